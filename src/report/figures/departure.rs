//! One trial as a still figure: the departure curves, and under them the rates, the radio's states,
//! the store, the gain and the water level.

use super::curves;
use super::selection::chosen_policies;
use super::style::{self, Style, cross};
use super::tracks::{self, Course, Series, Track, TrackKind};
use crate::model::{Error, Knowledge};
use crate::report::choice::find;
use crate::report::options::FigureOptions;
use crate::report::plot::{
    Chart, Graphic, Group, INK, LegendItem, Marker, Panel, PanelHeight, PlotAxis, Scale, Swatch, Xy,
};
use crate::results::{Departure, RadioStates, TimeWindow};
use crate::support::words;

/// A bar that is shorter than this share of the window is drawn this wide, so that it shows.
const THINNEST: f64 = 0.002;

/// Only rounding parts two steps that are within this share of the window.
const TOUCHING: f64 = 1e-7;

/// Rates share one scale unless a peak is this many times another, which it would flatten.
const SHARED_PEAKS: f64 = 5.0;

/// A campaign's own figure has all its policies only if they are no more than this.
const MOST_UNASKED: usize = 5;

/// The trial with the policies and the labels of `options`, and the panels that they ask for.
pub(crate) fn chosen(
    trial: &Departure,
    options: &FigureOptions,
) -> Result<(Departure, Vec<TrackKind>), Error> {
    let names: Vec<&str> = trial
        .senders
        .iter()
        .map(|it| trial.policies[it.policy].name.as_str())
        .collect();
    let places = chosen_policies(&names, options)?;
    let mut all = vec![TrackKind::Data, TrackKind::Rate];
    all.extend(trial.supply.as_ref().map(|_| TrackKind::State));
    all.extend(
        trial
            .senders
            .iter()
            .find(|it| !it.store.is_empty())
            .map(|_| TrackKind::Store),
    );
    all.extend(if trial.users.is_empty() {
        &[TrackKind::Gain][..]
    } else {
        &[TrackKind::User, TrackKind::Served]
    });
    all.extend(trial.level.steps.first().map(|_| TrackKind::Level));
    let names: Vec<&str> = all.iter().map(|it| it.name()).collect();
    let kinds = options
        .panels
        .iter()
        .map(|name| Ok(all[find(name, &names, "panel")?]));
    let kinds = kinds.collect::<Result<Vec<TrackKind>, Error>>()?;
    let mut shown = trial.clone();
    shown.senders = places.iter().map(|&it| trial.senders[it].clone()).collect();
    shown
        .policies
        .iter_mut()
        .for_each(|it| it.name = options.label(&it.name).to_owned());
    Ok((shown, if kinds.is_empty() { all } else { kinds }))
}

