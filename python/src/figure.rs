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
    only: Vec<String>,
    panels: Vec<String>,
    labels: Vec<(String, String)>,
    notes: bool,
}

impl Look {
    pub(crate) fn options(&self) -> Result<FigureOptions, Error> {
        let (only, panels): (Vec<&str>, Vec<&str>) = (
            self.only.iter().map(|it| &**it).collect(),
            self.panels.iter().map(|it| &**it).collect(),
        );
        let mut options = FigureOptions::new()
            .with_only(&only)
            .with_panels(&panels)
            .with_notes(self.notes);
        options = self
            .width
            .iter()
            .try_fold(options, |it, text| it.with_width(text))?;
        options = self
            .height
            .iter()
            .try_fold(options, |it, text| it.with_height(text))?;
        options = self
            .font
            .iter()
            .try_fold(options, |it, text| it.with_font(text))?;
        options = self
            .font_size
            .iter()
            .try_fold(options, |it, text| it.with_font_size(text))?;
        options = self
            .x_label
            .iter()
            .fold(options, |it, text| it.with_x_label(text));
        options = self
            .y_label
            .iter()
            .fold(options, |it, text| it.with_y_label(text));
        Ok(self
            .labels
            .iter()
            .fold(options, |it, (name, text)| it.with_label(name, text)))
    }
}
