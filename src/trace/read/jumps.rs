//! Logs that are in order but for a few jumps back in time.

use super::moment::{DAY, HOUR, SECOND};
use crate::config::{Decimal, Unit};
use crate::model::{Error, Time};
use crate::support::words::{count, quantity};
use crate::trace::column::{Spec, TimeOrder};
use crate::trace::dialect::Dialect;
use crate::trace::{Notes, Timed};

/// Dates with no year are read in a leap year.
const YEAR: i128 = 366 * DAY;

/// The bits of the usual counters.
const COUNTER_BITS: [u32; 7] = [16, 20, 24, 28, 30, 31, 32];

/// How a column's times may come round again.
#[derive(Clone, Copy)]
pub(super) enum Cycle {
    None,
    Counter(Unit),
    /// Times of day with no date.
    Day,
    /// Dates with no year.
    Year,
    /// Dates in a zone that is not known.
    LocalTime,
}

impl Cycle {
    /// In nanoseconds, where it is known.
    pub(super) fn length(self) -> Option<i128> {
        match self {
            Self::Day => Some(DAY),
            Self::Year => Some(YEAR),
            _ => None,
        }
    }
}

/// Follows a clock that starts again after each `length` of nanoseconds.
pub(super) struct Turns {
    pub length: i128,
    /// A step back by less than this is no new turn.
    slack: i128,
    /// -1 if the newest row comes first.
    sign: i128,
    last: Option<i128>,
}

impl Turns {
    pub(super) fn new(length: i128, slack: i128, is_falling: bool) -> Self {
        Self {
            length,
            slack,
            sign: if is_falling { -1 } else { 1 },
            last: None,
        }
    }

    pub(super) fn next(&mut self, nanos: i128) -> Result<i128, String> {
        if nanos.unsigned_abs() > self.length.unsigned_abs() {
            return Err(
                "this is more than `wrap`, at which the counter should have started again".into(),
            );
        }
        let step = |last: i128| {
            (self.sign * (nanos - last) + self.slack).rem_euclid(self.length) - self.slack
        };
        Ok(*self.last.insert(
            self.last
                .map_or(nanos, |last| last + self.sign * step(last)),
        ))
    }
}

/// Whether most steps go back, as in a log that has its newest row first.
pub(super) fn is_falling(times: impl Iterator<Item = i128> + Clone) -> bool {
    let steps = || times.clone().zip(times.clone().skip(1));
    let falls = steps().filter(|(a, b)| b < a).count();
    falls > 1 && falls > steps().filter(|(a, b)| b > a).count()
}

fn nanos(row: &impl Timed) -> i128 {
    row.time().as_nanos().into()
}

fn move_to(row: &mut impl Timed, nanos: i128) {
    let time = Time::from_nanos(nanos.clamp(i128::from(i64::MIN) / 2, i64::MAX.into()) as i64);
    row.move_by(Time::ZERO - row.time());
    row.move_by(time);
}

