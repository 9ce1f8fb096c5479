//! A short cut for the numbers that fill most large files.

use super::eights::leading_digits;
use crate::config::Decimal;

/// `digits / 10^places`, written with at most a minus, 19 digits after a few zeros, a point and a
/// short exponent.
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
        let [b'-', unsigned @ ..] = bytes else {
            return Self::parse_unsigned(bytes);
        };
        let (number, rest) = Self::parse_unsigned(unsigned)?;
        let digits = -number.digits;
        Some((Self { digits, ..number }, rest))
    }

    #[inline(always)]
    fn parse_unsigned(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let (digits, point, length) = leading_digits(bytes)?;
        let has_point = point.is_some();
        let (text, mut rest) = bytes.split_at(length);
        if !(1..=19).contains(&(length - usize::from(has_point))) && !is_long_by_zeros(text) {
            return None;
        }
        let mut number = Self {
            digits: i64::try_from(digits).ok()?,
            places: point.map_or(0, |at| length - at - 1) as i32,
            has_point,
        };
        if let [b'e' | b'E', exponent @ ..] = rest {
            std::hint::cold_path();
            if let [
                sign @ (b'-' | b'+'),
                tens @ b'0'..=b'9',
                ones @ b'0'..=b'9',
                after @ ..,
            ] = exponent
            {
                let power = i32::from(10 * (tens - b'0') + (ones - b'0'));
                number.places += if *sign == b'-' { power } else { -power };
                rest = after;
            }
        }
        Some((number, rest))
    }
}

/// Whether `text` has more than 19 digits only by the zeros that lead them.
#[cold]
fn is_long_by_zeros(text: &[u8]) -> bool {
    let figures = text.iter().skip_while(|it| b"0.".contains(it));
    text.len() > 19 && figures.filter(|&&it| it != b'.').count() <= 19
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn reads_a_point_at_any_place() {
        const FIGURES: &str = "9182736450918273645";
        for (zeros, count) in (0..4).flat_map(|zeros| (1..=19).map(move |count| (zeros, count))) {
            let figures = "0".repeat(zeros) + &FIGURES[..count];
            for place in 0..=figures.len() {
                let (whole, fraction) = figures.split_at(place);
                let number = Plain {
                    digits: figures.parse().unwrap(),
                    places: fraction.len() as i32,
                    has_point: true,
                };
                for after in ["", ".5", ",1.25,12345678901234567890\n"] {
                    let line = format!("{whole}.{fraction}{after}");
                    assert_eq!(
                        Plain::parse_start(line.as_bytes()),
                        Some((number, after.as_bytes())),
                        "{line}"
                    );
                }
            }
        }
    }

    #[test]
    fn leaves_what_is_too_long_to_the_general_reader() {
        for cell in [
            "9223372036854775808",
            "18446744073709551617",
            "1844674407.3709551617",
            "0.0000000000000000000001",
            ".",
        ] {
            assert_eq!(Plain::parse(cell), None, "{cell}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_the_general_reader(
            cell in "[-+]?(0{0,3}|[0-9]{0,12})\\.?0{0,9}[0-9]{0,12}([eE][-+]?[0-9]{0,3})?",
            after in "([,/:é][0-9.]{0,30})?",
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
