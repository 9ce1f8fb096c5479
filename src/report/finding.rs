//! A campaign's result in a sentence or two.

use crate::model::Knowledge;
use crate::results::{MOST_MISSED, Score, Summary};
use crate::words::{self, range};

/// The first sentence is the finding; more may add the cost of a bit, the battery's life and what best means.
pub(super) fn finding(summary: &Summary) -> (String, String) {
    let Some(best) = best_policy(summary) else {
        return ("No trial was run.".into(), String::new());
    };
    let label = &summary.layout.policies[best];
    let rivals = contenders(summary).filter(|&it| knowledge(summary, it) == label.knowledge);
    let has_rivals = rivals.count() > 1;
    let subject = match has_rivals {
        false => label.name.clone(),
        true => format!(
            "{}, the best {} policy,",
            label.name,
            label.knowledge.name()
        ),
    };
    let trial = if summary.trials() > 1 {
        " in the median trial"
    } else {
        ""
    };
    let sentence = format!(
        "{subject} {}{trial}{}.",
        cost(summary, best),
        misses(summary, best)
    );
    let place = if summary.layout.points.len() > 1 {
        " at the worst point"
    } else {
        ""
    };
    let rule = has_rivals.then(|| {
        format!("Best means the fewest misses{place}, in steps of 0.1%, and then the least energy.")
    });
    let more: Vec<String> = upkeep(summary, best).into_iter().chain(rule).collect();
    (sentence, more.join(" "))
}

fn knowledge(summary: &Summary, policy: usize) -> Knowledge {
    summary.layout.policies[policy].knowledge
}

/// All the policies but the optimum, unless it is alone.
fn contenders(summary: &Summary) -> impl Iterator<Item = usize> {
    let policies = &summary.layout.policies;
    let are_all_optima = policies.iter().all(|policy| policy.is_optimum);
    (0..policies.len()).filter(move |&policy| are_all_optima || !policies[policy].is_optimum)
}

/// A causal one if there is any. It misses least where it misses most, and then costs least.
fn best_policy(summary: &Summary) -> Option<usize> {
    summary.scores.first()?;
    let rank = |policy: usize| {
        let scores = || summary.of_policy(policy);
        let is_offline = knowledge(summary, policy) == Knowledge::Offline;
        let missed = lossiest(summary, policy).map_or(0.0, |(share, _)| (share * 1000.0).ceil());
        let joules = scores().map(|it| it.ratio().unwrap_or(it.median.value));
        let logs = joules.map(|joules| libm::log(joules.clamp(f64::MIN_POSITIVE, f64::MAX)));
        (is_offline, missed, logs.sum::<f64>())
    };
    let ranked = contenders(summary).map(|policy| (rank(policy), policy));
    let best = ranked.reduce(|best, next| if next.0 < best.0 { next } else { best });
    best.map(|(_, policy)| policy)
}

/// The highest miss rate at any point, unless that is 0, and the point.
fn lossiest(summary: &Summary, policy: usize) -> Option<(f64, usize)> {
    let rates = summary
        .of_policy(policy)
        .filter_map(|it| Some((it.total.miss_rate()?, it.point)));
    rates
        .filter(|it| it.0 > 0.0)
        .reduce(|worst, next| if next.0 > worst.0 { next } else { worst })
}

/// The least and the greatest of a policy's values over the points.
fn span(
    summary: &Summary,
    policy: usize,
    read: fn(&Score) -> Option<f64>,
    in_words: fn(f64) -> String,
) -> Option<String> {
    let values = || summary.of_policy(policy).filter_map(read);
    let (low, high) = (values().reduce(f64::min)?, values().reduce(f64::max)?);
    Some(range(&in_words(low), &in_words(high)))
}

fn cost(summary: &Summary, policy: usize) -> String {
    let optimum = summary
        .layout
        .optimum()
        .filter(|&optimum| optimum != policy);
    let ratios = span(summary, policy, Score::ratio, |ratio| {
        words::number(ratio, 3)
    });
    let name = |optimum: usize| &summary.layout.policies[optimum].name;
    match (optimum.map(name), ratios.as_deref()) {
        (Some(optimum), Some("1")) => format!("uses as little energy as {optimum}"),
        (Some(optimum), Some(ratios)) => format!("uses {ratios} times the energy of {optimum}"),
        _ => match span(summary, policy, |it| Some(it.median.value), words::joules).as_deref() {
            Some("overflow") | None => "needs more energy than a number can hold".into(),
            Some(joules) => format!("uses {joules}"),
        },
    }
}

