//! `[traffic]`: the flows of packets.

mod amount;
mod arrivals;
mod paper;
mod recorded;

use super::placement::Placement;
use super::stream::{Purpose, Trial};
use crate::config::{Facts, Params};
use crate::model::{Error, Packet, Time, limits};
use crate::support::words;
use crate::trace;
use crate::trace::TraceFiles;
use amount::{Amount, Stair};
use arrivals::{Arrivals, Spacing};
use recorded::Recorded;

/// Enough to place a quantile of 0.1%.
const SAMPLES: usize = 4_096;

const GENERATED_KINDS: [(&str, &[&str]); 4] = [
    ("poisson", &["rate", "offset", "batch", "delay"]),
    ("periodic", &["period", "offset", "batch", "delay"]),
    (
        "on-off",
        &["on_time", "off_time", "rate", "period", "batch", "delay"],
    ),
    ("paper", &["packets"]),
];

#[derive(Debug)]
pub(super) struct Flow {
    pub name: String,
    pattern: FlowPattern,
    is_partial: bool,
    /// For times, sizes, delays and batches, so that a change to one leaves the others' draws.
    purposes: [Purpose; 4],
}

#[derive(Debug)]
enum FlowPattern {
    Generated {
        arrivals: Arrivals,
        size: Amount,
        delay: Amount,
        batch: Amount,
    },
    Paper {
        packets: u64,
        size: Amount,
    },
    Recorded(Box<Recorded>),
}

/// Flows with no name are `flow1`, `flow2` and so on, so adding a named one renames none.
pub(super) fn read(tables: &[Params], files: &TraceFiles) -> Result<Vec<Flow>, Error> {
    let (mut flows, mut unnamed) = (Vec::<Flow>::new(), 0);
    for params in tables {
        let name = params.name("name")?.unwrap_or_else(|| {
            unnamed += 1;
            params.or_default("name", format!("flow{unnamed}"))
        });
        if flows.iter().any(|flow| flow.name == name) {
            return Err(params.error("name", format!("two flows are named {name}")));
        }
        if flows.len() == limits::FLOWS {
            return Err(params.error(
                "",
                format!(
                    "there are more than the limit of {} flows: merge some",
                    limits::FLOWS
                ),
            ));
        }
        let owner = format!("traffic/{name}");
        let purposes =
            ["times", "sizes", "delays", "batches"].map(|what| Purpose::new(&owner, what));
        flows.push(Flow {
            name,
            is_partial: params.optional("partial", false, Params::flag)?,
            pattern: FlowPattern::read(params, &owner, files)?,
            purposes,
        });
    }
    Ok(flows)
}

impl FlowPattern {
    fn read(params: &Params, owner: &str, files: &TraceFiles) -> Result<Self, Error> {
        let trace_keys = [&trace::KEYS[..], &["deadline", "delay"]].concat();
        let kinds = [&GENERATED_KINDS[..], &[("trace", &trace_keys[..])]].concat();
        let kind = params.kind(
            "kind",
            params.has("file").then_some("trace"),
            &["size"],
            &kinds,
        )?;
        let amount =
            |key, step| params.required(key, |params, key| Amount::read(params, key, step));
        Ok(match kind {
            "trace" => Self::Recorded(Box::new(Recorded::read(params, owner, files)?)),
            "paper" => Self::Paper {
                packets: params.required("packets", Params::integer)?,
                size: amount("size", Stair::Bit)?,
            },
            _ => Self::Generated {
                arrivals: Arrivals::read(params, kind)?,
                size: amount("size", Stair::Bit)?,
                delay: amount("delay", Stair::Nanosecond)?,
                batch: Amount::read(params, "batch", Stair::Packet)?
                    .unwrap_or_else(|| Amount::fixed(params.or_default("batch", 1), Stair::Packet)),
            },
        })
    }
}

impl Flow {
    /// Those of its trace's `trial` column, if it has one.
    pub(super) fn trial_numbers(&self) -> &[i64] {
        match &self.pattern {
            FlowPattern::Recorded(recorded) => recorded.trial_numbers(),
            _ => &[],
        }
    }

    /// The horizon that a trace implies.
    pub(super) fn own_horizon(&self) -> Option<Time> {
        match &self.pattern {
            FlowPattern::Recorded(recorded) => recorded.own_horizon(),
            _ => None,
        }
    }

    pub(super) fn placement(&mut self) -> Option<&mut Placement> {
        match &mut self.pattern {
            FlowPattern::Recorded(recorded) => Some(&mut recorded.placement),
            _ => None,
        }
    }

    pub(super) fn warn(&self, horizon: Time, warnings: &mut Vec<String>) {
        if let FlowPattern::Recorded(recorded) = &self.pattern {
            recorded.warn(horizon, warnings);
        }
    }

    pub(super) fn expected_packets(&self, horizon: Time) -> f64 {
        match &self.pattern {
            FlowPattern::Generated {
                arrivals, batch, ..
            } => arrivals.expected(horizon) * batch.mean(),
            FlowPattern::Paper { packets, .. } => *packets as f64,
            FlowPattern::Recorded(recorded) => recorded.expected_packets(horizon),
        }
    }

