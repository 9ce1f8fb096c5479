//! A packet.

use super::{Error, Time, limits};

/// Bits that arrive together and are due together. They may be sent in pieces.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Packet {
    arrival: Time,
    deadline: Time,
    bits: u64,
    /// The flow, then whether it is partial, then how many of `bits` are headers. A packet stays
    /// four words.
    tag: u64,
}

const FLOW_BITS: u32 = 10;
const _: () = assert!(limits::FLOWS <= 1 << FLOW_BITS);
const PARTIAL: u64 = 1 << FLOW_BITS;
const HEADER_SHIFT: u32 = FLOW_BITS + 1;

impl Packet {
    /// A packet of at least one bit, which arrives at 0 or later and is due after it arrives.
    #[inline]
    pub fn new(arrival: Time, deadline: Time, bits: u64) -> Result<Self, Error> {
        let is_timely = Time::ZERO <= arrival && arrival < deadline && deadline <= limits::HORIZON;
        if is_timely && (1..=limits::BITS).contains(&bits) {
            return Ok(Self {
                arrival,
                deadline,
                bits,
                tag: 0,
            });
        }
        Err(Self::refusal(arrival, deadline, bits))
    }

    #[cold]
    fn refusal(arrival: Time, deadline: Time, bits: u64) -> Error {
        Error::input(if arrival < Time::ZERO {
            format!("the arrival, {arrival} s, is before 0")
        } else if deadline <= arrival {
            format!("the deadline, {deadline} s, is not after the arrival, {arrival} s")
        } else if deadline > limits::HORIZON {
            format!("the deadline, {deadline} s, is past the limit of 100 years")
        } else {
            format!("a packet has from 1 to 2^53 bits, not {bits}")
        })
    }

    /// Counts it in flow number `flow`, which is below 1,000.
    pub fn with_flow(self, flow: usize) -> Result<Self, Error> {
        if flow >= limits::FLOWS {
            let message = format!("flows are numbered below {}, not {flow}", limits::FLOWS);
            return Err(Error::input(message));
        }
        Ok(self.in_flow(flow as u32))
    }

    pub(crate) fn moved(self, by: Time) -> Self {
        Self {
            arrival: self.arrival + by,
            deadline: self.deadline + by,
            ..self
        }
    }

    /// With the same deadline, which must still be later.
    pub(crate) fn arriving_at(self, arrival: Time) -> Self {
        Self { arrival, ..self }
    }

    pub(crate) fn in_flow(self, flow: u32) -> Self {
        Self {
            tag: self.tag >> FLOW_BITS << FLOW_BITS | u64::from(flow),
            ..self
        }
    }

    /// Makes it part of a stream, whose bits count one by one, or else whole or lost, as it is at first.
    pub fn with_partial(self, is_partial: bool) -> Self {
        Self {
            tag: self.tag & !PARTIAL | (PARTIAL * u64::from(is_partial)),
            ..self
        }
    }

    /// With these bits more, which count as its own.
    pub(super) fn enlarged(self, bits: u64) -> Self {
        Self {
            bits: self.bits.saturating_add(bits),
            ..self
        }
    }

    /// With this many bits on the air in all, which count as its own.
    pub(crate) fn resized(self, bits: u64) -> Self {
        Self {
            bits,
            tag: self.tag % (1 << HEADER_SHIFT),
            ..self
        }
    }

    /// With this many bits of headers, under 2^53, in place of any that it had.
    pub(super) fn with_headers(self, bits: u64) -> Self {
        Self {
            bits: self.payload_bits() + bits,
            tag: bits << HEADER_SHIFT | (self.tag % (1 << HEADER_SHIFT)),
            ..self
        }
    }

    /// When the packet enters the buffer.
    pub fn arrival(&self) -> Time {
        self.arrival
    }

    /// When what is left of it is dropped.
    pub fn deadline(&self) -> Time {
        self.deadline
    }

    /// Its size. Under Shannon's law, an [`Instance`](super::Instance) adds its radio's headers to it.
    pub fn bits(&self) -> u64 {
        self.bits
    }

    /// Its size without headers.
    pub fn payload_bits(&self) -> u64 {
        self.bits - (self.tag >> HEADER_SHIFT)
    }

    /// Whether it is part of a stream: what gets through of it counts, and it is never given up.
    pub fn is_partial(&self) -> bool {
        self.tag & PARTIAL != 0
    }

    /// Which of the config's flows it belongs to, counted from 0.
    pub fn flow(&self) -> usize {
        (self.tag % (1 << FLOW_BITS)) as usize
    }

    /// The order of an instance's packets.
    pub(crate) fn arrival_order(&self) -> (Time, Time, u64, usize, bool) {
        (
            self.arrival,
            self.deadline,
            self.payload_bits(),
            self.flow(),
            self.is_partial(),
        )
    }
}
