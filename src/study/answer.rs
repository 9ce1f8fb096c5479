//! What `tune` found, in words and as files.

use std::fmt;
use std::path::Path;

use serde_json::{Map, Value, json};

use super::bench::{Bench, Showing};
use super::goal::{Problem, Target};
use crate::model::Error;
use crate::results::{Csv, Datum, Estimate, Metric, Rows, Table};
use crate::support::files::{create_folder, write_file};
use crate::support::words::{aligned, count, list, range};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Draws {
    Search,
    Fresh,
}

/// One set of values that was run.
pub(super) struct Attempt {
    pub draws: Draws,
    /// In the ranges' own units.
    pub numbers: Vec<f64>,
    /// In SI units.
    pub values: Vec<f64>,
    pub reading: Showing,
    /// Whether it meets the conditions.
    pub holds: bool,
}

/// Its numbers are places among the attempts.
#[derive(Default)]
pub(super) struct Finding {
    /// The search's best.
    pub searched: Option<usize>,
    /// The answer on the fresh draws, if the search found one.
    pub confirmed: Option<usize>,
    /// Whether every trial there was the same.
    pub is_certain: bool,
    /// The key that a condition holds back, and the ends of its interval that lie in its range.
    pub limit: Option<(usize, [Option<usize>; 2])>,
}

/// The best values of the varied keys, or word that none meets the conditions. It prints as
/// `tautlink tune` prints it.
#[derive(Debug, Clone)]
pub struct Answer {
    name: String,
    json: Value,
    text: String,
    warnings: Vec<String>,
    tried: (Table, Vec<u8>),
}

impl Answer {
    /// The name of its campaign.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A varied key's best value in SI units. `None` if nothing meets the conditions.
    pub fn value(&self, key: &str) -> Option<f64> {
        self.json["values"][key].as_f64()
    }

