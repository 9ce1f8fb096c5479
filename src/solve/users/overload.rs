//! What to leave out, where even the highest rates cannot serve all the users, or the store cannot.
//!
//! A convex programme leaves the fewest packets' worth of bits unsent. The packets that it leaves
//! most of are given up, and it is solved again for the others.

use super::interior::{Carry, PairOffer};
use super::market::offers;
use super::{Market, Part, SharedPlan};
use crate::model::{Overload, Packet};

/// A node is short if over this share of its due bits is unsent.
const SHORT: f64 = 1e-10;

/// A stream's bits count for this share of those of the largest whole packet.
const STREAM: f64 = 1e-2;

/// All the joules that a packet could have are worth this share of it. So energy is saved only where
/// that loses no bit.
const THRIFT: f64 = 1e-4;

/// A stream of which less than this share is sent is cut down, and solved again for more digits.
const BOTTOMLESS: f64 = 0.01;

/// With a larger error, the programme has not been solved.
const UNSOLVED: f64 = 1e-6;

/// Takes out of `part` what cannot be sent, notes that in `plan`, and says whether there was any.
pub(super) fn fit(part: &mut Part, plan: &mut SharedPlan) -> bool {
    let (all, mut round) = (part.packets.clone(), 0);
    // The packets, with each stream cut to just what the last programme sent.
    let mut safe = None;
    while !part.packets.is_empty() {
        let market = Market::new(part, []);
        let (mut short, error) = shortfalls(&market);
        if let Some(packets) = safe.take().filter(|_| error > UNSOLVED || error.is_nan()) {
            part.packets = packets;
            break;
        } else if short.is_empty() {
            break;
        } else if round == 0 {
            plan.overloads.extend(overloads(&all, &short));
        }
        round += 1;
        // To give up one may save its neighbours, so those wait for the next round.
        short.sort_by(|a, b| share(b).total_cmp(&share(a)));
        let has_whole = short.iter().any(|it| !it.1.is_partial());
        let (mut taken, mut is_rough) = (std::collections::BTreeMap::new(), false);
        let mut cut = part.packets.clone();
        for it in short.iter().filter(|it| it.1.is_partial() != has_whole) {
            let (place, packet, bits) = *it;
            let is_crowded = taken
                .range(packet.arrival()..)
                .next()
                .is_some_and(|(_, &start)| start < packet.deadline());
            if has_whole && is_crowded && share(it) < 1.0 - 0.1 * f64::from(round) {
                continue;
            }
            taken.insert(packet.deadline(), packet.arrival());
            let sent = packet.bits() as f64 - bits;
            let left = match part.budget {
                _ if has_whole => 0,

                Some(_) => (sent * (1.0 - 1e-8)) as u64,
                None => (sent - bits * 1e-7) as u64,
            };
            let own = part.packets.partition_point(|it| it.0 < place);
            cut[own].1 = packet.resized(left);
            part.packets[own].1 = cut[own].1;
            if !has_whole
                && part.budget.is_some()
                && sent < BOTTOMLESS * bits
                && packet.bits() > 100
            {
                is_rough = true;
                part.packets[own].1 = packet.resized((3.0 * sent + 1e-4 * bits) as u64 + 1);
            }
        }
        for it in [&mut part.packets, &mut cut] {
            it.retain(|it| it.1.bits() > 0);
        }
        safe = (!has_whole).then_some(cut);
        // Streams are cut to what the programme sent, so there is nothing left to find.
        if !has_whole && !is_rough {
            break;
        }
    }
    let mut kept = part.packets.iter().peekable();
    for (place, packet) in all {
        let bits = packet.bits() - kept.next_if(|it| it.0 == place).map_or(0, |it| it.1.bits());
        plan.schedule
            .left_out
            .extend((bits > 0).then_some((place, bits as f64)));
    }
    round > 0
}

/// A packet, with its place and its unsent bits.
type Unsent = (usize, Packet, f64);

fn share(it: &Unsent) -> f64 {
    it.2 / it.1.bits() as f64
}

