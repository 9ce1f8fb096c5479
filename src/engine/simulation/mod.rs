//! A run that goes from one decision to the next.

mod unsure;

use super::events::Events;
use super::known::Known;
use super::meter::Meter;
use super::outage::Outage;
use super::queue::Queue;
use super::replay::Replay;
use super::rules::{self, Reviews};
use super::stretches::Stretches;
use super::transmitter::{Link, Transmitter};
use crate::model::{DelayCounter, Error, Instance, Outcome, RestState, Schedule, Time, Timeline};
use crate::policy::{Action, Policy, TrialEnd, View};
use crate::support::interrupt::checkpoint_at;

/// One run of an instance, which waits at each decision. A clone goes its own way from there.
///
/// ```
/// # use tautlink::{Action, Channel, Instance, Packet, Radio, Simulation, Time};
/// # let packet = Packet::new(Time::ZERO, Time::from_secs(2.0), 2_000)?;
/// # let instance = Instance::new(Radio::shannon(1e3)?, vec![packet], Channel::constant(1.0)?)?;
/// let mut simulation = Simulation::new(&instance);
/// while let Some(view) = simulation.view() {
///     let action = Action::send(view.required_rate());
///     simulation.step(action)?;
///     println!("{} J by {} s", simulation.outcome().energy(), simulation.now());
/// }
/// assert_eq!(simulation.outcome().missed(), 0);
/// # Ok::<(), tautlink::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Simulation {
    instance: Instance,
    /// Never, once the run is over.
    now: Time,
    /// The number of the true gain in force.
    block: usize,
    events: Events,
    queue: Queue,
    transmitter: Transmitter,
    known: Known,
    meter: Meter,
    reviews: Reviews,
    asks_when_empty: bool,
    has_stepped: bool,
    /// Whether the sender knows the exact present gain and no more, and no failure is reported.
    is_plain: bool,
    /// The bits that were reported lost since the last decision.
    failed_bits: f64,
    /// The joules and the misses until the last decision. `None` if no view needs them.
    told: Option<(f64, u64)>,
    /// The packets given up at this decision, of which the next is told.
    given_up: u64,
}

impl Simulation {
    /// A run that has reached its first decision. It shares the instance's data.
    pub fn new(instance: &Instance) -> Self {
        let mut simulation = Self::at_zero(instance.clone(), &[]);
        simulation.go_on_to_a_decision(Time::ZERO);
        simulation
    }

    fn at_zero(instance: Instance, left_out: &[(usize, f64)]) -> Self {
        Self {
            now: Time::ZERO,
            block: 0,
            events: Events::new(),
            queue: Queue::new(instance.packets(), left_out),
            transmitter: Transmitter::new(instance.radio()),
            known: Known::new(&instance),
            meter: Meter::new(instance.radio(), instance.flows()),
            reviews: Reviews::default(),
            asks_when_empty: false,
            has_stepped: false,
            is_plain: instance.knowledge().is_plain() && !instance.is_blind_asleep(),
            failed_bits: 0.0,
            told: Some((0.0, 0)),
            given_up: 0,
            instance,
        }
    }

    /// Goes back to 0, from where it has taken no step.
    fn restart(&mut self, left_out: &[(usize, f64)]) {
        let mut new = Self::at_zero(self.instance.clone(), left_out);
        (new.told, new.asks_when_empty) = (self.told, self.asks_when_empty);
        new.meter.timeline = self.meter.timeline.take();
        new.meter.delays = self.meter.delays.take();
        new.meter.stretches = self.meter.stretches.take();
        *self = new;
        self.go_on_to_a_decision(Time::ZERO);
    }

    /// Waits for a decision with an empty buffer too, as for a policy that
    /// [asks when empty](Policy::asks_when_empty). A run that has taken no step goes back to 0.
    pub fn with_empty_decisions(mut self) -> Self {
        self.ask_when_empty(true);
        self
    }

    fn ask_when_empty(&mut self, asks: bool) {
        if std::mem::replace(&mut self.asks_when_empty, asks) == asks {
            return;
        }
        if !self.has_stepped {
            self.restart(&[]);
        } else if self.now < Time::NEVER && self.queue.is_empty() {
            self.go_on_to_a_decision(self.now);
        }
    }

    fn go_on_to_a_decision(&mut self, now: Time) {
        if self.is_plain {
            self.go_on_from(now, false);
        } else {
            self.go_on_unsure(now);
        }
    }

