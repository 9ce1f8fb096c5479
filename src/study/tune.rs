//! The search on shared draws, and its confirmation on fresh ones.

use std::ops;

use super::Study;
use super::answer::{Answer, Attempt, Draws, Finding};
use super::bench::{Bench, Showing};
use super::goal::{Condition, Goal, Problem, Target};
use super::range::Range;
use super::search::{self, FINEST, Landscape, Rank};
use crate::campaign::{Options, limits};
use crate::model::Error;
use crate::results::Estimate;

/// The fresh trials are twice as many as the search's, and at least this many.
const FEWEST_FRESH: u64 = 20;

/// A condition binds a key if a move of this share of its range breaks it.
const NUDGE: f64 = 0.01;

/// What failing adds to a shortfall, so that a link which works always comes closer.
const FAILURE: f64 = 1e6;

/// How surely a condition is to hold: its interval's worse end, its value, or the better end.
#[derive(Clone, Copy)]
enum Sureness {
    Surely = 1,
    Likely = 0,
    Possibly = -1,
}

struct Tuner<'a> {
    problem: Problem,
    bench: Bench<'a>,
    options: &'a Options<'a>,
    /// Of the search, and the fresh ones.
    trials: [ops::Range<u64>; 2],
    tried: Vec<Attempt>,
    /// The first reason for which the config refused some values.
    refusal: Option<Error>,
}

impl Study {
    /// Searches on the config's trials, with the same draws at every value, and then confirms the
    /// answer on twice as many fresh ones. That nothing meets the conditions is an [`Answer`] too.
    ///
    /// The sweep is left out, unless the config cannot do without: it is then at point 0.
    pub fn tune(&self, goal: &Goal, options: &Options) -> Result<Answer, Error> {
        let mut tuner = Tuner::new(self, goal.checked()?, options)?;
        let axes = tuner.problem.ranges.len();
        let has_conditions = tuner.problem.is_conditional();
        let pivot = match tuner.problem.target {
            Target::Key(key) => Some(key),
            Target::Column(_) => Some(0),
        };
        let mut best = search::best(&mut tuner, axes, pivot.filter(|_| has_conditions))?;
        // A pivot takes many more runs, so the rule gets one only if it holds the answer back.
        if !has_conditions
            && axes > 1
            && (best.rank.shortfall > 0.0 || tuner.binding(&best.at)?.is_some())
        {
            best = search::best(&mut tuner, axes, pivot)?;
        }
        let working = || tuner.tried.iter().filter(|it| !it.reading.score.fails);
        for measure in tuner.problem.measures() {
            if working().next().is_some() && working().all(|it| it.reading.of(measure).is_none()) {
                return Err(Error::input(measure.why_empty()));
            }
        }
        let mut finding = Finding {
            searched: tuner.attempt(&best.at, Draws::Search)?,
            ..Finding::default()
        };
        if best.rank.shortfall == 0.0 {
            tuner.confirm(best.at, &mut finding)?;
        }
        let (problem, bench, tried) = (&tuner.problem, &tuner.bench, &tuner.tried);
        Ok(Answer::new(problem, bench, tried, finding, tuner.refusal))
    }
}

fn settings(problem: &Problem, numbers: &[f64]) -> Vec<(String, String)> {
    let setting = |(range, &number): (&Range, _)| (range.key.clone(), range.text(number));
    problem.ranges.iter().zip(numbers).map(setting).collect()
}

fn numbers(problem: &Problem, at: &[f64]) -> Vec<f64> {
    let number = |(range, &share): (&Range, _)| range.number(share);
    problem.ranges.iter().zip(at).map(number).collect()
}

