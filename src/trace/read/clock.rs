//! Each row's time: from a number, a date, or the gaps between rows.

use super::dates::{DAY_NUMBERS, Dates};
use super::jumps::{self, Cycle, Turns};
use super::quantities::Quantities;
use super::sheet::{Fault, Sheet};
use super::tally::Skip;
use super::text::{Moment, Plain, Row, is_missing};
use super::{doubts, on_clock};
use crate::config::{Decimal, Dimension, Quantity, Unit};
use crate::model::{Error, Time};
use crate::trace::Timed;
use crate::trace::column::{Choice, Order, Spec};
use crate::words::count;

/// The day numbers of the years 1990 to 2060.
const LIKELY_DAY_NUMBERS: std::ops::Range<f64> = 32_874.0..58_441.0;

pub(super) struct Clock {
    /// That of its column, if it has one.
    pub position: usize,
    kind: Kind,
    fraction: Option<Quantities>,
    turns: Option<Turns>,
}

enum Kind {
    Numbers(Quantities),
    Dates(Dates),
    Gaps(Gaps),
}

/// They are summed in attoseconds, so that their rounding does not add up.
#[derive(Default)]
struct Gaps {
    /// With no column, each is `interval`.
    cells: Option<Quantities>,
    interval: i128,
    to_next: bool,
    sum: i128,
    has_ended: bool,
}

impl Clock {
    /// `unit` is that of numbers that state none.
    pub(super) fn new(sheet: &mut Sheet<'_>, spec: &Spec, unit: &str) -> Result<Self, Error> {
        if let Some(interval) = spec.interval {
            let unit = interval.unit.or(Some(Unit::si(Dimension::Time)));
            let interval = to_attos(Quantity { unit, ..interval })
                .map_err(|it| Error::invalid(spec.key, it))?;
            sheet.notes.facts.detail(
                "time",
                "from 0, with `interval` between one row of the file and the next",
            );
            let kind = Kind::Gaps(Gaps {
                interval,
                to_next: true,
                ..Gaps::default()
            });
            return Ok(Self {
                position: 0,
                kind,
                fraction: None,
                turns: None,
            });
        }
        let dates = doubts::dates_beside_counter(sheet, spec).map(Choice::Position);
        let position = sheet.position(&Spec {
            choice: dates.or(spec.choice.clone()),
            ..spec.clone()
        })?;
        let kind = Kind::new(sheet, spec, position, unit)?;
        let fraction = spec
            .second
            .as_ref()
            .map(|it| fraction_column(sheet, it, spec.key))
            .transpose()?;
        if fraction.is_none() && spec.key == "time" {
            sheet
                .notes
                .warnings
                .extend(doubts::unused_fraction(sheet, position));
        }
        let mut clock = Self {
            position,
            kind,
            fraction,
            turns: None,
        };
        clock.turns = spec
            .wrap
            .map(|wrap| clock.turns(sheet, wrap, spec.order))
            .transpose()?;
        Ok(clock)
    }

    fn turns(
        &self,
        sheet: &Sheet<'_>,
        wrap: Quantity,
        order: Option<Order>,
    ) -> Result<Turns, Error> {
        let Kind::Numbers(cells) = &self.kind else {
            return Err(Error::invalid(
                "time",
                format!(
                    "`wrap` is for a counter, and {} holds dates",
                    sheet.title(self.position)
                ),
            ));
        };
        let length = Quantity {
            unit: wrap.unit.or(Some(cells.unit)),
            ..wrap
        }
        .to_nanos()
        .ok()
        .filter(|it| (1..1 << 100).contains(it));
        let length = length.ok_or_else(|| {
            Error::invalid("time", "`wrap` is less than a nanosecond, or too large")
        })?;
        let mut cells = cells.clone();
        let sample: Vec<i128> = sheet
            .table
            .sample
            .iter()
            .filter_map(|row| cells.read(row, Quantity::to_nanos).ok()?.ok())
            .collect();
        // With `order`, only a step back of over half a turn is a wrap.
        let slack = length / if order.is_some() { 2 } else { 100 };
        Ok(Turns::new(
            length,
            slack,
            jumps::is_falling(sample.into_iter()),
        ))
    }

    /// The unit of its numbers, as the first of them or else their column has it.
    pub(super) fn unit(&self, sheet: &Sheet<'_>) -> String {
        let (Kind::Numbers(cells)
        | Kind::Gaps(Gaps {
            cells: Some(cells), ..
        })) = &self.kind
        else {
            return "s".into();
        };
        let first = sheet
            .table
            .examples(self.position)
            .next()
            .unwrap_or_default();
        let own = &first[first.trim_end_matches(char::is_alphabetic).len()..];
        (if Unit::parse(own).is_some() {
            own
        } else {
            &cells.unit_text
        })
        .to_owned()
    }

