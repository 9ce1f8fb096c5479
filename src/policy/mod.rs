//! What a policy is: the two traits, and what a causal policy sees and answers.

mod action;
mod buffer;
pub(crate) mod builtin;
mod exchange;
mod frames;
mod listing;
pub(crate) mod program;
pub(crate) mod rehearsal;
mod reply;
mod store;
mod view;

pub use action::Action;
pub use frames::FrameReport;
pub use listing::Listing;
pub use reply::Reply;
pub use view::View;

pub(crate) use buffer::{Buffer, Waiting};
pub(crate) use frames::FrameView;
pub(crate) use listing::{Fresh, Method, Provenance, fresh};
pub(crate) use store::StoreView;
pub(crate) use view::{LinkView, Users};

use crate::model::{Error, Instance, Outcome, Schedule};

/// A causal policy: it knows the past and the present, and of the future only its look-ahead.
///
/// It is asked whenever data waits and there is news, as the manual's `docs/own-policy.md` sets
/// out. In a campaign, each trial gets a fresh clone.
pub trait Policy {
    /// Chooses what the radio does until the next decision.
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error>;

    /// Whether to be asked with an empty buffer too: at 0, when the buffer empties, at its own
    /// reviews, and when it learns something new.
    fn asks_when_empty(&self) -> bool {
        false
    }

    /// Hears, before its first decision, which `trial` this is, and a `seed` for its own draws.
    fn start_trial(&mut self, _trial: u64, _seed: u32) {}

    /// Hears how the trial ended.
    fn end_of_trial(&mut self, _end: &TrialEnd) -> Result<(), Error> {
        Ok(())
    }
}

/// An offline policy: it sees the whole instance, and the engine replays its plan.
pub trait Planner {
    /// Plans the whole run.
    fn plan(&self, instance: &Instance) -> Result<Schedule, Error>;
}

/// What a policy is told when its trial is over.
#[derive(Debug, Clone)]
pub struct TrialEnd {
    pub(crate) outcome: Outcome,
    pub(crate) spent_j: f64,
    pub(crate) missed: u64,
}

impl TrialEnd {
    /// The meter's readings for the whole trial.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The joules drawn since the last decision.
    pub fn spent_j(&self) -> f64 {
        self.spent_j
    }

    /// The packets found to be missed since the last decision.
    pub fn missed(&self) -> u64 {
        self.missed
    }
}
