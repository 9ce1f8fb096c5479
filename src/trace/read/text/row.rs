//! One record, cut into cells.

use std::ops::Range;

use super::eights;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Separator {
    #[default]
    Tab,
    Semicolon,
    Bar,
    Comma,
    Spaces,
}

impl Separator {
    /// In the order in which they are believed, where several would do.
    pub(crate) const ALL: [Self; 5] = [
        Self::Tab,
        Self::Semicolon,
        Self::Bar,
        Self::Comma,
        Self::Spaces,
    ];

    pub(crate) fn symbol(self) -> &'static str {
        ["\t", ";", "|", ",", " "][self as usize]
    }

    pub(crate) fn name(self) -> &'static str {
        ["tab", "semicolon", "bar", "comma", "space"][self as usize]
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Row {
    /// The number of its first line, from 1.
    pub(super) line: usize,
    pub(super) text: String,
    /// Without quotes or the spaces around.
    pub(super) spans: Vec<Range<usize>>,
}

impl Row {
    pub(super) fn new(line: usize, text: &str, separator: Separator) -> Self {
        let mut row = Self {
            line,
            text: text.to_owned(),
            spans: Vec::new(),
        };
        row.split(separator);
        row
    }

    /// Empty past the end of a short row.
    #[inline(always)]
    pub(crate) fn cell(&self, column: usize) -> &str {
        self.spans
            .get(column)
            .map_or("", |span| &self.text[span.clone()])
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.spans.len()).map(|column| self.cell(column))
    }

    /// The number of cells, less the empty ones at the end.
    pub(super) fn filled(&self) -> usize {
        self.spans
            .iter()
            .rposition(|span| !span.is_empty())
            .map_or(0, |last| last + 1)
    }

    /// Cuts the text into cells. False if a quoted cell has more text after its closing quote.
    #[inline]
    pub(super) fn split(&mut self, separator: Separator) -> bool {
        (separator != Separator::Spaces && self.split_plain(separator.symbol().as_bytes()[0]))
            || self.split_any(separator)
    }

    /// The same for ASCII with no quote and no space at a cell's end, as most rows are. False for any other.
    #[inline]
    fn split_plain(&mut self, mark: u8) -> bool {
        let (bytes, mut start) = (self.text.as_bytes(), 0);
        self.spans.clear();
        let mut add = |end: usize| {
            self.spans.push(start..end);
            let cell = &bytes[std::mem::replace(&mut start, end + 1)..end];
            [cell.first(), cell.last()]
                .iter()
                .all(|it| it.is_none_or(|it| (b'#'..0x80).contains(it)))
        };
        let (words, rest) = bytes.as_chunks::<8>();
        for (word, at) in words.iter().zip((0..).step_by(8)) {
            let mut marks = eights::marks_of(mark, *word);
            while marks != 0 {
                if !add(at + eights::first(marks)) {
                    return false;
                }
                marks &= marks - 1;
            }
        }
        (bytes.len() - rest.len()..bytes.len())
            .filter(|&at| bytes[at] == mark)
            .all(&mut add)
            && add(bytes.len())
    }

    fn split_any(&mut self, separator: Separator) -> bool {
        let (text, mark, spaced) = (
            self.text.as_str(),
            separator.symbol().as_bytes()[0],
            separator == Separator::Spaces,
        );
        let (mut at, mut well_formed) = (0, true);
        self.spans.clear();
        while at <= text.len() {
            at += text[at..]
                .bytes()
                .take_while(|&byte| byte == b' ' || (byte == b'\t' && mark != b'\t'))
                .count();
            if spaced && (at == text.len() || (at > 0 && text[at..].starts_with("# "))) {
                break;
            }
            let quoted = quoted_length(&text[at..]);
            let from = at + quoted.unwrap_or(0);
            let length = text[from..]
                .bytes()
                .position(|byte| byte == mark || (spaced && byte == b'\t'));
            let end = length.map_or(text.len(), |length| from + length);
            self.spans.push(match quoted {
                Some(_) if text[from..end].trim().is_empty() => trimmed(text, at + 1..from - 1),
                _ => {
                    well_formed &= quoted.is_none();
                    trimmed(text, at..end)
                }
            });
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
