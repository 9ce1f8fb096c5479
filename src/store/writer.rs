//! Adding to a shard's file.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::Mutex;

use super::reader::BlockPlace;
use super::shard_file::header;
use super::{Block, Folder, Inventory, Shard, Soundness};
use crate::model::Error;
use crate::support::files::{failed, sync_folder_of};
use crate::support::threads::lock;

/// Appends blocks to one shard's file, from any thread.
#[derive(Debug)]
pub(crate) struct ShardWriter {
    path: PathBuf,
    file: File,
    /// The file's number in the inventory.
    number: usize,
    tail: Mutex<Tail>,
}

#[derive(Debug)]
struct Tail {
    end: u64,
    synced: u64,
    places: Vec<BlockPlace>,
    /// After a failed write the file may end in part of a block, so nothing more may follow.
    failure: Option<Error>,
}

impl ShardWriter {
    /// Carries on after the last sound block, cutting off whatever follows it.
    pub(crate) fn resume(
        folder: &Folder,
        shard: Shard,
        inventory: &mut Inventory,
    ) -> Result<Self, Error> {
        let path = folder.shard_path(shard);
        let number = inventory.number_of(shard, &path);
        let found = &mut inventory.files[number];
        let (header, sound) = (header(&inventory.id), found.sound_bytes);
        let end = sound.max(header.len() as u64);
        (found.condition, found.sound_bytes) = (Soundness::Sound, end);
        let open = || {
            let mut options = File::options();
            let mut file = options.write(true).create(true).open(&path)?;
            if file.metadata()?.len() != sound {
                file.set_len(sound)?;
            }
            file.seek(SeekFrom::Start(sound))?;
            if sound == 0 {
                file.write_all(&header)?;
                sync_folder_of(&path)?;
            }
            Ok(file)
        };
        let tail = Mutex::new(Tail {
            end,
            synced: end,
            places: Vec::new(),
            failure: None,
        });
        Ok(Self {
            file: open().map_err(failed("write", &path))?,
            path,
            number,
            tail,
        })
    }

    /// Writes the block, if it holds anything, and empties it.
    pub(crate) fn write(&self, block: &mut Block) -> Result<(), Error> {
        let Some(first) = block.first() else {
            return Ok(());
        };
        let bytes = block.seal();
        let mut tail = lock(&self.tail);
        if tail.failure.is_none() {
            let written = (&self.file).write_all(bytes);
            tail.failure = written.map_err(failed("write", &self.path)).err();
        }
        tail.failure.clone().map_or(Ok(()), Err)?;
        let (first, file, offset) = (first.id, self.number, tail.end);
        tail.places.push(BlockPlace {
            first,
            file,
            offset,
        });
        tail.end += block.len() as u64;
        block.clear();
        Ok(())
    }

    /// Waits until what was appended would survive a power cut. Appending goes on meanwhile.
    pub(crate) fn sync_file(&self) -> Result<(), Error> {
        let mut tail = lock(&self.tail);
        if tail.synced == tail.end {
            return Ok(());
        }
        tail.synced = tail.end;
        drop(tail);
        self.file.sync_data().map_err(failed("write", &self.path))
    }

    /// Tells the inventory where the new blocks lie, so that the file need not be scanned again.
    pub(crate) fn finish(self, inventory: &mut Inventory) {
        inventory.places.append(&mut lock(&self.tail).places);
    }
}
