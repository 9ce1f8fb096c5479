//! What a store adds to the bound, at any surcharges on energy.

use crate::model::{EnergyPrice, Income, Time};

/// The most that any lit run's surcharges can come to: the store cannot give more than it has, and
/// an `overdraft` of some share of its capacity.
///
/// An epoch's sending takes its harvest and the fall of the store. Between two epochs the store is
/// left at whatever level would be worth most.
pub(super) fn most_surcharged(income: &Income, prices: &[EnergyPrice], overdraft: f64) -> f64 {
    let (capacity, mut joules) = (income.store.capacity_j, crate::model::Sum::default());
    // The most is what it would hold if nothing had been sent.
    let (mut last, mut before, mut most) = (Time::ZERO, None, income.store.initial_j());
    let end = EnergyPrice {
        start: income.end,
        end: income.end,
        surcharge: 0.0,
    };
    for it in prices.iter().chain([&end]) {
        let lull = income.lull(last, it.start);
        let worth = |level: f64| it.surcharge * lull.after(level) - before.unwrap_or(0.0) * level;
        let least = lull.need - overdraft * capacity;
        joules += match before {
            None => worth(most),
            Some(_) => worth(least).max(worth((lull.top - lull.gain).min(most).max(least))),
        };
        let own = income.net_w(it.start) * (it.end - it.start).as_secs();
        joules += it.surcharge * own;
        (last, before, most) = (
            it.end,
            Some(it.surcharge),
            (lull.after(most) + own).min(capacity),
        );
    }
    income.store.efficiency * joules.value()
}

/// Whether the store must run out, if each of `debts` is some joules of the radio's that are drawn
/// between two times.
///
/// Each is charged at its end. Until then the store is let hold that much more, as it may have been
/// paid before a spill.
pub(crate) fn must_run_out(
    income: &Income,
    debts: impl Iterator<Item = (Time, Time, f64)>,
) -> bool {
    let each = |(from, to, joules): (Time, Time, f64)| {
        let joules = joules / income.store.efficiency;
        [(from, joules), (to, -joules)]
    };
    let mut changes = Vec::from_iter(debts.filter(|it| it.1 < income.end).flat_map(each));
    changes.sort_by_key(|it| it.0);
    let (mut level, mut open, mut last) = (income.store.initial_j(), 0.0, Time::ZERO);
    let overdraft = 2.0 * crate::model::EnergyStore::OVERDRAFT * income.store.capacity_j;
    for changes in changes.chunk_by(|a, b| a.0 == b.0) {
        let (mut wider, time) = (*income, changes[0].0);
        wider.store.capacity_j += open;
        // The lumps of this instant are left to the next lull.
        level = wider.lull_before(last, time).after(level);
        open += changes.iter().map(|it| it.1).sum::<f64>();
        (level, last) = (
            level + changes.iter().map(|it| it.1.min(0.0)).sum::<f64>(),
            time,
        );
        if level < -overdraft {
            return true;
        }
    }
    false
}
