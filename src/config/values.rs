//! Reading one value from [`Params`].

use serde_json::Value as Json;

use super::node::{Node, Value};
use super::resolved::Reading;
use super::{Decimal, Dimension, Params, Quantity, suggestion};
use crate::model::{Error, Time, limits};
use crate::support::words::excerpt;

const LONGEST_NAME: usize = 100;

impl Params {
    /// Any quantity as a config would have it, such as `12 ms`, in its SI unit.
    pub fn in_si_units(text: &str) -> Result<f64, Error> {
        let in_si =
            |it: Quantity| it.to_si(it.unit.map_or(Dimension::Ratio, |unit| unit.dimension));
        Quantity::parse(text).and_then(in_si).map_err(Error::input)
    }

    /// A finite number with no dimension. It may be written in decibels or per cent: `"3 dB"`.
    pub fn number(&self, key: &str) -> Result<Option<f64>, Error> {
        self.measure(key, Dimension::Ratio)
    }

    /// A finite quantity in the SI unit `unit`, whichever unit it was written in.
    ///
    /// `unit` is one of `W`, `J`, `s`, `Hz`, `bit`, `bit/s`, `m`, `m/s`, `V`, `A` and `C`.
    pub fn quantity(&self, key: &str, unit: &str) -> Result<Option<f64>, Error> {
        let dimension = Dimension::of_symbol(unit).ok_or_else(|| {
            Error::new(format!("`{key}` is read in {unit:?}, which is no SI unit"))
        })?;
        self.measure(key, dimension)
    }

    /// A span of time, exact to the nanosecond. It may be 0 or negative.
    pub fn duration(&self, key: &str) -> Result<Option<Time>, Error> {
        let time = self.convert(key, Dimension::Time.description(), Quantity::to_time)?;
        Ok(time.inspect(|&time| self.record(key, Reading::Time(time))))
    }

    /// A string.
    pub fn text(&self, key: &str) -> Result<Option<String>, Error> {
        let text = self.scalar(key, "text in quotes")?;
        Ok(text
            .inspect(|text| self.resolve_as(key, *text))
            .map(str::to_owned))
    }

    /// `true` or `false`.
    pub fn flag(&self, key: &str) -> Result<Option<bool>, Error> {
        let flag = match self.ask(key).map(|node| &node.value) {
            None => return Ok(None),
            Some(Value::Flag(flag)) => *flag,
            Some(Value::Text(text)) if ["true", "false"].contains(&&*text.to_lowercase()) => {
                text.len() == "true".len()
            }
            Some(_) => return Err(self.error(key, format!("`{key}` is true or false"))),
        };
        self.resolve_as(key, flag);
        Ok(Some(flag))
    }

    pub(crate) fn measure(&self, key: &str, dimension: Dimension) -> Result<Option<f64>, Error> {
        let value = self.convert(key, dimension.description(), |quantity| {
            quantity.to_si(dimension)
        })?;
        Ok(value.inspect(|&value| self.record(key, Reading::Number(value, dimension.symbol()))))
    }

    /// A whole number, 0 or more, that is no amount: a seed, a line or a column.
    pub(crate) fn integer(&self, key: &str) -> Result<Option<u64>, Error> {
        let whole = |quantity: Quantity| {
            let whole = quantity.number.whole().filter(|_| quantity.unit.is_none());
            whole
                .and_then(|whole| u64::try_from(whole).ok())
                .ok_or_else(|| "this is not one".to_owned())
        };
        Ok(self
            .convert(key, "a whole number, 0 or more", whole)?
            .inspect(|&value| self.record(key, Reading::Ordinal(value))))
    }

    /// A size, as a whole number of bits.
    pub(crate) fn bits(&self, key: &str) -> Result<Option<u64>, Error> {
        let bits = self.convert(key, Dimension::Size.description(), Quantity::to_bits)?;
        Ok(bits.inspect(|&bits| self.resolve_number(key, bits as f64, "bit")))
    }

