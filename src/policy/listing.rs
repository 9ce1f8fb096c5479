//! A kind of policy, before its keys are read.

use std::sync::Arc;

use super::program::Pool;
use super::rehearsal::Repertoire;
use super::{Planner, Policy};
use crate::config::Params;
use crate::model::{Briefing, Error, Knowledge};

type Build = dyn Fn(&Params, &Briefing) -> Result<Method, Error> + Send + Sync;

/// One of a [`Registry`](crate::Registry)'s policies.
#[derive(Clone)]
pub struct Listing {
    name: String,
    summary: String,
    knowledge: Knowledge,
    pub(crate) origin: Provenance,
    pub(crate) build: Arc<Build>,
}

/// Whose code a policy is, which decides whether its stored results can be trusted later.
#[derive(Clone)]
pub(crate) enum Provenance {
    BuiltIn,
    /// The caller's, in the version that the caller has named, if any.
    Own(Option<String>),
    Program(Arc<Pool>),
}

/// How a policy whose keys have been read is run.
#[derive(Clone)]
pub(crate) enum Method {
    Optimum { tolerance: f64 },
    Offline(Arc<dyn Planner + Send + Sync>),
    Causal(Fresh),
    Rehearsed(Arc<dyn Repertoire>),
}

/// Makes a fresh policy for each trial, so that no trial depends on those run before it.
pub(crate) type Fresh = Arc<dyn Fn() -> Box<dyn Policy> + Send + Sync>;

pub(crate) fn fresh(policy: impl Policy + Clone + Send + Sync + 'static) -> Fresh {
    Arc::new(move || Box::new(policy.clone()))
}

impl Listing {
    /// What a config calls it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its rule, in one line.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// Whether it sees the future.
    pub fn knowledge(&self) -> Knowledge {
        self.knowledge
    }

    /// Whether it comes with tautlink.
    pub fn is_built_in(&self) -> bool {
        matches!(self.origin, Provenance::BuiltIn)
    }

    pub(crate) fn new(
        name: &str,
        summary: &str,
        knowledge: Knowledge,
        build: impl Fn(&Params, &Briefing) -> Result<Method, Error> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.to_owned(),
            summary: summary.to_owned(),
            knowledge,
            origin: Provenance::BuiltIn,
            build: Arc::new(build),
        }
    }

    pub(crate) fn causal<P: Policy + Clone + Send + Sync + 'static>(
        name: &str,
        summary: &str,
        build: impl Fn(&Params, &Briefing) -> Result<P, Error> + Send + Sync + 'static,
    ) -> Self {
        Self::new(name, summary, Knowledge::Causal, move |params, briefing| {
            build(params, briefing).map(fresh).map(Method::Causal)
        })
    }

    pub(crate) fn offline<P: Planner + Send + Sync + 'static>(
        name: &str,
        summary: &str,
        build: impl Fn(&Params, &Briefing) -> Result<P, Error> + Send + Sync + 'static,
    ) -> Self {
        Self::new(
            name,
            summary,
            Knowledge::Offline,
            move |params, briefing| Ok(Method::Offline(Arc::new(build(params, briefing)?))),
        )
    }

    pub(crate) fn with_origin(self, origin: Provenance) -> Self {
        Self { origin, ..self }
    }
}
