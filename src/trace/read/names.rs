//! Which of a table's columns a name or a key means.

use super::text::{Heading, TextTable};

/// Headings that are taken for each key without being told, as stems. An earlier one wins.
const USUAL_NAMES: [(&str, &[&str]); 8] = [
    (
        "time",
        &[
            "arrival",
            "arrivaltime",
            "time",
            "timestamp",
            "datetime",
            "frametimeepoch",
            "frametimerelative",
            "unixtime",
            "date",
            "t",
            "receivedat",
            "ptstime",
        ],
    ),
    ("deadline", &["deadline"]),
    ("delay", &["delay"]),
    ("size", &["size", "packetsize", "bits", "bytes", "framelen"]),
    ("gain", &["gain"]),
    ("snr", &["snr", "sinr"]),
    ("rssi", &["rssi"]),
    ("loss", &["pathloss"]),
];

/// The columns with the best rank, of those that have one.
fn best<R: Ord + Copy>(table: &TextTable, rank: impl Fn(&Heading) -> Option<R>) -> Vec<usize> {
    let ranks: Vec<_> = table.headings().iter().map(rank).collect();
    let best = ranks.iter().flatten().min().copied();
    (0..ranks.len())
        .filter(|&it| best.is_some() && ranks[it] == best)
        .collect()
}

pub(super) fn usual_rank(heading: &Heading, key: &str) -> Option<usize> {
    let (names, stem) = (USUAL_NAMES.iter().find(|it| it.0 == key)?.1, heading.stem());
    let rank = names.iter().position(|name| *name == stem)?;
    Some(2 * rank + usize::from(heading.ends_in_min()))
}

/// The columns whose heading is the most usual one there is for `key`. Of paths, the shortest wins.
pub(super) fn usual(table: &TextTable, key: &str) -> Vec<usize> {
    best(table, |heading| {
        let by_leaf = || {
            Some((
                heading.0.matches('.').count(),
                usual_rank(&heading.leaf(), key).filter(|_| table.conversion.has_paths)?,
            ))
        };
        usual_rank(heading, key)
            .map(|rank| (0, rank))
            .or_else(by_leaf)
    })
}

/// The columns that come closest to having this name.
pub(super) fn named(table: &TextTable, name: &str) -> Vec<usize> {
    let (lower, stem) = (name.to_lowercase(), Heading(name.to_owned()).stem());
    let is_all_stem =
        !stem.is_empty() && stem.len() >= name.chars().filter(char::is_ascii_alphanumeric).count();
    best(table, |heading| {
        let own = heading.0.to_lowercase();
        let ends_path = table.conversion.has_paths
            && own.strip_suffix(&lower).is_some_and(|it| it.ends_with('.'));
        [
            heading.0 == name,
            own == lower,
            is_all_stem && heading.stem() == stem,
            ends_path,
        ]
        .iter()
        .position(|&it| it)
    })
}
