//! A campaign's trials, and how they are dealt out to shards.

use std::fmt;

use crate::model::Error;
use crate::support::words::grouped;

pub(crate) const MOST_SHARDS: u32 = 10_000;

/// One trial of one sweep point. These sort in the order of the tables.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TrialId {
    pub point: usize,
    pub trial: u64,
}

impl fmt::Display for TrialId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "point {}, trial {}", self.point, self.trial)
    }
}

/// All trials of all points.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Grid {
    pub points: usize,
    pub trials: u64,
}

impl Grid {
    pub(crate) fn size(self) -> u64 {
        self.points as u64 * self.trials
    }

    pub(crate) fn contains(self, id: TrialId) -> bool {
        id.point < self.points && id.trial < self.trials
    }

    /// The trials that `shard` runs, in order.
    pub(crate) fn share(self, shard: Shard) -> impl Iterator<Item = TrialId> + Send {
        (self.first_trials(shard)).flat_map(move |first| {
            let trials = (first.trial..self.trials).step_by(shard.count as usize);
            trials.map(move |trial| TrialId { trial, ..first })
        })
    }

    pub(crate) fn share_size(self, shard: Shard) -> u64 {
        let size = |first: TrialId| (self.trials - first.trial).div_ceil(shard.count.into());
        self.first_trials(shard).map(size).sum()
    }

    /// The shard's first trial at each point. It has every `count`th from there.
    fn first_trials(self, shard: Shard) -> impl Iterator<Item = TrialId> + Send {
        let owner = self.dealer(shard.count);
        (0..self.points).filter_map(move |point| {
            let mut trials = (0..self.trials).map(|trial| TrialId { point, trial });
            trials.find(|&id| owner(id) == shard.index)
        })
    }

    /// Tells which of `shards` shards runs a trial.
    ///
    /// The answer does not depend on `trials`, so raising that moves no trial. The stride shares
    /// no factor with `shards`, so that every shard gets its part of each costly point.
    pub(crate) fn dealer(self, shards: u32) -> impl Fn(TrialId) -> u32 + Send {
        let shards = u64::from(shards);
        let mut stride = self.points as u64;
        while common_divisor(stride, shards) != 1 {
            stride += 1;
        }
        move |id| ((id.trial * stride + id.point as u64) % shards) as u32
    }
}

fn common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// One of several even shares of a campaign's trials.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    /// Share `index`, from 0, of `count`.
    pub fn new(index: u32, count: u32) -> Result<Self, Error> {
        match count {
            1..=MOST_SHARDS if index < count => Ok(Self { index, count }),
            1..=MOST_SHARDS => Err(format!("shards count from 0, so use 0 to {}", count - 1)),
            _ => Err(format!(
                "there are from 1 to {} shards",
                grouped(MOST_SHARDS.into())
            )),
        }
        .map_err(Error::input)
    }

    /// What a run without `--shard` does.
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };

    pub(super) fn file_name(self) -> String {
        format!("shard-{}-of-{}.bin", self.index, self.count)
    }

    pub(super) fn from_file_name(name: &str) -> Option<Self> {
        let numbers = name.strip_prefix("shard-")?.strip_suffix(".bin")?;
        let (index, count) = numbers.split_once("-of-")?;
        let (index, count) = (index.parse().ok()?, count.parse().ok()?);
        Self::new(index, count)
            .ok()
            .filter(|shard| shard.file_name() == name)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "shard {}/{}", self.index, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares(grid: Grid, count: u32, point: Option<usize>) -> Vec<usize> {
        let share = |index| grid.share(Shard { index, count });
        let counts = |id: &TrialId| point.is_none_or(|point| point == id.point);
        (0..count)
            .map(|at| share(at).filter(counts).count())
            .collect()
    }

    #[test]
    fn the_shares_hold_each_trial_once() {
        for (points, trials, count) in [(1, 1, 1), (3, 7, 2), (6, 5, 6), (4, 3, 10), (2, 2, 9)] {
            let (grid, mut all) = (Grid { points, trials }, Vec::new());
            for shard in (0..count).map(|index| Shard { index, count }) {
                assert!(
                    grid.share(shard)
                        .all(|id| grid.dealer(count)(id) == shard.index)
                );
                assert_eq!(grid.share(shard).count() as u64, grid.share_size(shard));
                all.extend(grid.share(shard));
            }
            all.sort();
            assert!(all.iter().all(|&id| grid.contains(id)));
            assert!(all.is_sorted_by(|a, b| a < b) && all.len() as u64 == grid.size());
        }
    }

    #[test]
    fn every_shard_gets_its_part_of_every_point() {
        let grid = |points, trials| Grid { points, trials };
        for point in 0..6 {
            assert_eq!(shares(grid(6, 60), 6, Some(point)), [10; 6]);
        }
        assert_eq!(shares(grid(12, 1), 4, None), [3; 4]);
        assert_eq!(shares(grid(1, 12), 4, None), [3; 4]);
    }

    #[test]
    fn only_a_shards_own_file_name_is_recognised() {
        let shard = Shard { index: 2, count: 8 };
        assert_eq!(Shard::from_file_name(&shard.file_name()), Some(shard));
        for name in [
            "shard-2-of-8.bin.1",
            "shard-8-of-8.bin",
            "shard-02-of-8.bin",
        ] {
            assert_eq!(Shard::from_file_name(name), None);
        }
    }
}
