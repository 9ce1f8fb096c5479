//! A primal-dual interior point, with Mehrotra's corrector.
//!
//! Each node has a price for its bits, and each epoch a rent for its time. An offer takes the rate
//! that earns most at its node's price, and gets time only if that covers the rent. Bits that are
//! sent before they are due are carried to the lane's next node. With the times, the carries and the
//! rents eliminated, a step is a banded system in the prices. A store's [`tanks`](super::tanks)
//! are further nodes, from which an offer buys its joules.

mod step;

use std::ops::Range;

use super::banded::Banded;
use crate::support::interrupt::checkpoint;
use step::Newton;

/// It stops when the gap, and the bits that are out of place, are this share: where a higher rate
/// can make up for any, and where it cannot.
const ACCURACY: (f64, f64) = (1e-10, 1e-12);

const MOST_STEPS: usize = 300;

/// It gives up after so many steps without progress, once it is this near.
const PATIENCE: (usize, f64) = (3, 2e-8);

/// A tank's price of over this many times a joule's says that not all can be sent.
const HOPELESS: f64 = 1e13;

#[derive(Clone, Copy)]
pub(super) struct PairOffer {
    pub node: usize,
    /// The price at which it begins to send, and the log of that. An entry always sends.
    least: (f64, f64),
    /// Its highest rate, and the watts of that beyond being on.
    top: (f64, f64),
}

impl PairOffer {
    pub(super) fn curve(node: usize, least: f64, rate: f64, watts: f64) -> Self {
        Self {
            node,
            least: (least, libm::log(least)),
            top: (rate, watts),
        }
    }

    pub(super) fn entry(node: usize, rate: f64, watts: f64) -> Self {
        Self {
            node,
            least: (0.0, f64::NEG_INFINITY),
            top: (rate, watts),
        }
    }

    /// Its rate and its watts at a price, which comes with its log; and how many nats beyond its
    /// range that price lies.
    #[inline(always)]
    fn at(&self, (price, log): (f64, f64), nat_rate: f64) -> (f64, f64, f64) {
        let nats = log - self.least.1;
        if nat_rate == 0.0 {
            (self.top.0, self.top.1, 0.0)
        } else if nats <= 0.0 {
            (0.0, 0.0, nats)
        } else if nats * nat_rate < self.top.0 {
            (nats * nat_rate, (price - self.least.0) * nat_rate, 0.0)
        } else {
            (self.top.0, self.top.1, nats - self.top.0 / nat_rate)
        }
    }
}

/// What an offer does at some prices.
#[derive(Clone, Copy)]
pub(super) struct Sale {
    pub rate: f64,
    /// All that it draws, and the price of a joule of that.
    watts: f64,
    weight: f64,
    /// What a bit earns it, in joules; and how many nats beyond its range that lies.
    level: f64,
    beyond: f64,
}

/// Each lease has one, and they follow the nodes.
#[derive(Clone, Copy)]
pub(super) struct Tanks {
    pub first: usize,
    /// What each bit draws besides its offer's watts.
    pub per_bit: f64,
    /// What a joule costs where the store has enough.
    pub price: f64,
}

/// Bits that count for a node, and are not sent in it.
#[derive(Clone, Copy)]
pub(super) struct Carry {
    /// The node before it; or else they are never sent, at this price.
    pub from: Result<usize, f64>,
    pub to: usize,
    pub most: f64,
}

impl Carry {
    /// By how much a carried bit costs more than one that is sent at its node.
    fn dearer(&self, prices: &[f64]) -> f64 {
        self.from.map_or_else(|price| price, |node| prices[node]) - prices[self.to]
    }
}

#[derive(Clone)]
pub(super) struct Lease {
    /// Its epoch in the market.
    pub epoch: usize,
    secs: f64,
    pub on_watts: f64,
    pub offers: Range<usize>,
}

#[derive(Default)]
pub(super) struct MarketProblem {
    /// 0 where all offers are entries.
    pub nat_rate: f64,
    /// For each node: the bits that are due at its end, and those that are open.
    pub due: Vec<f64>,
    pub open: Vec<f64>,
    /// The nodes by their ends.
    pub order: Vec<usize>,
    pub carries: Vec<Carry>,
    /// The epochs that have offers.
    pub leases: Vec<Lease>,
    pub offers: Vec<PairOffer>,
    /// A cost of this much is none.
    pub negligible: f64,
    pub tanks: Option<Tanks>,
}

