//! The standard schedulers, which choose a user for each frame or slot.

use super::super::guard::Guard;
use super::PerUser;
use crate::config::Params;
use crate::model::{Briefing, Error, RestState, Time};
use crate::policy::{Action, Fresh, Policy, View, fresh};

/// The weight of one choice in a user's mean rate.
const WEIGHT: f64 = 0.02;

/// Unless it is given, a slot is this part of the shortest mean delay.
const SLOTS_IN_A_DELAY: f64 = 20.0;

#[derive(Clone, Copy, PartialEq)]
enum Priority {
    EarliestDeadline,
    RoundRobin,
    MaxRate,
    ProportionalFair,
    LargestWeightedDelay,
    MaxWeight,
}

const PRIORITIES: [(&str, Priority); 6] = [
    ("earliest-deadline", Priority::EarliestDeadline),
    ("round-robin", Priority::RoundRobin),
    ("max-rate", Priority::MaxRate),
    ("proportional-fair", Priority::ProportionalFair),
    ("m-lwdf", Priority::LargestWeightedDelay),
    ("max-weight", Priority::MaxWeight),
];

#[derive(Clone, Copy)]
pub(in super::super) struct Scheduler {
    priority: Priority,
    slot: Option<Time>,
}

fn part_of(delay: f64) -> Time {
    Time::from_secs(delay / SLOTS_IN_A_DELAY).max(Time::TICK)
}

/// `None` where no delay is told.
pub(super) fn usual_slot(briefing: &Briefing) -> Option<Time> {
    let delays = briefing
        .each_user()
        .flat_map(|it| it.delays().iter().flatten());
    delays.copied().reduce(f64::min).map(part_of)
}

/// The same by the delay of the first packet that waits.
pub(super) fn slot_of(view: &View<'_>) -> Time {
    part_of(view.first_delay())
}

impl Scheduler {
    /// One link needs none, but a sweep may lead there.
    pub(in super::super) fn read(params: &Params, briefing: &Briefing) -> Result<Self, Error> {
        let names = PRIORITIES.map(|it| it.0);
        let name = params.optional("scheduler", names[0], |it, key| it.keyword(key, &names))?;
        let priority = PRIORITIES
            .iter()
            .find(|it| it.0 == name)
            .map_or(Priority::EarliestDeadline, |it| it.1);
        Ok(Self {
            priority,
            slot: params.span("slot")?.or_else(|| usual_slot(briefing)),
        })
    }

    /// With each user's policy under its guard.
    pub(in super::super) fn over<P: Policy + Clone + Send + Sync + 'static>(
        self,
        guards: PerUser<Guard<P>>,
        briefing: &Briefing,
    ) -> Fresh {
        fresh(Scheduled {
            scheduler: self,
            guards,
            is_blind_asleep: briefing.is_blind_asleep(),
            standings: Vec::new(),
            choices: 0,
            decay: 1.0,
            turn: (0, Time::ZERO),
        })
    }
}

#[derive(Clone, Copy, Default)]
struct Standing {
    /// The rate that it would get.
    rate: f64,
    /// Its mean served rate, over the scheduler's `decay`. It is `None` until it has had a rate.
    mean: Option<f64>,
    /// The number of the choice that last fell on it.
    served: u64,
}

#[derive(Clone)]
struct Scheduled<P> {
    scheduler: Scheduler,
    guards: PerUser<Guard<P>>,
    is_blind_asleep: bool,
    standings: Vec<Standing>,
    choices: u64,
    /// What all the means have been multiplied by, so that a choice need not visit each.
    decay: f64,
    /// Whose turn it is, and until when.
    turn: (usize, Time),
}

impl<P: Policy> Scheduled<P> {
    fn observe(&mut self, view: &View<'_>) {
        let guard = self.guards.of(view);
        guard.watch(view);
        if view.waiting().len() > 0 {
            let it = &mut self.standings[view.user_number()];
            it.rate = guard.top_rate(&guard.with_margin(view));
            it.mean = it.mean.or((it.rate > 0.0).then(|| it.rate / self.decay));
        }
    }

