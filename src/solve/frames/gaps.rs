//! From the ends of frames to the starts of the next: a gap's cost depends only on its length.

use std::collections::VecDeque;

use super::curve::{Bundle, CostLine, Segment, SpareLists, extend, lowest_of};
use crate::model::{Framing, Rests};

/// One way of resting: a gap of τ nanoseconds within these limits costs `slope · τ + fixed`.
#[derive(Clone, Copy)]
struct Way {
    least: i64,
    most: i64,
    slope: f64,
    fixed: f64,
}

pub(super) struct Gaps {
    /// The deepest first, whose lines are the longest.
    ways: Vec<Way>,
    step: i64,
    live: VecDeque<Segment>,
    made: Vec<Segment>,
}

impl Gaps {
    pub(super) fn new(rests: &Rests, framing: &Framing) -> Self {
        let ways = rests.stages().iter().rev().map(|it| Way {
            least: it.gaps.0.as_nanos(),
            most: it.gaps.1.as_nanos(),
            slope: (it.power - rests.deepest_stage().power) / 1e9,
            fixed: it.fixed,
        });
        Self {
            ways: ways.collect(),
            step: framing.grid(),
            live: VecDeque::new(),
            made: Vec::new(),
        }
    }

    /// Lowers `starts`, within `window`, by every gap of `least` or more after the `ends` of a `phase`.
    pub(super) fn follow(
        &mut self,
        ends: &[Segment],
        (phase, least): (i64, i64),
        window: (i64, i64),
        starts: &mut Bundle<i64>,
        room: &mut SpareLists,
    ) {
        let Self {
            ways,
            step,
            live,
            made,
        } = self;
        let (step, longest) = (*step, window.1 - ends[0].from);
        let mut offer = |phase, made: &mut Vec<Segment>| {
            starts.lower(phase, made, step, room);
            made.clear();
        };
        let copy = |made: &mut Vec<Segment>, it: Segment| {
            if let Some(it) = it.within(window, step) {
                extend(made, (it.from, it.to), &it.line, step);
            }
        };
        for way in ways.iter() {
            let (shortest, longest) = (way.least.max(least), way.most.min(longest));
            if shortest > longest {
                continue;
            }
            // A gap ends on the grid.
            let shortest = shortest + (-phase - shortest).rem_euclid(step);
            let longest = longest - (phase + longest).rem_euclid(step);
            if shortest > longest {
                continue;
            }
            let cost = |nanos: i64| way.fixed + way.slope * nanos as f64;
            // Time is spent where it costs less: in this gap, or before the frame that it follows.
            let rays = ends.iter().filter_map(|it| {
                let end = if it.line.slope < way.slope {
                    it.to
                } else {
                    it.from
                };
                let line = CostLine {
                    origin: end,
                    joules: it.line.at(end) + way.fixed,
                    slope: way.slope,
                    trail: it.line.trail.fixed(end),
                    ..it.line
                };
                let (from, to) = (end.saturating_add(shortest), end.saturating_add(longest));
                Segment { from, to, line }.within(window, step)
            });
            lowest_of(rays, step, live, made);
            offer(0, made);
            for it in ends.iter().filter(|it| it.line.slope < way.slope) {
                copy(made, it.later(shortest, cost(shortest)));
            }
            offer(0, made);
            if way.most < window.1 - ends[0].from {
                for it in ends.iter().filter(|it| it.line.slope >= way.slope) {
                    copy(made, it.later(longest, cost(longest)));
                }
                offer(0, made);
            }
        }
        if least == 0 {
            ends.iter().for_each(|&it| copy(made, it));
            offer(phase, made);
        }
    }
}
