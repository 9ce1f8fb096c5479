//! The dynamic programme over the data sent and the state of rest.
//!
//! At each epoch's edge, `curves[0]` is the least cost of being awake, and `curves[k]` that of
//! resting at depth `k`, each against the data sent. All costs are beyond the deepest sleep's power.

use super::corridor::Corridor;
use super::costs::{Costs, Epoch};
use super::curve::{Curve, Rise, Scratch};
use super::pattern::{Change, Pattern, place_before, place_of, place_up_to};
use crate::model::{Instance, Stage, Sum, Time};
use crate::solve::spans::Span;
use crate::solve::supply::epoch_number;
use crate::support::interrupt::checkpoint;

/// Curves are simplified beyond this many pieces over all epochs, within these limits for one.
const PIECES: (usize, usize, usize) = (400_000_000, 128, 2_048);

/// The history before the first change.
const ORIGIN: u32 = u32::MAX;

pub(super) struct Found {
    /// No schedule in the corridor costs less.
    pub joules: f64,
    pub pattern: Pattern,
    /// Whether a curve was lowered to keep it small, so that the pattern may cost more.
    pub is_coarse: bool,
}

/// Keeps its lists from one run to the next.
#[derive(Default)]
pub(super) struct Programme {
    curves: Vec<Curve>,
    next_awake: Curve,
    rises: Vec<Rise>,
    scratch: Scratch,
    /// Each change of state, with the place here of the one before it.
    history: Vec<(Change, u32)>,
}

impl Programme {
    /// `fixed` is what a gap at each depth costs besides its power. `None` if no schedule keeps
    /// to the corridor.
    pub(super) fn run(
        &mut self,
        part: &Instance,
        spans: &[Span],
        corridor: &Corridor,
        costs: &Costs,
        fixed: &[f64],
    ) -> Option<Found> {
        let (channel, stages) = (part.channel(), part.radio().rests().stages());
        self.start(fixed);
        self.scratch.work = 0;
        let (mut block, mut end) = (channel.step_at(spans[0].start, 0), spans[0].start);
        let epochs = spans.len() + channel.step_before(part.last_deadline(), block) - block;
        let most_pieces = (PIECES.0 / epochs).clamp(PIECES.1, PIECES.2);
        let (mut settled, mut is_coarse, mut most_history) = (Sum::default(), false, 1 << 12);
        for (index, (span, edge)) in spans.iter().zip(&corridor.edges).enumerate() {
            block = channel.step_at(span.start, block);
            let epoch = |(start, end): (Time, Time), gain, open| Epoch {
                start,
                secs: (end - start).as_secs(),
                gain,
                open,
            };
            if end < span.start {
                let place = place_before(epoch_number(index, block));
                self.pass(
                    &epoch((end, span.start), 0.0, 0.0),
                    place,
                    stages,
                    costs,
                    fixed,
                );
            }
            for block in block..=channel.step_before(span.end, block) {
                checkpoint();
                let epoch = epoch(
                    channel.clip(block, span.start, span.end),
                    channel.gains()[block],
                    edge.open,
                );
                self.pass(
                    &epoch,
                    place_of(epoch_number(index, block)),
                    stages,
                    costs,
                    fixed,
                );
                for curve in self.curves.iter_mut().filter(|it| it.0.len() > most_pieces) {
                    curve.simplify(most_pieces / 2);
                    is_coarse = true;
                }
                if self.history.len() > most_history {
                    self.forget_dead_ends();
                    most_history = most_history.max(2 * self.history.len());
                }
            }
            end = span.end;
            if edge.due > 0.0 {
                self.curves
                    .iter_mut()
                    .for_each(|it| it.take_due(edge.due, corridor.slack * edge.open));
                // Small numbers keep more digits.
                let (least, _) = self.least()?;
                self.curves.iter_mut().for_each(|it| it.raise(-least));
                settled += least;
            }
        }
        let mut latest = self.least()?.1;
        let changes = std::iter::from_fn(|| {
            let (change, earlier) = *self.history.get(latest as usize)?;
            latest = earlier;
            Some(change)
        });
        Some(Found {
            joules: settled.value(),
            pattern: Pattern::of_latest_first(changes),
            is_coarse,
        })
    }

    /// How many pieces the last run made.
    pub(super) fn work(&self) -> usize {
        self.scratch.work
    }

