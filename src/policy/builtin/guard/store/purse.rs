//! What a policy may spend of the store at one decision. Its joules are the store's, before the regulator.

use crate::model::{Descent, EnergyStore, RestState};
use crate::policy::{StoreView, View};

/// It keeps back no more than this share of the capacity for a dry spell.
const MOST_KEPT: f64 = 0.5;

pub(super) struct Purse<'a> {
    view: &'a View<'a>,
    store: &'a StoreView,
    /// What it may spend now, and with a full store.
    pub spare: f64,
    pub room: f64,
    /// What the store gains while the radio is as deep as it goes.
    pub net_w: f64,
    /// What the radio draws there, and now.
    resting_w: f64,
    pub present_w: f64,
    /// What any sending costs besides: the waking before it, and the descent after.
    pub toll: f64,
    pub probe_j: f64,
    /// What it keeps back once the present dry spell is made up for.
    kept: f64,
    spell: f64,
}

impl<'a> Purse<'a> {
    pub(super) fn new(view: &'a View<'a>, store: &'a StoreView, probe_j: f64) -> Self {
        let (rests, capacity) = (view.radio().rests(), store.store.capacity_j);
        let (stages, mut secs) = (
            rests.stages(),
            [0.0; crate::model::limits::SLEEP_STATES + 1],
        );
        let descent = Descent {
            target: None,
            longest: view.longest_wake,
            reached: 0,
        };
        let depth = rests.descend(0, 0.0, descent, f64::INFINITY, |depth, _, own| {
            secs[depth] = own
        });
        // Enough for sleep, load and readings in a spell as dry as the worst so far.
        let (kept, spell) = store.foreseen_j.map_or(
            (store.worst_spell_j.min(MOST_KEPT * capacity), store.spell_j),
            |it| (it, 0.0),
        );
        let rounding = 0.1 * EnergyStore::OVERDRAFT * capacity;
        let mut purse = Self {
            view,
            store,
            spare: store.level_j + rounding - (kept - spell).max(0.0),
            room: capacity + rounding - kept,
            net_w: store.harvest_w - store.store.drain(stages[depth].power),
            resting_w: stages[depth].power,
            present_w: stages[view.state().depth()].power,
            toll: 0.0,
            probe_j: probe_j / store.store.efficiency,
            kept,
            spell,
        };
        let must_wake = match view.framing() {
            // It may sink deeper while a frame waits for its start.
            Some(_) if view.wake_delay() > view.waking() => {
                stages.iter().map(|it| it.wake_energy).fold(0.0, f64::max)
            }
            _ if view.is_waking() => 0.0,
            _ => stages[view.state().depth()].wake_energy,
        };
        let tail = stages[..depth].iter().map(|it| it.power).zip(secs);
        purse.toll = purse.cost_of(
            must_wake + probe_j,
            tail.chain([(purse.present_w, view.wake_delay().as_secs())]),
        );
        purse
    }

    /// What the store loses while the radio draws `watts`, or gains.
    pub(super) fn fall_w(&self, watts: f64) -> f64 {
        self.store.store.drain(watts) - self.store.harvest_w
    }

    /// What it costs each second to rest in `state`, and no deeper.
    pub(super) fn holding_w(&self, state: RestState) -> f64 {
        let power = self.view.radio().rests().stages()[state.depth()].power;
        (power - self.resting_w).max(0.0) / self.store.store.efficiency
    }

    /// That of some `joules` of the radio's, and of `spells` of some watts and seconds that cannot be
    /// cut short. The harvest may stop meanwhile, so it counts only if no store could pay without it.
    pub(super) fn cost_of(&self, joules: f64, spells: impl Iterator<Item = (f64, f64)>) -> f64 {
        let store = &self.store.store;
        let credits = [
            self.store.harvest_w.min(store.drain(self.resting_w)),
            self.store.harvest_w,
        ];
        let [sure, likely] = spells.fold([joules / store.efficiency; 2], |sums, (watts, secs)| {
            [0, 1].map(|it| sums[it] + (store.drain(watts) - credits[it]).max(0.0) * secs)
        });
        if self.toll + sure <= self.room {
            sure
        } else {
            likely
        }
    }

    /// All that it can expect to have had in `secs`, if the harvest holds and lumps come as they have.
    pub(super) fn hoped(&self, secs: f64) -> f64 {
        let lumps_w = self.store.lumps_j / self.view.now().as_secs().max(secs).max(1e-9);
        self.spare + (self.net_w + lumps_w).max(0.0) * secs.max(0.0)
    }

    /// How long it takes until it may spend `joules`, or the store is full.
    pub(super) fn secs_until(&self, joules: f64) -> f64 {
        if self.net_w <= 0.0 {
            return f64::INFINITY;
        }
        // While the last spell is made up for, more and more is kept back.
        let short = joules.min(self.room) - self.spare;
        let is_quick = short <= self.spell - self.kept || short <= 0.0;
        let more = if is_quick {
            0.0
        } else {
            self.spell.min(self.kept)
        };
        (short + more).max(0.0) / self.net_w
    }
}
