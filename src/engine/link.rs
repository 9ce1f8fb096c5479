//! One link in a run: its buffer, its true gain, and what is known of it.

use super::feedback::Feedback;
use super::known::Known;
use super::meter::Meter;
use super::queue::Queue;
use super::transmitter::Transmitter;
use crate::model::{Cargo, Drive, Link, Radio, RateEntry, Time};
use crate::policy::{FrameReport, LinkView, Waiting};

#[derive(Debug, Clone)]
pub(super) struct LinkState {
    pub link: Link,
    pub queue: Queue,
    pub known: Known,
    /// The number of the true gain in force.
    pub block: usize,
    /// When the sender next hears of its losses.
    report: Time,
    /// The bits that were reported lost since the last decision.
    failed_bits: f64,
    /// Only for whole frames.
    feedback: Option<Box<Feedback>>,
}

impl LinkState {
    pub(super) fn new(link: &Link, radio: &Radio) -> Self {
        Self {
            link: link.clone(),
            queue: Queue::new(&link.packets),
            known: Known::new(link, radio),
            block: 0,
            report: Time::NEVER,
            failed_bits: 0.0,
            feedback: radio
                .framing()
                .map(|it| Box::new(Feedback::new(it.retries))),
        }
    }

    /// Handles all that has happened by `now`, and says whether any of it is news for the policy.
    #[inline(always)]
    pub(super) fn catch_up<const PLAIN: bool>(
        &mut self,
        now: Time,
        transmitter: &Transmitter,
        meter: &mut Meter,
    ) -> bool {
        let is_traffic = self.next_traffic() <= now;
        if is_traffic {
            self.queue.expire(now, meter);
            if !PLAIN && self.report <= now {
                self.hear_of_losses(now, meter);
            }
            self.queue.admit(now, &self.link.packets, meter);
        }
        self.block = self.link.channel.step_soon_after(now, self.block);
        let places = (self.block, self.queue.arrivals_so_far());
        is_traffic
            | match PLAIN || self.known.is_plain() {
                true => self.known.observe(&self.link.channel, self.block),
                false => self
                    .known
                    .learn(&self.link, now, places, transmitter.is_awake()),
            }
    }

    fn hear_of_losses(&mut self, now: Time, meter: &mut Meter) {
        let (bits, next) = match &mut self.feedback {
            Some(it) => (
                it.hear_of_losses(now, &mut self.queue, meter),
                it.next_loss(),
            ),
            None => (self.queue.report(now, meter), Time::NEVER),
        };
        (self.failed_bits, self.report) = (self.failed_bits + bits, next);
    }

    /// Sends a frame over the true channel, and says whether it was lost. It is, unless the device `is_lit` throughout.
    pub(super) fn carry(
        &mut self,
        start: Time,
        (entry, drive): (&RateEntry, Drive),
        (cargo, is_lit): (&Cargo, bool),
        meter: &mut Meter,
    ) -> bool {
        let (airing, first) = (cargo.airing, self.queue.buffer().first().map(Waiting::turn));
        let gain = self.link.channel.least_gain(start, start + airing.air);
        let is_through = drive.reaches(entry, gain) && is_lit;
        if let Some(timeline) = &mut meter.timeline {
            let (frame, carried) = (
                timeline.stretches.len(),
                self.queue.buffer().iter().take(cargo.packets),
            );
            timeline
                .cargo
                .extend(carried.map(|it| (frame, it.turn().1)));
        }
        let lost = self
            .queue
            .serve_frame(cargo, is_through.then_some((start, airing.secs)), meter);
        let known = start
            + airing
                .busy
                .max(airing.air + self.link.knowledge.feedback_delay());
        if let Some((it, first)) = self.feedback.as_mut().zip(first) {
            let snr = is_through.then_some(drive.power * gain);
            it.sent(
                known,
                FrameReport {
                    entry: entry.place(),
                    power_w: drive.power,
                    snr,
                    user: meter.user,
                },
                first,
                lost,
            );
            self.report = it.next_loss();
        }
        !is_through
    }

    /// Adds to `heard` the frames whose fate has become known by `now`.
    pub(super) fn hear_of_frames(&mut self, now: Time, heard: &mut Vec<FrameReport>) {
        self.feedback
            .iter_mut()
            .for_each(|it| it.hear_of_frames(now, heard));
    }

    /// Whether packets have come or been reported lost since the last decision.
    pub(super) fn has_traffic_news(&self) -> bool {
        self.failed_bits > 0.0 || !self.queue.arrived(&self.link.packets).is_empty()
    }

    #[inline(always)]
    pub(super) fn next_traffic(&self) -> Time {
        self.queue.next_event().min(self.report)
    }

    /// Has the sender told, in time, of what an outage that began at `start` has cost.
    pub(super) fn report_outage(&mut self, start: Time) {
        if self.queue.has_losses() {
            self.report = self
                .report
                .min(start + self.link.knowledge.feedback_delay());
        }
    }

    /// Notes that the policy has seen all that it was told so far.
    #[inline(always)]
    pub(super) fn forget_changes(&mut self) {
        self.failed_bits = 0.0;
        self.queue.forget_arrivals();
        self.known.forget_changes();
    }

    #[inline(always)]
    pub(super) fn view(&self, now: Time, is_awake: bool) -> LinkView<'_> {
        let Link {
            packets, channel, ..
        } = &self.link;
        LinkView {
            gain: self.known.gain(),
            mean_gain: channel.first_guess(),
            buffer: self.queue.buffer(),
            arrived: self.queue.arrived(packets),
            gain_changes: self.known.gain_changes(channel),
            gain_age: self.known.gain_age(now, is_awake),
            failed_bits: self.failed_bits,
            gains_ahead: self.known.gains_ahead(channel),
            packets_ahead: self.known.packets_ahead(packets),
            scale: 1.0,
        }
    }
}
