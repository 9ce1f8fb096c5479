//! The offline optimum, as pure functions of an instance.
//!
//! 1. [`spans`] cuts the run at every arrival and deadline.
//! 2. [`supply`] says how much each span sends as the water rises.
//! 3. One of three methods finds each span's water level.
//! 4. [`supply::pour`] turns the levels into bursts.
//!
//! | channel, law    | deadlines    | method                                             |
//! |-----------------|--------------|----------------------------------------------------|
//! | static, Shannon | in order     | [`string`] pulls a string, and needs no supply     |
//! | any             | in order     | [`sweep`] passes once over the spans, and back     |
//! | any             | in any order | [`division`] splits the problem at a trial level   |
//!
//! The first two hand over to the third when a cap cannot be met, or a table is too large to list.
//! Where waking has a cost the problem is not convex, and [`waking`] first chooses the epochs in
//! which the radio may send. Where no schedule meets every deadline, [`overload`] first chooses the
//! packets to give up. Whole [`frames`] have a programme of their own, and so have several [`users`].
//!
//! | word   | meaning                                                                      |
//! |--------|------------------------------------------------------------------------------|
//! | span   | the time between neighbouring arrivals or deadlines; it has one water level  |
//! | epoch  | a span's part in one block of the channel                                    |
//! | level  | the joules that one more bit would cost                                      |
//! | height | a level, on the scale on which supply is straight: its log under Shannon     |
//! | tariff | a radio's costs at one gain, as steps                                        |
//! | step   | a height at which an epoch's supply jumps, or its slope changes              |
//! | supply | the bits that a span sends, against the height                               |
//! | mark   | a place on the supply: a height, and how much of a jump there is taken       |
//! | bend   | a step of all that has been sent so far, as the sweep keeps it               |
//! | sieve  | a quick pass that rules out poor epochs before the sweep                     |
//! | demand | a packet, with its window as a range of spans                                |

mod division;
mod frames;
mod lineage;
mod overload;
mod parts;
mod spans;
mod string;
mod supply;
mod sweep;
mod users;
mod waking;

#[cfg(test)]
mod reference;
#[cfg(test)]
mod tests;

use crate::model::{Instance, Law, Overload, Radio, RateTable, Schedule, Time, WaterLevel};
use division::Ladders;
pub(crate) use frames::{FramedPart, PlannedFrame, frames_from, optimum as optimum_in_frames};
use spans::Span;
use supply::{Supply, pour};
use sweep::sieve::Sieve;
pub(crate) use users::{
    Budget, LEEWAY, StoredPlan, optimum as optimum_for_users, optimum_on_a_store,
};
use waking::Bracket;
pub(crate) use waking::relaxation_bytes;

/// How far above its bound the optimum may be under Shannon's law, where waking has a cost.
pub(crate) const TOLERANCE: f64 = 1e-3;

/// A table's steps are listed if it has few entries, or if the run makes few steps of them.
const FEW_ENTRIES: usize = 12;
const FEW_STEPS: f64 = 2e6;

/// Only a certificate, or a search for wake-ups, needs the water levels.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Levels {
    Wanted,
    Unwanted,
}

/// The least-energy schedule, with the evidence for it.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub schedule: Schedule,
    /// In order, and covering every packet's window, if they were wanted.
    pub levels: Vec<WaterLevel>,
    /// Empty if every deadline can be met.
    pub overloads: Vec<Overload>,
    /// `None` if waking costs nothing, so that `levels` prove the schedule optimal. Boxed, since
    /// moving a larger plan slows a short solve.
    pub bracket: Option<Box<Bracket>>,
}

impl Plan {
    /// A schedule with no evidence.
    pub(crate) fn of(schedule: Schedule) -> Self {
        Self {
            schedule,
            ..Self::with_capacity(0, Levels::Unwanted)
        }
    }
    fn with_capacity(bursts: usize, levels: Levels) -> Self {
        Self {
            schedule: Schedule::with_capacity(bursts),
            levels: match levels {
                Levels::Wanted => Vec::with_capacity(bursts.min(32)),
                Levels::Unwanted => Vec::new(),
            },
            overloads: Vec::new(),
            bracket: None,
        }
    }

