//! One sheet of an Excel workbook.

use std::cell::RefCell;
use std::collections::BTreeSet;

use calamine::{DataRef, ExcelDateTime, Reader, SheetVisible, Xlsx, XlsxError};

use super::text::{Layout, TextSample};
use crate::config::{Decimal, Dimension, Unit, suggestion};
use crate::model::Error;
use crate::support::words::{excerpt, quoted};
use crate::trace::dialect::{Dialect, Separator};
use crate::trace::read::archive::Archive;
use crate::trace::read::moment::{FROM_1904_1970, HOUR, Moment, SPREADSHEET_1970};
use crate::trace::read::remark::is_remark;
use crate::trace::read::row::{Cell, Row};
use crate::trace::read::source::{ByteSource, MOST_LINES};
use crate::trace::read::table::{MOST_COLUMNS, SAMPLE_CELLS, SAMPLE_ROWS, TraceTable, Visit};

type Book = Xlsx<std::io::Cursor<Vec<u8>>>;

struct Worksheet<'a> {
    source: &'a ByteSource,
    book: RefCell<Book>,
    name: String,
    day_origin: i128,
    /// The rows and columns of its first formulas that have no stored value.
    uncomputed: BTreeSet<(u32, u32)>,
}

pub(super) fn table<'a>(
    source: &'a ByteSource,
    dialect: &Dialect,
) -> Result<TraceTable<'a>, Error> {
    let mut book =
        Xlsx::new(Archive::open(source)?.checked()?).map_err(|it| damaged(source, it))?;
    let name = sheet(&mut book, dialect.sheet.as_deref())?;
    let day_origin = match book.has_1904_epoch() {
        true => FROM_1904_1970,
        false => SPREADSHEET_1970,
    };
    let uncomputed = uncomputed(&mut book, &name).map_err(|it| damaged(source, it))?;
    let form = format!("a workbook's sheet {:?}", excerpt(&name));
    let sheet = Worksheet {
        source,
        book: RefCell::new(book),
        name,
        day_origin,
        uncomputed,
    };

    // Titles and the header are told from the rows as in a text, by how the cells look.
    let (mut first, mut top, mut cells) = (Vec::new(), TextSample::default(), 0);
    sheet.rows(None, &mut |row| {
        let width = row.typed.last().map_or(0, |it| it.0 + 1);
        let shown = (0..width).map(|it| match row.cell(it) {
            Cell::Uncomputed => "0".into(),
            Cell::Missing if row.typed.binary_search_by_key(&it, |it| it.0).is_ok() => "-".into(),
            cell => cell
                .shown()
                .replace(|it: char| it.is_control() || it == '"', " "),
        });
        first.extend((row.line > dialect.skip).then(|| row.clone()));
        cells += if row.line > dialect.skip { width } else { 0 };
        Ok(
            top.take(row.line, &shown.collect::<Vec<_>>().join("\t"), dialect)
                && cells < SAMPLE_CELLS
                && first.len() < 2 * SAMPLE_ROWS,
        )
    })?;
    let (layout, rows) = Layout::find(top, Some(Separator::Tab), dialect.header);
    first.retain(|it| rows.binary_search_by_key(&it.line, |row| row.line).is_ok());
    let table = layout.table(source, form, first, move |layout, wanted, visit| {
        sheet.rows(Some(wanted), &mut |row| {
            let repeats = |header: &Row| {
                !row.typed.is_empty() && row.cells().all(|(at, it)| it.shown() == header.piece(at))
            };
            let is_remark = matches!(row.cell(0), Cell::Text(it) if is_remark(&it));
            match row.line < layout.first_line
                || is_remark
                || layout.header.as_ref().is_some_and(repeats)
            {
                true => Ok(true),
                false if row.line == layout.first_line => visit(&Row {
                    blanks: 0,
                    ..row.clone()
                }),
                false => visit(row),
            }
        })
    });
    Ok(TraceTable {
        day_origin,
        ..table
    })
}

fn damaged(source: &ByteSource, cause: XlsxError) -> Error {
    source.error(format!(
        "this workbook cannot be read ({cause}): save the sheet as CSV"
    ))
}

impl Worksheet<'_> {
    /// Gives each row that holds anything to `visit`, with the `wanted` columns or else all.
    fn rows(&self, wanted: Option<&[usize]>, visit: &mut Visit) -> Result<(), Error> {
        let (mut book, damaged) = (self.book.borrow_mut(), |it| damaged(self.source, it));
        let mut cells = book.worksheet_cells_reader(&self.name).map_err(damaged)?;
        let formats = cells.styles().iter().map(|it| it.number_format.as_ref());
        let units: Vec<_> = formats.map(|it| unit_of_format(&it?.format_code)).collect();
        let (mut row, mut last) = (Row::default(), None);
        while let Some((found, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let place = found.get_position();
            let (line, column) = (place.0 as usize + 1, place.1 as usize);
            if last.replace(place) >= Some(place) || column >= MOST_COLUMNS || line > MOST_LINES {
                return Err(self
                    .source
                    .error("this workbook's cells are out of order: save it again"));
            }
            let unit = units.get(style).copied().flatten();
            let cell = match cell(found.get_value(), unit, self.day_origin) {
                _ if self.uncomputed.contains(&place) => Cell::Uncomputed,
                Some(cell) => cell,
                None => continue,
            };
            if line > row.line {
                if row.line > 0 && !visit(&row)? {
                    return Ok(());
                }
                (row.blanks, row.line) = ((line - row.line - 1) as u64, line);
                row.typed.clear();
            }
            if wanted.is_none_or(|it| it.contains(&column)) {
                row.typed.push((column, cell));
            }
        }
        if row.line > 0 {
            visit(&row)?;
        }
        Ok(())
    }
}

