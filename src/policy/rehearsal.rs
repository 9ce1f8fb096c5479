//! Choosing among a policy's settings by trying them. `run/` holds the trials.

use std::cell::RefCell;

use super::Fresh;
use crate::model::{Briefing, Error, Instance};

/// The ways in which a policy could go about a link.
pub(crate) trait Repertoire: Send + Sync {
    /// With no trials to go by, no candidate beats another, and this gives the default.
    fn choose(&self, briefing: &Briefing, audition: &mut dyn Audition) -> Result<Contender, Error>;

    /// Whether it has anything to choose on this link.
    fn tries_any(&self, _briefing: &Briefing) -> bool {
        true
    }

    /// The most that its candidates' tables take at once.
    fn bytes(&self, _briefing: &Briefing) -> f64 {
        0.0
    }
}

/// Runs candidates on the same trials.
pub(crate) trait Audition {
    /// Whether `challenger` is clearly the better.
    fn beats(&mut self, challenger: &Contender, holder: &Contender) -> bool;

    /// From now on, to miss more than `standard` does is far dearer.
    fn hold_to(&mut self, standard: &Contender);

    /// Until it is told otherwise, it leaves this share of its allowance for later candidates.
    fn keep_back(&mut self, share: f64);

    /// Trials to take the traffic's statistics from.
    fn traffic(&mut self) -> Vec<Instance>;
}

/// What a decision takes, in those of `online`: by itself, for each packet that waits, and for each
/// packet or gain that is shown.
#[derive(Clone, Copy)]
pub(crate) struct Effort(pub [f64; 3]);

impl Effort {
    pub(crate) const LEAST: Self = Self([1.0, 0.0, 0.0]);
}

#[derive(Clone)]
pub(crate) struct Contender {
    pub fresh: Fresh,
    /// What it chose, in words.
    pub choice: String,
    pub effort: Effort,
    /// What it takes before its first decision, in decisions of `online`.
    pub setup: f64,
    /// The rounds that it gets as a challenger, whatever has been spent.
    pub sure_rounds: usize,
    /// The joules and the misses in each round so far.
    pub scores: RefCell<Vec<(f64, f64)>>,
}

impl Contender {
    pub(crate) fn new(fresh: Fresh, choice: String, effort: Effort) -> Self {
        Self {
            fresh,
            choice,
            effort,
            setup: 0.0,
            sure_rounds: 0,
            scores: RefCell::default(),
        }
    }

    /// Whether it differs from `other` in energy alone, so that going further would not help.
    fn is_on_a_slope_from(&self, other: &Self) -> bool {
        let (own, others) = (self.scores.borrow(), other.scores.borrow());
        let pairs = || own.iter().zip(others.iter());
        pairs().all(|(a, b)| a.1 + b.1 == 0.0) && pairs().any(|(a, b)| a.0 != b.0)
    }
}

/// One of the settings `S`, and its values in order.
pub(crate) struct Dial<S> {
    pub name: &'static str,
    pub values: Vec<f64>,
    pub of: fn(&mut S) -> &mut f64,
}

/// A policy's own rule, with each dial's value.
pub(crate) fn in_words<S>(mut settings: S, dials: &[Dial<S>]) -> String {
    dials.iter().fold("its own rule".to_owned(), |text, it| {
        format!("{text}, {} {}", it.name, (it.of)(&mut settings))
    })
}

/// Turns each dial in turn for as long as that wins, until none does.
///
/// Where the next value does not, it tries the third and the last on that side too, if the dial is
/// flat there or packets are missed. After such a leap it looks both ways again.
pub(crate) fn climb<S: Copy>(
    audition: &mut dyn Audition,
    mut best: S,
    dials: &[Dial<S>],
    make: &dyn Fn(S) -> Result<Contender, Error>,
) -> Result<(S, Contender), Error> {
    let (mut holder, mut unturned) = (make(best)?, 0);
    let leaps = |from: usize, count: usize| {
        let mut places = vec![from, (from + 2).min(count - 1), count - 1];
        places.dedup();
        places
    };
    for dial in dials.iter().cycle().take(3 * dials.len()) {
        let start = *(dial.of)(&mut best);
        let above: Vec<f64> = dial
            .values
            .iter()
            .copied()
            .filter(|&it| it > start)
            .collect();
        let below: Vec<f64> = dial
            .values
            .iter()
            .rev()
            .copied()
            .filter(|&it| it < start)
            .collect();
        let mut has_leapt = false;
        for side in [above, below] {
            let mut from = 0;
            'side: while from < side.len() {
                for place in leaps(from, side.len()) {
                    let mut settings = best;
                    *(dial.of)(&mut settings) = side[place];
                    let challenger = make(settings)?;
                    if audition.beats(&challenger, &holder) {
                        (best, holder, unturned) = (settings, challenger, 0);
                        (has_leapt, from) = (place > from, place + 1);
                        continue 'side;
                    } else if challenger.is_on_a_slope_from(&holder) {
                        break;
                    }
                }
                break;
            }
            if *(dial.of)(&mut best) != start {
                break;
            }
        }
        unturned += usize::from(!has_leapt);
        if unturned == dials.len() {
            break;
        }
    }
    Ok((best, holder))
}
