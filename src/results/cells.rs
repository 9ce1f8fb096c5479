//! Tables as lists of columns, written row by row to wherever they go.

use super::layout::{CampaignLayout, SweptValue};
use crate::model::Time;

/// A column's name, and how to read its cell from a row.
pub(crate) type ColumnOf<Row> = (&'static str, for<'a> fn(&'a Row) -> Datum<'a>);

#[derive(Clone, Copy)]
pub(crate) enum Datum<'a> {
    Count(u128),
    /// NaN where it is undefined.
    Number(f64),
    Time(Time),
    Flag(bool),
    Text(&'a str),
    Swept(&'a SweptValue),
}

impl From<u64> for Datum<'_> {
    fn from(count: u64) -> Self {
        Self::Count(count.into())
    }
}

impl From<f64> for Datum<'_> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<Option<f64>> for Datum<'_> {
    fn from(number: Option<f64>) -> Self {
        Self::Number(number.unwrap_or(f64::NAN))
    }
}

/// Where a table goes. Its first row is the columns' names.
pub(crate) trait Rows {
    fn row<'a>(&mut self, cells: impl IntoIterator<Item = Datum<'a>>);
}

pub(super) fn names<'a, Row>(columns: &[ColumnOf<Row>]) -> impl Iterator<Item = Datum<'a>> {
    columns.iter().map(|column| Datum::Text(column.0))
}

pub(super) fn cells<'a, Row>(
    columns: &[ColumnOf<Row>],
    row: &'a Row,
) -> impl Iterator<Item = Datum<'a>> {
    columns.iter().map(move |column| column.1(row))
}

/// A whole table.
pub(super) fn write<Row>(
    out: &mut impl Rows,
    columns: &[ColumnOf<Row>],
    rows: impl IntoIterator<Item = Row>,
) {
    out.row(names(columns));
    for row in rows {
        out.row(cells(columns, &row));
    }
}

/// Whose a row is. Every table of a campaign starts with its columns.
#[derive(Clone, Copy)]
pub(super) struct Owner<'a> {
    layout: &'a CampaignLayout,
    point: usize,
    policy: usize,
    rest: Ownership,
}

/// What else tells a table's rows apart.
#[derive(Clone, Copy)]
pub(super) enum Ownership {
    Policy,
    Trial(u64),
    /// With the policy that it is compared with.
    Pair(usize),
}

impl<'a> Owner<'a> {
    pub(super) fn new(
        layout: &'a CampaignLayout,
        point: usize,
        policy: usize,
        rest: Ownership,
    ) -> Self {
        Self {
            layout,
            point,
            policy,
            rest,
        }
    }

    pub(super) fn header(self, out: &mut impl Rows, names: impl Iterator<Item = Datum<'a>>) {
        out.row(self.columns().map(|it| Datum::Text(it.0)).chain(names));
    }

    pub(super) fn row(self, out: &mut impl Rows, cells: impl Iterator<Item = Datum<'a>>) {
        out.row(self.columns().map(|it| it.1).chain(cells));
    }

    fn columns(self) -> impl Iterator<Item = (&'a str, Datum<'a>)> {
        let Self {
            layout,
            point,
            policy,
            rest,
        } = self;
        let name = |policy: usize| Datum::Text(&layout.policies[policy].name);
        let knowledge = (
            "knowledge",
            Datum::Text(layout.knowledge(point, policy).name()),
        );
        let (trial, last) = match rest {
            Ownership::Policy => (None, knowledge),
            Ownership::Trial(trial) => (Some(("trial", trial.into())), knowledge),
            Ownership::Pair(baseline) => (None, ("baseline", name(baseline))),
        };
        let swept = layout.keys.iter().zip(&layout.points[point].values);
        [("point", (point as u64).into())]
            .into_iter()
            .chain(swept.map(|(key, value)| (key.column(), Datum::Swept(value))))
            .chain(trial)
            .chain([("policy", name(policy)), last])
    }
}