/// It is fitted to the part of the trial that lies within the x limits of `options`.
pub(crate) fn departure(trial: &Departure, kinds: &[TrackKind], options: &FigureOptions) -> Chart {
    let (TimeWindow(low, high), styles) = (trial.window, style::styles(&trial.policies));
    let time = PlotAxis::new("time", "s", Scale::Linear { low, high });
    let [from, to] = options.axes[0].limits_on(time.clone());
    let view = match (from.unwrap_or(low).max(low), to.unwrap_or(high).min(high)) {
        (from, to) if from < to => TimeWindow(from, to),
        _ => trial.window,
    };
    let tracks = tracks::tracks(trial, kinds);
    let panel = |track: &Track| {
        let bounds = bounds(track, &tracks, view);
        let (heading, title) = match track.kind {
            TrackKind::Data => (Vec::new(), track.title.as_str()),
            _ => (vec![track.title.clone()], ""),
        };
        Panel {
            heading,
            height: track
                .kind
                .height()
                .map_or(PanelHeight::Shapely, PanelHeight::Pixels),
            x: time.clone(),
            marks: marks(trial, view, track, &bounds, &styles),
            y: PlotAxis::new(title, track.unit, bounds.scale),
        }
    };
    let is_shown = |policy| {
        kinds.contains(&TrackKind::Data) && trial.senders.iter().any(|it| it.policy == policy)
    };
    let mut legend = style::legend(&trial.policies, &styles, is_shown);
    legend.extend(keys(&tracks));
    Chart {
        width: 720.0,
        legend,
        columns: 1,
        panels: tracks.iter().map(panel).collect(),
        notes: notes(trial, view, kinds),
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

/// How far a panel reaches, up and down.
struct Bounds {
    scale: Scale,
    /// No line is drawn below this.
    floor: f64,
    /// The foot and the top of its bars, as shares of its height.
    bars: [f64; 2],
}

fn heights(series: &Series, view: TimeWindow) -> Vec<f64> {
    let shown = |corners: &[Xy]| {
        let ends = [0.0, 1.0]
            .into_iter()
            .filter_map(|it| along(corners, view, it));
        let within = corners
            .iter()
            .copied()
            .filter(|it| (view.0..=view.1).contains(&it[0]));
        Vec::from_iter(within.chain(ends).map(|it| it[1]))
    };
    match &series.course {
        Course::Corridor(sides) => sides.map(shown).concat(),
        Course::Line(corners) => shown(corners),
        Course::Steps(steps, between) => {
            let within = steps.iter().filter(|it| it[1] >= view.0 && it[0] <= view.1);
            within.map(|it| it[2]).chain(*between).collect()
        }
        _ => Vec::new(),
    }
}

/// The policies' panels of one kind share a scale, as far as they can.
fn bounds(track: &Track, all: &[Track], view: TimeWindow) -> Bounds {
    let heights = |series: &Series| heights(series, view);
    let values = |track: &Track| Vec::from_iter(track.series.iter().flat_map(heights));
    let kin = all.iter().filter(|it| it.kind == track.kind).map(values);
    let (mut floor, mut bars, share) = (f64::MIN, [f64::MIN, f64::MAX], track.kind.bar_share());
    let scale = match track.kind {
        TrackKind::Data | TrackKind::User | TrackKind::Store => Scale::linear(values(track)),
        TrackKind::Served => Scale::Names(vec![String::new()]),
        TrackKind::Rate => {
            let peak = |rates: Vec<f64>| rates.into_iter().fold(0.0, f64::max);
            let peaks = kin.map(peak).filter(|&it| it > 0.0);
            let limit = SHARED_PEAKS * peaks.clone().fold(f64::INFINITY, f64::min);
            let top = peaks
                .filter(|&it| it <= limit)
                .fold(peak(values(track)), f64::max);
            bars[1] = share * top;
            Scale::linear([0.0, top])
        }
        TrackKind::State => {
            let draws = kin.flatten().filter(|&it| it > 0.0);
            let top = draws.clone().fold(1e-12, f64::max);
            // The last value is that of sleep. If it is 0, it lies a little under the least other.
            floor = values(track)
                .pop()
                .filter(|&it| it > 0.0)
                .unwrap_or_else(|| draws.fold(top, f64::min) / 10.0);
            let range = (top / floor).max(3.0);
            bars = [share + 0.12, 0.12].map(|it| floor / libm::pow(range, it / (1.0 - share)));
            Scale::log([bars[0], top])
        }
        TrackKind::Gain => {
            Scale::linear(values(track).iter().flat_map(|db| [db - 1.001, db + 1.001]))
        }
        TrackKind::Level => {
            let [water, ground] = [0, 1].map(|it| heights(&track.series[it]).into_iter());
            let water = water.filter(|&it| it > 0.0).flat_map(|it| [it, it * 1.2]);
            let lowest = ground.reduce(f64::min).map(|it| it * 0.8);
            Scale::fitted(&Vec::from_iter(water.chain(lowest)), 12.0)
        }
    };
    let bars = bars.map(|it| scale.share(it).clamp(0.0, 1.0));
    Bounds { scale, floor, bars }
}

/// The areas, the lines over them, and the markers over those.
fn marks(
    trial: &Departure,
    view: TimeWindow,
    track: &Track,
    bounds: &Bounds,
    styles: &[Style],
) -> Vec<Graphic> {
    let (window, mut marks) = (trial.window, Vec::new());
    for series in &track.series {
        let area = |outline| series.fill.map(|it| Graphic::Area(outline, it.0, it.1));
        let line = |corners: &[Xy]| Some(Graphic::Line(corners.into(), series.pen?));
        match series.course {
            Course::Corridor([arrived, due]) => {
                let outline = arrived.iter().chain(due.iter().rev()).copied();
                marks.extend([area(outline.collect()), line(arrived), line(due)]);
            }
            Course::Curve(corners) => {
                let markers = |it| staggered(trial, view, it, corners, styles[it].marker);
                marks.extend([line(corners), series.policy.and_then(markers)]);
            }
            Course::Line(corners) => marks.push(line(corners)),
            Course::Crosses(points) => {
                let crosses = series.pen.map(|it| cross(it.colour));
                marks.push(crosses.map(|it| Graphic::Markers(points.into(), it)));
            }
            Course::Steps(ref steps, between) => {
                // Filled bursts stand on the axis, with no line between them.
                let are_bursts = between.is_some() && series.fill.is_some();
                for run in runs(steps, between.filter(|_| !are_bursts), window, bounds.floor) {
                    let [first, last] = [run[0], run[run.len() - 1]].map(|it| [it[0], f64::MIN]);
                    let grounded = [&[first], &run[..], &[last]].concat();
                    marks.push(line(if are_bursts { &grounded } else { &run }));
                    marks.push(area(grounded));
                }
            }
            Course::Bars(spans, grows_backwards) => {
                let least = THINNEST * (view.1 - view.0);
                for &[from, to] in spans {
                    let ends = match grows_backwards {
                        true => [from.min(to - least), to],
                        false => [from, to.max(from + least)],
                    };
                    marks.push(
                        series
                            .fill
                            .map(|it| Graphic::Strip(ends, bounds.bars, it.0, it.1)),
                    );
                }
            }
        }
    }
    let mut marks: Vec<Graphic> = marks.into_iter().flatten().collect();
    marks.sort_by_key(|it| {
        (
            matches!(it, Graphic::Markers(..)),
            matches!(it, Graphic::Line(..)),
        )
    });
    marks
}

/// The unbroken stretches of a line of steps, none lower than `floor`.
fn runs(steps: &[[f64; 3]], between: Option<f64>, window: TimeWindow, floor: f64) -> Vec<Vec<Xy>> {
    let corners = tracks::corners(steps, between, window, TOUCHING * (window.1 - window.0));
    let runs = corners.split(|it| it[1].is_nan());
    let raised = |run: &[Xy]| run.iter().map(|it| [it[0], it[1].max(floor)]).collect();
    runs.filter(|it| !it.is_empty()).map(raised).collect()
}

/// A few markers on a policy's curve, at other times than those of the others.
fn staggered(
    trial: &Departure,
    view: TimeWindow,
    policy: usize,
    curve: &[Xy],
    marker: Marker,
) -> Option<Graphic> {
    let place = trial.senders.iter().position(|it| it.policy == policy)?;
    let percents = curves::staggered(100, place, trial.senders.len()).into_iter();
    let points = percents.filter_map(|it| along(curve, view, it as f64 / 100.0));
    Some(Graphic::Markers(points.collect(), marker))
}

/// The curve's point at a share of the window.
fn along(curve: &[Xy], TimeWindow(start, end): TimeWindow, share: f64) -> Option<Xy> {
    let time = start + share * (end - start);
    let after = curve.partition_point(|corner| corner[0] <= time);
    let (from, to) = (curve.get(after.checked_sub(1)?)?, curve.get(after)?);
    Some([
        time,
        from[1] + (to[1] - from[1]) * (time - from[0]) / (to[0] - from[0]),
    ])
}

/// A series' entry in the legend, unless it is empty or is named elsewhere.
fn key(series: &Series) -> Option<LegendItem> {
    let swatch = match series.course {
        Course::Corridor(_) => Swatch::Patch(series.pen?.colour, 0.3),
        Course::Curve(_) if series.policy.is_none() => Swatch::Curve(series.pen, None),
        Course::Crosses([_, ..]) => Swatch::Curve(None, Some(cross(INK))),
        Course::Bars([_, ..], _) => series.fill.map(|it| Swatch::Patch(it.0, it.1))?,
        _ => return None,
    };
    Some(LegendItem::new(series.name, swatch))
}

/// The legend's entries for all but the policies, with the states in a row of their own.
fn keys(tracks: &[Track]) -> [Group; 3] {
    let [mut others, mut states, mut users] = [const { Vec::new() }; 3];
    for track in tracks {
        let all = track.series.iter();
        match track.kind {
            TrackKind::State => states.extend(all.rev().enumerate()),
            TrackKind::Served => users.extend(all.rev().enumerate()),
            TrackKind::User => {}
            _ => others.extend(all.map(|it| (matches!(it.course, Course::Bars(..)).into(), it))),
        }
    }
    [("", others), ("state", states), ("served", users)].map(|(heading, mut ranked)| {
        ranked.sort_by_key(|it| it.0);
        let mut entries: Vec<LegendItem> = ranked.iter().filter_map(|it| key(it.1)).collect();
        entries.dedup_by(|a, b| a.name == b.name);
        Group { heading, entries }
    })
}

fn notes(
    trial: &Departure,
    TimeWindow(start, end): TimeWindow,
    kinds: &[TrackKind],
) -> Vec<String> {
    let has_data = kinds.contains(&TrackKind::Data);
    let seconds = |secs| words::quantity(secs, "s", 4);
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
            trial.senders.iter().any(|it| !it.outages.is_empty()),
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
    let states = trial
        .supply
        .iter()
        .filter(|_| kinds.contains(&TrackKind::State));
    let notes = notes.iter().filter(|it| it.0).map(|it| it.1.into());
    notes.chain(states.map(note_on_states)).collect()
}

fn note_on_states(supply: &RadioStates) -> String {
    let deepest = supply.states.last().map_or("", String::as_str);
    let zero = if supply.sleep_power_w == 0.0 {
        " That sleep draws nothing, which the log scale shows as the line's lowest level."
    } else {
        ""
    };
    format!(
        "Under each {} runs a strip of the radio's states, blank for {deepest}; short ones are widened.{zero}",
        tracks::draw_of(supply).0
    )
}
