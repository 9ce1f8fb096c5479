//! The one place where energy and packets are counted.

mod packets;

use super::Offset;
use super::outage::{self, Outage};
use super::stretches::Stretches;
use super::supply::{Drain, PowerSupply};
use crate::model::{
    Aftermath, Cargo, DelayCounter, Drive, Instance, Operation, Outcome, Overhead, Packet, Radio,
    RateEntry, Rest, RestState, Rests, Status, Stretch, Sum, Time, Timeline,
};
use packets::FlowTally;

#[derive(Debug, Clone, Default)]
pub(super) struct Meter {
    pub supply: PowerSupply,
    on_time: Sum,
    outage_s: Sum,
    pub wakeups: u64,
    pub missed: u64,
    pub dropped_bits: f64,
    peak_power: f64,
    overhead: Overhead,
    /// Those of the transmission that is being served.
    frames: f64,
    /// The whole frames that were sent, and lost.
    whole_frames: [u64; 2],
    /// The listening in the lighter states, and its share of the deepest.
    listening: (Sum, f64),
    /// The end of the run.
    end: Time,
    is_over: bool,
    flows: Vec<FlowTally>,
    /// Only where there are several.
    users: Vec<FlowTally>,
    /// Whose packets and bits it is told of.
    pub user: usize,
    pub delays: Option<DelayCounter>,
    pub stretches: Option<Stretches>,
    pub timeline: Option<Timeline>,
}

impl Meter {
    pub(super) fn new(instance: &Instance) -> Self {
        let (radio, users) = (instance.radio(), instance.users());
        Self {
            listening: (Sum::default(), radio.rests().deepest_stage().listen_share),
            end: instance.end(),
            supply: PowerSupply::new(instance),
            overhead: radio.overhead(),
            flows: vec![FlowTally::default(); instance.flows()],
            users: vec![FlowTally::default(); if users > 1 { users } else { 0 }],
            ..Self::default()
        }
    }

    /// A packet's frames are charged in proportion as its bits go out.
    #[inline]
    pub(super) fn sent_from(&mut self, packet: &Packet, bits: f64) {
        if self.overhead.energy > 0.0 {
            self.frames += self.overhead.count(packet) as f64 * (bits / packet.bits() as f64);
        }
    }

    #[inline(always)]
    pub(super) fn sent(
        &mut self,
        radio: &Radio,
        start: Time,
        secs: f64,
        operation: &Operation,
        was_on: bool,
        outages: &[Outage],
    ) {
        let (on_secs, frames) = (secs * operation.duty, std::mem::take(&mut self.frames));
        // An infinite rate takes no time, and still an infinite energy.
        let amplified = if operation.cost.is_finite() {
            operation.cost * secs
        } else {
            f64::INFINITY
        };
        let parts = [
            (Drain::Transmit, amplified / radio.efficiency()),
            (Drain::Circuit, radio.circuit_power() * on_secs),
            (Drain::Frame, self.overhead.energy * frames),
            (Drain::Sleep, radio.sleep_power() * (secs - on_secs)),
        ];
        self.supply.draw((start, 0.0), secs, parts);
        self.on_time += on_secs;
        if operation.peak_power > self.peak_power {
            self.peak_power = operation.peak_power;
        }
        if !outages.is_empty() {
            for it in outage::within(outages, 0.0, secs) {
                self.outage_s += (it.to - it.from) * it.time_share * operation.duty;
            }
        }
        if self.timeline.is_some() {
            let circuits = radio.sleep_power()
                + operation.duty * (radio.circuit_power() - radio.sleep_power());
            let framing = if secs > 0.0 {
                frames * self.overhead.energy / secs
            } else {
                0.0
            };
            let stretch = Stretch {
                start,
                duration_s: secs,
                rate_bps: operation.rate,
                power_w: operation.power,
                draw_w: operation.cost / radio.efficiency() + circuits + framing,
                lost_share: 0.0,
                entry: None,
                user: self.user,
            };
            self.note_stretch(stretch, was_on, outages);
        }
    }

