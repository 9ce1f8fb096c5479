//! The dynamic programme over the data sent and the state of rest.
//!
//! At each epoch's edge it has the least cost of being awake, and a [`RestPool`] of the rests at each
//! depth, all against the data sent. All costs are beyond the deepest sleep's power.

use super::corridor::Corridor;
use super::costs::{Costs, Epoch};
use super::curve::{Curve, Rise, Scratch};
use super::history::History;
use super::pattern::{Change, Pattern};
use super::pool::RestPool;
use crate::model::{Instance, Stage, Sum, Time};
use crate::solve::lineage;
use crate::solve::spans::Span;
use crate::support::interrupt::checkpoint;

/// A curve with more pieces is simplified.
const PIECES: usize = 2_048;

/// A quick run keeps its curves convex once one has this many, each time that they have grown by
/// some more. The logs of their slopes are then this far apart.
const QUICK: (usize, usize, f64) = (512, 15, 0.06);

/// It knows the epoch of a burst, and not its instant. So a gap's length lies between two limits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Timing {
    /// Every gap counts as long enough, which gives a first bound.
    Free,
    /// The same, but it gives up the pattern if the curves grow large. Where a window holds that many
    /// wake-ups, their convex hulls give nearly the same bound.
    Quick,
    /// Each gap counts as its longest, which gives a closer bound.
    Lenient,
    /// Each counts as its shortest, so that the pattern can be kept to.
    Strict,
}

impl Timing {
    fn least_gap(self, stage: &Stage) -> Time {
        match self {
            Self::Free | Self::Quick => Time::ZERO,
            Self::Lenient | Self::Strict => stage.least_time(),
        }
    }
}

pub(super) struct Found {
    /// Unless it was strict, no schedule in the corridor costs less.
    pub joules: f64,
    pub pattern: Pattern,
    /// Whether a curve was lowered to keep it small, so that the pattern may cost more.
    pub is_coarse: bool,
}

/// Keeps its lists from one run to the next.
#[derive(Default)]
pub(super) struct Programme {
    awake: Curve,
    next_awake: Curve,
    /// What can be awake within an epoch, but not at its start.
    early: Curve,
    /// For each depth from 1.
    pools: Vec<RestPool>,
    rises: Vec<Rise>,
    scratch: Scratch,
    history: History,
}

/// What holds throughout a run.
struct Rules<'a> {
    stages: &'a [Stage],
    costs: &'a Costs<'a>,
    timing: Timing,
    has_least_gaps: bool,
}

impl Programme {
    /// `None` if no schedule keeps to the corridor.
    pub(super) fn run(
        &mut self,
        part: &Instance,
        spans: &[Span],
        corridor: &Corridor,
        costs: &Costs,
        timing: Timing,
    ) -> Option<Found> {
        let (channel, stages) = (part.channel(), part.radio().rests().stages());
        let has_least_gaps = stages.iter().any(|it| timing.least_gap(it) > Time::ZERO);
        let rules = Rules {
            stages,
            costs,
            timing,
            has_least_gaps,
        };
        self.start(stages, spans[0].start, corridor);
        let (mut block, mut end) = (channel.step_at(spans[0].start, 0), spans[0].start);

        let (mut settled, mut is_coarse, mut most_pieces) = (
            Sum::default(),
            false,
            if timing == Timing::Quick {
                QUICK.0
            } else {
                PIECES
            },
        );
        for (index, (span, edge)) in spans.iter().zip(&corridor.edges).enumerate() {
            block = channel.step_at(span.start, block);
            let [before, within] = [index, index + 1].map(|it| corridor.expiry(it));
            if end < span.start {
                self.pass(
                    &Epoch::new((end, span.start), 0.0, 0.0),
                    [before; 2],
                    &rules,
                );
            }
            for block in block..=channel.step_before(span.end, block) {
                checkpoint();
                let times = channel.clip(block, span.start, span.end);
                let epoch = Epoch {
                    toll: corridor.tolls.get(index).copied().unwrap_or(0.0),
                    ..Epoch::new(times, channel.gains()[block], edge.open)
                };
                let at_start = if epoch.start == span.start {
                    before
                } else {
                    within
                };
                self.pass(&epoch, [at_start, within], &rules);
                for curve in self.live() {
                    if curve.0.len() <= most_pieces {
                        continue;
                    } else if timing == Timing::Quick {
                        curve.convexify(QUICK.2);
                        most_pieces = curve.0.len() + QUICK.1;
                    } else {
                        curve.simplify(PIECES / 2);
                    }
                    is_coarse = true;
                }
                if self.history.is_crowded() {
                    let held = self.pools.iter_mut().flat_map(RestPool::curves);
                    self.history
                        .forget_dead_ends(held.chain([&mut self.awake]).collect());
                }
            }
            end = span.end;
            if edge.due > 0.0 {
                settled += self.settle(end, edge.due, corridor.slack * edge.open);
            }
        }
        for pool in &mut self.pools {
            pool.admit(Time::NEVER, &mut self.scratch, |_, _| {});
        }
        let (least, latest) = self.least()?;
        Some(Found {
            joules: settled.value() + least + costs.surrogate.map_or(0.0, |it| it.offset),
            pattern: self.history.pattern(latest),
            is_coarse,
        })
    }

