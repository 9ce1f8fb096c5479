//! The one error type.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// A line of a message about input keeps this many characters at each end.
const LINE_ENDS: usize = 300;

/// Why something could not be done, in words meant for the user.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    /// The config key that is to blame, so that a reader can point at its line.
    key: Option<&'static str>,
    /// The file that the message names as its place.
    file: Option<String>,
    cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

/// What sort of thing went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Bad input, found before anything was written.
    Input,
    /// A failure while running.
    Failure,
    /// The caller asked the run to stop.
    Interrupted,
}

impl Error {
    /// An error with this message, for a policy that cannot start or go on.
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind: ErrorKind::Failure,
            message: message.into(),
            key: None,
            file: None,
            cause: None,
        }))
    }

    /// Keeps the error that led to this one, for [`source`](std::error::Error::source) to give.
    pub fn with_cause(mut self, cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        self.0.cause = Some(Arc::new(cause));
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        let lines: Vec<_> = message.into().split('\n').map(shortened).collect();
        Self::new(lines.join("\n")).of_kind(ErrorKind::Input)
    }

    /// Bad input that the config key `key` is to blame for.
    pub(crate) fn invalid(key: &'static str, message: impl Into<String>) -> Self {
        let mut error = Self::input(message);
        error.0.key = Some(key);
        error
    }

    pub(crate) fn of_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub(crate) fn with_cause_of(mut self, other: &Self) -> Self {
        self.0.cause.clone_from(&other.0.cause);
        self
    }

    /// Notes that the message names its place, in `file`.
    pub(crate) fn placed_in(mut self, file: &str) -> Self {
        self.0.file = Some(file.to_owned());
        self
    }

    pub(crate) fn key(&self) -> Option<&'static str> {
        self.0.key
    }

    pub(crate) fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The same error, led by where it happened.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        self.0.message = format!("{place}: {}", self.0.message);
        self
    }

    pub(crate) fn followed_by(mut self, advice: impl fmt::Display) -> Self {
        self.0.message = format!("{}{advice}", self.0.message);
        self
    }
}

/// A cell or a value that a message repeats can be of any length.
fn shortened(line: &str) -> String {
    let mut starts = line.char_indices().map(|(start, _)| start);
    match (starts.nth(LINE_ENDS), starts.nth_back(LINE_ENDS)) {
        (Some(from), Some(to)) => format!("{} … {}", &line[..from], &line[to..]),
        _ => line.to_owned(),
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.cause.as_deref()?)
    }
}

// The cause is only ever read, so a panic cannot leave it half changed.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}
