//! The sources in `known.toml`, which explains each field.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use super::names::named;
use super::table::TraceTable;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct KnownSource {
    pub name: String,
    has: Vec<String>,
    is_exact: bool,
    columns: BTreeMap<String, Vec<String>>,
    units: BTreeMap<String, String>,
    unlike: BTreeMap<String, String>,
    records: Vec<String>,
    inner: Vec<String>,
    pub format: Option<String>,
    pub unless: Option<String>,
    zeros: BTreeMap<String, String>,
    pub spellings: BTreeMap<String, String>,
    unsigned: Vec<String>,
    pub is_stream: bool,
}

/// The last has no name, and fits any table.
static ALL: LazyLock<Vec<KnownSource>> = LazyLock::new(|| {
    let file: BTreeMap<String, Vec<KnownSource>> =
        toml::from_str(include_str!("known.toml")).expect("the table of sources is sound");
    file.into_values()
        .flatten()
        .chain([KnownSource::default()])
        .collect()
});

pub(super) fn has_records(path: &str) -> bool {
    ALL.iter().flat_map(|it| &it.records).any(|it| it == path)
}

pub(super) fn is_within_a_row(list: &String) -> bool {
    ALL.iter().any(|it| it.inner.contains(list))
}

impl KnownSource {
    pub(super) fn of(table: &TraceTable) -> &'static Self {
        let has = |name: &String, is_exact| match is_exact {
            true => table.headings.iter().any(|it| it.text == *name),
            false => !named(table, name).is_empty(),
        };
        let fits = |it: &&Self| it.has.iter().all(|name| has(name, it.is_exact));
        ALL.iter().find(fits).expect("the last fits any table")
    }

    pub(super) fn columns(&self, table: &TraceTable, key: &str) -> Option<Vec<usize>> {
        let has_values =
            |found: &Vec<usize>| found.iter().any(|&it| table.examples(it).next().is_some());
        self.columns
            .get(key)?
            .iter()
            .map(|name| named(table, name))
            .find(has_values)
    }

    pub(super) fn unit(&self, table: &TraceTable, column: usize) -> Option<&str> {
        entry(&self.units, table, column)
    }

    pub(super) fn unlike(&self, table: &TraceTable, column: usize) -> Option<&str> {
        entry(&self.unlike, table, column)
    }

    pub(super) fn is_unsigned(&self, table: &TraceTable, column: usize) -> bool {
        self.unsigned
            .iter()
            .any(|name| named(table, name).contains(&column))
    }

    /// The column beside whose values no value in `column` means 0.
    pub(super) fn zero_beside(&self, table: &TraceTable, column: usize) -> Option<usize> {
        let (parent, leaf) = table.heading(column)?.text.rsplit_once('.')?;
        named(table, &format!("{parent}.{}", self.zeros.get(leaf)?)).pop()
    }
}

fn entry<'a>(
    by_name: &'a BTreeMap<String, String>,
    table: &TraceTable,
    column: usize,
) -> Option<&'a str> {
    let found = by_name
        .iter()
        .find(|it| named(table, it.0).contains(&column));
    found.map(|it| it.1.as_str())
}