    pub(super) fn is_dated(&self) -> bool {
        matches!(self.kind, Kind::Dates(_))
    }

    fn cycle(&self) -> Cycle {
        match &self.kind {
            Kind::Numbers(cells) => Cycle::Counter(cells.unit),
            Kind::Dates(dates) => dates.cycle,
            Kind::Gaps(_) => Cycle::None,
        }
    }

    /// Where the last gap ends, once all rows are read.
    pub(super) fn end(&self) -> Option<Time> {
        match &self.kind {
            Kind::Gaps(gaps) if gaps.to_next => from_attos(gaps.sum).ok(),
            _ => None,
        }
    }

    /// From one of its times to a `later` one as written, before which it may have come round.
    #[inline]
    pub(super) fn between(&self, time: Time, later: Time) -> Time {
        if later > time && self.turns.is_none() {
            return later - time;
        }
        let span = i128::from(later.as_nanos()) - i128::from(time.as_nanos());
        let length = self
            .turns
            .as_ref()
            .map(|it| it.length)
            .or(self.cycle().length().filter(|_| span < 0));
        let round = length.and_then(|it| Some(span.rem_euclid(it)).filter(|round| 2 * round < it));
        round
            .and_then(|it| on_clock(it).ok())
            .unwrap_or(later - time)
    }

    /// What is in doubt once all rows are read, with `blanks` empty lines between them.
    pub(super) fn warning(&self, blanks: u64) -> Option<String> {
        match &self.kind {
            Kind::Dates(dates) => dates.warning(),
            Kind::Gaps(Gaps { cells: None, .. }) if blanks > 0 => Some(format!(
                "{} took no `interval`: write NaN in one that stands for a lost value",
                count(blanks, "empty line")
            )),
            _ => None,
        }
    }

    /// Mends the jumps in the times of `rows`, or warns of them.
    pub(super) fn settle(
        &self,
        rows: &mut [impl Timed],
        numbers: &[i64],
        spec: &Spec,
        sheet: &mut Sheet<'_>,
    ) {
        sheet.notes.warnings.extend(self.warning(sheet.blanks));
        jumps::settle(rows, numbers, spec, self.cycle(), &mut sheet.notes);
    }

    /// Its column, if a number there is all that it takes to tell a row's time.
    pub(super) fn plain_column(&self) -> Option<usize> {
        let is_plain = matches!(self.kind, Kind::Numbers(_))
            && self.fraction.is_none()
            && self.turns.is_none();
        is_plain.then_some(self.position)
    }

    /// The time of a number in that column.
    #[inline(always)]
    pub(super) fn plain_time(&self, number: Plain) -> Option<Time> {
        let Kind::Numbers(times) = &self.kind else {
            return None;
        };
        times
            .whole(number)
            .filter(|&it| it > i64::MIN)
            .map(Time::from_nanos)
    }

    /// The row's time on the file's clock. It must see every row, since one not chosen has a gap too, or may show a wrap.
    pub(super) fn read(&mut self, row: &Row, chosen: bool) -> Result<Result<Time, Skip>, Fault> {
        let position = self.position;
        let nanos = match &mut self.kind {
            Kind::Gaps(gaps) => {
                return gaps.read(row, position).map(|time| {
                    if chosen {
                        Ok(time)
                    } else {
                        Err(Skip::NotChosen)
                    }
                });
            }
            _ if !chosen && self.turns.is_none() => return Ok(Err(Skip::NotChosen)),
            Kind::Numbers(times) => times.read(row, Quantity::to_nanos),
            Kind::Dates(_) if is_missing(row.cell(position)) => Ok(Err(Skip::NoValue)),
            Kind::Dates(dates) => dates
                .read(row)
                .map(Ok)
                .map_err(|message| Fault(position, message)),
        };
        let nanos = match (nanos, &mut self.fraction) {
            (Ok(Ok(whole)), Some(parts)) => parts
                .read(row, Quantity::to_nanos)
                .map(|it| it.map(|part| whole.saturating_add(part))),
            (nanos, _) => nanos,
        };
        let time = match (nanos, &mut self.turns) {
            (Ok(Ok(nanos)), Some(turns)) => turns
                .next(nanos)
                .and_then(on_clock)
                .map(Ok)
                .map_err(|it| Fault(position, it)),
            (Ok(Ok(nanos)), None) => on_clock(nanos).map(Ok).map_err(|it| Fault(position, it)),
            (other, _) => other.map(|it| it.map(|_| Time::ZERO)),
        };
        if chosen {
            time
        } else {
            Ok(Err(Skip::NotChosen))
        }
    }
}

