//! The rows that `where` chooses.

use crate::config::{Decimal, Params};
use crate::model::Error;

/// One entry of `where`: a row passes if its cell is one of the values.
#[derive(Debug)]
pub(super) struct Filter {
    pub column: String,
    pub values: Vec<WantedText>,
}

/// Its texts are in lower case.
#[derive(Debug)]
pub(super) struct WantedText {
    pub text: String,
    /// The usual spelling, if it could be an IP address.
    address: Option<String>,
    /// If it was written as one.
    number: Option<Decimal>,
}

impl Filter {
    pub(super) fn read(params: &Params) -> Result<Vec<Self>, Error> {
        let Some(table) = params.table("where")? else {
            return Ok(Vec::new());
        };
        let value = |(text, is_quoted): (String, bool)| WantedText {
            address: text.parse().ok().map(|it: std::net::IpAddr| it.to_string()),
            number: Decimal::parse(&text).filter(|_| !is_quoted),
            text: text.trim().to_lowercase(),
        };
        let filter = |column: &str| {
            if table.has_table(column) {
                let message = "put a column's name in quotes if it has a dot, as in \"ip.src\"";
                return Err(table.error(column, message));
            }
            let texts = table.required(column, |it, key| it.list(key, |it| Ok(it.to_owned())))?;
            let values = texts.into_iter().zip(table.quoted(column)).map(value);
            let (column, values) = (column.to_owned(), values.collect());
            Ok(Self { column, values })
        };
        let filters: Vec<Self> = table.keys().map(filter).collect::<Result<_, _>>()?;
        // `"1"` and `1` resolve alike, but may choose other rows.
        let values = filters.iter().flat_map(|it| &it.values);
        let numerals: Vec<&str> = values
            .filter(|it| it.number.is_none() && Decimal::parse(&it.text).is_some())
            .map(|it| it.text.as_str())
            .collect();
        if !numerals.is_empty() {
            params.resolve_as("where, as text", numerals);
        }
        Ok(filters)
    }

    /// A mark for each value, for [`Self::passes`] to set.
    pub(super) fn none_seen(&self) -> Vec<bool> {
        vec![false; self.values.len()]
    }

    /// Whether the cell is one of the values, which is then marked in `seen`.
    pub(super) fn passes(&self, cell: &str, seen: &mut [bool]) -> bool {
        let matching = self.values.iter().zip(seen).filter(|it| it.0.is(cell));
        matching.map(|it| *it.1 = true).count() > 0
    }

    /// A value that nothing matched is most likely mistyped.
    pub(super) fn check_seen(&self, seen: &[bool]) -> Result<(), String> {
        let unseen = self.values.iter().zip(seen).find(|it| !it.1);
        unseen.map_or(Ok(()), |(value, _)| {
            let (value, column) = (crate::support::words::excerpt(&value.text), &self.column);
            Err(format!(
                "no row has {value:?} in {column:?}: mend it, or take it out of `where`"
            ))
        })
    }
}

impl WantedText {
    /// Letter case does not count, and the number `1` is `1.0` too.
    fn is(&self, cell: &str) -> bool {
        let hex = || u64::from_str_radix(cell.strip_prefix("0x")?, 16).ok();
        let own = || Decimal::parse(cell).or_else(|| Some(Decimal::new(hex()?.into(), 0)));
        let apart = self.number.and_then(|it| own()?.plus(it.negated()));
        cell.eq_ignore_ascii_case(&self.text)
            || self.text == "*"
            || (!cell.is_ascii() && cell.to_lowercase() == self.text)
            || self.address.as_deref() == Some(cell)
            || apart.is_some_and(|it| it.signum() == 0)
    }
}
