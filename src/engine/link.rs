//! One link in a run: its buffer, its true gain, and what is known of it.

use super::known::Known;
use super::meter::Meter;
use super::queue::Queue;
use super::transmitter::Transmitter;
use crate::model::{Link, Radio, Time};
use crate::policy::LinkView;

#[derive(Debug, Clone)]
pub(super) struct LinkState {
    pub link: Link,
    pub queue: Queue,
    pub known: Known,
    /// The number of the true gain in force.
    pub block: usize,
    /// When the sender next hears of its losses.
    report: Time,
    /// The bits that were reported lost since the last decision.
    failed_bits: f64,
}

impl LinkState {
    pub(super) fn new(link: &Link, radio: &Radio) -> Self {
        Self {
            link: link.clone(),
            queue: Queue::new(&link.packets),
            known: Known::new(link, radio),
            block: 0,
            report: Time::NEVER,
            failed_bits: 0.0,
        }
    }

    /// Handles all that has happened by `now`, and says whether any of it is news for the policy.
    #[inline(always)]
    pub(super) fn catch_up<const PLAIN: bool>(
        &mut self,
        now: Time,
        transmitter: &Transmitter,
        meter: &mut Meter,
    ) -> bool {
        let is_traffic = self.next_traffic() <= now;
        if is_traffic {
            self.queue.expire(now, meter);
            if !PLAIN && self.report <= now {
                self.failed_bits += self.queue.report(now, meter);
                self.report = Time::NEVER;
            }
            self.queue.admit(now, &self.link.packets, meter);
        }
        self.block = self.link.channel.step_soon_after(now, self.block);
        let places = (self.block, self.queue.arrivals_so_far());
        is_traffic
            | match PLAIN || self.known.is_plain() {
                true => self.known.observe(&self.link.channel, self.block),
                false => self
                    .known
                    .learn(&self.link, now, places, transmitter.is_awake()),
            }
    }

    #[inline(always)]
    pub(super) fn next_traffic(&self) -> Time {
        self.queue.next_event().min(self.report)
    }

    /// Has the sender told, in time, of what an outage that began at `start` has cost.
    pub(super) fn report_outage(&mut self, start: Time) {
        if self.queue.has_losses() {
            self.report = self
                .report
                .min(start + self.link.knowledge.feedback_delay());
        }
    }

    /// Notes that the policy has seen all that it was told so far.
    #[inline(always)]
    pub(super) fn forget_changes(&mut self) {
        self.failed_bits = 0.0;
        self.queue.forget_arrivals();
        self.known.forget_changes();
    }

    #[inline(always)]
    pub(super) fn view(&self, now: Time, is_awake: bool) -> LinkView<'_> {
        let Link {
            packets, channel, ..
        } = &self.link;
        LinkView {
            gain: self.known.gain(),
            buffer: self.queue.buffer(),
            arrived: self.queue.arrived(packets),
            gain_changes: self.known.gain_changes(channel),
            gain_age: self.known.gain_age(now, is_awake),
            failed_bits: self.failed_bits,
            gains_ahead: self.known.gains_ahead(channel),
            packets_ahead: self.known.packets_ahead(packets),
            scale: 1.0,
        }
    }
}
