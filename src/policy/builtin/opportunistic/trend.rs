//! Where a gain that moves smoothly is heading.

use super::belief::{Guesses, RISKS};
use crate::model::Time;

/// A prediction is made in at most this many pieces, and only if it reaches this many blocks.
const PIECES: usize = 8;
const LEAST_BLOCKS: f64 = 2.5;

/// The changes are averaged over about this many blocks.
const MEMORY: f64 = 30.0;

/// It predicts no gain below this share of the present one.
const LOWEST: f64 = 0.02;

/// What a margin and the failures that remain will cost, in mean errors of the prediction.
const USUAL_MARGIN: f64 = 3.0;

#[derive(Clone, Default)]
pub(super) struct Trend {
    count: u32,
    /// The latest gain, with its first and second differences.
    differences: [f64; 3],
    /// The mean sizes of the first and the third.
    slope: f64,
    jerk: f64,
}

impl Trend {
    pub(super) fn observe(&mut self, gain: f64) {
        let first = gain - self.differences[0];
        let second = first - self.differences[1];
        let third = second - self.differences[2];
        (self.differences, self.count) = ([gain, first, second], self.count.saturating_add(1));
        if self.count > 3 {
            self.slope += (first.abs() - self.slope) / MEMORY;
            self.jerk += (third.abs() - self.jerk) / MEMORY;
        }
    }

    /// How many blocks a parabola can be carried on, before the third difference would make its
    /// error near the change that it predicts. So a rough gain has no prediction.
    pub(super) fn reach(&self) -> f64 {
        let reach = if self.count > 5 && self.jerk > 0.0 {
            (1.5 * self.slope / self.jerk).sqrt()
        } else {
            0.0
        };
        if reach >= LEAST_BLOCKS { reach } else { 0.0 }
    }

    /// The gain this many blocks after the latest, less this many times its mean error at `lag`.
    fn after(&self, blocks: f64, errors: f64, lag: f64) -> f64 {
        let [gain, first, second] = self.differences;
        let error = self.jerk * lag * (lag + 1.0) * (lag + 2.0) / 6.0;
        (gain + blocks * first + 0.5 * blocks * (blocks + 1.0) * second - errors * error)
            .max(LOWEST * gain)
    }

    /// For the present, if the latest gain is `lag` blocks old. Its error has exponential tails.
    pub(super) fn guesses(&self, lag: f64, floor: f64) -> Option<Guesses> {
        let guess = |&risk: &f64| {
            (
                self.after(lag, -libm::log(2.0 * risk), lag).max(floor),
                1.0 - risk,
            )
        };
        (lag < self.reach()).then(|| RISKS[1..].iter().map(guess).collect())
    }

    /// The (seconds, gain) that it would assume after the present block, for at most `secs`.
    pub(super) fn path(
        &self,
        block: Time,
        lag: f64,
        secs: f64,
        floor: f64,
    ) -> impl Iterator<Item = (f64, f64)> {
        let blocks = (self.reach() - lag)
            .min((secs / block.as_secs()).ceil())
            .floor()
            .max(0.0);
        let pieces = PIECES.min(blocks as usize);
        (0..pieces).map(move |piece| {
            let [from, to] =
                [piece, piece + 1].map(|it| (blocks * it as f64 / pieces as f64).round());
            (
                (to - from) * block.as_secs(),
                self.after(lag + 0.5 * (from + 1.0 + to), USUAL_MARGIN, lag)
                    .max(floor),
            )
        })
    }
}
