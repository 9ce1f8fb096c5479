//! A schedule of whole frames, which may take the packets in another order than the buffer's.

use super::Simulation;
use super::blackout::Readiness;
use crate::model::{Cargo, Error, Framing, Instance, Schedule, Time, limits};

impl Simulation {
    /// Takes a run that stands at 0 to its end.
    pub(super) fn follow_frames(
        &mut self,
        schedule: &Schedule,
        instance: &Instance,
        framing: &Framing,
    ) -> Result<(), Error> {
        let (packets, radio) = (instance.packets(), instance.radio());
        let mut left: Vec<u64> = packets.iter().map(|it| it.bits()).collect();
        let (mut end, mut latest) = (Time::ZERO, 0);
        // The packets that arrived before this were lost in a blackout, and so are those of a frame that is passed over.
        let (mut lit_since, mut is_lost) = (None, vec![false; packets.len()]);
        for (place, it) in packets.iter().enumerate() {
            self.meter.user = instance.user_of(place);
            self.meter.offered(it);
        }
        for (start, entry, watts, places) in schedule.frames() {
            if places.iter().any(|&it| is_lost.get(it) == Some(&true)) {
                places
                    .iter()
                    .for_each(|&it| is_lost.get_mut(it).into_iter().for_each(|it| *it = true));
                continue;
            }
            let refusal = |reason: String| {
                Error::new(format!(
                    "the schedule's frame at {start} s cannot be sent: {reason}"
                ))
            };
            let entry = radio
                .entries()
                .get(entry)
                .ok_or_else(|| refusal("its entry is another radio's".into()))?;
            let (mut bits, mut due) = (0, Time::NEVER);
            for (index, &place) in places.iter().enumerate() {
                let packet = packets
                    .get(place)
                    .filter(|it| it.arrival() <= start && left[place] > 0);
                let packet =
                    packet.ok_or_else(|| refusal(format!("packet {place} does not wait then")))?;
                if instance.user_of(place) != instance.user_of(places[0]) {
                    return Err(refusal("a frame is for one user".into()));
                }
                let is_whole = left[place] == packet.bits() && !places[..index].contains(&place);
                if index > 0
                    && !(framing.aggregate && is_whole && bits + left[place] <= entry.room())
                {
                    return Err(refusal(format!(
                        "packet {place} can share it only with `aggregate`, whole, and within `max_payload`"
                    )));
                }
                if std::mem::replace(&mut latest, place) > place && instance.deadlines_in_order() {
                    return Err(refusal(
                        "with deadlines in order, packets go in order too".into(),
                    ));
                }
                (bits, due) = (
                    bits + left[place].min(entry.room()),
                    due.min(packet.deadline()),
                );
            }
            let cargo = Cargo {
                bits,
                packets: places.len(),
                airing: framing.airing(entry, bits),
            };
            if places.is_empty() || !(limits::SMALLEST..=limits::LARGEST).contains(&watts) {
                return Err(refusal("it needs a packet, and a positive power".into()));
            } else if start + cargo.airing.air > due {
                return Err(refusal(format!(
                    "it would end after a deadline, at {due} s"
                )));
            }
            let is_gone =
                |since: Option<Time>| places.iter().any(|&it| Some(packets[it].arrival()) < since);
            let is_up = loop {
                if is_gone(lit_since) {
                    break false;
                }
                let rested = self
                    .transmitter
                    .rest_until(start, radio, framing, &mut self.meter);
                match (rested, self.readiness((start, 0.0))) {
                    (Err(reason), Readiness::Up) if lit_since.is_none() => {
                        return Err(refusal(reason));
                    }
                    (rested, Readiness::Up) => break rested.is_ok(),
                    (_, Readiness::Asleep(it)) => lit_since = Some(it.until),
                    (_, Readiness::Down(it)) => {
                        lit_since = Some(it.until);
                        break false;
                    }
                }
            };
            if !is_up {
                places.iter().for_each(|&it| is_lost[it] = true);
                continue;
            }
            let drive = radio.drive_at(watts);
            self.meter.user = instance.user_of(places[0]);
            let is_through = drive.reaches(
                entry,
                instance
                    .channel_of(places[0])
                    .least_gain(start, start + cargo.airing.air),
            );
            let is_lit = self.meter.can_air(radio, start, drive, cargo.airing.secs);
            places.iter().for_each(|&it| is_lost[it] = !is_lit);
            let is_through = is_through && is_lit;
            self.meter
                .sent_frame(radio, start, (entry, drive), &cargo, !is_through);
            end = self.transmitter.sent_frame(start, cargo.airing);
            for &place in places.iter().filter(|_| is_through) {
                left[place] -= left[place].min(entry.room());
                if left[place] == 0 {
                    let waited = (start - packets[place].arrival()).as_secs();
                    self.meter
                        .completed(&packets[place], waited + cargo.airing.secs);
                }
            }
        }
        let mut missed: Vec<_> = (0..packets.len()).filter(|&it| left[it] > 0).collect();
        missed.sort_by_key(|&it| packets[it].deadline());
        for place in missed {
            self.meter.user = instance.user_of(place);
            self.meter.missed(
                &packets[place],
                left[place] as f64,
                packets[place].deadline(),
            );
        }
        self.finish(end);
        Ok(())
    }
}
