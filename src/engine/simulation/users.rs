//! Several links on the transmitter: whose data waits, and who has news.

use super::Simulation;
use crate::model::Time;
use crate::policy::{LinkView, Users};

/// It lets an event cost no more for users who have nothing to send.
#[derive(Debug, Clone)]
pub(super) struct Roll {
    /// In no order.
    waiting: Vec<usize>,
    /// For each of those: its first deadline.
    due: Vec<Time>,
    /// For each user: its place among those, and whether it is among the `changed`.
    marks: Vec<(Option<usize>, bool)>,
    changed: Vec<usize>,
    /// The one with the earliest deadline.
    pub first: usize,
    was_awake: bool,
}

impl Roll {
    pub(super) fn of(users: usize) -> Option<Box<Self>> {
        (users > 1).then(|| {
            Box::new(Self {
                waiting: Vec::new(),
                due: Vec::new(),
                marks: vec![(None, false); users],
                changed: Vec::new(),
                first: 0,
                was_awake: false,
            })
        })
    }

    pub(super) fn has_data(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub(super) fn waiting(&self) -> &[usize] {
        &self.waiting
    }

    pub(super) fn changed(&self) -> &[usize] {
        &self.changed
    }

    /// Says whether its data waits, or did until now.
    fn note(&mut self, user: usize, due: Time, is_news: bool) -> bool {
        if is_news && !std::mem::replace(&mut self.marks[user].1, true) {
            self.changed.push(user);
        }
        match (self.marks[user].0, due < Time::NEVER) {
            (None, false) => return false,
            (Some(place), true) => self.due[place] = due,
            (None, true) => {
                self.marks[user].0 = Some(self.waiting.len());
                self.waiting.push(user);
                self.due.push(due);
            }
            (Some(place), false) => {
                self.marks[self.waiting[self.waiting.len() - 1]].0 = Some(place);
                self.marks[user].0 = None;
                self.waiting.swap_remove(place);
                self.due.swap_remove(place);
            }
        }
        true
    }
}

impl Simulation {
    fn roll(&mut self) -> &mut Roll {
        self.roll.as_mut().expect("there are several users")
    }

    /// Handles the links whose events are due, and says whether any is news.
    #[inline(never)]
    pub(super) fn catch_up_with_all(&mut self) -> bool {
        let (mut is_news, is_awake) = (self.visit(self.served), self.transmitter.is_awake());
        // A radio that is blind asleep measures every link as it wakes.
        if !std::mem::replace(&mut self.roll().was_awake, is_awake) && is_awake && self.is_blind {
            (0..self.links.len()).for_each(|link| is_news |= self.visit(link));
        }
        while let (time, link) = self.events.next()
            && time <= self.now
        {
            is_news |= self.visit(link);
        }
        let roll = self.roll();
        roll.first = roll
            .due
            .iter()
            .zip(&roll.waiting)
            .min()
            .map_or(0, |it| *it.1);
        is_news
    }

    /// The gain of a user with no data is no news, unless it may be acted on.
    pub(super) fn visit(&mut self, link: usize) -> bool {
        self.meter.user = link;
        let is_news = self.catch_up::<false>(link);
        self.meter.user = self.served;
        let it = &self.links[link];
        let (due, is_always) = (
            it.queue.earliest_deadline(),
            self.asks_when_empty || it.link.knowledge.looks_ahead(),
        );
        let has_traffic = it.has_traffic_news();
        let matters = self.roll().note(link, due, is_news);
        self.expect::<false>(link, is_always || due < Time::NEVER);
        is_news && (is_always || matters || has_traffic)
    }

    /// A built-in policy looks only at users whose data waits.
    pub(super) fn show_all(&mut self) {
        if self.told.is_some() {
            (0..self.links.len()).for_each(|link| _ = self.visit(link));
        }
    }

    pub(super) fn forget_all_changes(&mut self) {
        let roll = self.roll.as_mut().expect("there are several users");
        for user in roll.changed.drain(..) {
            roll.marks[user].1 = false;
            self.links[user].forget_changes();
        }
    }
}

impl Users for Simulation {
    fn count(&self) -> usize {
        self.links.len()
    }

    fn waiting(&self) -> (&[usize], &[Time]) {
        self.roll
            .as_ref()
            .map_or((&[], &[]), |it| (&it.waiting, &it.due))
    }

    fn changed(&self) -> &[usize] {
        self.roll.as_ref().map_or(&[], |it| &it.changed)
    }

    fn link(&self, user: usize) -> LinkView<'_> {
        self.links[user].view(self.now, self.transmitter.is_awake())
    }
}
