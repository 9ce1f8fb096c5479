//! One decision, given what is believed. Its times are seconds from now.

mod margin;
mod wake_ups;

use super::demand::Demand;
use super::future::Future;
use super::habits::pause;
use super::offer::Offer;
use super::sleeper::Wake;
use crate::model::Radio;

const HALVINGS: u32 = 12;

/// A smooth excess is found in a few secants, to this difference of levels. Halving finds a jump.
const SECANTS: u32 = 4;
const SAME_LEVEL: f64 = 5e-3;

/// A wait of under this share of the time left is not worth a decision.
const SHORTEST_WAIT: f64 = 2e-3;

pub(super) enum Choice {
    /// Sends at `rate` for `secs`, and then keeps ready or rests.
    Send {
        offer: Offer,
        rate: f64,
        secs: f64,
        stays_on: bool,
    },
    /// Rests so as to be able to send at this time.
    RestUntil(f64),
    Rest,
    /// Wakes if it sleeps, and sees to it that it is awake at the step's end.
    KeepReady,
    Probe,
}

impl Choice {
    pub(super) fn is_awake(&self) -> bool {
        matches!(self, Self::Send { .. } | Self::KeepReady)
    }
}

/// Whether the gain holds until the step's end.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Holds {
    Surely,
    /// If it does not, the future says what follows.
    Likely,
    Unknown,
}

pub(super) struct Move<'a> {
    pub radio: &'a Radio,
    pub demand: &'a Demand<'a>,
    /// From the step's end on.
    pub future: &'a Future<'a>,
    /// When it can begin to send, and until when nothing more will be known.
    pub start: f64,
    pub end: f64,
    /// `None` if it costs nothing.
    pub wake: Option<&'a Wake>,
    pub can_lose: bool,
    pub holds: Holds,
}

