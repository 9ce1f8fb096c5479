//! The guard's part where energy is harvested: no action of a built-in policy darkens the device.
//!
//! It lets through what the [`purse`] can pay for. Otherwise it waits for the store to fill, sends a
//! [`fluid`] more slowly or in pieces, and gives a packet up once even a full store would be too late.

mod fluid;
mod purse;

use crate::model::{Briefing, Error, Framing, Packet, RestState, Time};
use crate::policy::{Action, Policy, View};
use purse::Purse;

/// A lighter rest may last for ever. It is kept if the store could pay for it for as long as the run
/// has lasted, and for this many delays more.
const DELAYS: f64 = 100.0;

/// Around any built-in causal policy.
pub(crate) fn within_the_store(policy: Box<dyn Policy>, briefing: &Briefing) -> Box<dyn Policy> {
    let probe_j = briefing.knowledge().probe_energy();
    Box::new(WithinStore {
        policy,
        probe_j,
        best_gain: 0.0,
        doomed: None,
    })
}

struct WithinStore {
    policy: Box<dyn Policy>,
    probe_j: f64,
    best_gain: f64,
    /// A user's first packet, which it gives up at the next decision. To do so at once would show
    /// its policy the same news twice.
    doomed: Option<(usize, Packet)>,
}

enum Verdict {
    Do(Action),
    /// Look again after so many seconds.
    Wait(f64),
    /// The first packet cannot be paid for, as far as is known. With a full store it takes so many seconds.
    Short(f64),
}

impl Policy for WithinStore {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        if let Some((user, packet)) = self.doomed.take()
            && view
                .user(user)
                .waiting()
                .next()
                .is_some_and(|it| it.0 == packet)
        {
            return Ok(Action::give_up(0).for_user(user));
        }
        let mut action = self.policy.decide(view)?;
        let Some(store) = view.store.filter(|_| action.given_up.is_none()) else {
            return Ok(action);
        };
        let own = view.user(action.user().unwrap_or(view.user_number()));
        let purse = Purse::new(&own, store, if action.probe { self.probe_j } else { 0.0 });
        let (now, first) = (view.now(), own.waiting().next().map(|it| it.0));
        self.best_gain = self.best_gain.max(own.gain());
        let verdict = match first.filter(|_| action.rate > 0.0 && action.secs > 0.0) {
            Some(packet) => {
                let secs =
                    now.as_secs() + DELAYS * (packet.deadline() - packet.arrival()).as_secs();
                action.rest = action
                    .rest
                    .filter(|&it| purse.holding_w(it) * secs <= purse.spare.max(0.0));
                match own.framing() {
                    Some(framing) => frame(&own, framing, &purse, action),
                    None => fluid::send(&own, &purse, action, self.best_gain),
                }
            }
            None => rest(&own, &purse, action),
        };
        // With a review, a blind radio is not kept awake.
        let latest = first.map_or(Time::NEVER, |it| it.deadline());
        let until = match (verdict, first.filter(|it| !it.is_partial())) {
            (Verdict::Do(action), _) => return Ok(action),
            (Verdict::Wait(secs), _) => now + rounded_up(secs),
            (Verdict::Short(secs), Some(packet)) => {
                let start = packet.deadline() - own.slowest_waking() - rounded_up(secs);
                self.doomed = (start <= now).then(|| (own.user_number(), packet));
                start
            }
            (Verdict::Short(_), None) => latest,
        };
        Ok(Action {
            user: action.user,
            ..Action::sleep().review_at(until.max(now + Time::TICK).min(latest))
        })
    }

    fn asks_when_empty(&self) -> bool {
        self.policy.asks_when_empty()
    }
}

/// Unless that is for a rounding error.
fn rounded_up(secs: f64) -> Time {
    Time::from_nanos((secs.min(4e9) * 1e9 - 1e-3).ceil() as i64)
}

