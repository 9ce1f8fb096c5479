//! What is particular to a harvest's rows.

use super::moment::DAY;
use crate::config::{Dimension, Quantity};
use crate::model::{Time, limits};
use crate::trace::{Level, Measure};

/// A sensor that cools at night reads down to about this, in W/m².
const DARKEST: f64 = -20.0;

/// No sky gives more.
const BRIGHTEST: f64 = 2_500.0;

const YEAR_DAYS: f64 = 365.2425;

pub(super) fn value(
    measure: Measure,
    value: Quantity,
    dimension: Dimension,
) -> Result<f64, String> {
    match (value.to_si(dimension)?, measure) {
        (it @ DARKEST..=BRIGHTEST, Measure::Irradiance) => Ok(it.max(0.0)),
        (_, Measure::Irradiance) => Err("no sky gives this: give the column its `unit`, or a `range` to skip such rows".into()),
        (it @ 0.0..=limits::LARGEST, _) => Ok(it.abs()),
        _ => Err("a harvest is from 0 to 1e60: give the column a `scale` of -1 if all of it is negative, or a `range` to skip such rows".into()),
    }
}

/// A typical year takes each month from another. If the `rows` are one, this moves them all to the
/// first's, and says so.
pub(super) fn join_the_months(rows: &mut [Level]) -> bool {
    let (day, mut shift, mut times) = (DAY as i64, 0, Vec::with_capacity(rows.len()));
    let mut is_typical = false;
    for pair in rows.windows(2) {
        let step = (pair[1].time - pair[0].time).as_nanos();
        let years = step as f64 / day as f64 / YEAR_DAYS;
        if years.abs() > 0.9 && (years - years.round()).abs() < 3.0 / YEAR_DAYS {
            // By whole days, so that the row follows the last within one.
            (shift, is_typical) = (shift - (step - 1).div_euclid(day) * day, true);
        }
        times.push(pair[1].time + Time::from_nanos(shift));
    }
    let is_one_year = times
        .last()
        .is_some_and(|&last| (last - rows[0].time).as_nanos() < 367 * day);
    is_typical &= is_one_year && times.is_sorted();
    if is_typical {
        rows[1..]
            .iter_mut()
            .zip(times)
            .for_each(|(row, time)| row.time = time);
    }
    is_typical
}

/// Sorts the rows, and adds up the lumps of one time.
pub(super) fn add_repeated(rows: &mut Vec<Level>) {
    rows.sort_unstable_by_key(|row| (row.time, row.value.to_bits()));
    rows.dedup_by(|next, kept| {
        kept.value += if next.time == kept.time {
            next.value
        } else {
            0.0
        };
        next.time == kept.time
    });
}
