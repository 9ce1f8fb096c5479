//! Arrays in binary files, as the columns of a table.

use super::grid::Grid;
use crate::model::Error;
use crate::trace::read::source::{MOST_LINES, Source};
use crate::trace::read::text::{Dialect, TextTable};
use crate::words::{excerpt, list};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
    /// A whole number of this unit of time.
    Ticks(&'static str),
    /// Of letters this many bytes wide.
    Text(usize),
}

/// Values of one kind, each `size` bytes long and `stride` bytes after the last.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    pub bytes: &'a [u8],
    pub kind: Kind,
    pub size: usize,
    pub stride: usize,
    pub is_big_endian: bool,
}

pub(super) struct Array<'a> {
    pub name: String,
    pub shape: Vec<usize>,
    /// Whether the first index runs fastest, as in MATLAB.
    pub is_by_column: bool,
    pub real: Values<'a>,
    pub imaginary: Option<Values<'a>>,
}

/// The shortest text that reads back as the number.
pub(super) fn digits(number: impl ryu::Float) -> String {
    ryu::Buffer::new()
        .format(number)
        .trim_end_matches(".0")
        .to_owned()
}

impl Values<'_> {
    pub(super) fn is_readable(&self) -> bool {
        match self.kind {
            Kind::Float => [4, 8].contains(&self.size),
            Kind::Text(width) => self.size > 0 && self.size.is_multiple_of(width),
            _ => [1, 2, 4, 8].contains(&self.size),
        }
    }

    fn get(&self, index: usize) -> Option<&[u8]> {
        self.bytes
            .get(index.checked_mul(self.stride)?..)?
            .get(..self.size)
    }

    fn bits(&self, bytes: &[u8]) -> u64 {
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self.is_big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rev().fold(0, push)
        }
    }

    fn text(&self, index: usize) -> String {
        let bytes = self.get(index).unwrap_or_default();
        let (bits, unused) = (self.bits(bytes), 64 - 8 * self.size.min(8));
        match (self.kind, (bits << unused) as i64 >> unused) {
            (Kind::Unsigned, _) => bits.to_string(),
            (Kind::Signed, number) => number.to_string(),
            (Kind::Float, _) if self.size == 4 => digits(f32::from_bits(bits as u32)),
            (Kind::Float, _) => digits(f64::from_bits(bits)),
            (Kind::Ticks(_), i64::MIN) => "NaN".into(),
            (Kind::Ticks(unit), number) => format!("{number} {unit}"),
            (Kind::Text(width), _) => {
                let letters = bytes
                    .chunks(width)
                    .map(|it| char::from_u32(self.bits(it) as u32).unwrap_or('?'));
                letters.take_while(|&it| it != '\0').collect()
            }
        }
    }
}

impl Array<'_> {
    /// Its rows and columns, if it has no more than those. A lone row is a column.
    fn size(&self) -> Option<[usize; 2]> {
        match self
            .shape
            .iter()
            .copied()
            .filter(|&it| it != 1)
            .collect::<Vec<_>>()[..]
        {
            [] => Some([1, 1]),
            [rows] => Some([rows, 1]),
            [rows, columns] => Some([rows, columns]),
            _ => None,
        }
    }

    fn is_whole(&self) -> bool {
        let count = self
            .shape
            .iter()
            .try_fold(1usize, |count, &it| count.checked_mul(it));
        count.is_some_and(|count| {
            count == 0
                || [self.real]
                    .iter()
                    .chain(&self.imaginary)
                    .all(|it| it.get(count - 1).is_some())
        })
    }

    fn cell(&self, index: usize) -> String {
        match (
            self.real.text(index),
            self.imaginary.map(|it| it.text(index)),
        ) {
            (real, None) => real,
            (real, Some(imaginary)) if real == "NaN" || imaginary == "NaN" => "NaN".into(),
            (real, Some(imaginary)) => format!(
                "{real}{}{imaginary}i",
                if imaginary.starts_with('-') { "" } else { "+" }
            ),
        }
    }
}

/// A vector is a column, and a matrix's are `name.0`, `name.1` and so on. `unread` are the names of
/// what else the file holds, and `advice` says how to save such things.
pub(super) fn table(
    source: &Source,
    dialect: &Dialect,
    form: &str,
    arrays: &[Array],
    mut unread: Vec<String>,
    advice: &str,
) -> Result<TextTable, Error> {
    let (mut grid, mut columns) = (Grid::new(source, form.to_owned()), Vec::new());
    for array in arrays {
        if !array.is_whole() {
            return Err(source.error(format!(
                "the array {:?} is cut short or damaged: save it again",
                excerpt(&array.name)
            )));
        }
        let Some([rows, width]) = array.size().filter(|it| it[0] > 0 || it[1] == 1) else {
            unread.push(array.name.clone());
            continue;
        };
        if rows > MOST_LINES {
            return Err(source.too_many_lines());
        }
        if width > rows.max(3) {
            let name = excerpt(&array.name);
            grid.about.warnings.push(format!("the array {name:?} has {rows} rows of {width} columns: save its transpose if time runs along it"));
        }
        for column in 0..width {
            let name = if width == 1 || array.name.is_empty() {
                array.name.clone()
            } else {
                format!("{}.{column}", array.name)
            };
            grid.column(&columns.len().to_string(), &name)?;
            columns.push((
                array,
                rows,
                if array.is_by_column {
                    [column * rows, 1]
                } else {
                    [column, width]
                },
            ));
        }
    }
    if !unread.is_empty() {
        let names: Vec<String> = unread
            .iter()
            .take(12)
            .map(|it| format!("{:?}", excerpt(it)))
            .collect();
        grid.about.form += &format!(", of which {} cannot be read ({advice})", list(&names));
    }
    if columns.iter().all(|it| it.1 == 0) {
        return Err(source.error(format!(
            "this is {}, and it has no values to read",
            grid.about.form
        )));
    }
    (grid.about.has_paths, grid.about.lengths) = (true, columns.iter().map(|it| it.1).collect());
    for row in 0..columns.iter().map(|it| it.1).max().unwrap_or(0) {
        for (place, (array, _, [start, step])) in
            columns.iter().enumerate().filter(|(_, it)| row < it.1)
        {
            grid.set(place, &array.cell(start + row * step));
        }
        grid.end_row(None)?;
    }
    grid.finish(dialect)
}
