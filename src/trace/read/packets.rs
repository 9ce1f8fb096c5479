//! Packets from a table's rows.

use super::clock::Clock;
use super::doubts;
use super::quantities::Quantities;
use super::row::Row;
use super::scan::{Fault, ScanReading, scan};
use super::sheet::Sheet;
use super::tally::Skip;
use crate::config::{Decimal, Quantity, Unit};
use crate::model::{Error, Time, limits};
use crate::trace::column::{Spec, TimeOrder};
use crate::trace::{Arrival, PacketColumns, Trace, Trials};

pub(super) fn load(mut sheet: Sheet, mut columns: PacketColumns) -> Result<Trace<Arrival>, Error> {
    match (&mut columns.due, &mut columns.size) {
        (Some(due), Some(size)) => sheet.assume_order(vec![&mut columns.time, due, size])?,
        (None, Some(size)) if columns.time.interval.is_some() => sheet.assume_order(vec![size])?,
        _ => {}
    }
    let is_stream = sheet.known.is_stream;
    columns.time.order = columns.time.order.or(is_stream.then_some(TimeOrder::Sort));
    let clock = Clock::new(&mut sheet, &columns.time, "s")?;
    let unit = clock.unit(&sheet);
    let cumulative = columns.size.as_ref().and_then(|it| it.cumulative);
    let size = columns.size.map(|spec| {
        let position = sheet.position(&spec)?;
        Quantities::new(&mut sheet, &spec, position, "bit")
    });
    let size = size.transpose()?;
    let due = columns
        .due
        .map(|due| Due::new(&mut sheet, due, &columns.time, &unit));
    let mut reader = PacketReader {
        clock,
        size,
        due: due.transpose()?,
        keeps_zeros: cumulative == Some(true),
        untimed: is_stream.then_some(0),
        rows: Vec::new(),
    };
    let numbers = scan(&mut sheet, &columns.time, |row, chosen| {
        reader.take(row, chosen)
    })?;
    let (clock, size, mut rows) = (reader.clock, reader.size, reader.rows);
    if reader.untimed.is_some_and(|it| it > 0 && it == rows.len()) {
        return Err(sheet.lacks("time", "no packet has a time", ""));
    }
    clock.settle(&mut rows, &numbers, &columns.time, &mut sheet)?;
    if let Some(Due::Deadline(clock)) = &reader.due {
        clock.check(&sheet)?;
    }
    // A video with B-frames is decoded from before its first picture is shown.
    let first = rows.iter().map(|it| it.time).min().unwrap_or_default();
    if is_stream && first < Time::ZERO && !sheet.request.dialect.has_offset {
        rows.iter_mut().for_each(|it| it.time = it.time - first);
        sheet.fact("start", format!("moved to 0 from {first} s"));
    }
    let heading = size.as_ref().map_or("", |it| sheet.table.name(it.position));
    let mut fault = None;
    let trials = Trials::group(&mut rows, numbers, |rows| {
        rows.sort_unstable();
        match cumulative {
            Some(true) => fault = differences(rows).err().or(fault.take()),
            None if !is_stream && doubts::is_running_total(rows, heading) => {
                fault = Some("rises as a running total does: give `size` cumulative = true to take the differences, or cumulative = false".into());
            }
            _ => {}
        }
    });
    if let Some((fault, size)) = fault.zip(size) {
        return Err(Error::invalid(
            "size",
            format!("{} {fault}", sheet.table.title(size.position)),
        ));
    }
    clock.trace(sheet, rows, trials)
}

/// Each packet is what a total grew by since the row before, so the first row gives none.
fn differences(rows: &mut Vec<Arrival>) -> Result<(), String> {
    let mut before = rows.first().map_or(0, |it| it.bits);
    for row in rows.iter_mut() {
        let fault = || {
            format!(
                "is no one running total, since it falls at {} s: pick one part with `where`, or with a `range` of `time`",
                row.time
            )
        };
        let grown = row.bits.checked_sub(before).ok_or_else(fault)?;
        before = std::mem::replace(&mut row.bits, grown);
    }
    rows.retain(|it| it.bits > 0);
    Ok(())
}

enum Due {
    Deadline(Box<Clock>),
    Delay(Box<Quantities>),
}

