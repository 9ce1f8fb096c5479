//! Curves of any length, cut to a time window and thinned to what a figure can show.

use std::cell::Cell;

use serde::{Deserialize, Serialize};

/// A figure's curve keeps two corners in each of this many slices of the window.
const CURVE_SLICES: usize = 700;

/// In a figure, a signal with more steps than this is averaged.
const MOST_STEPS: usize = 600;

/// The slices that it is then averaged over.
const MEAN_SLICES: usize = 200;

/// So many slices keep all that there is.
const EXACT: usize = 1 << 52;

/// From and to, in seconds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct TimeWindow(pub f64, pub f64);

/// A quantity that is constant in steps, and undefined or zero between them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Signal {
    /// Start, end and value, in order.
    pub steps: Vec<[f64; 3]>,
    /// Whether the steps are means over slices, as the true ones are too many.
    pub is_averaged: bool,
}

/// What a signal is between its steps.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum BetweenSteps {
    Zero,
    Undefined,
}

/// How finely a window is looked at.
pub(super) struct Lens {
    pub window: TimeWindow,
    /// For zooming in: each curve is whole unless it has more corners than this.
    most: Option<usize>,
    pub has_thinned: Cell<bool>,
}

impl Lens {
    pub(super) fn new(window: TimeWindow, most: Option<usize>) -> Self {
        Self {
            window,
            most,
            has_thinned: Cell::new(false),
        }
    }

    pub(super) fn curve(&self, mut corners: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
        self.fitted(&mut corners, CURVE_SLICES, |corners, slices| {
            self.window.curve(corners, slices)
        })
    }

    pub(super) fn marks(&self, mut marks: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
        self.fitted(&mut marks, MEAN_SLICES, |marks, slices| {
            self.window.marks(marks, slices)
        })
    }

    pub(super) fn spans(&self, mut spans: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
        self.fitted(&mut spans, CURVE_SLICES, |spans, slices| {
            self.window.spans(spans, slices)
        })
    }

    pub(super) fn signal(
        &self,
        steps: impl Iterator<Item = [f64; 3]> + Clone,
        between: BetweenSteps,
    ) -> Signal {
        let (most, slices) = self
            .most
            .map_or((MOST_STEPS, MEAN_SLICES), |most| (most, most / 2));
        self.window.signal(steps, between, most, slices)
    }

    fn fitted<T>(
        &self,
        all: &mut dyn Iterator<Item = T>,
        slices: usize,
        thin: impl Fn(&mut dyn Iterator<Item = T>, usize) -> Vec<T>,
    ) -> Vec<T> {
        let kept = thin(all, self.most.map_or(slices, |_| EXACT));
        let Some(most) = self.most.filter(|&most| kept.len() > most) else {
            return kept;
        };
        self.has_thinned.set(true);
        thin(&mut kept.into_iter(), most / 2)
    }
}

impl TimeWindow {
    fn slice_of(self, time: f64, slices: usize) -> usize {
        (((time - self.0) / (self.1 - self.0) * slices as f64) as usize).min(slices - 1)
    }

    /// The part in the window of a curve that starts at the origin, passes through `corners`
    /// (time, bits) and then stays level. It is exact to within the width of a slice.
    fn curve(self, corners: impl Iterator<Item = [f64; 2]>, slices: usize) -> Vec<[f64; 2]> {
        let mut kept: Vec<[f64; 2]> = Vec::new();
        let mut keep = |corner: [f64; 2]| {
            let slice = |[time, _]: [f64; 2]| self.slice_of(time, slices);
            match kept[..] {
                [.., last] if last == corner => {}
                [.., first, ref mut last] if slice(first) == slice(corner) => *last = corner,
                _ => kept.push(corner),
            }
        };
        let mut from = [0.0, 0.0];
        for to in corners {
            if to[0] >= self.0 {
                keep(if from[0] < self.0 {
                    cut(from, to, self.0)
                } else {
                    from
                });
            }
            if to[0] > self.1 {
                from = cut(from, to, self.1);
                break;
            }
            from = to;
        }
        keep([from[0].max(self.0), from[1]]);
        keep([self.1, from[1]]);
        kept
    }

    /// The first of the (time, bits) marks in each slice of the window.
    fn marks(self, marks: impl Iterator<Item = [f64; 2]>, slices: usize) -> Vec<[f64; 2]> {
        let mut last = None;
        let is_apart = |&[time, _]: &[f64; 2]| {
            let slice = self.slice_of(time, slices);
            (self.0..=self.1).contains(&time) && last.replace(slice) != Some(slice)
        };
        marks.filter(is_apart).collect()
    }

    /// The (start, end) spans in the window, joined where less than a slice parts them.
    fn spans(self, spans: impl Iterator<Item = [f64; 2]>, slices: usize) -> Vec<[f64; 2]> {
        let cut = spans.map(|[start, end]| [start.max(self.0), end.min(self.1)]);
        let mut spans: Vec<[f64; 2]> = cut.filter(|[start, end]| start < end).collect();
        spans.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        spans.dedup_by(|next, last| {
            let is_near = next[0] - last[1] < (self.1 - self.0) / slices as f64;
            if is_near {
                last[1] = last[1].max(next[1]);
            }
            is_near
        });
        spans
    }

