//! A column of dates or times of day, or one of each.

use super::jumps::{Cycle, is_falling};
use super::sheet::Sheet;
use super::text::{Moment, Numbers, Order, Row};
use super::zone::Zone;
use crate::model::Error;
use crate::trace::column::Spec;

/// The `format` of a spreadsheet's day numbers.
pub(super) const DAY_NUMBERS: &str = "spreadsheet";

enum Form {
    Usual(Order),
    Format(String),
    DayNumbers(Numbers),
}

pub(super) struct Dates {
    position: usize,
    /// The date's column and the time of day's, where they are two.
    pair: Option<[usize; 2]>,
    form: Form,
    zone: Option<Zone>,
    /// Whether the rows so far had dates.
    has_dates: Option<bool>,
    pub cycle: Cycle,
}

impl Dates {
    pub(super) fn new(
        sheet: &mut Sheet<'_>,
        spec: &Spec,
        position: usize,
        first: &str,
    ) -> Result<Self, Error> {
        if spec.range.is_some() || spec.unit.is_some() {
            return Err(Error::invalid(
                spec.key,
                format!(
                    "{} holds dates, which take no `unit` or `range`",
                    sheet.title(position)
                ),
            ));
        }
        let whole = |format: &String| {
            Moment::parse_as(first, format).is_ok() && format.contains(['H', 'I', 'T', 'R', 's'])
        };
        let pair = find_pair(sheet, position).filter(|_| !spec.format.as_ref().is_some_and(whole));
        let mut dates = Self {
            position,
            pair,
            form: Form::Usual(Order::DayFirst),
            zone: spec.zone.as_deref().and_then(Zone::parse),
            has_dates: None,
            cycle: Cycle::None,
        };
        dates.form = match &spec.format {
            Some(format) if format.eq_ignore_ascii_case(DAY_NUMBERS) => {
                Form::DayNumbers(sheet.table.numbers(position))
            }
            Some(format) => Form::Format(format.clone()),
            None => Form::Usual(dates.find_order(sheet, spec.key)?),
        };
        dates.study(sheet, spec)?;
        let columns = pair.map_or_else(
            || sheet.title(position),
            |pair| pair.map(|position| sheet.title(position)).join(" with "),
        );
        let form = match &dates.form {
            Form::Usual(Order::MonthFirst) => "dates with the month first".to_owned(),
            Form::Usual(Order::DayFirst) => format!("dates or times such as {first:?}"),
            Form::Format(format) => format!("dates as {format:?}"),
            Form::DayNumbers(_) => "a spreadsheet's day numbers".to_owned(),
        };
        let zone = if spec.zone.is_some() { "`zone`" } else { "UTC" };
        sheet.notes.facts.detail(
            spec.key,
            format!("{columns}, {form}, in {zone} unless they say otherwise"),
        );
        Ok(dates)
    }

    /// Learns from the first rows how their times may come round, and which way they run.
    fn study(&mut self, sheet: &Sheet<'_>, spec: &Spec) -> Result<(), Error> {
        let sample: Vec<Moment> = sheet
            .table
            .sample
            .iter()
            .filter_map(|row| self.moment(row).ok())
            .collect();
        let is_named = self.zone.as_ref().is_some_and(|it| it.is_named);
        let has_year = !matches!(&self.form, Form::Format(format) if !format.contains(['Y', 'y', 'F', 'D', 'G', 'g', 's']));
        self.cycle = match sample.first() {
            Some(first) if !first.has_date => Cycle::Day,
            Some(_) if !has_year => Cycle::Year,
            Some(first) if !first.has_zone && !is_named => Cycle::LocalTime,
            _ => Cycle::None,
        };
        if is_named && matches!(self.cycle, Cycle::Day | Cycle::Year) {
            let message = format!(
                "{} lacks the date or the year that a named zone needs: give `zone` as an offset, such as \"+02:00\"",
                sheet.title(self.position)
            );
            return Err(Error::invalid(spec.key, message));
        }
        if let Some(zone) = self
            .zone
            .as_mut()
            .filter(|_| is_falling(sample.iter().map(|it| it.nanos)))
        {
            zone.sign = -1;
        }
        Ok(())
    }

    pub(super) fn warning(&self) -> Option<String> {
        self.zone.as_ref()?.warning()
    }

    fn text(&self, row: &Row) -> String {
        self.pair.map_or_else(
            || row.cell(self.position).to_owned(),
            |pair| pair.map(|position| row.cell(position)).join(" "),
        )
    }

