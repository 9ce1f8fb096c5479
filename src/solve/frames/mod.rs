//! The optimum for whole frames.
//!
//! 1. The run falls into parts wherever a gap is sure to be spent in the deepest sleep.
//! 2. For each, [`programme`] finds the best frames for one order of the packets. With deadlines in
//!    order there is only that order. Otherwise [`orders`] gives a few to try.
//!
//! | word   | meaning                                                                       |
//! |--------|-------------------------------------------------------------------------------|
//! | turn   | a packet's place in an order; or that of a part of it, if others come between |
//! | stand  | how far the order has got: a turn, and the bits of its packet that are sent   |
//! | curve  | the least cost against an instant, as pieces of lines                         |
//! | phase  | the instants of a curve, by what they leave when divided by the grid          |
//! | trail  | the last frame on the way to a piece, which leads back to all the others      |

mod curve;
mod gaps;
mod orders;
mod prices;
mod programme;
mod task;
mod trails;

#[cfg(test)]
mod tests;

use std::ops::Range;

use super::parts::parts;
use crate::model::{Channel, Framing, Instance, Packet, Radio, Schedule, Time};
use programme::{FirstState, FrameProgramme, Route};
use task::PacketTurn;

pub(crate) use trails::PlannedFrame;

/// What is known of one part of a run.
#[derive(Debug, Clone)]
pub(crate) struct FramedPart {
    /// Its places in the instance.
    pub packets: Range<usize>,
    /// What its frames and gaps cost beyond the deepest sleep.
    pub joules: f64,
    pub sent_bits: u64,
    pub is_complete: bool,
    /// Whether no schedule can do better.
    pub is_exact: bool,
}

/// The schedule that completes the most packets, and then the most bits of streams, at the least
/// energy for those.
pub(crate) fn optimum(instance: &Instance, framing: &Framing) -> (Schedule, Vec<FramedPart>) {
    let (radio, packets) = (instance.radio(), instance.packets());
    let mut programme = FrameProgramme::new(
        radio,
        framing,
        instance.links().iter().map(|it| &it.channel).collect(),
    );
    let (mut schedule, mut found, mut first) = (Schedule::new(), Vec::new(), 0);
    for part in parts(packets, longest_reach(instance, framing)) {
        let is_in_order = part.is_sorted_by_key(Packet::deadline);
        let mut order = orders::whole(part, 0..part.len());
        order
            .iter_mut()
            .for_each(|it| it.user = instance.user_of(first + it.packet));
        let mut route = programme.best(part, &order, FirstState::ASLEEP);
        let is_exact = route.is_exact
            && is_in_order
            && order.iter().all(|it| it.user == order[0].user)
            && (instance.deadlines_in_order() || are_alike(part, framing));
        if !is_exact && !instance.deadlines_in_order() {
            orders::search(
                &instance.between(first..first + part.len()),
                &mut programme,
                (&mut order, &mut route),
            );
        }
        add(&mut schedule, framing, &route, |turn| {
            first + order[turn].packet
        });
        found.push(FramedPart {
            packets: first..first + part.len(),
            joules: route.joules,
            sent_bits: route.frames.iter().map(|it| it.bits).sum(),
            is_complete: route.lost == 0,
            is_exact,
        });
        first += part.len();
    }
    (schedule, found)
}

/// The best frames for `packets` in that order, from a first `start` on. The radio is asleep until
/// then, or else has been awake since some time.
pub(crate) fn frames_from(
    radio: &Radio,
    channel: &Channel,
    packets: &[Packet],
    (start, awake): (Time, Option<Time>),
) -> Vec<PlannedFrame> {
    let order: Vec<PacketTurn> = orders::whole(packets, 0..packets.len());
    let best = |framing| {
        FrameProgramme::new(radio, framing, vec![channel]).best(
            packets,
            &order,
            FirstState { start, awake },
        )
    };
    radio
        .framing()
        .filter(|_| !packets.is_empty())
        .map_or(Vec::new(), |it| best(it).frames)
}

fn add(schedule: &mut Schedule, framing: &Framing, route: &Route, place: impl Fn(usize) -> usize) {
    for it in &route.frames {
        let secs = framing.entries[it.entry].airtime(it.bits);
        schedule.push(it.start, secs, it.bits as f64 / secs);
        schedule.push_frame(it.start, it.entry, it.power, it.turns.clone().map(&place));
    }
}

/// The seconds after a deadline beyond which nothing that went before has any bearing.
fn longest_reach(instance: &Instance, framing: &Framing) -> f64 {
    let largest = instance
        .packets()
        .iter()
        .map(Packet::bits)
        .max()
        .unwrap_or(1);
    let payload = if framing.aggregate {
        instance.bits().max(1)
    } else {
        largest
    };
    let airings = framing
        .entries
        .iter()
        .map(|it| framing.airing(it, it.room().min(payload)));
    let pause = airings
        .map(|it| (it.period - it.air).as_secs())
        .fold(0.0, f64::max);
    (pause + instance.radio().rests().long_gap()) * (1.0 + 1e-9) + 2e-9
}

/// Whether any two could change places at no cost, so that no other order can be better.
fn are_alike(packets: &[Packet], framing: &Framing) -> bool {
    let is_like_the_first = |it: &Packet| it.bits() == packets[0].bits() && !it.is_partial();
    packets.len() == 1
        || (packets[0].bits() <= framing.rooms().0 && packets.iter().all(is_like_the_first))
}
