//! A campaign stored in any released version stays readable, and a newer one is left alone.
//!
//! Release 0.1.0 wrote `tests/stored-v1`, and 0.2.0 `tests/stored-v2`, each in two shards. Never
//! write them again.

use std::fs;
use std::path::Path;

use crate::support::{PROJECT, Sandbox};

const FILES: [&str; 5] = [
    "manifest.json",
    "store/description.json",
    "store/departure.json",
    "store/shard-0-of-2.bin",
    "store/shard-1-of-2.bin",
];

fn stored(version: u32, file: &str) -> Vec<u8> {
    fs::read(Path::new(PROJECT).join(format!("tests/stored-v{version}/{file}"))).unwrap()
}

fn version(version: u32) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("link.toml", stored(version, "link.toml"));
    sandbox.write("then.csv", stored(version, "trials.csv"));
    for file in FILES {
        sandbox.write(&format!("out/link/{file}"), stored(version, file));
    }
    sandbox
}

#[test]
fn version_2_gives_the_tables_that_it_gave_then() {
    let sandbox = version(2);
    sandbox.ok("merge out/link --max-miss 1");
    for (file, rows) in [("trials.csv", 36), ("flows.csv", 12), ("summary.csv", 6)] {
        sandbox.write("then.csv", stored(2, file));
        let [then, now] = ["then.csv", &format!("out/link/{file}")].map(|it| sandbox.table(it));
        assert_eq!(then.rows.len(), rows);
        // The interval of a miss rate is no stored value, and its method has been mended.
        for column in then
            .header
            .iter()
            .filter(|it| !it.starts_with("miss_rate_"))
        {
            assert_eq!(now.column(column), then.column(column), "{column}");
        }
    }
    for file in ["report.html", "battery.svg", "departure.svg"] {
        assert!(sandbox.exists(&format!("out/link/{file}")), "{file}");
    }
}

#[test]
fn version_1_gives_the_rows_that_it_gave_then() {
    let sandbox = version(1);
    sandbox.ok("merge out/link");
    let (then, now) = (
        sandbox.table("then.csv"),
        sandbox.table("out/link/trials.csv"),
    );
    assert_eq!(then.rows.len(), 16);
    for column in &then.header {
        assert_eq!(now.column(column), then.column(column), "{column}");
    }
    for file in ["flows.csv", "report.html", "departure.svg"] {
        assert!(sandbox.exists(&format!("out/link/{file}")), "{file}");
    }
}

/// A published number can be had again from its config and seed, by the changelog's steps.
#[test]
fn its_config_still_draws_the_same_trials() {
    let sandbox = version(1);
    sandbox.ok(
        "run link.toml --no-report --out again --set knowledge.probe_energy=0 \
         --set traffic.bulk.partial=true --set traffic.control.partial=true",
    );
    let [then, now] = ["then.csv", "again/link/trials.csv"].map(|path| sandbox.table(path));
    assert_eq!(now.column("offered_bits"), then.column("offered_bits"));
    let [energies, bits] =
        ["energy_j", "delivered_bits"].map(|it| [now.numbers(it), then.numbers(it)]);
    for (row, policy) in then.column("policy").into_iter().enumerate() {
        let (now, joules) = (energies[0][row], energies[1][row]);
        crate::links::assert_close(bits[0][row], bits[1][row]);
        if policy == "optimal" {
            // The release sent these bits for the least energy, but for the wake-ups.
            let bound = joules - then.numbers("wake_j")[row];
            assert!((bound..=joules * (1.0 + 1e-12)).contains(&now), "row {row}");
        } else {
            crate::links::assert_close(now, joules);
        }
    }
}

#[test]
fn a_newer_manifest_is_refused_and_left_untouched() {
    let sandbox = version(1);
    let newer = r#"{ "format_version": 3, "campaign": {} }"#;
    sandbox.write("out/link/manifest.json", newer);
    for command in [
        "report out/link",
        "merge out/link",
        "run link.toml",
        "submit link.toml --jobs 2",
    ] {
        sandbox
            .run(command)
            .exits(2)
            .says("newer")
            .says("format version is 3");
    }
    assert_eq!(sandbox.read("out/link/manifest.json"), newer);
    assert_eq!(sandbox.names("out"), ["link"]);
    assert_eq!(sandbox.names("out/link"), ["manifest.json", "store"]);
}

#[test]
fn a_newer_shard_is_refused() {
    let (sandbox, mut shard) = (version(1), stored(1, FILES[4]));
    shard[8] = 3;
    let checksum = crc32fast::hash(&shard[..76]);
    shard[76..80].copy_from_slice(&checksum.to_le_bytes());
    sandbox.write("out/link/store/shard-1-of-2.bin", shard);
    let ran = sandbox.run("merge out/link").exits(2);
    ran.says("shard-1-of-2.bin was written by a newer tautlink");
}

#[test]
fn a_run_sets_version_1_aside_whole() {
    let sandbox = version(1);
    sandbox.ok("run link.toml --no-report").says("link.1");
    for file in FILES {
        assert!(sandbox.bytes(&format!("out/link.1/{file}")) == stored(1, file));
    }
    sandbox.ok("report out/link.1").prints("optimal");
}

#[test]
fn a_changed_byte_in_a_json_file_is_noticed_and_mended() {
    let sandbox = Sandbox::with(crate::support::LINK);
    sandbox.ok("run link.toml --no-report");
    let changes = [
        (FILES[0], "\"trials\": 20", "\"trials\": 10", 2),
        (
            FILES[0],
            "\"format_version\": 2",
            "\"format_version\": 1",
            2,
        ),
        (FILES[1], "\"online\"", "\"onlina\"", 2),
        (FILES[2], "Trial 0", "Trial 1", 0),
    ];
    for (file, from, to, status) in changes {
        let path = format!("out/link/{file}");
        let sound = sandbox.read(&path);
        sandbox.write(&path, sound.replacen(from, to, 1));
        sandbox
            .run("report out/link")
            .exits(status)
            .says(file)
            .says("damaged");
        sandbox
            .ok("run link.toml --no-report")
            .says("20 of 20 trials are stored");
        assert_eq!(sandbox.read(&path), sound);
    }
}