impl Due {
    /// `unit` is that of the times.
    fn new(sheet: &mut Sheet, mut spec: Spec, time: &Spec, unit: &str) -> Result<Self, Error> {
        if spec.choice.is_none() && sheet.usual(spec.key).is_empty() {
            if sheet.usual("delay").is_empty() {
                let otherwise = "; or give the time that every packet has as `delay`";
                return Err(sheet.lacks("deadline", "no column is named `deadline`", otherwise));
            }
            spec.key = "delay";
        }
        if spec.key == "delay" {
            let position = sheet.position(&spec)?;
            let delays = Quantities::new(sheet, &spec, position, "s")?;
            if delays.is_assumed && Unit::parse(unit).is_some_and(|it| !it.same_as(delays.unit)) {
                let (title, column) = (sheet.table.title(position), position + 1);
                let message = format!(
                    "{title} has no unit, and the times are in {unit}: fill in `delay = {{ column = {column}, unit = ___ }}`"
                );
                return Err(Error::invalid("delay", message));
            }
            return Ok(Self::Delay(Box::new(delays)));
        }
        // A deadline is on the arrival's clock, so unless it says otherwise it is written alike.
        if spec.unit.is_none() && spec.format.is_none() {
            (spec.format, spec.scale) = (time.format.clone(), spec.scale.or(time.scale));
        }
        spec.zone = spec.zone.or(time.zone.clone());
        Clock::new(sheet, &spec, unit).map(|it| Self::Deadline(Box::new(it)))
    }
}

struct PacketReader {
    clock: Clock,
    size: Option<Quantities>,
    due: Option<Due>,
    keeps_zeros: bool,
    /// In a stream, how many of the last packets have no time. They go with the next that has one.
    untimed: Option<usize>,
    rows: Vec<Arrival>,
}

impl PacketReader {
    fn take(&mut self, row: &Row, chosen: bool) -> ScanReading<()> {
        // To drop a packet for a missing cell would understate the energy.
        let skipped = |skip, position| match skip {
            Skip::NoValue if !row.cells().all(|it| it.1.is_missing()) => Err(Fault(
                position,
                "a packet needs a value here: fill it in, or leave the row out with `where`".into(),
            )),
            skip => Ok(Err(skip)),
        };
        let (time, is_timed) = match self.clock.read(row, chosen)? {
            Ok(time) => (time, true),
            Err(Skip::NoValue) if self.untimed.is_some() => {
                (self.rows.last().map_or(Time::ZERO, |it| it.time), false)
            }
            Err(skip) => return skipped(skip, self.clock.position),
        };
        let bits = match &mut self.size {
            Some(sizes) => match sizes.read(row, to_nearest_bit)? {
                Ok(0) if !self.keeps_zeros => return Ok(Err(Skip::NoBits)),
                Ok(bits) => bits,
                Err(skip) => return skipped(skip, sizes.position),
            },
            None => 0,
        };
        let due = match &mut self.due {
            Some(Due::Deadline(clock)) => Some((
                clock
                    .read(row, true)?
                    .map(|it| self.clock.between(time, it)),
                clock.position,
            )),
            Some(Due::Delay(delays)) => {
                Some((delays.read(row, Quantity::to_time)?, delays.position))
            }
            None => None,
        };
        let delay = match due {
            Some((Err(skip), position)) => return skipped(skip, position),
            Some((Ok(delay), position)) if delay <= Time::ZERO => {
                let message = format!(
                    "the deadline, {} s, is not after the arrival, {time} s",
                    time + delay
                );
                return Err(Fault(position, message));
            }
            Some((Ok(delay), position)) if delay > limits::HORIZON => {
                return Err(Fault(
                    position,
                    "the deadline is more than 100 years after the arrival".into(),
                ));
            }
            Some((Ok(delay), _)) => delay,
            None => Time::ZERO,
        };
        match &mut self.untimed {
            Some(count) if is_timed => {
                let waiting = self.rows.iter_mut().rev().take(std::mem::take(count));
                waiting.for_each(|it| it.time = time);
            }
            Some(count) => *count += 1,
            None => {}
        }
        self.rows.push(Arrival { time, delay, bits });
        Ok(Ok(()))
    }
}

fn to_nearest_bit(size: Quantity) -> Result<u64, String> {
    let bits = size.unit.and_then(|it| it.to_exact(size.number)?.rounded());
    let whole = bits
        .filter(|_| size.number.signum() >= 0)
        .map(|it| Decimal::new(it, 0));
    whole
        .map_or(size, |number| Quantity { number, unit: None })
        .to_bits()
}
