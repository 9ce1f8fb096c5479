//! Each row's time: from a number, a date, or the gaps between rows.

use super::dates::Dates;
use super::doubts;
use super::jumps::{self, Cycle, Turns};
use super::moment::{Moment, on_clock};
use super::quantities::Quantities;
use super::row::{Cell, Row};
use super::scan::{Fault, ScanReading};
use super::sheet::Sheet;
use super::tally::Skip;
use super::zone::Zone;
use crate::config::{Dimension, Quantity, Unit};
use crate::model::{Error, Time};
use crate::trace::column::{ColumnChoice, Spec, TimeOrder};
use crate::trace::{Timed, Trace, Trials};

pub(super) struct Clock {
    /// That of its column, if it has one.
    pub position: usize,
    kind: ClockKind,
    fraction: Option<Quantities>,
    turns: Option<Turns>,
}

enum ClockKind {
    Numbers(Quantities),
    Dates(Dates),
    Gaps(RowGaps),
}

/// They are summed in attoseconds, so that their rounding does not add up.
#[derive(Default)]
struct RowGaps {
    /// With no column, each is `interval`.
    cells: Option<Quantities>,
    interval: i128,
    to_next: bool,
    sum: i128,
    has_ended: bool,
}

impl Clock {
    /// `unit` is that of numbers that state none.
    pub(super) fn new(sheet: &mut Sheet, spec: &Spec, unit: &str) -> Result<Self, Error> {
        if let Some(interval) = spec.interval {
            let unit = interval.unit.or(Some(Unit::si(Dimension::Time)));
            let interval = to_attos(Quantity { unit, ..interval });
            let interval = interval.map_err(|it| Error::invalid(spec.key, it))?;
            let fact = "from 0, with `interval` between one row of the file and the next";
            sheet.fact("time", fact);
            let kind = ClockKind::Gaps(RowGaps {
                interval,
                to_next: true,
                ..RowGaps::default()
            });
            return Ok(Self {
                position: 0,
                kind,
                fraction: None,
                turns: None,
            });
        }
        let position = sheet.position(spec)?;
        let beside = match (&spec.second, spec.key) {
            (None, "time") => doubts::fraction_beside(sheet, position)?,
            _ => None,
        };
        let beside = beside.map(|it| Spec {
            choice: Some(ColumnChoice::Position(it)),
            ..Spec::inferred("fraction", Dimension::Time)
        });
        let kind = ClockKind::new(sheet, spec, position, unit)?;
        let fraction = spec.second.as_deref().or(beside.as_ref());
        let fraction = fraction.map(|it| fraction_column(sheet, it, spec.key));
        let fraction = fraction.transpose()?;
        let turns = spec.wrap.map(|wrap| kind.turns(sheet, wrap, spec.order));
        let turns = turns.transpose().map_err(|it| Error::invalid("time", it))?;
        Ok(Self {
            position,
            kind,
            fraction,
            turns,
        })
    }

    /// The unit of its numbers, as the first of them or else their column has it.
    pub(super) fn unit(&self, sheet: &Sheet) -> String {
        let (ClockKind::Numbers(cells)
        | ClockKind::Gaps(RowGaps {
            cells: Some(cells), ..
        })) = &self.kind
        else {
            return "s".into();
        };
        let first = sheet.table.first_text(self.position);
        let own = &first[first.trim_end_matches(char::is_alphabetic).len()..];
        Unit::parse(own).map_or(&*cells.unit_text, |_| own).into()
    }

    fn cycle(&self) -> Cycle {
        match &self.kind {
            ClockKind::Numbers(cells) => Cycle::Counter(cells.unit),
            ClockKind::Dates(dates) => dates.cycle,
            ClockKind::Gaps(_) => Cycle::None,
        }
    }

    /// The trace of all the rows that it has read.
    pub(super) fn trace<R: Timed>(
        &self,
        sheet: Sheet,
        rows: Vec<R>,
        trials: Trials,
    ) -> Result<Trace<R>, Error> {
        let is_dated = matches!(self.kind, ClockKind::Dates(_));
        let end = match &self.kind {
            ClockKind::Gaps(gaps) if gaps.to_next => from_attos(gaps.sum).ok(),
            _ => None,
        };
        Trace::new(sheet.request, (rows, trials), is_dated, end, sheet.notes)
    }

    /// From one of its times to a `later` one as written, before which it may have come round.
    pub(super) fn between(&self, time: Time, later: Time) -> Time {
        let span = i128::from(later.as_nanos()) - i128::from(time.as_nanos());
        let length = self.turns.as_ref().map(|it| it.length);
        let length = length.or(self.cycle().length().filter(|_| span < 0));
        let round = length.and_then(|it| Some(span.rem_euclid(it)).filter(|round| 2 * round < it));
        round
            .and_then(|it| on_clock(it).ok())
            .unwrap_or(later - time)
    }

    /// Refuses what is in doubt once all rows are read.
    pub(super) fn check(&self, sheet: &Sheet) -> Result<(), Error> {
        match &self.kind {
            ClockKind::Dates(dates) if dates.zone.as_ref().is_some_and(Zone::has_guessed) => {
                let cause = "some rows lie in the hour that comes twice when daylight saving ends, and their order does not show in which pass: give `zone` as an offset, or";
                sheet.doubt(cause.into(), "first-pass")
            }
            _ => Ok(()),
        }
    }

    /// Mends the jumps in the times of `rows`, or refuses them.
    pub(super) fn settle(
        &self,
        rows: &mut [impl Timed],
        numbers: &[i64],
        spec: &Spec,
        sheet: &mut Sheet,
    ) -> Result<(), Error> {
        self.check(sheet)?;
        let dialect = &sheet.request.dialect;
        jumps::settle(rows, numbers, spec, self.cycle(), dialect, &mut sheet.notes)
    }

