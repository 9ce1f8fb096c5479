//! What a reader must know before trusting the numbers, in plain words.

use super::summary::{CampaignSummary, Score};
use crate::support::words::{count, grouped, list, percent};
use crate::verify::WIDE_GAP;

impl CampaignSummary {
    /// At most one warning of each kind, however many points there are.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let warnings = [
            self.infeasible_trials(),
            self.unsolved_trials(),
            self.overflows(),
            self.heavy_tails(),
            self.bracketed_optimum(),
        ];
        warnings.into_iter().flatten().collect()
    }

    fn infeasible_trials(&self) -> Option<String> {
        let scores = self.of_policy(self.layout.optimum()?);
        let infeasible: u64 = scores.clone().map(|score| score.infeasible).sum();
        let first = scores.clone().find(|score| score.infeasible > 0)?;
        Some(format!(
            "No schedule can meet every deadline in {} of {}{}: {}. \
             There {} completes as many packets as it can, and has no lower bound.",
            grouped(infeasible),
            count(scores.map(|score| score.trials).sum(), "trial"),
            self.layout.place(", first at ", first.point, ""),
            match first.store {
                Some(_) => "the harvest or the store is too small, or the radio too slow",
                None => "the radio is too slow or too weak",
            },
            self.policy(first).name,
        ))
    }

    fn unsolved_trials(&self) -> Option<String> {
        let (_, worst) =
            self.concerned(|score| (score.unsolved > 0).then_some(score.unsolved as f64))?;
        Some(format!(
            "{} found no schedule that meets every deadline in {} of {}{}, and no proof that there is none. \
             There it completes as many packets as its search could, and has no lower bound.",
            self.policy(worst).name,
            grouped(worst.unsolved),
            count(worst.trials, "trial"),
            self.layout.place(" at ", worst.point, ""),
        ))
    }

    fn overflows(&self) -> Option<String> {
        let (names, worst) =
            self.concerned(|score| (score.overflows > 0).then_some(score.overflows as f64))?;
        Some(format!(
            "The energy of {names} overflowed: some rate needs more power than a number can \
             hold. For {} that happened in {} of {}{}. Such trials count as infinite and rank \
             last; max_power rules them out.",
            self.policy(worst).name,
            grouped(worst.overflows),
            count(worst.trials, "trial"),
            self.layout.place(" at ", worst.point, ""),
        ))
    }

    fn heavy_tails(&self) -> Option<String> {
        let (names, worst) =
            self.concerned(|score| score.top_share.filter(|_| score.has_heavy_tail()))?;
        let somewhere = if self.layout.points.len() > 1 {
            " at some points"
        } else {
            ""
        };
        let derived = match worst.battery {
            Some(_) => ", and no battery life is given",
            None => "",
        };
        Some(format!(
            "The mean energy of {names} cannot be trusted{somewhere}, as a few trials dominate it: one \
             trial in {} makes up {} of the total of {}{}. Joules per bit rest on the mean too{derived}. Use the \
             medians and paired ratios, or bound the tail with max_power or min_gain.",
            grouped(worst.trials),
            percent(worst.top_share?),
            self.policy(worst).name,
            self.layout.place(" at ", worst.point, ""),
        ))
    }

    fn bracketed_optimum(&self) -> Option<String> {
        let (_, worst) = self.concerned(|score| score.max_gap.filter(|&gap| gap > WIDE_GAP))?;
        Some(format!(
            "{} is not proven optimal: it is up to {} above its lower bound{}. The true optimum lies \
             between lower_bound_j and energy_j, and another policy's ratio to it may be that much below 1.",
            self.policy(worst).name,
            percent(worst.max_gap?),
            self.layout.place(", at ", worst.point, ""),
        ))
    }

    /// The names of the policies that have a `severity` somewhere, and the most severe case.
    fn concerned(&self, severity: impl Fn(&Score) -> Option<f64>) -> Option<(String, &Score)> {
        let names: Vec<&str> = (self.layout.policies.iter().enumerate())
            .filter(|(policy, _)| self.of_policy(*policy).any(|it| severity(it).is_some()))
            .map(|(_, label)| label.name.as_str())
            .collect();
        let cases = (self.scores.iter().rev()).filter_map(|score| Some((severity(score)?, score)));
        let (_, worst) = cases.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((list(&names), worst))
    }
}

#[cfg(test)]
mod tests {
    use crate::model::{Outcome, Status};
    use crate::results::fixtures::{layout, missing, outcome, summarize};

    /// The warnings when `odd(trial, policy)` replaces some outcomes at the second point.
    fn warnings(odd: impl Fn(u64, usize) -> Option<Outcome>) -> Vec<String> {
        let layout = layout(&["optimal", "online"], &[("horizon", "s", &["60", "120"])]);
        let run = |point, trial, policy| odd(trial, policy).filter(|_| point == 1);
        summarize(&layout, 100, |point, trial, policy| {
            run(point, trial, policy).unwrap_or(outcome(1.0))
        })
        .warnings()
    }

    fn assert_only(warnings: &[String], words: &str) {
        assert!(
            warnings.len() == 1 && warnings[0].contains(words),
            "{warnings:?}"
        );
    }

    #[test]
    fn each_hazard_gets_one_warning_that_names_its_worst_case() {
        let once = |odd: Outcome| warnings(|t, p| ((t, p) == (5, 1)).then(|| odd.clone()));
        assert_eq!(once(outcome(2.0)), [""; 0]);
        assert_only(
            &once(outcome(99.0)),
            "50% of the total of online at horizon = 120 s",
        );
        assert_only(
            &once(outcome(f64::INFINITY)),
            "in 1 of 100 trials at horizon = 120 s",
        );
    }

    #[test]
    fn misses_that_the_optimum_shares_are_blamed_on_the_radio() {
        let warnings = warnings(|trial, policy| {
            let status = [Status::Infeasible, Status::Ok][policy];
            (trial < 3).then(|| Outcome {
                status,
                ..missing(1.0, 2)
            })
        });
        assert_only(
            &warnings,
            "every deadline in 3 of 200 trials, first at horizon = 120 s",
        );
    }

    #[test]
    fn a_wide_bracket_leaves_the_optimum_unproven() {
        let bracket = |bound| {
            warnings(|_, policy| {
                (policy == 0).then(|| Outcome {
                    lower_bound_j: Some(bound),
                    ..outcome(1.0)
                })
            })
        };
        assert_eq!(bracket(0.9999), [""; 0]);
        assert_only(
            &bracket(0.8),
            "optimal is not proven optimal: it is up to 25% above",
        );
    }
}
