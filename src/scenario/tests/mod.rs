mod captures;
mod doubts;
mod fading;
mod faulty_files;
mod formats;
mod jumps;
mod known;
mod link;
mod placement;
mod robustness;
mod tables;
mod times;
mod traffic;

use std::path::Path;

use super::{Cache, Scenario};
use crate::config::Document;
use crate::model::{Error, Instance, Packet};
use crate::support::words;
use crate::testing::assert_says;

/// Each part is replaced by a `--set` of the same key.
const BASE: &str = "horizon = 100
radio = { bandwidth = '1 kHz', circuit_power = 3 }
traffic = { kind = 'periodic', period = 1, size = 1000, delay = 1 }
channel = { gain = 2 }";

fn read_in(folder: &Path, config: &str, sets: &[&str]) -> Result<Scenario, Error> {
    let mut document = Document::parse(config, &folder.join("link.toml"))?;
    sets.iter().try_for_each(|set| document.set(set))?;
    let root = document.root();
    let scenario = Scenario::read(&root, &Cache::default())?;
    root.finish().map(|()| scenario)
}

fn read(sets: &[&str]) -> Result<Scenario, Error> {
    read_in(Path::new(""), BASE, sets)
}

fn draw(sets: &[&str]) -> Instance {
    read(sets).first_trial()
}

/// The base config with `sets`, beside a file called `name`.
fn read_with(name: &str, file: impl AsRef<[u8]>, sets: &[&str]) -> Result<Scenario, Error> {
    read_in(folder_with(name, file).path(), BASE, sets)
}

fn folder_with(name: &str, file: impl AsRef<[u8]>) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), file).unwrap();
    folder
}

fn traffic_trace(file: impl AsRef<[u8]>, keys: &str) -> Result<Scenario, Error> {
    read_with("t", file, &[&format!("traffic={{ file = 't', {keys} }}")])
}

fn channel_trace(file: impl AsRef<[u8]>, keys: &str) -> Result<Scenario, Error> {
    read_with("c", file, &[&format!("channel={{ file = 'c', {keys} }}")])
}

/// Trial 0's packets, each as `arrival-deadline:bits`.
#[track_caller]
fn packets(scenario: Result<Scenario, Error>) -> String {
    let instance = scenario.first_trial();
    let text = |it: &Packet| format!("{}-{}:{}", it.arrival(), it.deadline(), it.bits());
    Vec::from_iter(instance.packets().iter().map(text)).join(" ")
}

/// Trial 0's gains, each as `time:gain`.
#[track_caller]
fn steps(scenario: Result<Scenario, Error>) -> String {
    let instance = scenario.first_trial();
    let text = |(time, gain)| format!("{time}:{}", words::precise(gain));
    Vec::from_iter(instance.channel().iter().map(text)).join(" ")
}

/// All that `check` would say.
fn told(scenario: Result<Scenario, Error>) -> String {
    let scenario = scenario.unwrap();
    let facts = scenario.facts().0.into_iter();
    let facts = facts.map(|fact| format!("{}: {}", fact.label, fact.value));
    Vec::from_iter(facts.chain(scenario.warnings())).join("\n")
}

/// Those of how a trace was read, and not of how it lies in the run.
fn reading_warnings(scenario: &Scenario) -> String {
    let mut warnings = scenario.warnings();
    warnings.retain(|it| !["repeat", "offset"].iter().any(|key| it.contains(key)));
    warnings.join("\n")
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected} ± {tolerance}"
    );
}

/// What the tests ask of a scenario that was read, or refused.
trait Checks: Into<Result<Scenario, Error>> {
    #[track_caller]
    fn first_trial(self) -> Instance {
        self.into().unwrap().draw(1, 0).unwrap()
    }

    #[track_caller]
    fn assert_packets(self, expected: &str) {
        assert_eq!(packets(self.into()), expected);
    }

    #[track_caller]
    fn assert_steps(self, expected: &str) {
        assert_eq!(steps(self.into()), expected);
    }

    #[track_caller]
    fn assert_tells(self, words: &str) {
        assert_says(told(self.into()), words);
    }

    #[track_caller]
    fn assert_refused(self, words: &str) {
        assert_says(self.into().map(drop).expect_err(words), words);
    }
}

impl Checks for Result<Scenario, Error> {}

/// Kolmogorov and Smirnov's test at the 0.1% level, for independent draws.
#[track_caller]
fn assert_distributed(mut values: Vec<f64>, cdf: impl Fn(f64) -> f64) {
    values.sort_by(f64::total_cmp);
    let count = values.len() as f64;
    let gaps = values
        .iter()
        .enumerate()
        .step_by(7)
        .map(|(rank, &value)| (cdf(value) - (rank as f64 + 0.5) / count).abs());
    assert_near(gaps.fold(0.0, f64::max), 0.0, 1.95 / count.sqrt());
}

fn normal_cdf(z: f64) -> f64 {
    libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0
}
