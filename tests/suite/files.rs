//! The folders of `tests/faults/files`: logs and captures that are easy to misread.

use crate::support::{PROJECT, Sandbox};

/// A folder, what is set, and what `check` then prints. With a `!` first, it refuses with those words.
const CASES: &str = r#"
capture-any-forwarded | | 2 used; skipped: 2 with a packet | (200 B)
capture-ble-coded | | 3 used; none skipped
capture-wifi-retries | | 2 used; skipped: 2 with a packet | (264 B)
ffprobe-matroska-no-dts | | 4 used | (9.7 kB)
ffprobe-negative-dts | | (9.6 kB) | 0.08 s from 0 s
ffprobe-negative-dts | traffic.offset=0.08 | starts at 0 s, by `offset`
fractional-sizes | | 2222222 bits
gzip-zero-padding | | 2 used | (300 B)
iperf3-binary-units | | 14680064 bits
iperf3-omit | | 3 used | (3 kB) | 1.99998 s from
iperf3-text | | 14680064 bits
json-decimal-comma | | from 1.125 per W | to 2.375 per W
json-nan | | 2 used | (58.00 dB) to 1e6 per W
json-rows-out-of-memory | channel.gain=2 | ! | limit of 50000000 rows
matlab-datenum | | ! | format = "datenum"
matlab-datenum | traffic.time.format=datenum | 7200 s from 2025-03-14T08:15:00Z
negative-path-loss | | (40.00 dB) to 100000 per W
npy-latin1-field | | 1 used | (100 B) | 0 s from 0 s
npz-datetime-zone | | from 2025-03-13T23:00:00Z
radiotap-chains-only | | 3 used | (70.00 dB) to 1e9 per W
real-path-gains-take-no-noise | | ! | needs `noise`
real-path-gains-take-no-noise | channel.noise=-100dBm | from 100 per W | to 400 per W
rssi-b-taken-as-the-column | | ! | column = ___ | "RSSI A" | "RSSI C"
rssi-b-taken-as-the-column | channel.rssi=2 | (78.00 dB) to 1e8 per W
running-byte-total | | ! | cumulative = true
running-byte-total | traffic.size.cumulative=true | 15200 bits
running-byte-total | traffic.size.cumulative=false | 48152000 bits
several-devices-averaged | | ! | where = { "RNTI" = ___ }
several-devices-averaged | channel.where.RNTI=2 | from 10 per W (10.00 dB) to 10 per W
spaced-header-over-tabs | | ! | its heading says ms
spaced-header-over-tabs | traffic.time=2 traffic.size=Size | 16000 bits | 0.08 s from 0 s
sparse-keys-memory | channel.gain=2 | 19990 used | 19990 bits
suggested-mean-size-column | | ! | is a mean
suggested-mean-size-column | traffic={file='data',delay=1} | 48000 bits
suggested-seconds-for-microseconds | | ! | it is in us
suggested-seconds-for-microseconds | channel.time=3 | 3 s from 0.000001 s
total-row | | 2400 bits | 1 of totals
ttn-omitted-zero | | 3 used | from 1000 per W | to 10000 per W
units-row-with-dash | | 2400 bits
warn-day-numbers | | ! | format = "spreadsheet"
warn-day-numbers | traffic.time.format=spreadsheet | 43200 s from
warn-ffprobe-bytes | | ffprobe's packets | 48000 bits
warn-nanoseconds-unused | | (50.00 dB) to 1e8 per W | 3.75 s from
warn-ns3-linear-sinr | | ns-3's | from 50 per W
warn-ns3-ms-and-bytes | | 2400 bits | 0.5 s from 0 s
warn-packetsize-as-bits | | 800 bits
warn-placeholder-level | | ! | range = [-126, -1]
warn-placeholder-level | channel.rssi.range=[-126,-1] | (58.00 dB) to 1e6 per W
xlsx-1904-day-numbers | | from 2025-03-14T06:00:00Z
xlsx-date-hides-time | | 3 used | 180000 s from 2025-03-14T06:00:00Z
xlsx-decimal-comma | | 3 used | 2 s from 1.234 s
xlsx-delay-as-time | | 3 used
xlsx-midnight-first | | 3 used | 7200 s from 2025-03-14T00:00:00Z
xlsx-uncomputed-formulas | | ! | data:3: | no stored value
xlsx-unit-in-format | | from 1e6 per W | to 1.5849e6 per W
zone-cdt | | 4 s from 2024-07-02T15:00:00.5Z
zstd-skippable-first | | 2 used | (300 B)
"#;

#[test]
fn each_gives_its_right_result_in_little_memory() {
    let cases = CASES.trim().lines();
    let cases: Vec<Vec<&str>> = cases
        .map(|it| it.split('|').map(str::trim).collect())
        .collect();
    for folder in std::fs::read_dir(format!("{PROJECT}/tests/faults/files")).unwrap() {
        let name = folder.unwrap().file_name();
        assert!(cases.iter().any(|case| name == case[0]), "{name:?}");
    }
    for case in cases {
        let sandbox = Sandbox::of_fault(&format!("files/{}", case[0]));
        if case[0] == "sparse-keys-memory" {
            let row = |it| format!("{{\"time\":{it},\"size\":1,\"k{it}\":1}}\n");
            sandbox.write("t.jsonl", (0..19_990).map(row).collect::<String>());
        }
        let sets = case[1]
            .split_whitespace()
            .map(|it| format!(" --set \"{it}\""));
        let ran = sandbox.run_limited(
            "-d 200000",
            &format!("check c.toml{}", sets.collect::<String>()),
        );
        match &case[2..] {
            ["!", words @ ..] => words.iter().fold(ran.exits(2), |ran, it| ran.says(it)),
            words => words.iter().fold(ran.exits(0), |ran, it| ran.prints(it)),
        };
    }
}

#[test]
fn a_time_of_day_in_a_workbook_can_be_a_delay() {
    let sandbox = Sandbox::of_fault("files/xlsx-delay-as-time");
    sandbox.ok("show c.toml");
    let packets = sandbox.table("out/c/show/p0-t0/packets.csv");
    assert_eq!(packets.numbers("deadline"), [2.0, 3.0, 4.0]);
}
