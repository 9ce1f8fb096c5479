//! One trial in detail.

use std::fmt;
use std::path::Path;

use super::memory::Need;
use super::point::Point;
use super::{Campaign, Options};
use crate::model::{Error, Instance, Time};
use crate::results::{CsvFile, Departure, Year, run_tables};
use crate::run::Run;
use crate::store::{Description, TrialId};
use crate::support::files::create_folder;
use crate::support::words::shell_command;
use crate::{report, verify};

/// All that some policies did in one trial. It prints as `tautlink show` prints it.
pub struct TrialDetail<'a> {
    pub(super) campaign: &'a Campaign,
    pub(super) id: TrialId,
    pub(super) instance: Instance,
    /// Each with its policy's place in the campaign.
    pub(super) runs: Vec<(usize, Run)>,
    warnings: Vec<String>,
    rehearsals: Vec<String>,
    pub(super) window: Option<(Time, Time)>,
}

impl Campaign {
    /// Runs one trial again with these `policies`, or with all if none is named.
    pub fn inspect(
        &self,
        point: usize,
        trial: u64,
        policies: &[&str],
        options: &Options,
    ) -> Result<TrialDetail<'_>, Error> {
        let (id, point) = (TrialId { point, trial }, self.points.get(point)?);
        let named = policies
            .iter()
            .map(|name| self.place_of(name))
            .collect::<Result<Vec<_>, _>>()?;
        let is_chosen = |place: &usize| named.is_empty() || named.contains(place);
        let chosen = (0..point.policies.len()).filter(is_chosen);
        Need::of(id.point, &point)
            .in_detail(chosen.clone().count())
            .copies(self, options.memory)?;

        let mut detail = self.in_detail(&point, id, point.draw(id)?, chosen)?;
        let rehearsed = |(place, _): &(usize, Run)| {
            let (name, policy) = (
                &point.policies[*place].label.name,
                &point.policies[*place].prepared,
            );
            Some(format!(
                "{name} rehearsed, and chose {}.",
                policy.rehearsed()?
            ))
        };
        detail.rehearsals = detail.runs.iter().filter_map(rehearsed).collect();
        detail.warnings = point.scenario.warnings();
        Ok(detail)
    }

    /// Runs the policies at these `places` on `instance`.
    pub(super) fn in_detail(
        &self,
        point: &Point,
        id: TrialId,
        instance: Instance,
        places: impl Iterator<Item = usize>,
    ) -> Result<TrialDetail<'_>, Error> {
        let run = |place: usize| Ok((place, point.policies[place].run(id, &instance, true)?));
        Ok(TrialDetail {
            campaign: self,
            id,
            runs: places.map(run).collect::<Result<_, Error>>()?,

            instance,
            warnings: Vec::new(),
            rehearsals: Vec::new(),
            window: None,
        })
    }
}

impl TrialDetail<'_> {
    /// The trial's packets and channel.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// What the policy called `name` did.
    pub fn run(&self, name: &str) -> Option<&Run> {
        let place = self.campaign.place_of(name).ok()?;
        self.runs
            .iter()
            .find(|(it, _)| *it == place)
            .map(|(_, run)| run)
    }

    /// What is doubtful in the config at this point.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What each policy that [rehearsed](crate::PreparedPolicy::rehearsed) has chosen, as a sentence.
    pub fn rehearsals(&self) -> &[String] {
        &self.rehearsals
    }

    /// Fails if the optimum is further from its bound than it may be, which is a fault in tautlink.
    pub fn check_certificates(&self) -> Result<(), Error> {
        let judged = self
            .runs
            .iter()
            .try_for_each(|(_, run)| verify::judge(&run.outcome));
        judged.map_err(|error| {
            with_replay_advice(error.within(self.id), &self.campaign.description, self.id)
        })
    }

    /// Zooms the figure to the part of the trial between these times.
    pub fn with_window(self, from: Time, to: Time) -> Result<Self, Error> {
        let end = self.instance.end();
        if Time::ZERO <= from && from < to.min(end) {
            return Ok(Self {
                window: Some((from, to.min(end))),
                ..self
            });
        }
        Err(Error::input(format!(
            "--from and --to leave no window in this trial, which lasts from 0 to {end} s"
        )))
    }

    /// Writes its tables into `folder`.
    pub fn write_tables(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let (folder, layout) = (folder.as_ref(), self.campaign.layout());
        let runs: Vec<_> = self
            .runs
            .iter()
            .map(|(policy, run)| (Some(&*layout.policies[*policy].name), run))
            .collect();
        let write = |name: &str, fill: &dyn Fn(&mut CsvFile)| {
            let mut file = CsvFile::new(&folder.join(name))?;
            fill(&mut file);
            file.finish()
        };
        create_folder(folder)?;
        write("packets.csv", &|out| {
            run_tables::packets(out, &self.instance)
        })?;
        write("channel.csv", &|out| {
            run_tables::channel(out, &self.instance)
        })?;
        write("schedule.csv", &|out| run_tables::schedule(out, &runs))?;
        write("levels.csv", &|out| run_tables::levels(out, &runs))?;
        write("deliveries.csv", &|out| {
            run_tables::deliveries(out, &runs, &layout.flows)
        })?;
        if let Some(income) = self.instance.income() {
            write("harvest.csv", &|out| run_tables::harvest(out, income.steps))?;
            write("store.csv", &|out| run_tables::store(out, &runs))?;
        }
        write("states.csv", &|out| run_tables::states(out, &runs))
    }

    pub(super) fn departure(&self, window: Option<(Time, Time)>, most: Option<usize>) -> Departure {
        let (layout, id) = (self.campaign.layout(), self.id);
        let shown = Vec::from_iter(
            self.runs
                .iter()
                .map(|(policy, run)| (*policy, &run.timeline)),
        );
        let optimum = self.runs.iter().find_map(|(_, run)| run.solution());
        let policies = layout.policies_at(id.point);
        let caption = format!("Trial {}{}.", id.trial, layout.place(" at ", id.point, ""));
        Departure {
            year: most
                .is_none()
                .then(|| Year::new(&self.instance, &shown, caption.clone()))
                .flatten(),
            caption,
            ..Departure::new(&self.instance, &policies, &shown, optimum, window, most)
        }
    }
}

impl fmt::Display for TrialDetail<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let layout = self.campaign.layout();
        f.write_str(&report::trial(layout, self.id, &self.instance, &self.runs))
    }
}

pub(super) fn replay_command(description: &Description, id: TrialId) -> Option<String> {
    let command = (!description.replay.is_empty()).then(|| shell_command(&description.replay))?;
    Some(format!(
        "{command} --point {} --trial {}",
        id.point, id.trial
    ))
}

pub(super) fn with_replay_advice(error: Error, description: &Description, id: TrialId) -> Error {
    match replay_command(description, id) {
        Some(command) => error.followed_by(format_args!("\nTo replay this trial: {command}")),
        None => error,
    }
}