impl<'a> Tuner<'a> {
    fn new(study: &'a Study, mut problem: Problem, options: &'a Options) -> Result<Self, Error> {
        // An end may be a value that the config refuses, such as a distance of 0.
        let start = |share: f64| {
            let numbers = numbers(&problem, &vec![share; problem.ranges.len()]);
            Bench::new(
                study,
                &settings(&problem, &numbers),
                &problem.measures(),
                problem.minds_misses(),
            )
            .map(|bench| (bench, numbers))
        };
        let (bench, start) =
            start(1.0).or_else(|first| start(0.0).or_else(|_| start(0.5)).map_err(|_| first))?;
        if !problem.minds_misses() {
            problem.add_rule(bench.first.max_miss())?;
        }
        let asked = bench.first.trials();
        let fresh = (2 * asked).clamp(FEWEST_FRESH, limits::TRIALS);
        let trials = match bench.first.recorded_trials() {
            Some(1) => [0..1, 0..1],
            Some(all) => [
                0..asked.min(all / 2),
                asked.min(all / 2)..all.min(asked + fresh),
            ],
            None => [0..asked, asked..asked + fresh],
        };
        for key in 0..start.len() {
            let is_taken = |number: f64| {
                let mut numbers = start.clone();
                numbers[key] = number;
                bench
                    .campaign(&settings(&problem, &numbers), &trials[0])
                    .is_ok()
            };
            let range = &problem.ranges[key];
            let (name, whole) = (&range.key, range.number(0.5).floor());
            if bench.first.resolved(name).0.is_empty() {
                return Err(Error::input(format!(
                    "{name} has no effect on this link, so it cannot be varied"
                )));
            }
            let is_inside = whole >= range.number(0.0) && whole + 1.0 <= range.number(1.0);
            let is_whole = is_inside && !is_taken(whole + 0.5) && is_taken(whole + 1.0);
            let refuses_zero = range.number(0.0) == 0.0 && !is_taken(0.0);
            problem.ranges[key].is_whole |= is_whole;
            if refuses_zero {
                problem.ranges[key].leave_out_zero();
            }
        }
        Ok(Self {
            problem,
            bench,
            options,
            trials,
            tried: Vec::new(),
            refusal: None,
        })
    }

    /// The place among those tried, unless the config refuses the values.
    fn attempt(&mut self, at: &[f64], draws: Draws) -> Result<Option<usize>, Error> {
        let numbers = numbers(&self.problem, at);
        if let Some(known) = self
            .tried
            .iter()
            .position(|it| it.draws == draws && it.numbers == numbers)
        {
            return Ok(Some(known));
        }
        let settings = settings(&self.problem, &numbers);
        let campaign = match self.bench.campaign(&settings, &self.trials[draws as usize]) {
            Ok(campaign) => campaign,
            Err(refusal) => {
                self.refusal.get_or_insert(refusal);
                return Ok(None);
            }
        };
        let value = |(range, &number): (&Range, &f64)| {
            let (_, resolved, _) = campaign.resolved(&range.key);
            resolved.unwrap_or_else(|| range.in_si_units(number))
        };
        let values = Vec::from_iter(self.problem.ranges.iter().zip(&numbers).map(value));
        let reading = self.bench.run(campaign, &settings, self.options)?;
        let holds = self.shortfall(&reading, Sureness::Likely) == 0.0;
        self.tried.push(Attempt {
            draws,
            numbers,
            values,
            reading,
            holds,
        });
        Ok(Some(self.tried.len() - 1))
    }

    fn shortfall(&self, reading: &Showing, sureness: Sureness) -> f64 {
        let conditions = self.problem.conditions.iter();
        let end = |found: Estimate, side: f64| match side {
            0.0 => found.value,
            ..0.0 => found.low().unwrap_or(found.value),
            _ => found.high().unwrap_or(found.value),
        };
        let shortfall = |it: &Condition| match reading.of(it.measure) {
            // The misses of a policy that fails show the way back, and its empty columns do not.
            None if reading.score.fails => 0.0,
            _ if it.is_rule && reading.score.total.missed == 0 => 0.0,
            found => {
                it.shortfall(found.map(|found| end(found, it.sign * f64::from(sureness as i8))))
            }
        };
        let sum: f64 = conditions.map(shortfall).sum();
        let is_judged = !matches!(sureness, Sureness::Possibly);
        sum + if reading.score.fails && is_judged {
            FAILURE
        } else {
            0.0
        }
    }

