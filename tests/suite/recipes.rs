//! The recipes in `docs/traces.md` read their samples rightly.

use crate::support::Sandbox;

const PAGE: &str = include_str!("../../docs/traces.md");

/// Each recipe's title, and the rows that it gives as `show` writes them.
const RECIPES: [(&str, &[&[f64]]); 11] = [
    ("Phone log", &[&[0.0, 100.0], &[3.0, 1e3]]),
    ("Gateway log", &[&[0.0, 1e3], &[2.5, 1e4]]),
    (
        "Wireshark export",
        &[&[0.0, 0.2, 592.0], &[1.5, 1.7, 720.0]],
    ),
    ("Packet capture", &[&[0.0, 0.2, 800.0], &[2.0, 2.2, 2400.0]]),
    ("ns-3", &[&[0.0, 25.5], &[0.4, 18.0]]),
    (
        "ns-3 statistics",
        &[&[0.01, 0.11, 800.0], &[0.51, 0.61, 2400.0]],
    ),
    ("srsRAN", &[&[0.0, 1e3], &[1.0, 100.0]]),
    ("The Things Network", &[&[0.0, 1e3], &[3.0, 1e4]]),
    ("iperf3", &[&[0.0, 1.0, 8e3], &[1.0, 2.0, 24e3]]),
    ("ffprobe", &[&[0.0, 0.1, 72e3], &[0.04, 0.14, 4e3]]),
    ("Spreadsheet", &[&[0.0, 2.0, 12e3], &[4.0, 4.5, 2e3]]),
];

fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}

/// Three UDP packets over raw IPv4, cut after their headers. The second is a reply.
fn capture() -> Vec<u8> {
    let words = |words: &[u32]| words.iter().flat_map(|it| it.to_le_bytes()).collect();
    let mut file: Vec<u8> = words(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 28, 101]);
    for (second, from, to, length) in [(0, 7, 1, 100u16), (1, 1, 7, 200), (2, 7, 1, 300)] {
        file.extend(words(&[1_741_940_100 + second, 0, 28, length.into()]));
        file.extend([0x45, 0].into_iter().chain(length.to_be_bytes()));
        file.extend([0, 0, 0, 0, 64, 17, 0, 0, 192, 0, 2, from, 192, 0, 2, to]);
        file.extend([5683, 5683, length - 20, 0].map(u16::to_be_bytes).concat());
    }
    file
}

#[test]
fn each_recipe_gives_the_rows_of_its_sample() {
    let recipes = between(PAGE, "\n## Recipes", "\n## ").unwrap();
    let recipes: Vec<_> = recipes.split("\n### ").skip(1).collect();
    assert_eq!(recipes.len(), RECIPES.len());
    for (recipe, (title, expected)) in recipes.into_iter().zip(RECIPES) {
        assert!(recipe.starts_with(title), "{title}");
        let keys = between(recipe, "```toml\n", "```").unwrap();
        let (rest, written) = if keys.starts_with("[traffic]") {
            ("channel = { gain = 1e3 }", "packets")
        } else {
            let traffic = "traffic = { kind = 'periodic', period = 1, size = 8, delay = 1 }";
            (traffic, "channel")
        };
        let radio = "radio = { bandwidth = '1 MHz', circuit_power = 0.1 }";
        let sandbox = Sandbox::with(&format!("horizon = 5\n{radio}\n{rest}\n{keys}"));
        let sample = between(recipe, "```text\n", "```").map_or_else(capture, Vec::from);
        sandbox.write(between(keys, "file = \"", "\"").unwrap(), sample);
        sandbox.ok("show link.toml");

        let table = sandbox.table(&format!("out/link/show/p0-t0/{written}.csv"));
        assert_eq!(table.rows.len(), expected.len(), "{title}: {table:?}");
        for (cell, value) in table.rows.concat().iter().zip(expected.concat()) {
            let error = (cell.parse::<f64>().unwrap() - value).abs();
            assert!(error <= 1e-12 * value, "{title}: {table:?}");
        }
    }
}
