//! Dates and times of day, as nanoseconds since 1970.

use jiff::civil::Date;
use jiff::fmt::strtime;

use crate::config::Decimal;

const NANOS_PER_SEC: i128 = 1_000_000_000;
const NANOS_PER_DAY: i128 = 86_400 * NANOS_PER_SEC;

/// For dates that have no year. It is a leap year, so that every day exists.
const SOME_YEAR: i16 = 2000;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

/// Zones whose short names have one meaning, with their hours east of Greenwich.
const ZONES: [(&str, i128); 17] = [
    ("Z", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("WET", 0),
    ("WEST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("EET", 2),
    ("EEST", 3),
    ("JST", 9),
    ("KST", 9),
    ("EST", -5),
    ("EDT", -4),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
];

/// Which comes first in `01/02/2024`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    DayFirst,
    MonthFirst,
}

/// A date, a time of day, or both.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Moment {
    /// Since 1970; or since midnight, if there is no date.
    pub nanos: i128,
    pub has_date: bool,
    pub has_clock: bool,
    pub has_zone: bool,
}

pub(super) fn is_date(cell: &str) -> bool {
    Moment::parse_somehow(cell).is_some()
}

impl Moment {
    /// In whichever order makes it a date.
    pub(crate) fn parse_somehow(cell: &str) -> Option<Self> {
        Self::parse(cell, Order::DayFirst).or_else(|| Self::parse(cell, Order::MonthFirst))
    }

    /// ISO 8601, and the other usual forms with a year of four digits.
    pub(crate) fn parse(cell: &str, order: Order) -> Option<Self> {
        let mut text = Scanner(cell.trim_matches(['[', ']']));
        let day = text.attempt(|text| text.date(order));
        let clock = text.attempt(|text| text.clock(day.is_some()));
        let zone = text.attempt(|text| clock.and(text.zone()));
        (text.0.trim().is_empty() && day.or(clock).is_some()).then(|| Self {
            nanos: day.unwrap_or(0) + clock.unwrap_or(0) - zone.unwrap_or(0),
            has_date: day.is_some(),
            has_clock: clock.is_some(),
            has_zone: zone.is_some(),
        })
    }

    /// By a `strftime` format. What it leaves out is taken as the first or as zero.
    pub(crate) fn parse_as(cell: &str, format: &str) -> Result<Self, String> {
        let fault =
            |error: jiff::Error| format!("{cell:?} does not fit the format {format:?}: {error}");
        let mut parts = strtime::parse(format, cell).map_err(fault)?;
        if let Some(instant) = parts.timestamp() {
            return Ok(Self {
                nanos: instant.as_nanosecond(),
                has_date: true,
                has_clock: true,
                has_zone: true,
            });
        }
        let has_date =
            parts.year().is_some() || parts.day().is_some() || parts.day_of_year().is_some();
        parts
            .set_year(parts.year().or(Some(SOME_YEAR)))
            .map_err(fault)?;
        let day = if has_date {
            since_1970(parts.to_date().map_err(fault)?)
        } else {
            0
        };
        let [hour, minute, second] = [parts.hour(), parts.minute(), parts.second()]
            .map(|part| i128::from(part.unwrap_or(0)));
        let east = parts.offset().map_or(0, |offset| offset.seconds());
        let seconds = (hour * 60 + minute) * 60 + second - i128::from(east);
        let nanos =
            day + seconds * NANOS_PER_SEC + i128::from(parts.subsec_nanosecond().unwrap_or(0));
        Ok(Self {
            nanos,
            has_date,
            has_clock: true,
            has_zone: parts.offset().is_some(),
        })
    }

    /// A spreadsheet's day number, to the millisecond, which is all that it keeps.
    pub(crate) fn from_day_number(days: Decimal) -> Option<Self> {
        let millis = days
            .plus(Decimal::new(-25_569, 0))?
            .times(Decimal::new(864, 5))?
            .rounded()?;
        Some(Self {
            nanos: millis.checked_mul(1_000_000)?,
            has_date: true,
            has_clock: true,
            has_zone: false,
        })
    }
}

/// `+02:00`, `-0500`, `UTC` or the like, in nanoseconds east of Greenwich.
pub(crate) fn parse_offset(text: &str) -> Option<i128> {
    let mut text = Scanner(text);
    text.zone().filter(|_| text.0.is_empty())
}

fn since_1970(date: Date) -> i128 {
    date.duration_since(Date::constant(1970, 1, 1)).as_nanos()
}

