//! One pass over a sheet's rows: which of them count, and what became of them.

use super::names;
use super::row::{Cell, Row};
use super::senders::Senders;
use super::sheet::Sheet;
use super::table::{NOT_UTF_8, SPOILT, error_at};
use super::tally::{Skip, Tally};
use crate::model::Error;
use crate::support::words::count;
use crate::trace::column::Spec;

/// What labels a row that sums up the others.
const TOTALS: &str =
    "total|totals|grand total|subtotal|sum|summe|gesamt|somme|totale|totaal|average|avg|mean";

/// Of the lines of text under a table.
const MOST_NOTES: usize = 100;

/// What is wrong with the cell at a position.
pub(super) struct Fault(pub usize, pub String);

/// A value, a reason to skip its row, or a fault.
pub(super) type ScanReading<T> = Result<Result<T, Skip>, Fault>;

/// Gives each row to `take`, with whether `where` chose it. Gives the trial number of each that was
/// taken, if there is such a column.
pub(super) fn scan(
    sheet: &mut Sheet,
    time: &Spec,
    mut take: impl FnMut(&Row, bool) -> ScanReading<()>,
) -> Result<Vec<i64>, Error> {
    let (table, filters) = (&sheet.table, &sheet.request.filters);
    let unless = sheet.known.unless.as_ref();
    let unless = unless.and_then(|it| names::named(table, it).pop());
    let (mut senders, mut tally, mut numbers) = (Senders::new(sheet), Tally::default(), Vec::new());
    let mut seen: Vec<_> = filters.iter().map(|it| it.none_seen()).collect();
    let mut labelled: Vec<usize> = sheet.taken.iter().map(|it| it.0).chain([0]).collect();
    let mut wanted = [
        &labelled[..],
        &sheet.filtered,
        &sheet.helping,
        &senders.columns(),
        unless.as_slice(),
    ]
    .concat();
    wanted.sort_unstable();
    wanted.dedup();
    labelled.retain(|it| !sheet.filtered.contains(it));
    let (mut rows, mut blanks) = (0, 0);
    let mut count_in = |row: &Row| -> Result<(), Fault> {
        let is_own = unless.is_none_or(|it| row.shown(it) != "true");
        if !is_own || labelled.iter().any(|&it| is_total(row, it, sheet)) {
            tally.count(Err(if is_own { Skip::Total } else { Skip::Omitted }));
            return Ok(());
        }
        (rows, blanks) = (rows + 1, blanks + row.blanks);
        let mut chosen = true;
        for ((filter, &position), seen) in filters.iter().zip(&sheet.filtered).zip(&mut seen) {
            let cell = row.shown(position);
            if cell.contains(SPOILT) && filter.values.iter().any(|it| !it.text.is_ascii()) {
                return Err(Fault(
                    position,
                    "`where` cannot be held against this".into(),
                ));
            }
            chosen &= filter.passes(&cell, seen);
        }
        let taken = take(row, chosen)?;
        if taken.is_ok() {
            numbers.extend(sheet.trial.map(|it| trial_number(row, it)).transpose()?);
            senders.see(row, numbers.last().copied());
        }
        tally.count(taken);
        Ok(())
    };
    let (mut left, mut notes) = (length(sheet)?, Vec::new());
    (table.scan)(&wanted, &mut |row| {
        // Text after an empty line is a note under the table, unless more rows follow.
        let is_text =
            || !row.cells().any(|it| it.1.is_value()) && !row.cells().all(|it| it.1.is_missing());
        if (row.blanks > 0 || !notes.is_empty()) && notes.len() < MOST_NOTES && is_text() {
            notes.push(row.clone());
            return Ok(true);
        }
        for row in std::mem::take(&mut notes)
            .iter()
            .chain((left > 0).then_some(row))
        {
            count_in(row).map_err(|Fault(position, message)| {
                let message = format!("{}: {message}", table.title(position));
                error_at(table.source, row, position, &message)
            })?;
        }
        left = left.saturating_sub(1);
        Ok(left > 0)
    })?;
    if tally.none_chosen() {
        let mut message = "no row matches `where`".to_owned();
        let mut values = filters.iter().flat_map(|it| &it.values);
        if values.any(|it| it.text.contains(SPOILT)) {
            message += &format!(". In the config, {NOT_UTF_8}");
        }
        return Err(sheet.fault("where", &message));
    }
    for (filter, seen) in filters.iter().zip(&seen).filter(|_| rows > 0) {
        filter
            .check_seen(seen)
            .map_err(|it| sheet.fault("where", &it))?;
    }
    senders.check(sheet)?;
    // An empty line after every row is a way to end lines.
    if time.interval.is_some() && blanks > 0 && (blanks + 1 != rows || rows < 4) {
        let lines = count(blanks, "empty line");
        let cause = format!(
            "with `interval`, {lines} between the rows may stand for lost values: write NaN in each, or"
        );
        sheet.doubt(cause, "blank-lines")?;
    }
    if !notes.is_empty() {
        let lines = count(notes.len() as u64, "line");
        sheet.fact("notes", format!("{lines} of text under the table"));
    }
    tally.note(&mut sheet.notes);
    Ok(numbers)
}

/// Where a number should stand, more words may follow the label.
fn is_total(row: &Row, column: usize, sheet: &Sheet) -> bool {
    let is_it = |text: &str| TOTALS.split('|').any(|it| it.eq_ignore_ascii_case(text));
    let is_label = |text: &str| {
        let is_taken = sheet.taken.iter().any(|it| it.0 == column);
        is_it(text.trim_end_matches([':', ' '])) || (is_taken && text.split(' ').take(1).any(is_it))
    };
    let may_be = row
        .piece(column)
        .starts_with(|it: char| it.is_ascii_alphabetic());
    (may_be || !row.typed.is_empty()) && matches!(row.cell(column), Cell::Text(it) if is_label(&it))
}

fn trial_number(row: &Row, position: usize) -> Result<i64, Fault> {
    match row.shown(position).replace(',', ".").parse::<f64>() {
        Ok(number) if number.fract() == 0.0 && number.abs() < 1e15 => Ok(number as i64),
        _ => Err(Fault(
            position,
            "a trial's number is a whole number, of at most 15 digits".into(),
        )),
    }
}

/// How many rows to read, where each column has a length of its own.
fn length(sheet: &Sheet) -> Result<usize, Error> {
    let (table, filtered) = (&sheet.table, sheet.filtered.iter().map(|&it| (it, "where")));
    let used = sheet.taken.iter().copied().chain(filtered);
    let mut lengths =
        used.filter_map(|(at, key)| Some((*table.lengths.get(at)?, table.title(at), key)));
    let Some((length, first, _)) = lengths.next() else {
        return Ok(usize::MAX);
    };
    lengths
        .find(|it| it.0 != length)
        .map_or(Ok(length), |(other, title, key)| {
            let message = format!(
                "{title} has {other} values, and {first} has {length}: they must be as many"
            );
            Err(sheet.fault(key, &message))
        })
}
