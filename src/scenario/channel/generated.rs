//! A channel that is drawn: a mean gain, fading and shadowing.

use std::sync::Arc;

use super::budget::{self, LinkBudget};
use super::fading::Fading;
use super::marginal;
use super::shadowing::Shadowing;
use crate::config::{Dimension, Facts, Params};
use crate::model::{Briefing, Channel, Error, GainFactor, Radio, Time, limits};
use crate::scenario::Cache;
use crate::scenario::stream::{Purpose, Trial};
use crate::support::words;

/// A sweep can give each of its points a distribution of its own.
const MOST_DISTRIBUTIONS: usize = 1_000;

#[derive(Debug, Clone)]
pub(crate) struct Generated {
    pub(super) mean: f64,
    floor: f64,
    budget: Option<LinkBudget>,
    /// `None` for a gain that never changes.
    block: Option<Time>,
    fading: Fading,
    shadowing: Option<Shadowing>,
    /// Of the whole gain, of the fading alone and of the shadowing alone.
    quantiles: [Arc<Vec<f64>>; 3],
    purposes: [Purpose; 2],
}

impl Generated {
    pub(super) fn read(
        params: &Params,
        kind: &str,
        floor: f64,
        bandwidth: Option<f64>,
        cache: &Cache,
    ) -> Result<Self, Error> {
        let block = if kind != "static" || params.has("shadowing") {
            params
                .span("block")?
                .ok_or_else(|| params.missing("block", "how long each drawn gain holds"))?
        } else if params.has("block") && !params.is_overridden("kind") {
            return Err(params.error("block", "a static channel has no blocks: choose a fading `kind` such as rayleigh, or remove `block`"));
        } else {
            params.ignore("block");
            limits::HORIZON
        };
        let (fading, shadowing) = (
            Fading::read(params, kind, block)?,
            Shadowing::read(params, block)?,
        );
        let budget = match budget::KEYS.into_iter().find(|key| params.has(key)) {
            Some(key) if params.has("gain") => return Err(params.error(key, format!("`{key}` is part of a link budget, which takes the place of `gain`: give one or the other"))),
            Some(_) => Some(LinkBudget::read(params, bandwidth)?),
            None => None,
        };
        let mean = match &budget {
            // A path-loss law is fitted in decibels, so it gives the shadowing's median.
            Some(budget) => (budget.gain * shadowing.map_or(1.0, Shadowing::mean_over_median))
                .min(limits::LARGEST),
            None => params.positive("gain", Dimension::Ratio)?.ok_or_else(|| {
                params.missing("gain", "or a link budget, with `distance` and `carrier`")
            })?,
        };
        let sigma = shadowing.map_or(0.0, |shadowing| shadowing.sigma);
        let quantiles = |fading: Fading, sigma: f64| {
            let known = cache.quantiles.limit(MOST_DISTRIBUTIONS);
            known.get(format!("{fading:?} {sigma}"), || {
                Ok(marginal::quantiles(fading, sigma))
            })
        };
        Ok(Self {
            mean,
            floor,
            budget,
            block: (fading != Fading::None || shadowing.is_some()).then_some(block),
            fading,
            shadowing,
            quantiles: [
                quantiles(fading, sigma)?,
                quantiles(fading, 0.0)?,
                quantiles(Fading::None, sigma)?,
            ],
            purposes: ["fading", "shadowing"].map(|what| Purpose::new("channel", what)),
        })
    }

    pub(super) fn noise(&self) -> Option<f64> {
        self.budget.as_ref().map(|budget| budget.noise)
    }

    fn is_placed(&self) -> bool {
        self.budget.as_ref().is_some_and(LinkBudget::is_drawn)
    }

    /// The seconds over which gains depend on one another: 0 if they never change.
    pub(super) fn memory(&self) -> f64 {
        if self.is_placed() {
            return limits::HORIZON.as_secs();
        }
        let shadowing = self.shadowing.map_or(0.0, |it| it.time.as_secs());
        self.block.map_or(0.0, |block| {
            (block.as_secs() * self.fading.memory()).max(shadowing)
        })
    }

