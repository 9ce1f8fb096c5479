//! MATLAB's files of versions 5 to 7: numeric arrays, alone or in structs.
//!
//! The crates for them unpack without a limit, and `matfile` refuses every `int32` array.

use std::borrow::Cow;
use std::io::{self, Read};

use flate2::bufread::ZlibDecoder;

use super::arrays::{self, Array, ElementKind, Values};
use crate::model::Error;
use crate::trace::dialect::Dialect;
use crate::trace::read::source::{ByteSource, Limited};
use crate::trace::read::table::{MOST_COLUMNS, MOST_DEPTH, TraceTable};

const ADVICE: &str = "save numeric vectors or matrices, or export a table with `writetable`";

const HEADER: usize = 128;

// Kinds of element.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

// Classes of array, and a flag.
const STRUCT: u32 = 2;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const OPAQUE: u32 = 17;
const COMPLEX: u32 = 0x800;

struct MatReader<'a> {
    is_big_endian: bool,
    arrays: Vec<Array<'a>>,
    unread: Vec<String>,
}

pub(super) fn read<T>(
    source: &ByteSource,
    dialect: &Dialect,
    load: impl FnOnce(TraceTable) -> Result<T, Error>,
) -> Result<T, Error> {
    let damaged = || {
        source.error(format!("this MATLAB file is damaged, cut short, or nested deeper than {MOST_DEPTH} levels: save it again with `save(..., '-v7')`"))
    };
    let (bytes, mut variables, mut unpacked) = (source.bytes()?, Vec::new(), 0);
    let (head, mut rest) = bytes.split_at_checked(HEADER).ok_or_else(damaged)?;
    let mut reader = MatReader {
        is_big_endian: head.ends_with(b"MI"),
        arrays: Vec::new(),
        unread: Vec::new(),
    };
    while !rest.is_empty() {
        let before = rest;
        let (kind, packed) = reader.element(&mut rest).ok_or_else(damaged)?;
        if kind != COMPRESSED {
            variables.push(Cow::Borrowed(&before[..before.len() - rest.len()]));
            continue;
        }
        let fault = |it: io::Error| match it.kind() {
            io::ErrorKind::FileTooLarge => source.unreadable(&it),
            _ => damaged(),
        };
        let length = Limited::length(ZlibDecoder::new(packed), unpacked).map_err(fault)?;
        let mut variable = Vec::with_capacity(length as usize);
        ZlibDecoder::new(packed)
            .read_to_end(&mut variable)
            .map_err(fault)?;
        unpacked += length;
        variables.push(variable.into());
    }
    let mut each = variables.iter();
    let read = each.try_for_each(|it| reader.matrix(&mut &it[..], None, 0));
    let MatReader { arrays, unread, .. } = read.map(|()| reader).ok_or_else(damaged)?;
    let form = "a MATLAB file";
    arrays::table(source, dialect, form, &arrays, unread, ADVICE).and_then(load)
}

impl<'a> MatReader<'a> {
    fn word(&self, bytes: &[u8]) -> Option<u32> {
        let word = u32::from_le_bytes(*bytes.first_chunk()?);
        Some([word, word.swap_bytes()][usize::from(self.is_big_endian)])
    }

    /// The next element's kind and data. One of up to four bytes is packed into its tag.
    fn element<'b>(&self, rest: &mut &'b [u8]) -> Option<(u32, &'b [u8])> {
        let tag = rest.split_off(..8)?;
        let (kind, length) = (self.word(tag)?, self.word(&tag[4..])? as usize);
        if kind >> 16 != 0 {
            return Some((kind & 0xffff, tag[4..].get(..(kind >> 16) as usize)?));
        }
        let data = rest.split_off(..length)?;
        let padding = length.wrapping_neg() % 8 * usize::from(kind != COMPRESSED);
        *rest = rest.get(padding..).unwrap_or_default();
        Some((kind, data))
    }

    /// A struct's field has its `path`, and a variable a name of its own.
    fn matrix(&mut self, rest: &mut &'a [u8], path: Option<String>, depth: usize) -> Option<()> {
        let (_, mut parts) = self
            .element(rest)
            .filter(|it| it.0 == MATRIX && depth < MOST_DEPTH)?;
        if parts.is_empty() || self.arrays.len() + self.unread.len() > MOST_COLUMNS {
            return Some(());
        }
        let flags = self.word(self.element(&mut parts)?.1)?;
        let sizes = match flags & 0xff {
            OPAQUE => &[],
            _ => self.element(&mut parts)?.1,
        };
        let sizes = sizes.chunks(4).map(|it| Some(self.word(it)? as usize));
        let shape: Vec<usize> = sizes.collect::<Option<_>>()?;
        let own = text(self.element(&mut parts)?.1);
        let name = path.unwrap_or(own);
        match flags & 0xff {
            // What MATLAB keeps for its objects has no name.
            _ if name.is_empty() => {}
            class if NUMERIC.contains(&class) => {
                let real = self.values(&mut parts)?;
                let imaginary = match flags & COMPLEX {
                    0 => None,
                    _ => Some(self.values(&mut parts)?),
                };
                self.arrays.push(Array {
                    name,
                    shape,
                    is_by_column: true,
                    real,
                    imaginary,
                });
            }
            STRUCT if shape.iter().all(|&it| it == 1) => {
                let width = self.word(self.element(&mut parts)?.1)?.max(1);
                for field in self.element(&mut parts)?.1.chunks(width as usize) {
                    let path = format!("{name}.{}", text(field));
                    self.matrix(&mut parts, Some(path), depth + 1)?;
                }
            }
            _ => self.unread.push(name),
        }
        Some(())
    }

    /// Whole numbers are stored in the smallest kind that holds them, whatever their class.
    fn values(&self, rest: &mut &'a [u8]) -> Option<Values<'a>> {
        let (kind, bytes) = self.element(rest)?;
        let (kind, size) = match kind {
            1 | 3 | 5 => (ElementKind::Signed, 1 << (kind / 2)),
            2 | 4 | 6 => (ElementKind::Unsigned, 1 << (kind / 2 - 1)),
            7 => (ElementKind::Float, 4),
            9 => (ElementKind::Float, 8),
            12 => (ElementKind::Signed, 8),
            13 => (ElementKind::Unsigned, 8),
            _ => return None,
        };
        Some(Values {
            bytes,
            kind,
            size,
            stride: size,
            is_big_endian: self.is_big_endian,
        })
    }
}

/// A name, which has at most 63 letters.
fn text(bytes: &[u8]) -> String {
    let letters = bytes.iter().take(63).take_while(|&&it| it != 0);
    letters.map(|&it| char::from(it)).collect()
}