    /// Sends `bits` in an epoch. Less than its first `jump` goes at that jump's own rate, `r_ee`,
    /// for a part of it.
    #[inline]
    fn send(&mut self, start: Time, secs: f64, bits: f64, jump: f64) {
        let filled = bits.max(jump);
        self.schedule
            .push(start, secs * (bits / filled), filled / secs);
    }

    /// No level is high enough inside an overload.
    fn flood(&mut self) {
        let is_short = |it: &Overload| it.needed_bits as f64 > it.possible_bits * (1.0 + 1e-10);
        for level in &mut self.levels {
            let next = self.overloads.partition_point(|it| it.end <= level.start);
            if (self.overloads.get(next)).is_some_and(|it| it.start < level.end && is_short(it)) {
                level.joules_per_bit = f64::INFINITY;
            }
        }
    }

    /// Extends the levels over `span`.
    #[inline]
    fn hold_level(&mut self, span: &Span, joules_per_bit: f64) {
        match self.levels.last_mut() {
            Some(last) if last.end == span.start && last.joules_per_bit == joules_per_bit => {
                last.end = span.end;
            }
            _ => self.levels.push(WaterLevel {
                start: span.start,
                end: span.end,
                joules_per_bit,
            }),
        }
    }
}

/// What simple causal policies do on an instance, for the searches to fall back on.
#[derive(Clone, Copy)]
pub(crate) struct Rivals {
    /// Schedules that meet all of its deadlines.
    pub schedules: fn(&Instance) -> Vec<Schedule>,
    /// The rising places of the packets that one of them misses.
    pub missed: fn(&Instance) -> Option<Vec<usize>>,
}

impl Rivals {
    pub(crate) const NONE: Self = Self {
        schedules: |_| Vec::new(),
        missed: |_| None,
    };
}

/// The schedule that completes the most packets, and then the most bits of streams, at the least
/// energy for those.
pub(crate) fn optimum(instance: &Instance, tolerance: f64, rivals: Rivals) -> Plan {
    of_what_fits(instance, Levels::Wanted, rivals, |kept, convex| match kept
        .radio()
        .rests()
        .is_costly
    {
        true => waking::optimum(kept, convex, tolerance, rivals),
        false => convex,
    })
}

/// The same without the evidence.
pub(crate) fn schedule(instance: &Instance, tolerance: f64, rivals: Rivals) -> Schedule {
    if let Some(framing) = instance.radio().framing() {
        frames::optimum(instance, framing).0
    } else if instance.users() > 1 {
        users::optimum(instance, Some(tolerance)).schedule
    } else if instance.radio().rests().is_costly {
        optimum(instance, tolerance, rivals).schedule
    } else {
        of_what_fits(instance, Levels::Unwanted, rivals, |_, convex| convex).schedule
    }
}

/// The same if waking cost nothing, and among such schedules the earliest.
pub(crate) fn convex_schedule(instance: &Instance) -> Schedule {
    if instance.users() > 1 {
        return users::optimum(instance, None).schedule;
    }
    of_what_fits(instance, Levels::Unwanted, Rivals::NONE, |_, convex| convex).schedule
}

/// Lets `improve` make the plan, from the packets that are kept and their convex optimum.
#[inline]
fn of_what_fits(
    instance: &Instance,
    levels: Levels,
    rivals: Rivals,
    improve: impl Fn(&Instance, Plan) -> Plan,
) -> Plan {
    let convex = convex_optimum(instance, levels);
    if convex.overloads.is_empty() {
        return improve(instance, convex);
    }
    let overloads = convex.overloads;
    let given_up = overload::given_up(instance, &overloads, || (rivals.missed)(instance));
    let kept = instance.without(given_up.iter().copied());
    let convex = convex_optimum(&kept, levels);
    let places: Vec<usize> = (0..instance.packets().len())
        .filter(|place| given_up.binary_search(place).is_err())
        .collect();
    let whole = |&place: &usize| (place, instance.packets()[place].bits() as f64);
    let trimmed = overload::trimmed(&kept, &convex.overloads).into_iter();
    let mut left_out: Vec<_> = trimmed.map(|(place, bits)| (places[place], bits)).collect();
    left_out.extend(given_up.iter().map(whole));
    left_out.sort_unstable_by_key(|it| it.0);
    let mut plan = improve(&kept, convex);
    plan.flood();
    (plan.schedule.left_out, plan.overloads) = (left_out, overloads);
    plan
}

