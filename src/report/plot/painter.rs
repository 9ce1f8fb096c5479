//! Lines, markers and text, placed in pixels.

use plotters::coord::Shift;
use plotters::prelude::{
    Color, DrawingArea, FontTransform as Turn, IntoFont, PathElement, Polygon, RGBColor, SVGBackend,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{FontStyle, ShapeStyle};

use super::text::{LINE, TEXT};
use super::typeface::Font;
use crate::support::words;

/// plotters counts in whole units, so a pixel is ten of them.
pub(super) const UNITS_PER_PIXEL: f64 = 10.0;

/// From a text's top to its baseline, and from its middle.
const ASCENT: f64 = 0.76 * TEXT;
const HALF_HEIGHT: f64 = 0.35 * TEXT;

/// Across and up in a panel's units, or across and down in pixels.
pub(crate) type Xy = [f64; 2];

/// Why no drawing fails.
pub(super) const IN_MEMORY: &str = "the SVG goes into a string";

pub(crate) type Colour = RGBColor;

pub(crate) const fn hex(rgb: u32) -> Colour {
    RGBColor((rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8)
}

pub(crate) fn css(RGBColor(red, green, blue): Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub(crate) const WHITE: Colour = hex(0xffffff);
pub(crate) const INK: Colour = hex(0x1a1a1a);
pub(super) const FAINT_INK: Colour = hex(0x595959);

/// A longer line is a scribble, in which dashes would only swell the file.
const LONGEST_DASHED: f64 = 4000.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// Lengths on and off, in turn; empty for a solid line.
    pub dashes: &'static [f64],
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Marker {
    pub shape: Symbol,
    pub colour: Colour,
    pub is_filled: bool,
    pub radius: f64,
}

impl Marker {
    pub(crate) const fn new(shape: Symbol, colour: Colour, is_filled: bool) -> Self {
        Self {
            shape,
            colour,
            is_filled,
            radius: 3.4,
        }
    }
}

/// A regular polygon or star.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Symbol {
    corners: u32,
    /// Clockwise from upright, in turns.
    turn: f64,
    /// The distances of the even and the odd corners, set so that all shapes look equally large.
    reach: [f64; 2],
}

impl Symbol {
    pub(crate) const CIRCLE: Self = Self::new(20, 0.0, [1.0, 1.0]);
    pub(crate) const SQUARE: Self = Self::new(4, 0.125, [1.25, 1.25]);
    pub(crate) const DIAMOND: Self = Self::new(4, 0.0, [1.45, 1.1]);
    pub(crate) const UP: Self = Self::new(3, 0.0, [1.35, 1.35]);
    pub(crate) const RIGHT: Self = Self::new(3, 0.25, [1.35, 1.35]);
    pub(crate) const DOWN: Self = Self::new(3, 0.5, [1.35, 1.35]);
    pub(crate) const LEFT: Self = Self::new(3, 0.75, [1.35, 1.35]);
    pub(crate) const PENTAGON: Self = Self::new(5, 0.0, [1.15, 1.15]);
    pub(crate) const HEXAGON: Self = Self::new(6, 0.25, [1.15, 1.15]);
    pub(crate) const PLUS: Self = Self::new(8, 0.0, [1.45, 0.5]);
    pub(crate) const CROSS: Self = Self::new(8, 0.125, [1.6, 0.2]);
    pub(crate) const STAR: Self = Self::new(10, 0.0, [1.45, 0.6]);

    const fn new(corners: u32, turn: f64, reach: [f64; 2]) -> Self {
        Self {
            corners,
            turn,
            reach,
        }
    }
}

impl Pen {
    pub(crate) const fn solid(colour: Colour, width: f64) -> Self {
        Self {
            colour,
            width,
            dashes: &[],
        }
    }

    pub(super) fn style(&self) -> ShapeStyle {
        self.colour.stroke_width(units(self.width) as u32)
    }
}

pub(super) struct Painter<'a> {
    pub area: DrawingArea<SVGBackend<'a>, Shift>,
    pub font: Font,
}

pub(super) fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

fn in_units(points: &[Xy]) -> Vec<(i32, i32)> {
    let mut corners: Vec<_> = points.iter().map(|&[x, y]| (units(x), units(y))).collect();
    corners.dedup();
    corners
}

impl Painter<'_> {
    pub(super) fn line(&self, points: &[Xy], pen: &Pen) {
        for piece in dashed(points, pen.dashes).iter().map(|it| in_units(it)) {
            if piece.len() > 1 {
                let path = PathElement::new(piece, pen.style());
                self.area.draw(&path).expect(IN_MEMORY);
            }
        }
    }

    pub(super) fn fill(&self, outline: &[Xy], colour: Colour, opacity: f64) {
        let polygon = Polygon::new(in_units(outline), colour.mix(opacity));
        self.area.draw(&polygon).expect(IN_MEMORY);
    }

    pub(super) fn marker(&self, [x, y]: Xy, marker: &Marker) {
        let Symbol {
            corners,
            turn,
            reach,
        } = marker.shape;
        let corner = |corner: u32| {
            let corner = corner % corners;
            let angle = std::f64::consts::TAU * (turn + f64::from(corner) / f64::from(corners));
            let distance = marker.radius * reach[corner as usize % 2];
            [
                x + distance * libm::sin(angle),
                y - distance * libm::cos(angle),
            ]
        };
        // Past the start, so that the first corner is joined like the others.
        let outline: Vec<Xy> = (0..corners + 2).map(corner).collect();
        let (inside, width) = match marker.is_filled {
            true => (marker.colour, 0.6),
            false => (WHITE, 1.3),
        };
        self.fill(&outline[..corners as usize], inside, 1.0);
        self.line(&outline, &Pen::solid(marker.colour, width));
    }

    pub(super) fn text(&self, text: &str, [x, y]: Xy, colour: Colour, side: HPos) {
        self.write(text, [x, y + HALF_HEIGHT], colour, side, Turn::None);
    }

    /// The first line is at the point, and the others below it.
    pub(super) fn lines(&self, lines: &[String], [x, y]: Xy, colour: Colour, side: HPos) {
        for (text, line) in lines.iter().zip(0..) {
            self.text(text, [x, y + LINE * f64::from(line)], colour, side);
        }
    }

    /// Text that reads upwards, centred on the point's height and to the right of it.
    pub(super) fn upright_text(&self, text: &str, [x, y]: Xy) {
        self.write(text, [x + ASCENT, y], INK, HPos::Center, Turn::Rotate270);
    }

    /// `at` is on the baseline. Each typeface gets an element of its own, since `resvg` draws
    /// boxes where the typefaces of one differ in their ligatures.
    fn write(&self, text: &str, at: Xy, colour: Colour, mut side: HPos, turn: Turn) {
        let ((parts, width), mut left) = (self.font.letterings(&words::printable(text)), 0.0);
        // Parts are anchored at their start, as viewers drop the space at their end.
        if parts.len() > 1 {
            let before = match std::mem::replace(&mut side, HPos::Left) {
                HPos::Left => 0.0,
                HPos::Center => 0.5,
                HPos::Right => 1.0,
            };
            left = -before * width;
        }
        for part in parts {
            let families = self.font.families(part.typeface);
            // The picture states the size of plain text. plotters divides any other by 1.24.
            let size = match part.setting.level {
                0 => 0.0,
                _ => 1.24 * f64::from(units(TEXT * part.setting.size())),
            };
            let slant = if part.typeface.is_slanted() {
                FontStyle::Italic
            } else {
                FontStyle::Normal
            };
            let font = (families.as_str(), size, slant)
                .into_font()
                .transform(turn.clone());
            let style = font.color(&colour).pos(Pos::new(side, VPos::Top));
            let (x, y) =
                turn.transform(units(left + part.start), -units(TEXT * part.setting.rise()));
            let start = (units(at[0]) + x, units(at[1]) + y);
            (self.area.draw_text(&part.text, &style, start)).expect(IN_MEMORY);
        }
    }
}

