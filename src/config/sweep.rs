//! The `[sweep]` table: lists and exact decimal ranges.

use std::sync::Arc;

use super::edit::put;
use super::node::{Entry, Node, Place, Value};
use super::suggest::key_suggestion;
use super::{Decimal, Dimension, Quantity};
use crate::model::Error;
use crate::support::words::excerpt;

/// Points in one campaign.
const MOST_POINTS: usize = 100_000;

const RANGE_KEYS: [&str; 4] = ["from", "to", "step", "factor"];

/// One swept key and its values, of which there is at least one.
#[derive(Debug, Clone)]
pub(crate) struct Axis {
    key: Arc<str>,
    key_place: Place,
    values: Vec<Node>,
    /// It takes its next value after this many points.
    stride: usize,
}

impl Axis {
    /// The dotted key.
    pub(crate) fn key(&self) -> &str {
        &self.key
    }

    /// How many points a sweep of these axes has.
    pub(crate) fn points(axes: &[Self]) -> usize {
        axes.iter()
            .map(|it| it.values.len() * it.stride)
            .max()
            .unwrap_or(1)
    }

    fn value(&self, point: usize) -> &Node {
        &self.values[point / self.stride % self.values.len()]
    }

    /// Its value at a point, if that is a number with a unit.
    pub(crate) fn written(&self, point: usize) -> Option<String> {
        let (number, unit) = Decimal::parse_start(self.value(point).scalar()?.trim())?;
        let unit = Some(unit.trim()).filter(|it| !it.is_empty())?;
        let unit = unit
            .strip_prefix('u')
            .map_or(unit.into(), |rest| format!("µ{rest}"));
        Some(format!(
            "{} {unit}",
            crate::support::words::number(number.to_f64(), 9)
        ))
    }

    pub(super) fn entry(&self, point: usize) -> Entry {
        Entry {
            overridden: true,
            ..Entry::new(&self.key, self.key_place.clone(), self.value(point).clone())
        }
    }
}

/// Applies `--set sweep.KEY=VALUES`, or `--set sweep.KEY.to=VALUE`.
pub(super) fn set(root: &mut Node, entry: Entry) -> Result<(), Error> {
    let mut entries = root
        .entry("sweep")
        .map_or_else(Vec::new, |sweep| flattened(&sweep.node, ""));
    let (range, part) = entry.key.rsplit_once('.').unwrap_or_default();
    if let Some(old) = entries
        .iter_mut()
        .find(|old| &*old.key == range && RANGE_KEYS.contains(&part))
    {
        put(&mut old.node, &entry.renamed(part))?;
    } else if let Some(old) = entries.iter_mut().find(|old| old.key == entry.key) {
        *old = entry.clone();
    } else {
        entries.push(entry.clone());
    }
    let table = Node::table(entries, entry.key_place.clone());
    put(root, &Entry::new("sweep", entry.key_place, table))
}

pub(super) fn axes(sweep: &Node, overrides: &[Entry]) -> Result<Vec<Axis>, Error> {
    if !matches!(sweep.value, Value::Table(_)) {
        return Err(sweep
            .place
            .error("`sweep` is a table of keys and their values"));
    }
    let (mut axes, mut together) = (Vec::<Axis>::new(), None);
    for Entry {
        key,
        key_place,
        node,
        ..
    } in flattened(sweep, "")
    {
        if &*key == "together" {
            together = Some(node);
            continue;
        }
        if ["name", "trials", "max_miss", "policies", "sweep"].contains(&&*key)
            || key.ends_with(".name")
        {
            return Err(key_place.error(format!("`{key}` cannot be swept")));
        }
        if !key.starts_with(|first: char| first.is_ascii_alphabetic()) {
            return Err(key_place.error(format!("unknown key {key:?}")));
        }
        if let Some(earlier) = axes
            .iter()
            .find(|axis| format!("{}.", axis.key).starts_with(&format!("{key}.")))
        {
            return Err(key_place.error(format!(
                "this would undo the sweep of `{}` above it",
                earlier.key
            )));
        }
        let values = match overrides.iter().rfind(|entry| entry.key == key) {
            Some(fixed) => vec![fixed.node.clone()],
            None => values(&node)?,
        };
        values.iter().try_for_each(refuse_formula)?;
        axes.push(Axis {
            key,
            key_place,
            values,
            stride: 1,
        });
    }
    let leaders = leaders(&axes, together.as_ref(), overrides)?;
    let mut points = 1;
    for leader in (0..axes.len()).rev().filter(|&it| leaders[it] == it) {
        let (mut most, place) = (1, axes[leader].key_place.clone());
        for (axis, _) in axes.iter_mut().zip(&leaders).filter(|it| *it.1 == leader) {
            (axis.stride, most) = (points, axis.values.len().max(most));
        }
        points = most.saturating_mul(points);
        if points > MOST_POINTS {
            return Err(too_many(&place));
        }
    }
    Ok(axes)
}

