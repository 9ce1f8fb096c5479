//! How much memory a campaign takes, told before any of it is taken.
//!
//! The figures are upper estimates, with room for lists that have just doubled. `tests/memory.rs`
//! holds them to what is really allocated.

use std::collections::BTreeSet;

use super::point::Point;
use super::{Campaign, Options};
use crate::model::{Error, Instance, Knowledge, Packet, Radio, count_leading};
use crate::run::PreparedPolicy;
use crate::scenario::TrialSize;
use crate::solve::{listed_steps, relaxation_bytes};
use crate::support::threads::STACK_BYTES;
use crate::support::words::{count, grouped, quantity};

// Bytes for each of these.
const PACKET: f64 = 48.0;
const GAIN: f64 = 16.0;
const OPEN_PACKET: f64 = 350.0;
const SPAN: f64 = 150.0;
const STRING_SPAN: f64 = 120.0;
const STEP: f64 = 80.0;
const BURST: f64 = 40.0;
const SEARCHED_EPOCH: f64 = 60.0;
const SEARCH: f64 = 200.0;
const PLANNED_FRAME: f64 = 400.0;
const OPEN_FRAME: f64 = 4_000.0;
const FRAME_SEARCH: f64 = 3e6;
const STRETCH: f64 = 80.0;
const PHASE: f64 = 48.0;
const DELIVERY: f64 = 96.0;
const USER: f64 = 3_500.0;
const SHARED_PACKET: f64 = 90.0;
const PAIR: f64 = 60.0;
const OFFER: f64 = 200.0;
const HARVEST_STEP: f64 = 130.0;
const DRAW: f64 = 70.0;
const TANK: f64 = 900.0;
const STORE_LEVEL: f64 = 80.0;
const RANKED_ENERGY: f64 = 16.0;
const RECORD: f64 = 90.0;
const FLOW_RECORD: f64 = 30.0;
const DELAY_RECORD: f64 = 2.0;

/// A trial's delays seldom fall in more bins than this.
const DELAY_BINS: f64 = 2000.0;

/// What one trial of a point takes.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Need {
    point: usize,
    bytes: f64,
    packets: f64,
    gains: f64,
    /// What whole frames and a store add to a timeline.
    more_in_detail: f64,
}

impl Need {
    pub(super) fn of(index: usize, point: &Point) -> Self {
        let plans = point
            .labels()
            .any(|label| label.knowledge == Knowledge::Offline);
        let size = point.scenario.size();
        let need = Self::new(size, point.scenario.radio(), plans);
        let gains_a_packet = size.gains / size.packets.max(1.0);
        let own = (point.policies.iter())
            .map(|it| it.prepared.own_bytes(gains_a_packet, size.open_packets));
        Self {
            point: index,
            bytes: need.bytes + own.sum::<f64>(),
            ..need
        }
    }

