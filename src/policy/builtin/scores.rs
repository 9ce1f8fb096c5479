//! A distribution of gains by their normal scores, in which memory and doubt are simple.

use crate::model::limits;
use crate::support::normal::chance_below;

/// The scores from -4 to 4, in eighths: finer than any briefing's quantiles.
pub(super) const SCORES: usize = 65;
const PER_UNIT: f64 = 8.0;

#[derive(Clone)]
pub(super) struct Scores(pub [f64; SCORES]);

fn score_at(place: usize) -> f64 {
    (place as f64 - (SCORES / 2) as f64) / PER_UNIT
}

/// Where a score lies among them.
pub(super) fn place_of(score: f64) -> f64 {
    (score * PER_UNIT + (SCORES / 2) as f64).clamp(0.0, (SCORES - 1) as f64)
}

impl Scores {
    pub(super) fn new(gain_at: impl Fn(f64) -> f64) -> Self {
        Self(std::array::from_fn(|place| gain_at(score_at(place))))
    }

    /// Of equally likely `gains`, rising. The tail goes on as a power of the chance: the middles of
    /// the lowest two slices are a factor of three apart in that.
    pub(super) fn of(gains: &[f64]) -> Self {
        let (count, last) = (gains.len() as f64, gains.len() - 1);
        let power = libm::log(gains[last.min(1)] / gains[0]) / libm::log(3.0);
        Self::new(|score| match chance_below(score) * count {
            slices @ ..0.5 => limits::clamped(gains[0] * libm::pow(2.0 * slices, power)),
            slices => gains[(slices as usize).min(last)],
        })
    }

    pub(super) fn gain_at(&self, score: f64) -> f64 {
        let place = place_of(score);
        let low = (place as usize).min(SCORES - 2);
        self.0[low] + (self.0[low + 1] - self.0[low]) * (place - low as f64)
    }

    /// Among equal gains, that of the middle one.
    pub(super) fn score_of(&self, gain: f64) -> f64 {
        let [below, through] = [gain * (1.0 - 1e-9), gain * (1.0 + 1e-9)]
            .map(|edge| self.0.partition_point(|&it| it < edge).min(SCORES - 1));
        if through <= below + 1 {
            return score_at(below);
        }
        let chance = |place: usize| chance_below(score_at(place));
        let middle = chance(below).midpoint(chance(through));
        score_at(
            (below..through)
                .find(|&it| chance(it) >= middle)
                .unwrap_or(through),
        )
    }
}
