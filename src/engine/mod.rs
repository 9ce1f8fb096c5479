//! The discrete-event engine. Policies choose rates; every reported joule is metered here.
//!
//! At each instant the engine settles the transmission up to it, expires deadlines, reports
//! failures, changes the channel, admits arrivals, and then, if data waits, asks for one decision.

mod balance;
mod caution;
mod charge;
mod course;
mod estimates;
mod events;
mod feedback;
mod known;
mod link;
mod meter;
mod outage;
mod queue;
mod replay;
mod resting;
mod rules;
mod simulation;
mod stretches;
mod supply;
#[cfg(test)]
mod tests;
mod transmitter;

pub use simulation::Simulation;

use crate::model::{Error, Instance, Outcome, Schedule, Time};
use crate::policy::Policy;

/// An instant, and some seconds more.
type Offset = (Time, f64);

/// Runs a causal policy on an instance.
///
/// Fails if the policy does, or asks for something impossible, such as a negative rate.
pub fn simulate(instance: &Instance, policy: &mut dyn Policy) -> Result<Outcome, Error> {
    let mut simulation = Simulation::new(instance);
    simulation.run(policy)?;
    Ok(simulation.outcome())
}

/// Meters a schedule over the instance's true channel.
///
/// The radio clips rates that it cannot reach, and sleeps whenever the buffer is empty. A whole
/// frame that it may not send is an error.
pub fn replay(instance: &Instance, schedule: &Schedule) -> Result<Outcome, Error> {
    let mut simulation = Simulation::new(instance);
    simulation.follow(schedule)?;
    Ok(simulation.outcome())
}
