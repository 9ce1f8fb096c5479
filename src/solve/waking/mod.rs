//! The optimum where waking has a cost.
//!
//! 1. The run falls into parts wherever a gap is sure to be spent in the deepest sleep.
//! 2. For each, [`programme`] finds a lower bound, and a [`pattern`] of times awake that attains it.
//! 3. The convex solvers fill that pattern with data.
//!
//! The programme places a burst only to its epoch. Where that makes a gap seem long enough for a
//! state, the [`search`] cuts the epochs and plans again. With deadlines out of order the bound
//! still holds; the search raises it by tolls, and tries orders for the schedule. A bracket that stays wide gets a
//! second bound, from the [`relaxation`](mod@relaxation).

mod candidate;
mod coarse;
mod corridor;
mod costs;
mod curve;
mod cuts;
mod history;
mod linear;
mod pattern;
mod pool;
mod programme;
mod real_data;
mod relaxation;
mod search;
mod shared;
mod surrogate;
#[cfg(test)]
mod tests;

use super::parts::parts;
use super::{Levels, Plan, Rivals, spans};
use crate::model::{Instance, Schedule, Sum, Time, WaterLevel};
use candidate::Candidate;
use programme::Programme;
use relaxation::relaxation;
use search::{Leeway, Search};
pub(super) use shared::SharedSearch;

/// With deadlines out of order a bracket seldom closes, and may be left this many tolerances wide.
const WIDE: f64 = 10.0;

/// The relaxation takes about a hundred times as long as the programme. A part gets this many
/// unknowns for each tolerance by which the run is wider than it may be, and for two more.
const UNKNOWNS: f64 = 7e3;

const MOST_UNKNOWNS: f64 = 2e5;

fn most_unknowns(excess: f64) -> usize {
    (UNKNOWNS * (excess + 2.0)).min(MOST_UNKNOWNS) as usize
}

/// What the relaxation may need, for a run with so many epochs and packets open at a time.
pub(crate) fn relaxation_bytes(epochs: f64, open: f64) -> f64 {
    2e3 * (epochs * (30.0 + 2.0 * open)).min(MOST_UNKNOWNS)
}

/// What is known of the least energy.
#[derive(Debug, Clone, Default)]
pub(crate) struct Bracket {
    /// The lower bound, without the deepest sleep and the frames.
    joules: f64,
    /// Whether the schedule may cost more than the bound.
    pub may_be_open: bool,
    open: Vec<OpenPart>,
}

/// A part with deadlines out of order whose bracket is open, and its best schedule's levels and cost.
#[derive(Debug, Clone)]
struct OpenPart {
    part: Instance,
    levels: Vec<WaterLevel>,
    joules: f64,
    bound: f64,
}

impl Bracket {
    /// The bound of a whole run, in which every schedule also spends `unavoidable` joules. If its
    /// `energy` is far above that, the relaxation of the widest parts raises it.
    pub(crate) fn bound(mut self, unavoidable: f64, energy: f64, tolerance: f64) -> f64 {
        let mut bound = self.joules + unavoidable;
        let (width, allowed) = (
            |it: &OpenPart| it.joules - it.bound,
            WIDE * tolerance * bound,
        );
        self.open.sort_by(|a, b| width(b).total_cmp(&width(a)));
        let mut left = self.open.iter().map(width).sum::<f64>();
        let excess = (energy / bound - 1.0) / tolerance - WIDE;
        for it in self.open.iter().filter(|_| excess > 0.0) {
            let relaxed = relaxation(
                &[(it.part.clone(), it.levels.clone())],
                it.joules,
                most_unknowns(excess),
            );
            let gained = relaxed.map_or(0.0, |found| (found.joules - it.bound).max(0.0));
            (bound, left) = (bound + gained, left - gained);
            if left <= allowed / 2.0 {
                break;
            }
        }
        bound
    }
}

/// Improves on the `convex` optimum, which is blind to wake-ups.
pub(super) fn optimum(instance: &Instance, convex: Plan, tolerance: f64, rivals: Rivals) -> Plan {
    let (rests, mut programme) = (instance.radio().rests(), Programme::default());
    let (mut plan, mut bracket) = (Plan::with_capacity(0, Levels::Wanted), Bracket::default());
    let mut bound = Sum::default();
    let share = tolerance
        * if instance.deadlines_in_order() {
            1.0
        } else {
            WIDE
        };
    // The whole run's bound also holds its deepest sleep, and a frame for each packet.
    let (radio, packets) = (instance.radio(), instance.packets().len() as f64);
    let floor = radio.sleep_power() * instance.end().as_secs() + radio.frame_energy() * packets;
    let mut aim = Leeway {
        share,
        joules: share * floor,
    };
    for packets in parts(instance.packets(), rests.long_gap()) {
        let part = instance.part(packets);
        let spans = spans::of(&part);
        let blind = Candidate::new(
            &part,
            within(&convex, packets[0].arrival(), part.last_deadline()),
        );
        let mut search = Search::new(&part, &spans, blind, tolerance, &mut programme);
        search.aim = aim;
        bracket.may_be_open |= !search.run(rivals);
        aim.joules = (aim.joules + (aim.share - search.gap()) * search.bound).max(0.0);
        bound += search.bound;

        if search.gap() > tolerance && !part.deadlines_in_order() {
            let (levels, joules) = (search.best.plan.levels.clone(), search.best.joules);
            bracket.open.push(OpenPart {
                part: search.part,
                levels,
                joules,
                bound: search.bound,
            });
        }
        plan.schedule.append(search.best.plan.schedule);
        plan.levels.extend(search.best.plan.levels);
    }
    bracket.joules = bound.value();

    Plan {
        overloads: convex.overloads,
        bracket: Some(Box::new(bracket)),
        ..plan
    }
}

/// What `plan` has between two times at which no window is open.
fn within(plan: &Plan, start: Time, end: Time) -> Plan {
    fn between<T>(items: &[T], times: [Time; 2], start: impl Fn(&T) -> Time) -> &[T] {
        let [first, last] = times.map(|time| items.partition_point(|it| start(it) < time));
        &items[first..last]
    }
    let mut schedule = Schedule::new();
    for burst in between(plan.schedule.bursts(), [start, end], |it| it.start) {
        schedule.push(burst.start, burst.secs, burst.rate);
    }
    Plan {
        schedule,
        // No level reaches across a time at which no window is open.
        levels: between(&plan.levels, [start, end], |it| it.start).to_vec(),
        overloads: between(&plan.overloads, [start, end], |it| it.start).to_vec(),
        bracket: None,
    }
}
