//! `waterfill`: classic water-filling over time.

use crate::model::{Error, Instance, Schedule};
use crate::policy::Planner;
use crate::solve;

pub(super) const SUMMARY: &str = "The optimum for the true channel and cap, blind to circuit power";

pub(super) struct Waterfill;

impl Planner for Waterfill {
    fn plan(&self, instance: &Instance) -> Result<Schedule, Error> {
        let blind = instance.with_radio(instance.radio().without_circuit());
        Ok(solve::convex_schedule(&blind))
    }
}
