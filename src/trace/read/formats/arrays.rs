//! Arrays in binary files, as the columns of a table.

use crate::config::{Decimal, Quantity, Unit};
use crate::model::Error;
use crate::support::words::{excerpt, quoted};
use crate::trace::dialect::Dialect;
use crate::trace::read::moment::Moment;
use crate::trace::read::row::{Cell, Row};
use crate::trace::read::source::{ByteSource, MOST_LINES};
use crate::trace::read::table::{MOST_COLUMNS, SAMPLE_CELLS, SAMPLE_ROWS, TraceTable};

#[derive(Clone, Copy)]
pub(super) enum ElementKind {
    Signed,
    Unsigned,
    Float,
    /// Whole numbers of a unit of time, and those counted from 1970.
    Span(Unit),
    Date(Unit),
    /// Of letters this many bytes wide.
    Text(usize),
}

/// Values of one kind, each `size` bytes long and `stride` bytes after the last.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    pub bytes: &'a [u8],
    pub kind: ElementKind,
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

impl Values<'_> {
    pub(super) fn is_readable(&self) -> bool {
        match self.kind {
            ElementKind::Float => [4, 8].contains(&self.size),
            ElementKind::Text(width) => self.size > 0 && self.size.is_multiple_of(width),
            _ => [1, 2, 4, 8].contains(&self.size),
        }
    }

    fn get(&self, index: usize) -> Option<&[u8]> {
        let start = index.checked_mul(self.stride)?;
        self.bytes.get(start..)?.get(..self.size)
    }

    fn bits(&self, bytes: &[u8]) -> u64 {
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self.is_big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rev().fold(0, push)
        }
    }

    fn cell(&self, index: usize) -> Cell<'static> {
        let whole = |number: i64| Decimal::new(number.into(), 0);
        let bytes = self.get(index).unwrap_or_default();
        let (bits, unused) = (self.bits(bytes), 64 - 8 * self.size.min(8));
        match (self.kind, (bits << unused) as i64 >> unused) {
            (ElementKind::Unsigned, _) => Cell::number(Decimal::new(bits.into(), 0), None),
            (ElementKind::Signed, number) => Cell::number(whole(number), None),
            (ElementKind::Float, _) if self.size == 4 => {
                Cell::float(f32::from_bits(bits as u32), None)
            }
            (ElementKind::Float, _) => Cell::float(f64::from_bits(bits), None),
            (ElementKind::Span(_) | ElementKind::Date(_), i64::MIN) => Cell::Missing,
            (ElementKind::Span(unit), number) => Cell::number(whole(number), Some(unit)),
            (ElementKind::Date(unit), number) => {
                let nanos = Quantity {
                    number: whole(number),
                    unit: Some(unit),
                }
                .to_nanos();
                nanos.map_or(Cell::Missing, |it| Cell::Date(Moment::local(it, true)))
            }
            (ElementKind::Text(width), _) => {
                let letters = bytes
                    .chunks(width)
                    .map(|it| char::from_u32(self.bits(it) as u32).unwrap_or('?'));
                Cell::text(&letters.take_while(|&it| it != '\0').collect::<String>())
            }
        }
    }
}

impl Array<'_> {
    /// Its rows and columns, if it has no more than those. A lone row is a column.
    fn size(&self) -> Option<[usize; 2]> {
        let sides: Vec<usize> = self.shape.iter().copied().filter(|&it| it != 1).collect();
        match sides[..] {
            [] => Some([1, 1]),
            [rows] => Some([rows, 1]),
            [rows, columns] => Some([rows, columns]),
            _ => None,
        }
    }

    fn is_whole(&self) -> bool {
        let count = self.shape.iter().copied().try_fold(1, usize::checked_mul);
        let mut parts = self.imaginary.iter().chain([&self.real]);
        count.is_some_and(|count| count == 0 || parts.all(|it| it.get(count - 1).is_some()))
    }

    fn cell(&self, index: usize) -> Cell<'static> {
        match (
            self.real.cell(index),
            self.imaginary.map(|it| it.cell(index)),
        ) {
            (Cell::Number(real), Some(Cell::Number(it))) => Cell::Complex([real.number, it.number]),
            (Cell::Number(_), Some(other)) | (other, _) => other,
        }
    }
}

