//! JSON and JSON Lines. A column is a dotted path, and numbers keep every digit that they were written with.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::grid::{Grid, MOST_DEPTH};
use crate::config::encoding;
use crate::model::Error;
use crate::trace::read::source::Source;
use crate::trace::read::text::{Dialect, TextTable, comment};
use crate::words::{count, excerpt};

const MOST_LISTED: usize = 12;

/// An object's values by their keys, or a list's by their places, not yet read themselves.
#[derive(Default)]
struct Parts<'a>(Vec<(String, &'a RawValue)>);

/// A list, with its dotted path.
type List<'a> = (String, Vec<&'a RawValue>);

pub(super) fn table(source: &Source, dialect: &Dialect) -> Result<TextTable, Error> {
    let bytes = source.bytes()?;
    let (text, mut grid) = (
        without_comments(encoding::decode(&bytes)),
        Grid::new(source, "JSON".into()),
    );
    let (values, mut lists) = (values(&text, &mut grid)?, Vec::new());
    grid.about.has_paths = true;
    let rows = match (&values[..], dialect.records.as_deref()) {
        (_, Some(path)) if !path.is_empty() => values
            .iter()
            .filter_map(|it| find(it, path))
            .flat_map(items)
            .collect(),
        (&[only], None) => {
            collect_lists(only, "", 0, &mut lists, source)?;
            let is_of_rows =
                |list: &&List| list.0.is_empty() || list.1.first().is_some_and(|it| !is_scalar(it));
            let mut candidates: Vec<&List> = lists.iter().filter(is_of_rows).collect();
            if candidates.iter().any(|it| it.1.len() > 1) {
                candidates.retain(|it| it.1.len() > 1);
            }
            match candidates[..] {
                [] if !lists.is_empty() => return columns(&lists, grid, dialect),
                [] => values.clone(),
                [(path, rows)] => {
                    grid.about.form.extend(
                        (!path.is_empty())
                            .then(|| format!(", with its rows in {:?}", excerpt(path))),
                    );
                    rows.clone()
                }
                _ => return Err(no_records("it has several lists", &candidates)),
            }
        }
        _ => values
            .iter()
            .flat_map(|&it| {
                if values.len() == 1 && is_list(it) {
                    items(it)
                } else {
                    vec![it]
                }
            })
            .collect(),
    };
    if let Some(path) = dialect.records.as_ref().filter(|path| {
        !values
            .iter()
            .any(|it| path.is_empty() || find(it, path).is_some())
    }) {
        values
            .iter()
            .take(1)
            .try_for_each(|it| collect_lists(it, "", 0, &mut lists, source))?;
        return Err(no_records(
            &format!("it has no list {:?}", excerpt(path)),
            &lists.iter().collect::<Vec<_>>(),
        ));
    }
    let (mut line, mut counted, mut path) = (1, 0, String::new());
    for row in rows {
        let start = row.get().as_ptr().addr() - text.as_ptr().addr();
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..start]).count();
        counted = start;
        flatten(row, &mut path, 0, &mut grid)?;
        grid.end_row(Some(line))?;
    }
    grid.about.names.get_or_insert_default();
    grid.finish(dialect)
}

/// Lines that are comments become empty. No line of JSON itself can start as one does.
fn without_comments(text: Cow<'_, str>) -> Cow<'_, str> {
    if !text.lines().any(|it| comment(it).is_some()) {
        return text;
    }
    let kept = text
        .lines()
        .map(|it| if comment(it).is_some() { "" } else { it });
    kept.collect::<Vec<_>>().join("\n").into()
}

/// One value, or one after another.
fn values<'a>(text: &'a str, grid: &mut Grid) -> Result<Vec<&'a RawValue>, Error> {
    let mut values = Vec::new();
    for value in serde_json::Deserializer::from_str(text).into_iter() {
        match value {
            Ok(value) => values.push(value),
            Err(cause) if cause.is_eof() && !values.is_empty() => {
                grid.about
                    .warnings
                    .push("it ends in the middle of a record, which was left out".into());
            }
            Err(cause) => {
                let advice = if text.contains("NaN") {
                    "; JSON has null for NaN"
                } else {
                    ""
                };
                return Err(grid
                    .source
                    .error(format!("this is not valid JSON: {cause}{advice}")));
            }
        }
    }
    Ok(values)
}

fn is_scalar(value: &RawValue) -> bool {
    !value.get().starts_with(['[', '{'])
}

