//! What a panel can hold.

use plotters::style::text_anchor::HPos;

use super::painter::{Colour, Marker, Painter, Pen, Xy};

/// From a point to the text beside it.
pub(super) const GAP: f64 = 8.0;

/// Its points are in the panel's units. Those past an axis's end are drawn at that end.
pub(crate) enum Graphic {
    Line(Vec<Xy>, Pen),
    /// An outline, filled with a colour of some opacity.
    Area(Vec<Xy>, Colour, f64),
    Markers(Vec<Xy>, Marker),
    /// An interval in a marker's colour and place, with a cap on each end that the panel shows.
    Whisker([Xy; 2], Marker),
    /// Text to the right of a point. The x axis is lengthened for it.
    Beside(Xy, String, Colour),
    /// Text midway between two points, if there is room for it.
    Between(Xy, Xy, String, Colour),
    /// A marker's label, if there is room for it.
    Tag(Xy, String, Marker),
}

impl Graphic {
    /// A bar that reaches `half` above and below the middle of its `row`.
    pub(crate) fn bar(
        [left, right]: Xy,
        row: f64,
        half: f64,
        colour: Colour,
        opacity: f64,
    ) -> Self {
        let (low, high) = (row - half, row + half);
        let outline = vec![[left, low], [right, low], [right, high], [left, high]];
        Self::Area(outline, colour, opacity)
    }

    /// `place` gives a point's pixel, and whether the point is within the axes, which end at `right`.
    pub(super) fn paint(&self, painter: &Painter, place: &dyn Fn(Xy) -> (Xy, bool), right: f64) {
        let pixel = |point: &Xy| place(*point).0;
        let pixels = |points: &[Xy]| points.iter().map(pixel).collect::<Vec<_>>();
        match self {
            Self::Line(points, pen) => painter.line(&pixels(points), pen),
            Self::Area(outline, colour, opacity) => {
                painter.fill(&pixels(outline), *colour, *opacity)
            }
            Self::Markers(points, marker) => {
                (points.iter()).for_each(|point| painter.marker(marker.moved(pixel(point)), marker))
            }
            Self::Whisker(ends, marker) => {
                let moved = |(pixel, is_within)| (marker.moved(pixel), is_within);
                whisker(painter, ends.map(place).map(moved), marker.colour)
            }
            Self::Beside(point, text, colour) => {
                let [x, y] = pixel(point);
                let text = painter.font.shortened(text, right - x - GAP + 1.0);
                painter.text(&text, [x + GAP, y], *colour, HPos::Left)
            }
            Self::Between(from, to, text, colour) => {
                let ([left, y], [right, _]) = (pixel(from), pixel(to));
                if painter.font.width(text) + 4.0 <= right - left {
                    painter.text(text, [left.midpoint(right), y], *colour, HPos::Center);
                }
            }
            // All of a panel's are placed together, last.
            Self::Tag(..) => {}
        }
    }
}

fn whisker(painter: &Painter, ends: [(Xy, bool); 2], colour: Colour) {
    const CAP: f64 = 3.0;
    let (pen, [(from, _), (to, _)]) = (Pen::solid(colour, 1.1), ends);
    if from == to {
        return;
    }
    let [across, down] = if from[0] == to[0] {
        [CAP, 0.0]
    } else {
        [0.0, CAP]
    };
    for ([x, y], _) in ends.into_iter().filter(|&(_, is_within)| is_within) {
        painter.line(&[[x - across, y - down], [x + across, y + down]], &pen);
    }
    painter.line(&[from, to], &pen)
}