/// Mends the jumps whose cause is certain or told, and refuses the others. `rows` are in the file's
/// order, with their trials' `numbers` if they have any.
pub(super) fn settle<R: Timed>(
    rows: &mut [R],
    numbers: &[i64],
    spec: &Spec,
    cycle: Cycle,
    dialect: &Dialect,
    notes: &mut Notes,
) -> Result<(), Error> {
    if matches!(cycle, Cycle::Year) && rows.windows(2).any(skips_leap_day) {
        let cause = "its dates have no year, so they do not tell whether it had a 29 February: add the year to the file and to `format`, or";
        dialect.doubt(cause, &["leap-year"])?;
    }
    if spec.order == Some(TimeOrder::Sort) || rows.is_sorted_by_key(R::time) {
        return Ok(());
    }
    if numbers.is_empty() && is_falling(rows.iter().map(nanos)) {
        rows.reverse();
    }
    let steps = || {
        (1..rows.len())
            .filter(|&it| numbers.get(it) == numbers.get(it - 1))
            .map(|it| (it, nanos(&rows[it]) - nanos(&rows[it - 1])))
    };
    let mut gaps: Vec<i128> = steps().map(|it| it.1).filter(|&it| it > 0).collect();
    gaps.sort_unstable();
    let (typical, longest) = (
        gaps.get(gaps.len() / 2).copied().unwrap_or(0),
        gaps.last().copied().unwrap_or(0),
    );
    let backs: Vec<(usize, i128)> = steps().filter(|it| it.1 < 0).collect();
    if spec.order == Some(TimeOrder::Append) {
        notes.facts.detail(
            "restarts",
            format!("{}, each one typical gap after the row before", backs.len()),
        );
        append(rows, typical);
        return Ok(());
    }
    // Rows that merely swapped places with a neighbour, or came a moment late, make no jump.
    let moment = SECOND.min(gaps.iter().sum::<i128>() / 100);
    let is_jump = |&(at, step): &(usize, i128)| match at {
        _ if typical == 0 || -step < moment.min(100 * typical) => false,
        ..2 => -step > 3 * typical,
        _ => rows[at].time() <= rows[at - 2].time(),
    };
    let jumps: Vec<(usize, i128)> = backs.into_iter().filter(is_jump).collect();
    // With many more, the rows are in no order.
    let Some(&(first, back)) = jumps
        .first()
        .filter(|_| jumps.len() <= (rows.len() / 3).max(1))
    else {
        return Ok(());
    };
    // The longest step that a jump hides, if the clock came round after `length`.
    let hidden = |length: i128| {
        let mut steps = jumps.iter().map(|it| length + it.1);
        steps.try_fold(0, |most: i128, step| (step >= 0).then_some(most.max(step)))
    };
    let seen = format!(
        "time jumps back {}, first by {} at row {} of those used",
        if jumps.len() == 1 {
            "once".into()
        } else {
            count(jumps.len() as u64, "time")
        },
        quantity(-back as f64 / 1e9, "s", 6),
        first + 1
    );
    let others = "give `time` order = \"append\" to carry on after each jump, or order = \"sort\" if the rows are just out of order";
    if let Some(length) = cycle.length().filter(|_| numbers.is_empty())
        && let Some(step) = hidden(length).filter(|&it| 2 * it < length)
    {
        if step > (3 * longest).max(HOUR) {
            dialect.doubt(format!("{seen}: {others}; or"), &["midnight"])?;
        }
        // A step forward of nearly a whole turn is a late row from the turn before.
        let (mut shift, mut last, nearly) = (0, nanos(&rows[0]), length - length / 1000);
        for (at, row) in rows.iter_mut().enumerate() {
            let step = nanos(row) - std::mem::replace(&mut last, nanos(row));
            if step < -nearly || jumps.binary_search_by_key(&at, |it| it.0).is_ok() {
                shift += length;
            } else if step > nearly && shift > 0 {
                shift -= length;
            }
            move_to(row, nanos(row) + shift);
        }
        let cause = if length == DAY {
            "midnight"
        } else {
            "New Year"
        };
        notes
            .facts
            .detail("jumps", format!("{seen}, which was read as {cause}"));
        return Ok(());
    }
    let top = rows.iter().map(nanos).max().unwrap_or(0);
    let wrap = |unit: Unit| {
        let length = |wrap: i128| unit.to_exact(Decimal::new(wrap, 0))?.shifted(9).whole();
        let wrap = COUNTER_BITS
            .map(|it| 1 << it)
            .into_iter()
            .find(|&it| length(it) > Some(top))?;
        (8 * hidden(length(wrap)?)? < length(wrap)?).then_some(wrap)
    };
    let cause = match cycle {
        Cycle::Counter(unit) => match wrap(unit).filter(|_| spec.wrap.is_none()) {
            Some(wrap) => format!(", as where a counter wraps: give `time` wrap = {wrap} if so. Otherwise"),
            None => ", as after a restart or at a counter's `wrap`:".into(),
        },
        Cycle::LocalTime | Cycle::Year | Cycle::Day if hidden(HOUR).is_some_and(|it| it <= 3 * longest) => {
            ", as when daylight saving ends: give `time` whole dates and their `zone`, by its name. Otherwise".into()
        }
        _ => ", as after a restart:".into(),
    };
    Err(Error::invalid(spec.key, format!("{seen}{cause} {others}")))
}

fn append<R: Timed>(rows: &mut [R], gap: i128) {
    let (mut shift, mut last) = (0, None);
    for row in rows {
        let time = nanos(row);
        shift += last
            .replace(time)
            .filter(|&last| time < last)
            .map_or(0, |last| last - time + gap);
        move_to(row, time + shift);
    }
}

fn skips_leap_day(pair: &[impl Timed]) -> bool {
    const START: i128 = 11_016 * DAY;
    let (a, b) = (nanos(&pair[0]), nanos(&pair[1]));
    a.min(b) < START && a.max(b) >= START + DAY && (a - b).abs() < YEAR / 2
}
