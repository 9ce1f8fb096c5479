//! One step of Newton's method towards the central path.

use super::super::banded::Banded;
use super::{Iterate, MarketProblem, Pair, Sale};

/// Under Shannon's law a step multiplies no price by less or more than these.
const TRUSTED: (f64, f64) = (0.1, 30.0);

/// An offer at the present prices.
#[derive(Clone, Copy, Default)]
struct Slope {
    rate: f64,
    watts: f64,
    /// Its seconds over its loss, and what that loss is out by.
    ease: f64,
    error: f64,
}

pub(super) struct Newton<'a> {
    problem: &'a MarketProblem,
    system: Banded,
    rows: Vec<usize>,
    slopes: Vec<Slope>,
    /// Each lease's seconds that are unaccounted for, and its sum of eases.
    leases: Vec<(f64, f64)>,
    /// Each node's bits that are unaccounted for.
    missing: Vec<f64>,
    /// For each pair, the product that the step aims at, over its loss; or a carry's over its amount.
    aims: Vec<f64>,
    step: Iterate,
    /// The mean product.
    mean: f64,
}

impl<'a> Newton<'a> {
    pub(super) fn new(problem: &'a MarketProblem) -> Self {
        let ((system, rows), pairs) = (problem.system(), problem.carried(problem.carries.len()));
        Self {
            problem,
            system,
            slopes: vec![Slope::default(); problem.offers.len()],
            leases: vec![(0.0, 0.0); problem.leases.len()],
            missing: Vec::new(),
            aims: vec![0.0; pairs],
            step: Iterate {
                prices: vec![0.0; rows.len()],
                pairs: vec![Pair::default(); pairs],
                error: 0.0,
            },
            rows,
            mean: 0.0,
        }
    }

    /// Sets up the system at `point`, and says how far that is from the optimum.
    pub(super) fn look(&mut self, point: &Iterate) -> f64 {
        let (problem, pairs) = (self.problem, &point.pairs);
        let (prices, gap) = (
            problem.with_logs(&point.prices),
            pairs.iter().map(|it| it.amount * it.loss).sum::<f64>(),
        );
        (self.mean, self.missing) = (gap / pairs.len() as f64, problem.due.clone());
        self.system.clear();
        let (mut cost, mut astray, mut overfull) = (problem.negligible, 0.0, 0.0_f64);
        // Each node of a lease: its row, its sum of eases, and their mean rate.
        let mut nodes = Vec::<(usize, f64, f64)>::new();
        let joule = problem.tanks.map_or(1.0, |it| it.price);
        for (number, lease) in problem.leases.iter().enumerate() {
            let (idle, tank) = (pairs[problem.idle(number)], problem.tank(number));
            let (mut secs, mut last) = (lease.secs - idle.amount, usize::MAX);
            nodes.clear();
            for place in lease.offers.clone() {
                let (offer, Pair { amount, loss }) = (&problem.offers[place], pairs[place]);
                let (price, row) = (prices[offer.node].0, self.rows[offer.node]);
                let Sale {
                    rate,
                    watts,
                    weight,
                    level,
                    beyond,
                } = problem.sale(offer, (number, lease.on_watts), &prices);
                let (ease, error) = (
                    amount / loss,
                    idle.loss + weight * watts - price * rate - loss,
                );
                self.slopes[place] = Slope {
                    rate,
                    watts,
                    ease,
                    error,
                };
                self.missing[offer.node] -= amount * rate;
                (secs, cost, astray) = (
                    secs - amount,
                    cost + amount * watts * joule,
                    astray + amount * error.abs(),
                );
                // An offer that has next to no time must not earn more than the rent either.
                astray += lease.secs * (-loss - error).max(0.0);
                // Beyond its range it bends as a barrier would make it, so that it is not lost from sight.
                let mut bend = if problem.nat_rate > 0.0 {
                    amount * problem.nat_rate / (level * weight)
                } else {
                    0.0
                };
                if beyond != 0.0 {
                    bend *= self.mean
                        / (self.mean
                            + amount * problem.nat_rate * level * weight * beyond * beyond);
                }
                if let Some(tank) = tank {
                    self.missing[tank] += amount * watts;
                    if bend > 0.0 {
                        let (own, ratio) = (self.rows[tank], price / weight);
                        self.system.add(row, own, -bend * ratio);
                        self.system.add(own, own, bend * ratio * ratio);
                    }
                }
                match nodes
                    .last_mut()
                    .filter(|_| std::mem::replace(&mut last, row) == row)
                {
                    Some((_, sum, mean)) => {
                        let (share, apart) = (ease / (*sum + ease), rate - *mean);
                        bend += *sum * share * apart * apart;
                        (*sum, *mean) = (*sum + ease, *mean + share * apart);
                    }
                    None => {
                        nodes.push((row, ease, rate));
                        last = row;
                    }
                }
                self.system.add(row, row, bend);
            }
            self.leases[number] = (secs, self.add_lease(&nodes, idle.amount / idle.loss));
            if let Some(tank) = tank {
                self.add_tank(number, self.rows[tank], idle.amount / idle.loss);
            }
            overfull = overfull.max(secs.abs() / lease.secs);
        }
        for (number, it) in problem.carries.iter().enumerate() {
            let (bits, room) = (
                pairs[problem.carried(number)],
                pairs[problem.carried(number) + 1],
            );
            let (ease, to) = (Self::ease_of(bits, room), self.rows[it.to]);
            self.missing[it.to] -= bits.amount;
            self.system.add(to, to, ease);
            match it.from {
                Ok(node) => {
                    self.missing[node] += bits.amount;
                    self.system.add(self.rows[node], self.rows[node], ease);
                    self.system.add(self.rows[node], to, -ease);
                }
                Err(_) if problem.tank(0).is_some_and(|first| it.to >= first) => {}
                Err(price) => cost += price * bits.amount,
            }
            astray += bits.amount.min(room.amount)
                * (it.dearer(&point.prices) - bits.loss + room.loss).abs();
        }
        let misplaced = self
            .missing
            .iter()
            .zip(&problem.open)
            .map(|(bits, open)| bits.abs() / open);
        let error = misplaced
            .fold((gap + astray) / cost, f64::max)
            .max(overfull);
        if gap.is_finite() { error } else { f64::NAN }
    }