fn is_list(value: &RawValue) -> bool {
    value.get().starts_with('[')
}

fn items(list: &RawValue) -> Vec<&RawValue> {
    serde_json::from_str(list.get()).unwrap_or_default()
}

fn parts(value: &RawValue) -> serde_json::Result<Vec<(String, &RawValue)>> {
    match value.get().as_bytes().first() {
        Some(b'[') => Ok(items(value)
            .into_iter()
            .enumerate()
            .map(|(place, it)| (place.to_string(), it))
            .collect()),
        Some(b'{') => serde_json::from_str(value.get()).map(|it: Parts| it.0),
        _ => Ok(Vec::new()),
    }
}

/// The list at a dotted path. A key may itself have dots.
fn find<'a>(value: &'a RawValue, path: &str) -> Option<&'a RawValue> {
    parts(value)
        .ok()?
        .into_iter()
        .find_map(|(key, part)| match path.strip_prefix(&key)? {
            "" => Some(part).filter(|it| is_list(it)),
            rest => find(part, rest.strip_prefix('.')?),
        })
}

/// Those that lie in no other list.
fn collect_lists<'a>(
    value: &'a RawValue,
    path: &str,
    depth: usize,
    lists: &mut Vec<List<'a>>,
    source: &Source,
) -> Result<(), Error> {
    if is_list(value) {
        lists.push((path.to_owned(), items(value)));
        return Ok(());
    }
    let mut inner = inside(value, depth, source)?
        .into_iter()
        .filter(|it| !is_scalar(it.1));
    inner.try_for_each(|(key, part)| {
        collect_lists(
            part,
            format!("{path}.{}", excerpt(&key)).trim_start_matches('.'),
            depth + 1,
            lists,
            source,
        )
    })
}

fn inside<'a>(
    value: &'a RawValue,
    depth: usize,
    source: &Source,
) -> Result<Vec<(String, &'a RawValue)>, Error> {
    if depth == MOST_DEPTH {
        return Err(source.error(format!(
            "this JSON is nested deeper than the limit of {MOST_DEPTH} levels"
        )));
    }
    parts(value)
        .map_err(|cause| source.error(format!("this JSON has a key that is not valid: {cause}")))
}

fn no_records(cause: &str, lists: &[&List]) -> Error {
    let described = lists
        .iter()
        .take(MOST_LISTED)
        .map(|(path, rows)| format!("{path:?} ({})", count(rows.len() as u64, "row")));
    let choices = Some(described.collect::<Vec<_>>().join(", ")).filter(|it| !it.is_empty());
    Error::invalid(
        "records",
        format!(
            "{cause}: `records` names the list of rows, of which it has {}",
            choices.as_deref().unwrap_or("none")
        ),
    )
}

fn flatten(
    value: &RawValue,
    path: &mut String,
    depth: usize,
    grid: &mut Grid,
) -> Result<(), Error> {
    if is_scalar(value) {
        let column = grid.column(path, path)?;
        put(value, column, grid);
        return Ok(());
    }
    let length = path.len();
    for (key, part) in inside(value, depth, grid.source)? {
        path.extend((depth > 0).then_some('.').into_iter().chain(key.chars()));
        flatten(part, path, depth + 1, grid)?;
        path.truncate(length);
    }
    Ok(())
}

fn put(value: &RawValue, column: usize, grid: &mut Grid) {
    let text = value
        .get()
        .starts_with('"')
        .then(|| serde_json::from_str::<String>(value.get()).ok());
    grid.set(column, text.flatten().as_deref().unwrap_or(value.get()));
}

/// An object that has a list of values for each column.
fn columns(lists: &[List], mut grid: Grid, dialect: &Dialect) -> Result<TextTable, Error> {
    let places = lists
        .iter()
        .enumerate()
        .map(|(id, it)| grid.column(&id.to_string(), &it.0));
    places.collect::<Result<Vec<_>, _>>()?;
    grid.about.lengths = lists.iter().map(|it| it.1.len()).collect();
    for row in 0..lists.iter().map(|it| it.1.len()).max().unwrap_or(0) {
        let cells = lists
            .iter()
            .enumerate()
            .filter_map(|(column, it)| Some((column, it.1.get(row)?)));
        cells.for_each(|(column, value)| put(value, column, &mut grid));
        grid.end_row(None)?;
    }
    grid.finish(dialect)
}

impl<'de> Deserialize<'de> for Parts<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Parts<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
