//! What a panel can hold.

use plotters::style::text_anchor::HPos;

use super::clip;
use super::painter::{Colour, Marker, Painter, Pen, Xy};

/// From a point to the text beside it.
pub(super) const GAP: f64 = 8.0;

/// Half the width of a whisker's end.
const CAP: f64 = 3.0;

/// Its points are in the panel's units. What lies past an axis's end is cut off.
pub(crate) enum Graphic {
    Line(Vec<Xy>, Pen),
    /// An outline, filled with a colour of some opacity.
    Area(Vec<Xy>, Colour, f64),
    /// Likewise, from one x to another and between two shares of the panel's height, whatever its y axis.
    Strip([f64; 2], [f64; 2], Colour, f64),
    Markers(Vec<Xy>, Marker),
    /// An interval, with a cap on each end that the panel shows.
    Whisker([Xy; 2], Colour),
    /// Text to the right of a point. The x axis is lengthened for it.
    Beside(Xy, String, Colour),
    /// Text midway between two points, if there is room for it.
    Between(Xy, Xy, String, Colour),
    /// A marker's label, if there is room for it.
    Tag(Xy, String, Colour),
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

    /// Those that stand for values.
    pub(crate) fn points(&self) -> &[Xy] {
        match self {
            Self::Line(points, _) | Self::Area(points, ..) | Self::Markers(points, _) => points,
            Self::Whisker(ends, _) => ends,
            Self::Strip(..) | Self::Beside(..) | Self::Between(..) | Self::Tag(..) => &[],
        }
    }

    /// `share` takes a point to its shares of the axes, and `place` those to the nearest pixel of the panel.
    pub(super) fn paint(
        &self,
        painter: &Painter,
        share: &dyn Fn(Xy) -> Xy,
        place: &dyn Fn(Xy) -> Xy,
    ) {
        let shares = Vec::from_iter(self.points().iter().map(|&it| share(it)));
        let pixels = |shares: &[Xy]| Vec::from_iter(shares.iter().map(|&it| place(it)));
        let shown = || {
            shares
                .iter()
                .filter(|&&it| clip::is_within(it))
                .map(|&it| place(it))
        };
        let pixel = |point: &Xy| place(share(*point));
        match self {
            Self::Line(_, pen) => clip::line(&shares)
                .iter()
                .for_each(|it| painter.line(&pixels(it), pen)),
            Self::Area(_, colour, opacity) => {
                painter.fill(&pixels(&clip::area(shares)), *colour, *opacity)
            }
            &Self::Strip(ends, [foot, top], colour, opacity) => {
                let [from, to] = ends.map(|it| share([it, 0.0])[0]);
                let outline = vec![[from, foot], [to, foot], [to, top], [from, top]];
                painter.fill(&pixels(&clip::area(outline)), colour, opacity)
            }
            Self::Markers(_, marker) => shown().for_each(|it| painter.marker(it, marker)),
            Self::Whisker([from, to], colour) if from != to => {
                let pen = Pen::solid(*colour, 1.1);
                let [across, down] = if from[0] == to[0] {
                    [CAP, 0.0]
                } else {
                    [0.0, CAP]
                };
                for [x, y] in shown() {
                    painter.line(&[[x - across, y - down], [x + across, y + down]], &pen);
                }
                clip::line(&shares)
                    .iter()
                    .for_each(|it| painter.line(&pixels(it), &pen));
            }
            Self::Beside(point, text, colour) => {
                let ([x, y], [right, _]) = (pixel(point), place([1.0; 2]));
                let text = painter.font.shortened(text, right - x - GAP + 1.0);
                if text != "…" {
                    painter.text(&text, [x + GAP, y], *colour, HPos::Left)
                }
            }
            Self::Between(from, to, text, colour) => {
                let ([left, y], [right, _]) = (pixel(from), pixel(to));
                if painter.font.width(text) + 4.0 <= right - left {
                    painter.text(text, [left.midpoint(right), y], *colour, HPos::Center);
                }
            }
            // All of a panel's tags are placed together, last.
            Self::Tag(..) | Self::Whisker(..) => {}
        }
    }
}
