//! The event queue.

use crate::model::Time;

/// Each link's next event, so that the queue stays small however long the run.
///
/// It is a tournament: the links are its leaves, and each place above holds the earlier of its two.
/// A link handles all that falls on one instant in a fixed order, so ties need no rule here.
#[derive(Debug, Clone)]
pub(super) struct Events(Vec<(Time, usize)>);

impl Events {
    pub(super) fn new(links: usize) -> Self {
        let mut events = Self(vec![(Time::NEVER, 0); 2 * links]);
        (0..links).for_each(|link| events.set(link, Time::ZERO));
        events
    }

    #[inline(always)]
    pub(super) fn set(&mut self, link: usize, time: Time) {
        let (mut place, mut first) = (self.0.len() / 2 + link, (time, link));
        while std::mem::replace(&mut self.0[place], first) != first && place > 1 {
            let other = self.0[place ^ 1];
            first = std::hint::select_unpredictable(other.0 < first.0, other, first);
            place /= 2;
        }
    }

    /// The time and the link of the next event.
    #[inline(always)]
    pub(super) fn next(&self) -> (Time, usize) {
        self.0[1]
    }
}
