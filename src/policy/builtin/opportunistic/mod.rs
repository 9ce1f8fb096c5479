//! `opportunistic`: send while a bit costs less now than it is expected to cost later.
//!
//! | it asks                      | of                                                  |
//! |------------------------------|-----------------------------------------------------|
//! | what is the gain now?        | `channel`: `fading`, `history`, `belief` and `trend` |
//! | what must be sent, and when? | `demand`: `arrivals` and `forecast`                 |
//! | what will a bit cost later?  | `future`: `outlook` and `waking`                    |
//! | what does waking cost?       | `sleeper`: `habits`                                 |
//! | so what is to be done?       | `choice`                                            |
//!
//! Whatever is due before the gain can change is sent in any case, so a radio with no limit that
//! knows its gain misses no deadline that it can wake for.

mod arrivals;
mod belief;
mod chain;
mod channel;
mod choice;
mod curve;
mod demand;
mod fading;
mod forecast;
mod future;
mod habits;
mod history;
mod offer;
mod outlook;
mod sleeper;
mod stages;
mod trend;
mod waking;

use crate::config::Params;
use crate::model::{Briefing, Error, KnowledgeModel, RestState, Time, limits};
use crate::policy::{Action, Policy, View};
use arrivals::SeenArrivals;
use channel::{GainModel, Present};
use choice::{Choice, Holds, Move};
use demand::Demand;
use future::{Future, Unseen};
use offer::Offer;
use outlook::Outlook;
use sleeper::{Sleeper, Wake};

pub(super) const SUMMARY: &str =
    "Sends when a bit costs less than it will later, with wake-ups, probes and outage priced";

#[derive(Clone)]
pub(super) struct Opportunistic {
    knowledge: KnowledgeModel,
    /// Whether a bit can be lost, however much power it is given.
    can_lose: bool,
    /// What a sleeping radio pays to see the gain: infinite if it must wake for that.
    probe_energy: f64,
    channel: GainModel,
    arrivals: SeenArrivals,
    sleeper: Sleeper,
}

pub(super) fn build(_: &Params, briefing: &Briefing) -> Result<Opportunistic, Error> {
    let can_lose = briefing.radio().is_limited() || briefing.knowledge().has_estimates();
    Ok(Opportunistic {
        knowledge: *briefing.knowledge(),
        can_lose,
        probe_energy: match briefing.knowledge().probe_energy() {
            0.0 if briefing.is_blind_asleep() => f64::INFINITY,
            joules => joules,
        },
        channel: GainModel::new(briefing, can_lose),
        arrivals: SeenArrivals::default(),
        sleeper: Sleeper::new(briefing.radio(), can_lose),
    })
}

impl Policy for Opportunistic {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        self.channel.observe(view);
        self.arrivals.observe(view.arrived());
        self.sleeper.stop(view.now());
        if view.waiting().len() == 0 {
            return Ok(self.sleeper.while_empty(view));
        }
        let present = self.channel.present(view);
        if !view.arrived().is_empty() && self.sleeper.pays_to_wake() {
            self.learn_to_rest(view, &present);
        }
        let outlook = self
            .channel
            .outlook(&self.sleeper.radio, self.sleeper.depth);
        let choice = self.choose(view, &present, outlook.as_deref());
        let action = self.sleeper.act(view, &choice, present.edge);
        Ok(self.note(view, &choice, action))
    }

    fn asks_when_empty(&self) -> bool {
        self.sleeper.pays_to_wake()
    }
}

impl Opportunistic {
    /// A gain that it would be glad to send at, these days.
    fn usual_gain(&self, view: &View<'_>, present: &Present) -> f64 {
        let usual = self.channel.fading().map(|it| {
            it.gain(
                present.logs.0,
                it.quick.mean + 0.5 * it.quick.variance.sqrt(),
            )
        });
        usual.unwrap_or(view.gain())
    }

    fn usual_rate(&self, view: &View<'_>, present: &Present) -> f64 {
        let efficient = view.radio().efficient_rate(self.usual_gain(view, present));
        efficient.max(view.radio().slowest_entry()).max(1e-30)
    }

    fn learn_to_rest(&mut self, view: &View<'_>, present: &Present) {
        let radio = self.sleeper.radio.clone();
        let outlook = self.channel.outlook(&radio, self.sleeper.depth);
        let future = match outlook.as_deref() {
            Some(it) => Future::new(
                &radio,
                &[],
                Unseen::Fading(it, it.place(present.logs), None),
                it.ceiling,
            ),
            None => Future::steady(&radio, Offer::new(&radio, view.gain(), 1.0), self.can_lose),
        };
        // The mean price of a packet's bits is about that of the one three quarters of the way through.
        let cost =
            |secs: f64, bits: f64| bits * libm::exp(future.level(secs, 0.75 * bits)).min(1e100);
        self.sleeper
            .learn(view, self.usual_rate(view, present), cost);
    }

