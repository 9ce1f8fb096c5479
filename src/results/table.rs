//! A table in memory.

use std::sync::Arc;

use super::cells::{Datum, Rows};

/// The columns of one of the CSV files, with the same names and values.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    names: Vec<String>,
    columns: Vec<Column>,
}

/// One value for each row of a [`Table`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Whole numbers.
    Counts(Vec<u64>),
    /// Numbers in SI units, with NaN for an empty cell.
    Numbers(Vec<f64>),
    /// True or false.
    Flags(Vec<bool>),
    /// Names and words.
    Texts(Vec<Arc<str>>),
}

impl Table {
    /// The table of the rows that `fill` writes.
    pub(crate) fn of(fill: impl FnOnce(&mut TableBuilder)) -> Self {
        let mut table = TableBuilder::default();
        fill(&mut table);
        table.finish()
    }

    /// The columns' names, in order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The column called `name`.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns
            .get(self.names.iter().position(|it| it == name)?)
    }

    /// The column called `name`, if it holds numbers or counts.
    pub fn numbers(&self, name: &str) -> Option<Vec<f64>> {
        match self.column(name)? {
            Column::Counts(counts) => Some(counts.iter().map(|&count| count as f64).collect()),
            Column::Numbers(numbers) => Some(numbers.clone()),
            _ => None,
        }
    }

    /// The column called `name`, if it holds text.
    pub fn texts(&self, name: &str) -> Option<Vec<&str>> {
        match self.column(name)? {
            Column::Texts(texts) => Some(texts.iter().map(|text| &**text).collect()),
            _ => None,
        }
    }
}

/// Collects rows into a [`Table`].
#[derive(Default)]
pub(crate) struct TableBuilder {
    names: Vec<String>,
    columns: Vec<Column>,
}

impl TableBuilder {
    pub(crate) fn finish(mut self) -> Table {
        self.columns
            .resize(self.names.len(), Column::Numbers(Vec::new()));
        Table {
            names: self.names,
            columns: self.columns,
        }
    }
}

impl Rows for TableBuilder {
    fn row<'a>(&mut self, cells: impl IntoIterator<Item = Datum<'a>>) {
        let is_header = self.names.is_empty();
        for (place, cell) in cells.into_iter().enumerate() {
            match cell {
                Datum::Text(name) if is_header => {
                    self.names.push(name.to_owned());
                    continue;
                }
                _ if place < self.columns.len() => {}
                Datum::Flag(_) => self.columns.push(Column::Flags(Vec::new())),
                _ => self.columns.push(Column::Counts(Vec::new())),
            }
            self.columns[place].push(cell);
        }
    }
}

impl Column {
    /// Counts become numbers, and numbers text, where a cell needs it: a swept key can be all three.
    fn push(&mut self, cell: Datum) {
        let cell = match (cell, &*self) {
            (Datum::Swept(value), Self::Texts(_)) => Datum::Text(&value.text),
            (Datum::Swept(value), _) if value.number.is_some() || value.text.is_empty() => {
                value.number.into()
            }
            (Datum::Swept(value), _) => Datum::Text(&value.text),
            (Datum::Time(time), _) => time.as_secs().into(),
            (cell, _) => cell,
        };
        match (&mut *self, cell) {
            (Self::Counts(counts), Datum::Count(count)) if count <= u64::MAX.into() => {
                counts.push(count as u64)
            }
            (Self::Numbers(numbers), Datum::Count(count)) => numbers.push(count as f64),
            (Self::Numbers(numbers), Datum::Number(number)) => numbers.push(number),
            (Self::Flags(flags), Datum::Flag(flag)) => flags.push(flag),
            (Self::Texts(texts), Datum::Text(text)) => {
                // A column repeats a few words, which can share their bytes.
                let earlier = texts
                    .iter()
                    .rev()
                    .take(16)
                    .find(|earlier| ***earlier == *text);
                texts.push(earlier.map_or_else(|| text.into(), Arc::clone));
            }
            (Self::Counts(counts), _) => {
                *self = Self::Numbers(counts.iter().map(|&count| count as f64).collect());
                self.push(cell);
            }
            (Self::Numbers(numbers), _) => {
                let text = |it: &f64| {
                    if it.is_nan() {
                        "".into()
                    } else {
                        it.to_string().into()
                    }
                };
                *self = Self::Texts(numbers.iter().map(text).collect());
                self.push(cell);
            }
            _ => unreachable!("no column mixes flags or text with anything else"),
        }
    }
}
