//! One link's turn on the air, for as long as the store lasts.

use crate::engine::meter::Meter;
use crate::engine::outage::Outage;
use crate::engine::queue::Queue;
use crate::engine::supply::Drain;
use crate::model::{Operation, Radio, Time};

pub(in crate::engine) struct Turn<'a> {
    pub radio: &'a Radio,
    pub outages: &'a [Outage],
    pub queue: &'a mut Queue,
    pub meter: &'a mut Meter,
}

impl Turn<'_> {
    /// Serves the queue for at most `allowed` seconds, meters it, and says how long it took.
    #[inline(always)]
    pub(super) fn send(
        &mut self,
        start: Time,
        operation: &Operation,
        allowed: f64,
        was_on: bool,
    ) -> f64 {
        if self.meter.supply.charge.is_none() {
            return self.send_all(start, operation, allowed, was_on);
        }
        // Copies, so that without a store the originals stay in registers.
        let mut turn = Turn {
            queue: self.queue,
            meter: self.meter,
            ..*self
        };
        turn.send_while_lit(start, &{ *operation }, allowed, was_on)
    }

    /// The same until the store runs out.
    #[cold]
    fn send_while_lit(
        &mut self,
        start: Time,
        operation: &Operation,
        allowed: f64,
        was_on: bool,
    ) -> f64 {
        let (radio, overhead) = (self.radio, self.radio.overhead());
        let (mut secs, mut frames) = (0.0, 0.0);
        for it in self.queue.buffer().iter() {
            let own = (it.left() / operation.rate).min(allowed - secs);
            secs += own;
            frames +=
                overhead.count(&it.packet) as f64 * own * operation.rate / it.packet.bits() as f64;
            if secs >= allowed {
                break;
            }
        }
        let watts = radio.watts_of(operation) + overhead.energy * frames / secs;
        let Some(charge) = self.meter.supply.ready((start, 0.0)) else {
            return 0.0;
        };
        let lit = if watts.is_finite() {
            charge.lasts(secs, watts)
        } else {
            0.0
        };
        if lit == secs && watts.is_finite() {
            return self.send_all(start, operation, allowed, was_on);
        } else if lit > 0.0 {
            self.send_all(start, operation, lit, was_on);
        }
        // Whatever rounding has left goes too.
        self.meter
            .supply
            .draw((start, lit), 0.0, [(Drain::Transmit, 1e200)]);
        lit
    }

    #[inline(always)]
    fn send_all(&mut self, start: Time, operation: &Operation, allowed: f64, was_on: bool) -> f64 {
        let (radio, outages) = (self.radio, self.outages);
        let secs = self
            .queue
            .serve(start, operation.rate, allowed, outages, self.meter);
        self.meter
            .sent(radio, start, secs, operation, was_on, outages);
        secs
    }
}
