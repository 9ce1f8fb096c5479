//! A campaign's result in a sentence or two.

use std::collections::HashSet;

use crate::model::Knowledge;
use crate::results::{CampaignSummary, Score};
use crate::support::words::{self, range};
use crate::verify::MAX_GAP;

/// The policies that know alike, at the points at which they do.
struct Rivalry<'a> {
    summary: &'a CampaignSummary,
    knowledge: Knowledge,
    /// The rivals at each of those points.
    fields: Vec<Vec<&'a Score>>,
}

/// The finding, and what may follow it: other kinds of knowledge, the cost of a bit, the battery's
/// life, and what best means.
pub(super) fn finding(summary: &CampaignSummary) -> (String, String) {
    let of = |knowledge| Rivalry::of(summary, knowledge);
    let online = [Knowledge::Causal, Knowledge::Lookahead];
    let mut contests = Vec::from_iter(online.into_iter().filter_map(of));
    contests.extend(of(Knowledge::Offline).filter(|_| contests.is_empty()));
    let Some((first, others)) = contests.split_first() else {
        return ("No trial was run.".into(), String::new());
    };
    let rule = (first.has_rivals() && !first.winners().is_empty()).then(|| {
        format!(
            "Best means the least energy among the policies that miss at most {}.",
            words::percent(summary.layout.max_miss)
        )
    });
    let more = upkeep(&first.winners())
        .into_iter()
        .chain(others.iter().map(Rivalry::in_words));
    (
        first.in_words(),
        more.chain(rule).collect::<Vec<_>>().join(" "),
    )
}

/// The paired ratio where there is one, since the luck of the draw cancels in it.
fn cost(score: &Score) -> f64 {
    score.ratio().unwrap_or(score.median.value)
}

impl<'a> Rivalry<'a> {
    /// The optimum takes part only if it is alone.
    fn of(summary: &'a CampaignSummary, knowledge: Knowledge) -> Option<Self> {
        let layout = &summary.layout;
        let are_all_optima = layout.policies.iter().all(|it| it.is_optimum);
        let takes_part = |it: &&Score| {
            layout.knowledge(it.point, it.policy) == knowledge
                && (are_all_optima || !summary.policy(it).is_optimum)
        };
        let fields = summary
            .by_point()
            .map(|it| Vec::from_iter(it.iter().filter(takes_part)));
        let fields: Vec<_> = fields.filter(|it| !it.is_empty()).collect();
        (!fields.is_empty()).then_some(Self {
            summary,
            knowledge,
            fields,
        })
    }

    fn has_rivals(&self) -> bool {
        self.fields[0].len() > 1
    }

    /// The best at each point that has one. Of those that tie, it is the one that is best most often.
    fn winners(&self) -> Vec<&'a Score> {
        let best_of = |field: &Vec<&'a Score>| -> Vec<&'a Score> {
            let working = || field.iter().copied().filter(|it| !it.fails);
            let least = working().map(cost).fold(f64::INFINITY, f64::min);
            working()
                .filter(|it| cost(it) <= least * (1.0 + MAX_GAP))
                .collect()
        };
        let ties: Vec<_> = self.fields.iter().map(best_of).collect();
        let mut wins = vec![0; self.summary.layout.policies.len()];
        ties.iter().flatten().for_each(|it| wins[it.policy] += 1);
        let winner = |tie: Vec<&'a Score>| tie.into_iter().rev().max_by_key(|it| wins[it.policy]);
        ties.into_iter().filter_map(winner).collect()
    }

    fn in_words(&self) -> String {
        let (winners, kind) = (self.winners(), self.knowledge.name());
        let name = |score: &Score| self.summary.policy(score).name.clone();
        let (mut leaders, mut seen) = (winners.clone(), HashSet::new());
        leaders.retain(|it| seen.insert(it.policy));
        let subject = match leaders[..] {
            [] => return self.failure(),
            [only] if self.has_rivals() => format!("{}, the best {kind} policy,", name(only)),
            [only] if self.knowledge == Knowledge::Lookahead => {
                format!("With a look-ahead, {}", name(only))
            }
            [only] => name(only),
            _ => {
                let reign = |first: &&Score| {
                    let own = winners.iter().filter(|it| it.policy == first.policy);
                    format!(
                        "{} {}",
                        name(first),
                        self.at(&Vec::from_iter(own.map(|it| it.point)))
                    )
                };
                let reigns: Vec<_> = leaders.iter().map(reign).collect();
                format!(
                    "The best {kind} policy changes along the sweep: {}. It",
                    reigns.join("; ")
                )
            }
        };
        let trial = if self.summary.trials() > 1 {
            " in the median trial"
        } else {
            ""
        };
        let sentence = format!(
            "{subject} {}{trial}{}.",
            self.use_of(&winners),
            self.misses(&winners)
        );
        match self.failure() {
            none if none.is_empty() => sentence,
            failure => format!("{sentence} {failure}"),
        }
    }

    /// Where all of them fail, or nothing if they never do.
    fn failure(&self) -> String {
        let lost = self
            .fields
            .iter()
            .filter(|field| field.iter().all(|it| it.fails));
        let points: Vec<usize> = lost.clone().map(|field| field[0].point).collect();
        let rates = lost.flatten().filter_map(|it| it.total.miss_rate());
        let Some(rates) = span(rates, words::percent) else {
            return String::new();
        };
        let subject = match self.has_rivals() {
            true => format!("Every {} policy", self.knowledge.name()),
            false => self.summary.policy(self.fields[0][0]).name.clone(),
        };
        let place = match self.summary.layout.points.len() {
            1 => String::new(),
            all if all == points.len() => " at every point".into(),
            _ => format!(" {}", self.at(&points)),
        };
        format!(
            "{subject} fails{place}: it misses {rates} of the packets, and may miss {}.",
            words::percent(self.summary.layout.max_miss)
        )
    }

    /// As in `at horizon = 60 s`, or `at 3 points, from horizon = 60 s`.
    fn at(&self, points: &[usize]) -> String {
        let first = self.summary.layout.describe(points[0]);
        match points.len() {
            1 => format!("at {first}"),
            count => format!("at {}, from {first}", words::count(count as u64, "point")),
        }
    }

    fn use_of(&self, winners: &[&Score]) -> String {
        let layout = &self.summary.layout;
        let is_paired = |&optimum: &usize| {
            winners
                .iter()
                .all(|it| it.policy != optimum && it.ratios.is_some())
        };
        let optimum = layout
            .optimum()
            .filter(is_paired)
            .map(|it| &layout.policies[it].name);
        let ratios = span(winners.iter().filter_map(|it| it.ratio()), |it| {
            words::number(it, 3)
        });
        let joules = span(winners.iter().map(|it| it.median.value), words::joules);
        match (optimum, ratios.as_deref(), joules.as_deref()) {
            (Some(optimum), Some("1"), _) => format!("uses as little energy as {optimum}"),
            (Some(optimum), Some(ratios), _) => {
                format!("uses {ratios} times the energy of {optimum}")
            }
            (.., Some("overflow") | None) => "needs more energy than a number can hold".into(),
            (.., Some(joules)) => format!("uses {joules}"),
        }
    }

    fn misses(&self, winners: &[&Score]) -> String {
        let rates = winners
            .iter()
            .filter_map(|it| Some((it.total.miss_rate()?, it.point)));
        let worst = rates
            .filter(|it| it.0 > 0.0)
            .reduce(|worst, next| if next.0 > worst.0 { next } else { worst });
        match worst.map(|(share, point)| (words::percent(share), self.at(&[point]))) {
            Some((share, _)) if self.summary.layout.points.len() == 1 => {
                format!(", and misses {share} of the packets")
            }
            Some((share, place)) => format!(", and misses up to {share} of the packets, {place}"),
            None => ", and misses no deadline".into(),
        }
    }
}

