//! How deep to rest: by the habit that would have cost least so far.

use crate::model::{Packet, Radio, Rests, Time};

/// Where bits can be lost, a quicker wake-up mostly saves the price of rare misses. That is set high
/// to keep the policy from taking risks, and only this share of it is worth staying up for.
const CAUTION: f64 = 0.02;

/// When each state is entered, in seconds after a transmission, and what that would have cost.
#[derive(Clone)]
struct Habit {
    entries: Vec<f64>,
    joules: f64,
}

impl Habit {
    /// It goes to `first` as soon as it may, and on to `last` as each state would have broken even.
    fn new(rests: &Rests, first: usize, last: usize) -> Self {
        let stages = rests.stages();
        let entry = |depth: usize| {
            let break_even = |lighter: usize| match stages[lighter].power - stages[depth].power {
                0.0 => f64::INFINITY,
                saved => (stages[depth].fixed - stages[lighter].fixed) / saved,
            };
            (first..depth)
                .map(break_even)
                .fold(stages[depth].after, f64::max)
        };
        Self {
            entries: (0..=last).map(entry).collect(),
            joules: 0.0,
        }
    }

    fn depth_after(&self, secs: f64) -> usize {
        self.entries
            .iter()
            .rposition(|&entry| entry <= secs)
            .unwrap_or(0)
    }

    fn cost(&self, rests: &Rests, gap: f64) -> f64 {
        let (mut until, mut joules) = (gap, rests.stages()[self.depth_after(gap)].wake_energy);
        for (&entry, stage) in self.entries.iter().zip(rests.stages()).rev() {
            joules += stage.power * (until - entry).max(0.0);
            until = until.min(entry);
        }
        joules
    }
}

/// The gaps are those of an imagined sender that gathers all that it can, so that they do not
/// depend on the habit in use. Its times are seconds.
#[derive(Clone)]
pub(super) struct Habits {
    all: Vec<Habit>,
    best: usize,
    can_lose: bool,
    /// The end of its last batch, and the start and the length of the one that it is gathering.
    last_end: Option<f64>,
    batch: Option<(f64, f64)>,
    first_arrival: f64,
    gaps: f64,
    gap_secs: f64,
}

impl Habits {
    /// The first habit is that of a policy that says nothing.
    pub(super) fn new(rests: &Rests, can_lose: bool) -> Self {
        let deepest = rests.deepest();
        let others = (0..=deepest)
            .rev()
            .flat_map(|last| (0..=last).rev().map(move |first| (first, last)));
        let habits = [(1, deepest)]
            .into_iter()
            .chain(others.filter(|&it| it != (1, deepest)));
        Self {
            all: habits
                .map(|(first, last)| Habit::new(rests, first, last))
                .collect(),
            best: 0,
            can_lose,
            last_end: None,
            batch: None,
            first_arrival: 0.0,
            gaps: 0.0,
            gap_secs: 0.0,
        }
    }

    /// Takes in a packet that is sent at `rate`, and costs `haste(secs)` more if waking takes `secs`.
    pub(super) fn observe(
        &mut self,
        rests: &Rests,
        packet: &Packet,
        rate: f64,
        haste: impl Fn(f64) -> f64,
    ) {
        let (now, deadline) = (packet.arrival().as_secs(), packet.deadline().as_secs());
        let own = (packet.bits() as f64 / rate).min(deadline - now);
        match self.batch {
            None => self.first_arrival = now,
            Some((start, secs)) if start + secs < now => {
                if let Some(gap) = self.last_end.replace(start + secs).map(|end| start - end) {
                    (self.gaps, self.gap_secs) = (self.gaps + 1.0, self.gap_secs + gap);
                    self.all
                        .iter_mut()
                        .for_each(|it| it.joules += it.cost(rests, gap));
                }
                self.batch = None;
            }
            _ => {}
        }
        let (start, secs) = self.batch.unwrap_or((f64::INFINITY, 0.0));
        if now <= start && rests.longest_wake > Time::ZERO {
            let rested = self.last_end.map_or(f64::INFINITY, |end| now - end);
            let dearer: Vec<f64> = rests
                .stages()
                .iter()
                .map(|it| haste(it.wake_time.as_secs()))
                .collect();
            let usual = dearer[self.all[0].depth_after(rested)];
            for habit in &mut self.all {
                let more = dearer[habit.depth_after(rested)] - usual;
                habit.joules += if more < 0.0 && self.can_lose {
                    CAUTION * more
                } else {
                    more
                };
            }
        }
        let start = start.min((deadline - secs - own).max(now));
        self.batch = Some((start, (secs + own).min((deadline - start).max(secs))));
        let gap = self.gathering();
        let coming = |it: &Habit| it.joules + it.cost(rests, gap);
        let costs = self.all.iter().map(coming).enumerate();
        self.best = costs
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |it| it.0);
    }

    /// The gap before the batch that it is gathering. The first counts from 0.
    fn gathering(&self) -> f64 {
        self.batch
            .map_or(f64::MAX, |(start, _)| start - self.last_end.unwrap_or(0.0))
    }

    /// The depth to head for `secs` after a transmission, and the seconds until that changes.
    pub(super) fn target(&self, rests: &Rests, secs: f64) -> (usize, f64) {
        let entries = &self.all[self.best].entries;
        let is_due = |&depth: &usize| entries[depth] <= secs.max(rests.stages()[depth].after);
        let depth = (0..entries.len()).rfind(is_due).unwrap_or(0);
        (
            depth,
            entries[depth + 1..]
                .iter()
                .fold(f64::INFINITY, |next, &it| next.min(it))
                - secs,
        )
    }

    /// The depth that a usual gap reaches.
    pub(super) fn usual_depth(&self) -> usize {
        let gap = (self.gap_secs + self.gathering()) / (self.gaps + 1.0);
        self.all[self.best].depth_after(gap)
    }

    /// For a `radio` that rests at `depth`.
    pub(super) fn terms(&self, radio: &Radio, depth: usize) -> Terms {
        let end = self.batch.map_or(0.0, |(start, secs)| start + secs);
        let cycle = (end - self.first_arrival)
            / (self.gaps + 1.0 + f64::from(u8::from(self.last_end.is_some())));
        let octave = libm::log2(cycle.max(1e-9)).round();
        let wake = radio.rests().stages()[depth].fixed;
        Terms {
            octave: octave as i32,
            wake,
            credit: wake / libm::exp2(octave),
            look: None,
        }
    }
}

/// The depth for a pause of `secs` at whose end the radio must be ready, and its joules.
pub(super) fn pause(radio: &Radio, secs: f64) -> (usize, f64) {
    let stages = radio.rests().stages().iter().enumerate();
    let fitting = stages.filter(|(depth, it)| *depth == 0 || it.least_gap() < secs);
    let joules = fitting.map(|(depth, it)| {
        (
            depth,
            ((it.power - radio.sleep_power()) * secs + it.fixed).max(0.0),
        )
    });
    joules
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .expect("it can always idle")
}

/// What resting costs, beyond the power of the state that the radio usually rests in.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Terms {
    /// That of the time from one wake-up to the next, from which `credit` follows.
    pub octave: i32,
    /// The joules of going to that state and waking from it.
    pub wake: f64,
    /// The watts that are earned by waking later, since more traffic then shares the wake-up.
    pub credit: f64,
    /// The joules for which a sleeping radio can see a block's gain in time to use it, if it can.
    pub look: Option<f64>,
}

impl Terms {
    /// A wake-up in `secs`.
    pub(super) fn wake_in(&self, secs: f64) -> f64 {
        (self.wake - self.credit * secs).max(0.0)
    }
}
