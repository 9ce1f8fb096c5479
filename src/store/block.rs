//! The unit of writing: some trials of one point, in rising order, under one checksum.

use std::io::{self, Read};

use super::counts::{put_count, take_count};
use super::{Codec, TrialId};
use crate::model::Outcome;

/// The checksum, the block's whole length, and the point.
const HEADER: usize = 12;

/// A merge holds one block of each shard in memory, so blocks stay small.
const FULL: usize = 32 << 10;

/// No trial's record comes near this, so a longer block is damage.
const LONGEST: usize = 256 << 20;

#[derive(Debug, Clone, Default)]
pub(crate) struct Block {
    bytes: Vec<u8>,
    record: Vec<u8>,
}

impl Block {
    /// Whether `id` may go in, or the block has to be written first.
    pub(crate) fn has_room_for(&self, id: TrialId) -> bool {
        self.is_empty() || (self.point() == id.point && self.bytes.len() < FULL)
    }

    /// Adds a trial, with an outcome for each policy.
    pub(crate) fn push(&mut self, id: TrialId, outcomes: &[Outcome]) {
        if self.is_empty() {
            self.bytes.resize(HEADER, 0);
            put_word(&mut self.bytes, 2, id.point as u32);
        }
        self.record.clear();
        for outcome in outcomes {
            Codec::put(&mut self.record, outcome);
        }
        put_count(&mut self.bytes, id.trial);
        put_count(&mut self.bytes, self.record.len() as u64);
        self.bytes.extend_from_slice(&self.record);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
    }

    fn point(&self) -> usize {
        word(&self.bytes, 2) as usize
    }

    /// Fills in the length and the checksum, and gives the bytes to write.
    pub(super) fn seal(&mut self) -> &[u8] {
        let length = self.bytes.len() as u32;
        put_word(&mut self.bytes, 1, length);
        let checksum = crc32fast::hash(&self.bytes[4..]);
        put_word(&mut self.bytes, 0, checksum);
        &self.bytes
    }

    /// The next block, or `None` at the end of the file or of its undamaged part.
    pub(super) fn read(file: &mut impl Read) -> io::Result<Option<Self>> {
        let mut bytes = Vec::new();
        if file.take(HEADER as u64).read_to_end(&mut bytes)? < HEADER {
            return Ok(None);
        }
        let length = word(&bytes, 1) as usize;
        if !(HEADER + 1..=LONGEST).contains(&length) {
            return Ok(None);
        }
        bytes.reserve_exact(length.min(2 * FULL) - HEADER);
        file.take((length - HEADER) as u64)
            .read_to_end(&mut bytes)?;
        let sound = bytes.len() == length && crc32fast::hash(&bytes[4..]) == word(&bytes, 0);
        let record = Vec::new();
        Ok(sound.then_some(Self { bytes, record }))
    }

    pub(super) fn first(&self) -> Option<StoredTrial> {
        self.stored_at(HEADER)
    }

    pub(super) fn after(&self, stored: StoredTrial) -> Option<StoredTrial> {
        self.stored_at(stored.end)
    }

    pub(super) fn record(&self, stored: StoredTrial) -> &[u8] {
        &self.bytes[stored.start..stored.end]
    }

    pub(super) fn trials(&self) -> impl Iterator<Item = TrialId> {
        std::iter::successors(self.first(), |&stored| self.after(stored)).map(|stored| stored.id)
    }

    fn stored_at(&self, offset: usize) -> Option<StoredTrial> {
        let mut rest = self.bytes.get(offset..)?;
        let (trial, length) = (take_count(&mut rest)?, take_count(&mut rest)?);
        let start = self.bytes.len() - rest.len();
        let end = start + rest.get(..usize::try_from(length).ok()?)?.len();
        let point = self.point();
        let id = TrialId { point, trial };
        Some(StoredTrial { id, start, end })
    }
}

/// A trial, and where its record lies in the block.
#[derive(Debug, Clone, Copy)]
pub(super) struct StoredTrial {
    pub id: TrialId,
    start: usize,
    end: usize,
}

/// The little-endian 32-bit word number `index`.
pub(super) fn word(bytes: &[u8], index: usize) -> u32 {
    u32::from_le_bytes(bytes.as_chunks().0[index])
}

fn put_word(bytes: &mut [u8], index: usize, value: u32) {
    bytes.as_chunks_mut().0[index] = value.to_le_bytes();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_cut_or_flipped_bit_is_noticed() {
        let ids = [5, 300].map(|trial| TrialId { point: 7, trial });
        let mut block = Block::default();
        for id in ids {
            block.push(id, &[Outcome::default()]);
        }
        let bytes = block.seal().to_vec();
        let read = |mut bytes: &[u8]| Block::read(&mut bytes).unwrap();
        assert_eq!(read(&bytes).unwrap().trials().collect::<Vec<_>>(), ids);
        for at in 0..bytes.len() {
            assert!(read(&bytes[..at]).is_none());
            for bit in 0..8 {
                let mut spoiled = bytes.clone();
                spoiled[at] ^= 1 << bit;
                assert!(read(&spoiled).is_none());
            }
        }
    }
}