    fn holds(&mut self, at: &[f64], draws: Draws, sureness: Sureness) -> Result<bool, Error> {
        let place = self.attempt(at, draws)?;
        Ok(place.is_some_and(|it| self.shortfall(&self.tried[it].reading, sureness) == 0.0))
    }

    /// The key that a condition holds back, and the end of its range that it is held back from.
    fn binding(&mut self, at: &[f64]) -> Result<Option<(usize, f64)>, Error> {
        if let Target::Key(key) = self.problem.target
            && self.problem.is_conditional()
        {
            return Ok(Some((key, f64::from(self.problem.sign < 0.0))));
        }
        for key in 0..at.len() {
            for outward in [0.0, 1.0] {
                let mut moved = at.to_vec();
                moved[key] = (at[key] + NUDGE * (2.0 * outward - 1.0)).clamp(0.0, 1.0);
                if !self.holds(&moved, Draws::Search, Sureness::Likely)? {
                    return Ok(Some((key, outward)));
                }
            }
        }
        Ok(None)
    }

    fn confirm(&mut self, mut at: Vec<f64>, finding: &mut Finding) -> Result<(), Error> {
        finding.confirmed = self.attempt(&at, Draws::Fresh)?;
        let places = [finding.searched, finding.confirmed].into_iter().flatten();
        let scores = Vec::from_iter(places.map(|it| &self.tried[it].reading.score));
        finding.is_certain = scores.iter().all(|it| {
            let energies = [it.p05, it.p95, it.mean.low().unwrap_or(it.p05)];
            energies == [scores[0].p05; 3] && it.total.miss_rate() == scores[0].total.miss_rate()
        });
        let Some((key, outward)) = self.binding(&at)?.filter(|_| !finding.is_certain) else {
            return Ok(());
        };
        let mut edge = |at: &[f64], sureness: Sureness, finest: f64| {
            let along = |share: f64| [&at[..key], &[share], &at[key + 1..]].concat();
            let edge = search::edge(at[key], outward, finest, &mut |share| {
                self.holds(&along(share), Draws::Fresh, sureness)
            })?;
            edge.map(|share| Ok((share, self.attempt(&along(share), Draws::Fresh)?)))
                .transpose()
        };
        // An answer on a condition's edge fails on other draws half the time, and then has to retreat.
        if let Some((share, place)) = edge(&at, Sureness::Likely, 5.0 * FINEST)?
            .filter(|it| (it.0 - outward).abs() > (at[key] - outward).abs())
        {
            (at[key], finding.confirmed) = (share, place);
        }
        let (sure, possible) = (
            edge(&at, Sureness::Surely, 10.0 * FINEST)?,
            edge(&at, Sureness::Possibly, 10.0 * FINEST)?,
        );
        let mut ends = [
            sure.and_then(|it| it.1),
            possible.filter(|it| it.0 != outward).and_then(|it| it.1),
        ];
        if outward != 1.0 {
            ends.reverse();
        }
        finding.limit = Some((key, ends));
        Ok(())
    }
}

impl Landscape for Tuner<'_> {
    fn rank(&mut self, at: &[f64]) -> Result<Rank, Error> {
        let Some(place) = self.attempt(at, Draws::Search)? else {
            return Ok(Rank {
                shortfall: f64::INFINITY,
                cost: f64::INFINITY,
            });
        };
        let reading = &self.tried[place].reading;
        let cost = match self.problem.target {
            Target::Column(measure) => reading.of(measure).map(|it| self.problem.sign * it.value),
            Target::Key(_) => self.cost(at),
        };
        Ok(Rank {
            shortfall: self.shortfall(reading, Sureness::Likely).min(f64::MAX),
            cost: cost.unwrap_or(f64::INFINITY),
        })
    }

    fn cost(&self, at: &[f64]) -> Option<f64> {
        let Target::Key(key) = self.problem.target else {
            return None;
        };
        Some(self.problem.sign * self.problem.ranges[key].number(at[key]))
    }
}
