//! The page's sortable tables.

use std::collections::HashMap;

use super::markup::escaped;
use crate::report::columns::{self, ShownCell};
use crate::results::{CampaignSummary, Score};
use crate::support::words;

pub(super) fn results(summary: &CampaignSummary) -> String {
    let mut columns = columns::columns(summary);
    columns.sort_by_key(|it| !it.leads);
    let titles: Vec<&str> = columns.iter().map(|column| column.title.as_str()).collect();
    let cells = |score: &Score| vec![columns.iter().map(|it| reading((it.read)(score))).collect()];
    let mut html = table(summary, "summary.csv", [&[], &titles], 1, cells);
    for note in columns::footnotes(summary) {
        html += &format!("<p class=\"note\">{note}</p>\n");
    }
    html
}

/// Nothing, unless there are several flows.
pub(super) fn flows(summary: &CampaignSummary) -> String {
    let names = &summary.layout.flows;
    if names.len() < 2 {
        return String::new();
    }
    let number =
        |value: Option<f64>, in_words| reading(value.map(|it| ShownCell::new(it, in_words)));
    let rows = |score: &Score| {
        let flows = names.iter().zip(&score.flows);
        let row = flows.map(|(name, flow)| {
            let packets = number(Some(flow.packets as f64), |count| {
                words::grouped(count as u64)
            });
            let delay = number(flow.mean_delay_s(), |secs| words::quantity(secs, "s", 3));
            [
                text(name),
                packets,
                number(flow.miss_rate(), words::percent),
                delay,
            ]
            .concat()
        });
        row.collect()
    };
    let titles: [&[&str]; 2] = [&["flow"], &["packets", "missed", "mean delay"]];
    table(summary, "flows.csv", titles, names.len(), rows)
}

/// A table with `rows_each` rows for a score. Each starts with the point and the policy, and goes
/// on with further names, with numbers, and with what the policy knows.
fn table(
    summary: &CampaignSummary,
    file: &str,
    [texts, numbers]: [&[&str]; 2],
    rows_each: usize,
    rows: impl Fn(&Score) -> Vec<String>,
) -> String {
    let layout = &summary.layout;
    let keys = layout.keys.iter().map(|key| title(&key.name, "name"));
    let head: String = keys
        .chain(["policy"].iter().chain(texts).map(|it| title(it, "name")))
        .chain(numbers.iter().map(|it| title(it, "number")))
        .chain([title("knows", "text")])
        .collect();
    let order = |key| {
        layout
            .firsts(key)
            .into_iter()
            .map(|it| (&*layout.points[it].values[key].text, it))
            .collect()
    };
    let orders: Vec<HashMap<&str, usize>> = (0..layout.keys.len()).map(order).collect();
    let points = layout.points_in_table(rows_each);
    let mut body = String::new();
    for score in points.iter().flat_map(|&point| summary.at(point)) {
        let owner = owner(summary, score, &orders);
        let knows = text(layout.knowledge(score.point, score.policy).name());
        body.extend(
            rows(score)
                .iter()
                .map(|cells| format!("<tr>{owner}{cells}{knows}</tr>\n")),
        );
    }
    let mut note = "<span class=\"hint\">Click a heading to sort, again to reverse, and once more for the sweep's order.</span>".to_owned();
    if layout.points.len() > points.len() {
        let all = words::count(layout.points.len() as u64, "point");
        note += &format!(
            " {} of {all} are shown; {file} has them all.",
            words::grouped(points.len() as u64)
        );
    }
    format!(
        "<p class=\"note\">{note}</p>\n<div class=\"scroll\"><table>\n\
         <thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody>\n</table></div>\n"
    )
}

/// Swept text sorts as it was swept, by its place among the `orders`.
fn owner(summary: &CampaignSummary, score: &Score, orders: &[HashMap<&str, usize>]) -> String {
    let (layout, policy) = (&summary.layout, summary.policy(score));
    let values = layout.points[score.point].values.iter().enumerate();
    let swept = values.map(|(key, value)| {
        let shown = layout.value_in_words(score.point, key);
        let order = orders[key][&*value.text] as f64;
        number(value.number.unwrap_or(order), &shown, "")
    });
    swept.chain([text(&policy.name)]).collect()
}

fn title(title: &str, class: &str) -> String {
    format!(
        "<th scope=\"col\" class=\"{class}\"><button type=\"button\">{}</button></th>",
        escaped(title)
    )
}

fn text(text: &str) -> String {
    format!("<td>{}</td>", escaped(text))
}

fn number(value: f64, text: &str, class: &str) -> String {
    let value = format!("{value:e}").replace("inf", "Infinity");
    format!("<td{class} data-value=\"{value}\">{}</td>", escaped(text))
}

fn reading(reading: Option<ShownCell>) -> String {
    match reading {
        Some(it) if it.is_doubtful => number(it.value, &it.text, " class=\"doubtful\""),
        Some(it) => number(it.value, &it.text, ""),
        None => text(""),
    }
}