/// The most bits on time, as if all were a stream's, at the least energy if waking cost nothing.
fn convex_optimum(instance: &Instance, levels: Levels) -> Plan {
    let spans = spans::of(instance);
    if let Law::Table(table) = instance.radio().law()
        && listed_steps(
            instance.radio(),
            (spans.len() + instance.channel().gains().len()) as f64,
        ) == 0
    {
        return by_search(instance, table, &spans);
    }
    instance
        .deadlines_in_order()
        .then(|| by_string(instance, &spans, levels).or_else(|| by_sweep(instance, &spans, levels)))
        .flatten()
        .unwrap_or_else(|| by_division(instance, &spans))
}

/// The most steps that are listed for each of this many epochs.
pub(crate) fn listed_steps(radio: &Radio, epochs: f64) -> usize {
    match radio.law() {
        Law::Shannon { .. } => 1 + usize::from(radio.is_limited()),
        Law::Table(table) => match table.within(f64::INFINITY).len() {
            entries if entries <= FEW_ENTRIES || entries as f64 * epochs <= FEW_STEPS => entries,
            _ => 0,
        },
    }
}

fn by_string(instance: &Instance, spans: &[Span], levels: Levels) -> Option<Plan> {
    // A table's costs are straight between entries, so the string is optimal but not the earliest.
    let Law::Shannon { nat_rate, .. } = *instance.radio().law() else {
        return None;
    };
    let gain = instance.channel().static_gain(instance.last_deadline())?;
    string::plan(instance.radio(), nat_rate, gain, spans, levels)
}

fn by_sweep(instance: &Instance, spans: &[Span], levels: Levels) -> Option<Plan> {
    let sieve = Sieve::new(instance, spans);
    let supply = Supply::new(instance.radio(), instance.channel(), spans, |span| {
        sieve.least_gain(span)
    });
    let marks = sweep::marks(&supply, spans)?;
    Some(pour(instance, &supply, spans, marks, levels))
}

fn by_division(instance: &Instance, spans: &[Span]) -> Plan {
    let supply = Supply::new(instance.radio(), instance.channel(), spans, |_| None);
    divided(instance, &supply, spans)
}

fn divided(instance: &Instance, supply: &Supply, spans: &[Span]) -> Plan {
    let (marks, overloads) = division::marks(supply, spans, instance.packets());
    Plan {
        overloads,
        ..pour(instance, supply, spans, marks, Levels::Wanted)
    }
}

fn by_search(instance: &Instance, table: &RateTable, spans: &[Span]) -> Plan {
    let ladders = Ladders::new(instance, table, spans);
    let (marks, overloads) = division::marks(&ladders, spans, instance.packets());
    Plan {
        overloads,
        ..ladders.pour(instance, spans, marks)
    }
}

/// The taut string: the optimum for any static channel and convex law without circuit power.
///
/// Its amount between two neighbouring arrivals or deadlines is sent first, at `least_rate` or more.
pub(crate) fn taut_string(instance: &Instance, least_rate: f64) -> Schedule {
    let spans = spans::of(instance);
    let rates = if instance.deadlines_in_order() {
        string::funnel::rates(&spans)
    } else {
        let (marks, _) = division::marks(&Supply::plain(&spans), &spans, instance.packets());
        marks.map(|mark| mark.height.rounded()).collect()
    };
    let mut schedule = Schedule::with_capacity(spans.len());
    for (span, slope) in spans.iter().zip(rates).filter(|&(_, slope)| slope > 0.0) {
        let rate = slope.max(least_rate);
        schedule.push(span.start, span.secs() * (slope / rate), rate);
    }
    schedule
}
