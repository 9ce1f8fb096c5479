//! What `tune` is asked for.

use super::range::Range;
use crate::config::{Dimension, Quantity};
use crate::model::Error;
use crate::results::Metric;
use crate::support::words::{self, excerpt};

/// The work grows too fast beyond this.
const MOST_KEYS: usize = 6;

/// What to make least or greatest, by varying which keys, under which conditions.
/// [`Study::tune`](super::Study::tune) checks it.
#[derive(Debug, Clone)]
pub struct Goal {
    what: String,
    maximizes: bool,
    ranges: Vec<[String; 3]>,
    conditions: Vec<String>,
}

impl Goal {
    /// The least of a column of the summary, or of a varied key.
    pub fn minimize(what: &str) -> Self {
        Self {
            what: what.trim().to_owned(),
            maximizes: false,
            ranges: Vec::new(),
            conditions: Vec::new(),
        }
    }

    /// The greatest of a column of the summary, or of a varied key.
    pub fn maximize(what: &str) -> Self {
        Self {
            maximizes: true,
            ..Self::minimize(what)
        }
    }

    /// Searches a dotted key between two values, written as in a config.
    pub fn vary(mut self, key: &str, low: &str, high: &str) -> Self {
        self.ranges
            .push([key, low, high].map(|it| it.trim().to_owned()));
        self
    }

    /// Adds a condition on a column of the summary: `"miss_rate <= 1%"` or `"lifetime_s >= 5 years"`.
    pub fn subject_to(mut self, condition: &str) -> Self {
        self.conditions.push(condition.trim().to_owned());
        self
    }

    pub(super) fn checked(&self) -> Result<Problem, Error> {
        let ranges = self
            .ranges
            .iter()
            .map(|[key, low, high]| Range::new(key, low, high));
        let ranges = ranges.collect::<Result<Vec<_>, _>>()?;
        let keys: Vec<&str> = ranges.iter().map(|it| it.key.as_str()).collect();
        if !(1..=MOST_KEYS).contains(&keys.len()) {
            return Err(Error::input(format!("vary from 1 to {MOST_KEYS} keys")));
        }
        if let Some(again) = (0..keys.len()).find(|&it| keys[..it].contains(&keys[it])) {
            return Err(Error::input(format!("{} is varied twice", keys[again])));
        }
        let key = keys.iter().position(|it| *it == self.what).map(Target::Key);
        let target = key.or(Metric::find(&self.what).map(Target::Column));
        Ok(Problem {
            target: target.ok_or_else(|| Metric::unknown(&self.what, &keys))?,
            sign: if self.maximizes { -1.0 } else { 1.0 },
            conditions: self
                .conditions
                .iter()
                .map(|it| Condition::parse(it))
                .collect::<Result<_, _>>()?,
            ranges,
        })
    }
}

pub(super) struct Problem {
    pub ranges: Vec<Range>,
    pub target: Target,
    /// The target times this is to be least.
    pub sign: f64,
    pub conditions: Vec<Condition>,
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    Key(usize),
    Column(Metric),
}

impl Problem {
    /// Those that are varied.
    pub(super) fn keys(&self) -> Vec<&str> {
        self.ranges.iter().map(|it| it.key.as_str()).collect()
    }

    /// Whether the user's own condition on misses takes the place of `max_miss`.
    pub(super) fn minds_misses(&self) -> bool {
        self.conditions
            .iter()
            .any(|it| it.measure.is_of_losses() && !it.is_rule)
    }

    /// Whether the user gave any condition.
    pub(super) fn is_conditional(&self) -> bool {
        self.conditions.iter().any(|it| !it.is_rule)
    }

    /// Adds the condition that the policy does not fail.
    pub(super) fn add_rule(&mut self, max_miss: f64) -> Result<(), Error> {
        let rule = Condition::parse(&format!("miss_rate <= {}", words::percent(max_miss)))?;
        self.conditions.push(Condition {
            limit: max_miss,
            is_rule: true,
            ..rule
        });
        Ok(())
    }
    /// The columns that it names, each once.
    pub(super) fn measures(&self) -> Vec<Metric> {
        let mut measures = match self.target {
            Target::Column(measure) => vec![measure],
            Target::Key(_) => Vec::new(),
        };
        for condition in &self.conditions {
            measures.extend(Some(condition.measure).filter(|it| !measures.contains(it)));
        }
        measures
    }

    pub(super) fn in_words(&self) -> String {
        let what = match self.target {
            Target::Key(key) => &self.ranges[key].key,
            Target::Column(measure) => measure.name(),
        };
        match self.sign > 0.0 {
            true => format!("minimize {what}"),
            false => format!("maximize {what}"),
        }
    }
}

pub(super) struct Condition {
    pub text: String,
    pub measure: Metric,
    /// 1 for an upper limit, and -1 for a lower one.
    pub sign: f64,
    limit: f64,
    is_strict: bool,
    /// Whether it is the config's `max_miss`, which nobody asked for.
    pub is_rule: bool,
}

impl Condition {
    fn parse(text: &str) -> Result<Self, Error> {
        let fault =
            |cause: &str| Error::input(format!("in the condition {:?}, {cause}", excerpt(text)));
        let plain = text.replace('≤', "<=").replace('≥', ">=");
        let (name, rest) = plain
            .split_once(['<', '>'])
            .ok_or_else(|| fault("there is no <= or >=: write it as \"miss_rate <= 1%\""))?;
        let measure = Metric::find(name)
            .ok_or_else(|| fault(&Metric::unknown(name.trim(), &[]).to_string()))?;
        let dimension = Dimension::of_symbol(measure.unit()).unwrap_or(Dimension::Ratio);
        let limit = Quantity::parse(rest.strip_prefix('=').unwrap_or(rest))
            .and_then(|it| it.to_si(dimension));
        let limit = limit.map_err(|cause| {
            fault(&format!(
                "the limit is {}, but {cause}",
                dimension.description()
            ))
        })?;
        if measure.is_of_losses() && limit > 1.0 {
            return Err(fault("the limit is a share, such as 0.05 or 5%"));
        }
        Ok(Self {
            text: text.to_owned(),
            measure,
            sign: if plain.contains('<') { 1.0 } else { -1.0 },
            limit,
            is_strict: !rest.starts_with('='),
            is_rule: false,
        })
    }

    /// 0 where it holds, and otherwise how far it is from that, as a share of the limit.
    pub(super) fn shortfall(&self, value: Option<f64>) -> f64 {
        match value.map(|it| self.sign * (it - self.limit)) {
            None => f64::INFINITY,
            Some(beyond) if beyond < 0.0 || (beyond == 0.0 && !self.is_strict) => 0.0,
            Some(beyond) if self.limit == 0.0 => beyond.max(f64::MIN_POSITIVE),
            Some(beyond) => (beyond / self.limit.abs()).max(f64::MIN_POSITIVE),
        }
    }
}
