//! A step of a radio that sends whole frames. Events go on during a frame, and nobody is asked.

use super::Simulation;
use crate::model::{Cargo, Drive, Error, Framing, Radio, RateEntry, Time};
use crate::policy::Action;

/// What is left of a sending time by less than this many seconds is so by rounding alone.
const NO_TIME: f64 = 1e-10;

impl Simulation {
    /// Sends frame after frame until there is news, or one of them would be late.
    pub(super) fn carry_out_in_frames(
        &mut self,
        action: &Action,
        radio: &Radio,
        framing: &Framing,
    ) -> Result<(), Error> {
        let (it, began) = (&self.links[self.served], self.now);
        let aim = action.aim_at(it.known.gain());
        let way = radio.frames_for(action.rate, action.entry.map(usize::from), aim);
        let soonest = began + Time::from_secs(action.lag);
        let mut way =
            way.filter(|_| action.secs > 0.0 && (soonest > began || !it.queue.is_empty()));
        let mut action = *action;
        action.wake |= way.is_none() && self.must_listen(&action);
        let traffic = self.next_traffic::<false>();
        let until = traffic.min(action.review);
        let has_failed = self.links[self.served].view(began, false).failed_bits > 0.0;
        // A review that a frame comes before is no sign of being stuck, unless frames are lost.
        let sends_first = way.is_some()
            && self
                .frames
                .as_ref()
                .is_some_and(|it| it.0.start.max(soonest) < until);
        if has_failed || action.probe || (action.review < traffic && !sends_first) {
            self.check_progress(&action, has_failed.then_some(began), traffic)?;
        }
        self.has_stepped = true;
        self.forget_changes();
        if action.probe && self.probe() && self.go_on::<false>(began) {
            return Ok(());
        }
        loop {
            self.expect::<false>(self.served, true);
            let (now, was_awake) = (self.now, self.transmitter.is_awake());
            let step = now..self.events.next().0.min(until);
            let mut ended = match way {
                Some(_) => self.transmitter.approach(
                    step,
                    (&action, soonest),
                    radio,
                    framing,
                    &mut self.meter,
                ),
                None => self
                    .transmitter
                    .pause(step, &action, radio, &mut self.meter),
            };
            if let Some(own) = way.filter(|_| ended == now && !self.has_looked(was_awake)) {
                let Some(cargo) = self.next_frame(own.0, framing) else {
                    if now > began {
                        return Ok(());
                    }
                    self.check_progress(&action, None, traffic)?;
                    way = None;
                    continue;
                };
                ended = self.send_frame(radio, own, &cargo);
                (action.secs, action.wake) = (action.secs - cargo.airing.secs, false);
                way = way.filter(|_| action.secs > NO_TIME);
            }
            let has_emptied =
                ended > now && self.transmitter.is_on() && self.links[self.served].queue.is_empty();
            let is_news = self.pass_events_before(ended) | self.go_on::<false>(ended);
            if is_news || ended >= until || has_emptied || self.has_looked(was_awake) {
                return Ok(());
            }
        }
    }

    /// The frame that would start now, unless it would end after its first packet's deadline.
    fn next_frame(&self, entry: &RateEntry, framing: &Framing) -> Option<Cargo> {
        let buffer = self.links[self.served].queue.buffer();
        let mut waiting = buffer.iter().map(|it| (it.packet, it.left())).peekable();
        let (first, left) = waiting.next()?;
        let time = first.deadline() - self.now;
        Some(framing.fill(entry, time, left as u64, &mut waiting))
            .filter(|it| it.airing.air <= time)
    }

    /// Gives the end of its phases, or the time at which the device went dark.
    fn send_frame(&mut self, radio: &Radio, way: (&RateEntry, Drive), cargo: &Cargo) -> Time {
        let is_lit = self
            .meter
            .can_air(radio, self.now, way.1, cargo.airing.secs);
        if self.meter.supply.cut_off().is_some() {
            return self.now;
        }
        let is_lost =
            self.links[self.served].carry(self.now, way, (cargo, is_lit), &mut self.meter);
        self.meter.sent_frame(radio, self.now, way, cargo, is_lost);
        let end = self.transmitter.sent_frame(self.now, cargo.airing);
        self.meter
            .supply
            .cut_off()
            .map_or(end, |it| it.clamp(self.now, end))
    }

    /// Says whether any is news. The gains are caught up with afterwards.
    fn pass_events_before(&mut self, end: Time) -> bool {
        let mut is_news = false;
        loop {
            self.expect::<false>(self.served, false);
            match self.events.next().0 {
                time if time < end => is_news |= self.handle_events::<false>(time),
                _ => return is_news,
            }
        }
    }

    /// Works out what a view tells of frames.
    pub(super) fn update_frames(&mut self) {
        let radio = self.instance.radio();
        if let Some(((it, _), framing)) = self.frames.as_deref_mut().zip(radio.framing()) {
            [it.start, it.waking, it.timer] = self.transmitter.readiness(radio, framing, self.now);
            let heard = if self.told.is_some() {
                0..self.links.len()
            } else {
                self.served..self.served + 1
            };
            self.links[heard]
                .iter_mut()
                .for_each(|link| link.hear_of_frames(self.now, &mut it.reports));
        }
    }
}
