//! A second meter, slow and plain, that follows the manual's words and shares no code with the first.

use crate::model::Law;
use crate::{Instance, Radio, Rest, RestState, Time, Timeline};

pub(super) fn sent_by(timeline: &Timeline, time: Time) -> f64 {
    let stretches = timeline.stretches.iter();
    stretches
        .map(|s| s.rate_bps * (time - s.start).as_secs().clamp(0.0, s.duration_s))
        .sum()
}

/// When each packet was due, or was given up.
fn ends(instance: &Instance, timeline: &Timeline) -> Vec<Time> {
    let packets = instance.packets();
    let mut ends: Vec<Time> = packets.iter().map(|it| it.deadline()).collect();
    for miss in timeline.misses.iter().filter(|it| it.time < it.deadline()) {
        let mut alike =
            (0..ends.len()).filter(|&it| packets[it] == miss.packet && ends[it] == miss.deadline());
        let is_begun = miss.dropped_bits < miss.packet.bits() as f64;
        let place = if is_begun {
            alike.next()
        } else {
            alike.next_back()
        };
        ends[place.unwrap()] = miss.time;
    }
    ends
}

/// The bits of each packet that were sent, earliest deadline first.
pub(super) fn sent_of_each(instance: &Instance, timeline: &Timeline) -> Vec<f64> {
    let (packets, ends) = (instance.packets(), ends(instance, timeline));
    let mut times: Vec<_> = packets
        .iter()
        .map(|it| it.arrival())
        .chain(ends.clone())
        .collect();
    let (mut order, mut sent) = (Vec::from_iter(0..packets.len()), vec![0.0; packets.len()]);
    times.sort();
    order.sort_by_key(|&it| {
        (
            packets[it].deadline(),
            packets[it].arrival(),
            packets[it].bits(),
        )
    });
    for pair in times.windows(2) {
        let mut spare = sent_by(timeline, pair[1]) - sent_by(timeline, pair[0]);
        for &index in &order {
            let packet = &packets[index];
            if packet.arrival() <= pair[0] && pair[1] <= ends[index] {
                let bits = spare.min(packet.bits() as f64 - sent[index]);
                (sent[index], spare) = (sent[index] + bits, spare - bits);
            }
        }
    }
    sent
}

/// Who chose the rest states.
pub(super) enum Rested {
    ByDefault,
    AsChosen,
    AsPlanned,
}

/// The joules of a run in which the gain was known.
pub(super) fn recount(instance: &Instance, timeline: &Timeline, rested: Rested) -> f64 {
    let radio = instance.radio();
    let states = States::of(radio);
    let mut joules = radio.sleep_power() * instance.end().as_secs();
    for it in &timeline.stretches {
        let draw = draw(
            radio,
            &states,
            it.rate_bps,
            instance.channel().gain_at(it.start),
        );
        joules += it.duration_s * (draw - radio.sleep_power());
    }
    for (packet, sent) in instance
        .packets()
        .iter()
        .zip(sent_of_each(instance, timeline))
    {
        let frames = packet
            .payload_bits()
            .div_ceil(radio.max_payload().unwrap_or(u64::MAX));
        joules += radio.frame_energy() * frames as f64 * sent / packet.bits() as f64;
    }
    joules
        + match rested {
            _ if !states.waking_costs() => 0.0,
            Rested::ByDefault => states.causal_rests(timeline),
            Rested::AsChosen => chosen_rests(radio, timeline),
            Rested::AsPlanned => states.planned_rests(timeline),
        }
}

/// The joules of the rests that the timeline lists. None may begin before its state allows, and
/// the radio must be woken from a sleep before it sends.
pub(super) fn chosen_rests(radio: &Radio, timeline: &Timeline) -> f64 {
    let (states, stretches) = (States::of(radio), &timeline.stretches);
    let cost = |(place, rest): (usize, &Rest)| {
        let (state, before) = (
            &states.0[rest.state.depth()],
            stretches.partition_point(|it| it.start < rest.start),
        );
        if let Some(last) = before.checked_sub(1).map(|last| &stretches[last]) {
            let rested = (rest.start - last.start).as_secs() - last.duration_s;
            assert!(rested > state.after - 1e-8, "{rest:?} came too soon");
        }
        if rest.is_waking {
            assert!((rest.duration_s - state.wake_time).abs() < 1e-8, "{rest:?}");
        } else if let Some(next) = stretches
            .get(before)
            .filter(|_| rest.state != RestState::Idle)
        {
            let mut until_then = timeline.rests[place..]
                .iter()
                .take_while(|it| it.start <= next.start);
            assert!(
                until_then.any(|it| it.is_waking),
                "it sent while in {rest:?}"
            );
        }
        state.power * rest.duration_s
            + if rest.is_waking {
                state.wake_energy
            } else {
                0.0
            }
    };
    timeline.rests.iter().enumerate().map(cost).sum()
}