fn misses(summary: &Summary, policy: usize) -> String {
    match lossiest(summary, policy).map(|(share, point)| (words::percent(share), point)) {
        Some((share, _)) if summary.layout.points.len() == 1 => {
            format!(", and misses {share} of the packets")
        }
        Some((share, point)) => format!(
            ", and misses up to {share} of the packets, at {}",
            summary.layout.describe(point)
        ),
        None => ", and misses no deadline".into(),
    }
}

/// What follows from the mean, if that can be trusted.
fn upkeep(summary: &Summary, policy: usize) -> Option<String> {
    if summary.of_policy(policy).any(Score::has_heavy_tail) {
        return None;
    }
    let in_words = |joules| words::quantity(joules, "J", 3);
    let per_bit = span(summary, policy, |it| it.joules_per_bit, in_words)?;
    let life = span(
        summary,
        policy,
        |it| it.lifetime_s().filter(|_| !it.misses_too_many()),
        words::lifetime,
    );
    let is_lossy = summary
        .of_policy(policy)
        .any(|it| it.battery.is_some() && it.misses_too_many());
    let most = words::percent(MOST_MISSED);
    let battery = match (life, is_lossy) {
        (None, false) => String::new(),
        (None, true) => {
            format!(". No battery life is given, as over {most} of the packets are missed")
        }
        (Some(life), false) => format!(", and the battery's life is {life}"),
        (Some(life), true) => {
            format!(", and the battery's life is {life} where at most {most} are missed")
        }
    };
    Some(format!("A delivered bit costs it {per_bit}{battery}."))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::fixtures::{battery, layout, missing, outcome, summarize};

    #[test]
    fn a_policy_does_not_win_by_dropping_data_or_by_knowing_the_future() {
        let policies = ["optimal", "waterfill", "efficient", "online"];
        let layout = layout(&policies, &[("horizon", "s", &["1", "2"])]);
        let summary = summarize(&layout, 3, |point, _, policy| match policy {
            0 | 1 => outcome(2.0),
            2 => missing(1.0, 1),
            _ => outcome(3.0 + point as f64),
        });
        let expected = "online, the best causal policy, uses 1.5 to 2 times the energy of optimal \
                        in the median trial, and misses no deadline.";
        assert_eq!(finding(&summary).0, expected);
        assert!(
            finding(&summary).1.ends_with(
                "misses at the worst point, in steps of 0.1%, and then the least energy."
            )
        );
    }

    #[test]
    fn misses_are_not_pooled_over_the_sweep() {
        let layout = layout(
            &["efficient", "online"],
            &[("horizon", "s", &["1", "2", "3", "4"])],
        );
        let summary = summarize(&layout, 1, |point, _, policy| {
            missing(1.0, [[0, 0, 0, 3], [1, 2, 1, 1]][policy][point])
        });
        let expected = "online, the best causal policy, uses 1 J, and misses up to 20% of the packets, at horizon = 2 s.";
        assert_eq!(finding(&summary).0, expected);
    }

    #[test]
    fn without_an_optimum_it_gives_joules_and_the_batterys_life() {
        let mut layout = layout(&["online"], &[]);
        layout.points[0].battery = battery(86_400.0);
        let (sentence, more) = finding(&summarize(&layout, 1, |_, _, _| missing(2.0, 2)));
        assert_eq!(sentence, "online uses 2 J, and misses 20% of the packets.");
        assert!(
            more.ends_with(
                "2.5 mJ. No battery life is given, as over 5% of the packets are missed."
            )
        );
        let (_, more) = finding(&summarize(&layout, 1, |_, _, _| outcome(2.0)));
        assert_eq!(
            more,
            "A delivered bit costs it 2 mJ, and the battery's life is 5 days."
        );
    }
}
