//! The part of a campaign that a study runs: one point, one policy, and draws of its choice.

use std::sync::Arc;

use super::{Campaign, Config, Options, Results};
use crate::config::{Axis, Document, NumericKey};
use crate::model::Error;
use crate::results::{CampaignLayout, Digest, Score};
use crate::scenario::Cache;
use crate::support::words::count;

#[derive(Debug, Clone, Default)]
pub(crate) struct Scope {
    /// Without one, the sweep is left out.
    pub point: Option<usize>,
    /// Each `KEY=VALUE`, applied last.
    pub settings: Vec<String>,
    pub policy: String,
    pub with_optimum: bool,
    /// Whether the study has its own say on misses, in place of the config's `max_miss`.
    pub minds_misses: bool,
    /// The campaign's trial 0 is drawn as this one.
    pub first_trial: u64,
    /// So that the traces are read once.
    pub cache: Arc<Cache>,
}

impl Scope {
    pub(super) fn narrow(&self, mut document: Document) -> Result<Document, Error> {
        let axes = document.take_sweep()?;
        if let Some(point) = self.point {
            check_point(point, Axis::points(&axes))?;
            document = axes
                .iter()
                .try_fold(document, |document, axis| document.with(axis, point))?;
        }
        self.settings
            .iter()
            .try_for_each(|it| document.set_by("--vary", it))?;
        Ok(document)
    }
}

pub(super) fn check_point(point: usize, points: usize) -> Result<(), Error> {
    if point < points {
        return Ok(());
    }
    let points = count(points as u64, "sweep point");
    Err(Error::input(format!(
        "there is no point {point}: the campaign has {points}, counted from 0"
    )))
}

impl Config {
    /// The swept keys, and the number of points.
    pub(crate) fn sweep(&self) -> (Vec<String>, usize) {
        // A fault in the sweep is found when the campaign is read.
        let axes = self
            .edited()
            .and_then(|mut it| it.take_sweep())
            .unwrap_or_default();
        (
            axes.iter().map(|it| it.key().to_owned()).collect(),
            Axis::points(&axes),
        )
    }
}

impl Campaign {
    /// Each key that measures something, with those of the scope's policy alone.
    pub(crate) fn numeric_keys(&self, policy: &str) -> Vec<NumericKey> {
        let (own, mut keys) = (
            format!("policies.{policy}.").to_lowercase(),
            self.first_keys.numeric_keys(),
        );
        keys.retain(|it| {
            it.key != "seed"
                && (!it.key.starts_with("policies.") || it.key.to_lowercase().starts_with(&own))
        });
        keys
    }

    pub(crate) fn max_miss(&self) -> f64 {
        self.layout().max_miss
    }

    /// Whether anything in a trial of its first point is drawn.
    pub(crate) fn is_drawn(&self) -> bool {
        self.layout().points[0].is_drawn != Some(false)
    }

    /// What a dotted key resolved to: a table's cell, its number if it is one, and its unit.
    pub(crate) fn resolved(&self, key: &str) -> (String, Option<f64>, &'static str) {
        self.first_keys.resolved_at(key)
    }

    /// Runs it into memory, under the name of a `stage`. It gives the policy's score, and then its
    /// scores in each of some `groups` of the trials.
    pub(crate) fn score(
        mut self,
        policy: &str,
        groups: u64,
        stage: &str,
        options: &Options,
    ) -> Result<(Results, Score, Vec<Score>), Error> {
        let place = self.place_of(policy)?;
        stage.clone_into(&mut self.manifest.name);
        stage.clone_into(&mut self.description.layout.name);
        // Only all the trials together can fail.
        let lenient = CampaignLayout {
            max_miss: 1.0,
            ..self.layout().clone()
        };
        let minds_misses = self.points.scope.as_ref().is_some_and(|it| it.minds_misses);
        let max_miss = if minds_misses { 1.0 } else { self.max_miss() };
        let results = self.run(&options.with_max_miss(max_miss)?)?;
        results.check_certificates()?;
        let mut digests: Vec<Digest> = (0..groups.min(self.trials()))
            .map(|_| Digest::new(&lenient))
            .collect();
        results.for_each_trial(|id, outcomes| {
            digests[(id.trial % groups) as usize].add(0, id.trial, outcomes)
        })?;
        let groups = digests
            .into_iter()
            .map(|it| it.finish().scores.swap_remove(place));
        let score = results.summary.scores[place].clone();
        Ok((results, score, groups.collect()))
    }
}
