//! The event loop: from one decision to the next.
//!
//! A step is made of pieces. They end only where the sender learns or measures something, so not
//! even a rounding tells it of a change of the true gain that it may not know. Where it knows the
//! gain, all such things are news, and a step is one piece.
//!
//! The loop is compiled twice. With `PLAIN`, the paper's model skips the questions that are settled
//! for it: one link, a known gain, free waking, endless energy, and no decision with an empty buffer.

use std::borrow::Cow;

use super::Simulation;
use crate::engine::outage::{self, Outage};
use crate::engine::rules;
use crate::engine::transmitter::Turn;
use crate::model::{Error, Exposure, Operation, Time};
use crate::policy::Action;

/// An action, while it is carried out.
struct Order<'a> {
    action: Cow<'a, Action>,
    operation: Operation,
    /// `None` where the power is set for the true gain, so that nothing can be lost.
    exposure: Option<Exposure>,
    /// When the policy is asked again at the latest.
    until: Time,
}

impl Simulation {
    /// Carries out `action` on the link at hand, until the next decision.
    #[inline(always)]
    pub(super) fn take_step(&mut self, action: &Action) -> Result<(), Error> {
        let is_plain = self.links[self.served].known.is_plain() && action.aim.is_none();
        match is_plain && !self.has_states(action) && !self.has_store() {
            true => self.carry_out::<true>(action),
            false => self.carry_out_any(action),
        }
    }

    #[inline(never)]
    fn carry_out_any(&mut self, action: &Action) -> Result<(), Error> {
        let framed = self.frames.as_ref().map(|it| it.1.clone());
        match framed.as_ref().and_then(|it| Some((it, it.framing()?))) {
            Some((radio, framing)) => self.carry_out_in_frames(action, radio, framing),
            None => self.carry_out::<false>(action),
        }
    }

    /// The next arrival or deadline of the link at hand, change of the harvest, or end of the run.
    #[inline(always)]
    pub(super) fn next_traffic<const PLAIN: bool>(&self) -> Time {
        let mut traffic = self.links[self.at_hand::<PLAIN>()].queue.next_event();
        if !PLAIN && let Some(charge) = &self.meter.supply.charge {
            traffic = traffic.min(charge.next_change());
        }
        if !PLAIN && self.asks_when_empty {
            traffic.min(self.instance.end())
        } else {
            traffic
        }
    }

    #[inline(always)]
    fn at_hand<const PLAIN: bool>(&self) -> usize {
        if PLAIN { 0 } else { self.served }
    }

    #[inline(always)]
    fn carry_out<const PLAIN: bool>(&mut self, action: &Action) -> Result<(), Error> {
        let (link, traffic) = (self.at_hand::<PLAIN>(), self.next_traffic::<PLAIN>());
        let mut order = self.order::<PLAIN>(action, traffic.min(action.review));
        let mut end = self.next_piece::<PLAIN>(&order);
        let is_early = action.review < traffic && !self.transmitter.is_planned;
        if is_early || action.probe || (!PLAIN && !self.outages.is_empty()) {
            let fails = !self.outages.is_empty();
            if fails && !self.links[link].link.knowledge.has_feedback() {
                return Err(rules::unreported_outage(self.now));
            }
            self.check_progress(action, fails.then_some(end), traffic)?;
        }
        self.has_stepped = true;
        match PLAIN {
            true => self.links[link].forget_changes(),
            false => self.forget_changes(),
        }
        if !PLAIN && action.probe && self.probe() {
            if self.go_on::<PLAIN>(self.now) {
                return Ok(());
            }
            end = self.next_piece::<PLAIN>(&order);
        }
        loop {
            let before = (order.exposure).map(|_| (self.ready_at(), self.transmitter.is_awake()));
            let (ended, has_emptied) = self.transmit::<PLAIN>(&order, end);
            let is_news = self.go_on::<PLAIN>(ended);
            let Some((ready, was_awake)) = before else {
                return Ok(());
            };
            if is_news || ended == order.until || has_emptied || self.has_looked(was_awake) {
                return Ok(());
            }
            if ready < ended && order.operation.rate > 0.0 && order.action.secs > 0.0 {
                let rest = order.action.to_mut();
                (rest.secs, rest.wake) = ((rest.secs - (ended - ready).as_secs()).max(0.0), false);
            }
            end = self.next_piece::<PLAIN>(&order);
        }
    }

