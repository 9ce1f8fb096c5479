//! Logs whose time jumps back, or that have none.

use rand::{RngExt, SeedableRng};

use super::*;

const PARIS: &str = "time = { zone = 'Europe/Paris' }";
const YEARLESS: &str = "time = { format = '%b %d %H:%M:%S' }";

fn log(times: &str, keys: &str) -> Result<Scenario, Error> {
    let file = format!("n,time\n1,{}\n", times.replace(';', "\n1,"));
    let traffic = format!("traffic={{ file = 't', size = '1 bit', delay = 1, {keys} }}");
    read_with("t", file, &[&traffic, "horizon=1e5"])
}

#[test]
fn a_jump_whose_cause_is_certain_or_told_is_mended_without_a_warning() {
    for (times, keys, expected) in [
        ("23:59:58;23:59:59;00:00:01", "", "0 1 3"),
        (
            "23:59:57;23:59:58;00:00:00;23:59:59;00:00:01;00:00:02",
            "",
            "0 1 2 3 4 5",
        ),
        ("00:00:02;00:00:01;23:59:59;23:59:58", "", "0 1 3 4"),
        (
            "Dec 31 23:59:58;Dec 31 23:59:59;Jan 01 00:00:01",
            YEARLESS,
            "0 1 3",
        ),
        ("2025-03-30 01:59:00;2025-03-30 03:01:00", PARIS, "0 120"),
        (
            "2025-10-26 02:30:00;2025-10-26 02:10:00;2025-10-26 03:00:00",
            PARIS,
            "0 2400 5400",
        ),
        (
            "2025-10-26 03:00:00;2025-10-26 02:40:00;2025-10-26 02:10:00;2025-10-26 02:50:00;2025-10-26 01:50:00",
            PARIS,
            "0 3600 4800 6600 7800",
        ),
        ("2025-07-01T12:00:00;2025-07-01T10:00:01Z", PARIS, "0 1"),
        (
            "998;999;1;500;2",
            "time = { wrap = 1000 }",
            "0 1 3 502 1004",
        ),
        ("1;2;3;1;2", "time = { order = 'append' }", "0 1 2 3 4"),
        ("1;3;2;4;5", "", "0 1 2 3 4"),
        ("5;4;3;1", "", "0 2 3 4"),
        (
            "18:00:00;18:00:01;18:00:02;02:00:00",
            "assume = 'midnight'",
            "0 1 2 28800",
        ),
        (
            "2025-10-26 01:30:00;2025-10-26 02:30:00",
            "time = { zone = 'Europe/Paris' }, assume = 'first-pass'",
            "0 3600",
        ),
        (
            "Feb 28 23:59:59;Mar 01 00:00:00",
            "time = { format = '%b %d %H:%M:%S' }, assume = 'leap-year'",
            "0 86401",
        ),
    ] {
        assert_eq!(reading_warnings(&log(times, keys).unwrap()), "", "{times}");
        let instance = log(times, keys).first_trial();
        let since_first =
            |it: &Packet| (it.arrival() - instance.packets()[0].arrival()).to_string();
        let arrivals = Vec::from_iter(instance.packets().iter().map(since_first));
        assert_eq!(arrivals.join(" "), expected, "{times}");
    }
}

#[test]
fn any_other_names_its_cause_and_the_key() {
    for (times, keys, words) in [
        ("10;11;12;13;0;1", "", "order = \"append\""),
        ("65533;65534;65535;0;1", "", "wrap = 65536"),
        (
            "2025-10-26 02:58:00;2025-10-26 02:59:00;2025-10-26 02:00:00",
            "",
            "`zone`",
        ),
        (
            "2025-10-26 01:30:00;2025-10-26 02:30:00",
            PARIS,
            "comes twice",
        ),
        ("Feb 28 23:59:59;Mar 01 00:00:00", YEARLESS, "29 February"),
        ("18:00:00;18:00:01;18:00:02;02:00:00", "", "\"midnight\""),
        ("2025-03-30 02:30:00", PARIS, "skipped this time"),
        ("02:30:00", PARIS, "lacks the date"),
        ("1", "time = { zone = 'Europe/Atlantis' }", "a name such as"),
        ("1;2000", "time = { wrap = 1000 }", "more than `wrap`"),
        ("1", "time = { wrap = 0 }", "not positive"),
        ("02:30:00", "time = { wrap = 10 }", "holds dates"),
        ("1", "time = { fraction = 'n' }", "has no unit"),
        ("1", "time = { wrap = 10 }, trial = 'n'", "cannot wrap"),
        ("1", "time = 1, interval = 1", "takes the place of `time`"),
        ("1", "interval = 1, trial = 'n'", "cannot go with it"),
    ] {
        log(times, keys).assert_refused(words);
    }
}

#[test]
fn a_wrapped_counter_gives_the_times_that_it_counted() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(16);
    for _ in 0..40 {
        let (wrap, mut time) = (random.random_range(1_000..100_000u64), 0);
        let rows: Vec<(u64, u64, bool)> = (0..60)
            .map(|row| {
                time += random.random_range(0..wrap / 3);
                let due = time + random.random_range(1..wrap / 3);
                (time, due, row == 0 || random.random_bool(0.2))
            })
            .collect();
        let table = |wrap: u64| -> String {
            let lines = rows
                .iter()
                .map(|(time, due, is_own)| format!("{},{},{is_own}\n", time % wrap, due % wrap));
            lines.fold("time_us,deadline_us,own\n".to_owned(), |all, it| all + &it)
        };
        let keys = "size = '1 B', where = { own = true }";
        traffic_trace(table(wrap), &format!("{keys}, time = {{ wrap = {wrap} }}"))
            .assert_packets(&packets(traffic_trace(table(u64::MAX), keys)));
    }
}

#[test]
fn a_deadline_may_lie_past_midnight() {
    let file =
        "time,deadline,size\n23:59:58,23:59:59,1\n23:59:59,00:00:02,2\n00:00:00,00:00:01,3\n";
    traffic_trace(file, "").assert_packets("0-1:1 1-4:2 2-3:3");
}

#[test]
fn an_interval_counts_every_row_and_does_not_drift() {
    channel_trace("gain\n1\nNaN\n3\n", "interval = '0.5 s'").assert_steps("0:1 1:3");
    assert!(steps(channel_trace("1\n2\n", "interval = 20, repeat = true")).ends_with("60:2 80:1"));
    let thirds = steps(channel_trace(
        "1\n2\n".repeat(150),
        "interval = 0.333333333333",
    ));
    assert!(
        thirds.ends_with(" 99:2 99.333333333:1 99.666666667:2"),
        "{thirds}"
    );
    channel_trace("gain\n1\n", "").assert_refused("as `interval`");
}
