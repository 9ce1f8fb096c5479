//! The departure figure as data, for the page's script to draw at any zoom.

use base64::Engine;
use serde_json::{Value, json};

use super::departure::{
    CORRIDOR, GAIN, GROUND, IDEAL, OUTAGE, OVERLOAD, Part, STAIRS, WATER, heading,
};
use super::{activity, style};
use crate::report::plot::{Colour, INK, Pen, Point, WHITE, css};
use crate::results::{Departure, Sender, Signal, Window};
use integer_encoding::VarInt;

/// Bits are packed in steps of this.
const BIT_STEP: f64 = 1.0 / 64.0;

/// The script first shows the window and the policies of `first`.
pub(crate) fn explored(whole: &Departure, parts: &[Part], first: &Departure) -> Value {
    let (styles, packer) = (style::styles(&whole.policies), Packer(whole.window));
    let policy = |it: &Sender| {
        let is_shown = first.senders.iter().any(|other| other.policy == it.policy);
        let pen = styles[it.policy].pen;
        json!({ "id": it.policy, "name": whole.policies[it.policy].name, "colour": css(pen.colour), "dashes": pen.dashes, "isShown": is_shown })
    };
    let mut panels = Vec::new();
    let mut add = |part: Part,
                   title: String,
                   unit: &str,
                   owner: Option<&Sender>,
                   series: Vec<Value>| {
        let policy = owner.map(|it| it.policy);
        if parts.contains(&part) {
            panels.push(json!({ "part": part.name(), "title": title, "unit": unit, "policy": policy, "series": series }));
        }
    };

    let mut data = vec![
        with(
            packer.curve("arrived", &whole.arrived, STAIRS),
            json!({ "fill": css(CORRIDOR) }),
        ),
        with(
            packer.curve("due", &whole.due, STAIRS),
            json!({ "fill": css(WHITE) }),
        ),
        packer.spans("overload", &whole.overloads, OVERLOAD, 1.0),
        packer.curve("ideal-circuit string", &whole.ideal, IDEAL),
    ];
    for sender in &whole.senders {
        let (name, pen, owner) = (
            &whole.policies[sender.policy].name,
            styles[sender.policy].pen,
            sender.policy,
        );
        data.push(with(
            packer.curve(name, &sender.departed, pen),
            json!({ "policy": owner }),
        ));
        data.push(with(
            packer.curve("missed", &sender.misses, pen),
            json!({ "policy": owner, "isCrosses": true }),
        ));
    }
    add(Part::Data, "cumulative data".into(), "bit", None, data);
    for sender in &whole.senders {
        let (name, colour) = (
            &whole.policies[sender.policy].name,
            styles[sender.policy].pen.colour,
        );
        let rate = packer.signal(
            name,
            &sender.rate,
            Pen::solid(colour, 0.9),
            Some(0.0),
            &|it| it,
        );
        let rate = with(rate, json!({ "fill": css(colour), "opacity": 0.25 }));
        let series = vec![rate, packer.spans("outage", &sender.outages, OUTAGE, 0.3)];
        add(
            Part::Rate,
            heading(&format!("rate of {name}"), &sender.rate),
            "bit/s",
            Some(sender),
            series,
        );
        if let Some((supply, own)) = whole.supply.as_ref().zip(sender.activity.as_ref()) {
            let drawn = |beyond: f64| activity::drawn(supply, beyond);
            let states = own.states.iter().zip(&supply.states).enumerate().rev();
            let states = states.map(|(state, (spans, name))| {
                packer.spans(name, spans, (activity::colour(state), 1.0), 0.2)
            });
            let draw = packer.signal(name, &own.draw, Pen::solid(INK, 0.9), Some(0.0), &drawn);
            let title = heading(
                &format!("{} and state of {name}", activity::subject(supply)),
                &own.draw,
            );
            add(
                Part::State,
                title,
                activity::unit(supply),
                Some(sender),
                states.chain([draw]).collect(),
            );
        }
    }
    let gain = packer.signal("gain", &whole.gain_db, GAIN, None, &|it| it);
    add(
        Part::Gain,
        heading("channel gain: the SNR at 1 W", &whole.gain_db),
        "dB",
        None,
        vec![gain],
    );
    let level = packer.signal("water level", &whole.level, WATER, None, &|it| it);
    let floor = packer.signal(
        "least cost of a bit",
        &whole.floor,
        Pen::solid(GROUND, 0.5),
        None,
        &|it| it,
    );
    let floor = with(floor, json!({ "fill": css(GROUND), "isBackdrop": true }));
    let level = with(level, json!({ "fill": css(WATER.colour), "opacity": 0.5 }));
    add(
        Part::Level,
        heading("water level of the optimum", &whole.level),
        "J/bit",
        None,
        vec![level, floor],
    );

    let policies: Vec<Value> = whole.senders.iter().map(policy).collect();
    json!({ "whole": whole.window, "first": first.window, "tick": packer.tick(), "policies": policies, "panels": panels })
}

