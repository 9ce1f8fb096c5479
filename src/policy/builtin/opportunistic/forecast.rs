//! The bits that may yet arrive, as a few cases with their weights.

/// Above this many expected lumps, five normal quantiles stand for the Poisson distribution.
const MANY_LUMPS: f64 = 9.0;
const NORMAL_QUANTILES: [f64; 5] = [-1.2816, -0.5244, 0.0, 0.5244, 1.2816];

/// From this many on, every other count stands for two: the even ones have half of the chance, to 1%.
const SEVERAL_LUMPS: f64 = 2.5;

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
    pub(super) fn new(mean: f64, variance: f64, third: f64) -> Self {
        let lump = third / variance;
        let lumps = variance / (lump * lump);
        let (steady, lump, cases) = match lumps {
            ..=MANY_LUMPS => (
                (mean - lump * lumps).max(0.0),
                lump,
                (lumps + 3.0 * lumps.sqrt()).ceil() as usize + 1,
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

    pub(super) fn most(&self) -> f64 {
        self.bits(self.cases - 1)
    }

    /// The expected value of something that depends on the bits.
    #[inline(always)]
    pub(super) fn mean(&self, of: impl Fn(f64) -> f64) -> f64 {
        if self.lumps > MANY_LUMPS {
            return (0..self.cases).map(|case| of(self.bits(case))).sum::<f64>()
                / self.cases as f64;
        }
        let (mut sum, mut weights, mut weight, mut count) = (0.0, 0.0, 1.0, 0.0);
        for case in 0..self.cases {
            if self.lumps < SEVERAL_LUMPS || (self.cases - case) % 2 == 1 {
                (sum, weights) = (
                    sum + weight * of(self.steady + self.lump * count),
                    weights + weight,
                );
            }
            count += 1.0;
            weight *= self.lumps / count;
        }
        sum / weights
    }
}