/// The mean draw at a rate. Under a table it tries every pair of entries, at every level.
fn draw(radio: &Radio, states: &States, rate: f64, gain: f64) -> f64 {
    let amplified = |snr: f64| radio.circuit_power() + snr / gain / radio.efficiency();
    let table = match radio.law() {
        Law::Shannon { nat_rate, .. } => return amplified(libm::expm1(rate / nat_rate)),
        Law::Table(table) => table,
    };
    let mut points = Vec::new();
    for level in radio.levels() {
        points.extend(
            table
                .within(gain * level.power())
                .iter()
                .map(|it| (it.rate, level.draw())),
        );
    }
    let has_levels = !points.is_empty();
    if !has_levels {
        points.extend(
            table
                .within(gain * radio.max_power())
                .iter()
                .map(|it| (it.rate, amplified(it.snr))),
        );
    }
    // A pause within a stretch is spent asleep, unless waking would then cost something.
    let pause = if states.waking_costs() {
        radio.idle_power()
    } else {
        radio.sleep_power()
    };
    points.push((0.0, pause));
    let pairs = points
        .iter()
        .flat_map(|low| points.iter().map(move |high| (low, high)));
    let mixes =
        pairs.filter(|(low, high)| low.0 < rate.min(high.0) && rate <= high.0 * (1.0 + 1e-12));
    // Without levels, the entries are chosen by what they radiate.
    let unpaid = if has_levels {
        0.0
    } else {
        radio.circuit_power() - pause
    };
    let mixes = mixes.map(|(low, high)| {
        let share = (rate - low.0) / (high.0 - low.0);
        (
            low.1 + share * (high.1 - low.1),
            if low.0 == 0.0 {
                (1.0 - share) * unpaid
            } else {
                0.0
            },
        )
    });
    mixes
        .min_by(|a, b| (a.0 + a.1).total_cmp(&(b.0 + b.1)))
        .unwrap()
        .0
}

/// Its power is that beyond the deepest state's.
struct Posture {
    power: f64,
    wake_energy: f64,
    wake_time: f64,
    after: f64,
}

/// Idle, and then each sleep state.
struct States(Vec<Posture>);

impl States {
    fn of(radio: &Radio) -> Self {
        let state = |power: f64, wake_energy, wake_time: Time, after: Time| Posture {
            power: power - radio.sleep_power(),
            wake_energy,
            wake_time: wake_time.as_secs(),
            after: after.as_secs(),
        };
        let asleep = radio
            .sleep_states()
            .iter()
            .map(|it| state(it.power(), it.wake_energy(), it.wake_time(), it.after()));
        Self(
            [state(radio.idle_power(), 0.0, Time::ZERO, Time::ZERO)]
                .into_iter()
                .chain(asleep)
                .collect(),
        )
    }

    fn waking_costs(&self) -> bool {
        self.0
            .iter()
            .any(|it| it.wake_energy + it.wake_time + it.after > 0.0)
    }

    /// The joules between two times since the last transmission, if each of the first states is
    /// entered at its time in `entries`.
    fn descent(&self, entries: &[f64], from: f64, to: f64) -> f64 {
        let within = |(depth, entry): (usize, &f64)| {
            let left = entries[depth + 1..]
                .iter()
                .fold(to, |left, it| left.min(*it));
            self.0[depth].power * (left - entry.max(from)).clamp(0.0, f64::MAX)
        };
        entries.iter().enumerate().map(within).sum()
    }

    fn earliest(&self, depth: usize) -> Vec<f64> {
        self.0[..=depth].iter().map(|it| it.after).collect()
    }

    /// A gap of `secs` in which the radio descends to `depth`, and wakes just in time.
    fn gap(&self, depth: usize, secs: f64) -> f64 {
        self.descent(&self.earliest(depth), 0.0, secs) + self.0[depth].wake_energy
    }

    fn planned_rests(&self, timeline: &Timeline) -> f64 {
        let cheapest = |secs: f64| {
            let fits = |&depth: &usize| {
                depth == 0
                    || secs + 1e-9 >= (self.0[depth].after + self.0[depth].wake_time).max(2e-9)
            };
            (0..self.0.len())
                .filter(fits)
                .map(|depth| self.gap(depth, secs))
                .fold(f64::INFINITY, f64::min)
        };
        let gaps = timeline
            .stretches
            .windows(2)
            .map(|it| (it[1].start - it[0].start).as_secs() - it[0].duration_s);
        // The first wake-up and the last descent make one long gap.
        let ends = timeline
            .stretches
            .first()
            .map(|_| self.gap(self.0.len() - 1, f64::INFINITY));
        gaps.map(|secs| cheapest(secs.max(0.0))).chain(ends).sum()
    }

    /// When each state is entered if the policy says nothing.
    fn usual_entries(&self) -> Vec<f64> {
        let entry = |(depth, state): (usize, &Posture)| {
            let break_even = |lighter: usize| {
                let long = 1e3;
                long + (self.gap(depth, long) - self.gap(lighter, long))
                    / (self.0[lighter].power - state.power)
            };
            (1..depth).map(break_even).fold(state.after, f64::max)
        };
        self.0.iter().enumerate().map(entry).collect()
    }

    /// It takes from the timeline when each wake-up began, and checks the state that it was from.
    fn causal_rests(&self, timeline: &Timeline) -> f64 {
        let sent = timeline
            .stretches
            .iter()
            .map(|it| (it.start, it.duration_s, None));
        let wakes = timeline.rests.iter().filter(|it| it.is_waking);
        let mut events: Vec<_> = wakes
            .map(|it| (it.start, 0.0, Some(it.state)))
            .chain(sent)
            .collect();
        events.sort_by_key(|it| it.0);
        let (entries, mut joules) = (self.usual_entries(), 0.0);
        let (mut sent_until, mut now) = (-1e5, 0.0);
        for (start, secs, woken_from) in events {
            let start = start.as_secs();
            let (from, to) = (now - sent_until, start - sent_until);
            joules += self.descent(&entries, from, to);
            if let Some(RestState::Asleep(index)) = woken_from {
                let reached = |slack: f64| entries.iter().rposition(|&it| it <= to + slack);
                assert!((reached(-1e-9)..=reached(1e-9)).contains(&Some(index + 1)));
                let state = &self.0[index + 1];
                joules += state.wake_energy + state.power * state.wake_time;
                now = start + state.wake_time;
            } else {
                assert!(start > now - 1e-8, "it sent before it was awake");
                (sent_until, now) = (start + secs, start + secs);
            }
        }
        joules + self.descent(&entries, now - sent_until, f64::INFINITY)
    }
}
