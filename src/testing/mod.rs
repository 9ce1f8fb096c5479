//! Seeded random instances for the property tests, rich in coinciding instants and equal gains.

mod frames;
mod harvest;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::model::{Channel, Instance, Law, Packet, PowerLevel, Radio, SleepState, Time};

pub(crate) use frames::{MILLISECOND, framed_instances};

pub(crate) struct Dice(ChaCha8Rng);

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).unwrap()
    }

    pub(crate) fn below(&mut self, bound: i64) -> i64 {
        self.0.random_range(0..bound)
    }

    pub(crate) fn exponential(&mut self) -> f64 {
        -libm::log(1.0 - self.0.random::<f64>())
    }

    /// Any law, with or without circuit power, losses and a cap.
    pub(crate) fn radio(&mut self) -> Radio {
        let table = [
            (500.0, 0.8),
            (1e3, 2.0),
            (1500.0, 6.0),
            (2e3, 7.5),
            (4e3, 70.0),
            (6e3, 600.0),
        ];
        let radio = match self.below(4) {
            0 => Radio::table(table),
            1 => Radio::shannon(2e3),
            _ => Radio::shannon_nats(1e3),
        };
        let (circuit, sleep, efficiency) = self.pick(&[
            (3.0, 0.0, 1.0),
            (0.0, 0.0, 1.0),
            (1.5, 0.1, 0.4),
            (0.01, 0.0, 1.0),
        ]);
        let radio = radio
            .unwrap()
            .with_circuit_power(circuit)
            .unwrap()
            .with_sleep_power(sleep)
            .unwrap();
        let radio = radio.with_efficiency(efficiency).unwrap();
        match self.pick(&[None, None, None, Some(1.0), Some(7.0), Some(40.0)]) {
            Some(cap) => radio.with_max_power(cap).unwrap(),
            None => radio,
        }
    }

    /// `radio` with levels, an idle power, sleep states and overhead, each by chance. It stays fluid.
    pub(crate) fn real(&mut self, mut radio: Radio) -> Radio {
        if matches!(radio.law(), Law::Table(_)) && self.below(2) == 0 {
            let levels = [
                (0.5, 1.5),
                (4.0, 7.0),
                (6.0, 7.0),
                (30.0, 55.0),
                (900.0, 2e3),
            ];
            let levels = levels.map(|(power, draw)| PowerLevel::new(power, draw).unwrap());
            radio = radio
                .with_levels(levels[..1 + self.below(5) as usize].to_vec())
                .unwrap();
        }
        let idle = radio.circuit_power() * self.pick(&[1.0, 0.6, 0.3]);
        let (count, is_timed) = (
            if idle > 0.0 { 1 + self.below(3) } else { 1 },
            self.below(2) == 0,
        );
        let (is_free, mut power) = (self.below(6) == 0, idle);
        let state = |index| {
            power *= self.pick(&[0.5, 0.2]);
            let state = SleepState::new(&format!("s{index}"), power).unwrap();
            let mut pick_if =
                |applies, choices: &[f64]| if applies { self.pick(choices) } else { 0.0 };
            let [wake_time, after] = [[0.0, 0.01, 0.25], [0.0, 0.3, 2.0]]
                .map(|secs| Time::from_secs(pick_if(is_timed && !is_free, &secs)));
            let joules = pick_if(!is_free, &[0.0, 0.05, 0.3, 5.0]);
            let state = state.with_wake_energy(joules).unwrap();
            state
                .with_wake_time(wake_time)
                .unwrap()
                .with_after(after)
                .unwrap()
        };
        let radio = radio.with_sleep_states((0..count).map(state).collect::<Vec<_>>());
        let radio = radio.unwrap().with_idle_power(idle).unwrap();
        if self.below(3) > 0 || matches!(radio.law(), Law::Table(_)) {
            return radio;
        }
        let radio = radio.with_header(self.pick(&[0, 70])).unwrap();
        let radio = radio.with_max_payload(self.pick(&[700, 10_000])).unwrap();
        radio.with_frame_energy(self.pick(&[0.0, 0.2])).unwrap()
    }

    /// Static, two-state or Rayleigh, for `secs` seconds.
    pub(crate) fn channel(&mut self, secs: i64) -> Channel {
        let (kind, per_sec) = (self.below(3), self.pick(&[1, 1, 2, 10]));
        if kind == 0 {
            return Channel::constant(self.pick(&[2.0, 40.0])).unwrap();
        }
        let gain = |_| {
            if kind == 1 {
                self.pick(&[0.5, 3.0])
            } else {
                0.01 + 2.0 * self.exponential()
            }
        };
        Channel::blocks(
            Time::from_nanos(1_000_000_000 / per_sec),
            (0..secs * per_sec).map(gain).collect(),
        )
        .unwrap()
    }

    /// Up to `most` packets that arrive within `secs` seconds, and are due at most 9 s later.
    pub(crate) fn packets(&mut self, most: i64, secs: i64, in_order: bool) -> Vec<Packet> {
        let tick = self.pick(&[1_000_000_000, 500_000_000, 100_000_000, 1]);
        let (unit, half_second) = (self.pick(&[1, 500]), 500_000_000.max(tick));
        let mut arrivals: Vec<_> = (0..=self.below(most))
            .map(|_| self.below(secs * 1_000_000_000 / tick) * tick)
            .collect();
        arrivals.sort_unstable();
        let mut latest = 0;
        let packet = |arrival: i64| {
            let deadline = arrival + half_second + self.below(8_000_000_000 / tick) * tick;
            latest = if in_order {
                latest.max(deadline)
            } else {
                deadline
            };
            let bits = (1 + self.below(3_000 / unit)) * unit;
            Packet::new(
                Time::from_nanos(arrival),
                Time::from_nanos(latest),
                bits as u64,
            )
            .unwrap()
        };
        arrivals.into_iter().map(packet).collect()
    }

    pub(crate) fn instance(&mut self, most_packets: i64) -> Instance {
        let (secs, in_order) = (1 + self.below(2 * most_packets), self.below(2) == 0);
        let packets = self.packets(most_packets, secs, in_order);
        Instance::new(self.radio(), packets, self.channel(secs + 9)).unwrap()
    }

    /// Whole seconds, round sizes and round rates, so that supply often meets demand exactly.
    pub(crate) fn round_instance(&mut self) -> Instance {
        let at = |secs: i64| Time::from_nanos(secs * 1_000_000_000);
        let entries = [(500.0, 0.7), (1e3, 1.9), (2e3, 7.0), (4e3, 30.0)];
        let radio = match self.below(5) {
            0 => Radio::shannon(1e3),
            _ => Radio::table(entries[..1 + self.below(4) as usize].to_vec()),
        };
        let radio = radio
            .unwrap()
            .with_circuit_power(self.pick(&[0.0, 1.0, 3.0]))
            .unwrap();
        let radio = radio.with_efficiency(self.pick(&[1.0, 0.8])).unwrap();
        let radio = match self.below(8) {
            0 => radio.with_max_power(self.pick(&[1.0, 3.0])).unwrap(),
            1 => radio.with_wake_energy(self.pick(&[0.5, 2.0])).unwrap(),
            _ => radio,
        };
        let (secs, unit) = (self.pick(&[6, 12, 30]), self.pick(&[100, 500, 1_000]));
        let delay = self.pick(&[None, Some(2), Some(5), Some(12)]);
        let packets = (0..=self.below(7)).map(|_| {
            let (arrival, bits) = (self.below(secs), unit * (1 + self.below(4_000 / unit)));
            let deadline = arrival + delay.unwrap_or_else(|| 1 + self.below(12));
            Packet::new(at(arrival), at(deadline), bits as u64).unwrap()
        });
        let packets = packets.collect();
        let (has_few_gains, mut start) = (self.below(2) == 0, 0);
        let gains = (0..=self.below(8)).map(|_| {
            let any = (500 + self.below(5_000)) as f64 / 1e3;
            let gain = if has_few_gains {
                self.pick(&[1.0, 3.0, 7.0])
            } else {
                any
            };
            let next = start + 1 + self.below(secs / 2);
            (at(std::mem::replace(&mut start, next)), gain)
        });
        Instance::new(radio, packets, Channel::steps(gains).unwrap()).unwrap()
    }
}

