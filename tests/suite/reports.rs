//! The summary, the figures and the page, from real runs.

use crate::links::{LEAST_JOULES, assert_close};
use crate::support::{LINK, Sandbox};

/// The text of an SVG or HTML file, which must be well formed.
#[track_caller]
pub fn words(sandbox: &Sandbox, path: &str) -> String {
    let text = sandbox.read(path);
    let document = roxmltree::Document::parse(text.trim_start_matches("<!DOCTYPE html>")).unwrap();
    let texts = document.descendants().filter(|node| node.is_text());
    let words = texts.flat_map(|node| node.text().unwrap().split_whitespace());
    words.collect::<Vec<_>>().join(" ")
}

#[track_caller]
pub fn assert_shows(sandbox: &Sandbox, path: &str, phrases: &[&str]) {
    let words = words(sandbox, path);
    let missing: Vec<_> = phrases.iter().filter(|it| !words.contains(**it)).collect();
    assert!(missing.is_empty(), "{path} lacks {missing:?}: {words}");
}

#[test]
fn the_summary_follows_from_the_trials() {
    let sandbox = Sandbox::with(&format!("{LINK}[battery]\ncapacity = \"1 kJ\"\n"));
    sandbox.ok("run link.toml --no-report --trials 17");
    let trials = sandbox.table("out/link/trials.csv");
    let online = trials.only("policy", "online");
    let (mut energies, least) = (
        online.numbers("energy_j"),
        trials.only("policy", "optimal").numbers("energy_j"),
    );
    let mut ratios: Vec<f64> = energies.iter().zip(least).map(|(a, b)| a / b).collect();
    energies.sort_by(f64::total_cmp);
    ratios.sort_by(f64::total_cmp);
    let total: f64 = energies.iter().sum();
    let squares: f64 = energies.iter().map(|it| (it - total / 17.0).powi(2)).sum();
    // From tables: ranks 5 and 13 of 17 enclose the median, and t is 2.1199053 at 16 degrees.
    let expected = [
        ("median_j", energies[8]),
        ("median_low_j", energies[4]),
        ("median_high_j", energies[12]),
        ("mean_j", total / 17.0),
        (
            "mean_high_j",
            total / 17.0 + 2.119_905_3 * (squares / 16.0 / 17.0).sqrt(),
        ),
        ("p95_j", 0.8 * energies[15] + 0.2 * energies[16]),
        ("top_share", energies[16] / total),
        ("ratio_median", ratios[8]),
        (
            "joules_per_bit",
            total / online.numbers("delivered_bits").iter().sum::<f64>(),
        ),
    ];
    let summary = sandbox
        .table("out/link/summary.csv")
        .only("policy", "online");
    for (column, value) in expected {
        let found = summary.numbers(column)[0];
        assert!(
            (found / value - 1.0).abs() < 1e-9,
            "{column}: {found} for {value}"
        );
    }
    assert_close(
        summary.numbers("lifetime_s")[0],
        1000.0 / (total / 17.0 / 20.0),
    );
}

#[test]
fn a_batterys_life_does_not_grow_with_the_wait_for_the_last_deadline() {
    let sandbox = Sandbox::with(
        "radio = { law = 'shannon-nats', bandwidth = 1000, circuit_power = 3.5, sleep_power = 0.5 }
        channel = { gain = 2 }
        battery = { capacity = '1 kJ' }
        sweep = { 'traffic.delay' = [1, 1000] }",
    );
    sandbox.write("packets.csv", "time,size\n0,1000\n10,1000\n20,1000\n");
    for traffic in [
        "'traffic={ kind = \"periodic\", period = 10, size = 1000 }' --set horizon=30",
        "traffic.file=packets.csv",
    ] {
        sandbox.ok(&format!("run link.toml --no-report --set {traffic}"));
        for life in sandbox.table("out/link/summary.csv").numbers("lifetime_s") {
            assert_close(life, 1000.0 / (0.5 + 100.0 * LEAST_JOULES));
        }
    }
}

