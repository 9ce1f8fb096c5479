//! A text file as a stream of records, in any encoding and with any line ends.

use std::io::{BufRead, BufReader};

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::config::encoding;
use crate::model::Error;
use crate::trace::read::source::{MOST_LINES, Source};

const LONGEST_LINE: usize = 1 << 20;

pub(in crate::trace::read) struct Lines {
    pub(super) file: Source,
    reader: Box<dyn BufRead + Send>,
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
            bytes: Vec::new(),
            lines_read: 0,
            after_return: false,
        })
    }

    /// Puts the next record in `record`, and gives its first line's number.
    ///
    /// A record is one line, or several if a quoted cell runs on.
    pub(in crate::trace::read) fn next(
        &mut self,
        record: &mut String,
    ) -> Result<Option<usize>, Error> {
        record.clear();
        if !self.append_line(record)? {
            return Ok(None);
        }
        let number = self.lines_read;
        let mut in_quotes = ends_in_quotes(record, false) && comment(record).is_none();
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

    fn append_line(&mut self, record: &mut String) -> Result<bool, Error> {
        self.bytes.clear();
        loop {
            let buffer = self
                .reader
                .fill_buf()
                .map_err(|error| self.file.unreadable(&error))?;
            if buffer.is_empty() && self.bytes.is_empty() {
                return Ok(false);
            }
            if std::mem::take(&mut self.after_return) && buffer.starts_with(b"\n") {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let length = end.unwrap_or(buffer.len());
            self.bytes.extend_from_slice(&buffer[..length]);
            self.after_return = buffer.get(length) == Some(&b'\r');
            self.reader.consume(length + usize::from(end.is_some()));
            if self.bytes.len() > LONGEST_LINE {
                let number = self.lines_read + 1;
                return Err(self.file.error(format!("line {number} is longer than the limit of 1 MiB: put each row on a line of its own")));
            }
            if end.is_some() || length == 0 {
                self.is_open = end.is_none();
                break;
            }
        }
        self.lines_read += 1;
        if self.lines_read > MOST_LINES {
            return Err(self.file.too_many_lines());
        }
        // Files that were joined have a byte-order mark in the middle.
        record.push_str(&encoding::decode_narrow(
            self.bytes
                .strip_prefix(b"\xef\xbb\xbf")
                .unwrap_or(&self.bytes),
        ));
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

/// What follows the mark, if `line` is a comment. A spreadsheet's `#N/A` is a cell.
pub(super) fn comment(line: &str) -> Option<&str> {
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
