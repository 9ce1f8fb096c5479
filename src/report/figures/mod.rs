//! What each figure shows.

mod against;
mod bars;
mod curves;
mod departure;
mod explored;
mod facets;
mod gauge;
mod keys;
mod knowledge;
mod notes;
mod ratio;
mod selection;
mod sensitivity;
mod split;
mod style;
mod tracks;
mod year;

pub(super) use year::year;

pub(super) use against::{Variable, against, battery, capacity, energy, excess, misses};
pub(super) use departure::{abridged, chosen, departure};
pub(super) use explored::explored;
pub(super) use knowledge::knowledge;
pub(super) use ratio::ratio;
pub(super) use selection::Selection;
pub(super) use sensitivity::sensitivity;
pub(super) use split::split;