    /// The signal with these (start, end, value) steps. Infinite values are left out. With more than
    /// `most` steps, it is averaged over `slices`.
    fn signal(
        self,
        steps: impl Iterator<Item = [f64; 3]> + Clone,
        between: BetweenSteps,
        most: usize,
        slices: usize,
    ) -> Signal {
        let inside = steps
            .take_while(|[start, ..]| *start < self.1)
            .filter(|[_, end, value]| *end > self.0 && value.is_finite())
            .map(|[start, end, value]| [start.max(self.0), end.min(self.1), value]);
        let mut steps: Vec<[f64; 3]> = Vec::new();
        for step in inside.clone() {
            match steps.last_mut() {
                Some(last) if last[2] == step[2] && step[0] - last[1] < 1e-9 => last[1] = step[1],
                _ => steps.push(step),
            }
            if steps.len() > most {
                return self.averaged(inside, between, slices);
            }
        }
        Signal {
            steps,
            is_averaged: false,
        }
    }

    fn averaged(
        self,
        steps: impl Iterator<Item = [f64; 3]>,
        between: BetweenSteps,
        slices: usize,
    ) -> Signal {
        let width = (self.1 - self.0) / slices as f64;
        let edge = |slice: usize| self.0 + width * slice as f64;
        let mut sums = vec![(0.0, 0.0); slices];
        for [start, end, value] in steps {
            let reached = sums
                .iter_mut()
                .enumerate()
                .take(self.slice_of(end, slices) + 1);
            for (slice, (covered, sum)) in reached.skip(self.slice_of(start, slices)) {
                let share = (end.min(edge(slice + 1)) - start.max(edge(slice))).max(0.0) / width;
                (*covered, *sum) = (*covered + share, *sum + share * value);
            }
        }
        let mean = |(slice, &(covered, sum)): (usize, &(f64, f64))| {
            let mean = if between == BetweenSteps::Zero {
                sum
            } else {
                sum / covered
            };
            (covered > 0.0 && mean.is_finite()).then_some([edge(slice), edge(slice + 1), mean])
        };
        Signal {
            steps: sums.iter().enumerate().filter_map(mean).collect(),
            is_averaged: true,
        }
    }
}

/// Where the line between two corners is at `time`.
fn cut(from: [f64; 2], to: [f64; 2], time: f64) -> [f64; 2] {
    let share = (time - from[0]) / (to[0] - from[0]);
    [time, from[1] + share * (to[1] - from[1])]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_is_cut_at_the_windows_edges() {
        let cut = |from, to| {
            Lens::new(TimeWindow(from, to), None).curve([[2.0, 0.0], [6.0, 8.0]].into_iter())
        };
        assert_eq!(cut(3.0, 5.0), [[3.0, 2.0], [5.0, 6.0]]);
        assert_eq!(
            cut(1.0, 9.0),
            [[1.0, 0.0], [2.0, 0.0], [6.0, 8.0], [9.0, 8.0]]
        );
        assert_eq!(cut(7.0, 9.0), [[7.0, 8.0], [9.0, 8.0]]);
    }

    #[test]
    fn a_long_curve_keeps_few_of_its_own_corners() {
        let parabola = (1..=100_000).map(f64::from).map(|time| [time, time * time]);
        let curve = Lens::new(TimeWindow(0.0, 1e5), None).curve(parabola);
        assert_eq!((curve.len(), curve[1399]), (1400, [1e5, 1e10]));
        assert!(curve.iter().all(|[time, bits]| *bits == time * time));
    }

    #[test]
    fn a_curve_for_zooming_is_whole_until_it_is_too_long() {
        let stairs = (0..2000).flat_map(|it| {
            [
                [1e-6 * f64::from(it), it.into()],
                [1e-6 * f64::from(it), f64::from(it + 1)],
            ]
        });
        for (most, length) in [(5000, 4001), (100, 3)] {
            let lens = Lens::new(TimeWindow(0.0, 1e3), Some(most));
            assert_eq!(
                (lens.curve(stairs.clone()).len(), lens.has_thinned.get()),
                (length, most == 100)
            );
        }
    }

    #[test]
    fn many_steps_become_their_time_means() {
        let bursts = (0..2000).map(f64::from).map(|at| [at, at + 0.25, 8.0]);
        for (between, mean) in [(BetweenSteps::Zero, 2.0), (BetweenSteps::Undefined, 8.0)] {
            let signal = Lens::new(TimeWindow(0.0, 2000.0), None).signal(bursts.clone(), between);
            assert!(signal.is_averaged && signal.steps.len() == MEAN_SLICES);
            assert!(
                signal
                    .steps
                    .iter()
                    .all(|step| (step[2] - mean).abs() < 1e-12)
            );
        }
        let few = Lens::new(TimeWindow(0.125, 1.5), None).signal(bursts, BetweenSteps::Zero);
        assert_eq!(few.steps, [[0.125, 0.25, 8.0], [1.0, 1.25, 8.0]]);
    }
}