/// The pieces of a line that a pattern of dashes leaves.
fn dashed(points: &[Xy], dashes: &[f64]) -> Vec<Vec<Xy>> {
    let length = |pair: &[Xy]| libm::hypot(pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]);
    if dashes.is_empty() || points.windows(2).map(length).sum::<f64>() > LONGEST_DASHED {
        return vec![points.to_vec()];
    }
    let mut pieces = Vec::new();
    let mut piece = Vec::from_iter(points.first().copied());
    let mut left = dashes[0];
    for pair in points.windows(2) {
        let (length, mut done) = (length(pair), 0.0);
        while length - done > left {
            done += left;
            let cut = [0, 1].map(|it| pair[0][it] + (pair[1][it] - pair[0][it]) * done / length);
            piece.push(cut);
            pieces.push(std::mem::replace(&mut piece, vec![cut]));
            left = dashes[pieces.len() % dashes.len()];
        }
        left -= length - done;
        piece.push(pair[1]);
    }
    pieces.push(piece);
    pieces.into_iter().step_by(2).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dashes_go_round_corners() {
        let pieces = dashed(&[[0.0, 0.0], [8.0, 0.0], [8.0, 4.0]], &[4.0, 2.0]);
        let expected = [
            vec![[0.0, 0.0], [4.0, 0.0]],
            vec![[6.0, 0.0], [8.0, 0.0], [8.0, 2.0]],
        ];
        assert_eq!(pieces, expected);
    }
}
