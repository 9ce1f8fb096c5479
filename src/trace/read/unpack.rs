//! From a file to the table or the capture that it holds.

use std::io::{BufRead, Read};

use super::archive::Archive;
use super::form::Form;
use super::source::{ByteSource, MOST_LINES, Origin};
use crate::model::Error;
use crate::trace::TraceRequest;

const HEAD_BYTES: u64 = 1024;

/// Of compressed files and archives inside one another.
const MOST_WRAPPERS: usize = 4;

pub(super) fn source(request: &TraceRequest) -> Result<ByteSource, Error> {
    let (file, mut member) = (&request.file, request.dialect.member.as_deref());
    let mut source = ByteSource::new(file.name(), Origin::File(file.path.clone()));
    for wrappers in 0..=MOST_WRAPPERS {
        let mut head = Vec::new();
        let read = source.open()?.take(HEAD_BYTES).read_to_end(&mut head);
        read.map_err(|error| source.unreadable(&error))?;
        source.form = Form::of(&head).map_err(|what| source.error(format!("this is {what}")))?;
        if source.form == Form::Zip {
            let mut archive = Archive::open(&source)?;
            source.form = archive.form()?;
            if source.form == Form::Zip {
                source = archive.member(member.take())?;
                continue;
            }
        }
        let lines_at_head = 1 + line_ends(&head) as u64;
        let is_small =
            wrappers == 0 && 2 * lines_at_head * file.bytes <= MOST_LINES as u64 * HEAD_BYTES;
        match source.form {
            Form::Gzip | Form::Zstd => source.layers.push(source.form),
            _ if member.is_some() => {
                return Err(Error::invalid(
                    "member",
                    "this is no zip archive of files: remove `member`",
                ));
            }
            Form::Text | Form::Json if !is_small => return count_lines(&source).map(|()| source),
            _ => return Ok(source),
        }
    }
    let message =
        format!("this is packed more than the limit of {MOST_WRAPPERS} times over: unpack it");
    Err(source.error(message))
}

fn line_ends(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', bytes)
        .count()
        .max(memchr::memchr_iter(b'\r', bytes).count())
}

/// That finds an excess far sooner than reading the rows would.
fn count_lines(source: &ByteSource) -> Result<(), Error> {
    let (mut reader, mut lines) = (source.open()?, 0);
    while let piece @ [_, ..] = reader.fill_buf().map_err(|it| source.unreadable(&it))? {
        let length = piece.len();
        lines += line_ends(piece);
        reader.consume(length);
        if lines > MOST_LINES {
            return Err(source.too_many_lines());
        }
    }
    Ok(())
}
