//! How many bits to send in one step: until a further one costs as much now as later.

use super::demand::Demand;
use super::future::Future;
use super::offer::Offer;
use crate::model::Radio;

/// A smooth excess is found in a few secants, to this difference of levels. Halving finds a jump,
/// to a few ten-thousandths of the range.
const SECANTS: u32 = 4;
const SAME_LEVEL: f64 = 5e-3;
const HALVINGS: u32 = 12;

pub(super) struct Balance<'a> {
    pub radio: &'a Radio,
    pub demand: &'a Demand<'a>,
    /// From `end` on.
    pub future: Future<'a>,
    pub offer: Offer,
    /// In seconds from now: when it can begin to send, and until when the gain holds.
    pub start: f64,
    pub end: f64,
    /// A later bit counts as this much higher in level, and then as so many joules dearer.
    pub eagerness: f64,
    pub bonus: f64,
}

impl Balance<'_> {
    /// The level that a later bit must pass to be dearer than one at `level` now.
    fn bar(&self, level: f64) -> f64 {
        let spared = match self.bonus {
            0.0 => 0.0,
            bonus => libm::log((1.0 - bonus * libm::exp(-level)).max(1e-12)),
        };
        level + spared - self.eagerness
    }

    /// By how much the first bit that is left after `sent` passes that bar. With `is_rough`, it
    /// stops once it is plain that it does not.
    fn excess(&mut self, level: f64, sent: f64, is_rough: bool) -> f64 {
        let bar = self.bar(level);
        self.future.use_at(bar.min(self.future.ceiling));
        self.demand.level(
            &self.future,
            self.end,
            sent,
            if is_rough { bar } else { f64::NEG_INFINITY },
        ) - bar
    }

    /// The bits to send, `urgent` at least.
    pub(super) fn bits(&mut self, urgent: f64) -> f64 {
        let (offer, secs) = (self.offer, self.end - self.start);
        let mut most = (secs * offer.highest).min(self.demand.backlog);
        if most <= urgent {
            return urgent;
        }
        let first = self.excess(offer.least, urgent, true);
        if first < 0.0 {
            return urgent;
        }
        if !self.future.is_shown() && self.bonus == 0.0 {
            most = most
                .min(secs * offer.rate_at(self.radio, offer.least + first))
                .max(urgent);
        }
        // The price of this step is flat up to r_ee, so each side of that is smooth.
        let (curve, corner) = (offer.curve(self.radio), secs * offer.efficient);
        let mut excess =
            |sent: f64| self.excess(curve.level_at(sent / secs * (1.0 - 1e-9)), sent, false);
        let mut low = (
            urgent,
            if urgent > corner {
                excess(urgent)
            } else {
                first
            },
        );
        for sent in [corner.min(most), most] {
            if sent > low.0 && low.1 >= 0.0 {
                match (sent, excess(sent)) {
                    high @ (_, 0.0..) => low = high,
                    high => return root(low, high, excess),
                }
            }
        }
        low.0
    }

    /// The joules that it saves to send `bits` now, and not later. Those of the `first` packet are
    /// priced apart, since they may be far dearer.
    pub(super) fn saving(&mut self, bits: f64, first: f64) -> f64 {
        let rate = self.offer.efficient.max(bits / (self.end - self.start));
        let price = self.radio.energy_per_bit(rate, self.offer.gain);
        self.bonus = 0.0;
        let parts = [(0.0, first.min(bits)), (first, bits)]
            .into_iter()
            .filter(|it| it.0 < it.1);
        let saved = |(from, to): (f64, f64)| {
            (to - from) * libm::expm1(self.excess(libm::log(price), from.midpoint(to), false))
        };
        price * parts.map(saved).sum::<f64>()
    }
}

/// Where a falling `excess` of levels passes 0 between two (place, excess), or just after.
fn root(mut low: (f64, f64), mut high: (f64, f64), mut excess: impl FnMut(f64) -> f64) -> f64 {
    let narrowest = (high.0 - low.0) / f64::from(1 << HALVINGS);
    for step in 0..SECANTS + HALVINGS {
        let share =
            Some(low.1 / (low.1 - high.1)).filter(|&it| step < SECANTS && it > 0.0 && it < 1.0);
        let place = low.0 + (high.0 - low.0) * share.unwrap_or(0.5);
        match excess(place) {
            found if found.abs() < SAME_LEVEL => return place,
            found @ 0.0.. => low = (place, found),
            found => high = (place, found),
        }
        if high.0 - low.0 <= narrowest {
            break;
        }
    }
    high.0
}
