//! Each user's time and rate in each epoch, and the turns that they make.

use super::Market;
use super::interior::{Iterate, MarketProblem};
use crate::model::{Burst, Schedule, Sum};

/// An interior point gives every offer some time. Under this share of its node's bits, that is dust.
const DUST: f64 = 1e-10;

#[derive(Clone, Copy)]
pub(in crate::solve) struct Share {
    pub epoch: usize,
    pub user: usize,
    pub secs: f64,
    pub rate: f64,
}

/// The most by which a rate is raised to make room for others.
const HURRY: f64 = 1e-6;

impl Share {
    /// What it draws beyond the deepest sleep.
    pub(super) fn watts(&self, market: &Market) -> f64 {
        market.radio().draw_at(self.rate, gain(market, self))
    }
    fn can_hurry(&self, market: &Market) -> bool {
        self.rate * (1.0 + HURRY) <= market.radio().max_rate(gain(market, self))
    }
}

pub(in crate::solve) struct Filling {
    /// By epoch, and one at most for a user there.
    shares: Vec<Share>,
    /// Each node's, and then each tank's.
    pub prices: Vec<f64>,
    /// The epoch of each tank.
    pub(super) leased: Vec<usize>,
    /// How far from the optimum the interior point stopped.
    pub(super) error: f64,
}

impl Filling {
    pub(super) fn new(mut shares: Vec<Share>, prices: Vec<f64>) -> Self {
        shares.sort_by_key(|it| (it.epoch, it.user));
        shares.dedup_by(|next, it| {
            let is_same = (next.epoch, next.user) == (it.epoch, it.user);
            if is_same {
                it.rate += (next.rate - it.rate) * (next.secs / (it.secs + next.secs));
                it.secs += next.secs;
            }
            is_same
        });
        Self {
            shares,
            prices,
            leased: Vec::new(),
            error: 0.0,
        }
    }

    pub(super) fn of(market: &Market, problem: &MarketProblem, point: Iterate) -> Self {
        let (prices, mut sent, mut shares) = (
            problem.with_logs(&point.prices),
            vec![0.0; market.nodes.len()],
            Vec::new(),
        );
        for (number, lease) in problem.leases.iter().enumerate() {
            for (offer, pair) in problem
                .offers
                .iter()
                .zip(&point.pairs)
                .take(lease.offers.end)
                .skip(lease.offers.start)
            {
                let (node, secs, rate) = (
                    offer.node,
                    pair.amount,
                    problem.sale(offer, (number, lease.on_watts), &prices).rate,
                );
                // A tiny packet may share its node with far larger ones.
                let due = problem.due[node];
                if secs * rate > DUST * if due > 0.0 { due } else { problem.open[node] } {
                    sent[node] += secs * rate;
                    shares.push((
                        node,
                        Share {
                            epoch: lease.epoch,
                            user: market.nodes[node].user,
                            secs,
                            rate,
                        },
                    ));
                }
            }
        }
        // What a node lacks is made up by a higher rate, or in time that is free or can be freed.
        let mut spare = Vec::from_iter((0..market.epochs.len()).map(|it| market.secs(it)));
        for (_, it) in shares.iter().filter(|it| !it.1.can_hurry(market)) {
            spare[it.epoch] -= it.secs;
        }
        let can_grow = |it: &Share| it.can_hurry(market) || spare[it.epoch] > 1e-2 * it.secs;
        let (scales, mut growing) = (mended(market, &sent), vec![0.0; sent.len()]);
        for (node, it) in shares.iter().filter(|it| can_grow(&it.1)) {
            growing[*node] += it.secs * it.rate / sent[*node];
        }
        let scaled = shares.into_iter().map(|(node, it)| {
            let scale = match scales[node] {
                scale if scale <= 1.0 || growing[node] < 1e-2 => scale,
                scale if can_grow(&it) => 1.0 + (scale - 1.0) / growing[node],
                _ => 1.0,
            };
            match it.rate * scale {
                rate if scale > 1.0 && rate <= market.radio().max_rate(gain(market, &it)) => {
                    Share { rate, ..it }
                }
                _ => Share {
                    secs: it.secs * scale,
                    ..it
                },
            }
        });
        let mut filling = Self::new(scaled.filter(|it| it.secs > 0.0).collect(), point.prices);
        filling.error = point.error;
        filling.leased.extend(
            problem
                .leases
                .iter()
                .filter(|_| problem.tanks.is_some())
                .map(|it| it.epoch),
        );
        for shares in filling.shares.chunk_by_mut(|a, b| a.epoch == b.epoch) {
            make_room(market, shares);
        }
        filling
    }

