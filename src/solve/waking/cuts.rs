//! Where to cut the epochs, so that the programme sees how long a gap really is.

use super::pattern::Pause;
use crate::model::{Channel, Instance, Rests, Time};

/// Of what a gap is short by, the programme may still overlook this share at each end.
const OVERLOOKED: i64 = 8;

/// What the rests of a lenient pattern lack.
#[derive(Default)]
pub(super) struct Shortfall {
    /// What its schedule costs more, as those gaps must be spent in lighter states.
    pub joules: f64,
    /// With these, the lenient programme cannot count on the same gaps again.
    pub cuts: Vec<Time>,
    /// With these too, the strict one can keep the other gaps, and mend these.
    pub edges: Vec<Time>,
}

impl Shortfall {
    pub(super) fn of(pauses: impl Iterator<Item = Pause>, rests: &Rests) -> Self {
        let mut all = Self::default();
        // Lone bursts hand a delay on, so the cuts of a whole chain wait for a gap that is short.
        let (mut chain, mut ends, mut ready) = (Vec::new(), Vec::new(), Time::ZERO);
        for it in pauses {
            let [(first, _), (start, last)] = it.ends;
            if !it.follows_a_lone_burst || ready <= first {
                chain.clear();
                ends.clear();
                ready = first;
            }
            ready = ready + it.least;
            chain.push(ready);
            chain.extend(it.ends.into_iter().flat_map(quarters));
            // A burst may be in another session, if the filling has left this one empty.
            let before = it
                .before
                .filter(|burst| burst.1 >= first)
                .unwrap_or((first, first));
            let after = it
                .after
                .filter(|burst| burst.0 <= last)
                .unwrap_or((last, last));
            ends.push(before.1);
            all.edges.extend([before.0, before.1, after.0, after.1]);
            let mut short = (before.1 + it.least - after.0).max(ready - last);
            // The programme lets a deeper rest follow from the start of its epoch.
            if let Some(depth) = it.deeper {
                let late = ((before.1 + it.least).max(ready).min(last) - start).max(Time::ZERO);
                all.joules +=
                    (rests.stages()[it.depth].power - rests.stages()[depth].power) * late.as_secs();
                short = short.max(late);
            }
            if short > Time::ZERO {
                let near = Time::from_nanos((short.as_nanos() / OVERLOOKED).max(1));
                let (later, sooner) = (before.1 + it.least, after.0 - it.least);
                all.cuts.append(&mut chain);
                all.cuts.extend(ends.drain(..).map(|end| end - near));
                all.cuts.extend([after.0 + near, later, sooner]);
                all.edges
                    .extend([later + (after.1 - after.0), sooner - (before.1 - before.0)]);
            }
            if let Some((before, after)) = it.before.zip(it.after) {
                let (secs, stage) = ((after.0 - before.1).as_secs(), &rests.stages()[it.depth]);
                let planned = (stage.power - rests.deepest_stage().power) * secs + stage.fixed;
                if after.0 - before.1 < it.least {
                    all.joules += (rests.cheapest(secs.max(0.0)).1 - planned).max(0.0);
                }
            }
        }
        all
    }
}

/// Where to cut an epoch in four, so that no burst can creep along it cut by cut.
fn quarters((start, end): (Time, Time)) -> impl Iterator<Item = Time> {
    (1..4).map(move |it| start + Time::from_nanos((end - start).as_nanos() / 4 * it))
}

/// The same `part`, with its blocks cut at these `times` too.
pub(super) fn cut(part: &Instance, times: impl IntoIterator<Item = Time>) -> Instance {
    let (channel, start, end) = (
        part.channel(),
        part.packets()[0].arrival(),
        part.last_deadline(),
    );
    let own = channel.steps_in(start, end).map(|it| channel.start_of(it));
    let mut times: Vec<Time> = own
        .chain(times.into_iter().filter(|&it| start < it && it < end))
        .collect();
    times.sort();
    times.dedup();
    let steps = times.into_iter().map(|it| (it, channel.gain_at(it)));
    let finer = Channel::steps(steps)
        .and_then(|it| Instance::new(part.radio().clone(), part.packets().to_vec(), it));
    // It may have grown past the limit on gains.
    finer.unwrap_or_else(|_| part.clone())
}
