//! Lines of `key=value`. A word with no key is a column with no name.

use std::collections::HashSet;

use super::fields::{self, Fields};
use super::text::Lines;
use crate::config::Unit;
use crate::model::Error;
use crate::trace::dialect::{Dialect, Header};
use crate::trace::read::number::is_value;
use crate::trace::read::remark::is_remark;
use crate::trace::read::source::ByteSource;
use crate::trace::read::table::TraceTable;

const SAMPLE_LINES: usize = 100;

/// The first that parts a pair from what is before it, or else spaces do.
const SEPARATORS: [char; 4] = ['|', '\t', ';', ','];

/// The file as pairs, if most lines have one with a number or a date, and `plain` has no header.
pub(super) fn table_or<'a>(
    plain: TraceTable<'a>,
    dialect: &'a Dialect,
) -> Result<TraceTable<'a>, Error> {
    let (source, mut headings) = (plain.source, plain.headings.iter());
    let has_header =
        headings.len() > 0 && !headings.any(|it| it.text.contains('=') || it.text.starts_with('['));
    if has_header || dialect.header != Header::Find {
        return Ok(plain);
    }
    let mut sample = Vec::new();
    for_each_line(source, dialect, |_, text, _| {
        let is_section =
            text.starts_with('[') && text.trim_end().ends_with(']') && !text.contains('=');
        sample.extend((!is_section).then(|| text.to_owned()));
        Ok(sample.len() < SAMPLE_LINES)
    })?;
    let is_between = |&mark: &char| {
        2 * sample
            .iter()
            .filter(|it| it.split(mark).skip(1).any(|it| pair(it).is_some()))
            .count()
            > sample.len()
    };
    let given = dialect.separator.and_then(|it| it.symbol().chars().next());
    let separator = given
        .or(SEPARATORS.into_iter().find(is_between))
        .unwrap_or(' ');
    let lines: Vec<_> = sample.iter().map(|text| cells(text, separator)).collect();
    let is_stacked = lines.iter().all(|it| {
        it.len() == 1
            || it
                .iter()
                .skip(1)
                .all(|it| it.0.is_empty() && !is_value(&it.1))
    }) && separator == ' ';
    let keyed = lines.iter().filter(|it| {
        it.iter()
            .any(|(key, value)| !key.is_empty() && (is_stacked || is_value(value)))
    });
    if 2 * keyed.count() <= lines.len() {
        return Ok(plain);
    }
    fields::table(source, "lines of key=value".into(), move |fields| {
        walk(source, dialect, separator, is_stacked, fields)
    })
}

/// If `is_stacked`, each line has one pair, and a row ends where a key comes again.
fn walk(
    source: &ByteSource,
    dialect: &Dialect,
    separator: char,
    is_stacked: bool,
    fields: &mut Fields,
) -> Result<(), Error> {
    let (mut first, mut keys) = (None, HashSet::new());
    let (mut count, mut shortest) = (0, usize::MAX);
    for_each_line(source, dialect, |line, text, is_open| {
        let is_short = is_open && count > 1 && text.len() < shortest && !is_stacked;
        if is_short && text.ends_with(char::is_numeric) && dialect.is_cut(line)? {
            return Ok(true);
        }
        (count, shortest) = (count + 1, shortest.min(text.len()));
        let cells = cells(text, separator);
        if cells.iter().all(|it| it.0.is_empty()) {
            if first.is_some() && !is_stacked && cells.iter().any(|it| is_value(&it.1)) {
                dialect.doubt(format!("line {line} has numbers but no key=value, as a damaged row would: mend such lines, or"), &["other-lines"])?;
            }
            return Ok(true);
        }
        if !is_stacked || cells.iter().any(|it| keys.contains(&it.0)) {
            keys.clear();
            if first.take().map(|it| fields.end_row(it)).transpose()? == Some(false) {
                return Ok(false);
            }
        }
        first.get_or_insert(line);
        let mut unnamed = 0;
        for (place, (key, value)) in cells
            .iter()
            .enumerate()
            .filter(|it| !is_stacked || !it.1.0.is_empty())
        {
            // A key that a line repeats is a column of its own.
            let repeats = cells[..place]
                .iter()
                .rev()
                .take(64)
                .filter(|it| it.0 == *key)
                .count();
            unnamed += usize::from(key.is_empty());
            let which = if key.is_empty() { unnamed } else { repeats };
            fields.put_text(&format!("{key}\0{which}"), value)?;
            keys.extend(is_stacked.then(|| key.clone()));
        }
        Ok(true)
    })?;
    first.map_or(Ok(()), |line| fields.end_row(line).map(drop))
}

/// `visit` gets each line's number and text, and whether it has no end.
fn for_each_line(
    source: &ByteSource,
    dialect: &Dialect,
    mut visit: impl FnMut(usize, &str, bool) -> Result<bool, Error>,
) -> Result<(), Error> {
    let (mut lines, mut text) = (Lines::open(source, false)?, String::new());
    while let Some(line) = lines.next(&mut text)? {
        if line > dialect.skip && !is_remark(&text) && !visit(line, &text, lines.is_open)? {
            break;
        }
    }
    Ok(())
}

fn pair(text: &str) -> Option<(&str, &str)> {
    let (key, value) = text
        .split_once('=')
        .map(|(key, value)| (key.trim(), value.trim()))?;
    let is_name = key.starts_with(|it: char| it.is_alphabetic() || it == '_')
        && key
            .chars()
            .all(|it| it.is_alphanumeric() || "_.-:/()[]".contains(it));
    is_name.then_some((key, value))
}

/// Each key, which may be empty, with its value.
fn cells(text: &str, separator: char) -> Vec<(String, String)> {
    let (mut is_quoted, mut cells) = (false, Vec::<(String, String)>::new());
    let text = if separator == ' ' {
        text.replace(" = ", "=")
    } else {
        text.to_owned()
    };
    let is_spaced = separator == ',' && text.contains(", ");
    let parts = text.split(|it: char| {
        is_quoted ^= it == '"';
        !is_quoted && (it == separator || (separator == ' ' && it == '\t'))
    });
    for part in parts
        .map(str::trim)
        .filter(|it| separator != ' ' || !it.is_empty())
    {
        // A line's first pair may follow a time or a word, with only a space between.
        let led = part
            .split_once('=')
            .and_then(|it| it.0.trim_end().rsplit_once(' '))
            .filter(|_| cells.is_empty());
        let part = led.map_or(part, |(lead, _)| {
            cells.push((String::new(), lead.to_owned()));
            &part[lead.len()..]
        });
        match (pair(part), cells.last_mut()) {
            (Some((key, value)), _) => {
                cells.push((key.to_owned(), value.trim_matches('"').to_owned()))
            }
            (None, Some((key, value)))
                if separator == ' '
                    && !key.is_empty()
                    && is_value(value)
                    && Unit::parse(part).is_some() =>
            {
                *value = format!("{value} {part}");
            }
            // Where a space follows each separator, a bare comma is inside a number.
            (None, Some((key, value)))
                if is_spaced
                    && !key.is_empty()
                    && is_value(value)
                    && part.starts_with(|it: char| it.is_ascii_digit())
                    && text[..part.as_ptr().addr() - text.as_ptr().addr()].ends_with(',') =>
            {
                *value = format!("{value},{part}");
            }
            (None, _) => cells.push((String::new(), part.trim_matches(['"', '[', ']']).to_owned())),
        }
    }
    cells
}
