//! Giving every fragment of a datagram the ports that its first one has.

use std::collections::BTreeMap;
use std::net::IpAddr;

use super::addresses::Addresses;
use super::frames::Frame;

/// A host gives up on a datagram within this many nanoseconds, and may use its number again.
const LIFETIME: i128 = 30_000_000_000;

/// With more datagrams than this in mind, the old ones are forgotten.
const MOST_KEPT: usize = 200_000;

type Id = (Option<[IpAddr; 2]>, Option<u8>, u32);

#[derive(Default)]
pub(super) struct Fragments {
    /// Each with when it was seen.
    ports: BTreeMap<Id, (i128, [u16; 2])>,
    /// The frames that came before their datagram's first fragment.
    early: BTreeMap<Id, Vec<Frame>>,
}

fn id(packet: &Addresses) -> Option<Id> {
    Some((packet.ips, packet.protocol, packet.datagram?))
}

impl Fragments {
    /// Adds to `ready` the frames whose ports are now known, or that have none.
    pub(super) fn take(&mut self, frame: Frame, ready: &mut Vec<Frame>) {
        let packets = frame.contents.packets.iter();
        for (id, ports) in packets.filter_map(|it| id(it).zip(it.ports)) {
            if self.ports.len() == MOST_KEPT {
                self.ports
                    .retain(|_, it| (frame.nanos - it.0).abs() < LIFETIME / 30);
            }
            self.ports.insert(id, (frame.nanos, ports));
            let early = self.early.remove(&id).unwrap_or_default();
            ready.extend(early.into_iter().map(|it| self.filled(it).0));
        }
        match self.filled(frame) {
            (frame, Some(lacking)) => self.early.entry(lacking).or_default().push(frame),
            (frame, None) => ready.push(frame),
        }
    }

    /// Those whose first fragment never came.
    pub(super) fn orphans(self) -> impl Iterator<Item = Frame> {
        self.early.into_values().flatten()
    }

    /// The frame, and a datagram in it whose ports are still unknown.
    fn filled(&self, mut frame: Frame) -> (Frame, Option<Id>) {
        let mut lacking = None;
        let packets = frame.contents.packets.iter_mut();
        for packet in packets.filter(|it| it.ports.is_none()) {
            let known = id(packet).and_then(|id| self.ports.get(&id));
            let recent = known.filter(|it| (frame.nanos - it.0).abs() < LIFETIME);
            packet.ports = recent.map(|it| it.1);
            lacking = lacking.or(id(packet).filter(|_| packet.ports.is_none()));
        }
        (frame, lacking)
    }
}
