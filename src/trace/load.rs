//! Loading each trace once, for all the points of a sweep.

use std::sync::Arc;

use super::file::TraceFile;
use super::{
    Arrival, Level, LevelColumns, PacketColumns, Summary, Totals, Trace, TraceRequest, read,
};
use crate::config::Params;
use crate::model::Error;
use crate::support::memo::Memo;
use crate::support::threads::with_helper;
use crate::support::words;

#[derive(Debug, Default)]
pub(crate) struct TraceFiles {
    /// Both by the path as written.
    opened: Memo<TraceFile>,
    hashes: Memo<String>,
    packets: Memo<(Trace<Arrival>, Totals)>,
    levels: Memo<(Trace<Level>, Summary)>,
}

type Loaded<T> = Result<(TraceRequest, Arc<T>), Error>;

impl TraceFiles {
    /// Each trace's path as written, and its SHA-256.
    pub(crate) fn hashes(&self) -> Vec<(String, String)> {
        let known = self.hashes.known();
        known
            .iter()
            .map(|(written, hash)| (written.clone(), hash.to_string()))
            .collect()
    }

    pub(crate) fn packets(
        &self,
        params: &Params,
        columns: &PacketColumns,
    ) -> Loaded<(Trace<Arrival>, Totals)> {
        self.load(params, &self.packets, columns, |request| {
            let mut trace = read::packets(request, columns)?;
            let totals = Totals::of(&trace.rows);
            if columns.has_sizes() {
                let bytes = words::precise_quantity(totals.bits as f64 / 8.0, "B");
                let total = format!("{} bits ({bytes})", totals.bits);
                trace.notes.facts.detail("total", total);
            }
            if trace.rows.is_empty() {
                trace.notes.warnings.push("it has no packets".to_owned());
            }
            Ok((trace, totals))
        })
    }

    pub(crate) fn levels(&self, params: &Params) -> Loaded<(Trace<Level>, Summary)> {
        self.levels_in(params, LevelColumns::read(params)?)
    }

    pub(crate) fn harvest(&self, params: &Params) -> Loaded<(Trace<Level>, Summary)> {
        self.levels_in(params, LevelColumns::of_a_harvest(params)?)
    }

    fn levels_in(&self, params: &Params, columns: LevelColumns) -> Loaded<(Trace<Level>, Summary)> {
        self.load(params, &self.levels, &columns, |request| {
            let (trace, measure) = read::levels(request, &columns)?;
            let summary = Summary::of(measure, &trace);
            Ok((trace, summary))
        })
    }

    /// What `read` makes of the file's `columns`, from `known` if it is there. The file is hashed meanwhile.
    fn load<T>(
        &self,
        params: &Params,
        known: &Memo<T>,
        columns: impl std::fmt::Debug,
        read: impl FnOnce(&TraceRequest) -> Result<T, Error>,
    ) -> Loaded<T> {
        let name = params.required("file", Params::text)?;
        let open = || TraceFile::new(&params.path_to(&name));
        let file = self.opened.get(name.clone(), open);
        let request = TraceRequest::read(params, &name, file.map_err(|it| params.locate(it))?)?;
        let hash = || self.hashes.get(name.clone(), || request.file.sha256());
        let key = format!("{request:?} {columns:?}");
        let loaded = known.get(key, || with_helper(|| drop(hash()), || read(&request)));
        params.resolve_file("file", &name, &hash().map_err(|it| params.locate(it))?);
        // A fault in a row has its own place. Any other is shown at the line that can mend it.
        let located = |error: Error| match error.key() {
            None => error,
            Some("file") => params.locate(error),
            Some(key) => {
                let key = if params.has(key) { key } else { "file" };
                params.error(key, error.within(&name).to_string())
            }
        };
        Ok((request, loaded.map_err(located)?))
    }
}
