//! The one layer under every built-in causal policy. It sees to the deadlines, so that they need not.
//!
//! It gives up what is `hopeless`, keeps the radio out of states that wake too slowly, looks at the
//! gain while no rate is in reach, and backs off from failures that go on and on. `waiting` wakes a
//! policy in time, and `margin` sets how far estimates are trusted. `store` goes around all of that.

mod hopeless;
mod margin;
mod prospects;
mod store;
mod waiting;

pub(crate) use store::within_the_store;

pub(super) use margin::{ForUsers, Guarded, TRIED_DB, guarded, read_margin, scale_of};
pub(super) use waiting::{Patience, had_emptied};

use crate::model::{
    Briefing, Error, Framing, KnowledgeModel, Radio, RateEntry, RestState, Time, limits,
};
use crate::policy::{Action, Policy, View};
use prospects::{Pace, Prospects};

/// After so many failures with no news, it backs off. The engine would take ten times as many for
/// a policy that is stuck.
const STUBBORN: u32 = 1_000;

/// Of the time to the first deadline, the longest that it goes without a look.
const LOOK_SHARE: f64 = 0.25;

/// The highest rate at which a policy ever sends.
#[derive(Clone, Copy)]
pub(super) enum Top {
    Highest,
    Efficient,
    /// Whatever the gain.
    Fixed(f64),
    /// Any entry, whatever the gain.
    Blind,
}

#[derive(Clone)]
pub(super) struct Guard<P> {
    pub policy: P,
    top: Top,
    scale: f64,
    prospects: Prospects,
    /// The last gain, and the top rate there.
    latest: (f64, f64),
    knowledge: KnowledgeModel,
    is_blind_asleep: bool,
    /// When it means to wake for another look.
    look_at: Time,
    /// Since the last estimate or arrival.
    failures: u32,
}

fn has_news(view: &View<'_>) -> bool {
    !view.arrived().is_empty() || view.gain_changes().next().is_some()
}

impl Top {
    fn pace(self) -> Pace {
        match self {
            Self::Efficient => Radio::efficient_rate,
            Self::Highest | Self::Fixed(_) | Self::Blind => Radio::max_rate,
        }
    }
}

impl<P: Policy> Guard<P> {
    pub(super) fn new(policy: P, top: Top, briefing: &Briefing) -> Self {
        Self {
            policy,
            top,
            scale: 1.0,
            prospects: Prospects::new(briefing, top.pace()),
            latest: (0.0, 0.0),
            knowledge: *briefing.knowledge(),
            is_blind_asleep: briefing.is_blind_asleep(),
            look_at: Time::ZERO,
            failures: 0,
        }
    }

    /// It takes every gain to be multiplied by `scale`, as its briefing's are.
    pub(super) fn with_scale(self, scale: f64) -> Self {
        Self { scale, ..self }
    }

    /// Hears of its user's news at a decision that may fall on another.
    pub(super) fn watch(&mut self, view: &View<'_>) {
        if self.prospects.is_learning() {
            self.prospects.observe(&view.scaled(self.scale));
        }
        if self.failures > 0 && has_news(view) {
            self.failures = 0;
        }
    }

