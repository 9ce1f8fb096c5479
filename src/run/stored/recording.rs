//! What the guarded policies send on a store, as schedules.

use std::collections::BTreeMap;

use crate::model::{Briefing, Instance, Packet, Schedule, Time, Timeline};
use crate::policy::builtin;
use crate::run::stand_ins::recorded;

/// They see every present gain, and know what sleep and load will need. With `starts`, each packet is kept from them until it is time to
/// wake for its start, and for good if it has none.
pub(super) fn of_policies(instance: &Instance, starts: Option<&[Option<Time>]>) -> Vec<Schedule> {
    let waking = instance.radio().rests().longest_wake;
    let shown = |(place, &it): (usize, &Packet)| {
        let start = starts.map_or(Some(Time::ZERO), |starts| starts[place])?;
        Some((place, it.arriving_at((start - waking).max(it.arrival()))))
    };
    let mut packets = Vec::from_iter(instance.packets().iter().enumerate().filter_map(shown));
    packets.sort_by_key(|it| it.1.arrival_order());
    let own = instance
        .only(packets.iter().copied())
        .with_horizon(instance.end())
        .in_full_view();
    let own = if own.income().is_some_and(|it| it.is_too_little()) {
        own
    } else {
        own.with_foresight()
    };
    let policies = Briefing::of(&own)
        .map(|it| builtin::stand_ins_on_a_store(&it))
        .unwrap_or_default();
    let schedule = |mut policy: Box<dyn crate::policy::Policy>| {
        let simulation = recorded(&own, policy.as_mut())?;
        Some(schedule_of(instance, &packets, simulation.timeline()?))
    };
    policies
        .into_iter()
        .take(starts.map_or(usize::MAX, |_| 1))
        .filter_map(schedule)
        .collect()
}

/// It spends nothing on a whole packet that was missed. The run had these `packets`, in this order.
fn schedule_of(instance: &Instance, packets: &[(usize, Packet)], timeline: &Timeline) -> Schedule {
    let (mut alike, mut places) = (
        BTreeMap::<_, Vec<usize>>::new(),
        vec![Vec::new(); instance.users()],
    );
    let mut is_left_out = vec![true; instance.packets().len()];
    for &(place, it) in packets {
        places[instance.user_of(place)].push(place);
        alike
            .entry((instance.user_of(place), it.arrival_order()))
            .or_default()
            .push(place);
        is_left_out[place] = false;
    }
    for it in timeline
        .misses()
        .iter()
        .filter(|it| !it.packet.is_partial())
    {
        let place = alike
            .get_mut(&(it.user, it.packet.arrival_order()))
            .and_then(Vec::pop);
        place.into_iter().for_each(|it| is_left_out[it] = true);
    }
    let mut schedule = Schedule::new();
    if instance.radio().sends_whole_frames() {
        for cargo in timeline.cargo.chunk_by(|a, b| a.0 == b.0) {
            let frame = timeline.stretches()[cargo[0].0];
            let carried = cargo.iter().map(|it| places[frame.user][it.1 as usize]);
            let carried = Vec::from_iter(carried.filter(|&it| !is_left_out[it]));
            if let Some(entry) = frame
                .entry
                .filter(|_| frame.lost_share == 0.0 && !carried.is_empty())
            {
                schedule.push_frame(frame.start, entry, frame.power_w, carried);
            }
        }
        return schedule;
    }
    for it in timeline.stretches() {
        schedule.push_turn(it.user, (it.start, 0.0), it.duration_s, it.rate_bps);
    }
    let all = instance.packets().iter().enumerate();
    schedule.left_out = all
        .filter(|it| is_left_out[it.0])
        .map(|(place, it)| (place, it.bits() as f64))
        .collect();
    schedule
}
