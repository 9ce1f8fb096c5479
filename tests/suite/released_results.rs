//! The presets of release 0.1.0 give the rows that they gave then, to the last bit.
//!
//! `tests/released/fingerprints.txt` was taken with that release. Rows may change only with a
//! result that was wrong, which `CHANGELOG.md` must then explain.

use std::collections::BTreeSet;

use crate::support::{PROJECT, Sandbox, project_file};

const LAST_RELEASED_COLUMN: &str = "mean_delay_s";

/// These have since learnt to plan for wake-ups, to give packets up, or to wake before they look.
const CORRECTED: [&str; 21] = [
    "base-station average-rate",
    "base-station opportunistic",
    "causal average-rate",
    "causal efficient",
    "causal opportunistic",
    "causal procrastinate",
    "mixed-traffic online",
    "mixed-traffic opportunistic",
    "mixed-traffic optimal",
    "mixed-traffic procrastinate",
    "sensor online",
    "sensor opportunistic",
    "sensor optimal",
    "sensor procrastinate",
    "trace opportunistic",
    "trace optimal",
    "trace procrastinate",
    "wifi-video online",
    "wifi-video opportunistic",
    "wifi-video optimal",
    "wifi-video procrastinate",
];

/// A line for each policy: the CRC-32 of its rows of `trials.csv`, in the released columns.
fn fingerprints(preset: &str) -> Vec<String> {
    let (sandbox, folder) = (Sandbox::new(), format!("{PROJECT}/tests/released/presets"));
    let config = shlex::try_quote(&format!("{folder}/{preset}.toml"))
        .unwrap()
        .into_owned();
    sandbox.ok(&format!("run {config} --trials 2 --no-report"));
    let table = sandbox.table(&format!("out/{preset}/trials.csv"));
    let last = table
        .header
        .iter()
        .position(|it| it == LAST_RELEASED_COLUMN);
    let fingerprint = |policy: &str| {
        let rows = table.only("policy", policy).rows.into_iter();
        let text: String = rows
            .map(|row| row[..=last.unwrap()].join(",") + "\n")
            .collect();
        format!("{preset} {policy} {:08x}", crc32fast::hash(text.as_bytes()))
    };
    let policies = BTreeSet::from_iter(table.column("policy"));
    policies.into_iter().map(fingerprint).collect()
}

#[test]
fn every_released_preset_gives_its_released_rows() {
    let then = project_file("tests/released/fingerprints.txt");
    let presets = BTreeSet::from_iter(then.lines().filter_map(|line| line.split(' ').next()));
    assert_eq!(presets.len(), 9);
    let now: Vec<_> = presets.into_iter().flat_map(fingerprints).collect();
    let changed = now.iter().filter(|line| !then.contains(*line));
    let changed: Vec<_> = changed.map(|it| it.rsplit_once(' ').unwrap().0).collect();
    assert_eq!(changed, CORRECTED);
    assert_eq!(now.len(), then.lines().count());
}
