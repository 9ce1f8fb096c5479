//! NumPy's `.npy` and `.npz`. A record's fields are columns too. Nothing is ever unpickled.

use encoding_rs::mem::decode_latin1;
use npyz::{DType, Endianness, Field, NpyHeader, Order, TypeChar, TypeStr};

use super::arrays::{self, Array, ElementKind, Values};
use crate::config::Unit;
use crate::model::Error;
use crate::support::words::excerpt;
use crate::trace::dialect::Dialect;
use crate::trace::read::archive::Archive;
use crate::trace::read::form::Form;
use crate::trace::read::source::ByteSource;
use crate::trace::read::table::TraceTable;

const ADVICE: &str = "save vectors or matrices of floats, integers, complex numbers, times or text";

/// The header is a Python literal, whose parser takes time that doubles with each level.
const LONGEST_HEADER: usize = 1 << 16;
const MOST_BRACKETS: i32 = 5;

pub(super) fn read<T>(
    source: &ByteSource,
    dialect: &Dialect,
    load: impl FnOnce(TraceTable) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut files = Vec::new();
    if source.form == Form::Npz {
        let mut archive = Archive::open(source)?;
        for (name, place) in archive.names.clone() {
            let name = name.trim_end_matches(".npy").to_owned();
            files.push((name, archive.bytes(place)?));
        }
    } else {
        files.push((String::new(), source.bytes()?));
    }
    let (mut arrays, mut unread) = (Vec::new(), Vec::new());
    for (name, bytes) in &files {
        let whose = format!("the header of the array {:?}", excerpt(name));
        let damaged = || source.error(format!("{whose} is damaged or too involved: {ADVICE}"));
        let (header, data) = header(bytes).ok_or_else(damaged)?;
        let field = |it: Field| (format!("{name}.{}", it.name), it.dtype);
        let fields = match header.dtype() {
            DType::Record(fields) => fields.into_iter().map(field).collect(),
            whole => vec![(name.clone(), whole)],
        };
        // A pickle's size is unknown.
        let (stride, mut offset) = (header.dtype().num_bytes(), 0usize);
        let stride = stride.filter(|_| !header.uses_pickled_array());
        for (name, dtype) in fields {
            let (name, start) = (name.trim_start_matches('.').to_owned(), offset);
            offset = offset.saturating_add(dtype.num_bytes().unwrap_or(0));
            let found = match (&dtype, stride) {
                (DType::Plain(dtype), Some(stride)) => {
                    values(dtype, data.get(start..).unwrap_or_default(), stride)
                }
                _ => None,
            };
            match found {
                Some((real, imaginary)) => arrays.push(Array {
                    name,
                    shape: header.shape().iter().map(|&it| it as usize).collect(),
                    is_by_column: header.order() == Order::Fortran,
                    real,
                    imaginary,
                }),
                None => unread.push(if name.is_empty() { dtype.descr() } else { name }),
            }
        }
    }
    arrays::table(source, dialect, "a NumPy file", &arrays, unread, ADVICE).and_then(load)
}

/// The header, and the data after it.
fn header(bytes: &[u8]) -> Option<(NpyHeader, &[u8])> {
    let start = if *bytes.get(6)? == 1 { 10 } else { 12 };
    let digits = bytes.get(8..start)?.iter().rev();
    let length = digits.fold(0, |length, &byte| length << 8 | usize::from(byte));
    let text = bytes.get(start..start + length);
    let text = text.filter(|_| length <= LONGEST_HEADER)?;
    let (mut quote, mut depth) = (None, 0);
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
    // Versions 1 and 2 have their header in Latin-1, and `npyz` reads only the UTF-8 of version 3.
    let text = match bytes[6] {
        ..3 => decode_latin1(text).as_bytes().to_vec(),
        _ => text.to_vec(),
    };
    let size = (text.len() as u32).to_le_bytes();
    let third = [b"\x93NUMPY\x03\0", &size[..], &text].concat();
    let header = NpyHeader::from_reader(is_shallow.then_some(&third[..])?).ok()?;
    Some((header, &bytes[start + length..]))
}

fn values<'a>(
    dtype: &TypeStr,
    bytes: &'a [u8],
    stride: usize,
) -> Option<(Values<'a>, Option<Values<'a>>)> {
    let kind = match dtype.type_char() {
        TypeChar::Bool | TypeChar::Uint => ElementKind::Unsigned,
        TypeChar::Int => ElementKind::Signed,
        TypeChar::Float | TypeChar::Complex => ElementKind::Float,
        TypeChar::ByteStr => ElementKind::Text(1),
        TypeChar::UnicodeStr => ElementKind::Text(4),
        TypeChar::DateTime => ElementKind::Date(unit_of_time(dtype)?),
        TypeChar::TimeDelta => ElementKind::Span(unit_of_time(dtype)?),
        _ => return None,
    };
    let is_complex = dtype.type_char() == TypeChar::Complex;
    let size = dtype.num_bytes()? >> u8::from(is_complex);
    let at = |start: usize| Values {
        bytes: bytes.get(start..).unwrap_or_default(),
        kind,
        size,
        stride,
        is_big_endian: dtype.endianness() == Endianness::Big,
    };
    let real = Some(at(0)).filter(Values::is_readable)?;
    Some((real, is_complex.then(|| at(size))))
}

fn unit_of_time(dtype: &TypeStr) -> Option<Unit> {
    Unit::parse(match dtype.time_units()?.to_str() {
        "m" => "min",
        unit @ ("D" | "h" | "s" | "ms" | "us" | "ns" | "ps") => unit,
        _ => return None,
    })
}