    #[cold]
    fn note_stretch(&mut self, stretch: Stretch, was_on: bool, outages: &[Outage]) {
        let (start, secs) = (stretch.start, stretch.duration_s);
        let timeline = self.timeline.get_or_insert_default();
        let mut add = |from: f64, to: f64, lost_share: f64| {
            let (start, duration_s) = (start + Time::from_secs(from), to - from);
            timeline.add_stretch(
                Stretch {
                    start,
                    duration_s,
                    lost_share,
                    ..stretch
                },
                was_on || from > 0.0,
            );
        };
        let mut done = 0.0;
        for it in outage::within(outages, 0.0, secs) {
            if it.from > done {
                add(done, it.from, 0.0);
            }
            add(it.from, it.to, it.bit_share);
            done = it.to;
        }
        if done < secs || done == 0.0 {
            add(done, secs, 0.0);
        }
    }

    /// Meters a whole frame, which is through within the run, and its phases.
    pub(super) fn sent_frame(
        &mut self,
        radio: &Radio,
        start: Time,
        (entry, drive): (&RateEntry, Drive),
        cargo: &Cargo,
        is_lost: bool,
    ) {
        let (mut secs, mut time) = (cargo.airing.secs, start + cargo.airing.air);
        let parts = [
            (Drain::Transmit, drive.amplifier_w * secs),
            (Drain::Circuit, radio.circuit_power() * secs),
        ];
        secs *= self.supply.draw((start, 0.0), secs, parts);
        self.supply
            .draw((time, 0.0), 0.0, [(Drain::Frame, radio.frame_energy())]);
        self.on_time += secs;
        self.peak_power = self.peak_power.max(drive.power);
        self.whole_frames[0] += 1;
        if is_lost {
            self.outage_s += secs;
            self.whole_frames[1] += 1;
        }
        if let Some(timeline) = &mut self.timeline {
            timeline.stretches.push(Stretch {
                start,
                duration_s: secs,
                rate_bps: cargo.bits as f64 / cargo.airing.secs,
                power_w: drive.power,
                draw_w: drive.amplifier_w + radio.circuit_power(),
                lost_share: f64::from(u8::from(is_lost)),
                entry: Some(entry.place()),
                user: self.user,
            });
        }
        for &phase in entry.format.phases.iter() {
            if self.supply.cut_off().is_some() {
                break;
            }
            let end = time + phase.time();
            let edge = self.end.clamp(time, end);
            let (within, beyond) = ((edge - time).as_secs(), (end - edge).as_secs());
            self.supply
                .draw((time, 0.0), within, [(Drain::Frame, phase.draw() * within)]);
            if beyond > 0.0 {
                self.close();
                let joules = (phase.draw() - radio.sleep_power()) * beyond;
                self.supply
                    .draw((edge, 0.0), beyond, [(Drain::Frame, joules)]);
            }
            if let Some(timeline) = &mut self.timeline {
                timeline.phases.push(Aftermath { start: time, phase });
            }
            time = end;
        }
    }

    /// A wake-up that began before the run is paid for at 0.
    pub(super) fn woke(&mut self, rests: &Rests, depth: usize, start: Offset) {
        let paid_at = if start.0.as_secs() + start.1 < 0.0 {
            Offset::default()
        } else {
            start
        };
        let parts = [(Drain::Wake, rests.stages()[depth].wake_energy)];
        if self.supply.draw(paid_at, 0.0, parts) == 0.0 {
            return;
        }
        self.wakeups += 1;
        if let Some(timeline) = &mut self.timeline {
            timeline.begin_wake(
                start.0 + Time::from_secs(start.1),
                RestState::at_depth(depth),
            );
        }
    }

    /// Whether its store, if it has one, can feed a whole frame's airtime.
    pub(super) fn can_air(&mut self, radio: &Radio, start: Time, drive: Drive, secs: f64) -> bool {
        let watts = drive.amplifier_w + radio.circuit_power();
        self.supply.charge.is_none()
            || self
                .supply
                .ready((start, 0.0))
                .is_some_and(|it| it.lasts(secs, watts) == secs)
    }

