//! The staircases between which the data sent must stay.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::{Instance, Packet, Schedule, Sum, Time, WaterLevel};
use crate::solve::spans::Span;

/// The bits that may be sent in a span or before it, and those of them that are due at its end.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Edge {
    pub open: f64,
    pub due: f64,
}

pub(super) struct Corridor {
    /// One for each span.
    pub edges: Vec<Edge>,
    /// The share of the open bits that is rounding.
    pub slack: f64,
    /// For each span and the end, the first deadline of the packets that have yet to come. Empty
    /// unless a rest must end by then.
    pub expiries: Vec<Time>,
    /// For each span, if any has one: what a bit that is sent in it is charged besides.
    pub tolls: Vec<f64>,
}

/// Some bits of a packet, with the first and the last span of its window.
#[derive(Debug, Clone, Copy)]
struct PacketShare {
    first: usize,
    last: usize,
    bits: f64,
}

impl Corridor {
    /// All that has arrived, and all that is due. With deadlines out of order it allows too much.
    pub(super) fn of(spans: &[Span]) -> Self {
        let edge = |span: &Span| Edge {
            open: span.open as f64,
            due: span.due as f64,
        };
        Self {
            edges: spans.iter().map(edge).collect(),
            slack: 1e-13,
            expiries: Vec::new(),
            tolls: Vec::new(),
        }
    }

    /// From now on the radio must also be awake within each packet's window.
    pub(super) fn add_windows(&mut self, part: &Instance, spans: &[Span]) {
        if !part.deadlines_in_order() {
            self.expiries = vec![Time::NEVER; spans.len() + 1];
            let mut packets = part.packets().iter().rev().peekable();
            for (index, span) in spans.iter().enumerate().rev() {
                let come = std::iter::from_fn(|| packets.next_if(|it| it.arrival() >= span.start));
                self.expiries[index] = come
                    .map(Packet::deadline)
                    .fold(self.expiries[index + 1], Time::min);
            }
        }
    }

    /// The part of it that lies within a `share` of the open bits from a `schedule` in it.
    pub(super) fn around(&self, schedule: &Schedule, spans: &[Span], share: f64) -> Self {
        // How far the schedule, and the new lower staircase, are ahead of the old.
        let (mut credit, mut ahead) = (0.0, 0.0);
        let edge = |(it, sent): (&Edge, f64)| {
            let (band, before) = (share * it.open, ahead);
            credit = (credit + sent).clamp(it.due, it.open.max(it.due)) - it.due;
            ahead = (credit - band).max(before - it.due).max(0.0);
            Edge {
                open: it.open.min(credit + it.due + band) - before,
                due: it.due + ahead - before,
            }
        };
        let edges = self
            .edges
            .iter()
            .zip(sent_in(spans, schedule))
            .map(edge)
            .collect();
        Self {
            edges,
            slack: 1e-9,
            expiries: Vec::new(),
            tolls: Vec::new(),
        }
    }

    /// When a rest must end that begins just before the span at `index`.
    pub(super) fn expiry(&self, index: usize) -> Time {
        self.expiries.get(index).copied().unwrap_or(Time::NEVER)
    }

    /// What sending in this order allows: no bit before an earlier one has arrived, or after a
    /// later one is due.
    fn of_order(mut shares: Vec<PacketShare>, spans: usize) -> Self {
        for place in 1..shares.len() {
            let back = shares.len() - 1 - place;
            shares[place].first = shares[place].first.max(shares[place - 1].first);
            shares[back].last = shares[back].last.min(shares[back + 1].last);
        }
        let (mut arrived, mut gone, mut open) = (0, 0, Sum::default());
        let edge = |span| {
            while let Some(share) = shares.get(arrived).filter(|it| it.first <= span) {
                open += share.bits;
                arrived += 1;
            }
            let before = open.value();
            while gone < arrived && shares[gone].last <= span {
                open += -shares[gone].bits;
                gone += 1;
            }
            if gone == arrived {
                open = Sum::default();
            }
            Edge {
                open: before,
                due: before - open.value(),
            }
        };
        Self {
            edges: (0..spans).map(edge).collect(),
            slack: 1e-11,
            expiries: Vec::new(),
            tolls: Vec::new(),
        }
    }
}

/// Finds the orders in which a part's bits can be sent.
pub(super) struct Service<'a> {
    /// By arrival.
    packets: Vec<PacketShare>,
    spans: &'a [Span],
}

