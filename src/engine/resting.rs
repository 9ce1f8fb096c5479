//! The radio between two transmissions: its descent into sleep, and its waking.

use std::ops::Range;

use super::Offset;
use super::meter::Meter;
use crate::model::{Descent, Framing, Rests, Time};

#[derive(Debug, Clone)]
pub(super) struct Resting {
    /// 0 when it is awake.
    depth: usize,
    /// The deepest that it has been in this gap.
    reached: usize,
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
            reached: depth,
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
        let has_woken = waking > longest && !rests.deepest_stage().is_compulsory;
        if has_woken {
            let start = (Time::ZERO - waking, 0.0);
            meter.woke(rests, depth, start);
            meter.rested(rests, depth, start, waking.as_secs(), true);
        }
        Self {
            longest: longest.min(rests.longest_wake),
            ..Self::new(rests, Time::ZERO, has_woken)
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
        self.reached = 0;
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
        let descent = Descent {
            target,
            longest: self.longest,
            reached: self.reached,
        };
        self.depth = rests.descend(
            self.depth,
            self.elapsed(start) - early,
            descent,
            early + secs,
            visit,
        );
        self.reached = self.reached.max(self.depth);
    }

    /// Ends the run, at `end`, by descending all the way.
    pub(super) fn fall_asleep(&mut self, rests: &Rests, end: Time, meter: &mut Meter) {
        meter.close();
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
        self.spend_gap_at(rests, depth, (now, lag), meter);
        secs < 1e-9
    }

    fn spend_gap_at(&mut self, rests: &Rests, depth: usize, (now, lag): Offset, meter: &mut Meter) {
        let secs = (self.elapsed(now) + lag).max(0.0);
        let (stage, start) = (rests.stages()[depth], self.ended);
        let waking = stage.wake_time.as_secs();
        if secs.is_finite() {
            let mut visit = |depth, at: f64, secs| {
                meter.rested(rests, depth, (start.0, at - start.1), secs, false)
            };
            rests.descend(
                0,
                0.0,
                Descent::to(depth.saturating_sub(1)),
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
    }
}

/// Between whole frames, where all times are whole nanoseconds.
impl Resting {
    /// When the gap began. `None` before the first frame.
    pub(super) fn gap_start(&self) -> Option<Time> {
        self.ended.1.is_finite().then_some(self.ended.0)
    }

    /// When a timer would take it deeper than `depth`.
    pub(super) fn timer(&self, rests: &Rests, depth: usize) -> Time {
        (self.gap_start()).map_or(Time::NEVER, |it| {
            it + rests.timer_beyond(depth.max(self.reached))
        })
    }

    /// The soonest that a frame can start, from `free` on, and the depth to wait at until then.
    pub(super) fn next_start(
        &self,
        rests: &Rests,
        framing: &Framing,
        now: Time,
        free: Time,
    ) -> (Time, usize) {
        if self.gap_start() == Some(now) && free <= now {
            return (now, 0);
        }
        let (from, own) = self.ready.map_or((now, self.depth), |ready| (ready, 0));
        let way = |depth: usize| {
            let stage = &rests.stages()[depth];
            let (entry, timer) = match depth == own {
                true => (from, self.timer(rests, depth).max(from)),
                false => (
                    self.gap_start()
                        .map_or(from, |it| from.max(it + stage.entry)),
                    self.timer(rests, depth),
                ),
            };
            let start = framing.slot(free.max(entry + stage.wake_time));
            let is_allowed = depth == own
                || stage.wake_time <= self.longest
                || self.target == Some(depth)
                || (stage.is_compulsory && depth > self.reached);
            let saved = (rests.stages()[own].power - stage.power) * (start - entry).as_secs();
            let cost = self
                .target
                .map_or(stage.wake_energy - saved, |it| it.abs_diff(depth) as f64);
            // To go deeper takes some time, or a wake that has just ended would be followed by another.
            let is_a_way = is_allowed && (depth == own || start > from);
            (is_a_way && start - stage.wake_time <= timer).then_some((start, cost, depth))
        };
        let ways = (own..=rests.deepest()).filter_map(way);
        let best = ways.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        best.map_or((Time::NEVER, own), |it| (it.0, it.2))
    }

    /// Rests at `depth` within `step`, and wakes so as to be up at `start`.
    pub(super) fn approach(
        &mut self,
        rests: &Rests,
        step: Range<Time>,
        (start, depth): (Time, usize),
        meter: &mut Meter,
    ) {
        let from = self.go_on_waking(rests, step.clone(), meter);
        let wake = start - rests.stages()[depth].wake_time;
        if from < wake.min(step.end) {
            self.descend(
                rests,
                from,
                Some(depth),
                (wake.min(step.end) - from).as_secs(),
                meter,
            );
        }
        if wake < step.end {
            (self.depth, self.reached) = (depth, self.reached.max(depth));
            self.begin_waking(rests, wake, meter);
            self.go_on_waking(rests, wake..step.end, meter);
        }
    }

    /// Spends a schedule's gap until a frame at `start`. Says whether any way of resting fits it.
    pub(super) fn spend_gap_until(
        &mut self,
        rests: &Rests,
        start: Time,
        meter: &mut Meter,
    ) -> bool {
        let depth = match self.gap_start() {
            None => Some(self.depth),
            Some(end) if end == start => Some(0),
            Some(end) => rests.cheapest_between_frames(start - end),
        };
        depth
            .map(|it| self.spend_gap_at(rests, it, (start, 0.0), meter))
            .is_some()
    }
}
