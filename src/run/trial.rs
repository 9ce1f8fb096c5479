//! One policy on one instance.

use std::sync::{Arc, OnceLock};

use super::audition::{Allowance, Rounds};
use super::learner::Learner;
use crate::engine::Simulation;
use crate::model::{Briefing, Error, Instance, Outcome, Timeline};
use crate::policy::builtin::within_the_store;
use crate::policy::{Fresh, Method, Policy};
use crate::run::Solution;
use crate::verify;

/// A policy whose keys have been read. Each run starts it afresh.
#[derive(Clone)]
pub struct PreparedPolicy {
    method: Method,
    is_built_in: bool,
    briefing: Briefing,
    /// What its rehearsal chose, and that in words. It is held when a trial first needs it.
    chosen: Arc<OnceLock<Result<(Fresh, String), Error>>>,
}

/// What one policy did on one instance, in detail.
#[derive(Debug, Clone)]
pub struct Run {
    pub(crate) outcome: Outcome,
    pub(crate) timeline: Timeline,
    solution: Option<Solution>,
    pub(crate) instance: Instance,
}

impl PreparedPolicy {
    pub(crate) fn new(method: Method, is_built_in: bool, briefing: &Briefing) -> Self {
        Self {
            method,
            is_built_in,
            briefing: briefing.clone(),
            chosen: Arc::default(),
        }
    }

    /// A causal policy at its start. The guard keeps a built-in one within a store.
    fn start(&self, has_store: bool) -> Result<Option<Box<dyn Policy>>, Error> {
        let guarded = |it| {
            if has_store && self.is_built_in {
                within_the_store(it, &self.briefing)
            } else {
                it
            }
        };
        Ok(self.start_unguarded()?.map(guarded))
    }

    fn start_unguarded(&self) -> Result<Option<Box<dyn Policy>>, Error> {
        let repertoire = match &self.method {
            Method::Causal(fresh) => return Ok(Some(fresh())),
            Method::Rehearsed(repertoire) => repertoire,
            _ => return Ok(None),
        };
        let rehearse = || {
            let chosen = repertoire.choose(
                &self.briefing,
                &mut Rounds::new(&self.briefing, Allowance::FULL),
            )?;

            Ok((chosen.fresh, chosen.choice))
        };
        let policy = (self.chosen.get_or_init(rehearse).clone()?.0)();
        Ok(Some(match self.briefing.has_a_trace() {
            true => Box::new(Learner::new(
                repertoire.clone(),
                self.briefing.clone(),
                policy,
            )),
            false => policy,
        }))
    }

    /// What its rehearsal chose, in words, once a trial has called for that. On a trace it chooses
    /// anew within each trial, and this gives `None`.
    pub fn rehearsed(&self) -> Option<&str> {
        let choice = &self.chosen.get()?.as_ref().ok()?.1;
        (!choice.is_empty() && !self.briefing.has_a_trace()).then_some(choice)
    }

    /// What its rehearsal and its tables take.
    pub(crate) fn own_bytes(&self, gains_a_packet: f64, open_packets: f64) -> f64 {
        match &self.method {
            Method::Rehearsed(it) if it.tries_any(&self.briefing) => {
                it.bytes(&self.briefing) + Allowance::FULL.bytes(gains_a_packet, open_packets)
            }
            Method::Rehearsed(it) => {
                it.bytes(&self.briefing) + Allowance::FULL.bytes(0.0, open_packets) / 2.0
            }
            _ => 0.0,
        }
    }

    pub(crate) fn is_offline(&self) -> bool {
        matches!(self.method, Method::Optimum { .. } | Method::Offline(_))
    }

    /// Runs it on `instance`, and reads the meter.
    pub fn run(&self, instance: &Instance) -> Result<Outcome, Error> {
        let outcome = self
            .run_unjudged(&mut Simulation::new(instance), instance)?
            .outcome;
        verify::judge(&outcome).map(|()| outcome)
    }

    /// Runs it on `instance`, and keeps all that happened.
    pub fn run_in_detail(&self, instance: &Instance) -> Result<Run, Error> {
        let run = self.run_unjudged(&mut Simulation::new(instance).with_timeline(), instance)?;
        verify::judge(&run.outcome).map(|()| run)
    }

    /// A causal policy at its start, to take decisions one by one. `None` for an offline one.
    pub fn fresh(&self) -> Option<Box<dyn Policy>> {
        self.start(self.briefing.energy_store().is_some())
            .ok()
            .flatten()
    }

    pub(crate) fn is_optimum(&self) -> bool {
        matches!(self.method, Method::Optimum { .. })
    }

    /// A campaign keeps its results first, and has the optimum's gap judged afterwards.
    pub(crate) fn run_unjudged(
        &self,
        simulation: &mut Simulation,
        instance: &Instance,
    ) -> Result<Run, Error> {
        if self.is_built_in {
            simulation.stop_readings();
        }
        let mut solution = None;
        match &self.method {
            Method::Optimum { tolerance } => {
                solution = Some(Solution::find(instance, *tolerance, simulation)?)
            }
            Method::Offline(planner) => simulation.follow(&planner.plan(instance)?)?,
            _ => simulation.run(
                self.start(instance.supply().is_some())?
                    .expect("the others are causal")
                    .as_mut(),
            )?,
        }
        let certified = solution.as_ref().map(|it| it.outcome().clone());
        Ok(Run {
            outcome: certified.unwrap_or_else(|| simulation.outcome()),
            timeline: simulation.take_timeline().unwrap_or_default(),
            solution,
            instance: instance.clone(),
        })
    }
}

impl Run {
    /// The meter's readings.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// When the radio sent, and what it missed.
    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    /// The plan and the evidence for it, if the policy is the optimum.
    pub fn solution(&self) -> Option<&Solution> {
        self.solution.as_ref()
    }
}
