//! The water level of every span by divide and conquer, for deadlines in any order.
//!
//! At a trial level, the spans that cannot carry their own packets belong above it, and the rest
//! below. Each side is then a problem of its own, and falls apart wherever no window joins it. The
//! trial level is the median step in the problem's range while there is one. After that supply is
//! straight, and the trial level is the one at which supply equals demand.

mod ladders;
mod shortage;
mod steps;

use std::ops::Range;

use super::spans::Span;
use super::supply::{DUST, Mark};
use shortage::{Claim, Pass};

use crate::model::{Overload, Packet, Sum, count_leading};
use crate::support::interrupt::checkpoint;
pub(super) use ladders::Ladders;

/// Enough steps to take the median of: the split need only be roughly even.
const SAMPLE: usize = 255;

/// Some spans and the demands that they carry, with levels known to lie from `low` to `high`.
#[derive(Clone)]
struct Subproblem {
    places: Range<usize>,
    demands: Range<usize>,
    low: Mark,
    high: Mark,
}

/// How much each span sends as the water rises, as far as the division needs to know.
pub(super) trait Curves {
    /// A span, and whatever helps to find its supply above a mark that it has been raised to.
    type Cursor: Copy;

    fn cursor(&self, span: u32) -> Self::Cursor;

    fn span(cursor: Self::Cursor) -> usize;

    fn raised_to(&self, cursor: Self::Cursor, mark: Mark) -> Self::Cursor;

    fn bits_at(&self, cursor: Self::Cursor, mark: Mark) -> f64;

    /// Adds the feet of some steps between `low`, which the cursor was raised to, and `high`: at
    /// least one, if there are any.
    fn sample(&self, cursor: Self::Cursor, low: Mark, high: Mark, feet: &mut Vec<Mark>);

    /// What is left of the jump at `low`, which the cursor was raised to, and the slope after it.
    fn beyond(&self, cursor: Self::Cursor, low: Mark) -> (f64, i64);

    /// The place that is `bits` further along a climb at `slope`.
    fn along(&self, slope: i64, from: Mark, bits: f64) -> Mark;
}

struct Division<'a, C: Curves> {
    curves: &'a C,
    /// Each problem's spans and demands lie together, in time order.
    cursors: Vec<C::Cursor>,
    demands: Vec<Claim>,
    pass: Pass,
    short: Vec<bool>,
    sample: Vec<Mark>,
    /// For each place of the problem being split, how many before it go above.
    ranks: Vec<u32>,
}

/// The optimum's place in each span, and the windows that not even the highest level serves.
pub(super) fn marks<C: Curves>(
    curves: &C,
    spans: &[Span],
    packets: &[Packet],
) -> (impl Iterator<Item = Mark> + use<C>, Vec<Overload>) {
    let mut division = Division {
        curves,
        cursors: (0..spans.len() as u32)
            .map(|span| curves.cursor(span))
            .collect(),
        demands: demands(spans, packets),
        pass: Pass::default(),
        short: Vec::new(),
        sample: Vec::new(),
        ranks: Vec::new(),
    };
    let (mut levels, mut level_of, mut overloads) =
        (Vec::new(), vec![0_u32; spans.len()], Vec::new());
    let whole = Subproblem {
        places: 0..spans.len(),
        demands: 0..packets.len(),
        low: Mark::BOTTOM,
        high: Mark::TOP,
    };
    let mut pending = vec![whole];
    while let Some(problem) = pending.pop() {
        if problem.demands.is_empty() {
            continue;
        }
        checkpoint();
        let problem = division.first_connected(problem, &mut pending);
        let Some(level) = division.level_or_split(&problem, &mut pending) else {
            continue;
        };
        if problem.high == Mark::TOP {
            overloads.extend(division.overload(&problem, level, spans));
        }
        for cursor in &division.cursors[problem.places] {
            level_of[C::span(*cursor)] = levels.len() as u32;
        }
        levels.push(level);
    }
    overloads.sort_by_key(|overload| overload.start);
    (
        level_of
            .into_iter()
            .map(move |level| levels[level as usize]),
        overloads,
    )
}

fn demands(spans: &[Span], packets: &[Packet]) -> Vec<Claim> {
    let mut first = 0;
    let demand = |packet: &Packet| {
        while spans[first].start < packet.arrival() {
            first += 1;
        }
        let last = first + count_leading(&spans[first..], |span| span.end < packet.deadline());
        Claim {
            first: first as u32,
            last: last as u32,
            bits: packet.bits() as f64,
        }
    };
    packets.iter().map(demand).collect()
}

