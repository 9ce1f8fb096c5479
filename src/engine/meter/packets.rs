//! What became of the packets, by flow and by user.

use super::Meter;
use crate::model::{FlowOutcome, Miss, Packet, Sum, Time};

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct FlowTally {
    packets: u64,
    missed: u64,
    offered: u64,
    completed: u64,
    completed_bits: u64,
    sent_of_missed: Sum,
    delay: Sum,
}

impl FlowTally {
    pub(super) fn joined(mut self, other: Self) -> Self {
        self.packets += other.packets;
        self.missed += other.missed;
        self.offered += other.offered;
        self.completed += other.completed;
        self.completed_bits += other.completed_bits;
        self.sent_of_missed += other.sent_of_missed.value();
        self.delay += other.delay.value();
        self
    }

    pub(super) fn outcome(self) -> FlowOutcome {
        FlowOutcome {
            packets: self.packets,
            missed: self.missed,
            offered_bits: self.offered,
            delivered_bits: self.completed_bits as f64 + self.sent_of_missed.value(),
            mean_delay_s: (self.completed > 0).then(|| self.delay.value() / self.completed as f64),
        }
    }
}

impl Meter {
    /// Counts something for a packet's flow, and for its user.
    #[inline(always)]
    fn count(&mut self, packet: &Packet, add: impl Fn(&mut FlowTally)) {
        add(&mut self.flows[packet.flow()]);
        if let Some(it) = self.users.get_mut(self.user) {
            add(it);
        }
    }

    #[inline]
    pub(in crate::engine) fn offered(&mut self, packet: &Packet) {
        self.count(packet, |it| {
            it.packets += 1;
            it.offered += packet.payload_bits();
        });
    }

    #[inline(always)]
    pub(in crate::engine) fn completed(&mut self, packet: &Packet, delay: f64) {
        self.count(packet, |it| {
            it.completed += 1;
            it.completed_bits += packet.payload_bits();
            it.delay += delay;
        });
        if let Some(delays) = &mut self.delays {
            delays.add(delay);
        }
        if let Some(timeline) = &mut self.timeline {
            timeline.delays.push((*packet, Some(delay), self.user));
        }
    }

    /// The packet leaves at `time`, with `left` bits not through.
    pub(in crate::engine) fn missed(&mut self, packet: &Packet, left: f64, time: Time) {
        let bits = packet.bits() as f64;
        let lost = if packet.is_partial() {
            left.min(bits)
        } else {
            bits
        };

        (self.missed, self.dropped_bits) = (self.missed + 1, self.dropped_bits + lost);
        self.count(packet, |it| {
            it.missed += 1;
            it.sent_of_missed += (bits - lost) * (packet.payload_bits() as f64 / bits);
        });
        if let Some(stretches) = &mut self.stretches {
            stretches.miss(packet);
        }
        if let Some(timeline) = &mut self.timeline {
            timeline.delays.push((*packet, None, self.user));
            // A loss may be reported after later deadlines have passed.
            let place = timeline.misses.partition_point(|it| it.time <= time);
            timeline.misses.insert(
                place,
                Miss {
                    time,
                    packet: *packet,
                    dropped_bits: left,
                    user: self.user,
                },
            );
        }
    }
}
