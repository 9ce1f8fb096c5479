//! From a config to its results: every trial of every sweep point, for every policy.
//!
//! [`Campaign::new`] checks all input and writes nothing. Workers then put the trials into a sink,
//! which is memory or the store, and the tables are made from the sink alone. So they cannot
//! depend on threads, shards or interruptions.

mod claim;
mod config;
mod describe;
mod detail;
#[cfg(feature = "figures")]
mod drawing;
mod identity;
pub(crate) mod limits;
mod memory;
mod merge;
mod options;
mod point;
mod read;
mod results;
mod run;
mod sample;
mod scope;
mod sink;
mod tabulate;
#[cfg(test)]
mod tests;
mod workers;

pub use claim::Store;
pub use config::Config;
pub use detail::TrialDetail;
pub use options::{Options, Progress};
pub use results::Results;
pub(crate) use scope::Scope;

use crate::config::Params;
use crate::model::{Briefing, Error, Instance};
use crate::results::CampaignLayout;
use crate::run::PreparedPolicy;
use crate::store::{Description, Grid, Manifest, TrialId};
use memory::Need;
use point::Points;

/// A config that is known to be sound at every sweep point, with its policies.
///
/// Points and trials count from 0. A trial depends on the seed and its number alone, so one beyond
/// the config's `trials` can be drawn too.
pub struct Campaign {
    /// What messages call its config.
    title: String,
    manifest: Manifest,
    description: Description,
    points: Points,
    /// That of the point with the largest trials.
    need: Need,
    recorded: Option<u64>,
    /// The first point's config as it was first read, when a user's own policies read their keys too.
    first_keys: Params,
}

impl Campaign {
    /// The name of its folder.
    pub fn name(&self) -> &str {
        &self.manifest.name
    }

    /// A hash of all that decides its rows, but for their number.
    pub fn id(&self) -> &str {
        self.manifest.id.as_str()
    }

    /// How many sweep points it has.
    pub fn points(&self) -> usize {
        self.layout().points.len()
    }

    /// How many trials it runs at each point.
    pub fn trials(&self) -> u64 {
        self.manifest.trials
    }

    /// How many trials there are to draw, if a trace's `trial` column sets a limit.
    pub fn recorded_trials(&self) -> Option<u64> {
        self.recorded
    }

    /// Its policies' names, as the tables have them.
    pub fn policies(&self) -> impl Iterator<Item = &str> {
        self.layout().policies.iter().map(|it| it.name.as_str())
    }

    /// What is doubtful in the config and its traces.
    pub fn warnings(&self) -> &[String] {
        &self.description.warnings
    }

    /// Draws one trial's packets and channel.
    pub fn instance(&self, point: usize, trial: u64) -> Result<Instance, Error> {
        self.points.get(point)?.draw(TrialId { point, trial })
    }

    /// What the policies are told at a point.
    pub fn briefing(&self, point: usize) -> Result<Briefing, Error> {
        self.points.get(point)?.scenario.briefing()
    }

    /// One of its policies, with the keys that it has at a point.
    pub fn policy(&self, point: usize, name: &str) -> Result<PreparedPolicy, Error> {
        let place = self.place_of(name)?;
        Ok(self.points.get(point)?.policies[place].prepared.clone())
    }

    fn place_of(&self, name: &str) -> Result<usize, Error> {
        place_among(name, &self.layout().policy_names())
    }

    fn layout(&self) -> &CampaignLayout {
        &self.description.layout
    }

    fn grid(&self) -> Grid {
        Grid {
            points: self.points(),
            trials: self.trials(),
        }
    }
}

fn place_among(name: &str, policies: &[&str]) -> Result<usize, Error> {
    let place = policies.iter().position(|it| it.eq_ignore_ascii_case(name));
    place.ok_or_else(|| {
        Error::input(format!(
            "the campaign has no policy {:?}{} (it has {})",
            crate::support::words::excerpt(name),
            crate::config::suggestion(name, policies.iter().copied()),
            policies.join(", ")
        ))
    })
}
