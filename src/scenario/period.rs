//! The time that one trial's traffic stands for, on which a battery's life rests.

use super::traffic::Flow;
use crate::config::Params;
use crate::model::{Battery, Error, Framing, Packet, Radio, Time, limits};
use crate::support::words::{self, quantity};

/// The share of the energy that the horizon may miscount. It is then corrected by an estimate.
const MISCOUNT: f64 = 0.04;

/// The share of the drain that the run's two ends may add.
const ENDS: f64 = 0.05;

/// With fewer arrivals than this to expect in all the trials, over one campaign in twenty has none.
const FEWEST_ARRIVALS: f64 = 3.0;

/// A link whose traffic goes on.
pub(super) struct Life<'a> {
    pub flows: &'a [Flow],
    pub radio: &'a Radio,
    pub mean_gain: f64,
    /// The time that the flows which do not repeat stand for, if it is not the horizon.
    pub span: Option<Time>,
}

fn joules_as_a_fluid(radio: &Radio, flow: &Flow, (packets, payload): (f64, f64), gain: f64) -> f64 {
    let frames = packets.max(
        radio
            .max_payload()
            .map_or(0.0, |most| payload / most as f64),
    );
    let bits = payload + frames * radio.header() as f64;
    let needed = flow
        .mean_delay()
        .map_or(0.0, |delay| bits / packets / delay);
    let rate = radio
        .efficient_rate(gain)
        .max(needed)
        .min(radio.max_rate(gain));
    bits * radio.energy_per_bit(rate, gain).min(1e100) + frames * radio.frame_energy()
}

/// For one packet of these `bits`, with the cheapest entry.
fn joules_in_frames(radio: &Radio, framing: &Framing, bits: f64, gain: f64) -> f64 {
    let Ok(packet) = Packet::new(Time::ZERO, limits::HORIZON, bits.max(1.0) as u64) else {
        return 0.0;
    };
    let joules = |entry| {
        let alone = std::iter::once((packet, packet.bits() as f64));
        framing
            .passage(radio, entry, (Time::ZERO, 1.0), alone)
            .joules(radio, entry, gain)
    };
    framing
        .entries
        .iter()
        .filter_map(joules)
        .fold(1e100, f64::min)
}

