//! The link and what happens on it, as plain values with checked constructors.

/// Public getters for fields that are copied out, each with its documentation.
macro_rules! getters {
    ($($(#[$doc:meta])+ $field:ident: $type:ty,)+) => {
        $($(#[$doc])+ pub fn $field(&self) -> $type {
            self.$field
        })+
    };
}

mod battery;
mod briefing;
mod channel;
mod delays;
mod framing;
mod harvest;
mod instance;
mod knowledge;
mod ladder;
mod lateness;
pub(crate) mod limits;
mod link;
mod outcome;
mod overhead;
mod packet;
mod radio;
mod rate_table;
mod rests;
mod schedule;
mod search;
mod shannon;
mod sleep;
mod sum;
mod supply;
mod time;
mod timeline;
mod users;

pub use crate::support::error::{Error, ErrorKind};
pub use briefing::{Briefing, GainFactor};
pub use channel::Channel;
pub use framing::{Phase, RateEntry};
pub(crate) use harvest::HarvestStep;
pub use harvest::{EnergyStore, Harvest};
pub use instance::Instance;
pub use knowledge::KnowledgeModel;
pub(crate) use knowledge::stored as stored_knowledge;
pub use outcome::{FlowOutcome, Knowledge, Outcome, Status, StoreOutcome};
pub use packet::Packet;
pub use radio::Radio;
pub use rate_table::PowerLevel;
pub use schedule::Schedule;
pub use sleep::{RestState, SleepState};
pub(crate) use supply::{EnergyPrice, FiniteSupply, Income};
pub use time::Time;
pub use timeline::{Aftermath, Miss, Overload, Rest, StoreLevel, Stretch, Timeline, WaterLevel};
pub(crate) use users::LanePrices;

pub(crate) use battery::{Baseline, Battery};
pub(crate) use briefing::OwnDraws;
pub(crate) use channel::{GainSteps, moments_of_logs};
pub(crate) use delays::{DelayCounter, Delays};
pub(crate) use framing::{Airing, Cargo, FormatKey, FrameFormat, Framing, Passage, in_frames};
pub(crate) use ladder::{HullPoint, Ladder};
pub(crate) use lateness::{Lateness, RestLimit};
pub(crate) use link::Link;
pub(crate) use overhead::Overhead;
pub(crate) use radio::{Aim, Drive, Exposure, Law, Operation};
pub(crate) use rate_table::{RateTable, TableEntry};
pub(crate) use rests::{Descent, Rests, Stage};
pub(crate) use schedule::{Burst, overrun};
pub(crate) use search::count_leading;
pub(crate) use shannon::efficient_nats;
pub(crate) use sum::Sum;
