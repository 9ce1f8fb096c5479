//! The upper hull of a buffer's deadline curve, for packets that come and go near its ends.
//!
//! The buffer is split in two. One chain grows from the split towards the first packet, and one
//! towards the last. Each can undo its latest additions, so a change costs the logarithm of the
//! buffer's size for each packet between it and the nearer end.

use std::collections::VecDeque;

use super::Waiting;
use crate::model::{Sum, Time};

#[derive(Debug, Clone, Default)]
pub(super) struct Chains {
    /// How many packets the front chain answers for.
    split: usize,
    /// Mirrored in time, with bits counted down from the split.
    front: Hull,
    back: Hull,
}

impl Chains {
    pub(super) fn inserted(&mut self, place: usize) {
        if place < self.split {
            self.front.keep(self.split - place);
            self.split += 1;
        } else {
            self.back.keep(place - self.split);
        }
    }

    #[inline]
    pub(super) fn first_changed(&mut self) {
        match self.split {
            0 => self.back.keep(0),
            split => self.front.keep(split - 1),
        }
    }

    #[inline]
    pub(super) fn first_removed(&mut self) {
        self.first_changed();
        self.split = self.split.saturating_sub(1);
    }

    pub(super) fn most(
        &mut self,
        queue: &VecDeque<Waiting>,
        score: impl Fn(Time, f64) -> f64,
    ) -> f64 {
        self.update(queue);
        let before_split = self.front.bits;
        let due = |corner: Corner| -before_split.short_of(-corner.bits);
        let front = self
            .front
            .most(|corner| score(Time::from_nanos(-corner.nanos), due(corner)));
        front.max(
            self.back
                .most(|corner| score(Time::from_nanos(corner.nanos), due(corner))),
        )
    }

    fn update(&mut self, queue: &VecDeque<Waiting>) {
        let outdated = queue.len() - self.split - self.back.valid;
        if self.split == 0 || outdated > queue.len() / 2 {
            self.split = queue.len() - queue.len() / 4;
            self.front.keep(0);
            self.back.keep(0);
        }
        self.front.undo_outdated();
        for waiting in queue.range(..self.split - self.front.valid).rev() {
            let nanos = -waiting.packet.deadline().as_nanos();
            self.front.add(
                Corner {
                    nanos,
                    bits: -self.front.bits.value(),
                },
                waiting.left(),
            );
        }
        self.back.undo_outdated();
        for waiting in queue.range(self.split + self.back.valid..) {
            let nanos = waiting.packet.deadline().as_nanos();
            self.back.add(
                Corner {
                    nanos,
                    bits: self.back.bits.value() + waiting.left(),
                },
                waiting.left(),
            );
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Corner {
    nanos: i64,
    bits: f64,
}

/// What one addition overwrote.
#[derive(Debug, Clone)]
struct Undo {
    len: usize,
    corner: Corner,
    bits: Sum,
}

/// The upper hull of corners that are added from left to right.
#[derive(Debug, Clone, Default)]
struct Hull {
    /// The hull is the first `len`. Those after it come back when additions are undone.
    corners: Vec<Corner>,
    len: usize,
    history: Vec<Undo>,
    /// How many of the additions still match the buffer.
    valid: usize,
    bits: Sum,
}

impl Hull {
    #[inline]
    fn keep(&mut self, additions: usize) {
        self.valid = self.valid.min(additions);
    }

    fn undo_outdated(&mut self) {
        for undo in self.history.drain(self.valid..).rev() {
            self.corners[self.len - 1] = undo.corner;
            (self.len, self.bits) = (undo.len, undo.bits);
        }
    }

    fn add(&mut self, new: Corner, bits: f64) {
        let stays = |before: Corner, corner: Corner| {
            (corner.bits - before.bits) * (new.nanos - before.nanos) as f64
                > (new.bits - before.bits) * (corner.nanos - before.nanos) as f64
        };
        let place = self.last_while(stays).map_or(0, |last| last + 1);
        if place == self.corners.len() {
            self.corners.push(new);
        }
        let corner = std::mem::replace(&mut self.corners[place], new);
        self.history.push(Undo {
            len: self.len,
            corner,
            bits: self.bits,
        });
        self.len = place + 1;
        self.valid += 1;
        self.bits += bits;
    }

    fn most(&self, score: impl Fn(Corner) -> f64) -> f64 {
        let peak = self.last_while(|before, corner| score(corner) > score(before));
        peak.map_or(f64::NEG_INFINITY, |peak| score(self.corners[peak]))
    }

    /// The last corner up to which `holds` for each corner and the one before it. Once it fails,
    /// it must fail for all later ones.
    fn last_while(&self, holds: impl Fn(Corner, Corner) -> bool) -> Option<usize> {
        let (mut low, mut high) = (0, self.len.checked_sub(1)?);
        // The ends first: with evenly spaced packets, the answer is nearly always one of them.
        let mut middle = high;
        while low < high {
            match holds(self.corners[middle - 1], self.corners[middle]) {
                true => low = middle,
                false => high = middle - 1,
            }
            middle = if low == 0 {
                1
            } else {
                (low + high).div_ceil(2)
            };
        }
        Some(low)
    }
}