    pub(super) fn with_margin<'a>(&self, view: &View<'a>) -> View<'a> {
        if self.scale == 1.0 {
            view.clone()
        } else {
            view.scaled(self.affordable(view))
        }
    }

    /// The place of a packet that is hopeless, in a view that has its margin.
    pub(super) fn gives_up(&mut self, view: &View<'_>) -> Option<usize> {
        let top = self.top_rate(view);
        self.hopeless(view, top).ok()
    }

    pub(super) fn top_rate(&mut self, view: &View<'_>) -> f64 {
        match self.top {
            Top::Fixed(rate) => return rate,
            _ if self.latest.0 == view.gain() => {}
            top => self.latest = (view.gain(), top.pace()(view.radio(), view.gain())),
        }
        self.latest.1
    }

    /// When a gain that was `measured` then is worth another look.
    fn next_look(&self, view: &View<'_>, measured: Time) -> Time {
        let first = view.waiting().next().map_or(measured, |it| it.0.deadline());
        let latest = measured + Time::from_secs(LOOK_SHARE * (first - measured).as_secs());
        match self.prospects.next_change(measured) {
            Some(change) if self.prospects.watched_secs(measured).is_infinite() => change,
            change => change.map_or(latest, |it| it.min(latest)),
        }
    }

    /// With no rate in reach, it sleeps between looks at the gain where that costs less than idling.
    fn look(&mut self, view: &View<'_>) -> Action {
        let (now, rests) = (view.now(), view.radio().rests());
        if view.state() == RestState::Idle {
            // Nothing is measured before the next period begins.
            let period = self.knowledge.gain_period().max(Time::TICK);
            let next = self.next_look(view, now).max(now.next_multiple(period));
            let pays = (next - now).as_secs() > rests.long_gap();
            self.look_at = if pays {
                next - view.slowest_waking()
            } else {
                now
            };
        }
        match self.look_at > now {
            true => Action::sleep().review_at(self.look_at),
            // An estimate that is late would keep it up, though it comes to a sleeping radio too.
            false
                if view.state() != RestState::Idle && self.knowledge.gain_delay() > Time::ZERO =>
            {
                Action::sleep()
                    .wake()
                    .review_at(now + view.waking() + Time::TICK)
            }
            false => Action::sleep().wake(),
        }
    }

    /// A policy that rests on an old gain looks again once nothing more can safely be put off.
    fn with_a_last_look(&self, view: &View<'_>, action: Action) -> Action {
        let (now, waking) = (view.now(), view.slowest_waking());
        let stale = self.next_look(view, now - view.gain_age().unwrap_or(now));
        let slack = self.prospects.slack(view).min(limits::HORIZON.as_secs());
        match stale.max(now + Time::from_secs(slack)) - waking {
            time if time > now => action.review_by(time),
            _ if view.state() == RestState::Idle => {
                (action.rest(RestState::Idle)).review_by(now + waking + Time::TICK)
            }
            _ if view.framing().is_none() => Action::sleep().wake(),
            _ => (Action::sleep().wake()).review_at(now + view.waking().max(Time::TICK)),
        }
    }

    /// A faster entry need not be quicker, so it sees that the frames of `action` are in time if any
    /// are. Gives the top rate, or 0 if no frame that is in reach could be sent.
    fn in_time(&self, view: &View<'_>, framing: &Framing, action: &mut Action) -> f64 {
        let usable = || {
            framing
                .entries
                .iter()
                .filter(|it| view.is_in_reach(it) && view.can_begin(framing, it))
        };
        let spare = |it: &RateEntry| view.passage(framing, it).spare;
        let is_free =
            matches!(self.top, Top::Highest) && action.entry.is_none() && action.rate > 0.0;
        if is_free
            && framing
                .pick(action.rate, |it| view.is_in_reach(it))
                .is_some_and(|it| spare(it) < Time::ZERO)
        {
            let best = view
                .cheapest_entry(framing, true)
                .or_else(|| usable().max_by_key(|it| spare(it)));
            *action = match best {
                Some(it) => Action {
                    entry: Action::send_entry(it).entry,
                    ..*action
                },
                None => Action {
                    rest: action.rest,
                    ..Action::sleep()
                },
            };
        }
        usable().next_back().map_or(0.0, RateEntry::rate)
    }

    fn guarded(&mut self, view: &View<'_>) -> Result<Action, Error> {
        self.prospects.observe(view);
        let top = self.top_rate(view);
        let review = match self.hopeless(view, top) {
            Ok(place) => return Ok(Action::give_up(place)),
            Err(review) => review,
        };
        let mut action = self.policy.decide(view)?;
        let top = view
            .framing()
            .map_or(top, |it| self.in_time(view, it, &mut action));
        let has_a_plan = action.rate() == 0.0 && (action.review().is_some() || action.probes());
        if self.is_blind_asleep && view.waiting().len() > 0 {
            if top == 0.0 && !has_a_plan && action.aim.is_none() {
                action = self.look(view);
            } else if action.rate() == 0.0
                && !action.wakes()
                && view.radio().is_limited()
                && !self.knowledge.has_estimates()
            {
                action = self.with_a_last_look(view, action);
            }
        }
        // One that is shown packets in time to wake for them may rest more deeply.
        let longest = match self.policy.asks_when_empty() {
            true => view.longest_wake.max(self.knowledge.traffic_lookahead()),
            false => view.longest_wake,
        };
        let is_quick = |it: &RestState| {
            *it == view.state() || view.radio().rests().stages()[it.depth()].wake_time <= longest
        };
        action.rest = action.rest.filter(is_quick);
        Ok(action.review_by(review))
    }

    /// Its margin, or as much of it as leaves whole frames an entry that is in time.
    fn affordable(&self, view: &View<'_>) -> f64 {
        let Some(framing) = view.framing().filter(|_| !matches!(self.top, Top::Blind)) else {
            return self.scale;
        };
        let mut in_reach = framing.entries.iter().filter(|it| view.is_in_reach(it));
        let least = in_reach.find(|it| view.passage(framing, it).spare >= Time::ZERO);
        least.map_or(self.scale, |it| {
            self.scale
                .max(it.snr() / view.radio().max_power() / view.gain())
        })
    }

    /// How many times over the failures have called for backing off.
    fn setbacks(&mut self, view: &View<'_>) -> u32 {
        if has_news(view) {
            self.failures = 0;
        }
        self.failures += u32::from(view.failed_bits() > 0.0);
        self.failures.saturating_sub(STUBBORN).min(60)
    }

    /// Each setback doubles a pause after the failure, up to a quarter of the time that is left.
    fn pause(&self, view: &View<'_>, setbacks: u32) -> Option<Action> {
        let left = view.waiting().next()?.0.deadline() - view.now();
        let frame = view.framing().map_or(0.0, |it| it.entries[0].airtime(1));
        let secs = (self.knowledge.feedback_delay().as_secs().max(frame)
            * (1u64 << setbacks) as f64)
            .min(LOOK_SHARE * left.as_secs());
        let end = view.now() + Time::from_secs(secs);
        (view.failed_bits() > 0.0 && end > view.now()).then(|| Action::sleep().review_at(end))
    }
}

impl<P: Policy> Policy for Guard<P> {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        let setbacks = if self.knowledge.reports_losses(view.radio()) {
            self.setbacks(view)
        } else {
            0
        };
        if self.scale == 1.0 && setbacks == 0 {
            return self.guarded(view);
        }
        // Each also halves the gain that it counts on, while a rate stays in reach.
        let scale = self.affordable(view);
        let mut scales = (0..=setbacks).rev().map(|it| scale / (1u64 << it) as f64);
        let in_reach =
            scales.find(|it| view.radio().max_rate(limits::clamped(it * view.gain())) > 0.0);
        let view = view.scaled(in_reach.unwrap_or(scale));
        let action = self.guarded(&view)?;
        if setbacks > 0
            && action.rate > 0.0
            && let Some(pause) = self.pause(&view, setbacks)
        {
            return Ok(pause);
        }
        Ok(match action.aim {
            Some(_) => action,
            None => action.assume_gain(view.gain()),
        })
    }

    fn asks_when_empty(&self) -> bool {
        self.policy.asks_when_empty()
    }
}
