//! The changes of state on the way to each piece of a curve.

use super::curve::Curve;
use super::pattern::{Change, Pattern};
use crate::solve::lineage;

/// It is not sifted until it has this many changes.
const FEW: usize = 1 << 12;

#[derive(Default)]
pub(super) struct History {
    /// Each with the place here of the one before it.
    changes: Vec<(Change, u32)>,
    /// How many were left by the last sifting.
    kept: usize,
}

impl History {
    pub(super) fn clear(&mut self) {
        self.changes.clear();
        self.kept = 0;
    }

    /// Gives each history its continuation with `change`. Neighbouring pieces share one.
    pub(super) fn changed(&mut self, change: Change) -> impl FnMut(u32) -> u32 {
        let (first, all) = (self.changes.len(), &mut self.changes);
        move |earlier| {
            let recent = all.len().saturating_sub(4).max(first)..all.len();
            let known = recent.rev().find(|&at| all[at].1 == earlier);
            known.unwrap_or_else(|| {
                all.push((change, earlier));
                all.len() - 1
            }) as u32
        }
    }

    pub(super) fn pattern(&self, mut latest: u32) -> Pattern {
        Pattern::of_latest_first(std::iter::from_fn(|| {
            let (change, earlier) = *self.changes.get(latest as usize)?;
            latest = earlier;
            Some(change)
        }))
    }

    pub(super) fn is_crowded(&self) -> bool {
        self.changes.len() > FEW.max(2 * self.kept)
    }

    /// Keeps only the changes that lead to some piece of the `curves`.
    pub(super) fn forget_dead_ends(&mut self, curves: Vec<&mut Curve>) {
        let pieces = curves.into_iter().flat_map(|curve| &mut curve.0);
        let live: Vec<&mut u32> = pieces.map(|it| &mut it.history).collect();
        let pieces = live.len();
        lineage::sift(&mut self.changes, |it| &mut it.1, live);
        // A sifting goes over the pieces too.
        self.kept = self.changes.len().max(pieces / 2);
    }
}
