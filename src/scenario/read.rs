//! A scenario from its keys.

use super::channel::Gains;
use super::harvest::Harvester;
use super::placement::{self, Placement};
use super::radio::Voltage;
use super::traffic::{self, Flow};
use super::users::{self, UserKind};
use super::{Cache, Scenario, knowledge, radio};
use crate::config::Params;
use crate::model::{Error, KnowledgeModel, RestLimit, Time, limits};

impl Scenario {
    /// The top-level keys that [`Self::read`] takes.
    pub(crate) const KEYS: [&str; 8] = [
        "horizon",
        "users",
        "radio",
        "traffic",
        "channel",
        "battery",
        "harvest",
        "knowledge",
    ];

    pub(crate) fn read(root: &Params, cache: &Cache) -> Result<Self, Error> {
        Self::KEYS.into_iter().for_each(|key| root.ignore(key));
        let horizon = root.span("horizon")?;
        let (radio, battery_keys) = (
            root.required("radio", Params::table)?,
            root.table("battery")?,
        );
        let (law, supply) = (
            radio::read_law(&radio)?,
            Voltage::read(&radio, battery_keys.as_ref())?,
        );
        let cell = battery_keys
            .as_ref()
            .map_or(Ok(supply), |it| Voltage::read(it, Some(&radio)))?;
        let battery = battery_keys
            .as_ref()
            .map(|it| radio::read_battery(it, cell, supply));
        let (battery, store) = battery.transpose()?.unzip();
        let harvest = Vec::from_iter(root.table("harvest")?);
        let harvester = harvest.first().map(|it| {
            let store = store.ok_or_else(|| {
                root.error(
                    "harvest",
                    "a harvest needs a store to fill: add a [battery] with its `capacity`",
                )
            })?;
            Harvester::read(it, (store, cell), &cache.traces)
        });
        let harvester = harvester.transpose()?;
        let (mut flows, mut kinds, mut flow_names) = (Vec::new(), Vec::new(), Vec::new());
        let (mut traffic, mut channel, has_users) = (Vec::new(), Vec::new(), root.has("users"));
        for keys in users::read_keys(root)? {
            let first = flows.len();
            let users = has_users.then_some(keys.count);
            flows.extend(traffic::read(
                &keys.traffic,
                (users, &mut flow_names),
                cell,
                &cache.traces,
            )?);
            kinds.push(UserKind {
                name: keys.name,
                count: keys.count,
                draws: keys.draws,
                flows: first..flows.len(),
                gains: Gains::read(&keys.channel, law.1, cache)?,
            });
            traffic.extend(keys.traffic);
            channel.push(keys.channel);
        }
        let noise = kinds.iter().find_map(|it| it.gains.noise());
        let is_by_sensitivity = || {
            Ok::<_, Error>(
                radio
                    .tables("table")?
                    .iter()
                    .flatten()
                    .any(|it| it.has("sensitivity")),
            )
        };
        if let Some(other) = kinds.iter().position(|it| it.gains.noise() != noise)
            && is_by_sensitivity()?
        {
            return Err(channel[other].error("noise_figure", "the table gives each `sensitivity`, so all users must have the same noise: give each entry's `snr` instead"));
        }
        let radio = radio::read(&radio, law, supply, noise)?;
        if let Some((params, battery)) = battery_keys.zip(battery) {
            radio::check_current(&params, battery, &radio)?;
        }

        let mut scenario = Self {
            horizon: Time::ZERO,
            span: None,
            radio,
            flows,
            flow_names,
            kinds,
            has_users,
            battery,
            harvester,
            knowledge: KnowledgeModel::new(),
            rest_limit: RestLimit::NONE,
            trials: None,
            ends_alone: false,
        };
        // The harvest's table follows the channels', wherever traces are dealt with in turn.
        channel.extend(harvest);
        scenario.trials = scenario.count_trials(&traffic, &channel)?;
        scenario.ends_alone = horizon.is_none()
            && scenario
                .flows
                .iter()
                .all(|it| !it.trial_numbers().is_empty());
        placement::align(scenario.placements());
        let of_the_harvest = scenario.harvester.as_ref().and_then(Harvester::own_horizon);
        let horizon = horizon.or(of_the_harvest.filter(|_| scenario.own_horizon().is_none()));
        scenario.horizon = horizon
            .or_else(|| scenario.own_horizon())
            .ok_or_else(|| root.missing("horizon", "how long packets keep arriving"))?;
        scenario.span = horizon.is_none().then(|| scenario.own_period());
        scenario.fit_windows(&traffic, &channel)?;
        scenario.check_limits(&traffic, &channel)?;
        if let Some(params) = root.table("knowledge")? {
            scenario
                .read_knowledge(&params, supply)
                .map_err(|error| params.locate(error))?;
        }
        scenario.rest_limit = scenario.find_rest_limit()?;
        Ok(scenario)
    }

