//! The distribution of one block's gain, as a causal policy is told it.

use std::f64::consts::TAU;

use super::fading::{Fading, good_share};

const SLICES: usize = 256;

/// Cells of the grid on which the logarithm of the gain is tabulated.
const CELLS: usize = 2048;

/// The shadowing's density is cut off this many deviations out.
const REACH: f64 = 6.0;

/// Probabilities of evenly spaced values of the gain's logarithm.
struct LogDensity {
    start: f64,
    step: f64,
    weights: Vec<f64>,
}

/// The mid-quantiles of equally likely slices, for mean 1 and shadowing of `sigma` nepers.
pub(super) fn quantiles(fading: Fading, sigma: f64) -> Vec<f64> {
    let chances = (0..SLICES).map(|slice| (slice as f64 + 0.5) / SLICES as f64);
    let grid = match fading {
        Fading::None if sigma == 0.0 => return vec![1.0; SLICES],
        Fading::Rician { k: 0.0, .. } if sigma == 0.0 => {
            return chances.map(|chance| -libm::log1p(-chance)).collect();
        }
        Fading::Markov { gains, leave } if sigma == 0.0 => {
            return chances
                .map(|chance| gains[usize::from(chance < 1.0 - good_share(leave))])
                .collect();
        }
        Fading::None => LogDensity {
            start: 0.0,
            step: 0.0,
            weights: vec![1.0],
        },
        Fading::Markov {
            gains: [good, bad],
            leave,
        } => LogDensity {
            start: libm::log(bad),
            step: libm::log(good / bad),
            weights: vec![1.0 - good_share(leave), good_share(leave)],
        },
        Fading::Rician { k, .. } => {
            let (direct, spread) = ((k / (k + 1.0)).sqrt(), 4.0 / (k + 1.0).sqrt());
            let ends = [(direct - spread).max(2e-4), direct + spread]
                .map(|amplitude| 2.0 * libm::log(amplitude));
            LogDensity::tabulate(ends, |gain| {
                libm::log(gain) - (k + 1.0) * gain - k
                    + log_bessel_i0(2.0 * (k * (k + 1.0) * gain).sqrt())
            })
        }
        Fading::Nakagami { m } => {
            let spread = 16.0 / m + 6.0 / m.sqrt();
            LogDensity::tabulate([-spread, libm::log1p(spread)], |gain| {
                m * (libm::log(gain) - gain + 1.0)
            })
        }
    };
    if sigma == 0.0 {
        grid
    } else {
        grid.shadowed(sigma)
    }
    .gains_at(chances)
}

impl LogDensity {
    /// `log_density` is, up to a constant, that of the gain's logarithm.
    fn tabulate([start, end]: [f64; 2], log_density: impl Fn(f64) -> f64) -> Self {
        let step = (end - start) / CELLS as f64;
        let weights =
            (0..=CELLS).map(|cell| libm::exp(log_density(libm::exp(start + step * cell as f64))));
        Self {
            start,
            step,
            weights: weights.collect(),
        }
    }

    /// Convolved with the normal density of a shadowing that has mean 1.
    fn shadowed(self, sigma: f64) -> Self {
        let width = self.step * (self.weights.len() - 1) as f64;
        let step = (width + 2.0 * REACH * sigma) / CELLS as f64;
        let mut own = vec![0.0; (width / step) as usize + 3];
        for (cell, weight) in self.weights.iter().enumerate() {
            let at = cell as f64 * self.step / step;
            own[at as usize] += weight * (1.0 - at.fract());
            own[at as usize + 1] += weight * at.fract();
        }
        let half = (REACH * sigma / step) as usize;
        let deviations = (0..=2 * half).map(|cell| (cell as f64 - half as f64) * step / sigma);
        let bell: Vec<f64> = deviations.map(|z| libm::exp(-z * z / 2.0)).collect();
        let mut weights = vec![0.0; own.len() + bell.len()];
        for (cell, weight) in own.iter().enumerate() {
            weights[cell..]
                .iter_mut()
                .zip(&bell)
                .for_each(|(sum, share)| *sum += weight * share);
        }
        Self {
            start: self.start - half as f64 * step - sigma * sigma / 2.0,
            step,
            weights,
        }
    }

    fn gains_at(&self, rising_chances: impl Iterator<Item = f64>) -> Vec<f64> {
        let total: f64 = self.weights.iter().sum();
        let (mut cell, mut below) = (0, 0.0);
        let gain = |chance: f64| {
            while below + self.weights[cell] < chance * total {
                below += self.weights[cell];
                cell += 1;
            }
            let within = (chance * total - below) / self.weights[cell];
            libm::exp(self.start + self.step * (cell as f64 - 0.5 + within))
        };
        rising_chances.map(gain).collect()
    }
}

/// By the power series, or where that is long, the asymptotic one.
fn log_bessel_i0(x: f64) -> f64 {
    if x > 30.0 {
        return x - libm::log(TAU * x) / 2.0 + libm::log1p((1.0 + 9.0 / (16.0 * x)) / (8.0 * x));
    }
    libm::log(
        (1..50)
            .rev()
            .fold(1.0, |tail, n| 1.0 + tail * x * x / f64::from(4 * n * n)),
    )
}
