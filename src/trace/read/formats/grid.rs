//! A table that is being written out as tab-separated text.

use std::collections::HashMap;

use crate::model::Error;
use crate::trace::file::{MOST_BYTES, TOO_LARGE};
use crate::trace::read::source::{MOST_LINES, Source};
use crate::trace::read::text::{Conversion, Dialect, TextTable};
use crate::words::excerpt;

pub(super) const MOST_COLUMNS: usize = 20_000;

/// Of lists, objects and structs inside one another.
pub(super) const MOST_DEPTH: usize = 32;

/// A longer text is of no use as a number, a date or a filter.
const LONGEST_CELL: usize = 500;

pub(super) struct Grid<'a> {
    pub source: &'a Source,
    pub about: Conversion,
    text: Vec<u8>,
    rows: usize,
    places: HashMap<String, usize>,
    /// The present row's cells, and how many of them are in use.
    cells: (Vec<String>, usize),
}

impl<'a> Grid<'a> {
    pub(super) fn new(source: &'a Source, form: String) -> Self {
        let about = Conversion {
            form,
            ..Conversion::default()
        };
        Self {
            source,
            about,
            text: Vec::new(),
            rows: 0,
            places: HashMap::new(),
            cells: (Vec::new(), 0),
        }
    }

    /// The place of the column that `id` stands for, which is added under `name` if it is new.
    pub(super) fn column(&mut self, id: &str, name: &str) -> Result<usize, Error> {
        if let Some(&place) = self.places.get(id) {
            return Ok(place);
        }
        let names = self.about.names.get_or_insert_default();
        if names.len() == MOST_COLUMNS || id.len() > 4 * LONGEST_CELL {
            let message = format!(
                "this has more than the limit of {MOST_COLUMNS} columns, or too long a name, at {:?}: keep only those that you need, with a row for each instant",
                excerpt(name)
            );
            return Err(self.source.error(message));
        }
        names.push(name.to_owned());
        self.places.insert(id.to_owned(), names.len() - 1);
        Ok(names.len() - 1)
    }

    pub(super) fn has(&self, column: usize) -> bool {
        column < self.cells.1 && !self.cells.0[column].is_empty()
    }

    pub(super) fn set(&mut self, column: usize, text: &str) {
        let (cells, used) = &mut self.cells;
        cells.resize_with(cells.len().max(column + 1), String::new);
        *used = (column + 1).max(*used);
        let (cell, kept) = (&mut cells[column], text.floor_char_boundary(LONGEST_CELL));
        cell.clear();
        cell.extend(
            text[..kept]
                .chars()
                .map(|it| if it.is_control() { ' ' } else { it }),
        );
        cell.extend((kept < text.len()).then_some('…'));
        if cell.contains('"') {
            *cell = format!("\"{}\"", cell.replace('"', "\"\""));
        }
    }

    /// `line` is where the row stands in the file, if that has lines.
    pub(super) fn end_row(&mut self, line: Option<usize>) -> Result<(), Error> {
        for cell in &mut self.cells.0[..std::mem::take(&mut self.cells.1)] {
            self.text.extend(cell.as_bytes().iter().chain(b"\t"));
            cell.clear();
        }
        self.text.pop_if(|last| *last == b'\t');
        self.text.push(b'\n');
        self.about.lines.extend(line);
        self.rows += 1;
        match self.text.len() as u64 {
            _ if self.rows > MOST_LINES => Err(self.source.too_many_lines()),
            ..=MOST_BYTES => Ok(()),
            _ => Err(self
                .source
                .error(format!("as a table, this is {TOO_LARGE}"))),
        }
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn finish(self, dialect: &Dialect) -> Result<TextTable, Error> {
        TextTable::converted(
            &Source::in_memory(self.source.name.clone(), self.text),
            dialect,
            self.about,
        )
    }
}
