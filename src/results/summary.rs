//! A campaign's statistics.

use super::drains::DrainShares;
use super::flows::Delivery;
use super::layout::{CampaignLayout, PolicyLabel};
use super::statistics::Estimate;
use super::store::StoreTally;
use super::users::Satisfaction;
use crate::model::{Battery, Outcome};

#[derive(Debug, Clone)]
pub(crate) struct CampaignSummary {
    pub layout: CampaignLayout,
    /// By point, then policy.
    pub scores: Vec<Score>,
    pub largest_gap: Option<Gap>,
    /// The first trial whose gap is a fault.
    pub fault: Option<Gap>,
    pub worst: Option<Worst>,
}

/// How one policy did at one point.
#[derive(Debug, Clone)]
pub(crate) struct Score {
    pub point: usize,
    pub policy: usize,
    pub trials: u64,
    pub overflows: u64,
    pub infeasible: u64,
    pub unsolved: u64,
    pub median: Estimate,
    pub mean: Estimate,
    pub p05: f64,
    pub p95: f64,
    pub top_share: Option<f64>,
    /// Whether it misses more than the layout's `max_miss`. It then has no ratio and no life.
    pub fails: bool,
    pub ratios: Option<Ratios>,
    pub shares: Option<DrainShares>,
    /// Of the run's time, on the air.
    pub duty_share: Option<f64>,
    /// All the energy over all the completed packets.
    pub joules_per_packet: Option<f64>,
    /// All the energy over all the delivered bits.
    pub joules_per_bit: Option<f64>,
    /// The radio's, if such traffic goes on.
    pub mean_power_w: Option<Estimate>,
    /// For how long packets arrive in a trial.
    pub run_s: f64,
    pub miss_interval: Option<(f64, f64)>,
    pub p95_delay_s: Option<f64>,
    pub p99_delay_s: Option<f64>,
    pub undercuts: Undercuts,
    pub battery: Option<Battery>,
    /// Only with a harvest.
    pub store: Option<StoreTally>,
    /// The optimum's largest energy over its bound, less 1.
    pub max_gap: Option<f64>,
    pub total: Delivery,
    /// Empty unless the config has `users`.
    pub users: Satisfaction,
    /// Only at the points that [`CampaignLayout::points_with_flows`] names.
    pub flows: Vec<Delivery>,
}

/// A policy's energy over the optimum's, trial by trial.
#[derive(Debug, Clone)]
pub(crate) struct Ratios {
    pub median: Estimate,
    pub max: f64,
    pub of_means: Option<f64>,
    /// Whether a few trials dominate either mean.
    pub has_heavy_tail: bool,
    pub count: u64,
    /// Equally likely values, rising.
    pub sketch: Vec<f64>,
}

/// The trials in which a policy used less energy than the optimum.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Undercuts {
    pub with_misses: u64,
    pub without: u64,
}

/// How far the optimum was from its lower bound in one trial.
#[derive(Debug, Clone)]
pub(crate) struct Gap {
    pub point: usize,
    pub trial: u64,
    pub relative: f64,
    pub outcome: Outcome,
}

/// The trial in which a policy that does not fail was furthest above the optimum or, if none ever
/// was, the costliest.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Worst {
    pub point: usize,
    pub trial: u64,
    pub policy: usize,
    pub energy_j: f64,
    pub ratio: Option<f64>,
}

impl CampaignSummary {
    /// Each point's scores, one for each policy.
    pub(crate) fn by_point(&self) -> std::slice::Chunks<'_, Score> {
        self.scores.chunks(self.layout.policies.len().max(1))
    }

    pub(crate) fn at(&self, point: usize) -> &[Score] {
        self.by_point().nth(point).unwrap_or_default()
    }

    /// One policy's scores, one for each point.
    pub(crate) fn of_policy(&self, policy: usize) -> impl Iterator<Item = &Score> + Clone {
        self.by_point().map(move |scores| &scores[policy])
    }

    pub(crate) fn policy(&self, score: &Score) -> &PolicyLabel {
        &self.layout.policies[score.policy]
    }

    /// The trials at each point.
    pub(crate) fn trials(&self) -> u64 {
        self.scores.first().map_or(0, |score| score.trials)
    }
}

