//! Where in each epoch the turns go, so that the store holds in between too.

use super::filling::Share;
use super::{Budget, Filling, Market};
use crate::model::{Schedule, Time};
use crate::support::interrupt::checkpoint_at;

/// No piece and no pause is shorter, since a turn starts on a nanosecond and a lag.
const SHORTEST: f64 = 2e-9;

/// With more pieces than this for each share, and a million besides, there is no schedule.
const MOST_PIECES: usize = 100;

/// A piece leaves at most this share of the capacity unused.
const MOST_KEPT: f64 = 1e-3;

/// A share, or with none the epoch's idle time: its seconds still to go, and what the store gains in each.
struct Errand(Option<Share>, f64, f64);

impl Filling {
    /// It sends what drains the store until that is empty. Then it does what fills it, until it is
    /// full or has enough for the rest.
    pub(super) fn in_pieces(&self, market: &Market, budget: &Budget) -> Option<Schedule> {
        let (income, mut turns) = (&budget.income, Schedule::new());
        let (capacity, mut level, mut done) = (
            income.store.capacity_j,
            income.store.initial_j(),
            Time::ZERO,
        );
        // Rounding adds up over many pieces, so each leaves the margin in the store.
        let (floor, mut most) = (budget.margin.min(MOST_KEPT * capacity), 1_000_000);
        for shares in self.by_epoch() {
            let (start, end) = market.epochs[shares[0].epoch];
            let (net_w, mut offset) = (income.net_w(start), 0.0);
            (level, done) = (income.lull(done, start).after(level), end);
            let own = |it: &Share| {
                let watts = it.watts(market) + budget.per_bit * it.rate;
                Errand(Some(*it), it.secs, net_w - watts / income.store.efficiency)
            };
            let idle = (end - start).as_secs() - shares.iter().map(|it| it.secs).sum::<f64>();
            let errands = [Errand(None, idle.max(0.0), net_w)]
                .into_iter()
                .chain(shares.iter().rev().map(own));
            let (mut fills, mut drains): (Vec<_>, Vec<_>) = errands.partition(|it| it.2 >= 0.0);
            // One that drains while it idles only falls, and may as well send first.
            let mut needed = floor - drains.iter().map(|it| it.1 * it.2).sum::<f64>();
            let (mut is_draining, mut is_empty) = (level >= needed.min(capacity), false);
            most += MOST_PIECES * shares.len();
            while !(fills.is_empty() && drains.is_empty()) {
                checkpoint_at(turns.bursts().len());
                is_draining = fills.is_empty() || (is_draining && !drains.is_empty());
                let (own, others) = if is_draining {
                    (&mut drains, &fills)
                } else {
                    (&mut fills, &drains)
                };
                let Errand(share, left, gain_w) = own.last_mut()?;
                let target = if is_draining {
                    floor
                } else {
                    needed.min(capacity)
                };
                let mut secs = ((target - level) / *gain_w).max(0.0);
                if others.is_empty() || *left < secs + SHORTEST || *gain_w == 0.0 {
                    secs = *left;
                } else if secs < SHORTEST {
                    // Twice in a row, the store is too small to be used.
                    if std::mem::replace(&mut is_empty, true) {
                        return None;
                    }
                    is_draining = !is_draining;
                    continue;
                }
                if let Some(it) = share {
                    turns.push_turn(it.user, (start, offset), secs, it.rate);
                }
                (offset, level, is_empty) =
                    (offset + secs, (level + secs * *gain_w).min(capacity), false);
                needed += secs * gain_w.min(0.0);
                *left -= secs;
                if *left <= 0.0 {
                    own.pop();
                }
                if turns.bursts().len() > most {
                    return None;
                }
            }
        }
        Some(turns)
    }
}
