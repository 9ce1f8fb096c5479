//! JSON and JSON Lines. A column is a dotted path, and numbers keep every digit that they were written with.

use std::io::Read;

use struson::reader::json_path::JsonPathPiece;
use struson::reader::{
    JsonReader, JsonStreamReader, ReaderError, ReaderSettings, SyntaxErrorKind, ValueType,
};

use super::fields::{self, Fields};
use super::strict_json::Strict;
use crate::config::Decimal;
use crate::model::Error;
use crate::support::words::{count, excerpt};
use crate::trace::dialect::Dialect;
use crate::trace::read::known;
use crate::trace::read::row::{Cell, Row};
use crate::trace::read::source::{ByteSource, MOST_LINES};
use crate::trace::read::table::{
    MOST_COLUMNS, MOST_DEPTH, SAMPLE_CELLS, SAMPLE_ROWS, TraceTable, Visit,
};

const MOST_LISTED: usize = 12;

type JsonRows = JsonStreamReader<Box<dyn Read>>;

/// Why a pass ends early.
enum Stop {
    Json(ReaderError),
    Fault(Error),
    Enough,
}

impl From<ReaderError> for Stop {
    fn from(cause: ReaderError) -> Self {
        Self::Json(cause)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

/// A list that lies in no other list.
#[derive(Default)]
struct List {
    keys: Vec<String>,
    length: usize,
    is_of_rows: bool,
}

pub(super) fn table<'a>(
    source: &'a ByteSource,
    dialect: &'a Dialect,
) -> Result<TraceTable<'a>, Error> {
    let (mut json, mut lists) = (open(source)?, Vec::new());
    let outlined = outline(source, &mut json, &mut Vec::new(), &mut lists);
    let is_alone = !outlined
        .and_then(|()| Ok(json.has_next()?))
        .map_err(|it| it.error(source))?;
    let mut of_rows: Vec<&List> = lists.iter().filter(|it| it.is_of_rows).collect();
    let preferences: [fn(&&List) -> bool; 2] = [
        |it| known::has_records(&it.keys.join(".")),
        |it| it.length > 1,
    ];
    if let Some(preferred) = preferences.into_iter().find(|it| of_rows.iter().any(it)) {
        of_rows.retain(preferred);
    }
    // A record of a log may have a list of its own, as an uplink has of its gateways.
    let has_one_row = of_rows
        .iter()
        .any(|it| it.keys.last().is_some_and(known::is_within_a_row));
    let path = match (dialect.records.as_deref(), &of_rows[..]) {
        (Some(path), _) if !path.is_empty() => Some(path.to_owned()),
        (_, [list]) if is_alone && list.keys.is_empty() => Some(String::new()),
        _ if !is_alone || has_one_row || lists.is_empty() || dialect.records.is_some() => None,
        (_, []) => return columns(source, lists),
        (_, [list]) => Some(list.keys.join(".")),
        _ => return Err(no_records("it has several lists", &of_rows)),
    };
    let named = path.clone().filter(|it| !it.is_empty());
    let within = named
        .as_ref()
        .map(|it| format!(", with its rows in {:?}", excerpt(it)));
    let table = fields::table(
        source,
        format!("JSON{}", within.unwrap_or_default()),
        move |fields| match values(&mut open(source)?, path.as_deref(), fields) {
            Err(Stop::Json(ReaderError::SyntaxError(it)))
                if it.kind == SyntaxErrorKind::IncompleteDocument =>
            {
                dialect.doubt("it ends in the middle of a record:", &["cut-end"])
            }
            Ok(()) | Err(Stop::Enough) => Ok(()),
            Err(other) => Err(other.error(source)),
        },
    )?;
    match named
        .filter(|path| table.sample.is_empty() && lists.iter().all(|it| it.keys.join(".") != *path))
    {
        Some(path) => Err(no_records(
            &format!("it has no list {:?}", excerpt(&path)),
            &lists.iter().collect::<Vec<_>>(),
        )),
        None => Ok(TraceTable {
            has_paths: true,
            ..table
        }),
    }
}