    /// Handles the events of `now`, and rests through those that follow while nobody is to be
    /// asked. Says whether there is news for the policy.
    #[inline(always)]
    pub(super) fn go_on<const PLAIN: bool>(&mut self, mut now: Time) -> bool {
        let (end, mut is_news) = (self.instance.end(), false);
        loop {
            is_news |= self.handle_events::<PLAIN>(now);
            let (link, mut is_dark) = (self.at_hand::<PLAIN>(), false);
            if !PLAIN
                && self.has_store()
                && let Some(blackout) = self.settle_store()
            {
                (is_news, is_dark) = (true, !blackout.is_over);
            }
            if self.has_data::<PLAIN>() || (!PLAIN && self.asks_when_empty && now < end && !is_dark)
            {
                if !PLAIN && self.roll.is_some() {
                    self.show_all();
                }
                if !PLAIN && self.caution.is_some() {
                    self.learn_to_rest();
                }
                if !PLAIN && self.frames.is_some() {
                    self.update_frames();
                }
                return is_news;
            }
            self.expect::<PLAIN>(link, false);
            let (next, radio) = (self.events.next().0, self.instance.radio());
            if next >= end {
                self.finish(now);
                return true;
            }
            self.transmitter.rest(now..next, radio, &mut self.meter);
            (now, is_news) = (next, true);
        }
    }

    /// Ends a run in which nothing more happens from `now` on.
    pub(super) fn finish(&mut self, now: Time) {
        for (user, link) in self.links.iter_mut().enumerate() {
            self.meter.user = user;
            link.queue.report(Time::NEVER, &mut self.meter);
        }
        let last = now..self.instance.end().max(now);
        self.transmitter
            .finish(last, self.instance.radio(), &mut self.meter);
        if let Some(course) = self
            .meter
            .supply
            .charge
            .as_mut()
            .and_then(|it| it.course.take())
        {
            self.meter.timeline.get_or_insert_default().store = course.levels;
        }
        self.now = Time::NEVER;
    }

    #[inline(always)]
    pub(super) fn has_data<const PLAIN: bool>(&self) -> bool {
        match self.roll.as_ref().filter(|_| !PLAIN) {
            Some(roll) => roll.has_data(),
            None => !self.links[0].queue.is_empty(),
        }
    }

    /// Moves to `now`, and says whether anything that happens then is news.
    #[inline(always)]
    pub(super) fn handle_events<const PLAIN: bool>(&mut self, now: Time) -> bool {
        self.now = now;
        match !PLAIN && self.roll.is_some() {
            true => self.catch_up_with_all(),
            false => self.catch_up::<PLAIN>(0),
        }
    }

    fn learn_to_rest(&mut self) {
        for &user in self.roll.as_ref().map_or(&[0][..], |it| it.changed()) {
            let (it, radio) = (&self.links[user], self.instance.radio());
            let (arrived, gain) = (it.queue.arrived(&it.link.packets), it.known.gain());
            if let Some(longest) =
                (self.caution.as_mut()).and_then(|it| it.learn(radio, (user, arrived), gain))
            {
                self.transmitter.limit_rest(longest);
            }
        }
    }

    #[inline(always)]
    pub(super) fn catch_up<const PLAIN: bool>(&mut self, link: usize) -> bool {
        self.links[link].catch_up::<PLAIN>(self.now, &self.transmitter, &mut self.meter)
    }

    /// Queues a link's next event. If nobody `watches` it, it catches up with its gains later,
    /// however often they change.
    #[inline(always)]
    pub(super) fn expect<const PLAIN: bool>(&mut self, number: usize, watches: bool) {
        let it = &self.links[number];
        let mut news = match watches {
            true if PLAIN => it.link.channel.start_of(it.block + 1),
            true => it.known.next_news(&it.link),
            false => Time::NEVER,
        };
        // These measurements are made only if the radio is still awake.
        if !PLAIN
            && let Some(estimates) = &it.known.estimates
            && estimates.is_blind_asleep
            && self.transmitter.is_awake()
        {
            news = news.min(estimates.next_measurement());
        }
        self.events.set(number, news.min(it.next_traffic()));
    }

