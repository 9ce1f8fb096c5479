//! What a view tells of whole frames.

use super::View;
use crate::model::{Framing, Passage, RateEntry, Time};

/// What the sender has learnt of one whole frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FrameReport {
    pub(crate) entry: usize,
    pub(crate) power_w: f64,
    pub(crate) snr: Option<f64>,
    pub(crate) user: usize,
}

impl FrameReport {
    /// Its entry's place in [`Radio::entries`](crate::Radio::entries).
    pub fn entry(&self) -> usize {
        self.entry
    }

    /// What it radiated.
    pub fn power_w(&self) -> f64 {
        self.power_w
    }

    /// The least SNR at which it was received, or `None` if it was lost.
    pub fn snr(&self) -> Option<f64> {
        self.snr
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct FrameView {
    /// When a frame could start, and how long waking alone would take.
    pub start: Time,
    pub waking: Time,
    /// When a timer next sends the radio deeper.
    pub timer: Time,
    pub reports: Vec<FrameReport>,
}

impl<'a> View<'a> {
    /// The whole frames whose fate has become known since the last decision; the last 64 at most.
    pub fn frame_reports(&self) -> impl Iterator<Item = FrameReport> + '_ {
        let reports = self.frames.into_iter().flat_map(|it| &it.reports);
        reports
            .filter(|it| it.user == self.user_number())
            .map(|&it| FrameReport {
                snr: it.snr.map(|snr| snr * self.link.scale),
                ..it
            })
    }

    pub(crate) fn framing(&self) -> Option<&'a Framing> {
        self.frames.and(self.radio.framing())
    }

    pub(crate) fn is_in_reach(&self, entry: &RateEntry) -> bool {
        self.radio.drive(entry, self.gain()).is_some()
    }

    /// Whether the first packet's next frame would end by its deadline.
    pub(crate) fn can_begin(&self, framing: &Framing, entry: &RateEntry) -> bool {
        self.waiting().next().is_some_and(|(packet, left)| {
            let air = framing.next_airing(entry, left).air;
            self.ready_at() + air <= packet.deadline()
        })
    }

    /// How all that waits would fare with `entry`, from the first start on.
    pub(crate) fn passage(&self, framing: &Framing, entry: &RateEntry) -> Passage {
        self.passage_from(framing, entry, (self.ready_at(), 1.0))
    }

    /// Packets that are due before it can start are left out. Those beyond the ones that it follows
    /// are taken to go at the same pace.
    fn passage_from(
        &self,
        framing: &Framing,
        entry: &RateEntry,
        (start, stretch): (Time, f64),
    ) -> Passage {
        let ready = self.ready_at();
        let overdue = self
            .waiting()
            .take_while(|it| it.0.deadline() <= ready)
            .count();
        let mut it = framing.passage(
            self.radio,
            entry,
            (start, stretch),
            self.waiting().skip(overdue),
        );
        if overdue + it.packets < self.waiting().len() {
            let each = stretch * (it.end - start).as_secs() / it.bits;
            let late =
                self.max_over_deadlines(|deadline, due| due * each - (deadline - start).as_secs());
            it.spare = it.spare.min(Time::from_secs(-late));
        }
        it
    }

    /// The entry in reach that sends what waits for the least energy, among those that `must` be
    /// in time.
    pub(crate) fn cheapest_entry(
        &self,
        framing: &'a Framing,
        must_be_in_time: bool,
    ) -> Option<&'a RateEntry> {
        let costs = framing
            .entries
            .iter()
            .filter(|it| self.is_in_reach(it))
            .filter_map(|entry| {
                let it = self.passage(framing, entry);
                let joules = it.joules(self.radio, entry, self.gain())?;
                (!must_be_in_time || it.spare >= Time::ZERO).then_some((entry, joules))
            });
        let least =
            costs.min_by(|a, b| a.1.total_cmp(&b.1).then(b.0.rate().total_cmp(&a.0.rate())));
        least.map(|it| it.0)
    }

    /// That of the slowest entry which is in time. If none is, twice the fastest one's.
    #[inline(never)]
    pub(super) fn required_in_frames(&self, framing: &Framing) -> f64 {
        let (mut slowest, mut fastest) = (f64::INFINITY, 0.0_f64);
        for entry in &framing.entries {
            fastest = fastest.max(entry.rate());
            if entry.rate() < slowest {
                match self.passage(framing, entry) {
                    it if it.packets == 0 => return 0.0,
                    it if it.spare >= Time::ZERO => slowest = entry.rate(),
                    _ => {}
                }
            }
        }
        slowest.min(2.0 * fastest)
    }

    /// Below the slowest entry that is as fast, a rate is that entry for a share of the time.
    #[inline(never)]
    pub(super) fn slack_in_frames(&self, framing: &Framing, rate: f64) -> f64 {
        let entry = framing.pick(rate, |_| true).expect("a table has an entry");
        // A frame that is put off follows a gap.
        let start = framing.slot(self.ready_at());
        let it = self.passage_from(
            framing,
            entry,
            (start, (entry.rate() / rate).clamp(1.0, 1e9)),
        );
        match it.spare.as_nanos() {
            _ if it.packets == 0 => f64::INFINITY,
            ..0 => it.spare.as_secs(),
            spare => {
                ((start - self.now) + Time::from_nanos(spare - spare % framing.grid())).as_secs()
            }
        }
    }
}
