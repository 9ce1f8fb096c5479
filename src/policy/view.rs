//! What a causal policy sees.

use super::{Buffer, FrameView, StoreView};
use crate::model::{GainSteps, Packet, Radio, RateEntry, RestState, Time, limits};

/// The present and the past at one decision. Data waits, unless the policy
/// [asks when empty](super::Policy::asks_when_empty).
///
/// It holds nothing of the future beyond its [look-ahead](crate::KnowledgeModel). [`Simulation::view`](crate::Simulation::view) gives one to test
/// a policy with.
#[derive(Clone)]
pub struct View<'a> {
    pub(crate) now: Time,
    pub(crate) is_on: bool,
    pub(crate) state: RestState,
    pub(crate) wake_delay: Time,
    /// The longest wake time of the states that the radio enters unasked.
    pub(crate) longest_wake: Time,
    pub(crate) radio: &'a Radio,
    /// Only for whole frames.
    pub(crate) frames: Option<&'a FrameView>,
    /// Only with a harvest.
    pub(crate) store: Option<&'a StoreView>,
    pub(crate) spent_j: f64,
    pub(crate) missed: u64,
    /// The user that it describes, and its link.
    pub(crate) user: u32,
    pub(crate) link: LinkView<'a>,
    /// Only where there are several.
    pub(crate) users: Option<&'a dyn Users>,
}

/// What is known of all the users. It has no way to anything else.
pub(crate) trait Users {
    fn count(&self) -> usize;

    /// Those whose data waits, in no order, and their first deadlines.
    fn waiting(&self) -> (&[usize], &[Time]);

    /// Those with news since the last decision.
    fn changed(&self) -> &[usize];

    fn link(&self, user: usize) -> LinkView<'_>;
}

/// What is known of one link.
#[derive(Clone)]
pub(crate) struct LinkView<'a> {
    pub(crate) gain: f64,
    pub(crate) mean_gain: f64,
    pub(crate) buffer: &'a Buffer,
    pub(crate) arrived: &'a [Packet],
    pub(crate) gain_changes: GainSteps<'a>,
    pub(crate) gain_age: Option<Time>,
    pub(crate) failed_bits: f64,
    pub(crate) gains_ahead: GainSteps<'a>,
    pub(crate) packets_ahead: &'a [Packet],
    /// What the listed gains are multiplied by.
    pub(crate) scale: f64,
}

/// With several users, a view describes the one with the earliest deadline.
impl<'a> View<'a> {
    /// How many users the transmitter serves.
    pub fn user_count(&self) -> usize {
        self.users.map_or(1, Users::count)
    }

    /// The user that it describes, counted from 0.
    pub fn user_number(&self) -> usize {
        self.user as usize
    }

    /// The same decision, as it describes each user in turn.
    pub fn users(&self) -> impl ExactSizeIterator<Item = Self> + '_ {
        (0..self.user_count()).map(|it| self.user(it))
    }

    /// The same decision, as it describes one user. Panics if there is no such one.
    #[inline]
    pub fn user(&self, user: usize) -> Self {
        match self.users {
            Some(users) => Self {
                user: user as u32,
                link: users.link(user),
                ..*self
            },
            None if user == 0 => self.clone(),
            None => panic!("there is one user, and none with the number {user}"),
        }
    }

    /// The users whose data waits, in no order.
    pub(crate) fn waiting_users(&self) -> &'a [usize] {
        let alone = &[0][..self.waiting().len().min(1)];
        self.users.map_or(alone, |it| it.waiting().0)
    }

    /// The first deadline of the user at this place among those.
    pub(crate) fn due_at(&self, place: usize) -> Time {
        self.users.map_or(Time::ZERO, |it| it.waiting().1[place])
    }

    /// The users with news since the last decision.
    pub(crate) fn changed_users(&self) -> &'a [usize] {
        self.users.map_or(&[0], Users::changed)
    }

    /// The mean gain of a generated channel, at this trial's distance; or else the first gain.
    pub fn mean_gain(&self) -> f64 {
        self.link.mean_gain
    }
}

