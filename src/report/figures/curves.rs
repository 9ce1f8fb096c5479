//! Several policies' curves in one panel, each visible where they coincide.

use super::style::{Style, cross};
use crate::report::plot::{Graphic, Scale, Xy};
use crate::results::{Estimate, spread};

/// Markers within this share of the axes of one another would hide each other.
const NEAR: f64 = 0.012;

/// By how many pixels a marker's radius grows for each that lies on it, and for all together.
const GROWTH: [f64; 2] = [2.0, 4.4];

pub(super) const NESTED: &str = "Markers that coincide lie within one another.";

/// With more points than this, only some get a marker, and intervals become a band.
const MOST_MARKERS: usize = 16;

/// With more points than this, a line keeps only the extremes of each stretch.
const MOST_CORNERS: usize = 300;

/// One policy's values at the places that all curves of the panel share.
pub(super) struct PolicyCurve {
    style: Style,
    /// Across and up; `None` where the value is left out.
    spots: Vec<Option<[Estimate; 2]>>,
    /// The places at which its policy fails, each with the point that is no part of its line.
    failures: Vec<(usize, Xy)>,
}

impl PolicyCurve {
    pub(super) fn new(style: Style, spots: impl Iterator<Item = Option<[Estimate; 2]>>) -> Self {
        Self {
            style,
            spots: spots.collect(),
            failures: Vec::new(),
        }
    }

    pub(super) fn through(style: Style, points: impl Iterator<Item = Option<Xy>>) -> Self {
        Self::new(style, points.map(|point| Some(point?.map(Estimate::exact))))
    }

    /// Takes the places at which its policy `fails` off its line.
    pub(super) fn failing(mut self, fails: impl Fn(usize) -> bool) -> Self {
        for index in (0..self.spots.len()).filter(|&it| fails(it)) {
            self.failures
                .extend(self.point(index).map(|point| (index, point)));
            self.spots[index] = None;
        }
        self
    }

    fn point(&self, index: usize) -> Option<Xy> {
        self.spots[index].map(|spot| spot.map(|it| it.value))
    }

    /// The ends of an interval across the page, or up it.
    fn interval(&self, index: usize, side: usize) -> Option<[Xy; 2]> {
        let (point, interval) = (self.point(index)?, self.spots[index]?[side].interval?);
        let mut ends = [point; 2];
        (ends[0][side], ends[1][side]) = interval;
        Some(ends)
    }

    /// Whether no line reaches the point, so that only a marker can show it.
    fn is_alone(&self, index: usize) -> bool {
        let near = &self.spots[index.saturating_sub(1)..self.spots.len().min(index + 2)];
        self.spots[index].is_some() && near.iter().flatten().count() == 1
    }

    fn bands(&self, side: usize) -> Vec<Graphic> {
        let intervals: Vec<_> = (0..self.spots.len())
            .map(|index| self.interval(index, side))
            .collect();
        let band = |stretch: &[Option<[Xy; 2]>]| {
            let edge = |end: usize| thinned(stretch.iter().flatten().map(|it| it[end]).collect());
            let outline = edge(0).into_iter().chain(edge(1).into_iter().rev());
            Graphic::Area(outline.collect(), self.style.pen.colour, 0.18)
        };
        intervals
            .split(Option::is_none)
            .filter(|it| !it.is_empty())
            .map(band)
            .collect()
    }
}

/// The intervals, the lines if `is_joined`, and over them the markers. `tag` gives the label, if
/// any, of a curve's point.
pub(super) fn marks(
    curves: &[PolicyCurve],
    scales: [&Scale; 2],
    is_joined: bool,
    tag: &dyn Fn(usize, usize) -> Option<String>,
) -> Vec<Graphic> {
    let (mut under, mut lines, mut over) = (Vec::new(), Vec::new(), Vec::new());
    for (place, curve) in curves.iter().enumerate() {
        let count = curve.spots.len();
        let points: Vec<_> = (0..count).map(|index| curve.point(index)).collect();
        let marker = cross(curve.style.pen.colour);
        for (index, point) in
            spread(curve.failures.len(), MOST_CORNERS).map(|it| curve.failures[it])
        {
            over.push(Graphic::Markers(vec![point], marker));
            over.extend(tag(place, index).map(|text| Graphic::Tag(point, text, marker.colour)));
        }
        let stretches = points.split(Option::is_none).filter(|_| is_joined);
        let corners = stretches.map(|it| thinned(it.iter().flatten().copied().collect()));
        lines.extend(corners.map(|it| Graphic::Line(it, curve.style.pen)));
        let marks_all = !is_joined || count <= MOST_MARKERS;
        let sparse = staggered(count, place, curves.len());
        if !marks_all {
            under.extend((0..2).flat_map(|side| curve.bands(side)));
        }
        for (index, point) in (0..count).filter_map(|it| Some((it, points[it]?))) {
            let (mut marker, tag) = (curve.style.marker, tag(place, index));
            if marks_all {
                marker.radius += growth(curves, place, index, scales);
                under.extend((0..2).filter_map(|side| {
                    Some(Graphic::Whisker(
                        curve.interval(index, side)?,
                        marker.colour,
                    ))
                }));
            }
            if marks_all || tag.is_some() || sparse.contains(&index) || curve.is_alone(index) {
                over.push(Graphic::Markers(vec![point], marker));
            }
            over.extend(tag.map(|text| Graphic::Tag(point, text, marker.colour)));
        }
    }
    under.into_iter().chain(lines).chain(over).collect()
}

