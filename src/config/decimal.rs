//! Numbers exactly as they were written.

use std::fmt;

/// `digits × 10^exponent`. Scaling and adding lose nothing, so 0.1 + 0.2 is 0.3.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Decimal {
    digits: i128,
    exponent: i32,
}

/// Digits past the 28th are dropped. That leaves room to multiply by any unit's factor.
const FULL: i128 = 10i128.pow(27);

/// An exponent beyond this means the same as this: zero, or too large.
const EXPONENT_LIMIT: i32 = 100_000;

/// The powers of ten that fit.
const TENS: [i128; 39] = {
    let (mut tens, mut power) = ([1; 39], 1);
    while power < tens.len() {
        tens[power] = 10 * tens[power - 1];
        power += 1;
    }
    tens
};

impl Decimal {
    pub(crate) const ONE: Self = Self::new(1, 0);

    pub(crate) const fn new(digits: i128, exponent: i32) -> Self {
        Self { digits, exponent }
    }

    /// The whole of `text` as a number.
    #[inline]
    pub(crate) fn parse(text: &str) -> Option<Self> {
        Self::parse_start(text).and_then(|(number, rest)| rest.is_empty().then_some(number))
    }

    /// The number that `text` starts with, and what follows it.
    #[inline]
    pub(crate) fn parse_start(text: &str) -> Option<(Self, &str)> {
        let (sign, text) = split_sign(text);
        let (mut number, mut seen_point, mut seen_digit, mut end) =
            (Self::new(0, 0), false, false, 0);
        for byte in text.bytes() {
            match byte {
                b'0'..=b'9' => {
                    number.push_digit(byte - b'0', seen_point);
                    seen_digit = true;
                }
                b'.' if !seen_point => seen_point = true,
                _ => break,
            }
            end += 1;
        }
        let (power, rest) = split_exponent(&text[end..]);
        let number = Self::new(sign * number.digits, number.exponent + power);
        seen_digit.then_some((number, rest))
    }

    fn push_digit(&mut self, digit: u8, in_fraction: bool) {
        if self.digits < FULL {
            self.digits = self.digits * 10 + i128::from(digit);
            self.exponent -= i32::from(in_fraction);
        } else {
            self.exponent += i32::from(!in_fraction);
        }
    }

    pub(crate) fn signum(self) -> i128 {
        self.digits.signum()
    }

    pub(crate) fn negated(self) -> Self {
        Self::new(-self.digits, self.exponent)
    }

    /// This times `10^power`.
    pub(crate) fn shifted(self, power: i32) -> Self {
        Self::new(self.digits, self.exponent.saturating_add(power))
    }

    #[inline]
    pub(crate) fn times(self, other: Self) -> Option<Self> {
        Some(
            Self::new(self.digits.checked_mul(other.digits)?, self.exponent)
                .shifted(other.exponent),
        )
    }

    pub(crate) fn plus(self, other: Self) -> Option<Self> {
        let exponent = self.exponent.min(other.exponent);
        let aligned = |number: Self| number.shifted(-exponent).whole();
        Some(Self::new(
            aligned(self)?.checked_add(aligned(other)?)?,
            exponent,
        ))
    }

    /// The nearest `f64`, which may be infinite.
    pub(crate) fn to_f64(self) -> f64 {
        let (mut digits, mut exponent) = (itoa::Buffer::new(), itoa::Buffer::new());
        let (mut text, mut end) = ([0; 64], 0);
        for part in [
            digits.format(self.digits),
            "e",
            exponent.format(self.exponent),
        ] {
            text[end..][..part.len()].copy_from_slice(part.as_bytes());
            end += part.len();
        }
        let text = str::from_utf8(&text[..end]).unwrap_or_default();
        text.parse().unwrap_or(f64::NAN)
    }

    /// The value, if it is a whole number that fits.
    #[inline]
    pub(crate) fn whole(self) -> Option<i128> {
        self.split()
            .and_then(|(whole, rest, _)| (rest == 0).then_some(whole))
    }

