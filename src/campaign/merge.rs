//! Working from a stored folder alone, without the config or its traces.

use std::path::Path;

use super::claim::wait_for;
use super::{Options, Results, limits};
use crate::model::Error;
use crate::store::{Access, Description, Folder, Grid, Inventory, Manifest, Shard, Soundness};
use crate::support::words::count;

impl Results {
    /// Joins the shards in a campaign's folder, be they one or many and of any release, and
    /// writes the files that `options` asks for.
    pub fn merge(folder: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        let folder = &Folder::new(folder.as_ref());
        // Locking would create the folder, so see first that it is a campaign's.
        read_manifest(folder)?;
        let lock = wait_for(folder.path(), options, || folder.try_lock(Access::Alone))?;
        Self::read(folder, lock.enforced, options)
    }

    /// Reads a finished campaign's folder, and neither locks nor writes it.
    pub fn open(folder: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        let options = Options {
            tables: false,
            report: false,
            ..*options
        };
        Self::read(&Folder::new(folder.as_ref()), false, &options)
    }

    fn read(folder: &Folder, is_alone: bool, options: &Options) -> Result<Self, Error> {
        let manifest = read_manifest(folder)?;
        let description = read_description(folder, &manifest)?;
        let grid = Grid {
            points: description.layout.points.len(),
            trials: manifest.trials,
        };
        let inventory = Inventory::scan(folder, &manifest.id, grid, |_| true)?;
        check_complete(folder, &inventory)?;
        for file in (inventory.files.iter()).filter(|file| file.condition == Soundness::Foreign) {
            let path = file.path.display();
            options.warn(format!("ignoring {path}, from another campaign"));
        }
        description.warnings.iter().for_each(|it| options.warn(it));
        if is_alone {
            folder.remove_drafts()?;
        }
        let records = inventory.into_records();
        Self::publish(folder, &manifest, description, records, options)
    }
}

fn read_manifest(folder: &Folder) -> Result<Manifest, Error> {
    if !folder.has_store() && !folder.has_manifest() {
        return Err(Error::input(format!(
            "{} holds no stored campaign: name the folder that has manifest.json, as in out/NAME",
            folder.path().display()
        )));
    }
    let is_sound = |manifest: &Manifest| (1..=limits::TRIALS).contains(&manifest.trials);
    (folder.manifest()?.filter(is_sound)).ok_or_else(|| damaged(folder, "manifest.json"))
}

fn read_description(folder: &Folder, manifest: &Manifest) -> Result<Description, Error> {
    let is_sound = |description: &Description| {
        let layout = &description.layout;
        let rows = (layout.points.len() * layout.policies.len()) as u64;
        (1..=limits::ROWS).contains(&rows.saturating_mul(manifest.trials))
            && (layout.points.iter()).all(|point| point.values.len() == layout.keys.len())
    };
    let description = folder.description(manifest)?.filter(is_sound);
    description.ok_or_else(|| damaged(folder, "store/description.json"))
}

fn damaged(folder: &Folder, name: &str) -> Error {
    Error::input(format!(
        "{} is missing, damaged or from another campaign. Running the campaign or any of its \
         shards into this folder restores it, and keeps the stored trials",
        folder.path().join(name).display()
    ))
}

fn check_complete(folder: &Folder, inventory: &Inventory) -> Result<(), Error> {
    let shards = division(inventory);
    let faults: Vec<_> = (inventory.unfinished(shards).into_iter())
        .map(|(shard, lacking)| fault(folder, inventory, shard, lacking))
        .collect();
    let advice = match shards {
        _ if faults.is_empty() => return Ok(()),
        1 => "Run or submit the campaign again: it carries on from what is stored.",
        _ => "Run those shards again, or copy their files here, or submit again.",
    };
    let (path, faults) = (folder.path().display(), faults.join("\n  "));
    let message = format!("{path} is not complete:\n  {faults}\n{advice}");
    Err(Error::input(message))
}

/// Into how many shards the campaign was divided: where that changed, as most files say.
fn division(inventory: &Inventory) -> u32 {
    let divisions = inventory
        .files
        .chunk_by(|a, b| a.shard.count == b.shard.count);
    let commonest = divisions.max_by_key(|files| files.len());
    commonest.map_or(1, |files| files[0].shard.count)
}

fn fault(folder: &Folder, inventory: &Inventory, shard: Shard, lacking: u64) -> String {
    let file = inventory.files.iter().find(|file| file.shard == shard);
    let lacking = count(lacking, "trial");
    let fault = match file.map(|file| file.condition) {
        None => "is missing".into(),
        Some(Soundness::Foreign) => "is from another campaign".into(),
        Some(Soundness::Damaged) => format!("is cut short or damaged, and lacks {lacking}"),
        Some(Soundness::Sound) => format!("is unfinished or cut short, and lacks {lacking}"),
    };
    format!("{shard} {fault} ({})", folder.shard_path(shard).display())
}
