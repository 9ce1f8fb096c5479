//! Who could send when: the lanes of a part, its epochs, and their pairs.

use std::ops::Range;

use super::Budget;
use super::filling::Filling;
use super::interior::{Carry, MarketProblem, PairOffer};
use crate::model::{Channel, Instance, LanePrices, Law, Packet, Radio, Time, WaterLevel};
use crate::solve::spans::{self, Span};

/// Without a limit, a pair is left out at first unless it would pay at this many times the price
/// that its user has alone.
const HEADROOM: f64 = 2.0;

/// After so many rounds that have found pairs missing, all are taken.
const ROUNDS: usize = 2;

/// The price of a tank's joule to begin with.
const FIRST_TANK: f64 = 1.5;

/// Some packets of an instance, with their places there.
#[derive(Clone)]
pub(in crate::solve) struct Part<'a> {
    pub instance: &'a Instance,
    pub packets: Vec<(usize, Packet)>,
    pub budget: Option<Budget<'a>>,
}

impl<'a> Part<'a> {
    pub(super) fn new(instance: &'a Instance, places: Range<usize>) -> Self {
        let packets = places.map(|it| (it, instance.packets()[it])).collect();
        Self {
            instance,
            packets,
            budget: None,
        }
    }

    /// Each user that has packets in it, with those.
    pub(in crate::solve) fn by_user(&self) -> Vec<(usize, Vec<(usize, Packet)>)> {
        let (mut packets, user) = (self.packets.clone(), |it: &(usize, Packet)| {
            self.instance.user_of(it.0)
        });
        packets.sort_by_key(user);
        packets
            .chunk_by(|a, b| user(a) == user(b))
            .map(|it| (user(&it[0]), it.to_vec()))
            .collect()
    }
}

pub(in crate::solve) struct Lane {
    pub user: usize,
    pub packets: Vec<(usize, Packet)>,
    pub nodes: Range<usize>,
}

pub(in crate::solve) struct LaneNode {
    pub user: usize,
    pub span: Span,
    pub epochs: Range<usize>,
}

pub(in crate::solve) struct Market<'a> {
    pub part: Part<'a>,
    pub lanes: Vec<Lane>,
    /// Lane by lane.
    pub nodes: Vec<LaneNode>,
    pub epochs: Vec<(Time, Time)>,
    /// Each a node and its gain; epoch by epoch, and there by node.
    pairs: Vec<(usize, f64)>,
    /// Where each epoch's pairs begin, and where the last one's end.
    firsts: Vec<usize>,
}

impl<'a> Market<'a> {
    /// Its epochs also end at the `cuts`.
    pub(in crate::solve) fn new(part: &Part<'a>, cuts: impl IntoIterator<Item = Time>) -> Self {
        let (mut lanes, mut nodes, mut edges) = (Vec::new(), Vec::new(), Vec::from_iter(cuts));
        for (user, packets) in part.by_user() {
            let channel = &part.instance.links()[user].channel;
            // Streams have lanes of their own, so that what they lose is never a whole packet's gain.
            let (streams, whole) = packets.into_iter().partition(|it| it.1.is_partial());
            for packets in [whole, streams].into_iter().flat_map(in_order) {
                let first = nodes.len();
                for span in spans::in_order(&Vec::from_iter(packets.iter().map(|it| it.1))) {
                    edges.extend(channel.edges_in(span.start, span.end));
                    nodes.push(LaneNode {
                        user,
                        span,
                        epochs: 0..0,
                    });
                }
                lanes.push(Lane {
                    user,
                    packets,
                    nodes: first..nodes.len(),
                });
            }
        }
        edges.extend(part.budget.iter().flat_map(Budget::cuts));
        edges.sort_unstable();
        edges.dedup();
        let mut firsts = vec![0; edges.len()];
        for node in &mut nodes {
            let [first, last] =
                [node.span.start, node.span.end].map(|time| edges.partition_point(|&it| it < time));
            node.epochs = first..last;
            firsts[first..last].iter_mut().for_each(|count| *count += 1);
        }
        // Each becomes its epoch's end, and is counted down to its start.
        (1..firsts.len()).for_each(|it| firsts[it] += firsts[it - 1]);
        let mut pairs = vec![(0, 0.0); firsts[firsts.len() - 1]];
        for (number, node) in nodes.iter().enumerate().rev() {
            let channel: &Channel = &part.instance.links()[node.user].channel;
            let mut step = channel.step_at(node.span.start, 0);
            for epoch in node.epochs.clone() {
                step = channel.step_soon_after(edges[epoch], step);
                firsts[epoch] -= 1;
                pairs[firsts[epoch]] = (number, channel.gains()[step]);
            }
        }
        let epochs = edges.windows(2).map(|it| (it[0], it[1])).collect();
        Self {
            part: part.clone(),
            lanes,
            nodes,
            epochs,
            pairs,
            firsts,
        }
    }

