//! What the policy has been told. The true gain stays with the engine.

use std::ops::Range;

use super::estimates::Estimates;
use crate::model::{Channel, GainSteps, Link, Packet, Radio, Time, count_leading};

#[derive(Debug, Clone)]
pub(super) struct Known {
    gain: f64,
    /// The numbers of the true gains that began since the last decision.
    news: Range<usize>,
    /// These take the place of the true gains.
    pub estimates: Option<Box<Estimates>>,
    /// The numbers of the gains and the packets that are shown ahead.
    gains_ahead: Range<usize>,
    packets_ahead: Range<usize>,
    /// Whether it knows the present gain, and no more.
    is_plain: bool,
}

impl Known {
    pub(super) fn new(link: &Link, radio: &Radio) -> Self {
        let is_blind_asleep = link.is_blind_asleep(radio);
        Self {
            gain: 0.0,
            news: 0..0,
            estimates: (link.knowledge.has_estimates() || is_blind_asleep)
                .then(|| Box::new(Estimates::new(link, is_blind_asleep))),
            gains_ahead: 0..0,
            packets_ahead: 0..0,
            is_plain: link.knowledge.is_plain() && !is_blind_asleep,
        }
    }

    /// Notes that the policy has seen all that it was told so far.
    #[inline]
    pub(super) fn forget_changes(&mut self) {
        self.news.start = self.news.end;
        if let Some(estimates) = &mut self.estimates {
            estimates.forget_changes();
        }
    }

    /// Learns the true gains up to number `block`, and says whether one is new.
    #[inline(always)]
    pub(super) fn observe(&mut self, channel: &Channel, block: usize) -> bool {
        self.gain = channel.gains()[block];
        std::mem::replace(&mut self.news.end, block + 1) <= block
    }

    /// Learns what the link's knowledge allows by `now`, and says whether any of it is news.
    /// Gain number `block` is in force, and this many packets have `arrived`.
    pub(super) fn learn(
        &mut self,
        link: &Link,
        now: Time,
        (block, arrived): (usize, usize),
        is_awake: bool,
    ) -> bool {
        let (knowledge, channel) = (&link.knowledge, &link.channel);
        let ends = |it: &Self| [it.gains_ahead.end, it.packets_ahead.end];
        let (before, sight) = (ends(self), now + knowledge.traffic_lookahead());
        let shown = count_leading(&link.packets[arrived..], |it| it.arrival() <= sight);
        self.packets_ahead = arrived..arrived + shown;
        let is_new_gain = match &mut self.estimates {
            Some(estimates) => {
                let is_news = estimates.learn(link, now, is_awake);
                self.gain = estimates.gain;
                is_news
            }
            None => {
                self.gains_ahead =
                    block + 1..channel.step_at(now + knowledge.gain_lookahead(), block) + 1;
                self.observe(channel, block)
            }
        };
        is_new_gain || ends(self) != before
    }

    /// When it can next learn something.
    #[inline(always)]
    pub(super) fn next_news(&self, link: &Link) -> Time {
        if self.is_plain {
            return link.channel.start_of(self.news.end);
        }
        let (knowledge, channel) = (&link.knowledge, &link.channel);
        let shown_at = |time: Time, ahead: Time| {
            if time < Time::NEVER {
                time - ahead
            } else {
                time
            }
        };
        let packet = link
            .packets
            .get(self.packets_ahead.end)
            .map_or(Time::NEVER, Packet::arrival);
        let gain = match &self.estimates {
            Some(estimates) => estimates.next_news(link),
            None => shown_at(
                channel.start_of(self.gains_ahead.end),
                knowledge.gain_lookahead(),
            )
            .min(channel.start_of(self.news.end)),
        };
        gain.min(shown_at(packet, knowledge.traffic_lookahead()))
    }

    #[inline]
    pub(super) fn gain(&self) -> f64 {
        self.gain
    }

    #[inline]
    pub(super) fn gain_age(&self, now: Time, is_awake: bool) -> Option<Time> {
        match &self.estimates {
            Some(it) if !(is_awake && it.is_exact) => Some(now - it.measured?),
            _ => Some(Time::ZERO),
        }
    }

    pub(super) fn is_plain(&self) -> bool {
        self.is_plain
    }

    #[inline(always)]
    pub(super) fn is_blind_asleep(&self) -> bool {
        self.estimates.as_ref().is_some_and(|it| it.is_blind_asleep)
    }

    #[inline]
    pub(super) fn gain_changes<'a>(&'a self, channel: &'a Channel) -> GainSteps<'a> {
        match &self.estimates {
            Some(estimates) => estimates.changes(),
            None => channel.between(self.news.clone()),
        }
    }

    #[inline]
    pub(super) fn gains_ahead<'a>(&self, channel: &'a Channel) -> GainSteps<'a> {
        match self.gains_ahead.is_empty() {
            true => GainSteps::default(),
            false => channel.between(self.gains_ahead.clone()),
        }
    }

    #[inline]
    pub(super) fn packets_ahead<'a>(&self, packets: &'a [Packet]) -> &'a [Packet] {
        &packets[self.packets_ahead.clone()]
    }
}
