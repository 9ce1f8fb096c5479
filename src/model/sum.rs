//! Sums that keep their digits.

use std::ops::AddAssign;

/// A compensated sum: adding millions of terms loses no more than adding two.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sum {
    rounded: f64,
    lost: f64,
}

impl Sum {
    pub(crate) fn value(self) -> f64 {
        let value = self.rounded + self.lost;
        if value.is_nan() {
            // What an infinite sum has lost is NaN.
            std::hint::cold_path();
            return self.rounded;
        }
        value
    }

    /// How far the sum is below `target`, with the digits that `target - value()` would cancel.
    pub(crate) fn short_of(self, target: f64) -> f64 {
        (target - self.rounded) - self.lost
    }
}

impl From<f64> for Sum {
    fn from(value: f64) -> Self {
        Self {
            rounded: value,
            lost: 0.0,
        }
    }
}

impl AddAssign<f64> for Sum {
    fn add_assign(&mut self, term: f64) {
        let rounded = self.rounded + term;
        let taken = rounded - self.rounded;
        self.lost += (self.rounded - (rounded - taken)) + (term - taken);
        self.rounded = rounded;
    }
}

impl std::iter::Sum<f64> for Sum {
    fn sum<I: Iterator<Item = f64>>(terms: I) -> Self {
        terms.fold(Self::default(), |mut sum, term| {
            sum += term;
            sum
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_small_terms_and_infinities() {
        assert_eq!([1e20, 1.0, -1e20].into_iter().sum::<Sum>().value(), 1.0);
        assert_eq!(
            [1.0, f64::INFINITY, 1.0].into_iter().sum::<Sum>().value(),
            f64::INFINITY
        );
    }
}
