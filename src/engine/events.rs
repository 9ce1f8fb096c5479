//! The event queue of a sender that may be wrong about the gain, or is shown the future.

use std::cmp::Reverse;
use std::hash::BuildHasherDefault;

use priority_queue::PriorityQueue;
use rustc_hash::FxHasher;

use crate::model::Time;

/// What can happen next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Source {
    /// An arrival, a deadline or a review.
    Decision,
    /// An estimate comes, or something enters the look-ahead.
    News,
    /// A radio that is still awake measures.
    Listening,
    /// Failures are reported.
    Report,
}

const SOURCES: [Source; 4] = [
    Source::Decision,
    Source::News,
    Source::Listening,
    Source::Report,
];

/// One pending event for each source, so that the queue stays tiny however long the run.
///
/// The engine handles all that falls on one instant in a fixed order, so ties need no rule here.
#[derive(Debug, Clone)]
pub(super) struct Events {
    queue: PriorityQueue<Source, Reverse<Time>, BuildHasherDefault<FxHasher>>,
    /// What the queue holds for each source: most decisions change only one of them.
    times: [Time; SOURCES.len()],
}

impl Events {
    pub(super) fn new() -> Self {
        Self {
            queue: PriorityQueue::default(),
            times: [Time::NEVER; SOURCES.len()],
        }
    }

    #[inline]
    pub(super) fn set(&mut self, source: Source, time: Time) {
        if std::mem::replace(&mut self.times[source as usize], time) != time {
            self.queue.push(source, Reverse(time));
        }
    }

    pub(super) fn time_of(&self, source: Source) -> Time {
        self.times[source as usize]
    }

    #[inline]
    pub(super) fn next_instant(&self) -> Time {
        self.queue
            .peek()
            .map_or(Time::NEVER, |(_, &Reverse(time))| time)
    }
}
