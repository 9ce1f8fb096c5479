//! A trace that holds many trials, told apart by a column of numbers.

use std::ops::Range;

/// Where each trial's rows lie. It has none if every trial takes them all.
#[derive(Debug, Default, Clone, PartialEq)]
pub(crate) struct Trials {
    /// As the file has them, rising.
    pub numbers: Vec<i64>,
    ends: Vec<usize>,
}

impl Trials {
    /// Groups `rows` by their `numbers`, if they have any, and lets `arrange` put each group in order.
    pub(super) fn group<R: Copy>(
        rows: &mut Vec<R>,
        numbers: Vec<i64>,
        mut arrange: impl FnMut(&mut Vec<R>),
    ) -> Self {
        let mut trials = Self::default();
        if numbers.is_empty() {
            arrange(rows);
            return trials;
        }
        let mut numbered: Vec<_> = numbers.into_iter().zip(rows.drain(..)).collect();
        numbered.sort_by_key(|it| it.0);
        for group in numbered.chunk_by(|a, b| a.0 == b.0) {
            let mut own = group.iter().map(|it| it.1).collect();
            arrange(&mut own);
            rows.append(&mut own);
            trials.numbers.push(group[0].0);
            trials.ends.push(rows.len());
        }
        trials
    }

    /// Where each trial's rows begin, and then where they end.
    pub(super) fn starts(&self) -> impl Iterator<Item = usize> {
        [0].into_iter().chain(self.ends.iter().copied())
    }

    fn range(&self, trial: usize) -> Range<usize> {
        trial.checked_sub(1).map_or(0, |last| self.ends[last])..self.ends[trial]
    }

    /// The rows of a trial that there is, or with none named, of the one that has most.
    pub(crate) fn rows<'a, R>(&self, rows: &'a [R], trial: Option<u64>) -> &'a [R] {
        let largest = || (0..self.ends.len()).max_by_key(|&it| self.range(it).len());
        let trial = trial
            .filter(|_| !self.ends.is_empty())
            .map(|it| it as usize)
            .or_else(largest);
        trial.map_or(rows, |it| &rows[self.range(it)])
    }
}