/// For each axis, the first of those that it is swept together with.
fn leaders(
    axes: &[Axis],
    together: Option<&Node>,
    overrides: &[Entry],
) -> Result<Vec<usize>, Error> {
    let (mut leaders, mut joined): (Vec<usize>, Vec<usize>) =
        ((0..axes.len()).collect(), Vec::new());
    let groups = match together.map(|it| (it, &it.value)) {
        None => &[][..],
        Some((_, Value::List(items))) if items.iter().all(|it| it.scalar().is_none()) => items,
        Some((group, _)) => std::slice::from_ref(group),
    };
    for group in groups {
        let names = match &group.value {
            Value::List(names) if names.len() > 1 => names,
            _ => return Err(group.place.error("`together` lists two or more swept keys, as in [\"horizon\", \"traffic.delay\"], or several such lists")),
        };
        let (start, mut length) = (joined.len(), None);
        for name in names.iter() {
            let key = name.scalar().unwrap_or_default();
            let place = axes
                .iter()
                .position(|axis| &*axis.key == key)
                .ok_or_else(|| {
                    let advice = key_suggestion(key, axes.iter().map(Axis::key));
                    name.place
                        .error(format!("`{}` is not a swept key{advice}", excerpt(key)))
                })?;
            if joined.contains(&place) {
                return Err(name
                    .place
                    .error(format!("`{key}` stands twice in `together`")));
            }
            joined.push(place);
            let (count, is_fixed) = (
                axes[place].values.len(),
                overrides.iter().any(|it| &*it.key == key),
            );
            match length.filter(|_| !is_fixed) {
                Some((other, needed)) if count != needed => {
                    return Err(name.place.error(format!(
                        "keys that are swept together need as many values each, but `{other}` has {needed} and `{key}` has {count}"
                    )));
                }
                None if !is_fixed => length = Some((key, count)),
                _ => {}
            }
        }
        let first = joined[start..].iter().copied().min().unwrap_or_default();
        joined[start..]
            .iter()
            .for_each(|&place| leaders[place] = first);
    }
    Ok(leaders)
}

/// `radio.bandwidth = [...]` without quotes is a table in a table. This joins such keys again.
fn flattened(table: &Node, prefix: &str) -> Vec<Entry> {
    let flatten = |entry: &Entry| {
        let key = format!("{prefix}{}", entry.key);
        let inner = entry.node.entries();
        if inner.is_empty()
            || inner
                .iter()
                .any(|part| RANGE_KEYS.contains(&&*part.key) && part.node.scalar().is_some())
        {
            vec![entry.renamed(&key)]
        } else {
            flattened(&entry.node, &format!("{key}."))
        }
    };
    table.entries().iter().flat_map(flatten).collect()
}

fn values(node: &Node) -> Result<Vec<Node>, Error> {
    match &node.value {
        Value::List(items) if items.is_empty() => {
            Err(node.place.error("a swept key needs at least one value"))
        }
        Value::List(items) => Ok(items.to_vec()),
        Value::Table(_) => range(node),
        _ => Ok(vec![node.clone()]),
    }
}

/// A swept value becomes a cell of the tables, and no cell may be a spreadsheet's formula.
fn refuse_formula(node: &Node) -> Result<(), Error> {
    match &node.value {
        Value::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) && Quantity::parse(text).is_err() => {
            Err(node.place.error("swept text cannot start with =, +, - or @, which a spreadsheet would run as a formula"))
        }
        _ => Ok(()),
    }
}

fn too_many(place: &Place) -> Error {
    place.error(format!("the sweep has more than the limit of {MOST_POINTS} points: use a larger step or fewer values"))
}

