//! The optimum for several users of a fluid radio.
//!
//! The run falls into parts wherever no window is open, and a gap is sure to be slept through. In each:
//!
//! 1. Each user is solved [`alone`]. Where their times fit into every epoch, that is the answer.
//! 2. If the radio has a limit, [`overload`] leaves out what cannot be sent.
//! 3. An [`interior`] point finds the prices of a [`market`], and [`filling`] makes turns of them.
//! 4. Where waking has a cost, that is where its own search begins.
//!
//! On a store the whole run is one part, even for one link. Its market has [`tanks`], and its turns
//! are cut into [`pieces`].
//!
//! | word  | meaning                                                              |
//! |-------|----------------------------------------------------------------------|
//! | lane  | some packets of one user, whose deadlines are in order               |
//! | node  | a span of a lane, which has one price for its bits                   |
//! | epoch | a time in which no gain changes, and no window opens or closes       |
//! | pair  | a node in one of its epochs                                          |
//! | offer | a way to use a pair: one entry of a table, or all of Shannon's curve |

mod alone;
mod banded;
mod filling;
mod interior;
mod market;
mod overload;
mod pieces;
mod stored;
mod tanks;
#[cfg(test)]
mod tests;

pub(super) use filling::Filling;
pub(super) use market::{Market, Part};
pub(crate) use stored::{StoredPlan, optimum as optimum_on_a_store};
pub(crate) use tanks::{Budget, LEEWAY};

use super::parts::parts;
use super::waking;
use crate::model::{Instance, LanePrices, Overload, Schedule, Sum};

/// The least-energy schedule, with the evidence for it.
#[derive(Debug, Default)]
pub(crate) struct SharedPlan {
    pub schedule: Schedule,
    pub overloads: Vec<Overload>,
    /// Those of the optimum if waking cost nothing.
    pub prices: Vec<LanePrices>,
    /// The search's own bound, without the deepest sleep and the frames, if there was one.
    pub bound: Option<f64>,
}

/// With no `tolerance` it takes waking to cost nothing.
pub(crate) fn optimum(instance: &Instance, tolerance: Option<f64>) -> SharedPlan {
    let rests = instance.radio().rests();
    let mut search = tolerance
        .filter(|_| rests.is_costly)
        .map(|it| waking::SharedSearch::new(instance, it));
    let (mut plan, mut bound, mut first) = (SharedPlan::default(), Sum::default(), 0);
    for packets in parts(
        instance.packets(),
        search.as_ref().map_or(0.0, |_| rests.long_gap()),
    ) {
        let mut part = Part::new(instance, first..first + packets.len());
        first += packets.len();
        let mut market = Market::new(&part, []);
        let filling = match alone::solve(&part, &market) {
            Ok((filling, prices)) => {
                plan.prices.extend(prices);
                filling
            }
            Err(levels) => {
                if instance.radio().is_limited() && overload::fit(&mut part, &mut plan) {
                    if part.packets.is_empty() {
                        continue;
                    }
                    market = Market::new(&part, []);
                }
                let filling = market.clear(&|_| 0.0, levels);
                plan.prices.extend(market.lane_prices(&filling.prices));
                filling
            }
        };
        plan.schedule.append(match &mut search {
            None => filling.turns(&market, filling.blocks(&market).with_lags()),
            Some(search) => {
                let (schedule, least) = search.run(&market, filling);
                bound += least;
                schedule
            }
        });
    }
    SharedPlan {
        bound: search.map(|_| bound.value()),
        ..plan
    }
}
