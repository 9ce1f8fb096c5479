//! A chart: a legend, a grid of panels, and notes at the foot.

use plotters::style::text_anchor::HPos;

use super::font::LINE;
use super::layout::{Layout, MARGIN};
use super::painter::{FAINT_INK, Painter};
use super::{Axis, Font, Group, INK, Mark, Sheet, TEXT};
use crate::model::Error;
use crate::support::words;

/// The panels of a row share their y axis.
pub(crate) struct Chart {
    /// The width that suits it on a screen.
    pub width: f64,
    pub legend: Vec<Group>,
    /// A narrow page gets fewer.
    pub columns: usize,
    pub panels: Vec<Panel>,
    /// Sentences on how to read the chart, and on what it leaves out.
    pub notes: Vec<String>,
}

pub(crate) struct Panel {
    /// The lines above it.
    pub heading: Vec<String>,
    pub height: Height,
    pub x: Axis,
    pub y: Axis,
    pub marks: Vec<Mark>,
}

/// How high a panel is, unless the page says how high the whole must be.
#[derive(Clone, Copy)]
pub(crate) enum Height {
    /// In proportion to its width.
    Shapely,
    Pixels(f64),
    /// At least this much for each name on its y axis.
    Rows(f64),
}

/// What a chart is drawn on. Its lengths are in points.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Page {
    pub width: Option<f64>,
    pub height: Option<f64>,
    pub font: Font,
    pub font_size: f64,
    pub has_notes: bool,
}

impl Page {
    pub(crate) const SCREEN: Self = Self {
        width: None,
        height: None,
        font: Font::Sans,
        font_size: 9.0,
        has_notes: true,
    };

    pub(super) fn pixels(&self, points: f64) -> f64 {
        points * TEXT / self.font_size
    }

    /// The error for a chart that needs `pixels` of the `side`.
    pub(super) fn too_small(&self, side: &str, pixels: f64, advice: &str) -> Error {
        let inches = (pixels * self.font_size / TEXT / 7.2).ceil() / 10.0;
        Error::input(format!(
            "with text of {} pt, this figure needs a {side} of about {inches} in: raise the {side}, \
             lower the font size, or {advice}",
            words::number(self.font_size, 3)
        ))
    }
}

impl Chart {
    /// Panels in a grid that suits their number.
    pub(crate) fn grid(legend: Vec<Group>, panels: Vec<Panel>, notes: Vec<String>) -> Self {
        let columns = match panels.len() {
            0 | 1 => 1,
            2 | 4 => 2,
            _ => 3,
        };
        Self {
            width: if columns == 1 { 600.0 } else { 760.0 },
            legend,
            columns,
            panels,
            notes,
        }
    }

    pub(crate) fn draw(&self, page: &Page) -> Result<Sheet, Error> {
        let layout = Layout::new(self, page)?;
        let sheet = Sheet::new(page, layout.size, |area| {
            let painter = Painter {
                area,
                font: page.font,
            };
            layout
                .legend
                .paint(&painter, [layout.legend_left, MARGIN])?;
            layout
                .frames
                .iter()
                .try_for_each(|frame| frame.paint(&painter))?;
            for (lines, at) in &layout.x_titles {
                painter.lines(lines, *at, INK, HPos::Center)?;
            }
            for (lines, middle) in &layout.y_titles {
                for (text, line) in lines.iter().zip(0..) {
                    painter.upright_text(text, [MARGIN + LINE * f64::from(line), *middle])?;
                }
            }
            let top = layout.size[1] - MARGIN - LINE * (layout.notes.len() as f64 - 0.5);
            painter.lines(&layout.notes, [MARGIN, top], FAINT_INK, HPos::Left)
        });
        sheet.map_err(|error| Error::new(format!("cannot draw a figure: {error}")))
    }
}
