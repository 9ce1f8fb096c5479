//! A size, a time, a count, a distance or an energy: fixed, or drawn.

use super::stream::Stream;
use crate::config::{Dimension, Params, Quantity};
use crate::model::{Error, Time, limits};
use crate::support::normal::chance_below;
use crate::support::words;

/// What an amount counts, in whole steps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Grain {
    Bit,
    Nanosecond,
    Packet,
    /// Nanoseconds earlier or later.
    Shift,
    Millimetre,
    Picojoule,
}

impl Grain {
    /// The dimension, and the steps in its SI unit.
    fn scale(self) -> (Dimension, f64) {
        match self {
            Self::Bit => (Dimension::Size, 1.0),
            Self::Nanosecond | Self::Shift => (Dimension::Time, 1e9),
            Self::Millimetre => (Dimension::Length, 1e3),
            Self::Picojoule => (Dimension::Energy, 1e12),
            Self::Packet => (Dimension::Ratio, 1.0),
        }
    }

    /// The least and the most steps.
    fn range(self) -> (i64, i64) {
        match self {
            Self::Nanosecond => (1, limits::HORIZON.as_nanos()),
            Self::Shift => (-limits::HORIZON.as_nanos(), limits::HORIZON.as_nanos()),
            Self::Picojoule => (0, 4_000_000_000_000_000_000),
            _ => (1, limits::BITS as i64),
        }
    }

    fn count(self, quantity: Quantity) -> Result<i64, String> {
        let count = match self {
            Self::Bit => quantity.to_bits()?.into(),
            Self::Nanosecond | Self::Shift => quantity.to_time()?.as_nanos().into(),
            Self::Millimetre => (1e3 * quantity.to_si(Dimension::Length)?).round() as i128,
            Self::Picojoule => (1e12 * quantity.to_si(Dimension::Energy)?).round() as i128,
            Self::Packet => quantity
                .number
                .whole()
                .filter(|_| quantity.unit.is_none())
                .unwrap_or(0),
        };
        i64::try_from(count)
            .ok()
            .filter(|&count| count >= self.range().0)
            .ok_or_else(|| {
                match self {
                    Self::Bit => "a packet has at least 1 bit",
                    Self::Nanosecond => "a deadline must come after its arrival, by at least 1 ns",
                    Self::Shift => "it is past the limit of 100 years",
                    Self::Millimetre => "a distance is at least 1 mm",
                    Self::Picojoule => "a lump has from 0 to 4 MJ",
                    Self::Packet => "a batch is a whole number of packets, at least 1",
                }
                .to_owned()
            })
    }

    fn read(self, params: &Params, key: &str) -> Result<Option<i64>, Error> {
        let dimension = self.scale().0;
        let expected = if self == Self::Packet {
            "a count"
        } else {
            dimension.description()
        };
        let count = params.convert(key, expected, |quantity| self.count(quantity))?;
        // Reading it again notes the value in SI units.
        match self {
            Self::Nanosecond | Self::Shift => drop(params.duration(key)?),
            _ => drop(params.measure(key, dimension)?),
        }
        Ok(count)
    }

    fn show(self, steps: f64) -> String {
        match self {
            Self::Bit => words::precise_quantity(steps, "bit"),
            Self::Millimetre => words::precise_quantity(steps / 1e3, "m"),
            Self::Nanosecond | Self::Shift => format!("{} s", words::precise(steps / 1e9)),
            Self::Picojoule => words::precise_quantity(steps / 1e12, "J"),
            Self::Packet => words::precise(steps),
        }
    }
}

const KINDS: [(&str, &[&str]); 8] = [
    ("uniform", &["min", "max"]),
    ("exponential", &["mean", "min", "max"]),
    ("normal", &["mean", "deviation", "min", "max"]),
    ("lognormal", &["mean", "deviation", "min", "max"]),
    ("pareto", &["shape", "min", "max"]),
    ("choice", &["values", "weights"]),
    ("truncated-normal", &["mean", "deviation", "min", "max"]),
    // Only for a distance.
    ("area", &["min", "max"]),
];

/// No draw lies further than this many deviations from a normal's mean, for sizing a run.
const FAR_DEVIATIONS: f64 = 6.0;
/// The like for an exponential, in means.
const FAR_MEANS: f64 = 25.0;

/// A truncated normal is drawn again until it fits, so at least this share must.
const LEAST_KEPT: f64 = 1e-3;

/// A whole number of steps, from `min` to `max`. Most shapes clip a draw outside them.
#[derive(Debug, Clone)]
pub(super) struct Amount {
    shape: Shape,
    step: Grain,
    min: i64,
    max: i64,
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
        is_truncated: bool,
    },
    /// Evenly over a ring.
    Area,
    LogNormal {
        mu: f64,
        sigma: f64,
    },
    Pareto {
        shape: f64,
    },
    /// Each value with the probability of it or an earlier one.
    Choice(Vec<(i64, f64)>),
}

