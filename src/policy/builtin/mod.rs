//! The built-in policies, a file each.

mod adaptive_rate;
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

mod race;
mod receding;
mod scores;
mod sharing;
mod wake_blind;
mod waterfill;

#[cfg(test)]
mod conformance;

use super::rehearsal::Effort;
use super::{Fresh, Listing, Method, Planner, Policy};
use crate::config::Params;
use crate::model::{Briefing, Error, Instance, Knowledge, Schedule, in_frames};
use crate::solve::TOLERANCE;
pub(crate) use guard::within_the_store;
use guard::{ForUsers, Guard, Guarded, Top};
use sharing::scheduler::Scheduler;
use sharing::{
    AverageRateRule, DriftRule, Gathering, OnlineRule, PerUser, ProcrastinateRule, RecedingRule,
    ruled,
};

const fn simple<P>(
    name: &'static str,
    build: fn(&Params, &Briefing) -> Result<P, Error>,
    for_users: ForUsers,
) -> Guarded<P> {
    Guarded {
        name,
        top: Top::Highest,
        build,
        for_users,
        effort: Effort::LEAST,
    }
}

const ONLINE: Guarded<online::Online> = simple(
    "online",
    |_, _| Ok(Default::default()),
    |_, it, scale| Ok(ruled(OnlineRule, it, scale)),
);
const RACE: Guarded<race::Race> = simple("race", race::build, |params, it, scale| {
    scheduled((race::Race, Top::Highest), params, it, scale)
});
const EFFICIENT: Guarded<efficient::EfficientRate> = Guarded {
    top: Top::Efficient,
    ..simple("efficient", efficient::build, |params, it, scale| {
        scheduled(
            (efficient::EfficientRate::default(), Top::Efficient),
            params,
            it,
            scale,
        )
    })
};
const AVERAGE_RATE: Guarded<average_rate::AverageRate> = simple(
    "average-rate",
    |_, _| Ok(Default::default()),
    |_, it, scale| Ok(ruled(AverageRateRule::default(), it, scale)),
);
const PROCRASTINATE: Guarded<procrastinate::Procrastinate> =
    simple("procrastinate", procrastinate::build, |_, it, scale| {
        Ok(ruled(
            ProcrastinateRule(Gathering::new(it, scale)),
            it,
            scale,
        ))
    });
const DRIFT: Guarded<drift_plus_penalty::DriftPlusPenalty> = simple(
    "drift-plus-penalty",
    drift_plus_penalty::build,
    |params, it, scale| {
        Ok(ruled(
            DriftRule::new(drift_plus_penalty::build(params, it)?.v, it, scale),
            it,
            scale,
        ))
    },
);

/// No rule weighs more of a link's packets or gains than this one by one, so that a long buffer costs no more.
pub(crate) const WEIGHED: usize = 64;

/// It solves an instance at most of its decisions.
const RECEDING: Guarded<receding::Receding> = Guarded {
    effort: Effort([100.0, 100.0, 100.0]),
    ..simple("receding", receding::build, |_, it, scale| {
        refuse_frames_if(it.has_users(), "receding", it)
            .map(|()| ruled(RecedingRule::default(), it, scale))
    })
};

/// One user whose distance is drawn is still one.
const ADAPTIVE_RATE: Guarded<adaptive_rate::AdaptiveRate> = Guarded {
    top: Top::Blind,
    ..simple(
        "adaptive-rate",
        adaptive_rate::build,
        |params, it, scale| {
            refuse_users("adaptive-rate", it)?;
            scheduled(
                (adaptive_rate::build(params, it)?, Top::Blind),
                &Params::default(),
                it,
                scale,
            )
        },
    )
};

fn scheduled<P: Policy + Clone + Send + Sync + 'static>(
    (policy, top): (P, Top),
    params: &Params,
    briefing: &Briefing,
    scale: f64,
) -> Result<Fresh, Error> {
    let guard = move |it: &Briefing| Guard::new(policy.clone(), top, it).with_scale(scale);
    Ok(Scheduler::read(params, briefing)?.over(PerUser::new(briefing, scale, guard), briefing))
}

