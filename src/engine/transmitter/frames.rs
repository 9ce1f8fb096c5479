//! The radio between whole frames, where it is always followed through its states.

use std::ops::Range;

use super::Transmitter;
use crate::engine::meter::Meter;
use crate::engine::resting::Resting;
use crate::model::{Airing, Framing, Radio, RestState, Time};
use crate::policy::Action;

impl Transmitter {
    fn states(&mut self) -> &mut Resting {
        self.resting.as_mut().expect("it sends whole frames")
    }

    /// When a frame could start, how long it takes to wake, and when a timer next fires.
    pub(in crate::engine) fn readiness(
        &mut self,
        radio: &Radio,
        framing: &Framing,
        now: Time,
    ) -> [Time; 3] {
        let (rests, free, it) = (radio.rests(), self.free, self.states());
        [
            it.next_start(rests, framing, now, free).0,
            it.wake_delay(rests, now),
            it.timer(rests, it.depth()),
        ]
    }

    /// Gets ready for a frame within `step`, no sooner than `soonest`, and gives the time at which
    /// it is, or else the step's end.
    pub(in crate::engine) fn approach(
        &mut self,
        step: Range<Time>,
        (action, soonest): (&Action, Time),
        radio: &Radio,
        framing: &Framing,
        meter: &mut Meter,
    ) -> Time {
        let (rests, free, it) = (radio.rests(), self.free, self.states());
        it.target = action.rest.map(RestState::depth);
        let way = it.next_start(rests, framing, step.start, free.max(soonest));
        it.approach(rests, step.clone(), way, meter);
        self.is_on &= way.0 == step.start;
        way.0.min(step.end)
    }

    /// Sends no frame in `step`, and gives the time at which it stopped. One that is to be awake
    /// stops once it is, and once a timer has sent it to sleep.
    pub(in crate::engine) fn pause(
        &mut self,
        step: Range<Time>,
        action: &Action,
        radio: &Radio,
        meter: &mut Meter,
    ) -> Time {
        let (rests, it, mut end) = (radio.rests(), self.states(), step.end);
        it.target = action.rest.map(RestState::depth);
        if action.wake {
            it.begin_waking(rests, step.start, meter);
            end = end.min(match it.depth() {
                0 => it.timer(rests, 0).max(step.start) + Time::TICK,
                _ => step.start + it.wake_delay(rests, step.start),
            });
        }
        it.rest(rests, step.start..end, action.wake, meter);
        self.is_on &= end == step.start;
        end
    }

    /// Rests as a schedule does until `start`, or says why no frame may start then.
    pub(in crate::engine) fn rest_until(
        &mut self,
        start: Time,
        radio: &Radio,
        framing: &Framing,
        meter: &mut Meter,
    ) -> Result<(), String> {
        let (free, follows_at_once) = (self.free, self.states().gap_start() == Some(start));
        self.states().target = Some(radio.rests().deepest());
        if start < free {
            Err(format!("it may start no sooner than {free} s"))
        } else if !follows_at_once && framing.slot(start) != start {
            Err("it follows a gap, and so must start at a multiple of `start_every`".into())
        } else if !self.states().spend_gap_until(radio.rests(), start, meter) {
            Err(
                "a timer puts the radio to sleep in the gap before it, too late to wake for it"
                    .into(),
            )
        } else {
            Ok(())
        }
    }

    /// Notes a frame that began at `start`, and gives the end of its phases.
    pub(in crate::engine) fn sent_frame(&mut self, start: Time, airing: Airing) -> Time {
        (self.is_on, self.free) = (true, start + airing.period);
        self.states().sent_until(start + airing.busy, 0.0);
        start + airing.busy
    }
}
