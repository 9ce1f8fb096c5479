//! The simple policies' rules, over all users.

use super::super::average_rate::AverageRate;
use super::scheduler::usual_slot;
use super::{Gathering, Member, Roster, Rule};
use crate::model::{Briefing, Error, Time};
use crate::policy::{Action, View};

#[derive(Clone)]
pub(in super::super) struct OnlineRule;

impl Rule for OnlineRule {
    fn choose(&mut self, roster: &mut Roster<'_>) -> Result<Action, Error> {
        Ok(roster.serve(0.0))
    }
}

#[derive(Clone)]
pub(in super::super) struct ProcrastinateRule(pub Gathering);

impl Rule for ProcrastinateRule {
    fn observe(&mut self, view: &View<'_>) {
        self.0.observe(view);
    }

    fn choose(&mut self, roster: &mut Roster<'_>) -> Result<Action, Error> {
        Ok(self
            .0
            .gather(roster, 0.0)
            .unwrap_or_else(|| roster.serve(0.0)))
    }
}

#[derive(Clone, Default)]
pub(in super::super) struct AverageRateRule(AverageRate);

impl Rule for AverageRateRule {
    fn observe(&mut self, view: &View<'_>) {
        self.0.note(
            view.now(),
            view.arrived()
                .iter()
                .map(|it| (it.deadline(), it.arrival(), it.bits())),
        );
    }

    fn choose(&mut self, roster: &mut Roster<'_>) -> Result<Action, Error> {
        let (rate, closing) = self.0.note(roster.view.now(), std::iter::empty());
        let (radio, first) = (roster.view.radio, roster.first());
        // Time that is lost to waking, to turning or to a slow user must be made up for.
        let own = roster.in_turn(Action::send(
            rate.max(roster.required_rate())
                .max(radio.lowest_rate(first.view.gain())),
        ));
        let is_slow =
            radio.sends_whole_frames() || roster.members.iter().any(|it| it.top < own.rate);
        let needed = is_slow
            .then(|| roster.serve(0.0))
            .filter(|it| it.rate > own.rate || it.user != own.user);
        let action = needed.unwrap_or(own);
        Ok(action.review_by(closing))
    }
}

#[derive(Clone)]
pub(in super::super) struct DriftRule {
    v: f64,
    slot: Option<Time>,
    gathering: Gathering,
}

impl DriftRule {
    pub(in super::super) fn new(v: f64, briefing: &Briefing, scale: f64) -> Self {
        Self {
            v,
            slot: usual_slot(briefing),
            gathering: Gathering::new(briefing, scale),
        }
    }
}

impl Rule for DriftRule {
    fn observe(&mut self, view: &View<'_>) {
        self.gathering.observe(view);
    }

    fn choose(&mut self, roster: &mut Roster<'_>) -> Result<Action, Error> {
        let (view, radio) = (roster.view, roster.view.radio);
        let score = |it: &Member| {
            let rate = radio.rate_at_level(it.backlog / self.v, it.view.gain());
            (rate > 0.0 && it.top > 0.0).then(|| {
                (
                    it.backlog * rate - self.v * radio.draw_at(rate, it.view.gain()),
                    rate,
                    it.view.user_number(),
                )
            })
        };
        let Some((_, rate, user)) = roster
            .members
            .iter()
            .filter_map(score)
            .max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return Ok(self
                .gathering
                .wait(roster, 0.0)
                .unwrap_or_else(|| roster.serve(0.0)));
        };
        let slot = self.slot.unwrap_or_else(|| super::scheduler::slot_of(view)) + view.wake_delay();
        if roster.members.len() > 1 && roster.slack() > slot.as_secs() {
            let action = Action::send(rate).for_user(user);
            return Ok(view
                .framing()
                .map_or(action.review_at(view.now() + slot), |_| {
                    action.one_frame(view.ready_at())
                }));
        }
        let needed = roster.serve(0.0);
        Ok(match needed.user() == Some(user) && needed.rate < rate {
            true => roster.in_turn(Action::send(rate)),
            false => needed,
        })
    }
}
