//! `receding`: the optimum for what is known, planned again with each piece of news.

use std::collections::VecDeque;

use super::online::Online;
use crate::config::Params;
use crate::model::{Briefing, Channel, Error, Framing, Instance, Packet, Radio, RestState, Time};
use crate::policy::{Action, Policy, View};
use crate::solve;

pub(super) const SUMMARY: &str =
    "The optimum for the buffer and all that it is shown, planned again as it learns";

/// The solver takes whole bits, and packets are sent in part. So a plan counts about this many
/// parts in all, and rounds each packet up.
const PARTS: f64 = (1u64 << 49) as f64;

/// A plan seldom lasts, so the search for its wake-ups may stop this far above its bound.
pub(super) const TOLERANCE: f64 = 0.02;

/// A burst; or a whole frame with its phases, and then its entry's place and its power too.
#[derive(Clone, Copy)]
struct Leg {
    start: Time,
    secs: f64,
    rate: f64,
    frame: Option<(usize, f64)>,
}

#[derive(Clone, Default)]
pub(super) struct Receding {
    /// Whether it can gain by waking, or staying awake, for a packet that has yet to come.
    plans_rests: bool,
    /// How many gains and packets have come, and how many the plan knew of.
    come: [usize; 2],
    planned_for: [usize; 2],
    plan: VecDeque<Leg>,
    /// When the burst before the plan's first ended.
    last_end: Option<Time>,
    without_a_plan: Online,
}

pub(super) fn build(_: &Params, briefing: &Briefing) -> Result<Receding, Error> {
    let plans_rests =
        briefing.radio().rests().is_costly && briefing.knowledge().traffic_lookahead() > Time::ZERO;
    Ok(Receding {
        plans_rests,
        ..Receding::default()
    })
}

impl Policy for Receding {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        self.come[0] += view.gain_changes().count();
        self.come[1] += view.arrived().len();
        let known = [
            self.come[0] + view.gains_ahead().len(),
            self.come[1] + view.packets_ahead().len(),
        ];
        self.drop_what_is_over(view.now());
        let ready = view.ready_at();
        let is_late = self.plan.front().is_some_and(|it| {
            (view.state() != RestState::Idle || it.frame.is_some()) && it.start < ready
        });
        // Its frames are as full as can be, and so perhaps fuller than was planned.
        let has_strayed = view.is_on() && view.framing().is_some_and(|it| it.aggregate);
        if std::mem::replace(&mut self.planned_for, known) != known
            || is_late
            || has_strayed
            || view.failed_bits() > 0.0
        {
            self.plan = plan(view)?;
        }
        match self.plan.front() {
            None => self
                .without_a_plan
                .decide(view)
                .map(|it| self.at_the_end(view, it)),
            Some(&Leg {
                start,
                frame: Some(way),
                ..
            }) => Ok(self.send_frame(view, start, way)),
            Some(next) if next.start > ready => Ok(self.wait(view, next.start)),
            Some(&burst) => Ok(self.send(view, burst)),
        }
    }

    fn asks_when_empty(&self) -> bool {
        self.plans_rests
    }
}

impl Receding {
    fn drop_what_is_over(&mut self, now: Time) {
        while let Some(&first) = self.plan.front() {
            let is_over = first.secs <= (now - first.start).as_secs() * (1.0 + 4.0 * f64::EPSILON);
            if !is_over && self.plan.get(1).is_none_or(|next| next.start > now) {
                return;
            }
            self.last_end = Some(first.start + Time::from_secs(first.secs));
            self.plan.pop_front();
        }
    }

    fn send(&self, view: &View<'_>, burst: Leg) -> Action {
        let elapsed = (view.now() - burst.start).as_secs().max(0.0);
        let mut action = Action::send(burst.rate).for_secs(burst.secs - elapsed);
        if view.waiting().len() == 0 && burst.start > view.now() {
            action = action.wake();
        }
        let Some(next) = self.plan.get(1) else {
            return self.at_the_end(view, action);
        };
        if !view.radio().rests().is_costly {
            return action.review_at(next.start);
        }
        let (state, wake_time) = cheapest_rest(
            view.radio(),
            (next.start - burst.start).as_secs() - burst.secs,
        );
        action
            .rest(state)
            .review_at((next.start - wake_time).max(view.now() + Time::TICK))
    }

    fn send_frame(&self, view: &View<'_>, start: Time, (entry, watts): (usize, f64)) -> Action {
        let entry = &view.radio().entries()[entry];
        // The plan has passed over the first packet, which would hold up the others.
        let is_blocked =
            view.waiting().len() > 0 && view.framing().is_some_and(|it| !view.can_begin(it, entry));
        if is_blocked && start == view.now() {
            return Action::give_up(0);
        }
        let frame = Action::send_entry(entry).at_power(watts);
        let action = Action {
            lag: (start - view.now()).as_secs(),
            ..frame.one_frame(start)
        };
        let rests = view.radio().rests();
        let depth = self.last_end.map_or(Some(rests.deepest()), |it| {
            rests.cheapest_between_frames(start - it)
        });
        let rest = depth.filter(|_| self.plans_rests).map(RestState::at_depth);
        Action { rest, ..action }
    }

    /// Where it is shown that nothing more comes, it sleeps deeply at once.
    fn at_the_end(&self, view: &View<'_>, action: Action) -> Action {
        if self.plans_rests && self.plan.len() < 2 {
            action.rest(RestState::at_depth(view.radio().rests().deepest()))
        } else {
            action
        }
    }

