//! When generated packets arrive.

use crate::config::{Dimension, Params, Quantity};
use crate::model::{Error, Time, limits};
use crate::scenario::stream::Stream;
use crate::support::words;

/// The spacing of arrivals while a source is active.
#[derive(Debug, Clone, Copy)]
pub(super) enum Spacing {
    Poisson { rate: f64 },
    Periodic { period: Time },
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Arrivals {
    Steady {
        pace: Spacing,
        start: Time,
    },
    /// Periodic, from an instant of the first period that is drawn.
    Phased {
        period: Time,
    },
    /// Active and silent by turns, each for an exponential time with these means.
    OnOff {
        pace: Spacing,
        on: Time,
        off: Time,
    },
}

impl Spacing {
    fn poisson(params: &Params) -> Result<Self, Error> {
        match params.required("rate", |params, key| {
            params.measure(key, Dimension::Frequency)
        })? {
            rate if rate < 0.0 => {
                Err(params.error("rate", "`rate`, in arrivals a second, cannot be negative"))
            }
            rate => Ok(Self::Poisson { rate }),
        }
    }

    fn periodic(params: &Params) -> Result<Self, Error> {
        let unit = params
            .peek("period")
            .and_then(|it| Quantity::parse(it).ok()?.unit);
        if unit.is_none_or(|it| it.dimension != Dimension::Frequency) {
            return Ok(Self::Periodic {
                period: params.required("period", Params::span)?,
            });
        }
        let secs = params
            .required("period", |it, key| it.positive(key, Dimension::Frequency))?
            .recip();
        if !(1e-9..=limits::HORIZON.as_secs()).contains(&secs) {
            return Err(params.error("period", "a period lasts from 1 ns to 100 years"));
        }
        let period = Time::from_secs(secs);
        params.resolve_number("period", period.as_secs(), "s");
        Ok(Self::Periodic { period })
    }

    /// Gives each arrival from `start` until before `end` to `arrive`.
    #[inline(always)]
    fn run(
        self,
        start: Time,
        end: Time,
        stream: &mut Stream,
        arrive: &mut impl FnMut(Time) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut now = start;
        match self {
            Self::Periodic { period } => {
                while now < end {
                    arrive(now)?;
                    now = now + period;
                }
            }
            Self::Poisson { rate: 0.0 } => {}
            Self::Poisson { rate } => {
                // Carrying the fraction of a nanosecond keeps the rate true however high it is.
                let (mean_gap, mut fraction) = ((1e9 / rate).min(f64::MAX), 0.0);
                loop {
                    let gap = fraction + mean_gap * stream.exponential();
                    let whole = gap as i64;
                    (now, fraction) = (now + Time::from_nanos(whole), gap - whole as f64);
                    if now >= end {
                        break;
                    }
                    arrive(now)?;
                }
            }
        }
        Ok(())
    }

    fn describe(self) -> String {
        match self {
            Self::Poisson { rate } => {
                format!("Poisson, {} arrivals a second", words::precise(rate))
            }
            Self::Periodic { period } => format!("one arrival every {period} s"),
        }
    }
}

impl Arrivals {
    /// Whether every user's packets come at the same instants.
    pub(super) fn is_on_one_grid(&self) -> bool {
        matches!(
            self,
            Self::Steady {
                pace: Spacing::Periodic { .. },
                ..
            }
        )
    }
    pub(super) fn read(params: &Params, kind: &str, has_users: bool) -> Result<Self, Error> {
        if kind == "on-off" {
            let pace = match (params.has("rate"), params.has("period")) {
                (true, true) => {
                    return Err(params.error(
                        "period",
                        "a burst has either a Poisson `rate` or a `period`, not both",
                    ));
                }
                (false, true) => Spacing::periodic(params)?,
                _ => Spacing::poisson(params)?,
            };
            let mean = |key| params.required(key, Params::span);
            return Ok(Self::OnOff {
                pace,
                on: mean("on_time")?,
                off: mean("off_time")?,
            });
        }
        let pace = if kind == "poisson" {
            Spacing::poisson(params)
        } else {
            Spacing::periodic(params)
        }?;
        let is_random = params.says("offset", "random");
        match pace {
            Spacing::Periodic { period } if is_random || (has_users && !params.has("offset")) => {
                params.resolve_as("offset", "random");
                return Ok(Self::Phased { period });
            }
            _ if is_random => {
                return Err(params.error(
                    "offset",
                    "only a periodic flow has a phase that can be random",
                ));
            }
            _ => {}
        }
        match params
            .duration("offset")?
            .unwrap_or_else(|| Time::from_nanos(params.or_default("offset", 0)))
        {
            start if start < Time::ZERO => {
                Err(params.error("offset", "a generated flow cannot start before 0"))
            }
            start => Ok(Self::Steady { pace, start }),
        }
    }

    /// The time between arrivals, if that never changes.
    pub(super) fn period(self) -> Option<Time> {
        match self {
            Self::Steady {
                pace: Spacing::Periodic { period },
                ..
            }
            | Self::Phased { period } => Some(period),
            _ => None,
        }
    }

