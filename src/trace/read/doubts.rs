//! Defaults and values that are likely wrong, each with the key that mends it.

use super::names::usual_rank;
use super::sheet::Sheet;
use super::text::{Moment, Order, StatedUnit};
use crate::config::{Decimal, Dimension};
use crate::trace::column::Spec;
use crate::trace::{Level, Measure, Notes};
use crate::words::count;

/// Headings that mark a tool's logs, the tool, and the unit that it has for a key.
const TOOLS: [(&[&str], &str, &str, &str); 6] = [
    (
        &["imsi", "rnti", "ndi"],
        "ns-3's PHY statistics",
        "time",
        "ms",
    ),
    (&["imsi", "rnti"], "ns-3's statistics", "size", "B"),
    (&["imsi", "cellid"], "ns-3's statistics", "snr", "linear"),
    (&["dlbrate", "ulbrate"], "srsRAN's metrics", "time", "ms"),
    (&["ptstime"], "ffprobe's packets", "size", "B"),
    (&["dtstime"], "ffprobe's packets", "size", "B"),
];

/// A size whose heading has one of these is mostly in bytes.
const BYTE_WORDS: [&str; 6] = ["len", "packet", "pkt", "payload", "frame", "tbs"];

/// The warning, if any, for a column that says no unit and so is read in `default`.
pub(super) fn default_unit(
    sheet: &Sheet<'_>,
    key: &str,
    position: usize,
    default: &str,
) -> Option<String> {
    let has = |name: &&str| sheet.table.headings().iter().any(|it| it.stem() == *name);
    let (title, stem) = (
        sheet.title(position),
        sheet
            .heading(position)
            .map(|it| it.stem())
            .unwrap_or_default(),
    );
    match TOOLS.iter().find(|it| it.2 == key && it.3 != default && it.0.iter().all(has)) {
        Some((_, tool, _, unit)) => Some(format!("{title} is read in {default}, but this looks like {tool}, whose unit is {unit}: give `{key}` unit = \"{unit}\" or \"{default}\"")),
        None => (default == "bit" && BYTE_WORDS.iter().any(|it| stem.contains(it)))
            .then(|| format!("{title} is read in bits, though such a column is mostly in bytes: give `size` unit = \"B\" or \"bit\"")),
    }
}

pub(super) fn loss_as_gain(sheet: &Sheet<'_>, measure: Measure, position: usize) -> Option<String> {
    let stem = sheet.heading(position)?.stem();
    let is_loss = stem.contains("loss") || stem.contains("atten") || stem == "pl";
    (is_loss && measure != Measure::Loss).then(|| {
        format!("{} is read as `{}`, so more of it is a better channel: a path loss goes in `loss`, with `noise`", sheet.title(position), measure.key())
    })
}

/// The column of dates to take for the times, where the usual one holds numbers that do not keep step with them.
pub(super) fn dates_beside_counter(sheet: &mut Sheet<'_>, spec: &Spec) -> Option<usize> {
    let is_open = spec.key == "time"
        && !spec.names_anything()
        && spec.range.is_none()
        && spec.format.is_none()
        && spec.wrap.is_none()
        && spec.second.is_none();
    let &[counter] = &sheet.usual("time")[..] else {
        return None;
    };
    sheet.heading(counter).filter(|it| {
        is_open
            && !it.stem().starts_with("arrival")
            && matches!(it.unit(Dimension::Time), StatedUnit::None)
    })?;
    let span = |position, read: &dyn Fn(&str) -> Option<f64>| {
        let values: Vec<f64> = sheet
            .table
            .examples(position)
            .map(read)
            .collect::<Option<_>>()?;
        Some(values.iter().copied().reduce(f64::max)? - values.iter().copied().reduce(f64::min)?)
    };
    let counted = span(counter, &|cell| {
        Some(Decimal::parse(&cell.replace(',', "."))?.to_f64())
    })?;
    let dated = |position| {
        let in_order = |order| {
            span(position, &|cell| {
                Moment::parse(cell, order)
                    .filter(|it| it.has_date && it.has_clock)
                    .map(|it| it.nanos as f64 / 1e9)
            })
        };
        [Order::DayFirst, Order::MonthFirst]
            .into_iter()
            .filter_map(in_order)
            .reduce(f64::min)
            .filter(|&it| it > 0.0)
    };
    let rank = |position| usual_rank(sheet.heading(position)?, "time");
    let others = (0..sheet.table.width()).filter_map(|it| Some((it, dated(it)?)));
    // Dates may be no finer than minutes.
    let (position, _) = others
        .min_by_key(|it| rank(it.0).unwrap_or(usize::MAX))
        .filter(|it| (it.1 - counted).abs() > 60.0)?;
    let (is_taken, numbers, dates) = (
        rank(position).is_some(),
        sheet.title(counter),
        sheet.title(position),
    );
    sheet.notes.warnings.push(format!(
        "in seconds, {numbers} does not keep step with the dates in {dates}; the times are those of {}, and `time` names another column",
        if is_taken { "the dates" } else { "the first" }
    ));
    is_taken.then_some(position)
}

