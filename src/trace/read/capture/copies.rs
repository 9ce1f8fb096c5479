//! Telling a packet's first sighting from its later ones.

use rustc_hash::FxHashMap;

use super::addresses::Mac;
use super::frames::Frame;

/// A packet is passed on within this many nanoseconds.
const TRANSIT: i128 = 2_000_000_000;

/// Wi-Fi's sequence numbers come round after twice as many frames.
const WINDOW: u64 = 2048;

/// With more packets than this in mind, the old ones are forgotten.
const MOST_KEPT: usize = 500_000;

/// The interface, what its pseudo-header tells, and the hardware addresses.
type Vantage = (u32, u64, [Option<Mac>; 2]);

#[derive(Default)]
pub(super) struct Copies {
    /// By a packet's identity, when and where it was first seen.
    sightings: FxHashMap<u64, (i128, Vantage)>,
    /// How many frames each pair of radios has had, and after how many each sequence number came.
    counts: FxHashMap<[Option<Mac>; 2], u64>,
    numbers: FxHashMap<([Option<Mac>; 2], u32), u64>,
}

impl Copies {
    /// Whether a router, a bridge or an access point passes on a packet that was just seen elsewhere.
    pub(super) fn is_forwarded(&mut self, frame: &Frame) -> bool {
        if self.sightings.len() >= MOST_KEPT {
            let is_recent = |nanos: i128| (frame.nanos - nanos).abs() < TRANSIT / 1000;
            self.sightings.retain(|_, it| is_recent(it.0));
            if self.sightings.len() > MOST_KEPT / 2 {
                self.sightings.clear();
            }
        }
        let mut is_known = !frame.contents.packets.is_empty();
        for packet in &frame.contents.packets {
            let place = (frame.interface, frame.contents.place, packet.macs);
            let first = packet.identity.and_then(|it| self.sightings.get(&it));
            if first.is_none_or(|it| it.1 == place || (frame.nanos - it.0).abs() > TRANSIT) {
                self.sightings
                    .extend(packet.identity.map(|it| (it, (frame.nanos, place))));
                is_known = false;
            }
        }
        is_known
    }

    /// Whether Wi-Fi sends again a frame that was seen. If its first try was not, it counts.
    pub(super) fn is_retry(&mut self, frame: &Frame) -> bool {
        let (Some((number, is_marked)), Some(packet)) =
            (frame.contents.sequence, frame.contents.packets.first())
        else {
            return false;
        };
        if self.numbers.len() >= MOST_KEPT {
            (self.numbers, self.counts) = Default::default();
        }
        let count = self.counts.entry(packet.macs).or_default();
        let before = self.numbers.insert((packet.macs, number), *count);
        let is_retry = is_marked && before.is_some_and(|it| *count - it < WINDOW);
        *count += u64::from(!is_retry);
        is_retry
    }
}
