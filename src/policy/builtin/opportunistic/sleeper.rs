//! The radio's rest, as the policy steers it: what waking costs now, and each choice as an action.

use super::choice::Choice;
use super::fading::FadingLaw;
use super::habits::Terms;
use super::habits::{self, Habits};
use crate::model::{Packet, Radio, RestState, Time, limits};
use crate::policy::{Action, View};

const NANOSECOND: Time = Time::from_nanos(1);

/// It wakes ahead of a packet that it is shown if the packet's delay is under this many wake-ups.
const PRESSING: i64 = 4;

/// What waking costs at one decision.
pub(super) struct Wake {
    pub terms: Terms,
    /// The joules that it takes to send now: from 0 if it is sending, to those of the terms.
    pub to_begin: f64,
    /// How long waking will take if it rests now.
    pub delay: f64,
    /// The rate at which bits usually get through.
    pub usual_rate: f64,
}

#[derive(Clone)]
pub(super) struct Sleeper {
    /// `None` if waking costs nothing.
    habits: Option<Habits>,
    /// The depth that it usually rests at, and the radio with its costs counted from there.
    pub depth: usize,
    pub radio: Radio,
    /// When its last transmission was to end, and when the wake-up that it began is over.
    sent_until: Time,
    ready: Time,
}

impl Sleeper {
    pub(super) fn new(radio: &Radio, can_lose: bool) -> Self {
        let rests = radio.rests();
        Self {
            habits: rests.is_costly.then(|| Habits::new(rests, can_lose)),
            depth: rests.deepest(),
            radio: radio.clone(),
            sent_until: Time::ZERO - limits::HORIZON,
            ready: Time::ZERO,
        }
    }

    pub(super) fn pays_to_wake(&self) -> bool {
        self.habits.is_some()
    }

    pub(super) fn is_waking(&self, now: Time) -> bool {
        self.ready > now
    }

    /// A decision ends whatever it was sending.
    pub(super) fn stop(&mut self, now: Time) {
        self.sent_until = self.sent_until.min(now);
    }

    /// Takes in the packets that have just arrived. `cost` is that of bits that must go within some
    /// seconds, and `rate` the usual one.
    pub(super) fn learn(&mut self, view: &View<'_>, rate: f64, cost: impl Fn(f64, f64) -> f64) {
        let Some(habits) = &mut self.habits else {
            return;
        };
        for packet in view.arrived() {
            let (secs, bits) = (
                (packet.deadline() - packet.arrival()).as_secs(),
                packet.bits() as f64,
            );
            habits.observe(view.radio().rests(), packet, rate, |wake| {
                (cost(secs - wake, bits) - cost(secs, bits)).max(0.0)
            });
        }
        if habits.usual_depth() != self.depth {
            self.depth = habits.usual_depth();
            self.radio = view.radio().resting_at(self.depth);
        }
    }

    /// The depth to head for, and when that changes.
    fn target(&self, now: Time) -> (usize, Time) {
        let Some(habits) = &self.habits else {
            return (self.depth, Time::NEVER);
        };
        match habits.target(self.radio.rests(), (now - self.sent_until).as_secs()) {
            (depth, secs) if secs < limits::HORIZON.as_secs() => {
                (depth, now + Time::from_secs(secs) + NANOSECOND)
            }
            (depth, _) => (depth, Time::NEVER),
        }
    }

    /// How long waking may take, if it heads for `depth`.
    fn wake_time(&self, view: &View<'_>, depth: usize) -> Time {
        let stages = self.radio.rests().stages().iter();
        let on_the_way = stages.take(depth + 1).skip(view.state().depth());
        on_the_way
            .map(|it| it.wake_time)
            .fold(view.wake_delay(), Time::max)
    }

    /// Heads for `depth` if it could still be awake at `time`, and says when to begin waking.
    fn rest_until(&self, view: &View<'_>, depth: usize, time: Time) -> (usize, Time) {
        let has_time = time - self.wake_time(view, depth) > view.now();
        let depth = if has_time {
            depth
        } else {
            view.state().depth()
        };
        (depth, time - self.wake_time(view, depth))
    }

