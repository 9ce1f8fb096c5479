//! The upper hull of the bits due against time, under changes anywhere.
//!
//! After Overmars and van Leeuwen: the deadlines are the leaves of a balanced tree, and each fork
//! knows the one edge that joins the hulls of its halves. A change can move those edges on its own
//! path alone, and each takes one descent to find again.

use std::sync::OnceLock;

use crate::model::{Sum, Time};

#[derive(Debug, Clone, Default)]
pub(super) struct Tree(Option<Branch>);

#[derive(Debug, Clone)]
enum Branch {
    /// All that is due at one time.
    Leaf {
        deadline: Time,
        bits: Sum,
        packets: u32,
    },
    Fork(Box<Fork>),
}

#[derive(Debug, Clone)]
struct Fork {
    halves: [Branch; 2],
    /// The later half's first deadline.
    split: Time,
    first: Time,
    bits: f64,
    height: u8,
    /// With bits counted from this fork's first leaf.
    bridge: OnceLock<[Bend; 2]>,
}

#[derive(Debug, Clone, Copy)]
struct Bend {
    time: Time,
    bits: f64,
}

impl Tree {
    pub(super) fn add(&mut self, deadline: Time, bits: f64) {
        match &mut self.0 {
            Some(root) => root.add(deadline, bits),
            None => self.0 = Some(Branch::leaf(deadline, bits)),
        }
    }

    /// Removes one packet, of `bits`, from the first deadline.
    pub(super) fn take_from_first(&mut self, bits: f64) {
        self.0.take_if(|root| !root.take_from_first(bits));
    }

    /// The score rises along the hull and then falls, so each bridge says which half has its peak.
    pub(super) fn most(&self, score: &dyn Fn(Time, f64) -> f64) -> f64 {
        let Some(root) = &self.0 else {
            return f64::NEG_INFINITY;
        };
        let mut part = Portion {
            node: root,
            before: 0.0,
        };
        loop {
            let [left, right] = part.edge().map(|corner| score(corner.time, corner.bits));
            if !part.descend(right > left) {
                return left;
            }
        }
    }
}

impl Branch {
    /// Its first deadline, its bits and its height.
    fn summary(&self) -> (Time, f64, u8) {
        match self {
            Self::Leaf { deadline, bits, .. } => (*deadline, bits.value(), 0),
            Self::Fork(fork) => (fork.first, fork.bits, fork.height),
        }
    }

    fn leaf(deadline: Time, bits: f64) -> Self {
        Self::Leaf {
            deadline,
            bits: bits.into(),
            packets: 1,
        }
    }

    fn take(&mut self) -> Self {
        std::mem::replace(self, Self::leaf(Time::ZERO, 0.0))
    }

    fn fork(halves: [Self; 2]) -> Self {
        let [(first, early_bits, early), (split, late_bits, late)] =
            halves.each_ref().map(Self::summary);
        let (bits, height, bridge) = (early_bits + late_bits, early.max(late) + 1, OnceLock::new());
        Self::Fork(Box::new(Fork {
            halves,
            split,
            first,
            bits,
            height,
            bridge,
        }))
    }

    /// A fork of halves whose heights differ by at most two, rotated as an AVL tree is.
    fn balanced(early: Self, late: Self) -> Self {
        let height = |node: &Self| node.summary().2;
        let heights = (height(&early), height(&late));
        match (early, late) {
            (Self::Fork(early), late) if heights.0 > heights.1 + 1 => match early.halves {
                [outer, Self::Fork(inner)] if inner.height > height(&outer) => {
                    let [a, b] = inner.halves;
                    Self::fork([Self::fork([outer, a]), Self::fork([b, late])])
                }
                [outer, inner] => Self::fork([outer, Self::fork([inner, late])]),
            },
            (early, Self::Fork(late)) if heights.1 > heights.0 + 1 => match late.halves {
                [Self::Fork(inner), outer] if inner.height > height(&outer) => {
                    let [a, b] = inner.halves;
                    Self::fork([Self::fork([early, a]), Self::fork([b, outer])])
                }
                [inner, outer] => Self::fork([Self::fork([early, inner]), outer]),
            },
            (early, late) => Self::fork([early, late]),
        }
    }