impl Kind {
    fn new(sheet: &mut Sheet<'_>, spec: &Spec, position: usize, unit: &str) -> Result<Self, Error> {
        if let Some(to_next) = spec.to_next {
            let cells = Some(Quantities::new(sheet, spec, position, unit)?);
            return Ok(Self::Gaps(Gaps {
                cells,
                to_next,
                ..Gaps::default()
            }));
        }
        let first = sheet
            .table
            .examples(position)
            .next()
            .unwrap_or_default()
            .to_owned();
        let is_date = Moment::parse_somehow(&first).is_some()
            || (first.contains([':', '/']) && !first.starts_with('#'));
        if spec.format.is_some() || is_date {
            return Dates::new(sheet, spec, position, &first).map(Self::Dates);
        }
        let times = Quantities::new(sheet, spec, position, unit)?;
        let (title, key) = (sheet.title(position), spec.key);
        if let Some(format) = compact_date_format(&first).filter(|_| times.is_assumed) {
            let message = format!(
                "{title} has times such as {first}, which could be dates or numbers: give `{key}` format = \"{format}\", or a `unit`"
            );
            return Err(Error::invalid(key, message));
        }
        let is_day_number = Decimal::parse(&first.replace(',', "."))
            .is_some_and(|first| LIKELY_DAY_NUMBERS.contains(&first.to_f64()));
        if times.is_assumed && key == "time" && is_day_number {
            sheet.notes.warnings.push(format!("{title} is read in seconds, but could be a spreadsheet's day numbers: give `{key}` unit = \"s\" or format = \"{DAY_NUMBERS}\""));
        }
        if is_rounded_unix_time(&first) {
            sheet.notes.warnings.push(format!("{title} has times such as {first}, whose last digits are lost: save them with all their digits"));
        }
        Ok(Self::Numbers(times))
    }
}

impl Gaps {
    fn read(&mut self, row: &Row, position: usize) -> Result<Time, Fault> {
        let gap = self
            .cells
            .as_mut()
            .map_or(Ok(Ok(self.interval)), |it| it.read(row, to_attos))?;
        let before = self.sum;
        // Only the row at the open end can do without its gap.
        if self.has_ended || (gap.is_err() && !self.to_next && before > 0) {
            return Err(Fault(
                position,
                "a missing gap leaves the time of this row unknown".to_owned(),
            ));
        }
        (self.has_ended, self.sum) = (
            gap.is_err() && self.to_next,
            before.saturating_add(gap.unwrap_or(0)),
        );
        from_attos(if self.to_next { before } else { self.sum })
            .map_err(|message| Fault(position, message))
    }
}

fn fraction_column(
    sheet: &mut Sheet<'_>,
    spec: &Spec,
    key: &'static str,
) -> Result<Quantities, Error> {
    let position = sheet
        .position(spec)
        .map_err(|it| Error::invalid(key, it.to_string()))?;
    let cells = Quantities::new(sheet, spec, position, "ns")
        .map_err(|it| Error::invalid(key, it.to_string()))?;
    let fault = || {
        Error::invalid(
            key,
            format!(
                "{} has no unit: give `fraction` one, such as unit = \"ns\"",
                sheet.title(position)
            ),
        )
    };
    Some(cells).filter(|it| !it.is_assumed).ok_or_else(fault)
}

/// The format in which `cell` is a likely date of digits alone, such as `20250314081500`.
fn compact_date_format(cell: &str) -> Option<&'static str> {
    let format = "%Y%m%d%H%M%S".get(..cell.len().checked_sub(2)?)?;
    let is_shaped =
        [8, 10, 12, 14].contains(&cell.len()) && cell.bytes().all(|it| it.is_ascii_digit());
    (is_shaped && ("1990".."2100").contains(&&cell[..4]) && Moment::parse_as(cell, format).is_ok())
        .then_some(format)
}

/// A spreadsheet saves a long number as it shows it: `1.74194E+12`.
fn is_rounded_unix_time(cell: &str) -> bool {
    cell.split_once("E+").is_some_and(|(digits, power)| {
        digits.len() <= "1.74194".len() && power.parse().is_ok_and(|power: u8| power >= 9)
    })
}

fn to_attos(gap: Quantity) -> Result<i128, String> {
    let attos = gap
        .unit
        .and_then(|unit| unit.to_exact(gap.number)?.shifted(18).rounded());
    attos
        .filter(|&attos| attos >= 0)
        .ok_or_else(|| "a gap is from 0 to 100 years".to_owned())
}

fn from_attos(attos: i128) -> Result<Time, String> {
    on_clock(attos.saturating_add(500_000_000) / 1_000_000_000)
}
