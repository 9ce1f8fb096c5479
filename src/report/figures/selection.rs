//! The part of a summary that a figure is to show, under the names that it is to have.

use std::borrow::Cow;

use super::style::{self, Style};
use crate::config::{Dimension, Quantity};
use crate::model::Error;
use crate::report::FigureOptions;
use crate::report::choice::find;
use crate::report::plot::{Group, INK, LegendItem, Swatch};
use crate::results::{CampaignLayout, CampaignSummary, Score, SweptValue, spread};
use crate::support::words;

pub(crate) struct Selection<'a> {
    pub(super) summary: Cow<'a, CampaignSummary>,
    /// As in a figure of all the policies.
    pub(super) styles: Vec<Style>,
    /// What ratios are to, be it shown or not.
    pub(super) optimum: Option<String>,
    /// The keys whose values are to have a panel each.
    pub(super) panel_keys: Vec<usize>,
    /// The keys that are left with one of their values.
    fixed: Vec<usize>,
    pub(super) options: &'a FigureOptions,
}

impl<'a> Selection<'a> {
    pub(crate) fn new(
        summary: &'a CampaignSummary,
        options: &'a FigureOptions,
    ) -> Result<Self, Error> {
        let layout = &summary.layout;
        let names = layout.policy_names();
        let policies = chosen_policies(&names, options)?;
        let (points, panel_keys) = chosen_points(layout, &options.panels)?;
        let is_whole = points.len() == layout.points.len()
            && policies.iter().copied().eq(0..names.len())
            && names.iter().all(|&it| options.label(it) == it);
        let part = if is_whole {
            Cow::Borrowed(summary)
        } else {
            Cow::Owned(part(summary, &points, &policies, options))
        };
        let (styles, varied) = (style::styles(&layout.policies), varied_keys(&part.layout));
        Ok(Self {
            styles: policies.iter().map(|&it| styles[it]).collect(),
            optimum: layout
                .optimum()
                .map(|it| options.label(names[it]).to_owned()),
            fixed: varied_keys(layout)
                .into_iter()
                .filter(|it| !varied.contains(it))
                .collect(),
            summary: part,
            panel_keys,
            options,
        })
    }

    pub(super) fn layout(&self) -> &CampaignLayout {
        &self.summary.layout
    }

    pub(super) fn scores(&self) -> impl Iterator<Item = &Score> {
        self.summary.scores.iter()
    }

    pub(super) fn key_name(&self, key: usize) -> String {
        let name = &self.layout().keys[key].name;
        self.options
            .own_label(name)
            .map_or_else(|| super::keys::in_words(name), str::to_owned)
    }

    /// A line for each of `keys`, with its value at `point`.
    pub(super) fn heading(&self, point: usize, keys: &[usize]) -> Vec<String> {
        let value = |key| self.layout().value_in_words(point, key);
        let line = |&key: &usize| format!("{} = {}", self.key_name(key), value(key));
        keys.iter().map(line).collect()
    }

    pub(super) fn legend(&self, shown: impl Fn(usize) -> bool) -> Vec<Group> {
        style::legend(&self.layout().policies, &self.styles, shown)
    }

    /// The legend's key to the crosses.
    pub(super) fn key_to_failure(&self) -> Group {
        let most = words::percent(self.layout().max_miss);
        let swatch = Swatch::Curve(None, Some(style::cross(INK)));
        let entry = LegendItem::new(&format!("fails: over {most} missed"), swatch);
        Group {
            heading: "",
            entries: vec![entry],
        }
    }

    pub(crate) fn fixed_values(&self) -> Option<String> {
        (!self.fixed.is_empty()).then(|| format!("At {}.", self.heading(0, &self.fixed).join(", ")))
    }
}

/// Places among `names`, in the order asked for.
pub(super) fn chosen_policies(
    names: &[&str],
    options: &FigureOptions,
) -> Result<Vec<usize>, Error> {
    let mut places = Vec::new();
    for name in &options.policies {
        places.extend(Some(find(name, names, "policy")?).filter(|it| !places.contains(it)));
    }
    if places.is_empty() {
        places.extend(0..names.len());
    }
    Ok(places)
}

