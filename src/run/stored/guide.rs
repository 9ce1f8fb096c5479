//! What a schedule says of when each packet should go.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use crate::model::{Instance, Packet, Schedule, Time};
use crate::solve::StoredPlan;

/// Two prices that are closer than this, relatively, are the same.
const SAME: f64 = 1e-5;

/// Tells `visit` of each burst's start, with each packet that it sends bits of, and those bits.
fn share_out(instance: &Instance, schedule: &Schedule, mut visit: impl FnMut(Time, usize, f64)) {
    let packets = instance.packets();
    let mut left = Vec::from_iter(packets.iter().map(|it| it.bits() as f64));
    schedule
        .left_out
        .iter()
        .for_each(|&(place, bits)| left[place] -= bits);
    let (mut waiting, mut arrived) = (vec![BinaryHeap::new(); instance.users()], 0);
    for ((start, secs, rate), user) in schedule
        .iter()
        .zip(schedule.users().chain(std::iter::repeat(0)))
    {
        // One link's burst may go on past an arrival.
        while let Some(it) = packets
            .get(arrived)
            .filter(|it| it.arrival() <= start || (it.arrival() - start).as_secs() + 2e-9 < secs)
        {
            waiting[instance.user_of(arrived)].push(Reverse((it.deadline(), arrived)));
            arrived += 1;
        }
        let mut bits = secs * rate;
        while let Some(&Reverse((deadline, place))) = waiting[user].peek().filter(|_| bits > 0.0) {
            let own = if deadline > start {
                bits.min(left[place])
            } else {
                0.0
            };
            if own > 1e-6 * packets[place].bits() as f64 {
                visit(start, place, own);
            }
            (bits, left[place]) = (bits - own, left[place] - own);
            if deadline <= start || left[place] <= 0.0 {
                waiting[user].pop();
            }
        }
    }
}

/// When each packet is first sent, if it is.
pub(super) fn first_sendings(instance: &Instance, schedule: &Schedule) -> Vec<Option<Time>> {
    let mut times = vec![None; instance.packets().len()];
    share_out(instance, schedule, |start, place, _| {
        _ = times[place].get_or_insert(start)
    });
    for (start, _, _, places) in schedule.frames() {
        places
            .iter()
            .for_each(|&it| _ = times[it].get_or_insert(start));
    }
    times
}

/// An instance with no store, whose packets are cut wherever the price of energy changes. Each part
/// has the bits that the guide sends there.
pub(super) fn narrowed(instance: &Instance, guide: &StoredPlan) -> Option<Instance> {
    let changes = guide
        .surcharges
        .windows(2)
        .filter(|it| (it[0].surcharge - it[1].surcharge).abs() > SAME * (1.0 + it[0].surcharge));
    let cuts = Vec::from_iter(
        [Time::ZERO]
            .into_iter()
            .chain(changes.map(|it| it[1].start))
            .chain([Time::NEVER]),
    );
    let mut parts = BTreeMap::<(usize, usize), f64>::new();
    share_out(instance, &guide.plan.schedule, |start, place, bits| {
        *parts
            .entry((place, cuts.partition_point(|&it| it <= start)))
            .or_default() += bits;
    });
    let (parts, mut packets) = (Vec::from_iter(parts), Vec::new());
    let left_out = BTreeMap::from_iter(guide.plan.schedule.left_out.iter().copied());
    for own in parts.chunk_by(|a, b| a.0.0 == b.0.0) {
        let (place, all) = (own[0].0.0, own.iter().map(|it| it.1).sum::<f64>());
        let (packet, mut sum, mut given) = (instance.packets()[place], 0.0, 0);
        let whole = packet.bits() as f64 - left_out.get(&place).unwrap_or(&0.0);
        for &((_, cut), bits) in own {
            sum += bits;
            let bits = (whole * (sum / all)).round() as u64 - given;
            let times = (
                packet.arrival().max(cuts[cut - 1]),
                packet.deadline().min(cuts[cut]),
            );
            if bits > 0 {
                packets.push((place, Packet::new(times.0, times.1, bits).ok()?));
            }
            given += bits;
        }
    }
    packets.sort_by_key(|it| it.1.arrival_order());
    Some(
        instance
            .without_store()
            .only(packets)
            .with_radio(instance.radio().as_fluid()),
    )
}
