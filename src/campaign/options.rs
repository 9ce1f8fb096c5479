//! How a campaign is run, which changes none of its numbers.

use super::limits;
use crate::model::{Error, ErrorKind};
use crate::support::machine;

/// The caller's side of a long job. Any thread may call it, and by default it does nothing.
pub trait Progress: Sync {
    /// A stage of `total` trials begins, `done` of them done earlier.
    fn begin(&self, _stage: &str, _done: u64, _total: u64) {}

    /// This many more trials are done.
    fn advance(&self, _trials: u64) {}

    /// Something that the user should know.
    fn warn(&self, _message: &str) {}

    /// Something that is good to know, and no cause for concern.
    fn note(&self, _message: &str) {}

    /// Whether to stop once the running trials have ended. The calling thread asks many times a
    /// second, and the job then fails as [`ErrorKind::Interrupted`].
    fn is_cancelled(&self) -> bool {
        false
    }
}

struct Silent;

impl Progress for Silent {}

/// What a job may use, whom it tells, and what it writes beside the store.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub(super) threads: usize,
    pub(super) memory: Option<u64>,
    pub(super) progress: &'a dyn Progress,
    pub(super) tables: bool,
    pub(super) report: bool,
    pub(super) max_miss: Option<f64>,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Options<'a> {
    /// One thread, no limit on memory, and no files.
    pub(super) const MINIMAL: Self = Self {
        threads: 1,
        memory: None,
        progress: &Silent,
        tables: false,
        report: false,
        max_miss: None,
    };

    /// All the CPUs and the memory that this process may use, with tables and a report.
    pub fn new() -> Self {
        Self {
            threads: machine::threads().min(limits::THREADS),
            memory: machine::memory(),
            tables: true,
            report: cfg!(feature = "figures"),
            ..Self::MINIMAL
        }
    }

    /// The most threads that it lets run.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Uses at most this many threads, and at least one.
    pub fn with_threads(self, threads: usize) -> Self {
        Self {
            threads: threads.clamp(1, limits::THREADS),
            ..self
        }
    }

    /// Counts on this many bytes of memory, in place of what is free.
    pub fn with_memory(self, bytes: u64) -> Self {
        Self {
            memory: Some(bytes),
            ..self
        }
    }

    /// Tells `progress` how far the job is, and lets it stop the job.
    pub fn with_progress(self, progress: &'a dyn Progress) -> Self {
        Self { progress, ..self }
    }

    /// Whether a stored campaign's CSV files are written.
    pub fn with_tables(self, tables: bool) -> Self {
        Self { tables, ..self }
    }

    /// Whether a stored campaign's figures and `report.html` are written.
    #[cfg(feature = "figures")]
    pub fn with_report(self, report: bool) -> Self {
        Self { report, ..self }
    }

    /// Judges the results by this share of missed packets, in place of the config's `max_miss`.
    pub fn with_max_miss(self, share: f64) -> Result<Self, Error> {
        Ok(Self {
            max_miss: Some(checked_max_miss(share)?),
            ..self
        })
    }

    pub(super) fn warn(&self, message: impl AsRef<str>) {
        self.progress.warn(message.as_ref());
    }

    pub(super) fn note(&self, message: impl AsRef<str>) {
        self.progress.note(message.as_ref());
    }

    pub(super) fn check_cancelled(&self) -> Result<(), Error> {
        if self.progress.is_cancelled() {
            return Err(Error::new("interrupted").of_kind(ErrorKind::Interrupted));
        }
        Ok(())
    }
}

pub(super) fn checked_max_miss(share: f64) -> Result<f64, Error> {
    let message = "`max_miss` is a share of the packets, such as 0.05 or \"5 %\"";
    (0.0..=1.0)
        .contains(&share)
        .then_some(share)
        .ok_or_else(|| Error::invalid("max_miss", message))
}
