//! What stands for the readers in a build without the `traces` feature.

use super::{Arrival, Level, LevelColumns, Measure, PacketColumns, Request, Trace};
use crate::config::Params;
use crate::model::{Error, Time};

/// No file gets as far as having one.
#[derive(Debug)]
pub(super) enum Dialect {}

pub(super) fn dialect(params: &Params) -> Result<Dialect, Error> {
    Err(params.error(
        "file",
        "this program was built without tautlink's `traces` feature",
    ))
}

pub(super) fn packets(request: &Request, _: &PacketColumns) -> Result<Trace<Arrival>, Error> {
    match request.dialect {}
}

pub(super) fn levels(request: &Request, _: LevelColumns) -> Result<(Trace<Level>, Measure), Error> {
    match request.dialect {}
}

pub(super) fn is_zone(_: &str) -> bool {
    true
}

pub(crate) fn date_of(_: Time) -> Option<String> {
    None
}
