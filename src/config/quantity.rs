//! A number with its unit.

use super::{Decimal, Dimension, Unit};
use crate::model::{Time, limits};
use crate::support::words::excerpt;

/// A number, and its unit if one was written. Errors are sentences without a place.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Quantity {
    pub number: Decimal,
    pub unit: Option<Unit>,
}

impl Quantity {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let Some((number, rest)) = Decimal::parse_start(text.trim()) else {
            return Err(format!("{:?} is not a finite number", excerpt(text)));
        };
        let unit = match rest.trim() {
            "" => None,
            rest if rest.starts_with(',') => {
                return Err(format!(
                    "{:?} has a comma: write a decimal point, and no thousands separator",
                    excerpt(text)
                ));
            }
            rest => Some(
                Unit::parse(rest)
                    .ok_or_else(|| format!("{:?} is not a known unit", excerpt(rest)))?,
            ),
        };
        Ok(Self { number, unit })
    }

    fn unit_of(self, dimension: Dimension) -> Result<Unit, String> {
        match self.unit {
            None => Ok(Unit::si(dimension)),
            Some(unit) if unit.dimension == dimension => Ok(unit),
            Some(_) => Err("the unit is wrong".to_owned()),
        }
    }

    /// The value in SI units, which is finite.
    pub(crate) fn to_si(self, dimension: Dimension) -> Result<f64, String> {
        let value = self.unit_of(dimension)?.to_si(self.number);
        match value {
            0.0 if self.number.signum() != 0 => Err("the number is too small".to_owned()),
            _ if value.is_finite() => Ok(value),
            _ => Err("the number is too large".to_owned()),
        }
    }

    /// The value in nanoseconds, rounded. It is wide enough for any date.
    #[inline]
    pub(crate) fn to_nanos(self) -> Result<i128, String> {
        let seconds = self.unit_of(Dimension::Time)?.to_exact(self.number);
        seconds
            .and_then(|seconds| seconds.shifted(9).rounded())
            .ok_or_else(|| "the time is too large".to_owned())
    }

    pub(crate) fn to_time(self) -> Result<Time, String> {
        match self.to_nanos()? {
            nanos if nanos.abs() <= limits::HORIZON.as_nanos().into() => {
                Ok(Time::from_nanos(nanos as i64))
            }
            _ => Err("the time is past the limit of 100 years".to_owned()),
        }
    }

    /// The value as a whole number of bits, which may be 0.
    pub(crate) fn to_bits(self) -> Result<u64, String> {
        let bits = self.unit_of(Dimension::Size)?.to_exact(self.number);
        match bits.and_then(Decimal::whole) {
            _ if self.number.signum() < 0 => Err("a size cannot be negative".to_owned()),
            Some(bits) if bits <= limits::BITS.into() => Ok(bits as u64),
            None if bits.is_some_and(|bits| bits.to_f64() < 1e30) => {
                Err("a size is a whole number of bits".to_owned())
            }
            _ => Err("the size is past the limit of 2^53 bits".to_owned()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn si(text: &str, dimension: Dimension) -> Result<f64, String> {
        Quantity::parse(text)?.to_si(dimension)
    }

    #[test]
    fn every_spelling_of_a_quantity_gives_the_same_bits() {
        use Dimension::*;
        let cases: [(Dimension, f64, &[&str]); 14] = [
            (
                Power,
                1.0,
                &["30 dBm", "0 dBW", "1000 mW", "1 W", "1", "1w", "30DBM"],
            ),
            (
                Power,
                0.1,
                &["20 dBm", "-10 dBW", "100 mW", "\u{2212}10\u{a0}dBW"],
            ),
            (
                Power,
                4.5e-6,
                &["4.5 uW", "4.5\u{b5}W", "4.5 \u{3bc}W", "4.5 microwatts"],
            ),
            (
                Frequency,
                1e3,
                &[
                    "1kHz",
                    "1 KHz",
                    "1 khz",
                    "0.001 MHz",
                    "1000/s",
                    "60000 per minute",
                ],
            ),
            (
                Rate,
                2e6,
                &[
                    "2 Mbps",
                    "2 mbps",
                    "2000 kbit/s",
                    "250 kB/s",
                    "2 Mb/s",
                    "250 kBps",
                ],
            ),
            (
                Size,
                8192.0,
                &["1 KiB", "1024 B", "8192 b", "8.192 kbit", "1024 bytes"],
            ),
            (
                Time,
                5400.0,
                &["1.5 h", "90 min", "5400000 ms", "5.4e3 s", "90 Minutes"],
            ),
            (Ratio, 100.0, &["20 dB", "20 dBi", "100", "10000 %"]),
            (Charge, 810.0, &["225 mAh", "0.225 Ah", "225 mah"]),
            (Energy, 7200.0, &["2 Wh", "7.2 kJ"]),
            (Speed, 10.0, &["36 km/h", "10 m/s"]),
            (Length, 1500.0, &["1.5 km", "1500 m", "150000 cm"]),
            (Voltage, 3.3, &["3.3 V", "3300 mV"]),
            (Current, 0.005, &["5 mA"]),
        ];
        for (dimension, value, spellings) in cases {
            assert_eq!(Dimension::of_symbol(dimension.symbol()), Some(dimension));
            for text in spellings {
                assert_eq!(si(text, dimension), Ok(value), "{text}");
            }
        }
        assert_eq!(si("13 dBm", Power), si("-17 dBW", Power));
    }

    #[test]
    fn refuses_what_it_could_misread() {
        for text in [
            "1 mhz", "1,5 kHz", "nan", "inf Hz", "1 W", "1 k", "1e999", "1e-999", "1 000 Hz",
        ] {
            assert!(si(text, Dimension::Frequency).is_err(), "{text}");
        }
        assert!(si("1 KBPS", Dimension::Rate).is_err());
        for text in ["-1 B", "0.5 bit", "1e17", "1e99"] {
            assert!(Quantity::parse(text).unwrap().to_bits().is_err(), "{text}");
        }
    }
}
