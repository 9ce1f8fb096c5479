//! One link's packets: those to come, and those that wait.

use std::collections::BTreeMap;
use std::ops::Range;

use super::charge::Blackout;
use super::meter::Meter;
use super::outage::{self, Outage};
use crate::model::{Cargo, Packet, Time};
use crate::policy::{Buffer, Waiting};

/// The one tolerance for what is left of a packet: it counts as sent when less than this share of
/// its size remains. Rounding in the packets that share its window can land on it too, so a
/// thousandth of their bits is added to its size.
const LEFTOVER: f64 = 1e-10;

#[derive(Debug, Clone)]
pub(super) struct Queue {
    buffer: Buffer,
    /// The places among the instance's packets of those that arrived since the last decision.
    arrived: Range<usize>,
    next_arrival: Time,
    /// The bits of the present chain of overlapping windows, and its end.
    chain: (f64, Time),
    /// The bits that the sender wrongly believes to be through, by their packet's turn.
    lost: BTreeMap<(Time, u64), Waiting>,
    /// All that were lost since the last report, in packets that have expired too.
    unreported: f64,
    /// What a schedule leaves out of the packets to come, the next one last.
    left_out: Vec<(usize, f64)>,
}

impl Queue {
    pub(super) fn new(packets: &[Packet]) -> Self {
        Self {
            buffer: Buffer::default(),
            arrived: 0..0,
            next_arrival: packets.first().map_or(Time::NEVER, Packet::arrival),
            chain: (0.0, Time::ZERO),
            lost: BTreeMap::new(),
            unreported: 0.0,
            left_out: Vec::new(),
        }
    }

    pub(super) fn leave_out(&mut self, left_out: &[(usize, f64)]) {
        self.left_out = left_out.iter().rev().copied().collect();
    }

    pub(super) fn buffer(&self) -> &Buffer {
        &self.buffer
    }

