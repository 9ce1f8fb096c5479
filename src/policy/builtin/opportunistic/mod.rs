//! `opportunistic`: send while a bit costs less now than it is expected to cost later.
//!
//! | it asks                      | of                                          |
//! |------------------------------|---------------------------------------------|
//! | what is the gain now?        | `belief`: `fading` and `chain`              |
//! | what must be sent, and when? | `demand`: `traffic` and `forecast`          |
//! | what will a bit cost later?  | `future`: `outlook`                         |
//! | so what is to be done?       | `rule` and `balance`, by its `tuning`       |
//!
//! Several users have the simpler rule of `shared`. This file rehearses the tuning, and its `rivals`.

mod balance;
mod belief;
mod chain;
mod curve;
mod demand;
mod fading;
mod forecast;
mod future;
mod offer;
mod outlook;
mod rivals;
mod rule;
mod shared;
mod stages;
mod traffic;
mod tuning;
mod whole;

use std::cell::RefCell;
use std::sync::{Arc, Weak};

use super::guard::{Top, guarded, read_margin};
use super::{ONLINE, RECEDING};
use crate::config::Params;
use crate::model::{Briefing, Error};
use crate::policy::Method;
use crate::policy::rehearsal::{Audition, Contender, Effort, Repertoire, climb};
use belief::Belief;
use outlook::Outlook;
use rivals::Tournament;
use rule::OwnRule;
use traffic::Traffic;
use tuning::Tuning;

pub(super) const SUMMARY: &str =
    "Sends when a bit costs less than it will later, with settings that it rehearses";

const EFFORT: Effort = Effort([2.5, 0.7, 1.5]);

/// The shares of a rehearsal that each stage leaves to the next, so that none goes untried.
const LEFT_AFTER: Stages = Stages {
    online: 0.75,
    rivals: 0.6,
    own_rule: 0.2,
};

struct Stages {
    online: f64,
    rivals: f64,
    own_rule: f64,
}

struct Opportunistic {
    margin: Option<f64>,
}

pub(super) fn build(params: &Params, briefing: &Briefing) -> Result<Method, Error> {
    let margin = read_margin(params, briefing)?;
    Ok(Method::Rehearsed(Arc::new(Opportunistic { margin })))
}

/// The paper's model, in which nothing is left to tune.
fn is_derived(briefing: &Briefing) -> bool {
    let (radio, knowledge) = (briefing.radio(), briefing.knowledge());
    !radio.is_limited()
        && !briefing.has_users()
        && briefing.energy_store().is_none()
        && !radio.rests().is_costly
        && knowledge.is_plain()
        && !briefing.is_blind_asleep()
        && briefing.correlation() == 0.0
        && !briefing.has_a_trace()
        && briefing.draws().is_some_and(|it| it.is_memoryless())
}

impl Repertoire for Opportunistic {
    fn choose(&self, briefing: &Briefing, audition: &mut dyn Audition) -> Result<Contender, Error> {
        let params = Params::default();
        audition.keep_back(LEFT_AFTER.online);
        let (margin, online) = match self.margin {
            Some(it) => (it, ONLINE.at(it, &params, briefing)?),
            None => ONLINE.at_its_best(None, &params, briefing, audition)?,
        };
        if briefing.has_a_trace() {
            return Ok(online);
        }
        let traffic = Traffic::of(&audition.traffic());
        let outlooks = RefCell::new(Vec::new());
        let make =
            |settings| self.candidate(briefing, &traffic, settings, &mut outlooks.borrow_mut());
        let (first, mut dials) = (
            Tuning::first(briefing, &traffic, margin),
            Tuning::dials(briefing, &traffic),
        );
        dials.retain(|it| it.name != "margin" || self.margin.is_none());

        if is_derived(briefing) {
            return make(first).map(|it| Contender {
                choice: String::new(),
                ..it
            });
        }
        audition.hold_to(&online);
        let mut field = Tournament {
            best: online,
            briefing,
            audition,
            margin,
        };
        field.audition.keep_back(LEFT_AFTER.rivals);
        field.try_rivals(false);
        field.try_drift(&traffic)?;
        field.try_schedulers()?;
        let is_last = self.margin.is_some();
        field
            .audition
            .keep_back(if is_last { 0.0 } else { LEFT_AFTER.own_rule });
        let own = if briefing.has_users() {
            let mut dials = shared::SharedTuning::dials(briefing);
            dials.retain(|it| it.name != "margin" || self.margin.is_none());
            let first = shared::SharedTuning::first(briefing, margin);
            climb(field.audition, first, &dials, &|it| {
                Ok(it.contender(briefing))
            })?
            .1
        } else {
            let is_blunt = briefing.knowledge().has_estimates()
                && field.audition.beats(&make(first.blunt())?, &make(first)?);
            climb(
                field.audition,
                if is_blunt { first.blunt() } else { first },
                &dials,
                &make,
            )?
            .1
        };
        field.offer(Contender {
            sure_rounds: 16,
            ..own
        });
        field.audition.keep_back(0.0);
        if self.margin.is_none() {
            field.try_fixed_power()?;
            field.try_rivals(true);
        }
        if briefing.knowledge().looks_ahead() {
            // It is tried last, since it takes long. Each trial of a trace would have to pay for it.
            let sure_rounds = if briefing.watched().is_some() { 0 } else { 4 };
            for it in RECEDING.at(margin, &params, briefing).into_iter() {
                field.offer(Contender { sure_rounds, ..it });
            }
        }
        Ok(field.best)
    }

