//! The distribution of each policy's energy over the optimum's, trial by trial.

use super::curves::{self, PolicyCurve};
use super::facets::MOST_PANELS;
use super::{Selection, notes};
use crate::report::plot::{Chart, Graphic, Panel, PanelHeight, Pen, PlotAxis, Scale, hex};
use crate::results::{self, CampaignSummary, Score, Undercuts};
use crate::support::words;

/// The axis reaches a little past this quantile of every curve, as the rest of a tail can be endless.
const SHOWN_SHARE: f64 = 0.95;

/// And no further than this many times the typical median.
const OFF_SCALE: f64 = 300.0;

/// Each curve is drawn through this many quantiles.
const QUANTILES: usize = 200;

/// Each policy's ratios, rising, under a heading.
type RatioPanel = (Vec<String>, Vec<Vec<f64>>);

/// `None` unless some policy has several ratios in one panel.
pub(crate) fn ratio(selection: &Selection) -> Option<Chart> {
    let (summary, layout) = (&*selection.summary, selection.layout());
    let title = format!("energy / {}", selection.optimum.as_ref()?);
    let mut sheets = sheets(selection);
    sheets.retain(|(_, samples)| samples.iter().any(|it| !it.is_empty()));
    sheets
        .iter()
        .flat_map(|it| &it.1)
        .find(|sample| sample.len() > 1)?;
    let mut is_cut = false;
    let panel = |(heading, samples): &RatioPanel| {
        let scale = scale(samples.iter().filter(|sample| !sample.is_empty()).collect());
        is_cut |= samples.iter().flatten().any(|&ratio| ratio > scale.end());
        Panel {
            heading: heading.clone(),
            height: PanelHeight::Shapely,
            marks: marks(selection, samples, &scale),
            x: PlotAxis {
                landmark: Some(1.0),
                ..PlotAxis::new(&title, "", scale)
            },
            y: PlotAxis::percent("trials at or below", 102.0),
        }
    };
    let panels: Vec<Panel> = sheets.iter().map(panel).collect();
    let mut notes = vec![match layout.points.len() {
        0..=MOST_PANELS => format!("Paired ratios over {}.", notes::trials(summary)),
        points => format!(
            "Paired ratios, pooled over {} with {}.",
            words::count(points as u64, "point"),
            notes::trials(summary)
        ),
    }];
    notes.extend(is_cut.then(|| "A curve that ends below 100% goes on past the axis.".into()));
    notes.extend(notes::failures(summary, summary.scores.iter()));
    let unpaired = |scores: &[Score]| {
        let working = scores.iter().find(|it| !it.fails)?;
        let can_pair = layout.optimum().is_none_or(|it| !scores[it].fails);
        can_pair.then(|| working.trials - working.ratios.as_ref().map_or(0, |it| it.count))
    };
    if let skipped @ 1.. = summary.by_point().filter_map(unpaired).sum() {
        let skipped = words::count(skipped, "trial");
        notes.push(format!(
            "Left out as the optimum is zero or overflowed: {skipped}."
        ));
    }
    notes.extend(undercuts(summary, "Below 1, with missed deadlines", |it| {
        it.with_misses
    }));
    notes.extend(undercuts(
        summary,
        "Below 1 with no miss, by saving on wake-ups where the optimum is only bracketed",
        |it| it.without,
    ));
    Some(Chart::grid(
        selection.legend(|policy| Some(policy) != layout.optimum()),
        panels,
        notes,
    ))
}

fn undercuts(summary: &CampaignSummary, lead: &str, count: fn(Undercuts) -> u64) -> Option<String> {
    let names = summary.layout.policy_names();
    let part = |policy: usize| {
        let trials: u64 = summary
            .of_policy(policy)
            .map(|it| count(it.undercuts))
            .sum();
        (trials > 0).then(|| format!("{} in {}", names[policy], words::count(trials, "trial")))
    };
    let parts: Vec<String> = (0..names.len()).filter_map(part).collect();
    (!parts.is_empty()).then(|| format!("{lead}: {}.", words::list(&parts)))
}

/// A sheet for each point, or one for all if they are many.
fn sheets(selection: &Selection) -> Vec<RatioPanel> {
    let (summary, layout) = (&selection.summary, selection.layout());
    let pooled = |points: std::ops::Range<usize>| {
        let sample = |policy: usize| {
            let ratios = points
                .clone()
                .filter_map(|it| summary.at(it)[policy].ratios.as_ref());
            let others = ratios.filter(|_| Some(policy) != layout.optimum());
            let mut sample: Vec<f64> = others.flat_map(|it| it.sketch.iter().copied()).collect();
            sample.sort_unstable_by(f64::total_cmp);
            sample
        };
        (0..layout.policies.len()).map(sample).collect()
    };
    let keys = super::selection::varied_keys(layout);
    let sheet = |point| (selection.heading(point, &keys), pooled(point..point + 1));
    match layout.points.len() {
        points @ 0..=MOST_PANELS => (0..points).map(sheet).collect(),
        points => vec![(Vec::new(), pooled(0..points))],
    }
}

/// A few values make a staircase. Many are joined straight, as dashes get lost in small steps.
fn quantile(sample: &[f64], share: f64) -> f64 {
    match sample.len() {
        count @ ..20 => sample[((share * count as f64) as usize).min(count - 1)],
        _ => results::quantile(sample, share),
    }
}

fn scale(samples: Vec<&Vec<f64>>) -> Scale {
    let mut medians: Vec<f64> = samples.iter().map(|it| quantile(it, 0.5)).collect();
    medians.sort_unstable_by(f64::total_cmp);
    let limit = (medians[(medians.len() - 1) / 2].max(1.0) * OFF_SCALE).min(1e300);
    let reach = |sample: &&Vec<f64>| {
        let top = (1.0 + 1.3 * (quantile(sample, SHOWN_SHARE) - 1.0)).min(limit);
        sample.iter().rev().copied().find(|&ratio| ratio <= top)
    };
    let high = samples.iter().filter_map(reach).fold(1.0, f64::max);
    let low = samples.iter().map(|it| it[0]).fold(1.0, f64::min);
    match high {
        _ if high - low < 0.01 => Scale::linear([0.95, 1.05]),
        ..4.0 => Scale::linear([low, high]),
        _ => {
            let ratios = samples.into_iter().flatten().copied();
            Scale::log(ratios.filter(|&it| it <= high).chain([1.0]))
        }
    }
}

fn marks(selection: &Selection, samples: &[Vec<f64>], scale: &Scale) -> Vec<Graphic> {
    let curve = |(sample, &style): (&Vec<f64>, _)| {
        let point = |step: usize| {
            let share = step as f64 / QUANTILES as f64;
            Some([quantile(sample, share), 100.0 * share]).filter(|it| it[0].is_finite())
        };
        PolicyCurve::through(style, (0..=QUANTILES).map(point))
    };
    let drawn = samples
        .iter()
        .zip(&selection.styles)
        .filter(|(sample, _)| !sample.is_empty());
    let curves: Vec<PolicyCurve> = drawn.map(curve).collect();
    let parity = Graphic::Line(
        vec![[1.0, 0.0], [1.0, 102.0]],
        Pen::solid(hex(0x888888), 0.9),
    );
    let percent = Scale::linear([0.0, 100.0]);
    let mut marks = curves::marks(&curves, [scale, &percent], true, &|_, _| None);
    marks.insert(0, parity);
    marks
}
