//! Every form of table.

mod arrays;
mod fields;
mod iperf;
mod json;
mod matlab;
mod numpy;
mod pairs;
mod strict_json;
mod text;
mod workbook;

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::form::Form;
use super::source::ByteSource;
use super::table::TraceTable;
use crate::model::Error;
use crate::trace::dialect::{Dialect, Header};

/// What `load` makes of the file's table, which may borrow from what only lives meanwhile.
pub(super) fn read<T>(
    source: &ByteSource,
    dialect: &Dialect,
    load: impl FnOnce(TraceTable) -> Result<T, Error>,
) -> Result<T, Error> {
    check_keys(source.form, dialect)?;
    let read = || match source.form {
        Form::Json => load(json::table(source, dialect)?),
        Form::Mat => matlab::read(source, dialect, load),
        Form::Npy | Form::Npz => numpy::read(source, dialect, load),
        Form::Workbook => load(workbook::table(source, dialect)?),
        _ => match iperf::table(source)? {
            Some(table) => load(table),
            None => load(pairs::table_or(text::table(source, dialect)?, dialect)?),
        },
    };
    if !matches!(source.form, Form::Npy | Form::Npz | Form::Workbook) {
        return read();
    }
    // The libraries for these may panic at a damaged file.
    let damaged = |_| Err(source.error("this file is damaged: save it again"));
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(damaged)
}

/// Refuses the keys that this form would pass over.
pub(super) fn check_keys(form: Form, dialect: &Dialect) -> Result<(), Error> {
    let has_lines = matches!(form, Form::Text | Form::Workbook);
    let (key, own) = match dialect {
        _ if dialect.records.is_some() && form != Form::Json => ("records", "JSON"),
        _ if dialect.sheet.is_some() && form != Form::Workbook => ("sheet", "a workbook"),
        _ if dialect.separator.is_some() && form != Form::Text => ("separator", "a text table"),
        _ if dialect.header != Header::Find && !has_lines => {
            ("header", "a text table or a workbook")
        }
        _ if dialect.skip > 0 && !has_lines => ("skip", "a text table or a workbook"),
        _ => return Ok(()),
    };
    Err(Error::invalid(
        key,
        format!("`{key}` is for {own}, which this file is not: remove it"),
    ))
}
