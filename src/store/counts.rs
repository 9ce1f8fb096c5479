//! Counts as bytes, in unsigned LEB128.

use integer_encoding::{VarIntReader, VarIntWriter};

pub(super) fn put_count(out: &mut Vec<u8>, count: u64) {
    out.write_varint(count).expect("a list takes any bytes");
}

pub(super) fn take_count(bytes: &mut &[u8]) -> Option<u64> {
    bytes.read_varint().ok()
}
