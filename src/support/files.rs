//! Writing files so that none is ever seen half done, and nothing is lost.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::error::Error;

const DRAFT_PREFIX: &str = ".tautlink-draft-";

/// Refuses a place for results at which no folder can be made.
pub(crate) fn check_is_folder(path: &Path) -> Result<(), Error> {
    match path
        .ancestors()
        .find(|it| it.exists())
        .filter(|it| !it.is_dir())
    {
        Some(file) => Err(Error::input(format!(
            "{} is not a folder: choose another --out",
            file.display()
        ))),
        None => Ok(()),
    }
}

/// Turns the system's error into one that says what could not be done to which file.
pub(crate) fn failed<'a>(verb: &'a str, path: &'a Path) -> impl Fn(io::Error) -> Error + 'a {
    move |cause| Error::new(format!("cannot {verb} {}: {cause}", path.display())).with_cause(cause)
}

/// A file that takes its name only when it is complete. Dropped before that, it leaves nothing.
#[derive(Debug)]
pub(crate) struct Draft {
    file: NamedTempFile,
    target: PathBuf,
}

impl Draft {
    pub(crate) fn new(target: &Path) -> Result<Self, Error> {
        // Made as any other file is, so that others may read it.
        let mut builder = tempfile::Builder::new();
        let file = builder
            .prefix(DRAFT_PREFIX)
            .make_in(folder_of(target), |it| File::create_new(it));
        Ok(Self {
            file: file.map_err(failed("write", target))?,
            target: target.to_owned(),
        })
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let written = self.file.as_file().write_all(bytes);
        written.map_err(failed("write", &self.target))
    }

    /// Syncs first: a network file system may report a full disk no earlier.
    pub(crate) fn finish(self) -> Result<(), Error> {
        let synced = self.file.as_file().sync_data();
        synced
            .and_then(|()| Ok(self.file.persist(&self.target)?))
            .and_then(|_| sync_folder_of(&self.target))
            .map_err(failed("write", &self.target))
    }
}

fn folder_of(path: &Path) -> &Path {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty());
    folder.unwrap_or(Path::new("."))
}

/// Replaces a file in one step.
pub(crate) fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let mut draft = Draft::new(path)?;
    draft.write(bytes)?;
    draft.finish()
}

/// Makes the name `path` survive a power cut, as syncing a file does for its contents alone.
pub(crate) fn sync_folder_of(path: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder_of(path)).and_then(|folder| folder.sync_all()) {
        // Windows and some network file systems cannot open or sync a folder.
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        synced => synced,
    }
}

/// Makes a folder, with those above it.
pub(crate) fn create_folder(path: &Path) -> Result<(), Error> {
    let is_missing = |it: &&Path| !it.as_os_str().is_empty() && !it.exists();
    let missing: Vec<_> = path.ancestors().take_while(is_missing).collect();
    fs::create_dir_all(path)
        .and_then(|()| missing.into_iter().try_for_each(sync_folder_of))
        .map_err(failed("create", path))
}

/// The first free one of `path.1`, `path.2` and so on.
pub(crate) fn name_aside(path: &Path) -> PathBuf {
    let mut names = (1u64..).map(|number| path.with_added_extension(number.to_string()));
    names
        .find(|name| name.symlink_metadata().is_err())
        .unwrap_or_default()
}

pub(crate) fn rename(from: &Path, to: &Path) -> Result<(), Error> {
    let renamed = fs::rename(from, to).and_then(|()| sync_folder_of(to));
    renamed.map_err(failed("move aside", from))
}

/// `None` in place of the error that a file is not there.
pub(crate) fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

/// The names in a folder, or none if it is not there.
pub(crate) fn names_in(folder: &Path) -> Result<Vec<String>, Error> {
    let list = || -> io::Result<_> {
        let entries = if_present(fs::read_dir(folder))?.into_iter().flatten();
        entries
            .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
            .collect()
    };
    list().map_err(failed("read", folder))
}

pub(crate) fn remove_file(path: &Path) -> Result<(), Error> {
    if_present(fs::remove_file(path)).map_err(failed("remove", path))?;
    Ok(())
}

/// Removes what killed runs left half written.
pub(crate) fn remove_drafts(folder: &Path) -> Result<(), Error> {
    let names = names_in(folder)?;
    let mut drafts = names.iter().filter(|name| name.starts_with(DRAFT_PREFIX));
    drafts.try_for_each(|name| remove_file(&folder.join(name)))
}
