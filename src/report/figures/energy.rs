//! Median energy: against the swept value, or as bars.

use super::curves::{self, Curve, MOST_MARKERS};
use super::facets::{Facet, Facets};
use super::style::{self, Style};
use crate::report::plot::{Axis, Figure, INK, Mark, Panel, Pen, Point, Scale};
use crate::results::{Score, Summary};
use crate::words;

/// How energies are drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Points,
    Bars,
}

/// A median this many powers of ten above the rest would flatten them all.
const OFF_SCALE: i32 = 6;

/// An axis of energy for some scores, and what it cannot show of them.
pub(super) struct EnergyAxis {
    pub axis: Axis,
    ceiling: f64,
    pub notes: Vec<String>,
}

impl EnergyAxis {
    pub(super) fn new(summary: &Summary, scores: &[&Score], form: Form) -> Self {
        let mut medians: Vec<f64> = scores.iter().map(|it| it.median.value).collect();
        medians.sort_by(f64::total_cmp);
        let ceiling = ceiling(scores);
        medians.retain(|&joules| joules <= ceiling);
        // Intervals count only near the medians, as one of few trials can reach to infinity.
        let near =
            medians.first().map_or(0.0, |it| it / 3.0)..=medians.last().map_or(0.0, |it| it * 3.0);
        let ends = scores
            .iter()
            .filter_map(|it| it.median.interval)
            .flat_map(<[f64; 2]>::from);
        let log_factor = if form == Form::Bars { 150.0 } else { 12.0 };
        let is_log = Scale::fitted(&medians, log_factor).is_log();
        medians.extend(ends.filter(|end| near.contains(end)));
        let scale = if is_log {
            Scale::log(medians)
        } else {
            linear_scale(medians, form)
        };
        let title = if summary.trials() > 1 {
            "median energy"
        } else {
            "energy"
        };
        let axis = Axis::new(title, "J", scale);
        let mut this = Self {
            axis,
            ceiling,
            notes: Vec::new(),
        };
        this.notes = this.omissions(summary, scores);
        this
    }

    /// The score's median, if the axis shows it.
    pub(super) fn median(&self, score: &Score) -> Option<f64> {
        Some(score.median.value).filter(|&joules| joules <= self.ceiling)
    }

    fn omissions(&self, summary: &Summary, scores: &[&Score]) -> Vec<String> {
        let note = |lead: &str, applies: &dyn Fn(f64) -> bool| {
            let concerned = scores.iter().filter(|it| applies(it.median.value));
            Some(format!("{lead}: {}.", tally(summary, concerned.copied())?))
        };
        let too_large = format!(
            "Left out as off the scale, above {}",
            words::joules(self.ceiling)
        );
        let is_zero_apart = self.axis.scale.has_zero_apart();
        let notes = [
            note("Left out as the energy overflowed", &f64::is_infinite),
            note(&too_large, &|joules| {
                joules.is_finite() && joules > self.ceiling
            }),
            note("Zero energy, set apart from the log scale", &|joules| {
                joules == 0.0 && is_zero_apart
            }),
        ];
        notes.into_iter().flatten().collect()
    }
}

/// A power of ten, at least `OFF_SCALE` of them above the middle policy's energy at every point.
fn ceiling(scores: &[&Score]) -> f64 {
    let middle = |point: &[&Score]| {
        let medians = point.iter().map(|score| score.median.value);
        let mut joules: Vec<f64> = medians.filter(|it| *it > 0.0 && it.is_finite()).collect();
        joules.sort_by(f64::total_cmp);
        joules.get(joules.len().saturating_sub(1) / 2).copied()
    };
    let middles = scores
        .chunk_by(|a, b| a.point == b.point)
        .filter_map(middle);
    let (_, power) = words::scientific(middles.fold(0.0, f64::max), 1);
    words::shifted(1.0, power + 1 + OFF_SCALE).min(f64::MAX)
}

