//! A text file as a stream of records, in any encoding and with any line ends.

use std::io::{BufRead, BufReader};

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::config::encoding;
use crate::model::Error;
use crate::trace::read::source::{MOST_LINES, Source};

const LONGEST_LINE: usize = 1 << 20;
const PIECE: usize = 1 << 16;

pub(in crate::trace::read) struct Lines {
    pub(super) file: Source,
    reader: Box<dyn BufRead + Send>,
    /// Whole lines that are decoded, and how many of their bytes have been taken.
    text: String,
    taken: usize,
    has_quotes: bool,
    /// What has been read of the line after those.
    bytes: Vec<u8>,
    pub(super) lines_read: usize,
    after_return: bool,
    /// Whether the last line had no end.
    pub(super) is_open: bool,
}

impl Lines {
    pub(in crate::trace::read) fn open(file: &Source) -> Result<Self, Error> {
        let reader = match encoding::utf16(&file.head) {
            None => file.open()?,
            wide => Box::new(BufReader::new(
                DecodeReaderBytesBuilder::new()
                    .encoding(wide)
                    .build(file.open()?),
            )),
        };
        Ok(Self {
            file: file.clone(),
            reader,
            is_open: false,
            text: String::new(),
            taken: 0,
            has_quotes: false,
            bytes: Vec::new(),
            lines_read: 0,
            after_return: false,
        })
    }

    /// Puts the next record in `record`, and gives its first line's number.
    ///
    /// A record is one line, or several if a quoted cell runs on.
    #[inline]
    pub(in crate::trace::read) fn next(
        &mut self,
        record: &mut String,
    ) -> Result<Option<usize>, Error> {
        record.clear();
        if !self.append_line(record)? {
            return Ok(None);
        }
        let number = self.lines_read;
        let mut in_quotes =
            self.has_quotes && ends_in_quotes(record, false) && comment(record).is_none();
        while in_quotes {
            record.push('\n');
            let start = record.len();
            if start > LONGEST_LINE || !self.append_line(record)? {
                return Err(self
                    .file
                    .error(format!("line {number} opens a quote that is never closed")));
            }
            in_quotes = ends_in_quotes(&record[start..], true);
        }
        Ok(Some(number))
    }

    /// Offers `take` the lines that are at hand, if none has a quote. It gives how many it took, and the rest.
    #[inline]
    pub(super) fn offer(&mut self, take: impl FnOnce(&[u8]) -> (usize, &[u8])) -> usize {
        if self.has_quotes {
            return 0;
        }
        let mut lines = &self.text.as_bytes()[self.taken..];
        if self.after_return {
            lines = lines.strip_prefix(b"\n").unwrap_or(lines);
        }
        let (count, rest) = take(lines);
        if count > 0 {
            (self.taken, self.after_return) = (self.text.len() - rest.len(), false);
            self.lines_read += count;
        }
        count
    }

    #[inline]
    fn append_line(&mut self, record: &mut String) -> Result<bool, Error> {
        loop {
            if self.taken == self.text.len() && !self.refill()? {
                return Ok(false);
            }
            if !(std::mem::take(&mut self.after_return)
                && self.text.as_bytes()[self.taken] == b'\n')
            {
                break;
            }
            self.taken += 1;
        }
        let rest = &self.text[self.taken..];
        let end = memchr::memchr2(b'\n', b'\r', rest.as_bytes());
        let line = &rest[..end.unwrap_or(rest.len())];
        (self.after_return, self.is_open) = (
            rest.as_bytes().get(line.len()) == Some(&b'\r'),
            end.is_none(),
        );
        self.taken += line.len() + usize::from(end.is_some());
        self.lines_read += 1;
        record.push_str(line.strip_prefix('\u{feff}').unwrap_or(line));
        Ok(true)
    }

    /// Decodes the next lines. False if there are none.
    #[inline(never)]
    fn refill(&mut self) -> Result<bool, Error> {
        if self.lines_read > MOST_LINES {
            return Err(self.file.too_many_lines());
        }
        let whole = loop {
            let piece = self
                .reader
                .fill_buf()
                .map_err(|error| self.file.unreadable(&error))?;
            let (piece, before) = (&piece[..piece.len().min(PIECE)], self.bytes.len());
            let length = piece.len();
            if before + memchr::memchr2(b'\n', b'\r', piece).unwrap_or(length) > LONGEST_LINE {
                let number = self.lines_read + 1;
                return Err(self.file.error(format!("line {number} is longer than the limit of 1 MiB: put each row on a line of its own")));
            }
            let last = memchr::memrchr2(b'\n', b'\r', piece);
            self.bytes.extend_from_slice(piece);
            self.reader.consume(length);
            if last.is_some() || length == 0 {
                break before + last.map_or(0, |it| it + 1);
            }
        };
        self.text.clear();
        match str::from_utf8(&self.bytes[..whole]) {
            Ok(text) => self.text.push_str(text),
            // Files that were joined can differ in their encoding, and have a byte-order mark in the middle.
            Err(_) => {
                let lines = self.bytes[..whole].split_inclusive(|it| b"\n\r".contains(it));
                self.text.extend(lines.map(|it| {
                    encoding::decode_narrow(it.strip_prefix(b"\xef\xbb\xbf").unwrap_or(it))
                }));
            }
        }
        self.bytes.drain(..whole);
        (self.taken, self.has_quotes) = (0, memchr::memchr(b'"', self.text.as_bytes()).is_some());
        Ok(!self.text.is_empty())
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

/// What follows the mark, if `line` is a comment. A spreadsheet's `#N/A` is a cell.
pub(crate) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let rest = ["#", "%", "//", "```"]
        .iter()
        .find_map(|mark| line.strip_prefix(mark))?;
    let is_cell = ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!"]
        .iter()
        .any(|error| rest.starts_with(error));
    (!is_cell).then_some(rest)
}

pub(crate) fn is_remark(line: &str) -> bool {
    is_empty(line) || comment(line).is_some()
}

/// Whether `line` is blank, bare separators, or a rule such as `-----`.
pub(super) fn is_empty(line: &str) -> bool {
    let mut marks = line
        .chars()
        .filter(|&c| !c.is_whitespace() && !",;|\"\u{1a}".contains(c));
    marks.clone().next().is_none()
        || (marks.all(|c| "-=_+:".contains(c))
            && ["---", "==="].iter().any(|rule| line.contains(rule)))
}
