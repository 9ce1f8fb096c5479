//! All that waits, earliest deadline first, and the one price of time at which it is just in time.

use std::collections::BinaryHeap;

use crate::model::{RateEntry, Time};
use crate::policy::builtin::WEIGHED;
use crate::policy::{Action, View};

/// The price is bracketed within a factor of 16, and its log is then halved so many times.
const HALVINGS: usize = 12;

/// A user whose data waits.
pub(in super::super) struct Member<'a> {
    pub view: View<'a>,
    /// `r_ee`, and the highest rate.
    pub efficient: f64,
    pub top: f64,
    pub backlog: f64,
    /// With whole frames, each entry in reach, with the joules and the seconds that a bit takes.
    ways: Vec<(&'a RateEntry, f64, f64)>,
}

/// A packet; or all that lies beyond those that are weighed.
#[derive(Clone, Copy)]
struct DueBits {
    member: usize,
    due: Time,
    bits: f64,
}

pub(in super::super) struct Roster<'a> {
    /// The whole decision, without a margin.
    pub view: &'a View<'a>,
    /// What the margin multiplies the gains by.
    pub scale: f64,
    pub members: Vec<Member<'a>>,
    /// Those of the members that have a rate in reach.
    jobs: Vec<DueBits>,
    is_whole: bool,
    start: Time,
}

impl<'a> Member<'a> {
    fn new(view: View<'a>) -> Self {
        let (radio, start) = (view.radio, view.ready_at());
        let ways = view.framing().map_or(Vec::new(), |framing| {
            let way = |entry| {
                let it = view.passage(framing, entry);
                let joules = it
                    .joules(radio, entry, view.gain())
                    .filter(|_| it.packets > 0 && view.can_begin(framing, entry))?;
                Some((
                    entry,
                    joules / it.bits,
                    (it.end - start).as_secs() / it.bits,
                ))
            };
            framing.entries.iter().filter_map(way).collect()
        });
        let is_stuck = view.framing().is_some() && ways.is_empty();
        Self {
            efficient: view.efficient_rate(),
            top: if is_stuck {
                0.0
            } else {
                radio.max_rate(view.gain())
            },
            backlog: view.backlog(),
            ways,
            view,
        }
    }

    fn way(&self, price: f64) -> Option<&(&'a RateEntry, f64, f64)> {
        let cost = |it: &(_, f64, f64)| {
            if price.is_finite() {
                it.1 + price * it.2
            } else {
                it.2
            }
        };
        self.ways.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// The seconds that a bit takes, if a second costs `price` joules more.
    pub(in super::super) fn pace(&self, price: f64) -> f64 {
        match self.way(price) {
            Some(way) => way.2,
            None if price == 0.0 => self.efficient.recip(),
            None => self
                .view
                .radio
                .rate_at_time_price(self.view.gain(), price)
                .recip(),
        }
    }
}

impl<'a> Roster<'a> {
    pub(super) fn new(view: &'a View<'a>, seen: Vec<View<'a>>, scale: f64) -> Self {
        let (start, mut jobs) = (view.ready_at(), Vec::new());
        let mut members: Vec<_> = seen.into_iter().map(Member::new).collect();
        members.sort_by_key(|it| it.view.user_number());
        for (member, it) in members.iter().enumerate().filter(|it| it.1.top > 0.0) {
            let (mut waiting, mut beyond) = (it.view.waiting(), it.backlog);
            for (packet, bits) in waiting.by_ref().take(WEIGHED) {
                jobs.extend((packet.deadline() > start).then_some(DueBits {
                    member,
                    due: packet.deadline(),
                    bits,
                }));
                beyond -= bits;
            }
            jobs.extend(waiting.next_back().map(|last| DueBits {
                member,
                due: last.0.deadline(),
                bits: beyond,
            }));
        }
        jobs.sort_by_key(|it| it.due);
        Self {
            view,
            scale,
            members,
            jobs,
            is_whole: true,
            start,
        }
    }

    /// Leaves only what is due by each member's time, and says whether there is any.
    pub(in super::super) fn keep_until(&mut self, times: &[Time]) -> bool {
        let is_kept = |it: &DueBits| it.due <= times[it.member];
        let has_any = self.jobs.iter().any(is_kept);
        if has_any {
            self.is_whole &= self.jobs.iter().all(is_kept);
            self.jobs.retain(is_kept);
        }
        has_any
    }

    fn paces(&self, price: f64) -> Vec<f64> {
        self.members.iter().map(|it| it.pace(price)).collect()
    }

    /// Each job's seconds until it is due, and until it is through. Each turn can end a nanosecond late.
    fn times(&self, paces: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        let lost = if self.members.len() > 1 { 1e-9 } else { 0.0 };
        self.jobs
            .iter()
            .enumerate()
            .scan(0.0, move |secs, (place, it)| {
                *secs += it.bits * paces[it.member];
                let room = (it.due - self.start).as_secs();
                Some(((room - lost * place as f64).max(room / 2.0), *secs))
            })
    }

    fn slack_at(&self, paces: &[f64]) -> f64 {
        self.times(paces)
            .map(|(room, secs)| room - secs)
            .fold(f64::INFINITY, f64::min)
    }

    /// The seconds from now until it must begin, if each user is served at its `r_ee`.
    pub(in super::super) fn slack(&self) -> f64 {
        self.slack_at(&self.paces(0.0)) + self.view.wake_delay().as_secs()
    }

    /// The least rate that would meet every deadline, if all users had it.
    pub(in super::super) fn required_rate(&self) -> f64 {
        self.times(&vec![1.0; self.members.len()])
            .map(|(room, bits)| bits / room)
            .fold(0.0, f64::max)
    }

