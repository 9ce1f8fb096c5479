//! A file's bytes, with its compression taken off.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::PathBuf;
use std::sync::Arc;

use flate2::bufread::GzDecoder;
use ruzstd::decoding::errors::FrameDecoderError::ReadFrameHeaderError;
use ruzstd::decoding::errors::ReadFrameHeaderError::SkipFrame;
use ruzstd::decoding::{BlockDecodingStrategy::UptoBlocks, FrameDecoder};

use super::form::Form;
use crate::config::as_text;
use crate::model::{Error, limits};
use crate::trace::file::{MOST_BYTES, TOO_LARGE, unreadable};

/// As many as there may be packets, with room for titles and comments.
pub(super) const MOST_LINES: usize = limits::PACKETS + 10_000;

#[derive(Clone)]
pub(super) struct ByteSource {
    /// What messages call it.
    pub name: String,
    origin: Origin,
    /// Each `Gzip` or `Zstd`, the outermost first.
    pub layers: Vec<Form>,
    pub form: Form,
}

#[derive(Clone)]
pub(super) enum Origin {
    File(PathBuf),
    Memory(SharedBytes),
}

#[derive(Clone)]
pub(super) struct SharedBytes(pub Arc<Vec<u8>>);

impl AsRef<[u8]> for SharedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

type Bytes = Box<dyn BufRead + Send>;

impl ByteSource {
    pub(super) fn new(name: String, origin: Origin) -> Self {
        Self {
            name,
            origin,
            layers: Vec::new(),
            form: Form::Text,
        }
    }

    /// As UTF-8.
    pub(super) fn text(&self) -> Result<impl BufRead + use<>, Error> {
        Ok(BufReader::with_capacity(1 << 16, as_text(self.open()?)))
    }

    pub(super) fn open(&self) -> Result<Bytes, Error> {
        fn buffered(reader: impl Read + Send + 'static) -> Bytes {
            Box::new(BufReader::with_capacity(1 << 16, Limited(reader, 0)))
        }
        let own = match &self.origin {
            Origin::File(path) => {
                buffered(File::open(path).map_err(|error| self.unreadable(&error))?)
            }
            Origin::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        };
        Ok(self.layers.iter().fold(own, |packed, layer| match layer {
            Form::Gzip => buffered(Gzip(GzDecoder::new(packed))),
            _ => buffered(Zstd {
                packed,
                frame: None,
            }),
        }))
    }

    /// All of it. Nothing is kept until it is known to be within the limit.
    pub(super) fn bytes(&self) -> Result<Vec<u8>, Error> {
        let fault = |error| self.unreadable(&error);
        let length = Limited::length(self.open()?, 0).map_err(fault)?;
        let mut bytes = Vec::with_capacity(length as usize);
        self.open()?.read_to_end(&mut bytes).map_err(fault)?;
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
pub(super) struct Limited<R>(R, u64);

impl<R: Read> Limited<R> {
    /// That of all that `reader` gives, after so many bytes `before`.
    pub(super) fn length(reader: R, before: u64) -> io::Result<u64> {
        io::copy(&mut Self(reader, before), &mut io::sink())
    }
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1 += length as u64;
        let within = (self.1 <= MOST_BYTES).then_some(length);
        within.ok_or(io::ErrorKind::FileTooLarge.into())
    }
}

/// Its members, one after another. `flate2`'s own reader refuses the zeros that may follow them.
struct Gzip(GzDecoder<Bytes>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.0.read(buffer)?;
            let packed = self.0.get_mut();
            if length > 0 || buffer.is_empty() || packed.fill_buf()?.is_empty() {
                return Ok(length);
            }
            match packed.fill_buf()?.iter().take_while(|&&it| it == 0).count() {
                0 => self.0 = GzDecoder::new(std::mem::replace(packed, Box::new(io::empty()))),
                zeros => packed.consume(zeros),
            }
        }
    }
}

/// `ruzstd`'s own reader stops after the first frame, and checks no sum.
struct Zstd {
    packed: Bytes,
    frame: Option<FrameDecoder>,
}

impl Read for Zstd {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let is_spoilt = |frame: &FrameDecoder| {
            let sum = frame.get_checksum_from_data();
            sum.is_some() && sum != frame.get_calculated_checksum()
        };
        while !buffer.is_empty() {
            match &mut self.frame {
                Some(frame) if frame.can_collect() > 0 => return frame.read(buffer),
                Some(frame) if !frame.is_finished() => {
                    let decoded = frame.decode_blocks(&mut self.packed, UptoBlocks(1));
                    decoded.map_err(io::Error::other)?;
                }
                Some(it) if is_spoilt(it) => return Err(io::Error::other("its checksum is wrong")),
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
            Err(ReadFrameHeaderError(SkipFrame { length, .. })) => {
                Limited::length(self.packed.by_ref().take(length.into()), 0).map(|_| None)
            }
            started => started.map(|()| Some(frame)).map_err(io::Error::other),
        }
    }
}
