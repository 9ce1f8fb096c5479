//! The best frames for one order of the packets.
//!
//! For each stand, in order, it has the least cost of being ready to start a frame, against the
//! instant. Each frame that could start there lowers a later stand's curve of ends, and the gaps
//! turn those into its starts.

use std::collections::BTreeMap;

use super::curve::{Bundle, CostLine, Segment, SpareLists, extend};
use super::gaps::Gaps;
use super::prices::{Choice, Prices};
use super::task::{PacketTurn, Task};
use super::trails::{Forks, PlannedFrame, Trail};
use crate::model::{Channel, Framing, Packet, Radio, Sum, Time};
use crate::support::interrupt::checkpoint_at;

/// A stand with twice as many segments, or phases, is thinned to these. It is then no longer exact.
const SEGMENTS: usize = 1_024;
const PHASES: usize = 128;

/// How the radio stands before the first frame.
#[derive(Clone, Copy)]
pub(super) struct FirstState {
    /// None can start sooner.
    pub start: Time,
    /// Since when it has been idle, unless it sleeps.
    pub awake: Option<Time>,
}

impl FirstState {
    pub(super) const ASLEEP: Self = Self {
        start: Time::ZERO,
        awake: None,
    };
}

pub(super) struct Route {
    pub frames: Vec<PlannedFrame>,
    pub lost: u64,
    /// Beyond the deepest sleep, with the first wake-up and the last descent.
    pub joules: f64,
    pub is_exact: bool,
}

#[derive(Default)]
struct Stand {
    /// By phase, and by the least gap that the duty cycle leaves.
    ends: Bundle<(i64, i64)>,
    /// By phase.
    starts: Bundle<i64>,
}

pub(super) struct FrameProgramme<'a> {
    radio: &'a Radio,
    framing: &'a Framing,
    /// Each user's.
    channels: Vec<&'a Channel>,
    gaps: Gaps,
    prices: Prices<'a>,
    forks: Forks,
    room: SpareLists,
    /// By turn and bits sent.
    stands: BTreeMap<(usize, u64), Stand>,
    choices: Vec<Choice>,
    made: Vec<Segment>,
}

impl<'a> FrameProgramme<'a> {
    pub(super) fn new(radio: &'a Radio, framing: &'a Framing, channels: Vec<&'a Channel>) -> Self {
        Self {
            radio,
            framing,
            gaps: Gaps::new(radio.rests(), framing),
            prices: Prices::new(radio, framing, channels[0]),
            channels,
            forks: Forks::default(),
            room: SpareLists::default(),
            stands: BTreeMap::new(),
            choices: Vec::new(),
            made: Vec::new(),
        }
    }

    /// It leaves packets out only if it must.
    pub(super) fn best(
        &mut self,
        packets: &[Packet],
        order: &[PacketTurn],
        origin: FirstState,
    ) -> Route {
        let all = self.run(&Task::new(packets, order, false), origin);
        if all.lost == 0 {
            return all;
        }
        let most = self.run(&Task::new(packets, order, true), origin);
        Route {
            is_exact: most.is_exact && all.is_exact,
            ..most
        }
    }

