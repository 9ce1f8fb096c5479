//! Writing files so that none is ever seen half done, and nothing is lost.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::model::Error;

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
    file: File,
    draft: PathBuf,
    target: PathBuf,
}

impl Draft {
    pub(crate) fn new(target: &Path) -> Result<Self, Error> {
        // Random, because shards on different machines may have the same process id.
        let unique = RandomState::new().hash_one(std::process::id());
        let draft = target.with_file_name(format!("{DRAFT_PREFIX}{unique:016x}"));
        Ok(Self {
            file: File::create_new(&draft).map_err(failed("write", target))?,
            draft,
            target: target.to_owned(),
        })
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let written = self.file.write_all(bytes);
        written.map_err(failed("write", &self.target))
    }

    /// Syncs first: a network file system may report a full disk no earlier.
    pub(crate) fn finish(self) -> Result<(), Error> {
        let synced = self.file.sync_data();
        synced
            .and_then(|()| fs::rename(&self.draft, &self.target))
            .and_then(|()| sync_folder_of(&self.target))
            .map_err(failed("write", &self.target))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After `finish` there is nothing left to remove.
        let _ = fs::remove_file(&self.draft);
    }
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
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty());
    match File::open(folder.unwrap_or(Path::new("."))).and_then(|folder| folder.sync_all()) {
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
