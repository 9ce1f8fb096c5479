//! Whatever the input, the readers give a result or an error.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::captures::{pcapng, plain_pcap};
use super::*;
use crate::config::{Dimension, Quantity};

const NUMBERS: &[&str] = &[
    "0",
    "1",
    "7",
    "12",
    "234",
    "2024",
    "1700000000",
    "99999999999999999999999999999999",
    "1e99",
    "1e-99",
];
const SIGNS_AND_WORDS: &[&str] = &[
    "e", "-", "+", ".", ",", ";", ":", "/", "\t", " ", "  ", "\"", "\n", "\n", "\r", "#", "(", ")",
    "[", "T", "Z", "PM", "Mar", "ms", "dB", "dBm", "k", "B", "ps", "\u{b5}", "\u{130}", "\u{a0}",
    "\u{2212}", "\u{feff}", "NA", "time", "size", "gain",
];
const DATES: &[&str] = &["2024-03-14", "01/02/2024", "12:00:00"];

const KEYS: &[&str] = &[
    "time = 1",
    "time = 1, repeat = true",
    "time = 1, window = 'random', repeat = true",
    "time = { column = 1, unit = 'y' }, offset = '-99 y'",
    "time = { column = 1, format = 'spreadsheet' }",
    "time = { column = 1, format = '%d/%m/%Y' }",
    "gap = { column = 1, to = 'next' }, separator = ' '",
    "header = 2, where = { 2 = 1 }",
];

const SETTINGS: &[&str] = &[
    "horizon",
    "radio.bandwidth",
    "radio.max_power",
    "traffic.period",
    "traffic.size",
    "traffic.delay",
    "traffic.batch",
    "traffic.offset",
    "channel.gain",
    "channel.min_gain",
    "channel.kind",
    "battery.capacity",
    "sweep.horizon",
    "traffic.size.min",
    "policies.a.b",
];

fn text(most: usize) -> impl Strategy<Value = String> {
    let piece = select([NUMBERS, SIGNS_AND_WORDS, DATES].concat());
    prop::collection::vec(piece, 0..most).prop_map(|pieces| pieces.concat())
}

/// Rows of short cells, so that many files get past the first checks.
fn table() -> impl Strategy<Value = String> {
    let cell = || prop_oneof![3 => select(NUMBERS).prop_map(str::to_owned), 1 => text(4)];
    let rows = prop::collection::vec((cell(), cell()), 0..5);
    (text(4), select(&[",", ";", " ", "\t"][..]), rows).prop_map(|(top, mark, rows)| {
        rows.iter()
            .fold(top, |file, (a, b)| format!("{file}\n{a}{mark}{b}"))
    })
}

/// Whether the scenario was accepted, and small enough to draw.
fn exercise(scenario: Result<Scenario, Error>) -> bool {
    let Some(scenario) = scenario.ok().filter(|it| it.expected_epochs() < 1e4) else {
        return false;
    };
    assert!(!scenario.facts().0.is_empty() && scenario.warnings().iter().all(|it| !it.is_empty()));
    scenario.draw(1, 0).expect("what was accepted can be drawn");
    true
}

/// Tries many inputs, of which a fair share must be accepted and a fair share refused.
fn assert_mixed<S: Strategy>(inputs: S, is_accepted: impl Fn(S::Value) -> bool) {
    let (mut runner, cases) = (TestRunner::deterministic(), 1_500);
    let draws = (0..cases).map(|_| inputs.new_tree(&mut runner).unwrap().current());
    let accepted = draws.map(is_accepted).filter(|&it| it).count();
    assert!(
        (cases / 50..cases - cases / 50).contains(&accepted),
        "{accepted} of {cases}"
    );
}

#[test]
fn units_never_panic_and_give_finite_values() {
    assert_mixed(prop_oneof![text(6), ".{0,8}"], |text| {
        let quantity = Quantity::parse(&format!("1{text}"));
        quantity.is_ok_and(|quantity| {
            let dimension = quantity
                .unit
                .map_or(Dimension::Ratio, |unit| unit.dimension);
            drop((quantity.to_time(), quantity.to_bits()));
            quantity
                .to_si(dimension)
                .inspect(|value| assert!(value.is_finite()))
                .is_ok()
        })
    });
}

#[test]
fn configs_never_panic() {
    assert_mixed((select(SETTINGS), text(4)), |(key, value)| {
        exercise(read(&[&format!("{key}={value}")]))
    });
    assert_mixed(text(4), |line| {
        exercise(read_in(Path::new(""), &format!("{BASE}\n{line}"), &[]))
    });
}

#[test]
fn tables_never_panic() {
    let files = || (prop_oneof![1 => text(40), 3 => table()], select(KEYS));
    assert_mixed(files(), |(file, keys)| {
        let keys = format!("{keys}, size = {{ column = 2 }}, delay = 1");
        exercise(traffic_trace(file, &keys))
    });
    assert_mixed(files(), |(file, keys)| {
        let keys = format!("{keys}, gain = {{ column = 2 }}");
        exercise(channel_trace(file, &keys))
    });
}

#[test]
fn damaged_captures_never_panic() {
    let damage = any::<[(prop::sample::Index, u8); 3]>();
    assert_mixed(
        (select(vec![plain_pcap(), pcapng()]), damage),
        |(mut file, damage)| {
            damage
                .into_iter()
                .for_each(|(at, byte)| *at.get_mut(&mut file) = byte);
            exercise(traffic_trace(file, "delay = 1, where = { source = '*' }"))
        },
    );
}

#[test]
fn oversized_files_and_lines_are_refused() {
    traffic_trace("1".repeat(2 << 20), "").assert_refused("longer than the limit of 1 MiB");
    let folder = tempfile::tempdir().unwrap();
    std::fs::File::create(folder.path().join("t"))
        .unwrap()
        .set_len(3 << 30)
        .unwrap();
    read_in(folder.path(), BASE, &["traffic={ file = 't' }"]).assert_refused("limit of 2 GiB");
    read_in(folder.path(), BASE, &["traffic={ file = '.' }"]).assert_refused("not a regular file");
}

#[test]
fn a_trace_that_is_loaded_needs_its_file_no_more() {
    let (folder, cache) = (folder_with("t", "time,size\n0,1\n2,3\n"), Cache::default());
    let mut document = Document::parse(BASE, &folder.path().join("link.toml")).unwrap();
    document.set("traffic={ file = 't', delay = 1 }").unwrap();
    let read = || packets(Scenario::read(&document.root(), &cache));
    assert_eq!(read(), "0-1:1 2-3:3");
    std::fs::remove_file(folder.path().join("t")).unwrap();
    assert_eq!(read(), "0-1:1 2-3:3");
}
