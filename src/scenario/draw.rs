//! One trial of a scenario.

use super::Scenario;
use super::size::check_epochs;
use super::stream::{Purpose, Trial};
use super::traffic::Flow;
use super::users::UserKind;
use crate::model::{Error, Instance, Packet, Time};
use crate::support::words;

/// A stretch that is this many times the longest delay, burst or coherence time counts as independent.
const MEMORIES: f64 = 10.0;

impl Scenario {
    /// Trial number `trial`. It depends on nothing but this scenario and the two numbers.
    pub(crate) fn draw(&self, seed: u64, trial: u64) -> Result<Instance, Error> {
        if let Some(count) = self.trials.filter(|&count| trial >= count) {
            return Err(Error::input(format!(
                "the traces hold {}, counted from 0",
                words::count(count, "trial")
            )));
        }
        let trial = Trial {
            seed,
            number: trial,
            user: 0,
        };
        let instance = match &self.kinds[..] {
            [kind] if kind.count == 1 => self.draw_link(
                kind,
                Trial {
                    user: kind.draws,
                    ..trial
                },
            )?,
            _ => {
                let links = self
                    .users_of(trial)
                    .map(|(kind, trial)| self.draw_link(kind, trial));
                Instance::of_users(&links.collect::<Result<Vec<_>, _>>()?)?
            }
        };
        let instance = instance
            .with_horizon(if self.ends_alone {
                Time::ZERO
            } else {
                self.horizon
            })
            .with_flows(self.flow_names.len())
            .with_rest_limit(self.rest_limit)
            .with_stretch(self.stretch())
            .with_trial(seed, trial.number);
        self.with_harvest(instance, trial)
    }

    fn draw_link(&self, kind: &UserKind, trial: Trial) -> Result<Instance, Error> {
        let flows = self.flows_of(kind);
        let expected = Flow::all_expected(flows, self.horizon) / kind.count as f64;
        let mut packets = Vec::with_capacity((expected + 4.0 * expected.sqrt()) as usize);
        for flow in flows {
            flow.draw(self.horizon, trial, &mut packets)?;
        }
        if flows.len() > 1 {
            // The stable sort finds each flow's run, and only merges them.
            packets.sort_by_key(Packet::arrival_order);
        }
        let end = packets
            .iter()
            .map(Packet::deadline)
            .max()
            .unwrap_or(Time::ZERO);
        // Where the gains ended, a policy could tell that no more packets will come.
        let end = match self.knowledge.is_plain() && kind.count == 1 && self.kinds.len() == 1 {
            true => end,
            false => flows
                .iter()
                .map(|it| it.reach(self.horizon))
                .fold(end.max(self.horizon), Time::max),
        };
        check_epochs(kind.gains.steps(end))?;
        let instance = Instance::new(
            self.radio.clone(),
            packets,
            kind.gains.draw(end, self.horizon, trial)?,
        )?;
        let error_seed = match self.knowledge.gain_error_db() {
            0.0 => 0,
            _ => Purpose::new("knowledge", "errors")
                .stream(trial)
                .whole(0, u64::MAX),
        };
        Ok(instance.with_checked_knowledge(self.knowledge, error_seed))
    }

    pub(crate) fn is_drawn(&self) -> bool {
        self.flows.iter().any(Flow::is_drawn)
            || self.kinds.iter().any(|it| it.gains.is_drawn())
            || self.harvester.as_ref().is_some_and(|it| it.is_drawn())
            || self.knowledge.gain_error_db() > 0.0
            || self.trials.is_some_and(|it| it > 1)
    }

    /// The length of stretches that are as good as independent, if the generators tell of one and a
    /// trial has several. A store can remember any time.
    fn stretch(&self) -> Option<Time> {
        let (knowledge, stages) = (&self.knowledge, self.radio.rests().stages());
        let delays = knowledge.gain_period() + knowledge.gain_delay() + knowledge.feedback_delay();
        let memory = (self
            .flows
            .iter()
            .map(Flow::memory)
            .chain(self.kinds.iter().map(|it| it.gains.memory())))
        .chain(stages.iter().map(|it| Some(it.least_gap())))
        .try_fold(delays.as_secs(), |longest, secs| Some(longest.max(secs?)))?;
        let count = (self.horizon.as_secs() / (MEMORIES * memory)) as u64;
        (count > 1 && !self.has_harvest())
            .then(|| Time::from_nanos((self.horizon.as_nanos() as u64).div_ceil(count) as i64))
    }
}
