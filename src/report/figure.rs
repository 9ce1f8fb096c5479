//! A drawn figure.

use std::path::Path;

use super::plot::{Chart, Page, Picture};
use crate::model::Error;
use crate::support::files::{create_folder, write_file};
use crate::support::words::excerpt;

/// Files by name.
pub(super) type Files = Vec<(String, Vec<u8>)>;

/// One picture, which can be had as SVG, PDF or PNG.
#[derive(Debug, Clone)]
pub struct Figure {
    pub(super) picture: Picture,
    notes: Vec<String>,
}

impl Figure {
    pub(super) fn new(chart: &mut Chart, page: &Page) -> Result<Self, Error> {
        let first = &chart.panels[0].x;
        let differ = chart
            .panels
            .iter()
            .any(|it| it.x.title == first.title && it.x.scale != first.scale);
        chart
            .notes
            .extend(differ.then(|| "Each panel has its own scale.".into()));
        chart.notes.retain(|it| !it.is_empty());
        Ok(Self {
            picture: Picture::new(chart, page)?,
            notes: chart.notes.clone(),
        })
    }

    /// As SVG, in which text stays text.
    pub fn svg(&self) -> String {
        self.picture.svg.clone()
    }

    /// As a vector PDF, with its fonts embedded.
    pub fn pdf(&self) -> Result<Vec<u8>, Error> {
        self.picture.pdf()
    }

    /// As a PNG of 300 dots an inch.
    pub fn png(&self) -> Result<Vec<u8>, Error> {
        self.picture.png()
    }

    /// Writes it in the format that the path ends in.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let ending = path.extension().unwrap_or_default().to_string_lossy();
        let bytes = self
            .bytes(&ending)
            .map_err(|error| error.within(path.display()))?;
        path.parent().map(create_folder).transpose()?;
        write_file(path, &bytes)
    }

    /// What it shows and what it leaves out, for a caption.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What is wrong with it: letters that no font on this machine has.
    pub fn warnings(&self) -> Vec<String> {
        let letters = self.picture.boxed_letters();
        Vec::from_iter((!letters.is_empty()).then(|| {
            format!(
                "no font on this machine has {:?}, so the PDF and the PNG show boxes there: install one, such as Noto",
                excerpt(&letters)
            )
        }))
    }

    /// Files called `name`, with these endings.
    pub(crate) fn files(&self, name: &str, endings: &[&str]) -> Result<Files, Error> {
        endings
            .iter()
            .map(|ending| Ok((format!("{name}.{ending}"), self.bytes(ending)?)))
            .collect()
    }

    fn bytes(&self, ending: &str) -> Result<Vec<u8>, Error> {
        match ending.to_lowercase().as_str() {
            "svg" => Ok(self.svg().into_bytes()),
            "pdf" => self.pdf(),
            "png" => self.png(),
            _ => Err(Error::input("a figure's file ends in .pdf, .svg or .png")),
        }
    }
}
