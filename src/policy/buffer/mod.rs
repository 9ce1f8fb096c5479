//! The packets that wait, in the order in which they are served.
//!
//! They stand in a line for as long as each joins near one of its ends, which is the rule. The
//! first that joins far from both moves all but the front of the line into a [`Crowd`].

mod chains;
mod crowd;
mod tree;

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Mutex, PoisonError};

use crate::model::{Packet, Sum, Time};
use crate::support::threads::lock;
use chains::Chains;
use crowd::Crowd;

/// Up to this many packets, a scan is quicker than a hull.
const FEW_PACKETS: usize = 24;

/// Further than this from both ends, joining the line costs more than joining a crowd.
const NEAR: usize = 256;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Waiting {
    pub packet: Packet,
    left: Sum,
    /// Its place among all that were admitted.
    number: u64,
}

impl Waiting {
    /// The bits not yet sent.
    #[inline]
    pub(crate) fn left(&self) -> f64 {
        self.left.value()
    }

    /// Packets are served in the order of this, which no two share.
    pub(crate) fn turn(&self) -> (Time, u64) {
        (self.packet.deadline(), self.number)
    }

    pub(crate) fn with_left(self, bits: f64) -> Self {
        Self {
            left: Sum::from(bits),
            ..self
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Buffer {
    /// Just the first packet, while there is a crowd.
    line: VecDeque<Waiting>,
    /// Brought up to date only when asked, so that policies which never ask pay nothing.
    chains: Mutex<Chains>,
    /// Never empty.
    crowd: Option<Box<Crowd>>,
    admitted: u64,
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        let chains = lock(&self.chains);
        Self {
            line: self.line.clone(),
            chains: Mutex::new(chains.clone()),
            crowd: self.crowd.clone(),
            admitted: self.admitted,
        }
    }
}

impl Buffer {
    /// Packets must be admitted in an instance's order, which breaks ties between deadlines.
    #[inline(always)]
    pub(crate) fn admit(&mut self, packet: Packet, bits: f64) -> Waiting {
        let number = self.admitted;
        let waiting = || Waiting {
            packet,
            left: Sum::from(bits),
            number,
        };
        self.admitted += 1;
        let is_last = |last: &Waiting| last.packet.deadline() <= packet.deadline();
        if self.crowd.is_none() && self.line.back().is_none_or(is_last) {
            self.line.push_back(waiting());
        } else {
            self.insert(waiting());
        }
        waiting()
    }

    #[inline(never)]
    fn insert(&mut self, waiting: Waiting) {
        let deadline = waiting.packet.deadline();
        let place = self
            .line
            .partition_point(|other| other.packet.deadline() <= deadline);
        if place.min(self.line.len() - place) > NEAR {
            self.crowd = Some(Box::new(self.line.drain(1..).collect()));
            self.chains = Mutex::default();
        }
        self.put(place, waiting);
    }

    /// Takes back bits that were sent. Only packets that have arrived since can stand before them.
    pub(crate) fn take_back(&mut self, mut returned: BTreeMap<(Time, u64), Waiting>) {
        let last = returned.keys().next_back().copied();
        while let Some(&first) = self.first().filter(|it| Some(it.turn()) <= last) {
            self.remove_first();
            returned
                .entry(first.turn())
                .and_modify(|it| it.left += first.left())
                .or_insert(first);
        }
        returned
            .into_values()
            .rev()
            .for_each(|waiting| self.put(0, waiting));
    }

    /// Takes out the packet at `place`, in a time that grows with that.
    pub(crate) fn remove(&mut self, place: usize) {
        let before: Vec<Waiting> = self.iter().take(place).copied().collect();
        (0..=place).for_each(|_| self.remove_first());
        before
            .into_iter()
            .rev()
            .for_each(|waiting| self.put(0, waiting));
    }

    fn put(&mut self, place: usize, waiting: Waiting) {
        match &mut self.crowd {
            Some(crowd) if place > 0 => crowd.push_back(waiting),
            Some(crowd) => crowd.push_front(std::mem::replace(&mut self.line[0], waiting)),
            None => {
                self.line.insert(place, waiting);
                self.chains().inserted(place);
            }
        }
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<&Waiting> {
        self.line.front()
    }

    #[inline]
    pub(crate) fn remove_first(&mut self) {
        self.line.pop_front();
        self.chains().first_removed();
        if self.crowd.is_some() {
            self.call_next();
        }
    }

    #[cold]
    fn call_next(&mut self) {
        self.line
            .extend(self.crowd.as_mut().and_then(|crowd| crowd.pop_first()));
        self.crowd.take_if(|crowd| crowd.len() == 0);
    }

    #[inline(always)]
    pub(crate) fn send_from_first(&mut self, bits: f64) {
        self.line[0].left += -bits;
        self.chains().first_changed();
    }

    #[inline]
    fn chains(&mut self) -> &mut Chains {
        self.chains
            .get_mut()
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &Waiting> + DoubleEndedIterator {
        let crowd = self.crowd.as_deref().map(Crowd::iter).unwrap_or_default();
        Counted(self.line.iter().chain(crowd))
    }

    /// [`View::max_over_deadlines`](super::View::max_over_deadlines).
    #[inline(always)]
    pub(crate) fn most(&self, score: impl Fn(Time, f64) -> f64) -> f64 {
        if self.line.len() > FEW_PACKETS || self.crowd.is_some() {
            return self.most_of_many(score);
        }
        self.scan(score).0
    }

    /// The highest score in the line, and all its bits.
    #[inline(always)]
    fn scan(&self, score: impl Fn(Time, f64) -> f64) -> (f64, f64) {
        let (mut due, mut best) = (0.0, f64::NEG_INFINITY);
        for waiting in &self.line {
            due += waiting.left();
            let value = score(waiting.packet.deadline(), due);
            best = if value > best { value } else { best };
        }
        (best, due)
    }

    #[inline(never)]
    fn most_of_many(&self, score: impl Fn(Time, f64) -> f64) -> f64 {
        let Some(crowd) = &self.crowd else {
            return lock(&self.chains).most(&self.line, score);
        };
        let (best, due) = self.scan(&score);
        best.max(crowd.most(&|deadline, bits| score(deadline, due + bits)))
    }
}

/// An iterator whose size hint is known to be exact.
struct Counted<I>(I);

impl<I: Iterator> Iterator for Counted<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for Counted<I> {
    fn next_back(&mut self) -> Option<I::Item> {
        self.0.next_back()
    }
}

impl<I: Iterator> ExactSizeIterator for Counted<I> {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Dice, close};

    /// Makes random changes beside a plain list, and says in how many steps there was a crowd.
    fn steps_in_a_crowd(spread: i64, bits: impl Fn(&mut Dice, i64) -> i64) -> usize {
        let (mut dice, mut buffer, mut crowded) = (Dice::new(1), Buffer::default(), 0);
        let mut plain: Vec<(Packet, f64)> = Vec::new();
        for step in 0..9_000 {
            match dice.below(if step % 4_500 < 2_000 { 12 } else { 4 }) {
                0 if !plain.is_empty() => {
                    buffer.send_from_first(plain[0].1 / 2.0);
                    plain[0].1 /= 2.0;
                }
                1 if !plain.is_empty() => {
                    let place = dice.below(plain.len().min(40) as i64) as usize;
                    buffer.remove(place);
                    plain.remove(place);
                }
                2..=3 if !plain.is_empty() => {
                    buffer.remove_first();
                    plain.remove(0);
                }
                _ => {
                    let due = step / 4 + 50 + dice.below(spread);
                    let (arrival, deadline) = (Time::from_nanos(step / 4), Time::from_nanos(due));
                    let packet =
                        Packet::new(arrival, deadline, bits(&mut dice, due) as u64).unwrap();
                    buffer.admit(packet, packet.bits() as f64);
                    let place = plain.partition_point(|(it, _)| it.deadline() <= deadline);
                    plain.insert(place, (packet, packet.bits() as f64));
                }
            }
            crowded += usize::from(buffer.crowd.is_some());
            assert_eq!(buffer.iter().len(), plain.len());
            if step % 100 == 0 {
                buffer = buffer.clone();
                assert!(
                    buffer
                        .iter()
                        .map(|it| (it.packet, it.left()))
                        .eq(plain.iter().copied())
                );
            }
            if plain.is_empty() || dice.below(3) == 0 {
                continue;
            }
            let now = plain[0].0.deadline() - Time::from_nanos(1 + dice.below(spread));
            let rate = |deadline: Time, due: f64| due / (deadline - now).as_secs();
            let rates = plain.iter().scan(0.0, |due, (packet, left)| {
                *due += left;
                Some(rate(packet.deadline(), *due))
            });
            assert!(
                close(buffer.most(rate), rates.fold(0.0, f64::max), 1e-11),
                "step {step}"
            );
        }
        crowded
    }

    #[test]
    fn agrees_with_a_scan_through_any_changes() {
        let any = |dice: &mut Dice, _| 1 + dice.below(99);
        assert_eq!([2, 9].map(|spread| steps_in_a_crowd(spread, any)), [0, 0]);
        assert!(steps_in_a_crowd(300, any) > 1_000);
        assert!(steps_in_a_crowd(1_000_000, any) > 1_000);
        // Sizes that fall with the deadline put many corners on the hull.
        assert!(steps_in_a_crowd(5_000, |_, due| 10_000_000_000 / (due * due)) > 1_000);
    }
}
