//! Charts as plain values, and their drawing. It knows nothing of radios.
//!
//! A [`Chart`] is laid out on a [`Page`] and painted with `plotters` onto a [`Sheet`], which is
//! then written as SVG, PDF or PNG. Lengths are in pixels, twelve of which are the text's size.

mod axis;
mod chart;
mod font;
mod frame;
mod layout;
mod legend;
mod marks;
mod painter;
mod pdf;
mod png;
mod sheet;
mod svg;
mod tags;
mod ticks;
mod typeface;

pub(super) use axis::{Axis, Scale};
pub(super) use chart::{Chart, Height, Page, Panel};
pub(super) use font::{Font, TEXT};
pub(super) use legend::{Group, LegendItem, Swatch};
pub(super) use marks::Mark;
pub(super) use painter::{Colour, INK, Marker, Pen, Shape, WHITE, css, hex};
pub(super) use sheet::Sheet;

/// Across and up in a panel's units, or across and down in pixels.
pub(super) type Point = [f64; 2];
