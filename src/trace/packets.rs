//! A traffic trace: which columns it has, and what its rows add up to.

use super::Timed;
use super::column::Spec;
use crate::config::{Dimension, Params, Quantity};
use crate::model::{Error, Time};

/// A packet as a file gives it. What the config gives in its place is 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Arrival {
    pub time: Time,
    pub delay: Time,
    pub bits: u64,
}

impl Timed for Arrival {
    fn time(&self) -> Time {
        self.time
    }

    fn move_by(&mut self, shift: Time) {
        self.time = self.time + shift;
    }
}

/// The columns to read. `due` is a deadline or a delay. Either may be left to the config.
#[derive(Debug, Clone)]
pub(crate) struct PacketColumns {
    pub(super) time: Spec,
    pub(super) due: Option<Spec>,
    pub(super) size: Option<Spec>,
}

impl PacketColumns {
    pub(crate) fn read(params: &Params) -> Result<Self, Error> {
        if params.has_number("size") && params.peek("size").is_some_and(|number| number.len() <= 2)
        {
            return Err(params.error(
                "size",
                "this could be a column or a number of bits: write { column = 3 } or \"3 bit\"",
            ));
        }
        let column = |key, dimension| match is_column(params, key)? {
            true => Spec::read(params, key, dimension),
            false => Ok(None),
        };
        let or_inferred = |spec: Option<Spec>, given, key, dimension| {
            spec.or_else(|| (!params.has(given)).then(|| Spec::inferred(key, dimension)))
        };
        if params.has("deadline") && params.has("delay") {
            return Err(params.error(
                "delay",
                "`delay` takes the place of `deadline`: give one or the other",
            ));
        }
        let is_span = |text| Quantity::parse(text).is_ok_and(|it| it.unit.is_some());
        if params.peek("deadline").is_some_and(is_span) {
            let message = "`deadline` names a column; the time from arrival to deadline is `delay`";
            return Err(params.error("deadline", message));
        }
        let due =
            Spec::read(params, "deadline", Dimension::Time)?.or(column("delay", Dimension::Time)?);
        Ok(Self {
            time: Spec::read_clock(params)?,
            due: or_inferred(due, "delay", "deadline", Dimension::Time),
            size: or_inferred(
                column("size", Dimension::Size)?,
                "size",
                "size",
                Dimension::Size,
            ),
        })
    }

    pub(crate) fn has_delays(&self) -> bool {
        self.due.is_some()
    }

    pub(crate) fn has_sizes(&self) -> bool {
        self.size.is_some()
    }
}

/// What sizing a run needs of a trace's rows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Totals {
    pub bits: u128,
    pub longest_delay: Time,
    /// From the first arrival.
    pub last_deadline: Time,
}

impl Totals {
    pub(super) fn of(rows: &[Arrival]) -> Self {
        let none = Self {
            bits: 0,
            longest_delay: Time::ZERO,
            last_deadline: Time::ZERO,
        };
        rows.iter().fold(none, |so_far, row| Self {
            bits: so_far.bits + u128::from(row.bits),
            longest_delay: so_far.longest_delay.max(row.delay),
            last_deadline: so_far.last_deadline.max(row.time + row.delay),
        })
    }
}

/// Whether `key` names a column, and is not an amount or a distribution of its own.
fn is_column(params: &Params, key: &str) -> Result<bool, Error> {
    Ok(match params.peek(key) {
        Some(text) => text.trim_start().starts_with(char::is_alphabetic) && !params.has_number(key),
        None => params.has_table(key) && !params.required(key, Params::table)?.has("kind"),
    })
}
