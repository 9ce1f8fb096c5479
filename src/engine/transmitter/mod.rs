//! The radio between two decisions. It serves whichever queue it is given.

mod frames;
mod turn;

use std::ops::Range;

use super::Offset;
use super::meter::Meter;
use super::resting::Resting;
use crate::model::{Instance, Operation, Radio, RestState, Time};
use crate::policy::Action;
pub(super) use turn::Turn;

/// A pause is none if it is under a nanosecond, give or take its own rounding...
const SHORTEST_PAUSE: f64 = 1.000_001e-9;

/// ...or under this share of the time between two decisions, which is that time's rounding.
const NO_PAUSE: f64 = 1e-9;

#[derive(Debug, Clone)]
pub(super) struct Transmitter {
    is_on: bool,
    last_rate: (f64, f64),
    /// `None` for as long as the radio is either on or in its deepest state, and wakes for nothing.
    resting: Option<Resting>,
    /// When the next whole frame may start, by the last one's phases and the duty cycle.
    free: Time,
    /// Whether it follows a schedule, and so knows how long each gap will be.
    pub is_planned: bool,
}

impl Transmitter {
    pub(super) fn new(instance: &Instance, meter: &mut Meter) -> Self {
        let (rests, longest) = (instance.radio().rests(), instance.rest_limit().told);
        Self {
            is_on: false,
            last_rate: (0.0, 0.0),
            free: Time::ZERO,
            resting: (rests.is_costly
                || instance.is_blind_asleep()
                || instance.radio().sends_whole_frames())
            .then(|| Resting::at_zero(rests, longest, meter)),
            is_planned: false,
        }
    }

    /// After a blackout it is in its deepest state.
    pub(super) fn restart(&mut self, radio: &Radio, now: Time) {
        self.is_on = false;
        if let Some(it) = &mut self.resting {
            let longest = it.longest;
            *it = Resting::new(radio.rests(), now, false);
            it.longest = longest;
        }
    }

    /// Spends a schedule's gap until `lag` after `now`.
    pub(super) fn spend_gap(&mut self, radio: &Radio, (now, lag): Offset, meter: &mut Meter) {
        if let Some(it) = &mut self.resting {
            it.spend_gap(radio.rests(), now, lag, meter);
        }
    }

    pub(super) fn is_on(&self) -> bool {
        self.is_on
    }

    #[inline(always)]
    pub(super) fn is_awake(&self) -> bool {
        self.resting
            .as_ref()
            .map_or(self.is_on, |it| it.depth() == 0)
    }

    /// The longest wake time of the states that it enters unasked.
    #[inline]
    pub(super) fn longest_wake(&self) -> Time {
        self.resting.as_ref().map_or(Time::ZERO, |it| it.longest)
    }

