//! The audit and the bound for several users.

use std::collections::BinaryHeap;

use super::audit::audit;
use super::bound::{best_profit, paid, price, unavoidable};
use super::store::most_surcharged;
use crate::model::{
    Burst, EnergyPrice, Income, Instance, LanePrices, Packet, Schedule, Time, overrun,
};

/// Fails, with the first reason, if two turns overlap, or those of one user do not serve it.
pub(crate) fn audit_turns(instance: &Instance, schedule: &Schedule) -> Result<(), String> {
    let mut own = vec![Vec::new(); instance.users()];
    let mut last: Option<(Burst, f64)> = None;
    for (burst, user, lag) in schedule.turns() {
        if let Some((before, late)) = last.replace((burst, lag))
            && before.secs
                > (burst.start - before.start).as_secs() + lag - late + overrun(before.secs)
        {
            return Err(format!("two turns overlap at {} s", burst.start));
        }
        own[user].push(burst);
    }
    let each = |(user, bursts): (usize, &Vec<Burst>)| {
        audit(&instance.user(user), bursts).map_err(|it| format!("for user {user}, {it}"))
    };
    own.iter().enumerate().try_for_each(each)
}

/// Joules that no schedule which meets every deadline can go below, wake-ups aside.
///
/// Each bit is paid the least level of its lane in its window. At each instant the radio may earn
/// what any one lane's bits would earn at its level.
pub(crate) fn shared_bound(instance: &Instance, lanes: &[LanePrices]) -> f64 {
    bound_at(instance, lanes, &[], 0.0)
}

/// The same for a schedule that also keeps the device lit, where each bit draws at least `per_bit`
/// besides. A joule costs its surcharge more, and all that the store could pay of those is given back.
/// It is given for each of two `overdrafts`.
pub(crate) fn stored_bound(
    instance: &Instance,
    income: &Income,
    (lanes, prices): (&[LanePrices], &[EnergyPrice]),
    per_bit: f64,
    overdrafts: [f64; 2],
) -> [f64; 2] {
    let bound = bound_at(instance, lanes, prices, per_bit) - per_bit * instance.bits() as f64;
    overdrafts.map(|it| bound - most_surcharged(income, prices, it))
}

/// The parts of a time that each have one price of a joule, with that.
fn weighted(
    prices: &[EnergyPrice],
    (mut start, end): (Time, Time),
) -> impl Iterator<Item = ((Time, Time), f64)> {
    let mut prices = prices[prices.partition_point(|it| it.end <= start)..]
        .iter()
        .peekable();
    std::iter::from_fn(move || {
        let (until, surcharge) = match prices.next_if(|it| it.start <= start) {
            Some(it) => (it.end, it.surcharge),
            None => (prices.peek().map_or(end, |it| it.start), 0.0),
        };
        let from = std::mem::replace(&mut start, until);
        (from < end).then_some(((from, until.min(end)), 1.0 + surcharge))
    })
}

fn bound_at(
    instance: &Instance,
    lanes: &[LanePrices],
    prices: &[EnergyPrice],
    per_bit: f64,
) -> f64 {
    let (mut bound, mut chances) = (crate::model::Sum::from(unavoidable(instance)), Vec::new());
    let mut is_paid = vec![false; instance.packets().len()];
    for lane in lanes {
        let user = instance.user_of(lane.places[0]);
        let is_due = |&&place: &&usize| {
            instance.user_of(place) == user && !std::mem::replace(&mut is_paid[place], true)
        };
        let packets: Vec<Packet> = lane
            .places
            .iter()
            .filter(is_due)
            .map(|&it| instance.packets()[it])
            .collect();
        bound += paid(&packets, &lane.levels).value();
        let channel = &instance.links()[user].channel;
        for level in &lane.levels {
            for step in channel.steps_in(level.start, level.end) {
                for (times, weight) in weighted(prices, channel.clip(step, level.start, level.end))
                {
                    let watts = weight
                        * best_profit(
                            instance.radio(),
                            price(level) / weight - per_bit,
                            channel.gains()[step],
                        );
                    chances.extend((watts > 0.0).then_some((times, watts)));
                }
            }
        }
    }
    chances.sort_unstable_by_key(|it| it.0);
    // Positive floats are in the order of their bits.
    let (mut coming, mut open, mut now) = (
        chances.into_iter().peekable(),
        BinaryHeap::new(),
        Time::ZERO,
    );
    while now < Time::NEVER {
        while let Some(((_, end), watts)) = coming.next_if(|it| it.0.0 <= now) {
            open.push((watts.to_bits(), end));
        }
        while open.peek().is_some_and(|it| it.1 <= now) {
            open.pop();
        }
        let mut next = coming.peek().map_or(Time::NEVER, |it| it.0.0);
        if let Some(&(watts, end)) = open.peek() {
            next = next.min(end);
            bound += -f64::from_bits(watts) * (next - now).as_secs();
        }
        now = next;
    }
    bound.value()
}