    fn add(&mut self, time: Time, more: f64) {
        match self {
            Self::Leaf {
                deadline,
                bits,
                packets,
            } if *deadline == time => {
                *bits += more;
                *packets += 1;
            }
            Self::Leaf { deadline, .. } if *deadline < time => {
                *self = Self::fork([self.take(), Self::leaf(time, more)])
            }
            Self::Leaf { .. } => *self = Self::fork([Self::leaf(time, more), self.take()]),
            Self::Fork(fork) => {
                fork.halves[usize::from(time >= fork.split)].add(time, more);
                let is_inside = time >= fork.first;
                self.mend(time, more, is_inside);
            }
        }
    }

    /// False if nothing is left.
    fn take_from_first(&mut self, taken: f64) -> bool {
        match self {
            Self::Leaf { bits, packets, .. } => {
                *bits += -taken;
                *packets -= 1;
                return *packets > 0;
            }
            Self::Fork(fork) => match (fork.first, fork.halves[0].take_from_first(taken)) {
                (first, true) => self.mend(first, -taken, true),
                (_, false) => *self = fork.halves[1].take(),
            },
        }
        true
    }

    /// Brings a fork up to date after `more` bits became due at `time`.
    fn mend(&mut self, time: Time, more: f64, is_inside: bool) {
        let Self::Fork(fork) = self else {
            return;
        };
        let [(first, early_bits, early), (_, late_bits, late)] =
            fork.halves.each_ref().map(Self::summary);
        if early.abs_diff(late) > 1 {
            *self = Self::balanced(fork.halves[0].take(), fork.halves[1].take());
            return;
        }
        (fork.first, fork.bits, fork.height) = (first, early_bits + late_bits, early.max(late) + 1);
        match fork.bridge.get_mut() {
            // A change before the bridge lifts it whole, and whole bits do so with no rounding.
            Some(ends) if is_inside && time < ends[0].time && more.fract() == 0.0 => {
                ends.iter_mut().for_each(|end| end.bits += more);
            }
            _ => fork.bridge = OnceLock::new(),
        }
    }
}

/// A node, and the bits that are due before it.
struct Portion<'a> {
    node: &'a Branch,
    before: f64,
}

impl Portion<'_> {
    /// A fork's bridge, or a leaf's corner twice.
    fn edge(&self) -> [Bend; 2] {
        let own = match self.node {
            Branch::Leaf { deadline, bits, .. } => {
                [Bend {
                    time: *deadline,
                    bits: bits.value(),
                }; 2]
            }
            Branch::Fork(fork) => *fork.bridge.get_or_init(|| fork.find_bridge()),
        };
        own.map(|corner| Bend {
            bits: self.before + corner.bits,
            ..corner
        })
    }

    fn is_fork(&self) -> bool {
        matches!(self.node, Branch::Fork(_))
    }

    /// Goes to one half. False at a leaf.
    fn descend(&mut self, to_later: bool) -> bool {
        let Branch::Fork(fork) = self.node else {
            return false;
        };
        if to_later {
            self.before += fork.halves[0].summary().1;
        }
        self.node = &fork.halves[usize::from(to_later)];
        true
    }
}

impl Fork {
    fn find_bridge(&self) -> [Bend; 2] {
        let [early, late] = &self.halves;
        let mut left = Portion {
            node: early,
            before: 0.0,
        };
        let mut right = Portion {
            node: late,
            before: early.summary().1,
        };
        let line = |[from, to]: [Bend; 2], time: Time| {
            let span = |end: Time| (end - from.time).as_nanos() as f64;
            from.bits + (to.bits - from.bits) * span(time) / span(to.time)
        };
        loop {
            let (edge @ [_, b], other @ [c, _]) = (left.edge(), right.edge());
            match (left.is_fork(), right.is_fork()) {
                (false, false) => return [b, c],
                (true, _) if c.bits >= line(edge, c.time) => left.descend(false),
                (_, true) if b.bits >= line(other, b.time) => right.descend(true),
                (true, false) => left.descend(true),
                // All the later corners lie under `edge` if the two lines cross before them.
                (true, true) if line(edge, self.split) > line(other, self.split) => {
                    left.descend(true)
                }
                (_, true) => right.descend(false),
            };
        }
    }
}