    /// Keeps a [`Timeline`] of the steps from here on.
    pub fn with_timeline(mut self) -> Self {
        self.meter.timeline.get_or_insert_default();
        self
    }

    /// Counts into the outcome what a campaign's percentiles and intervals need.
    pub(crate) fn with_statistics(mut self) -> Self {
        self.meter.stretches = self.instance.stretch().map(Stretches::of);
        self.meter.delays = Some(DelayCounter::for_packets(self.instance.packets().len()));
        self
    }

    /// What a policy sees at this decision, or `None` once the run is over.
    #[inline]
    pub fn view(&self) -> Option<View<'_>> {
        let (state, wake_delay) = self.transmitter.state(self.instance.radio(), self.now);
        let (spent_j, missed) = self.since_told();
        (self.now < Time::NEVER).then(|| View {
            spent_j,
            missed,
            now: self.now,
            gain: self.known.gain(),
            is_on: self.transmitter.is_on(),
            state,
            wake_delay,
            radio: self.instance.radio(),
            buffer: self.queue.buffer(),
            arrived: self.queue.arrived(self.instance.packets()),
            gain_changes: self.known.gain_changes(self.instance.channel()),
            gain_age: self.known.gain_age(self.now, state == RestState::Idle),
            failed_bits: self.failed_bits,
            gains_ahead: self.known.gains_ahead(self.instance.channel()),
            packets_ahead: self.known.packets_ahead(self.instance.packets()),
            scale: 1.0,
        })
    }

    /// Carries out `action` until the next decision, or the end of the run.
    ///
    /// Fails, and changes nothing, if the action is impossible or the run is over.
    #[inline]
    pub fn step(&mut self, action: Action) -> Result<(), Error> {
        self.obey(&action)
    }

    /// By reference, since a copy of an action that was just written stalls the processor.
    #[inline(always)]
    fn obey(&mut self, action: &Action) -> Result<(), Error> {
        rules::check(action, self.now, self.instance.radio())?;
        let before = self.told.map(|_| self.readings());
        match action.given_up() {
            None => self.take_step(action)?,
            Some(place) if self.give_up(place, action)? => return Ok(()),
            Some(_) => {}
        }
        (self.told, self.given_up) = (before, 0);
        Ok(())
    }

    /// Says whether the decision is still to be taken.
    #[cold]
    fn give_up(&mut self, place: usize, action: &Action) -> Result<bool, Error> {
        rules::check_giving_up(place, self.queue.buffer(), self.now)?;
        self.queue.give_up(place, self.now, &mut self.meter);
        (self.has_stepped, self.given_up) = (true, self.given_up + 1);
        if !self.queue.is_empty() || self.asks_when_empty {
            return Ok(true);
        }
        if let Some(state) = action.rest {
            self.transmitter
                .choose_rest(state, self.instance.radio(), self.now);
        }
        self.failed_bits = 0.0;
        self.known.forget_changes();
        self.go_on_to_a_decision(self.now);
        Ok(false)
    }

    #[inline(never)]
    fn readings(&self) -> (f64, u64) {
        (
            self.meter
                .energies(self.instance.radio(), self.now())
                .energy(),
            self.meter.missed - self.given_up,
        )
    }

    #[inline]
    fn since_told(&self) -> (f64, u64) {
        self.told.map_or((0.0, 0), |(joules, missed)| {
            let now = self.readings();
            (now.0 - joules, now.1 - missed)
        })
    }

    /// Spares a built-in policy, which never looks, the reading of the meter at each decision.
    pub(crate) fn without_readings(self) -> Self {
        Self { told: None, ..self }
    }

    #[inline(always)]
    fn take_step(&mut self, action: &Action) -> Result<(), Error> {
        if !self.is_plain || action.aim.is_some() {
            return self.step_unsure(*action);
        }
        let mut event = self.next_event(true);
        if self.asks_when_empty {
            event = event.min(self.instance.end());
        }
        if action.review < event {
            self.reviews.note(self.now, event)?;
        }
        let (step, stops) = (self.now..event.min(action.review), self.asks_when_empty);
        let (transmitter, link) = self.link(&[]);
        let end = transmitter.act(step, action, stops, link);
        self.has_stepped = true;
        self.known.forget_changes();
        self.go_on_from(end, false);
        Ok(())
    }

    /// Lets `policy` take every decision that is left.
    pub fn run(&mut self, policy: &mut dyn Policy) -> Result<(), Error> {
        self.ask_when_empty(policy.asks_when_empty());
        if self.told.is_some() && !self.has_stepped {
            let (trial, seed) = self.instance.trial();
            policy.start_trial(trial, seed);
        }
        for decision in 0.. {
            let Some(view) = self.view() else { break };
            checkpoint_at(decision);
            match policy.decide(&view) {
                Ok(ref action) => self.obey(action)?,
                Err(error) => return Err(rules::at(self.now, error)),
            }
        }
        let (spent_j, missed) = self.since_told();
        self.told.map_or(Ok(()), |_| {
            policy.end_of_trial(&TrialEnd {
                outcome: self.outcome(),
                spent_j,
                missed,
            })
        })
    }

    /// Follows `schedule` from the start of the run to its end.
    pub(crate) fn follow(&mut self, schedule: &Schedule) {
        if !schedule.left_out.is_empty() {
            self.restart(&schedule.left_out);
        }
        let (mut replay, mut steps) = (Replay::new(schedule.with_lags()), 0);
        while self.now < Time::NEVER {
            checkpoint_at(steps);
            steps += 1;
            let (action, lag) = replay.action_at(self.now);
            // A change of gain does not wake a schedule, so a sleeping link skips the blocks.
            let step = self.now..self.next_event(action.rate > 0.0).min(action.review);
            let (transmitter, link) = self.link(&[]);
            transmitter.follow(step.clone(), action, lag, link);
            self.go_on_from(step.end, true);
        }
        self.queue.report(Time::NEVER, &mut self.meter);
    }

    /// The time of this decision, or the end of the run.
    pub fn now(&self) -> Time {
        self.now.min(self.instance.end())
    }

    /// The meter's readings from 0 until [`now`](Self::now).
    ///
    /// A packet that still waits counts as offered, and as neither delivered nor missed.
    pub fn outcome(&self) -> Outcome {
        self.meter.outcome(&self.instance, self.now())
    }

    /// The bits, headers included, of the packets that are known to be missed; of a stream, those
    /// that were not through.
    pub fn dropped_bits(&self) -> f64 {
        self.meter.dropped_bits
    }

    /// What has happened so far, if [`with_timeline`](Self::with_timeline) asked for it.
    pub fn timeline(&self) -> Option<&Timeline> {
        self.meter.timeline.as_ref()
    }

    pub(crate) fn into_timeline(self) -> Option<Timeline> {
        self.meter.timeline
    }

    #[inline(always)]
    fn next_event(&self, watches_gain: bool) -> Time {
        let fade = match watches_gain {
            true => self.instance.channel().start_of(self.block + 1),
            false => Time::NEVER,
        };
        fade.min(self.queue.earliest_deadline())
            .min(self.queue.next_arrival())
    }

    #[inline(always)]
    fn link<'a>(&'a mut self, outages: &'a [Outage]) -> (&'a mut Transmitter, Link<'a>) {
        let (radio, gain) = (
            self.instance.radio(),
            self.instance.channel().gains()[self.block],
        );
        (
            &mut self.transmitter,
            Link {
                radio,
                gain,
                outages,
                queue: &mut self.queue,
                meter: &mut self.meter,
            },
        )
    }

    /// Goes from the end of a step to the next decision.
    #[inline(always)]
    fn go_on_from(&mut self, mut now: Time, is_planned: bool) {
        self.queue.expire(now, &mut self.meter);
        if self.queue.is_empty() && !(self.asks_when_empty && now < self.instance.end()) {
            // Nothing is decided before the next arrival, however often the gain changes.
            let (radio, arrival) = (self.instance.radio(), self.queue.next_arrival());
            if arrival == Time::NEVER {
                self.now = arrival;
                return self.transmitter.finish(
                    now,
                    self.instance.end(),
                    is_planned,
                    radio,
                    &mut self.meter,
                );
            }
            self.transmitter
                .rest(now..arrival, is_planned, radio, &mut self.meter);
            now = arrival;
        }
        let channel = self.instance.channel();
        (self.now, self.block) = (now, channel.step_soon_after(now, self.block));
        self.known.observe(channel, self.block);
        self.queue
            .admit(now, self.instance.packets(), &mut self.meter);
    }
}
