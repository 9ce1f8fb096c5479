//! A pattern of times awake, filled with the data of several users.

use super::candidate::Candidate;
use super::pattern::{Pattern, placed};
use super::relaxation::Relaxed;
use super::surrogate::Surrogate;
use crate::model::{Burst, Schedule, Time};
use crate::solve::Plan;
use crate::solve::users::{Filling, Market};

/// One part's real data, for the search of its surrogate.
pub(super) struct RealData<'a> {
    pub market: &'a Market<'a>,
    pub surrogate: Option<&'a Surrogate>,
    /// What a second on the air costs more just off a pattern.
    pub off_watts: f64,
}

impl RealData<'_> {
    /// The best schedule for `pattern`, on epochs that are also cut at these times.
    pub(super) fn fill(
        &self,
        pattern: &Pattern,
        cuts: impl IntoIterator<Item = Time>,
    ) -> Candidate {
        let (market, rests) = (
            Market::new(&self.market.part, cuts),
            self.market.radio().rests(),
        );
        let mut walk = pattern.walk(rests);
        let is_open = |epoch: usize| !market.pairs(epoch).is_empty();
        let depths: Vec<_> = (market.epochs.iter().enumerate())
            .map(|(it, &times)| is_open(it).then(|| walk.rest_in(times)).flatten())
            .collect();
        let filling = market.clear(&self.extras(&market, &depths), None);
        let found = self.candidate(&market, &filling, |blocks| placed(blocks, &walk.wakings));
        Candidate {
            joules: if filling.fits(&market) {
                found.joules
            } else {
                f64::INFINITY
            },
            ..found
        }
    }

    /// What a second on the air costs more in each epoch, given the rest that it takes the place of.
    fn extras(&self, market: &Market, depths: &[Option<usize>]) -> impl Fn(usize) -> f64 + use<> {
        let (stages, count) = (market.radio().rests().stages(), depths.len());
        let whole = (market.epochs[count - 1].1 - market.epochs[0].0).as_secs();
        let mut away = vec![whole; count];
        for order in [Vec::from_iter(0..count), Vec::from_iter((0..count).rev())] {
            let mut secs = whole;
            for epoch in order {
                secs = if depths[epoch].is_some() {
                    0.0
                } else {
                    secs + market.secs(epoch)
                };
                away[epoch] = away[epoch].min(secs);
            }
        }
        let (floor, near) = (market.radio().sleep_power(), 4.0 * whole / count as f64);
        let extra = |(depth, away): (&Option<usize>, f64)| match depth {
            Some(depth) => floor - stages[*depth].power,
            None => self.off_watts * (1.0 + away / (away + near)),
        };
        let extras: Vec<f64> = depths.iter().zip(away).map(extra).collect();
        move |epoch| extras[epoch]
    }

    pub(super) fn candidate(
        &self,
        market: &Market,
        filling: &Filling,
        place: impl Fn(&Schedule) -> Schedule,
    ) -> Candidate {
        let mut blocks = drawn_together(market, &place(&filling.blocks(market)));
        let turns = filling.turns(market, blocks.with_lags());
        blocks.set_rates(self.surrogate.map_or(1.0, |it| it.pace));
        Candidate {
            turns,
            ..Candidate::priced(
                market.radio().rests(),
                Plan::of(blocks),
                filling.joules(market),
            )
        }
    }

    /// Fills a candidate's own pattern again, for as long as that pays.
    pub(super) fn tidied(&self, mut best: Candidate, tolerance: f64) -> Candidate {
        loop {
            let pattern = Pattern::of_schedule(&best.plan.schedule, self.market.radio().rests());
            let next = self.fill(&pattern, pattern.times());
            let has_paid = next.joules < best.joules * (1.0 - tolerance);
            if next.joules < best.joules {
                best = next;
            }
            if !has_paid {
                return best;
            }
        }
    }

    /// Sends only in the epochs in which the relaxation is `enough` awake.
    pub(super) fn rounded(&self, relaxed: &Relaxed, enough: f64) -> Candidate {
        let (market, rests) = (self.market, self.market.radio().rests());
        let mut blocks = Schedule::new();
        for &((start, end), _) in relaxed.active.iter().filter(|it| it.1 >= enough) {
            blocks.push(start, (end - start).as_secs(), 1.0);
        }
        let pattern = Pattern::of_epochs(&blocks, rests);
        self.fill(&pattern, market.epochs.iter().map(|it| it.0))
    }
}

/// Leaves each of the `blocks` where it is, or moves it to either end of its epoch, so that the gaps
/// cost least. A pattern does not say where those go that lie off it.
fn drawn_together(market: &Market, blocks: &Schedule) -> Schedule {
    let (rests, mut places) = (market.radio().rests(), Schedule::new());
    let epoch = |start: Time| market.epochs[market.epochs.partition_point(|it| it.1 <= start)];
    let put = |into: &mut Schedule, (it, lag): (Burst, f64), way: usize| {
        let (start, end) = epoch(it.start);
        match way {
            0 if lag == 0.0 => into.push(it.start, it.secs, it.rate),
            1 => into.push(start, it.secs, it.rate),
            _ => into.push_until(start, end, it.secs, it.rate),
        }
    };
    // For each way to place the last block: the joules of the gaps so far, and its end.
    let (mut ends, mut before) = ([(0.0, None); 3], Vec::new());
    for block in blocks.with_lags() {
        places.clear();
        (0..3).for_each(|way| put(&mut places, block, way));
        let (last, mut ways) = (ends, [0; 3]);
        for (way, (it, lag)) in places.with_lags().enumerate() {
            let gap = |(start, secs): (Time, f64)| (it.start - start).as_secs() + lag - secs;
            let joules = last.map(|(joules, end)| {
                joules + end.map_or(0.0, |end| rests.cheapest(gap(end).max(0.0)).1)
            });
            ways[way] = least(joules);
            ends[way] = (joules[ways[way]], Some((it.start, lag + it.secs)));
        }
        before.push(ways);
    }
    let back = |way: &mut usize, ways: &[usize; 3]| Some(std::mem::replace(way, ways[*way]));
    let ways = Vec::from_iter(before.iter().rev().scan(least(ends.map(|it| it.0)), back));
    places.clear();
    for (block, &way) in blocks.with_lags().zip(ways.iter().rev()) {
        put(&mut places, block, way);
    }
    places
}

fn least(joules: [f64; 3]) -> usize {
    (0..3)
        .min_by(|&a, &b| joules[a].total_cmp(&joules[b]))
        .unwrap_or(0)
}