    /// The row's time on the file's clock. It must see every row, since one not chosen has a gap too, or may show a wrap.
    pub(super) fn read(&mut self, row: &Row, chosen: bool) -> ScanReading<Time> {
        let time = match &mut self.kind {
            ClockKind::Gaps(gaps) => Ok(gaps.read(row, self.position)?),
            _ if chosen => self.written(row)?,
            _ if self.turns.is_some() => self.written(row).unwrap_or(Err(Skip::NotChosen)),
            _ => Err(Skip::NotChosen),
        };
        Ok(if chosen { time } else { Err(Skip::NotChosen) })
    }

    fn written(&mut self, row: &Row) -> ScanReading<Time> {
        let position = self.position;
        let fault = |message| Fault(position, message);
        let whole = match &mut self.kind {
            ClockKind::Numbers(times) => times.read(row, Quantity::to_nanos)?,
            ClockKind::Dates(dates) if !row.cell(position).is_missing() => {
                Ok(dates.read(row).map_err(fault)?)
            }
            _ => Err(Skip::NoValue),
        };
        let nanos = match (whole, &mut self.fraction) {
            (Ok(whole), Some(parts)) => parts
                .read(row, Quantity::to_nanos)?
                .map(|it| whole.saturating_add(it)),
            (whole, _) => whole,
        };
        match (nanos, &mut self.turns) {
            (Ok(nanos), Some(turns)) => turns.next(nanos).and_then(on_clock).map(Ok).map_err(fault),
            (Ok(nanos), None) => on_clock(nanos).map(Ok).map_err(fault),
            (Err(skip), _) => Ok(Err(skip)),
        }
    }
}

impl ClockKind {
    fn new(sheet: &mut Sheet, spec: &Spec, position: usize, unit: &str) -> Result<Self, Error> {
        if let Some(to_next) = spec.to_next {
            let cells = Some(Quantities::new(sheet, spec, position, unit)?);
            return Ok(Self::Gaps(RowGaps {
                cells,
                to_next,
                ..RowGaps::default()
            }));
        }
        let zone = spec.zone.as_deref().map(|it| {
            let fault = "`zone` is a name such as \"Europe/Paris\", or an offset from UTC such as \"+02:00\"";
            Zone::parse(it).ok_or_else(|| Error::invalid(spec.key, fault))
        });
        let (zone, first) = (zone.transpose()?, sheet.table.examples(position).next());
        let is_date = first.is_some_and(|first| match first {
            Cell::Text(it) => {
                Moment::parse_somehow(&it).is_some()
                    || (it.contains([':', '/']) && !it.starts_with('#'))
            }
            other => matches!(other, Cell::Date(_)),
        });
        if spec.format.is_some() || is_date {
            return Dates::new(sheet, spec, position, zone).map(Self::Dates);
        }
        let times = Quantities::new(sheet, spec, position, unit)?;
        doubts::bare_times(sheet, spec, &times)?;
        Ok(Self::Numbers(times))
    }

    fn turns(
        &self,
        sheet: &Sheet,
        mut wrap: Quantity,
        order: Option<TimeOrder>,
    ) -> Result<Turns, String> {
        let Self::Numbers(cells) = self else {
            return Err("`wrap` is for a counter, and this column holds dates".into());
        };
        if wrap.unit.is_none() {
            (wrap.number, wrap.unit) = (cells.scaled(wrap.number)?, Some(cells.unit));
        }
        let length = wrap.to_nanos().ok().filter(|it| (1..1 << 100).contains(it));
        let length = length.ok_or("`wrap` is less than a nanosecond, or too large")?;
        let is_falling = jumps::is_falling(cells.sample(sheet, Quantity::to_nanos).into_iter());
        // With `order`, only a step back of over half a turn is a wrap.
        let slack = length / if order.is_some() { 2 } else { 100 };
        Ok(Turns::new(length, slack, is_falling))
    }
}

impl RowGaps {
    fn read(&mut self, row: &Row, position: usize) -> Result<Time, Fault> {
        let gap = match &mut self.cells {
            Some(cells) => cells.read(row, to_attos)?,
            None => Ok(self.interval),
        };
        let before = self.sum;
        // Only the row at the open end can do without its gap.
        if self.has_ended || (gap.is_err() && !self.to_next && before > 0) {
            let message = "a missing gap leaves the time of this row unknown";
            return Err(Fault(position, message.into()));
        }
        self.has_ended = gap.is_err() && self.to_next;
        self.sum = before.saturating_add(gap.unwrap_or(0));
        from_attos(if self.to_next { before } else { self.sum }).map_err(|it| Fault(position, it))
    }
}

fn fraction_column(sheet: &mut Sheet, spec: &Spec, key: &'static str) -> Result<Quantities, Error> {
    let under_key = |it: Error| Error::invalid(key, it.to_string());
    let position = sheet.position(spec).map_err(under_key)?;
    let cells = Quantities::new(sheet, spec, position, "ns").map_err(under_key)?;
    let title = sheet.table.title(position);
    let fault = Error::invalid(
        key,
        format!("{title} has no unit: give `fraction` a `unit`"),
    );
    Some(cells).filter(|it| !it.is_assumed).ok_or(fault)
}

fn to_attos(gap: Quantity) -> Result<i128, String> {
    let exact = gap.unit.and_then(|unit| unit.to_exact(gap.number));
    let attos = exact
        .and_then(|it| it.shifted(18).rounded())
        .filter(|&it| it >= 0);
    attos.ok_or_else(|| "a gap is from 0 to 100 years".to_owned())
}

fn from_attos(attos: i128) -> Result<Time, String> {
    on_clock(attos.saturating_add(500_000_000) / 1_000_000_000)
}
