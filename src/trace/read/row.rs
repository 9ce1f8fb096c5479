//! A row of any format. What the file has typed stays so, and only text is left to be sniffed.

use std::borrow::Cow;
use std::ops::Range;

use super::moment::Moment;
use super::number::{is_missing, is_value};
use crate::config::{Decimal, Quantity, Unit};

/// A longer text is of no use as a number, a date or a filter.
const LONGEST_TEXT: usize = 500;

#[derive(Debug, Clone)]
pub(super) enum Cell<'a> {
    Missing,
    Text(Cow<'a, str>),
    Number(Quantity),
    Complex([Decimal; 2]),
    Date(Moment),
    /// A formula with no stored value.
    Uncomputed,
}

impl<'a> Cell<'a> {
    pub(super) fn text(text: &str) -> Self {
        match text.trim() {
            text if is_missing(text) => Self::Missing,
            text => Self::Text(
                text[..text.floor_char_boundary(LONGEST_TEXT)]
                    .to_owned()
                    .into(),
            ),
        }
    }

    pub(super) fn number(number: Decimal, unit: Option<Unit>) -> Self {
        Self::Number(Quantity { number, unit })
    }

    /// As the shortest decimal that is this float, which is what its writer most likely had.
    pub(super) fn float(number: impl ryu::Float, unit: Option<Unit>) -> Self {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(number);
        Decimal::parse(text).map_or_else(|| Self::text(text), |it| Self::number(it, unit))
    }

    pub(super) fn is_missing(&self) -> bool {
        matches!(self, Self::Missing)
    }

    /// Whether it is a number or a date, in some reading.
    pub(super) fn is_value(&self) -> bool {
        match self {
            Self::Text(text) => is_value(text),
            other => !other.is_missing(),
        }
    }

    /// For messages, and to be compared with other text.
    pub(super) fn shown(self) -> Cow<'a, str> {
        match self {
            Self::Missing => "".into(),
            Self::Text(text) => text,
            Self::Number(it) => it.number.to_string().into(),
            Self::Complex([real, imaginary]) => {
                format!("{real}+{imaginary}i").replace("+-", "-").into()
            }
            Self::Date(moment) => moment.to_string().into(),
            Self::Uncomputed => "=...".into(),
        }
    }
}

/// It has either a text, or typed cells.
#[derive(Debug, Clone, Default)]
pub(super) struct Row {
    /// The number of its first line, or else its own, from 1.
    pub line: usize,
    /// The empty lines between it and the row before.
    pub blanks: u64,
    pub text: String,
    /// Without quotes or the spaces around.
    pub spans: Vec<Range<usize>>,
    /// By rising column.
    pub typed: Vec<(usize, Cell<'static>)>,
}

impl Row {
    /// Empty past the end of a short row.
    #[inline]
    pub(super) fn piece(&self, column: usize) -> &str {
        self.spans
            .get(column)
            .map_or("", |span| &self.text[span.clone()])
    }

    #[inline(always)]
    pub(super) fn cell(&self, column: usize) -> Cell<'_> {
        match self.typed.binary_search_by_key(&column, |it| it.0) {
            Ok(place) => match &self.typed[place].1 {
                Cell::Text(text) => Cell::Text(Cow::Borrowed(text)),
                other => other.clone(),
            },
            Err(_) => match self.piece(column) {
                text if is_missing(text) => Cell::Missing,
                text => Cell::Text(text.into()),
            },
        }
    }

    /// As it is written, even if that means no value.
    #[inline]
    pub(super) fn shown(&self, column: usize) -> Cow<'_, str> {
        match self.typed.is_empty() {
            true => self.piece(column).into(),
            false => self.cell(column).shown(),
        }
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = (usize, Cell<'_>)> {
        let columns = (0..self.spans.len()).chain(self.typed.iter().map(|it| it.0));
        columns.map(|column| (column, self.cell(column)))
    }
}
