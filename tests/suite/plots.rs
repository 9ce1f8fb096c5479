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
        !["optimal", "online", "trials", "max_power"]
            .iter()
            .any(|it| shown.contains(it)),
        "{shown}"
    );
    sandbox.ok("plot out/link --figure ratio --only online --panels traffic.delay=5 -o a.svg");
    assert_shows(
        &sandbox,
        "a.svg",
        &["energy / optimal", "At traffic.delay = 5 s."],
    );
    sandbox.ok("plot out/link --figure energy --panels traffic.delay -o a.svg");
    assert_shows(&sandbox, "a.svg", &["radio.max_power (W)", "10 s"]);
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
        ("--figure energy --font comic", "sans or serif"),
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
