//! The figures and the page as files, on results that trouble plotting libraries.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use resvg::usvg::{Group, Node, Rect};

use super::*;
use crate::model::Outcome;
use crate::results::fixtures::{layout, missing, outcome, summarize};
use crate::results::{CampaignLayout, CampaignSummary};

const HORIZONS: (&str, &str, &[&str]) = ("horizon", "s", &["60", "120", "240"]);

/// Each SVG and HTML file's words, once it has proved well formed and free of collisions.
fn drawn(
    layout: &CampaignLayout,
    trials: u64,
    run: impl FnMut(usize, u64, usize) -> Outcome,
) -> BTreeMap<String, String> {
    let about = About {
        config: "# </pre><script>\u{7}\r\n\tseed = 1".into(),
        ..About::default()
    };
    let summary = summarize(layout, trials, run);
    assert_nothing_collides(&summary, &[FigureOptions::screen(), FigureOptions::new()]);
    let files = campaign_files(&summary, None, &about).unwrap();
    assert!(files.iter().all(|it| FILE_NAMES.contains(&&*it.0)));
    let texts = files
        .into_iter()
        .filter(|(name, _)| !name.ends_with(".png"));
    texts.map(|(name, bytes)| (name, words_of(bytes))).collect()
}

#[track_caller]
fn assert_nothing_collides(summary: &CampaignSummary, looks: &[FigureOptions]) {
    for options in looks {
        let named = catalogue::KINDS
            .iter()
            .map(|it| Figure::named(summary, it.name, || unreachable!(), options));
        let pairs = [
            ["mean_delay_s", "mean_j"],
            ["policy", "miss_rate"],
            ["ratio_median", "horizon"],
        ];
        let plotted = pairs
            .iter()
            .map(|[x, y]| Figure::against(summary, x, y, options));
        let figures: Vec<Figure> = named.chain(plotted).flatten().collect();
        assert!(figures.len() > 1);
        for figure in figures {
            assert_eq!(
                collisions(&figure),
                [""; 0],
                "{:?} {options:?}",
                figure.notes()
            );
        }
    }
}

/// All that is drawn in a group, in order.
fn leaves(group: &Group) -> Vec<&Node> {
    let own = group.children().iter().flat_map(|node| match node {
        Node::Group(group) => leaves(group),
        leaf => vec![leaf],
    });
    own.collect()
}

/// What lies off the page, and each two texts that touch, as `resvg` sets them.
fn collisions(figure: &Figure) -> Vec<String> {
    let (tree, mut found) = (figure.picture.tree().unwrap(), Vec::new());
    let mut texts: Vec<(Rect, &str)> = Vec::new();
    // The first is the white page.
    for node in &leaves(tree.root())[1..] {
        let mut outline = node.abs_bounding_box();
        if let Node::Text(text) = node {
            let (own, glyph) = (
                text.bounding_box(),
                &text.layouted()[0].positioned_glyphs[0],
            );
            let [top, foot] = [-0.76, 0.22].map(|it| glyph.transform().ty + it * glyph.font_size());
            let own = Rect::from_ltrb(own.left(), top, own.right(), foot).unwrap();
            outline = own.transform(text.abs_transform()).unwrap();
            let words = text.chunks()[0].text();
            let others = texts.iter().filter(|it| it.0.intersect(&outline).is_some());
            found.extend(others.map(|(_, other)| format!("{words:?} touches {other:?}")));
            texts.push((outline, words));
        }
        let size = tree.size();
        if outline.left().min(outline.top()) < 0.0
            || outline.right() > size.width()
            || outline.bottom() > size.height()
        {
            found.push(format!("{outline:?} is off the page"));
        }
    }
    found
}

