//! A run on a harvest and a store, and what becomes of the store while the radio sleeps.

use std::sync::Arc;

use super::harvest::HarvestStep;
use super::{EnergyStore, Harvest, Instance, Time};

#[derive(Debug, Clone)]
pub(crate) struct FiniteSupply {
    pub store: EnergyStore,
    harvest: Harvest,
    /// After this long the run's traffic would repeat, if that is before its end.
    pub period: Time,
    /// Only for the optimum's stand-ins, which may know it: what sleep and load need just before each step, and then at the end.
    pub needs: Option<Vec<f64>>,
}

/// The multiplier of the store in one epoch: what a joule costs there beyond itself.
#[derive(Debug, Clone, Copy)]
pub(crate) struct EnergyPrice {
    pub start: Time,
    pub end: Time,
    pub surcharge: f64,
}

/// What a time of deepest sleep does to the store: it adds `gain`, and leaves at most `top`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lull {
    pub gain: f64,
    pub top: f64,
    /// With less than this at its start, the device goes dark in it. It is infinite if any is too little.
    pub need: f64,
}

impl Lull {
    pub(crate) fn after(self, level: f64) -> f64 {
        (level + self.gain).min(self.top)
    }

    fn add(&mut self, joules: f64, capacity: f64) {
        (self.gain, self.top) = (self.gain + joules, (self.top + joules).min(capacity));
        let is_hopeless = self.top < -EnergyStore::OVERDRAFT * capacity;
        self.need = self.need.max(if is_hopeless {
            f64::INFINITY
        } else {
            -self.gain
        });
    }
}

/// A store as the planners see it, with the radio's deepest sleep as part of the load.
#[derive(Clone, Copy)]
pub(crate) struct Income<'a> {
    pub store: EnergyStore,
    pub steps: &'a [HarvestStep],
    base_w: f64,
    pub end: Time,
}

impl Income<'_> {
    /// The place of the first step after `time`.
    fn next_after(&self, time: Time) -> usize {
        self.steps.partition_point(|it| it.time <= time)
    }

    /// What the store gains from `time` on while the radio sleeps.
    pub(crate) fn net_w(&self, time: Time) -> f64 {
        self.steps[self.next_after(time) - 1].watts - self.base_w
    }

    /// From just before the lumps of the instant `from`, until just after those of `to`.
    pub(crate) fn lull(&self, from: Time, to: Time) -> Lull {
        self.lull_with(from, to, to)
    }

    /// The same until just before those.
    pub(crate) fn lull_before(&self, from: Time, to: Time) -> Lull {
        self.lull_with(from, to, to - Time::TICK)
    }

    fn lull_with(&self, from: Time, to: Time, last_step: Time) -> Lull {
        let (capacity, mut now) = (self.store.capacity_j, from);
        let mut lull = Lull {
            gain: 0.0,
            top: capacity,
            need: 0.0,
        };
        let (first, mut net_w) = (self.next_after(from - Time::TICK), self.net_w(from));
        for it in self.steps[first..]
            .iter()
            .take_while(|it| it.time <= last_step)
        {
            for joules in [net_w * (it.time - now).as_secs(), it.lump_j, -it.reading_j] {
                lull.add(joules, capacity);
            }
            (now, net_w) = (it.time, it.watts - self.base_w);
        }
        lull.add(net_w * (to - now).as_secs(), capacity);
        lull
    }

    /// Whether the deepest sleep and the load alone darken the device.
    pub(crate) fn is_too_little(&self) -> bool {
        self.lull(Time::ZERO, self.end).need
            > self.store.initial_j() + EnergyStore::OVERDRAFT * self.store.capacity_j
    }
}

impl FiniteSupply {
    /// Those that come before `end`, or at 0.
    pub(crate) fn steps(&self, end: Time) -> &[HarvestStep] {
        let steps = &self.harvest.0;
        &steps[..steps.partition_point(|it| it.time < end).max(1)]
    }

    #[inline]
    pub(crate) fn step(&self, place: usize) -> HarvestStep {
        self.harvest.0[place]
    }
}

impl Instance {
    /// Runs the device on `store`, which `harvest` fills. It goes dark where that runs out.
    pub fn with_harvest(self, harvest: Harvest, store: EnergyStore) -> Self {
        self.with_supply(harvest, store, Time::NEVER)
    }

    pub(crate) fn with_supply(self, harvest: Harvest, store: EnergyStore, period: Time) -> Self {
        Self {
            supply: Some(Arc::new(FiniteSupply {
                store,
                harvest,
                period,
                needs: None,
            })),
            ..self
        }
    }

    /// The same, in which the guard is told what to keep in the store.
    pub(crate) fn with_foresight(self) -> Self {
        let Some((supply, income)) = self.supply().zip(self.income()) else {
            return self;
        };
        let (mut needs, mut next) = (vec![0.0; income.steps.len() + 1], income.end);
        for (place, it) in income.steps.iter().enumerate().rev() {
            let gain = (it.watts - income.base_w)
                * (std::mem::replace(&mut next, it.time) - it.time).as_secs();
            needs[place] = ((needs[place + 1] - gain).max(0.0) + it.reading_j - it.lump_j).max(0.0);
        }
        let supply = FiniteSupply {
            needs: Some(needs),
            ..FiniteSupply::clone(supply)
        };
        Self {
            supply: Some(Arc::new(supply)),
            ..self
        }
    }

    /// The same on an endless supply.
    pub(crate) fn without_store(&self) -> Self {
        Self {
            supply: None,
            ..self.clone()
        }
    }

    /// Its store, if it runs on a harvest.
    pub fn energy_store(&self) -> Option<&EnergyStore> {
        self.supply().map(|it| &it.store)
    }

    pub(crate) fn supply(&self) -> Option<&Arc<FiniteSupply>> {
        self.supply.as_ref()
    }

    pub(crate) fn income(&self) -> Option<Income<'_>> {
        self.supply().map(|it| Income {
            store: it.store,
            steps: it.steps(self.end()),
            base_w: it.store.drain(self.radio.sleep_power()),
            end: self.end(),
        })
    }
}
