//! What it costs to get bits through at one assumed gain.

use super::curve::{CHEAPEST, LevelCurve, Vertex};
use crate::model::{Law, Radio};

#[derive(Debug, Clone, Copy)]
pub(super) struct Offer {
    pub gain: f64,
    /// The share of what is sent that is expected to get through.
    pub success: f64,
    /// `r_ee` and the highest rate, as sent.
    pub efficient: f64,
    pub highest: f64,
    /// The joules for a bit that gets through, at `r_ee`.
    pub least_price: f64,
}

impl Offer {
    #[inline(always)]
    pub(super) fn new(radio: &Radio, gain: f64, success: f64) -> Self {
        let efficient = radio.efficient_rate(gain);
        let least_price = radio.energy_per_bit(efficient, gain).max(CHEAPEST) / success;
        Self {
            gain,
            success,
            efficient,
            highest: radio.max_rate(gain),
            least_price,
        }
    }

    /// What gets through in a second, against the water level.
    pub(super) fn curve(&self, radio: &Radio) -> LevelCurve {
        LevelCurve::rate(radio, self).thinned(self.success)
    }

    /// The most that can get through in `secs`.
    pub(super) fn most(&self, secs: f64) -> f64 {
        self.highest * self.success * secs
    }

    /// The joules and the seconds that it takes to get `bits` through within `secs`.
    pub(super) fn cost(&self, radio: &Radio, bits: f64, secs: f64) -> (f64, f64) {
        let rate = bits / (self.success * secs);
        if rate <= self.efficient {
            return (bits * self.least_price, secs * rate / self.efficient);
        }
        (
            bits / self.success * radio.energy_per_bit(rate, self.gain),
            secs,
        )
    }
}

impl LevelCurve {
    /// The rate that the radio would hold.
    pub(super) fn rate(radio: &Radio, offer: &Offer) -> Self {
        let Offer {
            gain,
            efficient,
            highest,
            ..
        } = *offer;
        let mut curve = Self::default();
        match radio.law() {
            Law::Shannon { nat_rate, .. } => {
                let level = libm::log(offer.least_price * offer.success);
                curve.jump(level, 0.0, efficient);
                if highest.is_finite() {
                    curve.vertices.push(Vertex {
                        level: level + (highest - efficient) / nat_rate,
                        amount: highest,
                    });
                } else {
                    curve.slope = *nat_rate;
                }
            }
            Law::Table(table) => {
                for rung in table
                    .hull(gain, radio.max_power())
                    .above(radio.on_cost())
                    .rungs()
                {
                    let level = libm::log(rung.level(radio.efficiency()).max(CHEAPEST));
                    curve.jump(level, rung.from_rate, rung.to_rate);
                }
            }
        }
        curve
    }
}
