//! A table's first lines, and the separator that they show.

use super::lines::{self, Lines};
use super::number::is_value;
use super::{Dialect, Header, Row, Separator};
use crate::model::Error;

pub(super) const SAMPLE_ROWS: usize = 300;
const SAMPLE_BYTES: usize = 1 << 17;

/// The first lines that hold anything.
#[derive(Default)]
pub(super) struct Sample {
    pub lines: Vec<(usize, String)>,
    pub comments: Vec<(usize, String)>,
    /// From Excel's `sep=;`.
    pub declared: Option<Separator>,
}

impl Sample {
    pub(super) fn read(lines: &mut Lines, dialect: &Dialect) -> Result<Self, Error> {
        let (mut sample, mut text, mut bytes) = (Self::default(), String::new(), 0);
        while sample.lines.len() < SAMPLE_ROWS
            && (bytes < SAMPLE_BYTES || sample.lines.len() < 3)
            && let Some(line) = lines.next(&mut text)?
        {
            if line <= dialect.skip
                || matches!(dialect.header, Header::Line(header) if line < header)
            {
                continue;
            }
            let declared = text.trim_matches('"').strip_prefix("sep=");
            if let Some(separator) = Separator::ALL
                .into_iter()
                .find(|separator| declared == Some(separator.symbol()))
            {
                sample.declared = Some(separator);
            } else if let Some(comment) = lines::comment(&text) {
                // Only the last of a run of comments can be a header.
                sample.comments.pop_if(|(last, _)| {
                    !matches!(dialect.header, Header::Line(it) if it == *last)
                        && sample.lines.last().is_none_or(|(row, _)| row < last)
                });
                sample
                    .comments
                    .push((line, comment.trim_start_matches(['#', '%']).to_owned()));
            } else if !lines::is_empty(&text) {
                bytes += text.len();
                sample.lines.push((line, text.clone()));
            }
        }
        Ok(sample)
    }

    pub(super) fn rows(&self, separator: Separator) -> Vec<Row> {
        self.lines
            .iter()
            .map(|(line, text)| Row::new(*line, text, separator))
            .collect()
    }

    /// The separator that leaves the most digits inside numbers and dates.
    pub(super) fn separator(&self) -> Separator {
        let score = |separator: Separator| {
            let (mut digits, mut cut_rows) = (0, 0);
            for row in self
                .rows(separator)
                .iter()
                .filter(|row| row.spans.len() > 1)
            {
                let (values, texts): (Vec<&str>, Vec<&str>) =
                    row.cells().partition(|cell| is_value(cell));
                // Free text in a row of another separator has spaces too.
                let mistaken =
                    |cell: &&str| cell.split([',', ';']).filter(|part| is_value(part)).count() > 0;
                if separator != Separator::Spaces || !texts.iter().any(mistaken) {
                    digits += values.concat().bytes().filter(u8::is_ascii_digit).count();
                    cut_rows += 1;
                }
            }
            let is_usual = 2 * cut_rows >= self.lines.len() || digits > 0;
            (
                digits,
                is_usual && (digits > 0 || separator != Separator::Spaces),
            )
        };
        let best = Separator::ALL
            .into_iter()
            .rev()
            .map(|separator| (score(separator), separator))
            .max_by_key(|(score, _)| *score);
        let best = best.filter(|((digits, is_usual), _)| *digits > 0 || *is_usual);
        let has_values = self.lines.iter().any(|(_, text)| is_value(text.trim()));
        // Where tabs part the cells, a space is inside one, as in `node 7` or `1 200`.
        let tabbed = self
            .lines
            .iter()
            .filter(|(_, text)| text.trim().contains('\t'));
        match best.map(|(_, separator)| separator) {
            Some(Separator::Spaces) if 2 * tabbed.count() > self.lines.len() => Separator::Tab,
            Some(separator) => separator,
            None if has_values => Separator::Tab,
            None => Separator::Spaces,
        }
    }
}
