//! One pass over a table's rows.

use super::layout::Layout;
use super::lines::{self, Lines};
use super::runs::Runs;
use super::{MOST_USED, Mark, Plain, Row, Separator, TextTable, number};
use crate::model::Error;
use crate::words::count;

pub(in crate::trace::read) struct Rows<'a> {
    table: &'a TextTable,
    lines: Lines,
    row: Row,
    runs: Option<Runs>,
    /// How many rows so far had more cells than the header has names.
    overlong: usize,
    /// The first line whose quoted cell holds what looks like a row.
    stray_quote: Option<usize>,
    /// How many empty lines lay between the rows so far.
    pub blanks: u64,
    /// Of the last cell in each row before the present one: the least length, and their count.
    shortest: (usize, usize),
}

impl<'a> Rows<'a> {
    pub(super) fn new(table: &'a TextTable) -> Result<Self, Error> {
        let (lines, row) = (Lines::open(&table.file)?, Row::default());
        Ok(Self {
            table,
            lines,
            row,
            runs: None,
            overlong: 0,
            stray_quote: None,
            blanks: 0,
            shortest: (usize::MAX, 0),
        })
    }

    /// What looked wrong, once all are read. `is_used` tells the columns that matter.
    pub(crate) fn warnings(&self, is_used: impl Fn(usize) -> bool) -> impl Iterator<Item = String> {
        let last = self.row.spans.len().saturating_sub(1);
        let is_short = self
            .row
            .spans
            .last()
            .is_some_and(|it| it.len() < self.shortest.0)
            && self.shortest.1 > 1;
        let is_cut = self.lines.is_open
            && self.row.line == self.lines.lines_read
            && is_used(last)
            && is_short;
        let warnings = [
            (self.overlong > 0).then(|| format!("{} rows have more cells than the header has names; the extra cells were ignored", self.overlong)),
            self.stray_quote.map(|line| format!("line {line} opens a quote that takes in what look like further rows: remove the quotes if they are stray")),
            is_cut.then(|| format!("line {} has no line end and a shorter last value than any of the {} before, so it may have been cut: remove it, or end it", self.row.line, count(self.shortest.1 as u64, "row"))),
        ];
        warnings.into_iter().flatten()
    }

    #[inline]
    pub(crate) fn next(&mut self) -> Result<Option<&Row>, Error> {
        let (layout, mut blanks) = (&self.table.layout, 0);
        while let Some(line) = self.lines.next(&mut self.row.text)? {
            let text = &self.row.text;
            let is_header = || {
                layout
                    .header
                    .as_ref()
                    .is_some_and(|header| header.text == *text)
            };
            let is_row = text.starts_with(|first: char| first.is_ascii_digit())
                || self.table.has_only_rows();
            if line < layout.first_line || (!is_row && (lines::is_remark(text) || is_header())) {
                blanks += u64::from(line >= layout.first_line && lines::is_empty(text));
                continue;
            }
            if let Some(last) = self.row.spans.last() {
                self.shortest = (self.shortest.0.min(last.len()), self.shortest.1 + 1);
            }
            (self.row.line, self.blanks) = (line, self.blanks + blanks);
            let is_well_formed = self.row.split(layout.separator);
            if self.lines.lines_read > line {
                self.check_quote(is_well_formed)?;
            }
            layout
                .cut_cells
                .iter()
                .for_each(|&column| self.row.join(column));
            if self.row.spans.len() != layout.width {
                self.fit_ragged()?;
            }
            return Ok(Some(&self.row));
        }
        Ok(None)
    }

    /// Lets [`Self::take_plain`] read these columns.
    pub(crate) fn expect_plain(&mut self, used: [Option<usize>; MOST_USED]) {
        self.runs = Runs::new(&self.table.layout, used);
    }

    /// After a row, passes those that follow to `take`, while their numbers are plain and it
    /// accepts them. Gives how many it took, which is `most` at most.
    #[inline(never)]
    pub(crate) fn take_plain(
        &mut self,
        most: usize,
        mut take: impl FnMut(&[Plain; MOST_USED]) -> bool,
    ) -> usize {
        let Some(runs) = &self.runs else { return 0 };
        let (mut numbers, mut shortest) = (Default::default(), self.shortest.0);
        let count = self.lines.offer(|mut lines| {
            let mut count = 0;
            while count < most
                && let Some((last, later)) = runs.read(lines, &mut numbers)
                && take(&numbers)
            {
                (count, lines, shortest) = (count + 1, later, shortest.min(last));
            }
            (count, lines)
        });
        self.shortest = (shortest, self.shortest.1 + count);
        count
    }

    /// For a row of several lines.
    fn check_quote(&mut self, is_well_formed: bool) -> Result<(), Error> {
        if !is_well_formed {
            return Err(self.table.error(
                &self.row,
                0,
                "a quote in this row is not closed where a cell ends",
            ));
        }
        let Layout {
            separator, width, ..
        } = self.table.layout;
        let mut inner = self
            .row
            .cells()
            .flat_map(|it| it.lines().skip(1))
            .map(|it| Row::new(0, it, separator));
        if inner.any(|it| it.spans.len() == width && it.cells().any(number::is_value)) {
            self.stray_quote.get_or_insert(self.row.line);
        }
        Ok(())
    }

    /// Makes sure that a row with too few or too many cells has them in the right columns.
    fn fit_ragged(&mut self) -> Result<(), Error> {
        let (table, row) = (self.table, &mut self.row);
        let Layout {
            separator, width, ..
        } = table.layout;
        let has_hole = row.text.trim_end().contains("  ") || row.text.starts_with(' ');
        if separator == Separator::Spaces
            && row.spans.len() < width
            && has_hole
            && !row.align(&table.layout.guide)
        {
            return Err(table.error(
                row,
                0,
                "this row lacks a cell, and its spaces do not show which: write - in the gap",
            ));
        }
        if row.filled() <= width {
            return Ok(());
        }
        self.overlong += usize::from(table.layout.header.is_some());
        // A number cut in two pushes a number into the place of the last column, or past it.
        let last = width.saturating_sub(1);
        let last_is_text = || !table.examples(last).take(3).all(number::is_value);
        let is_shifted = number::is_value(row.cell(width))
            || (number::is_value(row.cell(last)) && last_is_text());
        let is_cut = |&column: &usize| {
            let (left, right) = (&row.spans[column], &row.spans[column + 1]);
            right.start == left.end + 1
                && row.cell(column).parse::<i64>().is_ok()
                && row
                    .cell(column + 1)
                    .starts_with(|c: char| c.is_ascii_digit())
        };
        match (0..width).find(is_cut) {
            Some(column)
                if is_shifted
                    && separator == Separator::Comma
                    && table.decimal != Some(Mark::Point) =>
            {
                let message = "this row has more cells than the table has columns, so a comma may be inside a number: \
                    put such numbers in quotes, or add decimal = \".\" if the extra cells are just extra";
                Err(table.error(row, column, message))
            }
            _ => Ok(()),
        }
    }
}
