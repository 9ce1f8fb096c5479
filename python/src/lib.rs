//! `tautlink._native`. It uses the library's public API alone, and `../tautlink` gives it its face.

mod arrays;
mod campaign;
mod environment;
mod errors;
mod figure;
mod link;
mod policy;
mod runs;
mod view;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

/// The whole command line. It gives the exit status.
#[pyfunction]
fn main(py: Python<'_>, script: PathBuf, arguments: Vec<OsString>) -> u8 {
    py.detach(|| tautlink::main_in_script(tautlink::Registry::new(), &script, arguments))
}

/// Each built-in policy's name and rule.
#[pyfunction]
fn policies() -> Vec<(String, String)> {
    let registry = tautlink::Registry::new();
    let listings = registry.listings().iter();
    listings
        .map(|it| (it.name().to_owned(), it.summary().to_owned()))
        .collect()
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        campaign::{Campaign, Results},
        environment::Episodes,
        errors::{InputError, RunError},
        link::{Instance, Radio, check_size, in_si_units},
        main, policies,
        runs::{Run, run_built_in, run_own},
        view::{Action, Packet, View},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
