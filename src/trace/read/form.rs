//! What a file is, by its first bytes and whatever its name.

use super::text::is_remark;
use crate::config::encoding;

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

const READ: [(&[u8], Form); 14] = [
    (b"\x1f\x8b", Form::Gzip),
    (b"\x28\xb5\x2f\xfd", Form::Zstd),
    (b"\x50\x2a\x4d\x18", Form::Zstd),
    (b"PK\x03\x04", Form::Zip),
    (b"PK\x05\x06", Form::Zip),
    (b"\xa1\xb2\xc3\xd4", Form::Capture),
    (b"\xd4\xc3\xb2\xa1", Form::Capture),
    (b"\xa1\xb2\x3c\x4d", Form::Capture),
    (b"\x4d\x3c\xb2\xa1", Form::Capture),
    (b"\x34\xcd\xb2\xa1", Form::Capture),
    (b"\x0a\x0d\x0d\x0a", Form::Capture),
    (b"\x93NUMPY", Form::Npy),
    (b"MATLAB 5.0 MAT-file", Form::Mat),
    (b"MATLAB 7.0 MAT-file", Form::Mat),
];

/// Where its mark stands, the mark, and what it is with a way to export it.
const UNREAD: [(usize, &[u8], &str); 20] = [
    (
        0,
        b"\xd0\xcf\x11\xe0",
        "an old Excel file (.xls), or one with a password: save the sheet as CSV or as .xlsx",
    ),
    (0, b"\xfd7zXZ", "compressed with xz: unpack it with `xz -d`"),
    (
        4,
        b"1AY&SY",
        "compressed with bzip2: unpack it with `bunzip2`",
    ),
    (
        0,
        b"\x04\x22\x4d\x18",
        "compressed with lz4: unpack it with `lz4 -d`",
    ),
    (0, b"7z\xbc\xaf", "a 7z archive: unpack it with `7z x`"),
    (0, b"Rar!\x1a", "a RAR archive: unpack it with `unrar x`"),
    (257, b"ustar", "a tar archive: unpack it with `tar -xf`"),
    (
        0,
        b"MATLAB 7.3",
        "a MATLAB file of version 7.3, which is HDF5: save it again with `save(..., '-v7')`",
    ),
    (
        0,
        b"\x89HDF",
        "HDF5: save its arrays with h5py and `numpy.savez`",
    ),
    (
        0,
        b"PAR1\x15",
        "Parquet: export it with `pandas.read_parquet(...).to_csv(...)`",
    ),
    (
        0,
        b"ARROW1\0",
        "Arrow or Feather: export it with `pandas.read_feather(...).to_csv(...)`",
    ),
    (
        0,
        b"SQLite format 3",
        "an SQLite database: export a table with `sqlite3 -header -csv`",
    ),
    (
        0,
        b"\x80\x04\x95",
        "a Python pickle: load it, and save it as CSV or with `numpy.savez`",
    ),
    (
        0,
        b"\x80\x05\x95",
        "a Python pickle: load it, and save it as CSV or with `numpy.savez`",
    ),
    (0, b"X\n\0\0\0", "R's data: export it with `write.csv`"),
    (0, b"RDX", "R's data: export it with `write.csv`"),
    (
        0,
        b"btsnoop\0",
        "a btsnoop log: convert it with `editcap -F pcapng`",
    ),
    (
        0,
        b"snoop\0",
        "a snoop capture: convert it with `editcap -F pcapng`",
    ),
    (0, b"%PDF-", "a PDF: copy its table into a CSV file"),
    (
        0,
        b"<?xml",
        "XML: export its rows with `pandas.read_xml(...).to_csv(...)`",
    ),
];

impl Form {
    /// The error says what it is instead.
    pub(super) fn of(head: &[u8]) -> Result<Self, &'static str> {
        let has = |at: usize, mark: &[u8]| head.get(at..).is_some_and(|it| it.starts_with(mark));
        if let Some(&(_, form)) = READ.iter().find(|it| has(0, it.0)) {
            return Ok(form);
        }
        let is_binary = head.contains(&0) && encoding::utf16(head).is_none();
        match UNREAD
            .iter()
            .find(|it| has(it.0, it.1) && (is_binary || it.1 != b"RDX" && it.1 != b"ustar"))
        {
            Some(&(.., what)) => Err(what),
            None if is_binary => {
                Err("of no known form, and has NUL bytes, so it is no text: export it as CSV")
            }
            None => Ok(
                if is_json(
                    encoding::decode(head).trim_start_matches(['\u{feff}', ' ', '\t', '\r', '\n']),
                ) {
                    Self::Json
                } else {
                    Self::Text
                },
            ),
        }
    }
}

/// A log's lines may start with a time in brackets too.
fn is_json(text: &str) -> bool {
    let remarks = text.split_inclusive('\n').take_while(|it| is_remark(it));
    let text = text[remarks.map(str::len).sum()..].trim_start();
    let inside = |open: char| text.strip_prefix(open).map(str::trim_start);
    let is_numbers = |rest: &str| {
        rest.contains(',')
            && rest
                .chars()
                .all(|it| it.is_whitespace() || "0123456789.,+-eEnul[]".contains(it))
    };
    inside('{').is_some_and(|rest| rest.starts_with(['"', '}']))
        || inside('[')
            .is_some_and(|rest| rest.starts_with(['{', '[', '"', ']']) || is_numbers(rest))
}
