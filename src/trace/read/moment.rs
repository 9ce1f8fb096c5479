//! Dates and times of day, as nanoseconds since 1970.

use std::fmt;

use jiff::SignedDuration;
use jiff::civil::Date;
use jiff::fmt::strtime::{self, BrokenDownTime};

use crate::config::Decimal;
use crate::model::Time;

pub(super) const SECOND: i128 = 1_000_000_000;
pub(super) const HOUR: i128 = 3_600 * SECOND;
pub(super) const DAY: i128 = 24 * HOUR;

/// For dates that have no year. It is a leap year, so that every day exists.
const SOME_YEAR: i16 = 2000;

/// The day numbers of 1 January 1970.
pub(super) const SPREADSHEET_1970: i128 = 25_569;
pub(super) const FROM_1904_1970: i128 = 24_107;
pub(super) const MATLAB_1970: i128 = 719_529;

/// Formats are parted by bars, and the first that fits is taken.
const WEEKDAYS: &str = "%A|%a";
const DAYS: &str = "%Y-%m-%d|%Y/%m/%d|%Y.%m.%d|%d.%m.%Y|%Y%m%dT|%d %B %Y|%d %b %Y|%d-%b-%Y|%d/%b/%Y|%Y-%b-%d|%Y %b %d|%B %d, %Y|%b %d, %Y|%B %d %Y|%b %d %Y";
const DAYS_BY_ORDER: [&str; 2] = ["%d/%m/%Y|%d-%m-%Y", "%m/%d/%Y|%m-%d-%Y"];
const CLOCKS: &str = "%H:%M:%S|%H.%M.%S|%H-%M-%S|%H:%M|%H.%M|%H-%M|%H%M%S";
const C_TIME: &str = "%b %d %H:%M:%S%.f %Y";
const OFFSETS: &str = "%:z|%z|%:::z";

/// By their hours east of Greenwich. CST and IST are not here, since each names several zones.
const ZONES: [(i128, &str); 12] = [
    (-8, "PST AKDT"),
    (-7, "MST PDT"),
    (-6, "MDT"),
    (-5, "EST CDT"),
    (-4, "EDT"),
    (0, "Z UT UTC GMT WET"),
    (1, "CET WEST BST"),
    (2, "CEST EET SAST"),
    (3, "EEST MSK"),
    (8, "HKT SGT AWST"),
    (9, "JST KST"),
    (10, "AEST"),
];

/// Which comes first in `01/02/2024`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum DayOrder {
    DayFirst,
    MonthFirst,
}

/// A date, a time of day, or both.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) struct Moment {
    /// Since 1970; or since midnight, if there is no date.
    pub nanos: i128,
    pub has_date: bool,
    pub has_zone: bool,
    /// Whether it ends in a zone's short name that does not tell the offset.
    pub has_vague_zone: bool,
}

impl Moment {
    /// In whichever order makes it a date.
    pub(super) fn parse_somehow(cell: &str) -> Option<Self> {
        Self::parse(cell, DayOrder::DayFirst).or_else(|| Self::parse(cell, DayOrder::MonthFirst))
    }

    /// ISO 8601, and the other usual forms with a year of four digits.
    pub(super) fn parse(cell: &str, order: DayOrder) -> Option<Self> {
        let cell = cell.trim_matches(['[', ']']);
        if !(7..70).contains(&cell.len()) || cell.bytes().filter(u8::is_ascii_digit).count() < 5 {
            return None;
        }
        let is_named = cell.starts_with(char::is_alphabetic);
        let weekday = is_named.then(|| fit(WEEKDAYS, cell, Some)).flatten();
        let text = weekday.map_or(cell, |it| it.1.trim_start_matches([',', ' ']));
        if let Some(moment) = is_named
            .then(|| Self::parse_as(text, C_TIME).ok())
            .flatten()
        {
            return Some(moment);
        }
        let date = |it: BrokenDownTime| it.to_date().ok().filter(|it| it.year() >= 1000);
        let day = fit(DAYS, text, date).or_else(|| fit(DAYS_BY_ORDER[order as usize], text, date));
        let Some((day, rest)) = day else {
            // With no date before it, `12:30` could be minutes and seconds.
            let lasted = || {
                cell.parse()
                    .ok()
                    .map(|it: SignedDuration| Self::local(it.as_nanos(), false))
            };
            return (cell.matches(':').count() >= 2)
                .then(|| Self::parse_clock(cell).or_else(lasted))?;
        };
        let clock = match rest.trim_start_matches([' ', ',', 'T', 't', '_', ':']) {
            "" => Self::default(),
            rest => Self::parse_clock(rest)?,
        };
        Some(clock.on_day(since_1970(day)))
    }

