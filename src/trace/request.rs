//! Which file a config names, and which of its rows.

use std::sync::Arc;

use super::column::Spec;
use super::dialect::Dialect;
use super::filter::Filter;
use super::{Trace, TraceFile};
use crate::config::{Dimension, Facts, Params};
use crate::model::Error;

/// The file that a table of the config names, and how to read it.
#[derive(Debug)]
pub(crate) struct TraceRequest {
    /// The path as written.
    pub name: String,
    pub(super) file: Arc<TraceFile>,
    pub(super) dialect: Dialect,
    pub(super) filters: Vec<Filter>,
    pub(super) trial: Option<Spec>,
}

impl TraceRequest {
    pub(super) fn read(params: &Params, name: &str, file: Arc<TraceFile>) -> Result<Self, Error> {
        let trial = Spec::read(params, "trial", Dimension::Ratio)?;
        let is_set = |key: &&str| match *key {
            "repeat" if matches!(params.flag(key), Ok(Some(false))) => false,
            _ => params.has(key) && params.peek(key) != Some("start"),
        };
        if let Some(key) = ["gap", "interval", "repeat", "window"]
            .into_iter()
            .find(is_set)
            .filter(|_| trial.is_some())
        {
            return Err(params.error(key, format!("`trial` gives each trial rows and times of its own, so `{key}` cannot go with it")));
        }
        Ok(Self {
            name: name.to_owned(),
            file,
            dialect: Dialect::read(params)?,
            filters: Filter::read(params)?,
            trial,
        })
    }

    pub(crate) fn describe<R>(
        &self,
        label: impl Into<String>,
        trace: &Trace<R>,
        facts: &mut Facts,
    ) {
        facts.add(label, format!("trace {}", self.name));
        facts.0.extend(trace.notes.facts.0.iter().cloned());
    }

    /// Adds the file's own warnings and `more`, each led by its name.
    pub(crate) fn warn<R>(
        &self,
        trace: &Trace<R>,
        more: impl IntoIterator<Item = String>,
        warnings: &mut Vec<String>,
    ) {
        let all = trace.notes.warnings.iter().cloned().chain(more);
        warnings.extend(all.map(|warning| format!("{}: {warning}", self.name)));
    }
}
