//! A column of numbers, and the unit that they are in.

use std::collections::BTreeMap;

use super::heading::{StatedUnit, mentioned_units};
use super::moment::Moment;
use super::number::Numbers;
use super::row::{Cell, Row};
use super::scan::{Fault, ScanReading};
use super::sheet::Sheet;
use super::table::{NOT_UTF_8, SPOILT};
use super::tally::Skip;
use crate::config::{Decimal, Dimension, Quantity, Unit};
use crate::model::Error;
use crate::trace::column::Spec;

/// A size whose heading has one of these is mostly in bytes.
const BYTE_WORDS: [&str; 6] = ["len", "packet", "pkt", "payload", "frame", "tbs"];

pub(super) const UNCOMPUTED: &str = "this formula has no stored value: open the workbook in a spreadsheet program, let it calculate, and save it";

/// Reads one column's numbers.
#[derive(Clone)]
pub(super) struct Quantities {
    pub position: usize,
    numbers: Numbers,
    pub unit: Unit,
    pub unit_text: String,
    /// Whether nothing said what the unit is.
    pub is_assumed: bool,
    /// In SI units.
    pub range: Option<(f64, f64)>,
    scale: Option<Decimal>,
    /// These three are as its source has them.
    is_unsigned: bool,
    zero_beside: Option<usize>,
    spellings: &'static BTreeMap<String, String>,
}

impl Quantities {
    /// In the unit of the cells, the config, the heading, the source, or else `default`.
    pub(super) fn new(
        sheet: &mut Sheet,
        spec: &Spec,
        position: usize,
        default: &str,
    ) -> Result<Self, Error> {
        let (table, known, told) = (&sheet.table, sheet.known, told_unit(sheet, spec, position)?);
        let by_default = Unit::parse(default).unwrap_or(Unit::si(spec.dimension));
        let (unit, unit_text) = told.clone().unwrap_or((by_default, default.to_owned()));
        let mut numbers = sheet.numbers(position);
        if unit.dimension == Dimension::Size && unit.to_si(Decimal::ONE) <= 8.0 {
            numbers.distrust_points();
        }
        let own = table.examples(position).next().and_then(|cell| match cell {
            Cell::Text(text) if text.contains(':') => Some(Unit::si(Dimension::Time)),
            Cell::Date(_) => Some(Unit::si(Dimension::Time)),
            Cell::Text(text) => numbers.clone().read(&text).ok()?.unit,
            Cell::Number(it) => it.unit,
            _ => None,
        });
        let (key, title) = (spec.key, table.title(position));
        if spec.unit.is_some() && own.is_some_and(|it| it.decibel != unit.decibel) {
            let message = format!("the cells of {title} are not in {unit_text}: remove `unit`");
            return Err(Error::invalid(key, message));
        }
        let is_assumed = told.is_none() && own.is_none();
        if is_assumed && let Some(cause) = against(sheet, position, unit, default) {
            return Err(Error::invalid(key, format!("{title} has no unit, {cause}")));
        }
        let mut words = match own {
            Some(_) => "the unit that each cell gives".to_owned(),
            None if is_assumed => format!("{unit_text} (no unit is given)"),
            None => unit_text.clone(),
        };
        words.extend(
            numbers
                .has_decimal_comma()
                .then_some(", with decimal commas"),
        );
        words.extend(spec.scale.map(|it| format!(", times {it}")));
        let zero_beside = known.zero_beside(table, position);
        let is_unsigned = known.is_unsigned(table, position) && spec.scale.is_none();
        sheet.helping.extend(zero_beside);
        sheet.fact(key, format!("{title}, in {words}"));
        Ok(Self {
            position,
            numbers,
            unit,
            unit_text,
            is_assumed,
            range: spec.range_in(unit),
            scale: spec.scale,
            is_unsigned,
            zero_beside,
            spellings: &known.spellings,
        })
    }

    pub(super) fn is_in_range(&self, value: impl FnOnce() -> f64) -> bool {
        self.range
            .is_none_or(|(low, high)| (low..=high).contains(&value()))
    }

    /// What `convert` makes of the first rows, where it can.
    pub(super) fn sample<T>(
        &self,
        sheet: &Sheet,
        convert: impl Fn(Quantity) -> Result<T, String>,
    ) -> Vec<T> {
        let (mut cells, rows) = (self.clone(), sheet.table.sample.iter());
        rows.filter_map(|row| cells.read(row, &convert).ok()?.ok())
            .collect()
    }

    pub(super) fn scaled(&self, number: Decimal) -> Result<Decimal, String> {
        match self.scale {
            Some(scale) => Ok(number.times(scale).ok_or("too many digits for `scale`")?),
            None if self.is_unsigned && number.signum() < 0 => Ok(number.negated()),
            None => Ok(number),
        }
    }

