//! A campaign's results on disk, in the format that `docs/campaigns.md` describes.
//!
//! The shard files are the only record of finished trials. They are only appended to, and all
//! else in the folder can be made again, so a crash at any moment costs at most the last block.

mod block;
mod codec;
mod counts;
mod delays;
mod fields;
mod folder;
mod inventory;
mod json;
mod manifest;
mod reader;
mod shard;
mod shard_file;
mod version_1;
mod writer;

pub use shard::Shard;

pub(crate) use block::Block;
pub(crate) use codec::Codec;
pub(crate) use folder::{Access, Folder, Lock, Occupant};
pub(crate) use inventory::{Inventory, Soundness};
pub(crate) use manifest::{CampaignId, Description, Manifest, Sample};
pub(crate) use reader::{Batch, Reader, Records};
pub(crate) use shard::{Grid, MOST_SHARDS, TrialId};
pub(crate) use writer::ShardWriter;

use std::path::Path;

use crate::model::Error;

/// The version of the stored format that this program writes, and the newest that it reads.
pub(crate) const FORMAT_VERSION: u32 = 2;

fn refuse_newer(path: &Path, version: u64) -> Result<(), Error> {
    if version <= FORMAT_VERSION.into() {
        return Ok(());
    }
    Err(Error::input(format!(
        "{} was written by a newer tautlink: its format version is {version}, and this program \
         reads up to version {FORMAT_VERSION}. Upgrade tautlink, or use another folder. Nothing \
         was changed.",
        path.display()
    )))
}