fn open(source: &ByteSource) -> Result<JsonRows, Error> {
    let settings = ReaderSettings {
        allow_multiple_top_level: true,
        track_path: false,
        max_nesting_depth: Some(MOST_DEPTH as u32),
        restrict_number_values: false,
        ..ReaderSettings::default()
    };
    Ok(JsonRows::new_custom(
        Box::new(Strict::new(source.text()?)),
        settings,
    ))
}

impl Stop {
    fn error(self, source: &ByteSource) -> Error {
        match self {
            Self::Fault(error) => error,
            Self::Json(ReaderError::IoError { error, .. }) => source.unreadable(&error),
            Self::Json(ReaderError::MaxNestingDepthExceeded { .. }) => source.error(format!(
                "this JSON is nested deeper than the limit of {MOST_DEPTH} levels"
            )),
            Self::Json(ReaderError::SyntaxError(cause)) => {
                let (line, column) = cause
                    .location
                    .line_pos
                    .map_or((0, 0), |it| (it.line + 1, it.column + 1));
                source.error(format!(
                    "this is not valid JSON at line {line}, column {column} ({})",
                    cause.kind
                ))
            }
            _ => source.error("this file changed while it was read"),
        }
    }
}

/// Gives each key of an object or place of a list to `part`, which must take its value.
fn parts(
    json: &mut JsonRows,
    path: &mut String,
    mut part: impl FnMut(&mut JsonRows, &mut String) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let (is_list, length, mut place) = (json.peek()? == ValueType::Array, path.len(), 0);
    if is_list {
        json.begin_array()
    } else {
        json.begin_object()
    }?;
    while json.has_next()? {
        path.extend((length > 0).then_some('.'));
        match is_list {
            true => path.push_str(itoa::Buffer::new().format(place)),
            false => path.push_str(json.next_name()?),
        }
        part(json, path)?;
        path.truncate(length);
        place += 1usize;
    }
    Ok(if is_list {
        json.end_array()
    } else {
        json.end_object()
    }?)
}

fn is_scalar(json: &mut JsonRows) -> Result<bool, Stop> {
    Ok(!matches!(
        json.peek()?,
        ValueType::Array | ValueType::Object
    ))
}

fn cell(json: &mut JsonRows) -> Result<Cell<'static>, Stop> {
    Ok(match json.peek()? {
        ValueType::Number => Decimal::parse(json.next_number_as_str()?)
            .map_or(Cell::Missing, |it| Cell::number(it, None)),
        ValueType::String => Cell::text(json.next_str()?),
        ValueType::Boolean => Cell::text(&json.next_bool()?.to_string()),
        _ => json.skip_value().map(|()| Cell::Missing)?,
    })
}

/// Finds the lists of the next value.
fn outline(
    source: &ByteSource,
    json: &mut JsonRows,
    keys: &mut Vec<String>,
    lists: &mut Vec<List>,
) -> Result<(), Stop> {
    match json.peek()? {
        ValueType::Object => parts(json, &mut String::new(), |json, key| {
            keys.push(key[..key.floor_char_boundary(200)].to_owned());
            outline(source, json, keys, lists).map(|()| drop(keys.pop()))
        }),
        ValueType::Array if lists.len() < MOST_COLUMNS => {
            json.begin_array()?;
            let is_of_rows = keys.is_empty() || (json.has_next()? && !is_scalar(json)?);
            let mut list = List {
                keys: keys.clone(),
                length: 0,
                is_of_rows,
            };
            while json.has_next()? {
                json.skip_value()?;
                list.length += 1;
                if list.length > MOST_LINES {
                    return Err(source.too_many_lines().into());
                }
            }
            lists.push(list);
            Ok(json.end_array()?)
        }
        _ => Ok(json.skip_value()?),
    }
}

/// Each of the file's values is a row, or else has its rows in the list at `path`.
fn values(json: &mut JsonRows, path: Option<&str>, fields: &mut Fields) -> Result<(), Stop> {
    loop {
        match path {
            Some(path) => rows_at(json, &mut String::new(), path, fields)?,
            None => row(json, fields)?,
        }
        if !json.has_next()? {
            return Ok(());
        }
    }
}

