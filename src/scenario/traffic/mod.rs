//! `[traffic]`: the flows of packets.

mod arrivals;
mod draw;
mod paper;
mod recorded;
mod statistics;

use super::amount::{Amount, Grain};
use super::placement::Placement;
use super::radio::Voltage;
use super::stream::Purpose;
use crate::config::{Facts, Params};
use crate::model::{Error, Time, limits};
use crate::support::words;
use crate::trace;
use crate::trace::TraceFiles;
use arrivals::Arrivals;
use recorded::Recorded;

const GENERATED_KINDS: [(&str, &[&str]); 4] = [
    ("poisson", &["rate", "offset", "batch", "delay"]),
    (
        "periodic",
        &["period", "offset", "jitter", "batch", "delay"],
    ),
    (
        "on-off",
        &["on_time", "off_time", "rate", "period", "batch", "delay"],
    ),
    ("paper", &["packets"]),
];

#[derive(Debug)]
pub(super) struct Flow {
    pub name: String,
    /// Its name's place among all.
    pub number: usize,
    /// The users that each have one. What is expected of it counts them all.
    users: f64,
    pattern: FlowPattern,
    /// What moves each arrival off its grid, and its stream.
    jitter: Option<(Amount, Purpose)>,
    is_partial: bool,
    /// What taking each packet's reading costs the battery.
    pub reading_j: f64,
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
///
/// They are those of so many `users`, if the config has that key. Their names join the `names`.
pub(super) fn read(
    tables: &[Params],
    (users, names): (Option<usize>, &mut Vec<String>),
    battery: Voltage,
    files: &TraceFiles,
) -> Result<Vec<Flow>, Error> {
    let (mut flows, mut unnamed) = (Vec::<Flow>::new(), 0);
    for params in tables {
        let name = params.name("name")?.unwrap_or_else(|| {
            unnamed += 1;
            params.or_default("name", format!("flow{unnamed}"))
        });
        if flows.iter().any(|flow| flow.name == name) {
            return Err(params.error("name", format!("two flows are named {name}")));
        }
        let number = names
            .iter()
            .position(|it| *it == name)
            .unwrap_or(names.len());
        names.extend((number == names.len()).then(|| name.clone()));
        if number == limits::FLOWS {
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
        let reading_j = params.optional("energy", 0.0, |it, key| battery.joules(it, key))?;
        if reading_j < 0.0 {
            return Err(params.error("energy", "`energy` cannot be negative"));
        }
        flows.push(Flow {
            reading_j,
            name,
            is_partial: params.optional("partial", false, Params::flag)?,
            pattern: FlowPattern::read(params, &owner, users.is_some(), files)?,
            jitter: match params.says("kind", "periodic") {
                true => Amount::read(params, "jitter", Grain::Shift)?
                    .map(|it| (it, Purpose::new(&owner, "jitter"))),
                false => None,
            },
            number,
            users: users.unwrap_or(1) as f64,
            purposes,
        });
    }
    Ok(flows)
}

impl FlowPattern {
    fn read(
        params: &Params,
        owner: &str,
        has_users: bool,
        files: &TraceFiles,
    ) -> Result<Self, Error> {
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
                size: amount("size", Grain::Bit)?,
            },
            _ => Self::Generated {
                arrivals: Arrivals::read(params, kind, has_users)?,
                size: amount("size", Grain::Bit)?,
                delay: amount("delay", Grain::Nanosecond)?,
                batch: Amount::read(params, "batch", Grain::Packet)?
                    .unwrap_or_else(|| Amount::fixed(params.or_default("batch", 1), Grain::Packet)),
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

    pub(super) fn is_recorded(&self) -> bool {
        matches!(self.pattern, FlowPattern::Recorded(_))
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
        if let Some((jitter, _)) = &self.jitter {
            facts.detail("jitter", format!("up to about {} s late", jitter.longest()));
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
