//! A search of the unit cube that only compares places, so steps and plateaus do not mislead it.
//!
//! It scans the cube, and then follows Hooke and Jeeves: a step along each axis, a leap the same
//! way while that helps, and shorter steps when it does not. Such steps stall at a slanting
//! condition, so under conditions one axis, the pivot, is searched anew for each place on the others.

use crate::model::Error;

/// The last step, on a lone axis or the pivot, and on others.
pub(super) const FINEST: f64 = 1e-4;
const FINE: f64 = 2e-3;

const PRIMES: [usize; 6] = [2, 3, 5, 7, 11, 13];

/// Less is better, and any shortfall is worse than any cost.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Rank {
    pub shortfall: f64,
    pub cost: f64,
}

pub(super) trait Landscape {
    fn rank(&mut self, at: &[f64]) -> Result<Rank, Error>;

    /// The cost, if it is known without a run.
    fn cost(&self, at: &[f64]) -> Option<f64>;
}

#[derive(Debug, Clone)]
pub(super) struct Ranked {
    pub at: Vec<f64>,
    pub rank: Rank,
}

pub(super) fn best(
    land: &mut dyn Landscape,
    axes: usize,
    pivot: Option<usize>,
) -> Result<Ranked, Error> {
    let pivot = pivot.filter(|_| axes > 1);
    let axes: Vec<usize> = (0..axes).filter(|&it| Some(it) != pivot).collect();
    let middle = vec![0.5; axes.len() + pivot.iter().len()];
    let is_lone = pivot.is_none() && axes.len() == 1;
    let finest = if is_lone { FINEST } else { FINE };
    let mut search = Searcher {
        land,
        axes: &axes,
        pivot,
        finest,
    };
    let found = search.afresh(&middle, 8)?;
    // Before saying that nothing will do, look closer.
    if found.rank.shortfall > 0.0 && pivot.is_none() {
        search.afresh(&middle, 32)
    } else {
        Ok(found)
    }
}

struct Searcher<'a> {
    land: &'a mut dyn Landscape,
    axes: &'a [usize],
    pivot: Option<usize>,
    finest: f64,
}

impl Searcher<'_> {
    /// Scans with `density` places for each axis, and descends from the best.
    fn afresh(&mut self, base: &[f64], density: usize) -> Result<Ranked, Error> {
        let (count, mut best) = (density * self.axes.len(), None::<Ranked>);
        for number in 0..=count {
            let mut at = best.as_ref().map_or(base, |it| &it.at).to_vec();
            for (&axis, prime) in self.axes.iter().zip(PRIMES) {
                at[axis] = if number == count {
                    1.0
                } else {
                    halton(number, prime)
                };
            }
            let place = self.visit(at, 0.25)?;
            best = Some(best.filter(|it| it.rank <= place.rank).unwrap_or(place));
        }
        let step = if self.axes.len() == 1 {
            0.5 / density as f64
        } else {
            0.125
        };
        best.map_or_else(
            || Err(Error::new("nothing was tried")),
            |it| self.descend(it, step),
        )
    }

    fn descend(&mut self, mut best: Ranked, mut step: f64) -> Result<Ranked, Error> {
        while step >= self.finest / 2.0 {
            let mut next = self.explore(best.clone(), step)?;
            if next.rank >= best.rank {
                step /= 2.0;
            }
            while next.rank < best.rank {
                let leap = next
                    .at
                    .iter()
                    .zip(&best.at)
                    .map(|(to, from)| (2.0 * to - from).clamp(0.0, 1.0))
                    .collect();
                best = next;
                let leap = self.visit(leap, step)?;
                next = self.explore(leap, step)?;
            }
        }
        Ok(best)
    }

    fn explore(&mut self, mut best: Ranked, step: f64) -> Result<Ranked, Error> {
        for &axis in self.axes {
            for change in [step, -step] {
                let mut at = best.at.clone();
                at[axis] = (at[axis] + change).clamp(0.0, 1.0);
                let cost = self
                    .land
                    .cost(&at)
                    .filter(|_| self.pivot.is_none() && best.rank.shortfall == 0.0);
                if at == best.at || cost.is_some_and(|it| it >= best.rank.cost) {
                    continue;
                }
                let place = self.visit(at, step)?;
                if place.rank < best.rank {
                    best = place;
                    break;
                }
            }
        }
        Ok(best)
    }

    /// The place, or the best along the pivot from it, which may lie about `step` away.
    fn visit(&mut self, at: Vec<f64>, step: f64) -> Result<Ranked, Error> {
        let start = Ranked {
            rank: self.land.rank(&at)?,
            at,
        };
        let Some(pivot) = self.pivot else {
            return Ok(start);
        };
        let mut along = Searcher {
            land: self.land,
            axes: &[pivot],
            pivot: None,
            finest: FINEST,
        };
        let near = along.descend(start, step)?;
        if near.rank.shortfall > 0.0 {
            along.afresh(&near.at, 4)
        } else {
            Ok(near)
        }
    }
}

