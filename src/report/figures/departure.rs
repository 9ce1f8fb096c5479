//! One trial: the departure curves, and under them the rates, the radio's states, the gain and the water level.

use super::selection::chosen_policies;
use super::style::{self, Style, cross};
use super::{activity, curves};
use crate::model::{Error, Knowledge};
use crate::report::FigureOptions;
use crate::report::options::find;
use crate::report::plot::{
    Axis, Chart, Colour, Group, Height, INK, LegendItem, Mark, Panel, Pen, Point, Scale, Swatch,
    hex,
};
use crate::results::{Departure, Sender, Signal, Window};
use crate::support::words;

pub(super) const CORRIDOR: Colour = hex(0xe9f0f8);
pub(super) const STAIRS: Pen = Pen::solid(hex(0x8da2bb), 1.0);
pub(super) const IDEAL: Pen = Pen::solid(hex(0xb4b4b4), 3.2);
pub(super) const GAIN: Pen = Pen::solid(hex(0x555555), 1.0);
pub(super) const WATER: Pen = Pen::solid(hex(0x1f6fb0), 1.6);
pub(super) const GROUND: Colour = hex(0xe0ddd6);
pub(super) const OVERLOAD: (Colour, f64) = (hex(0xcc3311), 0.13);

pub(super) const OUTAGE: (Colour, f64) = (hex(0x222222), 0.8);

/// An outage is drawn over this share of its strip's height, and at least this share of its width.
const OUTAGE_BAR: [f64; 2] = [0.3, 0.002];

/// Rates share one scale unless a peak is this many times another, which it would flatten.
const SHARED_PEAKS: f64 = 5.0;

/// A campaign's own figure has all its policies only if they are no more than this.
const MOST_UNASKED: usize = 5;

/// The kinds of panel.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    Data,
    Rate,
    State,
    Gain,
    Level,
}

