//! The figures and the pages, as files.

use super::catalogue::KINDS;
use super::figure::Files;
use super::figures::Selection;
use super::page::{self, About};
use super::{Figure, FigureOptions, figures};
use crate::model::Error;
use crate::results::{CampaignSummary, Departure};

/// The departure figure in each format, and a page on which the `whole` trial can be explored.
pub(crate) fn departure_files(
    figure: &Figure,
    trial: &Departure,
    whole: &Departure,
    options: &FigureOptions,
) -> Result<Files, Error> {
    let mut files = figure.files("departure", &["svg", "png", "pdf"])?;
    if trial.year.is_some() {
        let own = FigureOptions::screen();
        files.extend(Figure::harvest(trial, &own)?.files("harvest", &["svg", "png", "pdf"])?);
    }
    let explorer = page::explorer(figure, trial, whole, options)?;
    let page = page::document("tautlink: one trial", &explorer);
    files.push(("departure.html".into(), page.into()));
    Ok(files)
}

/// `report.html`, and the figures that have something to show. `trial` is the first one, as its
/// figure shows it and as a whole.
pub(crate) fn campaign_files(
    summary: &CampaignSummary,
    trial: Option<[&Departure; 2]>,
    about: &About,
) -> Result<Files, Error> {
    let options = FigureOptions::screen();
    let selection = Selection::new(summary, &options)?;
    let (mut files, mut figures) = (Files::new(), String::new());
    if let Some([trial, _]) = trial.filter(|it| it[0].year.is_some()) {
        let (figure, caption) = (
            Figure::harvest(trial, &options)?,
            "<b>Harvest and store.</b> What comes in, what the device draws and what is left, through the first trial.",
        );
        figures += &page::figure("harvest", caption, &figure.svg());
        files.extend(figure.files("harvest", &["svg", "png"])?);
    }
    for kind in &KINDS {
        let Some(chart) = (kind.chart)(&selection) else {
            continue;
        };
        let figure = Figure::new(chart, &options.page)?;
        figures += &page::figure(kind.name, kind.caption, &figure.svg());
        files.extend(figure.files(kind.name, &["svg", "png"])?);
    }
    if let Some([trial, whole]) = trial {
        let trial = figures::abridged(trial);
        let figure = Figure::departure(&trial, &options)?;
        figures += &page::explorer(&figure, &trial, whole, &options)?;
        files.extend(figure.files("departure", &["svg", "png"])?);
    }
    let page = page::report(summary, figures, about);
    files.push(("report.html".into(), page.into()));
    Ok(files)
}
