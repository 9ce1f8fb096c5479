//! One sheet of an Excel workbook, read as its CSV export would be.

use calamine::{DataRef, ExcelDateTime, Reader, SheetVisible, Xlsx};

use super::grid::{Grid, MOST_COLUMNS};
use crate::config::suggestion;
use crate::model::Error;
use crate::trace::read::archive::Archive;
use crate::trace::read::source::Source;
use crate::trace::read::text::{Dialect, TextTable, is_value};
use crate::words::excerpt;

type Book = Xlsx<std::io::Cursor<Vec<u8>>>;

pub(super) fn table(source: &Source, dialect: &Dialect) -> Result<TextTable, Error> {
    let damaged = |cause| {
        source.error(format!(
            "this workbook cannot be read ({cause}): save the sheet as CSV"
        ))
    };
    let mut book = Xlsx::new(Archive::open(source)?.checked()?).map_err(damaged)?;
    let name = sheet(&mut book, dialect.sheet.as_deref())?;
    let mut grid = Grid::new(source, format!("a workbook's sheet {:?}", excerpt(&name)));
    let mut cells = book.worksheet_cells_reader(&name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = (
            cell.get_position().0 as usize,
            cell.get_position().1 as usize,
        );
        if row < grid.rows() || column >= MOST_COLUMNS {
            return Err(source.error("this workbook's cells are out of order: save it again"));
        }
        if let Some(text) = text(cell.get_value()) {
            (grid.rows()..row).try_for_each(|_| grid.end_row(None))?;
            grid.set(column, &text);
        }
    }
    grid.end_row(None)?;
    grid.finish(dialect)
}

/// The one of this name or number, or else the only one that shows a number.
fn sheet(book: &mut Book, wanted: Option<&str>) -> Result<String, Error> {
    let all = book.sheet_names();
    let cause = match wanted {
        Some(wanted) => {
            let named = all
                .iter()
                .find(|it| it.to_lowercase() == wanted.to_lowercase());
            let numbered = || all.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            if let Some(name) = named.or_else(numbered) {
                return Ok(name.clone());
            }
            format!(
                "the workbook has no sheet {:?}{}",
                excerpt(wanted),
                suggestion(wanted, all.iter().map(String::as_str))
            )
        }
        None => {
            let visible = book
                .sheets_metadata()
                .iter()
                .filter(|it| it.visible == SheetVisible::Visible);
            let mut names: Vec<String> = visible.map(|it| it.name.clone()).collect();
            // A sheet of notes has no number.
            names.retain(|name| {
                book.worksheet_cells_reader(name).is_ok_and(|mut cells| {
                    std::iter::from_fn(|| cells.next_cell().ok()?)
                        .any(|it| text(it.get_value()).is_some_and(|it| is_value(&it)))
                })
            });
            match &names[..] {
                [name] => return Ok(name.clone()),
                [] => "no sheet of the workbook shows a number".into(),
                _ => "the workbook has several sheets".into(),
            }
        }
    };
    let listed: Vec<String> = all.iter().map(|it| format!("{:?}", excerpt(it))).collect();
    Err(Error::invalid(
        "sheet",
        format!("{cause}: `sheet` names one of {}", listed.join(", ")),
    ))
}

fn text(value: &DataRef) -> Option<String> {
    Some(match value {
        DataRef::Empty => return None,
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => super::arrays::digits(*number),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::DateTime(date) => moment(date),
        DataRef::Error(error) => error.to_string(),
    })
}

/// To the millisecond, which is all that a workbook keeps.
fn moment(date: &ExcelDateTime) -> String {
    let millis = (date.as_f64() * 86_400_000.0).round();
    if date.is_duration() || !(0.0..3e6).contains(&date.as_f64()) {
        return format!("{millis} ms");
    }
    // A time of day is a date in the epoch's first days, which no log has.
    if let millis @ ..360_000_000 = millis as u64 {
        return format!(
            "{:02}:{:02}:{:02}.{:03}",
            millis / 3_600_000,
            millis / 60_000 % 60,
            millis / 1000 % 60,
            millis % 1000
        );
    }
    match date.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, 0) => format!("{year:04}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, milli) => {
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
    }
}
