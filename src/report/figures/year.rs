//! A whole trial on a harvest: what comes in and what is drawn, above the store.

use super::selection::chosen_policies;
use super::style;
use super::tracks::DARK;
use crate::model::Error;
use crate::report::options::FigureOptions;
use crate::report::plot::{
    Chart, Colour, Graphic, Group, LegendItem, Panel, PanelHeight, PlotAxis, Scale, Swatch, Xy, hex,
};
use crate::results::{Departure, Slice};
use crate::support::words;

const SUN: Colour = hex(0xeecc66);
const RANGE: f64 = 0.16;

/// The share of the store's panel that the strip of dark times takes, below 0.
const STRIP: f64 = 0.14;

pub(crate) fn year(trial: &Departure, options: &FigureOptions) -> Result<Chart, Error> {
    let year = trial
        .year
        .as_ref()
        .ok_or_else(|| Error::input("the figure harvest needs a [harvest]"))?;
    let names = Vec::from_iter(
        year.policies
            .iter()
            .map(|it| trial.policies[it.0].name.as_str()),
    );
    let shown = Vec::from_iter(
        chosen_policies(&names, options)?
            .into_iter()
            .map(|it| &year.policies[it]),
    );
    let mut labels = trial.policies.clone();
    labels
        .iter_mut()
        .for_each(|it| it.name = options.label(&it.name).to_owned());
    let (styles, unit) = (
        style::styles(&labels),
        if year.is_by_days() { 86_400.0 } else { 1.0 },
    );
    let (width, end) = (year.slice_s / unit, year.end_s / unit);
    let steps = |values: &mut dyn Iterator<Item = f64>| {
        let step = |(place, value): (usize, f64)| {
            [0.0, 1.0].map(|side| [((place as f64 + side) * width).min(end), value])
        };
        Vec::from_iter(values.enumerate().flat_map(step))
    };
    let of = |slices: &[Slice], value: fn(&Slice) -> f64| steps(&mut slices.iter().map(value));

    let harvest: Vec<Xy> = [
        vec![[0.0, f64::MIN]],
        steps(&mut year.harvest_w.iter().copied()),
        vec![[end, f64::MIN]],
    ]
    .concat();
    let (mut powers, mut store, mut lines) = (
        vec![Graphic::Area(harvest, SUN, 0.8)],
        Vec::new(),
        Vec::new(),
    );
    let dark = Vec::from_iter(shown.iter().filter(|it| it.1.iter().any(|it| it.is_dark)));
    for (policy, slices) in &shown {
        let (mut pen, lowest) = (styles[*policy].pen, of(slices, |it| it.lowest_j));
        pen.width = 1.1;
        powers.push(Graphic::Line(of(slices, |it| it.draw_w), pen));
        let range = of(slices, |it| it.highest_j)
            .into_iter()
            .chain(lowest.iter().rev().copied());
        store.push(Graphic::Area(
            range.collect(),
            pen.colour,
            RANGE / shown.len() as f64,
        ));
        lines.push(Graphic::Line(lowest, pen));
    }
    let foot = if dark.is_empty() {
        0.0
    } else {
        -STRIP * year.capacity_j
    };
    for (row, (policy, slices)) in dark.iter().enumerate() {
        let height = -0.8 * foot / dark.len() as f64;
        let (middle, mut first) = (0.2 * foot - (row as f64 + 0.5) * height, 0.0);
        for run in slices.chunk_by(|a, b| a.is_dark == b.is_dark) {
            let last = first + run.len() as f64 * width;
            let colour = if shown.len() > 1 {
                styles[*policy].pen.colour
            } else {
                DARK
            };
            store.extend(
                run[0]
                    .is_dark
                    .then(|| Graphic::bar([first, last], middle, 0.45 * height, colour, 1.0)),
            );
            first = last;
        }
    }
    store.extend(lines);

    let panel = |y, marks| Panel {
        heading: Vec::new(),
        height: PanelHeight::Pixels(140.0),
        x: PlotAxis::new(
            "time",
            if year.is_by_days() { "days" } else { "s" },
            Scale::Linear {
                low: 0.0,
                high: end,
            },
        ),
        y,
        marks,
    };
    let draws = shown.iter().flat_map(|it| it.1.iter().map(|it| it.draw_w));
    let watts = Scale::linear(draws.chain(year.harvest_w.iter().copied()).chain([0.0]));
    let joules = Scale::Linear {
        low: foot,
        high: 1.04 * year.capacity_j,
    };
    let mut legend = style::legend(&labels, &styles, |policy| {
        shown.iter().any(|it| it.0 == policy)
    });
    let mut entries = vec![LegendItem::new("harvest", Swatch::Patch(SUN, 0.8))];
    entries.extend(
        (shown.len() == 1 && !dark.is_empty())
            .then(|| LegendItem::new("dark", Swatch::Patch(DARK, 1.0))),
    );
    legend.push(Group {
        heading: "",
        entries,
    });
    let slice = if year.slice_s == 86_400.0 {
        "day".to_owned()
    } else {
        words::span(year.slice_s)
    };
    let notes = [
        format!("{} The lines above are all that the device draws, as a mean over each {slice}.", year.caption),
        "Those below are the least that the store holds then, and the shade reaches up to the most.".into(),
        if dark.is_empty() { "The device is never dark." } else { "Bars under the store mark when the device was dark." }.into(),
    ];
    Ok(Chart {
        width: 720.0,
        legend,
        columns: 1,
        panels: vec![
            panel(PlotAxis::new("mean power", "W", watts), powers),
            panel(PlotAxis::new("store", "J", joules), store),
        ],
        notes: notes.into(),
    })
}