    #[inline(always)]
    fn order<'a, const PLAIN: bool>(&mut self, action: &'a Action, until: Time) -> Order<'a> {
        let (known, radio) = (
            &self.links[self.at_hand::<PLAIN>()].known,
            self.instance.radio(),
        );
        let mut order = Order {
            action: Cow::Borrowed(action),
            operation: Operation::default(),
            exposure: None,
            until,
        };
        if PLAIN || (action.aim.is_none() && known.estimates.is_none()) {
            order.operation = self.transmitter.operate(radio, action.rate, known.gain());
        } else {
            let aim = action.aim_at(known.gain());
            let (operation, exposure) = radio.aimed(action.rate, aim);
            (order.operation, order.exposure) = (operation, Some(exposure));
            if operation.rate == 0.0 && self.must_listen(action) {
                order.action = Cow::Owned(action.wake());
            }
        }
        order
    }

    /// Asleep with no rate in reach, a blind radio would never hear that the gain has recovered. So
    /// it stays awake, unless its policy has planned a rest.
    pub(super) fn must_listen(&self, action: &Action) -> bool {
        let link = &self.links[self.served];
        if !link.known.is_blind_asleep() || link.queue.is_empty() {
            return false;
        }
        let has_no_plan = action.review == Time::NEVER && !action.probe && action.rest.is_none();
        (action.rate > 0.0 && action.secs > 0.0)
            || (has_no_plan && self.instance.radio().max_rate(link.known.gain()) == 0.0)
    }

    /// Reviews, probes and failures can each call for decisions without end. A failure calls for
    /// one at the time `failure`.
    pub(super) fn check_progress(
        &mut self,
        action: &Action,
        failure: Option<Time>,
        traffic: Time,
    ) -> Result<(), Error> {
        let it = &self.links[self.served];
        let event = traffic.min(match &it.known.estimates {
            Some(estimates) => estimates.next_measurement() + it.link.knowledge.gain_delay(),
            None => it.known.next_news(&it.link),
        });
        let is_early =
            action.review < event || action.probe || failure.is_some_and(|it| it < event);
        if !is_early {
            return Ok(());
        }
        self.reviews
            .note(self.now, event)
            .map_err(|error| match failure.is_some() {
                true => error
                    .followed_by(", each to hear of a failure: lengthen knowledge.feedback_delay"),
                false => error,
            })
    }

    /// Says whether it measured.
    pub(super) fn probe(&mut self) -> bool {
        let it = &mut self.links[self.served];
        let estimates = it.known.estimates.as_mut();
        let measures = estimates.is_some_and(|estimates| estimates.probe(&it.link, self.now));
        if measures && !self.transmitter.is_awake() {
            self.meter
                .probed(self.now, it.link.knowledge.probe_energy());
        }
        measures
    }

    /// When the radio could begin to send.
    fn ready_at(&self) -> Time {
        self.now + self.transmitter.state(self.instance.radio(), self.now).1
    }

    /// Whether a blind radio has just woken, and sees the gain at once.
    pub(super) fn has_looked(&self, was_awake: bool) -> bool {
        let it = &self.links[self.served];
        let sees_at_once =
            it.known.is_blind_asleep() && it.link.knowledge.gain_delay() == Time::ZERO;
        sees_at_once && !was_awake && self.transmitter.is_awake()
    }

    /// Finds the outages of the step's next piece, and gives its end.
    #[inline(always)]
    fn next_piece<const PLAIN: bool>(&mut self, order: &Order) -> Time {
        // No change of the gain wakes a schedule.
        self.expect::<PLAIN>(
            self.at_hand::<PLAIN>(),
            order.action.rate > 0.0 || !self.transmitter.is_planned,
        );
        self.outages.clear();
        let end = self.events.next().0.min(order.until);
        order
            .exposure
            .map_or(end, |exposure| self.exposed_piece(order, exposure, end))
    }

    /// The same for a sender that may be wrong, whose piece also ends when it has woken, or hears
    /// of a failure.
    fn exposed_piece(&mut self, order: &Order, exposure: Exposure, mut end: Time) -> Time {
        let (
            it,
            Order {
                action, operation, ..
            },
        ) = (&self.links[self.served], order);
        let start = self.ready_at();
        let sends = operation.rate > 0.0 && action.secs > 0.0 && !it.queue.is_empty();
        if it.known.is_blind_asleep() && (sends || action.wake) && !self.transmitter.is_awake() {
            end = end.min(start);
        }
        if !sends || end <= start {
            return end;
        }
        // With states, a rate below a table's lowest is sent first, as one burst.
        let duty = if self.has_states(action) {
            operation.duty
        } else {
            1.0
        };
        let secs = action.secs.min((end - start).as_secs()) * duty;
        let backlog = it.queue.buffer().most(|_, due| due);
        let sent = start + Time::from_secs(secs.min(backlog * duty / operation.rate)) + Time::TICK;
        let before =
            |end: Time| outage::outages(&it.link.channel, it.block, start..end.min(sent), exposure);
        if let Some(first) = before(end).next() {
            if it.link.knowledge.has_feedback() {
                end = end.min(first.start + it.link.knowledge.feedback_delay());
            }
            self.outages.extend(before(end));
        }
        end
    }

    #[inline(always)]
    fn stops_when_empty(&self) -> bool {
        self.asks_when_empty || self.roll.is_some()
    }

    /// Whether the radio is followed through its states while it carries out `action`.
    #[inline(always)]
    fn has_states(&self, action: &Action) -> bool {
        self.stops_when_empty() || self.transmitter.needs_states(action)
    }

    /// Gives the time at which the piece ended, and whether it emptied the buffer.
    #[inline(always)]
    fn transmit<const PLAIN: bool>(&mut self, order: &Order, end: Time) -> (Time, bool) {
        let has_states = !PLAIN && self.has_states(&order.action);
        let (stops, link) = (
            has_states.then(|| self.stops_when_empty()),
            self.at_hand::<PLAIN>(),
        );
        let (it, outages) = (
            &mut self.links[link],
            if PLAIN { &[][..] } else { &self.outages },
        );
        let had_data = !it.queue.is_empty();
        let turn = Turn {
            radio: self.instance.radio(),
            outages,
            queue: &mut it.queue,
            meter: &mut self.meter,
        };
        let ended =
            self.transmitter
                .act(self.now..end, &order.action, &order.operation, stops, turn);
        if let Some(Outage { start, .. }) = outages.first() {
            it.report_outage(*start);
        }
        (ended, had_data && it.queue.is_empty())
    }
}