/// What a marker's radius needs to show round those that are drawn over it. To move it would change its value.
fn growth(curves: &[PolicyCurve], place: usize, index: usize, scales: [&Scale; 2]) -> f64 {
    let shares = |curve: &PolicyCurve| {
        curve
            .point(index)
            .map(|point| [0, 1].map(|it| scales[it].share(point[it])))
    };
    let is_near = |other: &usize| {
        let both = shares(&curves[place]).zip(shares(&curves[*other]));
        both.is_some_and(|(a, b)| (0..2).all(|it| (a[it] - b[it]).abs() < NEAR))
    };
    let [over, all] =
        [place + 1, 0].map(|first| (first..curves.len()).filter(is_near).count() as f64);
    over * GROWTH[0].min(GROWTH[1] / (all - 1.0).max(1.0))
}

/// A few of `count` points to mark, and other ones for each of the `curves`.
pub(super) fn staggered(count: usize, place: usize, curves: usize) -> Vec<usize> {
    let each = (16 / curves).clamp(2, 5);
    let offset = (place as f64 + 0.5) / curves as f64;
    let share = |it: usize| 0.06 + 0.88 * (it as f64 + offset) / each as f64;
    (0..each)
        .map(|it| (share(it) * count as f64) as usize)
        .collect()
}

/// Keeps the lowest and the highest point of each stretch, so that no spike is lost.
fn thinned(points: Vec<Xy>) -> Vec<Xy> {
    if points.len() <= MOST_CORNERS {
        return points;
    }
    let edges: Vec<usize> = spread(points.len(), MOST_CORNERS / 2).collect();
    let by_height = |a: &usize, b: &usize| points[*a][1].total_cmp(&points[*b][1]);
    let extremes = |edge: &[usize]| {
        [
            (edge[0]..edge[1]).min_by(by_height),
            (edge[0]..edge[1]).max_by(by_height),
        ]
    };
    let mut kept: Vec<usize> = edges.windows(2).flat_map(extremes).flatten().collect();
    kept.extend([0, points.len() - 1]);
    kept.sort_unstable();
    kept.into_iter().map(|index| points[index]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::figures::style::styles;
    use crate::results::fixtures::policy;

    #[test]
    fn markers_that_coincide_stay_in_place_and_all_show() {
        let heights = [[1.0, 1.0], [1.0, 2.0]];
        let styles = styles(&[policy("optimal"), policy("online")]);
        let curve = |(style, [a, b]): (Style, [f64; 2])| {
            PolicyCurve::through(style, [Some([0.0, a]), Some([1.0, b])].into_iter())
        };
        let curves: Vec<PolicyCurve> = styles.iter().copied().zip(heights).map(curve).collect();
        let scale = Scale::linear([0.0, 2.0]);
        let spot = |mark| match mark {
            Graphic::Markers(points, marker) => {
                (points[0], marker.radius > styles[0].marker.radius)
            }
            _ => unreachable!(),
        };
        let spots = marks(&curves, [&scale; 2], false, &|_, _| None)
            .into_iter()
            .map(spot);
        let expected = [
            ([0.0, 1.0], true),
            ([1.0, 1.0], false),
            ([0.0, 1.0], false),
            ([1.0, 2.0], false),
        ];
        assert_eq!(Vec::from_iter(spots), expected);
    }

    #[test]
    fn thinning_keeps_a_spike() {
        let point = |x: i32| [x.into(), if x == 1234 { 9.0 } else { 1.0 }];
        let line = thinned((0..5000).map(point).collect());
        assert!(line.len() <= MOST_CORNERS && line.contains(&[1234.0, 9.0]));
    }
}
