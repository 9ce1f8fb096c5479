//! Reads any bytes as a trace. That may be refused, but may not panic, hang or fill the memory.

#![no_main]

use std::env;

use libfuzzer_sys::{Corpus, fuzz_target};
use tautlink::{Campaign, Config, Registry};

const TRAFFIC: &str = "channel = { gain = 1e6 }\n[traffic]";
const CHANNEL: &str = "traffic = { kind = 'periodic', period = 1, size = 8, delay = 1 }\n[channel]";

/// An input's length chooses among these.
const KEYS: [(&str, &str); 14] = [
    (TRAFFIC, "delay = 1\nsize = { column = 2, unit = 'B', cumulative = true, scale = 0.5 }"),
    (TRAFFIC, "delay = 1\nassume = ['cut-end', 'stray-quotes', 'midnight', 'other-lines', 'bare-frames']"),
    (TRAFFIC, ""),
    (TRAFFIC, "delay = 1"),
    (TRAFFIC, "delay = 1\nwhere = { source = '192.0.2.7', port = 5683 }"),
    (TRAFFIC, "delay = 1\ntime = { column = 1, order = 'append' }\nsize = { column = 2 }"),
    (TRAFFIC, "time = { column = 1, wrap = 65536 }\ndeadline = { column = 2 }\nsize = '1 B'"),
    (TRAFFIC, "delay = 1\nsize = '1 B'\ntime = { column = 1, zone = 'Europe/Paris' }"),
    (TRAFFIC, "delay = 1\nsize = '1 B'\ngap = { column = 1, to = 'next' }\nwhere = { 2 = [1, 'a'] }"),
    (CHANNEL, ""),
    (CHANNEL, "noise = '-100 dBm'\nmeasured_at = 1"),
    (CHANNEL, "interval = 0.1\ngain = { column = 1 }"),
    (CHANNEL, "time = { column = 1, fraction = { column = 2, unit = 'ns' } }\nloss = 3\nnoise = 1"),
    (CHANNEL, "time = { column = 1, format = '%b %d %H:%M:%S' }\ngain = { column = 2 }"),
];

/// Whether `bytes` are still for the parser that is being tried.
fn is_for(parser: &str, bytes: &[u8]) -> bool {
    match parser {
        "pairs" => bytes.contains(&b'='),
        "iperf" => bytes.windows(5).any(|it| it == b"[ ID]"),
        "json" => bytes.starts_with(b"{") || bytes.starts_with(b"["),
        "numpy" => bytes.starts_with(b"\x93NUMPY"),
        "matlab" => bytes.starts_with(b"MATLAB"),
        "capture" => bytes.first().is_some_and(|it| b"\xa1\xd4\x4d\x0a".contains(it)),
        _ => true,
    }
}

fuzz_target!(|bytes: &[u8]| -> Corpus {
    let (parser, path) = (env::var("PARSER").unwrap(), env::var("INPUT").unwrap());
    if !is_for(&parser, bytes) {
        return Corpus::Reject;
    }
    std::fs::write(&path, bytes).unwrap();
    let (table, keys) = KEYS[bytes.len() % KEYS.len()];
    let radio = "radio = { bandwidth = 1e6, circuit_power = 0.1 }";
    let config = format!("horizon = 3\npolicies = ['online']\n{radio}\n{table}\nfile = '{path}'\n{keys}");
    let _ = Campaign::new(&Config::parse(&config).unwrap(), &Registry::default());
    Corpus::Keep
});
