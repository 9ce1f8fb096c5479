//! Results in, bytes out: the terminal table, the figures and the HTML report.

#[cfg(feature = "figures")]
mod axes;
#[cfg(feature = "figures")]
mod catalogue;
#[cfg(feature = "figures")]
mod choice;
mod columns;
#[cfg(feature = "figures")]
mod figure;
#[cfg(feature = "figures")]
mod figures;
#[cfg(feature = "figures")]
mod files;
#[cfg(feature = "figures")]
mod finding;
mod names;
#[cfg(feature = "figures")]
mod options;
#[cfg(feature = "figures")]
mod page;
#[cfg(feature = "figures")]
mod plot;
mod terminal;
#[cfg(all(test, feature = "figures"))]
mod tests;
mod trial;

#[cfg(feature = "figures")]
pub use {figure::Figure, options::FigureOptions};

pub(crate) use names::FILE_NAMES;
pub(crate) use terminal::terminal;
pub(crate) use trial::trial;
#[cfg(feature = "figures")]
pub(crate) use {
    files::{campaign_files, departure_files},
    page::About,
};
