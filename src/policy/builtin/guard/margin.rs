//! A policy's `margin`: given, or found by rehearsal.

use std::sync::Arc;

use super::{Guard, Top};
use crate::config::Params;
use crate::model::{Briefing, Error, Knowledge, Time};
use crate::policy::rehearsal::{Audition, Contender, Dial, Effort, Repertoire, climb};
use crate::policy::{Fresh, Listing, Method, Policy, fresh};

const LARGEST_DB: f64 = 100.0;

/// The margins that are tried, closer where the best mostly lies, and the first of them.
pub(in super::super) const TRIED_DB: [f64; 17] = [
    0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.0, 8.5, 10.0, 12.0, 14.0, 17.0, 20.0,
];
const FIRST_DB: f64 = 3.0;

type BuildRule<P> = fn(&Params, &Briefing) -> Result<P, Error>;

/// Makes it for several users, with every gain multiplied by a scale.
pub(in super::super) type ForUsers = fn(&Params, &Briefing, f64) -> Result<Fresh, Error>;

pub(in super::super) fn scale_of(decibels: f64) -> f64 {
    libm::exp10(-decibels / 10.0)
}

/// A policy under its guard, at any margin.
pub(in super::super) struct Guarded<P> {
    pub name: &'static str,
    pub top: Top,
    pub build: BuildRule<P>,
    pub for_users: ForUsers,
    pub effort: Effort,
}

/// One with its keys.
struct Keyed<P>(Arc<Guarded<P>>, Params);

/// In dB, or `None` if it is to be found by rehearsal.
pub(in super::super) fn read_margin(
    params: &Params,
    briefing: &Briefing,
) -> Result<Option<f64>, Error> {
    let is_auto = params.peek("margin").is_none() || params.says("margin", "auto");
    if is_auto && !params.has_table("margin") {
        params.optional("margin", "auto".to_owned(), |params, key| {
            Ok(params.text(key)?.map(|_| "auto".to_owned()))
        })?;
        return Ok((!briefing.can_lose()).then_some(0.0));
    }
    let usual = if briefing.can_lose() { f64::NAN } else { 0.0 };
    let decibels = params.optional("margin", usual, Params::decibels)?;
    let fault = if decibels.abs() > LARGEST_DB {
        format!("`margin` is \"auto\", or from -{LARGEST_DB} to {LARGEST_DB} dB")
    } else if decibels < 0.0 && !briefing.knowledge().reports_losses(briefing.radio()) {
        "a `margin` below 0 causes outages, so it needs knowledge.feedback_delay".into()
    } else if decibels < 0.0 && !briefing.radio().is_limited() {
        "a `margin` below 0 causes outages, after which bits can take any power at all, so it needs radio.max_power".into()
    } else {
        return Ok(Some(decibels));
    };
    Err(params.error("margin", fault))
}

/// Puts the guard around what `build` makes of the briefing, with every gain `decibels` lower.
pub(in super::super) fn guarded<P: Policy + Clone + Send + Sync + 'static>(
    briefing: &Briefing,
    (decibels, top): (f64, Top),
    build: impl FnOnce(&Briefing) -> Result<P, Error>,
) -> Result<Fresh, Error> {
    let (scale, radio) = (scale_of(decibels), briefing.radio());
    let can_miss = radio.is_limited() || radio.rests().longest_wake > Time::ZERO;
    if scale == 1.0 && !can_miss && matches!(top, Top::Highest) {
        return build(briefing).map(fresh);
    }
    let briefing = briefing.scaled(scale);
    let guard = Guard::new(build(&briefing)?, top, &briefing);
    Ok(fresh(guard.with_scale(scale)))
}

impl<P: Policy + Clone + Send + Sync + 'static> Guarded<P> {
    pub(in super::super) fn listing(self, summary: &str) -> Listing {
        let (name, this) = (self.name, Arc::new(self));
        Listing::new(name, summary, Knowledge::Causal, move |params, briefing| {
            let margin = read_margin(params, briefing)?;
            let first = this.at(margin.unwrap_or(FIRST_DB), params, briefing)?;
            Ok(match margin {
                Some(_) => Method::Causal(first.fresh),
                None => Method::Rehearsed(Arc::new(Keyed(this.clone(), params.clone()))),
            })
        })
    }

    pub(in super::super) fn at(
        &self,
        decibels: f64,
        params: &Params,
        briefing: &Briefing,
    ) -> Result<Contender, Error> {
        let fresh = match briefing.has_users() {
            true => (self.build)(params, briefing)
                .and_then(|_| (self.for_users)(params, briefing, scale_of(decibels)))?,
            false => guarded(briefing, (decibels, self.top), |it| {
                (self.build)(params, it)
            })?,
        };
        Ok(Contender::new(
            fresh,
            format!("{} at a margin of {decibels} dB", self.name),
            self.effort,
        ))
    }

    /// At the margin that does best, from `first` on.
    pub(in super::super) fn at_its_best(
        &self,
        first: Option<f64>,
        params: &Params,
        briefing: &Briefing,
        audition: &mut dyn Audition,
    ) -> Result<(f64, Contender), Error> {
        let dial = Dial {
            name: "margin",
            values: TRIED_DB.to_vec(),
            of: |it: &mut f64| it,
        };
        climb(audition, first.unwrap_or(FIRST_DB), &[dial], &|it| {
            self.at(it, params, briefing)
        })
    }
}

impl<P: Policy + Clone + Send + Sync + 'static> Repertoire for Keyed<P> {
    fn choose(&self, briefing: &Briefing, audition: &mut dyn Audition) -> Result<Contender, Error> {
        Ok(self.0.at_its_best(None, &self.1, briefing, audition)?.1)
    }
}
