//! What a rate costs.

use super::{Aim, Law, Radio};
use crate::model::{HullPoint, Ladder, efficient_nats};

/// What the radio does when it is asked for a rate.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Operation {
    /// The rate that it gives: the one asked for, or the most that it can. 0 if it stays off.
    pub rate: f64,
    /// The mean radiated power.
    pub power: f64,
    /// The mean draw beyond the circuits', times the efficiency. Without levels it is `power`.
    pub cost: f64,
    pub peak_power: f64,
    /// The share of the time that it is on. Below 1 only under a table's lowest rate.
    pub duty: f64,
}

impl Operation {
    /// The same while it is on.
    pub(crate) fn in_burst(self) -> Self {
        let Self {
            rate,
            power,
            cost,
            duty,
            ..
        } = self;
        Self {
            rate: rate / duty,
            power: power / duty,
            cost: cost / duty,
            duty: 1.0,
            ..self
        }
    }
}

impl Radio {
    /// The mean radiated power that `rate` takes at `gain`. Above the highest rate, that rate's.
    /// With whole frames, that of the entry which it picks.
    pub fn power(&self, rate: f64, gain: f64) -> f64 {
        if self.sends_whole_frames {
            return self
                .frames_for(rate, None, Aim::Gain(gain))
                .map_or(0.0, |it| it.1.power);
        }
        self.operate(rate, gain).power
    }

    /// The highest rate at `gain`: infinite without a cap or a table, and 0 if no entry is in reach.
    pub fn max_rate(&self, gain: f64) -> f64 {
        match &self.law {
            Law::Shannon { .. } if self.max_power.is_infinite() => f64::INFINITY,
            Law::Shannon { nat_rate, .. } => nat_rate * libm::log1p(gain * self.max_power),
            Law::Table(table) => table.hull(gain, self.max_power).top_rate(),
        }
    }

    /// `r_ee`: the allowed rate that costs least per bit at `gain`; with whole frames, in full ones.
    pub fn efficient_rate(&self, gain: f64) -> f64 {
        match &self.law {
            Law::Shannon { nat_rate, .. } => {
                (nat_rate * efficient_nats(gain * self.on_cost())).min(self.max_rate(gain))
            }
            Law::Table(_) if self.sends_whole_frames => {
                self.cheapest_entry(gain).map_or(0.0, |it| it.0.rate())
            }
            Law::Table(table) => table
                .hull(gain, self.max_power)
                .above(self.on_cost())
                .lowest_rate(),
        }
    }

    /// A fluid's `r_ee` if each second on the air cost `price` joules more, which may be below 0 by
    /// as much as a lighter rest draws.
    pub(crate) fn rate_at_time_price(&self, gain: f64, price: f64) -> f64 {
        let on_cost = self.on_cost_beyond(self.sleep_power - price).max(0.0);
        match &self.law {
            _ if price == f64::INFINITY => self.max_rate(gain),
            Law::Shannon { nat_rate, .. } => {
                (nat_rate * efficient_nats(gain * on_cost)).min(self.max_rate(gain))
            }
            Law::Table(table) => table
                .hull(gain, self.max_power)
                .above(on_cost)
                .lowest_rate(),
        }
    }

    /// The rate at which a fluid's further bit costs `level`, whatever being on costs.
    pub(crate) fn rate_for_price(&self, level: f64, gain: f64) -> f64 {
        match &self.law {
            Law::Shannon { nat_rate, .. } => (nat_rate
                * libm::log((level * self.efficiency * gain * nat_rate).max(1.0)))
            .min(self.max_rate(gain)),
            Law::Table(_) => self.usable(gain).map_or(0.0, |ladder| {
                let further = ladder
                    .rungs()
                    .skip(1)
                    .take_while(|it| it.level(self.efficiency) < level);
                ladder.rate_after(ladder.len().min(1) + further.count())
            }),
        }
    }

    /// The watts that a fluid's `rate` draws beyond the deepest sleep.
    pub(crate) fn draw_at(&self, rate: f64, gain: f64) -> f64 {
        (self.operate(rate, gain).cost + self.on_cost()) / self.efficiency
    }

    /// All that the radio draws in an `operation`, but for its frames' energy.
    pub(crate) fn watts_of(&self, operation: &Operation) -> f64 {
        (operation.cost + operation.duty * self.on_cost()) / self.efficiency + self.sleep_power
    }

