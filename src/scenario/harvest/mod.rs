//! `[harvest]`: the energy that comes in.

mod sky;

use std::sync::Arc;

use super::Scenario;
use super::amount::{Amount, Grain};
use super::placement::Placement;
use super::radio::Voltage;
use super::rehearsal::own_trial;
use super::stream::{Purpose, Trial};
use crate::config::{Dimension, Facts, Params};
use crate::model::{EnergyStore, Error, Harvest, Instance, Time, limits};
use crate::support::words;
use crate::trace::{self, Level, Measure, Summary, Trace, TraceFiles, TraceRequest};
use sky::Sky;

/// A larger share of the run outside the trace earns a warning.
const MUCH_OF_THE_RUN: f64 = 0.01;

#[derive(Debug)]
pub(super) struct Harvester {
    source: HarvestKind,
    /// What the source's values are multiplied by: the efficiency, and any area.
    scale: f64,
    pub store: EnergyStore,
}

#[derive(Debug)]
enum HarvestKind {
    Constant(f64),
    Poisson { rate: f64, energy: Amount },
    Sky(Sky),
    Measured(Box<HarvestTrace>),
}

#[derive(Debug)]
struct HarvestTrace {
    request: TraceRequest,
    loaded: Arc<(Trace<Level>, Summary)>,
    placement: Placement,
}

impl Harvester {
    /// `voltage` is the battery's, at which a current is taken.
    pub(super) fn read(
        params: &Params,
        (store, voltage): (EnergyStore, Voltage),
        files: &TraceFiles,
    ) -> Result<Self, Error> {
        let measured = [&trace::KEYS[..], &["power", "energy", "irradiance", "area"]].concat();
        let kinds: [(_, &[&str]); 4] = [
            ("constant", &["power", "irradiance", "area"]),
            ("poisson", &["rate", "energy"]),
            ("sky", &sky::KEYS),
            ("trace", &measured),
        ];
        let usual = if params.has("file") {
            "trace"
        } else {
            "constant"
        };
        let (source, is_light) = match params.kind("kind", Some(usual), &["efficiency"], &kinds)? {
            "constant" => (
                HarvestKind::Constant(read_constant(params, voltage)?),
                params.has("irradiance"),
            ),
            "poisson" => {
                let rate =
                    params.required("rate", |it, key| it.positive(key, Dimension::Frequency))?;
                let energy =
                    params.required("energy", |it, key| Amount::read(it, key, Grain::Picojoule))?;
                (HarvestKind::Poisson { rate, energy }, false)
            }
            "sky" => (HarvestKind::Sky(Sky::read(params)?), true),
            _ => {
                let (request, loaded) = files.harvest(params)?;
                let (placement, is_light) = (
                    Placement::read(params, loaded.0.extent, "harvest")?,
                    loaded.1.measure == Measure::Irradiance,
                );
                (
                    HarvestKind::Measured(Box::new(HarvestTrace {
                        request,
                        loaded,
                        placement,
                    })),
                    is_light,
                )
            }
        };
        let area = match (params.positive("area", Dimension::Area)?, is_light) {
            (None, true) => return Err(params.missing("area", "the panel's, as in \"10 cm2\"")),
            (Some(_), false) => return Err(params.error(
                "area",
                "`area` goes with an `irradiance`, and this harvest is in watts or joules already",
            )),
            (area, _) => area.unwrap_or(1.0),
        };
        let efficiency = params.optional("efficiency", 1.0, Params::number)?;
        if !(0.0..=1.0).contains(&efficiency) {
            return Err(params.error("efficiency", "`efficiency` is from 0 to 1, as in \"17 %\""));
        }
        Ok(Self {
            source,
            scale: efficiency * area,
            store,
        })
    }

    fn measured(&self) -> Option<&HarvestTrace> {
        match &self.source {
            HarvestKind::Measured(it) => Some(it),
            _ => None,
        }
    }

