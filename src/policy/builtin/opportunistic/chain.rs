//! One factor of the gain, as a Markov chain that drifts between neighbouring values.

use crate::model::{GainFactor, Time};

/// With less memory than this, the next value is taken to be independent.
const NO_MEMORY: f64 = 1e-3;

/// How a factor forgets. Both are counted in blocks.
#[derive(Debug, Clone, Copy)]
pub(super) struct Memory {
    pub correlation: f64,
    pub coherence: f64,
}

impl Memory {
    pub(super) fn of(factor: &GainFactor, block: Time) -> Self {
        Self {
            correlation: factor.correlation(),
            coherence: factor.coherence_s() / block.as_secs(),
        }
    }

    pub(super) fn steady(correlation: f64) -> Self {
        let correlation = correlation.clamp(0.0, 1.0 - 1e-12);
        Self {
            correlation,
            coherence: libm::log(correlation.recip()).recip(),
        }
    }

    /// The correlation over `blocks`, if it falls at a steady pace.
    pub(super) fn in_the_long_run(self, blocks: f64) -> f64 {
        libm::exp(-blocks / self.coherence)
    }

    /// The correlation over `blocks`. A smooth gain, as under Doppler, is slow to begin forgetting.
    pub(super) fn over(self, blocks: f64) -> f64 {
        match blocks {
            ..=0.0 => 1.0,
            _ if self.coherence <= 1.5 || blocks >= self.coherence => {
                libm::pow(self.correlation, blocks).min(self.in_the_long_run(blocks))
            }
            _ => {
                let bend =
                    libm::log(Self::steady(self.correlation).coherence) / libm::log(self.coherence);
                libm::exp(-libm::pow(blocks / self.coherence, bend.clamp(1.0, 2.0)))
            }
        }
    }

    /// About how much longer its fades last than those of a chain with its coherence: 1 to 3.
    pub(super) fn smoothness(self) -> f64 {
        let ratio = Self::steady(self.correlation).coherence / self.coherence.max(1.0);
        ratio.sqrt().clamp(1.0, 3.0)
    }

    pub(super) fn is_none(self) -> bool {
        self.in_the_long_run(1.0) < NO_MEMORY
    }
}

/// A place between two neighbouring bins: the lower one, and the share of the way to the next.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Between(pub usize, pub f64);

#[derive(Debug, Clone)]
pub(super) struct Chain {
    /// The logs of its values, rising, and their probabilities.
    pub logs: Vec<f64>,
    pub shares: Vec<f64>,
    /// The probability that passes between each bin and the next in one coherence time.
    flux: Vec<f64>,
    pub memory: Memory,
    /// Of the logs.
    pub mean: f64,
    pub variance: f64,
    /// The power of its value that is nearest to linear in its drift and its noise.
    pub power: f64,
}

impl Chain {
    /// `values` are (value, probability), rising. No bin gets more than `widest` of the probability.
    pub(super) fn new(
        values: impl Iterator<Item = (f64, f64)>,
        widest: f64,
        memory: Memory,
    ) -> Self {
        let (logs, shares): (Vec<f64>, Vec<f64>) = binned(values, widest)
            .into_iter()
            .map(|(value, share)| (libm::log(value), share))
            .unzip();
        let average = |of: &dyn Fn(f64) -> f64| {
            logs.iter()
                .zip(&shares)
                .map(|(&log, share)| share * of(log))
                .sum::<f64>()
        };
        let mean = average(&|log| log);
        let variance = average(&|log| (log - mean) * (log - mean));
        let skew = average(&|log| (log - mean) * (log - mean) * (log - mean))
            / (variance * variance.sqrt()).max(1e-200);
        // This power of the value returns to its mean at a steady pace: the gain itself for
        // multipath fading, whose log is skewed, and the log for shadowing.
        let power = (-skew).clamp(0.01, 1.0);
        let height = |log: f64| libm::expm1(power * (log - mean));
        let (centre, mut below) = (average(&height), 0.0);
        let flux = logs.windows(2).zip(&shares).map(|(pair, share)| {
            below += share * (centre - height(pair[0]));
            below.max(1e-30) / (height(pair[1]) - height(pair[0])).max(1e-30)
        });
        Self {
            flux: flux.collect(),
            logs,
            shares,
            memory,
            mean,
            variance,
            power,
        }
    }

    pub(super) fn constant() -> Self {
        Self::new([(1.0, 1.0)].into_iter(), 1.0, Memory::steady(0.0))
    }

    pub(super) fn len(&self) -> usize {
        self.logs.len()
    }

    /// Beyond the first or the last bin, it goes on for at most one more.
    pub(super) fn place(&self, log: f64) -> Between {
        if self.len() == 1 {
            return Between::default();
        }
        let low = self
            .logs
            .partition_point(|&it| it <= log)
            .clamp(1, self.len() - 1)
            - 1;
        let share = (log - self.logs[low]) / (self.logs[low + 1] - self.logs[low]);
        Between(low, share.clamp(-1.0, 2.0))
    }

    /// Replaces each bin's row of `values` by what is expected of it one step on, over which the
    /// chain keeps this `correlation`. The chain is reversible, so densities move in the same way.
    pub(super) fn step(&self, correlation: f64, values: &mut [f64]) {
        // One implicit step of the drift, by elimination without subtractions.
        let (width, pace) = (
            values.len() / self.len(),
            correlation.max(1e-12).recip() - 1.0,
        );
        let (mut held, mut pulls) = (0.0, Vec::with_capacity(self.len()));
        for (bin, &share) in self.shares.iter().enumerate() {
            let (weight, link) = (
                share + held,
                self.flux.get(bin).map_or(0.0, |flux| flux * pace),
            );
            for at in bin * width..(bin + 1) * width {
                let before = if bin > 0 {
                    held * values[at - width]
                } else {
                    0.0
                };
                values[at] = (share * values[at] + before) / weight;
            }
            pulls.push((weight / (weight + link), link / (weight + link)));
            held = weight * link / (weight + link);
        }
        for (bin, &(own, next)) in pulls[..self.len() - 1].iter().enumerate().rev() {
            for at in bin * width..(bin + 1) * width {
                values[at] = own * values[at] + next * values[at + width];
            }
        }
    }
}

/// Joins neighbouring values. The tails stay fine, because the best gains carry the data and the
/// worst the risk, and each bin keeps its mean of `1 / value`, which sets its cost.
fn binned(values: impl Iterator<Item = (f64, f64)>, widest: f64) -> Vec<(f64, f64)> {
    let (mut bins, mut below) = (Vec::<(f64, f64)>::new(), 0.0);
    for (value, share) in values {
        match bins.last_mut() {
            Some((mean, held)) if value <= *mean * (1.0 + 1e-9) => *held += share,
            Some((mean, held))
                if *held + share <= widest.min(below - *held).min(1.0 - below - share)
                    && value < 4.0 * *mean =>
            {
                *mean = (*held + share) / (*held / *mean + share / value);
                *held += share;
            }
            _ => bins.push((value, share)),
        }
        below += share;
    }
    bins
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_states_move_as_a_markov_chain_does() {
        let chain = Chain::new(
            [(1.0, 0.25), (10.0, 0.75)].into_iter(),
            1.0,
            Memory::steady(0.6),
        );
        let mut is_bad = [1.0, 0.0];
        chain.step(0.6, &mut is_bad);
        assert!((is_bad[0] - 0.7).abs() < 1e-12 && (is_bad[1] - 0.1).abs() < 1e-12);
    }
}