    fn run(&mut self, task: &Task, origin: FirstState) -> Route {
        self.forks.clear();
        self.begin(task, origin);
        // The cheapest way to stop so far, with its instant; at first, to send nothing.
        let mut best = (
            0,
            CostLine {
                lost: task.ahead[0].1,
                origin: 0,
                joules: 0.0,
                slope: 0.0,
                trail: Trail::NO_FRAME,
            },
        );
        let (mut base, mut is_exact, mut count) = (Sum::default(), true, 0);
        while let Some(((place, sent), mut stand)) = self.stands.pop_first() {
            checkpoint_at(count);
            count += 1;
            let unsent = match task.order.get(place) {
                Some(_) if task.may_drop => Some(task.loss(place, sent) + task.ahead[place + 1].1),
                Some(_) => None,
                None => Some(0),
            };
            for (unsent, it) in unsent.into_iter().cycle().zip(stand.ends.segments()) {
                let (lost, joules) = (it.line.lost + unsent, it.line.at(it.from));
                if (lost, joules) < (best.1.lost, best.1.joules) && it.line.trail != Trail::NO_FRAME
                {
                    best = (
                        it.from,
                        CostLine {
                            lost,
                            joules,
                            ..it.line
                        },
                    );
                }
            }
            if place < task.order.len() {
                for (key, ends) in &stand.ends.0 {
                    self.gaps.follow(
                        ends,
                        *key,
                        task.ahead[place].0,
                        &mut stand.starts,
                        &mut self.room,
                    );
                }
                is_exact &= !stand.starts.thin(SEGMENTS, PHASES);
                self.send_from(task, (place, sent), &stand.starts);
                if task.can_drop(place, sent) {
                    self.drop_from(task, (place, sent), &stand.starts);
                }
            }
            self.room.take_back(stand.ends);
            self.room.take_back(stand.starts);
            if self.forks.is_crowded() {
                base += self.tidy(&mut best.1);
            }
        }
        base += best.1.joules;
        let mut frames = self.forks.frames(best.1.trail, best.0);
        self.load(task, &mut frames);
        Route {
            frames,
            lost: best.1.lost,
            joules: base.value(),
            is_exact,
        }
    }

    fn begin(&mut self, task: &Task, origin: FirstState) {
        let (step, mut stand) = (self.framing.grid(), Stand::default());
        let joules = self.radio.rests().deepest_stage().fixed;
        let line = CostLine {
            lost: 0,
            origin: 0,
            joules,
            slope: 0.0,
            trail: Trail::NO_FRAME,
        };
        if let Some(end) = origin.awake.map(Time::as_nanos) {
            let key = (end % step, origin.start.as_nanos() - end);
            stand.ends.lower(
                key,
                &[Segment {
                    from: end,
                    to: end,
                    line,
                }],
                step,
                &mut self.room,
            );
        } else {
            let always = Segment {
                from: self.framing.slot(origin.start).as_nanos(),
                to: i64::MAX,
                line,
            };
            stand.starts.lower(
                0,
                always.within(task.ahead[0].0, step).as_slice(),
                step,
                &mut self.room,
            );
        }
        self.stands.insert(task.stand_at(0), stand);
    }

    /// Tries every frame that can start at a stand.
    fn send_from(&mut self, task: &Task, (place, sent): (usize, u64), starts: &Bundle<i64>) {
        let segments = || starts.0.iter().flat_map(|it| &it.1);
        let first_fork = self.forks.add(segments().map(|it| it.line.trail), place);
        let (turn, packet) = (task.order[place], &task.packets[task.order[place].packet]);
        let (left, framing) = (packet.bits() - sent, self.framing);
        self.prices.channel = self.channels[turn.user];
        let ranges = starts
            .0
            .iter()
            .map(|it| (it.1[0].from, it.1[it.1.len() - 1].to));
        let (first, last) =
            ranges.fold((i64::MAX, 0), |all, it| (all.0.min(it.0), all.1.max(it.1)));
        let mut window = (
            first.max(packet.arrival().as_nanos()),
            packet.deadline().as_nanos(),
        );

        let mut room = 0;
        while let Some(bits) = framing
            .entries
            .iter()
            .map(|it| it.room())
            .filter(|&it| it > room && it < left)
            .min()
        {
            room = bits;
            let next = if sent + bits == turn.to {
                task.stand_at(place + 1)
            } else {
                (place, sent + bits)
            };
            if sent + bits <= turn.to {
                self.prices.choose(
                    bits,
                    |it| it.room() == bits,
                    (window, last),
                    &mut self.choices,
                );
                self.send(starts, first_fork, 1, next);
            }
        }
        let (mut bits, mut count) = (left, 1);
        while turn.to == packet.bits()
            && bits <= framing.rooms().1
            && window.0 <= last.min(window.1)
        {
            self.prices.choose(
                bits,
                |it| it.room() >= bits,
                (window, last),
                &mut self.choices,
            );
            self.send(starts, first_fork, count, task.stand_at(place + count));
            let next = task.order.get(place + count).filter(|it| {
                framing.aggregate
                    && it.user == turn.user
                    && it.to - it.from == task.packets[it.packet].bits()
            });
            let Some(next) = next.map(|it| &task.packets[it.packet]) else {
                break;
            };
            (bits, count) = (bits + next.bits(), count + 1);
            window = (
                window.0.max(next.arrival().as_nanos()),
                window.1.min(next.deadline().as_nanos()),
            );
        }
    }

