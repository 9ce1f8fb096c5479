//! The event queue.

use std::cmp::Reverse;
use std::hash::BuildHasherDefault;

use priority_queue::PriorityQueue;
use rustc_hash::FxHasher;

use crate::model::Time;

/// Each link's next event, so that the queue stays small however long the run.
///
/// A link handles all that falls on one instant in a fixed order, so ties need no rule here.
#[derive(Debug, Clone)]
pub(super) struct Events(PriorityQueue<usize, Reverse<Time>, BuildHasherDefault<FxHasher>>);

impl Events {
    pub(super) fn new(links: usize) -> Self {
        Self((0..links).map(|link| (link, Reverse(Time::ZERO))).collect())
    }

    #[inline(always)]
    pub(super) fn set(&mut self, link: usize, time: Time) {
        if self.next() != (time, link) {
            self.0.change_priority(&link, Reverse(time));
        }
    }

    /// The time and the link of the next event.
    #[inline(always)]
    pub(super) fn next(&self) -> (Time, usize) {
        self.0
            .peek()
            .map_or((Time::NEVER, 0), |(&link, time)| (time.0, link))
    }
}
