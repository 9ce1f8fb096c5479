//! Finding a table's header and first row from its first lines.

use std::collections::BTreeMap;
use std::ops::Range;

use super::heading::{Heading, unit_of};
use super::lines::Lines;
use super::number::{is_missing, is_value};
use super::sample::{SAMPLE_ROWS, Sample};
use super::{Dialect, Header, Row, Separator};
use crate::model::Error;

#[derive(Debug, Clone, Default)]
pub(super) struct Layout {
    pub separator: Separator,
    /// None if there is no header.
    pub headings: Vec<Heading>,
    pub header: Option<Row>,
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
        let valued: Vec<&Row> = rows
            .iter()
            .filter(|row| row.cells().any(is_value))
            .collect();
        // The last rows are the least likely to be titles.
        let valued = &valued[valued.len() / 3..];
        let mut widths = BTreeMap::new();
        valued
            .iter()
            .for_each(|row| *widths.entry(row.spans.len()).or_insert(0) += 1);
        let width = widths
            .into_iter()
            .max_by_key(|&(_, count)| count)
            .map_or(0, |(width, _)| width);
        let is_numeric = |&column: &usize| {
            let cells = valued
                .iter()
                .map(|row| row.cell(column))
                .filter(|cell| !is_missing(cell));
            let (values, texts): (Vec<_>, Vec<_>) = cells.partition(|cell| is_value(cell));
            !values.is_empty() && values.len() >= texts.len()
        };
        Self {
            width,
            filled: valued
                .iter()
                .map(|row| row.filled().min(width))
                .max()
                .unwrap_or(0),
            numeric: (0..width).filter(is_numeric).collect(),
        }
    }

    /// How many of the numeric columns hold a value, and how many hold text.
    fn count(&self, row: &Row) -> (usize, usize) {
        let cells = self
            .numeric
            .iter()
            .map(|&column| row.cell(column))
            .filter(|cell| !is_missing(cell));
        cells.fold((0, 0), |(values, texts), cell| {
            if is_value(cell) {
                (values + 1, texts)
            } else {
                (values, texts + 1)
            }
        })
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
        let is_lost = row.spans.len() == self.width && row.cells().all(is_missing);
        is_lost || (values > 0 && (texts == 0 || row.filled() >= self.width))
    }
}

impl Layout {
    /// The layout, and the rows of the sample.
    pub(super) fn find(lines: &mut Lines, dialect: &Dialect) -> Result<(Self, Vec<Row>), Error> {
        let sample = Sample::read(lines, dialect)?;
        if sample.lines.is_empty() && sample.comments.is_empty() {
            return Err(lines.file.error("the file is empty"));
        }
        let separator = dialect
            .separator
            .or(sample.declared)
            .unwrap_or_else(|| sample.separator());
        let mut rows = sample.rows(separator);
        let body = Body::of(&rows);
        let comments = sample
            .comments
            .iter()
            .map(|(line, text)| Row::new(*line, text, separator));
        let (above, header, units) = split_top(&rows, comments.collect(), &body, dialect.header);
        let used = header
            .iter()
            .chain(&units)
            .filter(|used| rows.iter().any(|row| row.line == used.line))
            .count();
        rows.drain(..above);
        let mut layout = Self {
            separator,
            headings: Vec::new(),
            first_line: rows.first().map_or(usize::MAX, |row| row.line),
            titles: above - used,
            width: body.width,
            guide: rows
                .iter()
                .find(|row| row.spans.len() == body.width)
                .map_or_else(Vec::new, |row| row.spans.clone()),
            header: header.clone(),
            cut_cells: Vec::new(),
        };
        if let Some(header) = header {
            layout.name_columns(header, units, &rows);
        }
        rows.iter_mut()
            .for_each(|row| layout.cut_cells.iter().for_each(|&column| row.join(column)));
        Ok((layout, rows))
    }

