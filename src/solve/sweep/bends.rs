//! The breakpoints of a rising function, from which both the lowest and the highest can be taken.

use std::cmp::Ordering;

use min_max_heap::MinMaxHeap;

use crate::solve::supply::Mark;

/// Up to this many bends, shifting a sorted list is several times quicker than a heap.
const FEW_BENDS: usize = 64;

/// A step, or what a cut has left of one.
#[derive(Debug, Clone, Copy)]
pub(super) struct SupplyBend {
    pub foot: Mark,
    pub jump: f64,
    pub slope: i64,
}

impl Ord for SupplyBend {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.foot.order(&other.foot)
    }
}

impl PartialOrd for SupplyBend {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for SupplyBend {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for SupplyBend {}

pub(super) enum Bends {
    /// Sorted. Those before `first` have been taken.
    Few {
        list: Vec<SupplyBend>,
        first: usize,
    },
    Many(MinMaxHeap<SupplyBend>),
}

impl Bends {
    pub(super) fn new() -> Self {
        let list = Vec::with_capacity(FEW_BENDS);
        Self::Few { list, first: 0 }
    }

    pub(super) fn clear(&mut self) {
        match self {
            Self::Few { list, first } => {
                list.clear();
                *first = 0;
            }
            Self::Many(_) => *self = Self::new(),
        }
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, bend: SupplyBend) {
        match self {
            Self::Few { list, first } if list.len() < FEW_BENDS => {
                list.push(bend);
                let held = &mut list[*first..];
                let mut place = held.len() - 1;
                while place > 0 && bend.foot.is_below(&held[place - 1].foot) {
                    held[place] = held[place - 1];
                    place -= 1;
                }
                held[place] = bend;
            }
            _ => self.insert_among_many(bend),
        }
    }

    #[inline(never)]
    fn insert_among_many(&mut self, bend: SupplyBend) {
        match self {
            Self::Few { list, first } if *first >= FEW_BENDS / 4 => {
                list.drain(..std::mem::take(first));
                self.insert(bend);
            }
            Self::Few { list, first } => {
                *self = Self::Many(list.drain(*first..).chain([bend]).collect());
            }
            Self::Many(heap) => heap.push(bend),
        }
    }

    #[inline]
    pub(super) fn lowest(&self) -> Option<&SupplyBend> {
        match self {
            Self::Few { list, first } => list.get(*first),
            Self::Many(heap) => heap.peek_min(),
        }
    }

    #[inline]
    pub(super) fn highest(&self) -> Option<&SupplyBend> {
        match self {
            Self::Few { list, first } => list[*first..].last(),
            Self::Many(heap) => heap.peek_max(),
        }
    }

    /// There must be one.
    #[inline]
    pub(super) fn remove_lowest(&mut self) {
        match self {
            Self::Few { first, .. } => *first += 1,
            Self::Many(heap) => drop(heap.pop_min()),
        }
    }

    /// There must be one.
    #[inline]
    pub(super) fn remove_highest(&mut self) {
        match self {
            Self::Few { list, .. } => drop(list.pop()),
            Self::Many(heap) => drop(heap.pop_max()),
        }
    }

    /// Puts `bend` in the place that the last `remove_lowest` left.
    #[inline]
    pub(super) fn restore_lowest(&mut self, bend: SupplyBend) {
        match self {
            Self::Few { list, first } => {
                *first -= 1;
                list[*first] = bend;
            }
            Self::Many(heap) => heap.push(bend),
        }
    }

    /// Puts `bend` in the place that the last `remove_highest` left.
    #[inline]
    pub(super) fn restore_highest(&mut self, bend: SupplyBend) {
        match self {
            Self::Few { list, .. } => list.push(bend),
            Self::Many(heap) => heap.push(bend),
        }
    }
}
