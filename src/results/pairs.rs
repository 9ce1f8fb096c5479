//! `pairs.csv`: each policy against each other, trial by trial.

use super::cells::{ColumnOf, Datum, Owner, Ownership, Rows, cells, names};
use super::digest::Digest;
use super::layout::CampaignLayout;
use super::signed_ranks::p_value;
use super::statistics::{Estimate, median, ratio};
use crate::verify::MAX_GAP;

const COLUMNS: &[ColumnOf<(Option<Estimate>, Contest)>] = &[
    ("ratio_median", |(ratio, _)| ratio.map(|it| it.value).into()),
    ("ratio_low", |(ratio, _)| {
        ratio.and_then(|it| it.low()).into()
    }),
    ("ratio_high", |(ratio, _)| {
        ratio.and_then(|it| it.high()).into()
    }),
    ("wins", |(_, contest)| contest.wins.into()),
    ("losses", |(_, contest)| contest.losses.into()),
    ("p_value", |(_, contest)| contest.p_value.into()),
];

/// With more policies than this, only a few are baselines.
const MOST_PAIRED: usize = 16;
const FEW_BASELINES: usize = 4;

pub(crate) fn pairs_header(out: &mut impl Rows, layout: &CampaignLayout) {
    Owner::new(layout, 0, 0, Ownership::Pair(0)).header(out, names(COLUMNS));
}

/// The rows of the point whose trials `digest` has just been given.
pub(crate) fn pair_rows(
    out: &mut impl Rows,
    layout: &CampaignLayout,
    point: usize,
    digest: &Digest,
) {
    let (count, baselines) = (layout.policies.len(), baselines(layout));
    let (mut contests, mut scratch) = (vec![None::<Contest>; count * count], Vec::new());
    for policy in 0..count {
        for &baseline in baselines.iter().filter(|&&it| it != policy) {
            let owner = Owner::new(layout, point, policy, Ownership::Pair(baseline));
            if digest.fails(policy) || digest.fails(baseline) {
                owner.row(out, COLUMNS.iter().map(|_| Datum::Number(f64::NAN)));
                continue;
            }
            let [own, other] = [policy, baseline].map(|it| digest.energies(it));
            let trials = || own.iter().zip(other);
            let mut contest = contests[baseline * count + policy]
                .map_or_else(|| Contest::of(trials(), &mut scratch), Contest::reversed);
            contests[policy * count + baseline] = Some(contest);
            scratch.clear();
            scratch.extend(trials().filter_map(|(&own, &other)| ratio(own, other)));
            let mut ratio = median(&mut scratch);
            if digest.is_one_sample(policy) && digest.is_one_sample(baseline) {
                ratio.iter_mut().for_each(|it| it.interval = None);
                contest.p_value = f64::NAN;
            }
            owner.row(out, cells(COLUMNS, &(ratio, contest)));
        }
    }
}

/// All the policies, or else the optimum and the first others.
fn baselines(layout: &CampaignLayout) -> Vec<usize> {
    let mut places: Vec<usize> = (0..layout.policies.len()).collect();
    if places.len() > MOST_PAIRED {
        places.sort_by_key(|&it| Some(it) != layout.optimum());
        places.truncate(FEW_BASELINES);
        places.sort_unstable();
    }
    places
}

#[derive(Clone, Copy)]
struct Contest {
    wins: u64,
    losses: u64,
    p_value: f64,
}

impl Contest {
    /// Energies that differ by rounding alone are a tie.
    fn of<'a>(
        trials: impl Iterator<Item = (&'a f64, &'a f64)>,
        differences: &mut Vec<f64>,
    ) -> Self {
        let decided = trials.filter(|&(&a, &b)| a.max(b) > a.min(b) * (1.0 + MAX_GAP));
        differences.clear();
        differences.extend(decided.map(|(own, other)| own - other));
        let wins = differences.iter().filter(|&&it| it < 0.0).count() as u64;
        Self {
            wins,
            losses: differences.len() as u64 - wins,
            p_value: p_value(differences),
        }
    }

    fn reversed(self) -> Self {
        Self {
            wins: self.losses,
            losses: self.wins,
            ..self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::fixtures::{self, layout, outcome};

    fn lines(
        layout: &CampaignLayout,
        trials: u64,
        energy: impl Fn(u64, usize) -> f64,
    ) -> Vec<String> {
        let mut digest = Digest::new(layout);
        for trial in 0..trials {
            let outcomes = (0..layout.policies.len()).map(|it| outcome(energy(trial, it)));
            digest.add(0, trial, &outcomes.collect::<Vec<_>>());
        }
        fixtures::lines(|out| {
            pairs_header(out, layout);
            pair_rows(out, layout, 0, &digest);
        })
    }

    #[test]
    fn rounding_and_two_overflows_are_ties() {
        let energies = |trial: u64, policy: usize| match trial {
            0 => f64::INFINITY,
            1 => 1.0 + 1e-14 * policy as f64,
            _ => trial as f64 * [1.0, 2.0][policy],
        };
        let expected = [
            "point,horizon,policy,baseline,ratio_median,ratio_low,ratio_high,wins,losses,p_value",
            "0,60,a,b,0.5,0.5,0.5,10,0,0.001953125",
            "0,60,b,a,2,2,2,0,10,0.001953125",
        ];
        let layout = layout(&["a", "b"], &[("horizon", "s", &["60"])]);
        assert_eq!(lines(&layout, 12, energies), expected);
    }

    #[test]
    fn very_many_policies_are_held_to_the_optimum_and_the_first_few() {
        let mut names: Vec<String> = (0..20).map(|it| format!("p{it}")).collect();
        names.push("optimal".into());
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let lines = lines(&layout(&names, &[]), 1, |_, _| 1.0);
        assert_eq!(lines.len(), 1 + 4 * 20);
        assert!(lines.contains(&"0,p19,optimal,1,,,0,0,1".to_owned()));
    }
}
