//! How much a column moves with each key, and `sensitivity.csv`.

use super::cells::{self, ColumnOf, Datum, Rows};
use super::metric::Metric;
use super::statistics::Estimate;
use crate::support::words;

#[derive(Debug, Clone)]
pub(crate) struct Elasticities {
    pub measure: Metric,
    pub policy: String,
    pub trials: u64,
    /// The share by which each key was moved.
    pub step: f64,
    /// Each sweep point that was studied.
    pub sites: Vec<Site>,
    /// The largest in size first.
    pub rows: Vec<Elasticity>,
}

#[derive(Debug, Clone)]
pub(crate) struct Site {
    pub point: usize,
    /// Each swept key, with its value in words.
    pub swept: Vec<(String, String)>,
    /// The column, with no key moved.
    pub base: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Elasticity {
    pub key: String,
    /// In SI units; a list's mean.
    pub value: f64,
    pub unit: &'static str,
    pub elasticity: Estimate,
    /// The place of the site at which it is largest.
    pub site: usize,
}

impl Elasticities {
    pub(crate) fn write(&self, out: &mut impl Rows) {
        let columns: &[ColumnOf<(&Elasticity, u64)>] = &[
            ("key", |(it, _)| Datum::Text(&it.key)),
            ("value", |(it, _)| it.value.into()),
            ("elasticity", |(it, _)| it.elasticity.value.into()),
            ("elasticity_low", |(it, _)| it.elasticity.low().into()),
            ("elasticity_high", |(it, _)| it.elasticity.high().into()),
            ("point", |&(_, point)| point.into()),
        ];
        let rows = self.rows.iter();
        cells::write(
            out,
            columns,
            rows.map(|it| (it, self.sites[it.site].point as u64)),
        );
    }

    /// The rows that are worth showing: those that are not 0 to three places, or else the first.
    pub(crate) fn notable(&self) -> &[Elasticity] {
        let count = self
            .rows
            .partition_point(|it| it.elasticity.value.abs() >= 5e-4);
        &self.rows[..count.max(1).min(self.rows.len())]
    }

    /// The swept values at which a row was found, if there were several to choose from.
    pub(crate) fn place(&self, row: &Elasticity) -> Option<String> {
        (self.sites.len() > 1).then(|| self.sites[row.site].values())
    }

    pub(crate) fn method(&self, policy: &str) -> Vec<String> {
        let intervals = if self.trials > 1 {
            ", with 95% intervals"
        } else {
            ""
        };
        let (step, trials) = (
            words::percent(self.step),
            words::count(self.trials, "trial"),
        );
        let keys: Vec<&str> = self
            .sites
            .iter()
            .take(1)
            .flat_map(|it| &it.swept)
            .map(|it| it.0.as_str())
            .collect();
        let base = |site: &Site| match self.measure.in_words(site.base) {
            base if keys.is_empty() => base,
            base => format!("{base} at {}", site.values()),
        };
        let bases = words::list(&self.sites.iter().map(base).collect::<Vec<_>>());
        let sweep = if keys.is_empty() {
            String::new()
        } else {
            format!(" of the swept {}", words::list(&keys))
        };
        let largest = if self.sites.len() > 1 {
            " Each key's largest effect among those points is given."
        } else {
            ""
        };
        vec![
            format!(
                "For {policy}, {} is {bases}{sweep}.{largest}",
                self.measure.name()
            ),
            format!("Each key was moved by {step} up and down, on the same {trials}{intervals}."),
        ]
    }
}

impl Site {
    fn values(&self) -> String {
        self.swept
            .iter()
            .map(|it| it.1.as_str())
            .collect::<Vec<_>>()
            .join(", ")
    }
}
