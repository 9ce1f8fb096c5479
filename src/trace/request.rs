//! Which file a config names, and which of its rows.

use std::sync::Arc;

use super::column::Spec;
use super::filter::Filter;
use super::read::{self, Dialect};
use super::{Trace, TraceFile, TraceFiles};
use crate::config::{Dimension, Facts, Params};
use crate::memo::Memo;
use crate::model::Error;
use crate::threads::with_helper;

/// The file that a table of the config names, and how to read it.
#[derive(Debug)]
pub(crate) struct Request {
    /// The path as written.
    pub name: String,
    file: Arc<TraceFile>,
    pub(super) dialect: Dialect,
    pub(super) filters: Vec<Filter>,
    pub(super) trial: Option<Spec>,
}

impl Request {
    pub(crate) fn read(params: &Params, files: &TraceFiles) -> Result<Self, Error> {
        let name = params.required("file", Params::text)?;
        let file = files
            .opened
            .get(name.clone(), || TraceFile::new(&params.path_to(&name)))
            .map_err(|error| params.locate(error))?;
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
            name,
            file,
            dialect: read::dialect(params)?,
            filters: Filter::read(params)?,
            trial,
        })
    }

    pub(super) fn file(&self) -> &TraceFile {
        &self.file
    }

    /// What `read` makes of the file's `columns`, from `known` if it is there. The file is hashed meanwhile.
    pub(super) fn load<T>(
        &self,
        params: &Params,
        (files, known): (&TraceFiles, &Memo<T>),
        columns: impl std::fmt::Debug,
        read: impl FnOnce() -> Result<T, Error>,
    ) -> Result<Arc<T>, Error> {
        let (name, file) = (&self.name, &self.file);
        let key = format!(
            "{:?} {:?} {:?} {:?} {columns:?}",
            file.path, self.dialect, self.filters, self.trial
        );
        let hash = || files.hashes.get(name.clone(), || file.sha256());
        let loaded = known.get(key, || with_helper(|| drop(hash()), read));
        params.resolve_file("file", name, &hash().map_err(|error| params.locate(error))?);
        loaded.map_err(|error| self.locate(params, error))
    }

    /// A fault in loading, at the config's line that can mend it. One in a row has its own place.
    fn locate(&self, params: &Params, error: Error) -> Error {
        match error.key() {
            None => error,
            Some("file") => params.locate(error),
            Some(key) => params.error(
                if params.has(key) { key } else { "file" },
                error.within(&self.name).to_string(),
            ),
        }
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
