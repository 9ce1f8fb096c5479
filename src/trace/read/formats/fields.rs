//! Tables whose rows name their own columns. One pass finds the names, and each later one keeps
//! only what is wanted.

use rustc_hash::FxHashMap;

use crate::model::Error;
use crate::support::words::excerpt;
use crate::trace::read::row::{Cell, Row};
use crate::trace::read::source::{ByteSource, MOST_LINES};
use crate::trace::read::table::{MOST_COLUMNS, SAMPLE_CELLS, SAMPLE_ROWS, TraceTable, Visit};

const LONGEST_NAME: usize = 2_000;

pub(super) struct Fields<'a, 'v> {
    source: &'a ByteSource,
    /// The columns by their names, and whatever else tells them apart.
    places: FxHashMap<String, usize>,
    is_first_pass: bool,
    row: Row,
    /// How many there have been.
    pub rows: usize,
    cells: usize,
    visit: &'a mut Visit<'v>,
}

/// `walk` gives the fields of every row, from the start.
pub(super) fn table<'a>(
    source: &'a ByteSource,
    form: String,
    walk: impl Fn(&mut Fields) -> Result<(), Error> + 'a,
) -> Result<TraceTable<'a>, Error> {
    let pass = move |places, is_first_pass, visit: &mut Visit| {
        let mut fields = Fields {
            source,
            places,
            is_first_pass,
            row: Row::default(),
            rows: 0,
            cells: 0,
            visit,
        };
        walk(&mut fields).map(|()| fields.places)
    };
    let mut sample = Vec::new();
    let places = pass(FxHashMap::default(), true, &mut |row| {
        sample.push(row.clone());
        Ok(true)
    })?;
    let mut ids: Vec<(String, usize)> = places.into_iter().collect();
    ids.sort_by_key(|it| it.1);
    let names = ids
        .iter()
        .map(|it| it.0.split('\0').next().unwrap_or_default().to_owned());
    Ok(TraceTable::new(
        source,
        form,
        names.collect(),
        sample,
        move |wanted, visit| {
            let places = wanted.iter().filter_map(|&it| ids.get(it).cloned());
            pass(places.collect(), false, visit).map(drop)
        },
    ))
}

impl Fields<'_, '_> {
    /// The column of this name, if its cell is wanted. A NUL ends the name that is shown.
    pub(super) fn column(&mut self, id: &str) -> Result<Option<usize>, Error> {
        let (mut place, count) = (self.places.get(id).copied(), self.places.len());
        if place.is_none() && self.is_first_pass {
            if count == MOST_COLUMNS || id.len() > LONGEST_NAME {
                let message = format!(
                    "this has more than the limit of {MOST_COLUMNS} columns, or too long a name, at {:?}: keep only those that you need, with a row for each instant",
                    excerpt(id)
                );
                return Err(self.source.error(message));
            }
            place = Some(*self.places.entry(id.to_owned()).or_insert(count));
        }
        Ok(place.filter(|_| self.is_kept()))
    }

    fn is_kept(&self) -> bool {
        !self.is_first_pass || (self.rows < SAMPLE_ROWS && self.cells < SAMPLE_CELLS)
    }

    pub(super) fn put(&mut self, column: usize, cell: Cell<'static>) {
        self.row.typed.push((column, cell));
    }

    pub(super) fn put_text(&mut self, id: &str, text: &str) -> Result<(), Error> {
        self.column(id)?
            .into_iter()
            .for_each(|it| self.put(it, Cell::text(text)));
        Ok(())
    }

    /// Whether to go on.
    pub(super) fn end_row(&mut self, line: usize) -> Result<bool, Error> {
        self.row.line = line;
        self.row.typed.sort_by_key(|it| it.0);
        let goes_on = !self.is_kept() || (self.visit)(&self.row)?;
        (self.rows, self.cells) = (self.rows + 1, self.cells + self.row.typed.len());
        self.row.typed.clear();
        match self.rows > MOST_LINES {
            true => Err(self.source.too_many_lines()),
            false => Ok(goes_on),
        }
    }
}
