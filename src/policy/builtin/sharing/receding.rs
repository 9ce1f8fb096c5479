//! `receding` over all users.

use std::collections::VecDeque;

use super::super::receding::{TOLERANCE, cheapest_rest, known_link, parts_for};
use super::{Roster, Rule};
use crate::model::{Error, Instance, RestState, Time};
use crate::policy::{Action, View};
use crate::solve;

/// Turns end on whole nanoseconds, which leaves crumbs. So a plan keeps this share of each window for them.
const KEPT: f64 = 1e-5;

#[derive(Clone, Copy)]
struct UserLeg {
    user: usize,
    start: Time,
    end: Time,
    rate: f64,
}

#[derive(Clone, Default)]
pub(in super::super) struct RecedingRule {
    plan: VecDeque<UserLeg>,
    /// For each user: how many gains and packets have come, and how many it knows of.
    counts: Vec<([usize; 2], [usize; 2])>,
    has_news: bool,
}

/// None where nothing is shown ahead, or not all can be sent: `online` is then the optimum for what is known.
fn plan(roster: &Roster) -> Result<VecDeque<UserLeg>, Error> {
    let views: Vec<View> = roster
        .view
        .users()
        .map(|it| it.scaled(roster.scale))
        .collect();
    if views
        .iter()
        .all(|it| it.gains_ahead().len() + it.packets_ahead().len() == 0)
    {
        return Ok(VecDeque::new());
    }
    let (start, parts) = (roster.view.ready_at(), parts_for(&views));
    let links = views.iter().map(|it| known_link(it, parts, KEPT, false));
    let instance = Instance::of_users(&links.collect::<Result<Vec<_>, _>>()?)?;
    let schedule = solve::schedule(&instance, TOLERANCE, solve::Rivals::NONE);
    let legs = schedule
        .iter()
        .zip(schedule.users().chain([0].into_iter().cycle()))
        .map(|((from, secs, rate), user)| UserLeg {
            user,
            start: start + from,
            end: start + from + Time::from_secs(secs),
            rate: rate / parts,
        });
    Ok(legs
        .filter(|it| (it.end - it.start).as_nanos() > 1 && schedule.left_out.is_empty())
        .collect())
}

impl Rule for RecedingRule {
    fn observe(&mut self, view: &View<'_>) {
        self.counts.resize(view.user_count(), Default::default());
        let (come, known) = &mut self.counts[view.user_number()];
        *come = [
            come[0] + view.gain_changes().count(),
            come[1] + view.arrived().len(),
        ];
        let now = [
            come[0] + view.gains_ahead().len(),
            come[1] + view.packets_ahead().len(),
        ];
        self.has_news |= std::mem::replace(known, now) != now || view.failed_bits() > 0.0;
    }

    fn choose(&mut self, roster: &mut Roster<'_>) -> Result<Action, Error> {
        let (view, now) = (roster.view, roster.view.now());
        let ready = view.ready_at();
        let is_over = |it: &mut UserLeg| {
            it.end <= now || (it.start <= now && view.user(it.user).waiting().len() == 0)
        };
        while self.plan.pop_front_if(is_over).is_some() {}
        let is_late =
            view.state() != RestState::Idle && self.plan.front().is_some_and(|it| it.start < ready);
        if std::mem::take(&mut self.has_news) || is_late {
            self.plan = plan(roster)?;
        }
        // What is due before its user's next turn is a crumb, or has no plan.
        let next = |user| {
            self.plan
                .iter()
                .find(|it| it.user == user)
                .map_or(Time::NEVER, |it| it.start)
        };
        let nexts: Vec<Time> = roster
            .members
            .iter()
            .map(|it| next(it.view.user_number()))
            .collect();
        let Some(&leg) = self.plan.front().filter(|_| !roster.keep_until(&nexts)) else {
            return Ok(roster.serve(0.0));
        };
        let rest = |gap: Time| cheapest_rest(view.radio(), gap.as_secs());
        if leg.start <= ready + Time::TICK {
            let action = Action::send(leg.rate).for_user(leg.user).review_at(leg.end);
            let (action, gap) = (
                Action {
                    wake: leg.start > now,
                    ..action
                },
                self.plan.get(1).map(|it| it.start - leg.end),
            );
            return Ok(gap.map_or(action, |it| action.rest(rest(it).0)));
        }
        let (state, waking) = Some(rest(leg.start - now))
            .filter(|it| it.0.depth() > view.state().depth())
            .unwrap_or((view.state(), view.waking()));
        Ok(match view.is_waking() {
            true => Action::sleep().wake().review_at(ready),
            false => Action::sleep()
                .rest(state)
                .review_at((leg.start - waking).max(now + Time::TICK)),
        })
    }
}
