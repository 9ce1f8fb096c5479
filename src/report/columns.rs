//! The columns of the comparison that people read, in the terminal and on the page.

use crate::results::{CampaignSummary, Score};
use crate::support::words::{self, range};
use crate::verify::is_open;

pub(super) struct ShownColumn {
    pub title: String,
    pub read: fn(&Score) -> Option<ShownCell>,
    /// Whether its range over a long sweep is worth printing.
    pub has_range: bool,
    /// Whether it is what a campaign that has it is about.
    pub leads: bool,
}

/// A cell's text, and the number that it sorts by.
pub(super) struct ShownCell {
    pub text: String,
    pub value: f64,
    /// Whether it rests on a mean that a few trials dominate.
    pub is_doubtful: bool,
}

/// The ratio of the means is shown where it differs from the median ratio by more than this share.
const RATIOS_APART: f64 = 0.1;

/// What the marks in the table mean.
pub(super) fn footnotes(summary: &CampaignSummary) -> Vec<String> {
    let is_doubtful = summary.trials() > 1 && summary.scores.iter().any(Score::has_heavy_tail);
    let doubt = is_doubtful.then(|| "* rests on a mean that a few trials dominate".to_owned());
    let fails = summary.scores.iter().find(|it| it.fails).map(|_| {
        let most = words::percent(summary.layout.max_miss);
        format!(
            "fails: misses over {most} of its packets (max_miss), so its energy is not compared"
        )
    });
    doubt.into_iter().chain(fails).collect()
}

impl ShownCell {
    pub(super) fn new(value: f64, in_words: fn(f64) -> String) -> Self {
        Self {
            text: in_words(value),
            value,
            is_doubtful: false,
        }
    }
}

fn from_mean(score: &Score, value: f64, in_words: fn(f64) -> String) -> ShownCell {
    ShownCell {
        is_doubtful: score.has_heavy_tail(),
        ..ShownCell::new(value, in_words)
    }
}

fn median(score: &Score) -> Option<ShownCell> {
    Some(ShownCell::new(score.median.value, words::joules))
}

fn interval(score: &Score) -> Option<ShownCell> {
    let (low, high) = score.median.interval?;
    Some(ShownCell {
        text: range(&words::joules(low), &words::joules(high)),
        ..ShownCell::new(low, words::joules)
    })
}

fn mean(score: &Score) -> Option<ShownCell> {
    Some(from_mean(score, score.mean.value, words::joules))
}

fn ratio(score: &Score) -> Option<ShownCell> {
    verdict(score).or_else(|| Some(ShownCell::new(score.ratio()?, times)))
}

/// It sorts after every ratio.
fn verdict(score: &Score) -> Option<ShownCell> {
    score
        .fails
        .then(|| ShownCell::new(f64::INFINITY, |_| "fails".into()))
}

fn ratio_of_means(score: &Score) -> Option<ShownCell> {
    let ratios = score.ratios.as_ref().filter(|it| !it.has_heavy_tail)?;
    let is_apart = |it: &f64| (it / ratios.median.value - 1.0).abs() > RATIOS_APART;
    Some(ShownCell::new(ratios.of_means.filter(is_apart)?, times))
}

fn missed(score: &Score) -> Option<ShownCell> {
    Some(ShownCell::new(score.total.miss_rate()?, words::percent))
}

fn satisfied(score: &Score) -> Option<ShownCell> {
    Some(ShownCell::new(score.users.share()?.value, words::percent))
}

fn per_bit(score: &Score) -> Option<ShownCell> {
    let in_words = |joules| match joules {
        f64::INFINITY => words::joules(joules),
        _ => words::quantity(joules, "J", 3),
    };
    Some(from_mean(score, score.joules_per_bit?, in_words))
}

fn battery(score: &Score) -> Option<ShownCell> {
    score.battery.filter(|_| score.store.is_none())?;
    let failure = verdict(score).map(|it| ShownCell { value: 0.0, ..it });
    failure.or_else(|| Some(ShownCell::new(score.lifetime_s()?, words::lifetime)))
}

fn dark(score: &Score) -> Option<ShownCell> {
    Some(ShownCell::new(score.store?.dark_share(), words::percent))
}

fn lit_for(score: &Score) -> Option<ShownCell> {
    score.store?;
    let life = score
        .lifetime_s()
        .map(|it| ShownCell::new(it, words::time_lit));
    life.or_else(|| verdict(score).map(|it| ShownCell { value: 0.0, ..it }))
}

fn store_needed(score: &Score) -> Option<ShownCell> {
    let in_words = |joules: f64| {
        if joules.is_finite() {
            words::joules(joules)
        } else {
            "more harvest".into()
        }
    };
    Some(ShownCell::new(score.store?.needed_j, in_words))
}

