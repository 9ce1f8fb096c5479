//! The frames that `where` chooses, and what the user should know of the others.

use std::collections::{BTreeMap, BTreeSet};

use super::addresses::Addresses;
use super::copies::Copies;
use super::fragments::Fragments;
use super::frames::{self, Frame};
use crate::config::suggestion;
use crate::model::{Error, Time, limits};
use crate::support::words::count;
use crate::trace::filter::Filter;
use crate::trace::read::moment::on_clock;
use crate::trace::read::source::ByteSource;
use crate::trace::read::tally::{Skip, Tally};
use crate::trace::{Notes, TraceRequest};

/// Flows that are told apart, and those of them that are listed.
const MOST_COUNTED: usize = 10_000;
const MOST_LISTED: usize = 5;

/// The fields that `where` has besides the addresses.
const MORE_FIELDS: [&str; 2] = ["port", "interface"];

/// What `read` makes of each chosen frame, in the file's order. A retry is a new measurement of
/// the channel, but no new packet.
pub(super) fn rows<R>(
    request: &TraceRequest,
    source: &ByteSource,
    is_channel: bool,
    read: impl Fn(Time, &Frame) -> Result<R, Skip>,
) -> Result<(Vec<R>, Notes), Error> {
    let filters = filters(request)?;
    let mut seen: Vec<_> = filters.iter().map(|it| it.1.none_seen()).collect();
    let (mut rows, mut tally, mut flows) = (Vec::new(), Tally::default(), BTreeMap::new());
    // Up to two of those who sent the rows: by radio, and on a wire.
    let (mut radios, mut hosts, mut copies) = (BTreeSet::new(), BTreeSet::new(), Copies::default());
    let mut take = |frame: Frame| {
        let packets = &frame.contents.packets;
        let first = Addresses {
            datagram: None,
            identity: None,
            ..packets.first().copied().unwrap_or_default()
        };
        if flows.len() < MOST_COUNTED || flows.contains_key(&first) {
            flows
                .entry(first)
                .or_insert((0, frame.contents.is_wireless))
                .0 += 1;
        }
        let mut is_chosen = false;
        for packet in [&first].into_iter().chain(packets.iter().skip(1)) {
            let each = filters.iter().zip(&mut seen);
            let passed =
                each.map(|((field, filter), seen)| passes(filter, seen, field, packet, &frame));
            is_chosen |= passed.filter(|&it| it).count() == filters.len();
        }
        let time = on_clock(frame.nanos)?;
        let row = match is_chosen {
            false => Err(Skip::NotChosen),
            true if copies.is_forwarded(&frame) | (!is_channel && copies.is_retry(&frame)) => {
                Err(Skip::Copy)
            }
            true => read(time, &frame),
        };
        tally.count(row.map(|row| {
            match frame.contents.is_wireless {
                true if radios.len() < 2 => radios.extend(first.macs[0]),
                false if hosts.len() < 2 => {
                    hosts.extend(Some(first.field("source")).filter(|it| !it.is_empty()))
                }
                _ => {}
            }
            rows.push((frame.number, row));
        }));
        Ok(())
    };
    let (mut fragments, mut ready) = (Fragments::default(), Vec::new());
    frames::read(source, &request.dialect, |frame| {
        if frame.number == limits::PACKETS {
            return Err(format!(
                "there are more than the limit of {} packets: cut the capture with `editcap`",
                limits::PACKETS
            ));
        }
        fragments.take(frame, &mut ready);
        ready.drain(..).try_for_each(&mut take)
    })?;
    let orphans: Result<Vec<()>, String> = fragments.orphans().map(take).collect();
    let orphans = orphans.map_err(|it| source.error(it))?.len() as u64;

    let (busiest, names) = (busiest(&flows), |part: &str| {
        filters.iter().any(|it| it.0.contains(part))
    });
    let several = |key| {
        format!(
            "the packets are of several senders: fill in `where = {{ {key} = ___ }}` with one of them, a list, or \"*\" to take all as one"
        )
    };
    let unseen = filters
        .iter()
        .zip(&seen)
        .find_map(|(it, seen)| it.1.check_seen(seen).err());
    let has_source = filters.iter().any(|it| it.0 == "source");
    let fault = match unseen.filter(|_| !flows.is_empty()) {
        _ if tally.none_chosen() => Some("no packet matches `where`".to_owned()),
        Some(cause) => Some(cause),
        _ if radios.len() > 1 && !names("source_mac") && (is_channel || !has_source) => {
            Some(several("source_mac"))
        }
        _ => (hosts.len() > 1 && !has_source && !names("source_mac") && !names("destination"))
            .then(|| several("source")),
    };
    if let Some(fault) = fault {
        return Err(Error::invalid(
            "where",
            format!("{fault}. The busiest flows:\n  {}", busiest.join("\n  ")),
        ));
    }
    if orphans > 0 && names("port") {
        let cause = format!(
            "the ports of {} are unknown, as their datagram's first was not captured: choose by address alone, or",
            count(orphans, "fragment")
        );
        request.dialect.doubt(cause, &["lone-fragments"])?;
    }
    let form = match is_channel {
        true => "a packet capture, of which each frame's signal strength is the RSSI",
        false => {
            "a packet capture; a packet's size is its frame's original length, less any pseudo-header"
        }
    };
    let mut notes = Notes::default();
    notes.facts.detail("form", form);
    busiest
        .into_iter()
        .for_each(|flow| notes.facts.detail("flow", flow));
    tally.note(&mut notes);
    rows.sort_by_key(|it| it.0);
    Ok((rows.into_iter().map(|it| it.1).collect(), notes))
}