    /// Couples the nodes that compete for a lease, and gives its sum of eases. One of those can be
    /// far above the others, so none is taken from the sum.
    fn add_lease(&mut self, nodes: &[(usize, f64, f64)], idle: f64) -> f64 {
        let all = idle + nodes.iter().map(|it| it.1).sum::<f64>();
        let per = all.recip();
        for (place, &(row, ease, rate)) in nodes.iter().enumerate() {
            let (mut others, pull) = (idle, ease * per * rate);
            for it in &nodes[..place] {
                self.system.add(row, it.0, -pull * it.1 * it.2);
                others += it.1;
            }
            others += nodes[place + 1..].iter().map(|it| it.1).sum::<f64>();
            self.system.add(row, row, pull * rate * others);
        }
        all
    }

    /// Couples a lease's offers to its tank, which has this `row`. Their watts are counted from those of
    /// the one with the most ease, whose small distance from the mean would otherwise be lost.
    fn add_tank(&mut self, lease: usize, row: usize, idle: f64) {
        let places = self.problem.leases[lease].offers.clone();
        let (slopes, offers) = (&self.slopes[places.clone()], &self.problem.offers[places]);
        let most = slopes.iter().fold((idle, 0.0), |most, it| {
            if it.ease > most.0 {
                (it.ease, it.watts)
            } else {
                most
            }
        });
        let above = slopes
            .iter()
            .map(|it| it.ease * (it.watts - most.1))
            .sum::<f64>()
            - idle * most.1;
        let mean = above / self.leases[lease].1;
        let mut spread = idle * (most.1 + mean) * (most.1 + mean);
        for (it, offer) in slopes.iter().zip(offers) {
            let apart = (it.watts - most.1) - mean;
            spread += it.ease * apart * apart;
            self.system
                .add(self.rows[offer.node], row, -it.ease * it.rate * apart);
        }
        self.system.add(row, row, spread);
    }

    fn ease_of(bits: Pair, room: Pair) -> f64 {
        (bits.loss / bits.amount + room.loss / room.amount).recip()
    }

    /// Moves `point`, at which it has looked.
    pub(super) fn step(&mut self, point: &mut Iterate) {
        self.system.factor();
        self.aims.fill(0.0);
        self.find_step(point);
        let (length, carried) = (self.longest(point).min(1.0), self.problem.carried(0));
        let product = |(it, by): (&Pair, &Pair)| {
            (it.amount + length * by.amount) * (it.loss + length * by.loss)
        };
        let left = point
            .pairs
            .iter()
            .zip(&self.step.pairs)
            .map(product)
            .sum::<f64>()
            / (self.mean * self.aims.len() as f64);
        let aim = self.mean * (left * left * left).clamp(1e-6, 1.0);
        // A step that was cut short says little of the curve.
        let trust = if length < 0.1 { length } else { 1.0 };
        for (place, (it, by)) in point.pairs.iter().zip(&self.step.pairs).enumerate() {
            self.aims[place] = (aim - trust * by.amount * by.loss)
                / if place < carried { it.loss } else { it.amount };
        }
        self.find_step(point);
        let length = ((1.0 - (0.1 * left).clamp(1e-3, 0.05)) * self.longest(point)).min(1.0);
        point
            .prices
            .iter_mut()
            .zip(&self.step.prices)
            .for_each(|(it, by)| *it += length * by);
        for (it, by) in point.pairs.iter_mut().zip(&self.step.pairs) {
            (it.amount, it.loss) = (it.amount + length * by.amount, it.loss + length * by.loss);
        }
    }

