//! A table's first lines, and the separator that they show.

use crate::trace::dialect::{Dialect, Header, Separator};
use crate::trace::read::number::is_value;
use crate::trace::read::remark::{comment, is_empty};
use crate::trace::read::row::Row;
use crate::trace::read::table::SAMPLE_ROWS;

const SAMPLE_BYTES: usize = 1 << 17;

/// Lines at the top that are searched for a remark on units.
const MOST_REMARKS: usize = 100;

/// The first lines that hold anything.
#[derive(Default)]
pub(crate) struct TextSample {
    pub(super) lines: Vec<(usize, String)>,
    pub(super) comments: Vec<(usize, String)>,
    /// The very first, whatever they are.
    pub(super) top: Vec<(usize, String)>,
    /// From Excel's `sep=;`.
    pub(super) declared: Option<Separator>,
    bytes: usize,
}

impl TextSample {
    /// Whether it has room for more.
    pub(crate) fn take(&mut self, line: usize, text: &str, dialect: &Dialect) -> bool {
        self.top.extend(
            (line < MOST_REMARKS)
                .then(|| (line, text[..text.floor_char_boundary(1000)].to_owned())),
        );
        if line <= dialect.skip || matches!(dialect.header, Header::Line(header) if line < header) {
            return true;
        }
        let declared = text.trim_matches('"').strip_prefix("sep=");
        if let Some(separator) = Separator::ALL
            .into_iter()
            .find(|it| declared == Some(it.symbol()))
        {
            self.declared = Some(separator);
        } else if let Some(comment) = comment(text) {
            // Only the last of a run of comments can be a header.
            let last_row = self.lines.last().map(|it| it.0);
            self.comments
                .pop_if(|it| dialect.header != Header::Line(it.0) && last_row < Some(it.0));
            self.comments
                .push((line, comment.trim_start_matches(['#', '%']).to_owned()));
        } else if !is_empty(text) {
            self.bytes += text.len();
            self.lines.push((line, text.to_owned()));
        }
        self.lines.len() < SAMPLE_ROWS && (self.bytes < SAMPLE_BYTES || self.lines.len() < 3)
    }

    /// The separator that leaves the most digits inside numbers and dates.
    pub(super) fn separator(&self) -> Separator {
        let score = |separator: Separator| {
            let (mut digits, mut cut_rows) = (0, 0);
            let rows = self.lines.iter().map(|it| Row::new(0, &it.1, separator));
            for row in rows.filter(|row| row.spans.len() > 1) {
                let (values, texts): (Vec<&str>, Vec<&str>) =
                    row.pieces().partition(|cell| is_value(cell));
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
        let scores = Separator::ALL.map(|it| (score(it), it)).into_iter();
        let best = scores.rev().max_by_key(|it| it.0);
        let best = best.filter(|((digits, is_usual), _)| *digits > 0 || *is_usual);
        let has_values = self.lines.iter().any(|(_, text)| is_value(text.trim()));
        // Where tabs part the cells, a space is inside one, as in `node 7` or `1 200`.
        let tabbed = self.lines.iter().filter(|it| it.1.trim().contains('\t'));
        match best.map(|(_, separator)| separator) {
            Some(Separator::Spaces) if 2 * tabbed.count() > self.lines.len() => Separator::Tab,
            Some(separator) => separator,
            None if has_values => Separator::Tab,
            None => Separator::Spaces,
        }
    }
}