fn refuse_users(name: &str, briefing: &Briefing) -> Result<(), Error> {
    match briefing.users() {
        1 => Ok(()),
        count => Err(Error::new(format!(
            "`{name}` is defined for one link, and here are {count} users: take it out of `policies`"
        ))),
    }
}

fn refuse_shared_frames(name: &str, briefing: &Briefing) -> Result<(), Error> {
    refuse_frames_if(briefing.users() > 1, name, briefing)
}

fn refuse_frames_if(is_shared: bool, name: &str, briefing: &Briefing) -> Result<(), Error> {
    match is_shared && briefing.radio().sends_whole_frames() {
        true => Err(Error::new(format!(
            "`{name}` plans whole frames for one link at one distance, and not for users: take it out of `policies`"
        ))),
        false => Ok(()),
    }
}

pub(crate) fn listings() -> Vec<Listing> {
    let optimal = "The least energy there is, with a certificate";
    vec![
        Listing::new("optimal", optimal, Knowledge::Offline, optimum),
        of_a_fluid(
            "wake-blind",
            wake_blind::SUMMARY,
            wake_blind::plan,
            refuse_shared_frames,
        ),
        of_a_fluid(
            "heuristic1",
            heuristic1::SUMMARY,
            heuristic1::plan,
            refuse_users,
        ),
        of_a_fluid(
            "heuristic2",
            heuristic2::SUMMARY,
            heuristic2::plan,
            refuse_users,
        ),
        of_a_fluid(
            "heuristic3",
            heuristic3::SUMMARY,
            heuristic3::plan,
            refuse_users,
        ),
        of_a_fluid(
            "waterfill",
            waterfill::SUMMARY,
            waterfill::plan,
            refuse_shared_frames,
        ),
        ONLINE.listing(online::SUMMARY),
        EFFICIENT.listing(efficient::SUMMARY),
        RACE.listing(race::SUMMARY),
        AVERAGE_RATE.listing(average_rate::SUMMARY),
        PROCRASTINATE.listing(procrastinate::SUMMARY),
        Listing::new(
            "opportunistic",
            opportunistic::SUMMARY,
            Knowledge::Causal,
            opportunistic::build,
        ),
        RECEDING.listing(receding::SUMMARY),
        DRIFT.listing(drift_plus_penalty::SUMMARY),
        Listing::new(
            "fixed-power",
            fixed_power::SUMMARY,
            Knowledge::Causal,
            fixed_power::build,
        ),
        ADAPTIVE_RATE.listing(adaptive_rate::SUMMARY),
    ]
}

/// A planner of fluid data. For whole frames it plans a fluid with their overhead.
struct FluidPlanner(fn(&Instance) -> Schedule);

impl Planner for FluidPlanner {
    fn plan(&self, instance: &Instance) -> Result<Schedule, Error> {
        if !instance.radio().sends_whole_frames() {
            return Ok(self.0(instance));
        }
        let fluid = instance.as_fluid(instance.radio().as_fluid())?;
        Ok(in_frames(instance, fluid.packets(), &self.0(&fluid)))
    }
}

fn of_a_fluid(
    name: &'static str,
    summary: &str,
    plan: fn(&Instance) -> Schedule,
    check: fn(&str, &Briefing) -> Result<(), Error>,
) -> Listing {
    Listing::offline(name, summary, move |_, briefing| {
        check(name, briefing).map(|()| FluidPlanner(plan))
    })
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

/// The same for several users.
pub(crate) fn shared_stand_ins(briefing: &Briefing) -> [Box<dyn Policy>; 2] {
    let waiting = ProcrastinateRule(Gathering::new(briefing, 1.0));
    [
        ruled(OnlineRule, briefing, 1.0)(),
        ruled(waiting, briefing, 1.0)(),
    ]
}

/// The same on a store, for any link. `online` is the first.
pub(crate) fn stand_ins_on_a_store(briefing: &Briefing) -> Vec<Box<dyn Policy>> {
    let params = Params::default();
    let all = [
        ONLINE.at(0.0, &params, briefing),
        PROCRASTINATE.at(0.0, &params, briefing),
        EFFICIENT.at(0.0, &params, briefing),
    ];
    all.into_iter()
        .flatten()
        .map(|it| within_the_store((it.fresh)(), briefing))
        .collect()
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