impl Move<'_> {
    /// If the gain holds for longer than the buffer can wait.
    pub(super) fn at_a_steady_gain(&self, offer: Offer) -> Choice {
        let steady = Future::steady(self.radio, offer, self.can_lose);
        let (_, least_rate) = self.demand.urgent(self.start, self.demand.last_deadline);
        let hedged = offer
            .curve(self.radio)
            .amount_at(self.demand.level(&steady, self.start, 0.0) - 1e-6)
            / offer.success;
        let rate = self.within_reason(offer, offer.efficient.max(least_rate).max(hedged));
        self.later_start(offer, rate, f64::INFINITY)
            .unwrap_or(Choice::Send {
                offer,
                rate,
                secs: f64::INFINITY,
                stays_on: false,
            })
    }

    /// A wait, until `latest` at most, if that lets more traffic share the wake-up at no loss.
    fn later_start(&self, offer: Offer, rate: f64, latest: f64) -> Option<Choice> {
        let wake = self
            .wake
            .filter(|it| it.terms.credit > 0.0 && rate == offer.efficient && rate > 0.0)?;
        let latest = latest.min(self.demand.patience(rate * offer.success));
        let idling = |time: f64| {
            if self.start == 0.0 && time <= wake.delay {
                pause(self.radio, time).1
            } else {
                0.0
            }
        };
        let is_worth_it = |time: f64| {
            time - self.start > SHORTEST_WAIT * latest.max(self.demand.last_deadline / 16.0)
                && wake.terms.wake_in(time - self.start) + idling(time) < wake.to_begin
        };
        if !is_worth_it(latest) || self.holds == Holds::Unknown {
            return None;
        }
        // A second of sending that is given up must cost less than the credit for it.
        let steady = Future::steady(self.radio, offer, self.can_lose);
        let dearest = libm::log(offer.least_price + wake.terms.credit / (rate * offer.success));
        let is_cheap_in =
            |future: &Future, time: f64| self.demand.level(future, time, 0.0) <= dearest;
        let is_cheap = |time: f64| {
            is_cheap_in(&steady, time)
                && (self.holds == Holds::Surely || is_cheap_in(self.future, time))
        };
        let time = if is_cheap(latest) {
            latest
        } else {
            crossing(self.start, latest, is_cheap).0
        };
        is_worth_it(time).then_some(Choice::RestUntil(time))
    }

    /// A failure just before a deadline could otherwise call for any power at all.
    fn within_reason(&self, offer: Offer, rate: f64) -> f64 {
        if !self.demand.can_fail() || rate <= offer.efficient {
            return rate;
        }
        let dearest = self
            .radio
            .rate_at_level(libm::exp(self.future.ceiling), offer.gain);
        rate.min(dearest.max(offer.efficient))
    }

    /// The bits that must go in this step, and the least rate.
    fn urgent(&self, offer: Offer) -> (f64, f64) {
        let (bits, rate) = self.demand.urgent(self.start, self.end);
        let usual = offer
            .efficient
            .max(self.demand.backlog / self.demand.last_deadline)
            * offer.success;
        if self.demand.can_fail() && self.demand.patience(usual) < self.end {
            let (_, (_, pressing)) = self.demand.latest_start(0.0, usual);
            return (
                bits.max(
                    pressing
                        .min(usual * (self.end - self.start))
                        .min(offer.most(self.end - self.start)),
                ),
                rate,
            );
        }
        (bits, rate)
    }

    /// If the gain may change before all that waits is due.
    pub(super) fn at_a_passing_gain(&self, offer: Offer) -> Choice {
        let ((urgent, least_rate), secs) = (self.urgent(offer), self.end - self.start);
        let (bits, stays_on) = match self.wake {
            None => (self.balanced(offer, urgent), false),
            Some(wake) => {
                let (resting, way) = self.ways(wake, offer, wake.to_begin);
                if resting <= way.joules && urgent == 0.0 {
                    return Choice::Rest;
                }
                (way.bits, way.stays_on)
            }
        };
        if bits <= 0.0 {
            return match stays_on {
                true if self.start > 0.0 => Choice::RestUntil(self.end),
                true => Choice::KeepReady,
                false => Choice::Rest,
            };
        }
        // Failures come back as news, so it sends no bit twice unasked.
        let sent = (bits / offer.success).min(self.demand.backlog);
        let rate = offer
            .efficient
            .max(bits / offer.success / secs)
            .min(offer.efficient.max(sent / secs))
            .max(least_rate);
        let rate = self.within_reason(offer, rate);
        let is_all = sent >= self.demand.backlog * (1.0 - 1e-9);
        let send = Choice::Send {
            offer,
            rate,
            secs: if is_all { f64::INFINITY } else { sent / rate },
            stays_on,
        };
        self.later_start(offer, rate, self.end - sent / rate / offer.success)
            .unwrap_or(send)
    }

    /// The bits, `urgent` at least, after which one more costs as much in this step as later.
    fn balanced(&self, offer: Offer, urgent: f64) -> f64 {
        let (backlog, secs) = (self.demand.backlog, self.end - self.start);
        if urgent >= backlog {
            return urgent;
        }
        let level = |sent: f64| self.demand.level(self.future, self.end, sent);
        let cheapest = libm::log(offer.least_price);
        let first = self
            .demand
            .level_unless_below(cheapest, self.future, self.end, urgent);
        if first < cheapest {
            return urgent;
        }
        let now = offer.curve(self.radio);
        let most = (secs * now.amount_at(first)).min(backlog);
        if most <= urgent {
            return urgent;
        }
        let excess = |sent: f64, later: f64| later - now.level_at(sent / secs * (1.0 - 1e-9));
        let at = |sent: f64| (sent, excess(sent, level(sent)));
        // The price of this step is flat up to r_ee, so each side of that is smooth.
        let (mut low, corner) = (
            (urgent, excess(urgent, first)),
            secs * offer.efficient * offer.success,
        );
        let mut high = at(if urgent < corner {
            corner.min(most)
        } else {
            most
        });
        if high.1 >= 0.0 && high.0 < most {
            (low, high) = (high, at(most));
        }
        if high.1 >= 0.0 {
            most
        } else {
            root(low, high, |sent| at(sent).1)
        }
    }
}

/// Where a falling `excess` of levels passes 0 between two (place, excess), or just after.
fn root(mut low: (f64, f64), mut high: (f64, f64), excess: impl Fn(f64) -> f64) -> f64 {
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

/// Narrows `low..high` to where `is_below` stops holding.
fn crossing(mut low: f64, mut high: f64, is_below: impl Fn(f64) -> bool) -> (f64, f64) {
    for _ in 0..HALVINGS {
        let middle = 0.5 * (low + high);
        *(if is_below(middle) {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    (low, high)
}
