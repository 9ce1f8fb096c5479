//! A column of dates or times of day, or one of each.

use super::jumps::{Cycle, is_falling};
use super::moment::{DAY, DayOrder, MATLAB_1970, Moment};
use super::number::Numbers;
use super::quantities::UNCOMPUTED;
use super::row::{Cell, Row};
use super::sheet::Sheet;
use super::table::{TraceTable, error_at};
use super::zone::Zone;
use crate::model::Error;
use crate::trace::column::Spec;

enum Writing {
    Usual(DayOrder),
    Format(String),
    /// With the number of 1 January 1970.
    DayNumbers(Numbers, i128),
}

pub(super) struct Dates {
    /// The dates' column, and that of the times of day where they have their own.
    position: usize,
    clock: Option<usize>,
    writing: Writing,
    pub zone: Option<Zone>,
    /// Whether the rows so far had dates.
    has_dates: Option<bool>,
    pub cycle: Cycle,
}

impl Dates {
    pub(super) fn new(
        sheet: &mut Sheet,
        spec: &Spec,
        position: usize,
        zone: Option<Zone>,
    ) -> Result<Self, Error> {
        let (table, key) = (&sheet.table, spec.key);
        if spec.range.is_some() || spec.unit.is_some() || spec.scale.is_some() {
            let message = format!(
                "{} holds dates, which take no `unit`, `scale` or `range`",
                table.title(position)
            );
            return Err(Error::invalid(key, message));
        }
        let first = table.first_text(position);
        let fits = |format: &&String| Moment::parse_as(&first, format).is_ok();
        let format = spec
            .format
            .as_ref()
            .or(sheet.known.format.as_ref().filter(fits));
        let pair = find_pair(table, position)
            .filter(|_| !format.is_some_and(|it| fits(&it) && has_clock(it)));
        let (position, clock) = pair.map_or((position, None), |(day, clock)| (day, Some(clock)));
        let (writing, words) = match format.map(|it| (it, it.to_lowercase())) {
            Some((_, name)) if name == "spreadsheet" => (
                Writing::DayNumbers(sheet.numbers(position), table.day_origin),
                "a spreadsheet's day numbers".into(),
            ),
            Some((_, name)) if name == "datenum" => (
                Writing::DayNumbers(sheet.numbers(position), MATLAB_1970),
                "MATLAB's day numbers".into(),
            ),
            Some((format, _)) => (
                Writing::Format(format.clone()),
                format!("dates as {format:?}"),
            ),
            None => {
                let order = find_order(table, position, key)?;
                let words = match order {
                    DayOrder::MonthFirst => "dates with the month first".into(),
                    DayOrder::DayFirst => format!("dates or times such as {first:?}"),
                };
                (Writing::Usual(order), words)
            }
        };
        let mut dates = Self {
            position,
            clock,
            writing,
            zone,
            has_dates: None,
            cycle: Cycle::None,
        };
        dates.study(table, key)?;
        let second = clock
            .map(|it| format!(" with {}", table.title(it)))
            .unwrap_or_default();
        let zone = if spec.zone.is_some() { "`zone`" } else { "UTC" };
        let fact = format!(
            "{}{second}, {words}, in {zone} unless they say otherwise",
            table.title(position)
        );
        sheet.fact(key, fact);
        sheet.helping.extend(clock.into_iter().chain([position]));
        Ok(dates)
    }

    /// Learns from the first rows how their times may come round, and which way they run.
    fn study(&mut self, table: &TraceTable, key: &'static str) -> Result<(), Error> {
        let sample: Vec<Moment> = table
            .sample
            .iter()
            .filter_map(|row| self.moment(row).ok())
            .collect();
        let is_named = self.zone.as_ref().is_some_and(|it| it.is_named);
        let has_year = !matches!(&self.writing, Writing::Format(it) if !it.contains(['Y', 'y', 'F', 'D', 'G', 'g', 's']));
        self.cycle = match sample.first() {
            Some(first) if !first.has_date => Cycle::Day,
            Some(_) if !has_year => Cycle::Year,
            Some(first) if !first.has_zone && !is_named => Cycle::LocalTime,
            _ => Cycle::None,
        };
        if is_named && matches!(self.cycle, Cycle::Day | Cycle::Year) {
            let title = table.title(self.position);
            let message = format!(
                "{title} lacks the date or the year that a named zone needs: give `zone` as an offset, such as \"+02:00\""
            );
            return Err(Error::invalid(key, message));
        }
        if let Some(zone) = &mut self.zone
            && is_falling(sample.iter().map(|it| it.nanos))
        {
            zone.sign = -1;
        }
        Ok(())
    }

    /// In nanoseconds since 1970.
    pub(super) fn read(&mut self, row: &Row) -> Result<i128, String> {
        let moment = self.moment(row)?;
        if *self.has_dates.get_or_insert(moment.has_date) != moment.has_date {
            return Err("some rows have a date and some have none".to_owned());
        }
        match &mut self.zone {
            Some(zone) if !moment.has_zone => zone.instant(moment.nanos),
            None if moment.has_vague_zone => Err("the short name of this zone has several meanings, or none that is known: give the column a `zone`, as a name of the tz database or an offset".into()),
            _ => Ok(moment.nanos),
        }
    }