    /// One of `options`, in any letter case and with `_` for `-`.
    pub(crate) fn keyword(
        &self,
        key: &str,
        options: &[&'static str],
    ) -> Result<Option<&'static str>, Error> {
        let Some(word) = self.scalar(key, "a word in quotes")? else {
            return Ok(None);
        };
        let plain = word.trim().replace(['_', ' '], "-");
        let Some(&option) = options
            .iter()
            .find(|option| option.eq_ignore_ascii_case(&plain))
        else {
            let message = format!(
                "unknown {key} {:?}{} (the choices are {})",
                excerpt(word),
                suggestion(word, options.iter().copied()),
                options.join(", ")
            );
            return Err(self.error(key, message));
        };
        self.resolve_as(key, option);
        Ok(Some(option))
    }

    /// Reads `key`, which chooses among `kinds`. Each kind lists the keys it takes besides `common`.
    ///
    /// Another kind's key is an error, unless a sweep or `--set` changed the kind from under it.
    pub(crate) fn kind(
        &self,
        key: &str,
        default: Option<&'static str>,
        common: &[&str],
        kinds: &[(&'static str, &[&str])],
    ) -> Result<&'static str, Error> {
        let own_keys = kinds.iter().flat_map(|(_, keys)| *keys);
        self.only(
            &own_keys
                .chain(common)
                .copied()
                .chain([key])
                .collect::<Vec<_>>(),
        )?;
        let names: Vec<_> = kinds.iter().map(|(name, _)| *name).collect();
        let kind = self.keyword(key, &names)?.or(default);
        let kind =
            kind.ok_or_else(|| self.missing(key, &format!("one of {}", names.join(", "))))?;
        for written in self.keys() {
            let owners = kinds.iter().filter(|(_, keys)| keys.contains(&written));
            let owners: Vec<_> = owners.map(|(name, _)| *name).collect();
            if owners.is_empty() || owners.contains(&kind) {
                continue;
            }
            if !self.is_overridden(key) {
                let message = format!(
                    "`{written}` has no meaning when `{key}` is {kind}; it goes with {}",
                    owners.join(", ")
                );
                return Err(self.error(written, message));
            }
            self.ignore(written);
        }
        Ok(self.or_default(key, kind))
    }

    /// A list, or one value, with each item's text given to `read`.
    pub(crate) fn list<T: Clone + Into<Json>>(
        &self,
        key: &str,
        read: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Option<Vec<T>>, Error> {
        let Some(node) = self.ask(key) else {
            return Ok(None);
        };
        let items = match &node.value {
            Value::List(items) if items.is_empty() => {
                return Err(node.place.error(format!("`{key}` is empty")));
            }
            Value::List(items) => &items[..],
            _ => std::slice::from_ref(node),
        };
        let item = |item: &Node| {
            let text = match item.value {
                Value::Flag(flag) => Ok(if flag { "true" } else { "false" }),
                _ => item
                    .scalar()
                    .ok_or_else(|| "this is not a single value".to_owned()),
            };
            text.and_then(&read)
                .map_err(|fault| item.place.error(format!("in `{key}`, {fault}")))
        };
        Ok(Some(self.or_default(
            key,
            items.iter().map(item).collect::<Result<Vec<_>, _>>()?,
        )))
    }

    /// A quantity above 0, in the range that the model can multiply safely.
    pub(crate) fn positive(&self, key: &str, dimension: Dimension) -> Result<Option<f64>, Error> {
        match self.measure(key, dimension)? {
            Some(value) if !(limits::SMALLEST..=limits::LARGEST).contains(&value) => Err(self
                .error(
                    key,
                    format!("`{key}` must be positive, from 1e-60 to 1e60, not {value:?}"),
                )),
            value => Ok(value),
        }
    }

    /// A span of at least 1 ns.
    pub(crate) fn span(&self, key: &str) -> Result<Option<Time>, Error> {
        match self.duration(key)? {
            Some(span) if span <= Time::ZERO => {
                Err(self.error(key, format!("`{key}` must be positive, and at least 1 ns")))
            }
            span => Ok(span),
        }
    }

    /// A number of decibels. The unit must be written, since a bare 5 could mean 5 dB or 7 dB.
    pub(crate) fn decibels(&self, key: &str) -> Result<Option<f64>, Error> {
        let decibels = |quantity: Quantity| match (quantity.unit, quantity.number.to_f64()) {
            (_, number) if number.abs() > 300.0 => {
                Err("this is past the limit of 300 dB".to_owned())
            }
            (Some(unit), number) if unit.decibel && unit.dimension == Dimension::Ratio => {
                Ok(number)
            }
            (None, 0.0) => Ok(0.0),
            _ => Err("this is not in dB".to_owned()),
        };
        let value = self.convert(key, "decibels, as in \"5 dB\"", decibels)?;
        Ok(value.inspect(|&value| self.resolve_number(key, value, "dB")))
    }

    /// The name of a campaign, a policy or a flow.
    pub(crate) fn name(&self, key: &str) -> Result<Option<String>, Error> {
        let name = self.text(key)?;
        name.as_deref()
            .map(check_name)
            .transpose()
            .map_err(|error| self.error(key, error.to_string()))?;
        Ok(name)
    }

    /// Every key not yet read, for a program that reads them itself.
    pub(crate) fn to_json(&self) -> Result<Json, Error> {
        let mut object = serde_json::Map::new();
        for entry in self
            .node()
            .entries()
            .iter()
            .filter(|entry| !["name", "kind"].contains(&&*entry.key))
        {
            let value = plain_json(&entry.node)?;
            self.resolve_as(&entry.key, value.clone());
            object.insert(entry.key.to_string(), value);
        }
        Ok(Json::Object(object))
    }

    /// Reads `key` as a quantity and hands it to `convert`. `expected` says what it should be.
    pub(crate) fn convert<T>(
        &self,
        key: &str,
        expected: &str,
        convert: impl FnOnce(Quantity) -> Result<T, String>,
    ) -> Result<Option<T>, Error> {
        let value = self
            .scalar(key, expected)?
            .map(|text| Quantity::parse(text).and_then(convert));
        value
            .transpose()
            .map_err(|fault| self.error(key, format!("`{key}` takes {expected}, but {fault}")))
    }

    fn scalar(&self, key: &str, expected: &str) -> Result<Option<&str>, Error> {
        let Some(node) = self.ask(key) else {
            return Ok(None);
        };
        let advice = if matches!(node.value, Value::List(_)) {
            "; a list of values to try goes in [sweep]"
        } else {
            ""
        };
        node.scalar().map(Some).ok_or_else(|| {
            node.place
                .error(format!("`{key}` takes {expected}{advice}"))
        })
    }
}

/// Refuses a name that would not be safe as a folder, a cell or a word in a command.
pub(crate) fn check_name(name: &str) -> Result<(), Error> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "_.-".contains(c);
    if name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(allowed)
        && name.len() <= LONGEST_NAME
    {
        return Ok(());
    }
    Err(Error::input(format!(
        "{:?} cannot be a name: use up to {LONGEST_NAME} letters, digits, `_`, `.` and `-`, and start with a letter or digit",
        excerpt(name)
    )))
}

fn plain_json(node: &Node) -> Result<Json, Error> {
    Ok(match &node.value {
        Value::Text(text) => Json::from(&**text),
        Value::Flag(flag) => Json::from(*flag),
        Value::Number(text) => match (
            text.parse::<i64>(),
            Decimal::parse(text).map(Decimal::to_f64),
        ) {
            (Ok(whole), _) => Json::from(whole),
            (_, Some(number)) if number.is_finite() => Json::from(number),
            _ => return Err(node.place.error(format!("{text} is not a finite number"))),
        },
        Value::List(items) => items.iter().map(plain_json).collect::<Result<_, _>>()?,
        Value::Table(entries) => {
            let field =
                |entry: &super::node::Entry| Ok((entry.key.to_string(), plain_json(&entry.node)?));
            Json::Object(entries.iter().map(field).collect::<Result<_, Error>>()?)
        }
    })
}
