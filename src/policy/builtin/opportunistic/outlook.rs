//! What a bit left for later is expected to cost, by dynamic programming over the channel's states.
//!
//! With `n` blocks to go, a sender that sees the block's gain shares its backlog between this block
//! and the rest so that the last bit costs the same in both. That common level, averaged over the
//! gains that can follow a state, is what a bit costs in that state one block earlier. The backlog
//! is counted as a rate, bits over time left, so that one grid serves every row.

use std::array::from_fn;
use std::sync::{Arc, OnceLock};

use super::chain::Between;
use super::curve::{LevelCurve, Vertex};
use super::fading::FadingLaw;
use super::offer::Offer;
use super::stages::{self, ROWS, mix};

use crate::model::{Briefing, Law, Radio};

/// The rates of the table: `RATES` steps that grow by `e^GROWTH`, from 0 to 40 typical rates.
const RATES: usize = 72;
const GROWTH: f64 = 0.13;
const FINEST: f64 = 0.004;

/// Rates are looked up in eighths of an octave, each of which is narrower than a step.
const BINS: usize = 8 * 14;

#[inline(always)]
fn bin(finest_rates: f64) -> usize {
    ((1.0 + finest_rates)
        .to_bits()
        .saturating_sub(1f64.to_bits())
        >> (f64::MANTISSA_DIGITS - 4)) as usize
}

/// A lost bit counts as this many typical ones...
const MISS_PENALTY: f64 = 1e4;

/// ...and no bit as more than this level, so that sums stay finite.
const HIGHEST_LEVEL: f64 = 400.0;

/// The states around the channel's present one, with their weights.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Footing {
    states: [(usize, f64); 4],
    count: usize,
}

impl Footing {
    #[inline(always)]
    pub(super) fn blend(&self, of_state: impl Fn(usize) -> f64) -> f64 {
        let mut sum = self.states[0].1 * of_state(self.states[0].0);
        for at in 1..self.count {
            sum += self.states[at].1 * of_state(self.states[at].0);
        }
        sum
    }
}

pub(super) struct Outlook {
    pub radio: Radio,
    pub fading: Arc<FadingLaw>,
    /// What each pair of a slow and a quick value offers, as far as the sender can tell.
    outcomes: Vec<LevelCurve>,
    /// The share of the gain that it counts on at the median.
    wariness: f64,
    /// The states for each slow value: 1 if the quick factor has no memory.
    quick_states: usize,
    /// How much slower than its coherence the quick factor is taken to move.
    slowness: f64,
    blocks_a_sec: f64,
    pub typical_rate: f64,
    rates: [f64; RATES],
    /// The inverses of their steps, and of the finest rate; and the last at or below each bin's start.
    per_width: [f64; RATES],
    per_finest: f64,
    columns: [u8; BINS],
    /// The level of a lost bit.
    pub ceiling: f64,
    /// Each state's levels. They are worked out when first needed: short delays need few rows.
    rows: Vec<OnceLock<Box<[StateLevels]>>>,
}

/// One state's levels, by rate.
type StateLevels = [f32; RATES];

/// The outlook from one place, over one time.
pub(super) struct Horizon<'a> {
    outlook: &'a Outlook,
    place: &'a Footing,
    rows: [&'a [StateLevels]; 2],
    /// The share of the way from the first row to the second.
    later: f64,
    per_sec: f64,
}

impl Horizon<'_> {
    /// The expected level of the last of `bits` that must go within it.
    #[inline(always)]
    pub(super) fn level(&self, bits: f64) -> f64 {
        let Between(low, share) = self.outlook.column(bits * self.per_sec);
        let level = self.place.blend(
            #[inline(always)]
            |state| {
                let (early, late) = (&self.rows[0][state], &self.rows[1][state]);
                let read = |side: usize| {
                    mix(
                        early[low + side].into(),
                        late[low + side].into(),
                        self.later,
                    )
                };
                mix(read(0), read(1), share)
            },
        );
        if level < self.outlook.ceiling {
            level
        } else {
            self.outlook.ceiling
        }
    }
}

/// The level of a lost bit, given that of a `typical` one and of the `dearest` that can be sent.
pub(super) fn ceiling(radio: &Radio, typical: f64, dearest: Option<&Vertex>) -> f64 {
    let level =
        (typical + libm::log(MISS_PENALTY)).max(dearest.map_or(f64::MIN, |it| it.level + 1.0));
    if radio.is_limited() {
        level.min(HIGHEST_LEVEL)
    } else {
        HIGHEST_LEVEL
    }
}