    fn new(size: TrialSize, radio: &Radio, plans: bool) -> Self {
        let TrialSize {
            packets,
            bits,
            open_packets,
            gains,
            users,
            harvests,
            changes,
            rivals,
            estimates,
            is_in_order,
            blocks_a_packet,
        } = size;
        let mut bytes = PACKET * packets + GAIN * (gains + estimates) + OPEN_PACKET * open_packets;
        if users > 1.0 {
            bytes += USER * users + SHARED_PACKET * packets;
        }
        if plans && (users > 1.0 || harvests > 0.0) {
            // Each open lane has a pair in each epoch, and may share it with every other.
            let lanes = if is_in_order {
                rivals.min(users)
            } else {
                rivals
            };
            let (spans, steps) = (2.0 * packets, listed_steps(radio, 0.0) as f64);
            let bidders = if radio.rests().is_costly {
                rivals + 100.0
            } else {
                0.0
            };
            bytes += (spans + changes + harvests)
                * (lanes * (PAIR + OFFER * steps) + PAIR * bidders)
                + 16.0 * spans * lanes;
        }
        let frames = radio
            .framing()
            .map_or(0.0, |it| packets + bits / it.rooms().0 as f64);
        if plans && frames > 0.0 {
            bytes += PLANNED_FRAME * frames
                + OPEN_FRAME * frames * open_packets / packets
                + FRAME_SEARCH;
        }
        let phases = radio
            .entries()
            .iter()
            .map(|it| it.format.phases.len())
            .max()
            .unwrap_or(0);
        // Each draw may take the store's balance to a new low, and each time between two may too.
        let stages = radio.rests().stages().len() as f64;
        let draws = match harvests > 0.0 {
            true => {
                2.0 * harvests
                    + (3.0 + stages) * (packets + frames + gains.min(packets * blocks_a_packet))
                    + phases as f64 * frames
            }
            false => 0.0,
        };
        if harvests > 0.0 {
            bytes += HARVEST_STEP * (harvests + packets) + DRAW * draws;
        }
        // The search keeps two runs, and records a third.
        if harvests > 0.0 && plans {
            let recorded = (STRETCH + STORE_LEVEL + 2.0 * DRAW) * draws + 3.0 * DELIVERY * packets;
            bytes += TANK * (2.0 * packets + changes + harvests) + recorded;
        }
        // Whole frames are planned as a fluid too, by the heuristics and for a bound.
        if plans {
            let spans = 2.0 * packets;
            // A span takes its best blocks until they could carry all that is open.
            let used = spans + gains.min(spans * 2.0 * open_packets * blocks_a_packet);
            bytes += SPAN * spans + BURST * (used - spans);
            bytes += match listed_steps(radio, spans + gains) {
                // The search fills its patterns from listed steps, and keeps several plans.
                _ if radio.rests().is_costly => {
                    STEP * listed_steps(radio, 0.0) as f64 * used
                        + SEARCH * spans
                        + if is_in_order && users == 1.0 {
                            0.0
                        } else {
                            relaxation_bytes(spans + gains, open_packets)
                        }
                }
                // The taut string needs no steps, and fewer lists.
                _ if gains == 1.0 && is_in_order && !radio.is_limited() => {
                    (STRING_SPAN - SPAN) * spans
                }
                0 => SEARCHED_EPOCH * (spans + gains),
                steps => STEP * steps as f64 * used,
            };
        }
        Self {
            point: 0,
            bytes,
            packets,
            gains,
            more_in_detail: frames * (4.0 * STRETCH + PHASE * phases as f64) + STORE_LEVEL * draws,
        }
    }

    pub(super) fn max(self, other: Self) -> Self {
        if other.bytes > self.bytes {
            other
        } else {
            self
        }
    }

    /// With the timelines of this many policies.
    pub(super) fn in_detail(self, policies: usize) -> Self {
        let epochs = 2.0 * self.packets + self.gains;
        Self {
            bytes: self.bytes
                + (STRETCH * epochs + DELIVERY * self.packets + self.more_in_detail)
                    * (policies + 1) as f64,
            ..self
        }
    }

    /// How many such trials fit at once: one at least, or else it is refused.
    pub(super) fn copies(self, campaign: &Campaign, memory: Option<u64>) -> Result<usize, Error> {
        let Some(free) = memory.map(|bytes| bytes as f64) else {
            return Ok(usize::MAX);
        };
        if self.bytes <= free {
            return Ok(((free / (self.bytes + STACK_BYTES as f64)) as usize).max(1));
        }
        let place = campaign.layout().place(" at ", self.point, "");
        let advice = match self.packets > self.gains / 4.0 {
            true => "lower the traffic's rate",
            false => "lengthen the channel's `block`",
        };
        let what = format!(
            "one trial{place}, of {} and {},",
            count(self.packets as u64, "packet"),
            count(self.gains as u64, "gain")
        );
        let advice = format!("shorten `horizon` and run more trials, or {advice}");
        Err(refusal(campaign, &what, self.bytes, free, &advice))
    }
}

