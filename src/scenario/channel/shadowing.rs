//! Log-normal shadowing: a slow factor with mean 1 on top of the fading.

use std::f64::consts::LN_10;

use crate::config::Params;
use crate::model::{Error, Time};
use crate::scenario::stream::Stream;
use crate::support::words;

const DEEPEST_DECIBELS: f64 = 30.0;
const NEPERS_PER_DECIBEL: f64 = LN_10 / 10.0;

/// The factor's logarithm is normal, and its correlation decays exponentially (Gudmundson's model).
#[derive(Debug, Clone, Copy)]
pub(super) struct Shadowing {
    /// The deviation of the natural logarithm.
    pub sigma: f64,
    pub time: Time,
    /// The logarithm's correlation between neighbouring blocks.
    pub memory: f64,
}

impl Shadowing {
    pub(super) fn read(params: &Params, block: Time) -> Result<Option<Self>, Error> {
        let Some(decibels) = params.decibels("shadowing")? else {
            return match params.has("shadowing_time") {
                true => Err(params.error("shadowing_time", "`shadowing_time` needs `shadowing`")),
                false => Ok(None),
            };
        };
        if !(0.0..=DEEPEST_DECIBELS).contains(&decibels) {
            return Err(params.error(
                "shadowing",
                format!("`shadowing` is a deviation from 0 to {DEEPEST_DECIBELS} dB"),
            ));
        }
        let time = params
            .duration("shadowing_time")?
            .unwrap_or_else(|| Time::from_nanos(params.or_default("shadowing_time", 0)));
        if time < Time::ZERO {
            return Err(params.error("shadowing_time", "`shadowing_time` cannot be negative"));
        }
        let memory = libm::exp(-block.as_secs() / time.as_secs());
        Ok((decibels > 0.0).then_some(Self {
            sigma: decibels * NEPERS_PER_DECIBEL,
            time,
            memory,
        }))
    }

    pub(super) fn mean_over_median(self) -> f64 {
        libm::exp(self.sigma * self.sigma / 2.0)
    }

    pub(super) fn apply(self, gains: &mut [f64], stream: &mut Stream) {
        let (fresh, median) = (
            (1.0 - self.memory * self.memory).sqrt(),
            self.mean_over_median().recip(),
        );
        let mut level = stream.normal();
        for gain in gains {
            *gain *= median * libm::exp(self.sigma * level);
            level = self.memory * level + fresh * stream.normal();
        }
    }

    /// The factor's variance, and its covariance between neighbouring blocks.
    pub(super) fn moments(self) -> (f64, f64) {
        let variance = self.sigma * self.sigma;
        (libm::expm1(variance), libm::expm1(variance * self.memory))
    }

    pub(super) fn describe(self) -> String {
        let memory = match self.time {
            Time::ZERO => "drawn afresh for each block, as there is no shadowing_time".to_owned(),
            time => format!("correlated over {time} s"),
        };
        let (sigma, skew) = (
            words::precise(self.sigma / NEPERS_PER_DECIBEL),
            words::decibels(self.mean_over_median()),
        );
        format!("{sigma} dB, {memory}; its mean is {skew} above its median")
    }
}
