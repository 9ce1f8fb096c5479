//! The event queue.

use std::cmp::Reverse;
use std::hash::BuildHasherDefault;

use priority_queue::PriorityQueue;
use rustc_hash::FxHasher;

use crate::model::Time;

/// What can happen next on a link.
#[derive(Debug, Clone, Copy)]
pub(super) enum EventSource {
    /// An arrival, a deadline, or a report of failures.
    Traffic,
    /// A measurement, a gain that becomes known, or something that enters the look-ahead.
    Knowledge,
}

const SOURCES: usize = 2;

/// One pending event for each link and source, so that the queue stays small however long the run.
///
/// A link handles all that falls on one instant in a fixed order, so ties need no rule here.
#[derive(Debug, Clone)]
pub(super) struct Events {
    queue: PriorityQueue<usize, Reverse<Time>, BuildHasherDefault<FxHasher>>,
    /// What the queue holds for each key: most decisions change only one of them.
    times: Vec<Time>,
}

impl Events {
    pub(super) fn new(links: usize) -> Self {
        Self {
            queue: (0..links * SOURCES)
                .map(|key| (key, Reverse(Time::NEVER)))
                .collect(),
            times: vec![Time::NEVER; links * SOURCES],
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, link: usize, source: EventSource, time: Time) {
        let key = link * SOURCES + source as usize;
        if std::mem::replace(&mut self.times[key], time) != time {
            self.queue.change_priority(&key, Reverse(time));
        }
    }

    /// The time and the link of the next event.
    #[inline(always)]
    pub(super) fn next(&self) -> (Time, usize) {
        let first = self.queue.peek();
        first.map_or((Time::NEVER, 0), |(key, time)| (time.0, key / SOURCES))
    }
}
