//! The channel after the present step: the gains that are shown, and then those that are not.

use std::collections::VecDeque;

use super::curve::LevelCurve;
use super::offer::Offer;
use super::outlook::{Footing, Outlook, ceiling};
use crate::model::{Radio, Time};
use crate::policy::View;

/// It plans with at most this many of the gains that it is shown, which bounds a decision's time.
const MOST_SHOWN: usize = 64;

pub(super) enum Unseen<'a> {
    /// The gain stays.
    Steady(LevelCurve),
    Fading(&'a Outlook, Footing),
}

/// The gains that are shown, each with its start. They are priced once, as they come into view.
#[derive(Clone, Default)]
pub(super) struct ShownGains {
    offers: VecDeque<(Time, Offer)>,
    /// For each, at the level last asked for: its end in seconds from the first one's start, and
    /// the bits that it and those before it carry, and the seconds in which they do.
    sums: Vec<[f64; 3]>,
}

impl ShownGains {
    pub(super) fn observe(&mut self, view: &View<'_>, radio: &Radio) {
        while self.offers.pop_front_if(|it| it.0 <= view.now()).is_some() {}
        let new = view
            .gains_ahead()
            .take(MOST_SHOWN + 1)
            .skip(self.offers.len());
        self.offers
            .extend(new.map(|(start, gain)| (start, Offer::new(radio, gain))));
    }

    /// The last one, whose end is not known.
    pub(super) fn last(&self) -> Option<&Offer> {
        self.offers.back().map(|it| &it.1)
    }
}

pub(super) struct Future<'a> {
    radio: &'a Radio,
    shown: Option<&'a mut ShownGains>,
    /// The level at which the shown gains are used.
    at: f64,
    /// About the bits a second that a level higher by 1 would add.
    slope: f64,
    unseen: Unseen<'a>,
    /// The level of a lost bit.
    pub ceiling: f64,
}

impl<'a> Future<'a> {
    pub(super) fn fading(outlook: &'a Outlook, footing: Footing) -> Self {
        Self {
            radio: &outlook.radio,
            shown: None,
            at: f64::NAN,
            slope: outlook.typical_rate,
            unseen: Unseen::Fading(outlook, footing),
            ceiling: outlook.ceiling,
        }
    }

    pub(super) fn steady(radio: &'a Radio, offer: &Offer) -> Self {
        let curve = offer.curve(radio);
        Self {
            radio,
            shown: None,
            at: f64::NAN,
            slope: curve.slope.max(offer.efficient),
            ceiling: ceiling(radio, offer.least, curve.vertices.last()),
            unseen: Unseen::Steady(curve),
        }
    }

    pub(super) fn after(self, shown: &'a mut ShownGains) -> Self {
        Self {
            shown: (shown.offers.len() > 1).then_some(shown),
            ..self
        }
    }

    pub(super) fn is_shown(&self) -> bool {
        self.shown.is_some()
    }

    /// Has the shown gains used as they would be at `level`.
    #[inline]
    pub(super) fn use_at(&mut self, level: f64) {
        let Some(ShownGains { offers, sums }) =
            self.shown.as_deref_mut().filter(|_| self.at != level)
        else {
            return;
        };
        let (mut sum, first) = ([0.0; 3], offers[0].0);
        sums.clear();
        sums.extend(
            offers
                .iter()
                .zip(offers.range(1..))
                .map(|((_, offer), (end, _))| {
                    let end = (*end - first).as_nanos() as f64 * 1e-9;
                    let (secs, rate) = (end - sum[0], offer.rate_at(self.radio, level));
                    sum = [
                        end,
                        sum[1] + secs * rate,
                        sum[2] + if rate > 0.0 { secs } else { 0.0 },
                    ];
                    sum
                }),
        );
        self.at = level;
    }

    /// The expected level of the last of some bits that must go within `secs`. Where gains are
    /// shown it is rough, but on the right side of the level that they are used at.
    #[inline(always)]
    pub(super) fn levels(&self, secs: f64) -> impl Fn(f64) -> f64 {
        let (mut left, mut shown) = (secs, None);
        if let Some(sums) = self.shown.as_ref().map(|it| &it.sums) {
            let over = sums.partition_point(|it| it[0] < secs);
            let (from, to) = (
                over.checked_sub(1).map_or([0.0; 3], |it| sums[it]),
                sums.get(over),
            );
            let share = |to: &[f64; 3]| (secs - from[0]) / (to[0] - from[0]);
            let [bits, used] =
                [1, 2].map(|it| from[it] + to.map_or(0.0, |to| (to[it] - from[it]) * share(to)));
            (left, shown) = (
                if to.is_some() { 0.0 } else { secs - from[0] },
                Some((bits, used.max(sums[0][0].min(secs)))),
            );
        }
        let horizon = match &self.unseen {
            Unseen::Fading(outlook, footing) if left > 0.0 => Some(outlook.within(footing, left)),
            _ => None,
        };
        #[inline(always)]
        move |bits| {
            let unseen = |bits: f64| match (&horizon, &self.unseen) {
                (Some(horizon), _) => horizon.level(bits),
                (_, Unseen::Steady(curve)) if left > 0.0 => {
                    curve.level_at(bits / left * (1.0 - 1e-9)).min(self.ceiling)
                }
                _ => self.ceiling,
            };
            let Some((carried, used)) = shown.filter(|_| secs > 0.0) else {
                return unseen(bits);
            };
            let level = self.at + (bits - carried) / (self.slope * used);
            if bits > carried {
                level.min(unseen(bits - carried))
            } else {
                level
            }
        }
    }
}
