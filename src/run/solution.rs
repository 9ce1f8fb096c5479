//! The optimum of one instance: planned, metered and certified.

use crate::engine::Simulation;
use crate::model::{
    Briefing, Error, Instance, Outcome, Overload, Packet, Schedule, Status, WaterLevel,
};
use crate::policy::{Policy, builtin};
use crate::solve::{self, Plan, Rivals};
use crate::verify;

/// Above this many joules the terms of the bound overflow before the energy does.
const LARGEST_CERTIFIED: f64 = 1e280;

pub(super) const RIVALS: Rivals = Rivals {
    schedules: causal_schedules,
    missed: missed_by_online,
};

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
/// On a store it keeps the device lit, wherever anything can. [`solve`](fn@solve) also meters and certifies it.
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

    pub(super) fn into_parts(self) -> (Outcome, Plan) {
        (self.outcome, self.plan)
    }

    /// Leaves `simulation`, which must be new, at the end of the schedule.
    pub(crate) fn find(
        instance: &Instance,
        tolerance: f64,
        simulation: &mut Simulation,
    ) -> Result<Self, Error> {
        if let Some(income) = instance.income() {
            let (outcome, plan) = super::stored::find(instance, income, tolerance, simulation)?;
            return Ok(Self { outcome, plan });
        }
        if let Some(framing) = instance.radio().framing() {
            let (outcome, plan) = super::framed::find(instance, framing, tolerance, simulation)?;
            return Ok(Self { outcome, plan });
        }
        if instance.users() > 1 {
            let (outcome, plan) = super::shared::find(instance, tolerance, simulation)?;
            return Ok(Self { outcome, plan });
        }
        let mut plan = solve::optimum(instance, tolerance, RIVALS);
        simulation.follow(&plan.schedule)?;
        let mut outcome = simulation.outcome();
        // A window that is short by less than the engine's tolerance is served.
        if outcome.missed() == 0 {
            plan.overloads.clear();
        }
        if !plan.overloads.is_empty() {
            outcome.status = Status::Infeasible;
            if !instance.packets().iter().any(Packet::is_partial) {
                let given_up = plan.schedule.left_out.iter().map(|it| it.0);
                audit(&instance.without(given_up), &plan.schedule)?;
            }
        } else if outcome.status == Status::Ok {
            audit(instance, &plan.schedule)?;
            let bound = match plan.bracket.take() {
                None => verify::lower_bound(instance, &plan.levels),
                Some(bracket) => {
                    outcome.is_bracketed = bracket.may_be_open;
                    bracket.bound(verify::unavoidable(instance), outcome.energy(), tolerance)
                }
            };
            outcome.lower_bound_j =
                (bound.is_finite() || outcome.energy() < LARGEST_CERTIFIED).then_some(bound);
        }
        Ok(Self { outcome, plan })
    }
}

fn audit(instance: &Instance, schedule: &Schedule) -> Result<(), Error> {
    verify::audit(instance, schedule.bursts()).map_err(failed_audit)
}

pub(super) fn failed_audit(reason: String) -> Error {
    Error::new(format!(
        "the optimum failed its audit, which is a fault in tautlink: {reason}"
    ))
}

/// What the simplest causal policies send, where they meet every deadline.
fn causal_schedules(instance: &Instance) -> Vec<Schedule> {
    schedules_of(&instance.in_full_view(), builtin::stand_ins())
}

/// A built-in policy's whole run, with its timeline.
pub(super) fn recorded(instance: &Instance, policy: &mut dyn Policy) -> Option<Simulation> {
    let mut simulation = Simulation::new(instance).with_timeline();
    simulation.stop_readings();
    simulation.run(policy).ok().map(|()| simulation)
}

/// What each of `policies` sends, if that meets every deadline and passes the audit.
pub(super) fn schedules_of(instance: &Instance, policies: [Box<dyn Policy>; 2]) -> Vec<Schedule> {
    let is_shared = instance.users() > 1;
    let schedule = |mut policy: Box<dyn Policy>| {
        let simulation = recorded(instance, policy.as_mut())?;
        let mut schedule = Schedule::new();
        for it in simulation.timeline()?.stretches() {
            match is_shared {
                true => schedule.push_turn(it.user, (it.start, 0.0), it.duration_s, it.rate_bps),
                false => schedule.push(it.start, it.duration_s, it.rate_bps),
            }
        }
        match is_shared {
            true => verify::audit_turns(instance, &schedule).ok()?,
            false => verify::audit(instance, schedule.bursts()).ok()?,
        }
        (simulation.outcome().missed() == 0).then_some(schedule)
    };
    policies.into_iter().filter_map(schedule).collect()
}

fn missed_by_online(instance: &Instance) -> Option<Vec<usize>> {
    let instance = &instance.in_full_view();
    let mut simulation = recorded(
        instance,
        &mut builtin::online_for(&Briefing::of(instance).ok()?),
    )?;
    let delays = simulation.take_timeline()?.delays.into_iter();
    let mut missed: Vec<Packet> = delays.filter(|it| it.1.is_none()).map(|it| it.0).collect();
    missed.sort_by_key(Packet::arrival_order);
    let mut missed = missed.into_iter().peekable();
    let placed = instance.packets().iter().enumerate();
    Some(
        placed
            .filter_map(|(place, it)| missed.next_if_eq(it).map(|_| place))
            .collect(),
    )
}