    pub(in crate::solve) fn radio(&self) -> &'a Radio {
        self.part.instance.radio()
    }

    pub(in crate::solve) fn secs(&self, epoch: usize) -> f64 {
        (self.epochs[epoch].1 - self.epochs[epoch].0).as_secs()
    }

    /// None where no window is open.
    pub(in crate::solve) fn pairs(&self, epoch: usize) -> &[(usize, f64)] {
        &self.pairs[self.firsts[epoch]..self.firsts[epoch + 1]]
    }

    /// The least-energy way to fill it, if a second on the air in an epoch costs its `extra` joules
    /// more. `alone` has each node's price if its user had the radio to itself.
    pub(in crate::solve) fn clear(
        &self,
        extra: &dyn Fn(usize) -> f64,
        alone: Option<Vec<f64>>,
    ) -> Filling {
        let radio = self.radio();
        let mut ceilings = alone.filter(|_| !radio.is_limited());
        let mut prices = self.first_prices(ceilings.as_deref());
        for round in 0.. {
            let on_watts =
                |epoch| (radio.circuit_power() - radio.sleep_power() + extra(epoch)).max(0.0);
            let mut problem = self.problem(&on_watts, |gain, watts, node, out| {
                offers(radio, gain, watts, node, out)
            });
            if let Some(budget) = &self.part.budget {
                budget.add_to(&mut problem, self, 1.0);
                prices
                    .iter_mut()
                    .for_each(|it| *it = FIRST_TANK * (*it + budget.per_bit));
                prices.resize(problem.due.len(), FIRST_TANK);
            }
            let ceiling: Option<Vec<f64>> = ceilings.take().filter(|_| round <= ROUNDS).map(|it| {
                it.iter()
                    .zip(&prices)
                    .map(|(a, b)| HEADROOM * a.max(*b))
                    .collect()
            });
            let left_out = ceiling
                .as_ref()
                .map(|it| problem.keep_those_that_pay(it))
                .unwrap_or_default();
            let found = problem.solve(prices);
            if !problem.would_any_pay(&left_out, &found) {
                return Filling::of(self, &problem, found);
            }
            (prices, ceilings) = (
                found.prices,
                ceiling.map(|it| it.iter().map(|it| it / HEADROOM).collect()),
            );
        }
        unreachable!("the last round leaves nothing out")
    }

    /// `offer` adds those of a gain, for a node, where being on costs some watts.
    pub(super) fn problem(
        &self,
        on_watts: &dyn Fn(usize) -> f64,
        offer: impl Fn(f64, f64, usize, &mut Vec<PairOffer>),
    ) -> MarketProblem {
        let mut order = Vec::from_iter(0..self.nodes.len());
        order.sort_by_key(|&it| self.nodes[it].span.end);
        let mut problem = MarketProblem {
            nat_rate: match self.radio().law() {
                Law::Shannon { nat_rate, .. } => *nat_rate,
                Law::Table(_) => 0.0,
            },
            due: self.nodes.iter().map(|it| it.span.due as f64).collect(),
            open: self.nodes.iter().map(|it| it.span.open as f64).collect(),
            order,
            ..MarketProblem::default()
        };
        for (from, it) in self
            .nodes
            .iter()
            .enumerate()
            .filter(|it| !it.1.span.closes())
        {
            problem.carries.push(Carry {
                from: Ok(from),
                to: from + 1,
                most: (it.span.open - it.span.due) as f64,
            });
        }
        for epoch in 0..self.epochs.len() {
            let (first, watts) = (problem.offers.len(), on_watts(epoch));
            self.pairs(epoch)
                .iter()
                .for_each(|&(node, gain)| offer(gain, watts, node, &mut problem.offers));
            problem.add_epoch(epoch, self.secs(epoch), watts, first);
        }
        problem
    }

    /// Near the optimum's: what a bit costs at each node's best gain, and at the pace of all users.
    pub(super) fn first_prices(&self, alone: Option<&[f64]>) -> Vec<f64> {
        if let Some(prices) = alone {
            return prices.iter().map(|it| 1.1 * it.max(1e-200)).collect();
        }
        let (radio, mut prices) = (self.radio(), Vec::with_capacity(self.nodes.len()));
        let mut best = vec![0.0_f64; self.nodes.len()];
        self.pairs
            .iter()
            .for_each(|&(node, gain)| best[node] = best[node].max(gain));
        for lane in &self.lanes {
            let pace = |it: &(usize, Packet)| {
                it.1.bits() as f64 / (it.1.deadline() - it.1.arrival()).as_secs()
            };
            let needed = lane.packets.iter().map(pace).sum::<f64>() / lane.packets.len() as f64;
            let price = |&gain: &f64| {
                // No store pays for a standing backlog's pace.
                let most = match (radio.law(), &self.part.budget) {
                    (Law::Shannon { nat_rate, .. }, Some(_)) => {
                        radio.efficient_rate(gain) + 3.0 * nat_rate
                    }
                    _ => f64::INFINITY,
                };
                let rate = radio
                    .efficient_rate(gain)
                    .max(needed.min(most))
                    .min(radio.max_rate(gain));
                1.2 * radio.energy_per_bit(rate, gain)
            };
            let first = prices.len();
            prices.extend(best[lane.nodes.clone()].iter().map(price));
            // Where no rate is in reach, another node's will do.
            let usual = prices[first..]
                .iter()
                .copied()
                .filter(|it| it.is_normal())
                .fold(1e-200, f64::max);
            prices[first..]
                .iter_mut()
                .filter(|it| !it.is_normal())
                .for_each(|it| *it = usual);
        }
        prices
    }

    pub(super) fn lane_prices(&self, prices: &[f64]) -> impl Iterator<Item = LanePrices> {
        self.lanes.iter().map(move |lane| LanePrices {
            places: lane.packets.iter().map(|it| it.0).collect(),
            levels: self.levels(lane, prices),
        })
    }

    pub(in crate::solve) fn levels(&self, lane: &Lane, prices: &[f64]) -> Vec<WaterLevel> {
        let level = |node: usize| {
            let Span { start, end, .. } = self.nodes[node].span;
            WaterLevel {
                start,
                end,
                joules_per_bit: prices[node],
            }
        };
        lane.nodes.clone().map(level).collect()
    }
}

