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
//! which the radio may send.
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
mod spans;
mod string;
mod supply;
mod sweep;
mod waking;

#[cfg(test)]
mod reference;
#[cfg(test)]
mod tests;

use crate::model::{Instance, Law, Overload, Radio, RateTable, Schedule, Time, WaterLevel};
use division::Ladders;
use spans::Span;
use supply::{Supply, pour};
use sweep::sieve::Sieve;
use waking::Bracket;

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

/// Gives other schedules that meet all of an instance's deadlines, for a search to fall back on.
pub(crate) type Rivals = fn(&Instance) -> Vec<Schedule>;

/// The schedule that delivers the most bits on time, at the least energy.
pub(crate) fn optimum(instance: &Instance, tolerance: f64, rivals: Rivals) -> Plan {
    let convex = convex_optimum(instance, Levels::Wanted);
    if instance.radio().rests().is_costly {
        waking::optimum(instance, convex, tolerance, rivals)
    } else {
        convex
    }
}

/// The same without the evidence.
pub(crate) fn schedule(instance: &Instance, rivals: Rivals) -> Schedule {
    if instance.radio().rests().is_costly {
        optimum(instance, TOLERANCE, rivals).schedule
    } else {
        convex_schedule(instance)
    }
}

/// The same if waking cost nothing, and among such schedules the earliest.
pub(crate) fn convex_schedule(instance: &Instance) -> Schedule {
    convex_optimum(instance, Levels::Unwanted).schedule
}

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
