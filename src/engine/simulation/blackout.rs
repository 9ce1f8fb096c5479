//! What becomes of the buffers and the radio when the store runs out.
//!
//! The supply refuses the radio every draw from then on, so the engine can deal with it afterwards.

use super::Simulation;
use crate::engine::Offset;
use crate::engine::charge::Blackout;
use crate::model::Time;

/// Whether a schedule's radio is up when it should send.
pub(super) enum Readiness {
    Up,
    /// It has been dark, and must wake anew. There is time for that.
    Asleep(Blackout),
    Down(Blackout),
}

impl Simulation {
    #[inline(always)]
    pub(super) fn has_store(&self) -> bool {
        self.meter.supply.charge.is_some()
    }

    /// Brings the store up to `time`, and deals with a blackout before then.
    fn recover(&mut self, time: Offset) -> Option<Blackout> {
        self.meter.supply.rest_until(time);
        let blackout = self.meter.supply.charge.as_mut()?.take_blackout()?;
        self.transmitter.restart(self.instance.radio(), time.0);
        Some(blackout)
    }

    /// Empties the buffers of these users.
    pub(super) fn lose_in(&mut self, blackout: Blackout, users: impl IntoIterator<Item = usize>) {
        for user in users {
            let it = &mut self.links[user];
            self.meter.user = user;
            it.queue
                .lose_in(blackout, &it.link.packets, &mut self.meter);
        }
        self.meter.user = self.served;
    }

    /// The same for a policy, once the events of this instant are handled.
    #[inline(never)]
    pub(super) fn settle_store(&mut self) -> Option<Blackout> {
        let blackout = self.recover((self.now, 0.0))?;
        let users = match self.roll.as_ref().filter(|_| !blackout.is_new) {
            Some(roll) => roll.waiting().to_vec(),
            None => Vec::from_iter(0..self.links.len()),
        };
        self.lose_in(blackout, users.iter().copied());
        if self.roll.is_some() {
            users.into_iter().for_each(|it| _ = self.visit(it));
            self.catch_up_with_all();
        }
        Some(blackout)
    }

    /// For a schedule that has spent its gap until `start`.
    pub(super) fn readiness(&mut self, start: Offset) -> Readiness {
        if !self.has_store() || self.meter.supply.ready(start).is_some() {
            return Readiness::Up;
        }
        let waking = self.instance.radio().rests().deepest_stage().wake_time;
        let wake = (start.0 - waking, start.1);
        match self.recover(wake) {
            Some(it) if it.is_over && it.until <= wake.0 + Time::from_secs(wake.1) => {
                Readiness::Asleep(it)
            }
            Some(it) => Readiness::Down(it),
            None => Readiness::Up,
        }
    }
}
