//! Times, sizes and levels that are likely not what they seem, each with the keys that settle it.

use super::moment::DayOrder::{DayFirst, MonthFirst};
use super::moment::Moment;
use super::names::usual_rank;
use super::quantities::Quantities;
use super::row::Cell;
use super::sheet::Sheet;
use crate::config::{Decimal, Dimension};
use crate::model::Error;
use crate::support::words::count;
use crate::trace::column::Spec;
use crate::trace::{Arrival, Level, Measure};

/// Numbers that would be read as seconds only because nothing says otherwise.
pub(super) fn bare_times(sheet: &Sheet, spec: &Spec, times: &Quantities) -> Result<(), Error> {
    let key = spec.key;
    let (table, position) = (&sheet.table, times.position);
    let (title, first) = (table.title(position), table.first_text(position));
    // A spreadsheet saves a long number as it shows it: 1.74194E+12.
    let (digits, power) = first.split_once("E+").unwrap_or_default();
    if digits.len() <= 7 && power.parse().is_ok_and(|it: u8| it >= 9) {
        let cause = format!(
            "{title} has times such as {first}, whose last digits are lost: save them with all their digits, or"
        );
        sheet.doubt(cause, "right-column")?;
    }
    let values = times.sample(sheet, |it| it.to_si(Dimension::Time));
    let Some(&start) = values.first().filter(|_| times.is_assumed) else {
        return Ok(());
    };
    let is_arrival = table.name(position).starts_with("arrival");
    // The day numbers are those of the years 1990 to 2060.
    let (what, other) = match (compact_date_format(&first), start) {
        (Some(format), _) => ("dates", format!("format = \"{format}\"")),
        _ if key != "time" || is_arrival => return Ok(()),
        (_, 32_874.0..58_441.0) => ("day numbers", "format = \"spreadsheet\"".into()),
        (_, 726_834.0..752_401.0) => ("MATLAB's day numbers", "format = \"datenum\"".into()),
        _ if is_fine_counter(&values) => ("a finer unit", "unit = \"ms\", \"us\" or \"ns\"".into()),
        _ if spec.choice.is_some() => return Ok(()),
        _ => return dates_beside(sheet, position, &values),
    };
    let message = format!(
        "{title} has times such as {first}, which could be in seconds or {what}: give `{key}` {other}, or unit = \"s\""
    );
    Err(Error::invalid(key, message))
}

/// The format in which `cell` is a likely date of digits alone, such as `20250314081500`.
fn compact_date_format(cell: &str) -> Option<&'static str> {
    let format = "%Y%m%d%H%M%S".get(..cell.len().checked_sub(2)?)?;
    let is_shaped =
        [8, 10, 12, 14].contains(&cell.len()) && cell.bytes().all(|it| it.is_ascii_digit());
    let is_likely = is_shaped && ("1990".."2100").contains(&&cell[..4]);
    (is_likely && Moment::parse_as(cell, format).is_ok()).then_some(format)
}

/// Whole numbers far apart, that are neither Unix seconds nor steps of five minutes.
fn is_fine_counter(times: &[f64]) -> bool {
    let mut gaps: Vec<f64> = times.windows(2).map(|it| (it[1] - it[0]).abs()).collect();
    gaps.retain(|&it| it > 0.0);
    gaps.sort_by(f64::total_cmp);
    let gap = gaps.get(1).map_or(0.0, |_| gaps[gaps.len() / 4]);
    let is_round = (gap + 5.0) % 300.0 <= 10.0 && gap <= 86_400.0;
    gap >= 500.0 && !is_round && times.iter().all(|it| it.fract() == 0.0 && *it < 1e9)
}

/// Refuses a column that was not named, if its `times` do not keep step with a column of dates.
fn dates_beside(sheet: &Sheet, counter: usize, times: &[f64]) -> Result<(), Error> {
    let (table, most) = (&sheet.table, |it: &[f64], of: fn(f64, f64) -> f64| {
        it.iter().copied().reduce(of)
    });
    let span = |it: &[f64]| Some(most(it, f64::max)? - most(it, f64::min)?);
    let is_in_step = |column, order| {
        let seconds = table.examples(column).map(|cell| {
            let moment = Moment::parse(&cell.shown(), order).filter(|it| it.has_date)?;
            Some(moment.nanos as f64 / 1e9)
        });
        let seconds: Vec<f64> = seconds.collect::<Option<_>>()?;
        let has_clocks = seconds.iter().any(|it| it % 86_400.0 != 0.0);
        let dated = span(&seconds).filter(|&it| it > 0.0 && has_clocks)?;
        // Dates may be no finer than minutes.
        Some((dated - span(times)?).abs() <= 60.0)
    };
    let either = |it| is_in_step(it, DayFirst).max(is_in_step(it, MonthFirst));
    let rank = |column| usual_rank(table.heading(column)?, "time");
    let dates = (0..table.width).filter_map(|it| Some((it, either(it)?)));
    let Some((dates, false)) = dates.min_by_key(|it| rank(it.0).unwrap_or(usize::MAX)) else {
        return Ok(());
    };
    let [own, dates] = [counter, dates].map(|it| table.title(it));
    let cause = format!("in seconds, {own} does not keep step with the dates in {dates}");
    Err(sheet.lacks("time", &cause, ""))
}