    /// Lowers the ends at the stand `next` by each of the choices, which carry so many `turns`.
    fn send(&mut self, starts: &Bundle<i64>, first_fork: u32, turns: usize, next: (usize, u64)) {
        let step = self.framing.grid();
        for choices in self.choices.chunk_by(|a, b| a.entry == b.entry) {
            let (Choice { entry, airing, .. }, mut fork) = (choices[0], first_fork);
            let busy = airing.busy.as_nanos();
            for (phase, curve) in &starts.0 {
                self.made.clear();
                let mut later = choices;
                let skipped = curve.partition_point(|it| it.to < choices[0].starts.0);
                for (fork, start) in (fork..).zip(curve).skip(skipped) {
                    later = &later[later
                        .iter()
                        .take_while(|it| it.starts.1 < start.from)
                        .count()..];
                    let line = CostLine {
                        trail: Trail::new(fork, entry, turns),
                        ..start.line
                    };
                    for choice in later.iter().take_while(|it| it.starts.0 <= start.to) {
                        if let Some(it) = (Segment { line, ..*start }).within(choice.starts, step) {
                            let it = it.later(busy, choice.joules);
                            extend(&mut self.made, (it.from, it.to), &it.line, step);
                        }
                    }
                    if later.is_empty() {
                        break;
                    }
                }
                fork += curve.len() as u32;
                if !self.made.is_empty() {
                    let key = (
                        (phase + busy % step) % step,
                        (airing.period - airing.busy).as_nanos(),
                    );
                    self.stands.entry(next).or_default().ends.lower(
                        key,
                        &self.made,
                        step,
                        &mut self.room,
                    );
                }
            }
        }
    }

    fn drop_from(&mut self, task: &Task, (place, sent): (usize, u64), starts: &Bundle<i64>) {
        let (step, loss) = (self.framing.grid(), task.loss(place, sent));
        for (phase, curve) in &starts.0 {
            self.made.clear();
            self.made.extend(
                curve
                    .iter()
                    .filter_map(|it| it.within(task.ahead[place + 1].0, step)),
            );
            self.made.iter_mut().for_each(|it| it.line.lost += loss);
            let next = self.stands.entry(task.stand_at(place + 1)).or_default();
            next.starts.lower(*phase, &self.made, step, &mut self.room);
        }
    }

    /// Forgets the trails that lead nowhere. It also takes the joules that all have in common off
    /// them, so that they keep their digits, and gives those.
    fn tidy(&mut self, best: &mut CostLine) -> f64 {
        let segments = self
            .stands
            .values_mut()
            .flat_map(|it| it.ends.segments().chain(it.starts.segments()));
        let mut lines: Vec<&mut CostLine> = segments.map(|it| &mut it.line).collect();
        let common = lines
            .iter()
            .map(|it| it.joules)
            .reduce(f64::min)
            .unwrap_or(0.0);
        lines.push(best);
        lines.iter_mut().for_each(|it| it.joules -= common);
        self.forks
            .sift(lines.into_iter().map(|it| &mut it.trail).collect());
        common
    }

    /// Gives each frame its bits and its power.
    fn load(&self, task: &Task, frames: &mut [PlannedFrame]) {
        let mut stand = (usize::MAX, 0);
        for frame in frames {
            let (entry, turns) = (
                &self.framing.entries[frame.entry],
                &task.order[frame.turns.clone()],
            );
            let sent = if stand.0 == frame.turns.start {
                stand.1
            } else {
                turns[0].from
            };
            let first = (task.packets[turns[0].packet].bits() - sent).min(entry.room());
            frame.bits = first + turns[1..].iter().map(|it| it.to).sum::<u64>();
            stand = (frame.turns.start, sent + first);
            let end = frame.start + self.framing.airing(entry, frame.bits).air;
            let drive = self.radio.drive(
                entry,
                self.channels[turns[0].user].least_gain(frame.start, end),
            );
            frame.power = drive.map_or(0.0, |it| it.power);
        }
    }
}
