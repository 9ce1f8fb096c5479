//! Results in, bytes out: the terminal table, the figures and the HTML report.

#[cfg(feature = "figures")]
mod catalogue;
mod columns;
#[cfg(feature = "figures")]
mod figure;
#[cfg(feature = "figures")]
mod figures;
#[cfg(feature = "figures")]
mod files;
#[cfg(feature = "figures")]
mod finding;
#[cfg(feature = "figures")]
mod markup;
#[cfg(feature = "figures")]
mod options;
#[cfg(feature = "figures")]
mod page;
#[cfg(feature = "figures")]
mod plot;
mod terminal;
#[cfg(test)]
mod tests;
mod trial;

#[cfg(feature = "figures")]
pub use {figure::Figure, options::FigureOptions};

#[cfg(feature = "figures")]
pub(crate) use files::{campaign_files, departure_files};
pub(crate) use terminal::terminal;
pub(crate) use trial::trial;

/// Every file that a campaign's report may have.
pub(crate) const FILE_NAMES: [&str; 15] = [
    "report.html",
    "energy.svg",
    "energy.png",
    "knowledge.svg",
    "knowledge.png",
    "battery.svg",
    "battery.png",
    "ratio.svg",
    "ratio.png",
    "misses.svg",
    "misses.png",
    "split.svg",
    "split.png",
    "departure.svg",
    "departure.png",
];

/// Files by name.
type Files = Vec<(String, Vec<u8>)>;

/// What the report says besides the results.
#[derive(Debug, Clone, Default)]
pub(crate) struct About {
    pub config: String,
    pub version: String,
    /// Those that the summary does not give itself.
    pub warnings: Vec<String>,
    /// The command that shows the summary's worst trial.
    pub replay: Option<String>,
}
