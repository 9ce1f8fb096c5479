//! A packet capture, as traffic or as a channel.

mod addresses;
mod choice;
mod contents;
mod copies;
mod fragments;
mod frames;
mod links;
mod radios;

use super::doubts;
use super::formats::check_keys;
use super::jumps::{self, Cycle};
use super::levels::merge_repeated;
use super::source::ByteSource;
use super::tally::Skip;
use crate::config::{Decimal, Dimension, Unit};
use crate::model::{Error, Time};
use crate::trace::column::Spec;
use crate::trace::{
    Arrival, Level, LevelColumns, Measure, PacketColumns, Trace, TraceRequest, Trials,
};

pub(super) fn packets(
    request: &TraceRequest,
    source: &ByteSource,
    columns: &PacketColumns,
) -> Result<Trace<Arrival>, Error> {
    if columns.due.is_some() {
        let message = "a capture has no deadlines: give the time that every packet has as `delay`";
        return Err(Error::invalid("deadline", message));
    }
    let size = columns
        .size
        .as_ref()
        .filter(|it| it.names_anything() || it.range.is_some());
    check(request, source, &columns.time, size)?;
    let (mut rows, mut notes) = choice::rows(request, source, false, |time, frame| {
        match frame.sent_bytes() {
            0 => Err(Skip::NoBits),
            bytes => Ok(Arrival {
                time,
                delay: Time::ZERO,
                bits: 8 * bytes,
            }),
        }
    })?;
    jumps::settle(
        &mut rows,
        &[],
        &columns.time,
        Cycle::None,
        &request.dialect,
        &mut notes,
    )?;
    rows.sort_unstable();
    Trace::new(request, (rows, Trials::default()), false, None, notes)
}

pub(super) fn levels(
    request: &TraceRequest,
    source: &ByteSource,
    columns: &LevelColumns,
) -> Result<(Trace<Level>, Measure), Error> {
    let value = columns.value.as_ref();
    let other = value.filter(|it| it.0 != Measure::Rssi || it.1.names_anything());
    check(request, source, &columns.time, other.map(|it| &it.1))?;
    let spec = value.map_or_else(|| Measure::Rssi.inferred(), |it| it.1.clone());
    let dbm = Unit::decibels(Dimension::Power, -3);
    let (low, high) = spec.range_in(dbm).unwrap_or((0.0, f64::INFINITY));
    let (mut rows, mut notes) = choice::rows(request, source, true, |time, frame| {
        let level = Decimal::parse(&frame.contents.signal_dbm.ok_or(Skip::NoValue)?.to_string());
        let value = level
            .map(|it| dbm.to_si(it))
            .filter(|it| (low..=high).contains(it));
        Ok(Level {
            time,
            value: value.ok_or(Skip::OutOfRange)?,
        })
    })?;
    if rows.is_empty() {
        return Err(source.error("no frame that is chosen has a signal strength, as those of a radiotap, Bluetooth LE or 802.15.4 TAP capture have: capture in monitor mode"));
    }
    jumps::settle(
        &mut rows,
        &[],
        &columns.time,
        Cycle::None,
        &request.dialect,
        &mut notes,
    )?;
    doubts::placeholders(&rows, Measure::Rssi, &spec)?;
    merge_repeated(&mut rows);
    let trace = Trace::new(request, (rows, Trials::default()), false, None, notes)?;
    Ok((trace, Measure::Rssi))
}

/// `other` is a key of the config that only a table can have.
fn check(
    request: &TraceRequest,
    source: &ByteSource,
    time: &Spec,
    other: Option<&Spec>,
) -> Result<(), Error> {
    check_keys(source.form, &request.dialect)?;
    let is_told = time.names_anything()
        || time.range.is_some()
        || time.wrap.is_some()
        || time.second.is_some()
        || time.interval.is_some();
    let told = request.trial.as_ref().or(is_told.then_some(time)).or(other);
    told.map_or(Ok(()), |Spec { key, .. }| {
        let message = format!("a capture has its own times, sizes and signal strengths, and no columns: remove `{key}`");
        Err(Error::invalid(key, message))
    })
}
