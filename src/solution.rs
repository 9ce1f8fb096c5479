//! The optimum of one instance: planned, metered and certified.

use crate::engine::Simulation;
use crate::model::{
    Error, Instance, KnowledgeModel, Outcome, Overload, Schedule, Status, WaterLevel,
};
use crate::policy::{Policy, builtin::stand_ins};
use crate::solve::{self, Plan};
use crate::verify;

/// Above this many joules the terms of the bound overflow before the energy does.
const LARGEST_CERTIFIED: f64 = 1e280;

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

/// The schedule that delivers the most bits on time, at the least energy. If waking costs nothing,
/// it is the earliest such schedule.
///
/// [`solve`](fn@solve) also meters and certifies it.
pub fn optimal_schedule(instance: &Instance) -> Schedule {
    solve::schedule(instance, causal_schedules)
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
    /// in the best schedule that the solver made itself.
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
        let mut plan = solve::optimum(instance, tolerance, causal_schedules);
        simulation.follow(&plan.schedule);
        let mut outcome = simulation.outcome();
        // A window that is short by less than the engine's tolerance is served.
        if outcome.missed() == 0 {
            plan.overloads.clear();
        }
        if !plan.overloads.is_empty() {
            outcome.status = Status::Infeasible;
            flood(&mut plan);
        } else if outcome.status == Status::Ok {
            verify::audit(instance, plan.schedule.bursts()).map_err(|reason| {
                Error::new(format!(
                    "the optimum failed its audit, which is a fault in tautlink: {reason}"
                ))
            })?;
            let bound = match plan.bracket.take() {
                None => verify::lower_bound(instance, &plan.levels),
                Some(bracket) => {
                    outcome.is_bracketed = bracket.may_be_open;
                    let own = bracket.joules + verify::unavoidable(instance);
                    own.max(
                        verify::lower_bound(instance, &bracket.convex_levels)
                            + bracket.sure_wake_ups_j,
                    )
                }
            };
            outcome.lower_bound_j =
                (bound.is_finite() || outcome.energy() < LARGEST_CERTIFIED).then_some(bound);
        }
        Ok(Self { outcome, plan })
    }
}

/// What the simplest causal policies send, where they meet every deadline.
fn causal_schedules(instance: &Instance) -> Vec<Schedule> {
    let instance = &instance
        .clone()
        .with_checked_knowledge(KnowledgeModel::new(), 0);
    let schedule = |mut policy: Box<dyn Policy>| {
        let mut simulation = Simulation::new(instance).without_readings().with_timeline();
        simulation.run(policy.as_mut()).ok()?;
        let mut schedule = Schedule::new();
        for it in simulation.timeline()?.stretches() {
            schedule.push(it.start, it.duration_s, it.rate_bps);
        }
        verify::audit(instance, schedule.bursts()).ok()?;
        (simulation.outcome().missed() == 0).then_some(schedule)
    };
    stand_ins().into_iter().filter_map(schedule).collect()
}

/// No level is high enough inside an overload.
fn flood(
    Plan {
        levels, overloads, ..
    }: &mut Plan,
) {
    for level in levels {
        let next = overloads.get(overloads.partition_point(|overload| overload.end <= level.start));
        if next.is_some_and(|overload| overload.start < level.end) {
            level.joules_per_bit = f64::INFINITY;
        }
    }
}
