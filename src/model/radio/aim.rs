//! Sending without knowing the gain: the power that is set, and the gain that it needs.

use super::cost::Mix;
use super::{Drive, Law, Operation, Radio};
use crate::model::{HullPoint, RateTable};

/// A gain that is short by less than this share is so by rounding alone.
pub(super) const GAIN_ROUNDING: f64 = 1e-9;

/// What a sender sets its power by.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    Gain(f64),
    Power(f64),
}

/// What a transmission loses as the true gain falls. A rate that is mixed from two entries of a
/// table has a part for each.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Exposure([AimedPart; 2]);

#[derive(Debug, Clone, Copy, Default)]
struct AimedPart {
    least_gain: f64,
    bit_share: f64,
    time_share: f64,
}

impl Exposure {
    fn whole(least_gain: f64) -> Self {
        Self([
            AimedPart {
                least_gain,
                bit_share: 1.0,
                time_share: 1.0,
            },
            AimedPart::default(),
        ])
    }

    fn of(mix: &Mix, scale: f64) -> Self {
        let least_gain = |point: HullPoint| point.snr / point.power * scale;
        if mix.low.rate == 0.0 || mix.share == 1.0 {
            return Self::whole(least_gain(mix.high));
        }
        let bit_share = mix.share * mix.high.rate / mix.rate;
        let parts = [
            (mix.high, bit_share, mix.share),
            (mix.low, 1.0 - bit_share, 1.0 - mix.share),
        ];
        Self(parts.map(|(point, bit_share, time_share)| AimedPart {
            least_gain: least_gain(point),
            bit_share,
            time_share,
        }))
    }

    /// The shares of the bits and of the time on the air that are lost at `gain`, if any are.
    pub(crate) fn lost_at(&self, gain: f64) -> Option<(f64, f64)> {
        let [a, b] = self
            .0
            .map(|part| (gain * (1.0 + GAIN_ROUNDING) < part.least_gain).then_some(part));
        match (a, b) {
            (Some(_), Some(_)) => Some((1.0, 1.0)),
            _ => a.or(b).map(|part| (part.bit_share, part.time_share)),
        }
    }
}

impl Radio {
    pub(crate) fn aimed(&self, rate: f64, aim: Aim) -> (Operation, Exposure) {
        let of_mix = |points: &[HullPoint], scale: f64| {
            let mix = Mix::of(points, rate)?;
            Some((mix.operation(scale), Exposure::of(&mix, scale)))
        };
        let aimed = match (&self.law, aim) {
            _ if rate <= 0.0 => None,
            (Law::Shannon { .. }, Aim::Gain(gain)) => {
                Some((self.operate(rate, gain), Exposure::whole(gain)))
            }
            (Law::Shannon { nat_rate, .. }, Aim::Power(power)) => {
                let power = power.min(self.max_power);
                let operation = Operation {
                    rate,
                    power,
                    cost: power,
                    peak_power: power,
                    duty: 1.0,
                };
                Some((
                    operation,
                    Exposure::whole(libm::expm1(rate / nat_rate) / power),
                ))
            }
            (Law::Table(_), Aim::Gain(gain)) => {
                self.usable(gain).and_then(|it| of_mix(it.points, it.scale))
            }
            (Law::Table(table), Aim::Power(power)) => of_mix(&self.entries_at(table, power), 1.0),
        };
        aimed.unwrap_or_default()
    }

    /// The entries that are faster than all that need less, each at `power`, or at the level of
    /// least draw that radiates as much.
    fn entries_at(&self, table: &RateTable, power: f64) -> Vec<HullPoint> {
        let Drive { power, amplifier_w } = self.drive_at(power);
        let cost = if table.levels().is_empty() {
            power
        } else {
            amplifier_w
        };
        let mut points: Vec<HullPoint> = Vec::new();
        for entry in table.within(f64::INFINITY) {
            if points.last().is_none_or(|last| entry.rate > last.rate) {
                points.push(HullPoint {
                    rate: entry.rate,
                    cost,
                    power,
                    snr: entry.snr,
                });
            }
        }
        points
    }
}
