//! A campaign, and what it found.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::{self, ThreadId};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tautlink::{
    Briefing, Config, Error, FigureOptions, Goal, Options, Progress, Registry, Store, Study,
};

use crate::arrays;
use crate::errors::{input, to_python};
use crate::figure::{Drawn, Look, drawn};
use crate::link::Instance;
use crate::policy::{self, Stop};

#[pyclass(frozen, module = "tautlink._native")]
pub(crate) struct Campaign {
    pub campaign: Arc<tautlink::Campaign>,
    config: Config,
    registry: Registry,
    stop: Stop,
    /// That of the point that was last drawn from.
    briefing: Mutex<Option<(usize, Arc<Briefing>)>>,
}

/// Listens for Ctrl-C, and keeps the warnings.
struct Listener<'a> {
    caller: ThreadId,
    stop: &'a Stop,
    interruption: OnceLock<PyErr>,
    warnings: Mutex<Vec<String>>,
}

impl Progress for Listener<'_> {
    fn warn(&self, message: &str) {
        self.warnings
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(message.to_owned());
    }

    fn is_cancelled(&self) -> bool {
        if thread::current().id() == self.caller
            && let Err(exception) = Python::attach(|py| py.check_signals())
        {
            self.interruption.get_or_init(|| exception);
            self.stop.store(true, Relaxed);
        }
        self.interruption.get().is_some()
    }
}

#[pymethods]
impl Campaign {
    /// It reads the file at `path`, or else `text`. Each of `policies` has a name and a starter.
    #[new]
    fn new(
        py: Python<'_>,
        path: Option<PathBuf>,
        text: &str,
        settings: Vec<(String, String)>,
        trials: Option<u64>,
        policies: Vec<(String, Py<PyAny>)>,
    ) -> PyResult<Self> {
        let mut config = path
            .map_or_else(|| Config::parse(text), Config::load)
            .map_err(input)?;
        for (key, value) in settings {
            config.set(&key, value);
        }
        for (name, ..) in &policies {
            config.add_policy(name);
        }
        if let Some(trials) = trials {
            config.set_trials(trials);
        }
        let (mut registry, stop) = (Registry::new(), Stop::default());
        for (name, starter) in policies {
            policy::register(&mut registry, &name, starter, stop.clone()).map_err(input)?;
        }
        let campaign = py
            .detach(|| tautlink::Campaign::new(&config, &registry))
            .map_err(to_python)?;
        Ok(Self {
            campaign: Arc::new(campaign),
            config,
            registry,
            stop,
            briefing: Mutex::default(),
        })
    }

    /// Its name, points, trials, policies and warnings.
    fn outline(&self) -> (&str, usize, u64, Vec<&str>, Vec<String>) {
        let it = &self.campaign;
        (
            it.name(),
            it.points(),
            it.trials(),
            it.policies().collect(),
            it.warnings().to_vec(),
        )
    }

    fn id(&self) -> &str {
        self.campaign.id()
    }

    fn describe(&self) -> PyResult<String> {
        self.campaign
            .describe()
            .collect::<Result<_, _>>()
            .map_err(to_python)
    }

    fn instance(&self, point: usize, trial: u64) -> PyResult<Instance> {
        check_room(&self.campaign, 1)?;
        let instance = self.campaign.instance(point, trial).map_err(input)?;
        let mut last = self.briefing.lock().unwrap_or_else(PoisonError::into_inner);
        if last.as_ref().is_none_or(|it| it.0 != point) {
            *last = Some((
                point,
                Arc::new(self.campaign.briefing(point).map_err(input)?),
            ));
        }
        Ok(Instance {
            instance,
            briefing: last.as_ref().map(|it| it.1.clone()),
        })
    }

    fn run(
        &self,
        py: Python<'_>,
        out: Option<PathBuf>,
        threads: Option<usize>,
        report: bool,
        overwrite: bool,
        reuse: bool,
    ) -> PyResult<Results> {
        let (results, warnings) = work(py, &self.stop, threads, |options| {
            let options = options.with_report(report);
            let results = match out {
                Some(out) => self.campaign.run_into(
                    &Store::new(out).with_overwrite(overwrite).with_reuse(reuse),
                    &options,
                ),
                None => self.campaign.run(&options),
            }?;
            results.check_certificates().map(|()| results)
        })?;
        Ok(Results { results, warnings })
    }

