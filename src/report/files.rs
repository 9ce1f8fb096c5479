//! The figures and the pages, as files.

use super::catalogue::KINDS;
use super::figure::Files;
use super::figures::Selection;
use super::page::{self, About};
use super::plot::{Page, Picture};
use super::{Figure, FigureOptions, figures};
use crate::model::Error;
use crate::results::{CampaignSummary, Departure};

const YEAR_CAPTION: &str = "<b>Harvest and store.</b> What comes in, what the device draws and what is left, through the first trial.";

/// The width of a figure on a phone, in points.
const PHONE: f64 = 270.0;

/// The departure figure in each format, and a page on which the `whole` trial can be explored.
pub(crate) fn departure_files(
    figure: &Figure,
    trial: &Departure,
    whole: &Departure,
    campaign: &str,
    options: &FigureOptions,
) -> Result<Files, Error> {
    let mut files = figure.files("departure", &["svg", "png", "pdf"])?;
    if trial.year.is_some() {
        let own = FigureOptions::screen();
        files.extend(Figure::harvest(trial, &own)?.files("harvest", &["svg", "png", "pdf"])?);
    }
    let explorer = page::explorer(figure, trial, whole, options)?;
    let page = page::trial(campaign, &whole.caption, &explorer);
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
    let year = trial
        .filter(|it| it[0].year.is_some())
        .map(|it| figures::year(it[0], &options));
    let year = year.transpose()?.map(|it| ("harvest", YEAR_CAPTION, it));
    let others = KINDS
        .iter()
        .filter_map(|it| Some((it.name, it.caption, (it.chart)(&selection)?)));
    for (name, caption, mut chart) in year.into_iter().chain(others) {
        let figure = Figure::new(&mut chart, &options.page)?;
        // One that cannot be so narrow keeps its width on a phone, and scrolls.
        let narrow = Picture::new(
            &chart,
            &Page {
                width: Some(PHONE),
                ..options.page
            },
        );
        figures += &page::figure(
            name,
            caption,
            &page::either(&figure.svg(), narrow.ok().map(|it| it.svg)),
        );
        files.extend(figure.files(name, &["svg", "png"])?);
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
