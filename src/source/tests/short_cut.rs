//! Rows of plain numbers take a short cut, which must change nothing.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Mostly plain, at the edges of each of the short cut's rules.
const NUMBER: &str = "[0-9]{1,3}|[0-9]{1,2}\\.[0-9]{0,17}|[1-9]\\.[0-9]{0,16}e[-+]0[0-9]";
const RARE: &str = "0|-[0-9]\\.[0-9]{9}5|NaN|[1-9]{19}|1\\.000|1,5";

fn cell() -> impl Strategy<Value = String> {
    prop_oneof![60 => NUMBER, 1 => RARE]
}

/// A line's end, and what may follow it.
fn end() -> impl Strategy<Value = &'static str> {
    let odd = ["\r", "\n\n", "\n# 1,2,3,4\n", "\r\n\r\n", " \n"];
    prop_oneof![8 => Just("\n"), 8 => Just("\r\n"), 1 => prop::sample::select(odd.to_vec())]
}

/// All that was read and said, or the first line of the refusal.
fn reading(scenario: Result<Scenario, Error>) -> String {
    let scenario = scenario.map(|it| {
        let instance = it.draw(1, 0).unwrap();
        let gains: Vec<_> = instance.channel().iter().collect();
        format!("{:?} {gains:?} {}", instance.packets(), told(Ok(it)))
    });
    let place = |error: Error| {
        error
            .to_string()
            .lines()
            .next()
            .unwrap()
            .rsplit("/")
            .next()
            .unwrap()
            .to_owned()
    };
    scenario.unwrap_or_else(place).replace('+', "")
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    /// A leading plus keeps a number from the short cut.
    #[test]
    fn reads_as_the_general_way_does(
        rows in prop::collection::vec((cell(), cell(), 1..9_999u32, end()), 1..12),
        mark in "[,;\t]",
        time_unit in "s|ms|ns|min",
        level in "gain = \\{ column = 3, (range = \\[1, 50\\]|unit = 'dB'|unit = 'linear') \\}|loss = \\{ column = 3, unit = '(dB|linear)' \\}",
    ) {
        let file = |sign: &str| {
            let signed = |cell: &str| if cell.starts_with(['-', 'N']) { cell.to_owned() } else { format!("{sign}{cell}") };
            let line = |(time, value, size, end): &(String, String, u32, &str)| {
                [signed(time), "n7".to_owned(), signed(value), format!("{size}{end}")].join(&mark)
            };
            ["time", "node", "value", "size\n"].join(&mark) + &rows.iter().map(line).collect::<String>()
        };
        let time = format!("time = {{ column = 1, unit = '{time_unit}', order = 'sort' }}");
        let [plain, general] = ["", "+"].map(|sign| {
            let delays = format!("{time}, delay = {{ column = 3, unit = 'ms' }}");
            let deadlines = format!("{time}, deadline = {{ column = 4, unit = 'min' }}, size = '9 B'");
            let levels = format!("{time}, {level}{}", if level.starts_with("loss") { ", noise = 1" } else { "" });
            [traffic_trace(file(sign), &delays), traffic_trace(file(sign), &deadlines), channel_trace(file(sign), &levels)].map(reading)
        });
        prop_assert_eq!(plain, general);
    }
}

#[test]
fn a_long_file_loses_no_row_among_odd_ones() {
    let mut file = "time,size\n".to_owned();
    for row in 1..=150_000 {
        let (sign, end) = match row % 9_973 {
            0 => ("+", "\n"),
            1 => ("", "\n# 5,5\n"),
            2 => ("", "\r"),
            _ => ("", ["\n", "\r\n"][row % 2]),
        };
        file += &format!("{sign}{row}.5,{row}{end}");
    }
    let sets = ["traffic={ file = 't', delay = 1 }", "horizon=2e5"];
    let instance = read_with(&[("t", file.as_bytes())], &sets)
        .unwrap()
        .draw(1, 0)
        .unwrap();
    let read = instance
        .packets()
        .iter()
        .map(|it| (it.arrival().as_secs(), it.bits()));
    assert!(read.eq((1..=150_000).map(|row| (row as f64 + 0.5, row))));
    assert_refused(
        traffic_trace(file.replace(",140000\n", ",0.5\n"), "delay = 1"),
        ":140016:",
    );
}

#[test]
fn rounds_a_time_to_the_nearest_nanosecond() {
    let file = "time,size\n0,1\n0.0000000015,2\n0.30000000000000004,3\n1.5e-08,4\n";
    assert_eq!(
        packets(traffic_trace(file, "delay = 1, time = { order = 'sort' }")),
        "0-1:1 0.000000002-1.000000002:2 0.000000015-1.000000015:4 0.3-1.3:3"
    );
}
