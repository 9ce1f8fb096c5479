//! What the run would do to a store if it repeated for ever.

use crate::model::Sum;

/// A net gain of less than this share of all that flows is rounding.
const EVEN: f64 = 1e-12;

/// The harvest less the draws, from 0 on, with nothing spilled.
#[derive(Debug, Clone, Default)]
pub(super) struct RepeatBalance {
    net: Sum,
    flow: f64,
    /// The time in seconds and the balance, as of the last change.
    last: (f64, f64),
    highest: f64,
    /// The furthest that it has fallen from an earlier high.
    deepest_fall: f64,
    /// The times in which it fell to new lows, each from and until a time and a balance.
    lows: Vec<[(f64, f64); 2]>,
}

impl RepeatBalance {
    fn lowest(&self) -> f64 {
        self.lows.last().map_or(0.0, |it| it[1].1)
    }

    /// It changes evenly by these `joules`, from the last change until `secs`.
    #[inline]
    pub(super) fn add(&mut self, secs: f64, joules: f64) {
        self.net += joules;
        let (now, lowest) = ((secs, self.net.value()), self.lowest());
        if now.1 < lowest {
            self.lows
                .push([(reaching([self.last, now], lowest), lowest), now]);
        }
        (self.last, self.flow, self.highest) =
            (now, self.flow + joules.abs(), self.highest.max(now.1));
        self.deepest_fall = self.deepest_fall.max(self.highest - now.1);
    }

    /// What each run loses in all, or 0.
    fn loss(&self) -> f64 {
        Some(-self.last.1)
            .filter(|&it| it > EVEN * self.flow)
            .unwrap_or(0.0)
    }

    pub(super) fn store_needed(&self) -> f64 {
        // A fall may begin in one run and end in the next.
        let across = self.highest - self.last.1 - self.lowest();
        if self.loss() > 0.0 {
            f64::INFINITY
        } else {
            self.deepest_fall.max(across)
        }
    }

    /// When a store that has lasted through one run is first overdrawn by more than `overdraft`.
    pub(super) fn lifetime(&self, (initial, capacity): (f64, f64), overdraft: f64) -> f64 {
        let (period, net) = self.last;
        let left = (initial + net).min(capacity - (self.highest - net));
        let spare = left + self.lowest() + overdraft;
        let runs = if spare < 0.0 {
            0.0
        } else {
            (spare / self.loss()).floor() + 1.0
        };
        if !runs.is_finite() {
            return f64::INFINITY;
        }
        let level = left - runs * self.loss();
        let place = self
            .lows
            .partition_point(|it| level + it[1].1 + overdraft >= 0.0);
        (runs + 1.0) * period
            + self
                .lows
                .get(place)
                .map_or(period, |&it| reaching(it, -level))
    }
}

/// When a straight fall comes to `joules`.
fn reaching([from, to]: [(f64, f64); 2], joules: f64) -> f64 {
    from.0 + (to.0 - from.0) * ((from.1 - joules) / (from.1 - to.1)).clamp(0.0, 1.0)
}