    pub(super) fn placement(&mut self) -> Option<&mut Placement> {
        match &mut self.source {
            HarvestKind::Measured(it) => Some(&mut it.placement),
            _ => None,
        }
    }

    pub(super) fn trial_numbers(&self) -> &[i64] {
        self.measured()
            .map_or(&[], |it| &it.loaded.0.trials.numbers)
    }

    /// The end of its trace, if that is run just once.
    pub(super) fn own_horizon(&self) -> Option<Time> {
        self.measured()?.placement.end()
    }

    pub(super) fn is_drawn(&self) -> bool {
        match &self.source {
            HarvestKind::Constant(_) => false,
            HarvestKind::Poisson { .. } => true,
            HarvestKind::Sky(sky) => sky.is_drawn(),
            HarvestKind::Measured(it) => it.placement.is_random(),
        }
    }

    /// About how many lumps or changes come before `end`.
    pub(super) fn steps(&self, end: Time) -> f64 {
        match &self.source {
            HarvestKind::Constant(_) => 1.0,
            HarvestKind::Poisson { rate, .. } => rate * end.as_secs(),
            HarvestKind::Sky(_) => end.as_secs() / sky::HOUR.as_secs(),
            HarvestKind::Measured(it) => {
                let placed = it.placement.place(it.loaded.0.rows_of(None), None);
                (placed.count_before(end) - placed.count_before(Time::ZERO)) as f64
            }
        }
    }

    fn draw(&self, end: Time, trial: Trial) -> Result<Harvest, Error> {
        let scaled = |(time, value): (Time, f64)| {
            (
                time,
                Some(self.scale * value)
                    .filter(|&it| it >= limits::SMALLEST)
                    .unwrap_or(0.0),
            )
        };
        let stream = |what| Purpose::new("harvest", what).stream(trial);
        match &self.source {
            HarvestKind::Constant(value) => Harvest::powers([scaled((Time::ZERO, *value))]),
            HarvestKind::Sky(sky) => Harvest::powers(sky.draw(end, stream("cloud")).map(scaled)),
            HarvestKind::Poisson { rate, energy } => {
                let (mut times, mut sizes, mut secs) = (stream("times"), stream("sizes"), 0.0);
                let lumps = std::iter::repeat_with(|| {
                    secs += times.exponential() / rate;
                    (Time::from_secs(secs), energy.draw(&mut sizes) as f64 / 1e12)
                });
                Harvest::lumps(lumps.take_while(|it| it.0 < end).map(scaled))
            }
            HarvestKind::Measured(it) => {
                let placed = it
                    .placement
                    .place(it.loaded.0.rows_of(Some(trial.number)), Some(trial));
                let rows = |first: u64| {
                    placed
                        .range(first..placed.count_before(end).max(first))
                        .map(|(time, row)| scaled((time.max(Time::ZERO), row.value)))
                };
                match it.loaded.1.measure {
                    Measure::Energy => Harvest::lumps(rows(placed.count_before(Time::ZERO))),
                    _ => Harvest::powers(rows(placed.count_before(Time::ZERO).saturating_sub(1))),
                }
            }
        }
    }

    pub(super) fn describe(&self, end: Time, facts: &mut Facts) {
        match &self.source {
            HarvestKind::Constant(_) => facts.add("harvest", "constant"),
            HarvestKind::Poisson { rate, energy } => facts.add(
                "harvest",
                format!(
                    "{} lumps a second, of {}",
                    words::precise(*rate),
                    energy.describe()
                ),
            ),
            HarvestKind::Sky(sky) => facts.add("harvest", sky.describe()),
            HarvestKind::Measured(it) => {
                it.request.describe("harvest", &it.loaded.0, facts);
                it.placement.describe(facts);
            }
        }
        let joules = match &self.source {
            HarvestKind::Poisson { rate, energy } => {
                Some(self.scale * rate * end.as_secs() * energy.mean() / 1e12)
            }
            _ => self
                .draw(
                    end,
                    Trial {
                        number: 0,
                        ..own_trial(0)
                    },
                )
                .ok()
                .map(|it| it.joules_before(end)),
        };
        if let Some(joules) = joules {
            let [joules, watts] = [(joules, "J"), (joules / end.as_secs(), "W")]
                .map(|(value, unit)| words::quantity(value, unit, 4));
            facts.detail(
                "in a run",
                format!(
                    "{}{joules}, or {watts} on average",
                    if self.is_drawn() { "about " } else { "" }
                ),
            );
        }
    }

