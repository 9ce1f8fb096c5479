//! Configs as people type them, and the presets.

use crate::support::{LINK, Sandbox};

fn tables_of(config: &str) -> Vec<String> {
    let sandbox = Sandbox::with(config);
    sandbox.ok("run link.toml --trials 3 --no-report");
    sandbox.tables("out/link")
}

#[test]
fn every_spelling_of_a_power_gives_one_result() {
    let with = |power| tables_of(&LINK.replace("\"3 W\"", power));
    let watt = with("1");
    for power in ["'30 dBm'", "'0 dBW'", "'1000 mW'", "'1 W'", "'1e6µW'"] {
        assert_eq!(with(power), watt, "{power}");
    }
    assert_ne!(with("'30 dBW'"), watt);
}

#[test]
fn a_config_from_another_editor_gives_the_same_result() {
    let typed = LINK.replace("1 kHz", "1kHz").replace("2 kbit", "250B");
    let typed = typed.replace("online", "Online").replace('\n', "\r\n");
    assert_eq!(tables_of(&format!("\u{feff}{typed}")), tables_of(LINK));
}

#[test]
fn each_fading_model_draws_the_same_gains_of_mean_one_for_1_and_0_db() {
    let sandbox = Sandbox::with(LINK);
    for model in [
        "kind = 'rayleigh'",
        "kind = 'rayleigh', doppler = 200",
        "kind = 'rician', k_factor = 4",
        "kind = 'nakagami', m = 2",
        "kind = 'markov', good_time = 0.004, bad_time = 0.002, depth = '9 dB'",
        "shadowing = '4 dB'",
    ] {
        let [linear, decibels] = ["1", "'0 dB'"].map(|gain| {
            let channel = format!("channel={{ {model}, block = 0.001, gain = {gain} }}");
            let traffic = "traffic={ kind = 'periodic', period = 20, size = 8, delay = 20 }";
            let sets = format!("--set \"{channel}\" --set \"{traffic}\" --set policies=optimal");
            sandbox.ok(&format!("show link.toml {sets}"));
            sandbox.table("out/link/show/p0-t0/channel.csv")
        });
        assert!(linear == decibels, "{model}");
        let (times, gains) = (linear.numbers("time"), linear.numbers("gain"));
        let ends = times[1..].iter().chain([&20.0]);
        let held = times.iter().zip(ends).map(|(start, end)| end - start);
        let mean = held.zip(gains).map(|(s, gain)| s * gain).sum::<f64>() / 20.0;
        assert!((mean - 1.0).abs() < 0.04, "{model}: {mean}");
    }
}

#[test]
fn a_fractional_sweep_keeps_its_end_and_prints_short() {
    let sweep = "[sweep]\n'radio.circuit_power' = { from = 1, to = 4, step = 0.2 }";
    let sandbox = Sandbox::with(&format!("{LINK}{sweep}"));
    sandbox.ok("run link.toml --trials 1 --set policies=online --no-report");
    let summary = sandbox.table("out/link/summary.csv");
    assert_eq!(
        summary.column("radio.circuit_power").join(" "),
        "1 1.2 1.4 1.6 1.8 2 2.2 2.4 2.6 2.8 3 3.2 3.4 3.6 3.8 4"
    );
}

#[test]
fn every_config_is_a_preset_that_runs_in_an_empty_folder_with_no_warning_of_its_input() {
    let configs = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/configs")).unwrap();
    let files = configs.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names = files.filter_map(|file| Some(file.strip_suffix(".toml")?.to_owned()));
    let names: Vec<_> = names.collect();
    assert!(names.iter().any(|name| name == "trace"));
    for name in names {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("init {name}"));
        assert_eq!(sandbox.ok(&format!("check {name}.toml")).stderr, "");
        sandbox.ok(&format!("run {name}.toml --trials 1 --no-report"));
        let trials = sandbox.table(&format!("out/{name}/trials.csv"));
        let energies = trials
            .only("policy", trials.column("policy")[0])
            .numbers("energy_j");
        let is_sound = |joules: &f64| joules.is_finite() && *joules > 0.0;
        assert!(energies.iter().all(is_sound), "{name}");
    }
}

#[test]
fn check_says_what_it_understood_of_each_trace() {
    let sandbox = Sandbox::new();
    sandbox.ok("init trace");
    let mut ran = sandbox.ok("check trace.toml");
    for fact in [
        "comma-separated, header on line 2",
        "column 3 (\"Length\"), in B",
        "60 used; skipped: 6 that `where` left out",
        "148904 bits",
        "column 2 (\"RSSI (dBm)\"), in dBm",
        "130 s from 2025-06-03T09:30:00Z",
        "(42.00 dB) to ",
        "starts at 0.518 s, aligned",
    ] {
        ran = ran.prints(fact);
    }
}

#[test]
fn keys_are_swept_together_and_crossed_with_the_others() {
    let sweep = r#"
        [sweep]
        horizon = { from = 10, to = 30, step = 10 }
        seed = [1, 2]
        "traffic.delay" = [1, 2, 3]
        together = ["traffic.delay", "horizon"]
    "#;
    let points = |more: &str| {
        let sandbox = Sandbox::with(&format!("{LINK}{sweep}"));
        sandbox.ok(&format!("run link.toml --trials 1 --no-report {more}"));
        let table = sandbox
            .table("out/link/summary.csv")
            .only("policy", "online");
        table
            .rows
            .iter()
            .map(|row| row[1..4].join(" "))
            .collect::<Vec<_>>()
            .join(", ")
    };
    assert_eq!(points(""), "10 1 1, 10 2 1, 20 1 2, 20 2 2, 30 1 3, 30 2 3");
    assert_eq!(
        points("--set horizon=7 --set seed=1"),
        "7 1 1, 7 1 2, 7 1 3"
    );
    let refusals = [
        (r#"["seed", "horizon"]"#, "`seed` has 2 and `horizon` has 3"),
        (r#"["horizn", "seed"]"#, "`horizn` is not a swept key"),
        (
            r#"[["horizon", "traffic.delay"], ["seed", "horizon"]]"#,
            "stands twice",
        ),
        ("true", "lists two or more swept keys"),
    ];
    for (together, words) in refusals {
        let sandbox = Sandbox::with(&format!("{LINK}{sweep}"));
        sandbox
            .refuses(&format!("run link.toml --set 'sweep.together={together}'"))
            .says(words);
    }
}
