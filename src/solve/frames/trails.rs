//! The frames on the way to each piece of a curve.

use std::ops::Range;

use crate::model::Time;
use crate::solve::lineage::{self, ORIGIN};

/// The trails are not sifted until there are this many.
const FEW: usize = 1 << 14;

/// The last frame before an instant of a curve.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Trail {
    /// The fork that it started from. `ORIGIN` if there was no frame.
    fork: u32,
    /// The turns that it carried.
    turns: u32,
    entry: u8,
    /// Whether `time` is its start; or else how long before the instant it started.
    is_fixed: bool,
    time: i64,
}

impl Trail {
    pub(super) const NO_FRAME: Self = Self::new(ORIGIN, 0, 0);

    /// A frame that starts at the instant.
    pub(super) const fn new(fork: u32, entry: usize, turns: usize) -> Self {
        Self {
            fork,
            turns: turns as u32,
            entry: entry as u8,
            is_fixed: false,
            time: 0,
        }
    }

    /// For an instant that is `nanos` later.
    #[inline]
    pub(super) fn later(self, nanos: i64) -> Self {
        Self {
            time: self
                .time
                .saturating_add(if self.is_fixed { 0 } else { nanos }),
            ..self
        }
    }

    /// As it is at `instant`, for every instant.
    #[inline]
    pub(super) fn fixed(self, instant: i64) -> Self {
        Self {
            is_fixed: true,
            time: if self.is_fixed {
                self.time
            } else {
                instant - self.time
            },
            ..self
        }
    }
}

/// One frame of a plan.
#[derive(Debug, Clone)]
pub(crate) struct PlannedFrame {
    pub start: Time,
    pub entry: usize,
    pub power: f64,
    pub bits: u64,
    pub(super) turns: Range<usize>,
}

/// Where frames start from: each with the trail that leads there, and the turn that is next.
#[derive(Default)]
pub(super) struct Forks {
    all: Vec<(Trail, u32)>,
    /// How many there were after the last sifting.
    kept: usize,
}

impl Forks {
    pub(super) fn clear(&mut self) {
        self.all.clear();
        self.kept = 0;
    }

    /// Gives the number of the first.
    pub(super) fn add(&mut self, trails: impl Iterator<Item = Trail>, turn: usize) -> u32 {
        let first = self.all.len() as u32;
        self.all.extend(trails.map(|it| (it, turn as u32)));
        first
    }

    pub(super) fn is_crowded(&self) -> bool {
        self.all.len() > FEW.max(2 * self.kept)
    }

    /// Keeps only those that the `live` trails lead back to.
    pub(super) fn sift(&mut self, live: Vec<&mut Trail>) {
        let live = live.into_iter().map(|it| &mut it.fork).collect();
        lineage::sift(&mut self.all, |it| &mut it.0.fork, live);
        self.kept = self.all.len();
    }

    /// The frames that lead to `instant` by `trail`, in order, with no power or bits yet.
    pub(super) fn frames(&self, mut trail: Trail, mut instant: i64) -> Vec<PlannedFrame> {
        let mut frames = Vec::new();
        while let Some(&(before, turn)) = self.all.get(trail.fork as usize) {
            instant = trail.fixed(instant).time;
            frames.push(PlannedFrame {
                start: Time::from_nanos(instant),
                entry: trail.entry.into(),
                power: 0.0,
                bits: 0,
                turns: turn as usize..(turn + trail.turns) as usize,
            });
            trail = before;
        }
        frames.reverse();
        frames
    }
}
