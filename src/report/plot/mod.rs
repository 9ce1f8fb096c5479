//! Charts as plain values, and their drawing. It knows nothing of radios.
//!
//! A [`Chart`] is laid out on a [`Page`] and painted by `plotters` as a [`Picture`]. Lengths are in
//! pixels, twelve of which are the text's size.

mod axis;
mod chart;
mod frame;
mod layout;
mod legend;
mod marks;
mod painter;
mod picture;
mod tags;
mod text;
mod ticks;
mod typeface;

pub(super) use axis::{Axis, Scale};
pub(super) use chart::{Chart, Height, Page, Panel};
pub(super) use legend::{Group, LegendItem, Swatch};
pub(super) use marks::Mark;
pub(super) use painter::{Colour, INK, Marker, Pen, Point, Shape, WHITE, css, hex};
pub(super) use picture::Picture;
pub(super) use typeface::Font;
