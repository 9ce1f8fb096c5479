//! The frames that `where` chooses, and what the user should know of the others.

use std::collections::{BTreeMap, BTreeSet};

use super::addresses::{Addresses, Mac};
use super::fragments::Fragments;
use super::frames::{self, Frame};
use crate::config::suggestion;
use crate::model::{Error, Time, limits};
use crate::trace::filter::Filter;
use crate::trace::read::on_clock;
use crate::trace::read::source::Source;
use crate::trace::read::tally::{Skip, Tally};
use crate::trace::{Notes, Request};
use crate::words::count;

/// Flows that are told apart, and those of them that are listed.
const MOST_COUNTED: usize = 10_000;
const MOST_LISTED: usize = 5;

/// The fields that `where` has besides the addresses.
const MORE_FIELDS: [&str; 2] = ["port", "interface"];

/// What `read` makes of each chosen frame, in the file's order.
pub(super) fn rows<R>(
    request: &Request,
    source: &Source,
    form: &str,
    read: impl Fn(Time, &Frame) -> Result<R, Skip>,
) -> Result<(Vec<R>, Notes), Error> {
    let filters = filters(request)?;
    let (mut rows, mut tally, mut flows) = (Vec::new(), Tally::default(), BTreeMap::new());
    // Who sent the rows: by radio, and on a wire.
    let (mut radios, mut hosts, mut copies) = (BTreeSet::<Mac>::new(), BTreeSet::new(), Vec::new());
    let mut take = |frame: Frame| {
        let first = Addresses {
            datagram: None,
            ..frame.contents.packets.first().copied().unwrap_or_default()
        };
        if flows.len() < MOST_COUNTED || flows.contains_key(&first) {
            flows
                .entry(first)
                .or_insert((0, frame.contents.is_wireless))
                .0 += 1;
        }
        let time = on_clock(frame.nanos)?;
        let is_chosen = |packet: &Addresses| {
            filters
                .iter()
                .all(|(field, filter)| passes(filter, field, packet, &frame))
        };
        let is_chosen = is_chosen(&first) || frame.contents.packets.iter().skip(1).any(is_chosen);
        tally.count(
            if is_chosen {
                read(time, &frame)
            } else {
                Err(Skip::NotChosen)
            }
            .map(|row| {
                match (frame.contents.relayed_for, first.macs[0]) {
                    (Some(origin), Some(relay)) => copies.push((frame.number, origin, relay)),
                    (_, Some(sender)) if frame.contents.is_wireless => {
                        radios.extend((radios.len() < MOST_COUNTED).then_some(sender))
                    }
                    _ if hosts.len() < 2 => {
                        hosts.extend(Some(first.field("source")).filter(|it| !it.is_empty()))
                    }
                    _ => {}
                }
                rows.push((frame.number, row));
            }),
        );
        Ok(())
    };
    let (mut fragments, mut ready, mut notes) =
        (Fragments::default(), Vec::new(), Notes::default());
    notes.facts.detail("form", form);
    frames::read(source, &mut notes, |frame| {
        if frame.number == limits::PACKETS {
            return Err(format!(
                "there are more than the limit of {} packets: cut the capture with `editcap`",
                limits::PACKETS
            ));
        }
        fragments.take(frame, &mut ready);
        ready.drain(..).try_for_each(&mut take)
    })?;
    let orphans = fragments
        .orphans()
        .map(take)
        .collect::<Result<Vec<()>, String>>()
        .map_err(|it| source.error(it))?
        .len();
    let (busiest, names) = (busiest(&flows), |ending: &str| {
        filters.iter().any(|it| it.0.ends_with(ending))
    });
    if tally.none_chosen() {
        return Err(Error::invalid(
            "where",
            format!(
                "no packet matches `where`. The busiest flows:\n  {}",
                busiest.join("\n  ")
            ),
        ));
    }
    rows.sort_by_key(|it| it.0);
    // A host's packet that an access point passes on is the same packet again.
    let is_copy =
        |it: &(usize, Mac, Mac)| names("source") && !names("source_mac") && radios.contains(&it.1);
    let dropped: BTreeSet<usize> = copies
        .iter()
        .filter(|it| is_copy(it))
        .map(|it| it.0)
        .collect();
    let relays: BTreeSet<Mac> = copies
        .iter()
        .filter(|it| !is_copy(it))
        .map(|it| it.2)
        .collect();
    tally.take_back(dropped.len());
    busiest
        .into_iter()
        .for_each(|flow| notes.facts.detail("flow", flow));
    tally.note(&mut notes);
    let several = |key: &str| {
        format!(
            "packets of several senders all count as this radio's: `where = {{ {key} = \"...\" }}` picks one, and `check` lists them"
        )
    };
    let warnings = [
        (
            !dropped.is_empty(),
            format!(
                "{} that an access point passed on were left out: `source_mac` picks a transmitter",
                count(dropped.len() as u64, "frame")
            ),
        ),
        (
            orphans > 0 && names("port"),
            format!(
                "{} have no ports, as their datagram's first was not captured",
                count(orphans as u64, "fragment")
            ),
        ),
        (
            radios.union(&relays).count() > 1 && !names("source_mac"),
            several("source_mac"),
        ),
        (hosts.len() > 1 && filters.is_empty(), several("source")),
    ];
    notes
        .warnings
        .extend(warnings.into_iter().filter(|it| it.0).map(|it| it.1));
    Ok((
        rows.into_iter()
            .filter(|it| !dropped.contains(&it.0))
            .map(|it| it.1)
            .collect(),
        notes,
    ))
}

/// Each with its field in lower case.
fn filters(request: &Request) -> Result<Vec<(String, &Filter)>, Error> {
    let fields = [&Addresses::FIELDS[..], &MORE_FIELDS].concat();
    let checked = |filter| {
        let Filter { column, .. }: &Filter = filter;
        if fields.contains(&column.to_lowercase().as_str()) {
            return Ok((column.to_lowercase(), filter));
        }
        let meant = suggestion(column, fields.iter().copied());
        Err(Error::invalid(
            "where",
            format!(
                "a capture has no field {column:?}{meant} (it has {})",
                fields.join(", ")
            ),
        ))
    };
    request.filters.iter().map(checked).collect()
}

fn passes(filter: &Filter, field: &str, packet: &Addresses, frame: &Frame) -> bool {
    match field {
        "interface" => filter.passes(&frame.interface.to_string()),
        "port" => ["source_port", "destination_port"]
            .iter()
            .any(|end| filter.passes(&packet.field(end))),
        field => filter.passes(&packet.field(field)),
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
        let fields = Addresses::FIELDS
            .iter()
            .filter(is_listed)
            .map(|name| (name, addresses.field(name)));
        let fields: Vec<_> = fields
            .filter(|(_, text)| !text.is_empty())
            .map(|(name, text)| format!("{name} = {text:?}"))
            .collect();
        format!(
            "{count} packets with {}",
            if fields.is_empty() {
                "no address that is understood".to_owned()
            } else {
                fields.join(", ")
            }
        )
    };
    flows.into_iter().take(MOST_LISTED).map(describe).collect()
}
