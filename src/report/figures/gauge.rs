//! An axis for one of the summary's columns, and what it cannot show.

use super::Selection;
use super::notes::{failures, tally};
use crate::report::plot::{PlotAxis, Scale};
use crate::results::Measurand::{Delay, Delivered, Energy, Life, Missed, Ratio};
use crate::results::{CampaignSummary, Estimate, Metric, Score, Statistic};
use crate::support::words;

/// How values are drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DrawnAs {
    Points,
    Bars,
}

/// An energy this many powers of ten above the rest would flatten them all.
const OFF_SCALE: i32 = 6;

pub(super) struct Gauge {
    pub measure: Metric,
    pub axis: PlotAxis,
    /// The axis's unit, in SI units.
    unit: f64,
    ceiling: f64,
    pub notes: Vec<String>,
}

impl Gauge {
    pub(super) fn new(
        selection: &Selection,
        measure: Metric,
        scores: &[&Score],
        form: DrawnAs,
    ) -> Self {
        let mut gauge = Self {
            measure,
            axis: PlotAxis::new(
                &title(selection, measure),
                measure.unit(),
                Scale::linear([]),
            ),
            unit: 1.0,
            ceiling: if matches!(measure.subject(), Life | Delay | Missed) {
                f64::MAX
            } else {
                ceiling(measure, scores)
            },
            notes: Vec::new(),
        };
        let shown = |gauge: &Self| Vec::from_iter(scores.iter().filter_map(|it| gauge.read(it)));
        if measure.subject() == Life {
            let (length, name) =
                words::unit_of_life(shown(&gauge).iter().map(|it| it.value).fold(0.0, f64::max));
            (gauge.unit, gauge.axis.unit) = (length, name.into());
        } else if measure.is_of_losses() {
            (gauge.unit, gauge.axis.unit) = (0.01, "%".into());
        }
        gauge.axis.landmark = (measure.subject() == Ratio).then_some(1.0);
        gauge.axis.scale = scale(measure, &shown(&gauge), form);
        gauge.notes = gauge.omissions(&selection.summary, scores);
        gauge
    }

    /// In the axis's unit, if the axis shows it.
    pub(super) fn read(&self, score: &Score) -> Option<Estimate> {
        let found = self
            .measure
            .read(score)
            .filter(|it| it.value <= self.ceiling && !self.is_void(score))?;
        Some(Estimate {
            value: found.value / self.unit,
            // With no miss it would fence the panel in, and a note says it better.
            interval: (found
                .interval
                .filter(|_| found.value > 0.0 || self.measure.subject() != Missed))
            .map(|(low, high)| (low / self.unit, high / self.unit)),
        })
    }

    fn is_void(&self, score: &Score) -> bool {
        self.measure.subject() == Life && score.lifetime_s() == Some(0.0)
    }

    fn omissions(&self, summary: &CampaignSummary, scores: &[&Score]) -> Vec<String> {
        let note = |lead: &str, applies: &dyn Fn(&Score, f64) -> bool| {
            let concerned = scores.iter().filter(|it| {
                self.measure
                    .read(it)
                    .is_some_and(|own| applies(it, own.value))
            });
            Some(format!("{lead}: {}.", tally(summary, concerned.copied())?))
        };
        let (measure, is_zero_apart) = (self.measure, self.axis.scale.has_zero_apart());
        let too_large = format!(
            "Left out as off the scale, above {}",
            measure.in_words(self.ceiling)
        );
        let those = |applies: &dyn Fn(&Score) -> bool| {
            Vec::from_iter(scores.iter().copied().filter(|it| applies(it)))
        };
        let unsure = those(&|it| measure.subject() == Life && !it.fails && it.has_heavy_tail());
        let compared = those(&|_| matches!(measure.subject(), Life | Ratio));
        let endless = if measure.subject() == Life {
            "Left out as unlimited"
        } else {
            "Left out as the energy overflowed"
        };
        let is_of_misses = measure.subject() == Missed && !measure.is_end();
        let unseen = those(&|it| is_of_misses && it.total.missed == 0).into_iter();
        let unseen = unseen
            .filter_map(|it| Some(it.miss_interval?.1))
            .reduce(f64::max);
        let notes = [
            unseen.map(|it| {
                format!(
                    "Where none was missed, so many trials leave room for up to {}.",
                    words::percent(it)
                )
            }),
            note("A few trials dominate the mean", &|it, _| {
                measure.statistic() == Statistic::Mean && it.trials > 1 && it.has_heavy_tail()
            }),
            note(endless, &|_, value| value.is_infinite()),
            note(&too_large, &|_, value| {
                value.is_finite() && value > self.ceiling
            }),
            failures(summary, compared.into_iter()),
            tally(summary, unsure.into_iter())
                .map(|it| format!("Left out, as a few trials dominate the mean: {it}.")),
            note("Zero energy, set apart from the log scale", &|_, value| {
                value == 0.0 && is_zero_apart && measure.subject() == Energy
            }),
        ];
        notes.into_iter().flatten().collect()
    }
}

