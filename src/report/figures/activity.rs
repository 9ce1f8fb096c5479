//! A radio's state and current over time, as a panel of the departure figure.

use crate::model::limits;
use crate::report::plot::{Axis, Colour, Group, INK, LegendItem, Mark, Pen, Scale, Swatch, hex};
use crate::results::{Activity, Departure, Supply, Window};

/// Sending, waking and idle, in the colours of their parts of the energy.
const AWAKE: [Colour; 3] = [hex(0x004488), hex(0xbb5566), hex(0x88ccee)];

/// The sleep states that are lighter than the deepest, which is left white.
const ASLEEP: [Colour; limits::SLEEP_STATES - 1] = [
    hex(0xeecc66),
    hex(0x99cc99),
    hex(0xccccdd),
    hex(0x997700),
    hex(0xffbbcc),
    hex(0x228833),
    hex(0x777777),
];

/// A state that is shorter than this share of the window is drawn this wide, so that it shows.
const THINNEST: f64 = 0.002;

/// The strip of states takes this share of the panel's height, at its foot.
const STRIP: f64 = 0.2;

pub(super) fn colour(state: usize) -> Colour {
    AWAKE
        .get(state)
        .copied()
        .unwrap_or_else(|| ASLEEP[(state - AWAKE.len()) % ASLEEP.len()])
}

fn activities(trial: &Departure) -> impl Iterator<Item = &Activity> {
    trial
        .senders
        .iter()
        .filter_map(|sender| sender.activity.as_ref())
}

pub(super) fn subject(supply: &Supply) -> &'static str {
    supply.voltage.map_or("power", |_| "current")
}

pub(super) fn unit(supply: &Supply) -> &'static str {
    supply.voltage.map_or("W", |_| "A")
}

/// The whole draw in that unit, from the watts `beyond` the deepest sleep's.
pub(super) fn drawn(supply: &Supply, beyond: f64) -> f64 {
    (beyond + supply.sleep_power_w) / supply.voltage.unwrap_or(1.0)
}

/// The draw on a log scale that all policies share, above a strip of the states.
pub(super) fn panel(trial: &Departure, supply: &Supply, activity: &Activity) -> (Axis, Vec<Mark>) {
    let Window(start, end) = trial.window;
    let drawn = |beyond: f64| drawn(supply, beyond);
    let all = || {
        activities(trial)
            .flat_map(|it| &it.draw.steps)
            .map(|it| drawn(it[2]))
            .filter(|&it| it > 0.0)
    };
    let top = all().fold(drawn(0.0), f64::max).max(1e-12);
    // A sleep that draws nothing lies a little under the least that does.
    let floor = if drawn(0.0) > 0.0 {
        drawn(0.0)
    } else {
        all().fold(top, f64::min) / 10.0
    };
    let range = (top / floor).max(3.0);
    let [foot, strip] =
        [STRIP + 0.12, 0.12].map(|share| floor / libm::pow(range, share / (1.0 - STRIP)));

    let mut line = vec![[start, floor]];
    for &[from, to, beyond] in &activity.draw.steps {
        let last = line[line.len() - 1];
        if !trial.window.touch(last[0], from) {
            line.extend([[last[0], floor], [from, floor]]);
        }
        line.extend([from, to].map(|time| [time, drawn(beyond).max(floor)]));
    }
    let last = line[line.len() - 1][0];
    line.extend(
        [[last, floor], [end, floor]]
            .into_iter()
            .filter(|_| last < end),
    );

    let mut marks = Vec::new();
    for (state, spans) in activity.states.iter().enumerate().rev() {
        // A wake-up is widened backwards, so that the sending after it does not hide it.
        let least = THINNEST * (end - start);
        let widened = |&[from, to]: &[f64; 2]| match state {
            1 => [from.min(to - least), to],
            _ => [from, to.max(from + least)],
        };
        let block =
            |[from, to]: [f64; 2]| Mark::block([from, foot], [to, strip], colour(state), 1.0);
        marks.extend(spans.iter().map(widened).map(block));
    }
    marks.push(Mark::Line(line, Pen::solid(INK, 0.9)));
    (Axis::new("", unit(supply), Scale::log([foot, top])), marks)
}

pub(super) fn legend(trial: &Departure, supply: &Supply) -> Group {
    let is_used = |state: usize| {
        activities(trial).any(|it| it.states.get(state).is_some_and(|spans| !spans.is_empty()))
    };
    let used = supply
        .states
        .iter()
        .enumerate()
        .filter(|&(state, _)| is_used(state));
    Group {
        heading: "state",
        entries: used
            .map(|(state, name)| LegendItem::new(name, Swatch::Patch(colour(state), 1.0)))
            .collect(),
    }
}

pub(super) fn note(supply: &Supply) -> String {
    let deepest = supply.states.last().map_or("", String::as_str);
    let zero = if supply.sleep_power_w == 0.0 {
        " That sleep draws nothing, which the log scale shows as the line's lowest level."
    } else {
        ""
    };
    format!(
        "Under each {} runs a strip of the radio's states, blank for {deepest}; short ones are widened.{zero}",
        subject(supply)
    )
}
