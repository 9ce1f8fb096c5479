//! A campaign's statistics and `summary.csv`.

use super::cells::{self, Cell, ColumnOf, Owner, Rows};
use super::flows::Delivery;
use super::statistics::Estimate;
use super::{Layout, PolicyLabel};
use crate::model::{Battery, Outcome};

#[derive(Debug, Clone)]
pub(crate) struct Summary {
    pub layout: Layout,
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
    pub median: Estimate,
    pub mean: Estimate,
    pub p05: f64,
    pub p95: f64,
    pub top_share: Option<f64>,
    /// Whether it misses more than the layout's `max_miss`. It then has no ratio and no life.
    pub fails: bool,
    pub ratios: Option<Ratios>,
    /// The mean shares of a trial's energy: transmit, circuits while sending, frames, idle, sleep
    /// and wake-up.
    pub shares: Option<[f64; 6]>,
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
    /// The optimum's largest energy over its bound, less 1.
    pub max_gap: Option<f64>,
    pub total: Delivery,
    /// Only at the points that [`Layout::points_with_flows`] names.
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

pub(super) const SUMMARY_COLUMNS: &[ColumnOf<Score>] = &[
    ("trials", |it| it.trials.into()),
    ("median_j", |it| it.median.value.into()),
    ("median_low_j", |it| it.median.low().into()),
    ("median_high_j", |it| it.median.high().into()),
    ("mean_j", |it| it.mean.value.into()),
    ("mean_low_j", |it| it.mean.low().into()),
    ("mean_high_j", |it| it.mean.high().into()),
    ("p05_j", |it| it.p05.into()),
    ("p95_j", |it| it.p95.into()),
    ("top_share", |it| it.top_share.into()),
    ("heavy_tail", |it| Cell::Flag(it.has_heavy_tail())),
    ("ratio_median", |it| it.ratio().into()),
    ("miss_rate", |it| it.total.miss_rate().into()),
    ("joules_per_bit", |it| it.joules_per_bit.into()),
    ("lifetime_s", |it| it.lifetime_s().into()),
    ("ratio_low", |it| {
        low(it.ratios.as_ref().map(|it| it.median))
    }),
    ("ratio_high", |it| {
        high(it.ratios.as_ref().map(|it| it.median))
    }),
    ("miss_rate_low", |it| low(it.miss_rate())),
    ("miss_rate_high", |it| high(it.miss_rate())),
    ("lifetime_low_s", |it| low(it.lifetime())),
    ("lifetime_high_s", |it| high(it.lifetime())),
    ("mean_delay_s", |it| it.total.mean_delay_s().into()),
    ("p95_delay_s", |it| it.p95_delay_s.into()),
    ("p99_delay_s", |it| it.p99_delay_s.into()),
    ("mean_power_w", |it| {
        it.mean_power_w.map(|it| it.value).into()
    }),
    ("max_gap", |it| it.max_gap.into()),
    ("fails", |it| Cell::Flag(it.fails)),
    ("ratio_of_means", |it| {
        it.ratios.as_ref().and_then(|it| it.of_means).into()
    }),
    ("ratio_max", |it| it.ratios.as_ref().map(|it| it.max).into()),
    ("delivered_share", |it| it.total.delivered_share().into()),
];

fn low(estimate: Option<Estimate>) -> Cell<'static> {
    estimate.and_then(|it| it.low()).into()
}

fn high(estimate: Option<Estimate>) -> Cell<'static> {
    estimate.and_then(|it| it.high()).into()
}

impl Summary {
    pub(crate) fn write(&self, out: &mut impl Rows) {
        cells::header(out, &self.layout, false, SUMMARY_COLUMNS);
        for score in &self.scores {
            let owner = Owner {
                point: score.point,
                trial: None,
                policy: score.policy,
            };
            cells::line(out, &self.layout, owner, SUMMARY_COLUMNS, score);
        }
    }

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

    pub(crate) fn lifetime_s(&self) -> Option<f64> {
        self.lifetime().map(|it| it.value)
    }

    /// It rests on the mean, which a heavy tail makes too low in most samples.
    pub(crate) fn lifetime(&self) -> Option<Estimate> {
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
    use crate::results::fixtures::{battery, layout, missing, outcome, summarize};

    fn lines(summary: &super::Summary) -> Vec<String> {
        let mut table = crate::results::Csv::default();
        summary.write(&mut table);
        let text = String::from_utf8(table.bytes).unwrap();
        text.lines().map(String::from).collect()
    }

    #[test]
    fn has_the_documented_columns() {
        let mut layout = layout(&["optimal", "online"], &[("channel.file", "", &["a,b"])]);
        (layout.points[0].battery, layout.max_miss) = (battery(100.0), 0.5);
        let summary = summarize(&layout, 1, |_, _, policy| match policy {
            0 => outcome(2.0),
            _ => missing(5.0, 5),
        });
        let expected = [
            "point,channel.file,policy,knowledge,trials,median_j,median_low_j,median_high_j,\
             mean_j,mean_low_j,mean_high_j,p05_j,p95_j,top_share,heavy_tail,ratio_median,\
             miss_rate,joules_per_bit,lifetime_s,ratio_low,ratio_high,miss_rate_low,\
             miss_rate_high,lifetime_low_s,lifetime_high_s,mean_delay_s,p95_delay_s,p99_delay_s,\
             mean_power_w,max_gap,fails,ratio_of_means,ratio_max,delivered_share",
            "0,\"a,b\",optimal,offline,1,2,,,2,,,2,2,1,false,1,0,0.002,500,,,,,,,0.5,,,0.2,,false,1,1,1",
            "0,\"a,b\",online,causal,1,5,,,5,,,5,5,1,false,2.5,0.5,0.01,200,,,,,,,0.5,,,0.5,,false,2.5,2.5,0.5",
        ];
        assert_eq!(lines(&summary), expected);
    }

    #[test]
    fn what_is_undefined_is_empty() {
        let summary = summarize(&layout(&["optimal", "online"], &[]), 2, |_, _, policy| {
            [Outcome::default(), outcome(f64::INFINITY)][policy].clone()
        });
        let expected = [
            "0,optimal,offline,2,0,,,0,0,0,0,0,,false,,,,,,,,,,,,,,0,,false,,,",
            "0,online,causal,2,inf,,,inf,,,inf,inf,,true,,0,inf,,,,0,0.841886116991581,,,0.5,,,inf,,false,,,1",
        ];
        assert_eq!(lines(&summary)[1..], expected);
    }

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