impl PreparedPolicy {
    /// About the most bytes that [`run_in_detail`](Self::run_in_detail) works in, and those that its
    /// run then keeps.
    pub fn memory_for(&self, instance: &Instance) -> (u64, u64) {
        let (packets, radio, channel) = (instance.packets(), instance.radio(), instance.channel());
        let (count, gains) = (packets.len() as f64, instance.gain_count() as f64);
        let open_after = |(place, it): (usize, &Packet)| {
            count_leading(&packets[place..], |later| later.arrival() < it.deadline())
        };
        let sampled = packets
            .iter()
            .enumerate()
            .step_by(1 + packets.len() / 1_000);
        let rate = radio.efficient_rate(channel.mean_gain(instance.end()));
        let open_packets = sampled.map(open_after).max().unwrap_or(0) as f64;
        // Users with as many gains have them at the same times, or near enough.
        let grids = BTreeSet::from_iter(instance.links().iter().map(|it| it.channel.gains().len()));
        let size = TrialSize {
            packets: count,
            bits: instance.bits() as f64,
            open_packets,
            rivals: open_packets,
            changes: grids.iter().sum::<usize>() as f64,
            gains,
            users: instance.users() as f64,
            harvests: instance.income().map_or(0.0, |it| it.steps.len() as f64),
            estimates: 0.0,
            is_in_order: instance.deadlines_in_order(),
            blocks_a_packet: instance.bits() as f64 / count / rate * gains
                / instance.end().as_secs(),
        };
        let need = Need::new(size, radio, self.is_offline());
        (
            (need.bytes + self.own_bytes(gains / count.max(1.0), size.open_packets)) as u64,
            (need.in_detail(0).bytes - need.bytes) as u64,
        )
    }
}

impl Options<'_> {
    /// Refuses `what`, if its `bytes` are more than the memory that these options count on.
    pub fn check_room(&self, what: &str, bytes: u64) -> Result<(), Error> {
        match self.memory {
            Some(free) if bytes > free => Err(Error::input(format!(
                "{what} needs about {} of memory, and {} is free",
                in_bytes(bytes as f64),
                in_bytes(free as f64)
            ))),
            _ => Ok(()),
        }
    }
}

impl Campaign {
    /// About the most bytes that one trial takes. Each thread holds one trial.
    pub fn memory_per_trial(&self) -> u64 {
        self.need.bytes as u64
    }

    /// Refuses a campaign whose trials or statistics do not fit in the memory of `options`.
    pub fn check_memory(&self, options: &Options) -> Result<(), Error> {
        self.threads_that_fit(options, false).map(drop)
    }

    pub(super) fn threads_that_fit(
        &self,
        options: &Options,
        keeps_rows: bool,
    ) -> Result<usize, Error> {
        let (policies, flows) = (
            self.layout().policies.len() as f64,
            (self.layout().flows.len() + self.layout().most_users()) as f64,
        );
        let rows = self.grid().size() as f64 * policies;
        let kept = if keeps_rows {
            rows * (RECORD + FLOW_RECORD * flows + DELAY_RECORD * self.need.packets.min(DELAY_BINS))
        } else {
            0.0
        };
        let tables = kept + RANKED_ENERGY * self.trials() as f64 * (policies + 1.0);
        if let Some(free) = options.memory.filter(|&free| tables > free as f64) {
            let what = format!("ranking {} trials", grouped(self.trials()));
            return Err(refusal(self, &what, tables, free as f64, "lower `trials`"));
        }
        let free = options.memory.map(|free| free - kept as u64);
        Ok(self.need.copies(self, free)?.min(options.threads))
    }
}

fn refusal(campaign: &Campaign, what: &str, needed: f64, free: f64, advice: &str) -> Error {
    let message = format!(
        "{what} needs about {} of memory, and {} is free: {advice}; --memory says that there is more",
        in_bytes(needed),
        in_bytes(free)
    );
    Error::input(message).within(&campaign.title)
}

pub(super) fn in_bytes(bytes: f64) -> String {
    quantity(bytes, "B", 2)
}
