//! Storing the first trial for the departure figure, at next to no cost however long it is.

use super::Campaign;
use super::point::{NamedPolicy, Point};
use crate::engine::Simulation;
use crate::model::{Error, Instance, Outcome};
use crate::results::{Departure, Year};
use crate::store::{Folder, Inventory, Sample, TrialId};
use crate::support::words::grouped;

/// A longer trial is stood for by its start, which is simulated apart.
const MOST_PACKETS: usize = 2_000;
const MOST_GAINS: usize = 50_000;

/// The report holds about this many corners, over all its policies' curves of one kind.
const MOST_CORNERS: usize = 60_000;

pub(super) struct Sampler<'a> {
    campaign: &'a Campaign,
    folder: &'a Folder,
    /// Whether to take a trial whole, at its full cost, if no start of it is short.
    insists: bool,
}

impl<'a> Sampler<'a> {
    /// `None` if the first trial and its figure are both stored.
    pub(super) fn unless_stored(
        campaign: &'a Campaign,
        folder: &'a Folder,
        inventory: &Inventory,
        insists: bool,
    ) -> Result<Option<Self>, Error> {
        let is_enough = |sample: Sample| sample.departure.is_some() || !insists;
        let is_stored = inventory.has(TrialId::default())
            && folder.sample(&campaign.manifest)?.is_some_and(is_enough);
        Ok((!is_stored).then_some(Self {
            campaign,
            folder,
            insists,
        }))
    }

    /// Gives the trial's outcomes too, if it ran the whole trial.
    pub(super) fn store(
        &self,
        point: &Point,
        whole: &Instance,
    ) -> Result<Option<Vec<Outcome>>, Error> {
        let (all, short) = (whole.packets().len(), short_start(whole));
        if short == 0 && all > 0 && !self.insists {
            return self.write(None, None).map(|()| None);
        }
        let part = (1..all).contains(&short).then(|| whole.between(0..short));
        let (id, all_policies) = (TrialId::default(), 0..point.policies.len());
        let instance = part.as_ref().unwrap_or(whole).clone();
        let detail = self.campaign.in_detail(point, id, instance, all_policies)?;
        // A harvest's own figure needs all of the trial, which is then run here and only in outline.
        let outlined = |it: &NamedPolicy| {
            it.run_as(
                id,
                whole,
                Simulation::in_outline(whole, Year::slice_of(whole)),
            )
        };
        let policies = point
            .policies
            .iter()
            .filter(|_| part.is_some() && whole.supply().is_some());
        let outlines = policies.map(outlined).collect::<Result<Vec<_>, _>>()?;
        let drawn = |most: Option<usize>| {
            let mut departure = detail.departure(None, most);
            if part.is_some() {
                let shown = Vec::from_iter(outlines.iter().map(|it| &it.timeline).enumerate());
                departure.year = departure
                    .year
                    .and_then(|it| Year::new(whole, &shown, it.caption));
                departure.end_s = whole.end().as_secs();
                let (short, all) = (grouped(short as u64), grouped(all as u64));
                departure.caption += &format!(
                    " Only the first {short} of its {all} packets were replayed for this figure."
                );
            }
            Some(departure)
        };
        self.write(
            drawn(None),
            drawn(Some(MOST_CORNERS / (2 + detail.runs.len()))),
        )?;
        let runs = if part.is_none() {
            detail.runs.into_iter().map(|it| it.1).collect()
        } else {
            outlines
        };
        Ok((!runs.is_empty()).then(|| runs.into_iter().map(|it| it.outcome).collect()))
    }

    fn write(&self, departure: Option<Departure>, whole: Option<Departure>) -> Result<(), Error> {
        let id = self.campaign.manifest.id.clone();
        self.folder.write_sample(&Sample {
            id,
            departure,
            whole,
        })
    }
}

/// How many of the first packets make a short trial.
fn short_start(instance: &Instance) -> usize {
    let ends = instance
        .links()
        .iter()
        .map(|it| it.channel.start_of(MOST_GAINS / instance.users()));
    let end = ends.min().unwrap_or_default();
    let first = instance.packets().iter().take(MOST_PACKETS);
    first.take_while(|packet| packet.deadline() <= end).count()
}
