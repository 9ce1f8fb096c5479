//! Stored trials in the order of the tables, whatever the order they were written in.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::path::PathBuf;

use super::block::StoredTrial;
use super::{Block, CampaignId, Codec, Grid, TrialId, shard_file};
use crate::model::{Error, Outcome};
use crate::support::files::failed;

/// Records take many times their bytes once they are decoded.
const FULL_BATCH: usize = 1 << 19;

/// Every trial of a campaign, in blocks that lie in files or in memory.
#[derive(Debug)]
pub(crate) struct Records {
    pub grid: Grid,
    codec: Codec,
    /// By their first trials.
    places: Vec<BlockPlace>,
    medium: Medium,
}

#[derive(Debug)]
pub(super) enum Medium {
    /// With their campaign, since another may take their place before they are read.
    Files(Vec<PathBuf>, CampaignId),
    Memory(Vec<Block>),
}

/// Where a block lies, and the trial that it starts with. In memory, each block is a file.
#[derive(Debug, Clone, Copy)]
pub(super) struct BlockPlace {
    pub first: TrialId,
    pub file: usize,
    pub offset: u64,
}

impl Records {
    pub(super) fn new(
        grid: Grid,
        codec: Codec,
        medium: Medium,
        mut places: Vec<BlockPlace>,
    ) -> Self {
        places.sort_unstable_by_key(|place| place.first);
        Self {
            grid,
            codec,
            places,
            medium,
        }
    }

    pub(crate) fn in_memory(grid: Grid, blocks: Vec<Block>) -> Self {
        let place = |(file, block): (usize, &Block)| {
            Some(BlockPlace {
                first: block.first()?.id,
                file,
                offset: 0,
            })
        };
        let places = blocks.iter().enumerate().filter_map(place).collect();
        Self::new(grid, Codec::own(), Medium::Memory(blocks), places)
    }

    pub(crate) fn reader(&self) -> Reader<'_> {
        Reader {
            records: self,
            unread: &self.places,
            open_file: None,
            slots: Vec::new(),
            spent: Vec::new(),
            by_next_trial: BinaryHeap::new(),
            trials_read: 0,
        }
    }

    /// Each trial's outcomes in turn, which must be of this many policies and flows.
    pub(crate) fn decode(
        &self,
        batch: &Batch,
        policies: usize,
        flows: usize,
    ) -> Result<Vec<Outcome>, Error> {
        let (mut bytes, count) = (&batch.records[..], batch.trials.len() * policies);
        let mut outcomes = Vec::with_capacity(count);
        let take = |_| {
            self.codec
                .take(&mut bytes)
                .filter(|one| one.flows().len() == flows)
        };
        outcomes.extend((0..count).map_while(take));
        if outcomes.len() < count || !bytes.is_empty() {
            return Err(Error::new(
                "the stored trials do not fit the policies and flows in store/description.json",
            ));
        }
        Ok(outcomes)
    }
}

/// Merges the blocks. It reads each once, keeps only those that overlap, and opens one file.
pub(crate) struct Reader<'a> {
    records: &'a Records,
    unread: &'a [BlockPlace],
    open_file: Option<(usize, File)>,
    /// Each block that is being read, at its next trial. Spent slots are used again.
    slots: Vec<(Block, StoredTrial)>,
    spent: Vec<usize>,
    by_next_trial: BinaryHeap<Reverse<(TrialId, usize)>>,
    trials_read: u64,
}

/// Consecutive trials, still encoded, so that another thread can do the decoding.
#[derive(Debug, Default)]
pub(crate) struct Batch {
    pub trials: Vec<TrialId>,
    records: Vec<u8>,
}

impl Reader<'_> {
    /// Up to `most` more trials; none at the end.
    pub(crate) fn next_batch(&mut self, most: usize) -> Result<Batch, Error> {
        let mut batch = Batch::default();
        while batch.trials.len() < most
            && batch.records.len() < FULL_BATCH
            && self.trials_read < self.records.grid.size()
        {
            let id = TrialId {
                point: (self.trials_read / self.records.grid.trials) as usize,
                trial: self.trials_read % self.records.grid.trials,
            };
            while let [place, later @ ..] = self.unread
                && place.first <= id
            {
                self.unread = later;
                self.load(*place)?;
            }
            if !self.copy_record(id, &mut batch.records) {
                let message = "the stored results changed while they were being read";
                return Err(Error::new(format!("{message}: {id} is gone")));
            }
            batch.trials.push(id);
            self.trials_read += 1;
        }
        Ok(batch)
    }

    /// Passes over all entries up to `id`: a trial may be stored twice, or lie beyond `trials`.
    fn copy_record(&mut self, id: TrialId, records: &mut Vec<u8>) -> bool {
        let mut copied = false;
        while let Some(mut top) = self.by_next_trial.peek_mut().filter(|top| top.0.0 <= id) {
            let (block, stored) = &mut self.slots[top.0.1];
            if stored.id == id && !copied {
                records.extend_from_slice(block.record(*stored));
                copied = true;
            }
            match block.after(*stored) {
                Some(next) => (top.0.0, *stored) = (next.id, next),
                None => self.spent.push(PeekMut::pop(top).0.1),
            }
        }
        copied
    }

    fn read(&mut self, place: BlockPlace) -> Result<Block, Error> {
        let (path, id) = match &self.records.medium {
            Medium::Files(paths, id) => (&paths[place.file], id),
            Medium::Memory(blocks) => return Ok(blocks[place.file].clone()),
        };
        let mut file = match self.open_file.take() {
            Some((number, file)) if number == place.file => file,
            _ => match shard_file::open(path)? {
                (file, Some(header)) if *id == header.id => file,
                _ => {
                    return Err(Error::new(format!(
                        "{} no longer holds this campaign: open the folder that it was moved to",
                        path.display()
                    )));
                }
            },
        };
        let block = file
            .seek(SeekFrom::Start(place.offset))
            .and_then(|_| Block::read(&mut file))
            .map_err(failed("read", path))?
            .unwrap_or_default();
        self.open_file = Some((place.file, file));
        Ok(block)
    }

    fn load(&mut self, place: BlockPlace) -> Result<(), Error> {
        let block = self.read(place)?;
        if let Some(stored) = block.first() {
            let slot = self.spent.pop().unwrap_or(self.slots.len());
            match self.slots.get_mut(slot) {
                Some(spent) => *spent = (block, stored),
                None => self.slots.push((block, stored)),
            }
            self.by_next_trial.push(Reverse((stored.id, slot)));
        }
        Ok(())
    }
}