/// The fewest lanes: each packet joins the one whose last deadline is the latest that is no later.
fn in_order(packets: Vec<(usize, Packet)>) -> Vec<Vec<(usize, Packet)>> {
    let mut lanes = Vec::<Vec<(usize, Packet)>>::new();
    for it in packets {
        match lanes.partition_point(|lane| lane[lane.len() - 1].1.deadline() > it.1.deadline()) {
            place if place < lanes.len() => lanes[place].push(it),
            _ => lanes.push(vec![it]),
        }
    }
    lanes
}

pub(super) fn offers(
    radio: &Radio,
    gain: f64,
    on_watts: f64,
    node: usize,
    out: &mut Vec<PairOffer>,
) {
    let efficiency = radio.efficiency();
    match radio.law() {
        Law::Shannon { nat_rate, .. } => {
            let least = 1.0 / (gain * efficiency * nat_rate);
            out.push(PairOffer::curve(
                node,
                least,
                radio.max_rate(gain),
                radio.max_power() / efficiency,
            ));
        }
        Law::Table(table) => {
            let rungs = table
                .hull(gain, radio.max_power())
                .above(on_watts * efficiency)
                .rungs();
            out.extend(rungs.map(|it| {
                PairOffer::entry(
                    node,
                    it.to_rate,
                    radio.operate(it.to_rate, gain).cost / efficiency,
                )
            }));
        }
    }
}
