//! Finding a table's header and first row from its first lines.

use std::collections::BTreeMap;
use std::ops::Range;

use super::sample::TextSample;
use crate::model::Error;
use crate::support::words::count;
use crate::trace::dialect::{Header, Separator};
use crate::trace::read::heading::unit_of;
use crate::trace::read::number::{is_missing, is_value};
use crate::trace::read::row::Row;
use crate::trace::read::source::ByteSource;
use crate::trace::read::table::{TraceTable, Visit};

#[derive(Debug, Clone, Default)]
pub(crate) struct Layout {
    pub separator: Separator,
    /// None if there is no header.
    names: Vec<String>,
    pub header: Option<Row>,
    /// The lines above the table.
    remarks: Vec<(usize, String)>,
    /// The columns whose first row has no text.
    pub numeric: Vec<usize>,
    /// The line at which the rows start.
    pub first_line: usize,
    /// How many lines above it were neither header nor comment.
    pub titles: usize,
    pub width: usize,
    /// Where the columns stand on a line, if spaces separate them.
    pub guide: Vec<Range<usize>>,
    /// Cells that spaces have cut from their time of day or their unit, from right to left.
    pub cut_cells: Vec<usize>,
}

/// What the rows of the sample have in common.
struct Body {
    width: usize,
    /// Less the empty cells that end every row.
    filled: usize,
    /// The columns that mostly hold numbers or dates.
    numeric: Vec<usize>,
}

impl Body {
    fn of(rows: &[Row]) -> Self {
        let has_values = |row: &&Row| row.pieces().any(is_value);
        let valued: Vec<&Row> = rows.iter().filter(has_values).collect();
        // The last rows are the least likely to be titles.
        let (valued, mut widths) = (&valued[valued.len() / 3..], BTreeMap::new());
        for row in valued {
            *widths.entry(row.spans.len()).or_insert(0) += 1;
        }
        let commonest = widths.into_iter().max_by_key(|it| it.1);
        let width = commonest.map_or(0, |it| it.0);
        let is_numeric = |&column: &usize| {
            let (values, texts) = kinds(valued.iter().map(|row| row.piece(column)));
            values > 0 && values >= texts
        };
        let filled = valued.iter().map(|row| row.filled().min(width)).max();
        Self {
            width,
            filled: filled.unwrap_or(0),
            numeric: (0..width).filter(is_numeric).collect(),
        }
    }

    fn count(&self, row: &Row) -> (usize, usize) {
        kinds(self.numeric.iter().map(|&column| row.piece(column)))
    }

    fn is_plain_row(&self, row: &Row) -> bool {
        matches!(self.count(row), (1.., 0)) && row.spans.len() >= self.width
    }

    fn is_header(&self, row: &Row) -> bool {
        let (values, texts) = self.count(row);
        values == 0 && texts > 0 && (row.filled() >= self.width.min(2))
    }

    /// With no header, a row that is partly numbers is data with a fault, never a title to drop.
    fn could_be_data(&self, row: &Row) -> bool {
        let (values, texts) = self.count(row);
        let is_lost = row.spans.len() == self.width && row.pieces().all(is_missing);
        is_lost || (values > 0 && (texts == 0 || row.filled() >= self.width))
    }
}

/// How many of `cells` hold a value, and how many hold text.
fn kinds<'a>(cells: impl Iterator<Item = &'a str>) -> (usize, usize) {
    let kinds: Vec<bool> = cells.filter(|it| !is_missing(it)).map(is_value).collect();
    let values = kinds.iter().filter(|&&it| it).count();
    (values, kinds.len() - values)
}