impl<'a> Service<'a> {
    pub(super) fn new(packets: &[Packet], spans: &'a [Span]) -> Self {
        let share = |packet: &Packet| PacketShare {
            first: spans.partition_point(|span| span.start < packet.arrival()),
            last: spans.partition_point(|span| span.end < packet.deadline()),
            bits: packet.bits() as f64,
        };
        Self {
            packets: packets.iter().map(share).collect(),
            spans,
        }
    }

    /// The staircases let a lax packet's bits stand in for an urgent one's. So each span charges a
    /// toll, the more the lower its level. It gives them, and the most that any schedule would pay.
    pub(super) fn tolls(&self, levels: &[WaterLevel], weight: f64) -> (Vec<f64>, f64) {
        let level = |span: &Span| {
            let place = levels.partition_point(|it| it.end <= span.start);
            levels.get(place).map_or(0.0, |it| it.joules_per_bit)
        };
        let levels: Vec<f64> = self.spans.iter().map(level).collect();
        let mut prices = vec![0.0; levels.len()];
        for it in &self.packets {
            let window = it.first..=it.last;
            let own = levels[window.clone()]
                .iter()
                .copied()
                .fold(f64::MAX, f64::min);
            prices[window].iter_mut().for_each(|it| *it = own.max(*it));
        }
        let highest = prices.iter().copied().fold(0.0, f64::max);
        let tolls: Vec<f64> = prices.iter().map(|it| weight * (highest - it)).collect();
        let most = |it: &PacketShare| {
            it.bits
                * tolls[it.first..=it.last]
                    .iter()
                    .copied()
                    .fold(0.0, f64::max)
        };
        let paid = self.packets.iter().map(most).sum();
        (tolls, paid)
    }

    /// By arrival, and by deadline.
    pub(super) fn of_whole_packets(&self) -> [Corridor; 2] {
        let mut by_deadline = self.packets.clone();
        by_deadline.sort_by_key(|packet| packet.last);
        [self.packets.clone(), by_deadline].map(|order| Corridor::of_order(order, self.spans.len()))
    }

    /// A corridor that holds `schedule`. Even turns serve the earliest deadline first, and odd ones
    /// the latest arrival last, which leaves room on the other side.
    pub(super) fn of_schedule(&self, schedule: &Schedule, turn: usize) -> Corridor {
        let (count, mut sent) = (self.spans.len(), sent_in(self.spans, schedule));
        if turn.is_multiple_of(2) {
            return Corridor::of_order(served(&self.packets, &sent), count);
        }
        let mirror = |it: &PacketShare| PacketShare {
            first: count - 1 - it.last,
            last: count - 1 - it.first,
            ..*it
        };
        let mut packets: Vec<_> = self.packets.iter().map(mirror).collect();
        packets.sort_by_key(|packet| packet.first);
        sent.reverse();
        Corridor::of_order(
            served(&packets, &sent).iter().rev().map(mirror).collect(),
            count,
        )
    }
}

fn sent_in(spans: &[Span], schedule: &Schedule) -> Vec<f64> {
    let (mut sent, mut span) = (vec![0.0; spans.len()], 0);
    for (start, secs, rate) in schedule.iter() {
        span += spans[span..]
            .iter()
            .take_while(|it| it.end <= start)
            .count();
        sent[span] += secs * rate;
    }
    sent
}

/// The bits that each span's `sent` serves, earliest deadline first.
fn served(packets: &[PacketShare], sent: &[f64]) -> Vec<PacketShare> {
    let (mut order, mut left, mut waiting) = (Vec::new(), Vec::new(), BinaryHeap::new());
    for (span, mut spare) in sent.iter().copied().enumerate() {
        while let Some(packet) = packets.get(left.len()).filter(|it| it.first <= span) {
            waiting.push(Reverse((packet.last, left.len())));
            left.push(packet.bits);
        }
        while let Some(&Reverse((last, place))) = waiting.peek() {
            // Dust is neither sent nor left: it would tie a packet to a span that it does not need.
            let dust = 1e-12 * packets[place].bits;
            let bits = if left[place] <= spare + dust {
                left[place]
            } else {
                spare
            };
            if bits > dust {
                order.push(PacketShare {
                    bits,
                    ..packets[place]
                });
                (left[place], spare) = (left[place] - bits, spare - bits);
            }
            if left[place] > dust && last > span {
                break;
            }
            waiting.pop();
        }
    }
    order
}