/// An amount, which is never below 0, and what would be lost by one more of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Pair {
    pub amount: f64,
    pub loss: f64,
}

/// Where the method stands; or a step from there.
#[derive(Clone, Default)]
pub(super) struct Iterate {
    pub prices: Vec<f64>,
    /// Each offer's seconds; each lease's seconds unused, with its rent; and each carry's bits and room.
    pub pairs: Vec<Pair>,
    /// How far it is from the optimum, once it is found.
    pub error: f64,
}

impl MarketProblem {
    /// Adds an epoch that has the offers from the `first` on.
    pub(super) fn add_epoch(&mut self, epoch: usize, secs: f64, on_watts: f64, first: usize) {
        let offers = first..self.offers.len();
        self.leases.extend((!offers.is_empty()).then_some(Lease {
            epoch,
            secs,
            on_watts,
            offers,
        }));
    }

    /// The places among a point's pairs of a lease's, and of a carry's first.
    fn idle(&self, lease: usize) -> usize {
        self.offers.len() + lease
    }

    pub(super) fn carried(&self, carry: usize) -> usize {
        self.offers.len() + self.leases.len() + 2 * carry
    }

    pub(super) fn with_logs(&self, prices: &[f64]) -> Vec<(f64, f64)> {
        let log = |it: f64| {
            if self.nat_rate > 0.0 {
                libm::log(it)
            } else {
                0.0
            }
        };
        prices.iter().map(|&it| (it, log(it))).collect()
    }

    /// The node that is a lease's tank.
    #[inline(always)]
    fn tank(&self, lease: usize) -> Option<usize> {
        self.tanks.map(|it| it.first + lease)
    }

    /// In the lease with this number, where being on costs some watts.
    #[inline(always)]
    pub(super) fn sale(
        &self,
        offer: &PairOffer,
        (lease, on_watts): (usize, f64),
        prices: &[(f64, f64)],
    ) -> Sale {
        let (mut level, mut weight, mut per_bit) = (prices[offer.node], 1.0, 0.0);
        if let Some(tanks) = &self.tanks {
            let joule = prices[tanks.first + lease];
            (level, weight, per_bit) = (
                (level.0 / joule.0, level.1 - joule.1),
                joule.0,
                tanks.per_bit,
            );
            if per_bit > 0.0 && self.nat_rate > 0.0 {
                let own = (level.0 - per_bit).max(1e-3 * offer.least.0);
                level = (own, libm::log(own));
            }
        }
        let (rate, watts, beyond) = offer.at(level, self.nat_rate);
        Sale {
            rate,
            watts: watts + on_watts + per_bit * rate,
            weight,
            level: level.0,
            beyond,
        }
    }

    fn profit(&self, offer: &PairOffer, lease: (usize, f64), prices: &[(f64, f64)]) -> f64 {
        let it = self.sale(offer, lease, prices);
        prices[offer.node].0 * it.rate - it.weight * it.watts
    }

    /// Only where there are no tanks. Takes out the offers that would not pay at these prices, and gives each with its lease.
    pub(super) fn keep_those_that_pay(&mut self, prices: &[f64]) -> Vec<(PairOffer, usize, f64)> {
        let (prices, offers, mut others) = (
            self.with_logs(prices),
            std::mem::take(&mut self.offers),
            Vec::new(),
        );
        for it in std::mem::take(&mut self.leases) {
            let first = self.offers.len();
            for &offer in &offers[it.offers] {
                match self.profit(&offer, (0, it.on_watts), &prices) > 0.0 {
                    true => self.offers.push(offer),
                    false => others.push((offer, it.epoch, it.on_watts)),
                }
            }
            self.add_epoch(it.epoch, it.secs, it.on_watts, first);
        }
        others
    }

    /// Whether any of those would earn more than its epoch's rent.
    pub(super) fn would_any_pay(
        &self,
        others: &[(PairOffer, usize, f64)],
        point: &Iterate,
    ) -> bool {
        let prices = self.with_logs(&point.prices);
        others.iter().any(|(offer, epoch, on_watts)| {
            let rent = || {
                self.leases
                    .binary_search_by_key(epoch, |it| it.epoch)
                    .map_or(0.0, |it| point.pairs[self.idle(it)].loss)
            };
            let profit = self.profit(offer, (0, *on_watts), &prices);
            profit > 0.0 && profit > rent()
        })
    }