    #[inline]
    pub(super) fn arrived<'a>(&self, packets: &'a [Packet]) -> &'a [Packet] {
        &packets[self.arrived.clone()]
    }

    pub(super) fn arrivals_so_far(&self) -> usize {
        self.arrived.end
    }

    pub(super) fn has_losses(&self) -> bool {
        self.unreported > 0.0
    }

    pub(super) fn forget_arrivals(&mut self) {
        self.arrived.start = self.arrived.end;
    }

    /// The next arrival or deadline.
    #[inline(always)]
    pub(super) fn next_event(&self) -> Time {
        self.next_arrival.min(self.earliest_deadline())
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.buffer.first().is_none()
    }

    #[inline]
    pub(super) fn earliest_deadline(&self) -> Time {
        self.buffer
            .first()
            .map_or(Time::NEVER, |first| first.packet.deadline())
    }

    /// Admits those of `packets` that arrive `now`.
    #[inline(always)]
    pub(super) fn admit(&mut self, now: Time, packets: &[Packet], meter: &mut Meter) {
        while self.next_arrival == now {
            let (packet, (bits, end)) = (packets[self.arrived.end], self.chain);
            let earlier = if now < end { bits } else { 0.0 };
            self.chain = (earlier + packet.bits() as f64, end.max(packet.deadline()));
            meter.offered(&packet);
            match self.left_out.pop_if(|it| it.0 == self.arrived.end) {
                None => drop(self.buffer.admit(packet, packet.bits() as f64)),
                Some((_, bits)) => self.admit_without(packet, bits, meter),
            }
            self.arrived.end += 1;
            self.next_arrival = packets
                .get(self.arrived.end)
                .map_or(Time::NEVER, Packet::arrival);
        }
    }

    /// Bits that are left out are as good as lost, and are never reported.
    #[cold]
    fn admit_without(&mut self, packet: Packet, bits: f64, meter: &mut Meter) {
        if bits >= packet.bits() as f64 {
            return meter.missed(&packet, bits, packet.arrival());
        }
        let waiting = self.buffer.admit(packet, packet.bits() as f64 - bits);
        self.lost.insert(waiting.turn(), waiting.with_left(bits));
    }

    /// Drops the packet at `place`, which must be there.
    pub(super) fn give_up(&mut self, place: usize, now: Time, meter: &mut Meter) {
        let waiting = *self
            .buffer
            .iter()
            .nth(place)
            .expect("the rules have checked it");
        self.miss(&waiting, now, meter);
        self.buffer.remove(place);
    }

    /// Loses in a blackout all of `packets` that arrived before its end.
    pub(super) fn lose_in(&mut self, blackout: Blackout, packets: &[Packet], meter: &mut Meter) {
        let is_lost = |it: &Packet| it.arrival() < blackout.until;
        let when = |it: &Packet| blackout.since.clamp(it.arrival(), it.deadline());
        loop {
            let Some((place, &it)) = self
                .buffer
                .iter()
                .enumerate()
                .find(|it| is_lost(&it.1.packet))
            else {
                break;
            };
            self.give_up(place, when(&it.packet), meter);
        }
        for (_, it) in self.lost.extract_if(.., |_, it| is_lost(&it.packet)) {
            meter.missed(&it.packet, it.left(), when(&it.packet));
        }
        self.arrived.start += self.arrived(packets).partition_point(is_lost);
    }

    /// The same as `give_up` for the packet with this turn, if it still waits.
    pub(super) fn give_up_turn(&mut self, turn: (Time, u64), now: Time, meter: &mut Meter) {
        let place = self.buffer.iter().take_while(|it| it.turn() < turn).count();
        if self
            .buffer
            .iter()
            .nth(place)
            .is_some_and(|it| it.turn() == turn)
        {
            self.give_up(place, now, meter);
        }
    }

    /// Takes a frame's bits from the head of the buffer. If it is not lost, they are `through` at
    /// its start and so many seconds. Gives each packet with the bits that it has lost.
    pub(super) fn serve_frame(
        &mut self,
        cargo: &Cargo,
        through: Option<(Time, f64)>,
        meter: &mut Meter,
    ) -> Vec<Waiting> {
        let (mut room, mut lost) = (cargo.bits as f64, Vec::new());
        while room > 0.0
            && let Some(&first) = self.buffer.first()
        {
            let bits = first.left().min(room);
            room -= bits;
            if through.is_none() {
                self.lose(first, bits);
                lost.push(first.with_left(bits));
            }
            if bits < first.left() {
                self.buffer.send_from_first(bits);
                break;
            }
            if let Some((start, secs)) = through.filter(|_| !self.lost.contains_key(&first.turn()))
            {
                meter.completed(
                    &first.packet,
                    (start - first.packet.arrival()).as_secs() + secs,
                );
            }
            self.buffer.remove_first();
        }
        lost
    }

    /// Has the parts of a lost frame wait again, unless their packets are due or were given up.
    pub(super) fn take_back(&mut self, parts: Vec<Waiting>, now: Time, meter: &mut Meter) {
        let mut returned = BTreeMap::new();
        for part in parts {
            let Some(all) = self.lost.remove(&part.turn()) else {
                continue;
            };
            if part.packet.deadline() <= now {
                meter.missed(&part.packet, all.left(), part.packet.deadline());
                continue;
            }
            if all.left() > part.left() {
                self.lost
                    .insert(part.turn(), all.with_left(all.left() - part.left()));
            }
            returned.insert(part.turn(), part);
        }
        self.buffer.take_back(returned);
    }

    fn miss(&mut self, waiting: &Waiting, time: Time, meter: &mut Meter) {
        let lost = self
            .lost
            .remove(&waiting.turn())
            .map_or(0.0, |it| it.left());
        meter.missed(&waiting.packet, waiting.left() + lost, time);
    }

    /// Sends bits at `rate` for `allowed` seconds or until none waits, and says for how long.
    #[inline(always)]
    pub(super) fn serve(
        &mut self,
        now: Time,
        rate: f64,
        allowed: f64,
        outages: &[Outage],
        meter: &mut Meter,
    ) -> f64 {
        let (budget, per_bit, shared) = (rate * allowed, 1.0 / rate, 1e-3 * self.chain.0);
        let mut sent = 0.0;
        while let Some(&first) = self.buffer.first() {
            let (left, spare) = (first.left(), budget - sent);
            let leftover = LEFTOVER * (first.packet.bits() as f64 + shared);
            let is_partial = left > spare + leftover;
            let bits = if is_partial { spare.max(0.0) } else { left };
            meter.sent_from(&first.packet, bits);
            if !outages.is_empty() {
                let within = outage::within(outages, sent * per_bit, (sent + bits) * per_bit);
                let lost: f64 = within
                    .map(|it| (it.to - it.from) * it.bit_share * rate)
                    .sum();
                if lost > leftover {
                    self.lose(first, lost.min(bits));
                }
            }
            if is_partial {
                self.buffer.send_from_first(bits);
                return allowed;
            }
            sent += left;
            if self.lost.is_empty() || !self.lost.contains_key(&first.turn()) {
                let secs = if sent < budget {
                    sent * per_bit
                } else {
                    allowed
                };
                meter.completed(
                    &first.packet,
                    (now - first.packet.arrival()).as_secs() + secs,
                );
            }
            self.buffer.remove_first();
        }
        if sent < budget { sent / rate } else { allowed }
    }

    fn lose(&mut self, waiting: Waiting, bits: f64) {
        let earlier = self.lost.get(&waiting.turn()).map_or(0.0, Waiting::left);
        self.lost
            .insert(waiting.turn(), waiting.with_left(earlier + bits));
        self.unreported += bits;
    }

    /// Drops what is left of the packets that are due by `now`.
    #[inline(always)]
    pub(super) fn expire(&mut self, now: Time, meter: &mut Meter) {
        while let Some(&first) = self.buffer.first()
            && first.packet.deadline() <= now
        {
            self.miss(&first, first.packet.deadline(), meter);
            self.buffer.remove_first();
        }
    }

    /// Tells the sender of its losses, and gives their sum. Those due by `now` are missed, and the
    /// others wait again.
    pub(super) fn report(&mut self, now: Time, meter: &mut Meter) -> f64 {
        let returned = self.lost.split_off(&(now, u64::MAX));
        for late in std::mem::take(&mut self.lost).into_values() {
            meter.missed(&late.packet, late.left(), late.packet.deadline());
        }
        self.buffer.take_back(returned);
        std::mem::take(&mut self.unreported)
    }
}