fn title(selection: &Selection, measure: Metric) -> String {
    let summary = &selection.summary;
    let title = measure.title(summary.trials() == 1);
    let length = summary.scores.first().map_or(0.0, |it| it.run_s);
    match &selection.optimum {
        Some(optimum) if measure.subject() == Ratio => title.replace("optimum", optimum),
        _ if measure.subject() != Energy => title.into(),
        _ if summary.scores.iter().all(|it| it.run_s == length) => {
            format!("{title} in {}", words::span(length))
        }
        _ => format!("{title} per run"),
    }
}

/// A power of ten, at least `OFF_SCALE` of them above the middle policy's value at every point.
fn ceiling(measure: Metric, scores: &[&Score]) -> f64 {
    let middle = |point: &[&Score]| {
        let values = point
            .iter()
            .filter_map(|score| Some(measure.read(score)?.value));
        let mut values: Vec<f64> = values.filter(|it| *it > 0.0 && it.is_finite()).collect();
        values.sort_by(f64::total_cmp);
        values.get(values.len().saturating_sub(1) / 2).copied()
    };
    let middles = scores
        .chunk_by(|a, b| a.point == b.point)
        .filter_map(middle);
    let (_, power) = words::scientific(middles.fold(0.0, f64::max), 1);
    words::shifted(1.0, power + 1 + OFF_SCALE).min(f64::MAX)
}

fn scale(measure: Metric, shown: &[Estimate], form: DrawnAs) -> Scale {
    let mut values: Vec<f64> = shown.iter().map(|it| it.value).collect();
    values.extend((measure.subject() == Ratio).then_some(1.0));
    let (least, most) = values.iter().fold((f64::MAX, 0.0), |(low, high), &it| {
        (it.min(low), it.max(high))
    });
    let log_factor = match form {
        _ if measure.subject() == Delivered => f64::INFINITY,
        DrawnAs::Bars => 150.0,
        DrawnAs::Points if measure.subject() == Missed => 100.0,
        DrawnAs::Points if measure.subject() == Life => 30.0,
        DrawnAs::Points => 12.0,
    };
    let is_log = least >= 0.0 && Scale::fitted(&values, log_factor).is_log();
    // Intervals count only near the values, as one of few trials can reach to infinity.
    let ends = shown
        .iter()
        .filter_map(|it| it.interval)
        .flat_map(<[f64; 2]>::from);
    let positive = values.iter().copied().filter(|&it| it > 0.0);
    let lowest = if is_log {
        positive.fold(most, f64::min)
    } else {
        least
    };
    values.extend(ends.filter(|&end| end >= lowest / 3.0 && (end <= 3.0 * most || most == 0.0)));
    let most = values.iter().copied().fold(0.0, f64::max);
    match form {
        _ if is_log => return Scale::log(values),
        // A span of at least 2%, so that rounding never looks like a difference.
        DrawnAs::Points if least > most / 3.0 && most > 0.0 && measure.subject() != Missed => {
            values.extend([0.99 * most, 1.01 * most])
        }
        // A margin below 0, where the best policies lie.
        DrawnAs::Points if measure.subject() == Missed => values.extend([-1e-9 * most, most]),
        _ => values.push(0.0),
    }
    Scale::linear(values)
}