    pub(super) fn probed(&mut self, now: Time, joules: f64) {
        self.supply.draw((now, 0.0), 0.0, [(Drain::Probe, joules)]);
    }

    /// From the end of the run on, only what is drawn beyond the deepest state counts.
    pub(super) fn close(&mut self) {
        if !std::mem::replace(&mut self.is_over, true) {
            self.supply.close(self.end);
        }
    }

    pub(super) fn rested(
        &mut self,
        rests: &Rests,
        depth: usize,
        start: Offset,
        mut secs: f64,
        is_waking: bool,
    ) {
        if self.supply.cut_off().is_some() {
            return;
        }
        let is_above = depth < rests.deepest() && secs > 0.0;
        if is_above {
            let uncounted = if self.is_over {
                rests.deepest_stage().power
            } else {
                0.0
            };
            let purpose = if depth == 0 { Drain::Idle } else { Drain::Doze };
            let joules = (rests.stages()[depth].power - uncounted) * secs;
            let share = self.supply.draw(start, secs, [(purpose, joules)]);
            self.listening.0 += share * joules * rests.stages()[depth].listen_share;
            secs *= share;
        }
        if let Some(timeline) = self
            .timeline
            .as_mut()
            .filter(|_| is_waking || (is_above && secs >= 1e-9))
        {
            let (start, state) = (
                start.0 + Time::from_secs(start.1),
                RestState::at_depth(depth),
            );
            timeline.add_rest(Rest {
                start,
                duration_s: secs,
                state,
                is_waking,
            });
        }
    }

    /// The readings from 0 until `now`, but for the packets.
    #[inline]
    pub(super) fn energies(&self, now: Time) -> Outcome {
        let (drawn, duration_s) = (|purpose| self.supply.drawn(purpose, now), now.as_secs());
        let [idle_j, frame_j, probe_j] = [Drain::Idle, Drain::Frame, Drain::Probe].map(drawn);
        Outcome {
            status: Status::Ok,
            transmit_j: drawn(Drain::Transmit),
            circuit_j: drawn(Drain::Circuit) + idle_j + frame_j,
            sleep_j: drawn(Drain::Sleep) + drawn(Drain::Doze),
            listen_j: self.listening.0.value() + self.listening.1 * drawn(Drain::Sleep),
            frames: self.whole_frames[0],
            lost_frames: self.whole_frames[1],
            wake_j: drawn(Drain::Wake) + probe_j,
            probe_j,
            outage_s: self.outage_s.value(),
            lower_bound_j: None,
            on_time_s: self.on_time.value().min(duration_s),
            wakeups: self.wakeups,
            peak_power_w: self.peak_power,
            duration_s,
            idle_j,
            frame_j,
            ..Outcome::default()
        }
    }

    /// The readings from 0 until `now`.
    pub(super) fn outcome(&self, instance: &Instance, now: Time) -> Outcome {
        let [missed_squared, missed_by_packets, packets_squared] =
            (self.stretches.as_ref()).map_or([0.0; 3], |it| it.products(instance.links()));
        let several = if self.flows.len() > 1 {
            &self.flows[..]
        } else {
            &[]
        };
        let total = self
            .flows
            .iter()
            .copied()
            .fold(FlowTally::default(), FlowTally::joined);
        let outcome = Outcome {
            delays: self
                .delays
                .as_ref()
                .map(DelayCounter::delays)
                .unwrap_or_default(),
            total: total.outcome(),
            flows: several.iter().copied().map(FlowTally::outcome).collect(),
            users: self.users.iter().copied().map(FlowTally::outcome).collect(),
            store: self.supply.charge.as_ref().map(|it| Box::new(it.outcome())),
            missed_squared,
            missed_by_packets,
            packets_squared,
            ..self.energies(now)
        };
        if outcome.energy().is_finite() {
            outcome
        } else {
            Outcome {
                status: Status::Overflow,
                ..outcome
            }
        }
    }
}
