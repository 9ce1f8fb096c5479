//! What a policy's designer may know of a scenario: its statistics, and draws that no trial has.

use std::sync::Arc;

use super::Scenario;
use super::channel::Gains;
use super::stream::Trial;
use super::traffic::Flow;
use super::users::UserKind;
use crate::model::{
    Briefing, Channel, Error, Instance, Lateness, OwnDraws, Packet, RestLimit, Time,
};
use crate::support::words;

/// A trial that is cut short lasts this many delays at least, so that its buffer fills as usual.
const DELAYS: f64 = 8.0;

/// Its number is far past the limit of any campaign's.
pub(super) fn own_trial(number: u64) -> Trial {
    Trial {
        seed: 0,
        number: number | 1 << 63,
        user: 0,
    }
}

impl Scenario {
    pub(crate) fn briefing(self: &Arc<Self>) -> Result<Briefing, Error> {
        let mut users = Vec::new();
        for kind in &self.kinds {
            let mut delays = vec![None; self.flow_names.len()];
            self.flows_of(kind)
                .iter()
                .for_each(|it| delays[it.number] = it.mean_delay());
            let briefing = kind
                .gains
                .briefing(self.radio.clone())?
                .with_knowledge(self.knowledge);
            let briefing = briefing
                .with_draws(self.clone())
                .with_store(self.harvester.as_ref().map(|it| it.store))
                .with_traffic(delays, self.rest_limit);
            users.extend(std::iter::repeat_n(Arc::new(briefing), kind.count));
        }
        Ok(if self.has_users {
            Briefing::listing(users)
        } else {
            Briefing::of_users(users)
        })
    }

    /// It goes by each flow apart, so that a rare alarm is not slept through.
    pub(super) fn find_rest_limit(&self) -> Result<RestLimit, Error> {
        let mut limit = RestLimit {
            told: Time::NEVER,
            learns: self.has_a_trace(),
        };
        if self.radio.rests().longest_wake > Time::ZERO {
            for flow in &self.flows {
                limit.told = limit.told.min(self.longest_wake_for(flow)?);
            }
        }
        Ok(limit)
    }

    fn longest_wake_for(&self, flow: &Flow) -> Result<Time, Error> {
        let is_its_own =
            |it: &&UserKind| self.flows_of(it).iter().any(|own| std::ptr::eq(own, flow));
        let kind = self.kinds.iter().find(is_its_own).unwrap_or(&self.kinds[0]);
        let briefing = kind.gains.briefing(self.radio.clone())?;
        let gain = briefing.gains().get(briefing.gains().len() / 2).copied();
        // On a grid it matters when they come.
        let has_grid = self
            .radio
            .framing()
            .is_some_and(|it| it.start_every.is_some());
        let (mut lateness, overhead) = (Lateness::new(&self.radio), self.radio.overhead());
        for packet in flow.samples(self.horizon, own_trial, has_grid)? {
            lateness.add(&self.radio, &overhead.added_to(packet), gain);
        }
        Ok(lateness.longest_wake(&self.radio))
    }

    /// A warning, if the traffic keeps causal policies out of the deepest state.
    pub(super) fn stays_up(&self) -> Option<String> {
        let (rests, limit) = (self.radio.rests(), self.rest_limit.told);
        let wake = Some(rests.deepest_stage().wake_time).filter(|&it| it > limit)?;
        let flow =
            (self.flows.iter()).find(|it| self.longest_wake_for(it).is_ok_and(|it| it == limit))?;
        let state = rests.states.iter().rfind(|it| it.wake_time() <= limit);
        Some(format!(
            "waking from the deepest sleep takes {}, too long for flow {}: causal policies {}, though an offline one wakes in time",
            words::precise_quantity(wake.as_secs(), "s"),
            flow.name,
            state.map_or("stay awake".to_owned(), |it| format!(
                "rest no deeper than {}",
                it.name()
            )),
        ))
    }

    /// The horizon by which about `most` packets have come.
    fn horizon_for(&self, most: f64) -> Time {
        let count = |end| Flow::all_expected(&self.flows, end);
        let (mut short, mut long) = (Time::ZERO, self.horizon);
        while (long - short).as_nanos() > 1 {
            let middle = short + Time::from_nanos((long - short).as_nanos() / 2);
            *(if count(middle) < most {
                &mut short
            } else {
                &mut long
            }) = middle;
        }
        let delays = self
            .flows
            .iter()
            .map(|it| it.mean_delay().unwrap_or(f64::MAX));
        let delay = delays.fold(0.0, f64::max).min(self.horizon.as_secs());
        (long + Time::from_secs(DELAYS * delay)).min(self.horizon)
    }
}

impl OwnDraws for Scenario {
    fn packets(&self, number: u64, most: usize) -> Option<(Vec<Vec<Packet>>, Time)> {
        if self.flows.iter().any(Flow::is_recorded) {
            return None;
        }
        let horizon = self.horizon_for(most as f64);
        // So that a link which begins later is rehearsed alike.
        let start = self.flows.iter().map(Flow::start).fold(horizon, Time::min);
        let own = |(kind, trial)| {
            let mut packets = Vec::new();
            self.flows_of(kind)
                .iter()
                .try_for_each(|it| it.draw(horizon, trial, &mut packets))
                .ok()?;
            Some(
                packets
                    .into_iter()
                    .map(|it| it.moved(Time::ZERO - start))
                    .collect(),
            )
        };
        Some((
            self.users_of(own_trial(number))
                .map(own)
                .collect::<Option<_>>()?,
            horizon - start,
        ))
    }

    fn channel(&self, user: usize, number: u64, end: Time) -> Option<Channel> {
        let (kind, trial) = self.users_of(own_trial(number)).nth(user)?;
        matches!(kind.gains, Gains::Generated(_)).then(|| kind.gains.draw(end, end, trial).ok())?
    }

    fn supplied(&self, instance: Instance, number: u64) -> Option<Instance> {
        self.with_own_harvest(instance, number)
    }

    fn has_a_trace(&self) -> bool {
        self.flows.iter().any(Flow::is_recorded)
            || self
                .kinds
                .iter()
                .any(|it| matches!(it.gains, Gains::Measured(_)))
    }

    fn is_memoryless(&self) -> bool {
        self.flows.iter().all(Flow::is_memoryless)
    }
}