impl Score {
    /// Whether so much of the energy lies in one trial that the mean cannot be trusted.
    pub(crate) fn has_heavy_tail(&self) -> bool {
        let limit = (10.0 / self.trials as f64).max(0.05);
        self.overflows > 0 || self.top_share.is_some_and(|share| share > limit)
    }

    /// That of the whole device, from its battery.
    pub(crate) fn mean_current_a(&self) -> Option<f64> {
        let battery = self.battery?;
        Some(battery.drain(self.mean_power_w?.value) / battery.voltage?)
    }

    pub(crate) fn lifetime_s(&self) -> Option<f64> {
        self.lifetime().map(|it| it.value)
    }

    /// A battery's rests on the mean, which a heavy tail makes too low in most samples. A device that
    /// stays lit on a harvest only by failing has none.
    pub(crate) fn lifetime(&self) -> Option<Estimate> {
        if let Some(store) = self.store {
            return (!self.fails || store.dark_share() > 0.0)
                .then(|| Estimate::exact(store.lifetime_s));
        }
        if self.fails || self.has_heavy_tail() {
            return None;
        }
        let (battery, power) = (self.battery?, self.mean_power_w?);
        Some(Estimate {
            value: battery.lifetime(power.value),
            interval: (power.interval)
                .map(|(low, high)| (battery.lifetime(high), battery.lifetime(low))),
        })
    }

    pub(crate) fn miss_rate(&self) -> Option<Estimate> {
        Some(Estimate {
            value: self.total.miss_rate()?,
            interval: self.miss_interval,
        })
    }

    /// The median of the paired ratios.
    pub(crate) fn ratio(&self) -> Option<f64> {
        self.ratios.as_ref().map(|ratios| ratios.median.value)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::Gamma;

    use super::*;
    use crate::results::fixtures::{battery, layout, outcome, summarize};

    #[test]
    fn the_intervals_of_ratios_and_battery_life_cover_the_truth() {
        let mut layout = layout(&["optimal", "online"], &[]);
        layout.points[0].battery = battery(1000.0);
        layout.points[0].baseline.as_mut().unwrap().sleep_power_w = 3.0;
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let (mut ratios, mut lives, mut least) = (0, 0, 0.0);
        for _ in 0..2000 {
            // Runs of unlike lengths, whose sleep is no part of the doubt. Sending takes 8 J on
            // average, and the other policy's ratio has a median of 3 and no mean.
            let summary = summarize(&layout, 40, |_, _, policy| {
                if policy == 1 {
                    return outcome(least * (1.0 + 1.0 / rng.random::<f64>()));
                }
                let duration_s = rng.random_range(10.0..20.0);
                least = 3.0 * duration_s + rng.sample(Gamma::new(4.0, 2.0).unwrap());
                Outcome {
                    duration_s,
                    ..outcome(least)
                }
            });
            let covers = |it: Estimate, truth| {
                u32::from(it.low() <= Some(truth) && it.high() >= Some(truth))
            };
            lives += covers(summary.scores[0].lifetime().unwrap(), 1000.0 / 3.8);
            ratios += covers(summary.scores[1].ratios.as_ref().unwrap().median, 3.0);
        }
        // The median's interval of 40 values covers 96.2% of the time.
        assert!((1895..1950).contains(&ratios), "{ratios}");
        assert!((1860..1930).contains(&lives), "{lives}");
    }

    #[test]
    fn a_tail_is_heavy_above_the_larger_of_5_percent_and_ten_shares() {
        let is_heavy = |trials: u64, top_share: f64| {
            let largest = top_share / (1.0 - top_share) * (trials - 1) as f64;
            let summary = summarize(&layout(&["online"], &[]), trials, |_, trial, _| {
                outcome(if trial == 3 { largest } else { 1.0 })
            });
            summary.scores[0].has_heavy_tail()
        };
        assert!(is_heavy(50, 0.21) && !is_heavy(50, 0.19));
        assert!(is_heavy(1000, 0.051) && !is_heavy(1000, 0.049));
    }
}
