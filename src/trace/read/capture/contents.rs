//! What is read from a frame of any link type.

use std::collections::HashMap;

use etherparse::{EtherType, LaxSlicedPacket};

use super::addresses::{Addresses, Mac};

/// What a frame's bytes say.
#[derive(Debug, Default)]
pub(super) struct Contents {
    /// The bytes that the capture added, and no radio sent.
    pub unsent: usize,
    pub signal_dbm: Option<f32>,
    /// Of each packet in it, or of the frame alone.
    pub packets: Vec<Addresses>,
    /// Wi-Fi's number for it within its class of traffic, and whether it is marked as a retry.
    pub sequence: Option<(u32, bool)>,
    /// Its direction and device, where a pseudo-header tells them.
    pub place: u64,
    pub is_wireless: bool,
}

impl Contents {
    /// With a pseudo-header of so many bytes before it.
    pub(super) fn after(mut self, unsent: usize) -> Self {
        self.unsent += unsent;
        self
    }

    pub(super) fn heard_at(self, signal_dbm: Option<f32>) -> Self {
        Self { signal_dbm, ..self }
    }
}

/// The central's and the peripheral's address in each Bluetooth connection that was seen to begin.
pub(super) type Connections = HashMap<[u8; 4], [Mac; 2]>;

pub(super) fn little(data: &[u8], at: usize) -> Option<usize> {
    Some(u16::from_le_bytes(*data.get(at..)?.first_chunk()?).into())
}

pub(super) fn big(data: &[u8], at: usize) -> Option<usize> {
    Some(u16::from_be_bytes(*data.get(at..)?.first_chunk()?).into())
}

/// The packet that follows its EtherType at `at`.
pub(super) fn typed(data: &[u8], at: usize, payload: usize) -> Option<LaxSlicedPacket<'_>> {
    let kind = EtherType(big(data, at)? as u16);
    Some(LaxSlicedPacket::from_ether_type(kind, data.get(payload..)?))
}