    /// For a flow that goes on, about the seconds that its packets before `horizon` stand for.
    pub(super) fn repeated_for(&self, horizon: Time) -> Option<f64> {
        match &self.pattern {
            FlowPattern::Recorded(recorded) => recorded.repeated_for(horizon),
            FlowPattern::Generated { arrivals, .. } => {
                arrivals.stands_for(horizon).map(Time::as_secs)
            }
            FlowPattern::Paper { .. } => None,
        }
    }

    /// The time after which it repeats, if it does.
    pub(super) fn cycle(&self) -> Option<Time> {
        match &self.pattern {
            FlowPattern::Generated { arrivals, .. } => arrivals.period(),
            FlowPattern::Paper { .. } => None,
            FlowPattern::Recorded(recorded) => Some(recorded.placement.cycle()),
        }
    }

    /// How many independent arrivals, or bursts, to expect before `horizon`, if they come at random.
    pub(super) fn random_arrivals(&self, horizon: Time) -> Option<f64> {
        match &self.pattern {
            FlowPattern::Generated { arrivals, .. } => arrivals.at_random(horizon),
            _ => None,
        }
    }

    pub(super) fn is_drawn(&self) -> bool {
        match &self.pattern {
            FlowPattern::Generated {
                arrivals,
                size,
                delay,
                batch,
            } => {
                arrivals.period().is_none()
                    || ![size, delay, batch].into_iter().all(Amount::is_fixed)
            }
            FlowPattern::Paper { .. } => true,
            FlowPattern::Recorded(it) => {
                it.placement.is_random() || !it.size.iter().chain(&it.delay).all(Amount::is_fixed)
            }
        }
    }

    /// The seconds over which its packets depend on one another, if that is known.
    pub(super) fn memory(&self) -> Option<f64> {
        match &self.pattern {
            FlowPattern::Generated {
                arrivals, delay, ..
            } => Some(delay.longest().max(arrivals.memory()).as_secs()),
            _ => None,
        }
    }

    /// In seconds, where the config sets it.
    pub(super) fn mean_delay(&self) -> Option<f64> {
        let delay = match &self.pattern {
            FlowPattern::Generated { delay, .. } => delay,
            FlowPattern::Paper { .. } => return None,
            FlowPattern::Recorded(recorded) => recorded.delay.as_ref()?,
        };
        Some(delay.mean() / 1e9)
    }

    pub(super) fn is_recorded(&self) -> bool {
        matches!(self.pattern, FlowPattern::Recorded(_))
    }

    pub(super) fn is_memoryless(&self) -> bool {
        match &self.pattern {
            FlowPattern::Generated { arrivals, .. } => {
                matches!(
                    arrivals,
                    Arrivals::Steady {
                        pace: Spacing::Poisson { .. },
                        ..
                    }
                )
            }
            FlowPattern::Paper { .. } => true,
            FlowPattern::Recorded(_) => false,
        }
    }

    /// The time before which it is sure to be silent.
    pub(super) fn start(&self) -> Time {
        match self.pattern {
            FlowPattern::Generated {
                arrivals: Arrivals::Steady { start, .. },
                ..
            } => start,
            _ => Time::ZERO,
        }
    }

    /// Packets with the sizes and the delays that the config sets. A trace's own are not told.
    pub(super) fn samples(
        &self,
        horizon: Time,
        trial: fn(u64) -> Trial,
    ) -> Result<Vec<Packet>, Error> {
        let (size, delay) = match &self.pattern {
            FlowPattern::Generated { size, delay, .. } => (Some(size), Some(delay)),
            FlowPattern::Recorded(it) => (it.size.as_ref(), it.delay.as_ref()),
            FlowPattern::Paper { packets, .. } => {
                let mut all = Vec::new();
                for number in 0..(SAMPLES as u64).div_ceil(*packets) {
                    self.draw(0, horizon, trial(number), &mut all)?;
                }
                return Ok(all);
            }
        };
        let Some(delay) = delay else {
            return Ok(Vec::new());
        };
        let is_fixed = delay.is_fixed() && size.is_none_or(Amount::is_fixed);
        let [_, mut sizes, mut delays, _] = self.purposes.map(|it| it.stream(trial(0)));
        let packet = |_| {
            let deadline = Time::from_nanos(delay.draw(&mut delays) as i64);
            let bits = size.map_or(1, |it| it.draw(&mut sizes));
            Packet::new(
                Time::ZERO,
                deadline,
                if is_fixed {
                    bits
                } else {
                    bits.min(limits::BITS >> 20)
                },
            )
        };
        (0..if is_fixed { 1 } else { SAMPLES })
            .map(packet)
            .collect()
    }

    pub(super) fn is_in_order(&self) -> bool {
        match &self.pattern {
            FlowPattern::Generated { delay, .. } => delay.is_fixed(),
            FlowPattern::Paper { .. } => true,
            FlowPattern::Recorded(recorded) => {
                recorded.delay.as_ref().is_some_and(Amount::is_fixed)
            }
        }
    }

