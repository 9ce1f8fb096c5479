//! The evidence for a schedule of fluid data.

use super::shared;
use crate::engine::Simulation;
use crate::model::{Error, Instance, Outcome, Packet, Schedule, Status};
use crate::run::stand_ins::RIVALS;
use crate::solve::{self, Plan};
use crate::verify::{self, failed_audit};

/// Above this many joules the terms of the bound overflow before the energy does.
const LARGEST_CERTIFIED: f64 = 1e280;

/// Leaves `simulation`, which must be new, at the end of the schedule.
pub(super) fn find(
    instance: &Instance,
    tolerance: f64,
    simulation: &mut Simulation,
) -> Result<(Outcome, Plan), Error> {
    if instance.users() > 1 {
        return shared::find(instance, tolerance, simulation);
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
    Ok((outcome, plan))
}

fn audit(instance: &Instance, schedule: &Schedule) -> Result<(), Error> {
    verify::audit(instance, schedule.bursts()).map_err(failed_audit)
}
