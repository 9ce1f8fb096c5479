//! One pass over a text's rows, which makes sure that each has its cells in the right columns.

use super::layout::Layout;
use super::lines::Lines;
use crate::model::Error;
use crate::trace::dialect::{DecimalMark, Dialect, Separator};
use crate::trace::read::number::is_value;
use crate::trace::read::remark::{is_empty, is_remark};
use crate::trace::read::row::Row;
use crate::trace::read::source::ByteSource;
use crate::trace::read::table::{Visit, error_at};

/// After so many rows, a last value that is shorter than any before is odd, even if they differ.
const MANY_ROWS: usize = 10;

pub(super) fn scan(
    mut lines: Lines,
    layout: &Layout,
    dialect: &Dialect,
    wanted: &[usize],
    visit: &mut Visit,
) -> Result<(), Error> {
    let (source, mut row) = (lines.source, Row::default());
    // Of the rows so far: their count, the cells of the last, and the lengths of their last cells.
    let (mut count, mut cells, mut shortest, mut longest) = (0, 0, usize::MAX, 0);
    while let Some(line) = lines.next(&mut row.text)? {
        let is_header = || layout.header.as_ref().is_some_and(|it| it.text == row.text);
        let is_other = !row.text.starts_with(|it: char| it.is_ascii_digit())
            && (is_remark(&row.text) || is_header());
        if line < layout.first_line || is_other {
            row.blanks += u64::from(count > 0 && is_empty(&row.text));
            continue;
        }
        row.line = line;
        let is_well_formed = row.split(layout.separator);
        if lines.lines_read > line {
            check_quote(source, &row, is_well_formed, layout, dialect)?;
        }
        layout.cut_cells.iter().for_each(|&column| row.join(column));
        if row.spans.len() != layout.width {
            fit_ragged(source, &mut row, layout, dialect, wanted)?;
        }
        let (last, length) = (
            row.spans.len().saturating_sub(1),
            row.spans.last().map_or(0, |it| it.len()),
        );
        let is_short =
            length < shortest && count > 1 && (shortest == longest || count >= MANY_ROWS);
        if lines.is_open
            && (is_short || row.spans.len() < cells)
            && wanted.contains(&last)
            && is_value(row.piece(last))
            && dialect.is_cut(line)?
        {
            break;
        }
        if !visit(&row)? {
            break;
        }
        (count, cells, row.blanks) = (count + 1, row.spans.len(), 0);
        (shortest, longest) = (shortest.min(length), longest.max(length));
    }
    Ok(())
}

/// For a row of several lines.
fn check_quote(
    source: &ByteSource,
    row: &Row,
    is_well_formed: bool,
    layout: &Layout,
    dialect: &Dialect,
) -> Result<(), Error> {
    if !is_well_formed {
        let message = "a quote in this row is not closed where a cell ends: close it, or add assume = \"stray-quotes\"";
        return Err(error_at(source, row, 0, message));
    }
    let mut inner = row
        .pieces()
        .flat_map(|it| it.lines().skip(1))
        .map(|it| Row::new(0, it, layout.separator));
    if inner.any(|it| it.spans.len() == layout.width && it.pieces().any(is_value)) {
        let cause = format!(
            "line {} opens a quote that takes in what look like further rows:",
            row.line
        );
        dialect.doubt(cause, &["quoted-lines", "stray-quotes"])?;
    }
    Ok(())
}

/// For a row with too few or too many cells.
fn fit_ragged(
    source: &ByteSource,
    row: &mut Row,
    layout: &Layout,
    dialect: &Dialect,
    wanted: &[usize],
) -> Result<(), Error> {
    let Layout {
        separator, width, ..
    } = *layout;
    let has_hole = row.text.trim_end().contains("  ") || row.text.starts_with(' ');
    let has_values = row.pieces().any(is_value);
    if separator == Separator::Spaces
        && row.spans.len() < width
        && has_hole
        && has_values
        && !row.align(&layout.guide)
    {
        let message = "this row lacks a cell, and its spaces do not show which: write - in the gap";
        return Err(error_at(source, row, 0, message));
    }
    let Some(extra @ 1..) = row.filled().checked_sub(width) else {
        return Ok(());
    };
    // A number cut in two pushes a number into the place of the last column, or past it.
    let is_text = |column: &usize| !layout.numeric.contains(column);
    let last = width.saturating_sub(1);
    let is_shifted = is_value(row.piece(width)) || (is_value(row.piece(last)) && is_text(&last));
    let is_cut = |&column: &usize| {
        row.spans[column + 1].start == row.spans[column].end + 1
            && row.piece(column).parse::<i64>().is_ok()
            && row
                .piece(column + 1)
                .starts_with(|it: char| it.is_ascii_digit())
    };
    let may_be_cut =
        is_shifted && separator == Separator::Comma && dialect.decimal != Some(DecimalMark::Point);
    if let Some(column) = (0..width)
        .find(is_cut)
        .filter(|_| may_be_cut && !dialect.assumes("extra-cells"))
    {
        let message = "this row has more cells than the table has columns, so a comma may be inside a number: put such numbers in quotes, or add assume = \"extra-cells\" if they are just extra";
        return Err(error_at(source, row, column, message));
    }
    // A separator in a text pushes all that follows it to the right.
    let furthest = wanted.last().copied().unwrap_or(0);
    if (0..furthest).any(|it| is_text(&it))
        && is_value(row.piece(furthest + extra))
        && is_value(row.piece(furthest))
        && is_shifted
    {
        let cause = format!(
            "line {} has more cells than the table has columns, so a text may have pushed the numbers aside: put it in quotes, or",
            row.line
        );
        dialect.doubt(cause, &["extra-cells"])?;
    }
    Ok(())
}
