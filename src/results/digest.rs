//! From a stream of outcomes to a summary.

use super::Layout;
use super::flows::Delivery;
use super::miss_interval::MissCounts;
use super::rows::ranked_energy;
use super::statistics::{Estimate, Moments, Sample, ratio, t_quantile};
use super::summary::{Gap, Ratios, Score, Summary, Undercuts, Worst};
use crate::model::{DelayCounter, Outcome, Status, Sum};
use crate::verify::{self, MAX_GAP};

/// How many ratios of one policy are kept for its distribution, over all points.
const SKETCHED_RATIOS: usize = 50_000;

/// Takes the outcomes in the order of `trials.csv`, and holds eight bytes a row of one point.
pub(crate) struct Digest {
    summary: Summary,
    optimum: Option<usize>,
    point: usize,
    tallies: Vec<Tally>,
    points_with_flows: Vec<usize>,
    /// The last number of trials and its t quantile, which is slow to find.
    t: (usize, Option<f64>),
}

/// One policy's trials so far at the present point.
#[derive(Default)]
struct Tally {
    energies: Vec<f64>,
    infeasible: u64,
    duration_s: Sum,
    /// Of the energy beyond what sleeping all the run would take.
    waking_j: Moments,
    misses: MissCounts,
    delays: DelayCounter,
    undercuts: Undercuts,
    shares: [f64; 6],
    max_gap: Option<f64>,
    total: Delivery,
    flows: Vec<Delivery>,
}

impl Digest {
    pub(crate) fn new(layout: &Layout) -> Self {
        Self {
            summary: Summary {
                layout: layout.clone(),
                scores: Vec::new(),
                largest_gap: None,
                fault: None,
                worst: None,
            },
            optimum: layout.optimum(),
            point: 0,
            tallies: layout.policies.iter().map(|_| Tally::default()).collect(),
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
        let least = self.optimum.map(|policy| ranked_energy(&outcomes[policy]));
        let baseline = self.summary.layout.points[point]
            .baseline()
            .unwrap_or_default();
        for (policy, outcome) in outcomes.iter().enumerate() {
            let (energy_j, tally) = (ranked_energy(outcome), &mut self.tallies[policy]);
            tally.add(outcome, energy_j);
            tally
                .waking_j
                .add(energy_j - baseline.sleep_power_w * outcome.duration_s);
            let ratio = least.and_then(|least| ratio(energy_j, least));
            match ratio.filter(|&ratio| ratio < 1.0 - MAX_GAP) {
                Some(_) if outcome.missed() > 0 => tally.undercuts.with_misses += 1,
                Some(_) => tally.undercuts.without += 1,
                None => {}
            }
            self.note_gap(trial, outcome);
            self.note_worst(Worst {
                point,
                trial,
                policy,
                energy_j,
                ratio: ratio.filter(|&ratio| ratio > 1.0 + MAX_GAP),
            });
        }
    }

    /// A policy's energy in each trial so far of the present point.
    pub(super) fn energies(&self, policy: usize) -> &[f64] {
        &self.tallies[policy].energies
    }

    pub(crate) fn finish(mut self) -> Summary {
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
        let Summary {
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

    fn note_worst(&mut self, trial: Worst) {
        let badness = |it: Worst| (it.ratio, it.energy_j);
        let worst = &mut self.summary.worst;
        if worst.is_none_or(|worst| badness(trial) > badness(worst)) {
            *worst = Some(trial);
        }
    }

    fn close_point(&mut self) {
        let ratios: Vec<_> = self.tallies.iter().map(|it| self.ratios(it)).collect();
        let best = self.optimum.map(|policy| self.tallies[policy].total);
        for (policy, ratios) in ratios.into_iter().enumerate() {
            let tally = std::mem::take(&mut self.tallies[policy]);
            let score = self.score(policy, tally, ratios, best);
            self.summary.scores.extend(score);
        }
    }

    fn ratios(&self, tally: &Tally) -> Option<Ratios> {
        let least = &self.tallies[self.optimum?].energies;
        let pairs = tally.energies.iter().zip(least);
        let mut ratios = Vec::with_capacity(least.len());
        ratios.extend(pairs.filter_map(|(&energy, &least)| ratio(energy, least)));
        let sample = Sample::new(ratios)?;
        let kept = (SKETCHED_RATIOS / self.summary.layout.points.len()).clamp(1, 500);
        Some(Ratios {
            median: sample.median(),
            count: sample.len() as u64,
            sketch: sample.sketch(kept),
        })
    }

    fn score(
        &mut self,
        policy: usize,
        tally: Tally,
        ratios: Option<Ratios>,
        best: Option<Delivery>,
    ) -> Option<Score> {
        let sample = Sample::new(tally.energies)?;
        if self.t.0 != sample.len() {
            self.t = (sample.len(), t_quantile(sample.len()));
        }
        let has_flows = self.points_with_flows.binary_search(&self.point).is_ok();
        let (mean, trials) = (sample.mean(self.t.1), sample.len() as f64);
        let mean_bits = tally.total.delivered_bits.value() / trials;
        let mean_duration_s = tally.duration_s.value() / trials;
        let point = &self.summary.layout.points[self.point];
        let counted: f64 = tally.shares.iter().sum();
        let power = |joules| point.baseline()?.mean_power(joules, mean_duration_s);
        let margin = self
            .t
            .1
            .zip(tally.waking_j.error())
            .map(|(t, error)| t * error);
        let delays = tally.delays.delays();
        Some(Score {
            point: self.point,
            policy,
            trials: sample.len() as u64,
            overflows: sample.infinities() as u64,
            infeasible: tally.infeasible,
            median: sample.median(),
            mean,
            p05: sample.quantile(0.05),
            p95: sample.quantile(0.95),
            top_share: sample.top_share(),
            ratios,
            shares: (counted > 0.0).then(|| tally.shares.map(|share| share / counted)),
            joules_per_bit: (mean_bits > 0.0).then(|| mean.value / mean_bits),
            mean_power_w: power(mean.value).map(|value| Estimate {
                value,
                interval: margin.and_then(|it| power(mean.value - it).zip(power(mean.value + it))),
            }),
            run_s: point.horizon_s.unwrap_or(mean_duration_s),
            miss_interval: tally.misses.interval(),
            p95_delay_s: delays.quantile(0.95),
            p99_delay_s: delays.quantile(0.99),
            undercuts: tally.undercuts,
            drops_needlessly: tally.total.is_worse_than(best),
            battery: point.battery,
            max_gap: tally.max_gap,
            total: tally.total,
            flows: if has_flows { tally.flows } else { Vec::new() },
        })
    }
}

impl Tally {
    fn add(&mut self, outcome: &Outcome, energy_j: f64) {
        self.energies.push(energy_j);
        self.infeasible += u64::from(outcome.status == Status::Infeasible);
        self.duration_s += outcome.duration_s;
        if energy_j > 0.0 && energy_j.is_finite() {
            let it = outcome;
            let sending_j = (it.circuit_j - it.frame_j - it.idle_j).max(0.0);
            let parts = [
                it.transmit_j,
                sending_j,
                it.frame_j,
                it.idle_j,
                it.sleep_j,
                it.wake_j,
            ];
            for (share, joules) in self.shares.iter_mut().zip(parts) {
                *share += joules / energy_j;
            }
        }
        if let Some(gap) = verify::gap(outcome) {
            self.max_gap = Some(gap.max(self.max_gap.unwrap_or(0.0)));
        }
        self.total.add(&outcome.total);
        self.misses.add(outcome.missed(), outcome.packets());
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
