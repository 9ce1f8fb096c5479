//! What must be sent: the buffer, the packets that are shown, and those that are expected.

use super::forecast::Forecast;
use super::future::Future;
use super::traffic::Traffic;
use crate::model::{KnowledgeModel, Time};
use crate::policy::View;

/// Arrivals are forecast until this many delays past the buffer's last deadline: those that go
/// before the buffered packets, those that share time with them, and those that share it in turn.
const DELAYS_AHEAD: [f64; 3] = [0.0, 0.5, 2.0];

/// With more packets than this due in the present step, `required_rate` stands in for a scan.
const URGENT_SCAN: usize = 64;

/// No search leaves out any of this many deadlines.
const SCANNED_WHOLE: usize = 16;

/// It weighs at most this many of the packets that it is shown one by one, which bounds its time.
const MOST_SHOWN: usize = 12;

/// A forecast raises the level by this at most. Its rarest cases would rule the mean otherwise.
const TRUST: f64 = 6.0;

/// Its times are seconds from now.
pub(super) struct Demand<'a> {
    view: &'a View<'a>,
    traffic: &'a Traffic,
    pub backlog: f64,
    pub last_deadline: f64,
    reserve: f64,
    /// Until when all arrivals are known.
    sight: f64,
    /// When packets that are shown arrive, when they are due, and their bits.
    shown: Vec<[f64; 3]>,
    /// For a few times, what else may fall due by then.
    forecasts: [Option<(f64, Forecast)>; DELAYS_AHEAD.len()],
}

impl<'a> Demand<'a> {
    #[inline(always)]
    pub(super) fn new(
        view: &'a View<'a>,
        traffic: &'a Traffic,
        knowledge: &KnowledgeModel,
        reserve: f64,
    ) -> Self {
        let secs = |time: Time| (time - view.now()).as_secs();
        let last_deadline = view
            .waiting()
            .next_back()
            .map_or(0.0, |(it, _)| secs(it.deadline()));
        let due_after = |delays: f64| match delays {
            0.0 => last_deadline,
            _ => last_deadline.max(traffic.delay) + delays * traffic.delay,
        };
        let (mut sight, mut shown) = (knowledge.traffic_lookahead().as_secs(), Vec::new());
        for it in view.packets_ahead() {
            if shown.len() == MOST_SHOWN || secs(it.deadline()) > due_after(DELAYS_AHEAD[2]) {
                sight = secs(it.arrival());
                break;
            }
            shown.push([secs(it.arrival()), secs(it.deadline()), it.bits() as f64]);
        }
        shown.sort_by(|a, b| a[1].total_cmp(&b[1]));
        let forecast = |due: f64| {
            let sure = || shown.iter().filter(|it| it[1] <= due).map(|it| it[2]).sum();
            Some((due, traffic.forecast(sight, due)?.plus(sure())))
        };
        Self {
            view,
            traffic,
            backlog: view.max_over_deadlines(|_, due| due).max(0.0),
            last_deadline,
            reserve,
            sight,
            forecasts: DELAYS_AHEAD.map(due_after).map(forecast),
            shown,
        }
    }

    /// Each deadline that the radio can wake for, with the bits that are due by it.
    fn dues(&self) -> impl Iterator<Item = (f64, f64)> {
        let ready = self.view.ready_at();
        let in_reach = self
            .view
            .waiting()
            .skip_while(move |it| it.0.deadline() <= ready);
        in_reach.scan(0.0, |due, (packet, left)| {
            *due += left;
            Some(((packet.deadline() - self.view.now()).as_secs(), *due))
        })
    }

    /// The bits to be sent between the times `start` and `end`, and a rate that is quick enough.
    pub(super) fn urgent(&self, start: f64, end: f64) -> (f64, f64) {
        let (mut bits, mut rate) = (0.0, 0.0_f64);
        for (index, (secs, due)) in self.dues().take_while(|it| it.0 <= end).enumerate() {
            if index == URGENT_SCAN {
                rate = self.view.required_rate();
                return ((rate * (end - start)).min(self.backlog), rate);
            }
            (bits, rate) = (due, rate.max(due / (secs - start)));
        }
        (bits, rate)
    }

    /// The highest `score(time, bits left by then)` over the deadlines that `sent` bits do not meet.
    #[inline(always)]
    fn highest(&self, sent: f64, score: impl Fn(f64, f64) -> f64) -> f64 {
        let best = self.view.max_over_deadlines(|deadline, due| {
            match ((deadline - self.view.now()).as_secs(), due - sent) {
                (secs, left) if left > 1e-9 * due => score(secs, left),
                // Far below any score, and rising, so that a search passes on to the later deadlines.
                (secs, _) => secs - 1e12,
            }
        });
        if self.view.waiting().len() <= SCANNED_WHOLE {
            return best;
        }
        // The search can pass over the first of them, where a score is not quite straight.
        let first = self
            .dues()
            .take(URGENT_SCAN)
            .find(|&(_, due)| due - sent > 1e-9 * due);
        first.map_or(best, |(secs, due)| best.max(score(secs, due - sent)))
    }

    /// The expected level of the first bit that is left after `sent` bits, in a `future` that
    /// begins at the time `from`. If that is plainly below `bar`, it gives any level that is.
    pub(super) fn level(&self, future: &Future, from: f64, sent: f64, bar: f64) -> f64 {
        let (left, sent) = (
            (self.backlog - sent).max(0.0),
            sent.min(self.backlog * (1.0 - 1e-6)),
        );
        // The reserve never takes more than half of the time that is left.
        let level = |due: f64, bits: f64| {
            future.levels((due - from - self.reserve).max(0.5 * (due - from)))(bits)
        };
        let mut sure = self.highest(sent, level);
        // Packets with shorter delays will go first.
        let ahead = |secs: f64| {
            (self.traffic.flows.iter())
                .map(|it| it.load * (secs - self.sight - it.delay).max(0.0))
                .sum::<f64>()
        };
        let crowded = match ahead(self.last_deadline) {
            0.0 => sure,
            _ => self.highest(sent, |secs, bits| level(secs, bits + ahead(secs))),
        };
        let (mut first, mut bits) = (f64::INFINITY, left);
        for &[arrival, deadline, size] in &self.shown {
            (first, bits) = (first.min(arrival), bits + size);
            let shared = level(deadline.max(self.last_deadline), bits);
            // To leave them all their time, it need only be done when they come.
            if shared > sure {
                sure = sure.max(shared.min(level(first, left)));
            }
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
        let rise = if dearer > 1.0 { libm::log(dearer) } else { 0.0 };
        sure + rise.max(crowded - sure).min(TRUST)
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
