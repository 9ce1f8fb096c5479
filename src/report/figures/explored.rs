//! The departure figure as data, for the page's script to draw at any zoom.

use base64::Engine;
use integer_encoding::VarInt;
use serde_json::{Value, json};

use super::style;
use super::tracks::{self, Course, Series, Track, TrackKind};
use crate::report::plot::{WHITE, Xy, css};
use crate::results::{Departure, Sender, TimeWindow};

/// Bits are packed in steps of this.
const BIT_STEP: f64 = 1.0 / 64.0;

/// The script counts exactly up to this.
const MOST_STEPS: f64 = (1u64 << 50) as f64;

/// The script first shows the window and the policies of `first`.
pub(crate) fn explored(whole: &Departure, kinds: &[TrackKind], first: &Departure) -> Value {
    let (styles, window) = (style::styles(&whole.policies), whole.window);
    let policy = |it: &Sender| {
        let is_shown = first.senders.iter().any(|other| other.policy == it.policy);
        let (name, pen) = (&whole.policies[it.policy].name, styles[it.policy].pen);
        json!({
            "id": it.policy, "name": name, "colour": css(pen.colour), "dashes": pen.dashes,
            "isShown": is_shown,
        })
    };
    let panel = |it: &Track| {
        let series = Vec::from_iter(it.series.iter().flat_map(|own| lines(own, it.kind, window)));
        json!({
            "part": it.kind.name(), "title": it.title, "unit": it.unit, "policy": it.policy,
            "height": it.kind.height(), "series": series,
        })
    };
    json!({
        "whole": window, "first": first.window, "tick": tick(window),
        "policies": Vec::from_iter(whole.senders.iter().map(policy)),
        "panels": Vec::from_iter(tracks::tracks(whole, kinds).iter().map(panel)),
    })
}

/// The script knows only lines whose times never fall, and fills under them.
fn lines(series: &Series, kind: TrackKind, window: TimeWindow) -> Vec<Value> {
    let (pen, fill) = (series.pen, series.fill);
    let line = |corners: &[Xy], step: Option<f64>| {
        json!({
            "name": series.name, "policy": series.policy,
            "corners": packed(corners, tick(window), step), "step": step,
            "colour": pen.map(|it| css(it.colour)), "width": pen.map(|it| it.width),
            "dashes": pen.map(|it| it.dashes),
            "fill": fill.map(|it| css(it.0)), "opacity": fill.map(|it| it.1),
            "isCrosses": matches!(series.course, Course::Crosses(_)),
            "share": matches!(series.course, Course::Bars(..)).then(|| kind.bar_share()),
        })
    };
    let bits = |corners: &[Xy]| {
        let most = corners.last().map_or(0.0, |it| it[1]);
        line(corners, Some(BIT_STEP.max(most / MOST_STEPS)))
    };
    match series.course {
        Course::Corridor(sides) => {
            let [mut arrived, mut due] = sides.map(bits);
            (arrived["name"], due["name"]) = ("arrived".into(), "due".into());
            due["fill"] = css(WHITE).into();
            vec![arrived, due]
        }
        Course::Curve(corners) | Course::Crosses(corners) => vec![bits(corners)],
        Course::Line(corners) => vec![line(corners, None)],
        Course::Steps(ref steps, between) => {
            let corners = tracks::corners(steps, between, window, tick(window));
            vec![line(&corners, None)]
        }
        Course::Bars(spans, _) => {
            let bar = |&[from, to]: &[f64; 2]| [[from, 0.0], [from, 1.0], [to, 1.0], [to, 0.0]];
            vec![line(&Vec::from_iter(spans.iter().flat_map(bar)), Some(1.0))]
        }
    }
}

/// A nanosecond, unless the script could not count so many.
fn tick(window: TimeWindow) -> f64 {
    (window.1 / MOST_STEPS).max(1e-9)
}

/// Each number is the change from the one before, as a zigzag varint. Times count in `tick`s, and
/// heights in `step`s, or without one are the bits of single floats.
fn packed(corners: &[Xy], tick: f64, step: Option<f64>) -> String {
    let (mut bytes, mut last) = (Vec::new(), [0; 2]);
    for &[time, height] in corners {
        let bits = (height as f32).to_bits().into();
        let height = step.map_or(bits, |step| (height / step).round() as i64);
        let counts = [(time / tick).round() as i64, height];
        for (count, last) in counts.into_iter().zip(std::mem::replace(&mut last, counts)) {
            bytes.extend(count.wrapping_sub(last).encode_var_vec());
        }
    }
    base64::engine::general_purpose::STANDARD.encode(bytes)
}
