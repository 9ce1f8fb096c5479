//! Gains, SNRs, signal strengths or harvests from a table's rows.

use super::clock::Clock;
use super::number::complex;
use super::quantities::Quantities;
use super::row::{Cell, Row};
use super::scan::{Fault, ScanReading, scan};
use super::sheet::Sheet;
use super::tally::Skip;
use super::{doubts, harvest};
use crate::config::{Decimal, Dimension, Quantity};
use crate::model::{Error, limits};
use crate::trace::column::Spec;
use crate::trace::{Level, LevelColumns, Measure, Trace, Trials};

pub(super) fn load(
    mut sheet: Sheet,
    mut columns: LevelColumns,
) -> Result<(Trace<Level>, Measure), Error> {
    let found = Vec::from_iter(
        columns
            .expected
            .iter()
            .copied()
            .filter(|it| !sheet.usual(it.key()).is_empty()),
    );
    if columns.value.is_none() && found.starts_with(&[Measure::Power, Measure::Energy]) {
        return Err(sheet.fault(
            "power",
            "it has both a power and an energy: name the column to take, in `power` or in `energy`",
        ));
    }
    let likeliest = *found.first().unwrap_or(&columns.expected[0]);
    let (measure, mut spec) = columns.value.unwrap_or((likeliest, likeliest.inferred()));
    sheet.assume_order(vec![&mut columns.time, &mut spec])?;
    let mut clock = Clock::new(&mut sheet, &columns.time, "s")?;
    let (mut values, mut rows) = (LevelCells::new(&mut sheet, measure, &spec)?, Vec::new());
    let numbers = scan(&mut sheet, &columns.time, |row, chosen| {
        Ok(match clock.read(row, chosen)? {
            Ok(time) => values
                .read(row)?
                .map(|value| rows.push(Level { time, value })),
            Err(skip) => Err(skip),
        })
    })?;
    if rows.is_empty() {
        let title = sheet.table.title(values.cells.position);
        let message = format!("no row has a usable value in {title}");
        return Err(sheet.request.file.error(message));
    }
    if measure.is_harvested() && numbers.is_empty() && harvest::join_the_months(&mut rows) {
        sheet.fact("year", "a typical one, whose months are joined");
    }
    clock.settle(&mut rows, &numbers, &columns.time, &mut sheet)?;
    if values.cells.unit.decibel {
        doubts::placeholders(&rows, values.measure, &spec)?;
    }
    let merge = if measure == Measure::Energy {
        harvest::add_repeated
    } else {
        merge_repeated
    };
    let trials = Trials::group(&mut rows, numbers, merge);
    Ok((clock.trace(sheet, rows, trials)?, values.measure))
}

/// Reads what was measured, as a linear ratio or in SI units.
struct LevelCells {
    measure: Measure,
    cells: Quantities,
    /// The columns of a coefficient's parts, which have no range of their own.
    parts: Vec<Quantities>,
}

impl LevelCells {
    fn new(sheet: &mut Sheet, mut measure: Measure, spec: &Spec) -> Result<Self, Error> {
        if spec.choice.is_none() && sheet.usual(spec.key).is_empty() {
            let (cause, keys) = match measure.is_harvested() {
                true => (
                    "no column is named just `power`, `energy` or `irradiance`",
                    "; the key is one of those three, for what was measured",
                ),
                false => (
                    "no column is named just `gain`, `snr` or `rssi`",
                    "; the key is `gain`, `snr`, `rssi` or `loss`, for what was measured",
                ),
            };
            return Err(sheet.lacks(spec.key, cause, keys));
        }
        let position = sheet.position(spec)?;
        let cells = Quantities::new(sheet, spec, position, measure.column().2)?;
        let mut parts = Vec::new();
        let is_complex = |cell| parts_of(cell).is_some();
        if spec.second.is_some() || sheet.table.examples(position).any(is_complex) {
            if measure != Measure::Gain || cells.unit.decibel {
                let title = sheet.table.title(position);
                let message = format!(
                    "{title} holds complex coefficients, which are linear and go in `gain`"
                );
                return Err(Error::invalid(spec.key, message));
            }
            measure = Measure::Coefficient;
            let fact = "each gain is a coefficient's squared magnitude";
            sheet.fact("complex", fact);
            parts.push(cells.clone());
            parts[0].range = None;
            if let Some(second) = &spec.second {
                let (position, mut second) = (sheet.position(second)?, second.clone());
                second.scale = second.scale.or(spec.scale);
                parts.push(Quantities::new(sheet, &second, position, "linear")?);
            }
        }
        doubts::loss_as_gain(sheet, spec, position)?;
        Ok(Self {
            measure,
            cells,
            parts,
        })
    }

    fn read(&mut self, row: &Row) -> ScanReading<f64> {
        let dimension = self.cells.unit.dimension;
        match self.measure {
            Measure::Coefficient => self.squared_magnitude(row),
            measure if measure.is_harvested() => self
                .cells
                .read(row, |value| harvest::value(measure, value, dimension)),
            measure => self
                .cells
                .read(row, |value| level(measure, value, dimension)),
        }
    }

    fn squared_magnitude(&mut self, row: &Row) -> ScanReading<f64> {
        let (square, mut sum) = (|it: Decimal| it.to_f64().powi(2), 0.0);
        for part in &mut self.parts {
            let Some(both) = parts_of(row.cell(part.position)) else {
                match part.read(row, |it| Ok(square(it.number)))? {
                    Ok(value) => sum += value,
                    skip => return Ok(skip),
                }
                continue;
            };
            for number in both {
                sum += square(part.scaled(number).map_err(|it| Fault(part.position, it))?);
            }
        }
        match sum {
            _ if !self.cells.is_in_range(|| sum) => Ok(Err(Skip::OutOfRange)),
            limits::SMALLEST..=limits::LARGEST => Ok(Ok(sum)),
            _ => Err(Fault(self.cells.position, "this coefficient is 0 or far too large: give the column a `range` of squared magnitudes to skip such rows".into())),
        }
    }
}

fn parts_of(cell: Cell) -> Option<[Decimal; 2]> {
    match cell {
        Cell::Complex(parts) => Some(parts),
        Cell::Text(text) => complex(&text),
        _ => None,
    }
}

fn level(measure: Measure, mut value: Quantity, dimension: Dimension) -> Result<f64, String> {
    let (is_loss, in_decibels) = (
        measure == Measure::Loss,
        value.unit.is_some_and(|it| it.decibel),
    );
    if is_loss && in_decibels {
        value.number = value.number.negated();
    }
    match value.to_si(dimension) {
        Ok(it @ limits::SMALLEST..=limits::LARGEST) if is_loss && !in_decibels => Ok(it.recip()),
        Ok(it @ limits::SMALLEST..=limits::LARGEST) => Ok(it),
        Ok(..=0.0) if !in_decibels => Err("a linear value must be positive: give the column its `unit` if it is in decibels, or a `range` to skip such rows".to_owned()),
        _ => Err("this is no real level: give the column a `range` to skip such rows, or unit = \"linear\" if it is not in decibels".to_owned()),
    }
}

/// Sorts the rows, and gives those of one time their mean. The file's order leaves no trace.
pub(super) fn merge_repeated(rows: &mut Vec<Level>) {
    rows.sort_unstable_by_key(|row| (row.time, row.value.to_bits()));
    let mut count = 1.0;
    rows.dedup_by(|next, kept| {
        let repeated = next.time == kept.time;
        count = if repeated { count + 1.0 } else { 1.0 };
        if repeated {
            kept.value += (next.value - kept.value) / count;
        }
        repeated
    });
}
