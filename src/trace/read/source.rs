//! A file's bytes, with its compression taken off.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::PathBuf;
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::archive::Archive;
use super::form::Form;
use crate::model::{Error, limits};
use crate::trace::Request;
use crate::trace::file::{MOST_BYTES, TOO_LARGE, unreadable};

/// As many as there may be packets, with room for titles and comments.
pub(super) const MOST_LINES: usize = limits::PACKETS + 10_000;

const HEAD_BYTES: u64 = 1024;

/// Of compressed files and archives inside one another.
const MOST_WRAPPERS: usize = 4;

#[derive(Clone)]
pub(super) struct Source {
    /// What messages call it.
    pub name: String,
    origin: Origin,
    /// Each `Gzip` or `Zstd`, the outermost first.
    layers: Vec<Form>,
    pub head: Vec<u8>,
    pub form: Form,
}

#[derive(Clone)]
enum Origin {
    File(PathBuf),
    Memory(Arc<[u8]>),
}

impl Source {
    pub(super) fn of(request: &Request) -> Result<Self, Error> {
        let (file, mut member) = (request.file(), request.dialect.member.as_deref());
        let mut source = Self::new(file.name(), Origin::File(file.path.clone()));
        for _ in 0..=MOST_WRAPPERS {
            source.head.clear();
            let read = source
                .open()?
                .take(HEAD_BYTES)
                .read_to_end(&mut source.head);
            read.map_err(|error| source.unreadable(&error))?;
            source.form =
                Form::of(&source.head).map_err(|what| source.error(format!("this is {what}")))?;
            match source.form {
                Form::Gzip | Form::Zstd => source.layers.push(source.form),
                Form::Zip => {
                    let mut archive = Archive::open(&source)?;
                    source = match archive.form()? {
                        Form::Zip => archive.member(member.take())?,
                        form => return Self { form, ..source }.finished(member, 0),
                    };
                }
                _ => return source.finished(member, file.bytes),
            }
        }
        Err(source.error(format!(
            "this is packed more than the limit of {MOST_WRAPPERS} times over: unpack it"
        )))
    }

    fn new(name: String, origin: Origin) -> Self {
        Self {
            name,
            origin,
            layers: Vec::new(),
            head: Vec::new(),
            form: Form::Text,
        }
    }

    pub(super) fn in_memory(name: String, bytes: Vec<u8>) -> Self {
        Self::new(name, Origin::Memory(bytes.into()))
    }

    /// Counting what it unpacks to is far quicker than finding an excess by reading it.
    fn finished(self, unused_member: Option<&str>, file_bytes: u64) -> Result<Self, Error> {
        if unused_member.is_some() {
            return Err(Error::invalid(
                "member",
                "this is no zip archive of files: remove `member`",
            ));
        }
        let lines_at_head = 1 + memchr::memchr_iter(b'\n', &self.head).count() as u64;
        let is_small = self.layers.is_empty()
            && 2 * lines_at_head * file_bytes <= MOST_LINES as u64 * HEAD_BYTES
            && matches!(self.origin, Origin::File(_));
        if self.form == Form::Text && !is_small {
            let (mut reader, mut lines) = (self.open()?, 0);
            while let piece @ [_, ..] =
                reader.fill_buf().map_err(|error| self.unreadable(&error))?
            {
                let length = piece.len();
                lines += memchr::memchr_iter(b'\n', piece).count();
                reader.consume(length);
                if lines > MOST_LINES {
                    return Err(self.too_many_lines());
                }
            }
        }
        Ok(self)
    }

    pub(super) fn open(&self) -> Result<Box<dyn BufRead + Send>, Error> {
        fn buffered(reader: impl Read + Send + 'static) -> Box<dyn BufRead + Send> {
            Box::new(BufReader::with_capacity(1 << 16, Limited(reader, 0)))
        }
        let own = match &self.origin {
            Origin::File(path) => {
                buffered(File::open(path).map_err(|error| self.unreadable(&error))?)
            }
            Origin::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        };
        Ok(self.layers.iter().fold(own, |packed, layer| match layer {
            Form::Gzip => buffered(MultiGzDecoder::new(packed)),
            _ => buffered(Zstd {
                packed,
                frame: None,
            }),
        }))
    }

    /// All of it. Nothing is kept until it is known to be within the limit.
    pub(super) fn bytes(&self) -> Result<Vec<u8>, Error> {
        let length = io::copy(&mut self.open()?, &mut io::sink())
            .map_err(|error| self.unreadable(&error))?;
        let mut bytes = Vec::with_capacity(length as usize);
        self.open()?
            .read_to_end(&mut bytes)
            .map_err(|error| self.unreadable(&error))?;
        Ok(bytes)
    }

    pub(super) fn too_many_lines(&self) -> Error {
        self.error(format!(
            "this has more than the limit of {} rows: keep only the part that you need",
            limits::PACKETS
        ))
    }

    pub(super) fn error(&self, message: impl Into<String>) -> Error {
        Error::invalid("file", message).within(&self.name)
    }

    pub(super) fn unreadable(&self, error: &io::Error) -> Error {
        match error.kind() {
            io::ErrorKind::FileTooLarge => self.error(format!("unpacked, this is {TOO_LARGE}")),
            _ if self.layers.is_empty() => unreadable(&self.name, error),
            _ => self.error(format!(
                "this compressed file is damaged or cut short: {error}"
            )),
        }
    }
}

/// Fails once it has given more than the limit, counting on from its number.
pub(super) struct Limited<R>(pub R, pub u64);

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1 += length as u64;
        if self.1 > MOST_BYTES {
            Err(io::ErrorKind::FileTooLarge.into())
        } else {
            Ok(length)
        }
    }
}

/// `ruzstd`'s own reader stops after the first frame, and checks no sum.
struct Zstd {
    packed: Box<dyn BufRead + Send>,
    frame: Option<FrameDecoder>,
}

impl Read for Zstd {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            match &mut self.frame {
                Some(frame) if frame.can_collect() > 0 => return frame.read(buffer),
                Some(frame) if !frame.is_finished() => {
                    frame
                        .decode_blocks(&mut self.packed, BlockDecodingStrategy::UptoBlocks(1))
                        .map_err(io::Error::other)?;
                }
                Some(frame)
                    if frame
                        .get_checksum_from_data()
                        .is_some_and(|it| Some(it) != frame.get_calculated_checksum()) =>
                {
                    return Err(io::Error::other("its checksum is wrong"));
                }
                _ if self.packed.fill_buf()?.is_empty() => break,
                _ => self.frame = self.next_frame()?,
            }
        }
        Ok(0)
    }
}

impl Zstd {
    fn next_frame(&mut self) -> io::Result<Option<FrameDecoder>> {
        let mut frame = FrameDecoder::new();
        match frame.init(&mut self.packed) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => io::copy(
                &mut self.packed.by_ref().take(length.into()),
                &mut io::sink(),
            )
            .map(|_| None),
            started => started.map(|()| Some(frame)).map_err(io::Error::other),
        }
    }
}
