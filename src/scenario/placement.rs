//! Where a trace lies in a run: its offset, its repetition and a trial's random window.

use super::stream::{Purpose, Trial};
use crate::config::{Facts, Params};
use crate::model::{Error, Time, limits};
use crate::trace::{ABSOLUTE_FROM, Extent, Timed, date_of};

/// A trace that starts this late, and after more than its own length, most likely counts from boot.
const SUSPECT_START: Time = Time::from_nanos(600_000_000_000);

#[derive(Debug, Clone)]
pub(crate) struct Placement {
    extent: Extent,
    /// The run's time at the first row, before a window moves it.
    start: Time,
    has_offset: bool,
    /// The instant that is 0 for it and for the other files that its absolute times overlap.
    shared_origin: Option<Time>,
    period: Option<Time>,
    window: Option<Window>,
}

/// A trial starts at a uniformly drawn instant from `earliest` to `latest`.
#[derive(Debug, Clone, Copy)]
struct Window {
    purpose: Purpose,
    earliest: Time,
    latest: Time,
}

impl Placement {
    /// `owner` keys the stream of the windows.
    pub(crate) fn read(params: &Params, extent: Extent, owner: &str) -> Result<Self, Error> {
        let offset = params.duration("offset")?;
        let start = match offset {
            // An offset as large as a Unix time can only mean that it is to be added.
            Some(offset) if extent.absolute && Time::ZERO - offset < ABSOLUTE_FROM => offset,
            None if extent.absolute => Time::ZERO,
            _ => extent.first + offset.unwrap_or(Time::ZERO),
        };
        if !(Time::ZERO - limits::HORIZON..=limits::HORIZON).contains(&start) {
            return Err(params.error("offset", "the trace would start more than 100 years from 0"));
        }
        let random = params
            .keyword("window", &["start", "random"])?
            .unwrap_or_else(|| params.or_default("window", "start"))
            == "random";
        if random && offset.is_some() {
            return Err(params.error("offset", "`offset` has no meaning with a random window"));
        }
        if offset.is_none() && !random && start > SUSPECT_START.max(extent.span) {
            let message = format!(
                "the first row is at {start} s, as if the times counted from a device's start: add offset = \"-{start} s\" to begin the run there, or offset = 0 to rest until then"
            );
            return Err(params.error("file", message));
        }
        let window = random.then(|| Window {
            purpose: Purpose::new(owner, "window"),
            earliest: start,
            latest: start,
        });
        Ok(Self {
            extent,
            start,
            has_offset: offset.is_some(),
            shared_origin: None,
            period: read_period(params, extent)?,
            window,
        })
    }

    /// Whether the run's length must be given, since the trace does not set it.
    pub(crate) fn needs_horizon(&self) -> bool {
        self.period.is_some() || self.window.is_some()
    }

    pub(crate) fn is_random(&self) -> bool {
        self.window.is_some()
    }

    /// The time over which the rows are spread.
    pub(crate) fn cycle(&self) -> Time {
        self.period.unwrap_or(self.extent.cycle)
    }

    /// Whether the file's own times put a row before 0.
    pub(crate) fn starts_too_early(&self) -> bool {
        self.start < Time::ZERO && !self.has_offset && self.window.is_none()
    }

    /// The run's time at the last row, with no repetition or window.
    pub(crate) fn last(&self) -> Time {
        self.start + self.extent.span
    }

    /// The run's time one gap after the last row, if the trace has a gap and is run just once.
    pub(crate) fn end(&self) -> Option<Time> {
        (self.extent.cycle > Time::ZERO && !self.needs_horizon())
            .then(|| self.start + self.extent.cycle)
    }

    /// Sets how late a window may start, so that the trace lasts for `length` from there.
    pub(crate) fn fit_window(&mut self, length: Time) -> Result<(), Error> {
        let Some(window) = &mut self.window else {
            return Ok(());
        };
        let room = self
            .period
            .map_or(self.extent.cycle - length, |period| period - Time::TICK);
        if room < Time::ZERO {
            let message = format!(
                "the trace lasts {} s, too short for a window of {length} s: shorten `horizon`, or add repeat = true",
                self.extent.cycle
            );
            return Err(Error::invalid("window", message));
        }
        (window.earliest, window.latest) = (self.start, self.start + room);
        Ok(())
    }

