//! One of the summary's columns, with a bar for each policy.

use super::facets::{Facet, Facets};
use super::gauge::{DrawnAs, Gauge};
use super::style::{self, Style};
use super::{Selection, notes};
use crate::report::plot::{Chart, Graphic, INK, Panel, PanelHeight, Pen};
use crate::results::{Measurand, Metric, Score};
use crate::support::words;

const MOST_PANELS: usize = 6;

pub(super) fn bars(selection: &Selection, measure: Metric) -> Chart {
    let summary = &*selection.summary;
    let facets = Facets::one_each(selection, MOST_PANELS);
    let scores = facets.scores(summary);
    let gauge = Gauge::new(selection, measure, &scores, DrawnAs::Bars);
    let (scale, rows) = (&gauge.axis.scale, selection.styles.len());
    let row = |score: &Score| {
        let style = selection.styles[score.policy];
        let row = (rows - 1 - score.policy) as f64;
        let (mut marks, mut end) = (Vec::new(), 0.0);
        if let Some(found) = gauge.read(score).filter(|_| score.fails) {
            end = found.value;
            let cross = style::cross(style.pen.colour);
            marks.push(Graphic::Markers(vec![[end, row]], cross));
        } else if let Some(found) = gauge.read(score) {
            let (low, high) = found.interval.unwrap_or((found.value, found.value));
            end = high.min(scale.end());
            marks.extend(bar(found.value, row, style, scale.is_log()));
            let ends = [[low, row], [end, row]];
            // An interval that runs off the axis has no cap.
            marks.push(if high > end {
                Graphic::Line(ends.into(), Pen::solid(INK, 1.1))
            } else {
                Graphic::Whisker(ends, INK)
            });
        }
        marks.push(Graphic::Beside([end, row], label(measure, score), INK));
        marks
    };
    let panel = |facet: &Facet| Panel {
        heading: facet.heading.clone(),
        height: PanelHeight::Rows(if scores.len() > 12 { 18.0 } else { 26.0 }),
        x: gauge.axis.clone(),
        y: style::rows(&summary.layout.policies_at(facet.points[0])),
        marks: summary.at(facet.points[0]).iter().flat_map(row).collect(),
    };
    let has_intervals = scores
        .iter()
        .any(|it| !it.fails && gauge.read(it).is_some_and(|it| it.interval.is_some()));
    let method = notes::method(summary, notes::statistic([measure]), has_intervals);
    Chart {
        width: 680.0,
        legend: Vec::new(),
        columns: 1,
        panels: facets.panels.iter().map(panel).collect(),
        notes: [vec![method], gauge.notes.clone(), facets.notes.clone()].concat(),
    }
}

/// A bar's length means nothing on a log axis, so there it is a marker at the end of a guide.
fn bar(value: f64, row: f64, style: Style, is_log: bool) -> Vec<Graphic> {
    let (colour, [low, high]) = (style.pen.colour, [row - 0.32, row + 0.32]);
    if is_log {
        let guide = Graphic::Line(vec![[0.0, row], [value, row]], style.pen);
        return vec![guide, Graphic::Markers(vec![[value, row]], style.marker)];
    }
    let outline = vec![[0.0, low], [value, low], [value, high], [0.0, high]];
    let opacity = if style.marker.is_filled { 0.7 } else { 0.16 };
    vec![
        Graphic::Area(outline.clone(), colour, opacity),
        Graphic::Line(outline, Pen::solid(colour, 1.2)),
    ]
}

fn label(measure: Metric, score: &Score) -> String {
    let value = measure.read(score).map(|it| measure.in_words(it.value));
    let missed = score
        .total
        .miss_rate()
        .filter(|&share| share > 0.0 && measure.subject() != Measurand::Missed);
    let parts = value
        .into_iter()
        .chain(missed.map(|share| format!("{} missed", words::percent(share))))
        .chain(score.fails.then(|| "fails".into()));
    parts.collect::<Vec<_>>().join(", ")
}