    /// The least joules that a bit costs at `gain`, beyond sleep. Infinite if nothing can be sent.
    ///
    /// This is the water level below which the optimum stays off. Wake-ups are left out, and so is
    /// the overhead of a fluid. Whole frames are taken to be full.
    pub fn least_energy_per_bit(&self, gain: f64) -> f64 {
        if self.sends_whole_frames {
            return self.cheapest_entry(gain).map_or(f64::INFINITY, |it| it.1);
        }
        self.energy_per_bit(self.efficient_rate(gain), gain)
    }

    /// The joules that a bit costs at `rate`, beyond sleep; at rate 0, the limit.
    pub(crate) fn energy_per_bit(&self, rate: f64, gain: f64) -> f64 {
        let radiated = match &self.law {
            _ if rate > 0.0 => (self.operate(rate, gain).cost + self.on_cost()) / rate,
            Law::Shannon { nat_rate, .. } => 1.0 / (gain * nat_rate),
            Law::Table(_) => f64::INFINITY,
        };
        radiated / self.efficiency
    }

    /// The rate that the optimum holds at `gain` under a water level of `level` joules a bit:
    /// the one at which a further bit costs that much, or 0 if no bit is so cheap.
    pub fn rate_at_level(&self, level: f64, gain: f64) -> f64 {
        if level.is_nan() || level <= self.least_energy_per_bit(gain) {
            return 0.0;
        }
        match &self.law {
            Law::Shannon { nat_rate, .. } => {
                let snr_slope = level * self.efficiency * gain;
                (nat_rate * libm::log(snr_slope * nat_rate)).clamp(0.0, self.max_rate(gain))
            }
            Law::Table(table) => {
                let ladder = table.hull(gain, self.max_power).above(self.on_cost());
                let further = ladder.rungs().skip(1);
                ladder.rate_after(
                    1 + further
                        .take_while(|it| it.level(self.efficiency) < level)
                        .count(),
                )
            }
        }
    }

    /// `ρ'`: what being on costs beyond the deepest sleep, in radiated watts.
    pub(crate) fn on_cost(&self) -> f64 {
        self.on_cost_beyond(self.sleep_power)
    }

    /// The same beyond a rest that draws `watts`.
    pub(crate) fn on_cost_beyond(&self, watts: f64) -> f64 {
        self.efficiency * (self.circuit_power - watts)
    }

    /// The least rate that it holds without pausing: 0 under Shannon's law.
    pub(crate) fn lowest_rate(&self, gain: f64) -> f64 {
        self.usable(gain).map_or(0.0, Ladder::lowest_rate)
    }

    /// The rate of the table's entry that needs the least SNR: 0 under Shannon's law.
    pub(crate) fn slowest_entry(&self) -> f64 {
        match &self.law {
            Law::Shannon { .. } => 0.0,
            Law::Table(table) => table.within(f64::INFINITY)[0].rate,
        }
    }

    /// The gain from which a rate is in reach.
    pub(crate) fn least_gain(&self) -> f64 {
        match &self.law {
            Law::Shannon { .. } => 0.0,
            Law::Table(table) => table.within(f64::INFINITY)[0].snr / self.max_power * (1.0 + 1e-9),
        }
    }

    /// The entries of its table that a rate is mixed from.
    #[inline]
    pub(super) fn usable(&self, gain: f64) -> Option<Ladder<'_>> {
        let Law::Table(table) = &self.law else {
            return None;
        };
        let hull = table.hull(gain, self.max_power);
        // With levels the hull starts from the rest that a short pause is spent in.
        Some(match table.levels() {
            [] => hull,
            _ if self.rests.is_costly => hull.above(self.on_cost_beyond(self.idle_power())),
            _ => hull.above(self.on_cost()),
        })
    }

    #[inline(always)]
    pub(crate) fn operate(&self, rate: f64, gain: f64) -> Operation {
        self.operate_again(rate, gain, &mut (0.0, 0.0))
    }

    /// `last` keeps a rate and the SNR that Shannon's law asks for it: the next is often the same.
    #[inline(always)]
    pub(crate) fn operate_again(&self, rate: f64, gain: f64, last: &mut (f64, f64)) -> Operation {
        match &self.law {
            _ if rate <= 0.0 => Operation::default(),
            Law::Shannon { nat_rate, .. } => {
                if last.0 != rate {
                    *last = (rate, libm::expm1(rate / nat_rate));
                }
                let needed = last.1 / gain;
                let rate = if needed > self.max_power {
                    self.max_rate(gain)
                } else {
                    rate
                };
                let power = needed.min(self.max_power);
                Operation {
                    rate,
                    power,
                    cost: power,
                    peak_power: power,
                    duty: 1.0,
                }
            }
            Law::Table(_) => self.operate_by_table(rate, gain).unwrap_or_default(),
        }
    }

    #[inline(never)]
    fn operate_by_table(&self, rate: f64, gain: f64) -> Option<Operation> {
        let usable = self.usable(gain)?;
        Some(Mix::of(usable.points, rate)?.operation(usable.scale))
    }
}

