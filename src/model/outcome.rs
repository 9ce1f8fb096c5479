//! What one policy did in one trial.

use serde::{Deserialize, Serialize};

use super::Delays;

/// How a trial ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The run was metered. It may still have missed deadlines.
    #[default]
    Ok,
    /// No schedule meets every deadline, and keeps the device lit. Only the optimum can tell.
    Infeasible,
    /// The energy is too large for an `f64`.
    Overflow,
    /// The optimum's search found no schedule that meets every deadline, nor a proof that there is none.
    Unsolved,
}

impl Status {
    /// The word for it in the tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Infeasible => "infeasible",
            Self::Overflow => "overflow",
            Self::Unsolved => "unsolved",
        }
    }
}

/// Whether a policy sees the future.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Knowledge {
    /// It knows the whole instance.
    Offline,
    /// It knows the past and the present.
    Causal,
    /// It is causal, and is shown some of the future.
    Lookahead,
}

impl Knowledge {
    /// The word for it in the tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Offline => "offline",
            Self::Causal => "causal",
            Self::Lookahead => "lookahead",
        }
    }
}

/// The meter's readings after one run. Each column of `trials.csv` has its method here.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Outcome {
    pub(crate) status: Status,
    pub(crate) transmit_j: f64,
    pub(crate) circuit_j: f64,
    pub(crate) sleep_j: f64,
    pub(crate) wake_j: f64,
    pub(crate) lower_bound_j: Option<f64>,
    pub(crate) on_time_s: f64,
    pub(crate) wakeups: u64,
    pub(crate) peak_power_w: f64,
    pub(crate) duration_s: f64,
    pub(crate) idle_j: f64,
    pub(crate) frame_j: f64,
    pub(crate) probe_j: f64,
    pub(crate) outage_s: f64,
    pub(crate) listen_j: f64,
    pub(crate) frames: u64,
    pub(crate) lost_frames: u64,
    /// Whether the energy may lie above the bound by more than rounding.
    pub(crate) is_bracketed: bool,
    /// Only a campaign has them counted.
    pub(crate) delays: Delays,
    /// Over the trial's independent stretches, the sums of missed × missed, missed × packets and
    /// packets × packets. They are 0 where the trial is the only such stretch.
    pub(crate) missed_squared: f64,
    pub(crate) missed_by_packets: f64,
    pub(crate) packets_squared: f64,
    pub(crate) total: FlowOutcome,
    /// One for each flow where there are several, and empty otherwise.
    pub(crate) flows: Vec<FlowOutcome>,
    /// The same for each user.
    pub(crate) users: Vec<FlowOutcome>,
    /// Only with a harvest.
    pub(crate) store: Option<Box<StoreOutcome>>,
}

/// What became of a harvest. Its initial charge and `harvested_j` come to `drawn_j`, `spilled_j` and `left_j`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct StoreOutcome {
    pub(crate) harvested_j: f64,
    pub(crate) drawn_j: f64,
    pub(crate) spilled_j: f64,
    pub(crate) left_j: f64,
    pub(crate) lowest_store_j: f64,
    pub(crate) dark_s: f64,
    pub(crate) lifetime_s: f64,
    pub(crate) store_needed_j: f64,
}

impl StoreOutcome {
    getters! {
    /// All that the harvester gave.
    harvested_j: f64,
    /// All that the store gave: to the radio and its regulator, the load and the readings, and its own loss.
    drawn_j: f64,
    /// What did not fit into it.
    spilled_j: f64,
    /// What it holds at the end.
    left_j: f64,
    /// The least that it held.
    lowest_store_j: f64,
    /// For how long the device was dark.
    dark_s: f64,
    /// When the device first goes dark, if the run repeats. It is infinite if it never does.
    lifetime_s: f64,
    /// The least capacity that the same draws, repeated for ever, never empty. It is infinite if they exceed the harvest.
    store_needed_j: f64,
    }
}

/// What became of one flow's packets, or one user's.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct FlowOutcome {
    pub(crate) packets: u64,
    pub(crate) missed: u64,
    pub(crate) offered_bits: u64,
    pub(crate) delivered_bits: f64,
    pub(crate) mean_delay_s: Option<f64>,
}

impl Outcome {
    /// All the joules drawn: transmit, circuit, sleep and wake-up.
    pub fn energy(&self) -> f64 {
        self.transmit_j + self.circuit_j + self.sleep_j + self.wake_j
    }

    /// Joules that no schedule which meets every deadline can go below. Only the optimum has one.
    pub fn lower_bound(&self) -> Option<f64> {
        self.lower_bound_j
    }

    getters! {
        /// How the trial ended.
        status: Status,
        /// What the amplifier drew.
        transmit_j: f64,
        /// What the circuits drew: sending, idle, and for frames.
        circuit_j: f64,
        /// What the radio drew asleep.
        sleep_j: f64,
        /// What its wake-ups and probes cost.
        wake_j: f64,
        /// For how long it sent.
        on_time_s: f64,
        /// How often it woke.
        wakeups: u64,
        /// The highest power that it radiated.
        peak_power_w: f64,
        /// The time that was metered.
        duration_s: f64,
        /// The part of `circuit_j` that it drew idle.
        idle_j: f64,
        /// The part of `circuit_j` that its frames cost.
        frame_j: f64,
        /// The part of `wake_j` that its probes cost.
        probe_j: f64,
        /// For how long it sent in outage.
        outage_s: f64,
        /// The part of `sleep_j` that its listening cost.
        listen_j: f64,
        /// How many whole frames it sent.
        frames: u64,
        /// How many of those were lost.
        lost_frames: u64,
    }

    /// How many packets arrived.
    pub fn packets(&self) -> u64 {
        self.total.packets
    }

    /// How many packets were not fully sent by their deadline.
    pub fn missed(&self) -> u64 {
        self.total.missed
    }

    /// The bits that arrived, without headers.
    pub fn offered_bits(&self) -> u64 {
        self.total.offered_bits
    }

    /// The bits of the packets that were through on time, and of a stream all that were.
    pub fn delivered_bits(&self) -> f64 {
        self.total.delivered_bits
    }

    /// The mean time from arrival to last bit, if any packet was completed.
    pub fn mean_delay_s(&self) -> Option<f64> {
        self.total.mean_delay_s
    }

    /// Each flow's part of the packets, by [`Packet::flow`](super::Packet::flow).
    pub fn flows(&self) -> &[FlowOutcome] {
        match self.flows[..] {
            [] => std::slice::from_ref(&self.total),
            _ => &self.flows,
        }
    }

    /// What became of the harvest, if there is one.
    pub fn store(&self) -> Option<&StoreOutcome> {
        self.store.as_deref()
    }

    pub(crate) fn went_dark(&self) -> bool {
        self.store().is_some_and(|it| it.dark_s > 0.0)
    }

    /// Each user's part of the packets.
    pub fn users(&self) -> &[FlowOutcome] {
        match self.users[..] {
            [] => std::slice::from_ref(&self.total),
            _ => &self.users,
        }
    }
}

impl FlowOutcome {
    getters! {
        /// How many packets arrived.
        packets: u64,
        /// How many were not fully sent by their deadline.
        missed: u64,
        /// The bits that arrived.
        offered_bits: u64,
        /// The bits of the packets that were through on time, and of a stream all that were.
        delivered_bits: f64,
        /// The mean time from arrival to last bit, if any packet was completed.
        mean_delay_s: Option<f64>,
    }
}
