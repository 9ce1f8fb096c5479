//! How much each span sends as the water rises.

mod best_first;
mod mark;
mod pour;
mod tariff;

use super::spans::Span;
use best_first::BestFirst;
use tariff::Tariff;

use crate::model::{Channel, Law, Radio, Time};
use crate::support::interrupt::checkpoint_at;
pub(super) use best_first::best_of;
pub(super) use mark::{Height, Mark};
pub(super) use pour::pour;
pub(super) use tariff::{Step, joules_per_bit};

/// This share of the bits in play is rounding, not data.
pub(super) const DUST: f64 = 1e-14;

/// Epochs are gathered until they could send this many times the open bits, so that the level
/// always settles below the first epoch that was left out.
pub(super) const HEADROOM: f64 = 1.0 + 1e-9;

/// The steps of every span, without those of epochs too poor ever to be used.
pub(super) struct Supply {
    /// The bits that one nanosecond of slope gives over one unit of height.
    scale: f64,
    steps: Vec<Step>,
    /// Where each span's steps begin, and then their count.
    offsets: Vec<usize>,
}

impl Supply {
    /// `least_gain` tells the least gain that a span can use, where that is known.
    pub(super) fn new(
        radio: &Radio,
        channel: &Channel,
        spans: &[Span],
        least_gain: impl Fn(usize) -> Option<f64>,
    ) -> Self {
        let mut tariff = Tariff::of(radio);
        let (mut supply, on_cost) = (Self::empty(radio, spans.len()), radio.on_cost());
        let (mut order, mut block) = (BestFirst::default(), 0);
        // Under a limit, a slope cannot be counted on for long.
        let sure_scale = if radio.is_limited() {
            0.0
        } else {
            supply.scale
        };
        for (index, span) in spans.iter().enumerate() {
            block = channel.step_at(span.start, block);
            checkpoint_at(index);
            let last = channel.step_before(span.end, block);
            let (steps, gains) = (&mut supply.steps, &channel.gains()[block..=last]);
            let (first_step, enough) = (steps.len(), span.open as f64 * HEADROOM);
            let mut reach = Reach::default();
            order.start(gains, least_gain(index));
            while let Some(offset) = order.next(gains) {
                let (start, end) = channel.clip(block + offset, span.start, span.end);
                let (own_steps, epoch) = (steps.len(), epoch_number(index, block + offset));
                tariff.add_steps(
                    steps,
                    epoch,
                    (end - start).as_nanos(),
                    gains[offset],
                    on_cost,
                );
                // A lower gain costs more, so once an epoch is useless, so are the rest.
                let own = steps.get(own_steps);
                if own.is_none_or(|step| reach.include(step, sure_scale) >= enough) {
                    break;
                }
            }
            supply.close_span(first_step);
            block = last;
        }
        supply
    }

    /// The supply of only some epochs. `on_cost` is asked for each in turn, by its number and its
    /// time, and says what being on costs there, or that it stays off.
    pub(super) fn of_chosen(
        radio: &Radio,
        channel: &Channel,
        spans: &[Span],
        mut on_cost: impl FnMut(u32, (Time, Time)) -> Option<f64>,
    ) -> Self {
        let (mut supply, mut tariff, mut block) =
            (Self::empty(radio, spans.len()), Tariff::of(radio), 0);
        for (index, span) in spans.iter().enumerate() {
            let first_step = supply.steps.len();
            block = channel.step_at(span.start, block);
            for block in block..=channel.step_before(span.end, block) {
                let (epoch, (start, end)) = (
                    epoch_number(index, block),
                    channel.clip(block, span.start, span.end),
                );
                if let Some(on_cost) = on_cost(epoch, (start, end)) {
                    let (nanos, gain) = ((end - start).as_nanos(), channel.gains()[block]);
                    tariff.add_steps(&mut supply.steps, epoch, nanos, gain, on_cost);
                }
            }
            supply.close_span(first_step);
        }
        supply
    }

    fn empty(radio: &Radio, spans: usize) -> Self {
        let scale = match radio.law() {
            Law::Shannon { nat_rate, .. } => nat_rate / 1e9,
            Law::Table(_) => 0.0,
        };
        let mut offsets = Vec::with_capacity(spans + 1);
        offsets.push(0);
        Self {
            scale,
            steps: Vec::with_capacity(spans.max(96)),
            offsets,
        }
    }

    #[inline]
    fn close_span(&mut self, first_step: usize) {
        let added = &mut self.steps[first_step..];
        if !added.is_sorted_by(|a, b| a.height.rounded() < b.height.rounded()) {
            added.sort_unstable_by(|a, b| a.foot().order(&b.foot()));
        }
        self.offsets.push(self.steps.len());
    }

    /// The supply in which a height is a rate: the one whose optimum is the taut string.
    pub(super) fn plain(spans: &[Span]) -> Self {
        let step = |span: &Span| {
            let slope = (span.end - span.start).as_nanos();
            Step {
                height: Height::new(0.0),
                jump: 0.0,
                slope,
                epoch: 0,
            }
        };
        let steps = spans.iter().map(step).collect();
        Self {
            scale: 1e-9,
            steps,
            offsets: (0..=spans.len()).collect(),
        }
    }

    /// The steps of span number `span`, lowest first.
    pub(super) fn steps(&self, span: usize) -> &[Step] {
        &self.steps[self.offsets[span]..self.offsets[span + 1]]
    }

    /// The bits that `slope` adds from one height to another.
    pub(super) fn climb(&self, slope: i64, from: Height, to: Height) -> f64 {
        if slope > 0 {
            slope as f64 * self.scale * to.above(from)
        } else {
            0.0
        }
    }

    /// The place that is `bits` further along a climb at `slope`.
    pub(super) fn along(&self, slope: i64, from: Height, bits: f64) -> Mark {
        Mark::after_jumps(from.raised(bits / (slope as f64 * self.scale)))
    }
}

/// A lower bound on what the epochs so far send when the latest has just switched on.
#[derive(Default)]
struct Reach {
    bits: f64,
    slope: f64,
    height: f64,
}

impl Reach {
    fn include(&mut self, first_step: &Step, scale: f64) -> f64 {
        // The heights are rounded, so count on a little less than their distance.
        let height = first_step.height.rounded();
        let rise = (height - self.height - 1e-13).max(0.0);
        self.bits += self.slope * rise + first_step.jump;
        self.slope += first_step.slope as f64 * scale;
        self.height = height;
        self.bits
    }
}

/// Numbers epochs in time order: each one is in a later span or a later block than the last.
pub(super) fn epoch_number(span: usize, block: usize) -> u32 {
    (span + block + 1) as u32
}

/// The channel's block that an epoch of span number `span` lies in.
pub(super) fn block_of(epoch: u32, span: usize) -> usize {
    epoch as usize - span - 1
}