/// The column beside whole seconds that holds their fractions, as `nsec` does beside `sec`.
pub(super) fn fraction_beside(sheet: &Sheet, position: usize) -> Result<Option<usize>, Error> {
    let (table, next) = (&sheet.table, position + 1);
    let Some((own, other)) = table.heading(position).zip(table.heading(next)) else {
        return Ok(None);
    };
    let is_akin = other.bare.is_empty() || other.bare == own.bare;
    let unit = other.suffix.filter(|it| it.dimension == Dimension::Time);
    let whole = |cell: Cell| cell.shown().parse::<u32>().ok();
    let seconds = |cell| Some(unit?.to_si(Decimal::new(whole(cell)?.into(), 0)));
    let parts: Option<Vec<f64>> = table.examples(next).map(seconds).collect();
    let largest = parts.unwrap_or_default().into_iter().fold(0.0, f64::max);
    let is_whole = table.examples(position).all(|it| whole(it).is_some());
    if !(is_akin && is_whole && largest > 0.0 && largest < 1.0) {
        return Ok(None);
    }
    let is_in_seconds = own.suffix.is_some_and(|it| it.to_si(Decimal::ONE) == 1.0);
    if other.bare == own.bare && is_in_seconds {
        return Ok(Some(next));
    }
    let title = table.title(next);
    let key = format!("fraction = {{ column = {} }}", next + 1);
    let cause = format!("{title} may hold the fractions of the times: give `time` {key}, or");
    sheet.doubt(cause, "right-column").map(|()| None)
}

/// Whether the sizes of `rows`, which are in the order of time, seem to be a running total.
pub(super) fn is_running_total(rows: &[Arrival], heading: &str) -> bool {
    let steps = rows.windows(2).filter(|it| it[0].time < it[1].time);
    let rises = steps.clone().filter(|it| it[1].bits > it[0].bits).count();
    let falls = steps.filter(|it| it[1].bits < it[0].bits).count();
    // Six rises in a row come by chance once in 5,040 times. A counter may start again now and then.
    let is_named = ["total", "cumul"].iter().any(|it| heading.contains(it));
    rises >= if is_named { 2 } else { 6 } && 20 * falls <= rises
}

pub(super) fn loss_as_gain(sheet: &Sheet, spec: &Spec, position: usize) -> Result<(), Error> {
    let stem = sheet.table.name(position);
    let is_loss = stem.contains("loss") || stem.contains("atten") || stem == "pl";
    if !is_loss || spec.key == "loss" || spec.scale.is_some() {
        return Ok(());
    }
    let (title, key) = (sheet.table.title(position), spec.key);
    let cause = format!(
        "as `{key}`, more of {title} would be a better channel: a path loss goes in `loss`, with `noise`; or"
    );
    sheet.doubt(cause, "right-column")
}

/// Decibels that no receiver measures, or that lie far below all the others.
pub(super) fn placeholders(rows: &[Level], measure: Measure, spec: &Spec) -> Result<(), Error> {
    let top = 10.0 * libm::log10(rows.iter().map(|it| it.value).fold(0.0, f64::max));
    let (mut range, sign, offset) = match measure {
        Measure::Power | Measure::Energy | Measure::Irradiance => return Ok(()),
        _ if spec.range.is_some() => return Ok(()),
        Measure::Rssi => ([-150.0, -1.0], 1.0, 30.0),
        Measure::Snr => ([-60.0, 89.0], 1.0, 0.0),
        Measure::Loss => ([1.0, 250.0], -1.0, 0.0),
        Measure::Gain | Measure::Coefficient => ([top.ceil() - 120.0, top.ceil()], 1.0, 0.0),
    };
    let linear = |decibels: f64| libm::exp10(sign * (decibels - offset) / 10.0);
    let within = |low: f64, high: f64| {
        let [a, b] = [low, high].map(linear);
        move |row: &&Level| (a.min(b)..a.max(b)).contains(&row.value)
    };
    let has = |low, high| rows.iter().find(within(low, high)).is_some();
    // Android and many drivers write -127 or -128 for no reading.
    if measure == Measure::Rssi && !has(-150.0, -128.5) && !has(-126.5, -115.0) && has(-115.0, 0.0)
    {
        range[0] = -126.0;
    }
    let is_likely = within(range[0] - 1e-6, range[1] + 0.999);
    let odd = rows.iter().filter(|it| !is_likely(it));
    let Some(first) = odd.clone().next() else {
        return Ok(());
    };
    let (key, odd, [low, high]) = (spec.key, odd.count(), range);
    let value = sign * 10.0 * libm::log10(first.value) + offset;
    let advice = match odd == rows.len() {
        true => format!("give `{key}` scale = -1 if the sign is turned"),
        false => format!("give `{key}` range = [{low}, {high}] if it is a placeholder"),
    };
    let unit = if offset > 0.0 { "dBm" } else { "dB" };
    let rows = count(odd as u64, "row");
    let message = format!(
        "an unlikely value, such as {value:.0} {unit}, stands in {rows}: {advice}, a `unit` if it is not in decibels, or a `range` that has it if it is real"
    );
    Err(Error::invalid(key, message))
}
