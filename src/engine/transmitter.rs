//! The radio between two decisions. It serves whichever queue it is given.

use std::ops::Range;

use super::meter::Meter;
use super::outage::Outage;
use super::queue::Queue;
use super::resting::Resting;
use crate::model::{Operation, Radio, RestState, Time};
use crate::policy::Action;

/// A pause is none if it is under a nanosecond, give or take its own rounding...
const SHORTEST_PAUSE: f64 = 1.000_001e-9;

/// ...or under this share of the time between two decisions, which is that time's rounding.
const NO_PAUSE: f64 = 1e-9;

#[derive(Debug, Clone)]
pub(super) struct Transmitter {
    is_on: bool,
    /// The last rate and gain, and what the radio made of them: the next are often the same.
    asked: (f64, f64),
    operation: Operation,
    /// `None` for as long as the radio is either on or in its deepest state, and wakes for nothing.
    resting: Option<Resting>,
}

/// What a transmitter works with in one step.
pub(super) struct Link<'a> {
    pub radio: &'a Radio,
    pub gain: f64,
    pub outages: &'a [Outage],
    pub queue: &'a mut Queue,
    pub meter: &'a mut Meter,
}

impl Link<'_> {
    /// Serves the queue for at most `allowed` seconds, meters it, and says how long it took.
    #[inline(always)]
    fn send(&mut self, start: Time, operation: &Operation, allowed: f64, was_on: bool) -> f64 {
        let (radio, outages) = (self.radio, self.outages);
        let secs = self
            .queue
            .serve(start, operation.rate, allowed, outages, self.meter);
        self.meter
            .sent(radio, start, secs, operation, was_on, outages);
        secs
    }
}

impl Transmitter {
    pub(super) fn new(radio: &Radio) -> Self {
        Self {
            is_on: false,
            asked: (0.0, 0.0),
            operation: Operation::default(),
            resting: (radio.rests().is_costly)
                .then(|| Resting::new(radio.rests(), Time::ZERO, false)),
        }
    }

    pub(super) fn is_on(&self) -> bool {
        self.is_on
    }

    /// Its state, and how long it would take to send.
    #[inline]
    pub(super) fn state(&self, radio: &Radio, now: Time) -> (RestState, Time) {
        match &self.resting {
            Some(it) => (
                RestState::at_depth(it.depth()),
                it.wake_delay(radio.rests(), now),
            ),
            None if self.is_on => (RestState::Idle, Time::ZERO),
            None => (
                RestState::Asleep(radio.sleep_states().len() - 1),
                Time::ZERO,
            ),
        }
    }

    /// Takes a choice of rest that comes with nothing else to do.
    pub(super) fn choose_rest(&mut self, state: RestState, radio: &Radio, now: Time) {
        let new = || Resting::new(radio.rests(), now, self.is_on);
        self.resting.get_or_insert_with(new).target = Some(state.depth());
    }

    /// Whether it must follow the radio through its states, or may share time with a free sleep.
    #[inline(always)]
    pub(super) fn needs_states(&self, action: &Action) -> bool {
        self.resting.is_some() || action.rest.is_some() || action.wake
    }

    /// Carries out the action of a policy that knows the gain, and gives the time at which it
    /// ended: before the end of `step` only if it `stops_when_empty`.
    #[inline(always)]
    pub(super) fn act(
        &mut self,
        step: Range<Time>,
        action: &Action,
        stops_when_empty: bool,
        link: Link,
    ) -> Time {
        let operation = self.operate(action.rate, &link);
        if self.needs_states(action) || stops_when_empty {
            return self.act_with_states(step, *action, operation, stops_when_empty, link);
        }
        self.send_freely(step.clone(), action.secs, operation, link);
        step.end
    }

    /// Carries out a schedule's action, which begins `lag` seconds into `step`.
    #[inline(always)]
    pub(super) fn follow(&mut self, step: Range<Time>, action: Action, lag: f64, mut link: Link) {
        let operation = self.operate(action.rate, &link);
        if self.resting.is_none() {
            return self.send_freely(step, action.secs, operation, link);
        }
        if let Some(resting) = self
            .resting
            .as_mut()
            .filter(|_| operation.rate > 0.0 && action.secs > 0.0)
        {
            let was_on = resting.spend_gap(link.radio.rests(), step.start, lag, link.meter);
            let secs = send_first(step.clone(), operation, action.secs, was_on, &mut link);
            resting.sent_until(step.end, (step.end - step.start).as_secs() - secs - lag);
        }
    }