    fn priority(&self, view: &View<'_>, user: usize) -> f64 {
        let Standing { rate, mean, served } = self.standings[user];
        let fair = || rate / mean.unwrap_or(f64::MAX).max(f64::MIN_POSITIVE);
        match self.scheduler.priority {
            _ if rate == 0.0 => f64::NEG_INFINITY,
            Priority::EarliestDeadline => 0.0,
            Priority::RoundRobin => -(served as f64),
            Priority::MaxRate => rate,
            Priority::ProportionalFair => fair(),
            Priority::LargestWeightedDelay => {
                view.user(user).waiting().next().map_or(0.0, |(it, _)| {
                    (view.now() - it.arrival()).as_secs() / (it.deadline() - it.arrival()).as_secs()
                        * fair().min(f64::MAX)
                })
            }
            Priority::MaxWeight => view.user(user).backlog() * rate,
        }
    }

    fn best(&self, view: &View<'_>) -> usize {
        let mut best = (f64::NEG_INFINITY, Time::NEVER, view.user_number());
        for (place, &user) in view.waiting_users().iter().enumerate() {
            let priority = self.priority(view, user);
            if priority > best.0
                || (priority == best.0 && (view.due_at(place), user) < (best.1, best.2))
            {
                best = (priority, view.due_at(place), user);
            }
        }
        best.2
    }

    fn count_choice(&mut self, user: usize) {
        (self.choices, self.decay) = (self.choices + 1, self.decay * (1.0 - WEIGHT));
        let it = &mut self.standings[user];
        (it.served, it.mean) = (
            self.choices,
            it.mean.map(|mean| mean + WEIGHT * it.rate / self.decay),
        );
        if self.decay < 1e-100 {
            self.standings
                .iter_mut()
                .flat_map(|it| &mut it.mean)
                .for_each(|it| *it *= self.decay);
            self.decay = 1.0;
        }
    }
}

impl<P: Policy> Policy for Scheduled<P> {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        let (start, is_new) = (view.ready_at(), self.standings.is_empty());
        self.standings
            .resize(view.user_count(), Standing::default());
        // It may take over from another policy.
        for &user in if is_new {
            view.waiting_users()
        } else {
            view.changed_users()
        } {
            self.observe(&view.user(user));
        }
        self.serve(view, start)
    }
}

/// Whether `action` would put anything on the air.
fn sends(view: &View<'_>, action: &Action) -> bool {
    let aim = action.aim_at(view.gain());
    let begins = |framing| {
        view.radio
            .frames_for(action.rate, action.entry(), aim)
            .is_some_and(|it| view.can_begin(framing, it.0))
    };
    action.rate > 0.0 && view.framing().is_none_or(begins)
}

impl<P: Policy> Scheduled<P> {
    /// It passes over a user who cannot send for now.
    fn serve_another(
        &mut self,
        view: &View<'_>,
        start: Time,
        user: usize,
        pause: Action,
    ) -> Result<Action, Error> {
        let rate = std::mem::take(&mut self.standings[user].rate);
        let has_others = view
            .waiting_users()
            .iter()
            .any(|&it| self.standings[it].rate > 0.0);
        let action = if has_others {
            self.serve(view, start)?
        } else {
            pause
        };
        self.standings[user].rate = rate;
        Ok(action.review_by(pause.review))
    }

    fn serve(&mut self, view: &View<'_>, start: Time) -> Result<Action, Error> {
        let mut own = view.user(self.turn.0);
        let goes_on = view.now() < self.turn.1
            && own.waiting().len() > 0
            && self.standings[self.turn.0].rate > 0.0;
        if !goes_on {
            own = view.user(self.best(view));
        }
        let (user, action) = (own.user_number(), self.guards.of(&own).decide(&own)?);
        let action = action.for_user(user);
        if action.given_up.is_some() {
            return Ok(action);
        } else if !sends(&own, &action) {
            return self.serve_another(view, start, user, action);
        }
        // Who is served is settled only once the radio is up, and knows the gains.
        let is_ready = view.framing().is_some()
            || (start == view.now() && (!self.is_blind_asleep || view.state() == RestState::Idle));
        if !goes_on {
            let slot = view.framing().map_or_else(
                || self.scheduler.slot.unwrap_or_else(|| slot_of(&own)),
                |_| Time::TICK,
            );
            self.turn = (user, if is_ready { start + slot } else { view.now() });
            if is_ready {
                self.count_choice(user);
            }
        }
        let until = self.turn.1.max(start).max(view.now() + Time::TICK);
        let action = if view.framing().is_some() {
            action.for_secs(1e-9)
        } else {
            action
        };
        Ok(action.review_by(until))
    }
}
