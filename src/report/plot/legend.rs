//! The legend. By default it stands above the panels, and so covers no data.

use plotters::style::text_anchor::HPos;

use super::painter::{Colour, FAINT_INK, INK, Marker, Painter, Pen, Xy};
use super::text::LINE;
use super::typeface::Font;

const ROW: f64 = 16.0;
const SWATCH: f64 = 30.0;
const GAP: f64 = 5.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum LegendPlace {
    Above,
    Below,
    /// In a corner of the first panel: 0 or 1 across, and down.
    Inside(Xy),
    Nowhere,
}

/// Entries that start a row of their own, after a heading that may be empty.
pub(crate) struct Group {
    pub heading: &'static str,
    pub entries: Vec<LegendItem>,
}

pub(crate) struct LegendItem {
    pub name: String,
    pub swatch: Swatch,
}

pub(crate) enum Swatch {
    Curve(Option<Pen>, Option<Marker>),
    /// A colour and its opacity.
    Patch(Colour, f64),
}

impl LegendItem {
    pub(crate) fn new(name: &str, swatch: Swatch) -> Self {
        let name = name.to_owned();
        Self { name, swatch }
    }
}

impl Swatch {
    fn width(&self) -> f64 {
        match self {
            Self::Curve(Some(_), _) => SWATCH,
            _ => SWATCH / 2.0,
        }
    }

    fn paint(&self, painter: &Painter, [x, y]: Xy) {
        let right = x + self.width();
        match self {
            Self::Curve(pen, marker) => {
                pen.inspect(|it| painter.line(&[[x, y], [right, y]], it));
                marker.inspect(|it| painter.marker([x.midpoint(right), y], it));
            }
            Self::Patch(colour, opacity) => {
                let (top, bottom) = (y - 5.5, y + 5.5);
                let outline = [[x, top], [right, top], [right, bottom], [x, bottom]];
                painter.fill(&outline, *colour, *opacity)
            }
        }
    }
}

/// An entry with its name in lines, and its place from the legend's corner.
struct PlacedItem<'a> {
    swatch: &'a Swatch,
    lines: Vec<String>,
    width: f64,
    at: Xy,
}

/// Groups with a heading share as many aligned columns as fit. One without has its own.
pub(super) struct Legend<'a> {
    headings: Vec<(&'static str, Xy)>,
    entries: Vec<PlacedItem<'a>>,
    pub height: f64,
}

impl<'a> Legend<'a> {
    pub(super) fn new(groups: &'a [Group], room: f64, most_columns: usize, font: Font) -> Self {
        let groups = || groups.iter().filter(|it| !it.entries.is_empty());
        let indent = groups()
            .map(|it| font.width(it.heading) + 2.0 * GAP)
            .fold(0.0, f64::max);
        let indent_of = |heading: &str| if heading.is_empty() { 0.0 } else { indent };
        let measured = |group: &'a Group| {
            let entry = |LegendItem { name, swatch }: &'a LegendItem| {
                let text_room = room - indent_of(group.heading) - swatch.width() - GAP;
                let lines = font.wrapped(name, text_room, 3);
                let width = swatch.width() + GAP + font.widest(&lines);
                PlacedItem {
                    swatch,
                    lines,
                    width,
                    at: [0.0; 2],
                }
            };
            (group.heading, group.entries.iter().map(entry).collect())
        };
        let groups: Vec<(&str, Vec<PlacedItem>)> = groups().map(measured).collect();
        let headed: Vec<&[PlacedItem]> = groups
            .iter()
            .filter(|it| !it.0.is_empty())
            .map(|it| &it.1[..])
            .collect();
        let shared = column_widths(&headed, room - indent, most_columns);
        let (mut headings, mut entries, mut height) = (Vec::new(), Vec::new(), 0.0);
        for (heading, mut own) in groups {
            headings.push((heading, [0.0, height + ROW / 2.0]));
            let widths = if heading.is_empty() {
                column_widths(&[&own], room, most_columns)
            } else {
                shared.clone()
            };
            for row in own.chunks_mut(widths.len()) {
                for (column, entry) in row.iter_mut().enumerate() {
                    entry.at = [
                        indent_of(heading) + widths[..column].iter().sum::<f64>(),
                        height + ROW / 2.0,
                    ];
                }
                let lines = row.iter().map(|it| it.lines.len()).max().unwrap_or(0);
                height += ROW + LINE * lines.saturating_sub(1) as f64;
            }
            entries.extend(own);
        }
        Self {
            headings,
            entries,
            height,
        }
    }

    /// The same entries one after another, as words are, which takes fewer rows.
    pub(super) fn run_on(mut self, room: f64, font: Font) -> Self {
        let mut headings = self.headings.iter_mut().peekable();
        let (mut left, mut top, mut height) = (0.0, 0.0, 0.0_f64);
        for entry in &mut self.entries {
            let heading = headings
                .next_if(|it| it.1[1] <= entry.at[1])
                .filter(|it| !it.0.is_empty());
            let indent = heading.as_ref().map_or(0.0, |it| font.width(it.0) + GAP);
            if left > 0.0 && left + indent + entry.width > room {
                (left, top) = (0.0, height);
            }
            heading
                .into_iter()
                .for_each(|it| it.1 = [left, top + LINE / 2.0]);
            entry.at = [left + indent, top + LINE / 2.0];
            left += indent + entry.width + 2.0 * GAP;
            height = height.max(top + LINE * entry.lines.len() as f64);
        }
        Self { height, ..self }
    }

    pub(super) fn width(&self) -> f64 {
        self.entries
            .iter()
            .map(|it| it.at[0] + it.width)
            .fold(0.0, f64::max)
    }

    pub(super) fn paint(&self, painter: &Painter, [left, top]: Xy) {
        for &(heading, [across, down]) in &self.headings {
            painter.text(heading, [left + across, top + down], FAINT_INK, HPos::Left);
        }
        for entry in &self.entries {
            let [x, y] = [left + entry.at[0], top + entry.at[1]];
            entry.swatch.paint(painter, [x, y]);
            let start = [x + entry.swatch.width() + GAP, y];
            painter.lines(&entry.lines, start, INK, HPos::Left);
        }
    }
}

/// Each with the gap after it.
fn column_widths(groups: &[&[PlacedItem]], room: f64, most: usize) -> Vec<f64> {
    let widths = |count: usize| {
        let mut columns = vec![0.0; count];
        for (place, entry) in groups.iter().flat_map(|it| it.iter().enumerate()) {
            columns[place % count] = (entry.width + 2.0 * GAP).max(columns[place % count]);
        }
        columns
    };
    let fits = |columns: &Vec<f64>| columns.iter().sum::<f64>() <= room + 2.0 * GAP;
    (2..=most)
        .rev()
        .map(widths)
        .find(fits)
        .unwrap_or_else(|| widths(1))
}
