//! Where finished trials go.

use std::sync::Mutex;

use crate::model::Error;
use crate::store::{Block, ShardWriter};
use crate::support::threads::lock;

/// Takes blocks of trials from any thread, in any order.
pub(super) trait Sink: Sync {
    /// Takes the block's trials, if it has any, and empties it.
    fn append(&self, block: &mut Block) -> Result<(), Error>;

    /// Makes what it has taken safe, as far as it can.
    fn sync(&self) -> Result<(), Error>;
}

impl Sink for ShardWriter {
    fn append(&self, block: &mut Block) -> Result<(), Error> {
        self.write(block)
    }

    fn sync(&self) -> Result<(), Error> {
        self.sync_file()
    }
}

impl Sink for Mutex<Vec<Block>> {
    fn append(&self, block: &mut Block) -> Result<(), Error> {
        // A clone has no spare room.
        lock(self).push(std::mem::take(block).clone());
        Ok(())
    }

    fn sync(&self) -> Result<(), Error> {
        Ok(())
    }
}
