//! How many of a file's rows were used, and why the others were not.

use crate::trace::Notes;

/// Why a row was not used. From `NoValue` on, the user may not expect it.
#[derive(Debug, Clone, Copy)]
pub(super) enum Skip {
    NotChosen,
    Total,
    Omitted,
    Copy,
    NoValue,
    OutOfRange,
    NoBits,
}

const SKIP_WORDS: [&str; 7] = [
    "that `where` left out",
    "of totals",
    "that the source omits",
    "with a packet that was seen before",
    "with no value",
    "outside `range`",
    "of size 0",
];

#[derive(Debug, Default)]
pub(super) struct Tally {
    used: usize,
    skipped: [usize; 7],
}

impl Tally {
    pub(super) fn count(&mut self, outcome: Result<(), Skip>) {
        match outcome {
            Ok(()) => self.used += 1,
            Err(skip) => self.skipped[skip as usize] += 1,
        }
    }

    pub(super) fn none_chosen(&self) -> bool {
        self.skipped[0] > 0
            && self.used + self.skipped[Skip::Copy as usize..].iter().sum::<usize>() == 0
    }

    pub(super) fn note(&self, notes: &mut Notes) {
        let reasons = |from: Skip| {
            let counts = self.skipped.iter().zip(SKIP_WORDS).skip(from as usize);
            let reasons = counts
                .filter(|it| *it.0 > 0)
                .map(|(count, why)| format!("{count} {why}"));
            Some(reasons.collect::<Vec<_>>().join(", ")).filter(|it| !it.is_empty())
        };
        let skipped =
            reasons(Skip::NotChosen).map_or("none skipped".into(), |it| format!("skipped: {it}"));
        notes
            .facts
            .detail("rows", format!("{} used; {skipped}", self.used));
        let warning = reasons(Skip::NoValue).map(|it| format!("rows were skipped: {it}"));
        notes.warnings.extend(warning);
    }
}
