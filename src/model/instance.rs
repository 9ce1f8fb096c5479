//! One trial's input.

use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

use super::{
    Channel, Error, FiniteSupply, Framing, KnowledgeModel, Link, Packet, Radio, RateEntry,
    RestLimit, Time, limits,
};
use crate::support::words;

/// A radio, its packets and its channel: all that one run needs. Clones share their data.
#[derive(Debug, Clone)]
pub struct Instance {
    pub(super) radio: Radio,
    /// One for each user.
    pub(super) links: Arc<[Link]>,
    /// Only where there are several. A causal policy never needs it.
    pub(super) merged: Option<Arc<OnceLock<Merged>>>,
    /// `None` where energy is endless.
    pub(super) supply: Option<Arc<FiniteSupply>>,
    pub(super) bits: u64,
    pub(super) flows: usize,
    pub(super) in_order: bool,
    pub(super) last_deadline: Time,
    pub(super) horizon: Time,
    pub(super) rest_limit: RestLimit,
    /// Its campaign's seed, and its number there.
    pub(super) trial: (u64, u64),
    /// Stretches of this length are as good as independent of one another.
    pub(super) stretch: Option<Time>,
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
        let overhead = radio.overhead();
        for packet in &mut packets {
            if overhead.header > 0 || packet.payload_bits() < packet.bits() {
                if overhead.count(packet).saturating_mul(overhead.header) >= limits::BITS {
                    return Err(too_many_bits());
                }
                *packet = overhead.added_to(*packet);
            }
            bits = bits.saturating_add(packet.bits());
            flows = flows.max(packet.flow() + 1);
            in_order &= packet.deadline() >= last_deadline;
            last_deadline = last_deadline.max(packet.deadline());
        }
        if bits > limits::BITS {
            return Err(too_many_bits());
        }
        if let Some((room, _)) = radio.framing().map(Framing::rooms) {
            Self::check_frames(
                packets
                    .iter()
                    .map(|it| it.bits().div_ceil(room))
                    .sum::<u64>() as f64,
            )?;
        }
        let link = Link {
            packets: Arc::new(packets),
            channel,
            knowledge: KnowledgeModel::default(),
            error_seed: 0,
        };
        Ok(Self {
            radio,
            links: Arc::new([link]),
            merged: None,
            supply: None,
            bits,
            flows,
            in_order,
            last_deadline,
            horizon: Time::ZERO,
            rest_limit: RestLimit::UNTOLD,
            trial: (0, 0),
            stretch: None,
        })
    }

    /// Refuses more packets, or packets and gains, than a trial may have.
    pub fn check_size(packets: u64, gains: u64) -> Result<(), Error> {
        let (most, epochs) = (limits::PACKETS as u64, limits::EPOCHS as u64);
        if packets <= most && gains.saturating_add(2 * packets) <= epochs {
            return Ok(());
        }
        Err(Error::input(format!(
            "{packets} packets and {gains} gains are past the limit of {most} packets, and {epochs} arrivals, deadlines and gains in all"
        )))
    }

    pub(crate) fn check_frames(count: f64) -> Result<(), Error> {
        if count <= limits::FRAMES as f64 {
            return Ok(());
        }
        let (count, most) = (words::precise(count), limits::FRAMES);
        let message = format!(
            "a trial could take {count} frames, past the limit of {most}: raise `max_payload`, lower `size`, or shorten `horizon`"
        );
        Err(Error::invalid("size", message))
    }

    /// Makes the run last at least until `horizon`, so that sleep is metered up to it.
    pub fn with_horizon(self, horizon: Time) -> Self {
        Self { horizon, ..self }
    }

    /// Sets what causal policies are told. `seed` fixes the errors of their estimates.
    ///
    /// Fails if there can be an outage with no report of it or no cap on the power, or errors in a
    /// gain that is measured only once.
    pub fn with_knowledge(self, knowledge: KnowledgeModel, seed: u64) -> Result<Self, Error> {
        for link in self.links() {
            knowledge.check_for(&self.radio, link.channel.is_constant(), self.end())?;
        }
        Ok(self.with_checked_knowledge(knowledge, seed))
    }

    pub(crate) fn with_checked_knowledge(mut self, knowledge: KnowledgeModel, seed: u64) -> Self {
        for (user, link) in (0..).zip(Arc::make_mut(&mut self.links)) {
            (link.knowledge, link.error_seed) = (knowledge, seed ^ (user << 40));
        }
        self
    }

    /// For a sender that sees every present gain, asleep too, and nothing ahead; and may rest in any
    /// state.
    pub(crate) fn in_full_view(&self) -> Self {
        let knowledge = KnowledgeModel::new().with_probe_energy(0.0);
        self.clone()
            .with_checked_knowledge(knowledge.unwrap_or_default(), 0)
            .with_rest_limit(RestLimit::NONE)
    }

    pub(crate) fn with_rest_limit(self, rest_limit: RestLimit) -> Self {
        Self { rest_limit, ..self }
    }

    pub(crate) fn rest_limit(&self) -> RestLimit {
        self.rest_limit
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

    pub(crate) fn with_stretch(self, stretch: Option<Time>) -> Self {
        Self { stretch, ..self }
    }

    /// The same packets and channel with another radio, which has the same headers.
    pub(crate) fn with_radio(&self, radio: Radio) -> Self {
        Self {
            radio,
            ..self.clone()
        }
    }

    /// The same packets in the same order for a fluid `radio`, each with the least overhead that
    /// whole frames could give it.
    pub(crate) fn as_fluid(&self, radio: Radio) -> Result<Self, Error> {
        let Some(framing) = self.radio.framing() else {
            return Ok(self.with_radio(radio));
        };
        let bits =
            |it: &RateEntry| it.format.header as f64 + it.format.preamble.as_secs() * it.rate();
        let (each, room) = (
            framing.entries.iter().map(bits).fold(f64::MAX, f64::min),
            framing.rooms().1,
        );
        let with_overhead = |it: &Packet| {
            let frames = it.bits() as f64 / room as f64;
            let overhead = each
                * if framing.aggregate {
                    frames
                } else {
                    frames.ceil()
                };
            it.enlarged(overhead as u64)
        };
        let packets = self.packets().iter().map(with_overhead).enumerate();
        let fluid = self
            .only(packets)
            .with_horizon(self.horizon)
            .with_radio(radio);
        (fluid.bits <= limits::BITS)
            .then_some(fluid)
            .ok_or_else(too_many_bits)
    }

    /// Without the packets at these rising places, and with no horizon.
    pub(crate) fn without(&self, places: impl IntoIterator<Item = usize>) -> Self {
        let mut places = places.into_iter().peekable();
        let all = self.packets().iter().copied().enumerate();
        self.only(all.filter(|it| places.next_if_eq(&it.0).is_none()))
    }

    /// Some of one link's packets alone, with no horizon.
    pub(crate) fn part(&self, packets: &[Packet]) -> Self {
        let part = Self::new(
            self.radio().clone(),
            packets.to_vec(),
            self.channel().clone(),
        );
        part.expect("a part is within the limits of the whole")
            .with_checked_knowledge(*self.knowledge(), self.links[0].error_seed)
    }

    /// The radio.
    pub fn radio(&self) -> &Radio {
        &self.radio
    }

    /// The packets of all users, by arrival, then deadline, then user, then size.
    pub fn packets(&self) -> &[Packet] {
        self.merged()
            .map_or(&self.links[0].packets, |it| &it.packets)
    }

    /// The channel; of several users, the first one's.
    pub fn channel(&self) -> &Channel {
        &self.links[0].channel
    }

    /// What causal policies are told.
    pub fn knowledge(&self) -> &KnowledgeModel {
        &self.links[0].knowledge
    }

    pub(crate) fn links(&self) -> &[Link] {
        &self.links
    }

    /// Whether its radio learns the gain only while it is awake, or by a probe.
    pub(crate) fn is_blind_asleep(&self) -> bool {
        self.links.iter().any(|it| it.is_blind_asleep(&self.radio))
    }

    pub(crate) fn stretch(&self) -> Option<Time> {
        self.stretch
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

    /// The gains of all its channels.
    pub(crate) fn gain_count(&self) -> usize {
        self.links.iter().map(|it| it.channel.gains().len()).sum()
    }

    /// Whether it has one user, and no packet is due before one that arrived earlier.
    pub(crate) fn deadlines_in_order(&self) -> bool {
        self.in_order
    }
}

/// All users' packets in one order, and whose each is.
#[derive(Debug)]
pub(super) struct Merged {
    pub packets: Vec<Packet>,
    pub owners: Vec<u32>,
}

pub(super) fn too_many_bits() -> Error {
    Error::input("one trial may carry at most 2^53 bits: use fewer or smaller packets")
}
