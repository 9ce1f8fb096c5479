//! What simple causal policies send, for the optimum's searches to fall back on.

use crate::engine::Simulation;
use crate::model::{Briefing, Instance, Packet, Schedule};
use crate::policy::{Policy, builtin};
use crate::solve::Rivals;
use crate::verify;

pub(super) const RIVALS: Rivals = Rivals {
    schedules: causal_schedules,
    missed: missed_by_online,
};

/// What the simplest causal policies send, where they meet every deadline.
fn causal_schedules(instance: &Instance) -> Vec<Schedule> {
    schedules_of(&instance.in_full_view(), builtin::stand_ins())
}

/// A built-in policy's whole run, with its timeline.
pub(super) fn recorded(instance: &Instance, policy: &mut dyn Policy) -> Option<Simulation> {
    let mut simulation = Simulation::new(instance).with_timeline();
    simulation.stop_readings();
    simulation.run(policy).ok().map(|()| simulation)
}

/// What each of `policies` sends, if that meets every deadline and passes the audit.
pub(super) fn schedules_of(instance: &Instance, policies: [Box<dyn Policy>; 2]) -> Vec<Schedule> {
    let is_shared = instance.users() > 1;
    let schedule = |mut policy: Box<dyn Policy>| {
        let simulation = recorded(instance, policy.as_mut())?;
        let mut schedule = Schedule::new();
        for it in simulation.timeline()?.stretches() {
            match is_shared {
                true => schedule.push_turn(it.user, (it.start, 0.0), it.duration_s, it.rate_bps),
                false => schedule.push(it.start, it.duration_s, it.rate_bps),
            }
        }
        match is_shared {
            true => verify::audit_turns(instance, &schedule).ok()?,
            false => verify::audit(instance, schedule.bursts()).ok()?,
        }
        (simulation.outcome().missed() == 0).then_some(schedule)
    };
    policies.into_iter().filter_map(schedule).collect()
}

fn missed_by_online(instance: &Instance) -> Option<Vec<usize>> {
    let instance = &instance.in_full_view();
    let mut simulation = recorded(
        instance,
        &mut builtin::online_for(&Briefing::of(instance).ok()?),
    )?;
    let delays = simulation.take_timeline()?.delays.into_iter();
    let mut missed: Vec<Packet> = delays.filter(|it| it.1.is_none()).map(|it| it.0).collect();
    missed.sort_by_key(Packet::arrival_order);
    let mut missed = missed.into_iter().peekable();
    let placed = instance.packets().iter().enumerate();
    Some(
        placed
            .filter_map(|(place, it)| missed.next_if_eq(it).map(|_| place))
            .collect(),
    )
}