fn with(mut series: Value, more: Value) -> Value {
    if let (Some(series), Value::Object(more)) = (series.as_object_mut(), more) {
        series.extend(more);
    }
    series
}

/// Packs a line's corners: each number is the step from the one before, as a zigzag varint.
struct Packer(Window);

impl Packer {
    /// A nanosecond, unless the script could not count so many.
    fn tick(&self) -> f64 {
        (self.0.1 / (1u64 << 50) as f64).max(1e-9)
    }

    /// Heights count in `step`s, or without one are the bits of single floats.
    fn line(
        &self,
        name: &str,
        corners: impl Iterator<Item = Point>,
        step: Option<f64>,
        pen: Pen,
    ) -> Value {
        let (mut bytes, mut last) = (Vec::new(), [0; 2]);
        for [time, height] in corners {
            let height = step.map_or((height as f32).to_bits().into(), |step| {
                (height / step).round() as i64
            });
            for (number, last) in [(time / self.tick()).round() as i64, height]
                .into_iter()
                .zip(&mut last)
            {
                let change = number.wrapping_sub(std::mem::replace(last, number));
                bytes.extend(change.encode_var_vec());
            }
        }
        let corners = base64::engine::general_purpose::STANDARD.encode(bytes);
        json!({ "name": name, "corners": corners, "step": step, "colour": css(pen.colour), "width": pen.width, "dashes": pen.dashes })
    }

    fn curve(&self, name: &str, corners: &[Point], pen: Pen) -> Value {
        let most = corners.last().map_or(0.0, |it| it[1]);
        self.line(
            name,
            corners.iter().copied(),
            Some(BIT_STEP.max(most / (1u64 << 50) as f64)),
            pen,
        )
    }

    /// Between its steps it is `between`, or broken.
    fn signal(
        &self,
        name: &str,
        signal: &Signal,
        pen: Pen,
        between: Option<f64>,
        shown: &dyn Fn(f64) -> f64,
    ) -> Value {
        let (Window(mut last, end), gap) = (self.0, between.map_or(f64::NAN, shown));
        let mut corners = Vec::with_capacity(2 * signal.steps.len());
        for &[from, to, value] in &signal.steps {
            if from - last >= self.tick() {
                corners.extend([[last, gap], [from, gap]]);
            }
            corners.extend([from.max(last), to.max(last)].map(|time| [time, shown(value)]));
            last = to.max(last);
        }
        corners.extend([[last, gap], [end, gap]].into_iter().filter(|_| last < end));
        self.line(name, corners.into_iter(), None, pen)
    }

    /// Bars over the lowest `share` of the panel.
    fn spans(
        &self,
        name: &str,
        spans: &[Point],
        (colour, opacity): (Colour, f64),
        share: f64,
    ) -> Value {
        let corners = spans
            .iter()
            .flat_map(|&[from, to]| [[from, 0.0], [from, 1.0], [to, 1.0], [to, 0.0]]);
        let line = self.line(name, corners, Some(1.0), Pen::solid(colour, 0.0));
        with(
            line,
            json!({ "fill": css(colour), "opacity": opacity, "share": share }),
        )
    }
}