#[test]
fn an_outage_is_a_wall_in_the_water_level() {
    let sandbox = Sandbox::with(
        "radio = { law = 'table', table = [{ rate = 1000, snr = 1 }], max_power = 1, circuit_power = 1 }
        traffic = { kind = 'periodic', period = 3, size = 1500, delay = 3 }
        channel = { file = 'gains.csv' }
        horizon = 3",
    );
    sandbox.write("gains.csv", "time,gain\n0,2\n1,0.1\n2,4\n");
    sandbox.ok("run link.toml --no-report");
    let stored = sandbox.read("out/link/store/departure.json");
    let stored: serde_json::Value = serde_json::from_str(&stored).unwrap();
    let value = |signal: &str, step: usize| stored["departure"][signal]["steps"][step][2].as_f64();
    assert!(value("floor", 1) > value("level", 0) && value("level", 0) > value("floor", 2));
}

#[test]
fn a_capped_sweep_gets_every_figure_and_a_page_that_explains_it() {
    let sandbox = Sandbox::with(&format!(
        "{LINK}[sweep]\n\"radio.max_power\" = [0.1, 1, 10]\n"
    ));
    sandbox
        .ok("run link.toml")
        .says("No schedule can meet every deadline");
    let figures = [
        ("energy", "highest transmit power (W)"),
        ("ratio", "energy / optimal"),
        ("misses", "packets missed (%)"),
        ("split", "online (causal)"),
        (
            "departure",
            "In an overload, no schedule can meet every deadline.",
        ),
    ];
    for (name, phrase) in figures {
        assert_shows(
            &sandbox,
            &format!("out/link/{name}.svg"),
            &[phrase, "causal"],
        );
        assert_shows(&sandbox, "out/link/report.html", &[phrase]);
        let file = std::io::Cursor::new(sandbox.bytes(&format!("out/link/{name}.png")));
        let mut png = png::Decoder::new(file).read_info().unwrap();
        let mut dots = vec![0; png.output_buffer_size().unwrap()];
        assert!(png.next_frame(&mut dots).unwrap().width > 1800);
        assert!(
            dots.iter()
                .step_by(97)
                .filter(|&&level| level < 128)
                .count()
                > 200,
            "{name} is blank"
        );
    }
    let phrases = [
        "times the energy of optimal",
        "largest relative gap",
        "tautlink show link.toml",
    ];
    assert_shows(&sandbox, "out/link/report.html", &phrases);
}

#[test]
fn no_packets_and_an_overflow_still_give_figures() {
    let sandbox = Sandbox::with(LINK);
    sandbox.ok("run link.toml --trials 2 --set traffic.rate=1e-9");
    assert_shows(&sandbox, "out/link/energy.svg", &["0 J"]);
    assert_shows(
        &sandbox,
        "out/link/departure.svg",
        &["No packet has arrived."],
    );
    sandbox.ok("run link.toml --trials 2 --set radio.bandwidth=0.01");
    assert_shows(
        &sandbox,
        "out/link/energy.svg",
        &["overflowed: optimal and online."],
    );
    assert_shows(
        &sandbox,
        "out/link/report.html",
        &["more energy than a number can hold"],
    );
}

#[test]
fn a_long_trial_gives_a_small_departure_figure() {
    let sandbox = Sandbox::with(LINK);
    let figure = "out/link/show/p0-t0/departure.svg";
    for (window, note) in [("", "of the run's"), ("--from 0 --to 20000", "(averaged)")] {
        sandbox.ok(&format!("show link.toml --set horizon=20000 {window}"));
        assert_shows(
            &sandbox,
            figure,
            &[note, "ideal-circuit string", "water level"],
        );
        assert!(sandbox.bytes(figure).len() < 200_000);
    }
}

#[test]
fn the_manual_describes_every_column() {
    let flow = "[[traffic]]\nkind = \"periodic\"\nperiod = 5\nsize = 100\ndelay = 1\n[[traffic]]";
    let sandbox = Sandbox::with(&LINK.replace("[traffic]", flow));
    sandbox.ok("run link.toml --no-report --trials 1");
    let manual = include_str!("../../docs/results.md");
    for table in ["trials", "summary", "pairs", "flows"] {
        let text = sandbox.read(&format!("out/link/{table}.csv"));
        for column in text.lines().next().unwrap().split(',') {
            assert!(manual.contains(&format!("`{column}`")), "{table}: {column}");
        }
    }
}
