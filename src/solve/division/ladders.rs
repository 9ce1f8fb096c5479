//! Spans under a large table, whose steps are searched where a list of them would not fit.

use std::ops::Range;

use super::Curves;
use crate::model::{Instance, Ladder, RateTable};
use crate::solve::spans::Span;
use crate::solve::supply::{DUST, Height, Mark, block_of, epoch_number, joules_per_bit};
use crate::solve::{Levels, Plan};

pub(in crate::solve) struct Ladders<'a> {
    epochs: Vec<LadderEpoch<'a>>,
    /// Where each span's epochs begin, and then their count.
    offsets: Vec<u32>,
}

struct LadderEpoch<'a> {
    ladder: Ladder<'a>,
    secs: f64,
    number: u32,
}

impl LadderEpoch<'_> {
    fn foot(&self, rung: usize) -> Mark {
        let height = Height::new(self.ladder.rung(rung).level(1.0));
        Mark {
            height,
            epoch: self.number,
            taken: 0.0,
        }
    }

    /// The first of `rungs` for whose foot `is_passed` fails.
    fn count(&self, mut rungs: Range<usize>, is_passed: impl Fn(Mark) -> bool) -> usize {
        while !rungs.is_empty() {
            let middle = rungs.start.midpoint(rungs.end);
            match is_passed(self.foot(middle)) {
                true => rungs.start = middle + 1,
                false => rungs.end = middle,
            }
        }
        rungs.start
    }

    fn reached(&self, mark: Mark) -> usize {
        self.count(0..self.ladder.len(), |foot| !mark.is_below(&foot))
    }

    /// The bits that it sends at `mark`, and what is left there of its jump.
    fn at(&self, mark: Mark) -> (f64, f64) {
        let reached = self.reached(mark);
        let whole = self.secs * self.ladder.rate_after(reached);
        if mark.epoch != self.number {
            return (whole, 0.0);
        }
        // Rounding can put several rungs at one height, and then they are one jump.
        let done = self.count(0..reached, |foot| foot.height < mark.height);
        let bits = (self.secs * self.ladder.rate_after(done) + mark.taken).min(whole);
        (bits, whole - bits)
    }
}

impl<'a> Ladders<'a> {
    pub(in crate::solve) fn new(instance: &Instance, table: &'a RateTable, spans: &[Span]) -> Self {
        let (radio, channel) = (instance.radio(), instance.channel());
        let mut epochs = Vec::with_capacity(spans.len() + channel.gains().len());
        let (mut offsets, mut block) = (Vec::with_capacity(spans.len() + 1), 0);
        offsets.push(0);
        for (index, span) in spans.iter().enumerate() {
            block = channel.step_at(span.start, block);
            for block in block..=channel.step_before(span.end, block) {
                let (gain, (start, end)) = (
                    channel.gains()[block],
                    channel.clip(block, span.start, span.end),
                );
                epochs.push(LadderEpoch {
                    ladder: table.hull(gain, radio.max_power()).above(radio.on_cost()),
                    secs: (end - start).as_secs(),
                    number: epoch_number(index, block),
                });
            }
            offsets.push(epochs.len() as u32);
        }
        Self { epochs, offsets }
    }

    fn of(&self, span: u32) -> &[LadderEpoch<'a>] {
        &self.epochs[self.offsets[span as usize] as usize..self.offsets[span as usize + 1] as usize]
    }

    /// The bursts that each span's level stands for.
    pub(in crate::solve) fn pour(
        &self,
        instance: &Instance,
        spans: &[Span],
        marks: impl Iterator<Item = Mark>,
    ) -> Plan {
        let mut plan = Plan::with_capacity(spans.len(), Levels::Wanted);
        for (index, (span, mark)) in spans.iter().zip(marks).enumerate() {
            plan.hold_level(span, joules_per_bit(instance.radio(), mark.height));
            for epoch in self
                .of(index as u32)
                .iter()
                .filter(|it| it.ladder.len() > 0)
            {
                let (bits, first) = (epoch.at(mark).0, epoch.secs * epoch.ladder.rate_after(1));
                if bits > DUST * first.min(span.open as f64) {
                    let start = instance.channel().start_of(block_of(epoch.number, index));
                    plan.send(start.max(span.start), epoch.secs, bits, first);
                }
            }
        }
        plan
    }
}

impl Curves for Ladders<'_> {
    type Cursor = u32;

    fn cursor(&self, span: u32) -> u32 {
        span
    }

    fn span(span: u32) -> usize {
        span as usize
    }

    fn raised_to(&self, span: u32, _: Mark) -> u32 {
        span
    }

    fn bits_at(&self, span: u32, mark: Mark) -> f64 {
        self.of(span).iter().map(|epoch| epoch.at(mark).0).sum()
    }

    fn sample(&self, span: u32, low: Mark, high: Mark, feet: &mut Vec<Mark>) {
        for epoch in self.of(span) {
            let first = epoch.reached(low);
            let end = epoch.count(first..epoch.ladder.len(), |foot| foot.is_below(&high));
            feet.extend((first < end).then(|| epoch.foot(first.midpoint(end))));
        }
    }

    fn beyond(&self, span: u32, low: Mark) -> (f64, i64) {
        (self.of(span).iter().map(|epoch| epoch.at(low).1).sum(), 0)
    }

    /// A table has jumps alone, so nothing lies along a slope.
    fn along(&self, _: i64, from: Mark, _: f64) -> Mark {
        from
    }
}