    /// Rests so as to be awake at `start`.
    fn wait(&self, view: &View<'_>, start: Time) -> Action {
        if !view.radio().rests().is_costly {
            return Action::sleep().review_at(start);
        }
        // Once awake it would sink again, and be later than it thinks.
        if view.is_waking() {
            return Action::sleep().wake().review_at(view.now() + view.waking());
        }
        let gap = start - self.last_end.unwrap_or(view.now());
        let (mut state, mut wake_time) = cheapest_rest(view.radio(), gap.as_secs());
        if start - wake_time <= view.now() || state.depth() < view.state().depth() {
            (state, wake_time) = (view.state(), Time::ZERO);
        }
        Action::sleep()
            .rest(state)
            .review_at(start - wake_time.max(view.waking()))
    }
}

pub(super) fn cheapest_rest(radio: &Radio, secs: f64) -> (RestState, Time) {
    let depth = radio.rests().cheapest(secs.max(0.0)).0;
    (
        RestState::at_depth(depth),
        radio.rests().stages()[depth].wake_time,
    )
}

/// What waits and what is shown, with the bits left, as far as it is due after the radio can be awake.
fn known<'a>(view: &'a View<'_>) -> impl Iterator<Item = (Packet, f64)> + 'a {
    let coming = view
        .packets_ahead()
        .iter()
        .map(|&it| (it, it.bits() as f64));
    view.waiting()
        .chain(coming)
        .filter(|it| it.0.deadline() > view.ready_at())
}

/// How many parts a bit counts as.
pub(super) fn parts_for(views: &[View<'_>]) -> f64 {
    let bits: f64 = views.iter().flat_map(known).map(|it| it.1).sum();
    libm::exp2(libm::log2(PARTS / bits.max(1.0)).floor()).max(1.0)
}

/// All that is known, from the time at which the radio can be awake, and with this share of each
/// window `kept` in hand. One link `is_alone`, and then also tells the solver if the radio is awake.
pub(super) fn known_link(
    view: &View<'_>,
    parts: f64,
    kept: f64,
    is_alone: bool,
) -> Result<Instance, Error> {
    let (start, radio) = (view.ready_at(), view.radio());
    let since = |time: Time| time.max(start) - start;
    let in_parts = |(it, left): (Packet, f64)| {
        let (from, to) = (since(it.arrival()), since(it.deadline()));
        let early = Time::from_secs(kept * (to - from).as_secs());
        // What to give up is the guard's choice, so the plan sends all that it can.
        Packet::new(from, to - early, ((left * parts).ceil() as u64).max(1))
            .map(|it| it.with_partial(true))
    };
    let mut packets = known(view).map(in_parts).collect::<Result<Vec<_>, _>>()?;
    // The solver's radio starts asleep. A speck that is due at once makes it pay for that anyway,
    // and is not sent.
    if is_alone
        && radio.rests().is_costly
        && view.state() == RestState::Idle
        && radio.max_rate(view.gain()) > 0.0
    {
        packets.push(Packet::new(Time::ZERO, Time::TICK, 1)?);
    }
    let last = known(view).map(|it| it.0.deadline()).max().unwrap_or(start);
    let ahead = || view.gains_ahead().take_while(|&(time, _)| time < last);
    let first = ahead()
        .take_while(|&(time, _)| time <= start)
        .last()
        .map_or(view.gain(), |it| it.1);
    let later = ahead()
        .filter(|&(time, _)| time > start)
        .map(|(time, gain)| (since(time), gain));
    let channel = Channel::steps([(Time::ZERO, first)].into_iter().chain(later))?;
    Instance::new(radio.in_parts(parts), packets, channel)
}

/// The optimum from the time at which the radio can be awake.
fn plan(view: &View<'_>) -> Result<VecDeque<Leg>, Error> {
    if let Some(framing) = view.framing() {
        return plan_frames(view, framing);
    }
    let start = view.ready_at();
    if known(view).next().is_none() {
        return Ok(VecDeque::new());
    }
    let parts = parts_for(std::slice::from_ref(view));
    let schedule = solve::schedule(
        &known_link(view, parts, 0.0, true)?,
        TOLERANCE,
        solve::Rivals::NONE,
    );
    let sent = schedule
        .bursts()
        .iter()
        .filter(|it| it.secs * it.rate > 1.5);
    Ok(sent
        .map(|it| Leg {
            start: start + it.start,
            secs: it.secs,
            rate: it.rate / parts,
            frame: None,
        })
        .collect())
}

/// It takes the packets in the order of their deadlines, as the buffer will.
fn plan_frames(view: &View<'_>, framing: &Framing) -> Result<VecDeque<Leg>, Error> {
    let left = |(it, left): (Packet, f64)| Packet::new(it.arrival(), it.deadline(), left as u64);
    let mut packets = view.waiting().map(left).collect::<Result<Vec<_>, _>>()?;
    packets.extend(view.packets_ahead());
    packets.sort_by_key(Packet::deadline);
    let last = packets.last().map_or(Time::ZERO, Packet::deadline);
    let ahead = view.gains_ahead().take_while(|it| it.0 < last);
    let channel = Channel::steps([(Time::ZERO, view.gain())].into_iter().chain(ahead))?;
    let awake = (view.state() == RestState::Idle).then_some(view.now());
    let from = (view.ready_at(), awake);
    let leg = |it: solve::PlannedFrame| {
        let entry = &framing.entries[it.entry];
        let secs = framing.airing(entry, it.bits).busy.as_secs();
        Leg {
            start: it.start,
            secs,
            rate: entry.rate(),
            frame: Some((it.entry, it.power)),
        }
    };
    Ok(solve::frames_from(view.radio(), &channel, &packets, from)
        .into_iter()
        .map(leg)
        .collect())
}
