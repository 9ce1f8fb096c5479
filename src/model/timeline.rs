//! A run in detail.

use super::{Packet, Phase, RestState, Time};

/// What the radio did in a run, and when.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Timeline {
    pub(crate) stretches: Vec<Stretch>,
    pub(crate) misses: Vec<Miss>,
    pub(crate) rests: Vec<Rest>,
    pub(crate) phases: Vec<Aftermath>,
    /// Each packet, with the seconds from its arrival to its last bit unless it was missed, and its user.
    pub(crate) delays: Vec<(Packet, Option<f64>, usize)>,
    /// For each packet in each whole frame that a policy sent: the frame's place among the stretches, and the packet's number among its user's.
    pub(crate) cargo: Vec<(usize, u64)>,
    pub(crate) store: Vec<StoreLevel>,
}

/// The store at one instant. Until the next, each of its amounts moves in a straight line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StoreLevel {
    pub(crate) time_s: f64,
    pub(crate) stored_j: f64,
    pub(crate) harvested_j: f64,
    pub(crate) drawn_j: f64,
    pub(crate) dark_s: f64,
}

impl StoreLevel {
    getters! {
    /// When.
    time_s: f64,
    /// What it holds.
    stored_j: f64,
    /// All that was harvested until then.
    harvested_j: f64,
    /// All that it has given until then.
    drawn_j: f64,
    /// For how long the device has been dark in all.
    dark_s: f64,
    }
}

impl Timeline {
    /// The phases that followed whole frames, in order.
    pub fn phases(&self) -> &[Aftermath] {
        &self.phases
    }

    /// The times of sending, in order. Each whole frame is one.
    pub fn stretches(&self) -> &[Stretch] {
        &self.stretches
    }

    /// The course of the store, once a run on a harvest is over.
    pub fn store(&self) -> &[StoreLevel] {
        &self.store
    }

    /// The missed packets, in the order in which they left the buffer.
    pub fn misses(&self) -> &[Miss] {
        &self.misses
    }

    /// The times idle, in a lighter sleep or waking, in order. At all others the radio sends, is in
    /// a phase, or is in its deepest sleep. The first may begin before 0, and the last outlast the run.
    pub fn rests(&self) -> &[Rest] {
        &self.rests
    }

    /// Adds a rest, or lengthens the last if it goes on in the same way.
    pub(crate) fn add_rest(&mut self, rest: Rest) {
        let goes_on = |last: &Rest| {
            let apart = (rest.start - last.start).as_secs() - last.duration_s;
            (last.state, last.is_waking) == (rest.state, rest.is_waking)
                && apart < 2e-9
                && (last.duration_s == 0.0
                    || self.stretches.last().is_none_or(|it| it.start < last.start))
        };
        match self.rests.last_mut() {
            Some(last) if goes_on(last) => last.duration_s += rest.duration_s,
            _ => self.rests.push(rest),
        }
    }

    /// Keeps a wake apart from one that has just ended.
    pub(crate) fn begin_wake(&mut self, start: Time, state: RestState) {
        self.rests.push(Rest {
            start,
            duration_s: 0.0,
            state,
            is_waking: true,
        });
    }

    /// Adds a stretch, or lengthens the last if the radio `was_on` at the same rate and power.
    pub(crate) fn add_stretch(&mut self, stretch: Stretch, was_on: bool) {
        let same = |a: f64, b: f64| a == b || (a - b).abs() <= 1e-12 * a.min(b);
        let since = |last: &Stretch| (stretch.start - last.start).as_secs();
        match self.stretches.last_mut() {
            Some(last)
                if was_on
                    && same(last.duration_s, since(last))
                    && same(last.rate_bps, stretch.rate_bps)
                    && same(last.power_w, stretch.power_w)
                    && (last.lost_share, last.user) == (stretch.lost_share, stretch.user) =>
            {
                let share = stretch.duration_s / (last.duration_s + stretch.duration_s);
                if share > 0.0 && stretch.draw_w != last.draw_w {
                    last.draw_w += share * (stretch.draw_w - last.draw_w);
                }
                last.duration_s = since(last) + stretch.duration_s;
            }
            _ => self.stretches.push(stretch),
        }
    }
}

/// A time of sending at one rate and one power.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stretch {
    pub(crate) start: Time,
    pub(crate) duration_s: f64,
    pub(crate) rate_bps: f64,
    pub(crate) power_w: f64,
    pub(crate) draw_w: f64,
    pub(crate) lost_share: f64,
    pub(crate) entry: Option<usize>,
    pub(crate) user: usize,
}

/// One phase after one frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Aftermath {
    pub(crate) start: Time,
    pub(crate) phase: Phase,
}

impl Aftermath {
    getters! {
        /// When it began.
        start: Time,
        /// Its time and its draw.
        phase: Phase,
    }
}

impl Stretch {
    getters! {
        /// When it began.
        start: Time,
        /// How long it lasted.
        duration_s: f64,
        /// Its rate; of a whole frame, its payload over its airtime.
        rate_bps: f64,
        /// Its mean radiated power.
        power_w: f64,
        /// The place of a whole frame's entry in [`Radio::entries`](super::Radio::entries).
        entry: Option<usize>,
        /// The mean power that the radio drew; of a fluid, with its frames' energy.
        draw_w: f64,
        /// The share of its bits that were lost to an outage. It is 0 or 1, unless the rate was
        /// mixed from two entries of a table and only one got through.
        lost_share: f64,
        /// Whom it was sent to, counted from 0.
        user: usize,
    }
}

/// A time in one state of rest.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rest {
    pub(crate) start: Time,
    pub(crate) duration_s: f64,
    pub(crate) state: RestState,
    pub(crate) is_waking: bool,
}

impl Rest {
    getters! {
        /// When it began, to the nanosecond.
        start: Time,
        /// How long it lasted: 0 for a wake-up that takes no time.
        duration_s: f64,
        /// The state that the radio was in, or woke from.
        state: RestState,
        /// Whether it was waking.
        is_waking: bool,
    }
}

/// A packet that was not through by its deadline.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Miss {
    pub(crate) time: Time,
    pub(crate) packet: Packet,
    pub(crate) dropped_bits: f64,
    pub(crate) user: usize,
}

impl Miss {
    getters! {
        /// When it left the buffer: at its deadline, unless it was given up.
        time: Time,
        /// What was left of it.
        dropped_bits: f64,
        /// Whose it was, counted from 0.
        user: usize,
    }

    /// When it was due.
    pub fn deadline(&self) -> Time {
        self.packet.deadline()
    }
}

/// The optimum's water level over a stretch of time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WaterLevel {
    pub(crate) start: Time,
    pub(crate) end: Time,
    pub(crate) joules_per_bit: f64,
}

impl WaterLevel {
    getters! {
        /// From when it holds.
        start: Time,
        /// Until when it holds.
        end: Time,
        /// What one more bit would cost: infinite where a stream fills an [`Overload`].
        joules_per_bit: f64,
    }
}

/// A window whose own packets are more than the radio can carry in it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Overload {
    pub(crate) start: Time,
    pub(crate) end: Time,
    pub(crate) needed_bits: u64,
    pub(crate) possible_bits: f64,
}

impl Overload {
    getters! {
        /// When it begins.
        start: Time,
        /// When it ends.
        end: Time,
        /// The bits that both arrive and fall due in it.
        needed_bits: u64,
        /// The most that the radio can send in it.
        possible_bits: f64,
    }
}
