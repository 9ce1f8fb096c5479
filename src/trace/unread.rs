//! What stands for the readers in a build without the `traces` feature.

use super::{Arrival, Level, LevelColumns, Measure, PacketColumns, Trace, TraceRequest};
use crate::model::{Error, Time};

const LACKING: &str = "this program was built without tautlink's `traces` feature";

pub(super) fn packets(_: &TraceRequest, _: &PacketColumns) -> Result<Trace<Arrival>, Error> {
    Err(Error::invalid("file", LACKING))
}

pub(super) fn levels(_: &TraceRequest, _: &LevelColumns) -> Result<(Trace<Level>, Measure), Error> {
    Err(Error::invalid("file", LACKING))
}

pub(crate) fn date_of(_: Time) -> Option<String> {
    None
}
