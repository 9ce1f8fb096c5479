//! The readers of each format. All yield the same rows.

mod archive;
mod capture;
mod clock;
mod dates;
mod doubts;
mod form;
mod formats;
mod jumps;
mod levels;
mod names;
mod packets;
mod quantities;
mod sheet;
mod source;
mod tally;
mod text;
mod zone;

use super::{Arrival, Level, LevelColumns, Measure, PacketColumns, Request, Trace};
use crate::config::Params;
use crate::model::{Error, Time};
use form::Form;
use sheet::Sheet;
use source::Source;
use text::{Header, Mark, Separator};

pub(super) use text::Dialect;
pub(super) use zone::is_zone;

pub(super) fn packets(request: &Request, columns: &PacketColumns) -> Result<Trace<Arrival>, Error> {
    match Source::of(request)? {
        source if source.form == Form::Capture => capture::packets(request, &source, columns),
        source => packets::load(request, Sheet::open(request, &source)?, columns.clone()),
    }
}

pub(super) fn levels(
    request: &Request,
    columns: LevelColumns,
) -> Result<(Trace<Level>, Measure), Error> {
    match Source::of(request)? {
        source if source.form == Form::Capture => capture::levels(request, &source, &columns),
        source => levels::load(request, Sheet::open(request, &source)?, columns),
    }
}

/// The date that lies `time` after the start of 1970.
pub(crate) fn date_of(time: Time) -> Option<String> {
    let date = jiff::Timestamp::from_nanosecond(time.as_nanos().into());
    date.ok().map(|date| date.to_string())
}

pub(super) fn dialect(params: &Params) -> Result<Dialect, Error> {
    let separator = params.text("separator")?.map(|text| {
        let is_it = |separator: &Separator| {
            text == separator.symbol()
                || text
                    .trim_end_matches('s')
                    .eq_ignore_ascii_case(separator.name())
        };
        let fault = || {
            params.error(
                "separator",
                "`separator` is \",\", \";\", \"|\", \"tab\" or \"space\"",
            )
        };
        Separator::ALL.into_iter().find(is_it).ok_or_else(fault)
    });
    let decimal = params.keyword("decimal", &[".", ",", "point", "comma"])?;
    let header = match params.has_number("header") {
        true => params.integer("header")?.map(|line| {
            if line == 0 {
                Header::None
            } else {
                Header::Line(line as usize)
            }
        }),
        false => params.flag("header")?.map(|has_one| {
            if has_one {
                Header::Line(0)
            } else {
                Header::None
            }
        }),
    };
    Ok(Dialect {
        separator: separator.transpose()?,
        decimal: decimal.map(|mark| {
            if [".", "point"].contains(&mark) {
                Mark::Point
            } else {
                Mark::Comma
            }
        }),
        header: header.unwrap_or_default(),
        skip: params.integer("skip")?.unwrap_or(0) as usize,
        member: params.text("member")?,
        records: params.text("records")?,
        sheet: params.text("sheet")?,
    })
}

/// A file's clock reaches from 1678 to 2262.
#[inline]
fn on_clock(nanos: i128) -> Result<Time, String> {
    let time = i64::try_from(nanos)
        .ok()
        .filter(|&nanos| nanos > i64::MIN)
        .map(Time::from_nanos);
    time.ok_or_else(|| "this time is out of range; for Unix times finer than seconds, give the column unit = \"ms\", \"us\" or \"ns\"".to_owned())
}
