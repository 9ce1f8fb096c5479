//! From a stream of outcomes to a summary.

use super::drains::Drains;
use super::flows::Delivery;
use super::layout::{CampaignLayout, PointLabel};
use super::miss_interval::MissCounts;
use super::rows::ranked_energy;
use super::statistics::{Estimate, RunningMean, SortedSample, ratio, t_quantile};
use super::store::StoreTally;
use super::summary::{CampaignSummary, Gap, Ratios, Score, Undercuts, Worst};
use super::users::Satisfaction;
use crate::model::{DelayCounter, Outcome, Status, Sum};
use crate::verify::{self, MAX_GAP};

/// How many ratios of one policy are kept for its distribution, over all points.
const SKETCHED_RATIOS: usize = 50_000;

/// Takes the outcomes in the order of `trials.csv`, and holds eight bytes a row of one point.
pub(crate) struct Digest {
    summary: CampaignSummary,
    optimum: Option<usize>,
    point: usize,
    tallies: Vec<PolicyTally>,
    points_with_flows: Vec<usize>,
    /// The last number of trials and its t quantile, which is slow to find.
    t: (usize, Option<f64>),
}

/// One policy's trials so far at the present point.
#[derive(Default)]
struct PolicyTally {
    energies: Vec<f64>,
    infeasible: u64,
    /// The places of those trials, which give no ratio.
    unsolved: Vec<usize>,
    store: Option<StoreTally>,
    duration_s: Sum,
    /// Of the energy beyond what sleeping all the run would take.
    waking_j: RunningMean,
    misses: MissCounts,
    delays: DelayCounter,
    undercuts: Undercuts,
    drains: Drains,
    on_time_s: Sum,
    max_gap: Option<f64>,
    total: Delivery,
    users: Satisfaction,
    flows: Vec<Delivery>,
    /// Its first trial's energy and misses, and whether any other had different ones.
    first: Option<(f64, u64)>,
    varies: bool,
    furthest: Option<Worst>,
    costliest: Option<Worst>,
}

impl Digest {
    pub(crate) fn new(layout: &CampaignLayout) -> Self {
        Self {
            summary: CampaignSummary {
                layout: layout.clone(),
                scores: Vec::new(),
                largest_gap: None,
                fault: None,
                worst: None,
            },
            optimum: layout.optimum(),
            point: 0,
            tallies: layout
                .policies
                .iter()
                .map(|_| PolicyTally::default())
                .collect(),
            points_with_flows: layout.points_with_flows(),
            t: (0, None),
        }
    }

    /// Takes one trial: an outcome for each policy.
    pub(crate) fn add(&mut self, point: usize, trial: u64, outcomes: &[Outcome]) {
        if point != self.point {
            self.close_point();
            self.point = point;
        }
        let optimum = self.optimum.map(|policy| &outcomes[policy]);
        let least = optimum
            .filter(|it| it.status != Status::Unsolved)
            .map(ranked_energy);
        let baseline = self.summary.layout.points[point]
            .baseline()
            .unwrap_or_default();
        for (policy, outcome) in outcomes.iter().enumerate() {
            let (energy_j, tally) = (ranked_energy(outcome), &mut self.tallies[policy]);
            tally.add(outcome, energy_j);
            if !self.summary.layout.points[point].users.is_empty() {
                tally.users.add(outcome.users());
            }
            tally
                .waking_j
                .add(energy_j - baseline.sleep_power_w * outcome.duration_s);
            let ratio = least.and_then(|least| ratio(energy_j, least));
            match ratio.filter(|&ratio| ratio < 1.0 - MAX_GAP) {
                Some(_) if outcome.missed() > 0 => tally.undercuts.with_misses += 1,
                Some(_) => tally.undercuts.without += 1,
                None => {}
            }
            let worst = Worst {
                point,
                trial,
                policy,
                energy_j,
                ratio: None,
            };
            keep_worse(&mut tally.costliest, worst);
            let ratio = ratio.filter(|&ratio| ratio > 1.0 + MAX_GAP);
            keep_worse(&mut tally.furthest, Worst { ratio, ..worst });
            self.note_gap(trial, outcome);
        }
    }

    /// A policy's energy in each trial so far of the present point.
    pub(super) fn energies(&self, policy: usize) -> &[f64] {
        &self.tallies[policy].energies
    }

    /// Whether a policy fails at the present point, by its trials so far.
    pub(super) fn fails(&self, policy: usize) -> bool {
        self.tallies[policy]
            .total
            .exceeds(self.summary.layout.max_miss)
    }

