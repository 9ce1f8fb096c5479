//! From each span's water level to the bursts that it stands for.

use super::{DUST, Mark, Step, Supply, block_of, joules_per_bit};
use crate::model::Instance;
use crate::solve::spans::Span;
use crate::solve::{Levels, Plan};

pub(in crate::solve) fn pour(
    instance: &Instance,
    supply: &Supply,
    spans: &[Span],
    marks: impl IntoIterator<Item = Mark>,
    levels: Levels,
) -> Plan {
    let mut plan = Plan::with_capacity(spans.len() + 16, levels);
    let mut by_epoch: Vec<Step> = Vec::new();
    let mut latest = (Mark::BOTTOM.height, 0.0);
    for (index, (span, mark)) in spans.iter().zip(marks).enumerate() {
        if levels == Levels::Wanted {
            if latest.0 != mark.height {
                latest = (mark.height, joules_per_bit(instance.radio(), mark.height));
            }
            plan.hold_level(span, latest.1);
        }
        let steps = supply.steps(index);
        let unreached = steps.iter().position(|step| mark.is_below(&step.foot()));
        let mut reached = &steps[..unreached.unwrap_or(steps.len())];
        if !reached.is_sorted_by_key(|step| step.epoch) {
            reached.clone_into(&mut by_epoch);
            by_epoch.sort_by_key(|step| step.epoch);
            reached = &by_epoch;
        }
        for steps in reached.chunk_by(|a, b| a.epoch == b.epoch) {
            let first = &steps[0];
            let climbs_to = steps.get(1).map_or(mark.height, |cap| cap.height);
            let bits = steps.iter().map(|step| step.taken_at(mark)).sum::<f64>()
                + supply.climb(first.slope, first.height, climbs_to);
            if bits <= DUST * first.jump.min(span.open as f64) {
                continue;
            }
            let (start, end) =
                instance
                    .channel()
                    .clip(block_of(first.epoch, index), span.start, span.end);
            plan.send(start, (end - start).as_secs(), bits, first.jump);
        }
    }
    plan
}
