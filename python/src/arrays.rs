//! Columns to and from NumPy, through the buffer protocol.

use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};
use tautlink::{Column, Table};

use crate::errors::input;

pub(crate) fn read<T: Element>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    PyBuffer::get(array)?.to_vec(array.py())
}

/// `array` must have just the room for `values`.
pub(crate) fn fill<T: Element>(array: &Bound<'_, PyAny>, values: &[T]) -> PyResult<()> {
    PyBuffer::get(array)?
        .copy_from_slice(array.py(), values)
        .map_err(input)
}

fn of_words<'py>(
    py: Python<'py>,
    words: impl Iterator<Item = [u8; 8]> + Clone,
    kind: &str,
) -> PyResult<Bound<'py, PyAny>> {
    let bytes = PyByteArray::new_with(py, 8 * words.clone().count(), |bytes| {
        let places = bytes.chunks_exact_mut(8);
        places
            .zip(words)
            .for_each(|(place, word)| place.copy_from_slice(&word));
        Ok(())
    })?;
    py.import("numpy")?
        .call_method1("frombuffer", (bytes, kind))
}

pub(crate) fn numbers(
    py: Python<'_>,
    values: impl Iterator<Item = f64> + Clone,
) -> PyResult<Bound<'_, PyAny>> {
    of_words(py, values.map(f64::to_ne_bytes), "float64")
}

pub(crate) fn counts(
    py: Python<'_>,
    values: impl Iterator<Item = u64> + Clone,
) -> PyResult<Bound<'_, PyAny>> {
    // Signed, so that a difference of two counts is what it seems.
    let fits = values.clone().all(|it| i64::try_from(it).is_ok());
    of_words(
        py,
        values.map(u64::to_ne_bytes),
        if fits { "int64" } else { "uint64" },
    )
}

/// A dict of arrays.
pub(crate) fn table<'py>(py: Python<'py>, table: &Table) -> PyResult<Bound<'py, PyDict>> {
    let (columns, numpy) = (PyDict::new(py), py.import("numpy")?);
    for name in table.names() {
        let array = match table.column(name) {
            Some(Column::Counts(values)) => counts(py, values.iter().copied())?,
            Some(Column::Numbers(values)) => numbers(py, values.iter().copied())?,
            Some(Column::Flags(values)) => numpy.call_method1("array", (values, "bool"))?,
            _ => numpy.call_method1("array", (table.texts(name).unwrap_or_default(), "str"))?,
        };
        columns.set_item(name, array)?;
    }
    Ok(columns)
}

/// A dict of the values in the first row.
pub(crate) fn row<'py>(py: Python<'py>, table: &Table) -> PyResult<Bound<'py, PyDict>> {
    let cells = PyDict::new(py);
    for name in table.names() {
        match table.column(name) {
            Some(Column::Counts(values)) => cells.set_item(name, values[0])?,
            Some(Column::Numbers(values)) => cells.set_item(name, values[0])?,
            _ => cells.set_item(name, table.texts(name).map(|texts| texts[0]))?,
        }
    }
    Ok(cells)
}
