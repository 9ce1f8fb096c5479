//! The misses in each of a trial's independent stretches, on which a miss rate's interval rests.

use std::collections::BTreeMap;

use crate::model::{Link, Packet, Time};

#[derive(Debug, Clone)]
pub(super) struct Stretches {
    nanos: i64,
    /// By the number of the stretch that the packets arrived in.
    missed: BTreeMap<i64, u64>,
}

impl Stretches {
    pub(super) fn of(length: Time) -> Self {
        Self {
            nanos: length.as_nanos(),
            missed: BTreeMap::new(),
        }
    }

    pub(super) fn miss(&mut self, packet: &Packet) {
        *self
            .missed
            .entry(packet.arrival().as_nanos() / self.nanos)
            .or_default() += 1;
    }

    /// The sums of missed × missed, missed × packets and packets × packets.
    pub(super) fn products(&self, links: &[Link]) -> [f64; 3] {
        let (mut sums, mut counts) = ([0.0; 3], BTreeMap::<i64, f64>::new());
        for mut packets in links.iter().map(|it| &it.packets[..]) {
            while let Some(first) = packets.first() {
                let number = first.arrival().as_nanos() / self.nanos;
                let end = Time::from_nanos((number + 1) * self.nanos);
                // A search would wait for memory at each leap.
                let count = packets.iter().take_while(|it| it.arrival() < end).count();
                packets = &packets[count..];
                *counts.entry(number).or_default() += count as f64;
            }
        }
        for (number, count) in counts {
            let missed = *self.missed.get(&number).unwrap_or(&0) as f64;
            sums = [
                sums[0] + missed * missed,
                sums[1] + missed * count,
                sums[2] + count * count,
            ];
        }
        sums
    }
}