    /// How much of the step keeps all amounts and losses above 0.
    fn longest(&self, point: &Iterate) -> f64 {
        let mut length = 2.0;
        let mut keep = |value: f64, change: f64| {
            if value + length * change < 0.0 {
                length = -value / change;
            }
        };
        for (it, by) in point.pairs.iter().zip(&self.step.pairs) {
            keep(it.amount, by.amount);
            keep(it.loss, by.loss);
        }
        for (it, by) in point
            .prices
            .iter()
            .zip(&self.step.prices)
            .filter(|_| self.problem.nat_rate > 0.0)
        {
            keep((1.0 - TRUSTED.0) * it, *by);
            keep((TRUSTED.1 - 1.0) * it, -by);
        }
        length
    }

    fn find_step(&mut self, point: &Iterate) {
        let (problem, pairs, mut sides) = (self.problem, &point.pairs, vec![0.0; self.rows.len()]);
        self.rows
            .iter()
            .zip(&self.missing)
            .for_each(|(&row, &bits)| sides[row] = bits);
        // First each change as it would be if no price changed.
        for (number, lease) in problem.leases.iter().enumerate() {
            let idle = problem.idle(number);
            let mut secs = self.aims[idle] - pairs[idle].amount - self.leases[number].0;
            for place in lease.offers.clone() {
                let Slope { ease, error, .. } = self.slopes[place];
                self.step.pairs[place].amount =
                    self.aims[place] - pairs[place].amount - ease * error;
                secs += self.step.pairs[place].amount;
            }
            let rent = secs / self.leases[number].1;
            self.step.pairs[idle].loss = rent;
            for place in lease.offers.clone() {
                let (
                    Slope {
                        rate, watts, ease, ..
                    },
                    by,
                ) = (self.slopes[place], &mut self.step.pairs[place]);
                by.amount -= ease * rent;
                by.loss = self.slopes[place].error + rent;
                sides[self.rows[problem.offers[place].node]] -= rate * by.amount;
                if let Some(tank) = problem.tank(number) {
                    sides[self.rows[tank]] += watts * by.amount;
                }
            }
        }
        for (number, it) in problem.carries.iter().enumerate() {
            let place = problem.carried(number);
            let pull = self.aims[place] - self.aims[place + 1] - it.dearer(&point.prices);
            let bits = Self::ease_of(pairs[place], pairs[place + 1]) * pull;
            self.step.pairs[place].amount = bits;
            sides[self.rows[it.to]] -= bits;
            it.from
                .into_iter()
                .for_each(|node| sides[self.rows[node]] += bits);
        }
        self.system.solve(&mut sides);
        self.rows
            .iter()
            .zip(&mut self.step.prices)
            .for_each(|(&row, it)| *it = sides[row]);
        self.follow_prices(point);
    }

    /// Adds to the step what follows from its prices.
    fn follow_prices(&mut self, point: &Iterate) {
        let (
            problem,
            pairs,
            Iterate {
                prices,
                pairs: step,
                ..
            },
        ) = (self.problem, &point.pairs, &mut self.step);
        for (number, lease) in problem.leases.iter().enumerate() {
            let joule = problem.tank(number).map_or(0.0, |it| prices[it]);
            let gain = |place: usize| {
                self.slopes[place].rate * prices[problem.offers[place].node]
                    - self.slopes[place].watts * joule
            };
            let rent = lease
                .offers
                .clone()
                .map(|it| self.slopes[it].ease * gain(it))
                .sum::<f64>()
                / self.leases[number].1;
            for place in lease.offers.clone() {
                let lost = rent - gain(place);
                step[place].amount -= self.slopes[place].ease * lost;
                step[place].loss += lost;
            }
            let (place, Pair { amount, loss }) =
                (problem.idle(number), pairs[problem.idle(number)]);
            step[place].loss += rent;
            step[place].amount = self.aims[place] - amount - amount / loss * step[place].loss;
        }
        for (number, it) in problem.carries.iter().enumerate() {
            let (place, dearer) = (
                problem.carried(number),
                it.from.map_or(0.0, |node| prices[node]) - prices[it.to],
            );
            let bits = step[place].amount - Self::ease_of(pairs[place], pairs[place + 1]) * dearer;
            for (place, amount) in [(place, bits), (place + 1, -bits)] {
                let own = pairs[place];
                step[place] = Pair {
                    amount,
                    loss: self.aims[place] - own.loss - own.loss / own.amount * amount,
                };
            }
        }
    }
}