    /// The least price from `least` on at which all is in time, and the paces that just meet the
    /// deadlines. It is infinite if there is none.
    fn price(&self, least: f64) -> (f64, Vec<f64>) {
        let at = |price| (price, self.paces(price));
        let is_in_time = |it: &(f64, Vec<f64>)| self.slack_at(&it.1) >= 0.0;
        let (mut low, radio) = (at(least), self.view.radio);
        if is_in_time(&low) {
            return low;
        }
        let top = at(f64::INFINITY);
        if radio.is_limited() && !is_in_time(&top) {
            return top;
        }
        let first = &self.members[self.jobs[0].member];
        let guess = radio.draw_at(self.required_rate().min(first.top), first.view.gain());
        let mut high = at(least + guess.clamp(1e-100, 1e100));
        while !is_in_time(&high) && high.0 < 1e300 {
            (low, high) = (high.clone(), at(16.0 * high.0));
        }
        for step in 0..HALVINGS + 8 {
            let is_wide = high.0 > 16.0 * low.0;
            if !is_wide && step >= HALVINGS {
                break;
            }
            let middle = at(if is_wide {
                high.0 / 16.0
            } else {
                (low.0 * high.0).sqrt()
            });
            let side = if is_in_time(&middle) {
                &mut high
            } else {
                &mut low
            };
            *side = middle;
        }
        // Between the two, a table's user shares its time between two entries.
        let spare =
            |((room, fast), (_, slow)): ((f64, f64), (f64, f64))| (room - fast) / (slow - fast);
        let share = self
            .times(&high.1)
            .zip(self.times(&low.1))
            .map(spare)
            .fold(1.0, f64::min);
        if share > 0.0 {
            high.1
                .iter_mut()
                .zip(low.1)
                .filter(|it| it.1.is_finite())
                .for_each(|(fast, slow)| *fast += share * (slow - *fast));
        }
        high
    }

    /// Passes over the longest packets until the others are in time, by Moore and Hodgson's rule.
    fn pass_over(&mut self, paces: &[f64]) {
        let (mut longest, mut secs, mut ends) =
            (BinaryHeap::new(), 0.0, vec![usize::MAX; self.members.len()]);
        for (place, it) in self.jobs.iter().enumerate() {
            if place < ends[it.member] {
                // Positive floats are in the order of their bits.
                longest.push(((it.bits * paces[it.member]).to_bits(), place));
                secs += it.bits * paces[it.member];
            }
            if secs > (it.due - self.start).as_secs()
                && let Some((own, place)) = longest.pop()
            {
                let end = &mut ends[self.jobs[place].member];
                (*end, secs) = (place.min(*end), secs - f64::from_bits(own));
            }
        }
        let kept = self
            .jobs
            .iter()
            .enumerate()
            .filter(|(place, it)| *place < ends[it.member]);
        let kept: Vec<DueBits> = kept.map(|it| *it.1).collect();
        if !kept.is_empty() {
            (self.jobs, self.is_whole) = (kept, false);
        }
    }

    /// The optimum for all buffers if nothing more came, the gains stayed, and a second on the air
    /// cost at least `price` joules more.
    pub(in super::super) fn serve(&mut self, price: f64) -> Action {
        if self.jobs.is_empty() || (self.members.len() == 1 && self.is_whole && price == 0.0) {
            let it = self.first();
            return Action::send(it.efficient.max(it.view.required_rate()))
                .for_user(it.view.user_number());
        }
        let (price, paces) = self.price(price);
        if price == f64::INFINITY {
            self.pass_over(&paces);
        }
        let (member, it) = (self.jobs[0].member, self.first());
        match it.way(price) {
            Some(way) => self.in_turn(Action::send_entry(way.0)),
            None if it.view.waiting().len() > WEIGHED => self.in_turn(Action::send(
                paces[member].recip().max(it.view.required_rate()),
            )),
            None => self.in_turn(Action::send(paces[member].recip())),
        }
    }

    /// Whose turn it is.
    pub(in super::super) fn first(&self) -> &Member<'a> {
        let earliest = || {
            self.members
                .iter()
                .position(|it| it.view.user_number() == self.view.user_number())
        };
        &self.members[self
            .jobs
            .first()
            .map(|it| it.member)
            .or_else(earliest)
            .unwrap_or(0)]
    }

    /// Has `action` serve the earliest deadline, until it is another user's turn.
    pub(in super::super) fn in_turn(&self, action: Action) -> Action {
        let (it, own) = (
            self.first(),
            self.jobs
                .chunk_by(|a, b| a.member == b.member)
                .next()
                .unwrap_or_default(),
        );
        let action = action.for_user(it.view.user_number());
        match own.len() < self.jobs.len() || !self.is_whole {
            true => self.for_bits(it, action, own.iter().map(|it| it.bits).sum()),
            false => action,
        }
    }

    /// Has the policy asked again after these `bits`, or after a whole frame.
    pub(in super::super) fn for_bits(&self, member: &Member, action: Action, bits: f64) -> Action {
        if member.view.framing().is_some() {
            return action.one_frame(self.start);
        }
        // Under a table's lowest rate, it is sent at that one.
        let lowest = self.view.radio.lowest_rate(member.view.gain());
        let rate = action.rate.min(member.top);
        let rate = if rate > 0.0 { rate.max(lowest) } else { rate };
        let end =
            self.start + Time::from_nanos(((1e9 * bits / rate).min(1e18).ceil() as i64).max(1));
        action.review_by(end)
    }
}
