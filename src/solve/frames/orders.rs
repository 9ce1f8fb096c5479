//! Orders in which the packets of a part could go.

use std::collections::BTreeMap;

use super::programme::{FirstState, FrameProgramme, Route};
use super::task::PacketTurn;
use crate::model::{Instance, Packet, Schedule, Time, in_frames};

/// How often the best schedule's own order is taken up again.
const ROUNDS: usize = 3;

pub(super) fn whole(
    packets: &[Packet],
    places: impl IntoIterator<Item = usize>,
) -> Vec<PacketTurn> {
    let turn = |packet: usize| PacketTurn {
        packet,
        from: 0,
        to: packets[packet].bits(),
        user: 0,
    };
    places.into_iter().map(turn).collect()
}

/// Tries the order of the deadlines, and those in which a buffer is served by several plans.
pub(super) fn search(
    part: &Instance,
    programme: &mut FrameProgramme,
    best: (&mut Vec<PacketTurn>, &mut Route),
) {
    let (packets, (order, route)) = (part.packets(), best);
    let mut tried = vec![order.clone()];
    let mut attempt = |mut new: Vec<PacketTurn>, order: &mut Vec<PacketTurn>, route: &mut Route| {
        new.iter_mut()
            .for_each(|it| it.user = part.user_of(it.packet));
        if tried.contains(&new) {
            return;
        }
        let own = programme.best(packets, &new, FirstState::ASLEEP);
        if (own.lost, own.joules) < (route.lost, route.joules) {
            (*order, *route) = (new.clone(), own);
        }
        tried.push(new);
    };
    let mut by_deadline = Vec::from_iter(0..packets.len());
    by_deadline.sort_by_key(|&it| packets[it].deadline());
    attempt(whole(packets, by_deadline), order, route);

    if part.users() > 1 {
        return of_users(part)
            .into_iter()
            .for_each(|it| attempt(whole(packets, it), order, route));
    }
    let mut at_once = Schedule::new();
    at_once.push(Time::ZERO, f64::MAX, f64::MAX);
    attempt(served(part, packets, &at_once), order, route);
    if let Ok(fluid) = part.as_fluid(part.radio().as_fluid()) {
        let plan = crate::solve::convex_schedule(&fluid);
        attempt(served(part, fluid.packets(), &plan), order, route);
    }
    for _ in 0..ROUNDS {
        let mut own = Schedule::new();
        for it in &route.frames {
            let entry = &part.radio().entries()[it.entry];
            own.push(it.start, it.bits as f64 / entry.rate(), entry.rate());
        }
        attempt(served(part, packets, &own), order, route);
    }
}

/// Orders of whole packets: as a fluid's optimum sends them, and by deadline with those that can
/// share a frame together.
fn of_users(part: &Instance) -> Vec<Vec<usize>> {
    let packets = part.packets();
    let sorted = |times: Vec<Time>| {
        let mut places = Vec::from_iter(0..packets.len());
        places.sort_by_key(|&it| (times[it], part.user_of(it), packets[it].deadline()));
        places
    };
    let mut places = vec![Vec::new(); part.users()];
    (0..packets.len()).for_each(|it| places[part.user_of(it)].push(it));
    // Each joins the user's most urgent one, if it has come by that one's deadline.
    let mut joined: Vec<Time> = packets.iter().map(Packet::deadline).collect();
    for own in &mut places {
        own.sort_by_key(|&it| packets[it].deadline());
        for pair in own.windows(2) {
            if packets[pair[1]].arrival() < joined[pair[0]] {
                joined[pair[1]] = joined[pair[0]];
            }
        }
    }
    let mut orders = vec![sorted(joined)];
    if let Ok(fluid) = part.as_fluid(part.radio().as_fluid()) {
        let plan = crate::solve::convex_schedule(&fluid);
        orders.push(sorted(halfway(&fluid, &plan)));
    }
    orders
}

/// When `plan` is halfway through each packet, or else its deadline.
fn halfway(fluid: &Instance, plan: &Schedule) -> Vec<Time> {
    let (packets, mut arrived) = (fluid.packets(), 0);
    let mut times: Vec<Time> = packets.iter().map(Packet::deadline).collect();
    let mut buffers = vec![BTreeMap::new(); fluid.users()];
    for (burst, user, _) in plan.turns() {
        while let Some(it) = packets
            .get(arrived)
            .filter(|it| it.arrival() <= burst.start)
        {
            if plan
                .left_out
                .binary_search_by_key(&arrived, |out| out.0)
                .is_err()
            {
                buffers[fluid.user_of(arrived)].insert((it.deadline(), arrived), it.bits() as f64);
            }
            arrived += 1;
        }
        let mut spare = burst.secs * burst.rate;
        while let Some(mut first) = buffers[user].first_entry().filter(|_| spare > 0.0) {
            let (place, left) = (first.key().1, first.get_mut());
            if 2.0 * *left >= packets[place].bits() as f64 {
                times[place] = burst.start;
            }
            (*left, spare) = (*left - spare, spare - *left);
            if *left <= 0.0 {
                first.remove();
            }
        }
    }
    times
}

/// The order in which a buffer is served by `plan`. What that leaves unfinished goes whole, by its
/// deadline.
fn served(part: &Instance, planned: &[Packet], plan: &Schedule) -> Vec<PacketTurn> {
    let (packets, entries) = (part.packets(), part.radio().entries());
    let (mut sent, mut turns) = (vec![0; packets.len()], Vec::new());
    for (start, entry, _, places) in in_frames(part, planned, plan).frames() {
        for &packet in places {
            let from = sent[packet];
            sent[packet] = packets[packet].bits().min(from + entries[entry].room());
            turns.push((
                start,
                PacketTurn {
                    packet,
                    from,
                    to: sent[packet],
                    user: 0,
                },
            ));
        }
    }
    let is_through = |place: usize| sent[place] == packets[place].bits();
    turns.retain(|it| is_through(it.1.packet));
    let others = whole(packets, (0..packets.len()).filter(|&it| !is_through(it)));
    turns.extend(
        others
            .into_iter()
            .map(|it| (packets[it.packet].deadline(), it)),
    );
    turns.sort_by_key(|it| it.0);
    let mut order = Vec::<PacketTurn>::new();
    for (_, turn) in turns {
        match order.last_mut() {
            Some(last) if last.packet == turn.packet => last.to = turn.to,
            _ => order.push(turn),
        }
    }
    order
}