    /// The best point that it reaches from these prices.
    pub(super) fn solve(&self, prices: Vec<f64>) -> Iterate {
        let mut point = self.first_point(prices);
        let (mut newton, mut best, mut idle_steps) =
            (Newton::new(self), (f64::INFINITY, point.clone()), 0);
        let accuracy =
            if self.tanks.is_none() && self.offers.iter().all(|it| it.top.0.is_infinite()) {
                ACCURACY.0
            } else {
                ACCURACY.1
            };
        for _ in 0..MOST_STEPS {
            checkpoint();
            let error = newton.look(&point);
            idle_steps = if error < 0.5 * best.0 {
                0
            } else {
                idle_steps + 1
            };
            if error < best.0 {
                best.0 = error;
                best.1.clone_from(&point);
            }
            let is_hopeless = |it: Tanks| {
                point.prices[it.first..]
                    .iter()
                    .any(|&own| own > HOPELESS * it.price)
            };
            if error.is_nan()
                || self.tanks.is_some_and(is_hopeless)
                || error <= accuracy
                || (idle_steps >= PATIENCE.0 && best.0 < PATIENCE.1)
            {
                break;
            }
            newton.step(&mut point);
        }
        Iterate {
            error: best.0,
            ..best.1
        }
    }

    /// Each node's time is enough for about all its open bits, if its epochs have room.
    fn first_point(&self, prices: Vec<f64>) -> Iterate {
        let (logs, mut could) = (self.with_logs(&prices), vec![0.0; prices.len()]);
        for (number, lease) in self.leases.iter().enumerate() {
            let pace = |it: &PairOffer| {
                self.sale(it, (number, 0.0), &logs)
                    .rate
                    .max(0.1 * self.nat_rate.min(it.top.0))
            };
            self.offers[lease.offers.clone()]
                .iter()
                .for_each(|it| could[it.node] += lease.secs * pace(it));
        }
        let count = self.carried(self.carries.len());
        let worth = self
            .due
            .iter()
            .zip(&prices)
            .take(self.tank(0).unwrap_or(usize::MAX))
            .map(|(bits, price)| bits * price)
            .sum::<f64>()
            / count as f64;
        let mut pairs = vec![Pair::default(); count];
        for (number, lease) in self.leases.iter().enumerate() {
            let (offers, mut idle) = (&self.offers[lease.offers.clone()], lease.secs);
            let best = offers
                .iter()
                .map(|it| self.profit(it, (number, lease.on_watts), &logs))
                .fold(0.0, f64::max);
            let rent = best + 2.0 * worth / lease.secs;
            for (it, pair) in offers.iter().zip(&mut pairs[lease.offers.clone()]) {
                let amount = lease.secs
                    * (self.open[it.node] / could[it.node]).min(1.0 / (offers.len() + 1) as f64);
                *pair = Pair {
                    amount,
                    loss: rent - self.profit(it, (number, lease.on_watts), &logs) + worth / amount,
                };
                idle -= amount;
            }
            pairs[self.idle(number)] = Pair {
                amount: idle,
                loss: rent,
            };
        }
        for (number, it) in self.carries.iter().enumerate() {
            let (amount, dearer) = (it.most / 2.0, it.dearer(&prices));
            for (side, loss) in [dearer, -dearer].into_iter().enumerate() {
                pairs[self.carried(number) + side] = Pair {
                    amount,
                    loss: loss.max(0.0) + worth / amount,
                };
            }
        }
        Iterate {
            prices,
            pairs,
            error: f64::INFINITY,
        }
    }

    /// A system with room for all the nodes that share an epoch or a carry, and each node's row.
    fn system(&self) -> (Banded, Vec<usize>) {
        let (mut rows, mut firsts) = (
            vec![0; self.order.len()],
            Vec::from_iter(0..self.order.len()),
        );
        self.order
            .iter()
            .enumerate()
            .for_each(|(row, &node)| rows[node] = row);
        for (number, lease) in self.leases.iter().enumerate() {
            let nodes = self.offers[lease.offers.clone()].iter().map(|it| it.node);
            let own = || nodes.clone().chain(self.tank(number)).map(|it| rows[it]);
            let first = own().min().unwrap_or(0);
            own().for_each(|row| firsts[row] = firsts[row].min(first));
        }
        for it in &self.carries {
            firsts[rows[it.to]] = firsts[rows[it.to]].min(rows[it.from.unwrap_or(it.to)]);
        }
        (Banded::new(&firsts), rows)
    }
}
