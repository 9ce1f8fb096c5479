//! How a sweep's points are shared out over an axis and panels.

use std::collections::HashMap;

use super::keys;
use super::notes::some_of;
use super::selection::{Selection, varied_keys};
use crate::report::plot::{PlotAxis, Scale};
use crate::results::{CampaignLayout, CampaignSummary, Score, spread};
use crate::support::words;

pub(super) const MOST_PANELS: usize = 12;

/// Swept text has a marker and a whisker at each value, so only so many fit.
const MOST_NAMES: usize = 60;

pub(super) struct Facets {
    pub panels: Vec<Facet>,
    pub notes: Vec<String>,
}

/// The points of one panel, in their order along its axis.
pub(super) struct Facet {
    pub heading: Vec<String>,
    pub points: Vec<usize>,
}

/// Whether `key` has one value for each of the `leader`'s, as when they are swept together.
pub(super) fn follows(layout: &CampaignLayout, key: usize, leader: usize) -> bool {
    let mut seen = HashMap::new();
    let mut values = layout.values(leader).zip(layout.values(key));
    values.all(|(leader, own)| *seen.entry(&leader.text).or_insert(&own.text) == &own.text)
}

impl Facets {
    /// A panel for each set of values of the keys that are neither `along`, nor follow it, nor are `shown`.
    pub(super) fn along(selection: &Selection, along: usize, shown: &[usize]) -> Self {
        let (layout, axis) = (selection.layout(), KeyAxis::new(selection, along));
        let others = varied_keys(layout)
            .into_iter()
            .filter(|key| *key != along && !shown.contains(key));
        let (followers, others): (Vec<_>, Vec<_>) =
            others.partition(|&key| follows(layout, key, along));
        let (mut groups, mut group_of) = (Vec::<Vec<usize>>::new(), HashMap::new());
        for (point, it) in layout.points.iter().enumerate() {
            let rest: Vec<_> = others.iter().map(|&key| &it.values[key].text).collect();
            let group = *group_of.entry(rest).or_insert(groups.len());
            groups.resize(groups.len().max(group + 1), Vec::new());
            groups[group].push(point);
        }
        let most = if axis.has_names() {
            MOST_NAMES
        } else {
            usize::MAX
        };
        let facet = |group: usize| {
            let group = &groups[group];
            let mut points: Vec<_> = spread(group.len(), most).map(|it| group[it]).collect();
            points.sort_by(|&a, &b| axis.place(a).total_cmp(&axis.place(b)));
            let heading = selection.heading(points[0], &others);
            Facet { heading, points }
        };
        let panels: Vec<Facet> = spread(groups.len(), MOST_PANELS).map(facet).collect();
        let followers: Vec<String> = followers
            .iter()
            .map(|&key| selection.key_name(key))
            .collect();
        let notes = [
            (!followers.is_empty()).then(|| {
                format!(
                    "Swept together with {}: {}.",
                    selection.key_name(along),
                    words::list(&followers)
                )
            }),
            some_of(panels.len(), groups.len(), "panel"),
            some_of(most, axis.places.len(), "value"),
        ];
        let notes = notes.into_iter().flatten().collect();
        Self { panels, notes }
    }

    /// A panel for each of at most `most` points.
    pub(super) fn one_each(selection: &Selection, most: usize) -> Self {
        let layout = selection.layout();
        let (keys, all) = (varied_keys(layout), layout.points.len());
        let facet = |point| Facet {
            heading: selection.heading(point, &keys),
            points: vec![point],
        };
        Self {
            panels: spread(all, most).map(facet).collect(),
            notes: Vec::from_iter(some_of(most, all, "point")),
        }
    }

    /// Those of all its points.
    pub(super) fn scores<'a>(&self, summary: &'a CampaignSummary) -> Vec<&'a Score> {
        let points = self.panels.iter().flat_map(|it| &it.points);
        points.flat_map(|&point| summary.at(point)).collect()
    }
}

/// The first numeric key that leaves few enough panels, or else the key that leaves fewest.
pub(super) fn leading_key(selection: &Selection) -> Option<usize> {
    let layout = selection.layout();
    let panels = |key: usize| layout.points.len() / layout.firsts(key).len();
    let is_text = |key| layout.values(key).any(|it| it.number.is_none());
    let keys = varied_keys(layout)
        .into_iter()
        .filter(|key| !selection.panel_keys.contains(key));
    keys.min_by_key(|&key| (panels(key).max(MOST_PANELS), is_text(key)))
}

/// A swept key's axis, with the place on it of each of the key's values.
pub(super) struct KeyAxis<'a> {
    pub axis: PlotAxis,
    layout: &'a CampaignLayout,
    key: usize,
    places: HashMap<&'a str, f64>,
}

