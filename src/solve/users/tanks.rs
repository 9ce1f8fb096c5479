//! The store's rows: one tank for each epoch in which something could be sent.
//!
//! A tank is a node whose joules come in by themselves, go to its epoch's offers, and are carried to
//! the next tank or spilled. A spilled joule earns what any joule costs, so the tank's price is that
//! cost and its surcharge. All that lies between two tanks is one [`lull`](Income::lull).

use super::Market;
use super::interior::{Carry, MarketProblem, Tanks};
use crate::model::{Income, Time};

/// A tank may be overdrawn by this share of the capacity, so that an empty one has an interior.
pub(crate) const LEEWAY: f64 = 1e-11;

/// A store, as a convex problem takes it.
#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    pub income: Income<'a>,
    /// What the radio draws for each bit besides, wherever it is sent.
    pub per_bit: f64,
    /// The joules that are kept in the store, where it can have them.
    pub margin: f64,
}

impl Budget<'_> {
    /// The times at which the harvest changes.
    pub(super) fn cuts(&self) -> impl Iterator<Item = Time> + '_ {
        self.income.steps.iter().map(|it| it.time)
    }

    /// Adds a tank to each lease. A joule of the radio's costs `price`.
    pub(super) fn add_to(&self, problem: &mut MarketProblem, market: &Market, price: f64) {
        let (income, first) = (&self.income, problem.due.len());
        let (capacity, efficiency) = (income.store.capacity_j, income.store.efficiency);
        let epochs = Vec::from_iter(problem.leases.iter().map(|it| market.epochs[it.epoch]));
        let mut lull = income.lull(Time::ZERO, epochs.first().map_or(income.end, |it| it.0));
        // The least and the most that the last epoch can have left.
        let (mut least, mut most) = (income.store.initial_j(), income.store.initial_j());
        for (place, &(start, end)) in epochs.iter().enumerate() {
            let (tank, own) = (first + place, income.net_w(start) * (end - start).as_secs());
            let (low, high) = (lull.after(least) + own, lull.after(most) + own);
            if most > least {
                problem.carries.push(Carry {
                    from: Ok(tank - 1),
                    to: tank,
                    most: efficiency * (most - least),
                });
            }
            lull = income.lull(end, epochs.get(place + 1).map_or(income.end, |it| it.0));
            let margin = self
                .margin
                .min((high.min(capacity) - lull.need) / 2.0)
                .max(0.0);
            least = lull.need + margin - LEEWAY * capacity;
            most = high.min(capacity).min(lull.top - lull.gain).max(least);
            // What is not spilled counts as coming in, and no more than this can be spilled.
            let spill = 2.0 * (high - least).max(LEEWAY * capacity);
            problem.carries.push(Carry {
                from: Err(price),
                to: tank,
                most: efficiency * spill,
            });
            problem.due.push(efficiency * (spill - (low - least)));
            problem
                .open
                .push(efficiency * spill.min(capacity).max(1e-3 * spill));
        }
        let end = |&it: &usize| match it.checked_sub(first) {
            Some(tank) => (epochs[tank].1, false),
            None => (market.nodes[it].span.end, true),
        };
        problem.order.extend(first..problem.due.len());
        problem.order.sort_by_key(end);
        problem.tanks = Some(Tanks {
            first,
            per_bit: self.per_bit,
            price,
        });
    }
}
