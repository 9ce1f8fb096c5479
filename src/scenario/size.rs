//! How large a trial is, and whether that is within the limits.

use super::Scenario;
use super::traffic::Flow;
use crate::config::Params;
use crate::model::{Error, Instance, Time, limits};
use crate::support::words;

/// About how large a trial is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TrialSize {
    pub packets: f64,
    pub bits: f64,
    /// The most packets whose windows are open at once.
    pub open_packets: f64,
    pub gains: f64,
    pub users: f64,
    /// The lumps or changes of a harvest, or 0 without one.
    pub harvests: f64,
    /// The instants at which any user's gain changes.
    pub changes: f64,
    /// The packets of all users that are open in a typical epoch.
    pub rivals: f64,
    /// The room, counted in gains, for the estimates that may come between two decisions.
    pub estimates: f64,
    /// Whether the deadlines are sure to come in the order of the arrivals.
    pub is_in_order: bool,
    /// The blocks of the channel that it takes to send one packet at `r_ee`.
    pub blocks_a_packet: f64,
}

impl Scenario {
    pub(super) fn check_limits(&self, traffic: &[Params], channel: &[Params]) -> Result<(), Error> {
        let (mut packets, mut bits) = (0.0, 0.0);
        for (flow, params) in self.flows.iter().zip(traffic) {
            packets += flow.expected_packets(self.horizon);
            bits += flow.expected_bits(self.horizon);
            if packets > limits::PACKETS as f64 {
                let key = ["rate", "period", "packets", "repeat"]
                    .into_iter()
                    .find(|key| params.has(key))
                    .unwrap_or("kind");
                let (count, most) = (words::precise(packets), limits::PACKETS);
                let message = format!(
                    "a trial would have about {count} packets, past the limit of {most}: shorten `horizon`, or change `{key}`"
                );
                return Err(params.error(key, message));
            }
            let frames = packets
                + self
                    .radio
                    .max_payload()
                    .map_or(0.0, |most| bits / most as f64);
            if bits + frames * self.radio.header() as f64 > limits::BITS as f64 {
                let or_header = if self.radio.header() > 0 {
                    " or `header`"
                } else {
                    ""
                };
                let message = format!(
                    "a trial would carry more than the limit of 2^53 bits: lower `size`{or_header}, or shorten `horizon`"
                );
                return Err(params.error("size", message));
            }
            if let Some(framing) = self.radio.framing() {
                Instance::check_frames(bits / framing.rooms().0 as f64)
                    .map_err(|it| params.locate(it))?;
            }
            flow.check(params, self.horizon)?;
        }
        let harvests = self.harvest_steps(self.latest_end());
        if let Some(params) = channel.last().filter(|_| harvests > limits::PACKETS as f64) {
            let (count, most) = (words::precise(harvests), limits::PACKETS);
            let message = format!(
                "a trial would have about {count} lumps or changes of the harvest, past the limit of {most}: shorten `horizon`, or give a mean `power`"
            );
            return Err(params.error(if params.has("rate") { "rate" } else { "repeat" }, message));
        }
        check_epochs(self.expected_epochs()).map_err(|error| channel[0].locate(error))
    }

    pub(super) fn expected_packets(&self) -> f64 {
        Flow::all_expected(&self.flows, self.horizon)
    }

    pub(crate) fn expected_epochs(&self) -> f64 {
        let end = self.latest_end();
        2.0 * self.expected_packets()
            + self.gain_steps(end)
            + self.ticks(end)
            + self.harvest_steps(end)
    }

    fn ticks(&self, end: Time) -> f64 {
        self.users() as f64 * self.knowledge.ticks(end)
    }

    pub(crate) fn size(&self) -> TrialSize {
        let sum = |of: fn(&Flow, Time) -> f64| {
            self.flows
                .iter()
                .map(|it| of(it, self.horizon))
                .sum::<f64>()
        };
        let (packets, end) = (self.expected_packets(), self.latest_end());
        let (gains, rate) = (
            self.gain_steps(end),
            self.radio.efficient_rate(self.mean_gain()),
        );
        TrialSize {
            packets,
            bits: sum(Flow::expected_bits),
            open_packets: sum(Flow::open_packets),
            gains,
            users: self.users() as f64,
            harvests: self.harvest_steps(end),
            changes: self.gain_changes(end),
            rivals: sum(Flow::rivals),
            estimates: self.estimates(end),
            is_in_order: self
                .kinds
                .iter()
                .all(|it| matches!(self.flows_of(it), [flow] if flow.is_in_order())),
            blocks_a_packet: (sum(Flow::expected_bits) / packets + self.radio.header() as f64)
                / rate
                * gains
                / end.as_secs(),
        }
    }

    fn estimates(&self, end: Time) -> f64 {
        // Each is held with its time, in lists that grow by doubling.
        let each = if self.knowledge.has_estimates()
            || self.knowledge.is_blind_asleep(&self.radio, false)
        {
            4.0
        } else {
            0.0
        };
        each * self.gain_steps(end).max(self.ticks(end))
    }
}

pub(super) fn check_epochs(epochs: f64) -> Result<(), Error> {
    if epochs <= limits::EPOCHS as f64 {
        return Ok(());
    }
    let (count, most) = (words::precise(epochs), limits::EPOCHS);
    Err(Error::invalid(
        "block",
        format!(
            "a trial would have about {count} epochs, past the limit of {most}: lengthen `block`, or shorten `horizon` or `delay`"
        ),
    ))
}
