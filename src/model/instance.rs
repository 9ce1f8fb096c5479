//! One trial's input.

use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::{Channel, Error, KnowledgeModel, Packet, Radio, Time, limits};

/// A radio, its packets and its channel: all that one run needs. Clones share their data.
#[derive(Debug, Clone)]
pub struct Instance {
    radio: Radio,
    packets: Arc<Vec<Packet>>,
    channel: Channel,
    bits: u64,
    flows: usize,
    in_order: bool,
    last_deadline: Time,
    horizon: Time,
    knowledge: KnowledgeModel,
    error_seed: u64,
    /// Its campaign's seed, and its number there.
    trial: (u64, u64),
}

impl Instance {
    /// A run that lasts from 0 to the last deadline. The packets may come in any order.
    pub fn new(radio: Radio, mut packets: Vec<Packet>, channel: Channel) -> Result<Self, Error> {
        let is_in_order = |a: &Packet, b: &Packet| {
            a.arrival() < b.arrival() || a.arrival_order() <= b.arrival_order()
        };
        if !packets.is_sorted_by(is_in_order) {
            packets.sort_unstable_by_key(Packet::arrival_order);
        }
        let (mut bits, mut flows, mut in_order, mut last_deadline) = (0u64, 1, true, Time::ZERO);
        let frames = radio.frames();
        for packet in &mut packets {
            if frames.header > 0 || packet.payload_bits() < packet.bits() {
                // More than the limit is refused below.
                let headers = frames.count(packet).saturating_mul(frames.header);
                *packet = packet.with_headers(headers.min(limits::BITS));
            }
            bits = bits.saturating_add(packet.bits());
            flows = flows.max(packet.flow() + 1);
            in_order &= packet.deadline() >= last_deadline;
            last_deadline = last_deadline.max(packet.deadline());
        }
        if bits > limits::BITS {
            return Err(Error::input(
                "one trial may carry at most 2^53 bits: use fewer or smaller packets",
            ));
        }
        let packets = Arc::new(packets);
        Ok(Self {
            radio,
            packets,
            channel,
            bits,
            flows,
            in_order,
            last_deadline,
            horizon: Time::ZERO,
            knowledge: KnowledgeModel::default(),
            error_seed: 0,
            trial: (0, 0),
        })
    }

    /// Makes the run last at least until `horizon`, so that sleep is metered up to it.
    pub fn with_horizon(self, horizon: Time) -> Self {
        Self { horizon, ..self }
    }

    /// Sets what causal policies are told. `seed` fixes the errors of their estimates.
    ///
    /// Fails if there can be an outage and no report of it, or errors in a gain that is measured
    /// only once.
    pub fn with_knowledge(self, knowledge: KnowledgeModel, seed: u64) -> Result<Self, Error> {
        knowledge.check_for(self.channel.is_constant(), self.end())?;
        Ok(self.with_checked_knowledge(knowledge, seed))
    }

    pub(crate) fn with_checked_knowledge(self, knowledge: KnowledgeModel, error_seed: u64) -> Self {
        Self {
            knowledge,
            error_seed,
            ..self
        }
    }

    /// Makes it trial number `trial` of a campaign with this `seed`, for
    /// [`Policy::start_trial`](crate::Policy::start_trial).
    pub fn with_trial(self, seed: u64, trial: u64) -> Self {
        Self {
            trial: (seed, trial),
            ..self
        }
    }

    /// Its number, and a seed for a policy's own draws from which no other stream follows.
    pub(crate) fn trial(&self) -> (u64, u32) {
        let (seed, trial) = self.trial;
        let hash =
            Sha256::digest([*b"policies", seed.to_le_bytes(), trial.to_le_bytes()].as_flattened());
        (
            trial,
            u32::from_le_bytes([hash[0], hash[1], hash[2], hash[3]]),
        )
    }

    /// Says how many flows there are, also when the last of them drew no packet.
    pub(crate) fn with_flows(self, flows: usize) -> Self {
        Self {
            flows: self.flows.max(flows),
            ..self
        }
    }

    /// The same packets and channel with another radio, which has the same headers.
    pub(crate) fn with_radio(&self, radio: Radio) -> Self {
        Self {
            radio,
            ..self.clone()
        }
    }

    /// Some consecutive packets alone, with no horizon.
    pub(crate) fn part(&self, packets: &[Packet]) -> Self {
        let part = Self::new(self.radio.clone(), packets.to_vec(), self.channel.clone());
        Self {
            knowledge: self.knowledge,
            error_seed: self.error_seed,
            ..part.expect("a part is within the limits of the whole")
        }
    }

    /// The radio.
    pub fn radio(&self) -> &Radio {
        &self.radio
    }

    /// The packets, by arrival, then deadline, then size.
    pub fn packets(&self) -> &[Packet] {
        &self.packets
    }

    /// The channel.
    pub fn channel(&self) -> &Channel {
        &self.channel
    }

    /// What causal policies are told.
    pub fn knowledge(&self) -> &KnowledgeModel {
        &self.knowledge
    }

    pub(crate) fn error_seed(&self) -> u64 {
        self.error_seed
    }

    /// The horizon or the last deadline, whichever is later.
    pub fn end(&self) -> Time {
        self.horizon.max(self.last_deadline)
    }

    pub(crate) fn last_deadline(&self) -> Time {
        self.last_deadline
    }

    pub(crate) fn bits(&self) -> u64 {
        self.bits
    }

    pub(crate) fn flows(&self) -> usize {
        self.flows
    }

    /// Whether no packet is due before one that arrived earlier.
    pub(crate) fn deadlines_in_order(&self) -> bool {
        self.in_order
    }
}
