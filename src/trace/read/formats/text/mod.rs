//! Text tables, however they were saved.

mod layout;
mod lines;
mod rows;
mod sample;
mod split;

use crate::model::Error;
use crate::trace::dialect::Dialect;
use crate::trace::read::source::ByteSource;
use crate::trace::read::table::TraceTable;

pub(super) use layout::Layout;
pub(super) use lines::Lines;
pub(super) use sample::TextSample;

pub(super) fn table<'a>(
    source: &'a ByteSource,
    dialect: &'a Dialect,
) -> Result<TraceTable<'a>, Error> {
    let joins_quotes = !dialect.assumes("stray-quotes");
    let open = move || Lines::open(source, joins_quotes);
    let (mut lines, mut text, mut sample) = (open()?, String::new(), TextSample::default());
    while let Some(line) = lines.next(&mut text)?
        && sample.take(line, &text, dialect)
    {}
    if sample.lines.is_empty() && sample.comments.is_empty() {
        return Err(source.error("the file is empty"));
    }
    let (layout, rows) = Layout::find(sample, dialect.separator, dialect.header);
    let form = format!("{}-separated", layout.separator.name());
    let table = layout.table(source, form, rows, move |layout, wanted, visit| {
        rows::scan(open()?, layout, dialect, wanted, visit)
    });
    Ok(table)
}
