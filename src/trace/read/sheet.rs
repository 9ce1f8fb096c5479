//! A table with the config's columns found in it.

use super::heading::Heading;
use super::known::KnownSource;
use super::names;
use super::number::{self, Numbers};
use super::row::Cell;
use super::table::{NOT_UTF_8, SPOILT, TraceTable};
use crate::config::{Dimension, suggestion};
use crate::model::Error;
use crate::support::words::{excerpt, list};
use crate::trace::column::{ColumnChoice, Spec};
use crate::trace::dialect::DecimalMark;
use crate::trace::{Notes, TraceRequest};

/// Columns that an error lists.
const MOST_LISTED: usize = 40;

pub(super) struct Sheet<'a> {
    pub request: &'a TraceRequest,
    pub table: TraceTable<'a>,
    pub known: &'static KnownSource,
    pub notes: Notes,
    /// The column of each of the request's filters.
    pub filtered: Vec<usize>,
    pub trial: Option<usize>,
    /// The columns in use, so that none is taken for two things, and others that they need.
    pub taken: Vec<(usize, &'static str)>,
    pub helping: Vec<usize>,
}

impl<'a> Sheet<'a> {
    pub(super) fn open(request: &'a TraceRequest, table: TraceTable<'a>) -> Result<Self, Error> {
        let (known, mut notes) = (KnownSource::of(&table), Notes::default());
        notes.facts.detail("form", &table.form);
        if !known.name.is_empty() {
            notes.facts.detail("source", &known.name);
        }
        let mut sheet = Self {
            request,
            table,
            known,
            notes,
            filtered: Vec::new(),
            trial: None,
            taken: Vec::new(),
            helping: Vec::new(),
        };
        for filter in &request.filters {
            let choice = ColumnChoice::Name(filter.column.clone());
            sheet.filtered.push(sheet.chosen("where", &choice)?);
        }
        if let Some(spec) = &request.trial {
            sheet.trial = Some(sheet.position(spec)?);
        }
        Ok(sheet)
    }

    pub(super) fn doubt(&self, cause: String, reading: &str) -> Result<(), Error> {
        self.request.dialect.doubt(cause, &[reading])
    }

    pub(super) fn fact(&mut self, label: &str, fact: impl Into<String>) {
        self.notes.facts.detail(label, fact.into());
    }

    /// In a file with no header and just the columns `specs`, takes them in that order.
    pub(super) fn assume_order(&self, mut specs: Vec<&mut Spec>) -> Result<(), Error> {
        specs.retain(|spec| spec.interval.is_none());
        let is_open = self.table.headings.is_empty() && specs.iter().all(|it| it.choice.is_none());
        if !is_open || self.table.width != specs.len() {
            return Ok(());
        }
        if specs.len() > 1 {
            let keys: Vec<_> = specs.iter().map(|it| format!("`{}`", it.key)).collect();
            let cause = format!(
                "there is no header: give the columns of {} by number, or",
                list(&keys)
            );
            self.doubt(cause, "usual-order")?;
        }
        for (position, spec) in specs.into_iter().enumerate() {
            spec.choice = Some(ColumnChoice::Position(position));
        }
        Ok(())
    }

    /// The columns that `key` means unless it is told.
    pub(super) fn usual(&self, key: &str) -> Vec<usize> {
        let own = self.known.columns(&self.table, key);
        own.unwrap_or_else(|| names::usual(&self.table, key))
    }

    /// The position of the column that `spec` names or implies.
    pub(super) fn position(&mut self, spec: &Spec) -> Result<usize, Error> {
        let key = spec.key;
        let is_least = |it| self.table.heading(it).is_some_and(Heading::ends_in_min);
        let position = match (&spec.choice, &self.usual(key)[..]) {
            (Some(choice), _) => self.chosen(key, choice)?,
            (None, &[it]) if spec.dimension != Dimension::Time && is_least(it) => {
                let cause = format!("{} seems to be a minimum", self.table.title(it));
                return Err(self.lacks(key, &cause, ""));
            }
            (None, &[position]) => position,
            (None, []) => {
                let even = "; for evenly spaced rows, give the time between them as `interval`";
                let cause = format!("no column is named `{key}`");
                return Err(self.lacks(key, &cause, if key == "time" { even } else { "" }));
            }
            (None, _) => {
                return Err(self.lacks(key, &format!("several columns could be `{key}`"), ""));
            }
        };
        let title = self.table.title(position);
        if let Some((_, other)) = self.taken.iter().find(|it| it.0 == position) {
            return Err(self.fault(
                key,
                &format!("{title} cannot be both `{other}` and `{key}`"),
            ));
        }
        if let Some(what) = self.known.unlike(&self.table, position) {
            let cause = format!(
                "in {}, {title} is {what}: give `{key}` otherwise, or",
                self.known.name
            );
            self.doubt(cause, "right-column")?;
        }
        self.taken.push((position, key));
        Ok(position)
    }

