//! What was understood of a config, as `check` prints it.

use std::collections::HashSet;

use serde_json::Value;

use super::Campaign;
use super::memory::in_bytes;
use crate::config::{Fact, Facts};
use crate::model::Error;
use crate::support::words::{aligned, count};

impl Campaign {
    /// What was understood and what follows from it, in pieces of text: a sweep has one for each point.
    pub fn describe(&self) -> impl Iterator<Item = Result<String, Error>> + '_ {
        let first = self.points.get(0).map(|point| point.scenario.facts());
        let overview = first.clone().map(|facts| overview(self, &facts));
        let first: HashSet<Fact> = first.unwrap_or_default().0.into_iter().collect();
        let swept = if self.layout().keys.is_empty() {
            0
        } else {
            self.points()
        };
        [overview]
            .into_iter()
            .chain((0..swept).map(move |index| point(self, index, &first)))
    }
}

fn overview(campaign: &Campaign, facts: &Facts) -> String {
    let (title, sweep) = match campaign.layout().keys.len() {
        0 => ("What follows from them", ""),
        _ => ("What follows from them at point 0", "Sweep points:\n"),
    };
    format!(
        "{}\nValues, in SI units:\n{}\n{title}:\n{}\n{sweep}",
        heading(campaign),
        lines("  ", &values(campaign).0),
        lines("  ", &facts.0),
    )
}

fn heading(campaign: &Campaign) -> String {
    let (grid, layout) = (campaign.grid(), campaign.layout());
    let policies = layout.policies.iter();
    let policies = policies.map(|it| format!("{} ({})", it.name, it.knowledge.name()));
    format!(
        "{} is valid.\nCampaign {}: {} of {}, {} in all.\nPolicies: {}.\nMemory: up to about {} for a trial, and each thread holds one.\n",
        campaign.title,
        layout.name,
        count(grid.points as u64, "sweep point"),
        count(grid.trials, "trial"),
        count(grid.size() * layout.policies.len() as u64, "row"),
        policies.collect::<Vec<_>>().join(", "),
        in_bytes(campaign.memory_per_trial() as f64),
    )
}

fn lines<'a>(indent: &str, facts: impl IntoIterator<Item = &'a Fact>) -> String {
    let row = |fact: &Fact| {
        let inset = if fact.is_detail { "  " } else { "" };
        [format!("{inset}{}", fact.label), fact.value.clone()]
    };
    aligned(&facts.into_iter().map(row).collect::<Vec<_>>(), indent, 2).concat()
}

/// The resolved config by the dotted keys that `--set` takes.
fn values(campaign: &Campaign) -> Facts {
    let mut values = Facts::default();
    flatten("", &campaign.manifest.config, &mut values);
    values.add("max_miss", campaign.layout().max_miss.to_string());
    for Fact {
        label: key, value, ..
    } in &mut values.0
    {
        let is_under = |swept: &String| format!("{key}.").starts_with(&format!("{swept}."));
        if campaign.manifest.sweep.keys().any(is_under) {
            *value += " at point 0";
        }
    }
    values
}

fn flatten(key: &str, value: &Value, values: &mut Facts) {
    let under = |part: &str| format!("{key}.{part}").trim_start_matches('.').to_owned();
    match value {
        Value::Object(table) => {
            let is_shown = |part: &str| part != "name" && (part != "kind" || !is_bare(table));
            for (part, value) in table.iter().filter(|(part, _)| is_shown(part)) {
                flatten(&under(part), value, values);
            }
        }
        Value::Array(items) if items.iter().all(Value::is_object) => {
            for (item, number) in items.iter().zip(1..) {
                let part = match (item["name"].as_str(), items.len()) {
                    (_, 1) if key == "traffic" => key.to_owned(),
                    (Some(name), _) => under(name),
                    (None, _) => under(&number.to_string()),
                };
                flatten(&part, item, values);
            }
        }
        Value::String(text) => values.add(key, text),
        other => values.add(key, other.to_string()),
    }
}

/// A policy that is listed by its kind alone.
fn is_bare(table: &serde_json::Map<String, Value>) -> bool {
    table.get("name") == table.get("kind")
}

/// A point's swept values, and its facts that differ from the first point's.
fn point(campaign: &Campaign, index: usize, first: &HashSet<Fact>) -> Result<String, Error> {
    let layout = campaign.layout();
    let settings = layout.keys.iter().zip(&layout.points[index].values);
    let settings = settings.map(|(key, value)| {
        let setting = format!("{} = {} {}", key.name, value.text, key.unit);
        setting.trim_end().to_owned()
    });
    let settings = settings.collect::<Vec<_>>().join(", ");
    let facts = campaign.points.get(index)?.scenario.facts();
    let is_new = |fact: &&Fact| !first.contains(fact);
    // A detail is not shown without the fact that it belongs to.
    let groups = facts.0.chunk_by(|_, fact| fact.is_detail);
    let changed = groups
        .filter(|group| group.iter().any(|fact| is_new(&fact)))
        .flat_map(|group| group[..1].iter().chain(group[1..].iter().filter(is_new)));
    Ok(format!(
        "  point {index}: {settings}\n{}",
        lines("      ", changed)
    ))
}
