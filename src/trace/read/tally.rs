//! How many of a file's rows were used, and why the others were not.

use crate::trace::Notes;

/// Why a row was not used.
#[derive(Debug, Clone, Copy)]
pub(super) enum Skip {
    NotChosen,
    NoValue,
    OutOfRange,
    NoBits,
}

const SKIP_WORDS: [&str; 4] = [
    "that `where` left out",
    "with no value",
    "outside `range`",
    "of size 0",
];

/// How many rows were used, and how many skipped for each reason.
#[derive(Debug, Default)]
pub(super) struct Tally {
    used: usize,
    skipped: [usize; 4],
}

impl Tally {
    pub(super) fn count(&mut self, outcome: Result<(), Skip>) {
        match outcome {
            Ok(()) => self.used += 1,
            Err(skip) => self.skipped[skip as usize] += 1,
        }
    }

    pub(super) fn count_used(&mut self, rows: usize) {
        self.used += rows;
    }

    /// Counts as left out some that were counted as used.
    pub(super) fn take_back(&mut self, rows: usize) {
        self.used -= rows;
        self.skipped[Skip::NotChosen as usize] += rows;
    }

    pub(super) fn none_chosen(&self) -> bool {
        self.skipped[0] > 0 && self.used + self.skipped[1..].iter().sum::<usize>() == 0
    }

    pub(super) fn note(&self, notes: &mut Notes) {
        let reasons = |from: usize| {
            let counts = self
                .skipped
                .iter()
                .zip(SKIP_WORDS)
                .skip(from)
                .filter(|(count, _)| **count > 0);
            counts
                .map(|(count, why)| format!("{count} {why}"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let skipped = match reasons(0) {
            reasons if reasons.is_empty() => "none skipped".to_owned(),
            reasons => format!("skipped: {reasons}"),
        };
        notes
            .facts
            .detail("rows", format!("{} used; {skipped}", self.used));
        if !reasons(1).is_empty() {
            notes
                .warnings
                .push(format!("rows were skipped: {}", reasons(1)));
        }
    }
}
