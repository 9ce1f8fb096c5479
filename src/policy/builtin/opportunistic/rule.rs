//! One decision. Its times are seconds from now.

use std::sync::Arc;

use super::super::guard::{Patience, had_emptied};
use super::balance::Balance;
use super::belief::{Belief, Present};
use super::demand::Demand;
use super::future::{Future, ShownGains};
use super::offer::Offer;
use super::outlook::Outlook;
use super::traffic::Traffic;
use super::tuning::Tuning;
use super::whole::{in_whole_blocks, in_whole_frames};
use crate::model::{Briefing, Error, KnowledgeModel, Radio, RestState, Time, limits};
use crate::policy::{Action, Policy, View};

/// Where it is not told of each block, a step is this share of the time left at least, so that
/// short blocks cost no more decisions.
const SHORTEST_STEP: f64 = 1.0 / 64.0;

/// A blind radio looks again after this share of the fading's coherence, or of its slack.
const LOOK_SHARE: f64 = 0.25;

/// What all its trials share.
struct Design {
    settings: Tuning,
    /// With its costs counted from the depth that it usually rests at.
    radio: Radio,
    knowledge: KnowledgeModel,
    outlook: Option<Arc<Outlook>>,
    traffic: Traffic,
    /// The joules of a pause that ends in a wake-up, and of waiting through a block when ready.
    wake_j: f64,
    ready_j: f64,
    /// Whether it must be awake to make use of a good gain.
    must_be_up: bool,
    is_blind_asleep: bool,
    coherence_s: f64,
    is_learnt: bool,
    refills: bool,
}

#[derive(Clone)]
pub(super) struct OwnRule {
    design: Arc<Design>,
    belief: Belief,
    patience: Patience,
    shown: ShownGains,
    /// Whether it has stopped gathering, and whether it has paid to be up.
    is_running: bool,
    is_up: bool,
    /// When it next means to be ready.
    ready_at: Time,
}

impl OwnRule {
    pub(super) fn new(
        briefing: &Briefing,
        (radio, depth): (Radio, usize),
        outlook: Option<Arc<Outlook>>,
        belief: Belief,
        traffic: &Traffic,
        settings: Tuning,
    ) -> Self {
        let (rests, block) = (
            radio.rests(),
            belief.fading().map_or(f64::MAX, |it| it.block.as_secs()),
        );
        let coherence_s = block
            * belief
                .fading()
                .map_or(1.0, |it| it.quick.memory.coherence.max(1.0));
        let stage = rests.stages()[depth];
        let idling = (rests.stages()[0].power - stage.power) * block;
        let is_blind = briefing.is_blind_asleep() && settings.probes == 0.0;
        let design = Design {
            settings,
            knowledge: *briefing.knowledge(),
            traffic: traffic.weighted(settings.forecast),
            wake_j: stage.fixed,
            ready_j: if stage.least_gap() < block {
                idling.min(stage.fixed.max(0.0))
            } else {
                idling
            },
            must_be_up: outlook.is_some()
                && (is_blind || 2.0 * stage.wake_time.as_secs() >= coherence_s),
            is_blind_asleep: briefing.is_blind_asleep(),
            coherence_s,
            is_learnt: briefing.watched().is_some(),
            refills: settings.refill > 0.0
                && briefing.radio().framing().is_some_and(|it| it.aggregate),
            outlook,
            radio,
        };
        Self {
            design: Arc::new(design),
            belief,
            patience: Patience::new(briefing),
            shown: ShownGains::default(),
            is_running: false,
            is_up: false,
            ready_at: Time::ZERO,
        }
    }

    /// The rate that it can expect to send at, these days.
    fn usual_rate(&self, present: &Present, is_steady: bool) -> f64 {
        let Design { outlook, radio, .. } = &*self.design;
        let gain = outlook
            .as_ref()
            .filter(|_| !is_steady)
            .map_or(present.gain, |it| it.usual_gain(present.logs.0));
        radio.efficient_rate(gain).max(radio.slowest_entry()) / self.design.traffic.payload_share
    }

    /// In the fluid that it prices.
    fn required_rate(&self, view: &View<'_>) -> f64 {
        view.required_rate() * self.design.traffic.payload_share
    }