fn rows_at(
    json: &mut JsonRows,
    here: &mut String,
    path: &str,
    fields: &mut Fields,
) -> Result<(), Stop> {
    match json.peek()? {
        ValueType::Array if here == path => parts(json, here, |json, _| row(json, fields)),
        ValueType::Array | ValueType::Object if path.starts_with(here.as_str()) => {
            parts(json, here, |json, here| rows_at(json, here, path, fields))
        }
        _ => Ok(json.skip_value()?),
    }
}

fn row(json: &mut JsonRows, fields: &mut Fields) -> Result<(), Stop> {
    json.peek()?;
    let line = json
        .current_position(false)
        .line_pos
        .map_or(0, |it| it.line)
        + 1;
    flatten(json, &mut String::new(), fields)?;
    fields
        .end_row(line as usize)?
        .then_some(())
        .ok_or(Stop::Enough)
}

fn flatten(json: &mut JsonRows, path: &mut String, fields: &mut Fields) -> Result<(), Stop> {
    if !is_scalar(json)? {
        return parts(json, path, |json, path| flatten(json, path, fields));
    }
    match fields.column(path)? {
        Some(column) => fields.put(column, cell(json)?),
        None => json.skip_value()?,
    }
    Ok(())
}

fn no_records(cause: &str, lists: &[&List]) -> Error {
    let described = |it: &&List| {
        format!(
            "{:?} ({})",
            it.keys.join("."),
            count(it.length as u64, "row")
        )
    };
    let choices: Vec<_> = lists.iter().take(MOST_LISTED).map(described).collect();
    let choices = if choices.is_empty() {
        "none".into()
    } else {
        choices.join(", ")
    };
    Error::invalid(
        "records",
        format!("{cause}: `records` names the list of rows, of which it has {choices}"),
    )
}

/// An object that has a list of values for each column. Each that is wanted has a reader of its own.
fn columns(source: &ByteSource, lists: Vec<List>) -> Result<TraceTable<'_>, Error> {
    let names: Vec<String> = lists.iter().map(|it| it.keys.join(".")).collect();
    let lengths: Vec<usize> = lists.iter().map(|it| it.length).collect();
    let rows = lengths
        .iter()
        .max()
        .map_or(0, |&it| it.min(SAMPLE_ROWS).min(SAMPLE_CELLS / lists.len()));
    let mut sample = vec![Row::default(); rows];
    first_cells(&mut open(source)?, &mut 0, &mut sample).map_err(|it| it.error(source))?;
    let scan = move |wanted: &[usize], visit: &mut Visit| -> Result<(), Stop> {
        let (mut readers, mut row) = (Vec::new(), Row::default());
        for &column in wanted {
            let keys = lists[column]
                .keys
                .iter()
                .cloned()
                .map(JsonPathPiece::ObjectMember);
            let mut json = open(source)?;
            json.seek_to(&keys.collect::<Vec<_>>())?;
            json.begin_array()?;
            readers.push((column, json));
        }
        loop {
            row.line += 1;
            row.typed.clear();
            for (column, json) in &mut readers {
                if json.has_next()? {
                    row.typed.push((*column, cell(json)?));
                }
            }
            if row.typed.is_empty() || !visit(&row)? {
                return Ok(());
            }
        }
    };
    let scan = move |wanted: &[usize], visit: &mut Visit| {
        scan(wanted, visit).map_err(|it| it.error(source))
    };
    Ok(TraceTable {
        lengths,
        has_paths: true,
        ..TraceTable::new(source, "JSON".into(), names, sample, scan)
    })
}

/// Adds the start of each list to `sample`, as the next `column`.
fn first_cells(json: &mut JsonRows, column: &mut usize, sample: &mut [Row]) -> Result<(), Stop> {
    match json.peek()? {
        ValueType::Object => parts(json, &mut String::new(), |json, _| {
            first_cells(json, column, sample)
        }),
        ValueType::Array if *column < MOST_COLUMNS => {
            let (mut rows, own) = (sample.iter_mut(), std::mem::replace(column, *column + 1));
            parts(json, &mut String::new(), |json, _| match rows.next() {
                Some(row) => cell(json).map(|it| row.typed.push((own, it))),
                None => Ok(json.skip_value()?),
            })
        }
        _ => Ok(json.skip_value()?),
    }
}
