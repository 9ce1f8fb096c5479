//! A bound for deadlines in any order, by a linear programme in which the radio can be partly awake.
//!
//! A flow of 1 passes through the states, epoch by epoch. Each packet has an allowance: it starts
//! as the share that is awake, grows with each wake-up, and is used up by sending. So no run of
//! epochs sends more of a packet than the radio is awake at its start or wakes within it.
//!
//! The flow is the transmitter's, and the allowances are a link's. Links share each epoch's time. A link pools a few epochs with
//! one gain into a cell, so that a packet needs far fewer unknowns.

use super::costs::{Costs, Epoch};
use super::curve::Rise;
use super::linear::{Linear, Terms};
use crate::model::{Instance, Packet, Stage, Time, WaterLevel};
use crate::solve::{TOLERANCE, spans};

/// A cell has so many epochs at most, and lasts no longer than this share of any window in it.
const CELL: (usize, f64) = (16, 0.125);

/// A cell with n packets takes the solver as long as n³ over this many unknowns do.
const CROWD: usize = 100;

pub(super) struct Relaxed {
    /// No schedule costs less, beyond the deepest sleep's power.
    pub joules: f64,
    /// Each epoch in which a window is open, and the share of the flow that can send in it.
    pub active: Vec<((Time, Time), f64)>,
}

/// Each of `links` has packets, and comes with the water levels of a schedule that costs `known`
/// for all. It is `None` if that would take the work of more than `most` unknowns.
pub(super) fn relaxation(
    links: &[(Instance, Vec<WaterLevel>)],
    known: f64,
    most: usize,
) -> Option<Relaxed> {
    let (radio, mut edges) = (links[0].0.radio(), Vec::new());
    let unit = known / links.iter().map(|it| it.0.packets().len()).sum::<usize>() as f64;
    for (channel, span) in links.iter().flat_map(|it| {
        spans::of(&it.0)
            .into_iter()
            .map(|span| (it.0.channel(), span))
    }) {
        edges.extend(channel.edges_in(span.start, span.end));
    }
    edges.sort_unstable();
    edges.dedup();
    let (stages, mut linear, mut active) = (radio.rests().stages(), Linear::default(), Vec::new());
    let mut flow = StateFlow::new(stages, unit, &mut linear);
    let own = |(link, levels): &'_ (Instance, Vec<WaterLevel>)| {
        (
            Allowances::default(),
            Costs::new(radio, levels, known, TOLERANCE),
            link.packets().len(),
        )
    };
    let mut all: Vec<_> = links.iter().map(own).collect();
    for times in edges.windows(2).map(|it| (it[0], it[1])) {
        let mut epochs = Vec::new();
        for (number, ((it, _, coming), (link, _))) in all.iter_mut().zip(links).enumerate() {
            while let Some(&packet) = link
                .packets()
                .get(link.packets().len() - *coming)
                .filter(|it| it.arrival() <= times.0)
            {
                it.admit(packet, &flow);
                *coming -= 1;
            }
            let open = it.open.iter().map(|it| it.packet.bits() as f64).sum();
            let epoch = Epoch::new(times, link.channel().gain_at(times.0), open);
            if open == 0.0 || !it.has_room_for(&epoch) {
                it.close_cell(flow.awake, &mut linear);
            }
            epochs.extend((open > 0.0).then_some((number, epoch)));
        }
        let moves = flow.pass(&Epoch::new(times, 0.0, epochs.len() as f64), &mut linear);
        let mut time = vec![Vec::new(); if epochs.len() > 1 { stages.len() } else { 0 }];
        for (number, epoch) in &epochs {
            let (it, costs, _) = &mut all[*number];
            it.add(
                epoch,
                (&moves, &mut time),
                (stages, costs, unit),
                &mut linear,
            );
            it.take_due(times.1, flow.awake, &mut linear);
        }
        for (shares, flows) in time.into_iter().zip(&moves.active) {
            linear.at_most([shares, sum(flows.iter().copied(), -1.0)].concat(), 0.0);
        }
        active.extend((!epochs.is_empty()).then(|| (times, moves.active.concat())));
        if linear.unknowns() + all.iter().map(|it| it.0.crowding).sum::<usize>() > most {
            return None;
        }
    }
    all.iter_mut()
        .for_each(|it| it.0.close_cell(flow.awake, &mut linear));
    let (least, found) = linear.least_cost()?;
    let share = |(times, flows): (_, Vec<usize>)| (times, flows.iter().map(|&it| found[it]).sum());
    Some(Relaxed {
        joules: least * unit,
        active: active.into_iter().map(share).collect(),
    })
}

fn sum(unknowns: impl IntoIterator<Item = usize>, factor: f64) -> Terms {
    unknowns.into_iter().map(|it| (it, factor)).collect()
}

/// The radio's states, with the moves of the lenient programme.
struct StateFlow<'a> {
    stages: &'a [Stage],
    /// The joules that count as 1.
    unit: f64,
    awake: usize,
    /// For each depth from 1.
    resting: Vec<RestFlows>,
}