/// That of the whole device, on which its battery's life rests.
fn current(score: &Score) -> Option<ShownCell> {
    Some(from_mean(score, score.mean_current_a()?, |it| {
        words::quantity(it, "A", 3)
    }))
}

/// In place of a current, where there is no voltage, or a harvest to set it beside.
fn power(score: &Score) -> Option<ShownCell> {
    let battery = score
        .battery
        .filter(|it| it.voltage.is_none() || score.store.is_some())?;
    Some(from_mean(
        score,
        battery.drain(score.mean_power_w?.value),
        |it| words::quantity(it, "W", 3),
    ))
}

fn gap(score: &Score) -> Option<ShownCell> {
    let gap = score
        .max_gap
        .map(|gap| if is_open(gap) { gap } else { 0.0 })?;
    Some(ShownCell::new(gap, |gap| {
        words::number(100.0 * gap, 2) + "%"
    }))
}

/// A ratio, with enough digits to tell a near miss from a tie.
pub(super) fn times(ratio: f64) -> String {
    match ratio {
        0.995..1.005 if (ratio - 1.0).abs() >= 5e-4 => format!("{ratio:.3}×"),
        0.1..9.995 => format!("{ratio:.2}×"),
        9.995..99.95 => format!("{ratio:.1}×"),
        _ => words::number(ratio, 3) + "×",
    }
}

/// The columns that say something about this campaign.
pub(super) fn columns(summary: &CampaignSummary) -> Vec<ShownColumn> {
    let layout = &summary.layout;
    let has_many = summary.trials() > 1;
    let has_misses = summary.scores.iter().any(|score| score.total.missed > 0);
    let has_gap = summary
        .scores
        .iter()
        .any(|score| score.max_gap.is_some_and(is_open));
    let optimum = layout.optimum().filter(|_| layout.policies.len() > 1);
    let versus = optimum.map(|policy| format!("vs {}", layout.policies[policy].name));
    let has_no_verdict = versus.is_none()
        && summary
            .scores
            .iter()
            .any(|it| it.battery.is_none() || it.store.is_some());
    let column = |title: Option<&str>, read| {
        let title = title?.to_owned();
        Some(ShownColumn {
            title,
            read,
            has_range: true,
            leads: false,
        })
    };
    let lead = |title, read| {
        Some(ShownColumn {
            leads: true,
            ..column(title, read)?
        })
    };
    let detail = |title, read| {
        Some(ShownColumn {
            has_range: false,
            ..column(title, read)?
        })
    };
    let all = [
        column(Some(if has_many { "median" } else { "energy" }), median),
        detail(Some("95% interval"), interval),
        detail(has_many.then_some("mean"), mean),
        column(versus.as_deref(), ratio),
        column(Some("ratio of means"), ratio_of_means),
        column(has_gap.then_some("over bound"), gap),
        column(has_misses.then_some("missed"), missed),
        lead(Some("satisfied"), satisfied),
        column(has_no_verdict.then_some("result"), verdict),
        detail((!layout.has_harvest).then_some("per bit"), per_bit),
        column((!layout.has_harvest).then_some("mean current"), current),
        column(Some("mean power"), power),
        lead(
            summary
                .scores
                .iter()
                .any(|it| dark(it).is_some_and(|it| it.value > 0.0))
                .then_some("dark"),
            dark,
        ),
        lead(Some("lit for"), lit_for),
        lead(Some("store needed"), store_needed),
        lead(Some("battery life"), battery),
    ];
    let is_used =
        |column: &ShownColumn| summary.scores.iter().any(|it| (column.read)(it).is_some());
    all.into_iter().flatten().filter(is_used).collect()
}

/// For how long packets arrive in a trial, as in `10 min` or `60 to 1920 s`.
pub(super) fn run_length(summary: &CampaignSummary) -> String {
    let lengths = || summary.scores.iter().map(|it| it.run_s);
    match [f64::min, f64::max].map(|end| lengths().reduce(end).unwrap_or(0.0)) {
        [least, most] if least == most => words::span(most),
        [least, most] => range(
            &words::quantity(least, "s", 4),
            &words::quantity(most, "s", 4),
        ),
    }
}

/// As in `6 points, 2,000 trials each; a trial lasts 10 min`.
pub(super) fn extent(summary: &CampaignSummary) -> String {
    let (trials, length) = (words::count(summary.trials(), "trial"), run_length(summary));
    match summary.layout.points.len() as u64 {
        1 => format!("{trials} of {length}"),
        points => format!(
            "{}, {trials} each; a trial lasts {length}",
            words::count(points, "point")
        ),
    }
}
