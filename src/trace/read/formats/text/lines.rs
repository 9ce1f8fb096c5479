//! A text file as a stream of records, with any line ends.

use std::io::BufRead;

use crate::model::Error;
use crate::trace::read::remark::comment;
use crate::trace::read::source::{ByteSource, MOST_LINES};

const LONGEST_LINE: usize = 1 << 20;

pub(crate) struct Lines<'a> {
    pub(super) source: &'a ByteSource,
    reader: Box<dyn BufRead>,
    joins_quotes: bool,
    bytes: Vec<u8>,
    pub(super) lines_read: usize,
    after_return: bool,
    /// Whether the last line had no end.
    pub is_open: bool,
}

impl<'a> Lines<'a> {
    /// With `joins_quotes`, a record has several lines if a quoted cell runs on.
    pub(crate) fn open(source: &'a ByteSource, joins_quotes: bool) -> Result<Self, Error> {
        Ok(Self {
            source,
            reader: Box::new(source.text()?),
            joins_quotes,
            bytes: Vec::new(),
            lines_read: 0,
            after_return: false,
            is_open: false,
        })
    }

    /// Puts the next record in `record`, and gives its first line's number.
    pub(crate) fn next(&mut self, record: &mut String) -> Result<Option<usize>, Error> {
        record.clear();
        if !self.append_line(record)? {
            return Ok(None);
        }
        let number = self.lines_read;
        let mut in_quotes =
            self.joins_quotes && ends_in_quotes(record, false) && comment(record).is_none();
        while in_quotes {
            record.push('\n');
            let start = record.len();
            if start > LONGEST_LINE || !self.append_line(record)? {
                let message = format!(
                    "line {number} opens a quote that is never closed: close it, or add assume = \"stray-quotes\""
                );
                return Err(self.source.error(message));
            }
            in_quotes = ends_in_quotes(&record[start..], true);
        }
        Ok(Some(number))
    }

    fn append_line(&mut self, record: &mut String) -> Result<bool, Error> {
        self.bytes.clear();
        let end = loop {
            let piece = self
                .reader
                .fill_buf()
                .map_err(|it| self.source.unreadable(&it))?;
            let start =
                usize::from(std::mem::take(&mut self.after_return) && piece.starts_with(b"\n"));
            let end = memchr::memchr2(b'\n', b'\r', &piece[start..]).map(|it| start + it);
            self.bytes
                .extend_from_slice(&piece[start..end.unwrap_or(piece.len())]);
            let (taken, end) = (
                end.map_or(piece.len(), |it| it + 1),
                end.map(|it| piece[it]),
            );
            self.reader.consume(taken);
            if self.bytes.len() > LONGEST_LINE {
                let number = self.lines_read + 1;
                return Err(self.source.error(format!("line {number} is longer than the limit of 1 MiB: put each row on a line of its own")));
            }
            if end.is_some() || taken == 0 {
                break end;
            }
        };
        if end.is_none() && self.bytes.is_empty() {
            return Ok(false);
        }
        (self.after_return, self.is_open) = (end == Some(b'\r'), end.is_none());
        self.lines_read += 1;
        if self.lines_read > MOST_LINES {
            return Err(self.source.too_many_lines());
        }
        // Files that were joined have byte-order marks in the middle.
        let line = str::from_utf8(&self.bytes).unwrap_or_default();
        record.push_str(line.strip_prefix('\u{feff}').unwrap_or(line));
        Ok(true)
    }
}

fn ends_in_quotes(line: &str, mut in_quotes: bool) -> bool {
    for at in memchr::memchr_iter(b'"', line.as_bytes()) {
        let before = line[..at].trim_end_matches(' ');
        in_quotes =
            !in_quotes && (before.is_empty() || before.ends_with([',', ';', '\t', '|', '"']));
    }
    in_quotes
}