#[derive(Default)]
struct RestFlows {
    ready: Vec<usize>,
    /// The flows that cannot wake yet: when each can, and until when its rest is paid for.
    waiting: Vec<(usize, Time, Time)>,
}

/// An epoch's flows.
struct Moves {
    /// Those that can send, by the depth at which they spend the rest of it.
    active: Vec<Vec<usize>>,
    /// Those that wake, for each depth from 1.
    wakes: Vec<Vec<usize>>,
}

impl<'a> StateFlow<'a> {
    /// The radio starts in its deepest state, and may have woken before the first epoch.
    fn new(stages: &'a [Stage], unit: f64, linear: &mut Linear) -> Self {
        let (awake, asleep) = (
            linear.unknown(stages[stages.len() - 1].fixed / unit),
            linear.unknown(0.0),
        );
        linear.equal(sum([awake, asleep], 1.0), 1.0);
        let mut resting: Vec<_> = stages[1..].iter().map(|_| RestFlows::default()).collect();
        resting[stages.len() - 2].ready.push(asleep);
        Self {
            stages,
            unit,
            awake,
            resting,
        }
    }

    fn pass(&mut self, epoch: &Epoch, linear: &mut Linear) -> Moves {
        let (unit, deepest) = (self.unit, self.stages.len() - 1);
        let watts = |depth: usize| (self.stages[depth].power - self.stages[deepest].power) / unit;
        let (stays, awake) = (linear.unknown(watts(0) * epoch.secs), linear.unknown(0.0));
        // What is awake at the start and at the end, each as what leaves less what gets there.
        let mut at_start = vec![(stays, 1.0), (self.awake, -1.0)];
        let mut at_end = vec![(awake, 1.0), (stays, -1.0)];
        let mut moves = Moves {
            active: vec![vec![stays]],
            wakes: Vec::new(),
        };
        for (depth, it) in (1..).zip(&mut self.resting) {
            let (stage, whole) = (&self.stages[depth], watts(depth) * epoch.secs);
            let (ready, fixed) = (epoch.start + stage.least_time(), stage.fixed / unit);
            let [first, last, rests] = [whole, whole + fixed, whole].map(|it| linear.unknown(it));
            let (mut pool, mut wakes) = (sum(it.ready.drain(..), 1.0), vec![last]);
            for (flow, _, paid) in it.waiting.extract_if(.., |it| it.1 <= epoch.end) {
                linear.raise_cost(flow, watts(depth) * (epoch.start - paid).as_secs());
                pool.push((flow, 1.0));
            }
            at_start.push((first, 1.0));
            at_end.push((last, -1.0));
            it.waiting.push((first, ready, epoch.end));
            if ready <= epoch.end {
                let brief = linear.unknown(0.0);
                at_start.push((brief, 1.0));
                pool.push((brief, 1.0));
            }
            if stage.least_time() > Time::ZERO && epoch.open > 0.0 {
                let again = linear.unknown(0.0);
                at_end.push((again, 1.0));
                it.waiting.push((again, ready, epoch.end));
                if depth < deepest {
                    let early = linear.unknown(fixed);
                    at_start.push((early, -1.0));
                    wakes.push(early);
                }
            }
            pool.extend(sum(wakes.iter().copied().chain([rests]), -1.0));
            linear.equal(pool, 0.0);
            it.ready.push(rests);
            moves.active.push(vec![first, last]);
            moves.wakes.push(wakes);
        }
        linear.equal(at_start, 0.0);
        linear.equal(at_end, 0.0);
        self.awake = awake;
        moves
    }
}

/// One link's open packets, and its present cell.
#[derive(Default)]
struct Allowances {
    open: Vec<PacketAllowance>,
    /// The cell's first epoch, and how many it has.
    cell: Option<(Epoch, usize)>,
    /// The bits that its packets take, less those that its epochs send.
    bits: Terms,
    /// Its wake-ups so far, over the most that it can have.
    woken: Option<usize>,
    /// The bits a second that its last epoch could send at the least cost for a bit, over those open.
    pace: f64,
    /// What its cells so far cost the solver for holding many packets, as a count of unknowns.
    crowding: usize,
    rises: Vec<Rise>,
}

struct PacketAllowance {
    packet: Packet,
    /// The shares of it that are sent so far.
    shares: Terms,
    /// What is left of it, less the cell's wake-ups until then.
    left: Terms,
    /// For each depth from 2, what rested there when it came, less what has woken since. A radio
    /// that wakes again and again from a light sleep could otherwise stand in for that.
    sleepers: Vec<Terms>,
}

impl Allowances {
    fn admit(&mut self, packet: Packet, flow: &StateFlow) {
        // A window within another says as much.
        let around = self
            .open
            .iter_mut()
            .filter(|it| it.packet.deadline() >= packet.deadline());
        around.for_each(|it| it.sleepers.clear());
        let resting = |it: &RestFlows| {
            sum(
                it.ready
                    .iter()
                    .copied()
                    .chain(it.waiting.iter().map(|it| it.0)),
                1.0,
            )
        };
        self.open.push(PacketAllowance {
            packet,
            shares: Vec::new(),
            left: [vec![(flow.awake, 1.0)], sum(self.woken, -(CELL.0 as f64))].concat(),
            sleepers: flow.resting[1..].iter().map(resting).collect(),
        });
    }