    fn moment(&mut self, row: &Row) -> Result<Moment, String> {
        let out_of_range = "this day number is out of range";
        let day = match (row.cell(self.position), &mut self.writing) {
            (Cell::Date(moment), _) => moment,
            (Cell::Uncomputed, _) => return Err(UNCOMPUTED.into()),
            (Cell::Number(it), Writing::DayNumbers(_, origin)) => {
                Moment::from_day_number(it.number, *origin).ok_or(out_of_range)?
            }
            (cell, Writing::DayNumbers(numbers, origin)) => {
                Moment::from_day_number(numbers.read(&cell.shown())?.number, *origin)
                    .ok_or(out_of_range)?
            }
            (cell, Writing::Format(format)) => match self.clock.filter(|_| has_clock(format)) {
                Some(clock) => {
                    return Moment::parse_as(
                        &format!("{} {}", cell.shown(), row.shown(clock)),
                        format,
                    );
                }
                None => Moment::parse_as(&cell.shown(), format)?,
            },
            (cell, Writing::Usual(order)) => {
                let text = cell.shown();
                Moment::parse(&text, *order).ok_or_else(|| {
                    format!("{text:?} is not a date in a known form, or not in that of the other rows: give the column its `format`, in the codes of strftime")
                })?
            }
        };
        self.clock.map_or(Ok(day), |clock| {
            let fault = || format!("{:?} is no time of day", row.shown(clock));
            Ok(time_of_day(row.cell(clock))
                .ok_or_else(fault)?
                .on_day(day.nanos))
        })
    }
}

fn has_clock(format: &str) -> bool {
    format.contains(['H', 'I', 'T', 'R', 's'])
}

fn time_of_day(cell: Cell) -> Option<Moment> {
    match cell {
        Cell::Date(moment) if !moment.has_date => Some(moment),
        Cell::Text(text) if text.contains(':') => Moment::parse_clock(&text),
        _ => None,
    }
}

/// Reads on until a date shows whether the day or the month comes first.
fn find_order(table: &TraceTable, position: usize, key: &str) -> Result<DayOrder, Error> {
    let (mut found, mut doubt) = (None, None);
    (table.scan)(&[position], &mut |row| {
        let text = row.shown(position);
        // 03/03/2024 is no evidence of either order.
        let is_open = text.find(['/', '-']).is_some_and(|at| at <= 2);
        match [DayOrder::DayFirst, DayOrder::MonthFirst].map(|it| Moment::parse(&text, it)) {
            [None, None] => {}
            [None, Some(_)] => found = Some(DayOrder::MonthFirst),
            [Some(a), Some(b)] if a != b => drop(doubt.get_or_insert_with(|| row.clone())),
            [Some(_), Some(_)] if is_open => {}
            _ => found = Some(DayOrder::DayFirst),
        }
        Ok(found.is_none())
    })?;
    let Some(row) = doubt.filter(|_| found.is_none()) else {
        return Ok(found.unwrap_or(DayOrder::DayFirst));
    };
    let text = row.shown(position);
    let mark = if text.contains('/') { '/' } else { '-' };
    let clock = ["", " %H:%M", " %H:%M:%S%.f"][text.matches(':').count().min(2)];
    let clock = match text.to_lowercase().ends_with('m') {
        true => clock.replace("%H", "%I") + " %p",
        false => clock.to_owned(),
    };
    let message = format!(
        "{text:?} could have the day or the month first, and no row settles it: give `{key}` format = \"%d{mark}%m{mark}%Y{clock}\" or format = \"%m{mark}%d{mark}%Y{clock}\""
    );
    Err(error_at(table.source, &row, position, &message))
}

/// A date beside a time of day is one instant in two columns, if it has no other time itself.
fn find_pair(table: &TraceTable, position: usize) -> Option<(usize, usize)> {
    let is_pair = |&(day, clock): &(usize, usize)| {
        let Some(first) = table.examples(clock).next().and_then(time_of_day) else {
            return false;
        };
        let own = |cell| match cell {
            Cell::Date(it) => it.has_date.then(|| it.nanos.rem_euclid(DAY)),
            Cell::Text(it) => match Moment::parse_somehow(&it) {
                Some(it) => (it.has_date && !it.has_zone).then(|| it.nanos.rem_euclid(DAY)),
                None => (it.starts_with(char::is_numeric)
                    && it.matches('/').count() == 2
                    && !it.contains(':'))
                .then_some(0),
            },
            _ => None,
        };
        let start = table.examples(day).next().and_then(own);
        (start == Some(0) && table.examples(day).filter_map(own).all(|it| it == 0))
            || (clock == position && start == Some(first.nanos))
    };
    let is_named = |&other: &usize| {
        table
            .heading(other)
            .is_some_and(|it| ["date", "time"].contains(&&*it.bare))
    };
    let neighbours = position.checked_sub(1).into_iter().chain([position + 1]);
    let others = neighbours.chain((0..table.width).filter(is_named));
    others
        .flat_map(|other| [(position, other), (other, position)])
        .find(is_pair)
}
