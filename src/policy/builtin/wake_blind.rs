//! `wake-blind`: the optimum of a radio that wakes for nothing.

use crate::model::{Error, Instance, Schedule};
use crate::policy::Planner;
use crate::solve;

pub(super) const SUMMARY: &str = "The optimum if waking cost nothing; it then pays for its gaps";

pub(super) struct WakeBlind;

impl Planner for WakeBlind {
    fn plan(&self, instance: &Instance) -> Result<Schedule, Error> {
        Ok(solve::convex_schedule(instance))
    }
}
