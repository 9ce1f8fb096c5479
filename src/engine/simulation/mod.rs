//! A run that goes from one decision to the next.

mod blackout;
mod follow;
mod frames;
mod step;
mod timetable;
mod turns;
mod users;

use std::sync::Arc;

use super::caution::Caution;
use super::events::Events;
use super::link::LinkState;
use super::meter::Meter;
use super::outage::Outage;
use super::rules::{self, Reviews};
use super::stretches::Stretches;
use super::transmitter::Transmitter;
use crate::model::{DelayCounter, Error, Instance, Outcome, Radio, RestState, Time, Timeline};
use crate::policy::{Action, FrameView, Policy, TrialEnd, View};
use crate::support::interrupt::checkpoint_at;
use users::Roll;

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
    events: Events,
    links: Vec<LinkState>,
    /// The link that the last action was for.
    served: usize,
    /// Only for several users.
    roll: Option<Box<Roll>>,
    is_blind: bool,
    transmitter: Transmitter,
    caution: Option<Box<Caution>>,
    /// Only for whole frames. A step holds that copy of the radio while it changes all else.
    frames: Option<Box<(FrameView, Arc<Radio>)>>,
    /// Those of the piece of a step that comes next.
    outages: Vec<Outage>,
    meter: Meter,
    reviews: Reviews,
    asks_when_empty: bool,
    has_stepped: bool,

    /// The joules and the misses until the last decision. `None` if no view needs them.
    told: Option<(f64, u64)>,
    /// The packets given up at this decision, of which the next is told.
    given_up: u64,
}

impl Simulation {
    /// A run that has reached its first decision. It shares the instance's data.
    pub fn new(instance: &Instance) -> Self {
        let mut simulation = Self::at_zero(instance.clone(), None, None);
        simulation.go_on_to_a_decision();
        simulation
    }

    /// The same, which ends with a timeline of nothing but its store, in slices of `grain` seconds.
    pub(crate) fn in_outline(instance: &Instance, grain: f64) -> Self {
        let mut simulation = Self::at_zero(instance.clone(), None, Some(grain));
        simulation.go_on_to_a_decision();
        simulation
    }

    /// With a `grain`, it keeps the course of its store.
    fn at_zero(instance: Instance, timeline: Option<Timeline>, grain: Option<f64>) -> Self {
        let (radio, links) = (instance.radio(), instance.links());
        let mut meter = Meter::new(&instance);
        if let Some((charge, grain)) = meter.supply.charge.as_mut().zip(grain) {
            charge.keep_course(grain);
        }
        meter.timeline = timeline;
        Self {
            now: Time::ZERO,
            events: Events::new(links.len()),
            links: links.iter().map(|it| LinkState::new(it, radio)).collect(),
            served: 0,
            roll: Roll::of(links.len()),
            is_blind: links.len() > 1 && instance.is_blind_asleep(),
            transmitter: Transmitter::new(&instance, &mut meter),
            caution: Caution::of(&instance),
            frames: radio
                .framing()
                .map(|_| Box::new((FrameView::default(), Arc::new(radio.clone())))),
            outages: Vec::new(),
            meter,
            reviews: Reviews::default(),
            asks_when_empty: false,
            has_stepped: false,
            told: Some((0.0, 0)),
            given_up: 0,
            instance,
        }
    }

    /// Goes back to 0, from where it has taken no step, and keeps what it was asked to count.
    fn restart(&mut self, instance: Instance, left_out: &[(usize, f64)]) {
        self.rewind(instance);
        self.links[0].queue.leave_out(left_out);
        self.go_on_to_a_decision();
    }

