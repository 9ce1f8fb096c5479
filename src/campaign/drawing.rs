//! A campaign's figures and pages.

use std::path::Path;

use super::detail::replay_command;
use super::{Options, Results, TrialDetail};
use crate::model::{Error, Knowledge};
use crate::report::{self, About, Figure, FigureOptions};
use crate::results::{Departure, PolicyLabel};
use crate::run::Run;
use crate::store::{Folder, Manifest, TrialId};
use crate::support::files::write_file;

/// `show`'s page holds about this many corners, over all its policies' curves of one kind.
const MOST_CORNERS: usize = 3_000_000;

fn write_all(folder: &Path, files: &[(String, Vec<u8>)]) -> Result<(), Error> {
    let write = |(name, bytes): &(String, Vec<u8>)| write_file(&folder.join(name), bytes);
    files.iter().try_for_each(write)
}

impl Results {
    /// One of the report's figures, by one of [`Figure::names`]. Only a store has `harvest` and `departure`.
    pub fn figure(&self, name: &str, options: &FigureOptions) -> Result<Figure, Error> {
        let trial = || {
            self.first_trial()?
                .map(|it| it.0)
                .ok_or_else(|| Error::input(self.no_departure()))
        };
        Figure::named(&self.summary, name, trial, options)
    }

    /// A swept key, a column of the summary or `policy` against another, with their intervals.
    pub fn plot(&self, x: &str, y: &str, options: &FigureOptions) -> Result<Figure, Error> {
        Figure::against(&self.summary, x, y, options)
    }

    pub(super) fn write_report(&self, folder: &Folder, options: &Options) -> Result<(), Error> {
        let trial = self.first_trial()?;
        if trial.is_none() {
            options.warn(self.no_departure());
        }
        let replay = |point, trial| replay_command(&self.description, TrialId { point, trial });
        let version = self.stored.as_ref().map(|it| it.1.program_version.as_str());
        let about = About {
            config: self.description.config_text.clone(),
            version: version.unwrap_or(env!("CARGO_PKG_VERSION")).into(),
            warnings: self.description.warnings.clone(),
            replay: self.summary.worst.and_then(|it| replay(it.point, it.trial)),
        };
        let trial = trial
            .as_ref()
            .map(|(figure, whole)| [figure, whole.as_ref().unwrap_or(figure)]);
        let files = report::campaign_files(&self.summary, trial, &about)?;
        folder.remove(&report::FILE_NAMES)?;
        write_all(folder.path(), &files)
    }

    /// As its figure shows it, and whole.
    fn first_trial(&self) -> Result<Option<(Departure, Option<Departure>)>, Error> {
        let read = |(folder, manifest): &(Folder, Manifest)| folder.sample(manifest);
        let sample = self.stored.as_ref().map(read).transpose()?.flatten();
        Ok(sample.and_then(|it| Some((it.departure?, it.whole))))
    }

    fn no_departure(&self) -> String {
        let command = replay_command(&self.description, TrialId::default());
        let mut message = match self.stored {
            Some(_) => "no departure figure is stored, or store/departure.json is damaged",
            None => "no departure figure is stored in memory",
        }
        .to_owned();
        message.extend(command.map(|it| format!("; this draws one: {it}")));
        message
    }
}

impl TrialDetail<'_> {
    /// Its departure figure.
    pub fn figure(&self, options: &FigureOptions) -> Result<Figure, Error> {
        Figure::departure(&self.departure(self.window, None), options)
    }

    /// Writes its tables into `folder`, with its figure in each format and as a page to explore.
    pub fn write(
        &self,
        folder: impl AsRef<Path>,
        options: &FigureOptions,
    ) -> Result<Figure, Error> {
        let trial = self.departure(self.window, None);
        let most = Some(MOST_CORNERS / (2 + self.runs.len()));
        let figure = Figure::departure(&trial, options)?;
        let mut whole = self.departure(None, most);
        let is_averaged =
            whole.gain_db.is_averaged || whole.senders.iter().any(|it| it.rate.is_averaged);
        if self.window.is_some() && (whole.is_thinned || is_averaged) {
            whole = self.departure(self.window, most);
        }
        let files = report::departure_files(
            &figure,
            &trial,
            &whole,
            &self.campaign.layout().name,
            options,
        )?;
        self.write_tables(&folder)?;
        write_all(folder.as_ref(), &files).map(|()| figure)
    }
}

impl Run {
    /// Its departure figure. The legend gives the `policy`'s name and its `knowledge`.
    pub fn figure(
        &self,
        policy: &str,
        knowledge: Knowledge,
        options: &FigureOptions,
    ) -> Result<Figure, Error> {
        let knowledge = match knowledge {
            Knowledge::Causal if self.instance.knowledge().looks_ahead() => Knowledge::Lookahead,
            other => other,
        };
        let label = PolicyLabel {
            name: policy.to_owned(),
            kind: policy.to_owned(),
            knowledge,
            is_optimum: self.solution().is_some(),
        };
        let shown = [(0, &self.timeline)];
        let (instance, optimum) = (&self.instance, self.solution());
        let trial = Departure::new(instance, &[label], &shown, optimum, None, None);
        Figure::departure(&trial, options)
    }
}
