//! The optimum on an endless supply, metered and certified.

mod fluid;
mod framed;
mod shared;

use crate::engine::Simulation;
use crate::model::{Error, Instance, Outcome};
use crate::solve::Plan;

/// Leaves `simulation`, which must be new, at the end of the schedule.
pub(super) fn find(
    instance: &Instance,
    tolerance: f64,
    simulation: &mut Simulation,
) -> Result<(Outcome, Plan), Error> {
    match instance.radio().framing() {
        Some(framing) => framed::find(instance, framing, tolerance, simulation),
        None => fluid::find(instance, tolerance, simulation),
    }
}