/// The points that have one of the values asked for in each key that has any, and the keys that
/// were named alone.
fn chosen_points(
    layout: &CampaignLayout,
    panels: &[String],
) -> Result<(Vec<usize>, Vec<usize>), Error> {
    let names = layout.key_names();
    let (mut wanted, mut alone) = (vec![Vec::new(); names.len()], Vec::new());
    for panel in panels {
        if let Ok(key) = find(panel, &names, "") {
            alone.push(key);
            continue;
        }
        let (keys, text) = match panel.split_once('=') {
            Some((key, text)) => (vec![find(key.trim(), &names, "swept key")?], text.trim()),
            None => (varied_keys(layout), panel.as_str()),
        };
        let has_it = |&&key: &&usize| {
            let unit = &layout.keys[key].unit;
            layout.values(key).any(|it| is_value(it, unit, text))
        };
        match keys.iter().filter(has_it).collect::<Vec<_>>()[..] {
            [&key] => wanted[key].push(text),
            [] => return Err(no_panel(layout, panel, &keys)),
            _ => {
                return Err(Error::input(format!(
                    "several swept keys have the value {text}: write the panel as KEY={text}"
                )));
            }
        }
    }
    let is_wanted = |&point: &usize| {
        wanted.iter().enumerate().all(|(key, texts)| {
            let (value, unit) = (&layout.points[point].values[key], &layout.keys[key].unit);
            texts.is_empty() || texts.iter().any(|it| is_value(value, unit, it))
        })
    };
    let points: Vec<usize> = (0..layout.points.len()).filter(is_wanted).collect();
    if points.is_empty() {
        return Err(Error::input(
            "no sweep point has all of those panels' values at once",
        ));
    }
    Ok((points, alone))
}

fn is_value(value: &SweptValue, unit: &str, text: &str) -> bool {
    let number = || match (Quantity::parse(text).ok()?, Dimension::of_symbol(unit)) {
        (quantity, Some(dimension)) => quantity.to_si(dimension).ok(),
        (quantity, None) => Some(quantity.number.to_f64()),
    };
    value.text.eq_ignore_ascii_case(text)
        || value
            .number
            .zip(number())
            .is_some_and(|(a, b)| (a - b).abs() <= 1e-8 * a.abs())
}

fn no_panel(layout: &CampaignLayout, panel: &str, keys: &[usize]) -> Error {
    let values = |&key: &usize| {
        let points = layout.firsts(key);
        let values =
            spread(points.len(), 12).map(|it| layout.points[points[it]].values[key].text.as_str());
        format!(
            "{} has {}",
            layout.keys[key].name,
            values.collect::<Vec<_>>().join(", ")
        )
    };
    let choices: Vec<String> = keys.iter().map(values).collect();
    Error::input(format!(
        "there is no panel {:?}: panels are chosen by their swept values, and {}",
        words::excerpt(panel),
        if choices.is_empty() {
            "nothing is swept".into()
        } else {
            choices.join("; ")
        }
    ))
}

fn part(
    summary: &CampaignSummary,
    points: &[usize],
    policies: &[usize],
    options: &FigureOptions,
) -> CampaignSummary {
    let mut layout = summary.layout.clone();
    layout.points = points.iter().map(|&it| layout.points[it].clone()).collect();
    let labelled = |&policy: &usize| {
        let mut label = layout.policies[policy].clone();
        label.name = options.label(&label.name).to_owned();
        label
    };
    layout.policies = policies.iter().map(labelled).collect();
    let scores = points.iter().enumerate().flat_map(|(point, &old)| {
        let own = policies.iter().map(move |&it| summary.at(old)[it].clone());
        own.enumerate().map(move |(policy, score)| Score {
            point,
            policy,
            ..score
        })
    });
    CampaignSummary {
        layout,
        scores: scores.collect(),
        largest_gap: None,
        fault: None,
        worst: None,
    }
}

/// The keys that take more than one value.
pub(super) fn varied_keys(layout: &CampaignLayout) -> Vec<usize> {
    let is_varied = |&key: &usize| layout.firsts(key).len() > 1;
    (0..layout.keys.len()).filter(is_varied).collect()
}
