//! A schedule, as one more policy.

use std::iter::Peekable;

use crate::model::{Burst, Error, Instance, Schedule, Time};
use crate::policy::{Action, Policy, View};

/// It sends, or else sleeps with a review at the instant when it next will. So each gap's length is
/// known as the gap begins.
pub(super) fn replay<'a>(instance: &'a Instance, schedule: &'a Schedule) -> impl Policy + 'a {
    Replay {
        instance,
        left_out: &schedule.left_out,
        current: None,
        coming: schedule.with_lags().peekable(),
        resumes: Time::ZERO,
        passed: 0,
        last_due: Time::ZERO,
        block: 0,
    }
}

struct Replay<'a, I: Iterator> {
    instance: &'a Instance,
    left_out: &'a [(usize, f64)],
    current: Option<(Burst, f64)>,
    coming: Peekable<I>,
    /// It sends nothing before this. The fields below are as of then.
    resumes: Time,
    /// The packets that have arrived, and the last deadline of those that do so in the gap.
    passed: usize,
    last_due: Time,
    block: usize,
}

impl<I: Iterator<Item = (Burst, f64)>> Replay<'_, I> {
    /// Moves on to an instant at which a burst goes on, and gives the rest of it.
    #[inline(always)]
    fn next_burst(&mut self) -> Option<Action> {
        while self.resumes < Time::NEVER {
            while let Some(next) = self.coming.next_if(|it| it.0.start <= self.resumes) {
                self.current = Some(next);
            }
            let review = self.coming.peek().map_or(Time::NEVER, |it| it.0.start);
            if let Some((burst, lag)) = self.current {
                let elapsed = (self.resumes - burst.start).as_secs();
                if burst.rate > 0.0 && burst.secs > elapsed * (1.0 + 4.0 * f64::EPSILON) {
                    let action = Action::send(burst.rate).for_secs(burst.secs - elapsed);
                    return Some(Action {
                        lag,
                        review,
                        ..action
                    });
                }
            }
            self.resumes = review;
        }
        None
    }

    /// If a burst would send nothing, since no data waits or no rate is in reach: when that can
    /// next change.
    fn held_until(&mut self, view: &View<'_>) -> Option<Time> {
        let (packets, channel) = (self.instance.packets(), self.instance.channel());
        while let Some(it) = packets
            .get(self.passed)
            .filter(|it| it.arrival() <= self.resumes)
        {
            let left_out = self
                .left_out
                .split_first()
                .filter(|it| it.0.0 == self.passed);
            self.left_out = left_out.map_or(self.left_out, |it| it.1);
            if it.arrival() > view.now() && left_out.is_none_or(|out| out.0.1 < it.bits() as f64) {
                self.last_due = self.last_due.max(it.deadline());
            }
            self.passed += 1;
        }
        let last_waiting = view.waiting().next_back().map(|it| it.0.deadline());
        if last_waiting.max(Some(self.last_due)) <= Some(self.resumes) {
            return Some(
                packets
                    .get(self.passed)
                    .map_or(Time::NEVER, |it| it.arrival()),
            );
        }
        self.block = channel.step_soon_after(self.resumes, self.block);
        let is_out_of_reach = view.radio().max_rate(channel.gains()[self.block]) == 0.0;
        is_out_of_reach.then(|| channel.start_of(self.block + 1))
    }
}

impl<I: Iterator<Item = (Burst, f64)>> Policy for Replay<'_, I> {
    #[inline(always)]
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        if self.resumes < view.now() {
            (self.resumes, self.last_due) = (view.now(), Time::ZERO);
        }
        while let Some(burst) = self.next_burst() {
            if self.asks_when_empty()
                && let Some(later) = self.held_until(view)
            {
                self.resumes = later;
            } else if self.resumes == view.now() {
                return Ok(burst);
            } else {
                return Ok(Action {
                    lag: burst.lag,
                    ..Action::sleep().review_at(self.resumes)
                });
            }
        }
        Ok(Action::sleep())
    }

    /// The length of a gap matters only where waking has a cost.
    fn asks_when_empty(&self) -> bool {
        self.instance.radio().rests().is_costly
    }
}
