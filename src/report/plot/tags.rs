//! Labels on points, each on the side where it covers least.

use plotters::style::text_anchor::HPos;

use super::clip;
use super::marks::Graphic;
use super::painter::{Painter, Xy};
use super::text::TEXT;

/// Left, top, right and bottom.
type Outline = [f64; 4];

/// How far a label keeps from a marker's middle.
const CLEARANCE: f64 = 5.0;

const LONGEST: f64 = 120.0;

/// In the order of preference.
const SIDES: [Xy; 8] = [
    [0.0, -1.0],
    [1.0, 0.0],
    [-1.0, 0.0],
    [0.0, 1.0],
    [1.0, -1.0],
    [-1.0, -1.0],
    [1.0, 1.0],
    [-1.0, 1.0],
];

fn distance([left, top, right, bottom]: Outline, [x, y]: Xy) -> f64 {
    libm::hypot(
        (left - x).max(x - right).max(0.0),
        (top - y).max(y - bottom).max(0.0),
    )
}

/// A label is left out if it would cover text or a whisker, leave the panel, or seem to be another marker's.
pub(super) fn paint(
    painter: &Painter,
    marks: &[Graphic],
    share: &dyn Fn(Xy) -> Xy,
    place: &dyn Fn(Xy) -> Xy,
) {
    let (mut markers, mut ink, mut whiskers, mut tags) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let ([left, foot], [right, top]) = (place([0.0; 2]), place([1.0; 2]));
    let (panel, pixel) = ([left, top, right, foot], |point: Xy| place(share(point)));
    if !marks.iter().any(|it| matches!(it, Graphic::Tag(..))) {
        return;
    }
    for mark in marks {
        match mark {
            Graphic::Markers(points, _) => markers.extend(points.iter().map(|&it| pixel(it))),
            Graphic::Line(points, _) => points
                .windows(2)
                .for_each(|it| dot(pixel(it[0]), pixel(it[1]), &mut ink)),
            Graphic::Whisker(ends, ..) => dot(pixel(ends[0]), pixel(ends[1]), &mut whiskers),
            Graphic::Tag(point, text, colour) if clip::is_within(share(*point)) => {
                tags.push((pixel(*point), text, *colour))
            }
            _ => {}
        }
    }
    let mut taken: Vec<Outline> = Vec::new();
    for (point, text, colour) in tags {
        let text = painter.font.shortened(text, LONGEST);
        let half = [painter.font.width(&text) / 2.0, TEXT / 2.0];
        let on = |side: Xy| {
            let gap = if side.contains(&0.0) { 1.2 } else { 0.8 } * CLEARANCE;
            let [x, y] = [0, 1].map(|it| point[it] + side[it] * (half[it] + gap));
            [x - half[0], y - half[1], x + half[0], y + half[1]]
        };
        let is_free = |it: &Outline| {
            let touches = |other: &Outline| {
                it[0] < other[2] + 3.0
                    && other[0] < it[2] + 3.0
                    && it[1] < other[3]
                    && other[1] < it[3]
            };
            let is_rival =
                |&other: &Xy| other != point && distance(*it, other) < distance(*it, point) + 1.0;
            (0..2).all(|side| it[side] >= panel[side] && it[side + 2] <= panel[side + 2])
                && !taken.iter().any(touches)
                && !markers.iter().any(is_rival)
                && whiskers.iter().all(|&dot| distance(*it, dot) > 2.0)
        };
        let covered = |it: &Outline| ink.iter().filter(|&&dot| distance(*it, dot) < 1.0).count();
        if let Some(best) = SIDES
            .map(on)
            .into_iter()
            .filter(is_free)
            .min_by_key(covered)
        {
            painter.text(
                &text,
                [best[0], best[1].midpoint(best[3])],
                colour,
                HPos::Left,
            );
            taken.push(best);
        }
    }
}

/// Adds points along a line.
fn dot(from: Xy, to: Xy, ink: &mut Vec<Xy>) {
    let count = (libm::hypot(to[0] - from[0], to[1] - from[1]) / 3.0).ceil();
    let along =
        |step: u32| [0, 1].map(|it| from[it] + (to[it] - from[it]) * f64::from(step) / count);
    ink.extend((0..count as u32).map(along));
}