    /// For a steady flow, the time that its arrivals before `horizon` stand for.
    pub(super) fn stands_for(self, horizon: Time) -> Option<Time> {
        let Self::Steady { pace, start } = self else {
            return self.period().map(|_| horizon);
        };
        Some(match pace {
            Spacing::Poisson { .. } => (horizon - start).max(Time::ZERO),
            Spacing::Periodic { period } => Time::from_nanos(
                period
                    .as_nanos()
                    .saturating_mul(self.expected(horizon) as i64),
            ),
        })
    }

    /// How many independent arrivals, or bursts, to expect before `horizon`, if any come at random.
    pub(super) fn at_random(self, horizon: Time) -> Option<f64> {
        let expected = self.expected(horizon);
        match self {
            _ if self.period().is_some() || self.peak_rate() == 0.0 => None,
            Self::Steady { .. } | Self::Phased { .. } => Some(expected),
            Self::OnOff { on, off, .. } => {
                Some(expected.min((horizon + on).as_secs() / (on + off).as_secs()))
            }
        }
    }

    /// The time over which arrivals depend on one another.
    pub(super) fn memory(self) -> Time {
        match self {
            Self::Steady { .. } => Time::ZERO,
            // Its phase lasts for the whole trial.
            Self::Phased { .. } => limits::HORIZON,
            Self::OnOff { on, .. } => on,
        }
    }

    /// Arrivals a second while the source is active.
    pub(super) fn peak_rate(self) -> f64 {
        let pace = match self {
            Self::Steady { pace, .. } | Self::OnOff { pace, .. } => pace,
            Self::Phased { period } => Spacing::Periodic { period },
        };
        match pace {
            Spacing::Poisson { rate } => rate,
            Spacing::Periodic { period } => 1.0 / period.as_secs(),
        }
    }

    /// The mean number of arrivals before `horizon`.
    pub(super) fn expected(self, horizon: Time) -> f64 {
        match self {
            Self::Steady { pace, start } => {
                let span = (horizon - start).max(Time::ZERO);
                match pace {
                    Spacing::Poisson { rate } => rate * span.as_secs(),
                    Spacing::Periodic { period } => {
                        (span.as_nanos() as u64).div_ceil(period.as_nanos() as u64) as f64
                    }
                }
            }
            Self::Phased { period } => horizon.as_secs() / period.as_secs(),
            Self::OnOff { pace, on, off } => {
                let each_burst = match pace {
                    Spacing::Poisson { rate } => rate * on.as_secs(),
                    Spacing::Periodic { period } => {
                        -1.0 / libm::expm1(-period.as_secs() / on.as_secs())
                    }
                };
                each_burst * horizon.as_secs() / (on + off).as_secs()
            }
        }
    }

    pub(super) fn check(self, params: &Params, horizon: Time) -> Result<(), Error> {
        match self {
            Self::OnOff { on, off, .. }
                if horizon.as_secs() / (on + off).as_secs() > limits::PACKETS as f64 =>
            {
                let message = format!(
                    "a trial would have more than the limit of {} bursts: lengthen `on_time` or `off_time`",
                    limits::PACKETS
                );
                Err(params.error("on_time", message))
            }
            _ => Ok(()),
        }
    }

    /// Gives each arrival before `horizon` to `arrive`, in order.
    #[inline(always)]
    pub(super) fn draw(
        self,
        horizon: Time,
        stream: &mut Stream,
        mut arrive: impl FnMut(Time) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (pace, on, off) = match self {
            Self::Steady { pace, start } => return pace.run(start, horizon, stream, &mut arrive),
            Self::Phased { period } => {
                let start = Time::from_nanos(stream.whole(0, period.as_nanos() as u64 - 1) as i64);
                return Spacing::Periodic { period }.run(start, horizon, stream, &mut arrive);
            }
            Self::OnOff { pace, on, off } => (pace, on, off),
        };
        let stay = |mean: Time, stream: &mut Stream| {
            Time::from_nanos((mean.as_nanos() as f64 * stream.exponential()).round() as i64)
        };
        let starts_on = stream.uniform() * (on + off).as_secs() < on.as_secs();
        let mut now = if starts_on {
            Time::ZERO
        } else {
            stay(off, stream)
        };
        // A burst that is on at 0 began earlier, and so is partway through a period.
        let mut wait = match pace {
            Spacing::Periodic { period } if starts_on => {
                Time::from_nanos((-stay(on, stream).as_nanos()).rem_euclid(period.as_nanos()))
            }
            _ => Time::ZERO,
        };
        while now < horizon {
            let end = now + stay(on, stream);
            pace.run(
                now + std::mem::take(&mut wait),
                end.min(horizon),
                stream,
                &mut arrive,
            )?;
            now = end + stay(off, stream);
        }
        Ok(())
    }

    pub(super) fn describe(self) -> String {
        match self {
            Self::Steady {
                pace,
                start: Time::ZERO,
            } => pace.describe(),
            Self::Steady { pace, start } => format!("{}, from {start} s", pace.describe()),
            Self::Phased { period } => format!("one arrival every {period} s, at a random phase"),
            Self::OnOff { pace, on, off } => format!(
                "on for {on} s and off for {off} s on average; while on, {}",
                pace.describe()
            ),
        }
    }
}
