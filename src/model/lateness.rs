//! Which sleep states take too long to wake from.

use super::{Packet, Radio, Time};

/// The share of the packets for which a state may be too slow.
const TOLERATED: f64 = 1e-3;

/// Where packets need more than `r_ee` anyway, a wake-up is too slow once it makes a bit this many
/// times as dear. Any at all would be otherwise, however short.
const DEARER: f64 = 2.0;

/// The slowest wake-up that a causal sender risks, unless its policy names a state.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RestLimit {
    /// What the configured traffic allows.
    pub told: Time,
    /// Whether it goes by the packets so far too.
    pub learns: bool,
}

impl RestLimit {
    /// No state is too slow.
    pub(crate) const NONE: Self = Self {
        told: Time::NEVER,
        learns: false,
    };

    /// Nothing is told of the traffic.
    pub(crate) const UNTOLD: Self = Self {
        learns: true,
        ..Self::NONE
    };
}

/// Counts the packets that each state would be too slow for.
#[derive(Debug, Clone)]
pub(crate) struct Lateness {
    packets: f64,
    /// Those that need more than `r_ee` anyway.
    hurried: f64,
    /// For each depth, those that it leaves too little time at `r_ee`, and at any fair price.
    late: Vec<[f64; 2]>,
}

impl Lateness {
    pub(crate) fn new(radio: &Radio) -> Self {
        Self {
            packets: 0.0,
            hurried: 0.0,
            late: vec![[0.0; 2]; radio.rests().stages().len()],
        }
    }

    /// With no `gain`, its time on the air counts for nothing.
    pub(crate) fn add(&mut self, radio: &Radio, packet: &Packet, gain: Option<f64>) {
        let (bits, delay) = (packet.bits() as f64, packet.deadline() - packet.arrival());
        let (efficient, highest) = gain.map_or((f64::MAX, f64::MAX), |it| {
            (radio.efficient_rate(it), radio.max_rate(it))
        });
        let needed = bits / delay.as_secs();
        // Where it is out of reach anyway, only a better gain could carry it.
        let (efficient, highest) = if needed > highest {
            (f64::MAX, f64::MAX)
        } else {
            (efficient, highest)
        };
        let price = |rate: f64| gain.map_or(0.0, |it| radio.energy_per_bit(rate, it));
        self.packets += 1.0;
        self.hurried += f64::from(u8::from(needed > efficient));
        for (stage, late) in radio.rests().stages().iter().zip(&mut self.late) {
            let rate = bits / (delay - stage.wake_time).as_secs().max(0.0);
            if rate > efficient && stage.wake_time > Time::ZERO {
                let is_dear = rate > highest || price(rate) > DEARER * price(needed.max(efficient));
                *late = [late[0] + 1.0, late[1] + f64::from(u8::from(is_dear))];
            }
        }
    }

    /// The longest wake time among the states that are quick enough.
    pub(crate) fn longest_wake(&self, radio: &Radio) -> Time {
        let few = TOLERATED * self.packets;
        let stages = radio.rests().stages().iter().zip(&self.late);
        let quick = stages.filter(|it| it.1[usize::from(self.hurried > few)] <= few);
        quick.map(|it| it.0.wake_time).fold(Time::ZERO, Time::max)
    }
}
