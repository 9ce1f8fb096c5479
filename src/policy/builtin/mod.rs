//! The built-in policies, a file each.

mod average_rate;
mod drift_plus_penalty;
mod efficient;
mod fixed_power;
mod guard;
mod heuristic1;
mod heuristic2;
mod heuristic3;
mod online;
mod opportunistic;
mod procrastinate;
mod prospects;
mod race;
mod receding;
mod wake_blind;
mod waterfill;

#[cfg(test)]
mod conformance;

use super::{Listing, Method, Policy};
use crate::config::Params;
use crate::model::{Briefing, Error, Knowledge};
use crate::solve::TOLERANCE;
use guard::{Guard, Top};

pub(crate) fn listings() -> Vec<Listing> {
    let optimal = "The least energy there is, with a certificate";
    vec![
        Listing::new("optimal", optimal, Knowledge::Offline, optimum),
        Listing::offline("wake-blind", wake_blind::SUMMARY, |_, _| {
            Ok(wake_blind::WakeBlind)
        }),
        Listing::offline("heuristic1", heuristic1::SUMMARY, |_, _| {
            Ok(heuristic1::NextConstraint)
        }),
        Listing::offline("heuristic2", heuristic2::SUMMARY, |_, _| {
            Ok(heuristic2::TautString)
        }),
        Listing::offline("heuristic3", heuristic3::SUMMARY, |_, _| {
            Ok(heuristic3::ClippedString)
        }),
        Listing::offline("waterfill", waterfill::SUMMARY, |_, _| {
            Ok(waterfill::Waterfill)
        }),
        guard::listing("online", online::SUMMARY, Top::Highest, |_, _| {
            Ok(online::Online::default())
        }),
        guard::listing(
            "efficient",
            efficient::SUMMARY,
            Top::Efficient,
            efficient::build,
        ),
        guard::listing("race", race::SUMMARY, Top::Highest, race::build),
        guard::listing(
            "average-rate",
            average_rate::SUMMARY,
            Top::Highest,
            |_, _| Ok(average_rate::AverageRate::default()),
        ),
        guard::listing(
            "procrastinate",
            procrastinate::SUMMARY,
            Top::Highest,
            procrastinate::build,
        ),
        guard::listing(
            "opportunistic",
            opportunistic::SUMMARY,
            Top::Highest,
            opportunistic::build,
        ),
        guard::listing("receding", receding::SUMMARY, Top::Highest, receding::build),
        guard::listing(
            "drift-plus-penalty",
            drift_plus_penalty::SUMMARY,
            Top::Highest,
            drift_plus_penalty::build,
        ),
        Listing::causal("fixed-power", fixed_power::SUMMARY, fixed_power::build),
    ]
}

pub(crate) fn online_for(briefing: &Briefing) -> impl Policy + use<> {
    Guard::new(online::Online::default(), Top::Highest, briefing)
}

/// The policies that the optimum's search falls back on.
pub(crate) fn stand_ins() -> [Box<dyn Policy>; 2] {
    [
        Box::new(online::Online::default()),
        Box::new(procrastinate::Procrastinate::default()),
    ]
}

fn optimum(params: &Params, _: &Briefing) -> Result<Method, Error> {
    let tolerance = params.optional("tolerance", TOLERANCE, Params::number)?;
    if !(1e-5..=1.0).contains(&tolerance) {
        return Err(params.error(
            "tolerance",
            "`tolerance` is from 1e-5 to 1, as in \"0.1 %\"",
        ));
    }
    Ok(Method::Optimum { tolerance })
}
