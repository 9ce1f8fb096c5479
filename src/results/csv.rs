//! The one writer of CSV.

use std::path::Path;

use super::cells::{Cell, Rows};
use crate::model::Error;
use crate::support::files::Draft;

#[derive(Default)]
pub(crate) struct Csv {
    pub bytes: Vec<u8>,
}

impl Rows for Csv {
    #[inline]
    fn cell(&mut self, cell: Cell) {
        let out = &mut self.bytes;
        match cell {
            Cell::Count(count) => {
                out.extend_from_slice(itoa::Buffer::new().format(count).as_bytes())
            }
            Cell::Number(number) => write_number(out, number),
            Cell::Time(time) => out.extend(time.to_string().as_bytes()),
            Cell::Flag(flag) => write_text(out, if flag { "true" } else { "false" }),
            Cell::Text(text) => write_text(out, text),
            Cell::Swept(value) => write_text(out, &value.text),
        }
        out.push(b',');
    }

    fn end_row(&mut self) {
        self.bytes.pop();
        self.bytes.push(b'\n');
    }
}

/// A table on its way to a file, which appears when it is finished.
pub(crate) struct CsvFile {
    csv: Csv,
    draft: Result<Draft, Error>,
}

impl CsvFile {
    pub(crate) fn new(path: &Path) -> Result<Self, Error> {
        Ok(Self {
            csv: Csv::default(),
            draft: Ok(Draft::new(path)?),
        })
    }

    /// Adds whole rows that were made elsewhere.
    pub(crate) fn append(&mut self, rows: &Csv) -> Result<(), Error> {
        self.flush();
        self.draft
            .as_mut()
            .map_err(|error| error.clone())?
            .write(&rows.bytes)
    }

    pub(crate) fn finish(mut self) -> Result<(), Error> {
        self.flush();
        self.draft?.finish()
    }

    fn flush(&mut self) {
        if let Ok(draft) = &mut self.draft
            && let Err(error) = draft.write(&self.csv.bytes)
        {
            self.draft = Err(error);
        }
        self.csv.bytes.clear();
    }
}

impl Rows for CsvFile {
    fn cell(&mut self, cell: Cell) {
        self.csv.cell(cell);
    }

    fn end_row(&mut self) {
        self.csv.end_row();
        if self.csv.bytes.len() > 1 << 16 {
            self.flush();
        }
    }
}

/// Writes the shortest form that reads back exactly. NaN is undefined, and so is left empty.
fn write_number(out: &mut Vec<u8>, number: f64) {
    if number == 0.0 {
        out.push(b'0');
    } else if !number.is_nan() {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(number);
        out.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
    }
}

fn write_text(out: &mut Vec<u8>, text: &str) {
    if (text.bytes()).any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r')) {
        out.push(b'"');
        for byte in text.bytes() {
            out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
        }
        out.push(b'"');
    } else {
        out.extend_from_slice(text.as_bytes());
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn written(number: f64) -> String {
        let mut out = Vec::new();
        write_number(&mut out, number);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn numbers_are_short() {
        let numbers = [60.0, 0.1, -0.0, 1e300, 1.5e-9, f64::INFINITY, f64::NAN];
        let expected = ["60", "0.1", "0", "1e300", "1.5e-9", "inf", ""];
        assert_eq!(numbers.map(written), expected);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn numbers_read_back_exactly(number: f64) {
            prop_assert_eq!(written(number).parse::<f64>().unwrap(), number);
        }

        #[test]
        fn text_reads_back_exactly(text in "[a,\"\n\r é]{0,8}") {
            let mut line = Csv::default();
            line.row([0.into(), Cell::Text(&text)]);
            let mut reader = csv::Reader::from_reader(line.bytes.as_slice());
            prop_assert_eq!(reader.headers().unwrap(), vec!["0", &text]);
        }
    }
}
