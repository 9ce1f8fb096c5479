//! The store's level over a run, whole or in outline.

use crate::model::StoreLevel;

#[derive(Debug, Clone)]
pub(super) struct StoreCourse {
    pub levels: Vec<StoreLevel>,
    pub grain: f64,
    /// The place of the present slice's first level.
    first: usize,
}

impl StoreCourse {
    /// Of each slice of `grain` seconds, unless that is 0, it keeps only the ends and the extremes.
    pub(super) fn new(grain: f64) -> Self {
        Self {
            levels: Vec::new(),
            grain,
            first: 0,
        }
    }

    pub(super) fn add(&mut self, level: StoreLevel) {
        let (own, slice) = (&self.levels[self.first..], |it: &StoreLevel| {
            (it.time_s / self.grain).floor()
        });
        if self.grain > 0.0 && own.first().is_some_and(|it| slice(it) != slice(&level)) {
            let by_level = |a: &usize, b: &usize| own[*a].stored_j.total_cmp(&own[*b].stored_j);
            let kept = [
                Some(0),
                (0..own.len()).min_by(by_level),
                (0..own.len()).max_by(by_level),
                Some(own.len() - 1),
            ];
            let kept = Vec::from_iter(
                own.iter()
                    .enumerate()
                    .filter(|it| kept.contains(&Some(it.0)))
                    .map(|it| *it.1),
            );
            self.levels.splice(self.first.., kept);
            self.first = self.levels.len();
        }
        self.levels.push(level);
    }
}