    /// About the most packets whose windows are open at once.
    pub(super) fn open_packets(&self, horizon: Time) -> f64 {
        let all = self.expected_packets(horizon);
        match &self.pattern {
            FlowPattern::Generated {
                arrivals,
                delay,
                batch,
                ..
            } => (batch.mean() * (1.0 + arrivals.peak_rate() * delay.mean() / 1e9)).min(all),
            FlowPattern::Paper { .. } => all,
            FlowPattern::Recorded(recorded) => recorded.open_packets(horizon).min(all),
        }
    }

    pub(super) fn expected_bits(&self, horizon: Time) -> f64 {
        self.expected_packets(horizon)
            * match &self.pattern {
                FlowPattern::Generated { size, .. } | FlowPattern::Paper { size, .. } => {
                    size.mean()
                }
                FlowPattern::Recorded(recorded) => recorded.mean_bits(),
            }
    }

    /// How late a deadline can be.
    pub(super) fn reach(&self, horizon: Time) -> Time {
        match &self.pattern {
            FlowPattern::Generated { delay, .. } => horizon + delay.longest(),
            FlowPattern::Paper { .. } => horizon,
            FlowPattern::Recorded(recorded) => recorded.reach(horizon),
        }
    }

    /// Refuses a flow that cannot be drawn over `horizon`.
    pub(super) fn check(&self, params: &Params, horizon: Time) -> Result<(), Error> {
        if self.reach(horizon) > limits::HORIZON {
            return Err(params.error(
                "delay",
                "a deadline could lie past the limit of 100 years: shorten `delay` or `horizon`",
            ));
        }
        match &self.pattern {
            FlowPattern::Generated { arrivals, .. } => arrivals.check(params, horizon),
            FlowPattern::Paper { packets, .. } => paper::check(params, *packets, horizon),
            FlowPattern::Recorded(_) => Ok(()),
        }
    }

    /// Adds this flow's packets to `packets`, by arrival.
    pub(super) fn draw(
        &self,
        index: u32,
        horizon: Time,
        trial: Trial,
        packets: &mut Vec<Packet>,
    ) -> Result<(), Error> {
        let [mut times, mut sizes, mut delays, mut batches] =
            self.purposes.map(|purpose| purpose.stream(trial));
        let mut add = |arrival, deadline, bits| {
            if packets.len() == limits::PACKETS {
                return Err(too_many_packets());
            }
            let packet = Packet::new(arrival, deadline, bits)?;
            packets.push(packet.in_flow(index).with_partial(self.is_partial));
            Ok(())
        };
        match &self.pattern {
            FlowPattern::Generated {
                arrivals,
                size,
                delay,
                batch,
            } => arrivals.draw(horizon, &mut times, |arrival| {
                (0..batch.draw(&mut batches)).try_for_each(|_| {
                    let delay = Time::from_nanos(delay.draw(&mut delays) as i64);
                    add(arrival, arrival + delay, size.draw(&mut sizes))
                })
            }),
            FlowPattern::Recorded(recorded) => {
                recorded
                    .arrivals(horizon, trial)
                    .try_for_each(|(arrival, row)| {
                        let delay = recorded.delay.as_ref().map_or(row.delay, |delay| {
                            Time::from_nanos(delay.draw(&mut delays) as i64)
                        });
                        add(
                            arrival,
                            arrival + delay,
                            recorded
                                .size
                                .as_ref()
                                .map_or(row.bits, |size| size.draw(&mut sizes)),
                        )
                    })
            }
            FlowPattern::Paper { packets, size } => {
                paper::draw(*packets, horizon, &mut times, |arrival, deadline| {
                    add(arrival, deadline, size.draw(&mut sizes))
                })
            }
        }
    }

    pub(super) fn describe(&self, horizon: Time, facts: &mut Facts) {
        let label = format!("traffic {}", self.name);
        match &self.pattern {
            FlowPattern::Generated {
                arrivals,
                size,
                delay,
                batch,
            } => {
                let batch = if batch.mean() == 1.0 {
                    String::new()
                } else {
                    format!("; batch {}", batch.describe())
                };
                facts.add(
                    label,
                    format!(
                        "{}{batch}; size {}; delay {}",
                        arrivals.describe(),
                        size.describe(),
                        delay.describe()
                    ),
                );
            }
            FlowPattern::Paper { size, .. } => {
                facts.add(label, format!("the paper's; size {}", size.describe()))
            }
            FlowPattern::Recorded(recorded) => recorded.describe(label, facts),
        }
        let (packets, bits) = (self.expected_packets(horizon), self.expected_bits(horizon));
        facts.detail(
            "load",
            format!(
                "about {} packets and {} a trial",
                words::precise(packets),
                words::precise_quantity(bits, "bit")
            ),
        );
    }
}

#[cold]
fn too_many_packets() -> Error {
    Error::input(format!(
        "a trial drew more than the limit of {} packets: shorten `horizon`, or give `batch` a `max`",
        limits::PACKETS
    ))
}