/// A column beside whole seconds that seems to hold their fractions, as `nsec` does beside `sec`.
pub(super) fn unused_fraction(sheet: &Sheet<'_>, position: usize) -> Option<String> {
    let (own, (rest, unit)) = (
        sheet.heading(position)?,
        sheet.heading(position + 1)?.without_unit(),
    );
    let whole = |column| {
        sheet
            .table
            .examples(column)
            .map(|it| it.parse::<u32>().ok())
    };
    let unit = unit.filter(|it| {
        it.dimension == Dimension::Time && (rest.is_empty() || rest == own.without_unit().0)
    })?;
    let is_part =
        |it: Option<u32>| it.is_some_and(|it| unit.to_si(Decimal::new(it.into(), 0)) < 1.0);
    (whole(position).all(|it| it.is_some()) && whole(position + 1).all(is_part) && whole(position + 1).any(|it| it > Some(0))).then(|| {
        format!("{} seems to hold the fractions of the times, and is not used: give `time` fraction = {{ column = {} }}", sheet.title(position + 1), position + 2)
    })
}

/// Values that no receiver measures, or that lie far below all the others.
pub(super) fn placeholders(rows: &[Level], measure: Measure, spec: &Spec, notes: &mut Notes) {
    let (likely, sign, offset) = match measure {
        Measure::Rssi => ([-150.0, -1.0], 1.0, 30.0),
        Measure::Snr => ([-60.0, 89.0], 1.0, 0.0),
        Measure::Loss => ([1.0, 250.0], -1.0, 0.0),
        Measure::Gain | Measure::Coefficient => return,
    };
    let linear = |decibels: f64| libm::exp10(sign * (decibels - offset) / 10.0);
    let [low, high] = [linear(likely[0] - 1e-6), linear(likely[1] + 0.999)];
    let (mut low, high, mut range) = (low.min(high), low.max(high), likely);
    // Android and many drivers write -127 or -128 for no reading.
    let [below, above, usual] = [-128.5, -126.5, -115.0].map(linear);
    let is_near = |level: &Level| {
        (above..usual).contains(&level.value) || (low..below).contains(&level.value)
    };
    if measure == Measure::Rssi
        && !rows.iter().any(is_near)
        && rows.iter().any(|it| it.value > usual)
    {
        (low, range[0]) = (above, -126.0);
    }
    let odd = rows.iter().filter(|row| !(low..high).contains(&row.value));
    if let Some(first) = odd.clone().next().filter(|_| spec.range.is_none()) {
        let advice = match odd.count() {
            all if all == rows.len() => (all, "check the column and its sign".to_owned()),
            some => (
                some,
                format!(
                    "if it is a placeholder, give `{}` a `range` such as {range:?}",
                    spec.key
                )
                .replace(".0", ""),
            ),
        };
        let (value, unit) = (
            sign * 10.0 * libm::log10(first.value) + offset,
            measure.column().2,
        );
        notes.warnings.push(format!("an unlikely value, such as {value:.0} {unit}, stands in {}: {}; if it is not in decibels, give it a `unit`", count(advice.0 as u64, "row"), advice.1));
    }
}
