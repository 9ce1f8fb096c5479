//! A campaign's folder: where its files lie, whose it is, and who may write to it.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{CampaignId, Description, Manifest, Sample, Shard, shard_file};
use super::{json, refuse_newer};
use crate::model::Error;
use crate::support::files::{
    create_folder, failed, if_present, names_in, remove_drafts, remove_file, write_file,
};

const MANIFEST: &str = "manifest.json";
const STORE: &str = "store";
const DESCRIPTION: &str = "store/description.json";
const SAMPLE: &str = "store/departure.json";
const LOCK: &str = ".lock";

#[derive(Debug, Clone)]
pub(crate) struct Folder {
    path: PathBuf,
}

/// Whose results a folder holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Occupant {
    /// It holds nothing that a run would replace.
    Nobody,
    Same,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Alone,
    /// Beside other shards.
    Shared,
}

/// Held until it is dropped or the process ends, however it ends.
#[derive(Debug)]
pub(crate) struct Lock {
    _file: File,
    /// False on a file system that has no locks.
    pub enforced: bool,
}

impl Folder {
    pub(crate) fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into() }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn shard_path(&self, shard: Shard) -> PathBuf {
        self.path.join(STORE).join(shard.file_name())
    }

    /// The shards that have a file here.
    pub(crate) fn shards(&self) -> Result<Vec<Shard>, Error> {
        let store = self.path.join(STORE);
        let names = if store.is_dir() {
            names_in(&store)?
        } else {
            Vec::new()
        };
        let shards = names.iter().filter_map(|name| Shard::from_file_name(name));
        let mut shards: Vec<_> = shards.collect();
        shards.sort_by_key(|shard| (shard.count, shard.index));
        Ok(shards)
    }

    /// Whether the shard's file holds more than its header.
    pub(crate) fn has_trials_of(&self, shard: Shard) -> bool {
        let path = self.shard_path(shard);
        let header = shard_file::open(&path).ok().and_then(|(_, header)| header);
        header
            .zip(path.metadata().ok())
            .is_some_and(|(header, file)| file.len() > header.length)
    }

    /// Where the manifest is lost, the shard files tell. `outputs` are the names that a run writes.
    pub(crate) fn occupant(&self, id: &CampaignId, outputs: &[&str]) -> Result<Occupant, Error> {
        let mut named = Vec::from_iter(self.manifest()?.map(|manifest| manifest.id));
        if named.is_empty() {
            for shard in self.shards()? {
                named.extend(
                    shard_file::open(&self.shard_path(shard))?
                        .1
                        .map(|header| header.id),
                );
            }
        }
        let mut names = [MANIFEST, STORE].iter().chain(outputs);
        let taken = names.any(|name| self.path.join(name).symlink_metadata().is_ok());
        // Another shard may have written the manifest since it was looked for.
        if taken && named.is_empty() {
            named.extend(self.manifest()?.map(|manifest| manifest.id));
        }
        Ok(match taken {
            _ if named.contains(id) => Occupant::Same,
            true => Occupant::Other,
            false => Occupant::Nobody,
        })
    }

    /// `None` if it is missing or damaged. One of a newer format is an error.
    pub(crate) fn manifest(&self) -> Result<Option<Manifest>, Error> {
        let bytes = self.read(MANIFEST)?;
        let json: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        let version = json["format_version"].as_u64().unwrap_or(0);
        refuse_newer(&self.path.join(MANIFEST), version)?;
        let is_sound = json::is_sealed(&bytes) || (version == 1 && json["checksum"].is_null());
        Ok(serde_json::from_value(json).ok().filter(|_| is_sound))
    }

    /// Whether there is a manifest, sound or not.
    pub(crate) fn has_manifest(&self) -> bool {
        self.path.join(MANIFEST).is_file()
    }

    pub(crate) fn has_store(&self) -> bool {
        self.path.join(STORE).is_dir()
    }

    pub(crate) fn description(&self, manifest: &Manifest) -> Result<Option<Description>, Error> {
        let description = self.read_json::<Description>(DESCRIPTION, manifest)?;
        Ok(description.filter(|description| description.id == manifest.id))
    }

    pub(crate) fn sample(&self, manifest: &Manifest) -> Result<Option<Sample>, Error> {
        let sample = self.read_json::<Sample>(SAMPLE, manifest)?;
        Ok(sample.filter(|sample| sample.id == manifest.id))
    }

    pub(crate) fn write_manifest(&self, manifest: &Manifest) -> Result<(), Error> {
        self.write_json(MANIFEST, manifest)
    }

    pub(crate) fn write_description(&self, description: &Description) -> Result<(), Error> {
        create_folder(&self.path.join(STORE))?;
        self.write_json(DESCRIPTION, description)
    }

    pub(crate) fn write_sample(&self, sample: &Sample) -> Result<(), Error> {
        self.write_json(SAMPLE, sample)
    }

    /// Nothing, if the file is missing.
    fn read(&self, name: &str) -> Result<Vec<u8>, Error> {
        let path = self.path.join(name);
        let bytes = if_present(fs::read(&path)).map_err(failed("read", &path))?;
        Ok(bytes.unwrap_or_default())
    }

    /// Version 1 had no checksums.
    fn read_json<T: DeserializeOwned>(
        &self,
        name: &str,
        manifest: &Manifest,
    ) -> Result<Option<T>, Error> {
        let bytes = self.read(name)?;
        let is_sound = manifest.format_version == 1 || json::is_sealed(&bytes);
        Ok(serde_json::from_slice(&bytes).ok().filter(|_| is_sound))
    }

    fn write_json(&self, name: &str, value: &impl Serialize) -> Result<(), Error> {
        let path = self.path.join(name);
        let json = json::sealed(value, name == MANIFEST).map_err(std::io::Error::from);
        write_file(&path, &json.map_err(failed("write", &path))?)
    }

    pub(crate) fn remove(&self, names: &[&str]) -> Result<(), Error> {
        let mut paths = names.iter().map(|name| self.path.join(name));
        paths.try_for_each(|path| remove_file(&path))
    }

    /// Removes the stored trials, and no file of the user's. Only for one who holds the folder alone.
    pub(crate) fn remove_store(&self) -> Result<(), Error> {
        for shard in self.shards()? {
            remove_file(&self.shard_path(shard))?;
        }
        self.remove(&[SAMPLE, DESCRIPTION])
    }

    /// Only for one who holds the folder alone.
    pub(crate) fn remove_drafts(&self) -> Result<(), Error> {
        remove_drafts(&self.path)?;
        remove_drafts(&self.path.join(STORE))
    }

    /// Creates the folder if need be. `None` if another process is in the way.
    pub(crate) fn try_lock(&self, access: Access) -> Result<Option<Lock>, Error> {
        create_folder(&self.path)?;
        try_lock(&self.path.join(LOCK), access)
    }

    /// Keeps a shard from being run twice at once.
    pub(crate) fn try_lock_shard(&self, shard: Shard) -> Result<Option<Lock>, Error> {
        try_lock(
            &self.shard_path(shard).with_extension("lock"),
            Access::Alone,
        )
    }
}

fn try_lock(path: &Path, access: Access) -> Result<Option<Lock>, Error> {
    let opened = File::options()
        .read(true)
        .append(true)
        .create(true)
        .open(path);
    // The folder can be moved aside at any moment until the lock is held.
    let Some(file) = if_present(opened).map_err(failed("write", path))? else {
        return Ok(None);
    };
    let attempt = match access {
        Access::Alone => file.try_lock(),
        Access::Shared => file.try_lock_shared(),
    };
    if matches!(attempt, Err(TryLockError::WouldBlock)) || !is_at(&file, path) {
        return Ok(None);
    }
    Ok(Some(Lock {
        _file: file,
        enforced: attempt.is_ok(),
    }))
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((file.metadata(), path.metadata()), (Ok(open), Ok(named)) if open.ino() == named.ino())
}

/// Elsewhere a folder with an open file in it cannot be moved.
#[cfg(not(unix))]
fn is_at(_: &File, _: &Path) -> bool {
    true
}
