//! The summary's columns as things to plot, to tune for and to put conditions on.

use super::cells::Cell;
use super::summary::SUMMARY_COLUMNS;
use super::{Estimate, Score};
use crate::config::suggestion;
use crate::model::Error;
use crate::support::words;

type Interval = fn(&Score) -> Option<(f64, f64)>;

/// The columns that have words of their own. The ends of an interval go by their names.
const TITLES: [(&str, &str, Interval); 15] = [
    ("median_j", "median energy", |it| it.median.interval),
    ("mean_j", "mean energy", |it| it.mean.interval),
    ("p05_j", "5th percentile of energy", |_| None),
    ("p95_j", "95th percentile of energy", |_| None),
    ("ratio_median", "median energy / optimum", |it| {
        it.ratios.as_ref()?.median.interval
    }),
    ("miss_rate", "packets missed", |it| it.miss_interval),
    ("joules_per_bit", "energy per delivered bit", |_| None),
    ("lifetime_s", "battery life", |it| it.lifetime()?.interval),
    ("mean_delay_s", "mean delay", |_| None),
    ("p95_delay_s", "95th percentile of delay", |_| None),
    ("p99_delay_s", "99th percentile of delay", |_| None),
    ("mean_power_w", "mean power", |it| it.mean_power_w?.interval),
    ("ratio_of_means", "mean energy / mean of optimum", |_| None),
    ("ratio_max", "largest energy / optimum", |_| None),
    ("delivered_share", "bits delivered", |_| None),
];

/// A numeric column of `summary.csv`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Measure(usize);

impl Measure {
    pub(crate) fn find(name: &str) -> Option<Self> {
        Self::all().find(|it| it.name().eq_ignore_ascii_case(name.trim()))
    }

    /// The error for a `name` that is neither a column nor one of the `keys` that would do too.
    pub(crate) fn unknown(name: &str, keys: &[&str]) -> Error {
        let main = keys.iter().copied().chain(TITLES.map(|it| it.0));
        let all = keys.iter().copied().chain(Self::all().map(|it| it.name()));
        Error::input(format!(
            "there is no numeric column {:?}{} (the main choices are {})",
            words::excerpt(name),
            suggestion(name, all),
            main.collect::<Vec<_>>().join(", ")
        ))
    }

    fn all() -> impl Iterator<Item = Self> {
        (0..SUMMARY_COLUMNS.len())
            .map(Self)
            .filter(|it| !["heavy_tail", "fails"].contains(&it.name()))
    }

    pub(crate) fn name(self) -> &'static str {
        SUMMARY_COLUMNS[self.0].0
    }

    pub(crate) fn title(self) -> &'static str {
        let own = TITLES.iter().find(|it| it.0 == self.name());
        own.map_or(self.name(), |it| it.1)
    }

    /// The symbol of its SI unit, or nothing.
    pub(crate) fn unit(self) -> &'static str {
        match self.name().rsplit('_').next() {
            Some("j" | "bit") => "J",
            Some("s") => "s",
            Some("w") => "W",
            _ => "",
        }
    }

    pub(crate) fn is_lifetime(self) -> bool {
        self.name().starts_with("lifetime")
    }

    pub(crate) fn is_miss_rate(self) -> bool {
        self.name().starts_with("miss_rate")
    }

    /// Whether it says how much is lost.
    pub(crate) fn is_of_losses(self) -> bool {
        self.is_miss_rate() || self.name() == "delivered_share"
    }

    /// Whether a policy that fails has none.
    pub(crate) fn needs_service(self) -> bool {
        self.is_lifetime() || self.needs_optimum()
    }

    pub(crate) fn needs_optimum(self) -> bool {
        self.name().starts_with("ratio")
    }

    /// Whether it is energy in a whole run, and so means little without the run's length.
    pub(crate) fn is_per_run(self) -> bool {
        self.name().ends_with("_j")
    }

    /// Whether a few trials can dominate it.
    pub(crate) fn rests_on_mean(self) -> bool {
        self.is_lifetime()
            || (self.name().starts_with("mean") && self.unit() != "s")
            || ["joules_per_bit", "ratio_of_means"].contains(&self.name())
    }

    pub(crate) fn read(self, score: &Score) -> Option<Estimate> {
        let value = match SUMMARY_COLUMNS[self.0].1(score) {
            Cell::Count(count) => count as f64,
            Cell::Number(number) if !number.is_nan() => number,
            _ => return None,
        };
        let own = TITLES.iter().find(|it| it.0 == self.name());
        let interval = own.and_then(|it| it.2(score));
        Some(Estimate { value, interval })
    }

    /// Why it can be empty.
    pub(crate) fn why_empty(self) -> String {
        let name = self.name();
        let needs = match name {
            _ if self.is_lifetime() => {
                "a [battery], and a mean with no heavy tail from a policy that does not fail"
            }
            _ if self.needs_optimum() => {
                "`optimal` among the policies, with an energy above 0, and neither may fail"
            }
            "max_gap" => "`optimal`, in a trial that it can serve",
            "p95_delay_s" | "p99_delay_s" => "completed packets, and results made after 0.1.0",
            _ => "packets that get through",
        };
        let is_end = name.contains("_low") || name.contains("_high");
        let trials = if is_end {
            ", and enough trials for an interval"
        } else {
            ""
        };
        format!("{name} is empty: it needs {needs}{trials}")
    }

    pub(crate) fn in_words(self, value: f64) -> String {
        match self.unit() {
            _ if self.is_lifetime() => words::lifetime(value),
            _ if self.is_of_losses() => words::percent(value),
            "" => words::number(value, 4),
            "J" => words::joules(value),
            unit => words::quantity(value, unit, 4),
        }
    }
}
