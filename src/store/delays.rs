//! A trial's delays as bytes: about one for each bin that has any.

use super::counts::{put_count, take_count};
use crate::model::Delays;

pub(super) fn put(out: &mut Vec<u8>, delays: &Delays) {
    if delays.bins.is_empty() {
        return;
    }
    out.extend_from_slice(&delays.longest_s.to_le_bytes());
    let mut last = u16::MAX;
    for &(bin, count) in &delays.bins {
        put_count(out, u64::from(last - bin) << 1 | u64::from(count > 1));
        if count > 1 {
            put_count(out, count);
        }
        last = bin;
    }
}

pub(super) fn take(mut bytes: &[u8]) -> Option<Delays> {
    let longest_s = f64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?);
    let (mut bins, mut bin) = (Vec::with_capacity(bytes.len()), u16::MAX);
    while !bytes.is_empty() {
        let step = take_count(&mut bytes)?;
        bin = bin.checked_sub((step >> 1).try_into().ok()?)?;
        let has_count = step & 1 == 1;
        bins.push((
            bin,
            if has_count {
                take_count(&mut bytes)?
            } else {
                1
            },
        ));
    }
    Some(Delays { longest_s, bins })
}