    /// The nearest whole number, if it fits. Halves go away from zero.
    #[inline]
    pub(crate) fn rounded(self) -> Option<i128> {
        let (whole, rest, one) = self.split()?;
        Some(
            whole
                + if rest.abs() >= one - rest.abs() {
                    rest.signum()
                } else {
                    0
                },
        )
    }

    /// The whole part, and the fraction as a numerator and a denominator.
    #[inline]
    fn split(self) -> Option<(i128, i128, i128)> {
        match TENS.get(self.exponent.unsigned_abs() as usize).copied() {
            _ if self.digits == 0 => Some((0, 0, 1)),
            Some(power) if self.exponent >= 0 => Some((self.digits.checked_mul(power)?, 0, 1)),
            Some(power) => Some((self.digits / power, self.digits % power, power)),
            None if self.exponent < 0 => Some((0, self.signum(), i128::MAX)),
            None => None,
        }
    }
}

#[inline]
fn split_sign(text: &str) -> (i128, &str) {
    match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    }
}

#[inline]
fn split_exponent(text: &str) -> (i32, &str) {
    let Some((sign, rest)) = text.strip_prefix(['e', 'E']).map(split_sign) else {
        return (0, text);
    };
    match rest.bytes().take_while(u8::is_ascii_digit).count() {
        0 => (0, text),
        count => {
            let size = rest[..count]
                .parse()
                .unwrap_or(i32::MAX)
                .min(EXPONENT_LIMIT);
            (sign as i32 * size, &rest[count..])
        }
    }
}

/// A form that reads back as the same number, with no trailing zeros after the point.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(whole) = self.whole() {
            return write!(f, "{whole}");
        }
        match self.split() {
            Some((whole, rest, _)) if self.exponent >= -30 => {
                let (sign, width) = (if rest < 0 { "-" } else { "" }, -self.exponent as usize);
                let fraction = format!("{:0width$}", rest.abs());
                write!(
                    f,
                    "{sign}{}.{}",
                    whole.abs(),
                    fraction.trim_end_matches('0')
                )
            }
            _ => write!(f, "{}e{}", self.digits, self.exponent),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Decimal {
        Decimal::parse(text).unwrap()
    }

    #[test]
    fn keeps_every_nanosecond_of_a_unix_time() {
        let nanos = |text| number(text).shifted(9).rounded();
        assert_eq!(
            nanos("1700000000.123456789"),
            Some(1_700_000_000_123_456_789)
        );
        assert_eq!(nanos("0.0000000015"), Some(2));
        assert_eq!(nanos("-0.0000000014"), Some(-1));
        assert_eq!(nanos("0E-9"), Some(0));
        assert_eq!(nanos("1e-999999999999"), Some(0));
        assert_eq!(nanos("1e999999999999"), None);
    }

    #[test]
    fn adds_and_prints_exactly() {
        assert_eq!(
            number("0.1").plus(number(".20")).unwrap().to_string(),
            "0.3"
        );
        assert_eq!(number("\u{2212}5e-3").to_string(), "-0.005");
    }

    #[test]
    fn refuses_what_is_no_number() {
        for text in ["", ".", "-", "nan", "inf", "1e", "1.2.3", "0x10", "1 2"] {
            assert!(Decimal::parse(text).is_none(), "{text}");
        }
    }

    #[test]
    fn reads_back_every_float() {
        let mut bits = 1u64;
        for _ in 0..20_000 {
            bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            for value in [
                f64::from_bits(bits),
                (bits >> 40) as f64 / 1e3,
                bits as f64 / 1e18,
            ] {
                if value.is_finite() {
                    assert_eq!(number(&format!("{value}")).to_f64(), value);
                    assert_eq!(number(&format!("{value:e}")).to_f64(), value);
                }
            }
        }
    }
}
