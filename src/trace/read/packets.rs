//! Packets from a table's rows.

use super::clock::Clock;
use super::quantities::Quantities;
use super::sheet::{Fault, RowReader, Sheet};
use super::tally::Skip;
use super::text::{MOST_USED, Plain, Row};
use crate::config::{Quantity, Unit};
use crate::model::{Error, Time, limits};
use crate::trace::column::Spec;
use crate::trace::{Arrival, PacketColumns, Request, Trace};

pub(super) fn load(
    request: &Request,
    mut sheet: Sheet<'_>,
    mut columns: PacketColumns,
) -> Result<Trace<Arrival>, Error> {
    match (&mut columns.due, &mut columns.size) {
        (Some(due), Some(size)) => sheet.assume_order(vec![&mut columns.time, due, size]),
        (None, Some(size)) if columns.time.interval.is_some() => sheet.assume_order(vec![size]),
        _ => {}
    }
    let clock = Clock::new(&mut sheet, &columns.time, "s")?;
    let unit = clock.unit(&sheet);
    let mut reader = Reader {
        size: columns
            .size
            .as_ref()
            .map(|size| size_column(&mut sheet, size))
            .transpose()?,
        due: columns
            .due
            .map(|due| Due::new(&mut sheet, due, &columns.time, &unit))
            .transpose()?,
        clock,
        rows: Vec::new(),
    };
    let numbers = sheet.scan(&mut reader)?;
    reader
        .clock
        .settle(&mut reader.rows, &numbers, &columns.time, &mut sheet);
    if let Some(Due::Deadline(clock)) = &reader.due {
        sheet.notes.warnings.extend(
            clock
                .warning(sheet.blanks)
                .filter(|it| !sheet.notes.warnings.contains(it)),
        );
    }
    Trace::of_arrivals(
        request,
        (reader.rows, numbers),
        reader.clock.is_dated(),
        reader.clock.end(),
        sheet.notes,
    )
}

fn size_column(sheet: &mut Sheet<'_>, spec: &Spec) -> Result<Quantities, Error> {
    let position = sheet.position(spec)?;
    let is_wiresharks = sheet
        .heading(position)
        .is_some_and(|it| it.stem() == "framelen");
    Quantities::new(
        sheet,
        spec,
        position,
        if is_wiresharks { "B" } else { "bit" },
    )
}

enum Due {
    Deadline(Box<Clock>),
    Delay(Box<Quantities>),
}

impl Due {
    /// `unit` is that of the times.
    fn new(sheet: &mut Sheet<'_>, mut spec: Spec, time: &Spec, unit: &str) -> Result<Self, Error> {
        if spec.choice.is_none() && sheet.usual(spec.key).is_empty() {
            if sheet.usual("delay").is_empty() {
                return Err(sheet.lacks(
                    "deadline",
                    "no column is named `deadline`",
                    ", or one such as `delay = \"200 ms\"`",
                ));
            }
            spec.key = "delay";
        }
        if spec.key == "delay" {
            let position = sheet.position(&spec)?;
            let delays = Quantities::new(sheet, &spec, position, "s")?;
            if delays.is_assumed && Unit::parse(unit).is_some_and(|it| !it.same_as(delays.unit)) {
                let (title, column) = (sheet.title(position), position + 1);
                let message = format!(
                    "{title} has no unit, and the times are in {unit}: say which, as in \
                     `delay = {{ column = {column}, unit = \"{unit}\" }}`"
                );
                return Err(Error::invalid("delay", message));
            }
            return Ok(Self::Delay(Box::new(delays)));
        }
        // A deadline is on the arrival's clock, so unless it says otherwise it is written alike.
        if spec.unit.is_none() && spec.format.is_none() {
            spec.format = time.format.clone();
        }
        spec.zone = spec.zone.or(time.zone.clone());
        Clock::new(sheet, &spec, unit).map(|it| Self::Deadline(Box::new(it)))
    }
}