    /// The radio starts in its deepest state, and may have woken before the first epoch.
    fn start(&mut self, fixed: &[f64]) {
        let deepest = fixed.len() - 1;
        self.curves.resize_with(fixed.len(), Curve::default);
        self.curves.iter_mut().for_each(|curve| curve.0.clear());
        self.history.clear();
        self.history.push((Change { place: 0, depth: 0 }, ORIGIN));
        self.curves[0].start(fixed[deepest], 0);
        self.curves[deepest].start(0.0, ORIGIN);
    }

    fn least(&self) -> Option<(f64, u32)> {
        self.curves
            .iter()
            .rev()
            .filter_map(Curve::least)
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// One epoch. Awake at its start, the radio can stay so, or send first and then rest. From any
    /// rest it can wake and send last.
    fn pass(&mut self, epoch: &Epoch, place: u32, stages: &[Stage], costs: &Costs, fixed: &[f64]) {
        let Self {
            curves,
            next_awake,
            rises,
            scratch,
            history,
        } = self;
        let (awake, resting) = curves
            .split_first_mut()
            .expect("there is always an idle state");
        let beyond = |stage: &Stage| (stage.power - stages[stages.len() - 1].power) * epoch.secs;
        next_awake.0.clear();
        let is_useful = |depth: usize| {
            let (power, mut deeper) = (
                stages[depth].power,
                stages.iter().zip(fixed).skip(depth + 1),
            );
            // Of no use if the rest that this epoch must hold pays for leaving a deeper state.
            deeper.all(|(stage, &joules)| {
                let (saving, extra) = (power - stage.power, joules - fixed[depth]);
                extra > 0.0
                    && (saving * epoch.secs <= extra
                        || saving * costs.least_rest(epoch, power) <= extra)
            })
        };
        let (open, deepest) = (epoch.open, resting.len());
        for (depth, rest) in (1..).zip(resting) {
            if !is_useful(depth) {
                rest.0.clear();
                continue;
            }
            let (stage, wake_up) = (&stages[depth], fixed[depth]);
            costs.rises(epoch, stage.power, rises);
            // The deepest rest is never dearer than being awake, but a lighter one can be.
            if depth < deepest {
                rest.lower_to(
                    awake,
                    0.0,
                    &[],
                    open,
                    changed(history, place_up_to(place), depth),
                    scratch,
                );
            }
            next_awake.lower_to(
                rest,
                beyond(stage) + wake_up,
                rises,
                open,
                changed(history, place, 0),
                scratch,
            );
            rest.raise(beyond(stage));
            rest.lower_to(
                awake,
                beyond(stage),
                rises,
                open,
                changed(history, place, depth),
                scratch,
            );
        }
        if is_useful(0) {
            costs.rises(epoch, stages[0].power, rises);
            next_awake.lower_to(awake, beyond(&stages[0]), rises, open, |same| same, scratch);
        }
        std::mem::swap(awake, next_awake);
    }

    /// Keeps only the changes that lead to some piece.
    fn forget_dead_ends(&mut self) {
        let mut places = vec![ORIGIN; self.history.len()];
        for piece in self.curves.iter().flat_map(|curve| &curve.0) {
            let mut at = piece.history;
            while places.get(at as usize) == Some(&ORIGIN) {
                (places[at as usize], at) = (0, self.history[at as usize].1);
            }
        }
        let moved = |places: &[u32], at: u32| places.get(at as usize).copied().unwrap_or(ORIGIN);
        let mut kept = 0;
        for at in 0..places.len() {
            if places[at] != ORIGIN {
                let (change, earlier) = self.history[at];
                (self.history[kept], places[at]) = ((change, moved(&places, earlier)), kept as u32);
                kept += 1;
            }
        }
        self.history.truncate(kept);
        for piece in self.curves.iter_mut().flat_map(|curve| &mut curve.0) {
            piece.history = moved(&places, piece.history);
        }
    }
}

/// Gives each history its continuation with a change to `depth`. Neighbouring pieces share one.
fn changed(history: &mut Vec<(Change, u32)>, place: u32, depth: usize) -> impl FnMut(u32) -> u32 {
    let (change, first) = (
        Change {
            place,
            depth: depth as u8,
        },
        history.len(),
    );
    move |earlier| {
        let recent = history.len().saturating_sub(4).max(first)..history.len();
        let known = recent.rev().find(|&at| history[at].1 == earlier);
        known.unwrap_or_else(|| {
            history.push((change, earlier));
            history.len() - 1
        }) as u32
    }
}
