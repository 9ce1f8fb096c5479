//! The readers. Each format yields rows of cells, from which one path finds columns, units and times.

mod archive;
mod capture;
mod clock;
mod dates;
mod doubts;
mod form;
mod formats;
mod harvest;
mod heading;
mod jumps;
mod known;
mod levels;
mod moment;
mod names;
mod number;
mod packets;
mod quantities;
mod remark;
mod row;
mod scan;
mod senders;
mod sheet;
mod source;
mod table;
mod tally;
mod unpack;
mod zone;

use super::{Arrival, Level, LevelColumns, Measure, PacketColumns, Trace, TraceRequest};
use crate::model::{Error, Time};
use form::Form;
use sheet::Sheet;

pub(super) fn packets(
    request: &TraceRequest,
    columns: &PacketColumns,
) -> Result<Trace<Arrival>, Error> {
    match unpack::source(request)? {
        source if source.form == Form::Capture => capture::packets(request, &source, columns),
        source => formats::read(&source, &request.dialect, |table| {
            packets::load(Sheet::open(request, table)?, columns.clone())
        }),
    }
}

pub(super) fn levels(
    request: &TraceRequest,
    columns: &LevelColumns,
) -> Result<(Trace<Level>, Measure), Error> {
    match unpack::source(request)? {
        source if source.form == Form::Capture && columns.expected[0].is_harvested() => {
            Err(request
                .file
                .error("this is a capture, which tells of no harvest"))
        }
        source if source.form == Form::Capture => capture::levels(request, &source, columns),
        source => formats::read(&source, &request.dialect, |table| {
            levels::load(Sheet::open(request, table)?, columns.clone())
        }),
    }
}

/// The date that lies `time` after the start of 1970.
pub(crate) fn date_of(time: Time) -> Option<String> {
    let date = jiff::Timestamp::from_nanosecond(time.as_nanos().into());
    date.ok().map(|date| date.to_string())
}
