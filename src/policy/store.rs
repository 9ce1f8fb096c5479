//! What a view tells of the store.

use super::View;
use crate::model::EnergyStore;

/// For a causal policy, all of it is of the present or the past.
#[derive(Debug, Clone)]
pub(crate) struct StoreView {
    pub store: EnergyStore,
    /// Rounding can take it a little below 0.
    pub level_j: f64,
    pub harvest_w: f64,
    /// All the lumps so far.
    pub lumps_j: f64,
    /// By how much sleep, load and readings have outrun the harvest in the present dry spell, and in the worst.
    pub spell_j: f64,
    pub worst_spell_j: f64,
    /// Only in the optimum's search: what they will need.
    pub foreseen_j: Option<f64>,
}

impl StoreView {
    pub(crate) fn new(store: EnergyStore) -> Self {
        Self {
            store,
            level_j: store.initial_j(),
            harvest_w: 0.0,
            lumps_j: 0.0,
            spell_j: 0.0,
            worst_spell_j: 0.0,
            foreseen_j: None,
        }
    }

    pub(crate) fn stored_j(&self) -> f64 {
        self.level_j.max(0.0)
    }

    /// The harvest has exceeded those by these `joules`.
    #[inline]
    pub(crate) fn note_spell(&mut self, joules: f64) {
        self.spell_j = (self.spell_j - joules).max(0.0);
        self.worst_spell_j = self.worst_spell_j.max(self.spell_j);
    }
}

impl View<'_> {
    /// The joules in the store, if the device runs on a [`Harvest`](crate::Harvest).
    pub fn stored_j(&self) -> Option<f64> {
        self.store.map(StoreView::stored_j)
    }

    /// The watts that it harvests now. Lumps show only in the store.
    pub fn harvest_w(&self) -> Option<f64> {
        self.store.map(|it| it.harvest_w)
    }
}