    /// The error for a column that was not found. Its line has blanks, since a guess would be pasted.
    pub(super) fn lacks(&self, key: &'static str, cause: &str, otherwise: &str) -> Error {
        let line = format!("`{key} = {{ column = ___, unit = ___ }}`");
        let message =
            format!("{cause}: fill in {line}, with the unit unless the file says it{otherwise}");
        self.fault(key, &message)
    }

    fn chosen(&self, key: &'static str, choice: &ColumnChoice) -> Result<usize, Error> {
        let name = match choice {
            ColumnChoice::Position(position) if *position < self.table.width => {
                return Ok(*position);
            }
            ColumnChoice::Position(it) => {
                return Err(self.fault(key, &format!("there is no column {}", it + 1)));
            }
            ColumnChoice::Name(name) => name.trim(),
        };
        let headings = self.table.headings.iter().map(|it| it.text.as_str());
        let message = match (&names::named(&self.table, name)[..], name.parse::<usize>()) {
            (&[position], _) => return Ok(position),
            ([], Ok(number @ 1..)) => return self.chosen(key, &ColumnChoice::Position(number - 1)),
            ([], _) if headings.len() == 0 => {
                format!("no column is named {name:?}; the file has no header, so give a number")
            }
            ([], _) => format!("no column is named {name:?}{}", suggestion(name, headings)),
            _ => format!("several columns are named {name:?}: give its number or its whole name"),
        };
        Err(self.fault(key, &message))
    }

    /// An error for the config's line of `key`, with a list of the file's columns.
    pub(super) fn fault(&self, key: &'static str, message: &str) -> Error {
        let (table, short) = (&self.table, |text: &str| format!("{:?}", excerpt(text)));
        let line = |position: usize| {
            let name = table
                .heading(position)
                .map(|it| format!(" {}", short(&it.text)));
            let example = table.examples(position).next().map(|it| short(&it.shown()));
            let example = example.as_deref().unwrap_or("no value");
            format!(
                "\n  {}{}: {example}",
                position + 1,
                name.unwrap_or_default()
            )
        };
        // In a wide table, those that may be meant come first.
        let mut positions: Vec<usize> = (0..table.width).collect();
        if positions.len() > MOST_LISTED {
            positions.sort_by_key(|&it| !table.heading(it).is_some_and(|it| it.bare.contains(key)));
        }
        let mut list: String = positions.into_iter().take(MOST_LISTED).map(line).collect();
        list.extend(list.contains(SPOILT).then(|| format!("\n{NOT_UTF_8}")));
        let form = &table.form;
        Error::invalid(
            key,
            format!("{message}\nThe file is {form}. Its columns and their first values:{list}"),
        )
    }

    /// A reader of the texts in `column`, with the decimal mark that it shows, or else that the
    /// other columns agree on.
    pub(super) fn numbers(&self, column: usize) -> Numbers {
        let (table, mark) = (&self.table, |cell: Cell| match cell {
            // An address such as 192.168.100.200 is no evidence.
            Cell::Text(it) if it.matches('.').count() < 2 => {
                number::evident_mark(&it).filter(|_| number::is_value(&it))
            }
            _ => None,
        });
        if let Some(own) = self
            .request
            .dialect
            .decimal
            .or_else(|| table.examples(column).find_map(mark))
        {
            return Numbers::new(Some(own), true);
        }
        let cells = table.sample.iter().flat_map(|row| row.cells());
        let marks: Vec<_> = cells
            .filter_map(|(at, cell)| Some((at, mark(cell)?)))
            .collect();
        let agreed = marks
            .first()
            .map(|it| it.1)
            .filter(|&first| marks.iter().all(|it| it.1 == first));
        // A column that is not read may hold lists such as 1,6. It cannot turn 1.125 into 1125.
        let has_points = table.examples(column).any(|it| it.shown().contains('.'));
        let is_read = marks
            .iter()
            .any(|it| self.taken.iter().any(|taken| taken.0 == it.0));
        match agreed {
            Some(DecimalMark::Comma) if has_points && !is_read => Numbers::new(None, false),
            _ => Numbers::new(agreed, !table.has_semicolons),
        }
    }
}
