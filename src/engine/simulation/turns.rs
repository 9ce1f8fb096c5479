//! A schedule for several users or on a store, whose turns need not begin on whole nanoseconds.

use super::Simulation;
use super::blackout::Readiness;
use crate::engine::Offset;
use crate::engine::transmitter::Turn;
use crate::model::{Error, Instance, Schedule, Time, overrun};

impl Simulation {
    /// Takes a run that stands at 0 to its end.
    pub(super) fn follow_turns(
        &mut self,
        schedule: &Schedule,
        instance: &Instance,
    ) -> Result<(), Error> {
        self.leave_out(schedule, instance);
        let (radio, mut turns, mut ended) = (instance.radio(), schedule.turns().peekable(), None);
        let within = |secs: f64, room: f64| {
            if secs > room + overrun(secs) {
                room
            } else {
                secs
            }
        };
        while let Some((burst, user, mut lag)) = turns.next() {
            let room = turns.peek().map_or(f64::MAX, |next| {
                (next.0.start - burst.start).as_secs() + next.2 - lag
            });
            let (mut now, mut left) = (burst.start, within(burst.secs.min(1e18), room));
            while left > 0.0 && now < instance.end() {
                self.pass_until(now);
                let it = &mut self.links[user];
                it.block = it.link.channel.step_soon_after(now, it.block);
                let edge = it
                    .next_traffic()
                    .min(it.link.channel.start_of(it.block + 1));
                let secs = within(left, (edge - now).as_secs() - lag);
                let operation =
                    self.transmitter
                        .operate(radio, burst.rate, it.link.channel.gains()[it.block]);
                if operation.rate > 0.0 && self.is_up_for(user, (now, lag), &mut ended) {
                    let it = &mut self.links[user];
                    self.meter.user = user;
                    let turn = Turn {
                        radio,
                        outages: &[],
                        queue: &mut it.queue,
                        meter: &mut self.meter,
                    };
                    ended = Some(self.transmitter.take_turn(
                        ended,
                        (now, lag),
                        (operation, secs),
                        turn,
                    ));
                }
                (now, lag, left) = (edge, 0.0, left - secs);
            }
        }
        self.pass_until(instance.end());
        self.finish(ended.map_or(Time::ZERO, |it| it.0));
        Ok(())
    }

    /// Spends the gap before a turn, and says whether the turn has data and a radio that is up.
    fn is_up_for(&mut self, user: usize, start: Offset, ended: &mut Option<Offset>) -> bool {
        while !self.links[user].queue.is_empty() {
            self.transmitter
                .spend_gap(self.instance.radio(), start, &mut self.meter);
            let (blackout, is_down) = match self.readiness(start) {
                Readiness::Up => return true,
                Readiness::Asleep(it) => (it, false),
                Readiness::Down(it) => (it, true),
            };
            self.lose_in(blackout, 0..self.links.len());
            *ended = None;
            if is_down {
                break;
            }
        }
        false
    }

    /// Hands each link what is left out of its own packets.
    fn leave_out(&mut self, schedule: &Schedule, instance: &Instance) {
        let mut own = vec![(0, Vec::new()); instance.users()];
        let mut left_out = schedule.left_out.iter().peekable();
        for place in 0..left_out.clone().last().map_or(0, |it| it.0 + 1) {
            let (count, list) = &mut own[instance.user_of(place)];
            list.extend(
                left_out
                    .next_if(|it| it.0 == place)
                    .map(|it| (*count, it.1)),
            );
            *count += 1;
        }
        self.links
            .iter_mut()
            .zip(own)
            .for_each(|(link, it)| link.queue.leave_out(&it.1));
    }

    fn pass_until(&mut self, now: Time) {
        while let (time, link) = self.events.next()
            && time <= now
        {
            (self.now, self.meter.user) = (time, link);
            self.catch_up::<false>(link);
            self.expect::<false>(link, false);
        }
    }
}
