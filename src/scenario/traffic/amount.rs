//! A size, a delay or a count: fixed, or drawn for each packet.

use crate::config::{Dimension, Params, Quantity};
use crate::model::{Error, Time, limits};
use crate::scenario::stream::Stream;
use crate::support::words;

/// What an amount counts, in whole steps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Stair {
    Bit,
    Nanosecond,
    Packet,
}

impl Stair {
    /// The dimension, and the steps in its SI unit.
    fn scale(self) -> (Dimension, f64) {
        match self {
            Self::Bit => (Dimension::Size, 1.0),
            Self::Nanosecond => (Dimension::Time, 1e9),
            Self::Packet => (Dimension::Ratio, 1.0),
        }
    }

    fn count(self, quantity: Quantity) -> Result<u64, String> {
        let count = match self {
            Self::Bit => quantity.to_bits()?.into(),
            Self::Nanosecond => quantity.to_time()?.as_nanos().into(),
            Self::Packet => quantity
                .number
                .whole()
                .filter(|_| quantity.unit.is_none())
                .unwrap_or(0),
        };
        u64::try_from(count)
            .ok()
            .filter(|&count| count > 0)
            .ok_or_else(|| {
                match self {
                    Self::Bit => "a packet has at least 1 bit",
                    Self::Nanosecond => "a deadline must come after its arrival, by at least 1 ns",
                    Self::Packet => "a batch is a whole number of packets, at least 1",
                }
                .to_owned()
            })
    }

    fn read(self, params: &Params, key: &str) -> Result<Option<u64>, Error> {
        let dimension = self.scale().0;
        let expected = if self == Self::Packet {
            "a count"
        } else {
            dimension.description()
        };
        let count = params.convert(key, expected, |quantity| self.count(quantity))?;
        // Reading it again notes the value in SI units.
        match self {
            Self::Nanosecond => drop(params.duration(key)?),
            _ => drop(params.measure(key, dimension)?),
        }
        Ok(count)
    }

    fn show(self, steps: f64) -> String {
        match self {
            Self::Bit => words::precise_quantity(steps, "bit"),
            Self::Nanosecond => format!("{} s", words::precise(steps / 1e9)),
            Self::Packet => words::precise(steps),
        }
    }
}

const KINDS: [(&str, &[&str]); 6] = [
    ("uniform", &["min", "max"]),
    ("exponential", &["mean", "min", "max"]),
    ("normal", &["mean", "deviation", "min", "max"]),
    ("lognormal", &["mean", "deviation", "min", "max"]),
    ("pareto", &["shape", "min", "max"]),
    ("choice", &["values", "weights"]),
];

/// No draw lies further than this many deviations from a normal's mean, for sizing a run.
const FAR_DEVIATIONS: f64 = 6.0;
/// The like for an exponential, in means.
const FAR_MEANS: f64 = 25.0;

/// A whole number of steps, from `min` to `max`. A draw outside them is clipped.
#[derive(Debug, Clone)]
pub(super) struct Amount {
    shape: Shape,
    step: Stair,
    min: u64,
    max: u64,
}

#[derive(Debug, Clone)]
enum Shape {
    Fixed,
    Uniform,
    Exponential {
        mean: f64,
    },
    Normal {
        mean: f64,
        deviation: f64,
    },
    LogNormal {
        mu: f64,
        sigma: f64,
    },
    Pareto {
        shape: f64,
    },
    /// Each value with the probability of it or an earlier one.
    Choice(Vec<(u64, f64)>),
}

impl Amount {
    pub(super) fn fixed(count: u64, step: Stair) -> Self {
        Self {
            shape: Shape::Fixed,
            step,
            min: count,
            max: count,
        }
    }

    pub(super) fn read(params: &Params, key: &str, step: Stair) -> Result<Option<Self>, Error> {
        if params.has_table(key) {
            return Self::read_distribution(&params.required(key, Params::table)?, step).map(Some);
        }
        Ok(step
            .read(params, key)?
            .map(|count| Self::fixed(count, step)))
    }

    fn read_distribution(params: &Params, step: Stair) -> Result<Self, Error> {
        let kind = params.kind("kind", None, &[], &KINDS)?;
        if kind == "choice" {
            return Self::read_choice(params, step);
        }
        let bound = |key, default| match step.read(params, key)? {
            None if ["uniform", "pareto"].contains(&kind) => Err(params.missing(key, "")),
            bound => Ok(bound.unwrap_or(default)),
        };
        let most = if step == Stair::Nanosecond {
            limits::HORIZON.as_nanos() as u64
        } else {
            limits::BITS
        };
        let (min, max) = (bound("min", 1)?, bound("max", most)?);
        if min > max {
            return Err(params.error("min", "`min` is above `max`"));
        }
        let positive = |key, (dimension, scale): (Dimension, f64)| {
            Ok::<_, Error>(
                scale * params.required(key, |params, key| params.positive(key, dimension))?,
            )
        };
        let steps = |key| positive(key, step.scale());
        let shape = match kind {
            "uniform" => Shape::Uniform,
            "exponential" => Shape::Exponential {
                mean: steps("mean")?,
            },
            "normal" => Shape::Normal {
                mean: steps("mean")?,
                deviation: steps("deviation")?,
            },
            "lognormal" => {
                let (mean, deviation) = (steps("mean")?, steps("deviation")?);
                let variance = libm::log1p((deviation / mean) * (deviation / mean));
                Shape::LogNormal {
                    mu: libm::log(mean) - variance / 2.0,
                    sigma: variance.sqrt(),
                }
            }
            _ => Shape::Pareto {
                shape: positive("shape", (Dimension::Ratio, 1.0))?,
            },
        };
        Ok(Self {
            shape,
            step,
            min,
            max,
        })
    }