    pub(super) fn limit_rest(&mut self, longest: Time) {
        self.resting.iter_mut().for_each(|it| it.longest = longest);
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

    /// Carries out `action` as `operation`, and gives the time at which it ended: before the end of
    /// `step` only if it stops when empty. `states` says whether it does, if it must follow the
    /// radio through its states.
    #[inline(always)]
    pub(super) fn act(
        &mut self,
        step: Range<Time>,
        action: &Action,
        operation: &Operation,
        states: Option<bool>,
        turn: Turn,
    ) -> Time {
        let end = step.end;
        match states {
            None => self.send_freely(step, action.secs, operation, turn),
            Some(_) if self.is_planned => self.act_as_planned(step, action, *operation, turn),
            Some(stops) => return self.act_with_states(step, action, *operation, stops, turn),
        }
        end
    }

    /// A schedule that rests sends again at its review. With none, it descends as early as it may.
    fn act_as_planned(
        &mut self,
        step: Range<Time>,
        action: &Action,
        operation: Operation,
        mut turn: Turn,
    ) {
        let (rests, lag) = (turn.radio.rests(), action.lag);
        let resting = self
            .resting
            .get_or_insert_with(|| Resting::new(rests, step.start, false));
        resting.target = Some(rests.deepest());
        if operation.rate > 0.0 {
            let was_on = resting.spend_gap(rests, step.start, lag, turn.meter);
            let secs = send_first(step.clone(), operation, action.secs, was_on, &mut turn);
            resting.sent_until(step.end, (step.end - step.start).as_secs() - secs - lag);
        } else if action.review < Time::NEVER {
            resting.spend_gap(rests, action.review, lag, turn.meter);
        } else {
            resting.rest(rests, step, false, turn.meter);
        }
    }

    /// Sends a schedule's turn, whose gap is spent, for at most `secs` from `lag` after `now`. The last one `ended` some
    /// seconds before an instant, and this gives the like.
    pub(super) fn take_turn(
        &mut self,
        ended: Option<Offset>,
        (now, lag): Offset,
        (operation, secs): (Operation, f64),
        mut turn: Turn,
    ) -> Offset {
        let rests = turn.radio.rests();
        let was_on = ended.is_some_and(|it| (now - it.0).as_secs() + it.1 + lag < SHORTEST_PAUSE);
        turn.meter.wakeups += u64::from(!was_on && self.resting.is_none());
        let taken = lag + turn.send(now, &operation.in_burst(), secs * operation.duty, was_on);
        let whole = Time::from_nanos((taken * 1e9).ceil() as i64);
        let (end, pause) = (now + whole, whole.as_secs() - taken);
        if let Some(it) = &mut self.resting {
            it.target = Some(rests.deepest());
            it.sent_until(end, pause);
        }
        (end, pause)
    }

    /// Rests through `gap`, in which nothing waits and nobody is asked.
    #[inline]
    pub(super) fn rest(&mut self, gap: Range<Time>, radio: &Radio, meter: &mut Meter) {
        self.is_on = false;
        if let Some(resting) = &mut self.resting {
            resting.rest(radio.rests(), gap, false, meter);
        }
    }

    /// Rests until the end of the run, and falls asleep.
    pub(super) fn finish(&mut self, last: Range<Time>, radio: &Radio, meter: &mut Meter) {
        if let Some(resting) = &mut self.resting {
            resting.rest(radio.rests(), last.clone(), false, meter);
            resting.fall_asleep(radio.rests(), last.end, meter);
        }
        meter.supply.rest_until((last.end, 0.0));
    }

    /// What the radio makes of `rate` at a `gain` that it knows.
    #[inline(always)]
    pub(super) fn operate(&mut self, radio: &Radio, rate: f64, gain: f64) -> Operation {
        radio.operate_again(rate, gain, &mut self.last_rate)
    }

    /// Sends with a radio that pauses and wakes at no cost, and so may share time with sleep.
    #[inline(always)]
    fn send_freely(&mut self, step: Range<Time>, secs: f64, operation: &Operation, mut turn: Turn) {
        let (whole, was_on) = (
            (step.end - step.start).as_secs(),
            std::mem::take(&mut self.is_on),
        );
        let allowed = if secs < whole { secs } else { whole };
        if allowed <= 0.0 || operation.rate == 0.0 {
            return;
        }
        let secs = turn.send(step.start, operation, allowed, was_on);
        turn.meter.wakeups += u64::from(!was_on);
        self.is_on = is_no_pause(whole - secs * operation.duty, whole);
    }

    fn act_with_states(
        &mut self,
        step: Range<Time>,
        action: &Action,
        operation: Operation,
        stops_when_empty: bool,
        mut turn: Turn,
    ) -> Time {
        let (rests, was_on) = (turn.radio.rests(), std::mem::take(&mut self.is_on));
        let resting = self
            .resting
            .get_or_insert_with(|| Resting::new(rests, step.start, was_on));
        resting.target = action.rest.map(RestState::depth);
        let wants_to_send = operation.rate > 0.0 && action.secs > 0.0 && !turn.queue.is_empty();
        if wants_to_send || action.wake {
            resting.begin_waking(rests, step.start, turn.meter);
        }
        if !wants_to_send {
            resting.rest(rests, step.clone(), action.wake, turn.meter);
            return step.end;
        }
        let (start, mut end) = (
            resting.go_on_waking(rests, step.clone(), turn.meter),
            step.end,
        );
        if start < end {
            resting.resume(rests, start, turn.meter);
            let secs = send_first(start..end, operation, action.secs, was_on, &mut turn);
            if stops_when_empty && turn.queue.is_empty() {
                end = end.min(start + Time::from_nanos(((secs * 1e9).ceil() as i64).max(1)));
            }
            let whole = (end - start).as_secs();
            resting.sent_until(end, (whole - secs).max(0.0));
            self.is_on = is_no_pause(whole - secs, whole);
            if !self.is_on {
                resting.rest(rests, end..end, false, turn.meter);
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
    turn: &mut Turn,
) -> f64 {
    let allowed = secs.min((step.end - step.start).as_secs()) * operation.duty;
    let operation = operation.in_burst();
    turn.send(step.start, &operation, allowed, was_on)
}
