//! The shape of a campaign's results.

use serde::{Deserialize, Serialize};

use crate::model::{Baseline, Battery, Knowledge, KnowledgeModel};
use crate::support::words;

/// With more rows than this a page is slow to open and to sort.
const MOST_ROWS: usize = 3000;

/// All that is needed, besides the outcomes, to write a campaign's tables and figures.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct CampaignLayout {
    pub name: String,
    pub keys: Vec<SweptKey>,
    /// The last key varies fastest.
    pub points: Vec<PointLabel>,
    pub policies: Vec<PolicyLabel>,
    pub flows: Vec<String>,
    /// A policy fails at a point where it misses a larger share of its packets.
    #[serde(default = "usual_max_miss")]
    pub max_miss: f64,
    /// Whether any point has one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_harvest: bool,
}

pub(crate) const fn usual_max_miss() -> f64 {
    0.01
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SweptKey {
    pub name: String,
    /// The symbol of its SI unit, or nothing.
    pub unit: String,
}

impl SweptKey {
    /// Its name in the tables, where `knowledge` is taken.
    pub(crate) fn column(&self) -> &str {
        match self.name.as_str() {
            "knowledge" => "[knowledge]",
            name => name,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PointLabel {
    /// One for each swept key.
    pub values: Vec<SweptValue>,
    pub battery: Option<Battery>,
    pub baseline: Option<Baseline>,
    /// `None` in format version 1.
    pub horizon_s: Option<f64>,
    /// Whether anything in a trial is drawn. `None` if an earlier release stored it.
    pub is_drawn: Option<bool>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_levels: bool,
    /// `None` for the exact present gain.
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        with = "crate::model::stored_knowledge"
    )]
    pub knowledge: Option<KnowledgeModel>,
    /// Each kind of user's name and count, if the config has `users`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub users: Vec<(String, usize)>,
}

impl PointLabel {
    /// Format version 1 has one only with a battery.
    pub(crate) fn baseline(&self) -> Option<Baseline> {
        self.baseline.or(self.battery.and_then(|it| it.baseline))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SweptValue {
    /// The cell in the tables.
    pub text: String,
    /// In SI units, if the value is a number.
    pub number: Option<f64>,
    /// The number, a space and the unit, if the config gave one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub written: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PolicyLabel {
    pub name: String,
    pub kind: String,
    /// In a layout, the most that it knows at any point.
    pub knowledge: Knowledge,
    pub is_optimum: bool,
}

impl CampaignLayout {
    /// The policy that the others are paired with.
    pub(crate) fn optimum(&self) -> Option<usize> {
        self.policies.iter().position(|policy| policy.is_optimum)
    }

    /// The most that any point has, or 0 if the config has no `users`.
    pub(crate) fn most_users(&self) -> usize {
        self.points
            .iter()
            .map(|it| it.users.iter().map(|kind| kind.1).sum())
            .max()
            .unwrap_or(0)
    }

    /// What a policy knows at one point.
    pub(crate) fn knowledge(&self, point: usize, policy: usize) -> Knowledge {
        match self.points[point].knowledge {
            _ if self.policies[policy].knowledge == Knowledge::Offline => Knowledge::Offline,
            Some(model) if model.looks_ahead() => Knowledge::Lookahead,
            _ => Knowledge::Causal,
        }
    }

    /// The policies, with what they know at one point.
    pub(crate) fn policies_at(&self, point: usize) -> Vec<PolicyLabel> {
        let label = |(policy, label): (usize, &PolicyLabel)| PolicyLabel {
            knowledge: self.knowledge(point, policy),
            ..label.clone()
        };
        self.policies.iter().enumerate().map(label).collect()
    }

    /// The points that fit in a table for reading, if each policy takes `rows_each` at a point.
    pub(crate) fn points_in_table(&self, rows_each: usize) -> Vec<usize> {
        let most = MOST_ROWS / (rows_each * self.policies.len()).max(1);
        spread(self.points.len(), most.max(1)).collect()
    }

    /// The points whose flows a summary keeps. `flows.csv` has them all.
    pub(crate) fn points_with_flows(&self) -> Vec<usize> {
        self.points_in_table(self.flows.len())
    }

    /// A point's swept values, as in `horizon = 60 s, radio.bandwidth = 1 MHz`.
    pub(crate) fn describe(&self, point: usize) -> String {
        let setting = |(key, it): (usize, &SweptKey)| {
            let name = words::printable(&it.name);
            format!("{name} = {}", self.value_in_words(point, key))
        };
        Vec::from_iter(self.keys.iter().enumerate().map(setting)).join(", ")
    }

    /// A point's swept values between two texts, or nothing if nothing is swept.
    pub(crate) fn place(&self, before: &str, point: usize, after: &str) -> String {
        match self.describe(point) {
            values if values.is_empty() => values,
            values => format!("{before}{values}{after}"),
        }
    }

    /// A key's value at each point.
    pub(crate) fn values(&self, key: usize) -> impl Iterator<Item = &SweptValue> {
        self.points.iter().map(move |point| &point.values[key])
    }

    /// The first point with each of a key's values.
    pub(crate) fn firsts(&self, key: usize) -> Vec<usize> {
        let mut seen = std::collections::HashSet::new();
        let is_new = |&point: &usize| seen.insert(&self.points[point].values[key].text);
        (0..self.points.len()).filter(is_new).collect()
    }

    pub(crate) fn policy_names(&self) -> Vec<&str> {
        self.policies.iter().map(|it| it.name.as_str()).collect()
    }

    pub(crate) fn key_names(&self) -> Vec<&str> {
        self.keys.iter().map(|it| it.name.as_str()).collect()
    }

    /// One swept value with its unit.
    pub(crate) fn value_in_words(&self, point: usize, key: usize) -> String {
        let value = &self.points[point].values[key];
        match (value.number, self.keys[key].unit.as_str()) {
            _ if self.keys[key].name == "knowledge" => self.points[point]
                .knowledge
                .unwrap_or_default()
                .in_words()
                .join(", "),
            (Some(_), _) if let Some(written) = &value.written => words::printable(written),
            (Some(number), "") if value.text.len() > 20 => words::number(number, 9),
            (None, _) | (_, "") => words::printable(&value.text),
            (Some(number), unit) => words::quantity(number, unit, 9),
        }
    }
}

/// At most `most` of the numbers below `count`, evenly spread from the first to the last.
pub(crate) fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let taken = count.min(most);
    (0..taken).map(move |place| place * (count - 1) / (taken - 1).max(1))
}
