//! A file of measurements, before anything is known of its form.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::model::Error;

/// Of a file, and of what it unpacks to.
pub(super) const MOST_BYTES: u64 = 2 << 30;
pub(super) const TOO_LARGE: &str =
    "larger than the limit of 2 GiB: keep only the rows and columns that you need";

/// A regular file of a size that can be read. It is open only while it is being read.
#[derive(Debug, Clone)]
pub(crate) struct TraceFile {
    pub(super) path: PathBuf,
    pub(super) bytes: u64,
}

impl TraceFile {
    pub(crate) fn new(path: &Path) -> Result<Self, Error> {
        let mut file = Self {
            path: path.to_owned(),
            bytes: 0,
        };
        let metadata = path
            .metadata()
            .map_err(|error| unreadable(&file.name(), &error))?;
        file.bytes = metadata.len();
        match file.bytes {
            _ if !metadata.is_file() => Err(file.error("this is not a regular file")),
            ..=MOST_BYTES => Ok(file),
            _ => Err(file.error(format!("this is {TOO_LARGE}"))),
        }
    }

    pub(crate) fn sha256(&self) -> Result<String, Error> {
        let (mut hash, mut piece) = (
            Sha256::new(),
            vec![0; self.bytes.clamp(1, 1 << 16) as usize],
        );
        let mut read = || {
            let mut file = File::open(&self.path)?;
            while let length @ 1.. = file.read(&mut piece)? {
                hash.update(&piece[..length]);
            }
            Ok(())
        };
        read().map_err(|error| unreadable(&self.name(), &error))?;
        Ok(crate::support::words::hex(&hash.finalize()))
    }

    pub(super) fn name(&self) -> String {
        self.path.display().to_string()
    }

    pub(crate) fn error(&self, message: impl Into<String>) -> Error {
        Error::invalid("file", message).within(self.name())
    }
}

pub(super) fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::invalid("file", format!("cannot read {name}: {error}"))
}
