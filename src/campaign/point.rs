//! The sweep points: each a scenario, and the policies that compete on it.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use super::scope::check_point;
use super::{Scope, limits, place_among};
use crate::config::{Axis, Document, Params};
use crate::engine::Simulation;
use crate::model::{Briefing, Error, ErrorKind, Instance};
use crate::policy::Provenance;
use crate::results::PolicyLabel;
use crate::run::Registry;
use crate::run::{PreparedPolicy, Run};
use crate::scenario::{Cache, Scenario};
use crate::store::TrialId;
use crate::support::threads::lock;

const OWN_KEYS: &[&str] = &["name", "seed", "trials", "max_miss", "policies", "sweep"];

pub(super) struct Point {
    seed: u64,
    first_trial: u64,
    pub scenario: Arc<Scenario>,
    pub policies: Vec<NamedPolicy>,
}

/// A policy under its name in the tables.
pub(super) struct NamedPolicy {
    pub label: PolicyLabel,
    pub prepared: PreparedPolicy,
}

impl Point {
    pub(super) fn labels(&self) -> impl Iterator<Item = &PolicyLabel> {
        self.policies.iter().map(|policy| &policy.label)
    }

    pub(super) fn draw(&self, id: TrialId) -> Result<Instance, Error> {
        let drawn = self.scenario.draw(self.seed, self.first_trial + id.trial);
        drawn.map_err(|error| error.within(id).of_kind(ErrorKind::Failure))
    }
}

impl NamedPolicy {
    /// Its error or its panic becomes a failure that says where it happened.
    pub(super) fn run(
        &self,
        id: TrialId,
        instance: &Instance,
        in_detail: bool,
    ) -> Result<Run, Error> {
        let mut simulation = Simulation::new(instance);
        if in_detail {
            simulation = simulation.with_timeline();
        }
        self.run_as(id, instance, simulation)
    }

    /// The same with a `simulation` that is new.
    pub(super) fn run_as(
        &self,
        id: TrialId,
        instance: &Instance,
        mut simulation: Simulation,
    ) -> Result<Run, Error> {
        simulation.keep_statistics();
        let run = AssertUnwindSafe(|| self.prepared.run_unjudged(&mut simulation, instance));
        let run = catch_unwind(run).unwrap_or_else(|_| Err(Error::new("it panicked")));
        let name = &self.label.name;
        run.map_err(|error| {
            error
                .within(format_args!("{id}, policy {name}"))
                .of_kind(ErrorKind::Failure)
        })
    }
}

/// Reads a point whenever it is needed, so that a sweep holds no more of them than it is running.
pub(super) struct Points {
    pub document: Document,
    pub axes: Vec<Axis>,
    pub registry: Registry,
    pub cache: Arc<Cache>,
    pub scope: Option<Scope>,
    /// The caller's policies by point and place, since each is built only once.
    own_policies: Mutex<BTreeMap<(usize, usize), PreparedPolicy>>,
    latest: Mutex<Option<(usize, Arc<Point>)>>,
}

impl Points {
    pub(super) fn new(
        mut document: Document,
        registry: &Registry,
        scope: Option<Scope>,
    ) -> Result<Self, Error> {
        let axes = document.take_sweep()?;
        check_keys(&document.root())?;
        Ok(Self {
            document,
            axes,
            registry: registry.clone(),
            cache: scope
                .as_ref()
                .map(|it| it.cache.clone())
                .unwrap_or_default(),
            scope,
            own_policies: Mutex::default(),
            latest: Mutex::default(),
        })
    }

    pub(super) fn len(&self) -> usize {
        Axis::points(&self.axes)
    }

    pub(super) fn get(&self, index: usize) -> Result<Arc<Point>, Error> {
        match &*lock(&self.latest) {
            Some((latest, point)) if *latest == index => return Ok(point.clone()),
            _ => check_point(index, self.len())?,
        }
        self.read(index).map(|(point, _)| point)
    }

