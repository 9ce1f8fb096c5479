//! What must be sent: the buffer, the packets that are shown, and those that are expected.

use std::cell::Cell;

use super::arrivals::SeenArrivals;
use super::forecast::Forecast;
use super::future::Future;
use crate::model::{KnowledgeModel, Time};
use crate::policy::View;

/// Arrivals are forecast until this many delays past the buffer's last deadline: those that go
/// before the buffered packets, those that share time with them, and those that share it in turn.
const DELAYS_AHEAD: [f64; 3] = [0.0, 0.5, 2.0];

/// With more packets than this due in the present step, `required_rate` stands in for a scan.
const URGENT_SCAN: usize = 64;

/// No search leaves out any of this many deadlines.
const SCANNED_WHOLE: usize = 16;

/// It weighs at most this many of the packets that it is shown one by one.
const MOST_SHOWN: usize = 24;

/// Where sending can fail, it keeps time for this many reports, if that is at most this share of
/// the time left.
const RETRIES: f64 = 3.0;
const RETRY_SHARE: f64 = 1.0 / 3.0;

/// Its times are seconds from now.
pub(super) struct Demand<'a> {
    view: &'a View<'a>,
    pub backlog: f64,
    pub last_deadline: f64,
    /// The time from a failure until it can try again, if one can happen.
    pub feedback: f64,
    /// When packets that are shown begin to arrive, when they are due, and their bits.
    shown: Vec<[f64; 3]>,
    /// For a few times, what else may fall due by then.
    forecasts: [Option<(f64, Forecast)>; DELAYS_AHEAD.len()],
    /// For each kind of traffic, the time from which new packets fall due, and their bits a second.
    overtaking: Vec<(f64, f64)>,
    trust: f64,
}

impl<'a> Demand<'a> {
    pub(super) fn new(
        view: &'a View<'a>,
        arrivals: &SeenArrivals,
        knowledge: &KnowledgeModel,
        can_fail: bool,
    ) -> Self {
        let (now, sight) = (view.now(), knowledge.traffic_lookahead().as_secs());
        let secs = |time: Time| (time - now).as_secs();
        let last_deadline = view
            .waiting()
            .next_back()
            .map_or(0.0, |(it, _)| secs(it.deadline()));
        let ahead = view.packets_ahead();
        let mut shown = Vec::new();
        for packet in ahead.iter().take(MOST_SHOWN) {
            shown.push([
                secs(packet.arrival()),
                secs(packet.deadline()),
                packet.bits() as f64,
            ]);
        }
        shown.sort_by(|a, b| a[1].total_cmp(&b[1]));
        let sight = ahead
            .get(MOST_SHOWN)
            .map_or(sight, |first_left_out| secs(first_left_out.arrival()));
        let forecast = |delay: f64, delays: f64| {
            let due = if delays > 0.0 {
                last_deadline.max(delay) + delays * delay
            } else {
                last_deadline
            };
            let sure: f64 = shown.iter().filter(|it| it[1] <= due).map(|it| it[2]).sum();
            Some((
                due,
                arrivals.forecast(sight, due, now.as_secs())?.plus(sure),
            ))
        };
        let mut forecasts = [None; DELAYS_AHEAD.len()];
        if let Some(delay) = arrivals.delay(now.as_secs()) {
            for (place, delays) in forecasts.iter_mut().zip(DELAYS_AHEAD) {
                *place = forecast(delay, delays);
            }
        }
        let mut overtaking = Vec::new();
        for (delay, load) in arrivals.loads(now.as_secs()) {
            if sight + delay < last_deadline {
                overtaking.push((sight + delay, load));
            }
        }
        Self {
            view,
            backlog: view.max_over_deadlines(|_, due| due).max(0.0),
            last_deadline,
            feedback: if can_fail {
                (knowledge.feedback_delay() + view.radio().rests().longest_wake).as_secs()
            } else {
                0.0
            },
            shown,
            forecasts,
            overtaking,
            trust: arrivals.trust,
        }
    }

    /// The time by which it aims to have sent what is due at `deadline`.
    pub(super) fn aim(&self, deadline: Time) -> f64 {
        let secs = (deadline - self.view.now()).as_secs();
        if self.feedback == 0.0 {
            return secs;
        }
        let usable = secs - self.view.wake_delay().as_secs();
        secs - self.feedback
            * (RETRY_SHARE * usable / self.feedback)
                .floor()
                .clamp(0.0, RETRIES)
    }

    pub(super) fn can_fail(&self) -> bool {
        self.feedback > 0.0
    }

    /// The latest time that any level is asked for.
    pub(super) fn reach(&self) -> f64 {
        self.forecasts
            .iter()
            .flatten()
            .map(|it| it.0)
            .chain(self.shown.iter().map(|it| it[1]))
            .fold(self.last_deadline, f64::max)
    }

    /// The latest time to begin at `rate` that gives up none of the retries that are in reach.
    pub(super) fn patience(&self, rate: f64) -> f64 {
        let (start, (aim, _)) = self.latest_start(0.0, rate);
        if self.feedback == 0.0 {
            return start;
        }
        let latest = start + self.deadline_of(aim) - aim;
        let retries = ((latest - self.view.wake_delay().as_secs()) / self.feedback + 1e-6).floor();
        latest - self.feedback * retries.clamp(0.0, RETRIES)
    }

    pub(super) fn last_aim(&self) -> f64 {
        self.aim(self.view.now() + Time::from_secs(self.last_deadline))
    }

