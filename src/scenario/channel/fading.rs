//! Small-scale fading: a power gain with mean 1 for each block.

use std::f64::consts::{E, FRAC_1_SQRT_2, PI, TAU};

use rand_distr::Gamma;

use crate::config::{Dimension, Params};
use crate::model::{Error, Time};
use crate::scenario::stream::Stream;
use crate::support::words;

/// Paths in the sum that gives time-correlated fading. Its distribution errs by about 1/(2·PATHS).
const PATHS: usize = 64;

/// With more Doppler cycles than this in a block, the real gain would change within it.
const MOST_TURNS: f64 = 0.25;

/// Above this, the Rician factor and Nakagami's m describe a static channel.
const STEADIEST: f64 = 1e6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Fading {
    None,
    /// Rayleigh where `k` is 0. `turns` is the Doppler frequency in cycles a block.
    Rician {
        k: f64,
        turns: Option<f64>,
    },
    Nakagami {
        m: f64,
    },
    /// The gain of the good and the bad state, and the chance of leaving each after a block.
    Markov {
        gains: [f64; 2],
        leave: [f64; 2],
    },
}

impl Fading {
    pub(super) fn read(params: &Params, kind: &str, block: Time) -> Result<Self, Error> {
        let shape = |key, least: f64| match params.required(key, Params::number)? {
            value if (least..=STEADIEST).contains(&value) => Ok(value),
            value => Err(params.error(
                key,
                format!("`{key}` is from {least} to 1e6, not {value:?}"),
            )),
        };
        let turns = || match params.positive("doppler", Dimension::Frequency)? {
            Some(doppler) if doppler * block.as_secs() > MOST_TURNS * (1.0 + 1e-9) => {
                let most = words::quantity(MOST_TURNS / doppler, "s", 3);
                let message = format!(
                    "a gain with this `doppler` would change within a block: make `block` at most a quarter of its cycle, {most}, or leave `doppler` out for independent blocks"
                );
                Err(params.error("block", message))
            }
            doppler => Ok(doppler.map(|it| it * block.as_secs())),
        };
        Ok(match kind {
            "rayleigh" => Self::Rician {
                k: 0.0,
                turns: turns()?,
            },
            "rician" => Self::Rician {
                k: shape("k_factor", 0.0)?,
                turns: turns()?,
            },
            "nakagami" => Self::Nakagami {
                m: shape("m", 0.5)?,
            },
            "markov" => Self::read_markov(params, block)?,
            _ => Self::None,
        })
    }

    fn read_markov(params: &Params, block: Time) -> Result<Self, Error> {
        let leave = |key| match params.required(key, Params::span)? {
            stay if stay < block => Err(params.error(
                key,
                format!("`{key}` is shorter than a block: shorten `block`"),
            )),
            stay => Ok(block.as_secs() / stay.as_secs()),
        };
        let leave = [leave("good_time")?, leave("bad_time")?];
        let bad = match params.required("depth", Params::decibels)? {
            ..0.0 => {
                return Err(params.error(
                    "depth",
                    "`depth` is how far the bad state lies below the good one: 0 dB or more",
                ));
            }
            depth => libm::exp10(-depth / 10.0),
        };
        let mean = good_share(leave) + (1.0 - good_share(leave)) * bad;
        Ok(Self::Markov {
            gains: [1.0 / mean, bad / mean],
            leave,
        })
    }

    /// The gains of the first `count` blocks. A longer run starts with the same ones.
    pub(super) fn draw(self, count: usize, stream: &mut Stream) -> Vec<f64> {
        match self {
            Self::None => vec![1.0; count],
            Self::Rician {
                k: 0.0,
                turns: None,
            } => fill(count, || stream.exponential()),
            Self::Rician { k, turns } => {
                let (direct, scattered) = ((k / (k + 1.0)).sqrt(), (k + 1.0).sqrt().recip());
                let power = |(re, im): (f64, f64)| {
                    let (re, im) = (direct + scattered * re, scattered * im);
                    re * re + im * im
                };
                match turns.map(|turns| Scatterers::new(turns, stream)) {
                    Some(mut scatterers) => fill(count, || power(scatterers.advance())),
                    None => fill(count, || {
                        power((
                            stream.normal() * FRAC_1_SQRT_2,
                            stream.normal() * FRAC_1_SQRT_2,
                        ))
                    }),
                }
            }
            Self::Nakagami { m } => {
                // A shape of 1 or less would go through the system's maths library.
                let boosted = m <= 1.0;
                let gamma = Gamma::new(m + f64::from(boosted), 1.0 / m).expect("m was checked");
                fill(count, || {
                    stream.sample(gamma)
                        * if boosted {
                            libm::exp(-stream.exponential() / m)
                        } else {
                            1.0
                        }
                })
            }
            Self::Markov { gains, leave } => {
                let mut state = usize::from(stream.uniform() >= good_share(leave));
                fill(count, || {
                    state ^= usize::from(stream.uniform() < leave[state]);
                    gains[state]
                })
            }
        }
    }