    /// Rests through `gap`, in which nothing waits and nobody is asked. A schedule's gap is metered
    /// when it ends.
    #[inline]
    pub(super) fn rest(
        &mut self,
        gap: Range<Time>,
        is_planned: bool,
        radio: &Radio,
        meter: &mut Meter,
    ) {
        if gap.start < gap.end {
            self.is_on = false;
            if let Some(resting) = self.resting.as_mut().filter(|_| !is_planned) {
                resting.rest(radio.rests(), gap, false, meter);
            }
        }
    }

    /// Rests from `now` until the `end` of the run, and falls asleep. A schedule does so as early
    /// as it may.
    pub(super) fn finish(
        &mut self,
        now: Time,
        end: Time,
        is_planned: bool,
        radio: &Radio,
        meter: &mut Meter,
    ) {
        if let Some(resting) = &mut self.resting {
            let from = if is_planned {
                resting.plan_descent(radio.rests())
            } else {
                now
            };
            resting.rest(radio.rests(), from..end.max(from), false, meter);
            resting.fall_asleep(radio.rests(), end, meter);
        }
    }

    #[inline(always)]
    fn operate(&mut self, rate: f64, link: &Link) -> Operation {
        if self.asked != (rate, link.gain) {
            (self.asked, self.operation) = ((rate, link.gain), link.radio.operate(rate, link.gain));
        }
        self.operation
    }

    /// Sends with a radio that pauses and wakes at no cost, and so may share time with sleep.
    #[inline(always)]
    pub(super) fn send_freely(
        &mut self,
        step: Range<Time>,
        secs: f64,
        operation: Operation,
        mut link: Link,
    ) {
        let (whole, was_on) = (
            (step.end - step.start).as_secs(),
            std::mem::take(&mut self.is_on),
        );
        let allowed = if secs < whole { secs } else { whole };
        if allowed <= 0.0 || operation.rate == 0.0 {
            return;
        }
        let secs = link.send(step.start, &operation, allowed, was_on);
        link.meter.wakeups += u64::from(!was_on);
        self.is_on = is_no_pause(whole - secs * operation.duty, whole);
    }

    pub(super) fn act_with_states(
        &mut self,
        step: Range<Time>,
        action: Action,
        operation: Operation,
        stops_when_empty: bool,
        mut link: Link,
    ) -> Time {
        let (rests, was_on) = (link.radio.rests(), std::mem::take(&mut self.is_on));
        let resting = self
            .resting
            .get_or_insert_with(|| Resting::new(rests, step.start, was_on));
        resting.target = action.rest.map(RestState::depth);
        let wants_to_send = operation.rate > 0.0 && action.secs > 0.0 && !link.queue.is_empty();
        if wants_to_send || action.wake {
            resting.begin_waking(rests, step.start, link.meter);
        }
        if !wants_to_send {
            resting.rest(rests, step.clone(), action.wake, link.meter);
            return step.end;
        }
        let (start, mut end) = (
            resting.go_on_waking(rests, step.clone(), link.meter),
            step.end,
        );
        if start < end {
            resting.resume(rests, start, link.meter);
            let secs = send_first(start..end, operation, action.secs, was_on, &mut link);
            if stops_when_empty && link.queue.is_empty() {
                end = end.min(start + Time::from_nanos(((secs * 1e9).ceil() as i64).max(1)));
            }
            let whole = (end - start).as_secs();
            resting.sent_until(end, (whole - secs).max(0.0));
            self.is_on = is_no_pause(whole - secs, whole);
            if !self.is_on {
                resting.rest(rests, end..end, false, link.meter);
            }
        }
        end
    }
}

#[inline]
fn is_no_pause(pause: f64, whole: f64) -> bool {
    pause < SHORTEST_PAUSE || pause <= NO_PAUSE * whole
}

/// Sends in one piece from the start of `step`, and says for how long: a rate below the table's
/// lowest is sent at that lowest rate.
fn send_first(
    step: Range<Time>,
    operation: Operation,
    secs: f64,
    was_on: bool,
    link: &mut Link,
) -> f64 {
    let allowed = secs.min((step.end - step.start).as_secs()) * operation.duty;
    let operation = operation.in_burst();
    link.send(step.start, &operation, allowed, was_on)
}