    /// Whether a policy's trials at the present point only repeat one another. A user's own policy
    /// may draw where the scenario does not.
    pub(super) fn is_one_sample(&self, policy: usize) -> bool {
        let PointLabel { is_drawn, .. } = self.summary.layout.points[self.point];
        is_drawn != Some(true) && !self.tallies[policy].varies
    }

    pub(crate) fn finish(mut self) -> CampaignSummary {
        self.close_point();
        self.summary
    }

    fn note_gap(&mut self, trial: u64, outcome: &Outcome) {
        let Some(relative) = verify::gap(outcome) else {
            return;
        };
        let gap = || Gap {
            point: self.point,
            trial,
            relative,
            outcome: outcome.clone(),
        };
        let CampaignSummary {
            largest_gap, fault, ..
        } = &mut self.summary;
        if largest_gap
            .as_ref()
            .is_none_or(|it| relative.abs() > it.relative.abs())
        {
            *largest_gap = Some(gap());
        }
        if fault.is_none() && verify::judge(outcome).is_err() {
            *fault = Some(gap());
        }
    }

    fn close_point(&mut self) {
        let policies = 0..self.tallies.len();
        let facts: Vec<_> = policies
            .map(|it| (self.ratios(it), self.fails(it), self.is_one_sample(it)))
            .collect();
        let first = self.summary.scores.len();
        for (policy, (ratios, fails, is_one_sample)) in facts.into_iter().enumerate() {
            let tally = std::mem::take(&mut self.tallies[policy]);
            let worst = if ratios.is_some() {
                tally.furthest
            } else {
                tally.costliest
            };
            if let Some(worst) = worst {
                keep_worse(&mut self.summary.worst, worst);
            }
            let mut score = self.score(policy, tally, ratios, fails);
            if let Some(score) = score.as_mut().filter(|_| is_one_sample) {
                score.forget_intervals();
            }
            self.summary.scores.extend(score);
        }
        let scores = &mut self.summary.scores[first..];
        if let Some(best) = self.optimum.and_then(|it| scores.get(it)) {
            let (least, is_heavy) = (best.mean.value, best.has_heavy_tail());
            for score in scores {
                let (mean, has_heavy_tail) = (score.mean.value, is_heavy || score.has_heavy_tail());
                if let Some(ratios) = &mut score.ratios {
                    (ratios.of_means, ratios.has_heavy_tail) = (ratio(mean, least), has_heavy_tail);
                }
            }
        }
    }

    fn ratios(&self, policy: usize) -> Option<Ratios> {
        let optimum = self
            .optimum
            .filter(|&it| !self.fails(it) && !self.fails(policy))?;
        let (tally, least) = (&self.tallies[policy], &self.tallies[optimum].energies);
        let is_solved =
            |it: &(usize, _)| self.tallies[optimum].unsolved.binary_search(&it.0).is_err();
        let pairs = tally
            .energies
            .iter()
            .zip(least)
            .enumerate()
            .filter(is_solved)
            .map(|it| it.1);
        let mut ratios = Vec::with_capacity(least.len());
        ratios.extend(pairs.filter_map(|(&energy, &least)| ratio(energy, least)));
        let sample = SortedSample::new(ratios)?;
        let kept = (SKETCHED_RATIOS / self.summary.layout.points.len()).clamp(1, 500);
        Some(Ratios {
            median: sample.median(),
            max: sample.largest(),
            of_means: None,
            has_heavy_tail: false,
            count: sample.len() as u64,
            sketch: sample.sketch(kept),
        })
    }

    fn score(
        &mut self,
        policy: usize,
        tally: PolicyTally,
        ratios: Option<Ratios>,
        fails: bool,
    ) -> Option<Score> {
        let sample = SortedSample::new(tally.energies)?;
        if self.t.0 != sample.len() {
            self.t = (sample.len(), t_quantile(sample.len()));
        }
        let has_flows = self.points_with_flows.binary_search(&self.point).is_ok();
        let (mean, trials) = (sample.mean(self.t.1), sample.len() as f64);
        let mean_bits = tally.total.delivered_bits.value() / trials;
        let mean_duration_s = tally.duration_s.value() / trials;
        let point = &self.summary.layout.points[self.point];
        let completed = (tally.total.packets - tally.total.missed) as f64 / trials;
        let power = |joules| point.baseline()?.mean_power(joules, mean_duration_s);
        let margin = self.t.1.and_then(|t| Some(t * tally.waking_j.error()?));
        let delays = tally.delays.delays();
        let undercuts = ratios.as_ref().map(|_| tally.undercuts).unwrap_or_default();
        Some(Score {
            point: self.point,
            policy,
            trials: sample.len() as u64,
            overflows: sample.infinities() as u64,
            infeasible: tally.infeasible,
            unsolved: tally.unsolved.len() as u64,
            store: tally.store,
            median: sample.median(),
            mean,
            p05: sample.quantile(0.05),
            p95: sample.quantile(0.95),
            top_share: sample.top_share(),
            fails,
            ratios,
            shares: tally.drains.shares(point, power(mean.value)),
            duty_share: (mean_duration_s > 0.0)
                .then(|| tally.on_time_s.value() / tally.duration_s.value()),
            joules_per_packet: (completed > 0.0).then(|| mean.value / completed),
            joules_per_bit: (mean_bits > 0.0).then(|| mean.value / mean_bits),
            mean_power_w: power(mean.value).map(|value| Estimate {
                value,
                interval: margin.and_then(|it| power(mean.value - it).zip(power(mean.value + it))),
            }),
            run_s: point.horizon_s.unwrap_or(mean_duration_s),
            miss_interval: tally.misses.interval(),
            p95_delay_s: delays.quantile(0.95),
            p99_delay_s: delays.quantile(0.99),
            undercuts,
            battery: point.battery,
            max_gap: tally.max_gap,
            total: tally.total,
            users: tally.users,
            flows: if has_flows { tally.flows } else { Vec::new() },
        })
    }
}