impl Outlook {
    /// `assumed` gives the gain that is sent for, of one that is seen.
    pub(super) fn new(radio: Radio, fading: Arc<FadingLaw>, assumed: impl Fn(f64) -> f64) -> Self {
        let gains = (fading.slow.logs.iter())
            .flat_map(|&slow| fading.quick.logs.iter().map(move |&quick| (slow, quick)));
        let offers: Vec<_> = gains
            .map(|(slow, quick)| Offer::new(&radio, assumed(fading.gain(slow, quick))))
            .collect();
        let outcomes: Vec<_> = offers.iter().map(|it| it.curve(&radio)).collect();
        let highest = offers.iter().map(|it| it.highest).fold(0.0, f64::max);
        let typical_rate = match radio.law() {
            Law::Shannon { nat_rate, .. } => nat_rate.min(highest),
            Law::Table(_) => (highest / 8.0).max(1e-30),
        };
        let mut levels: Vec<f64> = offers
            .iter()
            .filter(|it| it.highest > 0.0)
            .map(|it| it.least)
            .collect();
        levels.sort_by(f64::total_cmp);
        let typical = levels.get(levels.len() / 2).copied().unwrap_or(0.0);
        let dearest = outcomes
            .iter()
            .filter_map(|it| it.vertices.last())
            .max_by(|a, b| a.level.total_cmp(&b.level));
        let median = fading.gain(fading.slow.mean, fading.quick.mean);
        let finest = FINEST * typical_rate;
        let rates: [f64; RATES] = from_fn(|step| finest * libm::expm1(GROWTH * step as f64));
        Self {
            quick_states: if fading.quick.memory.is_none() {
                1
            } else {
                fading.quick.len()
            },
            slowness: if radio.is_limited() {
                fading.quick.memory.smoothness()
            } else {
                1.0
            },
            blocks_a_sec: fading.block.as_secs().recip(),
            typical_rate,
            rates,
            per_width: from_fn(|step| {
                rates
                    .get(step + 1)
                    .map_or(0.0, |next| 1.0 / (next - rates[step]))
            }),
            per_finest: 1.0 / finest,
            columns: from_fn(|at| {
                (1..RATES - 1)
                    .take_while(|&step| bin(rates[step] / finest) < at)
                    .count() as u8
            }),
            ceiling: ceiling(&radio, typical, dearest),
            wariness: assumed(median) / median,
            rows: vec![OnceLock::new(); ROWS],

            outcomes,
            radio,
            fading,
        }
    }

    #[inline(always)]
    pub(super) fn place(&self, (slow, quick): (f64, f64)) -> Footing {
        if self.quick_states * self.fading.slow.len() == 1 {
            return Footing {
                states: [(0, 1.0); 4],
                count: 1,
            };
        }
        let sides = |Between(low, share): Between| {
            [(low, 1.0 - share), (low + 1, share)]
                .into_iter()
                .filter(|it| it.1 != 0.0)
        };
        let quick = if self.quick_states > 1 {
            self.fading.quick.place(quick)
        } else {
            Between::default()
        };
        let mut place = Footing::default();
        for slow in sides(self.fading.slow.place(slow)) {
            for quick in sides(quick) {
                place.states[place.count] =
                    (slow.0 * self.quick_states + quick.0, slow.1 * quick.1);
                place.count += 1;
            }
        }
        place
    }

    /// The gain that it would mostly send for at this `slow` log.
    pub(super) fn usual_gain(&self, slow: f64) -> f64 {
        let slow = if self.fading.slow.len() > 1 {
            slow
        } else {
            self.fading.slow.mean
        };
        self.wariness * self.fading.gain(slow, self.fading.quick.mean)
    }

    /// What its rows for `secs` take to work out, in decisions of `online`.
    pub(super) fn effort(&self, secs: f64) -> f64 {
        ((stages::place(secs * self.blocks_a_sec).0 + 2) * self.outcomes.len() * RATES) as f64 / 2.0
    }

    /// With every row that any delay could ask for. A trace may show any chain of one factor.
    pub(super) fn most_bytes(briefing: &Briefing) -> f64 {
        let (outcomes, states) = match FadingLaw::told(briefing) {
            Some(it) if it.quick.memory.is_none() => {
                (it.slow.len() * it.quick.len(), it.slow.len())
            }
            Some(it) => (
                it.slow.len() * it.quick.len(),
                it.slow.len() * it.quick.len(),
            ),
            None if briefing.gains().is_empty() => (48, 48),
            None => (0, 0),
        };
        ((ROWS * states + 8 * outcomes) * size_of::<StateLevels>()) as f64
    }

