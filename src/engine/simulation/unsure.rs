//! The steps of a sender that may be wrong about the gain, is blind asleep, or is shown the future.
//!
//! A step is made of pieces. They end only where the sender learns or measures something, never at
//! a change of the true gain, so not even a rounding tells it of one.

use super::Simulation;
use crate::engine::events::Source;
use crate::engine::outage::{self, Outage};
use crate::engine::rules;
use crate::model::{Aim, Error, Exposure, Operation, RestState, Time};
use crate::policy::Action;

/// An action, while it is carried out.
struct Order {
    action: Action,
    operation: Operation,
    exposure: Exposure,
}

/// The next part of a step.
struct Piece {
    end: Time,
    /// When the radio can begin to send, and for how long it does.
    start: Time,
    secs: f64,
    has_states: bool,
    outages: Vec<Outage>,
}

impl Simulation {
    #[inline(never)]
    pub(super) fn step_unsure(&mut self, action: Action) -> Result<(), Error> {
        if self.is_plain {
            // The quick path keeps no note of what comes next.
            self.known.learn(
                &self.instance,
                self.now,
                (self.block, self.queue.arrivals_so_far()),
                true,
            );
        }
        let aim = action.aim.unwrap_or(Aim::Gain(self.known.gain()));
        let (operation, exposure) = self.instance.radio().aimed(action.rate, aim);
        let mut order = Order {
            action: if self.must_listen(&action, &operation) {
                action.wake()
            } else {
                action
            },
            operation,
            exposure,
        };
        let mut event = self.next_event(false);
        if self.asks_when_empty {
            event = event.min(self.instance.end());
        }
        let until = event.min(action.review);
        let mut piece = self.next_piece(&order, until);
        if !piece.outages.is_empty() && !self.instance.knowledge().has_feedback() {
            return Err(rules::unreported_outage(self.now));
        }
        self.check_progress(action, &piece, event)?;
        (self.has_stepped, self.failed_bits) = (true, 0.0);
        self.known.forget_changes();
        if action.probe && self.probe() {
            if self.go_on_unsure(self.now) {
                return Ok(());
            }
            piece = self.next_piece(&order, until);
        }
        loop {
            let (had_data, was_awake) = (!self.queue.is_empty(), self.is_awake(self.now));
            let end = self.carry_out(&mut order, &piece);
            let has_emptied = had_data && self.queue.is_empty();
            let sees_at_once = self.known.is_blind_asleep()
                && self.instance.knowledge().gain_delay() == Time::ZERO;
            let has_looked = sees_at_once && !was_awake && self.is_awake(end);
            if self.go_on_unsure(end) || has_emptied || has_looked || end == until {
                return Ok(());
            }
            piece = self.next_piece(&order, until);
        }
    }

    /// Asleep with no rate in reach, a blind radio would never hear that the gain has recovered. So
    /// it stays awake, unless its policy has planned a rest.
    fn must_listen(&self, action: &Action, operation: &Operation) -> bool {
        if !self.known.is_blind_asleep() || self.queue.is_empty() || operation.rate > 0.0 {
            return false;
        }
        let has_no_plan = action.review == Time::NEVER && !action.probe && action.rest.is_none();
        (action.rate > 0.0 && action.secs > 0.0)
            || (has_no_plan && self.instance.radio().max_rate(self.known.gain()) == 0.0)
    }

    /// Reviews, probes and failures can each call for decisions without end.
    fn check_progress(&mut self, action: Action, piece: &Piece, event: Time) -> Result<(), Error> {
        let outside = match &self.known.estimates {
            Some(estimates) => {
                estimates.next_measurement() + self.instance.knowledge().gain_delay()
            }
            None => self.known.next_news(&self.instance),
        };
        let (event, fails) = (event.min(outside), !piece.outages.is_empty());
        if !(action.review < event || action.probe || (fails && piece.end < event)) {
            return Ok(());
        }
        self.reviews
            .note(self.now, event)
            .map_err(|error| match fails {
                true => error
                    .followed_by(", each to hear of a failure: lengthen knowledge.feedback_delay"),
                false => error,
            })
    }

    fn is_awake(&self, now: Time) -> bool {
        self.transmitter.state(self.instance.radio(), now).0 == RestState::Idle
    }

    /// Says whether it measured.
    fn probe(&mut self) -> bool {
        let estimates = self.known.estimates.as_mut();
        let measures = estimates.is_some_and(|it| it.probe(&self.instance, self.now));
        if measures && !self.is_awake(self.now) {
            self.meter.probe_j += self.instance.knowledge().probe_energy();
        }
        measures
    }

