//! A chart: a legend, a grid of panels, and notes at the foot.

use super::axis::PlotAxis;
use super::legend::{Group, LegendPlace};
use super::marks::{GAP, Graphic};
use super::text::TEXT;
use super::typeface::Font;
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
    pub height: PanelHeight,
    pub x: PlotAxis,
    pub y: PlotAxis,
    pub marks: Vec<Graphic>,
}

/// How high a panel is, unless the page says how high the whole must be.
#[derive(Clone, Copy)]
pub(crate) enum PanelHeight {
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
    pub legend: LegendPlace,
}

impl Page {
    pub(crate) const SCREEN: Self = Self {
        width: None,
        height: None,
        font: Font::Sans,
        font_size: 9.0,
        has_notes: true,
        legend: LegendPlace::Above,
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

impl Panel {
    /// The x axis, carried on until the text beside the marks fits in `width`.
    pub(super) fn x_with_room(&self, width: f64, font: Font) -> PlotAxis {
        let share = |mark: &Graphic| match mark {
            Graphic::Beside([x, _], text, _) if !self.x.is_fixed => {
                (1.0 - (font.width(text) + GAP + 1.0) / width)
                    / self.x.scale.share(*x).clamp(1e-9, 1.0)
            }
            _ => 1.0,
        };
        let mut axis = self.x.clone();
        axis.scale = axis
            .scale
            .extended(self.marks.iter().map(share).fold(1.0, f64::min).max(0.25));
        axis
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
}
