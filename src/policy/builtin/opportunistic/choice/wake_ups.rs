//! Whether to wake, to look, or to keep ready.

use super::super::habits::pause;
use super::super::offer::Offer;
use super::super::sleeper::Wake;
use super::super::waking::{WakingStage, Way};
use super::{Choice, Move};

impl Move<'_> {
    /// If it could not be awake before the gain changes.
    pub(in super::super) fn blind(&self, wake: &Wake) -> Choice {
        let on = self.later(wake, self.start, 0.0).0 + wake.to_begin;
        let (_, off) = self.later(wake, self.end, 0.0);
        let waited = wake.terms.credit * (self.end - self.start + wake.delay);
        let lost = self.haste(wake, self.start, self.end, 0.0);
        let is_desperate =
            self.demand.level(self.future, self.end + wake.delay, 0.0) >= self.future.ceiling;
        if is_desperate || on < off - waited + lost {
            Choice::KeepReady
        } else {
            Choice::Rest
        }
    }

    /// What the bits after `sent` cost more if they can be begun only at a `later` time.
    fn haste(&self, wake: &Wake, sooner: f64, later: f64, sent: f64) -> f64 {
        let (left, (_, (_, tightest))) = (
            self.demand.backlog - sent,
            self.demand.latest_start(sent, wake.usual_rate),
        );
        let dearer = |sent: f64| {
            let [soon, late] =
                [sooner, later].map(|from| self.demand.level(self.future, from, sent));
            (libm::exp(late) - libm::exp(soon)).max(0.0)
        };
        (0.5 * tightest * dearer(sent)).max(left * dearer(sent + left / 2.0))
    }

    /// If it sleeps, and does not know the gain. `sights` are what being awake would save at each
    /// gain that it might see, the best first, and its chance.
    /// A look costs `probe` joules, or a wake-up, and its result takes `delay`.
    pub(in super::super) fn whether_to_look(
        &self,
        wake: &Wake,
        sights: impl Iterator<Item = (f64, f64)>,
        (probe, delay): (f64, f64),
    ) -> Choice {
        let (mut seeing, mut awake) = (probe, wake.to_begin + pause(self.radio, delay).1);
        for (index, (saved, chance)) in sights.enumerate() {
            if index == 0 && saved <= wake.to_begin {
                return Choice::Rest;
            }
            if !saved.is_finite() {
                return Choice::KeepReady;
            }
            seeing -= chance * (saved - wake.to_begin).max(0.0);
            awake -= chance * saved.max(0.0);
        }
        match seeing.min(awake) {
            0.0.. => Choice::Rest,
            least if least == awake => Choice::KeepReady,
            _ => Choice::Probe,
        }
    }

    /// The joules of resting through the step, and the best way to be awake in it if that costs
    /// `to_begin`.
    pub(in super::super) fn ways(&self, wake: &Wake, offer: Offer, to_begin: f64) -> (f64, Way) {
        let (backlog, (urgent, _)) = (self.demand.backlog, self.urgent(offer));
        let stage = WakingStage {
            radio: self.radio,
            terms: &wake.terms,
            offer,
            secs: self.end - self.start,
            backlog,
        };
        let level = |sent: f64| self.demand.level(self.future, self.end, sent);
        let amounts: Vec<f64> = stage
            .amounts(urgent, self.balanced(offer, urgent))
            .collect();
        // The dearest bits are the first, so sums begin at the last.
        let (mut last, mut free) = ((backlog, level(backlog)), 0.0);
        let mut after = |bits: f64| {
            if bits >= backlog {
                return (0.0, 0.0);
            }
            for point in [0.5 * (last.0 + bits), bits].map(|sent| (sent, level(sent))) {
                free += (last.0 - point.0) * mean_price(last.1, point.1);
                last = point;
            }
            let (on, off) = self.later(wake, self.end, bits);
            (on + free, off + free)
        };
        let mut best = stage.send(0.0, f64::INFINITY, f64::INFINITY);
        for &bits in amounts.iter().rev() {
            // What is urgent and out of reach is lost whatever it does.
            let (on, off) = after(bits.max(urgent));
            let way = stage.send(bits, on, off);
            let joules = stage.after_waking(&way, to_begin);
            if joules < best.joules || best.bits == 0.0 {
                best = Way { joules, ..way };
            }
        }
        if urgent > 0.0 {
            if amounts.is_empty() {
                let (on, off) = after(urgent);
                best.stays_on = stage.send(0.0, on + to_begin, off).stays_on;
            }
            return (f64::INFINITY, best);
        }
        let (on, off) = after(0.0);
        // Asleep, it can put off waking until the step's end.
        let paused = stage.send(
            0.0,
            if self.start > 0.0 {
                f64::INFINITY
            } else {
                on + to_begin
            },
            f64::INFINITY,
        );
        let resting = off - wake.terms.credit * stage.secs;
        if self.start > 0.0 && on + to_begin < off.min(best.joules) {
            return (
                resting,
                Way {
                    joules: on + to_begin,
                    stays_on: true,
                    ..paused
                },
            );
        }
        (
            resting,
            if paused.joules < best.joules {
                paused
            } else {
                best
            },
        )
    }

    /// What waking adds to the cost of all that is left after `sent` bits, if the radio is ready at
    /// the time `from`, and if it rests until then.
    fn later(&self, wake: &Wake, from: f64, sent: f64) -> (f64, f64) {
        let (left, terms) = (self.demand.backlog - sent, &wake.terms);
        let (start, (first, _)) = self.demand.latest_start(sent, wake.usual_rate);
        let last = self.demand.last_aim() - from;
        // It all goes in the burst that the tightest deadline calls for, or else takes a second one.
        let together = (start.max(from) + left / wake.usual_rate - from)
            .max(first - from)
            .min(last);
        let costs = |secs: f64| self.future.costs(terms, secs, left);
        let whole = costs(last);
        let most = terms.wake
            * (1.0 + left / (wake.usual_rate * (self.end - self.start).abs().max(last / 64.0)));
        let most = most
            + if terms.look == Some(0.0) {
                0.0
            } else {
                f64::INFINITY
            };
        let (on, asleep) = match together < last {
            true => (costs(together).on, costs(together - wake.delay).off),
            false => (whole.on, f64::INFINITY),
        };
        let on = (on.min(whole.on + terms.wake) - whole.free).clamp(0.0, most + terms.wake);
        let apart = if wake.delay > 0.0 {
            costs(last - wake.delay).off
        } else {
            whole.off
        } + if together < last { terms.wake } else { 0.0 };
        let off = (asleep.min(apart) - whole.free)
            .max(terms.wake_in(last))
            .min(most + terms.wake);
        let haste = if wake.delay > 0.0 {
            self.haste(wake, from, from + wake.delay, sent)
        } else {
            0.0
        };
        (on, off + haste)
    }
}

/// Over a stretch in which the level goes straight from one to the other.
fn mean_price(from: f64, to: f64) -> f64 {
    match (from - to).abs() {
        ..1e-6 => libm::exp(from),
        apart => libm::exp(from.max(to)) * -libm::expm1(-apart) / apart,
    }
}