    fn tries_any(&self, briefing: &Briefing) -> bool {
        !is_derived(briefing)
    }

    fn bytes(&self, briefing: &Briefing) -> f64 {
        // Those of the best so far, of the best of its own, and of one that is being tried.
        if briefing.has_users() {
            0.0
        } else {
            3.0 * Outlook::most_bytes(briefing)
        }
    }
}

/// The tables that are in use, by the depth of rest, the wariness and the margin that they are for.
type Outlooks = Vec<((usize, f64, f64), Weak<Outlook>)>;

impl Opportunistic {
    fn candidate(
        &self,
        briefing: &Briefing,
        traffic: &Traffic,
        settings: Tuning,
        outlooks: &mut Outlooks,
    ) -> Result<Contender, Error> {
        let mut setup = 0.0;
        let build = |briefing: &Briefing| {
            let key = (
                settings.usual_depth(briefing, traffic),
                settings.wariness,
                settings.margin,
            );
            // Prices are those of a fluid, which is as much slower as the frames' overhead makes it.
            let (radio, belief) = (
                briefing
                    .radio()
                    .in_parts(traffic.payload_share)
                    .resting_at(key.0),
                Belief::new(briefing, settings.wariness, settings.trend),
            );
            let kept = outlooks
                .iter()
                .filter(|it| it.0 == key)
                .find_map(|it| it.1.upgrade());
            let outlook = kept.or_else(|| {
                let new = Arc::new(Outlook::new(
                    radio.clone(),
                    belief.fading()?.clone(),
                    |it| belief.usually_assumed(it),
                ));
                setup = new.effort(traffic.reach());
                outlooks.push((key, Arc::downgrade(&new)));
                Some(new)
            });
            Ok(OwnRule::new(
                briefing,
                (radio, key.0),
                outlook,
                belief,
                traffic,
                settings,
            ))
        };
        let fresh = guarded(
            briefing,
            (self.margin.unwrap_or(settings.margin), Top::Highest),
            build,
        )?;
        Ok(Contender {
            setup,
            ..Contender::new(fresh, settings.in_words(briefing, traffic), EFFORT)
        })
    }
}

/// Its own rule with each dial at any value, whatever a rehearsal would have chosen.
#[cfg(test)]
pub(super) fn at_random(
    briefing: &Briefing,
    like: crate::Instance,
    dice: &mut crate::testing::Dice,
) -> Method {
    let traffic = Traffic::of(&[like]);
    let mut settings = Tuning::first(briefing, &traffic, 0.0);
    for dial in Tuning::dials(briefing, &traffic) {
        *(dial.of)(&mut settings) = dice.pick(&dial.values);
    }
    let policy = Opportunistic { margin: None };
    Method::Causal(
        policy
            .candidate(briefing, &traffic, settings, &mut Vec::new())
            .unwrap()
            .fresh,
    )
}