    /// The bits to send until `end`, and at what rate.
    fn amount(
        &mut self,
        view: &View<'_>,
        present: &Present,
        offer: Offer,
        end: f64,
        spare: f64,
    ) -> (f64, f64) {
        let Design {
            settings,
            radio,
            outlook,
            traffic,
            ..
        } = &*self.design;
        let demand = Demand::new(
            view,
            traffic,
            &self.design.knowledge,
            settings.reserve * traffic.shortest,
        );
        let (start, backlog) = (view.wake_delay().as_secs(), demand.backlog);
        let least = offer.efficient * settings.pace;
        if end >= demand.last_deadline && (end > traffic.delay / 2.0 || outlook.is_none()) {
            let level = demand.level(&Future::steady(radio, &offer), start, 0.0, offer.least);
            return (
                f64::INFINITY,
                least
                    .max(self.required_rate(view))
                    .max(offer.rate_at(radio, level - 1e-6)),
            );
        }
        // Learnt statistics know nothing of rare fades, nor a fluid of the pauses between frames. So
        // there the guard says how long to wait.
        if (self.design.is_learnt || view.frames.is_some())
            && !self
                .patience
                .allows(view, end + view.slowest_waking().as_secs())
        {
            return (f64::INFINITY, least.max(self.required_rate(view)));
        }
        let last = self.shown.last().copied();
        let future = match outlook.as_deref() {
            Some(it) => {
                let slow = present.logs.0;
                Future::fading(
                    it,
                    it.place(last.map_or(present.logs, |last| (slow, libm::log(last.gain) - slow))),
                )
            }
            None => Future::steady(radio, &last.unwrap_or(offer)),
        };
        let pause_j = if self.design.must_be_up {
            self.design.ready_j
        } else {
            self.design.wake_j
        };
        let mut balance = Balance {
            radio,
            demand: &demand,
            future: future.after(&mut self.shown),
            offer,
            start,
            end,
            eagerness: settings.eagerness,
            bonus: settings.hurry * pause_j / backlog,
        };
        let ((urgent, needed), secs) = (demand.urgent(start, end), end - start);
        let mut bits = balance.bits(urgent);
        if pause_j > 0.0 && bits > 0.0 {
            // To stop halfway through the step would call for another wake-up.
            bits = bits.max(backlog.min(secs * offer.efficient));
            // To wake early gathers less, and what it leaves may take a wake-up of its own.
            let wake_ups =
                spare.max(0.0) / (traffic.delay + traffic.gap) + (1.0 - bits / backlog).max(0.0);
            let first = view.waiting().next().map_or(bits, |it| it.1);
            if !self.is_up
                && urgent == 0.0
                && balance.saving(bits, first) < self.design.wake_j * wake_ups
            {
                bits = 0.0;
            }
        }
        let rate = least.max(bits / secs).max(needed);
        (
            if bits >= backlog * (1.0 - 1e-9) {
                f64::INFINITY
            } else {
                bits
            },
            rate,
        )
    }

    /// Has `action`, which sends until `from`, rest in the cheapest way that leaves it ready at `time`.
    fn keep_ready(&mut self, view: &View<'_>, action: Action, from: Time, time: Time) -> Action {
        let (rests, is_asleep) = (
            view.radio().rests(),
            action.rate == 0.0 && !view.is_waking(),
        );
        let depth = rests
            .cheapest_within((time - from).as_secs(), view.longest_wake)
            .0;
        let depth = depth.max(if is_asleep { view.state().depth() } else { 0 });
        let on_the_way = rests.stages()[..depth]
            .iter()
            .map(|it| it.wake_time.min(view.longest_wake));
        let review = time - on_the_way.fold(rests.stages()[depth].wake_time, Time::max);
        (self.ready_at, self.is_up) = (time, true);
        match review > from {
            true => action.rest(RestState::at_depth(depth)).review_at(review),
            false if is_asleep && view.state() != RestState::Idle => self.wake(view),
            false => action.rest(RestState::Idle).review_at(time),
        }
    }

    fn wake(&mut self, view: &View<'_>) -> Action {
        self.is_up = true;
        // One that is awake may still have to wait for its next frame.
        let delay = match view.state() {
            RestState::Idle => view.wake_delay(),
            _ => view.waking(),
        };
        Action::sleep()
            .wake()
            .review_at(view.now() + delay.max(Time::TICK))
    }

