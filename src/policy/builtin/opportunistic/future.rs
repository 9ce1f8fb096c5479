//! The channel after the present step: the gains that are shown, and then those that are not.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::curve::LevelCurve;
use super::habits::Terms;
use super::habits::pause;
use super::offer::Offer;
use super::outlook::{Footing, Outlook, ceiling};
use super::waking::{BacklogCosts, Waking};
use crate::model::Radio;

/// A prediction knows nothing of risk, so where there is any, it lowers a level by this at most.
const MOST_FORETOLD: f64 = 0.4;

pub(super) enum Unseen<'a> {
    /// The gain stays.
    Steady(Offer, LevelCurve),
    Fading(&'a Outlook, Footing, Option<Arc<Waking>>),
}

/// A gain that is shown. Its times are seconds into the future.
struct Shown {
    start: f64,
    end: f64,
    offer: Offer,
    /// The bits that it and those before it carry, against the level.
    so_far: LevelCurve,
}

pub(super) struct Future<'a> {
    radio: &'a Radio,
    shown: Vec<Shown>,
    unseen: Unseen<'a>,
    /// Those that have been asked for, by their seconds.
    supplies: RefCell<FxHashMap<u64, LevelCurve>>,
    /// Where the channel stands now, if the shown gains are only foretold and a wrong one can lose data.
    pub doubt: Option<Footing>,
    /// The level of a lost bit.
    pub ceiling: f64,
}

impl<'a> Future<'a> {
    /// `gains` are (seconds, gain), one after another.
    #[inline(always)]
    pub(super) fn new(
        radio: &'a Radio,
        gains: &[(f64, f64)],
        unseen: Unseen<'a>,
        ceiling: f64,
    ) -> Self {
        let (mut shown, none) = (Vec::<Shown>::new(), LevelCurve::default());
        for &(secs, gain) in gains {
            let (offer, last) = (Offer::new(radio, gain, 1.0), shown.last());
            let so_far = LevelCurve::sum(
                (last.map_or(&none, |it| &it.so_far), 1.0),
                (&offer.curve(radio), secs),
            );
            let start = last.map_or(0.0, |it| it.end);
            shown.push(Shown {
                start,
                end: start + secs,
                offer,
                so_far,
            });
        }
        Self {
            radio,
            shown,
            unseen,
            doubt: None,
            supplies: RefCell::default(),
            ceiling,
        }
    }

    /// One in which the gain stays as it is.
    pub(super) fn steady(radio: &'a Radio, offer: Offer, can_lose: bool) -> Self {
        let curve = offer.curve(radio);
        let ceiling = ceiling(
            if can_lose {
                offer.least_price
            } else {
                f64::INFINITY
            },
            curve.vertices.last(),
        );
        Self::new(radio, &[], Unseen::Steady(offer, curve), ceiling)
    }

    /// The expected level of the last of `bits` that must go within `secs`.
    #[inline]
    pub(super) fn level(&self, secs: f64, bits: f64) -> f64 {
        self.levels(secs)(bits)
    }

    #[inline(never)]
    fn level_in_any_case(&self, secs: f64, bits: f64) -> f64 {
        let level = match &self.unseen {
            _ if secs <= 0.0 => f64::INFINITY,
            _ if !self.shown.is_empty() => {
                let mut known = self.supplies.borrow_mut();
                known
                    .entry(secs.to_bits())
                    .or_insert_with(|| self.supply(secs))
                    .level_at(bits * (1.0 - 1e-9))
            }
            Unseen::Steady(_, curve) => curve.level_at(bits / secs * (1.0 - 1e-9)),
            Unseen::Fading(outlook, place, _) => outlook.within(place, secs).level(bits),
        };
        match (&self.unseen, &self.doubt) {
            (Unseen::Fading(outlook, ..), Some(place)) if secs > 0.0 => {
                level.max(outlook.within(place, secs).level(bits) - MOST_FORETOLD)
            }
            _ => level,
        }
        .min(self.ceiling)
    }