    /// The point, and its config with all that was read from it.
    pub(super) fn read(&self, index: usize) -> Result<(Arc<Point>, Params), Error> {
        let mut document = self.document.clone();
        for axis in &self.axes {
            document = document.with(axis, index)?;
        }
        let root = document.root();
        check_keys(&root)?;
        root.ignore("name");
        root.ignore("trials");
        root.ignore("max_miss");
        let seed = root.integer("seed")?;
        let seed = seed.unwrap_or_else(|| root.or_default("seed", 1));
        let scenario = Arc::new(Scenario::read(&root, &self.cache)?);
        let mut policies = self.read_policies(index, &root, &scenario.briefing()?)?;
        if let Some(scope) = &self.scope {
            let names: Vec<&str> = policies.iter().map(|it| it.label.name.as_str()).collect();
            let name = names[place_among(&scope.policy, &names)?].to_owned();
            policies
                .retain(|it| it.label.name == name || (scope.with_optimum && it.label.is_optimum));
        }
        let point = Arc::new(Point {
            seed,
            first_trial: self.scope.as_ref().map_or(0, |it| it.first_trial),
            scenario,
            policies,
        });
        *lock(&self.latest) = Some((index, point.clone()));
        Ok((point, root))
    }

    fn read_policies(
        &self,
        point: usize,
        root: &Params,
        briefing: &Briefing,
    ) -> Result<Vec<NamedPolicy>, Error> {
        let tables = root.required("policies", Params::tables)?;
        if tables.is_empty() {
            let message = "name at least one policy, as in policies = [\"optimal\", \"online\"]";
            return Err(root.error("policies", message));
        }
        if tables.len() > limits::POLICIES {
            let most = limits::POLICIES;
            let message = format!(
                "a campaign has at most {most} policies: sweep a policy's key in place of \
                 listing each value, or split the list over several campaigns"
            );
            return Err(root.error("policies", message));
        }
        let mut policies: Vec<NamedPolicy> = Vec::new();
        for (place, table) in tables.iter().enumerate() {
            let policy = self.read_policy((point, place), table, briefing);
            let policy = policy.map_err(|error| table.locate(error))?;
            let PolicyLabel { name, kind, .. } = &policy.label;
            if policies
                .iter()
                .any(|it| it.label.name.eq_ignore_ascii_case(name))
            {
                let message = format!(
                    "two policies are named {name}: give each a name of its own, as in \
                     {{ name = \"second\", kind = \"{kind}\" }}"
                );
                return Err(table.error("", message));
            }
            policies.push(policy);
        }
        Ok(policies)
    }

    fn read_policy(
        &self,
        place: (usize, usize),
        table: &Params,
        briefing: &Briefing,
    ) -> Result<NamedPolicy, Error> {
        let (name, kind) = (table.name("name")?, table.text("kind")?);
        let (key, written) = match (&kind, &name) {
            (Some(kind), _) => ("kind", kind),
            (None, Some(name)) => ("name", name),
            (None, None) => return Err(table.missing("name", "say which policy this is")),
        };
        let listing = self.registry.find(written).ok_or_else(|| {
            let advice =
                "`tautlink policies` lists them, and --policy NAME=\"COMMAND\" adds a program";
            table.error(
                key,
                format!("{} ({advice})", self.registry.unknown(written)),
            )
        })?;
        let kind = listing.name();
        let name = name
            .as_deref()
            .filter(|it| !it.eq_ignore_ascii_case(kind))
            .unwrap_or(kind);
        table.resolve_as("name", name);
        table.resolve_as("kind", kind);
        let built = lock(&self.own_policies).get(&place).cloned();
        let prepared = built.map_or_else(|| Registry::build(listing, table, briefing), Ok)?;
        if let Provenance::Own(_) = listing.origin {
            lock(&self.own_policies).insert(place, prepared.clone());
        }
        let label = PolicyLabel {
            name: name.to_owned(),
            kind: kind.to_owned(),
            knowledge: listing.knowledge(),
            is_optimum: prepared.is_optimum(),
        };
        Ok(NamedPolicy { label, prepared })
    }
}

fn check_keys(root: &Params) -> Result<(), Error> {
    root.only(&[OWN_KEYS, &Scenario::KEYS].concat())
}
