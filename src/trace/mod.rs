//! A user's file in, packets or gains out.

mod column;
mod dialect;
mod file;
mod filter;
mod levels;
mod load;
mod packets;
#[cfg_attr(not(feature = "traces"), path = "unread.rs")]
mod read;
mod request;
mod trials;

use crate::config::Facts;
use crate::model::{Error, Time, limits};
use file::TraceFile;
use trials::Trials;

pub(crate) use levels::{Level, LevelColumns, Measure, Summary};
pub(crate) use load::TraceFiles;
pub(crate) use packets::{Arrival, PacketColumns, Totals};
pub(crate) use read::date_of;
pub(crate) use request::TraceRequest;

/// The keys that every trace takes.
pub(crate) const KEYS: [&str; 17] = [
    "file",
    "assume",
    "trial",
    "time",
    "gap",
    "interval",
    "member",
    "records",
    "sheet",
    "where",
    "separator",
    "decimal",
    "header",
    "skip",
    "offset",
    "repeat",
    "window",
];

/// A row of a trace.
pub(crate) trait Timed {
    fn time(&self) -> Time;
    fn move_by(&mut self, shift: Time);
}

/// A file's rows, by trial and time, with times counted from the first of them.
#[derive(Debug)]
pub(crate) struct Trace<R> {
    pub rows: Vec<R>,
    pub trials: Trials,
    pub extent: Extent,
    pub notes: Notes,
}

/// Where a trace lies on its own clock.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extent {
    pub first: Time,
    /// From the first row to the last.
    pub span: Time,
    /// The span and one more gap: the period at which it would repeat. 0 if that is unknown.
    pub cycle: Time,
    pub absolute: bool,
}

/// What was understood of a file, and what the user should know.
#[derive(Debug, Default)]
pub(crate) struct Notes {
    pub facts: Facts,
    pub warnings: Vec<String>,
}

/// Times from this on count from 1970.
pub(crate) const ABSOLUTE_FROM: Time = Time::from_nanos(1_000_000_000_000_000_000);

/// A year.
const SUSPECT_GAP: Time = Time::from_nanos(31_536_000_000_000_000);

impl<R: Timed> Trace<R> {
    /// The rows of a trial, or with none named, of the largest.
    pub(crate) fn rows_of(&self, trial: Option<u64>) -> &[R] {
        self.trials.rows(&self.rows, trial)
    }

    /// Each trial's `rows` are sorted, and have the file's own times. `end` is where a file of gaps says it ends.
    fn new(
        TraceRequest { file, dialect, .. }: &TraceRequest,
        (mut rows, trials): (Vec<R>, Trials),
        dated: bool,
        end: Option<Time>,
        mut notes: Notes,
    ) -> Result<Self, Error> {
        let starts = trials.starts().filter_map(|it| rows.get(it));
        let first = starts.map(R::time).min().unwrap_or_default();
        let (mut last, mut widest, mut gaps) = (first, Time::ZERO, 0);
        let mut before = rows.first().map_or(first, R::time);
        for row in &mut rows {
            let (time, step) = (row.time(), row.time() - before);
            (before, last, widest) = (time, last.max(time), widest.max(step));
            gaps += i64::from(step != Time::ZERO);
            row.move_by(Time::ZERO - first);
        }
        let span = last - first;
        if span > limits::HORIZON {
            return Err(file.error("its times span more than the limit of 100 years"));
        }
        if first < ABSOLUTE_FROM && last >= ABSOLUTE_FROM && !dated {
            return Err(file.error(format!("it mixes a time of {first} s with Unix times: give the time column a `range` that rules out one kind, or cut a capture with `editcap -A`")));
        }
        if widest > SUSPECT_GAP && widest > span - widest {
            let days = widest.as_secs() / 86_400.0;
            dialect.doubt(format!("most of its span is one gap of {days:.0} days, as if a clock had not been set: leave the stray rows out with `where` or `skip`, or"), &["long-gap"])?;
        }
        let mean_gap = Time::from_nanos(span.as_nanos() / gaps.max(1));
        let cycle = end
            .filter(|&end| end > last)
            .map_or(span + mean_gap, |end| end - first);
        rows.shrink_to_fit();
        let absolute = !rows.is_empty() && (dated || first >= ABSOLUTE_FROM);
        if !trials.numbers.is_empty() {
            if absolute {
                return Err(Error::invalid(
                    "trial",
                    "with `trial`, each trial's times count from 0, and these are dates or Unix times",
                ));
            }
            notes
                .facts
                .detail("trials", trials.numbers.len().to_string());
        }
        Ok(Self {
            rows,
            trials,
            extent: Extent {
                first,
                span,
                cycle,
                absolute,
            },
            notes,
        })
    }
}
