//! The store in a run: it gains the harvest and feeds the device, which goes dark when it runs out.

use std::sync::Arc;

use super::Offset;
use super::balance::RepeatBalance;
use super::course::StoreCourse;
use crate::model::{
    EnergyStore, FiniteSupply, HarvestStep, Instance, StoreLevel, StoreOutcome, Sum, Time,
};
use crate::policy::StoreView;

/// A step that is this many seconds away is so by rounding alone.
const NO_TIME: f64 = 1e-13;

/// A time in the dark that the engine has yet to deal with.
#[derive(Debug, Clone, Copy)]
pub(super) struct Blackout {
    pub since: Time,
    /// What arrived before this is lost.
    pub until: Time,
    pub is_over: bool,
    /// Whether the engine hears of it for the first time.
    pub is_new: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Charge {
    pub view: StoreView,
    supply: Arc<FiniteSupply>,
    end: Time,
    /// The place of the next step, and of the first that is past the run's end.
    next: usize,
    count: usize,
    pub now: Offset,
    /// What the radio draws in its deepest sleep.
    floor_w: f64,
    level: Sum,
    is_lit: bool,
    blackout: Option<Blackout>,
    harvested: Sum,
    drawn: Sum,
    spilled: Sum,
    dark: Sum,
    lowest: f64,
    first_dark: Option<f64>,
    /// It counts the sleep and the load in the dark too, and from `period` on nothing but the sending.
    balance: RepeatBalance,
    period: f64,
    is_over: bool,
    pub course: Option<StoreCourse>,
}

impl Charge {
    pub(super) fn of(instance: &Instance) -> Option<Box<Self>> {
        let supply = instance.supply()?;
        let initial = supply.store.initial_j();
        Some(Box::new(Self {
            view: StoreView::new(supply.store),
            supply: supply.clone(),
            end: instance.end(),
            next: 0,
            count: supply.steps(instance.end()).len(),
            now: Offset::default(),
            floor_w: instance.radio().sleep_power(),
            level: Sum::from(initial),
            is_lit: true,
            blackout: None,
            harvested: Sum::default(),
            drawn: Sum::default(),
            spilled: Sum::default(),
            dark: Sum::default(),
            lowest: initial,
            first_dark: None,
            balance: RepeatBalance::default(),
            period: supply.period.as_secs(),
            is_over: false,
            course: None,
        }))
    }

    fn store(&self) -> &EnergyStore {
        &self.view.store
    }

    fn overdraft(&self) -> f64 {
        EnergyStore::OVERDRAFT * self.store().capacity_j
    }

    fn secs(&self) -> f64 {
        self.now.0.as_secs() + self.now.1
    }

    fn secs_until(&self, (instant, secs): Offset) -> f64 {
        (instant - self.now.0).as_secs() + (secs - self.now.1)
    }

    fn instant(&self) -> Time {
        self.now.0 + Time::from_secs(self.now.1)
    }

    /// When the harvest next changes, or a reading is taken.
    pub(super) fn next_change(&self) -> Time {
        if self.next < self.count {
            self.supply.step(self.next).time
        } else {
            Time::NEVER
        }
    }

    /// Since when the radio has been cut off. It then draws no more than its deepest sleep.
    pub(super) fn cut_off(&self) -> Option<Time> {
        self.blackout.map(|it| it.since)
    }

    /// The engine hears of a blackout for as long as it lasts, and once more.
    pub(super) fn take_blackout(&mut self) -> Option<Blackout> {
        let (it, now) = (self.blackout?, self.instant() + Time::TICK);
        self.blackout = (!self.is_lit).then_some(Blackout {
            is_new: false,
            ..it
        });
        Some(Blackout {
            until: if self.is_lit { it.until } else { now },
            is_over: self.is_lit,
            ..it
        })
    }

    /// Sleeps until `time`, takes that instant's lumps, and says for how long the device was lit.
    pub(super) fn rest_until(&mut self, time: Offset) -> f64 {
        let mut lit = 0.0;
        while !self.is_over {
            let step = (self.next_change(), 0.0);
            let (to_step, left) = (self.secs_until(step), self.secs_until(time));
            let has_step = to_step <= left + NO_TIME;
            let secs = to_step.min(left);
            if secs > 0.0 {
                lit += self.rest(secs);
                self.now = if has_step { step } else { time };
            }
            if !has_step {
                break;
            }
            self.take_step();
        }
        if let Some(needs) = &self.supply.needs {
            let fall_w = (self.store().drain(self.floor_w) - self.view.harvest_w).max(0.0);
            self.view.foreseen_j = Some(
                needs[self.next]
                    + fall_w * self.secs_until((self.next_change().min(self.end), 0.0)),
            );
        }
        lit
    }

