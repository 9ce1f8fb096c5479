//! A panel with its place on the page, and its painting.

use plotters::prelude::{ChartBuilder, TRANSPARENT};
use plotters::style::text_anchor::HPos;

use super::axis::Scale;
use super::chart::Panel;
use super::painter::{IN_MEMORY, INK, Painter, Pen, UNITS_PER_PIXEL, Xy, hex, units};
use super::tags;
use super::text::LINE;
use super::ticks::Ruler;

pub(super) const TICK: f64 = 3.5;

const AXIS_PEN: Pen = Pen::solid(hex(0x444444), 0.8);
const GRID_PEN: Pen = Pen::solid(hex(0xe2e2e2), 0.7);
const FINE_GRID_PEN: Pen = Pen::solid(hex(0xf1f1f1), 0.6);

pub(super) struct Pane<'a> {
    pub panel: &'a Panel,
    pub corner: Xy,
    pub size: Xy,
    pub heading: Vec<String>,
    /// The panel's, with room for its labels.
    pub x_scale: Scale,
    pub x: Ruler,
    pub y: Ruler,
}

impl Pane<'_> {
    /// What its ticks and their labels take below it.
    pub(super) fn foot(&self) -> f64 {
        let lines = self.x.ticks.iter().map(|it| it.1.len()).max().unwrap_or(0);
        2.0 * TICK + LINE * lines as f64
    }

    pub(super) fn paint(&self, painter: &Painter) {
        let ([left, top], [width, height], panel) = (self.corner, self.size, self.panel);
        let (left_room, bottom_room) = (units(left), units(2.0 * TICK));
        let size = (left_room + units(width), units(height) + bottom_room);
        let area = painter.area.clone().shrink((0, units(top)), size);
        let mut chart = ChartBuilder::on(&area)
            .y_label_area_size(left_room)
            .x_label_area_size(bottom_room)
            .build_cartesian_2d(self.x.clone(), self.y.clone())
            .expect(IN_MEMORY);
        let mut mesh = chart.configure_mesh();
        if matches!(self.x_scale, Scale::Names(_)) {
            mesh.disable_x_mesh();
        }
        if matches!(panel.y.scale, Scale::Names(_)) {
            mesh.disable_y_mesh();
        }
        mesh.axis_style(AXIS_PEN.style())
            .bold_line_style(GRID_PEN.style())
            .light_line_style(FINE_GRID_PEN.style())
            .set_all_tick_mark_size(units(TICK))
            // Its own labels are empty, and so leave no element.
            .label_style(&TRANSPARENT)
            .draw()
            .expect(IN_MEMORY);
        let place = |[across, up]: Xy| {
            let (x, y) = chart.backend_coord(&(across.clamp(0.0, 1.0), up.clamp(0.0, 1.0)));
            [x, y].map(|units| f64::from(units) / UNITS_PER_PIXEL)
        };
        // A 0 on a log axis lies endlessly far out.
        let share = |[x, y]: Xy| {
            [self.x_scale.share(x), panel.y.scale.share(y)].map(|it| it.clamp(-1e6, 1e6))
        };
        let breaks = [
            self.x_scale.break_share().map(|share| place([share, 0.0])),
            panel.y.scale.break_share().map(|share| place([0.0, share])),
        ];
        for at in breaks.into_iter().flatten() {
            paint_break(painter, at);
        }
        for mark in &panel.marks {
            mark.paint(painter, &share, &place);
        }
        tags::paint(painter, &panel.marks, &share, &place);
        self.paint_labels(painter)
    }

    fn paint_labels(&self, painter: &Painter) {
        let ([left, top], [width, height]) = (self.corner, self.size);
        let first = top - LINE * (self.heading.len() as f64 - 0.5) - 2.0;
        painter.lines(&self.heading, [left, first], INK, HPos::Left);
        for (share, lines) in &self.x.ticks {
            let at = [left + share * width, top + height + TICK + 2.0 + LINE / 2.0];
            painter.lines(lines, at, INK, HPos::Center);
        }
        for (share, lines) in &self.y.ticks {
            let first = top + (1.0 - share) * height - LINE * (lines.len() as f64 - 1.0) / 2.0;
            painter.lines(lines, [left - 2.0 * TICK, first], INK, HPos::Right);
        }
    }
}

/// Two slashes across an axis.
fn paint_break(painter: &Painter, [x, y]: Xy) {
    for [x, y] in [-1.2, 1.2].map(|shift| [x + shift, y + shift]) {
        painter.line(&[[x - 3.5, y + 3.5], [x + 3.5, y - 3.5]], &AXIS_PEN);
    }
}
