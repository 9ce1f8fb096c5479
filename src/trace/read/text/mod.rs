//! The one reader of text tables, however they were saved.

mod date;
mod eights;
mod heading;
mod layout;
mod lines;
mod number;
mod plain;
mod row;
mod rows;
mod runs;
mod sample;

use super::source::Source;
use crate::config::{Unit, error_in};
use crate::model::Error;
use layout::Layout;
use rows::Rows;

pub(crate) use date::{Moment, Order, parse_offset};
pub(crate) use heading::{Heading, StatedUnit};
pub(super) use lines::{Lines, comment, is_remark};
pub(crate) use number::{Mark, Numbers, complex, is_missing, is_value};
pub(crate) use plain::Plain;
pub(crate) use row::{Row, Separator};
pub(crate) use runs::MOST_USED;

/// Lines at the top that are searched for a remark on units.
const MOST_REMARKS: usize = 100;

/// What the user has said of a table's form. The rest is found from the file.
#[derive(Debug, Clone, Default)]
pub(crate) struct Dialect {
    pub separator: Option<Separator>,
    pub decimal: Option<Mark>,
    pub header: Header,
    /// Lines at the top to pass over.
    pub skip: usize,
    /// Which file of an archive, which list of a JSON file, and which sheet of a workbook.
    pub member: Option<String>,
    pub records: Option<String>,
    pub sheet: Option<String>,
}

/// What is known of a table that was written out from another form.
#[derive(Default)]
pub(crate) struct Conversion {
    pub form: String,
    /// Of its columns, if the form has them apart from its rows.
    pub names: Option<Vec<String>>,
    /// Where each row stands in the file, if that has lines.
    pub lines: Vec<usize>,
    /// Of its columns, if each has its own.
    pub lengths: Vec<usize>,
    /// Whether the names are dotted paths.
    pub has_paths: bool,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) enum Header {
    #[default]
    Find,
    None,
    Line(usize),
}

/// A table whose form is known. Its rows are streamed, so its size costs no memory.
pub(super) struct TextTable {
    file: Source,
    decimal: Option<Mark>,
    layout: Layout,
    pub sample: Vec<Row>,
    /// All empty for a plain text.
    pub conversion: Conversion,
}

impl TextTable {
    pub(super) fn open(file: &Source, dialect: &Dialect) -> Result<Self, Error> {
        Self::new(file, dialect, Conversion::default())
    }

    /// `file` is tab-separated.
    pub(super) fn converted(
        file: &Source,
        dialect: &Dialect,
        conversion: Conversion,
    ) -> Result<Self, Error> {
        Self::new(
            file,
            &Dialect {
                separator: Some(Separator::Tab),
                ..dialect.clone()
            },
            conversion,
        )
    }

    fn new(file: &Source, dialect: &Dialect, conversion: Conversion) -> Result<Self, Error> {
        let mut lines = Lines::open(file)?;
        let (layout, sample) = match &conversion.names {
            Some(names) => Layout::given(&mut lines, names)?,
            None => Layout::find(&mut lines, dialect)?,
        };
        Ok(Self {
            file: file.clone(),
            decimal: dialect.decimal,
            layout,
            sample,
            conversion,
        })
    }

    /// Whether it has no titles, comments or header among its lines.
    fn has_only_rows(&self) -> bool {
        self.conversion.names.is_some()
    }

    /// Empty if there is no header.
    pub(crate) fn headings(&self) -> &[Heading] {
        &self.layout.headings
    }

    pub(crate) fn width(&self) -> usize {
        self.sample
            .iter()
            .map(Row::filled)
            .fold(self.layout.width, usize::max)
    }

    /// The values of `column` in the first rows.
    pub(crate) fn examples(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample
            .iter()
            .map(move |row| row.cell(column))
            .filter(|cell| !is_missing(cell))
    }

    /// A reader of `column`, with the decimal mark that it shows, or else that the other columns agree on.
    pub(crate) fn numbers(&self, column: usize) -> Numbers {
        let own = || self.examples(column).find_map(number::evident_mark);
        let others = || {
            // An address such as 192.168.100.200 is no evidence.
            let cells = self
                .sample
                .iter()
                .flat_map(Row::cells)
                .filter(|cell| cell.matches('.').count() < 2 && number::is_value(cell));
            let mut marks = cells.filter_map(number::evident_mark);
            marks
                .next()
                .filter(|&first| marks.all(|mark| mark == first))
        };
        Numbers::new(
            self.decimal.or_else(own).or_else(others),
            self.layout.separator != Separator::Semicolon,
        )
    }

    /// The first title or comment that names another unit of `unit`'s dimension: its line, and that unit.
    pub(crate) fn remark_against(&self, unit: Unit) -> Result<Option<(usize, String)>, Error> {
        let (mut lines, mut text) = (Lines::open(&self.file)?, String::new());
        let header = self.layout.header.as_ref().map(|header| header.line);
        while let Some(line) = lines.next(&mut text)?
            && line < header.unwrap_or(self.layout.first_line).min(MOST_REMARKS)
        {
            let differs = |(other, _): &(Unit, &str)| {
                other.dimension == unit.dimension && !other.same_as(unit)
            };
            if let Some((_, word)) = heading::mentioned_units(&text).find(differs) {
                return Ok(Some((line, word.to_owned())));
            }
        }
        Ok(None)
    }

    pub(super) fn rows(&self) -> Result<Rows<'_>, Error> {
        Rows::new(self)
    }

    /// An error that shows the row, and points at the cell.
    pub(crate) fn error(&self, row: &Row, column: usize, message: &str) -> Error {
        let end = row.text.len();
        error_in(
            message,
            &self.file.name,
            &row.text,
            self.conversion
                .lines
                .get(row.line - 1)
                .copied()
                .unwrap_or(row.line),
            row.spans.get(column).cloned().unwrap_or(end..end),
        )
    }

    pub(crate) fn describe(&self) -> String {
        let header = self.layout.header.as_ref().map_or_else(
            || "no header".to_owned(),
            |header| format!("header on line {}", header.line),
        );
        let titles = match self.layout.titles {
            0 => String::new(),
            1 => ", 1 title line passed over".to_owned(),
            count => format!(", {count} title lines passed over"),
        };
        match self.conversion.form.as_str() {
            "" => format!(
                "{}-separated, {header}{titles}",
                self.layout.separator.name()
            ),
            form if self.has_only_rows() => form.to_owned(),
            form => format!("{form}, {header}{titles}"),
        }
    }
}