    /// At one harvest. The device may go dark and start again any number of times.
    fn rest(&mut self, mut secs: f64) -> f64 {
        let (mut lit, store) = (0.0, *self.store());
        let (restart, harvest_w) = (store.restart * store.capacity_j, self.view.harvest_w);
        let (rise_w, fall_w) = (
            harvest_w - store.leak_w,
            store.drain(self.floor_w) - harvest_w,
        );
        while secs > 0.0 {
            if self.is_lit {
                let own = self.feed(secs, self.floor_w);
                (lit, secs) = (lit + own, if self.is_lit { 0.0 } else { secs - own });
                continue;
            }
            let needed = (restart - self.level.value()) / rise_w;
            if rise_w <= 0.0 || needed > secs * (1.0 + 1e-12) {
                self.leak(secs);
                break;
            }
            self.leak(needed.min(secs));
            secs -= needed;
            // Each later cycle is like the next, so they are passed at once.
            let (on, off) = (restart / fall_w, restart / rise_w);
            let cycles = (secs / (on + off)).floor();
            if fall_w > 0.0 && cycles > 2.0 {
                let (on, off) = (cycles * on, cycles * off);
                self.dark += off;
                self.pass(on + off, harvest_w, 0.0);
                (lit, secs) = (lit + on, secs - on - off);
            }
            self.light_up();
        }
        lit
    }

    fn leak(&mut self, secs: f64) {
        let (leak_w, harvest_w) = (self.store().leak_w, self.view.harvest_w);
        let until_empty = self.level.value().max(0.0) / (leak_w - harvest_w);
        let own = if leak_w > harvest_w {
            secs.min(until_empty)
        } else {
            secs
        };
        for (secs, watts) in [(own, leak_w), (secs - own, harvest_w)]
            .into_iter()
            .filter(|it| it.0 > 0.0)
        {
            self.dark += secs;
            self.pass(secs, watts, 0.0);
        }
    }

    /// Feeds a radio that draws `watts`, at one harvest, and says for how many of `secs` it could.
    fn feed(&mut self, secs: f64, watts: f64) -> f64 {
        let (drain_w, level) = (self.store().drain(watts), self.level.value());
        let beyond_sleep = (watts - self.floor_w) / self.store().efficiency;
        let fall_w = drain_w - self.view.harvest_w;
        if level - fall_w * secs >= -self.overdraft() {
            self.pass(secs, drain_w, beyond_sleep);
            return secs;
        }
        let own = level.max(0.0) / fall_w;
        self.pass(own, drain_w, beyond_sleep);
        self.go_dark();
        own
    }

    /// Lets `secs` pass while the store gives `drain_w`, of which some is `beyond_sleep`.
    fn pass(&mut self, secs: f64, drain_w: f64, beyond_sleep: f64) {
        let (harvest_w, base_w) = (self.view.harvest_w, self.store().drain(self.floor_w));
        let (began, room) = (self.secs(), self.store().capacity_j - self.level.value());
        let counted = (self.period - began).clamp(0.0, secs);
        let net = (harvest_w - base_w) * counted - beyond_sleep * secs;
        self.balance.add((began + secs).min(self.period), net);
        self.view.note_spell((harvest_w - base_w) * secs);
        // So that the course bends where the store fills.
        let filling = room / (harvest_w - drain_w);
        let first = if self.course.is_some() && filling > 0.0 {
            filling.min(secs)
        } else {
            secs
        };
        for secs in [first, secs - first].into_iter().filter(|&it| it > 0.0) {
            self.now.1 += secs;
            self.exchange(harvest_w * secs, drain_w * secs);
        }
    }

    fn exchange(&mut self, harvested: f64, drawn: f64) {
        self.harvested += harvested;
        self.drawn += drawn;
        self.level += harvested - drawn;
        let capacity = self.store().capacity_j;
        if self.level.value() > capacity {
            self.spilled += -self.level.short_of(capacity);
            self.level = Sum::from(capacity);
        }
        self.view.level_j = self.level.value();
        self.lowest = self.lowest.min(self.view.stored_j());
        if self.course.is_some() {
            self.note_level();
        }
    }

    /// From now on it notes its level. See [`StoreCourse::new`] for the `grain`.
    pub(super) fn keep_course(&mut self, grain: f64) {
        self.course = Some(StoreCourse::new(grain));
        self.note_level();
    }

    fn note_level(&mut self) {
        let level = StoreLevel {
            time_s: self.secs(),
            stored_j: self.view.stored_j(),
            harvested_j: self.harvested.value(),
            drawn_j: self.drawn.value(),
            dark_s: self.dark.value(),
        };
        self.course.iter_mut().for_each(|it| it.add(level));
    }