    /// The next measurement that the radio makes only if it is still awake then.
    fn next_listening(&self, now: Time) -> Time {
        match &self.known.estimates {
            Some(it) if it.is_blind_asleep && self.is_awake(now) => it.next_measurement(),
            _ => Time::NEVER,
        }
    }

    fn next_piece(
        &mut self,
        Order {
            action,
            operation,
            exposure,
        }: &Order,
        until: Time,
    ) -> Piece {
        let now = self.now;
        self.events.set(Source::Decision, until);
        self.events
            .set(Source::News, self.known.next_news(&self.instance));
        self.events.set(Source::Listening, self.next_listening(now));
        let (mut end, knowledge) = (self.events.next_instant(), self.instance.knowledge());
        let start = now + self.transmitter.state(self.instance.radio(), now).1;
        let sends = operation.rate > 0.0 && action.secs > 0.0 && !self.queue.is_empty();
        // It measures as soon as it is awake.
        let is_blind_asleep = self.known.is_blind_asleep();
        if is_blind_asleep && (sends || action.wake) && !self.is_awake(now) {
            end = end.min(start);
        }
        let has_states =
            self.transmitter.needs_states(action) || self.asks_when_empty || is_blind_asleep;
        let (mut secs, mut outages) = (action.secs, Vec::new());
        if sends && start < end {
            // With states, a rate below a table's lowest is sent first, as one burst.
            let duty = if has_states { operation.duty } else { 1.0 };
            secs = secs.min((end - start).as_secs()) * duty;
            let backlog = self.queue.buffer().most(|_, due| due);
            let sending =
                Time::from_secs(secs.min(backlog * duty / operation.rate)) + Time::from_nanos(1);
            let before = |end: Time| {
                outage::outages(
                    self.instance.channel(),
                    self.block,
                    start..end.min(start + sending),
                    *exposure,
                )
            };
            if let Some(first) = before(end).next() {
                if knowledge.has_feedback() {
                    end = end.min(first.start + knowledge.feedback_delay());
                }
                outages.extend(before(end));
            }
        }
        Piece {
            end,
            start,
            secs,
            has_states,
            outages,
        }
    }

    /// Gives the time at which the piece ended.
    fn carry_out(&mut self, order: &mut Order, piece: &Piece) -> Time {
        let (step, stops) = (self.now..piece.end, self.asks_when_empty);
        let (action, operation) = (order.action.for_secs(piece.secs), order.operation);
        let (transmitter, link) = self.link(&piece.outages);
        let end = if piece.has_states {
            let burst = if operation.rate > 0.0 {
                operation.in_burst()
            } else {
                operation
            };
            transmitter.act_with_states(step, action, burst, stops, link)
        } else {
            transmitter.send_freely(step, action.secs, operation, link);
            piece.end
        };
        if let Some(first) = piece.outages.first().filter(|_| self.queue.has_losses()) {
            let report = first.start + self.instance.knowledge().feedback_delay();
            self.events.set(
                Source::Report,
                report.min(self.events.time_of(Source::Report)),
            );
        }
        if piece.start < end && operation.rate > 0.0 && action.secs > 0.0 {
            order.action.secs = (order.action.secs - (end - piece.start).as_secs()).max(0.0);
            order.action.wake = false;
        }
        end
    }

    /// Goes from the end of a piece to the next instant at which the policy could be asked, and
    /// says whether there is news for it.
    pub(super) fn go_on_unsure(&mut self, mut now: Time) -> bool {
        let (end, mut is_news) = (self.instance.end(), false);
        loop {
            self.queue.expire(now, &mut self.meter);
            if self.events.time_of(Source::Report) <= now {
                self.failed_bits += self.queue.report(now, &mut self.meter);
                self.events.set(Source::Report, Time::NEVER);
                is_news = true;
            }
            (self.now, self.block) = (
                now,
                self.instance.channel().step_soon_after(now, self.block),
            );
            self.queue
                .admit(now, self.instance.packets(), &mut self.meter);
            let (places, is_awake) = (
                (self.block, self.queue.arrivals_so_far()),
                self.is_awake(now),
            );
            is_news |= self.known.learn(&self.instance, now, places, is_awake);
            if !self.queue.is_empty() || (self.asks_when_empty && now < end) {
                return is_news;
            }
            let next = self
                .queue
                .next_arrival()
                .min(self.events.time_of(Source::Report))
                .min(self.next_listening(now));
            let radio = self.instance.radio();
            if next >= end {
                self.queue.report(Time::NEVER, &mut self.meter);
                self.transmitter
                    .finish(now, end, false, radio, &mut self.meter);
                self.now = Time::NEVER;
                return true;
            }
            self.transmitter
                .rest(now..next, false, radio, &mut self.meter);
            (now, is_news) = (next, true);
        }
    }
}