    fn read_choice(params: &Params, step: Stair) -> Result<Self, Error> {
        let values = params.required("values", |params, key| {
            params.list(key, |text| step.count(Quantity::parse(text)?))
        })?;
        let weight = |text: &str| match Quantity::parse(text)?.to_si(Dimension::Ratio)? {
            weight if (limits::SMALLEST..=limits::LARGEST).contains(&weight) => Ok(weight),
            _ => Err("a weight must be positive".to_owned()),
        };
        let weights = params
            .list("weights", weight)?
            .unwrap_or_else(|| params.or_default("weights", vec![1.0; values.len()]));
        if weights.len() != values.len() {
            return Err(params.error(
                "weights",
                format!(
                    "there are {} weights for {} values",
                    weights.len(),
                    values.len()
                ),
            ));
        }
        let (total, mut so_far) = (weights.iter().sum::<f64>(), 0.0);
        let choices = values.iter().zip(weights).map(|(&value, weight)| {
            so_far += weight;
            (value, so_far / total)
        });
        let (min, max) = values.iter().fold((u64::MAX, 1), |(min, max), &value| {
            (min.min(value), max.max(value))
        });
        Ok(Self {
            shape: Shape::Choice(choices.collect()),
            step,
            min,
            max,
        })
    }

    #[inline]
    pub(super) fn draw(&self, stream: &mut Stream) -> u64 {
        match self.shape {
            Shape::Fixed => self.min,
            _ => self.draw_random(stream),
        }
    }

    fn draw_random(&self, stream: &mut Stream) -> u64 {
        self.clipped(match &self.shape {
            Shape::Fixed | Shape::Uniform => return stream.whole(self.min, self.max),
            Shape::Choice(choices) => {
                let chance = stream.uniform();
                return choices[choices.partition_point(|choice| choice.1 <= chance)].0;
            }
            Shape::Exponential { mean } => mean * stream.exponential(),
            Shape::Normal { mean, deviation } => mean + deviation * stream.normal(),
            Shape::LogNormal { mu, sigma } => libm::exp(mu + sigma * stream.normal()),
            Shape::Pareto { shape } => self.min as f64 * libm::exp(stream.exponential() / shape),
        })
    }

    fn clipped(&self, value: f64) -> u64 {
        ((value + 0.5) as u64).clamp(self.min, self.max)
    }

    pub(super) fn is_fixed(&self) -> bool {
        self.min == self.max
    }

    /// The mean, near enough to size a run: most shapes leave out the effect of clipping.
    pub(super) fn mean(&self) -> f64 {
        let (min, max) = (self.min as f64, self.max as f64);
        let mean = match &self.shape {
            Shape::Fixed | Shape::Uniform => (min + max) / 2.0,
            Shape::Exponential { mean } | Shape::Normal { mean, .. } => *mean,
            Shape::LogNormal { mu, sigma } => libm::exp(mu + sigma * sigma / 2.0),
            Shape::Pareto { shape: 1.0 } => min * (1.0 + libm::log(max / min)),
            Shape::Pareto { shape } => {
                min * (shape - libm::pow(min / max, shape - 1.0)) / (shape - 1.0)
            }
            Shape::Choice(choices) => {
                let add = |(sum, before): (f64, f64), &(value, upto): &(u64, f64)| {
                    (sum + value as f64 * (upto - before), upto)
                };
                choices.iter().fold((0.0, 0.0), add).0
            }
        };
        mean.clamp(min, max)
    }

    /// As a delay, the longest that a run must allow for.
    pub(super) fn longest(&self) -> Time {
        let steps = match self.shape {
            Shape::Exponential { mean } => self.clipped(FAR_MEANS * mean),
            Shape::Normal { mean, deviation } => self.clipped(mean + FAR_DEVIATIONS * deviation),
            Shape::LogNormal { mu, sigma } => self.clipped(libm::exp(mu + FAR_DEVIATIONS * sigma)),
            _ => self.max,
        };
        Time::from_nanos(steps as i64)
    }

    pub(super) fn describe(&self) -> String {
        let mean = self.step.show(self.mean());
        if self.min == self.max {
            mean
        } else {
            format!("about {mean} on average")
        }
    }
}