struct Reader {
    clock: Clock,
    size: Option<Quantities>,
    due: Option<Due>,
    rows: Vec<Arrival>,
}

impl RowReader for Reader {
    fn take(&mut self, row: &Row, chosen: bool) -> Result<Result<(), Skip>, Fault> {
        Ok(self
            .read(row, chosen)?
            .map(|arrival| self.rows.push(arrival)))
    }

    fn plain_columns(&self) -> Option<[Option<usize>; MOST_USED]> {
        let due = match &self.due {
            Some(Due::Deadline(clock)) => Some(clock.plain_column()?),
            Some(Due::Delay(delays)) => Some(delays.position),
            None => None,
        };
        Some([
            Some(self.clock.plain_column()?),
            self.size.as_ref().map(|it| it.position),
            due,
        ])
    }

    #[inline(always)]
    fn take_plain(&mut self, numbers: &[Plain; MOST_USED]) -> bool {
        self.read_plain(numbers)
            .map(|arrival| self.rows.push(arrival))
            .is_some()
    }
}

impl Reader {
    #[inline(always)]
    fn read_plain(&self, &[time, size, due]: &[Plain; MOST_USED]) -> Option<Arrival> {
        let time = self.clock.plain_time(time)?;
        let bits = match &self.size {
            Some(sizes) => sizes
                .whole(size)
                .map(i64::cast_unsigned)
                .filter(|it| (1..=limits::BITS).contains(it))?,
            None => 0,
        };
        let delay = match &self.due {
            Some(Due::Deadline(clock)) => clock.plain_time(due)? - time,
            Some(Due::Delay(delays)) => Time::from_nanos(delays.whole(due)?),
            None => Time::ZERO,
        };
        let is_sound = self.due.is_none() || (delay > Time::ZERO && delay <= limits::HORIZON);
        is_sound.then_some(Arrival { time, delay, bits })
    }

    fn read(&mut self, row: &Row, chosen: bool) -> Result<Result<Arrival, Skip>, Fault> {
        // To drop a packet for a missing cell would understate the energy.
        fn needed<T>(value: Result<T, Skip>, position: usize) -> Result<Result<T, Skip>, Fault> {
            match value {
                Err(Skip::NoValue) => Err(Fault(
                    position,
                    "a packet needs a value here: fill it in, or leave the row out with `where`"
                        .to_owned(),
                )),
                value => Ok(value),
            }
        }
        let time = match needed(self.clock.read(row, chosen)?, self.clock.position)? {
            Ok(time) => time,
            Err(skip) => return Ok(Err(skip)),
        };
        let bits = match &mut self.size {
            Some(sizes) => {
                needed(sizes.read(row, Quantity::to_bits)?, sizes.position)?.and_then(|bits| {
                    if bits == 0 {
                        Err(Skip::NoBits)
                    } else {
                        Ok(bits)
                    }
                })
            }
            None => Ok(0),
        };
        let (delay, position) = match &mut self.due {
            Some(Due::Deadline(clock)) if bits.is_ok() => (
                clock
                    .read(row, true)?
                    .map(|deadline| self.clock.between(time, deadline)),
                clock.position,
            ),
            Some(Due::Delay(delays)) if bits.is_ok() => {
                (delays.read(row, Quantity::to_time)?, delays.position)
            }
            _ => {
                return Ok(bits.map(|bits| Arrival {
                    time,
                    delay: Time::ZERO,
                    bits,
                }));
            }
        };
        match needed(delay, position)? {
            Ok(delay) if delay <= Time::ZERO => Err(Fault(
                position,
                format!(
                    "the deadline, {} s, is not after the arrival, {time} s",
                    time + delay
                ),
            )),
            Ok(delay) if delay > limits::HORIZON => Err(Fault(
                position,
                "the deadline is more than 100 years after the arrival".to_owned(),
            )),
            delay => Ok(delay.and_then(|delay| {
                Ok(Arrival {
                    time,
                    delay,
                    bits: bits?,
                })
            })),
        }
    }
}
