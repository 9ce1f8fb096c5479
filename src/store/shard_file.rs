//! A shard's file: a header that names the campaign and the fields, and then blocks.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::block::word;
use super::{CampaignId, Codec, FORMAT_VERSION, refuse_newer};
use crate::model::Error;
use crate::support::files::failed;

const MAGIC: &[u8; 8] = b"TAUTLINK";

/// The magic, the format version, the campaign's id in hexadecimal, and a checksum.
const START: usize = 80;

/// A longer list of fields is damage.
const LONGEST_LIST: u32 = 1 << 16;

pub(super) struct ShardHeader {
    pub id: CampaignId,
    pub codec: Codec,
    pub length: u64,
}

pub(super) fn header(id: &CampaignId) -> Vec<u8> {
    let checked = |bytes: Vec<u8>| [&bytes[..], &crc32fast::hash(&bytes).to_le_bytes()].concat();
    let (version, list) = (FORMAT_VERSION.to_le_bytes(), Codec::own_list());
    let start = [MAGIC, &version[..], id.as_str().as_bytes()].concat();
    let fields = [&(list.len() as u32).to_le_bytes(), list.as_bytes()].concat();
    [checked(start), checked(fields)].concat()
}

/// Opens a shard's file at its first block, with its header unless that is damaged.
pub(super) fn open(path: &Path) -> Result<(File, Option<ShardHeader>), Error> {
    let file = File::open(path).map_err(failed("read", path))?;
    let read = |mut bytes: Vec<u8>, more: u32| {
        let read = (&file).take(more.into()).read_to_end(&mut bytes);
        read.map(|_| bytes).map_err(failed("read", path))
    };
    let start = read(Vec::new(), START as u32)?;
    let Some(start) = checked(&start).filter(|it| it.len() == START - 4 && it.starts_with(MAGIC))
    else {
        return Ok((file, None));
    };
    refuse_newer(path, word(start, 2).into())?;
    let (mut codec, mut length) = (Some(Codec::Version1), START);
    if word(start, 2) > 1 {
        let size = read(Vec::new(), 4)?;
        let more = size
            .first_chunk()
            .map_or(0, |&size| u32::from_le_bytes(size));
        let fields = read(size, more.min(LONGEST_LIST) + 4)?;
        let list = checked(&fields).and_then(|fields| str::from_utf8(fields.get(4..)?).ok());
        (codec, length) = (list.and_then(Codec::of_list), START + fields.len());
    }
    let id = CampaignId::try_from(String::from_utf8_lossy(&start[12..]).into_owned());
    let header = id.ok().zip(codec).map(|(id, codec)| ShardHeader {
        id,
        codec,
        length: length as u64,
    });
    Ok((file, header))
}

/// All but the last four bytes, if those are their checksum.
fn checked(bytes: &[u8]) -> Option<&[u8]> {
    let (checked, checksum) = bytes.split_last_chunk()?;
    (crc32fast::hash(checked) == u32::from_le_bytes(*checksum)).then_some(checked)
}
