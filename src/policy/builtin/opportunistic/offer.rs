//! What it costs to send at one gain.

use super::curve::{LevelCurve, Vertex};
use crate::model::{Law, Radio};

/// A power level that draws no more than rest does sends for nothing, which has no log.
const CHEAPEST: f64 = 1e-70;

#[derive(Debug, Clone, Copy)]
pub(super) struct Offer {
    pub gain: f64,
    /// `r_ee` and the highest rate.
    pub efficient: f64,
    pub highest: f64,
    /// The level of a bit at `r_ee`.
    pub least: f64,
}

impl Offer {
    #[inline(always)]
    pub(super) fn new(radio: &Radio, gain: f64) -> Self {
        let efficient = radio.efficient_rate(gain);
        let least = libm::log(radio.energy_per_bit(efficient, gain).max(CHEAPEST));
        Self {
            gain,
            efficient,
            highest: radio.max_rate(gain),
            least,
        }
    }

    /// The rate that the radio would hold at a `level`.
    #[inline(always)]
    pub(super) fn rate_at(&self, radio: &Radio, level: f64) -> f64 {
        match radio.law() {
            _ if level < self.least => 0.0,
            Law::Shannon { nat_rate, .. } => {
                (self.efficient + nat_rate * (level - self.least)).min(self.highest)
            }
            Law::Table(_) => radio
                .rate_at_level(libm::exp(level), self.gain)
                .max(self.efficient),
        }
    }

    /// The same at every level.
    pub(super) fn curve(&self, radio: &Radio) -> LevelCurve {
        let mut curve = LevelCurve::default();
        match radio.law() {
            Law::Shannon { nat_rate, .. } if self.highest.is_finite() => {
                curve.jump(self.least, 0.0, self.efficient);
                let level = self.least + (self.highest - self.efficient) / nat_rate;
                curve.vertices.push(Vertex {
                    level,
                    amount: self.highest,
                });
            }
            Law::Shannon { nat_rate, .. } => {
                curve.jump(self.least, 0.0, self.efficient);
                curve.slope = *nat_rate;
            }
            Law::Table(table) => {
                for rung in table
                    .hull(self.gain, radio.max_power())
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