    /// The cell with its unit, as `convert` makes it.
    pub(super) fn read<T>(
        &mut self,
        row: &Row,
        convert: impl FnOnce(Quantity) -> Result<T, String>,
    ) -> ScanReading<T> {
        let position = self.position;
        let fault = |message| Fault(position, message);
        let is_not = |what: &str| format!("{:?} is not {what}", row.shown(position));
        let bare = |number, unit| Quantity { number, unit };
        let lasted = |it: Moment| bare(Decimal::new(it.nanos, -9), Some(Unit::si(Dimension::Time)));
        let is_zero = || self.zero_beside.is_some_and(|it| row.cell(it).is_value());
        let Quantity { number, unit } = match row.cell(position) {
            Cell::Missing if is_zero() => bare(Decimal::new(0, 0), None),
            Cell::Missing => return Ok(Err(Skip::NoValue)),
            Cell::Number(it) => it,
            Cell::Text(mut text) => {
                if let Some((own, meant)) = self.spellings.iter().find(|it| text.ends_with(it.0)) {
                    text = text.replace(own, meant).into();
                }
                let clock = || Moment::parse_somehow(&text).filter(|it| !it.has_date);
                let lasting = |message| clock().map(lasted).ok_or_else(|| fault(message));
                self.numbers.read(&text).or_else(lasting)?
            }
            Cell::Date(it) if !it.has_date => lasted(it),
            Cell::Uncomputed => return Err(fault(UNCOMPUTED.into())),
            _ => return Err(fault(is_not("a real number"))),
        };
        let number = self.scaled(number).map_err(fault)?;
        let unit = unit.unwrap_or(self.unit);
        if unit.dimension != self.unit.dimension {
            return Err(fault(is_not(self.unit.dimension.description())));
        }
        if !self.is_in_range(|| unit.to_si(number)) {
            return Ok(Err(Skip::OutOfRange));
        }
        convert(bare(number, Some(unit))).map(Ok).map_err(fault)
    }
}

/// That of the config, the heading or the source, which must agree.
fn told_unit(sheet: &Sheet, spec: &Spec, position: usize) -> Result<Option<(Unit, String)>, Error> {
    let (key, table, known) = (spec.key, &sheet.table, sheet.known);
    let (title, heading) = (table.title(position), table.heading(position));
    let mut stated = heading.map_or(StatedUnit::None, |it| it.unit(spec.dimension));
    let mut by = "its heading says".to_owned();
    if let (StatedUnit::None | StatedUnit::Unclear(_), Some(text)) =
        (&stated, known.unit(table, position))
    {
        stated = Unit::parse(text).map_or(stated, |it| StatedUnit::Known(it, text.into()));
        by = format!("in {} it is in", known.name);
    }
    let is_spoilt = heading.is_some_and(|it| it.text.contains(SPOILT));
    let may_be_least = key != "time" && heading.is_some_and(|it| it.ends_in_min());
    // A gain in dB is often headed dBm.
    let is_alike = |a: Unit, b: Unit| a.decibel && b.decibel && a.dimension != b.dimension;
    let is_like = |a: Unit, b| a.same_as(b) || is_alike(a, b) || is_spoilt || may_be_least;
    let fault = match (spec.unit.clone(), stated) {
        (Some((unit, text)), StatedUnit::Known(own, own_text)) if !is_like(own, unit) => {
            let cause = format!("`unit` has {title} in {text}, but {by} {own_text}");
            sheet.doubt(cause + ": remove `unit`, or", "wrong-heading")?;
            return Ok(Some((unit, text)));
        }
        (Some(told), _) => return Ok(Some(told)),
        _ if is_spoilt => format!("has a heading in which {NOT_UTF_8}, or give `{key}` a `unit`"),
        (_, StatedUnit::Known(own, text)) if own.dimension != spec.dimension => {
            let what = spec.dimension.description();
            format!("is in {text}, but `{key}` is {what}: choose another, or give it a `unit`")
        }
        (_, StatedUnit::Known(unit, text)) if !may_be_least => return Ok(Some((unit, text))),
        (_, StatedUnit::Known(_, text) | StatedUnit::Unclear(text)) => {
            let line = format!("`{key} = {{ column = {}, unit = ___ }}`", position + 1);
            format!("says {text:?}, which is not clearly a unit: fill in {line}")
        }
        (_, StatedUnit::None) => return Ok(None),
    };
    Err(Error::invalid(key, format!("{title} {fault}")))
}

/// What speaks against the default `unit`, with the keys that settle it.
fn against(sheet: &Sheet, position: usize, unit: Unit, text: &str) -> Option<String> {
    let differs = |it: &(Unit, &str)| it.0.dimension == unit.dimension && !it.0.same_as(unit);
    let (mut remarks, name) = (sheet.table.remarks.iter(), sheet.table.name(position));
    let remark = remarks.find_map(|(line, it)| Some((line, mentioned_units(it).find(differs)?.1)));
    let is_length = text == "bit" && BYTE_WORDS.iter().any(|it| name.contains(it));
    let (cause, other) = match remark {
        Some((line, other)) => (format!("line {line} speaks of {other}"), other),
        None => is_length.then(|| ("such a column is mostly in bytes".into(), "B"))?,
    };
    let keys = format!("unit = \"{other}\" or unit = \"{text}\"");
    Some(format!("and {cause}: give it {keys}"))
}
