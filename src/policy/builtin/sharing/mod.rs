//! The built-in policies with several users.
//!
//! Each user has a guard of its own. A [`Rule`] looks at the [`roster`] of all that waits, and its
//! action then passes through the guard of the user that it names. A [`scheduler`] instead chooses a
//! user, and leaves the rest to that one's policy.

mod gathering;
mod per_user;
mod receding;
mod roster;
mod rules;
pub(super) mod scheduler;
#[cfg(test)]
mod tests;

pub(super) use gathering::Gathering;
pub(super) use per_user::PerUser;
pub(super) use receding::RecedingRule;
pub(super) use roster::{Member, Roster};
pub(super) use rules::{AverageRateRule, DriftRule, OnlineRule, ProcrastinateRule};

use super::guard::{Guard, Top};
use crate::model::{Briefing, Error};
use crate::policy::{Action, Fresh, Policy, View, fresh};

/// A policy for all users at once. It sees each with its margin.
pub(super) trait Rule: Clone + Send + Sync + 'static {
    /// Hears of one user's news, whether or not its data waits.
    fn observe(&mut self, _view: &View<'_>) {}

    /// Its action names a user, unless any will do.
    fn choose(&mut self, roster: &mut Roster<'_>) -> Result<Action, Error>;
}

/// What a rule has chosen.
#[derive(Clone)]
struct Told(Action);

impl Policy for Told {
    fn decide(&mut self, _: &View<'_>) -> Result<Action, Error> {
        Ok(self.0)
    }
}

#[derive(Clone)]
struct Ruled<R> {
    guards: PerUser<Guard<Told>>,
    rule: R,
    scale: f64,
}

/// With every gain multiplied by `scale`.
pub(super) fn ruled(rule: impl Rule, briefing: &Briefing, scale: f64) -> Fresh {
    let guard =
        move |it: &Briefing| Guard::new(Told(Action::sleep()), Top::Highest, it).with_scale(scale);
    fresh(Ruled {
        guards: PerUser::new(briefing, scale, guard),
        rule,
        scale,
    })
}

impl<R: Rule> Policy for Ruled<R> {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        let changed = || view.changed_users().iter().map(|&it| view.user(it));
        changed().for_each(|it| self.guards.of(&it).watch(&it));
        let mut seen = Vec::with_capacity(view.waiting_users().len());
        for own in view.waiting_users().iter().map(|&it| view.user(it)) {
            let guard = self.guards.of(&own);
            let own = guard.with_margin(&own);
            if let Some(place) = guard.gives_up(&own) {
                return Ok(Action::give_up(place).for_user(own.user_number()));
            }
            seen.push(own);
        }
        changed().for_each(|it| self.rule.observe(&it.scaled(self.scale)));
        let action = self.rule.choose(&mut Roster::new(view, seen, self.scale))?;
        let own = view.user(action.user().unwrap_or(view.user_number()));
        let guard = self.guards.of(&own);
        guard.policy = Told(action);
        let guarded = guard.decide(&own)?;
        // The guard knows nothing of the others' deadlines.
        Ok(guarded.review_by(action.review).for_user(own.user_number()))
    }
}
