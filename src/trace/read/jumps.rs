//! Logs that are in order but for a few jumps back in time.

use crate::config::{Decimal, Unit};
use crate::model::Time;
use crate::trace::column::{Order, Spec};
use crate::trace::{Notes, Timed};
use crate::words::{count, quantity};

const HOUR: i128 = 3_600_000_000_000;
const DAY: i128 = 24 * HOUR;

/// Dates with no year are read in a leap year.
const YEAR: i128 = 366 * DAY;

/// Where counters wrap, in their own unit.
const USUAL_WRAPS: [i128; 7] = [
    1 << 16,
    1 << 20,
    1 << 24,
    1 << 28,
    1 << 30,
    1 << 31,
    1 << 32,
];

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

/// Mends the jumps whose cause is certain or told, and warns of the others. `rows` are in the file's
/// order, with their trials' `numbers` if they have any.
pub(super) fn settle<R: Timed>(
    rows: &mut [R],
    numbers: &[i64],
    spec: &Spec,
    cycle: Cycle,
    notes: &mut Notes,
) {
    leap_day(rows, cycle, notes);
    if spec.order == Some(Order::Sort) || rows.is_sorted_by_key(R::time) {
        return;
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
    if spec.order == Some(Order::Append) {
        notes.facts.detail(
            "restarts",
            format!("{}, each one typical gap after the row before", backs.len()),
        );
        return append(rows, typical);
    }
    // Rows that merely swapped places with a neighbour make no jump.
    let is_jump = |&&(at, step): &&(usize, i128)| {
        if at < 2 {
            -step > 3 * typical
        } else {
            rows[at].time() <= rows[at - 2].time()
        }
    };
    let jumps: Vec<(usize, i128)> = backs.iter().filter(is_jump).copied().collect();
    let (Some(&(first, _)), true) = (jumps.first(), jumps.len() <= (rows.len() / 3).max(1)) else {
        return;
    };
    // The longest step that a jump hides, if the clock came round after `length`.
    let hidden = |length: i128| {
        jumps
            .iter()
            .map(|it| length + it.1)
            .try_fold(0, |most: i128, step| (step >= 0).then_some(most.max(step)))
    };
    let comes_round =
        |length: i128| hidden(length).filter(|&it| 2 * it < length && numbers.is_empty());
    let seen = format!(
        "time jumps back {}, first by {} at row {} of those used",
        if jumps.len() == 1 {
            "once".into()
        } else {
            count(jumps.len() as u64, "time")
        },
        quantity(-jumps[0].1 as f64 / 1e9, "s", 6),
        first + 1
    );
    let own = match cycle {
        Cycle::Day => Some((DAY, "midnight".to_owned(), String::new())),
        Cycle::Year => Some((YEAR, "New Year".to_owned(), String::new())),
        Cycle::Counter(unit) if spec.wrap.is_none() => {
            let length = |wrap: i128| unit.to_exact(Decimal::new(wrap, 0))?.shifted(9).whole();
            let top = rows.iter().map(nanos).max().unwrap_or(0);
            let wrap = USUAL_WRAPS
                .into_iter()
                .find_map(|wrap| Some((wrap, length(wrap).filter(|&it| it > top)?)));
            wrap.map(|(wrap, length)| {
                (
                    length,
                    format!("a counter that wraps at {wrap}"),
                    format!("wrap = {wrap}"),
                )
            })
        }
        _ => None,
    };
    let sorted = "The rows were sorted, so the parts overlap";
    let warning = match own.and_then(|own| Some((comes_round(own.0)?, own))) {
        // A counter's wrap is certain only if it falls within a usual gap of the very end of its range.
        Some((step, (length, cause, key)))
            if key.is_empty() || (step <= 3 * longest && 100 * step < length) =>
        {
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
            if key.is_empty() && step <= (3 * longest).max(HOUR) {
                return notes
                    .facts
                    .detail("jumps", format!("{seen}, which was read as {cause}"));
            }
            let key = if key.is_empty() {
                key
            } else {
                format!("{key} to confirm it, or ")
            };
            format!(
                "{seen}, which was read as {cause}: give `time` {key}order = \"sort\" if the rows are just out of order"
            )
        }
        Some((step, (length, cause, key))) if 8 * step < length => {
            format!(
                "{seen}, as with {cause}, or a restart. {sorted}: give `time` {key}, or order = \"append\" or \"sort\""
            )
        }
        _ if matches!(cycle, Cycle::LocalTime | Cycle::Year | Cycle::Day)
            && hidden(HOUR).is_some_and(|it| it <= 3 * longest) =>
        {
            format!(
                "{seen}, as when daylight saving ends. {sorted}: give `time` whole dates and a zone such as zone = \"Europe/Paris\", or order = \"append\" or \"sort\""
            )
        }
        _ => format!(
            "{seen}, as after a restart or where a counter wraps. {sorted}: give `time` order = \"append\" to carry on after each jump, a `wrap`, or order = \"sort\" if that is right"
        ),
    };
    notes.warnings.push(warning);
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

/// Dates with no year cannot tell whether theirs had a 29 February, unless they have it.
fn leap_day<R: Timed>(rows: &[R], cycle: Cycle, notes: &mut Notes) {
    const START: i128 = 11_016 * DAY;
    let is_skipped = |pair: &[R]| {
        let (a, b) = (nanos(&pair[0]), nanos(&pair[1]));
        a.min(b) < START && a.max(b) >= START + DAY && a - b < YEAR / 2
    };
    if matches!(cycle, Cycle::Year) && rows.windows(2).any(is_skipped) {
        notes.warnings.push("its dates have no year, and are taken to have a 29 February: add the year to the file and to `format` if they do not".into());
    }
}