/// From 0 for bars, and for points unless that would crowd them at the top.
pub(super) fn linear_scale(mut joules: Vec<f64>, form: Form) -> Scale {
    let most = joules.iter().copied().fold(0.0, f64::max);
    let is_narrow = joules.iter().all(|&it| it > most / 3.0);
    // A span of at least 2%, so that rounding never looks like a difference.
    joules.extend(match form {
        Form::Points if is_narrow => [0.99 * most, 1.01 * most],
        _ => [0.0, most],
    });
    Scale::linear(joules)
}

/// As in `online at 2 points and race at 1 point`; `None` if there are no scores.
pub(super) fn tally<'a>(
    summary: &Summary,
    scores: impl Iterator<Item = &'a Score>,
) -> Option<String> {
    let mut counts = vec![0; summary.layout.policies.len()];
    scores.for_each(|score| counts[score.policy] += 1);
    let counted = summary
        .layout
        .policies
        .iter()
        .zip(counts)
        .filter(|&(_, count)| count > 0);
    let parts: Vec<String> = counted
        .map(|(policy, count)| match summary.layout.points.len() {
            1 => policy.name.clone(),
            _ => format!("{} at {}", policy.name, words::count(count, "point")),
        })
        .collect();
    (!parts.is_empty()).then(|| words::list(&parts))
}

pub(crate) fn energy(summary: &Summary) -> Figure {
    match Facets::new(&summary.layout) {
        Some(facets) => against_sweep(summary, facets),
        None => bars(summary),
    }
}

/// What the values are.
pub(super) fn method(summary: &Summary) -> String {
    match summary.trials() {
        1 => "One trial.".into(),
        trials => format!("Medians of {}.", words::count(trials, "trial")),
    }
}

fn method_with_intervals(summary: &Summary) -> String {
    match summary
        .scores
        .first()
        .and_then(|score| score.median.interval)
    {
        Some(_) => method(summary).replace('.', ", with 95% intervals."),
        None => method(summary),
    }
}

fn against_sweep(summary: &Summary, facets: Facets) -> Figure {
    let scores: Vec<&Score> = facets
        .points()
        .flat_map(|point| summary.at(point))
        .collect();
    let energy = EnergyAxis::new(summary, &scores, Form::Points);
    let panel = |facet: &Facet| Panel {
        heading: facet.heading.clone(),
        height: Figure::panel_height(facets.panels.len()),
        x: facets.axis.clone(),
        y: energy.axis.clone(),
        marks: sweep_marks(summary, &facets, facet, &energy),
    };
    let panels = facets.panels.iter().map(panel).collect();

    let notes = [method_with_intervals(summary)]
        .into_iter()
        .chain(droppers(summary));
    let notes = notes.chain(energy.notes).chain(facets.notes).collect();
    Figure::grid(
        style::legend(&summary.layout.policies, |_| true),
        panels,
        notes,
    )
}

fn droppers(summary: &Summary) -> Option<String> {
    let policies = summary.layout.policies.iter().enumerate();
    let drops = |policy: usize| summary.of_policy(policy).any(|it| it.drops_needlessly);
    let names: Vec<_> = policies
        .filter(|it| drops(it.0))
        .map(|it| &it.1.name)
        .collect();
    (!names.is_empty()).then(|| {
        format!(
            "Missed deadlines lower the energy of {}.",
            words::list(&names)
        )
    })
}

fn sweep_marks(
    summary: &Summary,
    facets: &Facets,
    facet: &Facet,
    energy: &EnergyAxis,
) -> Vec<Mark> {
    let styles = style::styles(&summary.layout.policies);
    let (mut marks, mut curves) = (Vec::new(), Vec::new());
    for (policy, &style) in styles.iter().enumerate() {
        let shift = facets.shift(policy, styles.len());
        let scores =
            (facet.points.iter()).map(|&(x, point)| (x + shift, &summary.at(point)[policy]));
        let interval = |(x, score): (f64, &Score)| {
            let (low, high) = energy.median(score).and(score.median.interval)?;
            Some([[x, low], [x, high]])
        };
        let intervals: Vec<_> = scores.clone().map(interval).collect();
        marks.extend(interval_marks(&intervals, style, facets.are_names()));
        let points = scores
            .map(|(x, score)| Some([x, energy.median(score)?]))
            .collect();
        curves.push(Curve { style, points });
    }
    let scales = [&facets.axis.scale, &energy.axis.scale];
    marks.extend(curves::marks(&curves, scales, !facets.are_names()));
    marks
}

