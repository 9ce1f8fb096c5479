//! Text taken eight bytes at a time, as one word with its first byte lowest.

/// The powers of ten, from place 1. Place 0 is never read.
const TENS: [u64; 10] = {
    let (mut tens, mut place) = ([1; 10], 2);
    while place < tens.len() {
        tens[place] = 10 * tens[place - 1];
        place += 1;
    }
    tens
};

const fn each_byte(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// The top bit of each of `bytes` that is `wanted`.
#[inline(always)]
pub(super) fn marks_of(wanted: u8, bytes: [u8; 8]) -> u64 {
    let (apart, low) = (
        u64::from_le_bytes(bytes) ^ each_byte(wanted),
        each_byte(0x7f),
    );
    !(((apart & low) + low) | apart | low)
}

/// The place of the first byte that is marked.
#[inline(always)]
pub(super) fn first(marks: u64) -> usize {
    marks.trailing_zeros() as usize / 8
}

/// The value of the digits that `bytes` starts with, the place of a point among them, and their
/// end. Past 19 digits the value wraps. `None` if they fill three words.
#[inline(always)]
pub(super) fn leading_digits(bytes: &[u8]) -> Option<(u64, Option<usize>, usize)> {
    let (mut value, mut point) = (0_u64, None);
    for start in [0, 8, 16] {
        let mut word = word_of(&bytes[start..]) ^ each_byte(b'0');
        // A byte over 9 has its top bit set, or gets it.
        let mut others = (word.wrapping_add(each_byte(0x76)) | word) & each_byte(0x80);
        let mut tens = &TENS[1..];
        if others != 0 && point.is_none() && bytes.get(start + first(others)) == Some(&b'.') {
            point = Some(start + first(others));
            // The digits before the point move up into its place, and the word has one fewer.
            let moved = others ^ (others - 1);
            word = (word << 8 & moved) | (word & !moved);
            (others, tens) = (others & !moved, &TENS[..9]);
        }
        if others != 0 {
            let count = first(others);
            let last = eight_digits(word << 8 << (56 - 8 * count));
            value = value.wrapping_mul(tens[count]).wrapping_add(last);
            return Some((value, point, start + count));
        }
        value = value.wrapping_mul(tens[8]).wrapping_add(eight_digits(word));
    }
    None
}

/// The first eight of `bytes`, with zeros for those that it lacks.
#[inline(always)]
fn word_of(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => {
            std::hint::cold_path();
            bytes
                .iter()
                .rfold(0, |word, &byte| word << 8 | u64::from(byte))
        }
    }
}

/// The number whose digits are the bytes of `word`. Each step joins neighbours.
#[inline(always)]
fn eight_digits(word: u64) -> u64 {
    let pairs = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}