    /// The number of gains before `end`.
    pub(super) fn steps(&self, end: Time) -> u64 {
        self.block.map_or(1, |block| {
            (end.as_nanos() as u64)
                .div_ceil(block.as_nanos() as u64)
                .max(1)
        })
    }

    #[inline]
    fn scaled(&self, unit_gain: f64) -> f64 {
        (self.mean * unit_gain).clamp(self.floor, limits::LARGEST)
    }

    pub(super) fn draw(&self, end: Time, trial: Trial) -> Result<Channel, Error> {
        let place = self.budget.as_ref().map_or(1.0, |it| it.draw(trial));
        let Some(block) = self.block else {
            return Channel::constant(self.scaled(place));
        };
        let mut gains = self.fading.draw(
            self.steps(end) as usize,
            &mut self.purposes[0].stream(trial),
        );
        if let Some(shadowing) = self.shadowing {
            shadowing.apply(&mut gains, &mut self.purposes[1].stream(trial));
        }
        gains
            .iter_mut()
            .for_each(|gain| *gain = self.scaled(place * *gain));
        Ok(Channel::blocks(block, gains)?.with_mean(self.scaled(place)))
    }

    pub(super) fn briefing(&self, radio: Radio) -> Result<Briefing, Error> {
        let briefing =
            Briefing::new(radio).drawn_around(self.is_placed().then(|| self.scaled(1.0)));
        let Some(block) = self.block else {
            return briefing.with_gain(self.scaled(1.0));
        };
        let gains = self.quantiles[0]
            .iter()
            .map(|&gain| self.scaled(gain))
            .collect();
        let briefing = briefing.with_fading(block, gains, self.correlation().clamp(-1.0, 1.0))?;
        Ok(briefing.with_factors(self.factors(block)))
    }

    fn factors(&self, block: Time) -> Vec<GainFactor> {
        let mut mean = self.mean;
        let mut factor = |values: &[f64], correlation: f64| {
            let scale = std::mem::replace(&mut mean, 1.0);
            GainFactor::new(
                values
                    .iter()
                    .map(|it| limits::clamped(scale * it))
                    .collect(),
                block,
                correlation,
            )
        };
        let fading = (self.fading != Fading::None).then(|| {
            let (variance, covariance) = self.fading.moments();
            let fading = factor(
                &self.quantiles[1],
                covariance / variance.max(f64::MIN_POSITIVE),
            );
            match self.fading.coherent_blocks() {
                Some(blocks) => fading.with_coherence(blocks * block.as_secs()),
                None => fading,
            }
        });
        let shadowing = self
            .shadowing
            .map(|it| factor(&self.quantiles[2], it.memory));
        fading.into_iter().chain(shadowing).collect()
    }

    /// Between neighbouring blocks, before the floor. The two factors are independent.
    fn correlation(&self) -> f64 {
        let (fast, slow) = (
            self.fading.moments(),
            self.shadowing.map_or((0.0, 0.0), Shadowing::moments),
        );
        let of_product = |a: f64, b: f64| a + b + a * b;
        match of_product(fast.0, slow.0) {
            variance if variance > 0.0 => of_product(fast.1, slow.1) / variance,
            _ => 0.0,
        }
    }

    pub(super) fn describe(&self, facts: &mut Facts) {
        match self.block {
            None => facts.add("channel", "static"),
            Some(block) => {
                facts.add("channel", self.fading.describe(self.mean));
                facts.detail(
                    "blocks",
                    format!(
                        "{block} s each, with a correlation of {} between neighbours",
                        words::precise(self.correlation())
                    ),
                );
            }
        }
        if let Some(shadowing) = self.shadowing {
            facts.detail("shadowing", shadowing.describe());
        }
        if let Some(budget) = &self.budget {
            facts.detail("link budget", budget.describe());
        }
    }

    pub(super) fn warn(&self, warnings: &mut Vec<String>) {
        if self.floor > self.mean {
            warnings.push(
                "`min_gain` is above the mean gain, so it sets the gain most of the time"
                    .to_owned(),
            );
        }
    }
}
