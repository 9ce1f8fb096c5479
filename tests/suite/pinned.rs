//! The presets give the results in `tests/data/pinned.csv`.
//!
//! Change those only on purpose, with `TAUTLINK_PIN=1 cargo test pinned`, and say why in
//! `CHANGELOG.md`.

use std::fs;

use crate::support::{PROJECT, Sandbox, project_file};

const EXACT: [&str; 5] = ["policy", "trial", "status", "missed", "wakeups"];

/// A line for each row of each preset's `trials.csv`, with the energy last.
fn results() -> Vec<String> {
    let files = fs::read_dir(format!("{PROJECT}/configs")).unwrap();
    let mut presets: Vec<_> = files
        .filter_map(|it| {
            Some(
                it.ok()?
                    .file_name()
                    .to_str()?
                    .strip_suffix(".toml")?
                    .to_owned(),
            )
        })
        .collect();
    presets.sort();
    let mut lines = vec![format!("preset,{},energy_j", EXACT.join(","))];
    for preset in presets {
        let (sandbox, config) = (Sandbox::new(), format!("{PROJECT}/configs/{preset}.toml"));
        let config = shlex::try_quote(&config).unwrap();
        sandbox.ok(&format!("run {config} --trials 2 --no-report"));
        let table = sandbox.table(&format!("out/{preset}/trials.csv"));
        let columns = EXACT.map(|name| table.column(name));
        for (row, joules) in table.column("energy_j").into_iter().enumerate() {
            let exact = columns.each_ref().map(|it| it[row]).join(",");
            lines.push(format!("{preset},{exact},{joules}"));
        }
    }
    lines
}

#[test]
fn every_preset_gives_its_pinned_results() {
    let now = results();
    if std::env::var_os("TAUTLINK_PIN").is_some() {
        fs::write(
            format!("{PROJECT}/tests/data/pinned.csv"),
            now.join("\n") + "\n",
        )
        .unwrap();
    }
    let pinned = project_file("tests/data/pinned.csv");
    assert_eq!(now.len(), pinned.lines().count());
    for (now, then) in now.iter().zip(pinned.lines()).filter(|it| it.0 != it.1) {
        let [a, b] = [now, then].map(|line: &str| line.rsplit_once(',').unwrap());
        let ratio = a.1.parse::<f64>().unwrap() / b.1.parse::<f64>().unwrap();
        assert!(
            a.0 == b.0 && (ratio - 1.0).abs() <= 1e-12,
            "{now} was {then}"
        );
    }
}
