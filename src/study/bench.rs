//! Runs a study's policy with some keys changed.

use std::ops::Range;

use super::Study;
use crate::campaign::{Campaign, Config, Options, Scope};
use crate::model::Error;
use crate::results::{Estimate, Measurand, Metric, RunningMean, Score, t_quantile};
use crate::support::words;

/// A column with no interval of its own gets one from its spread over this many groups of trials.
const GROUPS: u64 = 10;

/// Dotted keys, each with its value as a config would have it.
pub(super) type Settings = [(String, String)];

pub(super) struct Bench<'a> {
    study: &'a Study,
    config: Config,
    scope: Scope,
    /// With the first settings, and the config's own trials.
    pub first: Campaign,
    /// As the tables have it.
    pub policy: String,
}

/// How the policy did on some draws.
#[derive(Clone)]
pub(super) struct Showing {
    pub score: Score,
    pub groups: Vec<Score>,
    pub warnings: Vec<String>,
    /// Whether its trials only repeat one another.
    pub is_one_sample: bool,
}

impl<'a> Bench<'a> {
    pub(super) fn new(
        study: &'a Study,
        settings: &Settings,
        measures: &[Metric],
        minds_misses: bool,
    ) -> Result<Self, Error> {
        let mut config = study.config.clone();
        let with_optimum = measures.iter().any(|it| it.subject() == Measurand::Ratio);
        let wanted = [study.policy.as_str()]
            .into_iter()
            .chain(with_optimum.then_some("optimal"));
        for name in wanted.filter(|name| study.registry.find(name).is_some()) {
            config.add_policy(name);
        }
        let mut scope = Scope {
            point: study.point,
            policy: study.policy.clone(),
            with_optimum,
            minds_misses,
            ..Scope::default()
        };
        let mut first = read(study, &config, &scope, settings);
        if first.is_err() && scope.point.is_none() && !config.sweep().0.is_empty() {
            scope.point = Some(0);
            first = read(study, &config, &scope, settings);
        }
        let first = first?;
        let policy = first
            .policies()
            .find(|it| it.eq_ignore_ascii_case(&study.policy));
        let policy = policy.unwrap_or(&study.policy).to_owned();
        Ok(Self {
            study,
            config,
            scope,
            first,
            policy,
        })
    }

    /// Each swept key, with the value that it has here in words.
    pub(super) fn swept(&self) -> Vec<(String, String)> {
        let with_value = |key: String| match self.first.resolved(&key) {
            (_, Some(number), unit) => {
                (key, words::quantity(number, unit, 9).trim_end().to_owned())
            }
            (text, ..) if text.is_empty() => (key, "none".into()),
            (text, ..) => (key, text),
        };
        self.config.sweep().0.into_iter().map(with_value).collect()
    }

    /// Which values the swept keys have, apart from those that are `varied`.
    pub(super) fn place(&self, varied: &[&str]) -> Option<String> {
        let mut fixed = self.swept();
        fixed.retain(|it| !varied.contains(&it.0.as_str()));
        let values = in_words(&fixed);
        (!fixed.is_empty()).then(|| match self.scope.point {
            Some(point) => format!("At point {point} of the sweep: {values}."),
            None => format!("At {values}, as the config has it without its sweep."),
        })
    }

    /// Fails if the config refuses the settings.
    pub(super) fn campaign(
        &self,
        settings: &Settings,
        trials: &Range<u64>,
    ) -> Result<Campaign, Error> {
        let (mut config, mut scope) = (self.config.clone(), self.scope.clone());
        config.set_trials(trials.end - trials.start);
        scope.first_trial = trials.start;
        read(self.study, &config, &scope, settings)
    }

    pub(super) fn run(
        &self,
        campaign: Campaign,
        settings: &Settings,
        options: &Options,
    ) -> Result<Showing, Error> {
        let (mut warnings, place) = (campaign.warnings().to_vec(), in_words(settings));
        let is_drawn = campaign.is_drawn();
        let stage = if place.is_empty() {
            self.first.name()
        } else {
            &place
        };
        let (results, score, groups) = campaign
            .score(&self.policy, GROUPS, stage, options)
            .map_err(|error| error.within(stage))?;
        warnings.extend(results.warnings());
        Ok(Showing {
            is_one_sample: !is_drawn && score.mean.interval.is_none(),
            score,
            groups,
            warnings,
        })
    }
}

fn in_words(settings: &Settings) -> String {
    let each = settings
        .iter()
        .map(|(key, value)| format!("{key} = {value}"));
    Vec::from_iter(each).join(", ")
}

fn read(
    study: &Study,
    config: &Config,
    scope: &Scope,
    settings: &Settings,
) -> Result<Campaign, Error> {
    let (mut config, mut scope) = (config.clone(), scope.clone());
    scope.settings = settings
        .iter()
        .map(|(key, value)| format!("{key}={value}"))
        .collect();
    config.scope = Some(scope);
    Campaign::new(&config, &study.registry)
}

impl Showing {
    pub(super) fn of(&self, measure: Metric) -> Option<Estimate> {
        let mut found = measure.read(&self.score)?;
        let margin = margin(self.groups.iter().map(|it| Some(measure.read(it)?.value)));
        let margin = margin.filter(|_| !self.is_one_sample);
        found.interval = found
            .interval
            .or(margin.map(|it| ((found.value - it).max(0.0), found.value + it)));
        Some(found)
    }
}

/// Half the width of the 95% interval of a statistic that has these values in equal groups of the trials.
pub(super) fn margin(values: impl ExactSizeIterator<Item = Option<f64>>) -> Option<f64> {
    let (t, mut moments) = (t_quantile(values.len())?, RunningMean::default());
    for value in values {
        moments.add(value?);
    }
    Some(t * moments.error()?)
}