    /// `None` if waking costs nothing. `gathered` arrivals would share a wake-up if it waited.
    pub(super) fn wake(
        &self,
        view: &View<'_>,
        (probe_energy, gain_delay): (f64, Time),
        fading: Option<&FadingLaw>,
        gathered: f64,
        usual_rate: impl Fn() -> f64,
    ) -> Option<Wake> {
        let mut terms = self.habits.as_ref()?.terms(&self.radio, self.depth);
        let (stages, now) = (self.radio.rests().stages(), view.now());
        let (usual, present) = (stages[self.depth], stages[view.state().depth()]);
        let look = if self.depth > 0 { probe_energy } else { 0.0 };
        let until_used = usual.wake_time + if look > 0.0 { gain_delay } else { Time::ZERO };
        let lasts =
            block_secs(fading) * fading.map_or(1.0, |it| it.quick.memory.coherence.max(1.0));
        terms.look = (2.0 * until_used.as_secs() < lasts && look.is_finite()).then_some(look);
        // A transmission starts the descent anew, even where the wake-up itself is paid for.
        let descent = terms.wake - usual.wake_energy;
        let to_begin = if self.is_waking(now) {
            descent
        } else if view.state().depth() >= self.depth {
            terms.wake
        } else {
            // To go on now is to pay as much again for each arrival that waiting would gather.
            let rested = (present.power - self.radio.sleep_power()).max(0.0)
                * (now - self.sent_until).as_secs();
            let times = 1.0 + gathered;
            (times * (present.fixed + rested))
                .min(descent + times * present.wake_energy)
                .min(terms.wake)
        };
        let delay = self.wake_time(view, self.target(now).0).as_secs();
        (terms.wake > 0.0 || delay > 0.0).then(|| Wake {
            terms,
            to_begin,
            delay,
            usual_rate: usual_rate(),
        })
    }

    /// The action for a choice that holds until `edge`.
    pub(super) fn act(&mut self, view: &View<'_>, choice: &Choice, edge: Time) -> Action {
        let (now, start) = (view.now(), view.now() + view.wake_delay());
        let (target, change) = self.target(now);
        let ready_at_edge = |it: &Self, from: Time| {
            let (depth, review) = it.rest_until(
                view,
                habits::pause(&it.radio, (edge - from).as_secs()).0,
                edge,
            );
            (depth, if review > from { review } else { edge })
        };
        let wakes = view.state() != RestState::Idle && choice.is_awake();
        let (action, (depth, review)) = match *choice {
            Choice::Send {
                offer,
                rate,
                secs,
                stays_on,
            } => {
                if rate > 0.0 && offer.highest > 0.0 {
                    self.sent_until = start + Time::from_secs(secs).min(limits::HORIZON);
                }
                let then = if stays_on && self.sent_until < edge {
                    ready_at_edge(self, self.sent_until)
                } else if stays_on {
                    (0, edge)
                } else {
                    (self.target(self.sent_until).0, edge)
                };
                (Action::send(rate).for_secs(secs), then)
            }
            Choice::RestUntil(_) if self.is_waking(now) => (Action::sleep().wake(), (0, start)),
            Choice::RestUntil(secs) => {
                // A nanosecond early, so that the highest rate is still enough.
                let early = now + Time::from_secs(secs) - NANOSECOND;
                let time = if secs < (edge - now).as_secs() {
                    early
                } else {
                    edge
                };
                let (depth, time) = self.rest_until(view, target, time);
                (Action::sleep(), (depth, time.min(change)))
            }
            Choice::Rest => (Action::sleep(), (target, change)),
            Choice::KeepReady if wakes => (Action::sleep().wake(), (0, start)),
            Choice::KeepReady => (Action::sleep(), ready_at_edge(self, now)),
            Choice::Probe => (Action::sleep().probe(), (target, edge)),
        };
        if wakes {
            self.ready = start;
        }
        let action = action.review_at(review.min(edge).max(now + NANOSECOND));
        // Without a choice of rest, a radio that wakes for nothing stays on the engine's quick path.
        if self.pays_to_wake() {
            action.rest(RestState::at_depth(depth))
        } else {
            action
        }
    }

    pub(super) fn while_empty(&mut self, view: &View<'_>) -> Action {
        let (now, rests) = (view.now(), self.radio.rests());
        let is_pressed = |it: &&Packet| {
            (it.deadline() - it.arrival()).as_nanos() / PRESSING < rests.longest_wake.as_nanos()
        };
        let (depth, review) = match view.packets_ahead().first().filter(is_pressed) {
            Some(next) => self.rest_until(
                view,
                rests
                    .cheapest((next.arrival() - self.sent_until).as_secs())
                    .0,
                next.arrival(),
            ),
            None => self.target(now),
        };
        if review <= now {
            self.ready = now + view.wake_delay();
            return Action::sleep().wake();
        }
        Action::sleep()
            .rest(RestState::at_depth(depth))
            .review_at(review)
    }
}

fn block_secs(fading: Option<&FadingLaw>) -> f64 {
    fading.map_or(f64::INFINITY, |it| it.block.as_secs())
}