fn keep_worse(worst: &mut Option<Worst>, trial: Worst) {
    let badness = |it: Worst| (it.ratio, it.energy_j);
    if worst.is_none_or(|worst| badness(trial) > badness(worst)) {
        *worst = Some(trial);
    }
}

impl Score {
    fn forget_intervals(&mut self) {
        (self.median.interval, self.mean.interval, self.miss_interval) = (None, None, None);
        self.users.forget_interval();
        let ratio = self.ratios.iter_mut().map(|it| &mut it.median);
        for estimate in ratio.chain(&mut self.mean_power_w) {
            estimate.interval = None;
        }
    }
}

impl PolicyTally {
    fn add(&mut self, outcome: &Outcome, energy_j: f64) {
        let own = (energy_j, outcome.missed());
        self.varies |= *self.first.get_or_insert(own) != own;
        self.energies.push(energy_j);
        self.infeasible += u64::from(outcome.status == Status::Infeasible);
        self.duration_s += outcome.duration_s;
        self.unsolved
            .extend((outcome.status == Status::Unsolved).then_some(self.energies.len() - 1));
        StoreTally::add(&mut self.store, outcome);
        self.on_time_s += outcome.on_time_s;
        self.drains.add(outcome, energy_j);
        if let Some(gap) = verify::gap(outcome) {
            self.max_gap = Some(gap.max(self.max_gap.unwrap_or(0.0)));
        }
        self.total.add(&outcome.total);
        self.misses.add(outcome);
        self.delays.join(&outcome.delays);
        if self.flows.len() < outcome.flows.len() {
            self.flows.resize(outcome.flows.len(), Delivery::default());
        }
        for (delivery, flow) in self.flows.iter_mut().zip(&outcome.flows) {
            delivery.add(flow);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::results::fixtures::{layout, outcome, summarize};

    #[test]
    fn ratios_are_paired_and_skip_an_optimum_of_zero_or_infinity() {
        let inf = f64::INFINITY;
        let energies = [
            [4.0, 1.0],
            [20.0, 10.0],
            [300.0, 100.0],
            [5.0, 0.0],
            [inf, inf],
        ];
        let summary = summarize(
            &layout(&["online", "optimal"], &[]),
            5,
            |_, trial, policy| outcome(energies[trial as usize][policy]),
        );
        let ratios = summary.scores[0].ratios.as_ref().unwrap();
        assert_eq!(ratios.sketch, [2.0, 3.0, 4.0]);
        assert_eq!((ratios.median.value, ratios.count), (3.0, 3));
        let worst = summary.worst.unwrap();
        assert_eq!((worst.trial, worst.policy, worst.ratio), (0, 0, Some(4.0)));
    }

    #[test]
    fn finds_the_largest_gap_and_without_a_ratio_the_costliest_trial() {
        let layout = layout(&["optimal"], &[("seed", "", &["1", "2"])]);
        let summary = summarize(&layout, 3, |point, trial, _| {
            let mut outcome = outcome(if (point, trial) == (0, 2) { 16.0 } else { 8.0 });
            let slack = if (point, trial) == (1, 1) { 4.0 } else { 0.0 };
            outcome.lower_bound_j = Some(outcome.energy() - slack);
            outcome
        });
        let (gap, worst) = (summary.largest_gap.unwrap(), summary.worst.unwrap());
        assert_eq!((gap.point, gap.trial, gap.relative), (1, 1, 1.0));
        assert_eq!((worst.point, worst.trial, worst.ratio), (0, 2, None));
    }
}
