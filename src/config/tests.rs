use std::path::Path;

use serde_json::json;

use super::*;
use crate::model::{Error, Time};
use crate::testing::assert_says;

fn document(text: &str) -> Document {
    Document::parse(text, Path::new("link.toml")).unwrap()
}

/// The cells of the first axis, when its key is read as `unit`.
fn swept(sweep: &str, unit: &str) -> Result<Vec<String>, Error> {
    let mut document = document(&format!("[sweep]\n{sweep}"));
    let axis = document.take_sweep()?.remove(0);
    let cell = |index| {
        let root = document.with(&axis, index)?.root();
        root.required("radio", Params::table)?.quantity("x", unit)?;
        root.finish()?;
        Ok(root.resolved_at(axis.key()).0)
    };
    (0..Axis::points(std::slice::from_ref(&axis)))
        .map(cell)
        .collect()
}

#[test]
fn a_fractional_range_keeps_its_end() {
    let cells = swept("\"radio.x\" = { from = 1, to = 4, step = 0.2 }", "W").unwrap();
    assert_eq!(
        cells.join(" "),
        "1 1.2 1.4 1.6 1.8 2 2.2 2.4 2.6 2.8 3 3.2 3.4 3.6 3.8 4"
    );
}

#[test]
fn ranges_take_units() {
    let cases = [
        (
            "from = '500 ms', to = '1 s', step = '0.25 s'",
            "s",
            "0.5 0.75 1",
        ),
        (
            "from = '30 dBm', to = '10 dBm', step = '10 dB'",
            "W",
            "1 0.1 0.01",
        ),
        (
            "from = '1 kHz', to = '1 MHz', factor = 10",
            "Hz",
            "1000 10000 100000 1000000",
        ),
        ("from = 0, to = '25 mW', step = '10 mW'", "W", "0 0.01 0.02"),
    ];
    for (range, unit, cells) in cases {
        let found = swept(&format!("radio.x = {{ {range} }}"), unit);
        assert_eq!(found.unwrap().join(" "), cells);
    }
}

#[test]
fn bad_sweeps_are_refused_at_their_line() {
    let ranges = [
        ("from = 0, to = 1e15, step = 1e-9", "limit of 100000"),
        ("from = 0, to = 1e300, step = 1e-300", "more digits"),
        ("from = 0, to = 1, step = 0", "never moves"),
        ("from = '1 mW', to = '9 mW', step = 1", "goes past"),
        ("from = '1 dBm', to = '9 W', step = 1", "one unit"),
        ("from = 0, to = 1, stp = 1", "`step`"),
    ];
    let check = |sweep: &str, words| {
        let error = swept(sweep, "W").unwrap_err();
        assert_says(&error, words);
        assert_says(&error, "link.toml:2:");
    };
    for (range, words) in ranges {
        check(&format!("radio.x = {{ {range} }}"), words);
    }
    check("radio.x = []", "at least one");
    check("radio.x = ['=1+1']", "formula");
    check("radio.x = [1, nan]", "finite");
    check("radio.y = [1]", "unknown key `y`");
    check("trials = [1]", "cannot be swept");
}

#[test]
fn a_set_reaches_flows_and_policies_and_fixes_a_swept_key() {
    let mut document = document(
        "policies = ['Online', { kind = 'race' }]\n[[traffic]]\nname = 'a.b'\n[[traffic]]\n[sweep]\nhorizon = [1, 2]",
    );
    for argument in [
        "policies.online.x=1",
        "policies.race.x=2 kW",
        "traffic.a.b.x=3",
        "traffic.flow1.x=4",
        "horizon=5 min",
    ] {
        document.set(argument).unwrap();
    }
    let axes = document.take_sweep().unwrap();
    assert_eq!(Axis::points(&axes[..1]), 1);
    let root = document.with(&axes[0], 0).unwrap().root();
    let all = ["policies", "traffic"]
        .map(|key| root.required(key, Params::tables).unwrap())
        .concat();
    let values: Vec<_> = all
        .iter()
        .map(|table| table.quantity("x", "W").unwrap().unwrap())
        .collect();
    assert_eq!(values, [1.0, 2e3, 3.0, 4.0]);
    assert_eq!(
        root.resolved_at("policies.race.x"),
        ("2000".to_owned(), Some(2e3), "W")
    );
    assert_eq!(
        root.duration("horizon").unwrap(),
        Some(Time::from_secs(300.0))
    );
    assert_says(
        document.set("policies.nobody.x=1").unwrap_err(),
        "Online, 2",
    );
}

#[test]
fn a_mistyped_key_wins_over_the_missing_one() {
    let root = document("[radio]\ncircut_power = 3").root();
    let radio = root.required("radio", Params::table).unwrap();
    for error in [
        radio.required("circuit_power", Params::number).unwrap_err(),
        root.finish().unwrap_err(),
    ] {
        let message = error.to_string();
        assert!(
            message.starts_with(
                "unknown key `circut_power` in [radio]; did you mean `circuit_power`?"
            ),
            "{message}"
        );
        assert!(message.contains("link.toml:2:1"), "{message}");
    }
}

#[test]
fn bare_floats_keep_every_nanosecond() {
    let root = document("a = 1_700_000_000.123456789\nb = '30 dBm'").root();
    assert_eq!(
        root.duration("a").unwrap(),
        Some(Time::from_nanos(1_700_000_000_123_456_789))
    );
    root.quantity("b", "W").unwrap();
    assert_eq!(
        root.resolved(),
        json!({ "a": "1700000000.123456789 s", "b": 1 })
    );
}

#[test]
fn configs_load_in_any_encoding() {
    let text = "x = '5 \u{b5}W'\r\n";
    let wide = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{text}");
    let files = [
        marked.clone().into_bytes(),
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        b"x = '5 uW' # 5 \xb5W\r".to_vec(),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in files {
        std::fs::write(&file, bytes).unwrap();
        let root = Document::load(file.path()).unwrap().root();
        assert_eq!(root.quantity("x", "W").unwrap(), Some(5e-6));
    }
}
