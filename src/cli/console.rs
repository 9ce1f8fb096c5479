//! Results to standard output; progress, notes, warnings and errors to standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard};

use indicatif::{ProgressBar, ProgressStyle};

use super::signals;
use crate::support::threads::lock;
use crate::support::words::printable;
use crate::{Error, Progress};

const BAR: &str = "{msg} {wide_bar} {human_pos}/{human_len} trials, {eta} left";

/// Clones share one progress bar.
#[derive(Clone)]
pub(super) struct Console {
    quiet: bool,
    bar: Arc<Mutex<Option<ProgressBar>>>,
}

impl Console {
    pub(super) fn new(quiet: bool) -> Self {
        let bar = Arc::default();
        Self { quiet, bar }
    }

    /// Prints lines of results, unless asked to be quiet.
    pub(super) fn print(&self, text: &str) -> Result<(), Error> {
        if self.quiet {
            return Ok(());
        }
        self.print_verbatim(harmless(text).as_bytes())
    }

    /// A reader that has gone, as `head` does, is no reason to stop.
    pub(super) fn print_verbatim(&self, bytes: &[u8]) -> Result<(), Error> {
        self.end_stage();
        let mut stdout = io::stdout().lock();
        match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::new(format!(
                "cannot write to standard output: {cause}"
            ))),
            _ => Ok(()),
        }
    }

    pub(super) fn error(&self, error: &Error) {
        self.end_stage();
        self.say(&format!("error: {error}"));
    }

    pub(super) fn warn_all(&self, warnings: &[String]) {
        warnings.iter().for_each(|warning| self.warn(warning));
    }

    pub(super) fn say(&self, text: &str) {
        // If standard error is broken there is nobody left to tell.
        let write = || drop(io::stderr().write_all(harmless(text).as_bytes()));
        match &*self.bar() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub(super) fn end_stage(&self) {
        if let Some(bar) = self.bar().take() {
            bar.finish_and_clear();
        }
    }

    fn bar(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        lock(&self.bar)
    }
}

impl Progress for Console {
    fn warn(&self, message: &str) {
        self.say(&format!("warning: {message}"));
    }

    fn note(&self, message: &str) {
        if !self.quiet {
            self.say(message);
        }
    }

    fn begin(&self, stage: &str, done: u64, total: u64) {
        self.end_stage();
        if self.quiet || !io::stderr().is_terminal() {
            return;
        }
        let style = ProgressStyle::with_template(BAR);
        let bar = ProgressBar::new(total)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_message(printable(stage))
            .with_position(done);
        bar.reset_eta();
        bar.tick();
        *self.bar() = Some(bar);
    }

    fn advance(&self, steps: u64) {
        if let Some(bar) = &*self.bar() {
            bar.inc(steps);
        }
    }

    fn is_cancelled(&self) -> bool {
        signals::is_interrupted()
    }
}

/// Whole lines, in which a terminal finds nothing to obey.
fn harmless(text: &str) -> String {
    let line = |line: &str| printable(&line.replace('\t', "    ")) + "\n";
    text.lines().map(line).collect()
}