    /// A time of day, with its zone if it has one.
    pub(super) fn parse_clock(text: &str) -> Option<Self> {
        // ISO 8601 has this for the end of a day.
        if let Some(rest) = text.strip_prefix("24:00") {
            return Self::parse_clock(&format!("00:00{rest}")).map(|it| Self {
                nanos: it.nanos + DAY,
                ..it
            });
        }
        let (clock, rest) = fit(CLOCKS, text, |it| it.to_time().ok())?;
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        let fraction = rest.strip_prefix(['.', ',']).unwrap_or_default();
        let places = fraction.bytes().take_while(u8::is_ascii_digit).count();
        let part = Decimal::parse(&fraction[..places.min(18)]);
        let part = part.map_or(Some(0), |it| {
            it.shifted(9 - places.min(18) as i32).rounded()
        })?;
        let rest = if places > 0 {
            &fraction[places..]
        } else {
            rest
        }
        .trim_start();
        let (hour, zone) = match rest.split_at_checked(2) {
            Some(("am" | "AM", zone)) if clock.hour() <= 12 => (clock.hour() % 12, zone),
            Some(("pm" | "PM", zone)) if clock.hour() <= 12 => (clock.hour() % 12 + 12, zone),
            _ => (clock.hour(), rest),
        };
        let seconds = i128::from(clock.minute()) * 60 + i128::from(clock.second());
        let (zone, east) = (zone.trim(), parse_offset(zone.trim()));
        let is_name =
            (3..=5).contains(&zone.len()) && zone.bytes().all(|it| it.is_ascii_uppercase());
        let is_sound =
            [1, 2, 6].contains(&digits) && (zone.is_empty() || east.is_some() || is_name);
        is_sound.then(|| Self {
            nanos: i128::from(hour) * HOUR + seconds * SECOND + part - east.unwrap_or(0),
            has_date: false,
            has_zone: east.is_some(),
            has_vague_zone: is_name && east.is_none(),
        })
    }

    /// By a `strftime` format. What it leaves out is taken as the first or as zero.
    pub(super) fn parse_as(cell: &str, format: &str) -> Result<Self, String> {
        let fault = |error| format!("{cell:?} does not fit the format {format:?}: {error}");
        let mut parts = strtime::parse(format, cell).map_err(fault)?;
        if let Some(instant) = parts.timestamp() {
            return Ok(Self {
                has_zone: true,
                ..Self::local(instant.as_nanosecond(), true)
            });
        }
        let has_date =
            parts.year().is_some() || parts.day().is_some() || parts.day_of_year().is_some();
        parts
            .set_year(parts.year().or(Some(SOME_YEAR)))
            .map_err(fault)?;
        let day = has_date
            .then(|| parts.to_date())
            .transpose()
            .map_err(fault)?;
        let clock = [parts.hour(), parts.minute(), parts.second()];
        let seconds = clock
            .iter()
            .fold(0, |sum, it| 60 * sum + i128::from(it.unwrap_or(0)));
        let east = i128::from(parts.offset().map_or(0, |offset| offset.seconds()));
        let part = i128::from(parts.subsec_nanosecond().unwrap_or(0));
        let nanos = day.map_or(0, since_1970) + (seconds - east) * SECOND + part;
        Ok(Self {
            has_zone: parts.offset().is_some(),
            ..Self::local(nanos, has_date)
        })
    }

    /// To the millisecond, which is all that a day number keeps. `origin` is that of 1970.
    pub(super) fn from_day_number(days: Decimal, origin: i128) -> Option<Self> {
        let days = days.plus(Decimal::new(-origin, 0))?;
        let millis = days.times(Decimal::new(864, 5))?.rounded()?;
        Some(Self::local(millis.checked_mul(1_000_000)?, true))
    }

    pub(super) fn local(nanos: i128, has_date: bool) -> Self {
        Self {
            nanos,
            has_date,
            ..Self::default()
        }
    }

    /// This time of day, on the day that has the instant `nanos`.
    pub(super) fn on_day(self, nanos: i128) -> Self {
        Self {
            nanos: nanos - nanos.rem_euclid(DAY) + self.nanos,
            has_date: true,
            ..self
        }
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let instant = on_clock(self.nanos).map(|it| it.as_nanos().into());
        let instant = jiff::Timestamp::from_nanosecond(instant.unwrap_or(0)).unwrap_or_default();
        let format = if self.has_date { "%F %T%.f" } else { "%T%.f" };
        write!(f, "{}", instant.strftime(format))
    }
}

/// What `make` gives for the first of `formats` that `text` starts with, and the rest of `text`.
fn fit<'a, T>(
    formats: &str,
    text: &'a str,
    make: impl Fn(BrokenDownTime) -> Option<T>,
) -> Option<(T, &'a str)> {
    formats.split('|').find_map(|format| {
        let (parts, length) = BrokenDownTime::parse_prefix(format, text).ok()?;
        Some((make(parts)?, text.get(length..)?))
    })
}

/// `+02:00`, `-0500`, `UTC`, `GMT+2` or the like, in nanoseconds east of Greenwich.
pub(super) fn parse_offset(text: &str) -> Option<i128> {
    let (name, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let has = |names: &str| {
        names
            .split(' ')
            .any(|it| it.eq_ignore_ascii_case(name.trim()))
    };
    let named = || Some(ZONES.iter().find(|it| !name.is_empty() && has(it.1))?.0 * HOUR);
    let east = match offset.len() {
        0 => return named(),
        2 => offset.parse::<i128>().ok()? * HOUR,
        _ => {
            i128::from(
                fit(OFFSETS, offset, |it| it.offset())
                    .filter(|it| it.1.is_empty())?
                    .0
                    .seconds(),
            ) * SECOND
        }
    };
    (east.abs() <= 14 * HOUR && (name.is_empty() || named() == Some(0))).then_some(east)
}

fn since_1970(date: Date) -> i128 {
    date.duration_since(Date::constant(1970, 1, 1)).as_nanos()
}

/// A file's clock reaches from 1678 to 2262.
pub(super) fn on_clock(nanos: i128) -> Result<Time, String> {
    let nanos = i64::try_from(nanos).ok().filter(|&it| it > i64::MIN);
    let fault = "this time is out of range; for Unix times finer than seconds, give the column unit = \"ms\", \"us\" or \"ns\"";
    nanos.map(Time::from_nanos).ok_or_else(|| fault.to_owned())
}