impl<C: Curves> Division<'_, C> {
    /// The first part of `problem` that no window joins to the rest, which goes back to `pending`.
    fn first_connected(&self, problem: Subproblem, pending: &mut Vec<Subproblem>) -> Subproblem {
        let mut last = self.demands[problem.demands.start].last;
        let joined = |demand: &&Claim| {
            let joins = demand.first <= last;
            last = if joins { last.max(demand.last) } else { last };
            joins
        };
        let demands = problem.demands.start
            + self.demands[problem.demands.clone()]
                .iter()
                .take_while(joined)
                .count();
        let places = last as usize + 1;
        pending.push(Subproblem {
            places: places..problem.places.end,
            demands: demands..problem.demands.end,
            ..problem
        });
        Subproblem {
            places: problem.places.start..places,
            demands: problem.demands.start..demands,
            ..problem
        }
    }

    /// The one level that serves all of `problem`, or else `None`, with its parts in `pending`.
    fn level_or_split(
        &mut self,
        problem: &Subproblem,
        pending: &mut Vec<Subproblem>,
    ) -> Option<Mark> {
        let median = self.median_step(problem);
        let trial = median.unwrap_or_else(|| self.balance(problem));
        let cursors = &self.cursors[problem.places.clone()];
        let capacities = cursors
            .iter()
            .map(|cursor| self.curves.bits_at(*cursor, trial));
        let demands = &self.demands[problem.demands.clone()];
        self.pass.find(
            demands,
            problem.places.start as u32,
            capacities,
            &mut self.short,
        );
        let above = self.short.iter().filter(|&&short| short).count();
        if median.is_none() && (above == 0 || above == cursors.len()) {
            return Some(trial);
        }
        let (places, demands) = (problem.places.start + above, self.separate(problem, above));
        for cursor in &mut self.cursors[problem.places.start..places] {
            *cursor = self.curves.raised_to(*cursor, trial);
        }
        let Subproblem { low, high, .. } = *problem;
        pending.push(Subproblem {
            places: places..problem.places.end,
            demands: demands..problem.demands.end,
            low,
            high: trial,
        });
        pending.push(Subproblem {
            places: problem.places.start..places,
            demands: problem.demands.start..demands,
            low: trial,
            high,
        });
        None
    }

    /// About the middle one of the steps that begin inside the problem's range.
    fn median_step(&mut self, problem: &Subproblem) -> Option<Mark> {
        let cursors = &self.cursors[problem.places.clone()];
        self.sample.clear();
        for stride in [cursors.len().div_ceil(SAMPLE), 1] {
            for cursor in cursors.iter().step_by(stride) {
                self.curves
                    .sample(*cursor, problem.low, problem.high, &mut self.sample);
            }
            if !self.sample.is_empty() {
                let middle = self.sample.len() / 2;
                return Some(*self.sample.select_nth_unstable_by(middle, Mark::order).1);
            }
        }
        None
    }

    /// Where supply equals demand, given that no step begins inside the problem's range.
    fn balance(&self, problem: &Subproblem) -> Mark {
        let low = problem.low;
        let (mut supplied, mut jump, mut slope) = (Sum::default(), 0.0, 0);
        for cursor in &self.cursors[problem.places.clone()] {
            supplied += self.curves.bits_at(*cursor, low);
            let beyond = self.curves.beyond(*cursor, low);
            (jump, slope) = (jump + beyond.0, slope + beyond.1);
        }
        let wanted = supplied.short_of(self.demanded_bits(problem)).max(0.0);
        if wanted <= jump || slope == 0 {
            return low.taking(wanted.min(jump));
        }
        self.curves
            .along(slope, low, wanted - jump)
            .min(problem.high)
    }

    fn demanded_bits(&self, problem: &Subproblem) -> f64 {
        self.demands[problem.demands.clone()]
            .iter()
            .map(|demand| demand.bits)
            .sum()
    }

    /// Moves the `above` short spans and their demands to the front, and says where those demands end.
    /// The other demands' windows close over the gaps.
    fn separate(&mut self, problem: &Subproblem, above: usize) -> usize {
        if above == 0 || above == problem.places.len() {
            return if above == 0 {
                problem.demands.start
            } else {
                problem.demands.end
            };
        }
        self.ranks.clear();
        self.ranks.push(0);
        self.ranks.extend(self.short.iter().scan(0, |rank, &short| {
            *rank += u32::from(short);
            Some(*rank)
        }));
        let mut short = self.short.iter();
        to_front(&mut self.cursors[problem.places.clone()], |_| {
            short.next() == Some(&true)
        });
        let (base, above) = (problem.places.start as u32, above as u32);
        let moved = to_front(&mut self.demands[problem.demands.clone()], |demand| {
            let before = self.ranks[(demand.first - base) as usize];
            let through = self.ranks[(demand.last - base) as usize + 1];
            let inside = through - before == demand.last - demand.first + 1;
            (demand.first, demand.last) = match inside {
                true => (base + before, base + through - 1),
                false => (demand.first + above - before, demand.last + above - through),
            };
            inside
        });
        problem.demands.start + moved
    }

    /// The problem's window, if even `level`, the highest there is, leaves it short.
    fn overload(&self, problem: &Subproblem, level: Mark, spans: &[Span]) -> Option<Overload> {
        let cursors = &self.cursors[problem.places.clone()];
        if cursors
            .iter()
            .any(|cursor| self.curves.beyond(*cursor, problem.low).1 > 0)
        {
            return None;
        }
        let possible: Sum = cursors
            .iter()
            .map(|cursor| self.curves.bits_at(*cursor, level))
            .sum();
        let needed = self.demanded_bits(problem);
        let (first, last) = (cursors.first()?, cursors.last()?);
        (possible.short_of(needed) > DUST * needed).then(|| Overload {
            start: spans[C::span(*first)].start,
            end: spans[C::span(*last)].end,
            needed_bits: needed as u64,
            possible_bits: possible.value(),
        })
    }
}

/// Moves the items that `chosen` picks to the front, keeping both orders, and counts them.
fn to_front<T: Copy>(items: &mut [T], mut chosen: impl FnMut(&mut T) -> bool) -> usize {
    let (mut others, mut count) = (Vec::with_capacity(items.len()), 0);
    for index in 0..items.len() {
        if chosen(&mut items[index]) {
            items[count] = items[index];
            count += 1;
        } else {
            others.push(items[index]);
        }
    }
    items[count..].copy_from_slice(&others);
    count
}