impl Part {
    pub(super) fn name(self) -> &'static str {
        ["data", "rate", "state", "gain", "level"][self as usize]
    }

    fn all_of(trial: &Departure) -> Vec<Self> {
        let (state, level) = (
            trial.supply.as_ref().map(|_| Self::State),
            trial.level.steps.first().map(|_| Self::Level),
        );
        [
            Some(Self::Data),
            Some(Self::Rate),
            state,
            Some(Self::Gain),
            level,
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

/// The trial with the policies and the labels of `options`, and the panels that they ask for.
pub(crate) fn chosen(
    trial: &Departure,
    options: &FigureOptions,
) -> Result<(Departure, Vec<Part>), Error> {
    let names: Vec<&str> = trial
        .senders
        .iter()
        .map(|it| trial.policies[it.policy].name.as_str())
        .collect();
    let (places, all) = (chosen_policies(&names, options)?, Part::all_of(trial));
    let names: Vec<&str> = all.iter().map(|it| it.name()).collect();
    let parts = options
        .panels
        .iter()
        .map(|name| Ok(all[find(name, &names, "panel")?]));
    let parts = parts.collect::<Result<Vec<Part>, Error>>()?;
    let mut shown = trial.clone();
    shown.senders = places.iter().map(|&it| trial.senders[it].clone()).collect();
    shown
        .policies
        .iter_mut()
        .for_each(|it| it.name = options.label(&it.name).to_owned());
    Ok((shown, if parts.is_empty() { all } else { parts }))
}

pub(crate) fn departure(trial: &Departure, parts: &[Part]) -> Chart {
    let (Window(low, high), styles) = (trial.window, style::styles(&trial.policies));
    let mut panels = Vec::new();
    let mut add = |part: Part, heading: String, height: Height, (y, marks)| {
        panels.extend(parts.contains(&part).then(|| Panel {
            heading: Vec::from_iter((!heading.is_empty()).then_some(heading)),
            height,
            x: Axis::new("time", "s", Scale::Linear { low, high }),
            y,
            marks,
        }))
    };
    add(
        Part::Data,
        String::new(),
        Height::Shapely,
        data(trial, &styles),
    );
    for sender in &trial.senders {
        let name = &trial.policies[sender.policy].name;
        let of_rate = heading(&format!("rate of {name}"), &sender.rate);
        add(
            Part::Rate,
            of_rate,
            Height::Pixels(36.0),
            rate(trial, sender, styles[sender.policy]),
        );
        if let Some((supply, own)) = trial.supply.as_ref().zip(sender.activity.as_ref()) {
            let subject = heading(
                &format!("{} and state of {name}", activity::subject(supply)),
                &own.draw,
            );
            add(
                Part::State,
                subject,
                Height::Pixels(64.0),
                activity::panel(trial, supply, own),
            );
        }
    }
    add(
        Part::Gain,
        heading("channel gain: the SNR at 1 W", &trial.gain_db),
        Height::Pixels(50.0),
        gain(trial),
    );
    let ground = if trial.floor.steps.is_empty() {
        ""
    } else {
        ", over a bit's least cost (grey)"
    };
    add(
        Part::Level,
        heading("water level", &trial.level) + ground,
        Height::Pixels(70.0),
        water(trial),
    );
    Chart {
        width: 720.0,
        legend: legend(trial, &styles, parts),
        columns: 1,
        panels,
        notes: notes(trial, parts),
    }
}

/// The trial with no more policies than one can follow: the optimum, then the causal ones.
pub(crate) fn abridged(trial: &Departure) -> Departure {
    let mut trial = trial.clone();
    if trial.senders.len() > MOST_UNASKED {
        let all = trial.senders.len();
        trial.senders.sort_by_key(|sender| {
            let policy = &trial.policies[sender.policy];
            (!policy.is_optimum, policy.knowledge == Knowledge::Offline)
        });
        trial.senders.truncate(MOST_UNASKED - 1);
        let shown = trial.senders.len();
        trial.caption += &format!(" Only {shown} of {all} policies are shown.");
    }
    trial
}

pub(super) fn heading(subject: &str, signal: &Signal) -> String {
    let mean = if signal.is_averaged {
        " (averaged)"
    } else {
        ""
    };
    format!("{subject}{mean}")
}

fn data(trial: &Departure, styles: &[Style]) -> (Axis, Vec<Mark>) {
    let heights = trial
        .arrived
        .iter()
        .chain(&trial.due)
        .map(|corner| corner[1]);
    let corridor = trial.arrived.iter().chain(trial.due.iter().rev()).copied();
    let mut marks = vec![Mark::Area(corridor.collect(), CORRIDOR, 1.0)];
    marks.extend(trial.overloads.iter().map(|&[start, end]| {
        Mark::block([start, f64::MIN], [end, f64::MAX], OVERLOAD.0, OVERLOAD.1)
    }));
    marks.extend([&trial.arrived, &trial.due].map(|it| Mark::Line(it.clone(), STAIRS)));
    marks.push(Mark::Line(trial.ideal.clone(), IDEAL));
    let (mut markers, count) = (Vec::new(), trial.senders.len());
    for (place, sender) in trial.senders.iter().enumerate() {
        let is_optimum = trial.policies[sender.policy].is_optimum;
        let style = styles[sender.policy];
        let pen = Pen {
            width: if is_optimum { 2.0 } else { 1.5 },
            ..style.pen
        };
        marks.push(Mark::Line(sender.departed.clone(), pen));
        let percents = curves::staggered(100, place, count).into_iter();
        let points =
            percents.filter_map(|it| along(&sender.departed, trial.window, it as f64 / 100.0));
        markers.push(Mark::Markers(points.collect(), style.marker));
        markers.push(Mark::Markers(sender.misses.clone(), cross(pen.colour)));
    }

    marks.extend(markers);
    (
        Axis::new("cumulative data", "bit", Scale::linear(heights)),
        marks,
    )
}

/// The curve's point at a share of the window.
fn along(curve: &[Point], Window(start, end): Window, share: f64) -> Option<Point> {
    let time = start + share * (end - start);
    let after = curve.partition_point(|corner| corner[0] <= time);
    let (from, to) = (curve.get(after.checked_sub(1)?)?, curve.get(after)?);
    Some([
        time,
        from[1] + (to[1] - from[1]) * (time - from[0]) / (to[0] - from[0]),
    ])
}

fn values(signal: &Signal) -> impl Iterator<Item = f64> {
    signal.steps.iter().map(|&[_, _, value]| value)
}

/// The corners of each unbroken run of a signal's steps.
fn runs(signal: &Signal, window: Window) -> impl Iterator<Item = Vec<Point>> {
    let corners = |&[start, end, value]: &[f64; 3]| [[start, value], [end, value]];
    let runs = signal.steps.chunk_by(move |a, b| window.touch(a[1], b[0]));
    runs.map(move |run| run.iter().flat_map(corners).collect())
}

/// A run, with its ends dropped to the foot of the panel.
fn grounded(run: &[Point]) -> Vec<Point> {
    let foot = |corner: Option<&Point>| corner.map(|&[time, _]| [time, f64::MIN]);
    foot(run.first())
        .into_iter()
        .chain(run.iter().copied())
        .chain(foot(run.last()))
        .collect()
}

fn rate(trial: &Departure, sender: &Sender, style: Style) -> (Axis, Vec<Mark>) {
    let peak = |sender: &Sender| values(&sender.rate).fold(0.0, f64::max);
    let peaks = || trial.senders.iter().map(peak).filter(|&peak| peak > 0.0);
    let limit = SHARED_PEAKS * peaks().fold(f64::INFINITY, f64::min);
    let top = peaks()
        .filter(|&it| it <= limit)
        .fold(peak(sender), f64::max);
    let colour = style.pen.colour;
    let burst = |run: Vec<Point>| {
        let outline = grounded(&run);
        [
            Mark::Area(outline.clone(), colour, 0.25),
            Mark::Line(outline, Pen::solid(colour, 0.9)),
        ]
    };
    let least = OUTAGE_BAR[1] * (trial.window.1 - trial.window.0);
    let outage = |&[start, end]: &[f64; 2]| {
        Mark::block(
            [start, f64::MIN],
            [end.max(start + least), OUTAGE_BAR[0] * top],
            OUTAGE.0,
            OUTAGE.1,
        )
    };
    let bursts = runs(&sender.rate, trial.window).flat_map(burst);
    let marks = bursts.chain(sender.outages.iter().map(outage)).collect();
    (Axis::new("", "bit/s", Scale::linear([0.0, top])), marks)
}

fn gain(trial: &Departure) -> (Axis, Vec<Mark>) {
    let marks = runs(&trial.gain_db, trial.window).map(|run| Mark::Line(run, GAIN));
    let with_room = values(&trial.gain_db).flat_map(|db| [db - 1.001, db + 1.001]);
    (
        Axis::new("", "dB", Scale::linear(with_room)),
        marks.collect(),
    )
}

/// The radio sends where the water stands above the ground.
fn water(trial: &Departure) -> (Axis, Vec<Mark>) {
    let levels = values(&trial.level).filter(|&level| level > 0.0);
    let mut heights: Vec<f64> = levels.flat_map(|level| [level, level * 1.2]).collect();
    heights.extend(
        values(&trial.floor)
            .reduce(f64::min)
            .map(|lowest| lowest * 0.8),
    );
    let (mut marks, levels) = (Vec::new(), || runs(&trial.level, trial.window));
    marks.extend(levels().map(|run| Mark::Area(grounded(&run), hex(0x7db4e0), 1.0)));
    marks.extend(
        runs(&trial.floor, trial.window).map(|run| Mark::Area(grounded(&run), GROUND, 1.0)),
    );
    marks.extend(levels().map(|run| Mark::Line(run, WATER)));
    (Axis::new("", "J/bit", Scale::fitted(&heights, 12.0)), marks)
}

fn has_outages(trial: &Departure) -> bool {
    trial
        .senders
        .iter()
        .any(|sender| !sender.outages.is_empty())
}

fn legend(trial: &Departure, styles: &[Style], parts: &[Part]) -> Vec<Group> {
    let has_data = parts.contains(&Part::Data);
    let has_misses = trial.senders.iter().any(|sender| !sender.misses.is_empty());
    let entries = [
        (
            has_data,
            "arrived, not yet due",
            Swatch::Patch(STAIRS.colour, 0.3),
        ),
        (
            has_data,
            "ideal-circuit string",
            Swatch::Curve(Some(IDEAL), None),
        ),
        (
            has_data && has_misses,
            "missed",
            Swatch::Curve(None, Some(cross(INK))),
        ),
        (
            parts.contains(&Part::Rate) && has_outages(trial),
            "outage",
            Swatch::Patch(OUTAGE.0, OUTAGE.1),
        ),
        (
            has_data && !trial.overloads.is_empty(),
            "overload",
            Swatch::Patch(OVERLOAD.0, OVERLOAD.1),
        ),
    ];
    let is_shown = |policy| has_data && trial.senders.iter().any(|sender| sender.policy == policy);
    let mut groups = style::legend(&trial.policies, styles, is_shown);
    let entries = entries.into_iter().filter(|it| it.0);
    groups.push(Group {
        heading: "",
        entries: entries
            .map(|(_, name, swatch)| LegendItem::new(name, swatch))
            .collect(),
    });
    let supply = trial.supply.iter().filter(|_| parts.contains(&Part::State));
    groups.extend(supply.map(|supply| activity::legend(trial, supply)));
    groups
}

fn notes(trial: &Departure, parts: &[Part]) -> Vec<String> {
    let has_data = parts.contains(&Part::Data);
    let seconds = |secs| words::quantity(secs, "s", 4);
    let Window(start, end) = trial.window;
    let rates = trial.senders.iter().map(|sender| &sender.rate);
    let is_averaged = rates
        .chain([&trial.gain_db, &trial.level])
        .any(|it| it.is_averaged);
    let has_misses = trial.senders.iter().any(|sender| !sender.misses.is_empty());
    let has_packets = trial.arrived.last().is_some_and(|corner| corner[1] > 0.0);
    let excerpt = format!(
        "Only {} of the run's {} are shown.",
        seconds(end - start),
        seconds(trial.end_s),
    );
    let notes = [
        (true, trial.caption.as_str()),
        (
            has_data && has_packets,
            "Arrivals bound the corridor from above, and deadlines from below.",
        ),
        (!has_packets, "No packet has arrived."),
        (
            trial.is_excerpt || end - start < 0.99 * trial.end_s,
            &excerpt,
        ),
        (
            has_data && has_misses,
            "At a miss, the curve jumps by the bits dropped.",
        ),
        (
            has_outages(trial),
            "In an outage the radio sends, and the curve gains nothing.",
        ),
        (
            has_data && !trial.overloads.is_empty(),
            "In an overload, no schedule can meet every deadline.",
        ),
        (
            is_averaged,
            "Where steps are too many to draw, their means over short slices are shown.",
        ),
    ];
    notes
        .iter()
        .filter(|note| note.0)
        .map(|note| note.1.into())
        .chain(
            trial
                .supply
                .iter()
                .filter(|_| parts.contains(&Part::State))
                .map(activity::note),
        )
        .collect()
}