    fn has_room_for(&self, epoch: &Epoch) -> bool {
        let window = |it: &PacketAllowance| (it.packet.deadline() - it.packet.arrival()).as_secs();
        let longest = CELL.1 * self.open.iter().map(window).fold(f64::INFINITY, f64::min);
        // Where sending takes a good part of a cell, it matters which part.
        let is_quick = self.pace * longest * CELL.1 >= 1.0;
        self.cell.is_none_or(|(first, count)| {
            is_quick
                && first.gain == epoch.gain
                && count < CELL.0
                && (epoch.end - first.start).as_secs() <= longest
        })
    }

    /// Where other links compete for the epoch, it adds its shares of the `time` at each depth.
    fn add(
        &mut self,
        epoch: &Epoch,
        (moves, time): (&Moves, &mut [Terms]),
        (stages, costs, unit): (&[Stage], &Costs, f64),
        linear: &mut Linear,
    ) {
        self.cell.get_or_insert((*epoch, 0)).1 += 1;
        // It may then pay to send faster than all that is open needs.
        let reach = Epoch {
            open: if time.is_empty() {
                epoch.open
            } else {
                f64::MAX
            },
            ..*epoch
        };
        for (depth, (stage, flows)) in stages.iter().zip(&moves.active).enumerate() {
            let (mut shares, mut bits, mut joules) = (sum(flows.iter().copied(), -1.0), 0.0, 0.0);
            costs.rises(&reach, stage.power, &mut self.rises);
            // All that is open is a corner too, so that no mix of corners lies on both sides of it.
            let mut before = 0.0;
            let corners = self.rises.iter().flat_map(|it| {
                before += it.bits;
                [
                    (before.min(epoch.open), it.slope),
                    (before.min(reach.open), it.slope),
                ]
            });
            for (corner, slope) in corners {
                if corner > bits {
                    (bits, joules) = (corner, joules + (corner - bits) * slope);
                    let used = (epoch.open / bits).min(1.0);
                    let share = linear.unknown(used * joules / unit);
                    shares.push((share, 1.0));
                    time.get_mut(depth)
                        .into_iter()
                        .for_each(|it| it.push((share, used)));
                    self.bits.push((share, -used * bits));
                }
            }
            linear.at_most(shares, 0.0);
        }
        self.pace = costs.efficient_rate(epoch, stages[stages.len() - 1].power) / epoch.open;
        let (woken, wakes) = (linear.unknown(0.0), sum(moves.wakes.concat(), 1.0));
        let counts = [
            sum(self.woken.replace(woken), CELL.0 as f64),
            vec![(woken, -(CELL.0 as f64))],
        ];
        linear.equal([counts.concat(), wakes].concat(), 0.0);
        for it in &mut self.open {
            let pairs = it.sleepers.iter_mut().zip(&moves.wakes[1..]);
            pairs.for_each(|(sleepers, wakes)| sleepers.extend(sum(wakes.iter().copied(), -1.0)));
        }
    }

    fn take_due(&mut self, now: Time, awake: usize, linear: &mut Linear) {
        for mut it in self.open.extract_if(.., |it| it.packet.deadline() <= now) {
            self.bits.push(it.spend(self.woken, awake, linear));
            linear.equal(it.shares, 1.0);
            it.sleepers
                .into_iter()
                .for_each(|it| linear.at_most(it, 0.0));
        }
    }

    fn close_cell(&mut self, awake: usize, linear: &mut Linear) {
        if self.cell.take().is_some() {
            self.crowding += self.open.len().saturating_pow(3) / CROWD;
            let spent = self
                .open
                .iter_mut()
                .map(|it| it.spend(self.woken, awake, linear));
            self.bits.extend(spent);
            let most = self.bits.iter().map(|it| it.1.abs()).fold(0.0, f64::max);
            linear.at_most(
                self.bits.drain(..).map(|it| (it.0, it.1 / most)).collect(),
                0.0,
            );
            self.woken = None;
        }
    }
}

impl PacketAllowance {
    /// Gives the share of it that the cell sends, with its bits.
    fn spend(&mut self, woken: Option<usize>, awake: usize, linear: &mut Linear) -> (usize, f64) {
        let (share, left) = (linear.unknown(0.0), linear.unknown(0.0));
        let before = std::mem::replace(&mut self.left, vec![(left, 1.0)]);
        let had = before
            .into_iter()
            .chain(sum(woken, CELL.0 as f64))
            .map(|it| (it.0, -it.1));
        linear.at_most(had.chain([(share, 1.0), (left, 1.0)]).collect(), 0.0);
        linear.at_most(vec![(left, 1.0), (awake, -1.0)], 0.0);
        self.shares.push((share, 1.0));
        (share, self.packet.bits() as f64)
    }
}
