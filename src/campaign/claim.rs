//! Taking a folder for a campaign, without harm to what is there or to another run.

use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::identity::has_unversioned_policy;
use super::results::{TABLES, outputs};
use super::{Campaign, Options};
use crate::model::Error;
use crate::report;
use crate::store::{Access, Folder, Lock, Occupant, Shard};
use crate::support::files::{name_aside, rename};

/// Long enough for shards that start together, and for a killed run's lock to go.
const PATIENCE: Duration = Duration::from_secs(3);
const RETRY: Duration = Duration::from_millis(15);

const OTHER_CAMPAIGN: &str = "held other results (the config, a trace or the program differs)";
pub(super) const UNTRUSTED: &str = "held results of a policy of your own, which may have changed since (--reuse, or reuse=True in Python, carries on)";

/// A folder on disk, in which each campaign gets a folder of its own.
///
/// A run carries on from the same campaign's results there, and moves any others aside.
#[derive(Debug, Clone)]
pub struct Store {
    out: PathBuf,
    reuse: bool,
    pub(super) overwrite: bool,
}

impl Store {
    /// The store in the folder `out`, which is made when it is needed.
    pub fn new(out: impl Into<PathBuf>) -> Self {
        Self {
            out: out.into(),
            reuse: false,
            overwrite: false,
        }
    }

    /// Whether to carry on from the results of programs, and of policies with no version. The
    /// caller then vouches that their code has not changed.
    pub fn with_reuse(self, reuse: bool) -> Self {
        Self { reuse, ..self }
    }

    /// Whether results that cannot be carried on from are deleted, and not moved aside.
    pub fn with_overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Where a campaign's files lie.
    pub fn folder(&self, campaign: &Campaign) -> PathBuf {
        self.out.join(campaign.name())
    }

    pub(super) fn distrusts(&self, campaign: &Campaign) -> bool {
        has_unversioned_policy(&campaign.manifest) && !self.reuse
    }
}

/// Locks the folder and writes the manifest, once anything that is not to be mixed is aside.
pub(super) fn claim(
    campaign: &Campaign,
    store: &Store,
    shard: Option<Shard>,
    options: &Options,
) -> Result<(Folder, Lock), Error> {
    let folder = Folder::new(store.folder(campaign));
    let reason = || reason_to_move(campaign, store, shard);
    let access = shard.map_or(Access::Alone, |_| Access::Shared);
    let lock = wait_for(folder.path(), options, || {
        match folder.try_lock(access)? {
            Some(_) if reason()?.is_some() => {}
            free => return Ok(free),
        }
        // Of shards that start together, only one may move the folder. Windows moves none with an
        // open file in it, so the lock cannot see to that. But all who saw the old folder have
        // chosen the same new name, and only one can take it.
        let aside = name_aside(folder.path());
        let Some(alone) = folder.try_lock(Access::Alone)? else {
            return Ok(None);
        };
        let mut reason = reason()?;
        if let Some(reason) = reason.take_if(|_| store.overwrite) {
            folder.remove(&outputs())?;
            folder.remove_store()?;
            folder.write_manifest(&campaign.manifest)?;
            let path = folder.path().display();
            options.note(format!("{path} {reason}; replaced them"));
        }
        drop(alone);
        let moved = reason.map_or(Ok(()), |it| set_aside(folder.path(), &aside, it, options));
        if !aside.exists() {
            moved?;
        }
        Ok(None)
    })?;
    if !lock.enforced {
        options
            .note("this file system has no locks: do not run one shard or campaign twice at once");
    } else if access == Access::Alone {
        folder.remove_drafts()?;
    }
    describe(campaign, &folder, options)?;
    Ok((folder, lock))
}

/// Why the folder cannot be carried on from. It reads only, and refuses a folder of no use.
pub(super) fn reason_to_move(
    campaign: &Campaign,
    store: &Store,
    shard: Option<Shard>,
) -> Result<Option<&'static str>, Error> {
    let folder = Folder::new(store.folder(campaign));
    crate::support::files::check_is_folder(folder.path())?;
    let reason = match folder.occupant(&campaign.manifest.id, &outputs())? {
        Occupant::Other => OTHER_CAMPAIGN,
        Occupant::Same if store.distrusts(campaign) => {
            let is_sibling = |other: Shard| shard.is_some_and(|own| own.count == other.count);
            let earlier = |other: Shard| !is_sibling(other) && folder.has_trials_of(other);
            if !folder.shards()?.into_iter().any(earlier) {
                return Ok(None);
            }
            UNTRUSTED
        }
        Occupant::Same | Occupant::Nobody => return Ok(None),
    };
    if !store.overwrite {
        check_movable(folder.path(), Path::new(&campaign.title))?;
    }
    Ok(Some(reason))
}

fn check_movable(folder: &Path, config: &Path) -> Result<(), Error> {
    let holds = |path: &Path| match (path.canonicalize(), folder.canonicalize()) {
        (Ok(path), Ok(folder)) => path.starts_with(folder),
        _ => false,
    };
    if holds(config) || holds(Path::new(".")) {
        return Err(Error::input(format!(
            "{} holds other results, and cannot be moved aside because the config or the working \
             folder is in it: choose another --out or `name`",
            folder.display()
        )));
    }
    Ok(())
}

pub(super) fn set_aside(
    path: &Path,
    aside: &Path,
    reason: &str,
    options: &Options,
) -> Result<(), Error> {
    rename(path, aside)?;
    let (path, aside) = (path.display(), aside.display());
    options.warn(format!("{path} {reason}; moved it to {aside}"));
    Ok(())
}

/// Tables and figures go before the files that they were made from change, so none looks current.
fn describe(campaign: &Campaign, folder: &Folder, options: &Options) -> Result<(), Error> {
    if folder.has_manifest() && folder.manifest()?.is_none() {
        let path = folder.path().display();
        options.warn(format!(
            "{path}/manifest.json was damaged, and is written again"
        ));
    }
    if folder.manifest()?.as_ref() != Some(&campaign.manifest) {
        folder.remove(TABLES)?;
        folder.remove(&report::FILE_NAMES)?;
        folder.write_manifest(&campaign.manifest)?;
    }
    if folder.description(&campaign.manifest)?.as_ref() != Some(&campaign.description) {
        folder.remove(&outputs())?;
        folder.write_description(&campaign.description)?;
    }
    Ok(())
}

pub(super) fn wait_for(
    path: &Path,
    options: &Options,
    mut attempt: impl FnMut() -> Result<Option<Lock>, Error>,
) -> Result<Lock, Error> {
    let start = Instant::now();
    loop {
        let is_last = start.elapsed() > PATIENCE;
        match attempt()? {
            Some(lock) => return Ok(lock),
            None if is_last => {
                return Err(Error::new(format!(
                    "{} is in use by another run: wait for that to end, or choose another --out",
                    path.display()
                )));
            }
            None => options.check_cancelled()?,
        }
        sleep(RETRY);
    }
}
