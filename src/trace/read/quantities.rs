//! A column of numbers, and the unit that they are in.

use super::doubts;
use super::sheet::{Fault, Sheet};
use super::tally::Skip;
use super::text::{Numbers, Plain, Row, StatedUnit, is_missing};
use crate::config::{Decimal, Dimension, Quantity, Unit};
use crate::model::Error;
use crate::trace::column::Spec;

/// Reads one column's numbers.
#[derive(Clone)]
pub(super) struct Quantities {
    pub position: usize,
    numbers: Numbers,
    pub unit: Unit,
    pub unit_text: String,
    /// In SI units.
    range: Option<(f64, f64)>,
    /// Whether nothing said what the unit is.
    pub is_assumed: bool,
    /// By a plain number's places, how it turns into nanoseconds or bits.
    scales: [Option<Scale>; 20],
    /// Whether its numbers are in SI units, with no range to keep to.
    is_bare: bool,
}

#[derive(Clone, Copy)]
enum Scale {
    Times(i64),
    /// Rounded, as only times are.
    Over(i64),
}

impl Quantities {
    /// A reader of the numbers at `position`, in the unit of the config, the heading, or else `default`.
    pub(super) fn new(
        sheet: &mut Sheet<'_>,
        spec: &Spec,
        position: usize,
        default: &str,
    ) -> Result<Self, Error> {
        let (key, title) = (spec.key, sheet.title(position));
        let stated = sheet
            .heading(position)
            .map_or(StatedUnit::None, |heading| heading.unit(spec.dimension));
        let fault = |message: String| Err(Error::invalid(key, format!("{title} {message}")));
        let (unit, text, is_assumed) = match (spec.unit.clone(), stated) {
            (Some((unit, text)), StatedUnit::Known(own, own_text)) if !own.same_as(unit) => {
                // A gain in dB is often headed dBm.
                let is_alike = own.decibel && unit.decibel && own.dimension != unit.dimension;
                let warning = format!(
                    "{title} is read in {text}, as `unit` says, though its heading says {own_text}"
                );
                sheet.notes.warnings.extend((!is_alike).then_some(warning));
                (unit, text, false)
            }
            (None, StatedUnit::Known(own, own_text)) if own.dimension != spec.dimension => {
                return fault(format!(
                    "is in {own_text}, but `{key}` is {}: choose another column, or give `{key}` a `unit`",
                    spec.dimension.description()
                ));
            }
            (None, StatedUnit::Known(unit, text))
                if key != "time" && sheet.heading(position).is_some_and(|it| it.ends_in_min()) =>
            {
                sheet.notes.warnings.push(format!("{title} is read in minutes: give `{key}` a `unit` if \"min\" is a minimum, or to confirm it"));
                (unit, text, false)
            }
            (Some((unit, text)), _) | (None, StatedUnit::Known(unit, text)) => (unit, text, false),
            (None, StatedUnit::Unclear(text)) => {
                return fault(format!(
                    "says {text:?}, which is not clearly a unit: say which, as in `{key} = {{ column = {}, unit = \"{default}\" }}`",
                    position + 1
                ));
            }
            (None, StatedUnit::None) => (
                Unit::parse(default).unwrap_or(Unit::si(spec.dimension)),
                default.to_owned(),
                true,
            ),
        };
        let mut numbers = sheet.table.numbers(position);
        if unit.dimension == Dimension::Size && unit.to_si(Decimal::ONE) <= 8.0 {
            numbers.distrust_points();
        }
        let own_units = sheet
            .table
            .examples(position)
            .next()
            .is_some_and(|cell| cell.ends_with(char::is_alphabetic));
        if is_assumed && !own_units {
            let remark = sheet.table.remark_against(unit)?.map(|(line, other)| format!("{title} is read in {text}, but line {line} speaks of {other}: give `{key}` a `unit`"));
            let doubt = remark.or_else(|| doubts::default_unit(sheet, key, position, default));
            sheet.notes.warnings.extend(doubt);
        }
        let unit_words = match (own_units, is_assumed) {
            (true, _) => "the unit that each cell gives".to_owned(),
            (false, true) => format!("{text} (no unit is given)"),
            (false, false) => text.clone(),
        };
        let comma = if numbers.has_decimal_comma() {
            ", with decimal commas"
        } else {
            ""
        };
        sheet
            .notes
            .facts
            .detail(key, format!("{title}, in {unit_words}{comma}"));
        Ok(Self {
            position,
            numbers,
            unit,
            unit_text: text,
            scales: std::array::from_fn(|places| {
                Scale::of(unit, places as i32).filter(|_| spec.range.is_none())
            }),
            is_bare: unit.same_as(Unit::si(unit.dimension)) && spec.range.is_none(),
            range: spec.range_in(unit),
            is_assumed: is_assumed && !own_units,
        })
    }

