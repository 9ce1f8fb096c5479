//! `procrastinate`: gather data, then send it in one go.

use super::efficient::require_efficient_rate;
use super::guard::{Patience, had_emptied};
use super::online::Online;
use crate::config::Params;
use crate::model::{Briefing, Error};
use crate::policy::{Action, Policy, View};

pub(super) const SUMMARY: &str =
    "Sleeps as long as r_ee allows, then runs as online; it saves wake-ups";

#[derive(Clone, Default)]
pub(super) struct Procrastinate {
    online: Online,
    patience: Patience,
    is_running: bool,
}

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
        if had_emptied(view) || !self.is_running {
            let rate = self.online.efficient_rate(view);
            let wait = self.patience.wait(view, rate, 0.0);
            // An outage may pass, and leave time to gather more.
            self.is_running = wait.is_none() && view.radio().max_rate(view.gain()) > 0.0;
            if let Some(action) = wait {
                return Ok(action);
            }
        }
        self.online.decide(view)
    }
}
