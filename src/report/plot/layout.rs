//! Where each part of a chart goes, so that no text meets another at any size.

use plotters::style::text_anchor::HPos;

use super::axis::{PlotAxis, Scale};
use super::chart::{Chart, Page, Panel, PanelHeight};
use super::legend::{Legend, LegendPlace};
use super::painter::{FAINT_INK, INK, Painter, WHITE, Xy};
use super::pane::{Pane, TICK};
use super::text::LINE;
use super::ticks::{Room, Ruler};
use super::typeface::Font;
use crate::model::Error;

const MARGIN: f64 = 4.0;
const RIGHT_MARGIN: f64 = 17.0;
const GUTTER: f64 = 26.0;
const ROW_GAP: f64 = 7.0;

/// Columns are no narrower than the first, and a lone panel than the second.
const NARROWEST: [f64; 2] = [125.0, 70.0];
const LOWEST: f64 = 26.0;

/// A title or a heading of more lines than this is shortened.
const MOST_LINES: usize = 4;

/// A legend runs on where its columns would take over the first share of the height. If it still takes
/// over the second, the panels grow.
const LEGEND_SHARES: [f64; 2] = [0.15, 0.2];

pub(super) struct Arrangement<'a> {
    pub size: Xy,
    legend: Legend<'a>,
    legend_corner: Xy,
    panes: Vec<Pane<'a>>,
    /// Each with the middle of its first line.
    x_titles: Vec<(Vec<String>, Xy)>,
    /// Each with the height of its middle.
    y_titles: Vec<(Vec<String>, f64)>,
    notes: Vec<String>,
}

/// The sizes that all else follows from.
struct Sizing<'a> {
    chart: &'a Chart,
    font: Font,
    legend: LegendPlace,
    runs_on: bool,
    width: f64,
    columns: usize,
    /// What the panels' own heights are multiplied by.
    stretch: f64,
}

impl<'a> Arrangement<'a> {
    pub(super) fn new(chart: &'a Chart, page: &Page) -> Result<Self, Error> {
        let mut grid = Sizing {
            chart,
            font: page.font,
            legend: page.legend,
            runs_on: false,
            width: page.width.map_or(chart.width, |it| page.pixels(it)),
            columns: chart.columns,
            stretch: 1.0,
        };
        while grid.columns > 1 && grid.panel_width(grid.left_edge()) < NARROWEST[0] {
            grid.columns -= 1;
        }
        let mut layout = grid.layout(page.has_notes);
        let lack = NARROWEST[1] - layout.panes[0].size[0];
        if lack > 0.0 {
            return Err(page.too_small("width", grid.width + 2.0 * lack, "shorten the labels"));
        }
        let lack = layout.legend.width() + 2.0 * MARGIN - layout.panes[0].size[0];
        if grid.has_legend_inside() && lack > 0.0 {
            let needed = grid.width + lack * grid.columns as f64;
            return Err(page.too_small("width", needed, "put the legend above"));
        }
        let height = page.height.map(|it| page.pixels(it));
        let [columns, rows] = LEGEND_SHARES;
        if !grid.has_legend_inside()
            && layout.legend.height > columns * height.unwrap_or(layout.size[1])
        {
            grid.runs_on = true;
            layout = grid.layout(page.has_notes);
        }
        let needed = match page.legend {
            LegendPlace::Inside(_) => {
                layout.size[1] * (layout.legend.height + 2.0 * MARGIN) / layout.panes[0].size[1]
            }
            _ => layout.legend.height / rows,
        };
        let Some(height) = height.or(Some(needed).filter(|&it| it > layout.size[1])) else {
            return Ok(layout);
        };
        // Lower panels can need wider titles, and so more lines elsewhere.
        for _ in 0..4 {
            let own: f64 = grid.rows().map(|row| grid.height(&row[0])).sum();
            let least = grid
                .rows()
                .map(|row| grid.lowest(&row[0]) / grid.height(&row[0]));
            let (rest, least) = (layout.size[1] - own, least.fold(0.0, f64::max));
            if height - rest < own * least {
                return Err(page.too_small("height", rest + own * least, "choose fewer panels"));
            }
            grid.stretch *= (height - rest) / own;
            layout = grid.layout(page.has_notes);
        }
        if grid.has_legend_inside() && layout.legend.height + MARGIN > layout.panes[0].size[1] {
            return Err(page.too_small("height", needed, "put the legend above"));
        }
        layout.size[1] = height;
        Ok(layout)
    }

