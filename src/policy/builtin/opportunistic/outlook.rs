//! What a bit left for later is expected to cost, by dynamic programming over the channel's states.
//!
//! With `n` blocks to go, a sender that sees the block's gain shares its backlog between this block
//! and the rest so that the last bit costs the same in both. That common level, averaged over the
//! gains that can follow a state, is what a bit costs in that state one block earlier. The backlog
//! is counted as a rate, bits over time left, so that one grid serves every row.

use std::array::from_fn;
use std::sync::{Arc, OnceLock};

use super::belief::{Belief, error_variance};
use super::chain::Between;
use super::curve::{LevelCurve, Vertex};
use super::fading::FadingLaw;
use super::offer::Offer;
use super::stages::{self, ROWS, mix};

use crate::model::{KnowledgeModel, Law, Radio};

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

/// An estimate that is older than this share of a block is of little use within its own.
const STALE: f64 = 0.75;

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
    pub outcomes: Vec<(Offer, LevelCurve)>,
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

/// The level of a lost bit, if the `dearest` bit that can be sent is at that level.
pub(super) fn ceiling(typical_price: f64, dearest: Option<&Vertex>) -> f64 {
    libm::log(MISS_PENALTY * typical_price)
        .max(dearest.map_or(f64::MIN, |it| it.level + 1.0))
        .min(HIGHEST_LEVEL)
}

impl Outlook {
    pub(super) fn new(radio: Radio, fading: Arc<FadingLaw>, knowledge: &KnowledgeModel) -> Self {
        let offers = offers(&radio, &fading, knowledge);
        let outcomes: Vec<_> = offers
            .into_iter()
            .map(|it| (it, it.curve(&radio)))
            .collect();
        let highest = outcomes.iter().map(|it| it.0.most(1.0)).fold(0.0, f64::max);
        let typical_rate = match radio.law() {
            Law::Shannon { nat_rate, .. } => nat_rate.min(highest),
            Law::Table(_) => (highest / 8.0).max(1e-30),
        };
        let usable = || outcomes.iter().filter(|it| it.0.highest > 0.0);
        let mut prices: Vec<f64> = usable().map(|it| it.0.least_price).collect();
        prices.sort_by(f64::total_cmp);
        let typical = prices.get(prices.len() / 2).copied().unwrap_or(1.0);
        let dearest = usable()
            .filter_map(|it| it.1.vertices.last())
            .max_by(|a, b| a.level.total_cmp(&b.level));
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
            ceiling: if radio.is_limited() || knowledge.has_estimates() {
                ceiling(typical, dearest)
            } else {
                HIGHEST_LEVEL
            },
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
            self.fading.quick.place(quick, 1.0)
        } else {
            Between::default()
        };
        let mut place = Footing::default();
        for slow in sides(self.fading.slow.place(slow, 1.0)) {
            for quick in sides(quick) {
                place.states[place.count] =
                    (slow.0 * self.quick_states + quick.0, slow.1 * quick.1);
                place.count += 1;
            }
        }
        place
    }

    /// The outcome that is nearest to these logs of the factors.
    pub(super) fn offer_near(&self, (slow, quick): (f64, f64)) -> Offer {
        let nearest = |Between(low, share): Between| low + usize::from(share > 0.5);
        let FadingLaw {
            slow: slows,
            quick: quicks,
            ..
        } = &*self.fading;
        self.outcomes
            [nearest(slows.place(slow, 0.0)) * quicks.len() + nearest(quicks.place(quick, 0.0))]
        .0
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

    /// The rate that `secs` of unseen blocks carry, against the level.
    pub(super) fn curve_at(&self, place: &Footing, secs: f64) -> LevelCurve {
        let (row, later) = stages::place(secs * self.blocks_a_sec);
        let (rows, mut level) = ([self.row(row), self.row(row + 1)], f64::MIN);
        let vertex = |(column, &amount): (usize, &f64)| {
            let of_state = |state: usize| {
                mix(
                    rows[0][state][column].into(),
                    rows[1][state][column].into(),
                    later,
                )
            };
            level = level.max(place.blend(of_state));
            Vertex { level, amount }
        };
        LevelCurve {
            vertices: self.rates.iter().enumerate().map(vertex).collect(),
            slope: self.outcomes[0].1.slope,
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
    pub(super) fn state_after(&self, outcome: usize) -> usize {
        outcome * self.quick_states / self.fading.quick.len()
    }

    /// Turns a row of `values` for each outcome into one for each state, which is what that state
    /// expects of them after this many `blocks`.
    pub(super) fn expect(&self, mut values: Vec<f64>, blocks: f64) -> Vec<f64> {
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
    pub(super) fn curve(&self, row: usize, state: usize) -> LevelCurve {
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
            slope: self.outcomes[0].1.slope,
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
            for (outcome, (_, curve)) in self.outcomes.iter().enumerate() {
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

/// For each outcome, the cheapest gain to assume when an estimate of the usual age and error shows it.
fn offers(radio: &Radio, fading: &FadingLaw, knowledge: &KnowledgeModel) -> Vec<Offer> {
    let period = if knowledge.has_probes() {
        0.0
    } else {
        knowledge.gain_period().as_secs()
    };
    let age = (knowledge.gain_delay().as_secs() + period / 2.0) / fading.block.as_secs();
    let (fine, error) = (&fading.fine, error_variance(knowledge));
    let is_fresh = age < STALE && fading.is_regular;
    let kept = fine.variance / (fine.variance + error)
        * if is_fresh {
            1.0
        } else {
            fine.memory.over(age.max(STALE))
        };
    let offer = |slow: f64, quick: f64| {
        if !knowledge.has_estimates() || kept >= 1.0 {
            return Offer::new(radio, fading.gain(slow, quick), 1.0);
        }
        let mut belief = Belief::new(fine);
        belief.measure(fine, quick, 0.0);
        belief.forget(fine, kept);
        let offers = belief
            .guesses(fading, slow, radio)
            .into_iter()
            .map(|(gain, chance)| Offer::new(radio, gain, chance));
        let best = offers
            .min_by(|a, b| a.least_price.total_cmp(&b.least_price))
            .expect("there is always a guess");
        // Failures drive it down to the true gain, at which nothing may be in reach.
        Offer::new(radio, best.gain.min(fading.gain(slow, quick)), best.success)
    };
    let pairs = fading
        .slow
        .logs
        .iter()
        .flat_map(|&slow| fading.quick.logs.iter().map(move |&quick| (slow, quick)));
    pairs.map(|(slow, quick)| offer(slow, quick)).collect()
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
            &KnowledgeModel::new(),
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
