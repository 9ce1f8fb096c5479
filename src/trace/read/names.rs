//! Which of a table's columns a name or a key means.

use super::heading::Heading;
use super::table::TraceTable;
use crate::config::Dimension::{self, Power, Ratio, Size, Time};

/// The stems of the headings that are taken for each key without being told.
const USUAL: [(&str, Dimension, &str); 11] = [
    (
        "time",
        Time,
        "arrival arrivaltime time timestamp datetime frametimeepoch frametimerelative unixtime date t receivedat",
    ),
    ("deadline", Time, "deadline"),
    ("delay", Time, "delay"),
    ("size", Size, "size packetsize bits bytes"),
    ("gain", Ratio, "gain"),
    ("snr", Ratio, "snr sinr"),
    ("rssi", Power, "rssi"),
    ("loss", Ratio, "pathloss"),
    (
        "power",
        Power,
        "power watts harvest harvested harvestedpower",
    ),
    ("energy", Dimension::Energy, "energy joules harvestedenergy"),
    ("irradiance", Dimension::Irradiance, "irradiance ghi g"),
];

/// The columns with the best rank, of those that have one.
fn best<R: Ord + Copy>(table: &TraceTable, rank: impl Fn(&Heading) -> Option<R>) -> Vec<usize> {
    let ranks: Vec<_> = table.headings.iter().map(rank).collect();
    let best = ranks.iter().flatten().min().copied();
    (0..ranks.len())
        .filter(|&it| best.is_some() && ranks[it] == best)
        .collect()
}

/// Of times, an earlier name wins: a log often has one instant in several forms.
pub(super) fn usual_rank(heading: &Heading, key: &str) -> Option<usize> {
    let &(_, dimension, names) = USUAL.iter().find(|it| it.0 == key)?;
    let rank = names.split(' ').position(|name| name == heading.stem())?;
    let rank = if key == "time" { 2 * rank } else { 0 } + usize::from(heading.ends_in_min());
    (!heading.ends_in_label(dimension)).then_some(rank)
}

/// The columns whose heading is the most usual one there is for `key`. Of paths, the shortest wins.
pub(super) fn usual(table: &TraceTable, key: &str) -> Vec<usize> {
    best(table, |heading| {
        let depth = heading.text.matches('.').count();
        match usual_rank(heading, key) {
            None if table.has_paths && depth > 0 => {
                Some((depth, usual_rank(&heading.leaf(), key)?))
            }
            rank => Some((0, rank?)),
        }
    })
}

/// The columns that come closest to having this name.
pub(super) fn named(table: &TraceTable, name: &str) -> Vec<usize> {
    let (lower, own) = (name.to_lowercase(), Heading::new(name.to_owned()));
    let (stem, letters) = (own.stem(), name.chars().filter(char::is_ascii_alphanumeric));
    let is_all_stem = !stem.is_empty() && stem.len() >= letters.count();
    let dimension = USUAL.iter().find(|it| it.2.split(' ').any(|it| it == stem));
    best(table, |heading| {
        let text = heading.text.to_lowercase();
        let has_label = || dimension.is_some_and(|it| heading.ends_in_label(it.1));
        [
            heading.text == name,
            text == lower,
            is_all_stem && heading.stem() == stem && !has_label(),
            table.has_paths
                && text
                    .strip_suffix(&lower)
                    .is_some_and(|it| it.ends_with('.')),
        ]
        .iter()
        .position(|&it| it)
    })
}
