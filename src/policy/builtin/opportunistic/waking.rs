//! What a backlog is expected to cost where waking has a price, by dynamic programming over the
//! same stages and states as the [outlook](super::outlook), for a radio that is on and one that is off.

use std::sync::OnceLock;

use super::chain::Between;
use super::curve::LevelCurve;
use super::habits::{Terms, pause};
use super::offer::Offer;
use super::outlook::{Footing, Outlook};
use super::stages::{self, ROWS, mix};
use crate::model::Radio;

/// The grid of rates is even in `ln(e^(rate / typical) - 1)`. The log of a bit's mean price is
/// straight in that both where a fixed cost rules and where Shannon's law does.
const COLUMNS: usize = 56;
const LOWEST: f64 = -11.0;
const STEP: f64 = 0.35;

/// The joules that a backlog is expected to cost, if the radio is on, if it is off, and if waking were free.
#[derive(Debug, Clone, Copy)]
pub(super) struct BacklogCosts {
    pub on: f64,
    pub off: f64,
    pub free: f64,
}

/// One way to spend a stage.
#[derive(Debug, Clone, Copy)]
pub(super) struct Way {
    pub joules: f64,
    pub bits: f64,
    /// For how long it sends, and whether it keeps ready afterwards.
    pub secs: f64,
    pub stays_on: bool,
}

pub(super) struct WakingStage<'a> {
    pub radio: &'a Radio,
    pub terms: &'a Terms,
    pub offer: Offer,
    pub secs: f64,
    pub backlog: f64,
}

impl WakingStage<'_> {
    /// The amounts worth trying, rising. `balanced` is what it would send if waking were free.
    pub(super) fn amounts(&self, least: f64, balanced: f64) -> impl Iterator<Item = f64> {
        let (backlog, efficient) = (
            self.backlog,
            self.offer.efficient * self.offer.success * self.secs,
        );
        let most = self.offer.most(self.secs).min(backlog);
        let mut amounts = [
            balanced,
            efficient,
            (backlog / 3.0).max(efficient),
            (backlog / 2.0).max(efficient),
            backlog,
        ]
        .map(|it| it.max(least).min(most));
        amounts.sort_by(f64::total_cmp);
        let mut last = 0.0;
        amounts
            .into_iter()
            .filter(move |&it| it > std::mem::replace(&mut last, it))
    }

    /// Sends `bits` with a radio that is awake. The rest costs `on` or `off`, as it then rests.
    pub(super) fn send(&self, bits: f64, on: f64, off: f64) -> Way {
        let (joules, secs) = if bits > 0.0 {
            self.offer.cost(self.radio, bits, self.secs)
        } else {
            (0.0, 0.0)
        };
        let on = on + pause(self.radio, self.secs - secs).1;
        let later = if bits < self.backlog {
            on.min(off)
        } else {
            0.0
        };
        Way {
            joules: joules + later,
            bits,
            secs,
            stays_on: bits < self.backlog && on < off,
        }
    }

    /// What `way` costs a radio that pays `wake` to begin, and does so as late as it can.
    pub(super) fn after_waking(&self, way: &Way, wake: f64) -> f64 {
        let spare = if way.bits < self.backlog {
            0.0
        } else {
            self.secs - way.secs
        };
        way.joules + wake.min(self.terms.wake_in(spare))
    }
}

pub(super) struct Waking {
    terms: Terms,
    /// For each state and column, the logs of a bit's mean price: on, off beyond its wake-up, and free.
    rows: Vec<OnceLock<Box<[[f32; 3]]>>>,
}

fn column(outlook: &Outlook, rate: f64) -> Between {
    let ratio = (rate / outlook.typical_rate).min(1e30);
    let place = ((if ratio > 30.0 {
        ratio
    } else {
        libm::log(libm::expm1(ratio))
    } - LOWEST)
        / STEP)
        .max(0.0);
    let low = (place as usize).min(COLUMNS - 2);
    Between(low, place - low as f64)
}

fn read(row: &[[f32; 3]], state: usize, Between(low, share): Between, part: usize) -> f64 {
    let at = state * COLUMNS + low;
    let (from, to) = (f64::from(row[at][part]), f64::from(row[at + 1][part]));
    if share > 1.0 {
        to + (to - from).max(0.0) * (share - 1.0)
    } else {
        mix(from, to, share)
    }
}

impl Waking {
    pub(super) fn new(terms: Terms) -> Self {
        Self {
            terms,
            rows: vec![OnceLock::new(); ROWS],
        }
    }