impl Layout {
    /// The layout, and the rows of the sample.
    pub(crate) fn find(
        sample: TextSample,
        told: Option<Separator>,
        top: Header,
    ) -> (Self, Vec<Row>) {
        let told = told.or(sample.declared);
        let separator = told.unwrap_or_else(|| sample.separator());
        let cut = |(line, text): &(usize, String)| Row::new(*line, text, separator);
        let mut rows: Vec<Row> = sample.lines.iter().map(cut).collect();
        let (body, comments) = (Body::of(&rows), sample.comments.iter().map(cut));
        let (above, header, units) = split_top(&rows, comments.collect(), &body, top);
        let first_line = rows.get(above).map_or(usize::MAX, |row| row.line);
        // A header may be lined up with spaces over rows that have tabs.
        let spaced = || {
            let lines = sample.comments.iter().chain(&sample.lines);
            let (line, text) = lines.filter(|it| it.0 < first_line).max()?;
            let mut row = Row::new(*line, text, Separator::Spaces);
            join_spaced_names(&mut row, body.width);
            let is_open = top == Header::Find && separator == Separator::Tab && body.width > 1;
            let fits = row.spans.len() == body.width && body.is_header(&row);
            (is_open && fits && text.contains("  ")).then_some(row)
        };
        let header = header.or_else(spaced);
        let is_title = |row: &Row| header.iter().chain(&units).all(|it| it.line != row.line);
        let titles = rows.drain(..above).filter(is_title).count();
        let is_numeric = |column: &usize| match rows.first().map_or("", |it| it.piece(*column)) {
            cell if is_missing(cell) => body.numeric.contains(column),
            cell => is_value(cell),
        };
        let whole = rows.iter().find(|row| row.spans.len() == body.width);
        let start = header.as_ref().map_or(first_line, |it| it.line);
        let mut layout = Self {
            separator,
            remarks: sample.top.into_iter().filter(|it| it.0 < start).collect(),
            numeric: (0..body.width).filter(is_numeric).collect(),
            first_line,
            titles,
            width: body.width,
            guide: whole.map_or_else(Vec::new, |row| row.spans.clone()),
            header: header.clone(),
            ..Self::default()
        };
        if let Some(header) = header {
            layout.name_columns(header, units, &rows);
        }
        for row in &mut rows {
            layout.cut_cells.iter().for_each(|&column| row.join(column));
        }
        (layout, rows)
    }

    /// The table whose rows `scan` gives by this layout.
    pub(crate) fn table<'a>(
        self,
        source: &'a ByteSource,
        form: String,
        sample: Vec<Row>,
        scan: impl Fn(&Self, &[usize], &mut Visit) -> Result<(), Error> + 'a,
    ) -> TraceTable<'a> {
        let mut form = match &self.header {
            Some(header) => format!("{form}, header on line {}", header.line),
            None => format!("{form}, no header"),
        };
        let titles = count(self.titles as u64, "title line");
        form.extend((self.titles > 0).then(|| format!(", {titles} passed over")));
        let filled = |row: &Row| row.typed.last().map_or(row.filled(), |it| it.0 + 1);
        let width = sample.iter().map(filled).fold(self.width, usize::max);
        let (names, remarks) = (self.names.clone(), self.remarks.clone());
        let has_semicolons = self.separator == Separator::Semicolon;
        let scan = move |wanted: &[usize], visit: &mut Visit| scan(&self, wanted, visit);
        let mut table = TraceTable::new(source, form, names, sample, scan);
        (table.width, table.remarks, table.has_semicolons) = (width, remarks, has_semicolons);
        table
    }

    fn name_columns(&mut self, mut header: Row, units: Option<Row>, rows: &[Row]) {
        if self.separator == Separator::Spaces {
            join_spaced_names(&mut header, self.width);
            let cut = rows.first().map_or_else(Vec::new, cut_cells);
            if header.spans.len() + cut.len() == self.width {
                self.cut_cells = cut;
            }
            self.guide = header.spans.clone();
        }
        let heading = |column: usize| {
            let unit = units.as_ref().map_or("", |units| bare(units.piece(column)));
            let name = header.piece(column).replace("\"\"", "\"");
            match is_missing(unit) {
                true => name.replace('\n', " "),
                false => format!("{name} ({unit})").replace('\n', " "),
            }
        };
        self.names = (0..header.spans.len()).map(heading).collect();
        // R writes its quoted row names with no heading above them.
        let has_row_name =
            |row: &Row| row.spans.len() == header.spans.len() + 1 && row.text.starts_with('"');
        if !rows.is_empty() && rows.iter().all(has_row_name) && rows[0].piece(0) == "1" {
            self.names.insert(0, String::new());
        }
        self.width = self.names.len();
    }
}

