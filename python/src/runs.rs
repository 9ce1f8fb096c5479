//! One policy on each of some instances.

use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tautlink::{
    Briefing, Error, FigureOptions, Interrupt, Knowledge, KnowledgeModel, Options, Outcome, Params,
    PreparedPolicy, Registry, SleepState, Status, Time,
};

use crate::errors::{RunError, input, to_python};
use crate::figure::{Drawn, drawn};
use crate::link::Instance;
use crate::{arrays, policy};

/// How often a long job listens for Ctrl-C.
const TICK: Duration = Duration::from_millis(50);

/// A simple instance with fewer packets and gains than this is over too soon to need a thread.
const QUICK: usize = 5_000;

const STACK_BYTES: usize = 8 << 20;

static BUILT_IN: LazyLock<Registry> = LazyLock::new(Registry::new);

#[pyclass(frozen, module = "tautlink._native")]
pub(crate) struct Run {
    done: Done,
    name: Arc<str>,
}

enum Done {
    InDetail(Box<tautlink::Run>),
    /// It is run again if the detail is asked for.
    Metered(Box<(Outcome, Job)>),
}

impl Done {
    /// A built-in policy gives the same again, and where that is quick, keeping all takes longer.
    fn of(job: &Job) -> Result<Self, Error> {
        match is_quick(&job.1) {
            true => Ok(Self::Metered(Box::new((job.0.run(&job.1)?, job.clone())))),
            false => Self::in_detail(job),
        }
    }

    fn in_detail((policy, instance): &Job) -> Result<Self, Error> {
        Ok(Self::InDetail(Box::new(policy.run_in_detail(instance)?)))
    }

    fn outcome(&self) -> &Outcome {
        match self {
            Self::InDetail(run) => run.outcome(),
            Self::Metered(it) => &it.0,
        }
    }

    fn detail(&self) -> Result<Cow<'_, tautlink::Run>, Error> {
        match self {
            Self::InDetail(run) => Ok(Cow::Borrowed(run)),
            Self::Metered(it) => {
                let (_, (policy, instance)) = &**it;
                policy.run_in_detail(instance).map(Cow::Owned)
            }
        }
    }
}

fn is_quick(instance: &tautlink::Instance) -> bool {
    let is_free =
        |it: &SleepState| it.wake_energy() == 0.0 && it.wake_time().max(it.after()) == Time::ZERO;
    instance.users() == 1
        && instance.energy_store().is_none()
        && instance.packets().len() + instance.channel().iter().take(QUICK).count() < QUICK
        && instance.radio().sleep_states().iter().all(is_free)
        && *instance.knowledge() == KnowledgeModel::new()
}

#[pymethods]
impl Run {
    fn energy_j(&self) -> f64 {
        let outcome = self.done.outcome();
        if outcome.status() == Status::Overflow {
            f64::INFINITY
        } else {
            outcome.energy()
        }
    }

    /// The energy over its bound, less 1, where that is more than the tolerance allows.
    fn wide_gap(&self) -> Option<f64> {
        self.done.outcome().wide_gap()
    }

    fn row<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        arrays::row(py, &self.done.outcome().row())
    }

    fn table<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyDict>> {
        let run = self.done.detail().map_err(to_python)?;
        let table = match name {
            "schedule" => run.schedule_table(),
            "levels" => run.levels_table(),
            "deliveries" => run.deliveries_table(),
            "states" => run.states_table(),
            "store" => run.store_table(),
            _ => return Err(input(format!("a run has no table {name:?}"))),
        };
        arrays::table(py, &table)
    }

    fn figure(&self, py: Python<'_>) -> PyResult<Drawn> {
        let listing = BUILT_IN
            .listings()
            .iter()
            .find(|it| it.name().eq_ignore_ascii_case(&self.name));
        let knowledge = listing.map_or(Knowledge::Causal, |it| it.knowledge());
        let (name, options) = (&self.name, FigureOptions::screen());
        py.detach(|| drawn(&self.done.detail()?.figure(name, knowledge, &options)?))
            .map_err(to_python)
    }
}

type Job = (PreparedPolicy, tautlink::Instance);

/// Neighbours from one sweep point share their policy, and so whatever tables it makes.
fn jobs(
    registry: &Registry,
    name: &str,
    keys: &str,
    instances: &[PyRef<'_, Instance>],
) -> PyResult<Vec<Job>> {
    let mut last: Option<(Arc<Briefing>, PreparedPolicy)> = None;
    let job = |it: &PyRef<'_, Instance>| {
        let briefing = it.briefing()?;
        let policy = match last.take() {
            Some((shared, policy)) if Arc::ptr_eq(&shared, &briefing) => policy,
            _ => {
                let params = if keys.is_empty() {
                    Ok(Params::default())
                } else {
                    Params::parse(keys)
                };
                params
                    .and_then(|params| registry.prepare(name, &params, &briefing))
                    .map_err(input)?
            }
        };
        last = Some((briefing, policy.clone()));
        Ok((policy, it.instance.clone()))
    };
    instances.iter().map(job).collect()
}

