//! A short cut for the numbers that fill most large files.

use crate::config::Decimal;

/// `digits / 10^places`, written with at most a minus, 19 digits after any zeros, a point and a short exponent.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Plain {
    pub digits: i64,
    pub places: i32,
    pub has_point: bool,
}

impl Plain {
    pub(crate) fn parse(cell: &str) -> Option<Self> {
        let (number, rest) = Self::parse_start(cell.as_bytes())?;
        rest.is_empty().then_some(number)
    }

    #[inline(always)]
    pub(crate) fn exact(self) -> Decimal {
        Decimal::new(self.digits.into(), -self.places)
    }

    /// The number that `bytes` starts with, and what follows it.
    #[inline(always)]
    pub(super) fn parse_start(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let unsigned = bytes.strip_prefix(b"-").unwrap_or(bytes);
        let (mut digits, mut rest) = with_digits(0, unsigned);
        let (whole, mut places) = (unsigned.len() - rest.len(), 0);
        let has_point = rest.first() == Some(&b'.');
        if has_point {
            let fraction = &rest[1..];
            (digits, rest) = with_digits(digits, fraction);
            places = fraction.len() - rest.len();
        }
        if !(1..=19).contains(&(whole + places)) {
            let zeros = unsigned
                .iter()
                .take_while(|it| b"0.".contains(it))
                .filter(|&&it| it == b'0');
            (1..=19)
                .contains(&(whole + places).checked_sub(zeros.count())?)
                .then_some(())?;
        }
        let digits = i64::try_from(digits).ok()?;
        let mut number = Self {
            digits: if unsigned.len() < bytes.len() {
                -digits
            } else {
                digits
            },
            places: places as i32,
            has_point,
        };
        if let [
            b'e' | b'E',
            sign @ (b'-' | b'+'),
            tens @ b'0'..=b'9',
            ones @ b'0'..=b'9',
            after @ ..,
        ] = rest
        {
            let power = i32::from(10 * (tens - b'0') + (ones - b'0'));
            number.places += if *sign == b'-' { power } else { -power };
            rest = after;
        }
        Some((number, rest))
    }
}

/// `number` with the leading digits of `bytes` after it, and what follows them. Past 19 digits it wraps.
#[inline(always)]
fn with_digits(mut number: u64, mut bytes: &[u8]) -> (u64, &[u8]) {
    while let Some((word, after)) = bytes.split_first_chunk()
        && let word = u64::from_le_bytes(*word) ^ each_byte(b'0')
        // A byte over 9 has its top bit set, or gets it.
        && (word.wrapping_add(each_byte(0x76)) | word) & each_byte(0x80) == 0
    {
        (number, bytes) = (
            number
                .wrapping_mul(100_000_000)
                .wrapping_add(eight_digits(word)),
            after,
        );
    }
    while let [first, rest @ ..] = bytes
        && let digit @ 0..=9 = first.wrapping_sub(b'0')
    {
        (number, bytes) = (number.wrapping_mul(10).wrapping_add(digit.into()), rest);
    }
    (number, bytes)
}

const fn each_byte(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// The number whose digits are the bytes of `word`, lowest first. Each step joins neighbours.
#[inline(always)]
fn eight_digits(word: u64) -> u64 {
    let pairs = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_the_general_reader(
            cell in "[-+]?(0{0,3}|[0-9]{0,12})\\.?0{0,9}[0-9]{0,12}([eE][-+]?[0-9]{0,3})?",
            after in "([,/:é][0-9]{0,9})?",
        ) {
            let (plain, general) = (Plain::parse(&cell), Decimal::parse(&cell));
            let is_short = cell.len() <= 18 && !cell.contains(['e', 'E', '+']);
            prop_assert!(plain.is_some() || general.is_none() || !is_short);
            if let Some(Plain { digits, places, .. }) = plain {
                prop_assert_eq!(general.and_then(|it| it.shifted(places).whole()), Some(digits.into()));
                let line = cell + &after;
                prop_assert_eq!(Plain::parse_start(line.as_bytes()), plain.zip(Some(after.as_bytes())));
            }
        }
    }
}
