//! Running a campaign: into memory or into the store, whole or one shard of it.

use std::sync::Mutex;

use super::claim::{UNTRUSTED, claim, reason_to_move, set_aside, wait_for};
use super::memory::in_bytes;
use super::results::outputs;
use super::sample::Sampler;
use super::workers::run_trials;
use super::{Campaign, Options, Results, Store};
use crate::model::Error;
use crate::store::{Folder, Inventory, Records, Shard, ShardWriter, Soundness, TrialId};
use crate::support::files::{name_aside, remove_file};
use crate::support::threads::lock;
use crate::support::words::{count, grouped};

impl Campaign {
    /// Runs every trial into memory. Nothing is written.
    pub fn run(&self, options: &Options) -> Result<Results, Error> {
        let (grid, blocks) = (self.grid(), Mutex::default());
        let workers = self.fitted(options, grid.size(), true)?;
        options.progress.begin(self.name(), 0, grid.size());
        run_trials(self, grid.share(Shard::WHOLE), None, &blocks, &workers)?;
        let records = Records::in_memory(grid, std::mem::take(&mut lock(&blocks)));
        Results::new(self.description.clone(), records, None, options)
    }

    /// Runs the trials that are not stored yet, and writes the tables and the report.
    pub fn run_into(&self, store: &Store, options: &Options) -> Result<Results, Error> {
        self.check_memory(options)?;
        let (folder, _lock) = claim(self, store, None, options)?;
        let records = self
            .complete(&folder, Shard::WHOLE, options)?
            .into_records();
        let description = self.description.clone();
        Results::publish(&folder, &self.manifest, description, records, options)
    }

    /// Runs those of one shard's trials that are not stored yet. [`Results::merge`] joins the shards.
    pub fn run_shard(&self, store: &Store, shard: Shard, options: &Options) -> Result<(), Error> {
        self.check_memory(options)?;
        let (folder, _lock) = claim(self, store, Some(shard), options)?;
        let path = folder.shard_path(shard);
        let _own = wait_for(&path, options, || folder.try_lock_shard(shard))?;
        if store.distrusts(self) && folder.has_trials_of(shard) {
            folder.remove(&outputs())?;
            if store.overwrite {
                remove_file(&path)?;
            } else {
                set_aside(&path, &name_aside(&path), UNTRUSTED, options)?;
            }
        }
        self.complete(&folder, shard, options).map(drop)
    }

    /// Refuses a folder that the campaign, or this shard of it, cannot use. It writes nothing.
    pub fn check_store(&self, store: &Store, shard: Option<Shard>) -> Result<(), Error> {
        reason_to_move(self, store, shard).map(drop)
    }

    /// Makes the folder ready for shards that will start later.
    pub fn prepare_shards(&self, store: &Store, options: &Options) -> Result<(), Error> {
        claim(self, store, None, options).map(drop)
    }

    /// The numbers of those among `count` shards that have trials to run. It writes nothing.
    pub fn unfinished_shards(&self, store: &Store, count: u32) -> Result<Vec<u32>, Error> {
        Shard::new(0, count)?;
        let folder = Folder::new(store.folder(self));
        let carries_on = reason_to_move(self, store, None)?.is_none();
        let inventory = Inventory::scan(&folder, &self.manifest.id, self.grid(), |_| carries_on)?;
        Ok(inventory
            .unfinished(count)
            .into_iter()
            .map(|(shard, _)| shard.index)
            .collect())
    }

    /// `options`, with no more threads than there are trials, or than fit in memory.
    fn fitted<'a>(
        &self,
        options: &Options<'a>,
        trials: u64,
        keeps_rows: bool,
    ) -> Result<Options<'a>, Error> {
        let wanted = options.with_threads(options.threads.min(trials as usize));
        let threads = self.threads_that_fit(&wanted, keeps_rows)?;
        if threads < wanted.threads {
            options.note(format!(
                "{}: a trial needs about {} of memory, so {} can run at once",
                self.name(),
                in_bytes(self.memory_per_trial() as f64),
                count(threads as u64, "thread")
            ));
        }
        Ok(options.with_threads(threads))
    }

    fn complete(
        &self,
        folder: &Folder,
        shard: Shard,
        options: &Options,
    ) -> Result<Inventory, Error> {
        let mut inventory = self.take_stock(folder, shard, options)?;
        let writer = ShardWriter::resume(folder, shard, &mut inventory)?;
        let sampler = Sampler::unless_stored(self, folder, &inventory, options.report)?;
        let is_sampled = |id| id == TrialId::default() && sampler.is_some();
        let pending =
            (inventory.grid.share(shard)).filter(|&id| !inventory.has(id) || is_sampled(id));
        let (total, left) = (inventory.grid.share_size(shard), inventory.lacking(shard));
        let (name, workers) = (self.name(), self.fitted(options, left, false)?);
        if left < total {
            let (stored, total) = (grouped(total - left), count(total, "trial"));
            options.note(format!("{name}: {stored} of {total} are stored already"));
        }
        options.progress.begin(name, total - left, total);
        run_trials(self, pending, sampler.as_ref(), &writer, &workers)?;
        writer.finish(&mut inventory);
        Ok(inventory)
    }

    /// The other shards of the same division hold none of this one's trials, and are not read.
    fn take_stock(
        &self,
        folder: &Folder,
        shard: Shard,
        options: &Options,
    ) -> Result<Inventory, Error> {
        let wanted = |other: Shard| other == shard || other.count != shard.count;
        let inventory = Inventory::scan(folder, &self.manifest.id, self.grid(), wanted)?;
        for file in &inventory.files {
            let path = file.path.display();
            match file.condition {
                Soundness::Foreign if file.shard == shard => {
                    set_aside(
                        &file.path,
                        &name_aside(&file.path),
                        "was from another campaign",
                        options,
                    )?;
                }
                Soundness::Foreign => {
                    options.warn(format!("ignoring {path}, from another campaign"))
                }
                Soundness::Damaged if file.shard == shard => {
                    options.note(format!(
                        "{path} was cut short; its lost trials are run again"
                    ));
                }
                Soundness::Damaged | Soundness::Sound => {}
            }
        }
        Ok(inventory)
    }
}
