//! How long a policy can wait, and how it is woken in time.

use super::prospects::Prospects;
use crate::model::{Briefing, Radio, RestState, Time, limits};
use crate::policy::{Action, View};

/// The rounds of an estimate, a try and its report that are kept in hand. Each fails about once in
/// thirty at a fair margin, so two leave a thousandth.
const RETRIES: f64 = 2.0;

/// On a radio with a limit, it leaves room for the gain to fall. Where what is sent can be lost, it
/// also leaves room for retries, whose rounds take so many seconds besides their frames.
#[derive(Clone, Default)]
pub(in super::super) struct Patience(Option<Prospects>, Option<f64>);

impl Patience {
    pub(in super::super) fn new(briefing: &Briefing) -> Self {
        let prospects = || Prospects::new(briefing, Radio::max_rate);
        let known = briefing.knowledge();
        let round = (known.gain_period() + known.gain_delay() + known.feedback_delay()).as_secs();
        Self(
            briefing.radio().is_limited().then(prospects),
            briefing.can_lose().then_some(round),
        )
    }

    /// The seconds for which all that waits can safely be put off.
    fn slack(&self, view: &View<'_>) -> f64 {
        let round = |secs: f64| secs + frame_secs(view).unwrap_or(0.0);
        let retries = RETRIES * self.1.map_or(0.0, round);
        self.0
            .as_ref()
            .map_or(f64::INFINITY, |it| it.slack(view) - retries)
    }

    pub(in super::super) fn observe(&mut self, view: &View<'_>) {
        self.0.iter_mut().for_each(|it| it.observe(view));
    }

    /// Whether all that waits can safely be put off for `secs`.
    pub(in super::super) fn allows(&self, view: &View<'_>, secs: f64) -> bool {
        self.slack(view) > secs
    }

    /// How to rest while `rate` would still meet every deadline with `lead` seconds to spare, or
    /// `None` if it is time to send.
    ///
    /// With no rate in reach, it counts on the table's slowest.
    pub(in super::super) fn wait(&self, view: &View<'_>, rate: f64, lead: f64) -> Option<Action> {
        self.wait_behind(view, rate, (lead, 0.0))
    }

    /// The same where other users may hold it up for a `queue` of seconds.
    pub(in super::super) fn wait_behind(
        &self,
        view: &View<'_>,
        rate: f64,
        (lead, queue): (f64, f64),
    ) -> Option<Action> {
        let rate = if rate > 0.0 {
            rate
        } else {
            view.radio().slowest_entry()
        };
        let secs = view.slack(rate) - lead;
        let secs = if secs > 0.0 {
            secs.min(self.slack(view) - queue)
        } else {
            secs
        };
        // Rounded down to a whole nanosecond, so that the rate is still enough.
        let slack = Time::from_nanos((secs * 1e9) as i64).min(limits::HORIZON);
        let until = |delay: Time| Action::sleep().review_at(view.now() + (slack - delay));
        let longest = view.slowest_waking();
        if slack > longest {
            return Some(until(longest));
        }
        // It must not sink any deeper now. If it is awake or waking, to wait would save nothing.
        let is_asleep = view.state() != RestState::Idle && !view.is_waking();
        let action = until(view.waking()).rest(view.state());
        let review = view
            .frames
            .map_or(action.review, |it| it.timer.min(action.review));
        (is_asleep && review > view.now()).then(|| action.review_at(review))
    }
}

/// From the start of the first packet's frame until that of the next, at `r_ee`.
fn frame_secs(view: &View<'_>) -> Option<f64> {
    let (framing, (_, left)) = (view.framing()?, view.waiting().next()?);
    let entry = framing.pick(view.radio().efficient_rate(view.gain()), |_| true)?;
    let period = framing.next_airing(entry, left).period;
    Some((period + framing.start_every.unwrap_or_default()).as_secs())
}

/// Whether all that waits has come just now, to a radio that had stopped or could fill a frame.
pub(in super::super) fn had_emptied(view: &View<'_>) -> bool {
    let first = view.arrived().first().map_or(view.now(), |it| it.arrival());
    (!view.is_on() || view.framing().is_some_and(|it| it.aggregate))
        && view.waiting().len() <= view.arrived().len()
        && view.waiting().all(|it| it.0.arrival() >= first)
}