/// An action that sends nothing may still wake, probe, or keep the radio from its sleep.
fn rest(view: &View<'_>, purse: &Purse, action: Action) -> Verdict {
    let wakes = action.wake || (action.rate > 0.0 && view.waiting().len() > 0);
    let held = if wakes {
        Some(RestState::Idle)
    } else {
        action.rest
    };
    let drain_w = held.map_or(0.0, |it| {
        purse.holding_w(if wakes || it.depth() > view.state().depth() {
            it
        } else {
            view.state()
        })
    });
    if drain_w == 0.0 && !wakes && !action.probe {
        return Verdict::Do(action);
    }
    let toll = if wakes || drain_w > 0.0 {
        purse.toll
    } else {
        purse.probe_j
    };
    let (spare, fall_w) = (purse.spare - toll, drain_w - purse.net_w.max(0.0));
    let due_in = view
        .waiting()
        .next()
        .map_or(0.0, |it| (it.0.deadline() - view.now()).as_secs());
    // A shorter stay would not be worth its wake-up, nor the decision.
    let least = (1e-3 * due_in).max(1e-6);
    match spare >= fall_w.max(0.0) * least {
        true if fall_w <= 0.0 => Verdict::Do(action),
        true => {
            Verdict::Do(action.review_by(view.now() + Time::from_secs((spare / fall_w).min(4e9))))
        }
        false => Verdict::Wait(
            purse
                .secs_until(2.0 * toll + fall_w.max(0.0) * due_in)
                .min((action.review - view.now()).as_secs())
                .max(least),
        ),
    }
}

fn frame(view: &View<'_>, framing: &Framing, purse: &Purse, action: Action) -> Verdict {
    let (radio, aim) = (view.radio(), action.aim_at(view.gain()));
    let (Some((entry, drive)), Some((packet, left))) = (
        radio.frames_for(action.rate, action.entry(), aim),
        view.waiting().next(),
    ) else {
        return rest(view, purse, action);
    };
    let (room, backlog) = (entry.room() as f64, view.backlog());
    let airing = |bits: f64| framing.airing(entry, bits.min(room) as u64);
    let joules = |bits: f64| {
        let phases = entry
            .format
            .phases
            .iter()
            .map(|it| (it.draw(), it.time().as_secs()));
        let on_air = (drive.amplifier_w + radio.circuit_power(), airing(bits).secs);
        purse.cost_of(framing.energy, phases.chain([on_air]))
            + purse.cost_of(0.0, [(purse.present_w, action.lag)].into_iter())
    };
    let (grid, next) = (
        framing.start_every.unwrap_or_default(),
        joules(if framing.aggregate { backlog } else { left }),
    );
    let is_alone = view.waiting().len() == 1 && left <= room;
    let could_pay_all = || {
        let gap = (
            radio.idle_power(),
            (airing(backlog).period + grid).as_secs(),
        );
        let each = joules(backlog)
            + purse.toll
            + purse.cost_of(radio.rests().deepest_stage().wake_energy, [gap].into_iter());
        (view.waiting().len() as f64 + backlog / room) * each <= purse.spare
    };
    if (is_alone && purse.toll + next <= purse.spare) || could_pay_all() {
        return Verdict::Do(action);
    }
    let later = if packet.is_partial() {
        0.0
    } else {
        (left / room).ceil() - 1.0
    };
    let secs = later * airing(left).period.as_secs() + (airing(left).air + grid).as_secs();
    let time = (packet.deadline() - view.now()).as_secs();
    let wanted = purse.toll + next;
    let is_in_reach =
        wanted + later * next <= purse.hoped(time - secs + later * airing(left).period.as_secs());
    if is_in_reach && wanted <= purse.spare {
        let start = view.now() + view.wake_delay().max(Time::from_secs(action.lag));
        return Verdict::Do(
            action
                .one_frame(start)
                .review_at(action.review.min(start + Time::TICK)),
        );
    }
    match purse.secs_until(wanted) {
        wait if is_in_reach && wanted <= purse.room && wait < time => Verdict::Wait(wait),
        _ => Verdict::Short(secs),
    }
}
