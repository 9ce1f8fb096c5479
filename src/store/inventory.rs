//! What the shard files in a folder hold.

use std::io::BufReader;
use std::path::{Path, PathBuf};

use super::reader::{BlockPlace, Medium};
use super::{Block, CampaignId, Codec, Folder, Grid, Records, Shard, TrialId, shard_file};
use crate::model::Error;
use crate::support::files::failed;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Soundness {
    Sound,
    /// Cut short or spoiled. The blocks before the damage still count.
    Damaged,
    /// From another campaign. Nothing in it counts.
    Foreign,
}

#[derive(Debug)]
pub(crate) struct ShardFile {
    pub shard: Shard,
    pub path: PathBuf,
    pub condition: Soundness,
    /// The length of the part that counts.
    pub(super) sound_bytes: u64,
}

#[derive(Debug)]
pub(crate) struct Inventory {
    pub files: Vec<ShardFile>,
    pub grid: Grid,
    pub(super) places: Vec<BlockPlace>,
    /// That of every file which counts, once one has been read.
    codec: Option<Codec>,
    pub(super) id: CampaignId,
    /// For each point, a bit for each trial that was found.
    found: Vec<Vec<u64>>,
}

impl Inventory {
    /// Reads the files of the shards that are `wanted`, one at a time.
    pub(crate) fn scan(
        folder: &Folder,
        id: &CampaignId,
        grid: Grid,
        wanted: impl Fn(Shard) -> bool,
    ) -> Result<Self, Error> {
        let mut inventory = Self {
            files: Vec::new(),
            grid,
            places: Vec::new(),
            codec: None,
            id: id.clone(),
            found: vec![Vec::new(); grid.points],
        };
        for shard in folder.shards()?.into_iter().filter(|&shard| wanted(shard)) {
            let path = folder.shard_path(shard);
            let number = inventory.number_of(shard, &path);
            let found = inventory.scan_file(&path, number)?;
            let file = &mut inventory.files[number];
            (file.condition, file.sound_bytes) = found;
        }
        Ok(inventory)
    }

    fn scan_file(&mut self, path: &Path, number: usize) -> Result<(Soundness, u64), Error> {
        let (file, Some(header)) = shard_file::open(path)? else {
            return Ok((Soundness::Damaged, 0));
        };
        if header.id != self.id
            || *self.codec.get_or_insert_with(|| header.codec.clone()) != header.codec
        {
            return Ok((Soundness::Foreign, 0));
        }
        let length = file.metadata().map_err(failed("read", path))?.len();
        let (mut file, mut offset) = (BufReader::new(file), header.length);
        while let Some(block) = Block::read(&mut file).map_err(failed("read", path))? {
            self.note(&block, number, offset);
            offset += block.len() as u64;
        }
        match offset >= length {
            true => Ok((Soundness::Sound, offset)),
            false => Ok((Soundness::Damaged, offset)),
        }
    }

    fn note(&mut self, block: &Block, file: usize, offset: u64) {
        let grid = self.grid;
        let mut trials = block.trials().filter(|&id| grid.contains(id)).peekable();
        self.places.extend(trials.peek().map(|&first| BlockPlace {
            first,
            file,
            offset,
        }));
        for id in trials {
            let (words, word) = (&mut self.found[id.point], (id.trial / 64) as usize);
            words.resize(words.len().max(word + 1), 0);
            words[word] |= 1 << (id.trial % 64);
        }
    }

    /// The number of the shard's file, which is listed if it is not yet.
    pub(super) fn number_of(&mut self, shard: Shard, path: &Path) -> usize {
        let listed = self.files.iter().position(|file| file.shard == shard);
        listed.unwrap_or_else(|| {
            self.files.push(ShardFile {
                shard,
                path: path.to_owned(),
                condition: Soundness::Sound,
                sound_bytes: 0,
            });
            self.files.len() - 1
        })
    }

    /// The trials, of which none may be lacking.
    pub(crate) fn into_records(self) -> Records {
        let paths = self.files.into_iter().map(|file| file.path).collect();
        let codec = self.codec.unwrap_or_else(Codec::own);
        Records::new(self.grid, codec, Medium::Files(paths, self.id), self.places)
    }

    /// Whether the scan found this trial.
    pub(crate) fn has(&self, id: TrialId) -> bool {
        let word = self.found[id.point].get((id.trial / 64) as usize);
        word.is_some_and(|word| word & (1 << (id.trial % 64)) != 0)
    }

    /// How many of its trials the shard has yet to run.
    pub(crate) fn lacking(&self, shard: Shard) -> u64 {
        self.grid.share_size(shard) - self.stored(shard.count)[shard.index as usize]
    }

    /// Each of `count` shards that has trials to run, and how many.
    pub(crate) fn unfinished(&self, count: u32) -> Vec<(Shard, u64)> {
        let shards = (0..count).map(|index| Shard { index, count });
        let lacking = |(shard, stored)| (shard, self.grid.share_size(shard) - stored);
        let lacking = shards.zip(self.stored(count)).map(lacking);
        lacking.filter(|&(_, trials)| trials > 0).collect()
    }

    fn stored(&self, shards: u32) -> Vec<u64> {
        let (owner, mut stored) = (self.grid.dealer(shards), vec![0; shards as usize]);
        for (point, words) in self.found.iter().enumerate() {
            let trials = (0..words.len() as u64 * 64).map(|trial| TrialId { point, trial });
            for id in trials.filter(|&id| self.has(id)) {
                stored[owner(id) as usize] += 1;
            }
        }
        stored
    }
}