/// `count` instances, each with its seed.
pub(crate) fn instances(count: u64, most_packets: i64) -> impl Iterator<Item = (u64, Instance)> {
    (0..count).map(move |seed| (seed, Dice::new(seed).instance(most_packets)))
}

/// The same, with radios of which three in four are real ones.
pub(crate) fn real_instances(
    count: u64,
    most_packets: i64,
) -> impl Iterator<Item = (u64, Instance)> {
    instances(count, most_packets).map(|(seed, instance)| {
        let (mut dice, radio) = (Dice::new(!seed), instance.radio().clone());
        let radio = if dice.below(4) == 0 {
            radio
        } else {
            dice.real(radio)
        };
        (seed, on_radio(&instance, radio))
    })
}

/// From two to five users of a radio, which is a real one if `is_real`. Every third has round numbers.
pub(crate) fn users(seed: u64, is_real: bool) -> Vec<Instance> {
    let mut dice = Dice::new(seed);
    let own = |dice: &mut Dice| {
        if seed.is_multiple_of(3) {
            dice.round_instance()
        } else {
            dice.instance(6)
        }
    };
    let mut radio = own(&mut dice).radio().clone();
    if is_real {
        radio = dice.real(radio);
    } else if radio.rests().is_costly {
        radio = radio.with_wake_energy(0.0).unwrap();
    }
    (0..2 + dice.below(4))
        .map(|_| on_radio(&own(&mut dice), radio.clone()))
        .collect()
}

/// The same packets and channel, with this radio's headers.
pub(crate) fn on_radio(instance: &Instance, radio: Radio) -> Instance {
    Instance::new(
        radio,
        instance.packets().to_vec(),
        instance.channel().clone(),
    )
    .unwrap()
}

#[track_caller]
pub(crate) fn assert_says(text: impl ToString, words: &str) {
    let text = text.to_string();
    assert!(text.contains(words), "no {words:?} in: {text}");
}

#[track_caller]
pub(crate) fn assert_close(a: f64, b: f64, tolerance: f64, seed: u64) {
    assert!(close(a, b, tolerance), "seed {seed}: {a} for {b}");
}

/// Whether `a` and `b` agree to this relative `tolerance`.
pub(crate) fn close(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance * a.abs().max(b.abs())
}

/// From 0 to `usual`, unless `TAUTLINK_SEEDS` says how many to try.
pub(crate) fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("TAUTLINK_SEEDS").map_or(usual, |it| it.parse().unwrap())
}

/// On one transmitter, which may rest in any state.
pub(crate) fn together(users: &[Instance]) -> Instance {
    Instance::of_users(users)
        .unwrap()
        .with_rest_limit(crate::model::RestLimit::NONE)
}