/// Whiskers for a few points, and a band for many.
fn interval_marks(intervals: &[Option<[Point; 2]>], style: Style, are_names: bool) -> Vec<Mark> {
    let colour = style.pen.colour;
    if intervals.len() <= MOST_MARKERS || are_names {
        let whisker = |&[low, high]: &[Point; 2]| Mark::Whisker(low, high, colour);
        return intervals.iter().flatten().map(whisker).collect();
    }
    let band = |stretch: &[Option<[Point; 2]>]| {
        let edge = |end: usize| {
            curves::thinned(
                &stretch
                    .iter()
                    .map(|it| it.map(|it| it[end]))
                    .collect::<Vec<_>>(),
            )
        };
        Mark::Area(
            edge(0)
                .into_iter()
                .chain(edge(1).into_iter().rev())
                .collect(),
            colour,
            0.18,
        )
    };
    intervals
        .split(Option::is_none)
        .filter(|it| !it.is_empty())
        .map(band)
        .collect()
}

fn bars(summary: &Summary) -> Figure {
    let (policies, scores) = (&summary.layout.policies, summary.at(0));
    let mut energy = EnergyAxis::new(summary, &scores.iter().collect::<Vec<_>>(), Form::Bars);
    let has_misses = scores.iter().any(|score| score.total.missed > 0);
    let fitted = energy.axis.scale.clone();
    energy.axis.scale = fitted
        .clone()
        .extended(if has_misses { 0.66 } else { 0.83 });
    let mut marks = Vec::new();
    for (score, style) in scores.iter().zip(style::styles(policies)) {
        let row = (scores.len() - 1 - score.policy) as f64;
        let mut end = 0.0;
        if let Some(median) = energy.median(score) {
            let (low, high) = score.median.interval.unwrap_or((median, median));
            marks.extend(bar(median, row, style, fitted.is_log()));
            marks.push(Mark::Whisker(
                [low, row],
                [high.min(fitted.end()), row],
                INK,
            ));
            end = high.min(fitted.end());
        }
        marks.push(Mark::Beside([end, row], bar_label(score), INK));
    }
    let panel = Panel {
        heading: Vec::new(),
        height: (32.0 * scores.len() as f64)
            .clamp(64.0, 400.0)
            .max(16.0 * scores.len() as f64),
        x: energy.axis,
        y: Axis::rows(policies.iter().map(style::full_name)),
        marks,
    };
    let notes = [method_with_intervals(summary)]
        .into_iter()
        .chain(energy.notes)
        .collect();
    Figure {
        width: if has_misses { 700.0 } else { 600.0 },
        ..Figure::grid(Vec::new(), vec![panel], notes)
    }
}

/// A bar's length means nothing on a log axis, so there it is a marker at the end of a guide.
fn bar(joules: f64, row: f64, style: Style, is_log: bool) -> Vec<Mark> {
    let (colour, [low, high]) = (style.pen.colour, [row - 0.32, row + 0.32]);
    if is_log {
        let guide = Mark::Line(vec![[0.0, row], [joules, row]], style.pen);
        return vec![guide, Mark::Markers(vec![[joules, row]], style.marker)];
    }
    let outline = vec![[0.0, low], [joules, low], [joules, high], [0.0, high]];
    let opacity = if style.marker.is_filled { 0.7 } else { 0.16 };
    let edge = Pen::solid(colour, 1.2);
    vec![
        Mark::Area(outline.clone(), colour, opacity),
        Mark::Line(outline, edge),
    ]
}

fn bar_label(score: &Score) -> String {
    let joules = words::joules(score.median.value);
    match score.total.miss_rate().filter(|&share| share > 0.0) {
        Some(share) => format!("{joules}, {} missed", words::percent(share)),
        None => joules,
    }
}