/// Each with its field in lower case.
fn filters(request: &TraceRequest) -> Result<Vec<(String, &Filter)>, Error> {
    let fields = [&Addresses::FIELDS[..], &MORE_FIELDS].concat();
    let checked = |filter| {
        let Filter { column, .. }: &Filter = filter;
        if fields.contains(&column.to_lowercase().as_str()) {
            return Ok((column.to_lowercase(), filter));
        }
        let (meant, all) = (suggestion(column, fields.clone()), fields.join(", "));
        let message = format!("a capture has no field {column:?}{meant} (it has {all})");
        Err(Error::invalid("where", message))
    };
    request.filters.iter().map(checked).collect()
}

fn passes(
    filter: &Filter,
    seen: &mut [bool],
    field: &str,
    packet: &Addresses,
    frame: &Frame,
) -> bool {
    let mut is = |text: String| filter.passes(&text, seen);
    match field {
        "interface" => is(frame.interface.to_string()),
        "port" => is(packet.field("source_port")) | is(packet.field("destination_port")),
        field => is(packet.field(field)),
    }
}

/// The flows with the most packets, each as the `where` that picks it.
fn busiest(flows: &BTreeMap<Addresses, (usize, bool)>) -> Vec<String> {
    let mut flows: Vec<_> = flows.iter().collect();
    flows.sort_by_key(|(_, (count, _))| std::cmp::Reverse(*count));
    let describe = |(addresses, &(count, is_wireless)): (&Addresses, &(usize, bool))| {
        let is_listed = |name: &&&str| match **name {
            "source_mac" => is_wireless,
            "source" => !is_wireless || addresses.ips.is_some(),
            name => name != "destination_mac",
        };
        let names = Addresses::FIELDS.iter().filter(is_listed);
        let fields = names.map(|name| format!("{name} = {:?}", addresses.field(name)));
        match &fields
            .filter(|it| !it.ends_with("\"\""))
            .collect::<Vec<_>>()[..]
        {
            [] => format!("{count} packets with no address that is understood"),
            fields => format!("{count} packets with {}", fields.join(", ")),
        }
    };
    flows.into_iter().take(MOST_LISTED).map(describe).collect()
}