impl View<'_> {
    /// The present time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The present gain, or the latest [estimate](crate::KnowledgeModel) of it. A radio that is
    /// [blind asleep](crate::Briefing::is_blind_asleep) has the last that it saw, until it has woken.
    pub fn gain(&self) -> f64 {
        self.link.gain
    }

    /// How long ago the gain was measured: 0 where it is known exactly, and `None` before the first
    /// estimate.
    pub fn gain_age(&self) -> Option<Time> {
        self.link.gain_age
    }

    /// The bits that were reported lost since the last decision. Those that are not yet due wait again.
    pub fn failed_bits(&self) -> f64 {
        self.link.failed_bits
    }

    /// The joules that the radio has drawn since the last decision, or since 0.
    pub fn spent_j(&self) -> f64 {
        self.spent_j
    }

    /// The packets that were found to be missed since the last decision. One whose bits were lost
    /// counts once that is reported.
    pub fn missed(&self) -> u64 {
        self.missed
    }

    /// The true gains that begin within the look-ahead, each with its time.
    pub fn gains_ahead(&self) -> impl ExactSizeIterator<Item = (Time, f64)> + '_ {
        self.listed(self.link.gains_ahead)
    }

    /// The packets that arrive within the look-ahead, in order.
    pub fn packets_ahead(&self) -> &[Packet] {
        self.link.packets_ahead
    }

    fn listed<'a>(
        &self,
        steps: GainSteps<'a>,
    ) -> impl ExactSizeIterator<Item = (Time, f64)> + use<'a> {
        let scale = self.link.scale;
        steps
            .iter()
            .map(move |(time, gain)| (time, limits::clamped(gain * scale)))
    }

    /// As if every gain were multiplied by `scale`.
    pub(crate) fn scaled(&self, scale: f64) -> Self {
        let mut view = self.clone();
        view.link.gain = limits::clamped(self.gain() * scale);
        view.link.scale *= scale;
        view
    }

    /// The radio.
    pub fn radio(&self) -> &Radio {
        self.radio
    }

    /// Whether the radio was sending up to this instant, so that going on costs no wake-up.
    pub fn is_on(&self) -> bool {
        self.is_on
    }

    /// The state that the radio is in, or is waking from.
    pub fn state(&self) -> RestState {
        self.state
    }

    /// How long it would take before the radio sends, if it were asked to now. A whole frame also
    /// waits for the grid and the duty cycle.
    pub fn wake_delay(&self) -> Time {
        self.wake_delay
    }

    /// When that would be.
    #[inline(always)]
    pub(crate) fn ready_at(&self) -> Time {
        self.now + self.wake_delay
    }

    /// The seconds from arrival to deadline of the first packet that waits, or 0.
    pub(crate) fn first_delay(&self) -> f64 {
        self.waiting()
            .next()
            .map_or(0.0, |it| (it.0.deadline() - it.0.arrival()).as_secs())
    }

    /// The part of the wake delay which is waking.
    pub(crate) fn waking(&self) -> Time {
        self.frames.map_or(self.wake_delay, |it| it.waking)
    }

    /// The longest that waking could take after a further rest.
    pub(crate) fn slowest_waking(&self) -> Time {
        (self.longest_wake.max(self.waking())).max(self.radio.rests().compulsory_wake)
    }

    /// Whether a wake-up has begun, and is not over.
    pub(crate) fn is_waking(&self) -> bool {
        self.waking() < self.radio.rests().stages()[self.state.depth()].wake_time
    }

    /// The buffered packets, each with its unsent bits, in the order in which they are served:
    /// earliest deadline first, then by arrival, then smallest first. Bits that were lost count
    /// as sent until they are reported.
    pub fn waiting(
        &self,
    ) -> impl ExactSizeIterator<Item = (Packet, f64)> + DoubleEndedIterator + '_ {
        self.link
            .buffer
            .iter()
            .map(|waiting| (waiting.packet, waiting.left()))
    }

    /// All the unsent bits of those.
    pub fn backlog(&self) -> f64 {
        self.link.buffer.most(|_, due| due).max(0.0)
    }

    /// The packets that arrived at this instant, or during the whole frame before it. They are among
    /// those waiting, unless they were given up or fell due meanwhile.
    pub fn arrived(&self) -> &[Packet] {
        self.link.arrived
    }

    /// The gains that began since the last decision, or since 0, each with its time. An estimate
    /// begins when it reaches the policy.
    pub fn gain_changes(&self) -> impl Iterator<Item = (Time, f64)> + '_ {
        self.listed(self.link.gain_changes)
    }

    /// The least constant rate that meets every buffered deadline that is still in reach, from
    /// the end of the [`wake_delay`](Self::wake_delay) on. It is 0 if there is none.
    ///
    /// With whole frames it is the rate of the slowest entry that does so, or twice the fastest
    /// one's if none does.
    ///
    /// It stays quick however much waits, so prefer it to a scan of [`View::waiting`].
    #[inline(always)]
    pub fn required_rate(&self) -> f64 {
        if let Some(framing) = self.framing() {
            return self.required_in_frames(framing);
        }
        let start = self.ready_at();
        let rate =
            self.max_over_deadlines(|deadline, due| due / (deadline - start).as_nanos() as f64);
        (rate * 1e9).max(0.0)
    }

    /// `r_ee` at the known gain. With whole frames, the rate of the entry in reach that sends what
    /// waits for the least energy.
    pub fn efficient_rate(&self) -> f64 {
        match self.framing().filter(|_| self.waiting().len() > 0) {
            Some(framing) => self
                .cheapest_entry(framing, false)
                .map_or(0.0, RateEntry::rate),
            None => self.radio.efficient_rate(self.gain()),
        }
    }

    /// The seconds until it must begin at `rate` to meet every buffered deadline. With nothing in
    /// reach of a wake-up, there is no end.
    pub fn slack(&self, rate: f64) -> f64 {
        match self.framing() {
            Some(framing) => self.slack_in_frames(framing, rate),
            None => -self
                .max_over_deadlines(|deadline, due| due / rate - (deadline - self.now).as_secs()),
        }
    }

    /// The highest `score(deadline, bits due by it)` over the buffered deadlines, or minus
    /// infinity. Packets that fall due before the radio can be awake are left out.
    ///
    /// In a long buffer it looks at only a few, on the upper hull of the bits due against time. So
    /// the score must rise with the bits and have straight contours, as a rate or a lateness has.
    #[inline(always)]
    pub fn max_over_deadlines(&self, score: impl Fn(Time, f64) -> f64) -> f64 {
        let start = self.ready_at();
        if self
            .link
            .buffer
            .first()
            .is_none_or(|first| first.packet.deadline() > start)
        {
            return self.link.buffer.most(score);
        }
        self.max_over_later(start, score)
    }

    #[cold]
    fn max_over_later(&self, start: Time, score: impl Fn(Time, f64) -> f64) -> f64 {
        let in_reach = self
            .waiting()
            .skip_while(|(packet, _)| packet.deadline() <= start);
        let scores = in_reach.scan(0.0, |due, (packet, left)| {
            *due += left;
            Some(score(packet.deadline(), *due))
        });
        scores.fold(f64::NEG_INFINITY, f64::max)
    }
}