/// The `number`-th of a sequence that fills the range from 0 to 1 evenly.
fn halton(number: usize, base: usize) -> f64 {
    if number == 0 {
        0.0
    } else {
        ((number % base) as f64 + halton(number / base, base)) / base as f64
    }
}

/// The last place that `holds`, on the way from `start` towards the end `outward`, which is 0 or 1.
/// If `start` does not hold, the first that does on the way back.
pub(super) fn edge(
    start: f64,
    outward: f64,
    finest: f64,
    holds: &mut dyn FnMut(f64) -> Result<bool, Error>,
) -> Result<Option<f64>, Error> {
    let starts_inside = holds(start)?;
    let end = if starts_inside {
        outward
    } else {
        1.0 - outward
    };
    let (mut near, mut far, mut step) = (start, start, 1.0 / 256.0);
    while holds(far)? == starts_inside {
        if far == end {
            return Ok(starts_inside.then_some(end));
        }
        (near, far, step) = (
            far,
            (far + step * (2.0 * end - 1.0)).clamp(0.0, 1.0),
            2.0 * step,
        );
    }
    while (far - near).abs() > finest {
        let middle = near.midpoint(far);
        match holds(middle)? == starts_inside {
            true => near = middle,
            false => far = middle,
        }
    }
    Ok(Some(if starts_inside { near } else { far }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives the shortfall and the cost.
    impl<F: FnMut(&[f64]) -> [f64; 2]> Landscape for F {
        fn rank(&mut self, at: &[f64]) -> Result<Rank, Error> {
            let [shortfall, cost] = self(at);
            Ok(Rank {
                shortfall: shortfall.max(0.0),
                cost,
            })
        }

        fn cost(&self, _: &[f64]) -> Option<f64> {
            None
        }
    }

    #[track_caller]
    fn assert_finds(
        expected: &[f64],
        pivot: Option<usize>,
        mut land: impl FnMut(&[f64]) -> [f64; 2],
    ) {
        let found = best(&mut land, expected.len(), pivot).unwrap();
        let is_near = found
            .at
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 0.02);
        assert!(is_near && found.rank.shortfall == 0.0, "{found:?}");
    }

    #[test]
    fn it_finds_a_narrow_window_a_slanting_valley_and_a_curved_condition() {
        assert_finds(&[0.42], Some(0), |at| {
            [
                f64::from(!(0.38..0.42).contains(&at[0]) || at[0] < 0.39),
                -at[0],
            ]
        });
        let square = |it: f64| it * it;
        assert_finds(&[0.3, 0.6, 0.9], None, |at| {
            [
                0.0,
                30.0 * square(2.0 * at[0] - at[1])
                    + square(at[0] + at[1] - 0.9)
                    + square(at[2] - 0.9),
            ]
        });
        // The corner of a quarter circle that is furthest along (3, 4).
        assert_finds(&[0.48, 0.64], Some(0), |at| {
            [
                square(at[0]) + square(at[1]) - 0.64,
                -3.0 * at[0] - 4.0 * at[1],
            ]
        });
    }

    #[test]
    fn an_edge_is_found_from_either_side_or_is_the_end_or_nowhere() {
        let below = |limit: f64, start| edge(start, 1.0, 1e-6, &mut |at| Ok(at <= limit)).unwrap();
        for start in [0.0, 0.29, 0.9] {
            assert!(below(0.3, start).is_some_and(|it| it <= 0.3 && it > 0.3 - 1e-6));
        }
        assert_eq!([below(2.0, 0.5), below(-1.0, 0.5)], [Some(1.0), None]);
    }
}
