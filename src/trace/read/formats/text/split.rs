//! Cutting a record into cells.

use std::ops::Range;

use crate::trace::dialect::Separator;
use crate::trace::read::row::Row;

impl Row {
    pub(super) fn new(line: usize, text: &str, separator: Separator) -> Self {
        let mut row = Self {
            line,
            text: text.to_owned(),
            ..Self::default()
        };
        row.split(separator);
        row
    }

    pub(super) fn pieces(&self) -> impl Iterator<Item = &str> {
        (0..self.spans.len()).map(|column| self.piece(column))
    }

    /// The number of cells, less the empty ones at the end.
    pub(super) fn filled(&self) -> usize {
        self.spans
            .iter()
            .rposition(|span| !span.is_empty())
            .map_or(0, |last| last + 1)
    }

    /// Cuts the text into cells. False if a quoted cell has more text after its closing quote.
    pub(super) fn split(&mut self, separator: Separator) -> bool {
        let (text, bytes) = (self.text.as_str(), self.text.as_bytes());
        let (mark, spaced) = (
            separator.symbol().as_bytes()[0],
            separator == Separator::Spaces,
        );
        let other_mark = if spaced { b'\t' } else { mark };
        let (mut at, mut well_formed) = (0, true);
        self.spans.clear();
        while at <= text.len() {
            let is_blank = |byte: &&u8| **byte == b' ' || (**byte == b'\t' && mark != b'\t');
            at += bytes[at..].iter().take_while(is_blank).count();
            if spaced && (at == text.len() || (at > 0 && text[at..].starts_with("# "))) {
                break;
            }
            let quoted = quoted_length(&text[at..]);
            let from = at + quoted.unwrap_or(0);
            let length = memchr::memchr2(mark, other_mark, &bytes[from..]);
            let end = length.map_or(text.len(), |it| from + it);
            let is_whole = quoted.is_some() && text[from..end].trim().is_empty();
            well_formed &= is_whole || quoted.is_none();
            let span = if is_whole { at + 1..from - 1 } else { at..end };
            self.spans.push(trimmed(text, span));
            at = end + 1;
        }
        well_formed
    }

    /// Makes one cell of `column` and the next.
    pub(super) fn join(&mut self, column: usize) {
        if column + 1 < self.spans.len() {
            self.spans[column].end = self.spans.remove(column + 1).end;
        }
    }

    /// Moves each cell under the one of `guide` that it lines up with, and leaves the rest empty.
    pub(super) fn align(&mut self, guide: &[Range<usize>]) -> bool {
        let mut aligned = Vec::new();
        for span in &self.spans {
            let mut under = (0..guide.len())
                .filter(|&column| guide[column].start < span.end && span.start < guide[column].end);
            match (under.next(), under.next()) {
                (Some(column), None) if column >= aligned.len() => aligned.resize(column, 0..0),
                _ => return false,
            }
            aligned.push(span.clone());
        }
        self.spans = aligned;
        true
    }
}

/// The length of the quoted text that `text` starts with, where `""` is a quote inside it.
fn quoted_length(text: &str) -> Option<usize> {
    let mut rest = text.strip_prefix('"')?;
    loop {
        rest = rest.split_once('"')?.1;
        match rest.strip_prefix('"') {
            Some(after) => rest = after,
            None => return Some(text.len() - rest.len()),
        }
    }
}

#[inline]
fn trimmed(text: &str, span: Range<usize>) -> Range<usize> {
    let cell = text[span.clone()].trim_start();
    let start = span.end - cell.len();
    start..start + cell.trim_end().len()
}