    /// The same for any bits within one time.
    #[inline(always)]
    pub(super) fn levels(&self, secs: f64) -> impl Fn(f64) -> f64 {
        let window = match &self.unseen {
            Unseen::Fading(outlook, place, _)
                if secs > 0.0 && self.shown.is_empty() && self.doubt.is_none() =>
            {
                Some(outlook.within(place, secs))
            }
            _ => None,
        };
        #[inline(always)]
        move |bits| match &window {
            Some(window) => window.level(bits),
            None => self.level_in_any_case(secs, bits),
        }
    }

    /// The bits that go within `secs`, against the level.
    fn supply(&self, secs: f64) -> LevelCurve {
        let (over, none) = (
            self.shown.partition_point(|it| it.end <= secs),
            LevelCurve::default(),
        );
        let (so_far, left) = over.checked_sub(1).map_or((&none, secs), |last| {
            (&self.shown[last].so_far, secs - self.shown[last].end)
        });
        let rate = match (self.shown.get(over), &self.unseen) {
            _ if left <= 0.0 => none.clone(),
            (Some(next), _) => next.offer.curve(self.radio),
            (None, Unseen::Steady(_, curve)) => curve.clone(),
            (None, Unseen::Fading(outlook, place, _)) => outlook.curve_at(place, left),
        };
        LevelCurve::sum((so_far, 1.0), (&rate, left))
    }

    /// What `bits` that must go within `secs` are expected to cost.
    pub(super) fn costs(&self, terms: &Terms, secs: f64, bits: f64) -> BacklogCosts {
        if self.shown.is_empty() {
            return self.unseen_costs(terms, secs, bits);
        }
        let mean_price = [0.113, 0.5, 0.887]
            .iter()
            .zip([5.0, 8.0, 5.0])
            .map(|(at, weight)| weight / 18.0 * libm::exp(self.level(secs, at * bits)));
        let (free, shown_end) = (
            bits * mean_price.sum::<f64>(),
            self.shown[self.shown.len() - 1].end,
        );
        let usable = self.shown.partition_point(|it| it.start < secs);
        let from = |first: usize| self.burst(terms, first, secs, bits);
        let waits = match secs > shown_end {
            true => {
                self.unseen_costs(terms, secs - shown_end, bits).off
                    - terms.wake_in(secs - shown_end)
                    + terms.wake_in(secs)
            }
            false => f64::INFINITY,
        };
        let off = (0..usable)
            .map(|first| {
                let Shown {
                    start, end, offer, ..
                } = &self.shown[first];
                terms.wake_in((end.min(secs) - bits / offer.efficient).max(*start)) + from(first)
            })
            .fold(waits, f64::min);
        BacklogCosts {
            on: from(0).min(off),
            off,
            free,
        }
    }

    /// The joules of sending without a break from shown gain number `first` on.
    fn burst(&self, terms: &Terms, first: usize, secs: f64, mut bits: f64) -> f64 {
        let mut joules = 0.0;
        for it in self.shown[first..].iter().take_while(|it| it.start < secs) {
            let length = it.end.min(secs) - it.start;
            let sent = (length * it.offer.efficient.max(bits / (secs - it.start)))
                .min(it.offer.most(length))
                .min(bits);
            joules += if sent > 0.0 {
                it.offer.cost(self.radio, sent, length).0
            } else {
                pause(self.radio, length).1
            };
            if sent >= bits * (1.0 - 1e-9) {
                return joules;
            }
            bits -= sent;
        }
        joules
            + self
                .unseen_costs(terms, secs - self.shown[self.shown.len() - 1].end, bits)
                .on
    }

    fn unseen_costs(&self, terms: &Terms, secs: f64, bits: f64) -> BacklogCosts {
        let (on, spare) = match &self.unseen {
            Unseen::Fading(outlook, place, Some(waking)) if secs > 0.0 => {
                return waking.costs(outlook, place, secs, bits);
            }
            Unseen::Steady(offer, _) if secs > 0.0 && bits <= offer.most(secs) => {
                let (joules, sending) = offer.cost(self.radio, bits, secs);
                (joules.min(1e250), secs - sending)
            }
            _ => (bits * libm::exp(self.ceiling), 0.0),
        };
        BacklogCosts {
            on,
            off: on + terms.wake_in(spare),
            free: on,
        }
    }
}