fn range(table: &Node) -> Result<Vec<Node>, Error> {
    if let Some(unknown) = table
        .entries()
        .iter()
        .find(|entry| !RANGE_KEYS.contains(&&*entry.key))
    {
        return Err(unknown.key_place.error(format!(
            "unknown key `{}` in a range{}",
            excerpt(&unknown.key),
            key_suggestion(&unknown.key, RANGE_KEYS)
        )));
    }
    let fault = |message: &str| table.place.error(message);
    let (numbers, unit) = match RANGE_KEYS.map(|key| table.get(key)) {
        [Some(from), Some(to), Some(step), None] => {
            let (ends, unit) = in_one_unit(&[from, to, step])?;
            let is_falling = ends[1].to_f64() < ends[0].to_f64();
            let step = if (ends[2].signum() < 0) == is_falling {
                ends[2]
            } else {
                ends[2].negated()
            };
            let next = |value: Decimal| value.plus(step);
            (walk(ends[0], ends[1], next, &table.place)?, unit)
        }
        [Some(from), Some(to), None, Some(factor)] => {
            let (ends, unit) = in_one_unit(&[from, to])?;
            let factor = factor
                .scalar()
                .and_then(Decimal::parse)
                .filter(|factor| factor.signum() > 0);
            let factor = factor.ok_or_else(|| fault("a range's factor is a positive number"))?;
            let next = |value: Decimal| Decimal::parse(&value.times(factor)?.to_string());
            (walk(ends[0], ends[1], next, &table.place)?, unit)
        }
        _ => {
            return Err(fault(
                "a range takes `from`, `to`, and either `step` or `factor`",
            ));
        }
    };
    let value = |number: Decimal| match unit.as_str() {
        "" => Value::Number(number.to_string().into()),
        unit => Value::Text(format!("{number} {unit}").into()),
    };
    Ok(numbers
        .into_iter()
        .map(|number| Node {
            value: value(number),
            place: table.place.clone(),
        })
        .collect())
}

/// The values from `from` up to and with `to`.
fn walk(
    from: Decimal,
    to: Decimal,
    next: impl Fn(Decimal) -> Option<Decimal>,
    place: &Place,
) -> Result<Vec<Decimal>, Error> {
    let digits = || {
        place.error("this range needs more digits than a number has: use a larger step, or a list")
    };
    let towards = |value: Decimal, goal: Decimal| {
        goal.plus(value.negated())
            .map(Decimal::signum)
            .ok_or_else(digits)
    };
    let direction = towards(from, to)?;
    let mut values = vec![from];
    while let [.., last] = values[..]
        && towards(last, to)? != 0
    {
        let value = next(last).ok_or_else(digits)?;
        if towards(last, value)? != direction {
            return Err(place.error("this range never moves from `from` towards `to`"));
        }
        if towards(value, to)? == -direction {
            break;
        }
        if values.len() == MOST_POINTS {
            return Err(too_many(place));
        }
        values.push(value);
    }
    if direction != 0 && values.len() == 1 {
        return Err(place.error("the first step goes past `to`; a bare number is in SI units"));
    }
    Ok(values)
}

/// The two ends of a range and perhaps its step, as numbers of one unit, and that unit's text.
fn in_one_unit(nodes: &[&Node]) -> Result<(Vec<Decimal>, String), Error> {
    let read = |node: &&Node| {
        Quantity::parse(node.scalar().unwrap_or("a list or table"))
            .map_err(|fault| node.place.error(fault))
    };
    let parts = nodes.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let as_written = parts.iter().map(|part| part.number).collect();
    let Some(unit) = parts.iter().find_map(|part| part.unit) else {
        return Ok((as_written, String::new()));
    };
    let fits = |(at, part): (usize, &Quantity)| {
        let in_decibels = part
            .unit
            .is_none_or(|step| step.decibel && step.dimension == Dimension::Ratio);
        part.unit.is_some_and(|other| other.same_as(unit))
            || (at == 2 && unit.decibel && in_decibels)
    };
    if parts.iter().enumerate().all(fits) {
        let written = nodes[0]
            .scalar()
            .and_then(|text| Decimal::parse_start(text.trim()));
        let text = written.map_or("", |(_, unit)| unit.trim());
        return Ok((as_written, text.to_owned()));
    }
    let exact = |(part, node): (&Quantity, &&Node)| {
        let number = match part.unit {
            None => Some(part.number),
            Some(other) => other
                .to_exact(part.number)
                .filter(|_| other.dimension == unit.dimension),
        };
        number.ok_or_else(|| {
            node.place
                .error("write the parts of this range in one unit")
        })
    };
    let numbers = parts
        .iter()
        .zip(nodes)
        .map(exact)
        .collect::<Result<_, _>>()?;
    Ok((numbers, unit.dimension.symbol().to_owned()))
}
