//! What a transmitter serves.

use std::sync::Arc;

use super::{Channel, KnowledgeModel, Packet, Radio};

/// One receiver's packets and channel, and what the sender is told of them. Clones share their data.
#[derive(Debug, Clone)]
pub(crate) struct Link {
    /// By arrival, then deadline, then size.
    pub packets: Arc<Vec<Packet>>,
    pub channel: Channel,
    pub knowledge: KnowledgeModel,
    pub error_seed: u64,
}

impl Link {
    /// Whether `radio` learns its gain only while it is awake, or by a probe.
    pub(crate) fn is_blind_asleep(&self, radio: &Radio) -> bool {
        let is_known = self.channel.gains() == [self.channel.first_guess()];
        self.knowledge.is_blind_asleep(radio, is_known)
    }
}
