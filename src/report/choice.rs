//! One of some names, as the caller typed it.

use crate::config::suggestion;
use crate::model::Error;
use crate::support::words::excerpt;

/// The place of `name` among the `known`.
pub(super) fn find(name: &str, known: &[&str], what: &str) -> Result<usize, Error> {
    known
        .iter()
        .position(|it| it.eq_ignore_ascii_case(name))
        .ok_or_else(|| {
            Error::input(format!(
                "there is no {what} {:?}{} (the choices are {})",
                excerpt(name),
                suggestion(name, known.iter().copied()),
                known.join(", ")
            ))
        })
}
