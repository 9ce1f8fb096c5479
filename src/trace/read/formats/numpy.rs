//! NumPy's `.npy` and `.npz`. A record's fields are columns too. Nothing is ever unpickled.

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, TypeStr};

use super::arrays::{self, Array, Kind, Values};
use crate::model::Error;
use crate::trace::read::archive::Archive;
use crate::trace::read::form::Form;
use crate::trace::read::source::Source;
use crate::trace::read::text::{Dialect, TextTable};
use crate::words::excerpt;

const ADVICE: &str = "save vectors or matrices of floats, integers, complex numbers, times or text";

/// The header is a Python literal, whose parser takes time that doubles with each level.
const LONGEST_HEADER: usize = 1 << 16;
const MOST_BRACKETS: i32 = 5;

pub(super) fn table(source: &Source, dialect: &Dialect) -> Result<TextTable, Error> {
    let mut files = Vec::new();
    if source.form == Form::Npz {
        let mut archive = Archive::open(source)?;
        for (name, place) in archive.names.clone() {
            files.push((
                name.trim_end_matches(".npy").to_owned(),
                archive.bytes(place)?,
            ));
        }
    } else {
        files.push((String::new(), source.bytes()?));
    }
    let (mut arrays, mut unread) = (Vec::new(), Vec::new());
    for (name, bytes) in &files {
        let damaged = || {
            source.error(format!(
                "the header of the array {:?} is damaged or too involved: {ADVICE}",
                excerpt(name)
            ))
        };
        let (header, data) = header(bytes).ok_or_else(damaged)?;
        let fields = match header.dtype() {
            DType::Record(fields) => fields
                .into_iter()
                .map(|it| (format!("{name}.{}", it.name), it.dtype))
                .collect(),
            whole => vec![(name.clone(), whole)],
        };
        // A pickle's size is unknown.
        let (stride, mut offset) = (
            header
                .dtype()
                .num_bytes()
                .filter(|_| !header.uses_pickled_array()),
            0usize,
        );
        for (name, dtype) in fields {
            let (name, start) = (name.trim_start_matches('.').to_owned(), offset);
            offset = offset.saturating_add(dtype.num_bytes().unwrap_or(0));
            let found = match (&dtype, stride) {
                (DType::Plain(dtype), Some(stride)) => {
                    values(dtype, data.get(start..).unwrap_or_default(), stride)
                }
                _ => None,
            };
            let (shape, is_by_column) = (
                header.shape().iter().map(|&it| it as usize).collect(),
                header.order() == Order::Fortran,
            );
            match found {
                Some((real, imaginary)) => arrays.push(Array {
                    name,
                    shape,
                    is_by_column,
                    real,
                    imaginary,
                }),
                None => unread.push(if name.is_empty() { dtype.descr() } else { name }),
            }
        }
    }
    arrays::table(source, dialect, "a NumPy file", &arrays, unread, ADVICE)
}

/// The header, and the data after it.
fn header(bytes: &[u8]) -> Option<(NpyHeader, &[u8])> {
    let start = if *bytes.get(6)? == 1 { 10 } else { 12 };
    let length = bytes
        .get(8..start)?
        .iter()
        .rev()
        .fold(0, |length, &byte| length << 8 | usize::from(byte));
    let (text, mut depth) = (
        bytes
            .get(start..start + length)
            .filter(|_| length <= LONGEST_HEADER)?,
        0,
    );
    let mut quote = None;
    let is_shallow = text.iter().all(|&byte| {
        match (quote, byte) {
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth -= 1,
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        (0..=MOST_BRACKETS).contains(&depth) && byte != b'\\'
    });
    Some((
        NpyHeader::from_reader(Some(bytes).filter(|_| is_shallow)?).ok()?,
        &bytes[start + length..],
    ))
}

fn values<'a>(
    dtype: &TypeStr,
    bytes: &'a [u8],
    stride: usize,
) -> Option<(Values<'a>, Option<Values<'a>>)> {
    let kind = match dtype.type_char() {
        TypeChar::Bool | TypeChar::Uint => Kind::Unsigned,
        TypeChar::Int => Kind::Signed,
        TypeChar::Float | TypeChar::Complex => Kind::Float,
        TypeChar::ByteStr => Kind::Text(1),
        TypeChar::UnicodeStr => Kind::Text(4),
        TypeChar::DateTime | TypeChar::TimeDelta => {
            Kind::Ticks(match dtype.time_units()?.to_str() {
                "m" => "min",
                "D" => "d",
                unit => ["h", "s", "ms", "us", "ns", "ps"]
                    .into_iter()
                    .find(|it| *it == unit)?,
            })
        }
        _ => return None,
    };
    let is_complex = dtype.type_char() == TypeChar::Complex;
    let (size, is_big_endian) = (
        dtype.num_bytes()? >> u8::from(is_complex),
        dtype.endianness() == Endianness::Big,
    );
    let real = Some(Values {
        bytes,
        kind,
        size,
        stride,
        is_big_endian,
    })
    .filter(Values::is_readable)?;
    Some((
        real,
        is_complex.then(|| Values {
            bytes: bytes.get(size..).unwrap_or_default(),
            ..real
        }),
    ))
}
