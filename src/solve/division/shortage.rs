//! Which spans need a higher level: one earliest-deadline pass, and a walk back from its misses.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A packet, with its window as places in a list of spans.
#[derive(Debug, Clone, Copy)]
pub(super) struct Claim {
    pub first: u32,
    pub last: u32,
    pub bits: f64,
}

const NOWHERE: u32 = u32::MAX;

/// Buffers that one pass leaves for the next.
#[derive(Default)]
pub(super) struct Pass {
    waiting: BinaryHeap<Reverse<(u32, u32)>>,
    left: Vec<f64>,
    /// For each span, the earliest start of a demand that it served, and of one that it let down.
    blame: Vec<(u32, u32)>,
}

impl Pass {
    /// Serves `demands`, sorted by their first span, from the spans that start at place `base`.
    ///
    /// Sets `short` for the smallest set of spans whose own demands exceed their capacity by the most.
    pub(super) fn find(
        &mut self,
        demands: &[Claim],
        base: u32,
        capacities: impl Iterator<Item = f64>,
        short: &mut Vec<bool>,
    ) {
        self.left.clear();
        self.blame.clear();
        for (place, capacity) in (base..).zip(capacities) {
            while let Some(demand) = demands.get(self.left.len())
                && demand.first == place
            {
                self.waiting
                    .push(Reverse((demand.last, self.left.len() as u32)));
                self.left.push(demand.bits);
            }
            let blame = self.serve(demands, place, capacity);
            self.blame.push(blame);
        }
        short.clear();
        short.resize(self.blame.len(), false);
        // A demand that was let down blames its window, and each span there blames the demands that used it.
        let mut from = NOWHERE;
        for (index, &(served, let_down)) in self.blame.iter().enumerate().rev() {
            from = from.min(let_down);
            if base + index as u32 >= from {
                short[index] = true;
                from = from.min(served);
            }
        }
    }

    fn serve(&mut self, demands: &[Claim], place: u32, mut capacity: f64) -> (u32, u32) {
        let (mut served, mut let_down) = (NOWHERE, NOWHERE);
        while let Some(&Reverse((last, demand))) = self.waiting.peek() {
            let (first, left) = (
                demands[demand as usize].first,
                &mut self.left[demand as usize],
            );
            if capacity > 0.0 {
                served = served.min(first);
                let sent = capacity.min(*left);
                capacity -= sent;
                *left -= sent;
            }
            if *left > 0.0 {
                if last > place {
                    break;
                }
                let_down = let_down.min(first);
            }
            self.waiting.pop();
        }
        (served, let_down)
    }
}