/// A vector is a column, and a matrix's are `name.0`, `name.1` and so on. `unread` are the names of
/// what else the file holds, and `advice` says how to save such things.
pub(super) fn table<'a>(
    source: &'a ByteSource,
    dialect: &'a Dialect,
    form: &str,
    arrays: &'a [Array],
    mut unread: Vec<String>,
    advice: &str,
) -> Result<TraceTable<'a>, Error> {
    // Each column's array, with its size, and the column's first index and step in it.
    let (mut names, mut columns) = (Vec::new(), Vec::new());
    for array in arrays {
        let name = excerpt(&array.name);
        if !array.is_whole() {
            return Err(source.error(format!(
                "the array {name:?} is cut short or damaged: save it again"
            )));
        }
        let Some([rows, width]) = array.size().filter(|it| it[0] > 0 || it[1] == 1) else {
            unread.push(array.name.clone());
            continue;
        };
        if rows > MOST_LINES {
            return Err(source.too_many_lines());
        }
        if columns.len() + width > MOST_COLUMNS {
            return Err(source.error(format!("with the array {name:?}, this has more than the limit of {MOST_COLUMNS} columns: save its transpose if time runs along it")));
        }
        for column in 0..width {
            let is_alone = width == 1 || array.name.is_empty();
            names.push(if is_alone {
                array.name.clone()
            } else {
                format!("{}.{column}", array.name)
            });
            let steps = if array.is_by_column {
                [column * rows, 1]
            } else {
                [column, width]
            };
            columns.push((array, [rows, width], steps));
        }
    }
    let form = match quoted(unread.iter().map(String::as_str)) {
        _ if unread.is_empty() => form.to_owned(),
        names => format!("{form}, of which {names} cannot be read ({advice})"),
    };
    let lengths: Vec<usize> = columns.iter().map(|it| it.1[0]).collect();
    let Some(&longest) = lengths.iter().max().filter(|&&it| it > 0) else {
        return Err(source.error(format!("this is {form}, and it has no values to read")));
    };
    let row_of = |columns: &[(&Array, [usize; 2], [usize; 2])], wanted: &[usize], place: usize| {
        let cell = |&column: &usize| {
            let (array, [rows, _], [start, step]) = columns[column];
            (place < rows).then(|| (column, array.cell(start + place * step)))
        };
        Row {
            line: place + 1,
            typed: wanted.iter().filter_map(cell).collect(),
            ..Row::default()
        }
    };
    let all: Vec<usize> = (0..columns.len()).collect();
    let sampled = longest.min(SAMPLE_ROWS).min(SAMPLE_CELLS / all.len());
    let sample = (0..sampled).map(|it| row_of(&columns, &all, it)).collect();
    let table = TraceTable::new(source, form, names, sample, move |wanted, visit| {
        // The first column is always asked for, in case it labels a total.
        let used = wanted
            .iter()
            .skip(usize::from(wanted.len() > 1))
            .map(|&it| columns[it]);
        if let Some((array, [rows, width], _)) = used.clone().find(|it| it.1[1] > it.1[0].max(3)) {
            let cause = format!(
                "the array {:?} has {rows} rows of {width} columns: save its transpose if time runs along it, or",
                excerpt(&array.name)
            );
            dialect.doubt(cause, &["right-column"])?;
        }
        for place in 0..wanted.iter().map(|&it| columns[it].1[0]).max().unwrap_or(0) {
            if !visit(&row_of(&columns, wanted, place))? {
                break;
            }
        }
        Ok(())
    });
    Ok(TraceTable {
        lengths,
        has_paths: true,
        ..table
    })
}