#[test]
fn hebrew_runs_leftwards_and_arabic_joins_beside_a_ligature_in_another_typeface() {
    let summary = summarize(&layout(&["online"], &[]), 1, |_, _, _| outcome(1.0));
    let glyphs = |title: &str| {
        let options = FigureOptions::new()
            .with_font("serif")
            .unwrap()
            .with_notes(false);
        let options = options.with_x_label(title);
        let figure = Figure::against(&summary, "policy", "top_share", &options).unwrap();
        assert_eq!((collisions(&figure), figure.warnings()), (vec![], vec![]));
        let tree = figure.picture.tree().unwrap();
        let texts = leaves(tree.root()).into_iter().filter_map(|it| match it {
            Node::Text(text) => Some(&text.layouted()[0].positioned_glyphs),
            _ => None,
        });
        let mut all: Vec<_> = texts.flatten().cloned().collect();
        // The title is the lowest line.
        let lowest = all.iter().map(|it| it.transform().ty).fold(0.0, f32::max);
        all.retain(|it| it.transform().ty == lowest);
        all.sort_by(|a, b| a.transform().tx.total_cmp(&b.transform().tx));
        assert!(all.iter().all(|it| it.id.0 != 0));
        all
    };
    let order: String = glyphs("fi אב גד b").into_iter().map(|it| it.text).collect();
    assert_eq!(order, "fiדג באb");
    let alone = glyphs("ب")[0].id;
    assert!(glyphs("ببب").iter().all(|it| it.id != alone));
}

#[test]
fn no_text_meets_other_text_at_any_size_or_with_any_labels() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let names = [
        "optimal",
        "online",
        "drift-plus-penalty",
        "heuristic1",
        "mine",
        "procrastinate",
        "race",
    ];
    let kinds = ["rayleigh", "a trace with a rather long name.csv", "static"];
    for _ in 0..12 {
        let sweep = [
            (
                "horizon",
                "s",
                &["0", "1000", "20000", "300000"][rng.random_range(0..3)..],
            ),
            ("channel.kind", "", &kinds[..rng.random_range(1..=3)]),
        ];
        let (policies, scale) = (
            &names[..rng.random_range(2..=7)],
            libm::exp10(rng.random_range(-7.0..7.0)),
        );
        let summary = summarize(&layout(policies, &sweep), 8, |point, _, policy| {
            missing(
                scale * (1.0 + (point * policy * policy) as f64 + rng.random::<f64>()),
                rng.random_range(0..=policy as u64),
            )
        });
        let width = format!("{} in", rng.random_range(3.0..7.0));
        let wordy = FigureOptions::new()
            .with_width(&width)
            .and_then(|it| it.with_font("serif"))
            .unwrap();
        let wordy = wordy
            .with_label(
                "online",
                "The online scheme of Section V, with its own threshold",
            )
            .with_y_label("Μέση ενέργεια ανά εκτέλεση, over all of the trials");
        let tall = FigureOptions::new()
            .with_font_size("10")
            .and_then(|it| it.with_height("9 in"))
            .unwrap();
        assert_nothing_collides(&summary, &[FigureOptions::new(), wordy, tall]);
    }
}

#[test]
fn a_saving_is_not_blamed_on_misses_that_its_trials_did_not_have() {
    let mut layout = layout(&["optimal", "online"], &[]);
    layout.max_miss = 0.05;
    let files = drawn(&layout, 9, |_, trial, policy| match (policy, trial) {
        (0, _) => outcome(2.0),
        (_, 0) => missing(3.0, 1),
        _ => outcome(1.9),
    });
    assert_says(
        &files["ratio.svg"],
        &["Below 1 with no miss", "online in 8 trials"],
    );
    assert!(!files["ratio.svg"].contains("missed deadlines"));
}

#[test]
fn keys_that_are_swept_together_share_a_curve() {
    let mut layout = layout(
        &["online"],
        &[HORIZONS, ("traffic.delay", "s", &["1", "2", "3"])],
    );
    layout.points = [0, 4, 8].map(|it| layout.points[it].clone()).into();
    let files = drawn(&layout, 1, |point, _, _| outcome(1.0 + point as f64));
    assert_says(
        &files["energy.svg"],
        &["Swept together with time horizon: allowed delay."],
    );
    assert!(!files["energy.svg"].contains('='));
}

fn words_of(bytes: Vec<u8>) -> String {
    assert!(bytes.len() < 3_000_000);
    let text = String::from_utf8(bytes).unwrap();
    let document = roxmltree::Document::parse(text.trim_start_matches("<!DOCTYPE html>")).unwrap();
    let nodes = || document.descendants();
    assert!(nodes().filter(|it| it.has_tag_name("script")).count() <= 1);
    let texts = nodes().filter(|it| it.is_text()).filter_map(|it| it.text());
    Vec::from_iter(texts.flat_map(str::split_whitespace)).join(" ")
}

