//! What a policy in Python sees and answers. The names are the line protocol's.

use std::sync::Arc;

use pyo3::exceptions::{PyKeyError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyString, PyTuple, PyType};
use tautlink::{Radio, Reply, RestState, Time};

use crate::errors::input;

/// A view's or a packet's fields as a plain object, which is what each pickles to.
fn plain<'py>(of: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyTuple>> {
    let (py, fields) = (of.py(), PyDict::new(of.py()));
    for name in of
        .dir()?
        .iter()
        .map(|it| it.to_string())
        .filter(|it| !it.starts_with('_'))
    {
        fields.set_item(&name, of.getattr(&name)?)?;
    }
    (py.import("types")?.getattr("SimpleNamespace")?, (), fields).into_pyobject(py)
}

/// So that a program's `request["gain"]` works as it is.
fn item<'py>(of: &Bound<'py, PyAny>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    of.getattr(name)
        .map_err(|_| PyKeyError::new_err(name.to_owned()))
}

/// A packet, with its unsent bits as `left`.
#[pyclass(frozen, get_all, module = "tautlink")]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Packet {
    arrival: f64,
    deadline: f64,
    due_in: f64,
    bits: u64,
    left: f64,
    flow: usize,
    partial: bool,
}

#[pymethods]
impl Packet {
    fn __getitem__<'py>(this: &Bound<'py, Self>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        item(this, name)
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyTuple>> {
        plain(this)
    }

    fn __repr__(&self) -> String {
        format!("{self:?}")
    }
}

/// What all the views of a trial share.
pub(crate) struct Trial {
    pub radio: Radio,
    pub start: Py<PyAny>,
}

/// What a causal policy knows at one decision. It is a copy, and may be kept.
#[pyclass(frozen, module = "tautlink")]
pub(crate) struct View {
    #[pyo3(get)]
    id: u64,
    #[pyo3(get)]
    now: f64,
    #[pyo3(get)]
    gain: f64,
    #[pyo3(get)]
    gain_age: Option<f64>,
    #[pyo3(get)]
    is_on: bool,
    #[pyo3(get)]
    wake_delay: f64,
    #[pyo3(get)]
    required_rate: f64,
    #[pyo3(get)]
    failed_bits: f64,
    #[pyo3(get)]
    spent_j: f64,
    #[pyo3(get)]
    missed: u64,
    #[pyo3(get)]
    waiting: Vec<Packet>,
    #[pyo3(get)]
    arrived: Vec<Packet>,
    #[pyo3(get)]
    packets_ahead: Vec<Packet>,
    #[pyo3(get)]
    gain_changes: Vec<(f64, f64)>,
    #[pyo3(get)]
    gains_ahead: Vec<(f64, f64)>,
    state: RestState,
    trial: Arc<Trial>,
}

impl View {
    pub(crate) fn of(view: &tautlink::View<'_>, id: u64, trial: Arc<Trial>) -> Self {
        let packet = |(it, left): (tautlink::Packet, f64)| Packet {
            arrival: it.arrival().as_secs(),
            deadline: it.deadline().as_secs(),
            due_in: (it.deadline() - view.now()).as_secs(),
            bits: it.bits(),
            left,
            flow: it.flow(),
            partial: it.is_partial(),
        };
        let whole = |all: &[tautlink::Packet]| {
            all.iter()
                .map(|&it| packet((it, it.bits() as f64)))
                .collect()
        };
        let in_secs = |(time, gain): (Time, f64)| (time.as_secs(), gain);
        Self {
            id,
            now: view.now().as_secs(),
            gain: view.gain(),
            gain_age: view.gain_age().map(Time::as_secs),
            is_on: view.is_on(),
            wake_delay: view.wake_delay().as_secs(),
            required_rate: view.required_rate(),
            failed_bits: view.failed_bits(),
            spent_j: view.spent_j(),
            missed: view.missed(),
            waiting: view.waiting().map(packet).collect(),
            arrived: whole(view.arrived()),
            packets_ahead: whole(view.packets_ahead()),
            gain_changes: view.gain_changes().map(in_secs).collect(),
            gains_ahead: view.gains_ahead().map(in_secs).collect(),
            state: view.state(),
            trial,
        }
    }
}

