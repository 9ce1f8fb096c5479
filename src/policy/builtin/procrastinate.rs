//! `procrastinate`: gather data, then send it in one go.

use super::efficient::require_efficient_rate;
use super::online::Online;
use super::prospects::Prospects;
use crate::config::Params;
use crate::model::{Briefing, Error, Radio, RestState, Time, limits};
use crate::policy::{Action, Policy, View};

pub(super) const SUMMARY: &str =
    "Sleeps as long as r_ee allows, then runs as online; it saves wake-ups";

#[derive(Clone, Default)]
pub(super) struct Procrastinate {
    online: Online,
    patience: Patience,
    is_running: bool,
}

/// How long a policy can wait. On a radio with a limit, it leaves room for the gain to fall.
#[derive(Clone, Default)]
pub(super) struct Patience(Option<Prospects>);

pub(super) fn build(_: &Params, briefing: &Briefing) -> Result<Procrastinate, Error> {
    require_efficient_rate("procrastinate", briefing)?;
    Ok(Procrastinate {
        patience: Patience::new(briefing),
        ..Procrastinate::default()
    })
}

impl Policy for Procrastinate {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        self.patience.observe(view);
        let had_emptied = !view.is_on()
            && view.waiting().len() <= view.arrived().len()
            && view.waiting().all(|it| it.0.arrival() == view.now());
        if had_emptied || !self.is_running {
            let rate = self.online.efficient_rate(view);
            let wait = self.patience.wait(view, rate);
            // An outage may pass, and leave time to gather more.
            self.is_running = wait.is_none() && view.radio().max_rate(view.gain()) > 0.0;
            if let Some(action) = wait {
                return Ok(action);
            }
        }
        self.online.decide(view)
    }
}

impl Patience {
    pub(super) fn new(briefing: &Briefing) -> Self {
        let prospects = || Prospects::new(briefing, Radio::max_rate);
        Self(briefing.radio().is_limited().then(prospects))
    }

    pub(super) fn observe(&mut self, view: &View<'_>) {
        self.0.iter_mut().for_each(|it| it.observe(view));
    }

    /// How to rest while `rate` would still meet every deadline, or `None` if it is time to send.
    ///
    /// With no rate in reach, it counts on the table's slowest.
    pub(super) fn wait(&self, view: &View<'_>, rate: f64) -> Option<Action> {
        let rate = if rate > 0.0 {
            rate
        } else {
            view.radio().slowest_entry()
        };
        // With nothing in reach of a wake-up, there is no reason to wake.
        let lateness =
            view.max_over_deadlines(|deadline, due| due / rate - (deadline - view.now()).as_secs());
        let secs = self
            .0
            .as_ref()
            .map_or(-lateness, |it| it.slack(view).min(-lateness));
        // Rounded down to a whole nanosecond, so that the rate is still enough.
        let slack = Time::from_nanos((secs * 1e9) as i64).min(limits::HORIZON);
        let until = |delay: Time| Action::sleep().review_at(view.now() + (slack - delay));
        let longest = view.radio().rests().longest_wake;
        if slack > longest {
            return Some(until(longest));
        }
        // It must not sink any deeper now. If it is awake, to wait would save nothing.
        let is_early = view.state() != RestState::Idle && slack > view.wake_delay();
        is_early.then(|| until(view.wake_delay()).rest(view.state()))
    }
}