    /// That of tab-separated rows whose columns have these names, and the first of the rows.
    pub(super) fn given(lines: &mut Lines, names: &[String]) -> Result<(Self, Vec<Row>), Error> {
        let (mut rows, mut text) = (Vec::new(), String::new());
        while rows.len() < SAMPLE_ROWS
            && let Some(line) = lines.next(&mut text)?
        {
            rows.push(Row::new(line, &text, Separator::Tab));
        }
        let is_named = names.iter().any(|it| !it.is_empty());
        let headings = names
            .iter()
            .filter(|_| is_named)
            .cloned()
            .map(Heading)
            .collect();
        Ok((
            Self {
                headings,
                width: names.len(),
                ..Self::default()
            },
            rows,
        ))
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
            let unit = units.as_ref().map_or("", |units| bare(units.cell(column)));
            let name = header.cell(column).replace("\"\"", "\"").replace('\n', " ");
            Heading(if is_missing(unit) {
                name
            } else {
                format!("{name} ({unit})")
            })
        };
        self.headings = (0..header.spans.len()).map(heading).collect();
        // R writes its quoted row names with no heading above them.
        let has_row_name =
            |row: &Row| row.spans.len() == header.spans.len() + 1 && row.text.starts_with('"');
        if !rows.is_empty() && rows.iter().all(has_row_name) && rows[0].cell(0) == "1" {
            self.headings.insert(0, Heading::default());
        }
        self.width = self.headings.len();
    }
}

/// How many of `rows` lie above the data, the header, and a row of units under it.
fn split_top(
    rows: &[Row],
    comments: Vec<Row>,
    body: &Body,
    header: Header,
) -> (usize, Option<Row>, Option<Row>) {
    let first_plain = rows
        .iter()
        .position(|row| body.is_plain_row(row))
        .unwrap_or(rows.len());
    let is_first_header = |comment: &Row| {
        first_plain == 0
            && rows.first().is_some_and(|row| comment.line < row.line)
            && body.is_header(comment)
    };
    let at = match header {
        Header::None => return (0, None, None),
        Header::Line(line) => match comments
            .iter()
            .find(|it| it.line == line || (line == 0 && is_first_header(it)))
        {
            Some(comment) => return (0, Some(comment.clone()), None),
            None => (!rows.is_empty()).then_some(0),
        },
        Header::Find if body.numeric.is_empty() => {
            (0..rows.len()).rev().max_by_key(|&at| rows[at].filled())
        }
        Header::Find => {
            let last = rows[..first_plain]
                .iter()
                .rposition(|row| body.is_header(row));
            last.map(|at| {
                if at > 0 && is_units(&rows[at]) && body.is_header(&rows[at - 1]) {
                    at - 1
                } else {
                    at
                }
            })
        }
    };
    if let Some(at) = at {
        let units = rows.get(at + 1).filter(|row| is_units(row)).cloned();
        return (
            at + 1 + usize::from(units.is_some()),
            Some(rows[at].clone()),
            units,
        );
    }
    let above = rows[..first_plain]
        .iter()
        .position(|row| body.could_be_data(row))
        .unwrap_or(first_plain);
    let is_above = |comment: &Row| {
        rows.get(above)
            .is_none_or(|first| comment.line < first.line)
    };
    let names_each_column = |comment: &Row| {
        let names = comment
            .cells()
            .filter(|cell| !cell.starts_with(['(', '[']))
            .count();
        rows.is_empty()
            || (body.is_header(comment)
                && [names, comment.filled()]
                    .iter()
                    .any(|it| (body.filled..=body.width).contains(it)))
    };
    (
        above,
        comments
            .into_iter()
            .rfind(is_above)
            .filter(names_each_column),
        None,
    )
}

fn bare(cell: &str) -> &str {
    cell.trim_matches(['(', ')', '[', ']'])
}

/// Whether `row` holds no value, and at least half of its words are units.
fn is_units(row: &Row) -> bool {
    let words: Vec<&str> = row.cells().filter(|cell| !is_missing(cell)).collect();
    let units = words.iter().filter(|word| {
        bare(word) != **word && word.starts_with(['(', '[']) || unit_of(word).is_some()
    });
    let units = units.count();
    units > 0 && 2 * units >= words.len() && !row.cells().any(is_value)
}

/// Joins `time (ms)` into one name, and if there are still too many, names with one space in them.
fn join_spaced_names(header: &mut Row, width: usize) {
    for column in (1..header.spans.len()).rev() {
        if header.cell(column).starts_with(['(', '[']) {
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
        let (cell, next) = (row.cell(column), row.cell(column + 1));
        is_value(cell) && !next.is_empty() && is_value(&format!("{cell} {next}"))
    };
    (0..row.spans.len()).rev().filter(is_cut).collect()
}
