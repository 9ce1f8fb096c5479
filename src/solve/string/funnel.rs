//! The taut string between the arrival and deadline curves, in linear time and exact arithmetic.
//!
//! From the last point known to be on the string (the apex), two chains hold the shortest paths to
//! the latest corner of each curve. When a new corner crosses the other chain, the string must
//! bend around that chain, and the apex moves along it.

use std::cmp::Ordering;
use std::collections::VecDeque;

use crate::model::Time;
use crate::solve::spans::Span;

#[derive(Debug, Clone, Copy, Default)]
struct Knot {
    time: Time,
    bits: i64,
}

impl Knot {
    /// Compares the slopes from here to `a` and to `b`.
    fn steeper(self, a: Self, b: Self) -> Ordering {
        let cross = |rise: Self, run: Self| {
            i128::from(rise.bits - self.bits)
                * i128::from(run.time.as_nanos() - self.time.as_nanos())
        };
        cross(a, b).cmp(&cross(b, a))
    }
}

/// The part of the string that is settled.
struct Settled<'a> {
    spans: &'a [Span],
    apex: Knot,
    rates: Vec<f64>,
}

impl Settled<'_> {
    fn extend_to(&mut self, next: Knot) {
        let rate = (next.bits - self.apex.bits) as f64 / (next.time - self.apex.time).as_secs();
        while self
            .spans
            .get(self.rates.len())
            .is_some_and(|span| span.end <= next.time)
        {
            self.rates.push(rate);
        }
        self.apex = next;
    }

    /// Adds `corner` to its own chain, whose slopes move only towards `outward`.
    #[inline(always)]
    fn add(
        &mut self,
        corner: Knot,
        own: &mut VecDeque<Knot>,
        other: &mut VecDeque<Knot>,
        outward: Ordering,
    ) {
        while let Some(&last) = own.back() {
            let before = if own.len() > 1 {
                own[own.len() - 2]
            } else {
                self.apex
            };
            if before.steeper(corner, last) == outward {
                break;
            }
            own.pop_back();
        }
        if own.is_empty() {
            while let Some(&bend) = other.front()
                && self.apex.steeper(corner, bend) != outward
            {
                self.extend_to(bend);
                other.pop_front();
            }
        }
        own.push_back(corner);
    }
}

/// The string's slope over each span. The deadlines must be in arrival order.
pub(in crate::solve) fn rates(spans: &[Span]) -> Vec<f64> {
    let mut string = Settled {
        spans,
        apex: Knot::default(),
        rates: Vec::with_capacity(spans.len()),
    };
    let (mut ceiling, mut floor) = (VecDeque::with_capacity(16), VecDeque::with_capacity(16));
    let mut due = 0;
    for (index, span) in spans.iter().enumerate() {
        if index == 0 || spans[index - 1].closes() {
            string.apex = Knot {
                time: span.start,
                bits: due,
            };
        }
        if span.closes() || spans[index + 1].open > span.open - span.due {
            let arrived = Knot {
                time: span.end,
                bits: due + span.open as i64,
            };
            string.add(arrived, &mut ceiling, &mut floor, Ordering::Greater);
        }
        due += span.due as i64;
        if span.closes() {
            ceiling
                .drain(..)
                .for_each(|corner| string.extend_to(corner));
            floor.clear();
        } else if span.due > 0 {
            string.add(
                Knot {
                    time: span.end,
                    bits: due,
                },
                &mut floor,
                &mut ceiling,
                Ordering::Less,
            );
        }
    }
    string.rates
}
