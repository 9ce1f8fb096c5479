//! JSON as programs write it, made into the JSON of the standard, line for line.

use std::io::{self, BufRead, Read};

/// Of a text or a number, which the parser would hold whole.
const LONGEST_VALUE: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Between,
    Text,
    Escape,
    Comment,
    /// What is still to come of `NaN` or `Infinity`.
    Word(&'static [u8]),
}

/// Drops comments and byte-order marks, and replaces what Python writes for numbers that are not finite.
pub(super) struct Strict<R> {
    text: R,
    state: State,
    /// The bytes since a value last ended.
    run: usize,
    ready: io::Cursor<Vec<u8>>,
}

impl<R: BufRead> Strict<R> {
    pub(super) fn new(text: R) -> Self {
        Self {
            text,
            state: State::Between,
            run: 0,
            ready: io::Cursor::default(),
        }
    }

    /// False at the end.
    fn refill(&mut self) -> io::Result<bool> {
        self.ready.set_position(0);
        let (piece, ready) = (self.text.fill_buf()?, self.ready.get_mut());
        ready.clear();
        for &byte in piece {
            let (state, stands_for): (State, Option<&[u8]>) = match (self.state, byte) {
                (State::Text, b'"') | (State::Comment, b'\n' | b'\r') => (State::Between, None),
                (State::Text, b'\\') => (State::Escape, None),
                (State::Text | State::Escape, _) | (State::Between, b'"') => (State::Text, None),
                (State::Comment, _) | (State::Between, b'#' | b'%' | b'/' | b'`') => {
                    (State::Comment, Some(b""))
                }
                (State::Word([last]), _) if *last == byte => (State::Between, Some(b"")),
                (State::Word([next, rest @ ..]), _) if *next == byte => {
                    (State::Word(rest), Some(b""))
                }
                (State::Word(_), _) => (State::Between, Some(b"?")),
                (State::Between, b'N') => (State::Word(b"aN"), Some(b"null")),
                (State::Between, b'I') => (State::Word(b"nfinity"), Some(b"1e999")),
                (State::Between, 0xef | 0xbb | 0xbf) => (State::Between, Some(b"")),
                (State::Between, _) => (State::Between, None),
            };
            match stands_for {
                Some(bytes) => ready.extend(bytes),
                None => ready.push(byte),
            }
            let has_ended =
                state == State::Between && matches!(byte, b',' | b'\n' | b' ' | b'}' | b']');
            (self.state, self.run) = (state, if has_ended { 0 } else { self.run + 1 });
        }
        let length = piece.len();
        self.text.consume(length);
        match self.run > LONGEST_VALUE {
            true => Err(io::Error::new(
                io::ErrorKind::InvalidData,
                "a value is longer than the limit of 16 MiB",
            )),
            false => Ok(length > 0),
        }
    }
}

impl<R: BufRead> Read for Strict<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() && self.refill()? {}
        self.ready.read(buffer)
    }
}
