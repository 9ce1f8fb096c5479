//! The channel's statistics: a quick factor, on top of a slow one.

use super::chain::{Chain, Memory};
use crate::model::{Briefing, Time};

/// The widest share of the distribution that one gain stands for, with one factor and with two.
const WIDEST: [f64; 2] = [1.0 / 12.0, 1.0 / 6.0];

/// Two factors are told apart if one lasts this many blocks, and this many times the other.
const APART: f64 = 3.0;

/// They start near the root, and the filter's own doubt is far wider than what they leave.
const NEWTON_STEPS: u32 = 4;

/// Equally likely values, rising, and how they are forgotten.
pub(super) type Factor<'a> = (&'a [f64], Memory);

pub(super) struct FadingLaw {
    pub block: Time,
    /// Whether the gain changes only at multiples of `block`.
    pub is_regular: bool,
    pub quick: Chain,

    pub slow: Chain,
    /// A power of the quick factor, the log of that power mean, and its variance on that scale.
    quick_moments: (f64, f64, f64),
    /// No gain is lower.
    pub floor: f64,
}

impl FadingLaw {
    /// `None` unless the briefing tells of fading. If a deep fade can lose data, it fears fades below
    /// any that it is told of.
    pub(super) fn told(briefing: &Briefing) -> Option<Self> {
        let (block, gains) = (briefing.block()?, briefing.gains());
        if gains.first() == gains.last() {
            return None;
        }

        let mut factors: Vec<Factor> = briefing
            .factors()
            .iter()
            .map(|it| (it.values(), Memory::of(it, block)))
            .collect();
        factors.sort_by(|a, b| a.1.coherence.total_cmp(&b.1.coherence));
        let (quick, slow) = match factors[..] {
            [quick, slow] if slow.1.coherence >= APART * quick.1.coherence.max(1.0) => {
                (quick, Some(slow))
            }
            [quick, slow] => {
                let coherence = Memory::steady(briefing.correlation())
                    .coherence
                    .clamp(quick.1.coherence, slow.1.coherence);
                (
                    (
                        gains,
                        Memory {
                            correlation: briefing.correlation().max(0.0),
                            coherence,
                        },
                    ),
                    None,
                )
            }
            _ => ((gains, factors[0].1), None),
        };
        let floor = if gains[0] == gains[1] { gains[0] } else { 0.0 };
        Some(Self {
            is_regular: briefing.watched().is_none(),
            floor,
            ..Self::new(block, quick, slow, briefing.radio().is_limited())
        })
    }

    pub(super) fn new(block: Time, quick: Factor, slow: Option<Factor>, fears_fades: bool) -> Self {
        let widest = WIDEST[usize::from(slow.is_some())];
        let chain = |(values, memory): Factor, widest: f64, has_tail: bool| {
            Chain::new(with_shares(values, has_tail), widest, memory)
        };
        let fine = chain(quick, 0.0, fears_fades);
        let moment = |order: f64| {
            fine.logs
                .iter()
                .zip(&fine.shares)
                .map(|(log, share)| share * libm::exp(order * fine.power * (log - fine.mean)))
                .sum::<f64>()
        };
        let spread = (moment(2.0) / (moment(1.0) * moment(1.0)) - 1.0) / (fine.power * fine.power);
        Self {
            block,
            is_regular: false,
            quick_moments: (
                fine.power,
                fine.mean + libm::log(moment(1.0)) / fine.power,
                spread.max(1e-9),
            ),
            quick: chain(quick, widest, fears_fades),
            slow: slow.map_or_else(Chain::constant, |slow| chain(slow, widest, false)),
            floor: 0.0,
        }
    }

    /// Whether the present gain tells anything of the next.
    pub(super) fn has_memory(&self) -> bool {
        self.slow.len() > 1 || !self.quick.memory.is_none()
    }

    pub(super) fn gain(&self, slow_log: f64, quick_log: f64) -> f64 {
        libm::exp(slow_log + quick_log).max(self.floor)
    }

    /// How many times the gain can have changed from one time to a later one.
    pub(super) fn blocks_between(&self, from: Time, to: Time) -> f64 {
        match self.is_regular {
            true => {
                (to.as_nanos() / self.block.as_nanos() - from.as_nanos() / self.block.as_nanos())
                    as f64
            }
            false => (to - from).as_secs() / self.block.as_secs(),
        }
    }

    /// Until when a gain that began at `since` is taken to hold. Where that is not known, one that
    /// has held for longer than a block is taken to hold as long again.
    pub(super) fn edge(&self, since: Time, now: Time) -> Time {
        match self.is_regular {
            true => now.next_multiple(self.block),
            false if now < since + self.block => since + self.block,
            false => now + (now - since),
        }
    }
}

/// The tail carries on the spacing of the two lowest values.
fn with_shares(values: &[f64], has_tail: bool) -> impl Iterator<Item = (f64, f64)> {
    let share = 1.0 / values.len() as f64;
    let spacing = values
        .get(1)
        .map_or(1.0, |second| (values[0] / second).max(0.25));
    let tail = [(3.0, 0.03), (1.3, 0.22), (0.0, 0.75)].map(|(steps, part)| {
        (
            values[0]
                * if has_tail {
                    libm::pow(spacing, steps)
                } else {
                    1.0
                },
            part * share,
        )
    });
    tail.into_iter()
        .chain(values[1..].iter().map(move |&value| (value, share)))
}

/// The slow factor's log, by a Kalman filter to which the quick factor is noise.
#[derive(Debug, Clone, Copy)]
pub(super) struct SlowLevel {
    pub log: f64,
    variance: f64,
    updated: Option<Time>,
}

impl SlowLevel {
    pub(super) fn new(fading: &FadingLaw) -> Self {
        Self {
            log: fading.slow.mean,
            variance: fading.slow.variance,
            updated: None,
        }
    }

    pub(super) fn observe(
        &mut self,
        fading: &FadingLaw,
        time: Time,
        gain: f64,
        error_variance: f64,
    ) {
        let FadingLaw { quick, slow, .. } = fading;
        if slow.len() == 1 {
            return;
        }
        let blocks = self.updated.replace(time).map_or(f64::INFINITY, |last| {
            (time - last).as_secs() / fading.block.as_secs()
        });
        let (kept, repeated) = (
            slow.memory.in_the_long_run(blocks),
            quick
                .memory
                .in_the_long_run(blocks)
                .max(1.0 - blocks)
                .min(0.999),
        );
        self.log = slow.mean + kept * (self.log - slow.mean);
        self.variance = slow.variance + kept * kept * (self.variance - slow.variance);
        // The likeliest level, if the quick factor's power has a gamma distribution, as Rayleigh's has.
        let (power, log_mean, spread) = fading.quick_moments;
        let noise = spread * (1.0 + repeated) / (1.0 - repeated) + error_variance;
        // A gain at the floor would have been below it.
        let (seen, before) = (
            libm::log(if gain <= fading.floor {
                gain * 0.5
            } else {
                gain
            }) - log_mean,
            self.log,
        );
        self.log += self.variance / (self.variance + noise) * (seen - before).max(0.0);
        for _ in 0..NEWTON_STEPS {
            let ratio = libm::exp((power * (seen - self.log)).min(30.0));
            let pull = (ratio - 1.0) / (power * noise) - (self.log - before) / self.variance;
            self.log += (pull / (ratio / noise + self.variance.recip())).clamp(-2.0, 2.0);
        }
        self.variance *= noise / (self.variance + noise);
    }
}