    fn take_step(&mut self) {
        let HarvestStep {
            watts,
            lump_j,
            reading_j,
            ..
        } = self.supply.step(self.next);
        (self.next, self.view.harvest_w) = (self.next + 1, watts);
        for joules in [lump_j, -reading_j].into_iter().filter(|&it| it != 0.0) {
            if self.secs() < self.period {
                self.balance.add(self.secs(), joules);
            }
            self.view.note_spell(joules);
        }
        if lump_j > 0.0 {
            self.view.lumps_j += lump_j;
            self.exchange(lump_j, 0.0);
            let restart = self.store().restart * self.store().capacity_j;
            if !self.is_lit && self.level.value() >= restart - self.overdraft() {
                self.light_up();
            }
        }
        if reading_j > 0.0 && self.is_lit {
            self.pay(reading_j);
        }
    }

    /// Gives these `joules` at once, or all that it has, and says how many.
    fn pay(&mut self, joules: f64) -> f64 {
        let is_short = self.level.value() - joules < -self.overdraft();
        let paid = if is_short {
            self.view.stored_j()
        } else {
            joules
        };
        self.exchange(0.0, paid);
        if is_short && !self.is_over {
            self.go_dark();
        }
        paid
    }

    fn go_dark(&mut self) {
        let since = self.instant();
        self.first_dark = self.first_dark.or(Some(self.secs()));
        let it = self.blackout.get_or_insert(Blackout {
            since,
            until: since,
            is_over: false,
            is_new: true,
        });
        (it.is_new, self.is_lit) = (true, false);
    }

    fn light_up(&mut self) {
        let until = self.instant();
        self.blackout.iter_mut().for_each(|it| it.until = until);
        self.is_lit = true;
    }

    /// Feeds the radio these `joules` over `secs` from now on, and says what share of them it could.
    ///
    /// What the radio draws after the run's end comes out of what is left, as far as that goes.
    pub(super) fn draw(&mut self, secs: f64, joules: f64) -> f64 {
        if secs <= 0.0 || self.is_over {
            let wanted = joules / self.store().efficiency;
            let paid = if wanted == 0.0 { 0.0 } else { self.pay(wanted) };
            self.balance.add(
                self.secs().min(self.period),
                -if self.is_over { wanted } else { paid },
            );
            return if self.is_lit { 1.0 } else { paid / wanted };
        }
        let mut left = secs;
        loop {
            let to_step = self.secs_until((self.next_change(), 0.0)).max(0.0);
            let is_last = left <= to_step + NO_TIME;
            left -= self.feed(if is_last { left } else { to_step }, joules / secs);
            if self.is_lit && !is_last {
                self.now = (self.next_change(), 0.0);
                self.take_step();
            }
            if is_last || !self.is_lit {
                return 1.0 - left / secs;
            }
        }
    }

    /// For how many of `secs` from now on it could feed a radio that draws `watts`.
    pub(super) fn lasts(&self, secs: f64, watts: f64) -> f64 {
        let (store, empty) = (self.store(), -self.overdraft());
        let (mut level, mut harvest_w, mut done) = (self.level.value(), self.view.harvest_w, 0.0);
        let steps = (self.next..self.count)
            .map(|it| self.supply.step(it))
            .map(|it| (self.secs_until((it.time, 0.0)), it));
        for (until, step) in steps
            .take_while(|it| it.0 + NO_TIME < secs)
            .chain([(secs, HarvestStep::default())])
        {
            let fall_w = store.drain(watts) - harvest_w;
            let after = level - fall_w * (until - done);
            if after < empty {
                return done + level.max(0.0) / fall_w;
            }
            level = (after + step.lump_j).min(store.capacity_j) - step.reading_j;
            if level < empty {
                return until;
            }
            (harvest_w, done) = (step.watts, until);
        }
        secs
    }

    pub(super) fn close(&mut self) {
        self.is_over = true;
    }

    pub(super) fn outcome(&self) -> StoreOutcome {
        let ends = (self.store().initial_j(), self.store().capacity_j);
        StoreOutcome {
            harvested_j: self.harvested.value(),
            drawn_j: self.drawn.value() + self.level.value().min(0.0),
            spilled_j: self.spilled.value(),
            left_j: self.view.stored_j(),
            lowest_store_j: if self.lowest > self.overdraft() {
                self.lowest
            } else {
                0.0
            },
            dark_s: self.dark.value(),
            lifetime_s: self
                .first_dark
                .unwrap_or_else(|| self.balance.lifetime(ends, self.overdraft())),
            store_needed_j: self.balance.store_needed(),
        }
    }
}
