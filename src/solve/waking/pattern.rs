//! When the radio is awake, and the best schedule for that.

use crate::model::{Instance, Overload, Schedule, Sum, Time};
use crate::solve::spans::Span;
use crate::solve::supply::{Supply, pour};
use crate::solve::{Levels, Plan, divided, sweep};

/// The radio wakes at the end of an epoch, or it falls asleep after what it sends at the start.
#[derive(Debug, Clone, Copy)]
pub(super) struct Change {
    pub place: u32,
    /// 0 for waking.
    pub depth: u8,
}

pub(super) fn place_of(epoch: u32) -> u32 {
    2 * epoch
}

/// That of the time before an epoch in which no window is open.
pub(super) fn place_before(epoch: u32) -> u32 {
    2 * epoch - 1
}

/// That of a change which is over before anything is sent at `place`.
pub(super) fn place_up_to(place: u32) -> u32 {
    (place - 1) | 1
}

/// Changes in order, from the deepest sleep.
pub(super) struct Pattern(Vec<Change>);

impl Pattern {
    pub(super) fn of_latest_first(changes: impl Iterator<Item = Change>) -> Self {
        let mut changes: Vec<_> = changes.collect();
        changes.reverse();
        Self(changes)
    }

    /// With the pattern fixed the problem is convex, and the water fills it exactly.
    pub(super) fn fill(&self, part: &Instance, spans: &[Span]) -> Candidate {
        let (radio, rests) = (part.radio(), part.radio().rests());
        let (mut changes, mut depth, mut sent_last) = (&self.0[..], rests.deepest(), Vec::new());
        let on_cost = |epoch, times: (Time, Time)| {
            while let [change, later @ ..] = changes
                && change.place < place_of(epoch)
            {
                (depth, changes) = (change.depth.into(), later);
            }
            let rest = match changes.first().filter(|it| it.place == place_of(epoch)) {
                Some(change) if change.depth > 0 => change.depth.into(),
                Some(_) => {
                    sent_last.push(times);
                    depth
                }
                None if depth == 0 => 0,
                None => return None,
            };
            Some(radio.on_cost_beyond(rests.stages()[rest].power))
        };
        let supply = Supply::of_chosen(radio, part.channel(), spans, on_cost);
        let marks = part
            .deadlines_in_order()
            .then(|| sweep::marks(&supply, spans))
            .flatten();
        let plan = marks.map_or_else(
            || divided(part, &supply, spans),
            |it| pour(part, &supply, spans, it, Levels::Wanted),
        );
        Candidate::new(
            part,
            Plan {
                schedule: aligned(&plan.schedule, &sent_last),
                ..plan
            },
        )
    }
}

/// Moves each burst that is in one of these epochs to its end.
fn aligned(schedule: &Schedule, mut epochs: &[(Time, Time)]) -> Schedule {
    let mut moved = Schedule::with_capacity(schedule.bursts().len());
    for (start, secs, rate) in schedule.iter() {
        epochs = &epochs[epochs.iter().take_while(|epoch| epoch.0 < start).count()..];
        match epochs.first().filter(|epoch| epoch.0 == start) {
            Some(&(_, end)) => moved.push_until(start, end, secs, rate),
            None => moved.push(start, secs, rate),
        }
    }
    moved
}

/// A plan with its price, which leaves out the deepest sleep and the frames.
pub(super) struct Candidate {
    pub plan: Plan,
    pub joules: f64,
    /// The price if every gap were long enough for any state.
    pub joules_if_free: f64,
}

impl Candidate {
    pub(super) fn new(part: &Instance, plan: Plan) -> Self {
        let (radio, rests, channel) = (part.radio(), part.radio().rests(), part.channel());
        let (mut joules, mut forgone) = (Sum::from(rests.deepest_stage().fixed), 0.0);
        let (mut block, mut last) = (0, None);
        for (burst, lag) in plan.schedule.with_lags() {
            block = channel.step_at(burst.start, block);
            let cost = radio.operate(burst.rate, channel.gains()[block]).cost + radio.on_cost();
            joules += burst.secs * cost / radio.efficiency();
            if let Some((start, secs)) = last.replace((burst.start, lag + burst.secs)) {
                let gap = ((burst.start - start).as_secs() + lag - secs).max(0.0);
                let spent = rests.cheapest(gap).1;
                joules += spent;
                forgone += spent - rests.cheapest_if_free(gap).1;
            }
        }
        let joules = if last.is_some() { joules.value() } else { 0.0 };
        Self {
            plan,
            joules,
            joules_if_free: joules - forgone,
        }
    }

    /// Whether it leaves no more bits unsent than `other`, but for rounding.
    pub(super) fn delivers_as_much_as(&self, other: &Self) -> bool {
        let sum =
            |it: &Self, of: fn(&Overload) -> f64| it.plan.overloads.iter().map(of).sum::<f64>();
        let [own, others] =
            [self, other].map(|it| sum(it, |it| it.needed_bits as f64 - it.possible_bits));
        own <= others + 2e-13 * sum(self, |it| it.needed_bits as f64)
    }
}
