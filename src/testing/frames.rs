//! Random radios that send whole frames. All their times are whole milliseconds, so ties are common.

use super::Dice;
use crate::model::{
    Channel, Error, Instance, Packet, Phase, PowerLevel, Radio, RateEntry, SleepState, Time,
};

pub(crate) const MILLISECOND: i64 = 1_000_000;

fn ms(count: i64) -> Time {
    Time::from_nanos(count * MILLISECOND)
}

impl Dice {
    fn phases(&mut self) -> Vec<Phase> {
        let phase =
            |_| Phase::new(ms(self.pick(&[0, 2, 6, 25])), self.pick(&[0.02, 0.1, 1.1])).unwrap();
        [0, 1].map(phase)[..self.below(3) as usize].to_vec()
    }

    fn entry(&mut self, (rate, snr): (f64, f64)) -> Result<RateEntry, Error> {
        let entry = RateEntry::new(rate, snr);
        match self.below(6) {
            0 => entry.with_max_payload(self.pick(&[48, 96, 160])),
            1 => entry
                .with_preamble(ms(self.pick(&[1, 12])))?
                .with_symbol(ms(self.pick(&[2, 7]))),
            2 => entry.with_after_frame(self.phases()),
            _ => Ok(entry),
        }
    }

    fn state(&mut self, name: &str, watts: f64) -> Result<SleepState, Error> {
        let state = SleepState::new(name, watts)?
            .with_wake_energy(self.pick(&[0.0, 0.002, 0.04]))?
            .with_wake_time(ms(self.pick(&[0, 3, 12, 50])))?;
        match self.below(6) {
            0 => state.with_after(ms(self.pick(&[5, 20]))),
            1 => state.with_at(ms(self.pick(&[0, 10, 45]))),
            2 => state.with_listening(ms(20), 0.0004),
            _ => Ok(state),
        }
    }

    /// `odd` multiplies its rates.
    fn framed_radio(&mut self, odd: f64) -> Result<Radio, Error> {
        let table = [(2e3, 1.0), (4e3, 3.5), (8e3, 17.0)]
            .map(|(rate, snr)| self.entry((rate * odd, snr)).unwrap());
        let mut radio = Radio::of_entries(table[self.below(2) as usize..].to_vec())?;
        radio = match self.below(2) {
            0 => radio
                .with_circuit_power(1.0)?
                .with_efficiency(0.5)?
                .with_max_power(4.0)?,
            _ => radio.with_levels(
                [(0.25, 1.3), (1.0, 2.6), (4.0, 9.0)]
                    .map(|it| PowerLevel::new(it.0, it.1).unwrap()),
            )?,
        };
        let states =
            [("a", 0.3), ("b", 0.1), ("c", 0.02)].map(|it| self.state(it.0, it.1).unwrap());
        radio = radio
            .with_sleep_states(states[self.below(3) as usize..].to_vec())?
            .with_idle_power(0.8)?;
        radio = radio
            .with_header(self.pick(&[0, 16]))?
            .with_max_payload(self.pick(&[96, 96, 4_000]))?;
        radio = radio
            .with_after_frame(self.phases())?
            .with_frame_energy(self.pick(&[0.0, 0.004]))?;
        radio = radio
            .with_aggregate(self.below(3) == 0)?
            .with_start_every(ms(self.pick(&[0, 0, 7, 30])))?;
        radio.with_duty_cycle(self.pick(&[1.0, 1.0, 0.5, 0.25]))
    }

    fn framed_instance(&mut self, odd: f64) -> Instance {
        let (in_order, most_delay, mut latest) = (self.below(3) > 0, self.pick(&[60, 300, 300]), 0);
        let mut arrivals: Vec<_> = (0..=self.below(7))
            .map(|_| self.pick(&[1, 10]) * self.below(45))
            .collect();
        arrivals.sort_unstable();
        let packet = |arrival: i64| {
            let deadline = arrival + 30 + self.below(most_delay);
            latest = if in_order {
                latest.max(deadline)
            } else {
                deadline
            };
            Packet::new(
                ms(arrival),
                ms(latest),
                self.pick(&[16, 24, 40, 72, 96, 136, 200]),
            )
            .unwrap()
        };
        let packets = arrivals.into_iter().map(packet).collect();
        let channel = match self.pick(&[0, 0, 4, 35, 120]) {
            0 => Channel::constant(self.pick(&[1.0, 3.5, 17.0])),
            block => Channel::blocks(
                ms(block),
                (0..800 / block)
                    .map(|_| self.pick(&[0.2, 1.0, 3.1, 3.5, 9.0, 9.0, 20.0]))
                    .collect(),
            ),
        };
        Instance::new(self.framed_radio(odd).unwrap(), packets, channel.unwrap()).unwrap()
    }
}

/// `count` instances, each with its seed. With an odd seed, airtimes are not whole nanoseconds.
pub(crate) fn framed_instances(count: u64) -> impl Iterator<Item = (u64, Instance)> {
    super::seeds(count).map(|seed| {
        (
            seed,
            Dice::new(seed).framed_instance(if seed % 2 == 0 { 1.0 } else { 1.07 }),
        )
    })
}