    pub(super) fn by_epoch(&self) -> impl Iterator<Item = &[Share]> {
        self.shares.chunk_by(|a, b| a.epoch == b.epoch)
    }

    /// Whether no epoch is overfilled by more than rounding. One can be, where prices are far apart.
    pub(in crate::solve) fn fits(&self, market: &Market) -> bool {
        self.by_epoch().all(|shares| {
            let secs = shares
                .iter()
                .filter(|it| !it.can_hurry(market))
                .map(|it| it.secs);
            secs.sum::<f64>() <= market.secs(shares[0].epoch) * (1.0 + 1e-10)
        })
    }

    /// One burst for each epoch that is used, from its start, at a rate of 1.
    pub(in crate::solve) fn blocks(&self, market: &Market) -> Schedule {
        let mut blocks = Schedule::new();
        for shares in self.by_epoch() {
            let (epoch, secs) = (
                shares[0].epoch,
                shares.iter().map(|it| it.secs).sum::<f64>(),
            );
            blocks.push(market.epochs[epoch].0, secs.min(market.secs(epoch)), 1.0);
        }
        blocks
    }

    /// What it draws beyond the deepest sleep.
    pub(in crate::solve) fn joules(&self, market: &Market) -> f64 {
        let joules = |it: &Share| it.secs * it.watts(market);
        self.shares.iter().map(joules).sum::<Sum>().value()
    }

    /// Shares out its `blocks`, which may have been moved within their epochs, and come with their lags.
    pub(in crate::solve) fn turns(
        &self,
        market: &Market,
        blocks: impl Iterator<Item = (Burst, f64)>,
    ) -> Schedule {
        let mut turns = Schedule::with_capacity(self.shares.len());
        for (shares, (block, mut offset)) in self.by_epoch().zip(blocks) {
            // Rounding can overfill an epoch. A user that cannot make up for it overruns its turn.
            let squeeze = block.secs / shares.iter().map(|it| it.secs).sum::<f64>();
            for it in shares {
                let is_free =
                    squeeze < 1.0 && it.rate / squeeze <= market.radio().max_rate(gain(market, it));
                let scale = if is_free { squeeze } else { 1.0 };
                turns.push_turn(
                    it.user,
                    (block.start, offset),
                    it.secs * scale,
                    it.rate / scale,
                );
                offset += it.secs * squeeze;
            }
        }
        turns
    }
}

/// Where one epoch's `shares` overfill it, those that can go faster take less time.
fn make_room(market: &Market, shares: &mut [Share]) {
    let over = shares.iter().map(|it| it.secs).sum::<f64>() - market.secs(shares[0].epoch);
    let quick = shares.iter().filter(|it| it.can_hurry(market));
    let scale = 1.0 - over / quick.map(|it| it.secs).sum::<f64>();
    if over > 0.0 && scale * (1.0 + HURRY) > 1.0 {
        for it in shares.iter_mut().filter(|it| it.can_hurry(market)) {
            (it.secs, it.rate) = (it.secs * scale, it.rate / scale);
        }
    }
}

fn gain(market: &Market, share: &Share) -> f64 {
    market.part.instance.links()[share.user]
        .channel
        .gain_at(market.epochs[share.epoch].0)
}

/// What to multiply each node's `sent` bits by, so that all are in time to the last digit.
fn mended(market: &Market, sent: &[f64]) -> Vec<f64> {
    let (nodes, mut needed, mut ahead) = (&market.nodes, vec![0.0; sent.len()], 0.0);
    // A node that sends next to nothing cannot make up for anything.
    let is_idle =
        |node: usize| sent[node] < 1e-6 * nodes[node].span.due as f64 || sent[node] == 0.0;
    for node in (0..nodes.len())
        .rev()
        .filter(|&it| !nodes[it].span.closes())
    {
        if is_idle(node + 1) {
            needed[node] = needed[node + 1] + nodes[node + 1].span.due as f64 - sent[node + 1];
        }
    }
    let scale = |(node, &bits): (usize, &f64)| {
        let (due, room) = (
            nodes[node].span.due as f64,
            (nodes[node].span.open - nodes[node].span.due) as f64,
        );
        let (before, found) = (ahead, ahead + bits - due);
        ahead = found.max(needed[node]).clamp(0.0, room);
        if ahead == found || bits == 0.0 {
            1.0
        } else {
            (ahead + due - before) / bits
        }
    };
    sent.iter().enumerate().map(scale).collect()
}
