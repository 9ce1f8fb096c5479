//! Counts as bytes, in unsigned LEB128.

use integer_encoding::VarInt;

#[inline(always)]
pub(super) fn put_count(out: &mut Vec<u8>, count: u64) {
    let start = out.len();
    out.extend([0; 10]);
    let length = count.encode_var(&mut out[start..]);
    out.truncate(start + length);
}

pub(super) fn take_count(bytes: &mut &[u8]) -> Option<u64> {
    let (count, length) = u64::decode_var(bytes)?;
    *bytes = &bytes[length..];
    Some(count)
}
