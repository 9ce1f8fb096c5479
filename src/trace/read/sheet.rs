//! A table with the config's columns found in it.

use super::source::Source;
use super::tally::{Skip, Tally};
use super::text::{Heading, MOST_USED, Plain, Row, TextTable};
use super::{formats, names};
use crate::config::{Dimension, suggestion};
use crate::model::Error;
use crate::trace::column::{Choice, Spec};
use crate::trace::filter::Filter;
use crate::trace::{Notes, Request};
use crate::words::excerpt;

/// Columns that an error lists.
const MOST_LISTED: usize = 40;

pub(super) struct Sheet<'a> {
    pub table: TextTable,
    pub notes: Notes,
    filters: Vec<(usize, &'a Filter)>,
    trial: Option<usize>,
    /// The columns in use, so that none is taken for two things.
    taken: Vec<(usize, &'static str)>,
    /// The empty lines between its rows, once they are scanned.
    pub blanks: u64,
}

impl<'a> Sheet<'a> {
    pub(super) fn open(request: &'a Request, source: &Source) -> Result<Self, Error> {
        let mut table = formats::table(source, &request.dialect)?;
        let mut sheet = Self {
            notes: Notes {
                warnings: std::mem::take(&mut table.conversion.warnings),
                ..Notes::default()
            },
            table,
            blanks: 0,
            filters: Vec::new(),
            trial: None,
            taken: Vec::new(),
        };
        sheet.notes.facts.detail("form", sheet.table.describe());
        for filter in &request.filters {
            sheet.filters.push((
                sheet.chosen("where", &Choice::Name(filter.column.clone()))?,
                filter,
            ));
        }
        sheet.trial = request
            .trial
            .as_ref()
            .map(|spec| sheet.position(spec))
            .transpose()?;
        Ok(sheet)
    }

    /// In a file with no header and just the columns `keys`, takes them in that order.
    pub(super) fn assume_order(&mut self, mut specs: Vec<&mut Spec>) {
        specs.retain(|spec| spec.interval.is_none());
        if self.table.headings().is_empty()
            && self.table.width() == specs.len()
            && specs.iter().all(|spec| spec.choice.is_none())
        {
            let keys: Vec<_> = specs.iter().map(|spec| spec.key).collect();
            let warning = format!(
                "there is no header, so the columns are taken as {}",
                keys.join(", ")
            );
            self.notes
                .warnings
                .extend((keys.len() > 1).then_some(warning));
            specs
                .iter_mut()
                .enumerate()
                .for_each(|(position, spec)| spec.choice = Some(Choice::Position(position)));
        }
    }

    /// The columns whose heading is the most usual one there is for `key`.
    pub(super) fn usual(&self, key: &str) -> Vec<usize> {
        names::usual(&self.table, key)
    }

    /// The position of the column that `spec` names or implies.
    pub(super) fn position(&mut self, spec: &Spec) -> Result<usize, Error> {
        let position = match (&spec.choice, &self.usual(spec.key)[..]) {
            (Some(choice), _) => self.chosen(spec.key, choice)?,
            (None, &[position]) => {
                if spec.dimension != Dimension::Time
                    && self.heading(position).is_some_and(Heading::ends_in_min)
                {
                    let (title, key) = (self.title(position), spec.key);
                    self.notes.warnings.push(format!("{title} seems to be a minimum, and is taken for `{key}`: name this column or another in `{key}`"));
                }
                position
            }
            (None, found) => {
                let cause = if found.is_empty() {
                    "no column is named"
                } else {
                    "several columns could be"
                };
                let has_none = spec.key == "time" && found.is_empty();
                let otherwise = if has_none {
                    ", or one such as `interval = \"1 s\"` if the rows are evenly spaced"
                } else {
                    ""
                };
                return Err(self.lacks(spec.key, &format!("{cause} `{}`", spec.key), otherwise));
            }
        };
        if let Some((_, other)) = self.taken.iter().find(|(taken, _)| *taken == position) {
            return Err(self.fault(
                spec.key,
                &format!(
                    "{} cannot be both `{other}` and `{}`",
                    self.title(position),
                    spec.key
                ),
            ));
        }
        self.taken.push((position, spec.key));
        Ok(position)
    }

    /// The error for a column that was not found. It shows the line to add, then `otherwise`.
    pub(super) fn lacks(&self, key: &'static str, cause: &str, otherwise: &str) -> Error {
        let free = |&position: &usize| !self.taken.iter().any(|(taken, _)| *taken == position);
        let likely = |position: &usize| {
            self.heading(*position).is_some_and(|heading| {
                heading.stem().contains(key) || (key == "size" && heading.stem().contains("len"))
            })
        };
        let column = (0..self.table.width())
            .filter(free)
            .find(likely)
            .map_or_else(|| "N".to_owned(), |position| (position + 1).to_string());
        let unit = match key {
            "size" => ", unit = \"B\"",
            "time" | "deadline" => ", unit = \"s\"",
            _ => "",
        };
        let hole = if column == "N" {
            " with the column's number or quoted name for N"
        } else {
            ""
        };
        self.fault(key, &format!("{cause}: add a line such as `{key} = {{ column = {column}{unit} }}`{hole}{otherwise}"))
    }

    fn chosen(&self, key: &'static str, choice: &Choice) -> Result<usize, Error> {
        let name = match choice {
            Choice::Position(position) if *position < self.table.width() => return Ok(*position),
            Choice::Position(position) => {
                return Err(self.fault(key, &format!("there is no column {}", position + 1)));
            }
            Choice::Name(name) => name.trim(),
        };
        match (&names::named(&self.table, name)[..], name.parse::<usize>()) {
            (&[position], _) => Ok(position),
            ([_, _, ..], _) => Err(self.fault(
                key,
                &format!("several columns are named {name:?}: give its number or its whole name"),
            )),
            ([], Ok(number @ 1..)) => self.chosen(key, &Choice::Position(number - 1)),
            ([], _) => {
                let headings = self.table.headings().iter();
                let advice = match headings.len() {
                    0 => "; the file has no header, so give a number".to_owned(),
                    _ => suggestion(name, headings.map(|heading| heading.0.as_str())),
                };
                Err(self.fault(key, &format!("no column is named {name:?}{advice}")))
            }
        }
    }

    pub(super) fn heading(&self, position: usize) -> Option<&Heading> {
        self.table
            .headings()
            .get(position)
            .filter(|heading| !heading.0.is_empty())
    }

    pub(super) fn title(&self, position: usize) -> String {
        let name = self
            .heading(position)
            .map_or_else(String::new, |heading| format!(" ({:?})", heading.0));
        format!("column {}{name}", position + 1)
    }

    /// An error for the config's line of `key`, with a list of the file's columns.
    fn fault(&self, key: &'static str, message: &str) -> Error {
        let short = |text: &str| format!("{:?}", excerpt(text));
        let line = |position: usize| {
            let name = self
                .heading(position)
                .map_or_else(String::new, |heading| format!(" {}", short(&heading.0)));
            let example = self
                .table
                .examples(position)
                .next()
                .map_or_else(|| "no value".to_owned(), short);
            format!("\n  {}{name}: {example}", position + 1)
        };
        // In a wide table, those that may be meant come first.
        let mut positions: Vec<usize> = (0..self.table.width()).collect();
        if positions.len() > MOST_LISTED {
            positions
                .sort_by_key(|&it| !self.heading(it).is_some_and(|it| it.stem().contains(key)));
        }
        let list: String = positions.into_iter().take(MOST_LISTED).map(line).collect();
        Error::invalid(
            key,
            format!(
                "{message}\nThe file is {}. Its columns and their first values:{list}",
                self.table.describe()
            ),
        )
    }

    /// How many rows to read, where each column has a length of its own.
    fn length(&self) -> Result<usize, Error> {
        let used = self
            .taken
            .iter()
            .copied()
            .chain(self.filters.iter().map(|it| (it.0, "where")));
        let mut lengths = used.filter_map(|(position, key)| {
            Some((*self.table.conversion.lengths.get(position)?, position, key))
        });
        let Some((length, first, _)) = lengths.next() else {
            return Ok(usize::MAX);
        };
        lengths
            .find(|it| it.0 != length)
            .map_or(Ok(length), |(other, position, key)| {
                Err(self.fault(
                    key,
                    &format!(
                        "{} has {other} values, and {} has {length}: they must be as many",
                        self.title(position),
                        self.title(first)
                    ),
                ))
            })
    }

    /// Gives each row to `reader`, and counts what became of them. Gives the trial number of each
    /// that was taken, if there is such a column.
    pub(super) fn scan(&mut self, reader: &mut impl RowReader) -> Result<Vec<i64>, Error> {
        let (mut rows, mut tally) = (self.table.rows()?, Tally::default());
        let (mut numbers, mut left) = (Vec::new(), self.length()?);
        let used = reader.plain_columns();
        if let Some(used) = used.filter(|_| self.filters.is_empty() && self.trial.is_none()) {
            rows.expect_plain(used);
        }
        let mut is_seen: Vec<_> = self
            .filters
            .iter()
            .map(|it| vec![false; it.1.values.len()])
            .collect();
        while left > 0
            && let Some(row) = rows.next()?
        {
            let mut chosen = true;
            for ((position, filter), is_seen) in self.filters.iter().zip(&mut is_seen) {
                chosen &= filter
                    .matching(row.cell(*position))
                    .map(|it| is_seen[it] = true)
                    .count()
                    > 0;
            }
            left -= 1;
            let located = |Fault(position, message)| {
                self.table.error(
                    row,
                    position,
                    &format!("{}: {message}", self.title(position)),
                )
            };
            let plain = used
                .filter(|_| chosen)
                .and_then(|used| plain_cells(row, used));
            let taken = match plain.is_some_and(|numbers| reader.take_plain(&numbers)) {
                true => Ok(()),
                false => reader.take(row, chosen).map_err(located)?,
            };
            if let Some(position) = self.trial.filter(|_| taken.is_ok()) {
                let fault = || {
                    located(Fault(
                        position,
                        "a trial's number is a whole number, of at most 15 digits".to_owned(),
                    ))
                };
                let number = row
                    .cell(position)
                    .trim()
                    .replace(',', ".")
                    .parse::<f64>()
                    .ok();
                numbers.push(
                    number
                        .filter(|it| it.fract() == 0.0 && it.abs() < 1e15)
                        .ok_or_else(fault)? as i64,
                );
            }
            tally.count(taken);
            let run = rows.take_plain(
                left,
                #[inline(always)]
                |numbers| reader.take_plain(numbers),
            );
            tally.count_used(run);
            left -= run;
        }
        if tally.none_chosen() {
            return Err(self.fault("where", "no row matches `where`"));
        }
        for ((_, filter), is_seen) in self.filters.iter().zip(is_seen) {
            let unseen = filter
                .values
                .iter()
                .zip(is_seen)
                .filter(|it| !it.1)
                .map(|it| excerpt(&it.0.text));
            self.notes.warnings.extend(unseen.map(|value| {
                format!(
                    "no row has {value:?} in {:?}, which `where` lists",
                    filter.column
                )
            }));
        }
        self.notes
            .warnings
            .extend(rows.warnings(|position| self.taken.iter().any(|it| it.0 == position)));
        self.blanks = rows.blanks;
        tally.note(&mut self.notes);
        Ok(numbers)
    }
}

fn plain_cells(row: &Row, used: [Option<usize>; MOST_USED]) -> Option<[Plain; MOST_USED]> {
    let mut numbers = [Plain::default(); MOST_USED];
    for (number, column) in numbers.iter_mut().zip(used) {
        *number = column.map_or(Some(*number), |column| Plain::parse(row.cell(column)))?;
    }
    Some(numbers)
}

/// Gathers a trace's rows.
pub(super) trait RowReader {
    /// Sees every row, with whether `where` chose it.
    fn take(&mut self, row: &Row, chosen: bool) -> Result<Result<(), Skip>, Fault>;

    /// The columns for `take_plain`, if a row's numbers are all that it needs.
    fn plain_columns(&self) -> Option<[Option<usize>; MOST_USED]>;

    /// A short cut to what `take` would do with a chosen row. False leaves the row to `take`.
    fn take_plain(&mut self, numbers: &[Plain; MOST_USED]) -> bool;
}

/// What is wrong with the cell at a position.
pub(super) struct Fault(pub usize, pub String);
