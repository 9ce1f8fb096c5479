//! Keeping a packet, or a frame, within as few blocks as it can. Each may be a bad one.

use crate::model::Time;
use crate::policy::View;

/// The first packet waits for the next block if that spares it one, and is slowed to fill its last.
/// This block lasts `secs` more.
pub(super) fn in_whole_blocks(
    view: &View<'_>,
    (bits, rate): (f64, f64),
    secs: f64,
    block: f64,
) -> (f64, f64) {
    let Some((first, left)) = view.waiting().next() else {
        return (bits, rate);
    };
    let blocks = |secs: f64| (secs / block - 1e-6).ceil().max(0.0);
    let (airtime, later) = (left / rate, blocks(left / rate - secs));
    if left == first.bits() as f64 && later >= blocks(airtime) && view.slack(rate) > secs + block {
        return (0.0, rate);
    }
    match later > 0.0 || airtime > 0.5 * block {
        true => (
            bits,
            (left / (secs + later * block)).max(view.required_rate()),
        ),
        false => (bits, rate),
    }
}

/// Of `secs` on the air, as many as start no frame that would run over an `edge`, if they are like
/// the first.
pub(super) fn in_whole_frames(view: &View<'_>, rate: f64, secs: f64, edge: Option<Time>) -> f64 {
    let fitting = || {
        let (framing, (_, left)) = (view.framing()?, view.waiting().next()?);
        let entry = framing.pick(rate, |it| view.is_in_reach(it))?;
        let airing = framing.next_airing(entry, left);
        let room = edge? - view.ready_at() - airing.air;
        let frames = 1 + room.as_nanos().div_euclid(airing.period.as_nanos());
        Some((frames as f64 - 0.5).max(0.0) * airing.secs)
    };
    fitting().map_or(secs, |it| it.min(secs))
}
