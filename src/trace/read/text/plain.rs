//! A short cut for the numbers that fill most large files.

/// `digits / 10^places`, written with at most a minus, 19 digits and a point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Plain {
    pub digits: i64,
    pub places: u32,
}

impl Plain {
    #[inline(always)]
    pub(super) fn parse(cell: &str, may_have_point: bool) -> Option<Self> {
        let bytes = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
        let (mut digits, mut rest) = with_digits(0, bytes);
        let (whole, mut places) = (bytes.len() - rest.len(), 0);
        if let ([b'.', fraction @ ..], true) = (rest, may_have_point) {
            ((digits, rest), places) = (with_digits(digits, fraction), fraction.len());
        }
        let digits = i64::try_from(digits)
            .ok()
            .filter(|_| rest.is_empty() && (1..=19).contains(&(whole + places)))?;
        Some(Self {
            digits: if bytes.len() < cell.len() {
                -digits
            } else {
                digits
            },
            places: places as u32,
        })
    }
}

/// `number` with the leading digits of `bytes` after it, and what follows them. Past 19 digits it wraps.
#[inline(always)]
fn with_digits(mut number: u64, mut bytes: &[u8]) -> (u64, &[u8]) {
    while let [first, rest @ ..] = bytes
        && let digit @ 0..=9 = first.wrapping_sub(b'0')
    {
        (number, bytes) = (number.wrapping_mul(10).wrapping_add(digit.into()), rest);
    }
    (number, bytes)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::config::Decimal;

    proptest! {
        #[test]
        fn agrees_with_the_general_reader(cell in "[-+]?[0-9]{0,12}[.e]?[0-9]{0,12}") {
            let (plain, general) = (Plain::parse(&cell, true), Decimal::parse(&cell));
            let is_short = cell.len() <= 18 && !cell.contains(['e', '+']);
            prop_assert!(plain.is_some() || general.is_none() || !is_short);
            if let Some(Plain { digits, places }) = plain {
                prop_assert_eq!(general.and_then(|it| it.shifted(places as i32).whole()), Some(digits.into()));
            }
        }
    }
}
