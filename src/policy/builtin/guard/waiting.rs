//! How long a policy can wait, and how it is woken in time.

use super::prospects::Prospects;
use crate::model::{Briefing, Radio, RestState, Time, limits};
use crate::policy::{Action, View};

/// The rounds of an estimate, a try and its report that are kept in hand. Each fails about once in
/// thirty at a fair margin, so two leave a thousandth.
const RETRIES: f64 = 2.0;

/// On a radio with a limit, it leaves room for the gain to fall, and so many seconds for retries.
#[derive(Clone, Default)]
pub(in super::super) struct Patience(Option<Prospects>, f64);

impl Patience {
    pub(in super::super) fn new(briefing: &Briefing) -> Self {
        let prospects = || Prospects::new(briefing, Radio::max_rate);
        let known = briefing.knowledge();
        let round = (known.gain_period() + known.gain_delay() + known.feedback_delay()).as_secs();
        let retries = if known.has_estimates() {
            RETRIES * round
        } else {
            0.0
        };
        Self(briefing.radio().is_limited().then(prospects), retries)
    }

    pub(in super::super) fn observe(&mut self, view: &View<'_>) {
        self.0.iter_mut().for_each(|it| it.observe(view));
    }

    /// Whether all that waits can safely be put off for `secs`.
    pub(in super::super) fn allows(&self, view: &View<'_>, secs: f64) -> bool {
        self.0
            .as_ref()
            .is_none_or(|it| it.slack(view) - self.1 > secs)
    }

    /// How to rest while `rate` would still meet every deadline with `lead` seconds to spare, or
    /// `None` if it is time to send.
    ///
    /// With no rate in reach, it counts on the table's slowest.
    pub(in super::super) fn wait(&self, view: &View<'_>, rate: f64, lead: f64) -> Option<Action> {
        let rate = if rate > 0.0 {
            rate
        } else {
            view.radio().slowest_entry()
        };
        let secs = slack(view, rate) - lead;
        let secs = self
            .0
            .as_ref()
            .filter(|_| secs > 0.0)
            .map_or(secs, |it| (it.slack(view) - self.1).min(secs));
        // Rounded down to a whole nanosecond, so that the rate is still enough.
        let slack = Time::from_nanos((secs * 1e9) as i64).min(limits::HORIZON);
        let until = |delay: Time| Action::sleep().review_at(view.now() + (slack - delay));
        let longest = view.longest_wake.max(view.wake_delay());
        if slack > longest {
            return Some(until(longest));
        }
        // It must not sink any deeper now. If it is awake or waking, to wait would save nothing.
        let is_asleep = view.state() != RestState::Idle && !view.is_waking();
        (is_asleep && slack > view.wake_delay())
            .then(|| until(view.wake_delay()).rest(view.state()))
    }
}

/// The seconds until it must begin at `rate`. With nothing in reach of a wake-up, there is no end.
pub(in super::super) fn slack(view: &View<'_>, rate: f64) -> f64 {
    -view.max_over_deadlines(|deadline, due| due / rate - (deadline - view.now()).as_secs())
}

/// Whether all that waits has come just now, to a radio that had stopped.
pub(in super::super) fn had_emptied(view: &View<'_>) -> bool {
    !view.is_on()
        && view.waiting().len() <= view.arrived().len()
        && view.waiting().all(|it| it.0.arrival() == view.now())
}
