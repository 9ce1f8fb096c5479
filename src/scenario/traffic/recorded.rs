//! A flow that a file gives.

use std::sync::Arc;

use crate::config::{Facts, Params};
use crate::model::{Error, Time};
use crate::scenario::amount::{Amount, Grain};
use crate::scenario::placement::Placement;
use crate::scenario::stream::Trial;
use crate::trace::TraceFiles;
use crate::trace::{Arrival, PacketColumns, Totals, Trace, TraceRequest};

#[derive(Debug)]
pub(super) struct Recorded {
    request: TraceRequest,
    loaded: Arc<(Trace<Arrival>, Totals)>,
    pub placement: Placement,
    /// What the config gives in place of a column.
    pub size: Option<Amount>,
    pub delay: Option<Amount>,
}

impl Recorded {
    pub(super) fn read(params: &Params, owner: &str, files: &TraceFiles) -> Result<Self, Error> {
        let columns = PacketColumns::read(params)?;
        let amount = |key, step, in_file: bool| {
            if in_file {
                Ok(None)
            } else {
                Amount::read(params, key, step)
            }
        };
        let (size, delay) = (
            amount("size", Grain::Bit, columns.has_sizes())?,
            amount("delay", Grain::Nanosecond, columns.has_delays())?,
        );
        let (request, loaded) = files.packets(params, &columns)?;
        let placement = Placement::read(params, loaded.0.extent, owner)?;
        if placement.starts_too_early() {
            let first = loaded.0.extent.first;
            let message = format!(
                "{} has an arrival at {first} s, before the run starts: add offset = \"{} s\"",
                request.name,
                Time::ZERO - first
            );
            return Err(params.error("file", message));
        }
        Ok(Self {
            request,
            loaded,
            placement,
            size,
            delay,
        })
    }

    /// Those of its largest trial.
    fn rows(&self) -> &[Arrival] {
        self.loaded.0.rows_of(None)
    }

    pub(super) fn trial_numbers(&self) -> &[i64] {
        &self.loaded.0.trials.numbers
    }

    /// The least horizon that takes in every packet, if there is one.
    pub(super) fn own_horizon(&self) -> Option<Time> {
        let past_last = (self.placement.last() + Time::TICK).max(Time::ZERO);
        (!self.placement.needs_horizon()).then_some(if self.rows().is_empty() {
            Time::ZERO
        } else {
            past_last
        })
    }

    pub(super) fn expected_packets(&self, horizon: Time) -> f64 {
        if self.placement.is_random() {
            return self.rows().len() as f64 * horizon.as_secs() / self.placement.cycle().as_secs();
        }
        let placed = self.placement.place(self.rows(), None);
        (placed.count_before(horizon) - placed.count_before(Time::ZERO)) as f64
    }

    /// If it repeats from its start, its cycles that begin before `horizon`, in seconds.
    pub(super) fn repeated_for(&self, horizon: Time) -> Option<f64> {
        let cycle = self.placement.cycle().as_secs();
        let repeats = self.placement.needs_horizon() && !self.placement.is_random() && cycle > 0.0;
        repeats.then(|| (horizon.as_secs() / cycle - 1e-9).ceil() * cycle)
    }

    /// As if its bursts were ten times as dense as its mean.
    pub(super) fn open_packets(&self, horizon: Time) -> f64 {
        let delay = (self.delay.as_ref())
            .map_or(self.loaded.1.longest_delay.as_secs(), |it| it.mean() / 1e9);
        let span = self.placement.cycle().min(horizon).as_secs();
        10.0 * self
            .expected_packets(self.placement.cycle().min(horizon))
            .max(1.0)
            * delay
            / span
    }

    pub(super) fn mean_bits(&self) -> f64 {
        self.size.as_ref().map_or(
            self.loaded.1.bits as f64 / self.loaded.0.rows.len().max(1) as f64,
            Amount::mean,
        )
    }

    pub(super) fn reach(&self, horizon: Time) -> Time {
        let Totals {
            longest_delay,
            last_deadline,
            ..
        } = self.loaded.1;
        match (&self.delay, self.own_horizon()) {
            (Some(delay), own) => own.unwrap_or(horizon).min(horizon) + delay.longest(),
            (None, None) => horizon + longest_delay,
            (None, Some(_)) => (horizon + longest_delay)
                .min(self.placement.last() - self.loaded.0.extent.span + last_deadline),
        }
    }

    /// The rows that arrive from 0 until `horizon`, each with its time in the run.
    pub(super) fn arrivals(
        &self,
        horizon: Time,
        trial: Trial,
    ) -> impl Iterator<Item = (Time, &Arrival)> {
        let placed = self
            .placement
            .place(self.loaded.0.rows_of(Some(trial.number)), Some(trial));
        placed.range(placed.count_before(Time::ZERO)..placed.count_before(horizon))
    }

    pub(super) fn describe(&self, label: String, facts: &mut Facts) {
        self.request.describe(label, &self.loaded.0, facts);
        for (key, amount) in [("size", &self.size), ("delay", &self.delay)] {
            amount.iter().for_each(|amount| {
                facts.detail(key, format!("{}, from the config", amount.describe()))
            });
        }
        self.placement.describe(facts);
    }

    pub(super) fn warn(&self, horizon: Time, warnings: &mut Vec<String>) {
        let is_cut = !self.placement.is_random()
            && self.expected_packets(horizon) < self.rows().len() as f64;
        let cut = is_cut.then(|| "some packets arrive before 0, or at or after the horizon, and are left out; `check` gives the count".to_owned());
        let ends_early = self
            .placement
            .end()
            .filter(|end| end.as_secs() < 0.5 * horizon.as_secs());
        let idle = ends_early.map(|end| format!("it ends at {end} s, and nothing more of it arrives until the horizon of {horizon} s: repeat = true keeps it going"));
        self.request
            .warn(&self.loaded.0, cut.into_iter().chain(idle), warnings);
    }
}
