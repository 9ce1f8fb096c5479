//! What `check` says of a scenario.

use super::{Scenario, knowledge, radio};
use crate::config::Facts;
use crate::support::words;

impl Scenario {
    /// What was understood, and what follows from it.
    pub(crate) fn facts(&self) -> Facts {
        let mut facts = Facts::default();
        for kind in &self.kinds {
            if self.has_users {
                let label = if kind.draws == 0 {
                    "users".to_owned()
                } else {
                    format!("users {}", kind.name)
                };
                facts.add(label, words::grouped(kind.count as u64));
            }
            self.flows_of(kind)
                .iter()
                .for_each(|flow| flow.describe(self.horizon, &mut facts));
            kind.gains.describe(&mut facts);
        }
        let bits: f64 = self
            .flows
            .iter()
            .map(|it| it.expected_bits(self.horizon))
            .sum();
        radio::describe(
            &self.radio,
            self.mean_gain(),
            bits / self.expected_packets(),
            &mut facts,
        );
        knowledge::describe(&self.knowledge, &mut facts);
        if let Some(battery) = self.battery {
            facts.add("battery", words::precise_quantity(battery.capacity_j, "J"));
        }
        if let Some(it) = &self.harvester {
            it.describe(self.horizon, &mut facts);
        }
        facts
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        self.flows
            .iter()
            .for_each(|flow| flow.warn(self.horizon, &mut warnings));
        self.kinds
            .iter()
            .for_each(|it| it.gains.warn(self.reach(), &mut warnings));
        self.harvester
            .iter()
            .for_each(|it| it.warn(self.horizon, &mut warnings));
        if self.radio.max_rate(self.mean_gain()) == 0.0 {
            warnings.push("no rate of the table is within reach at the mean gain, so the radio can seldom send".to_owned());
        }
        if self.battery.is_none() && self.flows.iter().any(|it| it.reading_j > 0.0) {
            warnings.push("a flow's `energy` drains a battery and is no part of the radio's, so without [battery] it changes nothing".to_owned());
        }
        warnings.extend(self.stays_up());
        warnings
    }
}
