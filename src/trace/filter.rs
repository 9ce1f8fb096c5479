//! The rows that `where` chooses.

use crate::config::{Decimal, Params};
use crate::model::Error;

/// One entry of `where`: a row passes if its cell is one of the values.
#[derive(Debug)]
pub(super) struct Filter {
    pub column: String,
    pub values: Vec<Value>,
}

/// Its texts are in lower case.
#[derive(Debug)]
pub(super) struct Value {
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
        let value = |(text, is_quoted): (String, bool)| Value {
            address: text.parse().ok().map(|it: std::net::IpAddr| it.to_string()),
            number: Decimal::parse(&text).filter(|_| !is_quoted),
            text: text.trim().to_lowercase(),
        };
        let filter = |column: &str| {
            if table.has_table(column) {
                return Err(table.error(
                    column,
                    "put a column's name in quotes if it has a dot, as in \"ip.src\"",
                ));
            }
            let texts = table.required(column, |table, key| {
                table.list(key, |text| Ok(text.to_owned()))
            })?;
            let values = texts
                .into_iter()
                .zip(table.quoted(column))
                .map(value)
                .collect();
            Ok(Self {
                column: column.to_owned(),
                values,
            })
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

    pub(super) fn passes(&self, cell: &str) -> bool {
        self.matching(cell).next().is_some()
    }

    /// The places of the values that the cell is. Letter case does not count, and the number `1` is `1.0` too.
    pub(super) fn matching(&self, cell: &str) -> impl Iterator<Item = usize> {
        let is_number = move |number: Decimal| {
            let hex = || {
                Some(Decimal::new(
                    u64::from_str_radix(cell.strip_prefix("0x")?, 16)
                        .ok()?
                        .into(),
                    0,
                ))
            };
            Decimal::parse(cell)
                .or_else(hex)
                .and_then(|it| it.plus(number.negated()))
                .is_some_and(|it| it.signum() == 0)
        };
        (0..self.values.len()).filter(move |&place| {
            let Value {
                text,
                address,
                number,
            } = &self.values[place];
            cell.eq_ignore_ascii_case(text)
                || (!cell.is_ascii() && cell.to_lowercase() == *text)
                || address.as_deref() == Some(cell)
                || number.is_some_and(is_number)
        })
    }
}
