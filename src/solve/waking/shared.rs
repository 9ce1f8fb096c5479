//! The search for several users: their [`surrogate`](super::surrogate) is planned, and each pattern
//! is filled with their real data.

use super::candidate::Candidate;
use super::programme::Programme;
use super::real_data::RealData;
use super::relaxation::relaxation;
use super::search::{Leeway, Search};
use super::surrogate::Surrogate;
use super::{WIDE, most_unknowns};
use crate::model::{Instance, Schedule};
use crate::solve::users::{Filling, Market};
use crate::solve::{Rivals, spans};

/// Where a pattern sleeps, a packet costs this many times as much, or a wake-up if that is more; and
/// more the further it is from a time awake. So a pattern with too little room is stretched, and not
/// refused.
const OFF_PATTERN: f64 = 10.0;

/// The shares awake from which the relaxation's epochs are tried as a pattern.
const AWAKE_ENOUGH: [f64; 3] = [0.5, 0.25, 0.75];

/// What the parts of a run share.
pub(in crate::solve) struct SharedSearch<'a> {
    instance: &'a Instance,
    tolerance: f64,
    programme: Programme,
}

impl<'a> SharedSearch<'a> {
    pub(in crate::solve) fn new(instance: &'a Instance, tolerance: f64) -> Self {
        Self {
            instance,
            tolerance,
            programme: Programme::default(),
        }
    }

    /// Improves on the `convex` optimum of a part. Gives its turns, and a bound.
    pub(in crate::solve) fn run(&mut self, market: &Market, convex: Filling) -> (Schedule, f64) {
        let (joules, tolerance) = (convex.joules(market), self.tolerance);
        let surrogate = Surrogate::new(market, &convex.prices, joules);
        let secs: f64 = convex.blocks(market).iter().map(|it| it.1).sum();
        let waking = self.instance.radio().rests().deepest_stage().fixed;
        let shared = RealData {
            market,
            surrogate: surrogate.as_ref(),
            off_watts: (OFF_PATTERN * joules).max(waking * market.part.packets.len() as f64) / secs,
        };
        let mut best = shared.candidate(market, &convex, Schedule::clone);
        let mut bound = best.sending * (1.0 - 1e-10);
        let lasts = (market.epochs[market.epochs.len() - 1].1 - market.epochs[0].0).as_secs();
        let (share, floor) = (
            WIDE * tolerance,
            self.instance.radio().sleep_power() * lasts,
        );
        if let Some(it) = &surrogate {
            let spans = spans::of(&it.link);
            let mut search = Search::new(&it.link, &spans, best, tolerance, &mut self.programme)
                .for_users(&shared);
            search.aim = Leeway {
                share: share / 2.0,
                joules: share / 2.0 * floor,
            };
            search.run(Rivals::NONE);
            (best, bound) = (search.best, bound.max(search.bound * (1.0 - 1e-10)));
        }
        let excess = |best: &Candidate, bound: f64| {
            (best.joules - bound) / (bound + floor) / tolerance - WIDE
        };
        if excess(&best, bound) > 0.0 {
            best = shared.tidied(best, tolerance);
        }
        let most = most_unknowns(excess(&best, bound));
        let links = || {
            let own = |(user, packets): (usize, Vec<_>)| {
                let link = self
                    .instance
                    .link_with(user, packets.iter().map(|it: &(usize, _)| it.1).collect());
                let lane = market.lanes.iter().find(|it| it.user == user);
                (
                    link,
                    lane.map(|it| market.levels(it, &convex.prices))
                        .unwrap_or_default(),
                )
            };
            Vec::from_iter(market.part.by_user().into_iter().map(own))
        };
        if let Some(relaxed) = (excess(&best, bound) > 0.0)
            .then(|| relaxation(&links(), best.joules, most))
            .flatten()
        {
            bound = bound.max(relaxed.joules);
            for enough in AWAKE_ENOUGH {
                if best.joules > bound * (1.0 + tolerance) {
                    let own = shared.tidied(shared.rounded(&relaxed, enough), tolerance);
                    best = if own.joules < best.joules { own } else { best };
                }
            }
        }
        (best.turns, bound)
    }
}
