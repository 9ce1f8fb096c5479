//! Gains, SNRs or signal strengths from a table's rows.

use super::clock::Clock;
use super::doubts;
use super::quantities::Quantities;
use super::sheet::{Fault, RowReader, Sheet};
use super::tally::Skip;
use super::text::{MOST_USED, Plain, Row, complex};
use crate::config::{Decimal, Dimension, Quantity};
use crate::model::{Error, Time, limits};
use crate::trace::column::Spec;
use crate::trace::{Level, LevelColumns, Measure, Notes, Request, Trace, Trials};

pub(super) fn load(
    request: &Request,
    mut sheet: Sheet<'_>,
    mut columns: LevelColumns,
) -> Result<(Trace<Level>, Measure), Error> {
    let (measure, mut spec) = columns.value.unwrap_or_else(|| {
        let found = columns
            .expected
            .into_iter()
            .find(|measure| !sheet.usual(measure.key()).is_empty());
        let measure = found.unwrap_or(columns.expected[0]);
        (measure, measure.inferred())
    });
    sheet.assume_order(vec![&mut columns.time, &mut spec]);
    let mut reader = Reader {
        clock: Clock::new(&mut sheet, &columns.time, "s")?,
        values: Values::new(&mut sheet, measure, &spec)?,
        rows: Vec::new(),
    };
    let numbers = sheet.scan(&mut reader)?;
    let Reader {
        clock,
        values,
        mut rows,
    } = reader;
    if rows.is_empty() {
        return Err(request.file().error(format!(
            "no row has a usable value in {}",
            sheet.title(values.cells.position)
        )));
    }
    clock.settle(&mut rows, &numbers, &columns.time, &mut sheet);
    let trace = finish_levels(
        request,
        (rows, numbers),
        (values.measure, &spec),
        (clock.is_dated(), clock.end()),
        sheet.notes,
    )?;
    Ok((trace, values.measure))
}

/// The trace of `rows`, which are in the file's order.
pub(super) fn finish_levels(
    request: &Request,
    (mut rows, numbers): (Vec<Level>, Vec<i64>),
    (measure, spec): (Measure, &Spec),
    (is_dated, end): (bool, Option<Time>),
    mut notes: Notes,
) -> Result<Trace<Level>, Error> {
    doubts::placeholders(&rows, measure, spec, &mut notes);
    let trials = Trials::group(&mut rows, numbers, merge_repeated);
    Trace::new(request.file(), (rows, trials), is_dated, end, notes)
}

struct Reader {
    clock: Clock,
    values: Values,
    rows: Vec<Level>,
}

impl RowReader for Reader {
    fn take(&mut self, row: &Row, chosen: bool) -> Result<Result<(), Skip>, Fault> {
        Ok(match self.clock.read(row, chosen)? {
            Ok(time) => self
                .values
                .read(row)?
                .map(|value| self.rows.push(Level { time, value })),
            Err(skip) => Err(skip),
        })
    }

    fn plain_columns(&self) -> Option<[Option<usize>; MOST_USED]> {
        let time = self
            .clock
            .plain_column()
            .filter(|_| self.values.parts.is_empty())?;
        Some([Some(time), Some(self.values.cells.position), None])
    }

    #[inline(always)]
    fn take_plain(&mut self, &[time, value, _]: &[Plain; MOST_USED]) -> bool {
        let level = self
            .clock
            .plain_time(time)
            .zip(self.values.read_plain(value));
        level
            .map(|(time, value)| self.rows.push(Level { time, value }))
            .is_some()
    }
}

/// Reads what was measured, as a linear ratio or in watts.
struct Values {
    measure: Measure,
    cells: Quantities,
    /// The columns of a coefficient's parts, which have no range of their own.
    parts: Vec<Quantities>,
    /// What some cells gave. Decibels are slow to convert, and a log has few different ones.
    known: Vec<Option<(Plain, f64)>>,
}

const MOST_KNOWN: usize = 1 << 13;

