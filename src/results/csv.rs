//! The one writer of CSV.

use std::path::Path;

use super::cells::{Datum, Rows};
use crate::model::Error;
use crate::support::files::Draft;

pub(crate) struct Csv {
    writer: csv::Writer<Vec<u8>>,
    record: csv::ByteRecord,
}

impl Default for Csv {
    fn default() -> Self {
        Self {
            writer: csv::Writer::from_writer(Vec::new()),
            record: csv::ByteRecord::new(),
        }
    }
}

impl Csv {
    /// The bytes of the rows that `fill` writes.
    pub(crate) fn of(fill: impl FnOnce(&mut Self)) -> Vec<u8> {
        let mut csv = Self::default();
        fill(&mut csv);
        csv.bytes()
    }

    pub(crate) fn bytes(self) -> Vec<u8> {
        self.writer.into_inner().expect("memory takes any bytes")
    }
}

impl Rows for Csv {
    fn row<'a>(&mut self, cells: impl IntoIterator<Item = Datum<'a>>) {
        self.record.clear();
        let mut push = |text: &str| self.record.push_field(text.as_bytes());
        cells.into_iter().for_each(|cell| match cell {
            Datum::Count(count) => push(itoa::Buffer::new().format(count)),
            Datum::Number(number) => push(shortest(number, &mut ryu::Buffer::new())),
            Datum::Time(time) => push(&time.to_string()),
            Datum::Flag(flag) => push(if flag { "true" } else { "false" }),
            Datum::Text(text) => push(text),
            Datum::Swept(value) => push(&value.text),
        });
        let written = self.writer.write_byte_record(&self.record);
        written.expect("a table's rows are equally long");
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
    pub(crate) fn append(&mut self, rows: Csv) -> Result<(), Error> {
        self.flush();
        self.draft
            .as_mut()
            .map_err(|it| it.clone())?
            .write(&rows.bytes())
    }

    pub(crate) fn finish(mut self) -> Result<(), Error> {
        self.flush();
        self.draft?.finish()
    }

    fn flush(&mut self) {
        let bytes = std::mem::take(&mut self.csv).bytes();
        if let Ok(draft) = &mut self.draft
            && let Err(error) = draft.write(&bytes)
        {
            self.draft = Err(error);
        }
    }
}

impl Rows for CsvFile {
    fn row<'a>(&mut self, cells: impl IntoIterator<Item = Datum<'a>>) {
        self.csv.row(cells);
        if self.csv.writer.get_ref().len() > 1 << 16 {
            self.flush();
        }
    }
}

/// The shortest form that reads back exactly. NaN is undefined, and so is left empty.
fn shortest(number: f64, buffer: &mut ryu::Buffer) -> &str {
    match buffer.format(number) {
        "NaN" => "",
        "-0.0" => "0",
        text => text.strip_suffix(".0").unwrap_or(text),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn written(number: f64) -> String {
        shortest(number, &mut ryu::Buffer::new()).into()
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
            line.row([0.into(), Datum::Text(&text)]);
            let mut reader = csv::Reader::from_reader(std::io::Cursor::new(line.bytes()));
            prop_assert_eq!(reader.headers().unwrap(), vec!["0", &text]);
        }
    }
}
