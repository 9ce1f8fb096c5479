//! The optimum of one instance: planned, metered and certified.

use super::stand_ins::RIVALS;
use super::{endless, stored};
use crate::engine::Simulation;
use crate::model::{Error, Instance, Outcome, Overload, Schedule, Status, WaterLevel};
use crate::solve::{self, Plan};
use crate::verify;

/// The least-energy schedule of an instance, with the evidence for it.
#[derive(Debug, Clone)]
pub struct Solution {
    outcome: Outcome,
    plan: Plan,
}

/// Finds the optimum, meters it and checks its certificate.
///
/// An instance whose deadlines cannot all be met is no error: see [`Solution::status`].
pub fn solve(instance: &Instance) -> Result<Solution, Error> {
    let solution = Solution::find(instance, solve::TOLERANCE, &mut Simulation::new(instance))?;
    verify::judge(&solution.outcome).map(|()| solution)
}

/// The schedule that completes the most packets, and then the most bits of streams, at the least
/// energy for those. If waking costs nothing, it is the earliest such schedule.
///
/// On a store it keeps the device lit, wherever anything can. [`solve`](fn@solve) also meters and certifies it,
/// and says why if the store is too small for any to be written down: this one is then empty.
pub fn optimal_schedule(instance: &Instance) -> Schedule {
    if instance.supply().is_some() {
        let found = Solution::find(instance, solve::TOLERANCE, &mut Simulation::new(instance));
        return found.map(|it| it.plan.schedule).unwrap_or_default();
    }
    solve::schedule(instance, solve::TOLERANCE, RIVALS)
}

impl Solution {
    /// Whether every deadline is met, at an energy that a number can hold.
    pub fn status(&self) -> Status {
        self.outcome.status
    }

    /// The meter's readings for the schedule.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// When to send, and how fast.
    pub fn schedule(&self) -> &Schedule {
        &self.plan.schedule
    }

    /// The water level, in order, over every packet's window.
    ///
    /// Where waking has a cost, it is what a further bit would cost without a further wake-up,
    /// in the best schedule that the solver made itself. Whole frames have none, nor have several users.
    pub fn levels(&self) -> &[WaterLevel] {
        &self.plan.levels
    }

    /// Joules that no schedule which meets every deadline can go below, if there is such a one.
    ///
    /// Where waking has a cost it can lie below the energy, and the least energy is then between them.
    pub fn lower_bound(&self) -> Option<f64> {
        self.outcome.lower_bound_j
    }

    /// The windows that make the instance infeasible, in order.
    pub fn overloads(&self) -> &[Overload] {
        &self.plan.overloads
    }

    /// Leaves `simulation`, which must be new, at the end of the schedule.
    pub(crate) fn find(
        instance: &Instance,
        tolerance: f64,
        simulation: &mut Simulation,
    ) -> Result<Self, Error> {
        let (outcome, plan) = match instance.income() {
            Some(income) => stored::find(instance, income, tolerance, simulation)?,
            None => endless::find(instance, tolerance, simulation)?,
        };
        Ok(Self { outcome, plan })
    }
}
