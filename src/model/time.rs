//! Exact time.

use std::fmt;
use std::ops::{Add, Sub};

const NANOS_PER_SEC: i64 = 1_000_000_000;

/// An instant, or a span of time, in whole nanoseconds. Instants that should coincide do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    /// The start of a run.
    pub const ZERO: Self = Self(0);

    /// The shortest span.
    pub(crate) const TICK: Self = Self(1);

    /// Later than any instant of a run.
    pub(crate) const NEVER: Self = Self(i64::MAX);

    /// This many nanoseconds.
    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    /// This many seconds, to the nearest nanosecond.
    ///
    /// A value out of range saturates, and NaN becomes the earliest time, which all else refuses.
    pub fn from_secs(secs: f64) -> Self {
        if secs.is_nan() {
            return Self(i64::MIN);
        }
        let whole = secs.trunc();
        let nanos = ((secs - whole) * 1e9).round() as i64;
        Self(
            (whole as i64)
                .saturating_mul(NANOS_PER_SEC)
                .saturating_add(nanos),
        )
    }

    /// The time in nanoseconds.
    pub const fn as_nanos(self) -> i64 {
        self.0
    }

    /// The time in seconds. Subtract two instants first to keep every digit of a span.
    pub fn as_secs(self) -> f64 {
        self.0 as f64 / 1e9
    }

    /// The first multiple of `period` after this instant.
    pub(crate) fn next_multiple(self, period: Self) -> Self {
        Self((self.0 / period.0 + 1).saturating_mul(period.0))
    }
}

impl Add for Time {
    type Output = Self;

    fn add(self, span: Self) -> Self {
        Self(self.0.saturating_add(span.0))
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        Self(self.0.saturating_sub(earlier.0))
    }
}

/// Seconds as the shortest exact decimal, with no unit.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let (nanos, per_sec) = (self.0.unsigned_abs(), NANOS_PER_SEC.unsigned_abs());
        let text = format!("{sign}{}.{:09}", nanos / per_sec, nanos % per_sec);
        f.pad(text.trim_end_matches('0').trim_end_matches('.'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prints_exact_decimals() {
        let printed =
            [0, 100_000_000, 10 * NANOS_PER_SEC, -1_000_000_001].map(|n| Time(n).to_string());
        assert_eq!(printed, ["0", "0.1", "10", "-1.000000001"]);
    }

    #[test]
    fn tenths_add_up() {
        assert_eq!(
            Time::from_secs(0.1) + Time::from_secs(0.2),
            Time::from_secs(0.3)
        );
        assert_eq!(Time::from_secs(f64::INFINITY), Time::NEVER);
        assert!(Time::from_secs(f64::NAN) < Time::ZERO);
    }
}
