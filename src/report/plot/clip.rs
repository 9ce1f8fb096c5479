//! What is left of lines and areas within a panel. Points are shares of the axes, from 0 to 1.

use super::painter::Xy;

/// A share that rounding has put this far outside is on the edge.
const SLACK: f64 = 1e-9;

/// Each an axis, an end of it, and the way out.
const EDGES: [(usize, f64, f64); 4] =
    [(0, 0.0, -1.0), (0, 1.0, 1.0), (1, 0.0, -1.0), (1, 1.0, 1.0)];

pub(super) fn is_within(point: Xy) -> bool {
    point.iter().all(|it| (-SLACK..=1.0 + SLACK).contains(it))
}

/// The part of a segment on the inner side of an edge.
fn cut([from, to]: [Xy; 2], (side, end, way): (usize, f64, f64)) -> Option<[Xy; 2]> {
    let share = (end - from[side]) / (to[side] - from[side]);
    let crossing = [0, 1].map(|it| {
        if it == side {
            end
        } else {
            from[it] + share * (to[it] - from[it])
        }
    });
    match [from, to].map(|it| way * (it[side] - end) <= SLACK) {
        [true, true] => Some([from, to]),
        [true, false] => Some([from, crossing]),
        [false, true] => Some([crossing, to]),
        [false, false] => None,
    }
}

pub(super) fn line(points: &[Xy]) -> Vec<Vec<Xy>> {
    let mut pieces = Vec::<Vec<Xy>>::new();
    let segments = points
        .windows(2)
        .filter_map(|it| EDGES.into_iter().try_fold([it[0], it[1]], cut));
    for [from, to] in segments {
        match pieces.last_mut().filter(|it| it.last() == Some(&from)) {
            Some(piece) => piece.push(to),
            None => pieces.push(vec![from, to]),
        }
    }
    pieces
}

pub(super) fn area(outline: Vec<Xy>) -> Vec<Xy> {
    EDGES.into_iter().fold(outline, |outline, edge| {
        let sides = outline.iter().zip(outline.iter().cycle().skip(1));
        let mut kept = Vec::from_iter(
            sides
                .filter_map(|(&from, &to)| cut([from, to], edge))
                .flatten(),
        );
        kept.dedup();
        kept
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_leaves_the_panel_keeps_its_slope() {
        let peak = [[0.0, 0.0], [0.5, 2.0], [1.0, 0.0]];
        assert_eq!(
            line(&peak),
            [[[0.0, 0.0], [0.25, 1.0]], [[0.75, 1.0], [1.0, 0.0]]]
        );
        assert_eq!(
            area(peak.into())[..4],
            [[0.0, 0.0], [0.25, 1.0], [0.75, 1.0], [1.0, 0.0]]
        );
        assert!(line(&[[0.0, 2.0], [1.0, 3.0]]).is_empty());
    }
}
