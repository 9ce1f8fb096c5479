//! The evidence for a schedule of whole frames.

use crate::engine::Simulation;
use crate::model::{Error, Framing, Instance, Outcome, Overload, Packet, Radio, Status, Sum, Time};
use crate::solve::{self, FramedPart, Plan};
use crate::verify::{self, MAX_GAP, failed_audit};

/// Leaves `simulation`, which must be new, at the end of the schedule.
pub(super) fn find(
    instance: &Instance,
    framing: &Framing,
    tolerance: f64,
    simulation: &mut Simulation,
) -> Result<(Outcome, Plan), Error> {
    let (schedule, parts) = solve::optimum_in_frames(instance, framing);
    let (joules, completed) = verify::audit_frames(instance, &schedule).map_err(failed_audit)?;
    simulation.follow(&schedule)?;
    let (mut outcome, mut plan) = (simulation.outcome(), Plan::of(schedule));
    if (outcome.energy() - joules).abs() > MAX_GAP * joules.abs()
        || outcome.packets() != completed + outcome.missed()
    {
        return Err(failed_audit(format!(
            "it takes {joules} J for {completed} packets, and the meter has {outcome:?}"
        )));
    }
    let mut bound = Sum::from(instance.radio().sleep_power() * instance.end().as_secs());
    for part in parts
        .iter()
        .filter(|it| !it.is_complete || outcome.missed() == 0)
    {
        let packets = &instance.packets()[part.packets.clone()];
        let least = match part.is_exact {
            true => part.is_complete.then_some(part.joules),
            false => fluid_bound(&instance.between(part.packets.clone()), framing, tolerance)?,
        };
        bound += least.unwrap_or(0.0);
        plan.overloads
            .extend(least.is_none().then(|| overload(packets, part)));
    }
    if outcome.missed() == 0 {
        outcome.is_bracketed = parts.iter().any(|it| !it.is_exact);
        outcome.lower_bound_j = Some(bound.value());
    } else {
        outcome.status = if plan.overloads.is_empty() {
            Status::Unsolved
        } else {
            Status::Infeasible
        };
    }
    Ok((outcome, plan))
}

fn overload(packets: &[Packet], part: &FramedPart) -> Overload {
    Overload {
        start: packets[0].arrival(),
        end: packets
            .iter()
            .map(Packet::deadline)
            .fold(Time::ZERO, Time::max),
        needed_bits: packets.iter().map(Packet::bits).sum(),
        possible_bits: part.sent_bits as f64,
    }
}

/// What a part costs at least, beyond the deepest sleep. `None` if not even a fluid meets its deadlines.
///
/// A fluid has no phases. So either their time counts as idling, and a frame costs what they draw
/// beyond that, which may be below 0; or else gaps count for nothing, and phases in full.
fn fluid_bound(part: &Instance, framing: &Framing, tolerance: f64) -> Result<Option<f64>, Error> {
    let each = part
        .links()
        .iter()
        .map(|it| frame_counts(&it.packets, framing));
    let (radio, counts) = (
        part.radio(),
        each.fold([0.0; 2], |sum, it| [sum[0] + it[0], sum[1] + it[1]]),
    );
    let bound = |fluid: Radio, rest_w: f64| -> Result<Option<f64>, Error> {
        let fluid = part.as_fluid(fluid)?;
        let (found, _) = super::fluid::find(&fluid, tolerance, &mut Simulation::new(&fluid))?;
        let least = found
            .lower_bound_j
            .or((found.status == Status::Unsolved).then_some(0.0));
        let each = framing
            .entries
            .iter()
            .map(|it| framing.fixed_j(it, rest_w))
            .fold(f64::MAX, f64::min);
        let frames = (each * counts[0]).min(each * counts[1]);
        Ok(least.map(|it| it - radio.sleep_power() * fluid.end().as_secs() + frames))
    };
    let Some(without_gaps) = bound(radio.as_fluid_that_wakes_freely(), radio.sleep_power())? else {
        return Ok(None);
    };
    let with_gaps = bound(radio.as_fluid(), radio.idle_power())?.unwrap_or(f64::MIN);
    Ok(Some(
        with_gaps.max(without_gaps + radio.rests().deepest_stage().fixed),
    ))
}

/// The fewest and the most frames that could carry `packets`.
fn frame_counts(packets: &[Packet], framing: &Framing) -> [f64; 2] {
    let (least, most) = framing.rooms();
    let apart = |room: u64| {
        packets
            .iter()
            .map(|it| it.bits().div_ceil(room))
            .sum::<u64>()
    };
    if !framing.aggregate {
        return [apart(most), apart(least)].map(|it| it as f64);
    }
    // Packets whose windows do not overlap share no frame.
    let (mut alone, mut next) = (0, Time::NEVER);
    for it in packets.iter().rev() {
        if it.deadline() <= next {
            (alone, next) = (alone + it.bits().div_ceil(most), it.arrival());
        }
    }
    let packed = packets.iter().map(Packet::bits).sum::<u64>().div_ceil(most);
    [alone.max(packed), apart(least)].map(|it| it as f64)
}