impl Amount {
    pub(super) fn fixed(count: i64, step: Grain) -> Self {
        Self {
            shape: Shape::Fixed,
            step,
            min: count,
            max: count,
        }
    }

    pub(super) fn read(params: &Params, key: &str, step: Grain) -> Result<Option<Self>, Error> {
        if params.has_table(key) {
            return Self::read_distribution(&params.required(key, Params::table)?, step).map(Some);
        }
        Ok(step
            .read(params, key)?
            .map(|count| Self::fixed(count, step)))
    }

    fn read_distribution(params: &Params, step: Grain) -> Result<Self, Error> {
        let kind = params.kind(
            "kind",
            None,
            &[],
            &KINDS[..KINDS.len() - usize::from(step != Grain::Millimetre)],
        )?;
        if kind == "choice" {
            return Self::read_choice(params, step);
        }
        let bound = |key, default| match step.read(params, key)? {
            None if ["uniform", "pareto", "area"].contains(&kind) => Err(params.missing(key, "")),
            bound => Ok(bound.unwrap_or(default)),
        };
        let (min, max) = (bound("min", step.range().0)?, bound("max", step.range().1)?);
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
            "area" => Shape::Area,
            "normal" | "truncated-normal" => {
                let mean = match step {
                    Grain::Shift => params.required("mean", |it, key| step.read(it, key))? as f64,
                    _ => steps("mean")?,
                };
                let (deviation, is_truncated) = (steps("deviation")?, kind != "normal");
                let below = |steps: f64| chance_below((steps - mean) / deviation);
                if is_truncated && below(max as f64 + 0.5) - below(min as f64 - 0.5) < LEAST_KEPT {
                    return Err(params.error("mean", "under 0.1% of this distribution lies from `min` to `max`: check their units, or use `uniform`"));
                }
                Shape::Normal {
                    mean,
                    deviation,
                    is_truncated,
                }
            }
            "pareto" if min <= 0 => {
                return Err(params.error("min", "a Pareto distribution's `min` is above 0"));
            }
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

    fn read_choice(params: &Params, step: Grain) -> Result<Self, Error> {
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
        let (min, max) = values
            .iter()
            .fold((i64::MAX, i64::MIN), |(min, max), &value| {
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
    pub(super) fn draw(&self, stream: &mut Stream) -> i64 {
        match self.shape {
            Shape::Fixed => self.min,
            _ => self.draw_random(stream),
        }
    }

    fn draw_random(&self, stream: &mut Stream) -> i64 {
        self.clipped(match &self.shape {
            Shape::Fixed | Shape::Uniform => {
                return self.min + stream.whole(0, self.max.abs_diff(self.min)) as i64;
            }
            Shape::Area => {
                let [inner, outer] = [self.min, self.max].map(|it| it as f64 * it as f64);
                (inner + (outer - inner) * stream.uniform()).sqrt()
            }
            Shape::Choice(choices) => {
                let chance = stream.uniform();
                return choices[choices.partition_point(|choice| choice.1 <= chance)].0;
            }
            Shape::Exponential { mean } => mean * stream.exponential(),
            Shape::Normal {
                mean,
                deviation,
                is_truncated,
            } => loop {
                let draw = mean + deviation * stream.normal();
                if !is_truncated || (self.min as f64 - 0.5..self.max as f64 + 0.5).contains(&draw) {
                    break draw;
                }
            },
            Shape::LogNormal { mu, sigma } => libm::exp(mu + sigma * stream.normal()),
            Shape::Pareto { shape } => self.min as f64 * libm::exp(stream.exponential() / shape),
        })
    }

    fn clipped(&self, value: f64) -> i64 {
        ((value + 0.5).floor() as i64).clamp(self.min, self.max)
    }

    pub(super) fn is_fixed(&self) -> bool {
        self.min == self.max
    }

    /// The mean, near enough to size a run: most shapes leave out the effect of clipping.
    pub(super) fn mean(&self) -> f64 {
        let (min, max) = (self.min as f64, self.max as f64);
        let mean = match &self.shape {
            Shape::Fixed | Shape::Uniform => (min + max) / 2.0,
            Shape::Area => 2.0 / 3.0 * (min * min + min * max + max * max) / (min + max),
            Shape::Exponential { mean } | Shape::Normal { mean, .. } => *mean,
            Shape::LogNormal { mu, sigma } => libm::exp(mu + sigma * sigma / 2.0),
            Shape::Pareto { shape: 1.0 } => min * (1.0 + libm::log(max / min)),
            Shape::Pareto { shape } => {
                min * (shape - libm::pow(min / max, shape - 1.0)) / (shape - 1.0)
            }
            Shape::Choice(choices) => {
                let add = |(sum, before): (f64, f64), &(value, upto): &(i64, f64)| {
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
            Shape::Normal {
                mean, deviation, ..
            } => self.clipped(mean + FAR_DEVIATIONS * deviation),
            Shape::LogNormal { mu, sigma } => self.clipped(libm::exp(mu + FAR_DEVIATIONS * sigma)),
            _ => self.max,
        };
        Time::from_nanos(steps)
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
