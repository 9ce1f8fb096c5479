//! How much of a fluid's action the store allows.

use super::{Purse, Verdict, rest, rounded_up};
use crate::model::{Aim, Time};
use crate::policy::{Action, View};

/// A packet that takes more fillings of the store is sent no faster than the harvest pays for.
const MOST_PIECES: f64 = 2_000.0;

const SHORTEST: f64 = 2e-9;

/// The highest value from `low` to `high` that `fits`, where the lower ones do; or else `low`.
fn highest(mut low: f64, mut high: f64, fits: impl Fn(f64) -> bool) -> f64 {
    if fits(high) {
        return high;
    }
    for _ in 0..48 {
        let middle = if high > 1e3 * low {
            (high / 1e3).max((low * high).sqrt())
        } else {
            (low + high) / 2.0
        };
        *(if fits(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

/// `best_gain` is the best that it has seen.
pub(super) fn send(view: &View<'_>, purse: &Purse, action: Action, best_gain: f64) -> Verdict {
    let (radio, aim) = (view.radio(), action.aim_at(view.gain()));
    let (asked, overhead) = (radio.aimed(action.rate, aim).0.in_burst(), radio.overhead());
    let Some((packet, left)) = view.waiting().next().filter(|_| asked.rate > 0.0) else {
        return rest(view, purse, action);
    };
    let backlog = view.backlog();
    let frames =
        view.waiting().len() as f64 + overhead.max_payload.map_or(0.0, |it| backlog / it as f64);
    let all = purse.cost_of(overhead.energy * frames, std::iter::empty())
        + (purse.fall_w(radio.watts_of(&asked)) + purse.net_w.max(0.0)) * backlog / asked.rate;
    if purse.toll + all <= purse.spare {
        return Verdict::Do(action);
    }

    let time = (packet.deadline() - view.now() - view.wake_delay()).as_secs();
    if time <= 0.0 {
        return Verdict::Short(0.0);
    }
    let per_bit = overhead.energy * overhead.count(&packet) as f64 / packet.bits() as f64;
    let fall_at = |rate: f64, aim| {
        let it = radio.aimed(rate, aim).0.in_burst();
        if it.rate >= rate * (1.0 - 1e-9) {
            purse.fall_w(radio.watts_of(&it) + per_bit * it.rate)
        } else {
            f64::INFINITY
        }
    };
    let joules_at =
        |rate: f64, aim| (fall_at(rate, aim) + purse.net_w.max(0.0)) * (left / rate).min(time);
    let fits = |rate: f64| purse.toll + joules_at(rate, aim) <= purse.hoped(time);
    let least = if packet.is_partial() {
        0.0
    } else {
        left / time
    };
    let (cheapest, hopeful) = match aim {
        Aim::Gain(gain) => (
            radio
                .efficient_rate(gain)
                .max(least)
                .min(radio.max_rate(gain)),
            Aim::Gain(gain.max(best_gain)),
        ),
        Aim::Power(_) => (asked.rate, aim),
    };
    let short = || {
        let budget = (purse.room + purse.net_w.max(0.0) * time - purse.toll)
            .max(joules_at(cheapest, hopeful));
        let top = if let Aim::Gain(_) = aim {
            1e6 * cheapest
        } else {
            cheapest
        };
        Verdict::Short(left / highest(cheapest, top, |it| joules_at(it, hopeful) <= budget))
    };
    let mut rate = match packet.is_partial() {
        true => highest(cheapest.min(asked.rate), asked.rate, fits),
        false if !fits(cheapest) && !fits(asked.rate) => return short(),
        false if fits(asked.rate) => asked.rate,
        false => cheapest,
    };
    if fall_at(rate, aim) * (left / rate).min(time) > MOST_PIECES * (purse.room - purse.toll) {
        rate = highest(radio.lowest_rate(view.gain()), rate, |it| {
            fall_at(it, aim) <= 0.0
        });
        if rate == 0.0 || rate < least || fall_at(rate, aim) > 0.0 {
            return short();
        }
    }

    let (fall_w, spare) = (fall_at(rate, aim), purse.spare - purse.toll);
    let own = if rate == action.rate {
        action.secs
    } else {
        f64::INFINITY
    };
    let secs = (left / rate).min(time).min(own);
    let paid = match spare >= 0.0 {
        true if fall_w <= 0.0 => secs,
        true => secs.min(spare / fall_w),
        false => 0.0,
    };
    // It waits for all that it needs or a full store, and a stream only until that lasts to its end.
    let until_end = (fall_w * time - spare) / (fall_w + purse.net_w);
    let wait =
        purse
            .secs_until(purse.toll + fall_w.max(0.0) * secs)
            .min(if paid < secs && fall_w > 0.0 {
                until_end
            } else {
                f64::INFINITY
            });
    let goes_on = view.is_on() && spare > (purse.room - purse.toll) / MOST_PIECES;
    let is_best_now = goes_on || purse.net_w <= 0.0 || wait < SHORTEST;
    if paid == secs || (is_best_now && paid >= SHORTEST) {
        let end = view.ready_at() + rounded_up(paid).max(Time::TICK);
        // What is left of the packet must not wait for want of rounding.
        let secs = if paid == left / rate {
            paid * (1.0 + 1e-14)
        } else {
            paid
        };
        return Verdict::Do(Action {
            rate,
            secs,
            review: end.min(action.review),
            ..action
        });
    }
    match purse.net_w > 0.0 && purse.toll < purse.room {
        true => Verdict::Wait(wait.max(SHORTEST)),
        false => short(),
    }
}
