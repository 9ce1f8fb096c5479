//! Charts as plain values, and their drawing. It knows nothing of radios.
//!
//! A [`Chart`] is laid out on a [`Page`] and painted by `plotters` as a [`Picture`]. Lengths are in
//! pixels, twelve of which are the text's size.

mod axis;
mod chart;
mod clip;
mod formula;
mod layout;
mod legend;
mod marks;
mod painter;
mod pane;
mod picture;
mod tags;
mod text;
mod ticks;
mod typeface;

pub(super) use axis::{PlotAxis, Scale};
pub(super) use chart::{Chart, Page, Panel, PanelHeight};
pub(super) use legend::{Group, LegendItem, LegendPlace, Swatch};
pub(super) use marks::Graphic;
pub(super) use painter::{Colour, INK, Marker, Pen, Symbol, WHITE, Xy, css, hex};
pub(super) use picture::Picture;
pub(super) use ticks::{power_in, shown_power};
pub(super) use typeface::Font;