    /// The channel from the present gain's end on, for `secs` at least.
    #[inline(always)]
    fn future<'a>(
        &'a self,
        view: &View<'_>,
        logs: (f64, f64),
        outlook: Option<&'a Outlook>,
        wake: Option<&Wake>,
        secs: f64,
    ) -> Future<'a> {
        let (radio, gains) = (&self.sleeper.radio, self.channel.ahead(view, secs));
        let last = gains.last().map(|it| it.1);
        let Some(outlook) = outlook else {
            let offer = Offer::new(radio, last.unwrap_or(view.gain()), 1.0);
            let ceiling = Future::steady(radio, offer, self.can_lose).ceiling;
            return Future::new(
                radio,
                &gains,
                Unseen::Steady(offer, offer.curve(radio)),
                ceiling,
            );
        };
        let here = outlook.place(logs);
        let then = last.map_or(here, |gain| self.channel.place_of(outlook, gain));
        let unseen = Unseen::Fading(
            outlook,
            then,
            wake.and_then(|it| self.channel.waking(&it.terms)),
        );
        let mut future = Future::new(radio, &gains, unseen, outlook.ceiling);
        let is_foretold = last.is_some() && self.knowledge.gain_lookahead() == Time::ZERO;
        future.doubt = (is_foretold && self.can_lose).then_some(here);
        future
    }

    fn choose(&self, view: &View<'_>, present: &Present, outlook: Option<&Outlook>) -> Choice {
        let (now, radio) = (view.now(), &self.sleeper.radio);
        let demand = Demand::new(
            view,
            &self.arrivals,
            &self.knowledge,
            self.channel.can_fail(),
        );
        if demand.backlog == 0.0 {
            return Choice::Rest;
        }
        let gathered = self.arrivals.soon(demand.last_deadline);
        let wake = self.sleeper.wake(
            view,
            (self.probe_energy, self.knowledge.gain_delay()),
            self.channel.fading(),
            gathered,
            || self.usual_rate(view, present),
        );
        let step = Move {
            radio,
            demand: &demand,
            future: &self.future(view, present.logs, outlook, wake.as_ref(), demand.reach()),
            start: view.wake_delay().as_secs(),
            end: (present.edge - now).as_secs(),
            wake: wake.as_ref(),
            can_lose: self.can_lose,
            holds: match outlook {
                _ if present.is_sure => Holds::Surely,
                Some(_) => Holds::Likely,
                None => Holds::Unknown,
            },
        };
        let is_waking = self.sleeper.is_waking(now);
        if let Some(wake) = step.wake.filter(|_| step.start >= step.end) {
            return if is_waking {
                Choice::KeepReady
            } else {
                step.blind(wake)
            };
        }
        let outlasts_arrivals = self
            .arrivals
            .delay(now.as_secs())
            .is_none_or(|delay| step.end > delay / 2.0);
        let is_steady = step.end >= demand.last_deadline && outlasts_arrivals;
        let is_in_the_dark =
            !present.sights.is_empty() && view.state() != RestState::Idle && !is_waking;
        match (outlook.filter(|_| is_in_the_dark), step.wake) {
            (Some(_), None) => return Choice::KeepReady,
            (Some(outlook), Some(wake)) if !is_steady => {
                // What it sees now also tells of the gains to come.
                let sight = |&(log, chance): &(f64, f64)| {
                    let logs = (present.logs.0, log);
                    let future =
                        &self.future(view, logs, Some(outlook), Some(wake), demand.reach());
                    let (resting, way) =
                        Move { future, ..step }.ways(wake, outlook.offer_near(logs), 0.0);
                    (resting - way.joules, chance)
                };
                let probe = wake.terms.look.map_or(f64::INFINITY, |_| self.probe_energy);
                return step.whether_to_look(
                    wake,
                    present.sights.iter().map(sight),
                    (probe, self.knowledge.gain_delay().as_secs()),
                );
            }
            _ => {}
        }
        let offer = match &present.guesses {
            None => Offer::new(radio, view.gain(), 1.0),
            Some(guesses) => {
                let frame_bits = view.waiting().next().map_or(1, |(it, _)| it.bits());
                let frame_price = radio.frame_energy()
                    / frame_bits.min(radio.max_payload().unwrap_or(u64::MAX)) as f64;
                step.unless_soon_told(step.offer(guesses, frame_price), present.told_secs)
            }
        };
        if is_steady {
            step.at_a_steady_gain(offer)
        } else {
            step.at_a_passing_gain(offer)
        }
    }

    /// Tells the channel's belief what the radio is about to try, and names the gain that it assumes.
    fn note(&mut self, view: &View<'_>, choice: &Choice, action: Action) -> Action {
        if action.probes() {
            self.channel.looked = Some(view.now());
        } else if choice.is_awake() && view.state() != RestState::Idle {
            self.channel.looked = Some(view.now() + view.wake_delay());
        }
        match choice {
            Choice::Send { offer, .. } if self.knowledge.has_estimates() => {
                self.channel.assume(view.now(), offer.gain);
                action.assume_gain(limits::clamped(offer.gain))
            }
            _ => action,
        }
    }
}
