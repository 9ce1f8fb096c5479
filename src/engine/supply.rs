//! Where the joules come from.

use super::Offset;
use super::charge::Charge;
use crate::model::{Instance, Sum, Time};

/// What a joule is drawn for.
#[derive(Debug, Clone, Copy)]
pub(super) enum Drain {
    Transmit,
    Circuit,
    Frame,
    Idle,
    Sleep,
    /// In a state that is lighter than the deepest.
    Doze,
    Wake,
    Probe,
}

/// Every joule goes through its `draw`, in time order.
#[derive(Debug, Clone, Default)]
pub(super) struct PowerSupply {
    /// What the deepest state draws, in the time that no other draw covers.
    floor_w: f64,
    drawn_until: Offset,
    joules: [Sum; Drain::Probe as usize + 1],
    /// `None` where it is endless.
    pub charge: Option<Box<Charge>>,
}

impl PowerSupply {
    pub(super) fn new(instance: &Instance) -> Self {
        Self {
            floor_w: instance.radio().sleep_power(),
            charge: Charge::of(instance),
            ..Self::default()
        }
    }

    /// Draws these joules over the `secs` from `start`, which may be none. Gives the share of them that it had.
    #[inline(always)]
    pub(super) fn draw<const N: usize>(
        &mut self,
        start: Offset,
        secs: f64,
        parts: [(Drain, f64); N],
    ) -> f64 {
        if self.charge.is_some() {
            return self.draw_from_store(start, secs, &{ parts });
        }
        // A pause that is too short to count is metered after the instant that ends it.
        debug_assert!(
            self.secs_until(start) > -2e-9 * (1.0 + start.0.as_secs()),
            "a draw is out of order"
        );
        if self.floor_w > 0.0 {
            self.add(Drain::Sleep, self.floor_w * self.secs_until(start));
        }
        for (purpose, joules) in parts {
            self.add(purpose, joules);
        }
        self.drawn_until = (start.0, start.1 + secs);
        1.0
    }

    #[cold]
    fn draw_from_store(&mut self, start: Offset, secs: f64, parts: &[(Drain, f64)]) -> f64 {
        let Some(charge) = self.ready(start) else {
            return 0.0;
        };
        let share = charge.draw(secs, parts.iter().map(|it| it.1).sum());
        self.drawn_until = charge.now;
        for &(purpose, joules) in parts.iter().filter(|_| share > 0.0) {
            self.add(purpose, share * joules);
        }
        share
    }

    /// Its store as it is at `start`, unless that has cut the radio off.
    pub(super) fn ready(&mut self, start: Offset) -> Option<&mut Charge> {
        if self.cut_off().is_none() {
            self.rest_until(start);
        }
        self.charge
            .as_deref_mut()
            .filter(|it| it.cut_off().is_none())
    }

    /// Brings its store up to `time`, in the dark too.
    pub(super) fn rest_until(&mut self, time: Offset) {
        if let Some(charge) = &mut self.charge {
            let lit = charge.rest_until(time);
            self.drawn_until = charge.now;
            self.add(Drain::Sleep, self.floor_w * lit);
        }
    }

    /// Since when its store has cut the radio off.
    #[inline]
    pub(super) fn cut_off(&self) -> Option<Time> {
        self.charge.as_ref()?.cut_off()
    }

    #[inline(always)]
    fn add(&mut self, purpose: Drain, joules: f64) {
        if joules != 0.0 {
            self.joules[purpose as usize] += joules;
        }
    }

    #[inline(always)]
    fn secs_until(&self, (instant, secs): Offset) -> f64 {
        (instant - self.drawn_until.0).as_secs() + (secs - self.drawn_until.1)
    }

    /// Ends the run: sleep after `end` is no part of it.
    pub(super) fn close(&mut self, end: Time) {
        self.rest_until((end, 0.0));
        self.draw((end, 0.0), 0.0, []);
        self.charge.iter_mut().for_each(|it| it.close());
        self.floor_w = 0.0;
    }

    /// What has been drawn for `purpose` by `now`.
    #[inline]
    pub(super) fn drawn(&self, purpose: Drain, now: Time) -> f64 {
        let joules = self.joules[purpose as usize].value();
        match purpose {
            Drain::Sleep => (joules + self.floor_w * self.secs_until((now, 0.0))).max(0.0),
            _ => joules,
        }
    }
}