    pub(super) fn unbounded(&self) -> Self {
        Self {
            range: None,
            ..self.clone()
        }
    }

    pub(super) fn is_in_range(&self, value: impl FnOnce() -> f64) -> bool {
        self.range
            .is_none_or(|(low, high)| (low..=high).contains(&value()))
    }

    /// Whether `number` was a cell's true value: a point may yet group thousands.
    #[inline(always)]
    fn trusts(&self, number: Plain) -> bool {
        self.numbers.has_decimal_point() || !number.has_point
    }

    /// `plain` with its unit, if it is in no doubt and in range.
    pub(super) fn quantity(&self, plain: Plain) -> Option<Quantity> {
        let number = plain.exact();
        (self.trusts(plain) && self.is_in_range(|| self.unit.to_si(number))).then_some(Quantity {
            number,
            unit: Some(self.unit),
        })
    }

    /// `number` in SI units, where it is written in them.
    #[inline(always)]
    pub(super) fn float(&self, number: Plain) -> Option<f64> {
        if self.is_bare && self.trusts(number) {
            Some(number.exact().to_f64())
        } else {
            None
        }
    }

    /// `number` in nanoseconds or bits, where that takes one operation.
    #[inline(always)]
    pub(super) fn whole(&self, number: Plain) -> Option<i64> {
        let digits = number.digits;
        match *self.scales.get(number.places as usize)? {
            _ if !self.trusts(number) => None,
            Some(Scale::Times(factor)) => digits.checked_mul(factor),
            Some(Scale::Over(power)) => {
                std::hint::cold_path();
                Some(digits.checked_add(digits.signum() * (power / 2))? / power)
            }
            None => None,
        }
    }

    /// The cell with its unit, as `convert` makes it.
    pub(super) fn read<T>(
        &mut self,
        row: &Row,
        convert: impl FnOnce(Quantity) -> Result<T, String>,
    ) -> Result<Result<T, Skip>, Fault> {
        let (cell, position) = (row.cell(self.position), self.position);
        if is_missing(cell) {
            return Ok(Err(Skip::NoValue));
        }
        let Quantity { number, unit } = self
            .numbers
            .read(cell)
            .map_err(|message| Fault(position, message))?;
        let unit = unit.unwrap_or(self.unit);
        if unit.dimension != self.unit.dimension {
            return Err(Fault(
                position,
                format!("{cell:?} is not {}", self.unit.dimension.description()),
            ));
        }
        if !self.is_in_range(|| unit.to_si(number)) {
            return Ok(Err(Skip::OutOfRange));
        }
        convert(Quantity {
            number,
            unit: Some(unit),
        })
        .map(Ok)
        .map_err(|message| Fault(position, message))
    }
}

impl Scale {
    fn of(unit: Unit, places: i32) -> Option<Self> {
        let is_time = unit.dimension == Dimension::Time;
        let last_digit = unit.to_exact(Decimal::new(1, if is_time { 9 } else { 0 } - places))?;
        match last_digit.whole() {
            Some(factor) => factor.try_into().ok().map(Self::Times),
            None => (1..19)
                .find(|&power| is_time && last_digit.shifted(power).whole() == Some(1))
                .map(|power| Self::Over(10_i64.pow(power as u32))),
        }
    }
}