    fn rewind(&mut self, instance: Instance) {
        let grain = self
            .meter
            .supply
            .charge
            .as_ref()
            .and_then(|it| Some(it.course.as_ref()?.grain));
        let mut new = Self::at_zero(
            instance,
            self.meter.timeline.as_ref().map(|_| Timeline::default()),
            grain,
        );
        (new.told, new.asks_when_empty) = (self.told, self.asks_when_empty);

        new.meter.delays = self.meter.delays.take();
        new.meter.stretches = self.meter.stretches.take();
        *self = new;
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
            self.restart(self.instance.clone(), &[]);
        } else if self.now < Time::NEVER && !self.has_data::<false>() {
            self.go_on_to_a_decision();
        }
    }

    #[inline(never)]
    fn go_on_to_a_decision(&mut self) {
        self.go_on::<false>(self.now);
    }

    /// Keeps a [`Timeline`] of the steps from here on, or from 0 if it has taken none.
    pub fn with_timeline(mut self) -> Self {
        self.meter.timeline.get_or_insert_default();
        self.meter
            .supply
            .charge
            .iter_mut()
            .for_each(|it| it.keep_course(0.0));
        if !self.has_stepped {
            self.restart(self.instance.clone(), &[]);
        }
        self
    }

    /// Counts into the outcome what a campaign's percentiles and intervals need.
    pub(crate) fn keep_statistics(&mut self) {
        self.meter.stretches = self.instance.stretch().map(Stretches::of);
        let packets = self.links.iter().map(|it| it.link.packets.len());
        self.meter.delays = Some(DelayCounter::for_packets(packets.sum()));
    }

    /// What a policy sees at this decision, or `None` once the run is over.
    pub fn view(&self) -> Option<View<'_>> {
        (self.now < Time::NEVER).then(|| self.present_view())
    }

    #[inline(always)]
    fn present_view(&self) -> View<'_> {
        let (state, wake_delay) = self.transmitter.state(self.instance.radio(), self.now);
        let is_awake = state == RestState::Idle;
        let (spent_j, missed) = self.since_told();
        let frames = self.frames.as_deref().map(|it| &it.0);
        let user = self.roll.as_ref().map_or(0, |it| it.first);
        View {
            user: user as u32,
            users: self.roll.as_ref().map(|_| self as _),
            now: self.now,
            is_on: self.transmitter.is_on(),
            state,
            wake_delay: frames.map_or(wake_delay, |it| it.start - self.now),
            frames,
            store: self.meter.supply.charge.as_deref().map(|it| &it.view),
            longest_wake: self.transmitter.longest_wake(),
            radio: self.instance.radio(),
            spent_j,
            missed,
            link: self.links[user].view(self.now, is_awake),
        }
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
        if self.roll.is_some() || action.user.is_some() {
            self.turn_to(action)?;
        }
        let before = self.told.map(|_| self.readings());
        match action.given_up() {
            None => self.take_step(action)?,
            Some(place) if self.give_up(place, action)? => return Ok(()),
            Some(_) => {}
        }
        (self.told, self.given_up) = (before, 0);
        Ok(())
    }

    #[inline(never)]
    fn turn_to(&mut self, action: &Action) -> Result<(), Error> {
        let user = action
            .user()
            .unwrap_or(self.roll.as_ref().map_or(0, |it| it.first));
        self.served = rules::check_user(user, self.links.len(), self.now)?;
        self.meter.user = user;
        Ok(())
    }

    /// Says whether the decision is still to be taken.
    #[cold]
    fn give_up(&mut self, place: usize, action: &Action) -> Result<bool, Error> {
        let link = &mut self.links[self.served];
        rules::check_giving_up(place, link.queue.buffer(), self.now)?;
        link.queue.give_up(place, self.now, &mut self.meter);
        (self.has_stepped, self.given_up) = (true, self.given_up + 1);
        if self.roll.is_some() {
            self.catch_up_with_all();
        }
        if self.has_data::<false>() || self.asks_when_empty {
            return Ok(true);
        }
        if let Some(state) = action.rest {
            self.transmitter
                .choose_rest(state, self.instance.radio(), self.now);
        }
        self.forget_changes();
        self.go_on_to_a_decision();
        Ok(false)
    }

    fn forget_changes(&mut self) {
        match self.roll {
            Some(_) => self.forget_all_changes(),
            None => self.links[0].forget_changes(),
        }
        self.frames.iter_mut().for_each(|it| it.0.reports.clear());
    }

    #[inline(never)]
    fn readings(&self) -> (f64, u64) {
        (
            self.meter.energies(self.now()).energy(),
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
    pub(crate) fn stop_readings(&mut self) {
        self.told = None;
    }

    /// Lets `policy` take every decision that is left.
    pub fn run(&mut self, policy: &mut dyn Policy) -> Result<(), Error> {
        self.ask_when_empty(policy.asks_when_empty());
        self.run_to_the_end(policy)
    }

    fn run_to_the_end<P: Policy + ?Sized>(&mut self, policy: &mut P) -> Result<(), Error> {
        if self.told.is_some() && !self.has_stepped {
            let (trial, seed) = self.instance.trial();
            policy.start_trial(trial, seed);
        }
        let mut decision = 0;
        while self.now < Time::NEVER {
            checkpoint_at(decision);
            decision += 1;
            match policy.decide(&self.present_view()) {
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

    pub(crate) fn take_timeline(&mut self) -> Option<Timeline> {
        self.meter.timeline.take()
    }
}
