//! How much to trust the estimate.

use super::super::offer::Offer;
use super::Move;

/// The share of the tries after a failure that fail too.
const FAILS_AGAIN: f64 = 0.15;

impl Move<'_> {
    /// The gain to assume. A margin costs power, and a failure costs what its bits cost again.
    pub(in super::super) fn offer(&self, guesses: &[(f64, f64)], frame_price: f64) -> Offer {
        let (radio, backlog) = (self.radio, self.demand.backlog);
        let offers: Vec<_> = guesses
            .iter()
            .map(|&(gain, chance)| Offer::new(radio, gain, chance))
            .collect();
        let price = |it: &Offer| it.least_price + frame_price / it.success;
        let cheapest = *offers
            .iter()
            .min_by(|a, b| price(a).total_cmp(&price(b)))
            .expect("there is always a guess");
        if offers.len() == 1 || cheapest.highest == 0.0 {
            return cheapest;
        }
        let feedback = self.demand.feedback;
        let secs = self.end.min(self.demand.last_deadline) - self.start;
        let (_, least_rate) = self.demand.urgent(self.start, self.end);
        let (_, (first, bits)) = self
            .demand
            .latest_start(0.0, cheapest.efficient.max(least_rate).max(1e-30));
        let hurried = libm::exp(
            cheapest
                .curve(radio)
                .level_at(least_rate)
                .min(self.future.ceiling),
        );
        let later = match self.end < self.demand.last_deadline && least_rate == 0.0 {
            true => libm::exp(self.demand.level(
                self.future,
                self.end,
                (backlog / 2.0).min(cheapest.efficient * secs),
            )),
            false => 0.0,
        };
        let again =
            hurried.max(later).max(1.001 * cheapest.least_price) + frame_price / cheapest.success;
        let total = |it: &Offer| {
            let useful = it.efficient.max(least_rate).max(backlog / secs);
            let rate = radio
                .rate_at_level((again - frame_price) * it.success, it.gain)
                .min(useful)
                .max(it.efficient)
                .max(least_rate)
                .min(it.highest);
            let sent = (rate * secs).min(backlog);
            if sent <= 0.0 {
                return f64::INFINITY;
            }
            let spare = self.demand.deadline_of(first) - self.start - bits / rate;
            let risk = libm::exp(self.future.ceiling)
                * libm::pow(FAILS_AGAIN, (spare / feedback + 1e-6).floor().max(0.0));
            // Only a report that comes after it has stopped takes a further wake-up.
            let wake = self
                .wake
                .map_or(0.0, |it| it.terms.wake * (feedback * rate / sent).min(1.0));
            let short = libm::exp(self.future.ceiling) * (least_rate - rate).max(0.0) * secs;
            sent * (radio.energy_per_bit(rate, it.gain) + frame_price - it.success * again)
                + (1.0 - it.success) * (risk * sent.min(bits) + wake)
                + short
        };
        let totals = offers.iter().map(|it| (total(it), *it));
        totals
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(cheapest, |it| it.1)
    }

    /// A try in the dark gets through only where the gain is good. So it gains nothing if that gain
    /// will be known for `told_secs`, and these are enough.
    pub(in super::super) fn unless_soon_told(&self, offer: Offer, told_secs: f64) -> Offer {
        let can_wait =
            self.demand.backlog < offer.efficient * told_secs && self.urgent(offer).0 == 0.0;
        if can_wait {
            Offer {
                highest: 0.0,
                least_price: f64::INFINITY,
                ..offer
            }
        } else {
            offer
        }
    }
}