/// How many of `rows` lie above the data, the header, and a row of units under it.
fn split_top(
    rows: &[Row],
    comments: Vec<Row>,
    body: &Body,
    header: Header,
) -> (usize, Option<Row>, Option<Row>) {
    let first_plain = rows.iter().take_while(|it| !body.is_plain_row(it)).count();
    let (top, first) = (&rows[..first_plain], rows.first().map_or(0, |it| it.line));
    let is_first_header = |it: &Row| top.is_empty() && it.line < first && body.is_header(it);
    let is_on = |it: &Row, line| it.line == line || (line == 0 && is_first_header(it));
    let at = match header {
        Header::None => return (0, None, None),
        Header::Line(line) => match comments.iter().find(|it| is_on(it, line)) {
            Some(comment) => return (0, Some(comment.clone()), None),
            None => (!rows.is_empty()).then_some(0),
        },
        Header::Find if body.numeric.is_empty() => {
            (0..rows.len()).rev().max_by_key(|&at| rows[at].filled())
        }
        Header::Find => top.iter().rposition(|it| body.is_header(it)).map(|at| {
            at - usize::from(at > 0 && is_units(&rows[at]) && body.is_header(&rows[at - 1]))
        }),
    };
    if let Some(at) = at {
        let units = rows.get(at + 1).filter(|row| is_units(row)).cloned();
        let above = at + 1 + usize::from(units.is_some());
        return (above, Some(rows[at].clone()), units);
    }
    let above = top.iter().take_while(|it| !body.could_be_data(it)).count();
    let first = rows.get(above).map_or(usize::MAX, |it| it.line);
    let names_each_column = |comment: &Row| {
        let names = comment.pieces().filter(|it| !it.starts_with(['(', '[']));
        let fits = |count| (body.filled..=body.width).contains(&count);
        let fits = fits(names.count()) || fits(comment.filled());
        rows.is_empty() || (body.is_header(comment) && fits)
    };
    let last = comments.into_iter().rfind(|it| it.line < first);
    (above, last.filter(names_each_column), None)
}

fn bare(cell: &str) -> &str {
    cell.trim_matches(['(', ')', '[', ']'])
}

/// Whether `row` holds no value, and at least half of its words are units.
fn is_units(row: &Row) -> bool {
    let words: Vec<&str> = row.pieces().filter(|cell| !is_missing(cell)).collect();
    let units = words.iter().filter(|word| {
        bare(word) != **word && word.starts_with(['(', '[']) || unit_of(word).is_some()
    });
    let units = units.count();
    units > 0 && 2 * units >= words.len() && !row.pieces().any(is_value)
}

/// Joins `time (ms)` into one name, and if there are still too many, names with one space in them.
fn join_spaced_names(header: &mut Row, width: usize) {
    for column in (1..header.spans.len()).rev() {
        if header.piece(column).starts_with(['(', '[']) {
            header.join(column - 1);
        }
    }
    let mut joined = header.clone();
    for column in (1..joined.spans.len()).rev() {
        if joined.spans[column].start == joined.spans[column - 1].end + 1 {
            joined.join(column - 1);
        }
    }
    if header.spans.len() > width && (2..=width).contains(&joined.spans.len()) {
        *header = joined;
    }
}

fn cut_cells(row: &Row) -> Vec<usize> {
    let is_cut = |&column: &usize| {
        let (cell, next) = (row.piece(column), row.piece(column + 1));
        is_value(cell) && !next.is_empty() && is_value(&format!("{cell} {next}"))
    };
    (0..row.spans.len()).rev().filter(is_cut).collect()
}
