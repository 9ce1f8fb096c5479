//! The convex optimum on a store, for any number of users.

use super::{Budget, Market, Part, SharedPlan, overload};
use crate::model::{EnergyPrice, Instance, WaterLevel};

/// With a larger error, the interior point has found no way to send everything.
const SOLVED: f64 = 1e-7;

#[derive(Default)]
pub(crate) struct StoredPlan {
    pub plan: SharedPlan,
    pub surcharges: Vec<EnergyPrice>,
    /// For one link with deadlines in order: the level that sets each epoch's rate.
    pub levels: Vec<WaterLevel>,
    /// Whether it has no bursts only because the store would cut them into too many pieces.
    pub is_too_fine: bool,
}

/// It takes waking to cost nothing. If not all can be sent, it leaves out what it must only if it `may_lose`.
pub(crate) fn optimum(instance: &Instance, budget: Budget, may_lose: bool) -> Option<StoredPlan> {
    let mut part = Part {
        budget: Some(budget),
        ..Part::new(instance, 0..instance.packets().len())
    };
    let (mut found, mut market) = (StoredPlan::default(), Market::new(&part, []));
    let mut filling = market.clear(&|_| 0.0, None);
    if filling.error > SOLVED || filling.error.is_nan() {
        if !may_lose {
            return None;
        } else if overload::fit(&mut part, &mut found.plan) {
            if part.packets.is_empty() {
                return Some(found);
            }
            market = Market::new(&part, []);
            filling = market.clear(&|_| 0.0, None);
        }
    }
    let tanks = filling
        .leased
        .iter()
        .zip(&filling.prices[market.nodes.len()..]);
    for (&epoch, &price) in tanks {
        let ((start, end), price) = (market.epochs[epoch], price.max(1.0));
        found.surcharges.push(EnergyPrice {
            start,
            end,
            surcharge: price - 1.0,
        });
        if market.lanes.len() == 1 {
            let joules_per_bit = filling.prices[market.pairs(epoch)[0].0] / price - budget.per_bit;
            found.levels.push(WaterLevel {
                start,
                end,
                joules_per_bit,
            });
        }
    }
    found
        .plan
        .prices
        .extend(market.lane_prices(&filling.prices));
    match filling.in_pieces(&market, &budget) {
        Some(turns) => found.plan.schedule.append(turns),
        None => found.is_too_fine = true,
    }
    Some(found)
}
