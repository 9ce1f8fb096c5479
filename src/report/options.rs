//! The caller's wishes for a figure.

use std::ops::RangeInclusive;

use super::Figure;
use super::axes::AxisOptions;
use super::choice::find;
use super::plot::{Chart, Font, LegendPlace, Page};
use crate::config::Decimal;
use crate::model::Error;
use crate::support::words::{excerpt, number};

/// In points.
const UNITS: [(&str, f64); 5] = [
    ("in", 72.0),
    ("cm", 72.0 / 2.54),
    ("mm", 72.0 / 25.4),
    ("pt", 1.0),
    ("px", 0.75),
];
const SIDES: RangeInclusive<f64> = 36.0..=2160.0;
const FONT_SIZES: RangeInclusive<f64> = 3.0..=72.0;

const LEGENDS: [(&str, LegendPlace); 7] = [
    ("above", LegendPlace::Above),
    ("below", LegendPlace::Below),
    ("top-left", LegendPlace::Inside([0.0, 0.0])),
    ("top-right", LegendPlace::Inside([1.0, 0.0])),
    ("bottom-left", LegendPlace::Inside([0.0, 1.0])),
    ("bottom-right", LegendPlace::Inside([1.0, 1.0])),
    ("none", LegendPlace::Nowhere),
];

/// How a figure is drawn, and what it shows. Each method does what the flag of `tautlink plot` does.
#[derive(Debug, Clone)]
pub struct FigureOptions {
    pub(super) page: Page,
    pub(super) policies: Vec<String>,
    pub(super) panels: Vec<String>,
    labels: Vec<(String, String)>,
    pub(super) axes: [AxisOptions; 2],
}

impl Default for FigureOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl FigureOptions {
    /// For a paper's column: 3.5 inches wide, with text of 8 points.
    pub fn new() -> Self {
        let mut options = Self::screen();
        (options.page.width, options.page.font_size) = (Some(252.0), 8.0);
        options
    }

    /// As in the report: as wide as suits the figure, with text of 9 points.
    pub fn screen() -> Self {
        Self {
            page: Page::SCREEN,
            policies: Vec::new(),
            panels: Vec::new(),
            labels: Vec::new(),
            axes: Default::default(),
        }
    }

    /// The whole width, in `in`, `cm`, `mm`, `pt` or `px`: `"88 mm"`.
    pub fn with_width(mut self, width: &str) -> Result<Self, Error> {
        self.page.width = Some(points("width", width, None, SIDES)?);
        Ok(self)
    }

    /// The whole height. Otherwise it follows from the width and the panels.
    pub fn with_height(mut self, height: &str) -> Result<Self, Error> {
        self.page.height = Some(points("height", height, None, SIDES)?);
        Ok(self)
    }

    /// `"sans"` or `"serif"`, which are built in; or `"times"`, the machine's font with those metrics.
    pub fn with_font(mut self, font: &str) -> Result<Self, Error> {
        self.page.font = match font.trim().to_lowercase().as_str() {
            "sans" | "sans-serif" => Font::Sans,
            "serif" => Font::Serif,
            "times" if Font::Times.is_at_hand() => Font::Times,
            "times" => {
                return Err(Error::input(
                    "this machine has no font with Times's metrics: install Liberation Serif (in Debian, fonts-liberation), or use serif",
                ));
            }
            _ => {
                return Err(Error::input(format!(
                    "the font is sans, serif or times, not {:?}",
                    excerpt(font)
                )));
            }
        };
        Ok(self)
    }

    /// The size of all text, in points unless it has a unit. Lines and markers grow with it.
    pub fn with_font_size(mut self, size: &str) -> Result<Self, Error> {
        self.page.font_size = points("font size", size, Some(1.0), FONT_SIZES)?;
        Ok(self)
    }

    /// Shows only these policies, or all if there are none.
    pub fn with_only(mut self, policies: &[&str]) -> Self {
        self.policies = policies.iter().map(|it| it.trim().to_owned()).collect();
        self
    }

    /// Shows only these panels: swept values such as `horizon=60`, or the departure figure's `data`,
    /// `rate`, `state`, `gain` and `level`. A swept key alone asks for a panel for each of its values.
    pub fn with_panels(mut self, panels: &[&str]) -> Self {
        self.panels = panels.iter().map(|it| it.trim().to_owned()).collect();
        self
    }

    /// Writes `text` in place of the `name` of a policy, a key or an entry of the legend. Like any
    /// text in a figure, it may hold a formula: `$\tau_1$`.
    pub fn with_label(mut self, name: &str, text: &str) -> Self {
        self.labels.push((name.trim().to_owned(), text.to_owned()));
        self
    }