/// A program that writes formulas stores no value for them, or 0 for every one.
fn uncomputed(book: &mut Book, name: &str) -> Result<BTreeSet<(u32, u32)>, XlsxError> {
    let (mut empty, mut zeros, mut is_computed) = (BTreeSet::new(), Vec::new(), false);
    let mut cells = book.worksheet_cells_reader(name)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata()? {
        match cell.value {
            _ if cell.formula.is_none() => {}
            DataRef::Empty => empty.extend((empty.len() < SAMPLE_CELLS).then_some(cell.pos)),
            DataRef::Float(0.0) => zeros.extend((zeros.len() < SAMPLE_CELLS).then_some(cell.pos)),
            DataRef::DateTime(it) if it.as_f64() == 0.0 => {
                zeros.extend((zeros.len() < SAMPLE_CELLS).then_some(cell.pos))
            }
            _ => is_computed = true,
        }
    }
    empty.extend(zeros.into_iter().filter(|_| !is_computed));
    Ok(empty)
}

/// The one of this name or number, or else the only one that shows a number.
fn sheet(book: &mut Book, wanted: Option<&str>) -> Result<String, Error> {
    let all = book.sheet_names();
    let cause = if let Some(wanted) = wanted {
        let named = all
            .iter()
            .find(|it| it.to_lowercase() == wanted.to_lowercase());
        let numbered = || all.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        if let Some(name) = named.or_else(numbered) {
            return Ok(name.clone());
        }
        let meant = suggestion(wanted, all.iter().map(String::as_str));
        format!("the workbook has no sheet {:?}{meant}", excerpt(wanted))
    } else {
        let visible = book
            .sheets_metadata()
            .iter()
            .filter(|it| it.visible == SheetVisible::Visible);
        let mut names: Vec<String> = visible.map(|it| it.name.clone()).collect();
        // A sheet of notes has no number.
        let is_value = |value: &DataRef| cell(value, None, 0).is_some_and(|it| it.is_value());
        names.retain(|name| {
            book.worksheet_cells_reader(name).is_ok_and(|mut cells| {
                std::iter::from_fn(|| cells.next_cell().ok()?).any(|it| is_value(it.get_value()))
            })
        });
        match &names[..] {
            [name] => return Ok(name.clone()),
            [] => "no sheet of the workbook shows a number".into(),
            _ => "the workbook has several sheets".into(),
        }
    };
    let names = quoted(all.iter().map(String::as_str));
    let message = format!("{cause}: `sheet` names one of {names}");
    Err(Error::invalid("sheet", message))
}

/// The dB of `0.0" dB"`. A comma at the number's end shows it in thousands, which the value is not in.
fn unit_of_format(code: &str) -> Option<Unit> {
    let (number, words) = code.split(';').next()?.split_once(['"', '\\'])?;
    let unit = Unit::parse(&words.replace(['"', '\\'], ""));
    unit.filter(|_| !number.trim_end().ends_with(','))
}

/// `origin` is the day number of 1970.
fn cell(value: &DataRef, unit: Option<Unit>, origin: i128) -> Option<Cell<'static>> {
    let text = |text: &str| (!text.trim().is_empty()).then(|| Cell::text(text));
    match value {
        DataRef::Empty => None,
        DataRef::Int(number) => Some(Cell::number(Decimal::new((*number).into(), 0), unit)),
        DataRef::Float(number) => Some(Cell::float(*number, unit)),
        DataRef::Bool(flag) => text(&flag.to_string()),
        DataRef::String(it) | DataRef::DateTimeIso(it) | DataRef::DurationIso(it) => text(it),
        DataRef::SharedString(it) => text(it),
        DataRef::DateTime(date) => moment(date, origin).or_else(|| text("#NUM!")),
        DataRef::Error(error) => text(&error.to_string()),
    }
}

fn moment(date: &ExcelDateTime, origin: i128) -> Option<Cell<'static>> {
    let days = Decimal::parse(&date.as_f64().to_string())?;
    Some(match Moment::from_day_number(days, 0)?.nanos {
        nanos if date.is_duration() || nanos < 0 => {
            Cell::number(Decimal::new(nanos, -9), Some(Unit::si(Dimension::Time)))
        }
        // A time of day is a date in the first days of 1900, which no log has.
        nanos if nanos < 100 * HOUR => Cell::Date(Moment::local(nanos, false)),
        _ => Cell::Date(Moment::from_day_number(days, origin)?),
    })
}
