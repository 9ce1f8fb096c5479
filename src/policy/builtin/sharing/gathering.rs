//! How long all the users can wait together.

use super::super::guard::{Patience, had_emptied};
use super::{PerUser, Roster};
use crate::model::Briefing;
use crate::policy::{Action, View};

/// Under a limit, it leaves room for the others to take this many times as long as they would now.
const SLOWER: f64 = 2.0;

#[derive(Clone)]
pub(in super::super) struct Gathering {
    patience: PerUser<Patience>,
    is_running: bool,
}

impl Gathering {
    pub(in super::super) fn new(briefing: &Briefing, scale: f64) -> Self {
        Self {
            patience: PerUser::new(briefing, scale, Patience::new),
            is_running: false,
        }
    }

    pub(in super::super) fn observe(&mut self, view: &View<'_>) {
        self.patience.of(view).observe(view);
    }

    /// For each member, the seconds that the others may keep it waiting.
    pub(in super::super) fn queues(roster: &Roster) -> Vec<f64> {
        let own = |it: &super::Member| {
            if it.top > 0.0 {
                SLOWER * it.backlog * it.pace(f64::INFINITY)
            } else {
                0.0
            }
        };
        let own: Vec<f64> = roster.members.iter().map(own).collect();
        let all: f64 = own.iter().sum();
        own.into_iter().map(|it| all - it).collect()
    }

    /// Whether all of one user's data can safely be put off for `secs`.
    pub(in super::super) fn allows(&mut self, view: &View<'_>, secs: f64) -> bool {
        self.patience.of(view).allows(view, secs)
    }

    /// How to rest while `r_ee` would still meet every deadline with this `share` of a delay to
    /// spare, or `None` if it is time to send.
    pub(in super::super) fn wait(&mut self, roster: &Roster, share: f64) -> Option<Action> {
        let (slack, mut soonest) = (roster.slack(), None::<Action>);
        for (it, queue) in roster.members.iter().zip(Self::queues(roster)) {
            let delay = it.view.first_delay();
            let lead = if it.top > 0.0 {
                (it.view.slack(it.efficient) - slack).max(0.0)
            } else {
                0.0
            };
            let own = self.patience.of(&it.view).wait_behind(
                &it.view,
                it.efficient,
                (lead + share * delay, queue),
            )?;
            if soonest.is_none_or(|it| own.review < it.review) {
                soonest = Some(own.for_user(it.view.user_number()));
            }
        }
        soonest
    }

    /// The same, but once it has begun to send it waits no more until all buffers have emptied.
    pub(in super::super) fn gather(&mut self, roster: &Roster, share: f64) -> Option<Action> {
        if self.is_running && !roster.members.iter().all(|it| had_emptied(&it.view)) {
            return None;
        }
        let wait = self.wait(roster, share);
        // An outage may pass, and leave time to gather more.
        self.is_running = wait.is_none() && roster.members.iter().any(|it| it.top > 0.0);
        wait
    }
}
