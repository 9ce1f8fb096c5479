//! What a file is, by its first bytes and whatever its name.

use std::io::Read;

use super::remark::is_remark;
use crate::config::as_text;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Form {
    Gzip,
    Zstd,
    Zip,
    Capture,
    Npy,
    Mat,
    Json,
    Text,
    /// These two are zip archives, told by what they hold.
    Workbook,
    Npz,
}

const CAPTURES: [u32; 4] = [0xa1b2_c3d4, 0xa1b2_3c4d, 0xa1b2_cd34, 0x0a0d_0d0a];

impl Form {
    /// The error says what it is instead, with a way to export it.
    pub(super) fn of(head: &[u8]) -> Result<Self, &'static str> {
        let has = |mark: &[u8]| head.starts_with(mark);
        let has_at = |at: usize, mark: &[u8]| head.get(at..).is_some_and(|it| it.starts_with(mark));
        let mut text = String::new();
        let is_binary = as_text(head).read_to_string(&mut text).is_err() || text.contains('\0');
        Err(match head {
            [0x1f, 0x8b, ..] => return Ok(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                return Ok(Self::Zstd);
            }
            _ if has(b"PK\x03\x04") || has(b"PK\x05\x06") => return Ok(Self::Zip),
            _ if CAPTURES
                .iter()
                .any(|it| has(&it.to_be_bytes()) || has(&it.to_le_bytes())) =>
            {
                return Ok(Self::Capture);
            }
            _ if has(b"\x93NUMPY") => return Ok(Self::Npy),
            _ if has(b"MATLAB 5.0 MAT-file") || has(b"MATLAB 7.0 MAT-file") => {
                return Ok(Self::Mat);
            }
            _ if has(b"\xd0\xcf\x11\xe0") => {
                "an old Excel file (.xls), or one with a password: save the sheet as CSV or as .xlsx"
            }
            _ if has(b"\xfd7zXZ") => "compressed with xz: unpack it with `xz -d`",
            _ if has_at(4, b"1AY&SY") => "compressed with bzip2: unpack it with `bunzip2`",
            _ if has(b"\x04\x22\x4d\x18") => "compressed with lz4: unpack it with `lz4 -d`",
            _ if has(b"7z\xbc\xaf") => "a 7z archive: unpack it with `7z x`",
            _ if has(b"Rar!\x1a") => "a RAR archive: unpack it with `unrar x`",
            _ if is_binary && has_at(257, b"ustar") => "a tar archive: unpack it with `tar -xf`",
            _ if has(b"MATLAB 7.3") => {
                "a MATLAB file of version 7.3, which is HDF5: save it again with `save(..., '-v7')`"
            }
            _ if has(b"\x89HDF") => "HDF5: save its arrays with h5py and `numpy.savez`",
            _ if has(b"PAR1\x15") => {
                "Parquet: export it with `pandas.read_parquet(...).to_csv(...)`"
            }
            _ if has(b"ARROW1\0") => {
                "Arrow or Feather: export it with `pandas.read_feather(...).to_csv(...)`"
            }
            _ if has(b"SQLite format 3") => {
                "an SQLite database: export a table with `sqlite3 -header -csv`"
            }
            [0x80, 4 | 5, 0x95, ..] => {
                "a Python pickle: load it, and save it as CSV or with `numpy.savez`"
            }
            _ if has(b"X\n\0\0\0") || (is_binary && has(b"RDX")) => {
                "R's data: export it with `write.csv`"
            }
            _ if has(b"btsnoop\0") || has(b"snoop\0") => {
                "a snoop or btsnoop log: convert it with `editcap -F pcapng`"
            }
            _ if has(b"%PDF-") => "a PDF: copy its table into a CSV file",
            _ if has(b"<?xml") => "XML: export its rows with `pandas.read_xml(...).to_csv(...)`",
            _ if is_binary => {
                "of no known form, or UTF-16 with no byte-order mark, as it has NUL bytes: export it as CSV in UTF-8"
            }
            _ => {
                return Ok(if is_json(&text) {
                    Self::Json
                } else {
                    Self::Text
                });
            }
        })
    }
}

/// A log's lines may start with a time in brackets too.
fn is_json(text: &str) -> bool {
    let remarks = text
        .split_inclusive(['\n', '\r'])
        .take_while(|it| is_remark(it));
    let text = text[remarks.map(str::len).sum()..].trim_start();
    let inside = |open: char| text.strip_prefix(open).map(str::trim_start);
    let is_numeral = |it: char| it.is_whitespace() || "0123456789.,+-eEnulNa[]".contains(it);
    let is_numbers = |rest: &str| rest.contains(',') && rest.chars().all(is_numeral);
    inside('{').is_some_and(|rest| rest.starts_with(['"', '}']))
        || inside('[')
            .is_some_and(|rest| rest.starts_with(['{', '[', '"', ']']) || is_numbers(rest))
}
