//! What the trials did to their store.

use crate::model::{Outcome, Sum};

#[derive(Debug, Clone, Copy)]
pub(crate) struct StoreTally {
    dark_s: Sum,
    duration_s: Sum,
    /// The least of the trials, and the greatest.
    pub lifetime_s: f64,
    pub needed_j: f64,
}

impl StoreTally {
    pub(super) fn add(tally: &mut Option<Self>, outcome: &Outcome) {
        let Some(own) = outcome.store() else {
            return;
        };
        let it = tally.get_or_insert(Self {
            dark_s: Sum::default(),
            duration_s: Sum::default(),
            lifetime_s: f64::INFINITY,
            needed_j: 0.0,
        });
        it.dark_s += own.dark_s;
        it.duration_s += outcome.duration_s;
        (it.lifetime_s, it.needed_j) = (
            it.lifetime_s.min(own.lifetime_s),
            it.needed_j.max(own.store_needed_j),
        );
    }

    pub(crate) fn dark_share(self) -> f64 {
        (self.dark_s.value() / self.duration_s.value().max(f64::MIN_POSITIVE)).min(1.0)
    }
}