    /// How many pieces it has made in all.
    pub(super) fn work(&self) -> usize {
        self.scratch.work
    }

    /// The radio starts in its deepest state, and may have woken before the first epoch.
    fn start(&mut self, stages: &[Stage], now: Time, corridor: &Corridor) {
        self.pools.resize_with(stages.len() - 1, RestPool::default);
        self.pools
            .iter_mut()
            .for_each(|it| it.restart(!corridor.expiries.is_empty()));
        self.history.clear();
        let woke = self.history.changed(Change::at(now, 0))(lineage::ORIGIN);
        self.awake.start(stages[stages.len() - 1].fixed, woke);
        let deepest = self
            .pools
            .last_mut()
            .expect("there is always a sleep state");
        deepest
            .begin((now, corridor.expiry(0)), now)
            .start(0.0, lineage::ORIGIN);
    }

    fn live(&mut self) -> impl Iterator<Item = &mut Curve> {
        let resting = self.pools.iter_mut().rev().map(|it| &mut it.ready);
        resting.chain([&mut self.awake])
    }

    fn least(&mut self) -> Option<(f64, u32)> {
        self.live()
            .filter_map(|it| it.least())
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Passes a deadline. Small numbers keep more digits, so it takes out and gives the least cost.
    fn settle(&mut self, now: Time, due: f64, slack: f64) -> f64 {
        self.awake.take_due(due, slack);
        for pool in &mut self.pools {
            pool.take_due(due, slack);
            pool.expire(now, &mut self.scratch);
        }
        let least = self.least().map_or(0.0, |it| it.0);
        self.awake.raise(-least);
        self.pools.iter_mut().for_each(|it| it.raise(-least));
        least
    }

    /// One epoch. Awake at its start, the radio can stay so, or send first and then rest. From any
    /// rest it can wake and send last. With least gaps it can also rest, send and rest.
    ///
    /// A rest from its start must end by the first of the `expiries`, and a later one by the second.
    fn pass(&mut self, epoch: &Epoch, expiries: [Time; 2], rules: &Rules) {
        let Self {
            awake,
            next_awake,
            early,
            pools,
            rises,
            scratch,
            history,
        } = self;
        let (
            stages,
            costs,
            Epoch {
                start, end, open, ..
            },
        ) = (rules.stages, rules.costs, *epoch);
        let beyond = |stage: &Stage| (stage.power - stages[stages.len() - 1].power) * epoch.secs;
        let is_lenient = rules.timing != Timing::Strict || open == 0.0;
        // When a rest after this epoch's burst begins, and when one before it must be able to end.
        let (rests_from, sends_from) = if is_lenient {
            (start, end - Time::TICK)
        } else {
            (end, start)
        };
        let (entering, waking) = if open == 0.0 {
            ((start, start), (end, end))
        } else {
            ((start, end), (start, end))
        };
        next_awake.0.clear();
        early.0.clear();
        for (depth, pool) in (1..).zip(pools.iter_mut()) {
            if rules.is_useless(depth, epoch) {
                pool.forget_the_ready();
                continue;
            }
            let (stage, is_deepest) = (&stages[depth], depth + 1 == stages.len());
            let least = rules.timing.least_gap(stage);
            // Without least gaps the deepest rest is never dearer than being awake.
            if (rules.has_least_gaps || !is_deepest) && (start + least <= end || !is_lenient) {
                let rest = pool.begin((start + least, expiries[0]), sends_from);
                rest.lower_to(
                    awake,
                    0.0,
                    &[],
                    open,
                    history.changed(Change::at(start, depth)),
                    scratch,
                );
            }
            costs.rises(epoch, stage.power, rises);
            let woke = Change {
                within: waking,
                depth: 0,
            };
            let mut newly = Curve::default();
            pool.admit(sends_from, scratch, |it, scratch| {
                if is_lenient && !is_deepest && open > 0.0 && least > Time::ZERO {
                    newly.merge(it, scratch);
                }
            });
            next_awake.lower_to(
                &pool.ready,
                beyond(stage) + stage.fixed,
                rises,
                open,
                history.changed(woke),
                scratch,
            );
            pool.raise(beyond(stage));
            pool.admit(end, scratch, |it, scratch| {
                next_awake.lower_to(
                    it,
                    stage.fixed,
                    &[],
                    open,
                    history.changed(Change::at(end, 0)),
                    scratch,
                );
            });
            let rest = pool.begin((rests_from + least, expiries[1]), end - Time::TICK);
            for source in [&*awake, &*early] {
                let entered = history.changed(Change {
                    within: entering,
                    depth: depth as u8,
                });
                rest.lower_to(source, beyond(stage), rises, open, entered, scratch);
            }
            early.lower_to(
                &newly,
                stage.fixed,
                &[],
                open,
                history.changed(woke),
                scratch,
            );
        }
        for (depth, pool) in (1..).zip(pools) {
            let least = rules.timing.least_gap(&stages[depth]);
            if is_lenient && open > 0.0 && least > Time::ZERO {
                let entered = history.changed(Change {
                    within: entering,
                    depth: depth as u8,
                });
                let rest = pool.begin((start + least, expiries[1]), end - Time::TICK);
                rest.lower_to(next_awake, 0.0, &[], open, entered, scratch);
            }
        }
        if !rules.is_useless(0, epoch) {
            costs.rises(epoch, stages[0].power, rises);
            next_awake.lower_to(awake, beyond(&stages[0]), rises, open, |same| same, scratch);
        }
        std::mem::swap(awake, next_awake);
    }
}

impl Rules<'_> {
    /// Whether the rest that `epoch` must hold is long enough for a deeper state, and pays for it.
    fn is_useless(&self, depth: usize, epoch: &Epoch) -> bool {
        let own = &self.stages[depth];
        let replaces = |deeper: &Stage| {
            let (saving, extra, least) = (
                own.power - deeper.power,
                deeper.fixed - own.fixed,
                self.timing.least_gap(deeper).as_secs(),
            );
            let pays = |secs: f64| secs >= least && (extra <= 0.0 || saving * secs > extra);
            (least == 0.0 || self.timing != Timing::Strict)
                && pays(epoch.secs)
                && (pays(0.0) || pays(self.costs.least_rest(epoch, own.power)))
        };
        self.timing.least_gap(own) == Time::ZERO && self.stages[depth + 1..].iter().any(replaces)
    }
}