    /// The deadline, at least, of what it aims to have sent by `aim`.
    pub(super) fn deadline_of(&self, aim: f64) -> f64 {
        let retries = RETRY_SHARE / (1.0 - RETRY_SHARE) * (aim - self.view.wake_delay().as_secs())
            / self.feedback;
        aim + self.feedback * retries.floor().clamp(0.0, RETRIES)
    }

    /// The bits to be sent between the times `start` and `end`, and a rate that is quick enough.
    pub(super) fn urgent(&self, start: f64, end: f64) -> (f64, f64) {
        let (mut due, mut rate) = (0.0, 0.0_f64);
        let in_reach = self
            .view
            .waiting()
            .map(|(packet, left)| (self.aim(packet.deadline()), left))
            .skip_while(|it| it.0 <= start);
        for (index, (aim, left)) in in_reach.take_while(|it| it.0 <= end).enumerate() {
            if index == URGENT_SCAN {
                rate = rate.max(self.view.required_rate());
                return ((rate * (end - start)).min(self.backlog), rate);
            }
            due += left;
            rate = rate.max(due / (aim - start));
        }
        (due, rate)
    }

    /// The highest `score(time, bits left by then)` over the deadlines that `sent` bits do not meet.
    #[inline(always)]
    fn highest(&self, sent: f64, score: impl Fn(f64, f64) -> f64) -> f64 {
        let best = self
            .view
            .max_over_deadlines(|deadline, due| match due - sent {
                left if left > 1e-9 * due => score(self.aim(deadline), left),
                // Far below any score, and rising, so that a search passes on to the later deadlines.
                _ => -1e12 + (deadline - self.view.now()).as_secs(),
            });
        if self.view.waiting().len() <= SCANNED_WHOLE {
            return best;
        }
        // The search can pass over the first of them, where a score is not quite straight.
        let dues = self
            .view
            .waiting()
            .take(URGENT_SCAN)
            .scan(0.0, |due, (packet, left)| {
                *due += left;
                Some((self.aim(packet.deadline()), *due))
            });
        let reach = self.view.wake_delay().as_secs();
        let first = dues
            .skip_while(|it| it.0 <= reach)
            .find(|&(_, due)| due - sent > 1e-9 * due);

        first.map_or(best, |(secs, due)| best.max(score(secs, due - sent)))
    }

    /// After `sent` bits: the latest time to begin at `rate`, and the deadline and the bits that set it.
    pub(super) fn latest_start(&self, sent: f64, rate: f64) -> (f64, (f64, f64)) {
        let tightest = Cell::new((f64::INFINITY, (self.last_deadline, self.backlog - sent)));
        self.highest(sent, |secs, bits| {
            let start = (secs - bits / rate).max(-1e11);
            if start < tightest.get().0 {
                tightest.set((start, (secs, bits)));
            }
            -start
        });
        tightest.get()
    }

    /// The expected level of the first bit that is left after `sent` bits, in a `future` that
    /// begins at the time `from`.
    pub(super) fn level(&self, future: &Future, from: f64, sent: f64) -> f64 {
        self.level_unless_below(f64::NEG_INFINITY, future, from, sent)
    }

    /// The same; or if that is plainly below `bar`, any level that is.
    pub(super) fn level_unless_below(
        &self,
        bar: f64,
        future: &Future,
        from: f64,
        sent: f64,
    ) -> f64 {
        let left = (self.backlog - sent).max(0.0);
        let level = |secs: f64, bits: f64| future.level(secs - from, bits);
        let mut sure = self.highest(sent.min(self.backlog * (1.0 - 1e-6)), level);
        let overtaken = |secs: f64, bits: f64| {
            let more = self
                .overtaking
                .iter()
                .map(|&(from, load)| load * (secs - from).max(0.0));
            level(secs, bits + more.sum::<f64>())
        };
        let crowded = if self.overtaking.is_empty() {
            sure
        } else {
            self.highest(sent.min(self.backlog * (1.0 - 1e-6)), overtaken)
        };
        let (mut first, mut bits) = (f64::INFINITY, left);
        for &[arrival, deadline, size] in &self.shown {
            (first, bits) = (first.min(arrival), bits + size);
            // To leave them all their time, it need only be done when they come.
            sure = sure.max(level(deadline.max(self.last_deadline), bits).min(level(first, left)));
        }
        let (plainly_below, mut dearer) = (price_ratio(bar - sure - 1e-3), 1.0_f64);
        for (due, forecast) in self.forecasts.iter().flatten().rev() {
            let level = future.levels(due - from);
            let mean = forecast.mean_above(
                dearer.max(plainly_below),
                #[inline(always)]
                |bits| price_ratio(level(left + bits) - sure),
            );
            dearer = mean.unwrap_or(dearer);
        }
        if dearer == 1.0 {
            return sure + (crowded - sure).max(0.0).min(self.trust);
        }
        sure + libm::log(dearer).max(crowded - sure).min(self.trust)
    }
}

/// `e` to the power of a rise in level, to a ten-thousandth, and 1 for a fall.
#[inline(always)]
fn price_ratio(rise: f64) -> f64 {
    if rise > 4.0 {
        return libm::exp(rise);
    }
    let x = if rise > 0.0 { rise / 16.0 } else { 0.0 };
    let root = (1.0 + x) + x * x * ((0.5 + x * (1.0 / 6.0)) + x * x * (1.0 / 23.0));
    (0..4).fold(root, |it, _| it * it)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_price_ratio_is_the_exponential() {
        for rise in (-10..100).map(|it| f64::from(it) / 20.0) {
            assert!(
                (super::price_ratio(rise) / libm::exp(rise.max(0.0)) - 1.0).abs() < 1e-4,
                "{rise}"
            );
        }
    }
}
