//! The traces that the points of a sweep share.

use super::{Arrival, Level, Summary, Totals, Trace, TraceFile};
use crate::memo::Memo;

/// Each is loaded once for all the points that use it.
#[derive(Debug, Default)]
pub(crate) struct TraceFiles {
    /// Both by the path as written.
    pub(super) opened: Memo<TraceFile>,
    pub(super) hashes: Memo<String>,
    pub(super) packets: Memo<(Trace<Arrival>, Totals)>,
    pub(super) levels: Memo<(Trace<Level>, Summary)>,
}

impl TraceFiles {
    /// Each trace's path as written, and its SHA-256.
    pub(crate) fn hashes(&self) -> Vec<(String, String)> {
        self.hashes
            .known()
            .iter()
            .map(|(written, hash)| (written.clone(), hash.to_string()))
            .collect()
    }
}
