//! The bits that may yet arrive, as a few cases with their weights.

/// Above this many expected lumps, five normal quantiles stand for the Poisson distribution.
const MANY_LUMPS: f64 = 9.0;
const NORMAL_QUANTILES: [f64; 5] = [-1.2816, -0.5244, 0.0, 0.5244, 1.2816];

/// The counts from 0 to three deviations above [`MANY_LUMPS`].
const MOST_CASES: usize = 19;

/// So that a case's weight takes no division.
const INVERSES: [f64; MOST_CASES] = {
    let (mut inverses, mut count) = ([0.0; MOST_CASES], 1);
    while count < MOST_CASES {
        inverses[count] = 1.0 / count as f64;
        count += 1;
    }
    inverses
};

/// From these many on, one count stands for two or for three: each class of counts has its share of
/// the chance, to 1%.
const SEVERAL_LUMPS: [f64; 2] = [2.5, 3.6];

/// A steady flow and Poisson lumps.
#[derive(Clone, Copy)]
pub(super) struct Forecast {
    steady: f64,
    /// The bits in a lump; or with many, their deviation from the mean, which is then `steady`.
    lump: f64,
    lumps: f64,
    cases: usize,
}

impl Forecast {
    /// The one with these first three moments.
    #[inline(always)]
    pub(super) fn new(mean: f64, variance: f64, third: f64) -> Self {
        let lump = third / variance;
        let lumps = variance / (lump * lump);
        let (steady, lump, cases) = match lumps {
            ..=MANY_LUMPS => (
                (mean - lump * lumps).max(0.0),
                lump,
                // One more than the ceiling, without the call that `ceil` takes.
                (lumps + 3.0 * lumps.sqrt()).next_down() as u32 as usize + 2,
            ),
            _ => (mean, variance.sqrt(), NORMAL_QUANTILES.len()),
        };
        Self {
            steady,
            lump,
            lumps,
            cases,
        }
    }

    pub(super) fn plus(self, bits: f64) -> Self {
        Self {
            steady: self.steady + bits,
            ..self
        }
    }

    #[inline(always)]
    fn bits(&self, case: usize) -> f64 {
        self.steady
            + self.lump
                * if self.lumps <= MANY_LUMPS {
                    case as u32 as f64
                } else {
                    NORMAL_QUANTILES[case]
                }
    }

    /// The expected value of something that rises with the bits from 1, if that is above `floor`.
    ///
    /// It goes down from the greatest case, and stops once those that are left cannot matter.
    #[inline(always)]
    pub(super) fn mean_above(&self, floor: f64, of: impl Fn(f64) -> f64) -> Option<f64> {
        let mut case = self.cases - 1;
        let mut value = Some(of(self.bits(case))).filter(|&it| it > floor)?;
        let (weights, step) = self.weights();
        let total: f64 = weights[..=case].iter().rev().step_by(step).sum();
        let (mut sum, mut left) = (0.0, total);
        loop {
            let most = sum + left * value;
            if most <= floor * total {
                return None;
            } else if case < step || value <= 1.0 {
                return Some(most / total);
            }
            (sum, left) = (sum + weights[case] * value, left - weights[case]);
            case -= step;
            value = of(self.bits(case));
        }
    }

    /// Each case's weight, and the step between those that count.
    #[inline(always)]
    fn weights(&self) -> ([f64; MOST_CASES], usize) {
        let mut weights = [1.0; MOST_CASES];
        if self.lumps > MANY_LUMPS {
            return (weights, 1);
        }
        for case in 1..self.cases {
            weights[case] = weights[case - 1] * (self.lumps * INVERSES[case]);
        }
        (
            weights,
            1 + SEVERAL_LUMPS.iter().filter(|&&it| self.lumps >= it).count(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For a Poisson count `n`, the mean of `r^n` is `e^(lumps (r - 1))`.
    #[test]
    fn gives_the_mean_only_above_the_floor() {
        for lumps in [0.3, 2.0, 3.0, 5.0, MANY_LUMPS] {
            let forecast = Forecast::new(lumps, lumps, lumps);
            let (of, mean) = (|bits| libm::pow(1.05, bits), libm::exp(0.05 * lumps));
            let found = forecast.mean_above(1.0, of).unwrap();
            assert!(
                (found / mean - 1.0).abs() < 5e-3,
                "{lumps}: {found}, {mean}"
            );
            assert_eq!(forecast.mean_above(found * 0.999, of), Some(found));
            assert_eq!(forecast.mean_above(found * 1.001, of), None);
        }
    }
}