    /// For `bits` that must go within `secs` of unseen blocks.
    pub(super) fn costs(
        &self,
        outlook: &Outlook,
        place: &Footing,
        secs: f64,
        bits: f64,
    ) -> BacklogCosts {
        let (row, later) = stages::place(secs / outlook.fading.block.as_secs());
        let (column, rows) = (
            column(outlook, bits / secs),
            [row, row + 1].map(|row| self.row(outlook, row)),
        );
        let [on, off, free] = [0, 1, 2].map(|part| {
            let level = place.blend(|state| {
                mix(
                    read(rows[0], state, column, part),
                    read(rows[1], state, column, part),
                    later,
                )
            });
            bits * libm::exp(level.min(outlook.ceiling))
        });
        BacklogCosts {
            on,
            off: off + self.terms.wake_in(secs),
            free,
        }
    }

    fn row(&self, outlook: &Outlook, row: usize) -> &[[f32; 3]] {
        self.rows[row].get_or_init(|| {
            let (block, blocks) = (outlook.fading.block.as_secs(), stages::blocks(row));
            let stage = blocks - stages::after(row).map_or(0.0, stages::blocks);
            let rate = |column: usize| {
                outlook.typical_rate * libm::log1p(libm::exp(LOWEST + STEP * column as f64))
            };
            let backlogs: Vec<f64> = (0..COLUMNS).map(|it| rate(it) * blocks * block).collect();
            let costs = (0..outlook.outcomes.len())
                .flat_map(|outcome| self.costs_of(outlook, row, outcome, &backlogs));
            let (terms, sure) = (&self.terms, self.terms.wake_in(blocks * block));
            let entry = |(costs, &backlog): (&[f64], &f64)| {
                let &[on, asleep, seeing, free] = costs else {
                    unreachable!("each outcome has four")
                };
                let off = asleep
                    .min(terms.wake - sure + on)
                    .min(terms.look.map_or(f64::INFINITY, |look| look + seeing));
                [on, off, free].map(|joules| {
                    libm::log((joules / backlog).max(f64::MIN_POSITIVE)).min(outlook.ceiling) as f32
                })
            };
            outlook
                .expect(costs.collect(), stage)
                .chunks(4)
                .zip(backlogs.iter().cycle())
                .map(entry)
                .collect()
        })
    }

    /// For each backlog, if a row's first stage has this outcome: what it costs a radio that is
    /// on; beyond the sure wake-up, one that sleeps on and one that may wake; and with free waking.
    fn costs_of(
        &self,
        outlook: &Outlook,
        row: usize,
        outcome: usize,
        backlogs: &[f64],
    ) -> Vec<f64> {
        let (block, after, state) = (
            outlook.fading.block.as_secs(),
            stages::after(row),
            outlook.state_after(outcome),
        );
        let (all_secs, rest_secs) = (
            stages::blocks(row) * block,
            after.map_or(0.0, stages::blocks) * block,
        );
        let (terms, secs, (offer, curve)) = (
            &self.terms,
            all_secs - rest_secs,
            &outlook.outcomes[outcome],
        );
        let (rest, next) = (
            after.map(|it| outlook.curve(it, state)).unwrap_or_default(),
            after.map(|it| self.row(outlook, it)),
        );
        let both = LevelCurve::sum((curve, secs), (&rest, rest_secs));
        let later = |bits: f64| {
            let Some(next) = next.filter(|_| bits > 0.0) else {
                return [bits * libm::exp(outlook.ceiling); 3];
            };
            let column = column(outlook, bits / rest_secs);
            [0, 1, 2]
                .map(|part| bits * libm::exp(read(next, state, column, part).min(outlook.ceiling)))
        };
        let costs = |&backlog: &f64| {
            let stage = WakingStage {
                radio: &outlook.radio,
                terms,
                offer: *offer,
                secs,
                backlog,
            };
            let balanced = secs * curve.amount_at(both.level_at(backlog).min(outlook.ceiling));
            let ([ready, asleep, mut free], sure) = (later(backlog), terms.wake_in(all_secs));
            let (mut on, mut seeing) = (
                (ready + pause(&outlook.radio, secs).1).min(asleep + sure),
                asleep,
            );
            for bits in stage.amounts(0.0, balanced) {
                let rest = later(backlog - bits);
                let way = stage.send(bits, rest[0], rest[1] + terms.wake_in(rest_secs));
                free = free.min(offer.cost(&outlook.radio, bits, secs).0 + rest[2]);
                on = on.min(way.joules);
                seeing = seeing.min(stage.after_waking(&way, terms.wake) - sure);
            }
            [on, asleep, seeing, free].map(|joules| joules.clamp(0.0, 1e250))
        };
        backlogs.iter().flat_map(costs).collect()
    }
}
