//! Sentences that several figures have at their foot.

use crate::report::columns::run_length;
use crate::results::{CampaignSummary, Measurand, Metric, Score, Statistic};
use crate::support::words;

/// As in `30 trials of 10 min`.
pub(super) fn trials(summary: &CampaignSummary) -> String {
    format!(
        "{} of {}",
        words::count(summary.trials(), "trial"),
        run_length(summary)
    )
}

/// What the values are: `statistic`, such as `Medians`, of the trials.
pub(super) fn method(summary: &CampaignSummary, statistic: &str, has_intervals: bool) -> String {
    match (summary.trials(), has_intervals) {
        (1, _) => format!("One trial of {}.", run_length(summary)),
        (_, true) => format!("{statistic} of {}, with 95% intervals.", trials(summary)),
        (_, false) => format!("{statistic} of {}.", trials(summary)),
    }
}

/// As in `online at 2 points and race at 1 point`; `None` if there are no scores.
pub(super) fn tally<'a>(
    summary: &CampaignSummary,
    scores: impl Iterator<Item = &'a Score>,
) -> Option<String> {
    let mut counts = vec![0; summary.layout.policies.len()];
    scores.for_each(|score| counts[score.policy] += 1);
    let part = |(name, count): (&str, u64)| match summary.layout.points.len() {
        1 => name.to_owned(),
        _ => format!("{name} at {}", words::count(count, "point")),
    };
    let counted = summary.layout.policy_names().into_iter().zip(counts);
    let parts: Vec<String> = counted.filter(|it| it.1 > 0).map(part).collect();
    (!parts.is_empty()).then(|| words::list(&parts))
}

/// For a figure of ratios or lives, which a policy that fails does not have.
pub(super) fn failures<'a>(
    summary: &CampaignSummary,
    scores: impl Iterator<Item = &'a Score>,
) -> Option<String> {
    let most = words::percent(summary.layout.max_miss);
    let failing = tally(summary, scores.filter(|it| it.fails))?;
    Some(format!(
        "Left out, as failing with over {most} missed: {failing}."
    ))
}

/// A note that only some of the things are shown, if that is so.
pub(super) fn some_of(shown: usize, all: usize, noun: &str) -> Option<String> {
    let all_in_words = words::count(all as u64, noun);
    (shown < all).then(|| format!("{shown} of {all_in_words} are shown; summary.csv has them all."))
}

/// The word for what the trials were reduced to.
pub(super) fn statistic(measures: impl IntoIterator<Item = Metric>) -> &'static str {
    let word = |it: Metric| match it.statistic() {
        Statistic::Median if !it.is_end() => "Medians",
        Statistic::Mean if it.subject() == Measurand::Life => "From the mean energy",
        Statistic::Mean => "Means",
        _ => "Results",
    };
    let words = measures.into_iter().map(word);
    let shared = words.reduce(|a, b| if a == b { a } else { "Results" });
    shared.unwrap_or("Results")
}
