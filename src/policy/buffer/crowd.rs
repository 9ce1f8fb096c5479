//! Waiting packets, for deadlines that come in any order.

use std::collections::BTreeMap;
use std::collections::btree_map::Values;
use std::sync::OnceLock;

use super::Waiting;
use super::tree::Tree;
use crate::model::Time;

/// A deadline, and a packet's turn among those that share it.
type Spot = (Time, i64);

#[derive(Debug, Clone, Default)]
pub(super) struct Crowd {
    packets: BTreeMap<Spot, Waiting>,
    turns: i64,
    /// Made when first asked for, so that policies which never ask pay nothing.
    hull: OnceLock<Tree>,
}

impl Crowd {
    /// Adds a packet after those with the same deadline.
    pub(super) fn push_back(&mut self, waiting: Waiting) {
        self.insert(waiting, 1);
    }

    /// Adds a packet before those with the same deadline.
    pub(super) fn push_front(&mut self, waiting: Waiting) {
        self.insert(waiting, -1);
    }

    fn insert(&mut self, waiting: Waiting, sign: i64) {
        self.turns += 1;
        self.packets
            .insert((waiting.packet.deadline(), sign * self.turns), waiting);
        if let Some(hull) = self.hull.get_mut() {
            hull.add(waiting.packet.deadline(), waiting.left());
        }
    }

    pub(super) fn pop_first(&mut self) -> Option<Waiting> {
        let (_, first) = self.packets.pop_first()?;
        if let Some(hull) = self.hull.get_mut() {
            hull.take_from_first(first.left());
        }
        Some(first)
    }

    pub(super) fn len(&self) -> usize {
        self.packets.len()
    }

    pub(super) fn iter(&self) -> Values<'_, Spot, Waiting> {
        self.packets.values()
    }

    pub(super) fn most(&self, score: &dyn Fn(Time, f64) -> f64) -> f64 {
        let make = || {
            let mut hull = Tree::default();
            self.iter()
                .for_each(|it| hull.add(it.packet.deadline(), it.left()));
            hull
        };
        self.hull.get_or_init(make).most(score)
    }
}

impl FromIterator<Waiting> for Crowd {
    fn from_iter<I: IntoIterator<Item = Waiting>>(in_order: I) -> Self {
        let mut crowd = Self::default();
        in_order
            .into_iter()
            .for_each(|waiting| crowd.push_back(waiting));
        crowd
    }
}
