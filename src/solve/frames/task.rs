//! One order of the packets, and what it costs to leave some out.

use crate::model::Packet;

/// What a packet that is lost whole counts as. All the bits of streams together count as less.
const WHOLE: u64 = 1 << 37;

/// The bits of a packet from one offset to another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct PacketTurn {
    pub packet: usize,
    pub from: u64,
    pub to: u64,
    pub user: usize,
}

/// One pass over an order.
pub(super) struct Task<'a> {
    pub packets: &'a [Packet],
    pub order: &'a [PacketTurn],
    pub may_drop: bool,
    /// The bits of a stream that count as one.
    unit: u64,
    /// For each turn and the end: when a frame that matters from there on can start, and what
    /// all from there on counts as.
    pub ahead: Vec<((i64, i64), u64)>,
}

impl<'a> Task<'a> {
    pub(super) fn new(packets: &'a [Packet], order: &'a [PacketTurn], may_drop: bool) -> Self {
        let streams: u64 = packets
            .iter()
            .filter(|it| it.is_partial())
            .map(Packet::bits)
            .sum();
        let mut task = Self {
            packets,
            order,
            may_drop,
            unit: 1 + streams / (WHOLE / 2),
            ahead: Vec::new(),
        };
        let mut next = ((i64::MAX, if may_drop { 0 } else { i64::MAX }), 0);
        task.ahead = vec![next; order.len() + 1];
        for (place, turn) in order.iter().enumerate().rev() {
            let (packet, ((first, last), lost)) = (&packets[turn.packet], next);
            let (arrival, deadline) = (packet.arrival().as_nanos(), packet.deadline().as_nanos());
            let window = if may_drop {
                (arrival.min(first), deadline.max(last))
            } else {
                (arrival, deadline.min(last))
            };
            next = (window, lost + task.loss(place, turn.from));
            task.ahead[place] = next;
        }
        task
    }

    /// What it counts as to leave out the rest of a turn. A whole packet counts at its last.
    pub(super) fn loss(&self, place: usize, sent: u64) -> u64 {
        let (turn, packet) = (self.order[place], &self.packets[self.order[place].packet]);
        match packet.is_partial() {
            true => (turn.to - sent).div_ceil(self.unit),
            false => WHOLE * u64::from(turn.to == packet.bits()),
        }
    }

    /// Only a packet that goes in one turn, and is not begun unless it is a stream's.
    pub(super) fn can_drop(&self, place: usize, sent: u64) -> bool {
        let (turn, packet) = (self.order[place], &self.packets[self.order[place].packet]);
        self.may_drop && turn.to - turn.from == packet.bits() && (sent == 0 || packet.is_partial())
    }

    pub(super) fn stand_at(&self, place: usize) -> (usize, u64) {
        (place, self.order.get(place).map_or(0, |it| it.from))
    }
}