#[track_caller]
fn assert_says(words: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(words.contains(phrase), "no {phrase:?} in {words:?}");
    }
}

#[test]
fn zero_infinite_and_huge_energies_are_named() {
    let layout = layout(&["optimal", "online", "heuristic1"], &[HORIZONS]);
    let energies = [
        [0.0, 1.0, f64::INFINITY],
        [2.0, 50.0, 1e300],
        [3.0, 90.0, 700.0],
    ];
    let files = drawn(&layout, 6, |point, _, policy| {
        outcome(energies[point][policy])
    });
    let phrases = [
        "median energy in 10 s (J)",
        "Left out as the energy overflowed: heuristic1 at 1 point.",
        "off the scale, above 100 MJ: heuristic1 at 1 point.",
        "Zero energy, set apart from the log scale: optimal at 1 point.",
    ];
    assert_says(&files["energy.svg"], &phrases);
    assert_says(
        &files["ratio.svg"],
        &["the optimum is zero or overflowed: 6 trials"],
    );
}

#[test]
fn equal_values_and_single_points_get_labelled_axes() {
    let cases = [
        (0.0, "0 0.5 1"),
        (5.0, "4.98 5 5.02"),
        (1e300, "(10³⁰⁰ J)"),
        (f64::INFINITY, "overflowed"),
    ];
    for (joules, phrase) in cases {
        let swept = layout(&["optimal", "online"], &[HORIZONS]);
        assert_says(
            &drawn(&swept, 1, |_, _, _| outcome(joules))["energy.svg"],
            &[phrase],
        );
    }
    let single = layout(&["optimal", "online"], &[("horizon", "s", &["60"])]);
    let files = drawn(&single, 7, |_, _, policy| {
        outcome([0.004, f64::INFINITY][policy])
    });
    assert_says(
        &files["energy.svg"],
        &["optimal (offline)", "online (causal)", "4 mJ", "overflow"],
    );
}

#[test]
fn users_text_stays_text() {
    let text = "<b>&\"\u{1}\u{ffff}";
    let layout = layout(&["optimal", "</svg><script>"], &[("<k>", "", &[text, "b"])]);
    let files = drawn(&layout, 2, |_, _, policy| missing(1.0, policy as u64));
    for words in files.values() {
        assert_says(words, &["</svg><script>", "<b>&\"\\u{1}\\u{ffff}"]);
    }
    assert_says(&files["report.html"], &["# </pre><script>\\u{7} seed = 1"]);
}

#[test]
fn misses_get_a_figure_only_where_there_are_any() {
    let layout = layout(&["optimal", "efficient"], &[HORIZONS]);
    let with = |missed: u64| {
        drawn(&layout, 1, |point, _, it| {
            missing(1.0 + point as f64, missed * it as u64)
        })
    };
    assert!(!with(0).contains_key("misses.svg"));
    let files = with(2);
    assert_says(
        &files["misses.svg"],
        &[
            "packets missed (%)",
            "offline causal optimal efficient",
            "240 s",
        ],
    );
    assert_says(&files["energy.svg"], &["fails: over 1% missed"]);
}

#[test]
fn thousands_of_points_give_small_files_that_say_what_they_skip() {
    let values: Vec<String> = (1..=300).map(|value| value.to_string()).collect();
    let values: Vec<&str> = values.iter().map(String::as_str).collect();
    let sweep = [
        ("seed", "", &values[..6]),
        ("channel.gain", "", &values[..3]),
        ("horizon", "s", &values),
    ];
    let layout = layout(&["optimal", "online"], &sweep);
    let files = drawn(&layout, 6, |point, trial, policy| {
        outcome(((point % 300 + 50) * (policy + 1)) as f64 + (trial * 20) as f64)
    });
    assert_says(
        &files["energy.svg"],
        &["horizon (s)", "12 of 18 panels are shown"],
    );
    assert_says(&files["ratio.svg"], &["pooled over 5,400 points"]);
    assert_says(&files["report.html"], &["1,500 of 5,400 points are shown"]);
}
