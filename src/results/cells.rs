//! Tables as lists of columns, written cell by cell to wherever they go.

use super::{Layout, SweptValue};
use crate::model::Time;

/// A column's name, and how to read its cell from a row.
pub(crate) type ColumnOf<Row> = (&'static str, for<'a> fn(&'a Row) -> Cell<'a>);

#[derive(Clone, Copy)]
pub(crate) enum Cell<'a> {
    Count(u128),
    /// NaN where it is undefined.
    Number(f64),
    Time(Time),
    Flag(bool),
    Text(&'a str),
    Swept(&'a SweptValue),
}

impl Cell<'_> {
    pub(super) const EMPTY: Self = Self::Number(f64::NAN);
}

impl From<u64> for Cell<'_> {
    fn from(count: u64) -> Self {
        Self::Count(count.into())
    }
}

impl From<f64> for Cell<'_> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<Option<f64>> for Cell<'_> {
    fn from(number: Option<f64>) -> Self {
        Self::Number(number.unwrap_or(f64::NAN))
    }
}

/// Where a table goes. Its first row is the columns' names.
pub(crate) trait Rows {
    fn cell(&mut self, cell: Cell);

    fn end_row(&mut self);

    fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) {
        cells.into_iter().for_each(|cell| self.cell(cell));
        self.end_row();
    }
}

/// Says whose row it is. The lines of every campaign's table start with these columns.
#[derive(Clone, Copy)]
pub(crate) struct Owner {
    pub point: usize,
    pub trial: Option<u64>,
    pub policy: usize,
}

/// The names of the columns that say which point a row is of.
pub(super) fn point_names(layout: &Layout) -> impl Iterator<Item = &str> {
    ["point"]
        .into_iter()
        .chain(layout.keys.iter().map(|key| key.column()))
}

pub(super) fn point_cells(out: &mut impl Rows, layout: &Layout, point: usize) {
    out.cell((point as u64).into());
    for value in &layout.points[point].values {
        out.cell(Cell::Swept(value));
    }
}

pub(super) fn header<Row>(
    out: &mut impl Rows,
    layout: &Layout,
    has_trial: bool,
    columns: &[ColumnOf<Row>],
) {
    let names = point_names(layout)
        .chain(has_trial.then_some("trial"))
        .chain(["policy", "knowledge"])
        .chain(columns.iter().map(|column| column.0));
    out.row(names.map(Cell::Text));
}

pub(super) fn line<Row>(
    out: &mut impl Rows,
    layout: &Layout,
    owner: Owner,
    columns: &[ColumnOf<Row>],
    row: &Row,
) {
    point_cells(out, layout, owner.point);
    if let Some(trial) = owner.trial {
        out.cell(trial.into());
    }
    let policy = &layout.policies[owner.policy];
    out.cell(Cell::Text(&policy.name));
    out.cell(Cell::Text(
        layout.knowledge(owner.point, owner.policy).name(),
    ));
    out.row(columns.iter().map(|(_, read)| read(row)));
}
