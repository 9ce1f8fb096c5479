//! The evidence for a schedule that serves several users.

use crate::engine::Simulation;
use crate::model::{Briefing, Error, Instance, Outcome, Status};
use crate::policy::builtin;
use crate::run::stand_ins::schedules_of;
use crate::solve::{self, Plan};
use crate::verify::{self, failed_audit};

/// Leaves `simulation`, which must be new, at the end of the schedule.
pub(super) fn find(
    instance: &Instance,
    tolerance: f64,
    simulation: &mut Simulation,
) -> Result<(Outcome, Plan), Error> {
    let (mut found, new) = (
        solve::optimum_for_users(instance, Some(tolerance)),
        simulation.clone(),
    );
    simulation.follow(&found.schedule)?;
    let mut outcome = simulation.outcome();
    if !found.overloads.is_empty() {
        outcome.status = Status::Infeasible;
    } else if outcome.missed() > 0 {
        outcome.status = Status::Unsolved;
    } else if outcome.status == Status::Ok {
        verify::audit_turns(instance, &found.schedule).map_err(failed_audit)?;
        let searched = found
            .bound
            .map_or(0.0, |it| it + verify::unavoidable(instance));
        let bound = verify::shared_bound(instance, &found.prices).max(searched);
        if outcome.energy() > bound * (1.0 + tolerance) {
            let in_view = instance.in_full_view();
            let policies = builtin::shared_stand_ins(&Briefing::of(&in_view)?);
            for schedule in schedules_of(&in_view, policies) {
                let mut replay = new.clone();
                replay.follow(&schedule)?;
                let own = replay.outcome();
                if own.missed() == 0 && own.energy() < outcome.energy() {
                    (*simulation, outcome, found.schedule) = (replay, own, schedule);
                }
            }
        }
        // An interior point comes only near, so what it leaves open is shown.
        (outcome.lower_bound_j, outcome.is_bracketed) = (Some(bound), true);
    }
    Ok((
        outcome,
        Plan {
            overloads: found.overloads,
            ..Plan::of(found.schedule)
        },
    ))
}