    /// `answer.json`, what was tried, and the text.
    fn tune<'py>(
        &self,
        py: Python<'py>,
        subject: Subject,
        what: &str,
        maximizes: bool,
        ranges: Vec<[String; 3]>,
        conditions: Vec<String>,
    ) -> PyResult<(String, Bound<'py, PyDict>, String)> {
        let goal = if maximizes {
            Goal::maximize(what)
        } else {
            Goal::minimize(what)
        };
        let goal = ranges
            .iter()
            .fold(goal, |goal, [key, low, high]| goal.vary(key, low, high));
        let goal = conditions.iter().fold(goal, |goal, it| goal.subject_to(it));
        let (answer, _) = work(py, &self.stop, subject.threads, |options| {
            let answer = self.study(&subject).tune(&goal, &options)?;
            subject
                .out
                .iter()
                .try_for_each(|out| answer.write(out.join(answer.name()).join("tune")))?;
            Ok(answer)
        })?;
        Ok((
            answer.to_json(),
            arrays::table(py, answer.tried())?,
            answer.to_string(),
        ))
    }

    /// The table, the figure, the warnings and the text.
    fn sensitivity<'py>(
        &self,
        py: Python<'py>,
        subject: Subject,
        column: Option<&str>,
        look: Look,
    ) -> PyResult<(Bound<'py, PyDict>, Drawn, Vec<String>, String)> {
        let ((found, figure), _) = work(py, &self.stop, subject.threads, |options| {
            let look = look.options()?;
            let found = self.study(&subject).sensitivity(column, &options)?;
            let figure = found.figure(&look)?;
            if let Some(folder) = subject
                .out
                .as_ref()
                .map(|out| out.join(found.name()).join("sensitivity"))
            {
                found.write(&folder)?;
                ["svg", "png", "pdf"].iter().try_for_each(|it| {
                    figure.save(folder.join("sensitivity").with_extension(it))
                })?;
            }
            Ok((found, drawn(&figure)?))
        })?;
        Ok((
            arrays::table(py, &found.table())?,
            figure,
            found.warnings().to_vec(),
            found.to_string(),
        ))
    }
}

/// Trials that take fewer bytes than this in all are not worth asking the system about.
const LITTLE: u64 = 16 << 20;

/// Refuses to hold this many of a campaign's trials at once, if they do not fit in memory.
pub(crate) fn check_room(campaign: &tautlink::Campaign, trials: usize) -> PyResult<()> {
    match campaign
        .memory_per_trial()
        .max(4_096)
        .saturating_mul(trials as u64)
    {
        ..LITTLE => Ok(()),
        bytes => Options::new()
            .check_room("drawing these trials", bytes)
            .map_err(input),
    }
}

/// What `tune` and `sensitivity` share.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Subject {
    policy: String,
    point: Option<usize>,
    out: Option<PathBuf>,
    threads: Option<usize>,
}

impl Campaign {
    fn study(&self, subject: &Subject) -> Study {
        let study = Study::new(&self.config, &self.registry, &subject.policy);
        subject.point.into_iter().fold(study, Study::at_point)
    }
}

/// Does a long job without the interpreter's lock, and gives its warnings too.
fn work<T: Send>(
    py: Python<'_>,
    stop: &Stop,
    threads: Option<usize>,
    job: impl FnOnce(Options) -> Result<T, Error> + Send,
) -> PyResult<(T, Vec<String>)> {
    stop.store(false, Relaxed);
    let listener = Listener {
        caller: thread::current().id(),
        stop,
        interruption: OnceLock::new(),
        warnings: Mutex::default(),
    };
    let done = py.detach(|| {
        job(threads.into_iter().fold(
            Options::new().with_progress(&listener),
            Options::with_threads,
        ))
    });
    if let Some(exception) = listener.interruption.into_inner() {
        return Err(exception);
    }
    Ok((
        done.map_err(to_python)?,
        listener
            .warnings
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner),
    ))
}

#[pyclass(frozen, module = "tautlink._native")]
pub(crate) struct Results {
    results: tautlink::Results,
    warnings: Vec<String>,
}

#[pymethods]
impl Results {
    #[staticmethod]
    fn open(py: Python<'_>, folder: PathBuf, max_miss: Option<f64>) -> PyResult<Self> {
        let open = |options: Options| {
            let options = max_miss.map_or(Ok(options), |it| options.with_max_miss(it))?;
            tautlink::Results::open(folder, &options)
        };
        let (results, warnings) = work(py, &Stop::default(), None, open)?;
        Ok(Self { results, warnings })
    }

    fn table<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyDict>> {
        let table = match name {
            "summary" => Ok(self.results.summary()),
            "trials" => py.detach(|| self.results.trials()),
            "pairs" => py.detach(|| self.results.pairs()),
            "users" => py.detach(|| self.results.users()),
            "flows" => py.detach(|| self.results.flows()),
            _ => return Err(input(format!("a campaign has no table {name:?}"))),
        };
        arrays::table(py, &table.map_err(to_python)?)
    }

    fn text(&self) -> String {
        self.results.to_string()
    }

    fn warnings(&self) -> Vec<String> {
        [self.warnings.clone(), self.results.warnings()].concat()
    }

    #[staticmethod]
    fn figure_names() -> Vec<&'static str> {
        tautlink::Figure::names()
    }

    /// Without a `look`, as the report has it.
    fn figure(&self, py: Python<'_>, name: &str, look: Option<Look>) -> PyResult<Drawn> {
        let options = look.map_or(Ok(FigureOptions::screen()), |it| it.options());
        py.detach(|| drawn(&self.results.figure(name, &options?)?))
            .map_err(to_python)
    }

    fn plot(&self, py: Python<'_>, x: &str, y: &str, look: Look) -> PyResult<Drawn> {
        py.detach(|| drawn(&self.results.plot(x, y, &look.options()?)?))
            .map_err(to_python)
    }
}
