//! The radio between two transmissions: its descent into sleep, and its waking.

use std::ops::Range;

use super::meter::Meter;
use crate::model::{Rests, Time};

#[derive(Debug, Clone)]
pub(super) struct Resting {
    /// 0 when it is awake.
    depth: usize,
    /// When the wake that has begun completes.
    ready: Option<Time>,
    /// The last transmission ended this many seconds before this instant.
    ended: (Time, f64),
    /// The seconds since then that have not been metered, as they may yet prove to be no pause.
    unmetered: f64,
    /// The depth that the policy chose.
    pub target: Option<usize>,
    /// Unless it is chosen, it enters no state that takes longer than this to wake from.
    pub longest: Time,
    /// Whether the present gap is a schedule's, and has been metered to its end.
    is_spent: bool,
}

impl Resting {
    /// A radio that has just sent, or else one that has long been in its deepest state.
    pub(super) fn new(rests: &Rests, now: Time, is_on: bool) -> Self {
        let (depth, elapsed) = if is_on {
            (0, 0.0)
        } else {
            (rests.deepest(), f64::INFINITY)
        };
        Self {
            depth,
            ready: None,
            ended: (now, elapsed),
            unmetered: 0.0,
            target: None,
            longest: rests.longest_wake,
            is_spent: false,
        }
    }

    /// A radio that may not rest in its deepest state has woken from it by 0.
    pub(super) fn at_zero(rests: &Rests, longest: Time, meter: &mut Meter) -> Self {
        let (depth, waking) = (rests.deepest(), rests.deepest_stage().wake_time);
        if waking > longest {
            let start = (Time::ZERO - waking, 0.0);
            meter.woke(rests, depth, start);
            meter.rested(rests, depth, start, waking.as_secs(), true);
        }
        Self {
            longest: longest.min(rests.longest_wake),
            ..Self::new(rests, Time::ZERO, waking > longest)
        }
    }

    pub(super) fn depth(&self) -> usize {
        self.depth
    }

    pub(super) fn wake_delay(&self, rests: &Rests, now: Time) -> Time {
        self.ready
            .map_or(rests.stages()[self.depth].wake_time, |ready| ready - now)
    }

    fn elapsed(&self, now: Time) -> f64 {
        (now - self.ended.0).as_secs() + self.ended.1
    }

    /// Notes a transmission that ended `pause` seconds before `end`.
    pub(super) fn sent_until(&mut self, end: Time, pause: f64) {
        (self.ended, self.unmetered, self.is_spent) = ((end, pause), pause, false);
    }

    /// Goes on sending at `now`. A pause that was too short for a wake-up is idle time, as it is in
    /// a schedule, so that no policy can undercut the optimum's bound by it.
    pub(super) fn resume(&mut self, rests: &Rests, now: Time, meter: &mut Meter) {
        let pause = std::mem::take(&mut self.unmetered);
        if rests.is_costly {
            meter.rested(rests, 0, (now, -pause), pause, false);
        }
    }

    pub(super) fn begin_waking(&mut self, rests: &Rests, now: Time, meter: &mut Meter) {
        if self.depth > 0 && self.ready.is_none() {
            self.ready = Some(now + rests.stages()[self.depth].wake_time);
            meter.woke(rests, self.depth, (now, 0.0));
        }
    }

    /// Goes on with a wake that has begun, and gives the time in `step` at which that is over.
    pub(super) fn go_on_waking(
        &mut self,
        rests: &Rests,
        step: Range<Time>,
        meter: &mut Meter,
    ) -> Time {
        let Some(ready) = self.ready else {
            return step.start;
        };
        let until = ready.min(step.end);
        meter.rested(
            rests,
            self.depth,
            (step.start, 0.0),
            (until - step.start).as_secs(),
            true,
        );
        if until == ready {
            (self.depth, self.ready) = (0, None);
        }
        until
    }

    /// Rests through `step`, as deep as the policy chose; or, if it is `held`, no deeper than it is.
    pub(super) fn rest(
        &mut self,
        rests: &Rests,
        step: Range<Time>,
        is_held: bool,
        meter: &mut Meter,
    ) {
        let start = self.go_on_waking(rests, step.clone(), meter);
        if self.ready.is_none() {
            let target = if is_held { Some(0) } else { self.target };
            self.descend(rests, start, target, (step.end - start).as_secs(), meter);
        }
    }

    fn descend(
        &mut self,
        rests: &Rests,
        start: Time,
        target: Option<usize>,
        secs: f64,
        meter: &mut Meter,
    ) {
        let early = std::mem::take(&mut self.unmetered);
        let visit =
            |depth, at: f64, secs| meter.rested(rests, depth, (start, at - early), secs, false);
        self.depth = rests.descend(
            self.depth,
            self.elapsed(start) - early,
            (target, self.longest),
            early + secs,
            visit,
        );
    }

    /// Ends the run, at `end`, by descending all the way.
    pub(super) fn fall_asleep(&mut self, rests: &Rests, end: Time, meter: &mut Meter) {
        meter.close(end);
        self.longest = Time::NEVER;
        let start = self.go_on_waking(rests, end..Time::NEVER, meter);
        let is_asleep_by_choice = self.target.is_some_and(|depth| depth > 0);
        self.descend(
            rests,
            start,
            is_asleep_by_choice.then_some(rests.deepest()),
            f64::INFINITY,
            meter,
        );
    }

    /// Spends the gap that will end `lag` seconds after `now` in the cheapest way that fits, as one
    /// who knows its length would. Says whether it is no pause.
    pub(super) fn spend_gap(
        &mut self,
        rests: &Rests,
        now: Time,
        lag: f64,
        meter: &mut Meter,
    ) -> bool {
        let secs = (self.elapsed(now) + lag).max(0.0);
        if std::mem::replace(&mut self.is_spent, true) {
            return secs < 1e-9;
        }
        let depth = if secs.is_finite() {
            rests.cheapest(secs).0
        } else {
            self.depth
        };
        let (stage, start) = (rests.stages()[depth], self.ended);
        let waking = stage.wake_time.as_secs();
        if secs.is_finite() {
            let mut visit = |depth, at: f64, secs| {
                meter.rested(rests, depth, (start.0, at - start.1), secs, false)
            };
            rests.descend(
                0,
                0.0,
                (Some(depth.saturating_sub(1)), Time::NEVER),
                stage.after,
                &mut visit,
            );
            visit(depth, stage.after, secs - stage.after - waking);
        }
        if depth > 0 {
            meter.woke(rests, depth, (now, lag - waking));
            meter.rested(rests, depth, (now, lag - waking), waking, true);
        }
        (self.depth, self.unmetered) = (0, 0.0);
        secs < 1e-9
    }
}