/// A rate this close to a table's entry is that entry, so rounding never calls on the next one.
const ENTRY_ROUNDING: f64 = 1e-12;

/// A rate as time shared between two points. The lower is rest where the rate is below all of them.
pub(super) struct Mix {
    pub rate: f64,
    pub low: HullPoint,
    pub high: HullPoint,
    /// Of the time, at the higher one.
    pub share: f64,
}

impl Mix {
    #[inline]
    pub(super) fn of(points: &[HullPoint], rate: f64) -> Option<Self> {
        let rate = rate.min(points.last()?.rate);
        let above = points.partition_point(|point| point.rate * (1.0 + ENTRY_ROUNDING) < rate);
        let low = above
            .checked_sub(1)
            .map_or(HullPoint::default(), |below| points[below]);
        let high = points[above];
        let share = match rate >= high.rate * (1.0 - ENTRY_ROUNDING) {
            true => 1.0,
            false => (rate - low.rate) / (high.rate - low.rate),
        };
        Some(Self {
            rate,
            low,
            high,
            share,
        })
    }

    #[inline]
    pub(super) fn operation(&self, scale: f64) -> Operation {
        let Self {
            rate,
            low,
            high,
            share,
        } = *self;
        let mix = |low: f64, high: f64| (low * (1.0 - share) + high * share) / scale;
        Operation {
            rate,
            power: mix(low.power, high.power),
            cost: mix(low.cost, high.cost),
            peak_power: high.power.max(if share == 1.0 { 0.0 } else { low.power }) / scale,
            duty: if low.rate == 0.0 { share } else { 1.0 },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::PowerLevel;

    #[test]
    fn the_papers_radio_costs_what_the_closed_form_says() {
        let radio = Radio::shannon_nats(1.0)
            .unwrap()
            .with_circuit_power(3.0)
            .unwrap();
        assert!((radio.least_energy_per_bit(2.0) - 3.069_166_822_303_637_7).abs() < 1e-14);
        assert_eq!(radio.rate_at_level(3.0, 2.0), 0.0);
        assert!((radio.rate_at_level(10.0, 2.0) - libm::log(20.0)).abs() < 1e-14);
    }

    #[test]
    fn a_cap_clips_the_rate() {
        let radio = Radio::shannon(1e3).unwrap().with_max_power(1.5).unwrap();
        let operation = radio.operate(9e9, 2.0);
        assert!((operation.rate - 2e3).abs() < 1e-9);
        assert_eq!(operation.power, 1.5);
    }

    #[test]
    fn a_table_is_capped_before_its_hull_is_taken() {
        let entries = [(500.0, 0.8), (1e3, 2.0), (1500.0, 6.0), (2e3, 7.5)];
        let radio = Radio::table(entries).unwrap();
        assert_eq!(radio.power(1500.0, 1.0), 4.75);
        let capped = radio.with_max_power(7.0).unwrap();
        assert_eq!(capped.operate(1250.0, 1.0).peak_power, 6.0);
        assert_eq!(capped.power(1250.0, 1.0), 4.0);
        assert_eq!(capped.operate(250.0, 1.0).duty, 0.5);
        assert_eq!(capped.operate(250.0, 0.1), Operation::default());
    }

    #[test]
    fn each_entry_takes_the_level_of_least_draw_that_reaches_it() {
        let levels = [(1.0, 4.0), (4.0, 11.0), (2.0, 12.0)]
            .map(|(power, draw)| PowerLevel::new(power, draw).unwrap());
        let radio = Radio::table([(1e3, 1.0), (2e3, 3.0), (3e3, 9.0)]).unwrap();
        let radio = radio.with_levels(levels).unwrap();
        assert_eq!((radio.circuit_power(), radio.max_power()), (4.0, 4.0));
        let at = |gain| {
            (
                radio.efficient_rate(gain),
                radio.max_rate(gain),
                radio.least_energy_per_bit(gain),
            )
        };
        assert_eq!(
            [0.2, 0.5, 1.0, 3.0].map(at),
            [
                (0.0, 0.0, f64::INFINITY),
                (1e3, 1e3, 11e-3),
                (1e3, 2e3, 4e-3),
                (2e3, 3e3, 2e-3),
            ]
        );
        let mixed = radio.operate(1500.0, 1.0);
        assert_eq!((mixed.power, mixed.cost, mixed.peak_power), (2.5, 3.5, 4.0));
        assert!(radio.with_max_power(1.0).is_err());
    }
}