impl<'a> KeyAxis<'a> {
    pub(super) fn new(selection: &'a Selection, key: usize) -> Self {
        let (layout, name) = (selection.layout(), selection.key_name(key));
        let firsts = layout.firsts(key);
        let values = || firsts.iter().map(|&it| &layout.points[it].values[key]);
        let texts = values().map(|value| value.text.as_str());
        let numbers = values().map(|value| value.number.filter(|it| it.is_finite()));
        let (axis, places) = match numbers.collect::<Option<Vec<f64>>>() {
            Some(all) => {
                let unit = &layout.keys[key].unit;
                let written = keys::as_written(&Vec::from_iter(values()), unit)
                    .filter(|_| !selection.options.asks_for(unit));
                // A mere prefix is the axis's to write.
                let power = written
                    .as_ref()
                    .and_then(|it| words::power_of(it.0, unit))
                    .filter(|&it| it == 0 || words::prefix(it, unit).is_some());
                let (unit, all) = written.filter(|_| power.is_none()).unwrap_or((unit, all));
                (
                    PlotAxis {
                        power,
                        ..numeric_axis(&name, unit, all.clone())
                    },
                    all,
                )
            }
            None => {
                let names = firsts.iter().map(|&it| layout.value_in_words(it, key));
                let axis = PlotAxis::new(&name, "", Scale::Names(names.collect()));
                (axis, (0..firsts.len()).map(|it| it as f64).collect())
            }
        };
        Self {
            axis,
            layout,
            key,
            places: texts.zip(places).collect(),
        }
    }

    pub(super) fn place(&self, point: usize) -> f64 {
        self.places[self.layout.points[point].values[self.key].text.as_str()]
    }

    /// Whether the values have no order, so that no line may join them.
    pub(super) fn has_names(&self) -> bool {
        matches!(self.axis.scale, Scale::Names(_))
    }

    /// At a name, the policies stand side by side.
    pub(super) fn shift(&self, policy: usize, policies: usize) -> f64 {
        let side = (policy as f64 + 0.5) / policies as f64 - 0.5;
        if self.has_names() { 0.6 * side } else { 0.0 }
    }
}

fn numeric_axis(name: &str, unit: &str, mut numbers: Vec<f64>) -> PlotAxis {
    numbers.sort_by(f64::total_cmp);
    let mut axis = PlotAxis::new(name, unit, sweep_scale(&numbers));
    if numbers.len() <= 10
        && numbers
            .iter()
            .all(|&it| words::scientific(it, 4) == words::scientific(it, 12))
    {
        axis.favoured = numbers;
    }
    axis
}

/// Logarithmic if that spreads the rising `values` more evenly.
fn sweep_scale(values: &[f64]) -> Scale {
    let (first, last) = (values[0], values[values.len() - 1]);
    // A margin below 0 too, so that no marker sits on the other axis.
    let linear = Scale::linear([first - (last - first) * 1e-6, last]);
    let log = Scale::log(values.iter().copied());
    let widest_gap = |scale: &Scale| {
        let gaps = values
            .windows(2)
            .map(|pair| scale.share(pair[1]) - scale.share(pair[0]));
        gaps.fold(0.0, f64::max)
    };
    let positive = &values[values.partition_point(|&value| value <= 0.0)..];
    let is_wide = first >= 0.0 && positive.len() > 2 && last >= 4.0 * positive[0];
    if is_wide && widest_gap(&log) < 0.9 * widest_gap(&linear) {
        log
    } else {
        linear
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::FigureOptions;
    use crate::results::fixtures::{layout, outcome, summarize};

    #[test]
    fn a_geometric_sweep_gets_a_log_axis() {
        assert!(sweep_scale(&[60.0, 120.0, 240.0]).is_log());
        assert!(sweep_scale(&[0.0, 1e-6, 1e-5, 1e-4]).has_zero_apart());
        assert!(!sweep_scale(&[0.0, 1.0, 2.0, 3.0, 4.0]).is_log());
        assert!(!sweep_scale(&[-10.0, 1.0, 10.0, 100.0]).is_log());
    }

    #[test]
    fn numbers_go_on_the_axis_in_order_and_text_in_panels() {
        let sweep = [
            ("channel.kind", "", &["static", "rayleigh"][..]),
            ("seed", "", &["7"]),
            ("horizon", "s", &["20", "10"]),
        ];
        let summary = summarize(&layout(&["online"], &sweep), 1, |_, _, _| outcome(1.0));
        let options = FigureOptions::new();
        let selection = Selection::new(&summary, &options).unwrap();
        assert_eq!(leading_key(&selection), Some(2));
        let facets = Facets::along(&selection, 2, &[]);
        assert_eq!(facets.panels[1].heading, ["channel kind = rayleigh"]);
        assert_eq!(facets.panels[1].points, [3, 2]);
    }
}
