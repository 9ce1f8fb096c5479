//! `plot`, and the figure options of `show`. `.ci/paper.py` reads the PDF files.

use crate::reports::{assert_shows, words};
use crate::support::{LINK, Sandbox};

fn swept() -> Sandbox {
    let sweep = "[sweep]\n'traffic.delay' = [2, 5, 10]\n'radio.max_power' = ['500 mW', '5 W']\n";
    let sandbox = Sandbox::with(&format!("{LINK}{sweep}"));
    sandbox.ok("run link.toml --no-report --set policies=optimal,online,race");
    sandbox
}

#[test]
fn a_figure_has_the_size_that_is_asked_for_in_every_format() {
    let sandbox = swept();
    for ending in ["svg", "pdf", "PNG"] {
        sandbox.ok(&format!(
            "plot out/link --figure energy --height 76.2mm --font serif -o new/a.{ending}"
        ));
    }
    let svg = sandbox.read("new/a.svg");
    assert!(
        svg.contains(r#"width="252pt" height="216pt""#)
            // 3,780 units to 252 points make the text 8 points high.
            && svg.contains(r#"viewBox="0 0 3780 3240""#)
            && svg.matches("font-size").count() == 1
            && svg.contains(r#"font-size="120""#)
            && svg.contains("DejaVu Serif")
    );
    let pdf = String::from_utf8_lossy(&sandbox.bytes("new/a.pdf")).into_owned();
    assert!(
        pdf.starts_with("%PDF-1.4")
            && pdf.contains("/MediaBox[0 0 252 216]")
            && pdf.contains("/FontFile2")
            && !pdf.contains("/XObject")
    );
    let png = png::Decoder::new(std::io::Cursor::new(sandbox.bytes("new/a.PNG")))
        .read_info()
        .unwrap();
    assert_eq!(png.info().size(), (1050, 900));
}

#[test]
fn the_user_chooses_series_panels_and_labels_and_they_stay_text() {
    let sandbox = swept();
    let look = "--only race,online --panels 500mW --label 'online=<b>&Ω Ж=1' --label traffic.delay=Deadline --y-label 'E (kJ)'";
    sandbox
        .ok(&format!(
            "plot out/link --x traffic.delay --y mean_j {look} --max-miss 1 --no-notes -o a.svg"
        ))
        .prints("Means of 20 trials of 20 s, with 95% intervals.");
    assert_shows(
        &sandbox,
        "a.svg",
        &["race <b>&Ω Ж=1", "Deadline (s)", "E (kJ)", "0.02"],
    );
    let shown = words(&sandbox, "a.svg");
    assert!(
        !["optimal", "online", "trials", "highest"]
            .iter()
            .any(|it| shown.contains(it)),
        "{shown}"
    );
    sandbox.ok("plot out/link --figure ratio --only online --panels traffic.delay=5 -o a.svg");
    assert_shows(
        &sandbox,
        "a.svg",
        &["energy / optimal", "At allowed delay = 5 s."],
    );
    sandbox.ok("plot out/link --figure energy --panels traffic.delay -o a.svg");
    assert_shows(&sandbox, "a.svg", &["highest transmit power (W)", "10 s"]);
    sandbox.ok("show link.toml --width 3.5in --panels rate --label 'online=</script>&' --no-notes");
    for file in ["svg", "html"] {
        assert_shows(
            &sandbox,
            &format!("out/link/show/p0-t0/departure.{file}"),
            &["rate of </script>&"],
        );
    }
    assert!(!words(&sandbox, "out/link/show/p0-t0/departure.svg").contains("gain"));
}

/// The lines of text in the figure that these options draw.
fn texts(sandbox: &Sandbox, options: &str) -> Vec<(String, [f64; 2])> {
    sandbox.ok(&format!("plot out/link --figure energy {options} -o a.svg"));
    let svg = sandbox.read("a.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let place =
        |it: roxmltree::Node| ["x", "y"].map(|side| it.attribute(side).unwrap().parse().unwrap());
    let texts = document.descendants().filter(|it| it.has_tag_name("text"));
    texts
        .filter_map(|it| Some((it.text()?.trim().to_owned(), place(it))))
        .collect()
}

#[track_caller]
fn place_of(texts: &[(String, [f64; 2])], text: &str) -> [f64; 2] {
    texts
        .iter()
        .find(|it| it.0 == text)
        .unwrap_or_else(|| panic!("no {text} in {texts:?}"))
        .1
}

#[test]
fn the_user_chooses_limits_scales_and_the_legends_place() {
    let sandbox = swept();
    let drawn = |options: &str| texts(&sandbox, &format!("--panels 5W {options}"));
    for (scale, share) in [
        ("linear", 3.0 / 8.0),
        ("log", libm::log(2.5) / libm::log(5.0)),
    ] {
        let texts = drawn(&format!("--x-scale {scale} --y-limits 0..20J"));
        let [two, five, ten] = ["2", "5", "10"].map(|it| place_of(&texts, it)[0]);
        assert!(((five - two) / (ten - two) - share).abs() < 1e-3, "{scale}");
        assert!(place_of(&texts, "20")[1] < place_of(&texts, "15")[1]);
        // No marker is drawn at the edge in place of one beyond it: the legend has the only red one.
        assert_shows(&sandbox, "a.svg", &["beyond the y axis"]);
        assert_eq!(sandbox.read("a.svg").matches("fill=\"#D55E00\"").count(), 1);
    }
    assert_eq!(drawn("--x-limits 1..6"), drawn("--x-limits 1000ms..0.1min"));
    assert_eq!(
        drawn("--y-label 'E (mJ)' --y-limits 0..30000"),
        drawn("--y-label 'E (mJ)' --y-limits 0..30J")
    );

    let height = |place: &str| place_of(&drawn(&format!("--legend {place}")), "online")[1];
    assert!(
        ["above", "top-left", "bottom-right", "below"]
            .map(height)
            .is_sorted()
    );
    assert!(drawn("--legend none").iter().all(|it| it.0 != "online"));
}

#[test]
fn a_formula_is_set_with_its_scripts() {
    let texts = texts(&swept(), r"--panels 5W --x-label 'delay $\tau_x^y$'");
    let [base, below, above] = ["τ", "x", "y"].map(|it| place_of(&texts, it));
    assert!(above[1] < base[1] && base[1] < below[1] && base[0] < below[0] && below[0] == above[0]);
}

#[test]
fn swept_values_keep_the_units_that_they_were_written_in() {
    let sweep = "[sweep]\n'traffic.delay' = ['30 s', '1 min', '2min']\n'radio.max_power' = ['27 dBm', '37 dBm']\n";
    let sandbox = Sandbox::with(&format!("{LINK}{sweep}"));
    sandbox.ok("run link.toml --trials 2").prints("2 min");
    assert_shows(
        &sandbox,
        "out/link/energy.svg",
        &["allowed delay (min)", "0.5 1 2", "power = 27 dBm"],
    );
    assert_shows(&sandbox, "out/link/report.html", &["30 s 37 dBm"]);
    place_of(&texts(&sandbox, "--x-label 'T (s)'"), "120");
    texts(&sandbox, "--panels traffic.delay=60 --x-limits 0.1..10W");
    assert_shows(
        &sandbox,
        "a.svg",
        &["power (dBm)", "27 37", "delay = 1 min"],
    );
}

#[test]
fn a_long_legend_takes_under_a_quarter_of_the_height() {
    let sandbox = Sandbox::with(LINK);
    let policies = "optimal,wake-blind,waterfill,heuristic1,online,procrastinate,average-rate,efficient,receding";
    sandbox.ok(&format!(
        "run link.toml --no-report --trials 2 --set policies={policies} --set sweep.horizon=[10,20]"
    ));
    let texts = texts(&sandbox, "--no-notes");
    let lowest = policies
        .split(',')
        .map(|it| place_of(&texts, it)[1])
        .fold(0.0, f64::max);
    assert!(lowest < 0.22 * place_of(&texts, "time horizon (s)")[1]);
}

#[test]
fn every_column_and_key_goes_on_either_axis() {
    let sandbox = swept();
    let summary = sandbox.table("out/link/summary.csv");
    let results =
        tautlink::Results::open(sandbox.path("out/link"), &tautlink::Options::new()).unwrap();
    for name in summary
        .header
        .iter()
        .filter(|it| !["point", "knowledge", "heavy_tail", "fails"].contains(&it.as_str()))
    {
        let is_empty = summary.column(name).concat().is_empty();
        for [x, y] in [[name, "mean_j"], ["miss_rate", name]] {
            let figure = results.plot(x, y, &tautlink::FigureOptions::new());
            assert_eq!(figure.is_err(), is_empty, "{x} {y}: {:?}", figure.err());
        }
    }
}

#[test]
fn what_cannot_be_drawn_is_refused_with_the_cause() {
    let sandbox = swept();
    let cases = [
        ("--figure enrgy", "did you mean"),
        ("--figure battery", "needs a [battery]"),
        ("--x horizon --y mean_j", "traffic.delay, radio.max_power"),
        ("--x mean_j --y lifetime_s", "needs a [battery]"),
        ("--figure energy --only onlin", "did you mean"),
        ("--figure energy --label onlin=A", "did you mean"),
        ("--figure energy --panels 7", "traffic.delay has 2, 5, 10"),
        ("--figure energy --panels 5", "KEY=5"),
        (
            "--figure departure --panels state",
            "data, rate, gain, level",
        ),
        ("--figure energy --width 3.5", "3.5 in"),
        ("--figure energy --width 1in", "needs a width of about"),
        ("--figure split --height 1in", "needs a height of about"),
        ("--figure energy --font comic", "sans, serif or times"),
        ("--figure energy --y-limits 5", "LOW..HIGH"),
        ("--figure energy --y-limits 1..2kJ", "would hold none"),
        ("--figure energy --y-limits 5..2", "must end above"),
        ("--figure energy --y-limits 1..2s", "is in J"),
        ("--figure energy --y-scale log --y-limits 0..2", "above 0"),
        ("--figure energy --x-scale lg", "linear, log"),
        ("--figure split --y-scale log", "has names"),
        ("--figure energy --legend left", "top-left"),
    ];
    for (arguments, words) in cases {
        sandbox
            .run(&format!("plot out/link {arguments} -o a.pdf"))
            .exits(2)
            .says(words);
    }
    sandbox
        .run("plot out/link --figure energy -o a.jpg")
        .exits(2)
        .says(".pdf, .svg or .png");
    assert_eq!(sandbox.names("."), ["link.toml", "out"]);
    sandbox
        .ok("plot out/link --figure energy --x-label '\u{10fffd}' -o a.pdf")
        .says("no font on this machine");
}

#[test]
fn results_of_the_first_release_are_plotted_where_they_lie() {
    let sandbox = Sandbox::new();
    let stored = format!("{}/tests/stored-v1", crate::support::PROJECT);
    for figure in ["--figure departure", "--x mean_delay_s --y mean_j"] {
        sandbox.ok(&format!("plot '{stored}' {figure} -o a.pdf"));
    }
    sandbox
        .run(&format!(
            "plot '{stored}' --x policy --y p95_delay_s -o a.pdf"
        ))
        .exits(2)
        .says("after 0.1.0");
}

#[test]
fn a_trial_is_fitted_to_its_x_limits_and_keeps_its_states_on_any_scale() {
    let sandbox = Sandbox::with(
        "horizon = 100\npolicies = ['online']\nchannel.gain = 2\n\
         radio = { bandwidth = 1000, circuit_power = 1, wake_energy = 0.1 }\n\
         traffic = { kind = 'periodic', period = 10, size = 1000, delay = 5 }",
    );
    sandbox.ok("run link.toml --trials 1");
    let draw = |options: &str| {
        sandbox.ok(&format!(
            "plot out/link --figure departure {options} -o a.svg"
        ));
        sandbox.read("a.svg")
    };
    // From 42 s to 68 s, between four and seven packets have come or fallen due.
    draw("--panels data --x-limits 42..68");
    assert_shows(
        &sandbox,
        "a.svg",
        &["Only 26 s of the run's", "65 4 4.5 5 5.5 6 6.5 7 causal"],
    );

    let strip = |options: &str| {
        let svg = draw(&format!(
            "--panels state --legend none --no-notes {options}"
        ));
        svg.lines().filter(|it| it.contains("#004488")).count()
    };
    assert_eq!(
        ["", "--y-scale linear", "--y-limits 1..3W"].map(strip),
        [10; 3]
    );
}
