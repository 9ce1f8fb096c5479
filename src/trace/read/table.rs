//! What each format makes of a file.

use std::borrow::Cow;

use super::heading::Heading;
use super::moment::SPREADSHEET_1970;
use super::row::{Cell, Row};
use super::source::ByteSource;
use crate::config::error_in;
use crate::model::Error;

/// A table's form is found from so many rows, or from fewer if they have so many cells.
pub(super) const SAMPLE_ROWS: usize = 300;
pub(super) const SAMPLE_CELLS: usize = 100_000;

pub(super) const MOST_COLUMNS: usize = 20_000;

/// Of lists, objects and structs inside one another.
pub(super) const MOST_DEPTH: usize = 32;

/// What text in another encoding turns into, and what to say of it.
pub(super) const SPOILT: char = char::REPLACEMENT_CHARACTER;
pub(super) const NOT_UTF_8: &str =
    "\u{fffd} stands for bytes that are not UTF-8: save the file as UTF-8";

/// Takes a row, and says whether to go on.
pub(super) type Visit<'a> = dyn FnMut(&Row) -> Result<bool, Error> + 'a;

/// Streams the rows, which need have no other columns than the wanted ones. Those are rising.
type Scan<'a> = dyn Fn(&[usize], &mut Visit) -> Result<(), Error> + 'a;

pub(super) struct TraceTable<'a> {
    pub source: &'a ByteSource,
    pub form: String,
    /// Empty if there is no header.
    pub headings: Vec<Heading>,
    pub width: usize,
    /// The first rows, with all their columns.
    pub sample: Vec<Row>,
    pub scan: Box<Scan<'a>>,
    /// Of its columns, if each has its own.
    pub lengths: Vec<usize>,
    /// The titles and comments above it, by their lines.
    pub remarks: Vec<(usize, String)>,
    /// Whether the headings are dotted paths.
    pub has_paths: bool,
    /// Whether its form is that of a country with decimal commas.
    pub has_semicolons: bool,
    /// The day number that it has for 1 January 1970.
    pub day_origin: i128,
}

impl<'a> TraceTable<'a> {
    pub(super) fn new(
        source: &'a ByteSource,
        form: String,
        names: Vec<String>,
        sample: Vec<Row>,
        scan: impl Fn(&[usize], &mut Visit) -> Result<(), Error> + 'a,
    ) -> Self {
        let (is_named, width) = (names.iter().any(|it| !it.is_empty()), names.len());
        let headings = names.into_iter().filter(|_| is_named).map(Heading::new);
        Self {
            source,
            form,
            width,
            headings: headings.collect(),
            sample,
            scan: Box::new(scan),
            lengths: Vec::new(),
            remarks: Vec::new(),
            has_paths: false,
            has_semicolons: false,
            day_origin: SPREADSHEET_1970,
        }
    }

    /// The values of `column` in the first rows.
    pub(super) fn examples(&self, column: usize) -> impl Iterator<Item = Cell<'_>> {
        let cells = self.sample.iter().map(move |row| row.cell(column));
        cells.filter(|it| !it.is_missing())
    }

    /// The first of them as text, or nothing.
    pub(super) fn first_text(&self, column: usize) -> Cow<'_, str> {
        self.examples(column)
            .next()
            .map(Cell::shown)
            .unwrap_or_default()
    }

    pub(super) fn heading(&self, column: usize) -> Option<&Heading> {
        self.headings.get(column).filter(|it| !it.text.is_empty())
    }

    /// Its heading in lower case, without punctuation or unit.
    pub(super) fn name(&self, column: usize) -> &str {
        self.heading(column).map_or("", |it| &it.bare)
    }

    pub(super) fn title(&self, column: usize) -> String {
        match self.heading(column) {
            Some(heading) => format!("column {} ({:?})", column + 1, heading.text),
            None => format!("column {}", column + 1),
        }
    }
}

/// An error at a row, which points at the cell if the row is text.
pub(super) fn error_at(source: &ByteSource, row: &Row, column: usize, message: &str) -> Error {
    let (name, end) = (&source.name, row.text.len());
    let message = match row.shown(column).contains(SPOILT) {
        true => format!("{message} ({NOT_UTF_8})"),
        false => message.to_owned(),
    };
    if row.text.is_empty() {
        return Error::input(format!("{name}:{}: {message}", row.line)).placed_in(name);
    }
    let span = row.spans.get(column).cloned().unwrap_or(end..end);
    error_in(&message, name, &row.text, row.line, span)
}
