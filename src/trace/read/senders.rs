//! Whether the rows that are used belong to one link.

use std::collections::BTreeSet;

use super::row::Row;
use super::sheet::Sheet;
use crate::model::Error;
use crate::support::words::{MOST_QUOTED, quoted};

/// Of each kind, the first heading that the table has speaks for the others.
const DEVICES: &str = "imsi imei deveui deviceid devid devaddr devicename device ueid ue userid user phone client terminal rnti nodeid node sensorid sensor beacon tagid station sender senderid srcmac sourcemac macaddress mac wlansa wlanta ipsrc ipv6src srcip sourceip source src address addr bssid";
const DIRECTIONS: &str = "direction dir";
/// These matter to a channel alone.
const RECEIVERS: &str = "receiver receiverid gateway gwid anchor antenna";
/// These may change now and then, as at a handover, but not in turns.
const CARRIERS: [&str; 3] = [
    "cellid pci gatewayid",
    "componentcarrierid ccid cc bwpid",
    "id",
];

pub(super) struct Senders {
    watched: Vec<Watched>,
    rows: usize,
    trial: Option<i64>,
}

#[derive(Default)]
struct Watched {
    column: usize,
    may_change: bool,
    changes: usize,
    last: String,
    values: Vec<String>,
}

impl Senders {
    pub(super) fn new(sheet: &Sheet) -> Self {
        let table = &sheet.table;
        let is_channel = sheet
            .taken
            .iter()
            .any(|it| ["gain", "snr", "rssi", "loss"].contains(&it.1));
        let stems =
            table
                .headings
                .iter()
                .map(|it| match table.has_paths && it.text.contains('.') {
                    true => [it.bare.clone(), it.leaf().bare],
                    false => [it.bare.clone(), String::new()],
                });
        let stems: Vec<_> = stems.collect();
        let named = |names: &str| -> Vec<usize> {
            let has = |name| stems.iter().position(|it| it.iter().any(|it| it == name));
            names.split(' ').filter_map(has).collect()
        };
        // With no header, hardware addresses show by their form.
        let is_mac = |text: &str| text.len() == 17 && text.matches([':', '-']).count() == 5;
        let has_macs = |&it: &usize| {
            table
                .examples(it)
                .next()
                .is_some_and(|it| !it.is_value() && is_mac(&it.shown()))
        };
        let macs = (0..table.width)
            .filter(|_| stems.is_empty())
            .filter(has_macs);
        let mut devices = named(DEVICES);
        devices.extend(telling_apart(sheet).filter(|_| is_channel));
        let mut kinds = vec![(devices, false), (named(DIRECTIONS), false)];
        kinds.extend(
            macs.take(if is_channel { 2 } else { 1 })
                .map(|it| (vec![it], false)),
        );
        if is_channel {
            kinds.push((named(RECEIVERS), false));
            kinds.extend(CARRIERS.map(|names| (named(names), true)));
        }
        let is_told = |it: &usize| {
            sheet.filtered.contains(it) || sheet.taken.iter().any(|taken| taken.0 == *it)
        };
        kinds.retain(|(columns, _)| !columns.iter().any(is_told));
        let watch = |(columns, may_change): (Vec<usize>, bool)| {
            Some(Watched {
                column: *columns.first()?,
                may_change,
                ..Watched::default()
            })
        };
        Self {
            watched: kinds.into_iter().filter_map(watch).collect(),
            rows: 0,
            trial: None,
        }
    }

    pub(super) fn columns(&self) -> Vec<usize> {
        self.watched.iter().map(|it| it.column).collect()
    }

    pub(super) fn see(&mut self, row: &Row, trial: Option<i64>) {
        let is_same_trial = std::mem::replace(&mut self.trial, trial) == trial;
        self.rows += 1;
        for it in &mut self.watched {
            let cell = row.cell(it.column).shown();
            if cell.is_empty() || cell.eq_ignore_ascii_case(&it.last) {
                continue;
            }
            let is_new = !it.values.iter().any(|it| *it == cell);
            // A carrier that never comes again is a handover, or a row's own number.
            it.changes +=
                usize::from(is_same_trial && !it.last.is_empty() && !(it.may_change && is_new));
            it.last = cell.into_owned();
            it.values
                .extend((is_new && it.values.len() <= MOST_QUOTED).then(|| it.last.clone()));
        }
    }

    pub(super) fn check(&self, sheet: &Sheet) -> Result<(), Error> {
        let is_mixed = |it: &&Watched| it.changes > if it.may_change { self.rows / 50 } else { 0 };
        let Some(Watched { column, values, .. }) = self.watched.iter().find(is_mixed) else {
            return Ok(());
        };
        let name = sheet
            .table
            .heading(*column)
            .map(|it| format!("{:?}", it.text));
        let message = format!(
            "the rows are of several senders or links, as {} has {}: fill in `where = {{ {} = ___ }}` with one of them, a list, or \"*\" to take all as one",
            sheet.table.title(*column),
            quoted(values.iter().map(String::as_str)),
            name.unwrap_or_else(|| (column + 1).to_string()),
        );
        Err(Error::invalid("where", message))
    }
}

/// The columns, whatever their names, that give the rows of the first two instants the same labels.
fn telling_apart(sheet: &Sheet) -> impl Iterator<Item = usize> {
    let time = sheet.taken.iter().find(|it| it.1 == "time").map(|it| it.0);
    let is_alike = move |a: &Row, b: &Row| time.is_some_and(|it| a.shown(it) == b.shown(it));
    let instants: Vec<_> = sheet.table.sample.chunk_by(is_alike).take(2).collect();
    (0..sheet.table.width).filter(move |&column| {
        let labels = |rows: &[Row]| BTreeSet::from_iter(rows.iter().map(|it| it.shown(column).into_owned()));
        let is_free = sheet.taken.iter().all(|it| it.0 != column);
        matches!(instants[..], [a, b] if is_free && labels(a).len() == a.len().max(2) && labels(a) == labels(b))
    })
}