#[pymethods]
impl View {
    #[getter]
    fn start(&self) -> &Py<PyAny> {
        &self.trial.start
    }

    #[getter]
    fn state(&self) -> &str {
        match self.state {
            RestState::Asleep(index) => self.trial.radio.sleep_states()[index].name(),
            _ => "idle",
        }
    }

    #[getter]
    fn efficient_rate(&self) -> f64 {
        self.trial.radio.efficient_rate(self.gain)
    }

    #[getter]
    fn max_rate(&self) -> f64 {
        self.trial.radio.max_rate(self.gain)
    }

    fn __getitem__<'py>(this: &Bound<'py, Self>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        item(this, name)
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyTuple>> {
        plain(this)
    }

    fn __repr__(&self) -> String {
        format!(
            "<View at {} s: gain {}, {} waiting>",
            self.now,
            self.gain,
            self.waiting.len()
        )
    }
}

/// What the radio does until the next decision.
#[pyclass(frozen, get_all, eq, module = "tautlink")]
#[derive(Debug, PartialEq)]
pub(crate) struct Action {
    rate: f64,
    for_secs: Option<f64>,
    review_in: Option<f64>,
    rest: Option<String>,
    wake: bool,
    probe: bool,
    assumed_gain: Option<f64>,
    power: Option<f64>,
    drop: Vec<usize>,
}

/// NumPy would give a `timedelta64`'s count of whatever unit it has.
fn seconds(span: Option<Bound<'_, PyAny>>) -> PyResult<Option<f64>> {
    let read = |it: Bound<'_, PyAny>| match it.is_instance_of::<PyFloat>() {
        true => it.extract(),
        false => (it
            .py()
            .import("tautlink._keys")?
            .call_method1("seconds", (it,))?)
        .extract(),
    };
    span.map(read).transpose()
}

#[pymethods]
impl Action {
    #[new]
    #[pyo3(signature = (rate=0.0, for_secs=None, review_in=None, rest=None, wake=false, probe=false, assumed_gain=None, power=None, drop=Vec::new()))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        rate: f64,
        for_secs: Option<Bound<'_, PyAny>>,
        review_in: Option<Bound<'_, PyAny>>,
        rest: Option<String>,
        wake: bool,
        probe: bool,
        assumed_gain: Option<f64>,
        power: Option<f64>,
        drop: Vec<usize>,
    ) -> PyResult<Self> {
        if assumed_gain.is_some() && power.is_some() {
            return Err(input("give `assumed_gain` or `power`, not both"));
        }
        Ok(Self {
            rate,
            for_secs: seconds(for_secs)?,
            review_in: seconds(review_in)?,
            rest,
            wake,
            probe,
            assumed_gain,
            power,
            drop,
        })
    }

    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyType>, Bound<'py, PyTuple>)> {
        let fields = (
            self.rate,
            self.for_secs,
            self.review_in,
            &self.rest,
            self.wake,
            self.probe,
            self.assumed_gain,
            self.power,
            &self.drop,
        );
        Ok((py.get_type::<Self>(), fields.into_pyobject(py)?))
    }

    fn __repr__(&self) -> String {
        format!("{self:?}")
    }
}

/// A policy's answer, which is a rate or an action.
pub(crate) fn reply(answer: &Bound<'_, PyAny>) -> PyResult<Reply> {
    let Ok(own) = answer.cast::<Action>().map(Bound::get) else {
        let is_number = !answer.is_instance_of::<PyBool>() && !answer.is_instance_of::<PyString>();
        let rate = answer.extract().ok().filter(|_| is_number);
        return rate
            .map(|rate| Reply {
                rate,
                ..Reply::default()
            })
            .ok_or_else(|| {
                PyTypeError::new_err(format!(
                    "a policy returns a rate or a tautlink.Action, not {answer:?}"
                ))
            });
    };
    Ok(Reply {
        rate: own.rate,
        for_secs: own.for_secs,
        review_in: own.review_in,
        rest: own.rest.clone(),
        wake: own.wake,
        probe: own.probe,
        assumed_gain: own.assumed_gain,
        power: own.power,
        drop: own.drop.clone(),
    })
}
