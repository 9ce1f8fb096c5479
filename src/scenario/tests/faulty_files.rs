//! The files in `tests/faults/older-files`, which are easy to misread.

use super::*;

enum Right {
    /// How many, their bits, and the seconds from the first to the last.
    Packets(usize, u64, &'static str),
    Gains(&'static str),
    Refusal(&'static str),
}

use Right::*;

const FALLING: Right = Gains("0:1e6 1:100000 2:10000");

/// The folder, a key that it needs, and the right result.
const CASES: &[(&str, &str, Right)] = &[
    ("capture-a-msdu", "", Packets(5, 0, "")),
    ("capture-big-endian-offset", "", Packets(3, 0, "2")),
    ("capture-big-endian-old-blocks", "", Packets(3, 0, "")),
    ("capture-ble-pseudo-header", "", Packets(3, 54 * 8, "")),
    ("capture-fragments", "", Packets(0, 12_516 * 8, "")),
    ("capture-link-type-flags", "", Packets(3, 0, "")),
    ("capture-ns3-a-mpdu", "", Packets(6, 0, "")),
    ("capture-relayed", "", Packets(3, 0, "")),
    (
        "capture-simple-blocks",
        "",
        Refusal("has no time: capture again"),
    ),
    (
        "capture-three-802154-senders",
        "",
        Refusal("source_mac = ___"),
    ),
    ("clock-restart", "", Refusal("order = \"append\"")),
    (
        "clock-restart",
        "traffic.time.order=append",
        Packets(10, 800, "9"),
    ),
    (
        "clock-restart",
        "traffic.time.order=sort",
        Packets(10, 800, "4"),
    ),
    ("comment-header-trailing-tab", "", Packets(3, 4800, "0.5")),
    ("complex-gain", "", Gains("0:0.25 1:1 2:4")),
    ("counter-wrap", "", Refusal("wrap = 4294967296")),
    (
        "counter-wrap",
        "traffic.time.wrap=4294967296 & traffic.offset=0",
        Packets(5, 400, "4"),
    ),
    ("cut-last-line", "", Refusal("may have been cut")),
    (
        "date-time-beside-counter",
        "",
        Refusal("does not keep step"),
    ),
    (
        "date-time-beside-counter",
        "horizon=1201 & channel.time=1",
        Gains("0:0.56234 600:0.31623 1200:0.17783"),
    ),
    ("dst-fall-back", "", Refusal("daylight saving")),
    (
        "dst-fall-back",
        "traffic.time.zone=Europe/Paris",
        Packets(8, 640, "8400"),
    ),
    ("ffprobe-key-value", "", Packets(3, 4800, "0.08")),
    ("ffprobe-pretty-json", "", Packets(3, 4800, "0.08")),
    ("gw-rssi-as-gigawatts", "", FALLING),
    ("gw-rssi-as-gigawatts", "channel.rssi='GW RSSI'", FALLING),
    ("gzip-csv", "", FALLING),
    ("matlab-mat", "", FALLING),
    ("midnight-oldest-first", "", FALLING),
    (
        "min-delay-as-minutes",
        "",
        Refusal("says \"min\", which is not clearly a unit"),
    ),
    (
        "min-delay-as-minutes",
        "traffic.delay.unit=s",
        Packets(2, 160, "1"),
    ),
    ("no-time-column", "", Refusal("the key is `interval`")),
    (
        "no-time-column",
        "channel={ file = 'data', rssi = 'node rssi', interval = '1 s', noise = '-100 dBm', measured_at = '0 dBm' }",
        FALLING,
    ),
    ("ns3-linear-sinr-default", "", Gains("0:50 1:25 2:40")),
    ("ns3-phy-stats-ms-bytes", "", Packets(3, 4800, "0.002")),
    ("pathloss-as-gain", "", Refusal("goes in `loss`")),
    (
        "pathloss-as-gain",
        "channel={ file = 'data', loss = 'pathloss_db', noise = '-110 dBm' }",
        FALLING,
    ),
    ("radiotap-as-channel", "", FALLING),
    ("radiotap-header-counted", "", Packets(3, 2400, "")),
    ("rssi-minus-127", "", Refusal("[-126, -1]")),
    (
        "seconds-and-nanoseconds",
        "",
        Gains("0:1e6 0.25:100000 0.5:10000 1:1e6"),
    ),
    ("stray-quotes", "", Refusal("line 3 opens a quote")),
    ("ttn-json-lines", "", FALLING),
    ("txbytes-as-bits", "", Packets(3, 4800, "")),
    ("where-hex-id", "", Packets(1, 80, "0")),
    ("wrong-unit-in-header", "", Refusal("its heading says")),
    (
        "wrong-unit-in-header",
        "traffic.assume=wrong-heading",
        Packets(2, 2400, "1"),
    ),
    ("xlsx", "", FALLING),
];

#[test]
fn each_gives_its_right_result() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults/older-files");
    for folder in root.read_dir().unwrap() {
        let name = folder.unwrap().file_name();
        assert!(CASES.iter().any(|case| case.0 == name), "{name:?}");
    }
    let mut wrong = Vec::new();
    for (name, set, right) in CASES {
        let config = std::fs::read_to_string(root.join(name).join("c.toml"))
            .unwrap()
            .replace("policies =", "#");
        let sets: Vec<&str> = set.split(" & ").filter(|it| !it.is_empty()).collect();
        let scenario = read_in(&root.join(name), &config, &sets);
        let warnings = scenario.as_ref().map(reading_warnings).unwrap_or_default();
        // What a case leaves empty or 0 is not known of it.
        let (found, is_right) = match (right, scenario) {
            (Refusal(words), Err(error)) => (error.to_string(), error.to_string().contains(words)),
            (_, Err(error)) => (error.to_string(), false),
            (Refusal(_), Ok(_)) => ("no refusal".into(), false),
            (Gains(expected), scenario) => {
                let found = steps(scenario);
                (found.clone(), found == *expected)
            }
            (&Packets(count, bits, span), Ok(scenario)) => {
                let all = scenario.draw(1, 0).unwrap().packets().to_vec();
                let sum: u64 = all.iter().map(|it| it.bits()).sum();
                let secs = (all[all.len() - 1].arrival() - all[0].arrival()).to_string();
                let is_right = [0, all.len()].contains(&count)
                    && [0, sum].contains(&bits)
                    && ["", &secs].contains(&span);
                (format!("{:?}", (all.len(), sum, secs)), is_right)
            }
        };
        if !is_right || !warnings.is_empty() {
            wrong.push(format!("{name} {set}: {found} {warnings}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