fn named(name: &str, runs: Vec<Done>) -> Vec<Run> {
    let name: Arc<str> = name.into();
    runs.into_iter()
        .map(|done| Run {
            done,
            name: name.clone(),
        })
        .collect()
}

/// Without the interpreter lock, and on `threads` threads or all that there are.
#[pyfunction]
pub(crate) fn run_built_in(
    py: Python<'_>,
    instances: Vec<PyRef<'_, Instance>>,
    name: &str,
    keys: &str,
    threads: Option<usize>,
) -> PyResult<Vec<Run>> {
    let jobs = jobs(&BUILT_IN, name, keys, &instances)?;
    let runs = match &jobs[..] {
        [job] if is_quick(&job.1) => vec![py.detach(|| Done::of(job)).map_err(to_python)?],
        _ => in_parallel(py, jobs, threads)?,
    };
    Ok(named(name, runs))
}

/// Refuses runs that do not fit in memory, and says how many of `threads` can work at once.
fn threads_that_fit(jobs: &[Job], threads: Option<usize>) -> PyResult<usize> {
    let options = Options::new();
    let needs = jobs
        .iter()
        .filter(|it| !is_quick(&it.1))
        .map(|(policy, it)| policy.memory_for(it));
    let (working, kept) = needs.fold((0, 0), |sum, it| (sum.0.max(it.0), sum.1 + it.1));
    let room = |threads: usize| options.check_room("this run", kept + threads as u64 * working);
    room(1).map_err(input)?;
    let wanted = threads.unwrap_or(options.threads()).clamp(1, 1024);
    Ok((1..=wanted).rfind(|&it| room(it).is_ok()).unwrap_or(1))
}

/// After a failure, each thread ends by itself once its instance is done. Ctrl-C ends them at once.
fn in_parallel(py: Python<'_>, jobs: Vec<Job>, threads: Option<usize>) -> PyResult<Vec<Done>> {
    let (threads, interrupt) = (threads_that_fit(&jobs, threads)?, Interrupt::default());
    let (count, shared) = (jobs.len(), Arc::new((jobs, AtomicUsize::new(0))));
    let (sender, mut receiver) = mpsc::channel();
    for _ in 0..threads.min(count) {
        let (shared, sender, interrupt) = (shared.clone(), sender.clone(), interrupt.clone());
        let work = move || {
            let (jobs, next) = &*shared;
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            let mut done = Vec::new();
            for (number, job) in numbers.map_while(|number| Some((number, jobs.get(number)?))) {
                let run = interrupt.watch(|| Done::of(job)).flatten();
                if run.is_err() {
                    next.store(count, Relaxed);
                }
                done.push((number, run));
            }
            let _ = sender.send(done);
        };
        thread::Builder::new().stack_size(STACK_BYTES).spawn(work)?;
    }
    drop(sender);
    let mut done: Vec<(usize, Result<_, Error>)> = Vec::with_capacity(count);
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(TICK)) {
            Ok(more) => done.extend(more),
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| {
                shared.1.store(count, Relaxed);
                interrupt.stop();
            })?,
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    done.sort_unstable_by_key(|it| it.0);
    let placed = |(number, run): (usize, Result<_, Error>)| {
        run.map_err(|error| RunError::new_err(format!("instance {number}: {error}")))
    };
    let runs: Vec<_> = done.into_iter().map(placed).collect::<PyResult<_>>()?;
    if runs.len() < count {
        return Err(RunError::new_err(
            "a thread panicked, which is a fault in tautlink",
        ));
    }
    Ok(runs)
}

/// A policy in Python, on this thread and in order.
#[pyfunction]
pub(crate) fn run_own(
    py: Python<'_>,
    instances: Vec<PyRef<'_, Instance>>,
    starter: Py<PyAny>,
    name: &str,
    keys: &str,
) -> PyResult<Vec<Run>> {
    const OWN: &str = "own";
    let mut registry = BUILT_IN.clone();
    policy::register(&mut registry, OWN, starter, policy::Stop::default()).map_err(to_python)?;
    let run = |job: Job| {
        py.check_signals()?;
        Done::in_detail(&job).map_err(to_python)
    };
    let jobs = jobs(&registry, OWN, keys, &instances)?;
    if !jobs.iter().all(|it| is_quick(&it.1)) {
        threads_that_fit(&jobs, Some(1))?;
    }
    let runs = jobs.into_iter().map(run);
    Ok(named(name, runs.collect::<PyResult<_>>()?))
}