/// From the least of some values to the greatest.
fn span(values: impl Iterator<Item = f64> + Clone, in_words: fn(f64) -> String) -> Option<String> {
    let (low, high) = (values.clone().reduce(f64::min)?, values.reduce(f64::max)?);
    Some(range(&in_words(low), &in_words(high)))
}

/// What follows from the mean, if that can be trusted.
fn upkeep(winners: &[&Score]) -> Option<String> {
    if winners.iter().any(|it| it.has_heavy_tail()) {
        return None;
    }
    let per_bit = winners.iter().filter_map(|it| it.joules_per_bit);
    let per_bit = span(per_bit, |joules| words::quantity(joules, "J", 3))?;
    let lives = winners.iter().filter_map(|it| it.lifetime_s());
    let battery = match winners.iter().any(|it| it.store.is_some()) {
        true => span(lives, words::time_lit)
            .map(|life| format!(", and the device stays lit for {life}")),
        false => {
            span(lives, words::lifetime).map(|life| format!(", and the battery's life is {life}"))
        }
    };
    Some(format!(
        "A delivered bit costs the best {per_bit}{}.",
        battery.unwrap_or_default()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{KnowledgeModel, Time};
    use crate::results::fixtures::{battery, layout, missing, outcome, summarize};
    use crate::testing::assert_says;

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
        let (sentence, more) = finding(&summary);
        assert_eq!(sentence, expected);
        assert!(more.ends_with("the policies that miss at most 1%."));
    }

    #[test]
    fn it_says_where_the_best_changes_and_where_all_fail() {
        let layout = layout(
            &["efficient", "online"],
            &[("horizon", "s", &["1", "2", "3", "4"])],
        );
        let summary = summarize(&layout, 1, |point, _, policy| {
            missing(
                [1.0, 2.0][policy],
                [[0, 0, 3, 3], [0, 0, 0, 1]][policy][point],
            )
        });
        let expected = "The best causal policy changes along the sweep: efficient at 2 points, from \
                        horizon = 1 s; online at horizon = 3 s. It uses 1 to 2 J, and misses no deadline. \
                        Every causal policy fails at horizon = 4 s: it misses 10% to 30% of the packets, \
                        and may miss 1%.";
        assert_eq!(finding(&summary).0, expected);
    }

    #[test]
    fn rows_that_look_ahead_stand_apart() {
        let mut layout = layout(&["optimal", "online"], &[("seed", "", &["1", "2"])]);
        layout.points[1].knowledge = KnowledgeModel::new()
            .with_gain_lookahead(Time::from_secs(1.0))
            .ok();
        let summary = summarize(&layout, 1, |point, _, policy| {
            outcome([[1.0, 3.0], [1.0, 1.5]][point][policy])
        });
        let (sentence, more) = finding(&summary);
        assert!(
            sentence.starts_with("online uses 3 times the energy"),
            "{sentence}"
        );
        assert_says(more, "With a look-ahead, online uses 1.5 times");
    }

    #[test]
    fn only_a_link_that_works_has_a_battery_life() {
        let mut layout = layout(&["online"], &[]);
        layout.points[0].battery = battery(86_400.0);
        let (sentence, more) = finding(&summarize(&layout, 1, |_, _, _| missing(2.0, 2)));
        assert_eq!(
            sentence,
            "online fails: it misses 20% of the packets, and may miss 1%."
        );
        assert_eq!(more, "");
        let (_, more) = finding(&summarize(&layout, 1, |_, _, _| outcome(2.0)));
        assert_eq!(
            more,
            "A delivered bit costs the best 2 mJ, and the battery's life is 5 days."
        );
    }
}
