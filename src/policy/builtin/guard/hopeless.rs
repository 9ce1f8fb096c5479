//! Which packet cannot finish in its turn.

use super::prospects::Prospects;
use super::{Guard, Top};
use crate::model::{Framing, RateEntry, Time, limits};
use crate::policy::View;
use crate::policy::builtin::WEIGHED;

/// On a trace, a packet is given up once this many times its time left has been watched. It takes
/// fewer if the packet holds up others.
const WATCHED: (f64, f64) = (100.0, 10.0);

/// A packet that is short by less than this share may be so by rounding alone.
const ROUNDING: f64 = 1e-9;

impl Prospects {
    /// The bits that there is a fair chance to send by `end`, for the packet at `place`.
    fn hope(&self, view: &View<'_>, place: usize, end: Time) -> f64 {
        let start = view.ready_at();
        let watched = if place + 1 < view.waiting().len() {
            WATCHED.1
        } else {
            WATCHED.0
        };
        match self.watched_secs(view.now()) >= watched * (end - start).as_secs() {
            true => self.at_best(view, start, end),
            false => f64::INFINITY,
        }
    }
}

impl<P> Guard<P> {
    /// The place of the first such packet; or else the time by which the packets that it has not
    /// weighed could be reached.
    pub(super) fn hopeless(&self, view: &View<'_>, top: f64) -> Result<usize, Time> {
        if let Some(framing) = view.framing() {
            return self.hopeless_in_frames(view, framing).ok_or(Time::NEVER);
        }
        let (start, count) = (view.ready_at(), view.waiting().len());
        let is_late = view
            .waiting()
            .next()
            .is_some_and(|it| it.0.deadline() <= start);
        if !is_late && (top == f64::INFINITY || view.required_rate() <= top) {
            return Err(Time::NEVER);
        }
        let mut due = 0.0;
        for (place, (packet, left)) in view.waiting().take(WEIGHED).enumerate() {
            let (end, secs) = (packet.deadline(), (packet.deadline() - start).as_secs());
            due += left;
            let is_short = |bits: f64| due > bits * (1.0 + ROUNDING);
            if secs > 0.0 && !is_short(top * secs) {
                continue;
            }
            // There is a decision at its deadline, and until then a stream takes what there is.
            if packet.is_partial() {
                return Err(Time::NEVER);
            }
            let is_hopeless = secs <= 0.0
                || matches!(self.top, Top::Fixed(_))
                || is_short(self.top.pace()(view.radio(), limits::LARGEST) * secs)
                || is_short(self.prospects.hope(view, place, end));
            if is_hopeless {
                return Ok(place);
            }
        }
        match count > WEIGHED && top > 0.0 {
            true => Err(start + Time::from_secs((0.5 * due / top).min(1e9)) + Time::TICK),
            false => Err(Time::NEVER),
        }
    }

    /// It needs no review, since a policy is asked again before any frame that would be late.
    fn hopeless_in_frames(&self, view: &View<'_>, framing: &Framing) -> Option<usize> {
        let (start, first) = (view.ready_at(), view.waiting().next()?.0);
        if first.deadline() <= start {
            return (!first.is_partial()).then_some(0);
        }
        // The furthest that any of some entries gets. The fastest mostly settles it.
        let first_late = |is_allowed: &dyn Fn(&RateEntry) -> bool| {
            let mut allowed = framing.entries.iter().rev().filter(|it| is_allowed(it));
            allowed.try_fold(0, |most, it| {
                Some(view.passage(framing, it).late?.max(most))
            })
        };
        let place = match self.top {
            Top::Highest => first_late(&|it| view.is_in_reach(it)),
            Top::Blind => first_late(&|_| true),
            Top::Efficient => {
                let rate = view.efficient_rate();
                first_late(&|it| it.rate() == rate)
            }
            Top::Fixed(rate) => first_late(&|it| it.rate() == rate),
        }?;
        let (packet, _) = view.waiting().nth(place).filter(|it| !it.0.is_partial())?;
        if matches!(self.top, Top::Fixed(_) | Top::Blind) {
            return Some(place);
        }
        let due: f64 = view.waiting().take(place + 1).map(|it| it.1).sum();
        let bits = self.prospects.hope(view, place, packet.deadline());
        let rate = bits / (packet.deadline() - start).as_secs();
        let fastest = framing.pick(rate * (1.0 - ROUNDING), |_| true)?.rate();
        let is_late = |late: usize| late <= place;
        (due > bits || first_late(&|it| it.rate() <= fastest).is_some_and(is_late)).then_some(place)
    }
}