    /// The gain's variance, and its covariance between neighbouring blocks.
    pub(super) fn moments(self) -> (f64, f64) {
        match self {
            Self::None => (0.0, 0.0),
            Self::Rician { k, turns } => {
                let covariance = |field: f64| field * (field + 2.0 * k) / ((k + 1.0) * (k + 1.0));
                (
                    covariance(1.0),
                    turns.map_or(0.0, |turns| covariance(libm::j0(TAU * turns))),
                )
            }
            Self::Nakagami { m } => (1.0 / m, 0.0),
            Self::Markov {
                gains: [good, bad],
                leave,
            } => {
                let variance = (good - 1.0) * (1.0 - bad);
                (variance, variance * (1.0 - leave[0] - leave[1]))
            }
        }
    }

    /// The blocks over which gains depend on one another.
    pub(super) fn memory(self) -> f64 {
        match self {
            Self::Rician {
                turns: Some(turns), ..
            } => turns.recip(),
            Self::Markov { leave, .. } => (leave[0] + leave[1]).recip().max(1.0),
            _ => 1.0,
        }
    }

    /// The blocks in which Doppler fading's correlation falls to 1/e.
    pub(super) fn coherent_blocks(self) -> Option<f64> {
        let Self::Rician {
            k,
            turns: Some(turns),
        } = self
        else {
            return None;
        };
        let field = (k * k + (1.0 + 2.0 * k) / E).sqrt() - k;
        let phases = (1..).map(|step| f64::from(step) / 100.0);
        Some(phases.take_while(|&it| libm::j0(it) > field).last()? / (TAU * turns))
    }

    pub(super) fn describe(self, mean: f64) -> String {
        match self {
            Self::None => "no fading".to_owned(),
            Self::Rician { k, turns } => {
                let name = if k == 0.0 {
                    "Rayleigh".to_owned()
                } else {
                    format!("Rician with K = {}", words::precise(k))
                };
                match turns {
                    Some(_) => format!(
                        "{name}, correlated in time as a sum of {PATHS} Doppler-shifted paths"
                    ),
                    None => format!("{name}, independent from block to block"),
                }
            }
            Self::Nakagami { m } => format!(
                "Nakagami with m = {}, independent from block to block",
                words::precise(m)
            ),
            Self::Markov {
                gains: [good, bad],
                leave,
            } => {
                let share = words::precise(100.0 * good_share(leave));
                format!(
                    "two states: {} for {share}% of the time, else {}",
                    words::gain(mean * good),
                    words::gain(mean * bad)
                )
            }
        }
    }
}

/// The share of its time that a two-state chain spends in the good state.
pub(super) fn good_share(leave: [f64; 2]) -> f64 {
    leave[1] / (leave[0] + leave[1])
}

#[inline]
fn fill(count: usize, next: impl FnMut() -> f64) -> Vec<f64> {
    std::iter::repeat_with(next).take(count).collect()
}

/// Clarke's model: paths of equal strength from all around, each turning at its Doppler shift.
///
/// One path comes from a random angle in each equal sector, so the autocorrelation is J0.
struct Scatterers {
    re: [f64; PATHS],
    im: [f64; PATHS],
    turn_re: [f64; PATHS],
    turn_im: [f64; PATHS],
}

impl Scatterers {
    fn new(turns: f64, stream: &mut Stream) -> Self {
        let strength = (PATHS as f64).sqrt().recip();
        let phases: [f64; PATHS] = std::array::from_fn(|_| TAU * stream.uniform());
        let steps: [f64; PATHS] = std::array::from_fn(|path| {
            TAU * turns * libm::cos(PI * (path as f64 + stream.uniform()) / PATHS as f64)
        });
        Self {
            re: phases.map(|phase| strength * libm::cos(phase)),
            im: phases.map(|phase| strength * libm::sin(phase)),
            turn_re: steps.map(libm::cos),
            turn_im: steps.map(libm::sin),
        }
    }

    fn advance(&mut self) -> (f64, f64) {
        for path in 0..PATHS {
            let (re, im) = (self.re[path], self.im[path]);
            self.re[path] = re * self.turn_re[path] - im * self.turn_im[path];
            self.im[path] = re * self.turn_im[path] + im * self.turn_re[path];
        }
        (self.re.iter().sum(), self.im.iter().sum())
    }
}
