//! The true gain's distribution, given estimates that are late or noisy, and failures.

use std::f64::consts::LN_10;

use super::chain::{Between, Chain};
use super::fading::FadingLaw;
use crate::model::{KnowledgeModel, Law, Radio, Time};

/// The chances of an outage that it chooses among.
pub(super) const RISKS: [f64; 11] = [
    0.65, 0.5, 0.35, 0.22, 0.13, 0.07, 0.035, 0.015, 0.005, 0.001, 1e-4,
];

/// With nothing else in reach, it tries for a gain that has at least this chance.
const LONGEST_SHOT: f64 = 0.01;

/// Gains to assume, each with the chance that the true one is as high.
pub(super) type Guesses = Vec<(f64, f64)>;

/// Of an estimate's log.
pub(super) fn error_variance(knowledge: &KnowledgeModel) -> f64 {
    let deviation = knowledge.gain_error_db() * LN_10 / 10.0;
    deviation * deviation
}

/// How much likelier than usual each value of the quick factor is, at one time.
#[derive(Clone)]
pub(super) struct Belief {
    odds: Vec<f64>,
    time: Time,
}

impl Belief {
    pub(super) fn new(chain: &Chain) -> Self {
        Self {
            odds: vec![1.0; chain.len()],
            time: Time::ZERO,
        }
    }

    pub(super) fn move_to(&mut self, fading: &FadingLaw, time: Time) {
        let blocks = fading.blocks_between(self.time, time);
        self.time = self.time.max(time);
        self.forget(&fading.fine, fading.fine.memory.over(blocks));
    }

    pub(super) fn forget(&mut self, chain: &Chain, correlation: f64) {
        if correlation < 1.0 {
            chain.step(correlation, &mut self.odds);
        }
    }

    /// Takes in an estimate of the quick factor's `log`.
    pub(super) fn measure(&mut self, chain: &Chain, log: f64, error_variance: f64) {
        if error_variance == 0.0 {
            let Between(low, share) = chain.place(log, 0.0);
            let bin = low + usize::from(share > 0.999);
            self.odds.fill(0.0);
            self.odds[bin] = chain.shares[bin].recip();
            return;
        }
        let misfit = |own: f64| (own - log) * (own - log) / (2.0 * error_variance);
        let least = chain
            .logs
            .iter()
            .map(|&it| misfit(it))
            .fold(f64::INFINITY, f64::min);
        self.weigh(chain, |own| libm::exp(least - misfit(own)));
    }

    /// Takes in that the quick factor's log is below `log`.
    pub(super) fn fail(&mut self, chain: &Chain, log: f64) {
        self.weigh(chain, |own| {
            f64::from(u8::from(own < log - 1e-9 || own == chain.logs[0]))
        });
    }

    /// Nothing is ever ruled out for good, since the model may be wrong.
    fn weigh(&mut self, chain: &Chain, likelihood: impl Fn(f64) -> f64) {
        for (odds, &log) in self.odds.iter_mut().zip(&chain.logs) {
            *odds = (*odds + 1e-9) * likelihood(log);
        }
        let total: f64 = self.chances(chain).sum();
        self.odds.iter_mut().for_each(|odds| *odds /= total);
    }

    fn chances<'a>(&'a self, chain: &'a Chain) -> impl Iterator<Item = f64> + 'a {
        self.odds
            .iter()
            .zip(&chain.shares)
            .map(|(odds, share)| odds * share)
    }

    pub(super) fn mean_log(&self, chain: &Chain) -> f64 {
        self.chances(chain)
            .zip(&chain.logs)
            .map(|(chance, log)| chance * log)
            .sum()
    }

    /// For each of the falling `risks`, the highest log that the factor is below no more often,
    /// and the chance that it is not.
    pub(super) fn quantiles(&self, chain: &Chain, risks: &[f64]) -> Vec<(f64, f64)> {
        let below: Vec<f64> = self
            .chances(chain)
            .scan(0.0, |sum, chance| {
                Some(std::mem::replace(sum, *sum + chance))
            })
            .collect();
        let at = |&risk: &f64| {
            let bin = below.partition_point(|&it| it <= risk) - 1;
            (chain.logs[bin], 1.0 - below[bin])
        };
        risks.iter().map(at).collect()
    }

    /// They include the least gains at which the `radio` reaches some of its table's rates.
    pub(super) fn guesses(&self, fading: &FadingLaw, slow_log: f64, radio: &Radio) -> Guesses {
        let mut guesses = self.quantiles(&fading.fine, &RISKS);
        guesses.dedup();
        let chance_of = |gain: f64| {
            let enough = self
                .chances(&fading.fine)
                .zip(&fading.fine.logs)
                .filter(|it| slow_log + it.1 >= libm::log(gain) || fading.floor >= gain);
            Some((gain, enough.map(|it| it.0).sum::<f64>().min(1.0)))
                .filter(|it| it.1 > LONGEST_SHOT)
        };
        let usual = guesses
            .into_iter()
            .map(|(log, chance)| (fading.gain(slow_log, log), chance));
        usual
            .chain(thresholds(radio).filter_map(chance_of))
            .collect()
    }
}

fn thresholds(radio: &Radio) -> impl Iterator<Item = f64> {
    let entries = match radio.law() {
        Law::Table(table) if radio.max_power().is_finite() => table.within(f64::INFINITY),
        _ => &[],
    };
    entries
        .iter()
        .step_by(entries.len() / 8 + 1)
        .map(|it| it.snr / radio.max_power() * (1.0 + 1e-9))
}

/// For a channel of which it knows nothing but this gain: that it may have faded as Rayleigh's does.
pub(super) fn wary_guesses(gain: f64) -> Guesses {
    RISKS
        .iter()
        .map(|&risk| (-2.0 * gain * libm::log1p(-risk), 1.0 - risk))
        .collect()
}
