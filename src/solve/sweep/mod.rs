//! The water level of every span in one sweep, for deadlines in arrival order.
//!
//! What is sent by the end of a span is a rising function of the level. Each span adds its own
//! breakpoints, then the function is cut off at the top by what has arrived and at the bottom by
//! what is due. Going backwards, the level moves only at those cuts.

mod bends;
pub(super) mod sieve;

use super::spans::Span;
use super::supply::{DUST, HEADROOM, Mark, Step, Supply};
use crate::model::Sum;
use crate::support::interrupt::checkpoint_at;
use bends::{Bends, SupplyBend};

/// The bits sent beyond those already due, as a function of the level. It is flat at both ends.
struct Sent<'a> {
    supply: &'a Supply,
    bends: Bends,
    /// Its value at the top.
    most: Sum,
}

impl Sent<'_> {
    /// How much of a span's supply can lie under a cut at `open` bits: what fills the function up
    /// to them, or else all that lies below its last bend.
    ///
    /// Stopping there keeps rounding to the size of one span's data, however much is waiting.
    fn room(&self, steps: &[Step], open: f64) -> f64 {
        let top = self.bends.highest().map_or(Mark::BOTTOM, |bend| bend.foot);
        let (mut below, mut slope, mut height) = (0.0, 0, top.height);
        for step in steps.iter().take_while(|step| step.height <= top.height) {
            below += self.supply.climb(slope, height, step.height) + step.jump;
            (slope, height) = (slope + step.slope, step.height);
        }
        below += self.supply.climb(slope, height, top.height);
        (below * HEADROOM).max(self.most.short_of(open)).min(open)
    }

    /// Adds a span's supply as far as `room` bits, and says where it reaches them.
    fn add(&mut self, steps: &[Step], room: f64) -> Option<Mark> {
        // Earlier spans have met what has arrived exactly, so this one must stay off.
        if room <= 0.0 {
            return steps.first().map(Step::foot);
        }
        let (mut left, mut slope) = (room, 0);
        for (index, step) in steps.iter().enumerate() {
            let foot = step.foot();
            if step.jump >= left {
                self.bends.insert(SupplyBend {
                    foot,
                    jump: left,
                    slope: -slope,
                });
                self.most += room;
                return Some(foot.taking(left));
            }
            self.bends.insert(SupplyBend {
                foot,
                jump: step.jump,
                slope: step.slope,
            });
            (left, slope) = (left - step.jump, slope + step.slope);
            let next = steps.get(index + 1).map_or(Mark::TOP, Step::foot);
            let climb = self.supply.climb(slope, step.height, next.height);
            if climb >= left {
                let full = self.supply.along(slope, step.height, left).min(next);
                self.bends.insert(SupplyBend {
                    foot: full,
                    jump: 0.0,
                    slope: -slope,
                });
                self.most += room;
                return Some(full);
            }
            left -= climb;
        }
        self.most += room - left;
        None
    }

    /// Cuts the function off at `ceiling` bits, and says where it reaches them.
    fn cut_top(&mut self, ceiling: f64) -> Option<Mark> {
        let mut excess = -self.most.short_of(ceiling);
        if excess <= 0.0 {
            return None;
        }
        self.most = Sum::from(ceiling);
        let (mut above, mut slope) = (Mark::TOP, 0);
        while let Some(&bend) = self.bends.highest() {
            let climb = self.supply.climb(slope, bend.foot.height, above.height);
            if climb > excess {
                let cut = self.supply.along(slope, above.height, -excess);
                above = cut.max(bend.foot.taking(bend.jump)).min(above);
                self.bends.restore_highest(SupplyBend {
                    foot: above,
                    jump: 0.0,
                    slope: -slope,
                });
                break;
            }
            (excess, slope) = (excess - climb, slope - bend.slope);
            self.bends.remove_highest();
            if bend.jump > excess {
                let jump = bend.jump - excess;
                self.bends.restore_highest(SupplyBend {
                    jump,
                    slope: -slope,
                    ..bend
                });
                return Some(bend.foot.taking(jump));
            }
            (excess, above) = (excess - bend.jump, bend.foot);
        }
        Some(above)
    }

    /// Takes `due` bits off the bottom, and says where the function reaches them.
    fn cut_bottom(&mut self, due: f64) -> Mark {
        self.most += -due;
        let (mut taken, mut below, mut slope) = (Sum::default(), Mark::BOTTOM, 0);
        while let Some(&bend) = self.bends.lowest() {
            let climb = self.supply.climb(slope, below.height, bend.foot.height);
            let mut left = taken.short_of(due);
            if climb >= left {
                below = self.supply.along(slope, below.height, left).min(bend.foot);
                self.bends.restore_lowest(SupplyBend {
                    foot: below,
                    jump: 0.0,
                    slope,
                });
                break;
            }
            (left, slope) = (left - climb, slope + bend.slope);
            below = bend.foot.taking(left.min(bend.jump));
            self.bends.remove_lowest();
            if bend.jump >= left - DUST * due {
                self.bends.restore_lowest(SupplyBend {
                    foot: below,
                    jump: (bend.jump - left).max(0.0),
                    slope,
                });
                break;
            }
            taken += climb + bend.jump;
        }
        below
    }
}

/// The optimum's place in each span. `None` if a cap keeps a deadline from being met.
pub(super) fn marks(supply: &Supply, spans: &[Span]) -> Option<Vec<Mark>> {
    let mut sent = Sent {
        supply,
        bends: Bends::new(),
        most: Sum::default(),
    };
    let mut marks = Vec::with_capacity(spans.len());
    let mut floors = Vec::with_capacity(spans.len().min(32));
    let (mut ceiling, mut carried) = (Mark::TOP, 0);
    for (index, span) in spans.iter().enumerate() {
        checkpoint_at(index);
        let (open, due) = (span.open as f64, span.due as f64);
        let steps = supply.steps(index);
        let room = sent.room(steps, open);
        let alone = sent.add(steps, room).unwrap_or(Mark::TOP);
        if sent.most.value() < due * (1.0 - DUST) {
            return None;
        }
        let cut = sent.cut_top(open);
        // Until more arrives, a level that emptied the buffer still does.
        ceiling = if span.open == carried {
            ceiling.min(alone)
        } else {
            alone
        };
        ceiling = cut.map_or(ceiling, |cut| cut.min(ceiling));
        marks.push(ceiling);
        carried = span.open - span.due;
        if span.due > 0 {
            // Where all that has arrived is due, the two cuts meet.
            let cuts_meet = span.closes() && ceiling != Mark::TOP;
            floors.push(if cuts_meet {
                ceiling
            } else {
                sent.cut_bottom(due)
            });
        }
        if span.closes() {
            settle(&spans[..=index], &mut marks, &mut floors);
            sent.bends.clear();
            sent.most = Sum::default();
        }
    }
    Some(marks)
}

/// Turns the ceilings since the last closing span into levels, going backwards from the bottom.
fn settle(spans: &[Span], ceilings: &mut [Mark], floors: &mut Vec<Mark>) {
    let mut level = Mark::BOTTOM;
    for (back, (span, mark)) in spans.iter().zip(ceilings).rev().enumerate() {
        if back > 0 && span.closes() {
            break;
        }
        let floor = if span.due > 0 { floors.pop() } else { None };
        level = floor.map_or(level, |floor| level.max(floor)).min(*mark);
        *mark = level;
    }
}