/// With the programme's error.
fn shortfalls(market: &Market) -> (Vec<Unsent>, f64) {
    let radio = market.radio();
    let fastest = |gain, _, node, out: &mut Vec<PairOffer>| {
        out.extend(
            Some(radio.max_rate(gain))
                .filter(|&it| it > 0.0)
                .map(|it| PairOffer::entry(node, it, 0.0)),
        );
    };
    let (budget, on_watts) = (
        market.part.budget,
        radio.circuit_power() - radio.sleep_power(),
    );
    let mut problem = match budget {
        Some(_) => market.problem(&|_| on_watts, |gain, watts, node, out| {
            offers(radio, gain, watts, node, out)
        }),
        None => market.problem(&|_| 0.0, fastest),
    };
    let largest = market
        .part
        .packets
        .iter()
        .map(|it| it.1.bits())
        .max()
        .unwrap_or(1) as f64;
    let worth = |it: &(usize, Packet)| {
        if it.1.is_partial() {
            STREAM / largest
        } else {
            1.0 / it.1.bits() as f64
        }
    };
    let (first, mut due) = (problem.carries.len(), Vec::new());
    let lanes = market
        .lanes
        .iter()
        .flat_map(|it| it.packets.chunk_by(|a, b| a.1.deadline() == b.1.deadline()));
    for (packets, (to, _)) in lanes.zip(
        market
            .nodes
            .iter()
            .enumerate()
            .filter(|it| it.1.span.due > 0),
    ) {
        // Of equals, the later is worth a little less, so that they do not share the loss.
        for it in packets {
            let price = worth(it) * (1.0 - 1e-4 * (it.0 as f64 * 0.618_034).fract());
            problem.carries.push(Carry {
                from: Err(price),
                to,
                most: it.1.bits() as f64,
            });
            due.push(*it);
        }
    }
    let mut prices = Vec::from_iter(problem.open.iter().map(|it| 0.5 / it));
    problem.negligible = 1.0;
    match budget {
        None => problem.nat_rate = 0.0,
        Some(budget) => {
            let (packets, store) = (&market.part.packets, budget.income.store);
            let least = packets
                .iter()
                .map(|it| worth(it) * it.1.bits() as f64)
                .fold(1.0, f64::min);
            let could_have =
                |it: &(usize, Packet)| budget.income.lull(it.1.arrival(), it.1.deadline()).gain;
            let sampled = packets.iter().step_by(1 + packets.len() / 100);
            let joules = store.capacity_j + sampled.map(could_have).fold(0.0, f64::max);
            let price = THRIFT * least / joules;
            budget.add_to(&mut problem, market, price);
            let levels = market.first_prices(None);
            let usual = prices
                .iter()
                .zip(&levels)
                .map(|(price, level)| libm::log(price / (level + budget.per_bit)))
                .sum::<f64>();
            prices.resize(
                problem.due.len(),
                libm::exp(usual / levels.len() as f64).max(2.0 * price),
            );
            problem.negligible = least;
        }
    }
    let point = problem.solve(prices);
    let amount = |carry: usize| point.pairs[problem.carried(carry)].amount;
    let mut all = Vec::from_iter(
        due.iter()
            .enumerate()
            .map(|(carry, it)| (it.0, it.1, amount(first + carry))),
    );
    let mut ahead = vec![0.0; market.nodes.len()];
    for (carry, it) in problem.carries[..first].iter().enumerate() {
        if let Some(own) = it.from.ok().and_then(|node| ahead.get_mut(node)) {
            *own = amount(carry);
        }
    }
    let mut rest = &mut all[..];
    for lane in &market.lanes {
        let own = rest.split_off_mut(..lane.packets.len()).unwrap_or_default();
        if own[0].1.is_partial() {
            let ends = lane
                .nodes
                .clone()
                .filter(|&it| market.nodes[it].span.due > 0);
            blame_in_order(own, ends.map(|it| ahead[it]));
        }
    }
    all.retain(|it| share(it) > SHORT);
    (all, point.error)
}

/// The programme may count a packet as unsent, and its bits towards a later one that had not yet
/// arrived. So what it has sent `ahead` at each deadline moves that much of the loss to later packets.
fn blame_in_order(lane: &mut [Unsent], ahead: impl Iterator<Item = f64>) {
    let mut owed = 0.0;
    for (due, ahead) in lane
        .chunk_by_mut(|a, b| a.1.deadline() == b.1.deadline())
        .zip(ahead)
    {
        owed += due.iter().map(|it| it.2).sum::<f64>();
        for it in due.iter_mut().rev() {
            it.2 = (owed - ahead).clamp(0.0, it.1.bits() as f64);
            owed -= it.2;
        }
    }
}

/// For each short packet, the run of overlapping windows that it lies in.
fn overloads(packets: &[(usize, Packet)], short: &[Unsent]) -> Vec<Overload> {
    let mut runs = Vec::<Overload>::new();
    for (_, it) in packets {
        match runs.last_mut().filter(|run| it.arrival() < run.end) {
            Some(run) => {
                (run.end, run.needed_bits) =
                    (run.end.max(it.deadline()), run.needed_bits + it.bits())
            }
            None => runs.push(Overload {
                start: it.arrival(),
                end: it.deadline(),
                needed_bits: it.bits(),
                possible_bits: 0.0,
            }),
        }
    }
    for (_, packet, bits) in short {
        let place = runs.partition_point(|it| it.end <= packet.arrival());
        runs[place].possible_bits -= bits;
    }
    runs.retain(|it| it.possible_bits < 0.0);
    runs.iter_mut()
        .for_each(|it| it.possible_bits += it.needed_bits as f64);
    runs
}
