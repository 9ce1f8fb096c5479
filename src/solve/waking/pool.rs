//! The rests at one depth that are under way, each with the least cost against the data sent.
//!
//! A rest can end once it has lasted its state's least gap. It must end before it would cover a
//! packet's whole window. Both times rise with its start, so the rests pass through in order.

use std::collections::VecDeque;

use super::curve::{Curve, Scratch};
use crate::model::Time;

/// A curve that is put by, and what has happened since.
#[derive(Default)]
struct Held {
    curve: Curve,
    joules: f64,
    due: f64,
    slack: f64,
    ready: Time,
    expiry: Time,
}

impl Held {
    fn curve(&mut self) -> &mut Curve {
        if self.due > 0.0 {
            self.curve.take_due(self.due, self.slack);
        }
        if self.joules != 0.0 {
            self.curve.raise(self.joules);
        }
        (self.joules, self.due, self.slack) = (0.0, 0.0, 0.0);
        &mut self.curve
    }
}

#[derive(Default)]
pub(super) struct RestPool {
    /// The least of all that can end.
    pub ready: Curve,
    /// Whether rests expire. If not, `ready` is all that is kept of those that can end.
    expires: bool,
    /// Those that cannot end yet, the oldest first.
    waiting: VecDeque<Held>,
    /// The older of those that can, the oldest last. Each is lowered to all that come before it here.
    older: Vec<Held>,
    /// The others, the oldest first, and the least of them.
    newer: Vec<Held>,
    least_newer: Held,
    unused: Vec<Curve>,
}

impl RestPool {
    pub(super) fn restart(&mut self, expires: bool) {
        self.forget_the_ready();
        self.unused
            .extend(self.waiting.drain(..).map(|it| it.curve));
        self.expires = expires;
    }

    pub(super) fn forget_the_ready(&mut self) {
        self.ready.0.clear();
        self.least_newer.curve().0.clear();
        let all = self.older.drain(..).chain(self.newer.drain(..));
        self.unused.extend(all.map(|it| it.curve));
    }

    /// The curve to lower for rests that can end from `ready` on, and must by `expiry`. The next
    /// admission will be up to `until`.
    pub(super) fn begin(&mut self, (ready, expiry): (Time, Time), until: Time) -> &mut Curve {
        if ready <= until && !self.expires {
            return &mut self.ready;
        }
        let is_known = |it: &Held| (it.ready, it.expiry) == (ready, expiry);
        if !self.waiting.back().is_some_and(is_known) {
            let curve = self.empty();
            self.waiting.push_back(Held {
                curve,
                ready,
                expiry,
                ..Held::default()
            });
        }
        self.waiting.back_mut().expect("one was added").curve()
    }

    fn empty(&mut self) -> Curve {
        let mut curve = self.unused.pop().unwrap_or_default();
        curve.0.clear();
        curve
    }

    /// Takes in those that can end by `until`, and shows each to `visit`.
    pub(super) fn admit(
        &mut self,
        until: Time,
        scratch: &mut Scratch,
        mut visit: impl FnMut(&Curve, &mut Scratch),
    ) {
        while let Some(mut it) = self.waiting.pop_front_if(|it| it.ready <= until) {
            visit(it.curve(), scratch);
            self.ready.merge(&it.curve, scratch);
            if self.expires {
                self.least_newer.curve().merge(&it.curve, scratch);
                match self
                    .newer
                    .last_mut()
                    .filter(|last| last.expiry == it.expiry)
                {
                    Some(last) => last.curve().merge(&it.curve, scratch),
                    None => {
                        self.newer.push(it);
                        continue;
                    }
                }
            }
            self.unused.push(it.curve);
        }
    }

    /// Drops those that had to end by `now`.
    pub(super) fn expire(&mut self, now: Time, scratch: &mut Scratch) {
        while let Some(it) = self.waiting.pop_front_if(|it| it.expiry <= now) {
            self.unused.push(it.curve);
        }
        let oldest = |pool: &Self| pool.older.last().or(pool.newer.first()).map(|it| it.expiry);
        if oldest(self).is_none_or(|it| it > now) {
            return;
        }
        while oldest(self).is_some_and(|it| it <= now) {
            if self.older.is_empty() {
                while let Some(mut it) = self.newer.pop() {
                    if let Some(later) = self.older.last().filter(|_| it.expiry > now) {
                        it.curve().merge(&later.curve, scratch);
                    }
                    it.curve();
                    self.older.push(it);
                }
                self.least_newer.curve().0.clear();
            }
            self.unused.extend(self.older.pop().map(|it| it.curve));
        }
        self.ready.0.clone_from(&self.least_newer.curve().0);
        if let Some(it) = self.older.last_mut() {
            self.ready.merge(it.curve(), scratch);
        }
    }

    fn held(&mut self) -> impl Iterator<Item = &mut Held> {
        let admitted = self.older.iter_mut().chain(&mut self.newer);
        (self.waiting.iter_mut().chain(admitted)).chain([&mut self.least_newer])
    }

    pub(super) fn raise(&mut self, joules: f64) {
        if joules != 0.0 {
            self.ready.raise(joules);
            self.held().for_each(|it| it.joules += joules);
        }
    }

    pub(super) fn take_due(&mut self, due: f64, slack: f64) {
        self.ready.take_due(due, slack);
        self.held()
            .for_each(|it| (it.due, it.slack) = (it.due + due, it.slack.max(slack)));
    }

    /// Every curve, though some may be behind the times.
    pub(super) fn curves(&mut self) -> impl Iterator<Item = &mut Curve> {
        let admitted = self.older.iter_mut().chain(&mut self.newer);
        let held = (self.waiting.iter_mut().chain(admitted)).chain([&mut self.least_newer]);
        held.map(|it| &mut it.curve).chain([&mut self.ready])
    }
}
