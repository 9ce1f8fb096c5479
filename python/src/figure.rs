//! Figures, and how they are to look.

use pyo3::prelude::*;
use tautlink::{Error, Figure, FigureOptions};

/// SVG, PNG, PDF, the notes and the warnings.
pub(crate) type Drawn = (String, Vec<u8>, Vec<u8>, Vec<String>, Vec<String>);

pub(crate) fn drawn(figure: &Figure) -> Result<Drawn, Error> {
    Ok((
        figure.svg(),
        figure.png()?,
        figure.pdf()?,
        figure.notes().to_vec(),
        figure.warnings(),
    ))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Look {
    width: Option<String>,
    height: Option<String>,
    font: Option<String>,
    font_size: Option<String>,
    x_label: Option<String>,
    y_label: Option<String>,
    x_limits: Option<String>,
    y_limits: Option<String>,
    x_scale: Option<String>,
    y_scale: Option<String>,
    legend: Option<String>,
    only: Vec<String>,
    panels: Vec<String>,
    labels: Vec<(String, String)>,
    notes: bool,
}

impl Look {
    pub(crate) fn options(&self) -> Result<FigureOptions, Error> {
        let [only, panels] =
            [&self.only, &self.panels].map(|it| Vec::from_iter(it.iter().map(String::as_str)));
        let mut options = FigureOptions::new().with_only(&only).with_panels(&panels);
        type With = fn(FigureOptions, &str) -> Result<FigureOptions, Error>;
        let settings: [(_, With); 11] = [
            (&self.x_limits, FigureOptions::with_x_limits),
            (&self.y_limits, FigureOptions::with_y_limits),
            (&self.x_scale, FigureOptions::with_x_scale),
            (&self.y_scale, FigureOptions::with_y_scale),
            (&self.legend, FigureOptions::with_legend),
            (&self.width, FigureOptions::with_width),
            (&self.height, FigureOptions::with_height),
            (&self.font, FigureOptions::with_font),
            (&self.font_size, FigureOptions::with_font_size),
            (&self.x_label, |it, text| Ok(it.with_x_label(text))),
            (&self.y_label, |it, text| Ok(it.with_y_label(text))),
        ];
        for (text, with) in settings {
            options = text.iter().try_fold(options, |it, text| with(it, text))?;
        }
        for (name, text) in &self.labels {
            options = options.with_label(name, text);
        }
        Ok(options.with_notes(self.notes))
    }
}
