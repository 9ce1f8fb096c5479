//! Measurements of the gain, on their way to the policy.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::model::{GainSteps, Link, Time, limits};

#[derive(Debug, Clone)]
pub(super) struct Estimates {
    pub gain: f64,
    /// When that was measured.
    pub measured: Option<Time>,
    /// Whether a radio that is awake knows the true gain.
    pub is_exact: bool,
    pub is_blind_asleep: bool,
    /// The next measurement that the schedule calls for.
    next: Time,
    /// Whether the radio has slept through one, and not measured since.
    is_behind: bool,
    /// The time and the true gain's number of the last that was made.
    last: Option<(Time, usize)>,
    on_the_way: VecDeque<Measurement>,
    /// The estimates that began since the last decision.
    starts: Vec<Time>,
    gains: Vec<f64>,
}

#[derive(Debug, Clone, Copy)]
struct Measurement {
    time: Time,
    gain: f64,
    is_probe: bool,
}

impl Estimates {
    pub(super) fn new(link: &Link, is_blind_asleep: bool) -> Self {
        Self {
            gain: link.channel.first_guess(),
            measured: None,
            is_exact: !link.knowledge.has_estimates(),
            is_blind_asleep,
            next: Time::ZERO,
            is_behind: false,
            last: None,
            on_the_way: VecDeque::new(),
            starts: Vec::new(),
            gains: Vec::new(),
        }
    }

    pub(super) fn changes(&self) -> GainSteps<'_> {
        GainSteps::new(&self.starts, &self.gains)
    }

    pub(super) fn forget_changes(&mut self) {
        self.starts.clear();
        self.gains.clear();
    }

    /// When an estimate can next reach the policy, unless it wakes or probes.
    pub(super) fn next_news(&self, link: &Link) -> Time {
        let knowledge = &link.knowledge;
        let first = match self.on_the_way.front() {
            Some(first) => first.time,
            None if self.is_blind_asleep => Time::NEVER,
            None => self.next,
        };
        first + knowledge.gain_delay()
    }

    pub(super) fn next_measurement(&self) -> Time {
        self.next
    }

    /// Learns all that has come by `now`, and says whether the policy must hear of it.
    ///
    /// Where a sleeping radio does not measure, this must be called at each measurement that falls
    /// due while it is awake, and when it wakes.
    pub(super) fn learn(&mut self, link: &Link, now: Time, is_awake: bool) -> bool {
        let (knowledge, mut is_news) = (&link.knowledge, false);
        if !self.is_blind_asleep {
            while self.next + knowledge.gain_delay() <= now {
                let measurement = self.measure(link, self.next, false);
                is_news |= self.receive(link, measurement);
                self.next = self.scheduled_after(link, self.next);
            }
            return is_news;
        }
        if self.next <= now {
            (self.is_behind, self.next) = (true, self.scheduled_after(link, now));
        }
        if self.is_behind && is_awake {
            self.send_off(link, now, false);
        }
        let has_come = |it: &mut Measurement| it.time + knowledge.gain_delay() <= now;
        while let Some(measurement) = self.on_the_way.pop_front_if(has_come) {
            is_news |= self.receive(link, measurement);
        }
        is_news
    }

    /// Says whether it measured: it does so at most once at an instant.
    pub(super) fn probe(&mut self, link: &Link, now: Time) -> bool {
        let measures = link.knowledge.has_probes() && self.last.is_none_or(|(time, _)| time < now);
        if measures {
            self.send_off(link, now, true);
        }
        measures
    }

    fn send_off(&mut self, link: &Link, now: Time, is_probe: bool) {
        let measurement = self.measure(link, now, is_probe);
        self.on_the_way.push_back(measurement);
        self.is_behind = false;
    }

    fn block_at(&self, link: &Link, time: Time) -> usize {
        link.channel
            .step_at(time, self.last.map_or(0, |(_, block)| block))
    }

    fn scheduled_after(&self, link: &Link, time: Time) -> Time {
        match link.knowledge.gain_period() {
            Time::ZERO => link.channel.start_of(self.block_at(link, time) + 1),
            period => time.next_multiple(period),
        }
    }

    fn measure(&mut self, link: &Link, time: Time, is_probe: bool) -> Measurement {
        let block = self.block_at(link, time);
        let (mut gain, deviation) = (link.channel.gains()[block], link.knowledge.gain_error_db());
        if deviation > 0.0 {
            gain = limits::clamped(
                gain * libm::exp10(deviation * error(link.error_seed, time) / 10.0),
            );
        }
        self.last = Some((time, block));
        Measurement {
            time,
            gain,
            is_probe,
        }
    }

    fn receive(
        &mut self,
        link: &Link,
        Measurement {
            time,
            gain,
            is_probe,
        }: Measurement,
    ) -> bool {
        let is_first = self.measured.replace(time).is_none();
        let has_changed = std::mem::replace(&mut self.gain, gain) != gain;
        if has_changed || is_first {
            self.starts.push(time + link.knowledge.gain_delay());
            self.gains.push(gain);
        }
        has_changed || is_probe
    }
}

/// A standard normal draw that is keyed by its instant, so that all who measure then err alike.
fn error(seed: u64, time: Time) -> f64 {
    let mut stream = ChaCha8Rng::seed_from_u64(seed);
    stream.set_stream(time.as_nanos() as u64);
    let (radius, angle): (f64, f64) = (stream.random(), stream.random());
    (-2.0 * libm::log1p(-radius)).sqrt() * libm::cos(TAU * angle)
}