    pub(super) fn warn(&self, end: Time, warnings: &mut Vec<String>) {
        if let Some(it) = self.measured() {
            let is_short = it.loaded.0.rows_of(None).len() > 1
                && it.placement.uncovered(end) > MUCH_OF_THE_RUN;
            let after = if it.loaded.1.measure == Measure::Energy {
                "or after it"
            } else {
                "it, and its last value holds after it"
            };
            let short = is_short.then(|| format!("the run reaches beyond the trace. Nothing is harvested before {after}: `repeat` or `offset` may help"));
            it.request.warn(&it.loaded.0, short, warnings);
        }
    }
}

/// In watts, or in watts a square metre.
fn read_constant(params: &Params, voltage: Voltage) -> Result<f64, Error> {
    let (key, value) = match (
        voltage.watts(params, "power")?,
        params.measure("irradiance", Dimension::Irradiance)?,
    ) {
        (Some(value), None) => ("power", value),
        (None, Some(value)) => ("irradiance", value),
        (None, None) => {
            return Err(params.missing("power", "or else a `file`, or a `kind`: poisson or sky"));
        }
        _ => return Err(params.error("irradiance", "give just one of `power` and `irradiance`")),
    };
    match (0.0..=limits::LARGEST).contains(&value) {
        true => Ok(value),
        false => Err(params.error(key, format!("`{key}` is from 0 to 1e60"))),
    }
}

impl Scenario {
    /// Puts `instance` on the store and the harvest of a `trial`, if there are such.
    pub(super) fn with_harvest(&self, instance: Instance, trial: Trial) -> Result<Instance, Error> {
        let Some(harvester) = &self.harvester else {
            return Ok(instance);
        };
        let mut harvest = harvester.draw(instance.end(), trial)?;
        if self.flows.iter().any(|it| it.reading_j > 0.0) {
            let of_kind = |kind| {
                let mut joules = vec![0.0; self.flow_names.len()];
                self.flows_of(kind)
                    .iter()
                    .for_each(|it| joules[it.number] = it.reading_j);
                Arc::<[f64]>::from(joules)
            };
            let users = Vec::from_iter(
                self.kinds
                    .iter()
                    .flat_map(|it| std::iter::repeat_n(of_kind(it), it.count)),
            );
            let packets = instance.packets().iter().enumerate();
            harvest = harvest.with_readings(
                packets
                    .map(|(place, it)| (it.arrival(), users[instance.user_of(place)][it.flow()])),
            );
        }
        // Where the horizon is given, a repeat's packets would come from then on.
        let period = if self.span.is_none() {
            self.horizon
        } else {
            Time::NEVER
        };
        Ok(instance.with_supply(harvest, harvester.store, period))
    }

    /// The same for a rehearsal, which may not see a trace.
    pub(super) fn with_own_harvest(&self, instance: Instance, number: u64) -> Option<Instance> {
        match self
            .harvester
            .as_ref()
            .is_some_and(|it| it.measured().is_none())
        {
            true => self.with_harvest(instance, own_trial(number)).ok(),
            false => Some(instance),
        }
    }

    /// About how many times the store is changed at once, or its harvest is.
    pub(super) fn harvest_steps(&self, end: Time) -> f64 {
        self.harvester
            .as_ref()
            .map_or(0.0, |it| it.steps(end).max(1.0))
    }
}
