//! What a config says about a trace's columns.

use super::read::is_zone;
use crate::config::{Dimension, Params, Quantity, Unit};
use crate::model::Error;

/// A column's heading, or its position from 0.
#[derive(Debug, Clone)]
pub(super) enum Choice {
    Name(String),
    Position(usize),
}

/// What to do where time jumps back.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Order {
    Sort,
    Append,
}

/// One key such as `time = { column = 5, unit = "ms" }`. What it leaves out is inferred.
#[derive(Debug, Clone)]
pub(super) struct Spec {
    pub key: &'static str,
    pub dimension: Dimension,
    pub choice: Option<Choice>,
    /// With its text.
    pub unit: Option<(Unit, String)>,
    /// The lowest and highest value that is real.
    pub range: Option<[Quantity; 2]>,
    pub format: Option<String>,
    /// For dates that do not say.
    pub zone: Option<String>,
    /// Where a counter starts again, in the column's unit unless it has its own.
    pub wrap: Option<Quantity>,
    pub order: Option<Order>,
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
            choice: None,
            unit: None,
            range: None,
            format: None,
            zone: None,
            wrap: None,
            order: None,
            second: None,
            interval: None,
            to_next: None,
        }
    }

    /// Whether it says which column, or how that is written.
    pub(super) fn names_anything(&self) -> bool {
        self.choice.is_some() || self.unit.is_some()
    }

    /// Its range in SI units, for numbers in `unit`.
    pub(super) fn range_in(&self, unit: Unit) -> Option<(f64, f64)> {
        let [a, b] = self
            .range?
            .map(|bound| bound.unit.unwrap_or(unit).to_si(bound.number));
        Some((a.min(b), a.max(b)))
    }

    /// The config's `time`, `gap` or `interval`.
    pub(super) fn read_clock(params: &Params) -> Result<Self, Error> {
        let mut given = ["time", "gap", "interval"]
            .into_iter()
            .filter(|key| params.has(key));
        if let (Some(first), Some(key)) = (given.next(), given.next()) {
            return Err(params.error(
                key,
                format!("`{key}` takes the place of `{first}`: give one or the other"),
            ));
        }
        let amount = |key| Quantity::parse(params.peek(key)?).ok();
        if amount("gap").is_some_and(|it| it.unit.is_some()) {
            return Err(params.error(
                "gap",
                "`gap` names a column; for rows that are all this far apart, the key is `interval`",
            ));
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
            (Some(time), _) if params.has("trial") && (time.wrap.is_some() || time.order == Some(Order::Append)) => {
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
            return Ok(read_choice(params, key)?.map(|choice| Self {
                choice: Some(choice),
                ..spec
            }));
        }
        let table = params.required(key, Params::table)?;
        let own: &[&str] = match key {
            "time" => &["format", "zone", "wrap", "fraction", "order"],
            "deadline" => &["format", "zone", "fraction"],
            "gain" => &["imaginary"],
            "gap" => &["to"],
            _ => &[],
        };
        table.only(&[own, &["column", "unit", "range"]].concat())?;
        spec.choice = read_choice(&table, "column")?;
        if let Some(text) = table.text("unit")? {
            let unit = Unit::parse(&text).filter(|unit| unit.dimension == dimension);
            let fault = || {
                table.error(
                    "unit",
                    format!(
                        "{text:?} is not a unit of `{key}`, which is {}",
                        dimension.description()
                    ),
                )
            };
            spec.unit = Some((unit.ok_or_else(fault)?, text));
        }
        spec.range = read_range(&table, dimension)?;
        spec.format = table.text("format")?;
        spec.zone = table.text("zone")?;
        if spec.zone.as_deref().is_some_and(|it| !is_zone(it)) {
            return Err(table.error("zone", "`zone` is a name such as \"Europe/Paris\", or an offset from UTC such as \"+02:00\""));
        }
        spec.wrap =
            table.convert(
                "wrap",
                "a number in the column's unit, or a time",
                |wrap| match wrap.to_si(dimension)? {
                    1e-9..1e30 => Ok(wrap),
                    _ => Err("this is not positive, or is too large".into()),
                },
            )?;
        if spec.wrap.is_some() {
            table.text("wrap")?;
        }
        spec.order = table.keyword("order", &["sort", "append"])?.map(|it| {
            if it == "sort" {
                Order::Sort
            } else {
                Order::Append
            }
        });
        let second = if key == "gain" {
            "imaginary"
        } else {
            "fraction"
        };
        spec.second = Self::read(&table, second, dimension)?.map(Box::new);
        spec.to_next = table
            .keyword("to", &["next", "previous"])?
            .map(|to| to == "next");
        Ok(Some(spec))
    }
}

fn read_choice(params: &Params, key: &str) -> Result<Option<Choice>, Error> {
    if !params.has_number(key) {
        return Ok(params.text(key)?.map(Choice::Name));
    }
    match params.required(key, Params::integer)? {
        0 => Err(params.error(key, "columns are numbered from 1")),
        number => Ok(Some(Choice::Position(number as usize - 1))),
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
    let bounds: Vec<Quantity> = texts
        .iter()
        .filter_map(|text| Quantity::parse(text).ok())
        .collect();
    bounds.try_into().map(Some).map_err(|_| {
        table.error(
            "range",
            "`range` is the lowest and the highest value to keep, as in [-120, 0]",
        )
    })
}
