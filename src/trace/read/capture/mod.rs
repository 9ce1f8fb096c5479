//! A packet capture, as traffic or as a channel.

mod addresses;
mod choice;
mod contents;
mod fragments;
mod frames;
mod links;
mod radios;

use super::formats::check_keys;
use super::jumps::{self, Cycle};
use super::levels::finish_levels;
use super::source::Source;
use super::tally::Skip;
use crate::config::Unit;
use crate::model::{Error, Time};
use crate::trace::column::Spec;
use crate::trace::{Arrival, Level, LevelColumns, Measure, PacketColumns, Request, Trace};

pub(super) fn packets(
    request: &Request,
    source: &Source,
    columns: &PacketColumns,
) -> Result<Trace<Arrival>, Error> {
    if columns.due.is_some() {
        return Err(Error::invalid(
            "deadline",
            "a capture has no deadlines: add a line such as `delay = \"200 ms\"`",
        ));
    }
    check(
        request,
        source,
        &columns.time,
        columns
            .size
            .as_ref()
            .filter(|it| it.names_anything() || it.range.is_some()),
    )?;
    let form =
        "a packet capture; a packet's size is its frame's original length, less any pseudo-header";
    let (mut rows, mut notes) = choice::rows(request, source, form, |time, frame| {
        match frame.sent_bytes() {
            0 => Err(Skip::NoBits),
            bytes => Ok(Arrival {
                time,
                delay: Time::ZERO,
                bits: 8 * bytes,
            }),
        }
    })?;
    jumps::settle(&mut rows, &[], &columns.time, Cycle::None, &mut notes);
    Trace::of_arrivals(request, (rows, Vec::new()), false, None, notes)
}

pub(super) fn levels(
    request: &Request,
    source: &Source,
    columns: &LevelColumns,
) -> Result<(Trace<Level>, Measure), Error> {
    let value = columns.value.as_ref();
    check(
        request,
        source,
        &columns.time,
        value
            .filter(|it| it.0 != Measure::Rssi || it.1.names_anything())
            .map(|it| &it.1),
    )?;
    let (spec, dbm) = (
        value.map_or_else(|| Measure::Rssi.inferred(), |it| it.1.clone()),
        Unit::decibels(crate::config::Dimension::Power, -3),
    );
    let range = spec.range_in(dbm);
    let (mut rows, mut notes) = choice::rows(
        request,
        source,
        "a packet capture, of which each frame's signal strength is the RSSI",
        |time, frame| {
            let level = crate::config::Decimal::parse(
                &frame.contents.signal_dbm.ok_or(Skip::NoValue)?.to_string(),
            );
            let value = level
                .map(|it| dbm.to_si(it))
                .filter(|it| range.is_none_or(|(low, high)| (low..=high).contains(it)));
            Ok(Level {
                time,
                value: value.ok_or(Skip::OutOfRange)?,
            })
        },
    )?;
    if rows.is_empty() {
        return Err(source.error("no frame that is chosen has a signal strength, as those of a radiotap, Bluetooth LE or 802.15.4 TAP capture have: capture in monitor mode"));
    }
    jumps::settle(&mut rows, &[], &columns.time, Cycle::None, &mut notes);
    Ok((
        finish_levels(
            request,
            (rows, Vec::new()),
            (Measure::Rssi, &spec),
            (false, None),
            notes,
        )?,
        Measure::Rssi,
    ))
}

/// `other` is a key of the config that only a table can have.
fn check(
    request: &Request,
    source: &Source,
    time: &Spec,
    other: Option<&Spec>,
) -> Result<(), Error> {
    check_keys(source.form, &request.dialect)?;
    let is_told = time.names_anything()
        || time.range.is_some()
        || time.wrap.is_some()
        || time.second.is_some()
        || time.interval.is_some();
    match request
        .trial
        .iter()
        .chain(is_told.then_some(time))
        .chain(other)
        .next()
    {
        Some(Spec { key: "trial", .. }) => Err(Error::invalid(
            "trial",
            "a capture has no column of trials: remove `trial`",
        )),
        Some(Spec { key, .. }) => Err(Error::invalid(
            key,
            format!("a capture has its own times, sizes and signal strengths: remove `{key}`"),
        )),
        None => Ok(()),
    }
}
