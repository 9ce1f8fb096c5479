//! What information is worth: energy and misses against what the policies know.

use super::curves::{self, PolicyCurve};
use super::gauge::{DrawnAs, Gauge};
use super::{Selection, notes};
use crate::model::{Knowledge, KnowledgeModel};
use crate::report::plot::{Chart, Panel, PanelHeight, PlotAxis};
use crate::results::{CampaignLayout, Metric, Score, spread};

const MOST_ROWS: usize = 24;

/// `None` unless the sweep changes what is known.
pub(crate) fn knowledge(selection: &Selection) -> Option<Chart> {
    let (summary, layout) = (&*selection.summary, selection.layout());
    let (all, fixed) = ladder(layout);
    all.get(1)?;
    let points: Vec<usize> = spread(all.len(), MOST_ROWS).map(|it| all[it]).collect();
    let is_causal = |policy: usize| layout.policies[policy].knowledge != Knowledge::Offline;
    (0..layout.policies.len()).find(|&it| is_causal(it))?;
    let optimum = layout.optimum();
    let names = points.iter().map(|&point| name(layout, point, &points));
    let names: Vec<String> = names.chain(optimum.map(|_| "clairvoyant".into())).collect();
    let (count, rows) = (names.len(), PlotAxis::rows(names.into_iter()));
    let score = |policy: usize, row: usize| {
        let point = match points.get(row) {
            Some(&point) => is_causal(policy).then_some(point),
            None => (optimum == Some(policy)).then_some(points[0]),
        };
        Some(&summary.at(point?)[policy])
    };
    let of_row = |row| (0..layout.policies.len()).filter_map(move |policy| score(policy, row));
    let scores: Vec<&Score> = (0..count).flat_map(of_row).collect();
    let cost = if scores.iter().any(|it| it.ratios.is_some()) {
        "ratio_median"
    } else {
        "median_j"
    };
    let has_misses = scores.iter().any(|it| it.total.missed > 0);
    let measures = [cost].into_iter().chain(has_misses.then_some("miss_rate"));
    let gauge = |it| Gauge::new(selection, it, &scores, DrawnAs::Points);
    let gauges: Vec<Gauge> = measures.filter_map(Metric::find).map(gauge).collect();
    let panel = |gauge: &Gauge| {
        let curve = |(policy, &style): (usize, _)| {
            let value = |row| Some(gauge.read(score(policy, row)?)?.value);
            let point = |row| Some([value(row)?, (count - 1 - row) as f64]);
            let fails = |row| score(policy, row).is_some_and(|it| it.fails);
            PolicyCurve::through(style, (0..count).map(point)).failing(fails)
        };
        let curves: Vec<PolicyCurve> = selection.styles.iter().enumerate().map(curve).collect();
        Panel {
            heading: Vec::new(),
            height: PanelHeight::Rows(24.0),
            marks: curves::marks(&curves, [&gauge.axis.scale, &rows.scale], true, &|_, _| {
                None
            }),
            x: gauge.axis.clone(),
            y: rows.clone(),
        }
    };
    let others =
        (!fixed.is_empty()).then(|| format!("At {}.", selection.heading(0, &fixed).join(", ")));
    let notes = [notes::method(summary, "Medians", false)]
        .into_iter()
        .chain(others)
        .chain(notes::some_of(points.len(), all.len(), "point"))
        .chain(gauges.iter().flat_map(|it| it.notes.clone()));
    let mut legend = selection.legend(|policy| is_causal(policy) || optimum == Some(policy));
    if points
        .iter()
        .any(|&point| !model(layout, point).looks_ahead())
    {
        let shown = legend
            .iter_mut()
            .filter(|it| it.heading == Knowledge::Lookahead.name());
        shown.for_each(|it| it.heading = "causal, or lookahead");
    }
    let has_failures = scores.iter().any(|it| it.fails);
    legend.extend(has_failures.then(|| selection.key_to_failure()));
    Some(Chart {
        width: 760.0,
        legend,
        columns: gauges.len(),
        panels: gauges.iter().map(panel).collect(),
        notes: notes.collect(),
    })
}

/// The points that differ from the first in nothing but knowledge, and the other varied keys.
fn ladder(layout: &CampaignLayout) -> (Vec<usize>, Vec<usize>) {
    let mut fixed = super::selection::varied_keys(layout);
    fixed.retain(|&key| layout.keys[key].name.split('.').next() != Some("knowledge"));
    let is_alike = |&point: &usize| {
        fixed
            .iter()
            .all(|&key| layout.points[point].values[key] == layout.points[0].values[key])
    };
    ((0..layout.points.len()).filter(is_alike).collect(), fixed)
}

/// It names the feedback's delay only where nothing else tells the point from another.
fn name(layout: &CampaignLayout, point: usize, points: &[usize]) -> String {
    let model = |point: usize| model(layout, point);
    let mut words = model(point).in_words();
    if points
        .iter()
        .any(|&other| other != point && model(other).in_words() == words)
    {
        words.push(format!("feedback in {} s", model(point).feedback_delay()));
    }
    words.join(", ")
}

fn model(layout: &CampaignLayout, point: usize) -> KnowledgeModel {
    layout.points[point].knowledge.unwrap_or_default()
}
