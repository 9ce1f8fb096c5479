//! `[knowledge]`: what causal policies are told.

use super::radio::Voltage;
use crate::config::{Facts, Params};
use crate::model::{Error, KnowledgeModel, Radio, Time};

const KEYS: [&str; 7] = [
    "gain_period",
    "gain_error",
    "gain_delay",
    "probe_energy",
    "feedback_delay",
    "gain_lookahead",
    "traffic_lookahead",
];

pub(super) fn read(params: &Params, supply: Voltage) -> Result<KnowledgeModel, Error> {
    params.only(&KEYS)?;
    let time = |key| params.optional(key, Time::ZERO, Params::duration);
    let model = KnowledgeModel::new()
        .with_gain_period(time("gain_period")?)?
        .with_gain_error_db(params.optional("gain_error", 0.0, Params::decibels)?)?
        .with_gain_delay(time("gain_delay")?)?
        .with_feedback_delay(time("feedback_delay")?)?
        .with_gain_lookahead(time("gain_lookahead")?)?
        .with_traffic_lookahead(time("traffic_lookahead")?)?;
    (supply.joules(params, "probe_energy")?).map_or(Ok(model), |it| model.with_probe_energy(it))
}

pub(super) fn describe(knowledge: &KnowledgeModel, facts: &mut Facts) {
    if *knowledge != KnowledgeModel::new() {
        facts.add("knowledge", knowledge.in_words().join(", "));
    }
    if knowledge.has_feedback() {
        facts.detail(
            "failures",
            format!("reported after {} s", knowledge.feedback_delay()),
        );
    }
}

impl KnowledgeModel {
    /// From the keys of a config's `[knowledge]`, with their units. A charge takes the `radio`'s voltage.
    pub fn read(params: &Params, radio: &Radio) -> Result<Self, Error> {
        read(params, Voltage(radio.voltage())).map_err(|error| params.locate(error))
    }
}