    fn choose(&mut self, view: &View<'_>, last: Time) -> Action {
        let (now, design, mut present) = (
            view.now(),
            Arc::clone(&self.design),
            self.belief.present(view),
        );
        let Design {
            settings,
            radio,
            knowledge,
            ..
        } = &*design;
        let (errs, costs) = (knowledge.has_estimates(), radio.rests().is_costly);
        if errs && present.edge < Time::NEVER {
            present.edge = present
                .edge
                .max(now + Time::from_secs(SHORTEST_STEP * (last - now).as_secs()));
        }
        let (mut edge, ready, mut spare) = (present.edge, view.ready_at(), f64::INFINITY);
        if view.radio().gains_by_gathering() {
            let rate = self.usual_rate(&present, edge >= last && !present.is_dark);
            let delay = view.first_delay();
            let reserve = settings.reserve * design.traffic.shortest;
            let lead = (1.0 - settings.patience) * delay + reserve;
            if !self.is_running
                && settings.patience > 0.0
                && let Some(wait) = self.patience.wait(view, rate, lead)
            {
                return wait;
            }
            (self.is_running, spare) = (true, view.slack(rate) - reserve);
        }
        // The grid or the duty cycle holds it back.
        if ready - view.slowest_waking() > now {
            return Action::sleep().review_at(ready - view.slowest_waking());
        }
        let is_pressed = |edge: Time| spare < (edge.min(last) - now + view.longest_wake).as_secs();
        if view.is_waking() && (present.is_dark || ready >= edge) {
            return self.wake(view);
        } else if present.is_dark && ready < self.ready_at && !is_pressed(self.ready_at) {
            return self.keep_ready(view, Action::sleep(), now, self.ready_at);
        } else if present.is_dark && settings.probes > 0.0 && !is_pressed(edge) {
            return Action::sleep().probe().review_at(edge);
        } else if present.is_dark || (ready >= edge && (design.must_be_up || is_pressed(edge))) {
            return self.wake(view);
        } else if ready >= edge && design.coherence_s > 2.0 * (ready - now).as_secs() {
            edge = design
                .outlook
                .as_ref()
                .map_or(edge, |it| it.fading.edge(ready, ready));
        }
        let mut offer = Offer::new(radio, present.gain);
        // A chance of success is better than a sure miss.
        let is_due = || {
            view.waiting()
                .next()
                .is_some_and(|it| it.0.deadline() <= edge + knowledge.feedback_delay())
        };
        if errs
            && offer.highest < self.required_rate(view)
            && (is_due() || settings.eagerness > 1.0)
        {
            offer = Offer::new(
                radio,
                if is_due() {
                    present.likely
                } else {
                    present.gain
                }
                .max(radio.least_gain()),
            );
        }
        let (bits, rate) = match ready < edge && offer.highest > 0.0 {
            true => self.amount(view, &present, offer, (edge - now).as_secs(), spare),
            false => (0.0, 0.0),
        };
        let (bits, rate) = match &design.outlook {
            _ if view.frames.is_some() && bits > 0.0 => {
                let share = design.traffic.payload_share;
                let rate = (rate.min(offer.highest) / share).max(view.required_rate());
                let avoids = settings.whole_blocks > 0.0
                    && edge < last
                    && self.patience.allows(view, (edge - now).as_secs());
                let secs = in_whole_frames(view, rate, bits / rate / share, avoids.then_some(edge));
                (secs * rate * share, rate * share)
            }
            Some(it) if settings.whole_blocks > 0.0 && bits > 0.0 => in_whole_blocks(
                view,
                (bits, rate.min(offer.highest)),
                (edge - ready).as_secs(),
                it.fading.block.as_secs(),
            ),
            _ => (bits, rate),
        };
        let (mut action, mut done) = (Action::sleep(), now);
        if bits > 0.0 {
            let rate = rate.min(offer.highest);
            action = Action::send(rate / design.traffic.payload_share).for_secs(bits / rate);
            done = ready + Time::from_secs((bits / rate).min(limits::HORIZON.as_secs()));
            if errs {
                (self.belief.assumed, action) = (Some(offer.gain), action.assume_gain(offer.gain));
            }
        }
        self.is_up = done >= edge;
        if bits > 0.0 && design.refills {
            return action.one_frame(ready);
        }
        if costs && done < edge && edge < last && (design.must_be_up || is_pressed(edge)) {
            let pause = Time::from_secs(LOOK_SHARE * design.coherence_s.min(spare.max(0.0)));
            let next = if design.is_blind_asleep {
                edge.max(now + pause)
            } else {
                edge
            };
            return self.keep_ready(view, action, done, next);
        }
        // One that is told of each block is asked then anyway.
        action.review_at(edge)
    }
}

impl Policy for OwnRule {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        self.belief.observe(view);
        self.patience.observe(view);
        if self.design.knowledge.gain_lookahead() > Time::ZERO {
            self.shown.observe(view, &self.design.radio);
        }
        if self.is_running && (had_emptied(view) || (self.design.refills && view.is_on())) {
            (self.is_running, self.is_up) = (false, false);
        }
        let last = view
            .waiting()
            .next_back()
            .map_or(view.now(), |it| it.0.deadline());
        let action = self.choose(view, last);
        Ok(match self.design.settings.depth {
            depth @ 0.0.. if action.rest.is_none() => {
                action.rest(RestState::at_depth(depth as usize))
            }
            _ => action,
        })
    }
}