#[derive(Clone, Copy)]
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    /// Moves on only if `read` succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.0) = self
            .0
            .split_at(self.0.find(|c| !wanted(c)).unwrap_or(self.0.len()));
        taken
    }

    fn digits(&mut self) -> &'a str {
        self.take(|c| c.is_ascii_digit())
    }

    fn word(&mut self) -> &'a str {
        self.take(char::is_whitespace);
        self.take(|c| c.is_ascii_alphabetic())
    }

    fn eat(&mut self, marks: &str) -> Option<char> {
        let first = self
            .0
            .chars()
            .next()
            .filter(|&first| marks.contains(first))?;
        self.0 = &self.0[first.len_utf8()..];
        Some(first)
    }

    /// The number, from 1, of the name among `names` that the next word is short for.
    fn name(&mut self, names: &[&str]) -> Option<i8> {
        self.attempt(|text| {
            let word = Some(text.word()).filter(|word| word.len() >= 3)?;
            let at = names.iter().position(|name| {
                name.get(..word.len())
                    .is_some_and(|start| start.eq_ignore_ascii_case(word))
            })?;
            Some(at as i8 + 1)
        })
    }

    fn date(&mut self, order: Order) -> Option<i128> {
        let gap = |text: &mut Self| text.take(|c| " ,-/.".contains(c));
        if self.name(&WEEKDAYS).is_some() {
            gap(self);
        }
        let (named_first, first) = (self.name(&MONTHS), self.digits());
        let (year, month, day) = if first.len() == 8 && self.0.starts_with('T') {
            (&first[..4], first[4..6].parse().ok()?, &first[6..])
        } else {
            let mark = gap(self);
            let (named_second, second) = (self.name(&MONTHS), self.digits());
            let (same_mark, third) = (gap(self) == mark, self.digits());
            match (named_first, named_second) {
                (Some(month), None) if first.is_empty() => (third, month, second),
                (None, Some(month)) if first.len() == 4 => (first, month, third),
                (None, Some(month)) => (third, month, first),
                (None, None) if !same_mark || !["-", "/", "."].contains(&mark) => return None,
                (None, None) if first.len() == 4 => (first, second.parse().ok()?, third),
                (None, None) if mark == "." || order == Order::DayFirst => {
                    (third, second.parse().ok()?, first)
                }
                (None, None) => (third, first.parse().ok()?, second),
                _ => return None,
            }
        };
        let year = year.parse().ok().filter(|_| year.len() == 4)?;
        Date::new(year, month, day.parse().ok()?)
            .ok()
            .map(since_1970)
    }

    /// With no date before it, `12:30` could be minutes and seconds, so the seconds must be there.
    fn clock(&mut self, after_date: bool) -> Option<i128> {
        self.take(|c| after_date && " ,Tt_".contains(c));
        let marks = if after_date { ":.-" } else { ":" };
        let (hour, minute, second) = match self.digits() {
            all if all.len() == 6 && after_date => (&all[..2], &all[2..4], &all[4..]),
            hour => {
                let (mark, minute) = (self.eat(marks)?, self.digits());
                let second = self
                    .eat(mark.encode_utf8(&mut [0; 4]))
                    .map(|_| self.digits());
                (hour, minute, second.or(after_date.then_some("00"))?)
            }
        };
        let part = |text: &str, most: u8| {
            text.parse()
                .ok()
                .filter(|&value: &u8| value <= most && text.len() <= 2)
                .map(i128::from)
        };
        let fraction = self.eat(".,").map_or("", |_| self.digits());
        let nanos = Decimal::parse(fraction.get(..18).unwrap_or(fraction))
            .map_or(Some(0), |digits| {
                digits.shifted(9 - fraction.len().min(18) as i32).rounded()
            })?;
        let half = self.attempt(|text| {
            let word = text.word();
            ["am", "pm"]
                .iter()
                .position(|half| half.eq_ignore_ascii_case(word))
        });
        let hour = match half {
            Some(half) => part(hour, 12)? % 12 + 12 * half as i128,
            None => part(hour, if after_date { 24 } else { 99 })?,
        };
        Some(((hour * 60 + part(minute, 59)?) * 60 + part(second, 60)?) * NANOS_PER_SEC + nanos)
    }

    fn zone(&mut self) -> Option<i128> {
        let word = self.word();
        let named = ZONES
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(word))
            .map(|(_, hours)| hours * NANOS_PER_DAY / 24);
        let Some(sign) = self.eat("+-") else {
            return named;
        };
        let digits = self.digits();
        let (hours, minutes) = match self.eat(":") {
            Some(_) => (digits, self.digits()),
            None if digits.len() == 4 => digits.split_at(2),
            None => (digits, "0"),
        };
        let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
        let east = (i128::from(hours) * 60 + i128::from(minutes)) * 60 * NANOS_PER_SEC;
        (hours <= 14 && minutes < 60 && (word.is_empty() || named == Some(0)))
            .then_some(if sign == '-' { -east } else { east })
    }
}