impl Life<'_> {
    /// The seconds that a flow's packets before `horizon` stand for.
    fn time_of(&self, flow: &Flow, horizon: Time) -> f64 {
        flow.repeated_for(horizon)
            .unwrap_or(self.span.unwrap_or(horizon).as_secs())
    }

    /// What taking the packets' readings draws on average.
    pub(super) fn readings_w(&self, horizon: Time) -> f64 {
        let joules = |it: &Flow| it.reading_j * it.expected_packets(horizon);
        let costly = self.flows.iter().filter(|it| joules(it) > 0.0);
        costly.fold(0.0, |sum, it| sum + joules(it) / self.time_of(it, horizon))
    }

    /// About what a flow costs in a trial if its packets share every wake-up, and if they share none.
    fn joules_of(&self, flow: &Flow, horizon: Time) -> [f64; 2] {
        let (radio, gain) = (self.radio, self.mean_gain);
        let (packets, payload) = (flow.expected_packets(horizon), flow.expected_bits(horizon));
        let [shared, apart] = match radio.framing() {
            Some(framing) => {
                let alone = packets * joules_in_frames(radio, framing, payload / packets, gain);
                let full = payload * radio.least_energy_per_bit(gain);
                [
                    if framing.aggregate {
                        full.min(alone)
                    } else {
                        alone
                    },
                    alone,
                ]
            }
            None => [joules_as_a_fluid(radio, flow, (packets, payload), gain); 2],
        };
        [
            shared,
            apart + packets * radio.rests().deepest_stage().fixed,
        ]
        .map(|it| it.max(1e-300 * packets))
    }

    /// The time that all the traffic stands for, and the share of its energy that is in doubt.
    ///
    /// Where the flows disagree, each counts by what it costs.
    pub(super) fn period(&self, horizon: Time) -> (f64, f64) {
        let times = || self.flows.iter().map(|it| self.time_of(it, horizon));
        let first = self.time_of(&self.flows[0], horizon);
        if first > 0.0 && times().all(|it| it == first) {
            return (first, 0.0);
        }
        let mean = |side: usize, of: &dyn Fn(f64) -> f64| {
            let weights = || {
                self.flows
                    .iter()
                    .map(|it| self.joules_of(it, horizon)[side])
            };
            weights()
                .zip(times())
                .map(|(joules, secs)| joules * of(secs))
                .sum::<f64>()
                / weights().sum::<f64>()
        };
        let [shared, apart] = [0, 1].map(|side| mean(side, &f64::recip));
        let period = 2.0 / (shared + apart);
        let [shared, apart] = [0, 1].map(|side| mean(side, &|secs| (period / secs - 1.0).abs()));
        match period > 0.0 {
            true => (period, shared.max(apart) / 2.0),
            // Some flow has yet to begin.
            false => (horizon.as_secs(), f64::INFINITY),
        }
    }

    /// Refuses a horizon on which the life would be wrong, with one to use.
    pub(super) fn check(
        &self,
        root: &Params,
        battery: Battery,
        horizon: Time,
        trials: u64,
    ) -> Result<(), Error> {
        let Some(fault) = self.fault(battery, horizon, trials) else {
            return Ok(());
        };
        // Whole cycles of the slowest flow, and ever more of them.
        let cycles = self.flows.iter().filter_map(Flow::cycle);
        let cycle = cycles.max().unwrap_or(horizon).as_nanos().max(1);
        let first = (horizon.as_nanos() as u64).div_ceil(cycle as u64) as i64;
        let counts = std::iter::successors(Some(first.max(1)), |it| it.checked_add(1 + it / 8));
        let longer = counts
            .map_while(|it| it.checked_mul(cycle))
            .map(Time::from_nanos);
        let advice = longer
            .take_while(|&it| it < limits::HORIZON)
            .find(|&it| {
                Life {
                    span: None,
                    ..*self
                }
                .fault(battery, it, trials)
                .is_none()
            })
            .map_or("use a longer `horizon`".into(), |it| {
                format!("use horizon = \"{it} s\"")
            });
        let repeat = match self.flows.iter().any(|it| it.own_horizon().is_some()) {
            true => ", with repeat = true on each trace",
            false => "",
        };
        let message = format!("the battery's life would be wrong, as {fault}: {advice}{repeat}");
        Err(root.error("horizon", message))
    }

    fn fault(&self, battery: Battery, horizon: Time, trials: u64) -> Option<String> {
        let (period, doubt) = self.period(horizon);
        let off = |flow: &&Flow| (self.time_of(flow, horizon) / horizon.as_secs() - 1.0).abs();
        if let Some(flow) = self
            .flows
            .iter()
            .max_by(|a, b| off(a).total_cmp(&off(b)))
            .filter(|_| doubt > MISCOUNT)
        {
            return Some(format!(
                "the horizon holds more or less than its share of flow {}",
                flow.name
            ));
        }
        let is_rare = |flow: &&Flow| {
            flow.random_arrivals(horizon)
                .is_some_and(|it| it * (trials as f64) < FEWEST_ARRIVALS)
        };
        if let Some(flow) = self.flows.iter().find(is_rare) {
            return Some(format!(
                "flow {} is so rare that {} may have none of it",
                flow.name,
                words::count(trials, "trial")
            ));
        }
        // Packets that can share a wake-up or a tail cannot do so across the run's two ends.
        let (radio, rests) = (self.radio, self.radio.rests());
        let tail = rests
            .stages()
            .iter()
            .map(|stage| stage.after)
            .fold(0.0, f64::max);
        let shared = self
            .flows
            .iter()
            .filter_map(Flow::mean_delay)
            .fold(0.0, f64::max)
            + tail;
        let packets = Flow::all_expected(self.flows, horizon);
        let sending: f64 = self
            .flows
            .iter()
            .map(|it| self.joules_of(it, horizon)[0])
            .sum();
        // A frame that they share counts as a wake-up does.
        let frame = radio
            .framing()
            .filter(|it| it.aggregate)
            .map(|it| joules_in_frames(radio, it, 1.0, self.mean_gain));
        let wake_up = rests.deepest_stage().fixed + frame.filter(|&it| it < 1e100).unwrap_or(0.0);
        let drain = sending + (wake_up / shared + radio.sleep_power() + battery.load_w) * period;
        (period < shared * packets && wake_up > ENDS * drain).then(|| {
            format!(
                "packets up to {} apart can share a wake-up or a frame, which they cannot do across the ends of so short a run",
                quantity(shared, "s", 3)
            )
        })
    }
}