    pub(super) fn paint(&self, painter: &Painter) {
        self.panes.iter().for_each(|it| it.paint(painter));
        let [left, top] = self.legend_corner;
        let (right, foot) = (left + self.legend.width(), top + self.legend.height);
        painter.fill(
            &[[left, top], [right, top], [right, foot], [left, foot]],
            WHITE,
            0.85,
        );
        self.legend.paint(painter, self.legend_corner);
        for (lines, at) in &self.x_titles {
            painter.lines(lines, *at, INK, HPos::Center);
        }
        for (lines, middle) in &self.y_titles {
            for (text, line) in lines.iter().zip(0..) {
                painter.upright_text(text, [MARGIN + LINE * f64::from(line), *middle]);
            }
        }
        let top = self.size[1] - MARGIN - LINE * (self.notes.len() as f64 - 0.5);
        painter.lines(&self.notes, [MARGIN, top], FAINT_INK, HPos::Left)
    }
}

impl<'a> Sizing<'a> {
    fn rows(&self) -> std::slice::Chunks<'a, Panel> {
        self.chart.panels.chunks(self.columns)
    }

    fn has_legend_inside(&self) -> bool {
        matches!(self.legend, LegendPlace::Inside(_))
    }

    fn legend(&self, room: f64) -> Legend<'a> {
        let (groups, font) = (&self.chart.legend, self.font);
        match self.legend {
            LegendPlace::Nowhere => Legend::new(&[], room, 1, font),
            LegendPlace::Inside(_) => Legend::new(groups, room, 1, font),
            _ if self.runs_on => Legend::new(groups, room, 1, font).run_on(room, font),
            _ => Legend::new(groups, room, 6, font),
        }
    }

    fn panel_width(&self, left: f64) -> f64 {
        (self.width - left - RIGHT_MARGIN + GUTTER) / self.columns as f64 - GUTTER
    }

    fn widest_name(&self) -> f64 {
        (0.37 * self.width).min(230.0)
    }

    fn height(&self, panel: &Panel) -> f64 {
        self.stretch
            * match (panel.height, &panel.y.scale) {
                (PanelHeight::Pixels(pixels), _) => pixels,
                (PanelHeight::Rows(each), Scale::Names(names)) => {
                    let lines =
                        |name: &String| self.font.wrapped(name, self.widest_name(), 3).len();
                    let lines = names.iter().map(lines).max().unwrap_or(0);
                    each.max(LINE * lines as f64 + 4.0) * names.len().max(2) as f64
                }
                _ => ((self.width - 50.0) / self.columns as f64
                    * [0.56, 0.62, 0.7][self.columns.min(3) - 1])
                    .clamp(80.0, 300.0),
            }
    }

    fn lowest(&self, panel: &Panel) -> f64 {
        match &panel.y.scale {
            Scale::Names(names) => LINE * names.len() as f64,
            _ => LOWEST,
        }
    }

    /// Axes of one quantity share their unit, whatever their ranges.
    fn ruler(&self, own: &PlotAxis, side: fn(&Panel) -> &PlotAxis, room: Room) -> Ruler {
        let all = self.chart.panels.iter().map(side);
        let alike = all.filter(|it| (&it.title, &it.unit) == (&own.title, &own.unit));
        Ruler::new(own, &alike.collect::<Vec<_>>(), room, self.font)
    }

    fn y_ruler(&self, panel: &Panel) -> Ruler {
        self.ruler(
            &panel.y,
            |it| &it.y,
            Room::Up(self.height(panel), self.widest_name()),
        )
    }

    /// The lines of each y title, and the first and last of the rows that it stands beside.
    fn y_titles(&self) -> Vec<(Vec<String>, [usize; 2])> {
        let rows: Vec<_> = self
            .rows()
            .map(|row| (self.y_ruler(&row[0]).title, self.height(&row[0])))
            .collect();
        let is_shared = rows.iter().all(|it| it.0 == rows[0].0);
        let title = |(first, rows): (usize, &[(String, f64)])| {
            let room = rows.iter().map(|it| it.1 + 2.0 * ROW_GAP).sum();
            (
                self.font.wrapped(&rows[0].0, room, MOST_LINES),
                [first, first + rows.len() - 1],
            )
        };
        rows.chunks(if is_shared { rows.len() } else { 1 })
            .enumerate()
            .map(title)
            .collect()
    }

    fn left_edge(&self) -> f64 {
        let titles = self.y_titles().into_iter();
        let lines = titles.map(|it| it.0.len()).max().unwrap_or(0);
        let labels = self.rows().map(|row| self.y_ruler(&row[0]).widest_label);
        let titles = LINE * lines as f64 + if lines > 0 { 4.0 } else { 0.0 };
        MARGIN + titles + labels.fold(0.0, f64::max) + 2.0 * TICK
    }

    fn layout(&self, has_notes: bool) -> Arrangement<'a> {
        let (chart, left, room) = (self.chart, self.left_edge(), self.width - 2.0 * MARGIN);
        let width = self.panel_width(left);
        let legend = self.legend(room);
        let shares_title = chart
            .panels
            .iter()
            .all(|it| it.x.title == chart.panels[0].x.title);
        let (mut panes, mut x_titles) = (Vec::<Pane>::new(), Vec::new());
        let mut top = MARGIN
            + if self.legend == LegendPlace::Above {
                legend.height
            } else {
                0.0
            };
        for row in self.rows() {
            let first = panes.len();
            panes.extend((first..first + row.len()).map(|place| self.pane(place, left, width)));
            let (is_last, row) = (panes.len() == chart.panels.len(), &mut panes[first..]);
            let lines = row.iter().map(|it| it.heading.len()).max().unwrap_or(0);
            top += ROW_GAP + LINE * lines as f64;
            row.iter_mut().for_each(|pane| pane.corner[1] = top);
            top += row[0].size[1] + row.iter().map(Pane::foot).fold(0.0, f64::max);
            let titled = match (shares_title, is_last) {
                (true, true) => vec![(&row[0], left.midpoint(self.width - RIGHT_MARGIN))],
                (true, false) => Vec::new(),
                _ => row
                    .iter()
                    .map(|it| (it, it.corner[0] + width / 2.0))
                    .collect(),
            };
            let (above, own_span) = (top, width + GUTTER - 6.0);
            let span = if shares_title { room } else { own_span };
            for (pane, middle) in titled {
                let lines = self.font.wrapped(&pane.x.title, span, MOST_LINES);
                let middle = middle.min(self.width - MARGIN - self.font.widest(&lines) / 2.0);
                top = top.max(above + LINE * lines.len() as f64 + 2.0);
                x_titles.push((lines, [middle, above + LINE / 2.0 + 2.0]));
            }
        }
        let beside = |(lines, [first, last]): (Vec<String>, [usize; 2])| {
            let (first, last) = (&panes[first * self.columns], &panes[last * self.columns]);
            (
                lines,
                first.corner[1].midpoint(last.corner[1] + last.size[1]),
            )
        };
        let mut legend_corner = [
            left.min(self.width - MARGIN - legend.width()).max(MARGIN),
            MARGIN,
        ];
        match self.legend {
            LegendPlace::Below => {
                (legend_corner[1], top) = (top + MARGIN, top + MARGIN + legend.height)
            }
            LegendPlace::Inside(corner) => {
                let (pane, own) = (&panes[0], [legend.width(), legend.height]);
                let spare = |side: usize| pane.size[side] - own[side] - 2.0 * MARGIN;
                legend_corner = [0, 1].map(|it| pane.corner[it] + MARGIN + corner[it] * spare(it));
            }
            _ => {}
        }
        let mut notes = Vec::new();
        if has_notes {
            notes = self.font.wrapped(&chart.notes.join(" "), room, usize::MAX);
        }
        if !notes.is_empty() {
            top += 5.0 + LINE * notes.len() as f64;
        }
        Arrangement {
            size: [self.width, top + MARGIN],
            legend_corner,
            legend,
            y_titles: self.y_titles().into_iter().map(beside).collect(),
            x_titles,
            panes,
            notes,
        }
    }

    fn pane(&self, place: usize, left: f64, width: f64) -> Pane<'a> {
        let (panel, column) = (&self.chart.panels[place], place % self.columns);
        let corner = [left + (width + GUTTER) * column as f64, 0.0];
        let inner = GUTTER / 2.0 - 1.0;
        let overhang = [
            if column == 0 { left - 1.0 } else { inner },
            if column + 1 == self.columns {
                RIGHT_MARGIN - 1.0
            } else {
                inner
            },
        ];
        let x_axis = panel.x_with_room(width, self.font);
        let x = self.ruler(&x_axis, |it| &it.x, Room::Across(width, overhang));
        let below = self.chart.panels.get(place + self.columns);
        let is_labelled_below = below.is_some_and(|it| it.x_with_room(width, self.font) == x_axis);
        let lines = |text: &String| self.font.wrapped(text, width + overhang[1], MOST_LINES);
        let y = self.y_ruler(panel);
        Pane {
            panel,
            corner,
            size: [width, self.height(panel)],
            heading: panel.heading.iter().flat_map(lines).collect(),
            x_scale: x_axis.scale,
            x: if is_labelled_below { x.unlabelled() } else { x },
            y: if column == 0 { y } else { y.unlabelled() },
        }
    }
}
