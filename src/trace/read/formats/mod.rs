//! Every form of table. Those that are no plain text are written out as text in memory, so that
//! one reader finds the columns, units and times of them all.

mod arrays;
mod grid;
mod json;
mod matlab;
mod numpy;
mod pairs;
mod workbook;

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::form::Form;
use super::source::Source;
use super::text::{Dialect, Header, TextTable};
use crate::model::Error;

pub(super) fn table(source: &Source, dialect: &Dialect) -> Result<TextTable, Error> {
    check_keys(source.form, dialect)?;
    match source.form {
        Form::Json => json::table(source, dialect),
        Form::Mat => matlab::table(source, dialect),
        Form::Npy | Form::Npz => guarded(source, || numpy::table(source, dialect)),
        Form::Workbook => guarded(source, || workbook::table(source, dialect)),
        _ => pairs::table_or(TextTable::open(source, dialect)?, source, dialect),
    }
}

/// Refuses the keys that this form would pass over.
pub(super) fn check_keys(form: Form, dialect: &Dialect) -> Result<(), Error> {
    // Released configs may give a capture the keys of a text.
    let (is_text, has_lines) = (
        matches!(form, Form::Text | Form::Capture),
        matches!(form, Form::Text | Form::Capture | Form::Workbook),
    );
    let keys = [
        (
            "records",
            dialect.records.is_some() && form != Form::Json,
            "JSON",
        ),
        (
            "sheet",
            dialect.sheet.is_some() && form != Form::Workbook,
            "a workbook",
        ),
        (
            "separator",
            dialect.separator.is_some() && !is_text,
            "a text table",
        ),
        (
            "header",
            !matches!(dialect.header, Header::Find) && !has_lines,
            "a text table or a workbook",
        ),
        (
            "skip",
            dialect.skip > 0 && !has_lines,
            "a text table or a workbook",
        ),
    ];
    match keys.into_iter().find(|it| it.1) {
        Some((key, _, form)) => Err(Error::invalid(
            key,
            format!("`{key}` is for {form}, which this file is not: remove it"),
        )),
        None => Ok(()),
    }
}

/// A library's panic at a damaged file is that file's fault.
fn guarded(
    source: &Source,
    read: impl FnOnce() -> Result<TextTable, Error>,
) -> Result<TextTable, Error> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(source.error("this file is damaged: save it again")))
}
