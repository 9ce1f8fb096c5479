//! What a config says about a trace's columns.

use crate::config::{Decimal, Dimension, Params, Quantity, Unit};
use crate::model::Error;

/// A column's heading, or its position from 0.
#[derive(Debug, Clone)]
pub(super) enum ColumnChoice {
    Name(String),
    Position(usize),
}

/// What to do where time jumps back.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum TimeOrder {
    Sort,
    Append,
}

/// One key such as `time = { column = 5, unit = "ms" }`. What it leaves out is inferred.
#[derive(Debug, Clone, Default)]
pub(super) struct Spec {
    pub key: &'static str,
    pub dimension: Dimension,
    pub choice: Option<ColumnChoice>,
    /// With its text.
    pub unit: Option<(Unit, String)>,
    /// The lowest and highest value that is real.
    pub range: Option<[Quantity; 2]>,
    /// What each number is multiplied by.
    pub scale: Option<Decimal>,
    /// Whether each row has the total so far.
    pub cumulative: Option<bool>,
    pub format: Option<String>,
    /// For dates that do not say.
    pub zone: Option<String>,
    /// Where a counter starts again, in the column's unit unless it has its own.
    pub wrap: Option<Quantity>,
    pub order: Option<TimeOrder>,
    /// A time's `fraction`, or a coefficient's `imaginary` part.
    pub second: Option<Box<Spec>>,
    /// The time from each row to the next, where no column has it.
    pub interval: Option<Quantity>,
    /// For a gap: whether it runs to the next row, and not from the previous one.
    pub to_next: Option<bool>,
}

impl Spec {
    pub(super) fn inferred(key: &'static str, dimension: Dimension) -> Self {
        Self {
            key,
            dimension,
            ..Self::default()
        }
    }

    /// Whether it says which column, or how that is written.
    pub(super) fn names_anything(&self) -> bool {
        let is_converted = self.scale.is_some() || self.cumulative.is_some();
        self.choice.is_some() || self.unit.is_some() || is_converted
    }

    /// Its range in SI units, for numbers in `unit`.
    pub(super) fn range_in(&self, unit: Unit) -> Option<(f64, f64)> {
        let in_si = |it: Quantity| it.unit.unwrap_or(unit).to_si(it.number);
        let [a, b] = self.range?.map(in_si);
        Some((a.min(b), a.max(b)))
    }

    /// The config's `time`, `gap` or `interval`.
    pub(super) fn read_clock(params: &Params) -> Result<Self, Error> {
        let keys = ["time", "gap", "interval"];
        let mut given = keys.into_iter().filter(|key| params.has(key));
        if let (Some(first), Some(key)) = (given.next(), given.next()) {
            let message = format!("`{key}` takes the place of `{first}`: give one or the other");
            return Err(params.error(key, message));
        }
        let amount = |key| Quantity::parse(params.peek(key)?).ok();
        if amount("gap").is_some_and(|it| it.unit.is_some()) {
            let message = "`gap` names a column; for rows this far apart, the key is `interval`";
            return Err(params.error("gap", message));
        }
        if params.span("interval")?.is_some() {
            params.measure("interval", Dimension::Time)?;
            return Ok(Self {
                interval: amount("interval"),
                ..Self::inferred("interval", Dimension::Time)
            });
        }
        match (Self::read(params, "time", Dimension::Time)?, Self::read(params, "gap", Dimension::Time)?) {
            (_, Some(Self { to_next: None, .. })) => Err(params.error("gap", "say where each gap runs, as in { column = 2, to = \"next\" } or to = \"previous\"")),
            (Some(time), _) if params.has("trial") && (time.wrap.is_some() || time.order == Some(TimeOrder::Append)) => {
                Err(params.error("time", "with `trial`, each trial's times count from 0, so they cannot wrap or be appended"))
            }
            (time, gap) => Ok(time.or(gap).unwrap_or_else(|| Self::inferred("time", Dimension::Time))),
        }
    }

    /// A bare name or number stands for `{ column = ... }`.
    pub(super) fn read(
        params: &Params,
        key: &'static str,
        dimension: Dimension,
    ) -> Result<Option<Self>, Error> {
        let mut spec = Self::inferred(key, dimension);
        if !params.has_table(key) {
            spec.choice = read_choice(params, key)?;
            return Ok(spec.choice.is_some().then_some(spec));
        }
        let table = params.required(key, Params::table)?;
        let own: &[&str] = match key {
            "time" => &["format", "zone", "wrap", "fraction", "order"],
            "deadline" => &["format", "zone", "fraction"],
            "gain" => &["imaginary"],
            "gap" => &["to"],
            "size" => &["cumulative"],
            _ => &[],
        };
        table.only(&[own, &["column", "unit", "range", "scale"]].concat())?;
        spec.choice = read_choice(&table, "column")?;
        if let Some(text) = table.text("unit")? {
            let unit = Unit::parse(&text).filter(|unit| unit.dimension == dimension);
            let what = dimension.description();
            let fault = format!("{text:?} is not a unit of `{key}`, which is {what}");
            spec.unit = Some((unit.ok_or_else(|| table.error("unit", fault))?, text));
        }
        spec.range = read_range(&table, dimension)?;
        spec.format = table.text("format")?;
        spec.zone = table.text("zone")?;
        spec.scale = table.convert("scale", "a number", |scale| match scale.unit {
            None if scale.number.signum() != 0 => Ok(scale.number),
            _ => Err("`scale` is a bare number other than 0".into()),
        })?;
        spec.cumulative = table.flag("cumulative")?;
        let positive = |wrap: Quantity| match wrap.to_si(dimension)? {
            1e-9..1e30 => Ok(wrap),
            _ => Err("this is not positive, or is too large".into()),
        };
        spec.wrap = table.convert("wrap", "a number in the column's unit, or a time", positive)?;
        // The manifest has them as they were written.
        table.text("wrap")?;
        table.text("scale")?;
        let order = table.keyword("order", &["sort", "append"])?;
        spec.order =
            order.map(|it| [TimeOrder::Sort, TimeOrder::Append][usize::from(it == "append")]);
        let second = ["fraction", "imaginary"][usize::from(key == "gain")];
        spec.second = Self::read(&table, second, dimension)?.map(Box::new);
        let to = table.keyword("to", &["next", "previous"])?;
        spec.to_next = to.map(|it| it == "next");
        Ok(Some(spec))
    }
}

fn read_choice(params: &Params, key: &str) -> Result<Option<ColumnChoice>, Error> {
    if !params.has_number(key) {
        return Ok(params.text(key)?.map(ColumnChoice::Name));
    }
    match params.required(key, Params::integer)? {
        0 => Err(params.error(key, "columns are numbered from 1")),
        number => Ok(Some(ColumnChoice::Position(number as usize - 1))),
    }
}

fn read_range(table: &Params, dimension: Dimension) -> Result<Option<[Quantity; 2]>, Error> {
    let bound = |text: &str| match Quantity::parse(text)? {
        bound if bound.unit.is_some_and(|unit| unit.dimension != dimension) => {
            Err(format!("a bound is {}", dimension.description()))
        }
        _ => Ok(text.to_owned()),
    };
    let Some(texts) = table.list("range", bound)? else {
        return Ok(None);
    };
    let bounds: Vec<_> = texts.iter().flat_map(|it| Quantity::parse(it)).collect();
    let fault = "`range` is the lowest and the highest value to keep, as in [-120, 0]";
    let bounds = bounds.try_into().map_err(|_| table.error("range", fault))?;
    Ok(Some(bounds))
}
