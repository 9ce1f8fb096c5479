//! A causal policy's answer.

use crate::model::{Aim, RateEntry, RestState, Time, limits};

/// What the radio does until the next decision. It also stops when the buffer is empty.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Action {
    pub(crate) rate: f64,
    pub(crate) secs: f64,
    pub(crate) review: Time,
    pub(crate) rest: Option<RestState>,
    pub(crate) wake: bool,
    pub(crate) probe: bool,
    pub(crate) aim: Option<Aim>,
    pub(crate) given_up: Option<u32>,
    pub(crate) entry: Option<u8>,
    pub(crate) user: Option<u16>,
    /// It begins this many seconds after its instant: a schedule's burst under a nanosecond, and a
    /// planned frame after any rest.
    pub(crate) lag: f64,
}

impl Action {
    /// Sends at `rate` bits a second, or at the radio's highest rate if that is lower.
    ///
    /// Whole frames take the slowest entry in reach that is at least as fast, or else the fastest
    /// in reach. A radio that sleeps wakes first, and sends after the [`wake_delay`](super::View::wake_delay).
    pub fn send(rate: f64) -> Self {
        Self {
            rate,
            secs: f64::INFINITY,
            review: Time::NEVER,
            rest: None,
            wake: false,
            probe: false,
            aim: None,
            given_up: None,
            entry: None,
            user: None,
            lag: 0.0,
        }
    }

    /// Sends with one of the radio's [`entries`](crate::Radio::entries). If that seems out of reach,
    /// whole frames are sent all the same, at the highest power. A fluid takes only its rate.
    pub fn send_entry(entry: &RateEntry) -> Self {
        const _: () = assert!(limits::TABLE_ENTRIES <= 1 << u8::BITS);
        Self {
            entry: Some(entry.place() as u8),
            ..Self::send(entry.rate())
        }
    }

    /// Rests.
    pub fn sleep() -> Self {
        Self::send(0.0)
    }

    /// Gives up the packet at this place in [`View::waiting`](super::View::waiting). It counts as
    /// missed, and the policy is asked again at once, with the same view less that packet.
    ///
    /// If that empties the buffer, only its choice of [`rest`](Self::rest) counts besides.
    pub fn give_up(place: usize) -> Self {
        Self {
            given_up: Some(place.try_into().unwrap_or(u32::MAX)),
            ..Self::sleep()
        }
    }

    /// Sends for at most `secs` seconds of sending time, then rests until the next decision. Whole
    /// frames are started until their airtimes have come to that.
    pub fn for_secs(self, secs: f64) -> Self {
        Self { secs, ..self }
    }

    /// Has it serve this user, counted from 0, and not the one with the earliest deadline. What it
    /// gives up or probes is that user's too.
    pub fn for_user(self, user: usize) -> Self {
        const _: () = assert!(limits::USERS < u16::MAX as usize);
        Self {
            user: Some(user.try_into().unwrap_or(u16::MAX)),
            ..self
        }
    }

    /// The user that it names, if it does.
    pub fn user(&self) -> Option<usize> {
        self.user.map(usize::from)
    }

    /// Asks for a decision at `time` at the latest.
    pub(crate) fn review_by(self, time: Time) -> Self {
        self.review_at(time.min(self.review))
    }

    /// Asks for a decision at `time`, unless something happens sooner.
    pub fn review_at(self, time: Time) -> Self {
        Self {
            review: time,
            ..self
        }
    }

    /// Descends to `state` as soon as it may, and no deeper, whenever it does not send.
    ///
    /// The choice holds through an empty buffer. A radio that is deeper already stays there.
    /// Without a choice it enters its first sleep state as soon as it may, and each deeper one
    /// when that would have broken even.
    pub fn rest(self, state: RestState) -> Self {
        Self {
            rest: Some(state),
            ..self
        }
    }

    /// Wakes now, ahead of need, and stays idle until it has sent or is asked again.
    pub fn wake(self) -> Self {
        Self { wake: true, ..self }
    }

    /// Sets its power for `gain`, in place of the [known one](super::View::gain). Whatever it sends
    /// while the true gain is too low for that power is lost.
    pub fn assume_gain(self, gain: f64) -> Self {
        Self {
            aim: Some(Aim::Gain(gain)),
            ..self
        }
    }

    /// Radiates `watts` whatever the gain: at most the cap, and with power levels, at the level of
    /// least draw that radiates as much.
    pub fn at_power(self, watts: f64) -> Self {
        Self {
            aim: Some(Aim::Power(watts)),
            ..self
        }
    }

    /// Measures the gain now, and is asked again when the result comes, which may be at once.
    ///
    /// A sleeping radio pays the [`probe_energy`](crate::KnowledgeModel::probe_energy). If that is 0,
    /// or if the gain has been measured at this instant, this does nothing.
    pub fn probe(self) -> Self {
        Self {
            probe: true,
            ..self
        }
    }

    /// The gain that it names, if it does.
    pub fn assumed_gain(&self) -> Option<f64> {
        match self.aim? {
            Aim::Gain(gain) => Some(gain),
            Aim::Power(_) => None,
        }
    }

    /// The power that it names, if it does.
    pub fn power(&self) -> Option<f64> {
        match self.aim? {
            Aim::Power(watts) => Some(watts),
            Aim::Gain(_) => None,
        }
    }

    /// The place of the packet that it gives up, if it does.
    pub fn given_up(&self) -> Option<usize> {
        self.given_up.map(|place| place as usize)
    }

    /// Whether it asks for a measurement.
    pub fn probes(&self) -> bool {
        self.probe
    }

    /// The state that it asks to rest in, if it does.
    pub fn rest_state(&self) -> Option<RestState> {
        self.rest
    }

    /// Whether it asks to wake ahead of need.
    pub fn wakes(&self) -> bool {
        self.wake
    }

    /// The place of the entry that it names, if it does.
    pub fn entry(&self) -> Option<usize> {
        self.entry.map(usize::from)
    }

    /// Just one whole frame, after which it is asked again. It can start at `start`.
    pub(crate) fn one_frame(self, start: Time) -> Self {
        self.for_secs(1e-9).review_at(start + Time::TICK)
    }

    /// The rate that it asks for.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// For how long it sends at most, if it says.
    pub fn secs(&self) -> Option<f64> {
        (self.secs != f64::INFINITY).then_some(self.secs)
    }

    /// When it asks for a review, if it does.
    pub fn review(&self) -> Option<Time> {
        (self.review < Time::NEVER).then_some(self.review)
    }

    /// Its aim, where the policy sees this `gain`.
    #[inline(always)]
    pub(crate) fn aim_at(&self, gain: f64) -> Aim {
        self.aim.unwrap_or(Aim::Gain(gain))
    }
}