    /// `rows` as they lie in `trial`, or with no trial, in the earliest window.
    pub(crate) fn place<'a, R>(&self, rows: &'a [R], trial: Option<Trial>) -> Placed<'a, R> {
        let moved = self.window.map_or(Time::ZERO, |window| {
            let room = (window.latest - window.earliest).as_nanos() as u64;
            window.earliest
                + Time::from_nanos(
                    trial.map_or(0, |trial| window.purpose.stream(trial).whole(0, room)) as i64,
                )
        });
        Placed {
            rows,
            start: self.start - moved,
            period: self.period.filter(|_| !rows.is_empty()),
        }
    }

    /// The share of the time before `end` that lies outside the trace.
    pub(crate) fn uncovered(&self, end: Time) -> f64 {
        let last = if self.period.is_some() {
            end
        } else {
            self.start + self.extent.cycle
        };
        let covered = (last.min(end) - self.start.max(Time::ZERO)).max(Time::ZERO);
        if self.window.is_some() {
            0.0
        } else {
            1.0 - covered.as_secs() / end.as_secs()
        }
    }

    pub(crate) fn describe(&self, facts: &mut Facts) {
        let Extent {
            first,
            span,
            absolute,
            ..
        } = self.extent;
        let date = date_of(first).filter(|_| absolute && first.as_secs() > 1e6);
        facts.detail(
            "span",
            format!(
                "{span} s from {}",
                date.unwrap_or_else(|| format!("{first} s"))
            ),
        );
        let place = match self.window {
            Some(_) if self.shared_origin.is_some() => {
                "each trial takes a random window, the same one as of the files that it overlaps"
                    .to_owned()
            }
            Some(_) => "each trial takes a random window".to_owned(),
            None if self.has_offset => format!("starts at {} s, by `offset`", self.start),
            None if self.shared_origin.is_some() => format!(
                "starts at {} s, aligned with the files that its absolute times overlap",
                self.start
            ),
            None if absolute => {
                "starts at 0, as its times are absolute and overlap no other file's".to_owned()
            }
            None => "its times stand as they are".to_owned(),
        };
        facts.detail(
            "in the run",
            place
                + &self
                    .period
                    .map_or_else(String::new, |period| format!("; repeats every {period} s")),
        );
    }
}

/// `repeat` is `true`, `false`, or the period.
fn read_period(params: &Params, extent: Extent) -> Result<Option<Time>, Error> {
    let is_period = params
        .peek("repeat")
        .is_some_and(|text| !text.trim_start().starts_with(char::is_alphabetic));
    let period = match is_period {
        true => params.span("repeat")?,
        false => params
            .flag("repeat")?
            .unwrap_or_else(|| params.or_default("repeat", false))
            .then_some(extent.cycle),
    };
    match period {
        Some(period) if period <= extent.span => Err(params.error(
            "repeat",
            format!(
                "give `repeat` a period longer than the trace's span of {} s",
                extent.span
            ),
        )),
        period => Ok(period),
    }
}

/// Lines up the traces whose absolute spans overlap: the earliest time among them becomes 0.
pub(crate) fn align(mut placements: Vec<&mut Placement>) {
    placements.retain(|placement| placement.extent.absolute && !placement.has_offset);
    placements.sort_by_key(|placement| placement.extent.first);
    let mut reach = Time::from_nanos(i64::MIN);
    let overlap = |earlier: &&mut Placement, later: &&mut Placement| {
        reach = reach.max(earlier.extent.first + earlier.extent.span);
        later.extent.first <= reach
    };
    for group in placements
        .chunk_by_mut(overlap)
        .filter(|group| group.len() > 1)
    {
        let origin = group[0].extent.first;
        for placement in group {
            (placement.start, placement.shared_origin) =
                (placement.extent.first - origin, Some(origin));
        }
    }
}

/// Gives aligned traces one random window, in the time that they all cover.
pub(crate) fn share_windows(mut placements: Vec<&mut Placement>) -> Result<(), Error> {
    placements.retain(|placement| placement.shared_origin.is_some());
    placements.sort_by_key(|placement| placement.shared_origin);
    for group in placements.chunk_by_mut(|a, b| a.shared_origin == b.shared_origin) {
        let windows: Vec<Window> = group
            .iter()
            .filter_map(|placement| placement.window)
            .collect();
        let common = |a: Window, b: Window| Window {
            earliest: a.earliest.max(b.earliest),
            latest: a.latest.min(b.latest),
            ..a
        };
        let Some(window) = windows.iter().copied().reduce(common) else {
            continue;
        };
        if windows.len() < group.len() || window.latest < window.earliest {
            let advice = if windows.len() < group.len() {
                "give each of them window = \"random\""
            } else {
                "shorten `horizon` to fit the time that they share"
            };
            return Err(Error::invalid(
                "window",
                format!(
                    "traces whose absolute times overlap stay aligned, so they share one random window: {advice}"
                ),
            ));
        }
        let window = Window {
            purpose: Purpose::new("traces", "window"),
            ..window
        };
        group
            .iter_mut()
            .for_each(|placement| placement.window = Some(window));
    }
    Ok(())
}

/// A trace's rows on the run's clock. If it repeats, they go on for ever.
pub(crate) struct Placed<'a, R> {
    rows: &'a [R],
    start: Time,
    period: Option<Time>,
}

impl<'a, R: Timed> Placed<'a, R> {
    /// How many rows lie before `time`.
    pub(crate) fn count_before(&self, time: Time) -> u64 {
        let since = (time - self.start).as_nanos().max(0);
        let (cycles, within) = self.period.map_or((0, since), |period| {
            (since / period.as_nanos(), since % period.as_nanos())
        });
        let rows = self
            .rows
            .partition_point(|row| row.time().as_nanos() < within);
        (cycles as u64)
            .saturating_mul(self.rows.len() as u64)
            .saturating_add(rows as u64)
    }

    /// The rows with these numbers, each with its time in the run.
    pub(crate) fn range(
        &self,
        numbers: std::ops::Range<u64>,
    ) -> impl Iterator<Item = (Time, &'a R)> + use<'a, R> {
        let (rows, start, period) = (self.rows, self.start, self.period.unwrap_or(Time::ZERO));
        numbers.map(move |number| {
            let (cycle, row) = (
                number / rows.len() as u64,
                &rows[(number % rows.len() as u64) as usize],
            );
            (
                start + Time::from_nanos(period.as_nanos() * cycle as i64) + row.time(),
                row,
            )
        })
    }
}