    /// What `secs` of unseen blocks hold out.
    #[inline(always)]
    pub(super) fn within<'a>(&'a self, place: &'a Footing, secs: f64) -> Horizon<'a> {
        let (row, later) = stages::place(secs * self.blocks_a_sec);
        Horizon {
            outlook: self,
            place,
            rows: [self.row(row), self.row(row + 1)],
            later,
            per_sec: 1.0 / secs,
        }
    }

    #[inline(always)]
    fn column(&self, rate: f64) -> Between {
        let low =
            usize::from(self.columns[bin(rate * self.per_finest).min(BINS - 1)]).min(RATES - 2);
        let low = (low + usize::from(self.rates[low + 1] <= rate)).min(RATES - 2);
        let share = (rate - self.rates[low]) * self.per_width[low];
        Between(low, if share < 1e30 { share } else { 1e30 })
    }

    /// The state that follows an outcome.
    fn state_after(&self, outcome: usize) -> usize {
        outcome * self.quick_states / self.fading.quick.len()
    }

    /// Turns a row of `values` for each outcome into one for each state, which is what that state
    /// expects of them after this many `blocks`.
    fn expect(&self, mut values: Vec<f64>, blocks: f64) -> Vec<f64> {
        let FadingLaw { quick, slow, .. } = &*self.fading;
        let (each_slow, kept) = (
            values.len() / slow.len(),
            quick
                .memory
                .in_the_long_run(blocks.max(1.0) / self.slowness),
        );
        values
            .chunks_mut(each_slow)
            .for_each(|it| quick.step(kept, it));
        let width = each_slow / quick.len() * self.quick_states;
        let mut states: Vec<f64> = values
            .chunks(each_slow)
            .flat_map(|it| &it[..width])
            .copied()
            .collect();
        slow.step(slow.memory.in_the_long_run(blocks.max(1.0)), &mut states);
        states
    }

    /// The rate that a row's time carries in a state, against the level.
    fn curve(&self, row: usize, state: usize) -> LevelCurve {
        let vertex = |(&level, &amount): (&f32, &f64)| Vertex {
            level: level.into(),
            amount,
        };
        LevelCurve {
            vertices: self.row(row)[state]
                .iter()
                .zip(&self.rates)
                .map(vertex)
                .collect(),
            slope: self.outcomes[0].slope,
        }
    }

    #[inline]
    fn row(&self, row: usize) -> &[StateLevels] {
        self.rows[row].get_or_init(|| {
            let (blocks, after) = (stages::blocks(row), stages::after(row));
            let stage = blocks - after.map_or(0.0, stages::blocks);
            let (weight, mut prices) = (
                stage / blocks,
                Vec::with_capacity(self.outcomes.len() * RATES),
            );
            for (outcome, curve) in self.outcomes.iter().enumerate() {
                let rest = after
                    .map(|row| self.curve(row, self.state_after(outcome)))
                    .unwrap_or_default();
                let both = LevelCurve::sum((curve, weight), (&rest, 1.0 - weight));
                prices.extend(
                    self.rates
                        .iter()
                        .map(|&rate| libm::exp(both.level_at(rate).min(self.ceiling))),
                );
            }
            let levels = |prices: &[f64]| from_fn(|at| libm::log(prices[at]) as f32);
            self.expect(prices, stage)
                .chunks(RATES)
                .map(levels)
                .collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::chain::Memory;
    use super::*;
    use crate::model::Time;

    /// With no circuit power and rates so high that every block is used, the expected last bit
    /// costs `e^rate` times the geometric mean of the moments `E[g^(-1/k)]^k` for k up to n.
    #[test]
    fn matches_the_closed_form_at_high_rates() {
        let gains = [0.5, 1.0, 6.0];
        let fading = FadingLaw::new(
            Time::from_secs(1.0),
            (&gains, Memory::steady(0.0)),
            None,
            false,
        );
        let outlook = Outlook::new(
            Radio::shannon_nats(1.0).unwrap(),
            Arc::new(fading),
            |gain| gain,
        );
        for blocks in [1, 2, 5, 20] {
            let moment =
                |k: f64| k * libm::log(gains.iter().map(|&g| libm::pow(g, -1.0 / k) / 3.0).sum());
            let secs = f64::from(blocks);
            let expected = 12.0 + (1..=blocks).map(|k| moment(k.into())).sum::<f64>() / secs;
            let level = outlook
                .within(&outlook.place((0.0, 0.0)), secs)
                .level(12.0 * secs);
            assert!((level - expected).abs() < 1e-4, "{blocks} blocks");
        }
    }
}
