//! The comparison that a run prints.

use super::columns::{self, ShownCell, ShownColumn};
use crate::results::{CampaignSummary, PolicyLabel, Score};
use crate::support::words;

/// With more points than this, only the first, the last and the range over all are printed.
const MOST_POINTS: usize = 16;

/// The cells on the left that hold names, not numbers.
const NAME_CELLS: usize = 2;

struct TextBlock {
    heading: String,
    rows: Vec<Vec<String>>,
}

pub(crate) fn terminal(summary: &CampaignSummary) -> String {
    let columns = columns::columns(summary);
    let points: Vec<&[Score]> = summary.by_point().collect();
    let block = |scores: &&[Score]| point_block(summary, &columns, scores);
    let name = words::printable(&summary.layout.name);
    let mut text = format!("{name}: {}\n", columns::extent(summary));
    if points.len() <= MOST_POINTS {
        text += &aligned(&points.iter().map(block).collect::<Vec<_>>());
    } else {
        text += &aligned(&[&points[0], &points[points.len() - 1]].map(block));
        text += &aligned(&[range_block(summary, columns)]);
    }
    let notes = columns::footnotes(summary);
    if !notes.is_empty() {
        text += &format!("\n{}\n", notes.join("\n"));
    }
    text
}

fn point_block(summary: &CampaignSummary, columns: &[ShownColumn], scores: &[Score]) -> TextBlock {
    let policies = summary.layout.policies_at(scores[0].point);
    let row = |score: &Score| {
        let cell = |column: &ShownColumn| {
            let reading = (column.read)(score);
            let is_doubtful = reading.as_ref().is_some_and(|it| it.is_doubtful);
            marked(reading.map(|it| it.text), is_doubtful && score.trials > 1)
        };
        row(&policies[score.policy], columns.iter().map(cell))
    };
    TextBlock {
        heading: summary.layout.describe(scores[0].point),
        rows: [titles(columns)]
            .into_iter()
            .chain(scores.iter().map(row))
            .collect(),
    }
}

fn range_block(summary: &CampaignSummary, mut columns: Vec<ShownColumn>) -> TextBlock {
    columns.retain(|column| column.has_range);
    let cell = |policy: usize, column: &ShownColumn| {
        let readings: Vec<ShownCell> = summary.of_policy(policy).filter_map(column.read).collect();
        let by_value = |a: &&ShownCell, b: &&ShownCell| a.value.total_cmp(&b.value);
        let ends = (readings.iter().min_by(by_value)).zip(readings.iter().max_by(by_value));
        let is_doubtful = summary.trials() > 1 && readings.iter().any(|it| it.is_doubtful);
        marked(
            ends.map(|(low, high)| words::range(&low.text, &high.text)),
            is_doubtful,
        )
    };
    let rows = (summary.layout.policies.iter().enumerate())
        .map(|(policy, label)| row(label, columns.iter().map(|column| cell(policy, column))));
    let points = words::count(summary.layout.points.len() as u64, "point");
    TextBlock {
        heading: format!("over all {points} (summary.csv has each)"),
        rows: [titles(&columns)].into_iter().chain(rows).collect(),
    }
}

fn titles(columns: &[ShownColumn]) -> Vec<String> {
    let titles = columns
        .iter()
        .map(|it| marked(Some(it.title.clone()), false));
    ["policy".into(), "knows".into()]
        .into_iter()
        .chain(titles)
        .collect()
}

fn row(policy: &PolicyLabel, cells: impl Iterator<Item = String>) -> Vec<String> {
    let names = [&policy.name, policy.knowledge.name()].map(words::printable);
    names.into_iter().chain(cells).collect()
}

/// A number's cell ends in a star or a space, so that the digits line up.
fn marked(text: Option<String>, is_doubtful: bool) -> String {
    text.unwrap_or("-".into()) + if is_doubtful { "*" } else { " " }
}

/// The blocks, with each column equally wide in all of them.
fn aligned(blocks: &[TextBlock]) -> String {
    let rows: Vec<_> = blocks.iter().flat_map(|block| &block.rows).collect();
    let mut lines = words::aligned(&rows, "  ", NAME_CELLS).into_iter();
    let mut text = String::new();
    for block in blocks {
        text += "\n";
        if !block.heading.is_empty() {
            text += &format!("{}\n", block.heading);
        }
        text.extend(lines.by_ref().take(block.rows.len()));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::fixtures::{battery, layout, missing, outcome, summarize};

    #[test]
    fn compares_the_policies_in_engineering_units() {
        let mut layout = layout(
            &["optimal", "online"],
            &[("radio.bandwidth", "Hz", &["2000000"])],
        );
        layout.points[0].battery = battery(2000.0);
        let summary = summarize(&layout, 20, |_, trial, policy| match (trial, policy) {
            (_, 0) => outcome(0.002 + 1e-5 * trial as f64),
            (0, _) => missing(1.0, 1),
            _ => outcome(0.003),
        });
        let expected = "\
test: 20 trials of 10 s

radio.bandwidth = 2 MHz
  policy   knows      median      95% interval       mean   vs optimal   missed   per bit   mean current   battery life
  optimal  offline  2.095 mJ   2.05 to 2.14 mJ   2.095 mJ        1.00×       0%    2.1 µJ         105 µA       110 days
  online   causal       3 mJ              3 mJ   52.85 mJ*       1.43×     0.5%   53.1 µJ*       2.64 mA*             -

* rests on a mean that a few trials dominate
";
        assert_eq!(terminal(&summary), expected);
    }

    #[test]
    fn stays_short_with_thousands_of_points() {
        let values: Vec<String> = (1..=2000).map(|value| value.to_string()).collect();
        let values: Vec<&str> = values.iter().map(String::as_str).collect();
        let layout = layout(&["optimal", "online"], &[("horizon", "s", &values)]);
        let text = terminal(&summarize(&layout, 1, |point, _, policy| {
            outcome((point + 1 + policy) as f64)
        }));
        assert!(text.lines().count() < 20, "{text}");
        assert!(
            text.contains("1 J to 2 kJ") && text.contains("1.00× to 2.00×"),
            "{text}"
        );
    }
}
