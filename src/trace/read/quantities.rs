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
    /// By its places, the nanoseconds or bits in a plain number's last digit; 0 if they are not whole.
    scales: Vec<i64>,
    is_si: bool,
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
            is_si: unit.same_as(Unit::si(unit.dimension)),
            scales: (0..20)
                .map(|places| {
                    scale(unit, places)
                        .filter(|_| spec.range.is_none())
                        .unwrap_or(0)
                })
                .collect(),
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

    #[inline(always)]
    pub(super) fn plain(&self, row: &Row) -> Option<Plain> {
        self.numbers.plain(row.cell(self.position))
    }

    /// The cell in nanoseconds or bits, where that takes no more than a product.
    #[inline(always)]
    pub(super) fn whole(&self, row: &Row) -> Option<i64> {
        let Plain { digits, places } = self.plain(row)?;
        digits
            .checked_mul(self.scales[places as usize])
            .filter(|&it| it != 0)
    }

    /// The cell's number, where it is in SI units and has no range to keep to.
    #[inline(always)]
    pub(super) fn float(&self, row: &Row) -> Option<f64> {
        let is_bare = self.is_si && self.range.is_none() && self.numbers.has_decimal_point();
        Some(row.cell(self.position))
            .filter(|it| is_bare && it.len() <= 28)?
            .parse()
            .ok()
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

fn scale(unit: Unit, places: usize) -> Option<i64> {
    let nanos = if unit.dimension == Dimension::Time {
        9
    } else {
        0
    };
    unit.to_exact(Decimal::new(1, nanos - places as i32))?
        .whole()?
        .try_into()
        .ok()
}