impl Values {
    fn new(sheet: &mut Sheet<'_>, mut measure: Measure, spec: &Spec) -> Result<Self, Error> {
        if spec.choice.is_none() && sheet.usual(spec.key).is_empty() {
            let cause = "no column is named `gain`, `snr` or `rssi`";
            return Err(sheet.lacks(
                spec.key,
                cause,
                "; the key is `gain`, `snr`, `rssi` or `loss`, for what was measured",
            ));
        }
        let position = sheet.position(spec)?;
        let (cells, mut parts) = (
            Quantities::new(sheet, spec, position, measure.column().2)?,
            Vec::new(),
        );
        if spec.second.is_some()
            || sheet
                .table
                .examples(position)
                .any(|it| complex(it).is_some())
        {
            if measure != Measure::Gain || cells.unit.decibel {
                return Err(Error::invalid(
                    spec.key,
                    format!(
                        "{} holds complex coefficients, which are linear and go in `gain`",
                        sheet.title(position)
                    ),
                ));
            }
            measure = Measure::Coefficient;
            sheet
                .notes
                .facts
                .detail("complex", "each gain is a coefficient's squared magnitude");
            parts.push(cells.unbounded());
            if let Some(spec) = &spec.second {
                let position = sheet.position(spec)?;
                parts.push(Quantities::new(sheet, spec, position, "linear")?);
            }
        }
        sheet
            .notes
            .warnings
            .extend(doubts::loss_as_gain(sheet, measure, position));
        Ok(Self {
            measure,
            cells,
            parts,
            known: vec![None; MOST_KNOWN],
        })
    }

    #[inline(always)]
    fn read_plain(&mut self, number: Plain) -> Option<f64> {
        if let Some(value @ limits::SMALLEST..=limits::LARGEST) = self.cells.float(number)
            && self.measure != Measure::Loss
        {
            return Some(value);
        }
        let place = number.digits as usize % MOST_KNOWN;
        match self.known[place] {
            Some((known, value)) if known == number => Some(value),
            _ => self.read_anew(number, place),
        }
    }

    #[inline(never)]
    fn read_anew(&mut self, number: Plain, place: usize) -> Option<f64> {
        let value = level(
            self.measure,
            self.cells.quantity(number)?,
            self.cells.unit.dimension,
        )
        .ok()?;
        self.known[place] = Some((number, value));
        Some(value)
    }

    fn read(&mut self, row: &Row) -> Result<Result<f64, Skip>, Fault> {
        let dimension = self.cells.unit.dimension;
        match self.measure {
            Measure::Coefficient => self.squared_magnitude(row),
            measure => self
                .cells
                .read(row, |value| level(measure, value, dimension)),
        }
    }

    fn squared_magnitude(&mut self, row: &Row) -> Result<Result<f64, Skip>, Fault> {
        let (square, mut sum) = (|it: Decimal| it.to_f64() * it.to_f64(), 0.0);
        for part in &mut self.parts {
            let whole = complex(row.cell(part.position)).map(|it| square(it[0]) + square(it[1]));
            match whole.map_or_else(
                || part.read(row, |it| Ok(square(it.number))),
                |it| Ok(Ok(it)),
            )? {
                Ok(value) => sum += value,
                skip => return Ok(skip),
            }
        }
        match sum {
            _ if !self.cells.is_in_range(|| sum) => Ok(Err(Skip::OutOfRange)),
            limits::SMALLEST..=limits::LARGEST => Ok(Ok(sum)),
            _ => Err(Fault(self.cells.position, "this coefficient is 0 or far too large: give the column a `range` of squared magnitudes to skip such rows".into())),
        }
    }
}

fn level(measure: Measure, value: Quantity, dimension: Dimension) -> Result<f64, String> {
    match measure {
        Measure::Loss if value.unit.is_some_and(|it| it.decibel) => linear(
            Quantity {
                number: value.number.negated(),
                ..value
            },
            dimension,
        ),
        Measure::Loss => linear(value, dimension).map(f64::recip),
        _ => linear(value, dimension),
    }
}

fn linear(value: Quantity, dimension: Dimension) -> Result<f64, String> {
    let in_decibels = value.unit.is_some_and(|unit| unit.decibel);
    match value.to_si(dimension) {
        Ok(value) if (limits::SMALLEST..=limits::LARGEST).contains(&value) => Ok(value),
        Ok(..=0.0) if !in_decibels => Err("a linear value must be positive: give the column its `unit` if it is in decibels, or a `range` to skip such rows".to_owned()),
        _ => Err("this is no real level: give the column a `range` to skip such rows, or unit = \"linear\" if it is not in decibels".to_owned()),
    }
}

/// Sorts the rows, and gives those of one time their mean. The file's order leaves no trace.
fn merge_repeated(rows: &mut Vec<Level>) {
    if rows.is_sorted_by(|a, b| a.time < b.time) {
        return;
    }
    rows.sort_unstable_by_key(|row| row.time);
    for instant in rows.chunk_by_mut(|a, b| a.time == b.time) {
        instant.sort_unstable_by_key(|row| row.value.to_bits());
    }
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
