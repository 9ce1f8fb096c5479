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
    /// Whose frame an access point is passing on.
    pub relayed_for: Option<Mac>,
    pub is_wireless: bool,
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
    Some(LaxSlicedPacket::from_ether_type(
        EtherType(big(data, at)? as u16),
        data.get(payload..)?,
    ))
}
