//! What a policy in Python sees and answers. The names are the line protocol's.

use pyo3::exceptions::{PyKeyError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyString, PyTuple, PyType};
use tautlink::Reply;

use crate::errors::input;

/// A view's or a packet's fields as a plain object, which is what each pickles to.
fn plain<'py>(of: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyTuple>> {
    let (py, fields) = (of.py(), PyDict::new(of.py()));
    for name in of.dir()?.iter().map(|it| it.to_string()).filter(|it| {
        !it.starts_with('_')
            && (it != "users"
                || of
                    .getattr("_users")
                    .is_ok_and(|all| all.len().is_ok_and(|it| it > 0)))
    }) {
        fields.set_item(&name, of.getattr(&name)?)?;
    }
    (py.import("types")?.getattr("SimpleNamespace")?, (), fields).into_pyobject(py)
}

/// So that a program's `request["gain"]` works as it is.
fn item<'py>(of: &Bound<'py, PyAny>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    of.getattr(name)
        .map_err(|_| PyKeyError::new_err(name.to_owned()))
}

tautlink::define_request! {
    /// A packet, with its unsent bits as `left`.
    #[pyclass(frozen, get_all, module = "tautlink")]
    #[derive(Clone, Copy, Debug)]
    pub(crate) struct Packet;

    /// What a causal policy knows at one decision. It is a copy, and may be kept.
    #[pyclass(frozen, get_all, module = "tautlink")]
    pub(crate) struct View {
        id: u64,
        start: Py<PyAny>,
        _users: Vec<Py<View>>,
        user: usize,
        mean_gain: f64,
        stored_j: Option<f64>,
        harvest_w: Option<f64>,
    }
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

impl View {
    pub(crate) fn with_users(
        py: Python<'_>,
        view: &tautlink::View<'_>,
        id: u64,
        start: &Py<PyAny>,
    ) -> PyResult<Self> {
        let of = |it: &tautlink::View<'_>, users| {
            Self::of(
                it,
                id,
                start.clone_ref(py),
                users,
                it.user_number(),
                it.mean_gain(),
                it.stored_j(),
                it.harvest_w(),
            )
        };
        let own = |it| Py::new(py, of(&it, Vec::new()));
        let users = view
            .users()
            .filter(|_| view.user_count() > 1)
            .map(own)
            .collect::<PyResult<_>>()?;
        Ok(of(view, users))
    }
}

#[pymethods]
impl View {
    /// The same decision, as it describes each user.
    #[getter]
    fn users(this: &Bound<'_, Self>) -> Vec<Py<Self>> {
        match &this.get()._users[..] {
            [] => vec![this.clone().unbind()],
            all => all.iter().map(|it| it.clone_ref(this.py())).collect(),
        }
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

/// NumPy would give a `timedelta64`'s count of whatever unit it has.
fn seconds(span: &Bound<'_, PyAny>) -> PyResult<Option<f64>> {
    if span.is_none() || span.is_instance_of::<PyFloat>() {
        return span.extract();
    }
    let keys = span.py().import("tautlink._keys")?;
    keys.call_method1("seconds", (span,))?.extract()
}

/// What the radio does until the next decision.
#[pyclass(frozen, eq, module = "tautlink")]
#[derive(PartialEq)]
pub(crate) struct Action(Reply);

macro_rules! define_methods {
    ($($name:ident: $type:ty = ($($default:tt)+) $(in $reader:ident)?,)*) => {
        #[pymethods]
        impl Action {
            #[new]
            #[pyo3(signature = (rate = 0.0, $($name = $($default)+),*))]
            #[allow(clippy::too_many_arguments)]
            fn new(rate: f64, $($(#[pyo3(from_py_with = $reader)])? $name: $type),*) -> PyResult<Self> {
                let reply = Reply { rate, $($name),* };
                if reply.assumed_gain.is_some() && reply.power.is_some() {
                    return Err(input("give `assumed_gain` or `power`, not both"));
                }
                Ok(Self(reply))
            }

            #[getter]
            fn rate(&self) -> f64 {
                self.0.rate
            }

            $(#[getter]
            fn $name(&self) -> $type {
                self.0.$name.clone()
            })*

            fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, Bound<'py, PyTuple>)> {
                let fields = (self.0.rate, $(&self.0.$name),*);
                Ok((py.get_type::<Self>(), fields.into_pyobject(py)?))
            }

            fn __repr__(&self) -> String {
                format!("{:?}", self.0).replacen("Reply", "Action", 1)
            }
        }
    };
}
tautlink::with_reply_fields!(define_methods);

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
    Ok(own.0.clone())
}