    /// `answer.json`, which also has the intervals and the columns' values.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.json)
    }

    /// `tried.csv`: a row for each set of values that was run.
    pub fn tried(&self) -> &Table {
        &self.tried.0
    }

    /// What a reader must know before trusting it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Writes `answer.json` and `tried.csv` into `folder`.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let folder = folder.as_ref();
        create_folder(folder)?;
        write_file(&folder.join("tried.csv"), &self.tried.1)?;
        write_file(&folder.join("answer.json"), self.to_json().as_bytes())
    }

    pub(super) fn new(
        problem: &Problem,
        bench: &Bench,
        tried: &[Attempt],
        finding: Finding,
        refusal: Option<Error>,
    ) -> Self {
        let (name, policy) = (bench.first.name(), &bench.policy);
        let place = bench.place(&problem.keys());
        let best = finding.confirmed.or(finding.searched).map(|it| &tried[it]);
        let account = Account {
            problem,
            tried,
            finding: &finding,
            best,
        };
        let conditions = Vec::from_iter(problem.conditions.iter().map(|it| it.text.as_str()));
        let subject = if conditions.is_empty() {
            String::new()
        } else {
            format!(", with {}", list(&conditions))
        };
        let notes: Vec<String> = place.into_iter().chain(account.notes()).collect();
        let text = format!(
            "{name}: {} for {policy}{subject}\n\n{}\n{}\n",
            problem.in_words(),
            account.table(),
            notes.join("\n")
        );
        let mut warnings = best
            .map(|it| it.reading.warnings.clone())
            .unwrap_or_default();
        warnings.extend(
            refusal.map(|it| {
                format!("Some values were passed over, as the config refuses them: {it}")
            }),
        );
        let mut json =
            json!({ "policy": policy, "goal": problem.in_words(), "conditions": conditions });
        let more = account.fields().into_iter().chain([
            ("notes", notes.into()),
            ("warnings", warnings.clone().into()),
        ]);
        more.for_each(|(key, value)| json[key] = value);
        Self {
            name: name.to_owned(),
            json,
            text,
            warnings,
            tried: (
                Table::of(|out| account.rows(out)),
                Csv::of(|out| account.rows(out)),
            ),
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

struct Account<'a> {
    problem: &'a Problem,
    tried: &'a [Attempt],
    finding: &'a Finding,
    /// The answer, or what came closest.
    best: Option<&'a Attempt>,
}

impl Account<'_> {
    fn is_found(&self) -> bool {
        self.finding.confirmed.is_some() && self.best.is_some_and(|it| it.holds)
    }

    fn trials(&self, draws: Draws) -> u64 {
        self.tried
            .iter()
            .find(|it| it.draws == draws)
            .map_or(0, |it| it.reading.score.trials)
    }

    /// Whether the answer rests on one trial, which says nothing of how trials differ.
    fn is_lone(&self) -> bool {
        self.trials(Draws::Fresh) == 1
    }

    fn column(&self, measure: Metric) -> Option<Estimate> {
        let found = self.best?.reading.of(measure)?;
        Some(Estimate {
            interval: found.interval.filter(|_| !self.finding.is_certain),
            ..found
        })
    }

    /// The attempts at the ends of a key's interval.
    fn ends(&self, key: usize) -> Option<[Option<&Attempt>; 2]> {
        match self.finding.limit.filter(|it| it.0 == key) {
            _ if !self.is_found() || self.finding.is_certain => None,
            limit => limit.map(|it| it.1.map(|end| end.map(|it| &self.tried[it]))),
        }
    }

    fn fields(&self) -> Vec<(&'static str, Value)> {
        let keys = || self.problem.keys().into_iter().map(String::from).zip(0..);
        let values =
            |it: &Attempt| Map::from_iter(keys().map(|(name, key)| (name, it.values[key].into())));
        let interval = |(name, key)| {
            let ends = self.ends(key)?.map(|end| end.map(|it| it.values[key]));
            Some((name, json!(ends)))
        };
        let column = |it: Metric| {
            let found = self.column(it)?;
            let fields = json!({ "value": found.value, "low": found.low(), "high": found.high() });
            Some((it.name().to_owned(), fields))
        };
        let intervals = Map::from_iter(keys().filter_map(interval));
        let columns = Map::from_iter(self.problem.measures().into_iter().filter_map(column));
        let values = self.best.map(values);
        let (values, closest) = if self.is_found() {
            (values, None)
        } else {
            (None, values)
        };
        vec![
            ("found", self.is_found().into()),
            ("values", values.into()),
            ("intervals", intervals.into()),
            ("closest", closest.into()),
            ("columns", columns.into()),
            ("trials", self.trials(Draws::Search).into()),
            ("fresh_trials", self.trials(Draws::Fresh).into()),
        ]
    }

    fn table(&self) -> String {
        let row = |name: &str, value: &str, interval: Option<String>| {
            let mut cells = vec![name.to_owned(), value.to_owned()];
            cells.extend((!self.finding.is_certain).then(|| interval.unwrap_or_default()));
            cells
        };
        let key = |(key, range): (usize, &super::range::Range)| {
            let text = |it: &Attempt| range.text(it.numbers[key]);
            let interval = self
                .ends(key)
                .map(|ends| match ends.map(|end| end.map(text)) {
                    [Some(low), Some(high)] => self::range(&low, &high),
                    [Some(low), None] => format!("{low} or more"),
                    [None, Some(high)] => format!("up to {high}"),
                    [None, None] => "the whole range".into(),
                });
            Some(row(&range.key, &text(self.best?), interval))
        };
        let column = |it: Metric| {
            let found = self.column(it)?;
            let interval = found
                .interval
                .map(|(low, high)| range(&it.in_words(low), &it.in_words(high)));
            Some(row(it.name(), &it.in_words(found.value), interval))
        };
        let (verdict, title) = match self.is_found() {
            true => ("", "answer"),
            false => ("Nothing in the range meets the conditions.\n\n", "closest"),
        };
        let mut rows = vec![row("", title, Some("95% interval".into()))];
        rows.extend(self.problem.ranges.iter().enumerate().filter_map(key));
        rows.extend(self.problem.measures().into_iter().filter_map(column));
        verdict.to_owned() + &aligned(&rows, "  ", 1).concat()
    }

    fn notes(&self) -> Vec<String> {
        let searched = self.tried.iter().filter(|it| it.draws == Draws::Search);
        let (points, trials) = (
            count(searched.clone().count() as u64, "point"),
            count(self.trials(Draws::Search), "trial"),
        );
        let mut notes = vec![format!("Searched {points}, each on the same {trials}.")];
        let (Some(first), Some(best)) = (
            self.finding.searched.map(|it| &self.tried[it]),
            self.best.filter(|it| it.draws == Draws::Fresh),
        ) else {
            return notes;
        };
        let fresh = count(self.trials(Draws::Fresh), "fresh trial");
        let ranges = || self.problem.ranges.iter().enumerate();
        let moved = ranges().find(|(key, _)| first.numbers[*key] != best.numbers[*key]);
        notes.push(match moved {
            _ if self.finding.is_certain && self.is_lone() => "One trial gives no interval, and confirms nothing that is drawn at random.".into(),
            _ if self.finding.is_certain => "Every trial is the same, so there is no interval.".into(),
            _ if !best.holds => format!("The search's best met the conditions by luck: it failed on {fresh}. Raise --trials."),
            Some((key, range)) => format!("The search's {} failed on {fresh}, so the answer was moved back until it held there.", range.text(first.numbers[key])),
            None => format!("Confirmed on {fresh}, from which the figures above are."),
        });
        for (key, range) in ranges().filter(|_| best.holds) {
            if [range.number(0.0), range.number(1.0)].contains(&best.numbers[key]) {
                notes.push(format!(
                    "{} is at the end of its range, so a wider one may do better.",
                    range.key
                ));
            } else if let Some([None, _] | [_, None]) = self.ends(key) {
                notes.push(format!(
                    "These trials are too few to bound {} on both sides. Raise --trials.",
                    range.key
                ));
            }
        }
        if let Target::Column(measure) = self.problem.target
            && searched
                .map(|it| it.reading.of(measure).map(|it| it.value))
                .all(|it| it == first.reading.of(measure).map(|it| it.value))
        {
            notes.push(format!("{} was the same at every point.", measure.name()));
        }
        notes
    }

    /// `tried.csv`.
    fn rows(&self, out: &mut impl Rows) {
        type Read = Box<dyn Fn(&Attempt) -> Datum<'static>>;
        let mut columns: Vec<(&str, Read)> = Vec::new();
        for (key, name) in self.problem.keys().into_iter().enumerate() {
            columns.push((name, Box::new(move |it| it.values[key].into())));
        }
        for measure in self.problem.measures() {
            let read = move |it: &Attempt| it.reading.of(measure).map(|it| it.value).into();
            columns.push((measure.name(), Box::new(read)));
        }
        let draws = |it: &Attempt| Datum::Text(["search", "fresh"][it.draws as usize]);
        columns.push(("meets_conditions", Box::new(|it| Datum::Flag(it.holds))));
        columns.push(("draws", Box::new(draws)));
        columns.push(("trials", Box::new(|it| it.reading.score.trials.into())));
        out.row(columns.iter().map(|column| Datum::Text(column.0)));
        for attempt in self.tried {
            out.row(columns.iter().map(|column| column.1(attempt)));
        }
    }
}