    /// The x axis's title. The unit is added, unless the title ends in it: `"Energy (mJ)"`.
    pub fn with_x_label(mut self, text: &str) -> Self {
        self.axes[0].label = Some(text.to_owned());
        self
    }

    /// The y axis's title, likewise.
    pub fn with_y_label(mut self, text: &str) -> Self {
        self.axes[1].label = Some(text.to_owned());
        self
    }

    /// `"LOW..HIGH"`, of which one may be left out. A number without a unit reads as those on the axis do.
    pub fn with_x_limits(mut self, limits: &str) -> Result<Self, Error> {
        self.axes[0].set_limits(limits).map(|()| self)
    }

    /// The y axis's ends, likewise.
    pub fn with_y_limits(mut self, limits: &str) -> Result<Self, Error> {
        self.axes[1].set_limits(limits).map(|()| self)
    }

    /// `"log"` or `"linear"`.
    pub fn with_x_scale(mut self, scale: &str) -> Result<Self, Error> {
        self.axes[0].set_scale(scale).map(|()| self)
    }

    /// The y axis's scale, likewise.
    pub fn with_y_scale(mut self, scale: &str) -> Result<Self, Error> {
        self.axes[1].set_scale(scale).map(|()| self)
    }

    /// `"above"`, `"below"`, `"none"`, or a corner of the first panel such as `"top-left"`.
    pub fn with_legend(mut self, place: &str) -> Result<Self, Error> {
        let names = LEGENDS.map(|it| it.0);
        self.page.legend = LEGENDS[find(
            &place.trim().replace(' ', "-"),
            &names,
            "place for a legend called",
        )?]
        .1;
        Ok(self)
    }

    /// Whether the notes are drawn at the foot. [`Figure::notes`](super::Figure::notes) has them either way.
    pub fn with_notes(mut self, notes: bool) -> Self {
        self.page.has_notes = notes;
        self
    }

    /// What to call the thing of this `name`.
    pub(super) fn label<'a>(&'a self, name: &'a str) -> &'a str {
        self.own_label(name).unwrap_or(name)
    }

    /// Whether an axis's title ends in this unit, under any prefix.
    pub(super) fn asks_for(&self, unit: &str) -> bool {
        self.axes
            .iter()
            .flat_map(|it| &it.label)
            .any(|it| super::plot::power_in(it, unit).is_some())
    }

    pub(super) fn own_label(&self, name: &str) -> Option<&str> {
        let label = self
            .labels
            .iter()
            .rfind(|it| it.0.eq_ignore_ascii_case(name));
        label.map(|it| it.1.as_str())
    }

    /// Draws the chart with these axes and labels. `named` are the things whose
    /// labels it has already.
    pub(super) fn draw(&self, mut chart: Chart, named: &[&str]) -> Result<Figure, Error> {
        let is_labelled = |text: &str| named.iter().any(|it| self.label(it) == text);
        let entries = chart.legend.iter_mut().flat_map(|it| &mut it.entries);
        let entries: Vec<_> = entries.filter(|it| !is_labelled(&it.name)).collect();
        let mut known = named.to_vec();
        known.extend(entries.iter().map(|it| &*it.name));
        for (name, _) in &self.labels {
            find(name, &known, "thing to label called")?;
        }
        for entry in entries {
            entry.name = self.label(&entry.name).to_owned();
        }
        for (side, axis) in self.axes.iter().enumerate() {
            axis.apply(&mut chart, side)?;
        }
        Figure::new(&mut chart, &self.page)
    }
}

fn points(
    what: &str,
    text: &str,
    bare: Option<f64>,
    range: RangeInclusive<f64>,
) -> Result<f64, Error> {
    let length = Decimal::parse_start(text.trim()).and_then(|(number, unit)| {
        let unit = unit
            .trim()
            .to_lowercase()
            .replace("inches", "in")
            .replace("inch", "in");
        let size = UNITS.iter().find(|it| it.0 == unit).map(|it| it.1);
        Some(number.to_f64() * size.or(bare.filter(|_| unit.is_empty()))?)
    });
    length.filter(|it| range.contains(it)).ok_or_else(|| {
        let (per, unit, example) = if bare.is_some() { (1.0, "pt", "8 pt") } else { (72.0, "in", "3.5 in") };
        let [least, most] = [range.start(), range.end()].map(|it| number(it / per, 3));
        Error::input(format!(
            "the {what} is from {least} to {most} {unit}, written in in, cm, mm, pt or px as in \"{example}\", not {:?}",
            excerpt(text)
        ))
    })
}