    fn read_knowledge(&mut self, params: &Params, supply: Voltage) -> Result<(), Error> {
        self.knowledge = knowledge::read(params, supply)?;
        let is_static = self
            .kinds
            .iter()
            .any(|it| it.gains.steps(limits::HORIZON) <= 1.0);
        self.knowledge
            .check_for(&self.radio, is_static, self.latest_end())
    }

    /// Traces with different trial numbers would be paired wrongly.
    fn count_trials(&self, traffic: &[Params], channel: &[Params]) -> Result<Option<u64>, Error> {
        let numbers = self
            .flows
            .iter()
            .map(Flow::trial_numbers)
            .chain(self.kinds.iter().map(|it| it.gains.trial_numbers()))
            .chain(self.harvester.iter().map(Harvester::trial_numbers));
        let mut numbered = numbers
            .zip(traffic.iter().chain(channel))
            .filter(|it| !it.0.is_empty());
        let Some((first, _)) = numbered.next() else {
            return Ok(None);
        };
        for (own, params) in numbered {
            let lacks = |from: &[i64], other: &[i64]| {
                from.iter()
                    .copied()
                    .find(|it| other.binary_search(it).is_err())
            };
            if let Some(number) = lacks(first, own).or(lacks(own, first)) {
                return Err(params.error("trial", format!("trial number {number} has rows in only one of this trace and an earlier one")));
            }
        }
        Ok(Some(first.len() as u64))
    }

    fn placements(&mut self) -> Vec<&mut Placement> {
        self.flows
            .iter_mut()
            .filter_map(Flow::placement)
            .chain(self.kinds.iter_mut().filter_map(|it| it.gains.placement()))
            .chain(self.harvester.iter_mut().filter_map(Harvester::placement))
            .collect()
    }

    /// Just past the last arrival of the traces that neither repeat nor draw windows.
    fn own_horizon(&self) -> Option<Time> {
        self.flows.iter().filter_map(Flow::own_horizon).max()
    }

    /// Until the traces would repeat, or the whole run if their packets all come at one instant.
    fn own_period(&mut self) -> Time {
        let placements = self.flows.iter_mut().filter_map(Flow::placement);
        let end = placements.filter_map(|placement| placement.end()).max();
        end.unwrap_or_else(|| self.reach()).max(self.horizon)
    }

    /// A window of traffic lasts for the horizon, and one of the channel or the harvest until the last deadline.
    fn fit_windows(&mut self, traffic: &[Params], channel: &[Params]) -> Result<(), Error> {
        let lengths = self
            .flows
            .iter()
            .map(|_| self.horizon)
            .chain(channel.iter().map(|_| self.reach()))
            .collect::<Vec<_>>();
        let placements = self
            .flows
            .iter_mut()
            .map(Flow::placement)
            .chain(self.kinds.iter_mut().map(|it| it.gains.placement()))
            .chain(self.harvester.iter_mut().map(Harvester::placement));
        for ((placement, length), params) in
            placements.zip(lengths).zip(traffic.iter().chain(channel))
        {
            placement
                .map_or(Ok(()), |placement| placement.fit_window(length))
                .map_err(|error| params.locate(error))?;
        }
        let blamed = traffic
            .iter()
            .find(|params| params.has("window"))
            .unwrap_or(&channel[0]);
        placement::share_windows(self.placements()).map_err(|error| blamed.locate(error))
    }
}