    /// Reads on until a date shows whether the day or the month comes first.
    fn find_order(&self, sheet: &Sheet<'_>, key: &str) -> Result<Order, Error> {
        let (mut rows, mut doubt) = (sheet.table.rows()?, None);
        while let Some(row) = rows.next()? {
            let text = self.text(row);
            match [Order::DayFirst, Order::MonthFirst].map(|order| Moment::parse(&text, order)) {
                [None, None] => {}
                [None, Some(_)] => return Ok(Order::MonthFirst),
                [Some(a), Some(b)] if a != b => {
                    doubt.get_or_insert_with(|| (row.clone(), text));
                }
                [Some(_), Some(_)] if is_day_and_month(&text) => {}
                _ => return Ok(Order::DayFirst),
            }
        }
        let Some((row, text)) = doubt else {
            return Ok(Order::DayFirst);
        };
        let mark = if text.contains('/') { '/' } else { '-' };
        let clock = ["", " %H:%M", " %H:%M:%S%.f"][text.matches(':').count().min(2)];
        let clock = match text.to_lowercase().ends_with('m') {
            true => clock.replace("%H", "%I") + " %p",
            false => clock.to_owned(),
        };
        let message = format!(
            "{text:?} could have the day or the month first, and no row settles it: give `{key}` format = \"%d{mark}%m{mark}%Y{clock}\" or format = \"%m{mark}%d{mark}%Y{clock}\""
        );
        Err(sheet.table.error(&row, self.position, &message))
    }

    /// In nanoseconds since 1970.
    pub(super) fn read(&mut self, row: &Row) -> Result<i128, String> {
        let moment = self.moment(row)?;
        if *self.has_dates.get_or_insert(moment.has_date) != moment.has_date {
            return Err("some rows have a date and some have none".to_owned());
        }
        self.zone
            .as_mut()
            .filter(|_| !moment.has_zone)
            .map_or(Ok(moment.nanos), |zone| zone.instant(moment.nanos))
    }

    fn moment(&mut self, row: &Row) -> Result<Moment, String> {
        let text = self.text(row);
        Ok(match &mut self.form {
            Form::Format(format) => match self.pair {
                // The format may be that of the date alone.
                Some([date, clock]) if !format.contains(['H', 'I', 'T', 'R']) => {
                    let day = Moment::parse_as(row.cell(date), format)?;
                    let clock = Moment::parse_somehow(&format!("1970-01-01 {}", row.cell(clock)))
                        .ok_or_else(|| format!("{text:?} has no time of day"))?;
                    Moment {
                        nanos: day.nanos + clock.nanos,
                        ..clock
                    }
                }
                _ => Moment::parse_as(&text, format)?,
            },
            Form::DayNumbers(numbers) => Moment::from_day_number(numbers.read(&text)?.number)
                .ok_or("this day number is out of range")?,
            Form::Usual(order) => {
                Moment::parse(&text, *order).ok_or_else(|| {
                    format!("{text:?} is not a date in a known form, or not in that of the other rows: give the column a `format`, such as \"%d/%m/%y %H:%M\"")
                })?
            }
        })
    }
}

/// Whether `text` starts like `03/03/2024`, which is no evidence of either order.
fn is_day_and_month(text: &str) -> bool {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    (1..=2).contains(&digits) && text[digits..].starts_with(['/', '-'])
}

/// A date with no time of day beside a time of day with no date is one instant in two columns.
fn find_pair(sheet: &Sheet<'_>, position: usize) -> Option<[usize; 2]> {
    let first = |position: usize| sheet.table.examples(position).next().unwrap_or("");
    let is_day = |position: usize| {
        let cell = first(position);
        Moment::parse_somehow(cell).map_or_else(
            || {
                cell.starts_with(|it: char| it.is_ascii_digit())
                    && cell.matches('/').count() == 2
                    && !cell.contains(':')
            },
            |moment| !moment.has_clock,
        )
    };
    let is_clock = |position: usize| {
        first(position).contains(':')
            && Moment::parse_somehow(&format!("1970-01-01 {}", first(position))).is_some()
    };
    let pair_with = |other: usize| {
        [[position, other], [other, position]]
            .into_iter()
            .find(|&[day, clock]| is_day(day) && is_clock(clock))
    };
    let named = |other: &usize| {
        sheet
            .heading(*other)
            .is_some_and(|heading| ["date", "time"].contains(&heading.stem().as_str()))
    };
    let neighbours = [position.checked_sub(1), Some(position + 1)]
        .into_iter()
        .flatten();
    neighbours
        .chain((0..sheet.table.width()).filter(named))
        .find_map(pair_with)
}
