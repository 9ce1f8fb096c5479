//! The lines that pass to and from a program. `docs/own-policy.md` defines them.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::config::Params;
use crate::model::{
    Briefing, Error, GainFactor, KnowledgeModel, Law, Packet, Radio, SleepState, Time,
};
use crate::policy::TrialEnd;
use crate::policy::{Reply, View};

/// Raised only when a field goes or changes its meaning. New fields may come without it.
const VERSION: u32 = 1;

/// What the first request of each trial carries besides.
#[derive(Serialize)]
pub(super) struct Start {
    protocol: u32,
    params: Value,
    radio: Value,
    channel: Value,
    knowledge: Value,
}

impl Start {
    pub(super) fn new(briefing: &Briefing, params: Value) -> Self {
        let factor = |it: &GainFactor| json!({ "values": it.values(), "correlation": it.correlation(), "coherence": it.coherence_s() });
        let channel = json!({
            "block": briefing.block().map(Time::as_secs),
            "gains": briefing.gains(),
            "correlation": briefing.correlation(),
            "factors": briefing.factors().iter().map(factor).collect::<Vec<_>>(),
        });
        Self {
            protocol: VERSION,
            params,
            radio: radio(briefing.radio()),
            channel,
            knowledge: knowledge(briefing.knowledge()),
        }
    }
}

impl Briefing {
    /// What the line protocol's `start` says of it and of a policy's `params`, as JSON. This reads
    /// every key of those.
    pub fn to_json(&self, params: &Params) -> Result<String, Error> {
        Ok(json!(Start::new(self, params.to_json()?)).to_string())
    }
}

/// The same, with what differs from trial to trial.
#[derive(Serialize)]
pub(super) struct TrialStart<'a> {
    #[serde(flatten)]
    pub link: &'a Start,
    pub trial: u64,
    pub seed: u32,
}

fn knowledge(model: &KnowledgeModel) -> Value {
    json!({
        "gain_period": model.gain_period().as_secs(),
        "gain_error": model.gain_error_db(),
        "gain_delay": model.gain_delay().as_secs(),
        "probe_energy": model.given_probe_energy(),
        "feedback_delay": model.feedback_delay().as_secs(),
        "gain_lookahead": model.gain_lookahead().as_secs(),
        "traffic_lookahead": model.traffic_lookahead().as_secs(),
    })
}

fn radio(radio: &Radio) -> Value {
    let (law, bandwidth, table) = match radio.law() {
        Law::Shannon {
            nat_rate,
            bandwidth,
        } => (
            if nat_rate == bandwidth {
                "shannon-nats"
            } else {
                "shannon"
            },
            Some(bandwidth),
            None,
        ),
        Law::Table(table) => {
            let entries = table
                .within(f64::INFINITY)
                .iter()
                .map(|e| json!({ "rate": e.rate, "snr": e.snr }));
            ("table", None, Some(entries.collect::<Vec<_>>()))
        }
    };
    let state = |it: &SleepState| {
        json!({
            "name": it.name(),
            "power": it.power(),
            "wake_energy": it.wake_energy(),
            "wake_time": it.wake_time().as_secs(),
            "after": it.after().as_secs(),
        })
    };
    let states: Vec<_> = radio.sleep_states().iter().map(state).collect();
    let levels = radio
        .levels()
        .iter()
        .map(|it| json!({ "power": it.power(), "draw": it.draw() }));
    json!({
        "law": law,
        "bandwidth": bandwidth,
        "table": table,
        "circuit_power": radio.circuit_power(),
        "sleep_power": radio.sleep_power(),
        "efficiency": radio.efficiency(),
        "max_power": radio.max_power(),
        "wake_energy": radio.wake_energy(),
        "wake_time": states[states.len() - 1]["wake_time"],
        "tail": radio.sleep_states().iter().map(SleepState::after).min().map(Time::as_secs),
        "idle_power": radio.idle_power(),
        "sleep": states,
        "header": radio.header(),
        "max_payload": radio.max_payload(),
        "frame_energy": radio.frame_energy(),
        "levels": (levels.len() > 0).then(|| levels.collect::<Vec<_>>()),
        "voltage": radio.voltage(),
    })
}

#[derive(Serialize)]
struct Request<'a> {
    id: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<TrialStart<'a>>,
    now: f64,
    gain: f64,
    is_on: bool,
    efficient_rate: f64,
    /// JSON has no infinity, so no limit is written as `null`.
    max_rate: f64,
    required_rate: f64,
    waiting: Vec<Buffered>,
    arrived: Vec<Buffered>,
    gain_changes: Vec<(f64, f64)>,
    state: &'a str,
    wake_delay: f64,
    gain_age: Option<f64>,
    failed_bits: f64,
    spent_j: f64,
    missed: u64,
    gains_ahead: Vec<(f64, f64)>,
    packets_ahead: Vec<Buffered>,
}

#[derive(Serialize)]
struct Buffered {
    arrival: f64,
    deadline: f64,
    /// From whole nanoseconds, so it keeps the digits that `deadline - now` loses.
    due_in: f64,
    bits: u64,
    left: f64,
    flow: usize,
    partial: bool,
}

pub(super) fn request(id: u64, start: Option<TrialStart>, view: &View<'_>) -> Vec<u8> {
    let buffered = |(packet, left): (Packet, f64)| Buffered {
        arrival: packet.arrival().as_secs(),
        deadline: packet.deadline().as_secs(),
        due_in: (packet.deadline() - view.now()).as_secs(),
        bits: packet.bits(),
        left,
        flow: packet.flow(),
        partial: packet.is_partial(),
    };
    let whole = |packets: &[Packet]| {
        packets
            .iter()
            .map(|&it| buffered((it, it.bits() as f64)))
            .collect()
    };
    let in_secs = |(time, gain): (Time, f64)| (time.as_secs(), gain);
    let request = Request {
        id,
        start,
        now: view.now().as_secs(),
        gain: view.gain(),
        is_on: view.is_on(),
        efficient_rate: view.radio().efficient_rate(view.gain()),
        max_rate: view.radio().max_rate(view.gain()),
        required_rate: view.required_rate(),
        waiting: view.waiting().map(buffered).collect(),
        arrived: whole(view.arrived()),
        gain_changes: view.gain_changes().map(in_secs).collect(),
        state: view.radio().name_of(view.state()),
        wake_delay: view.wake_delay().as_secs(),
        gain_age: view.gain_age().map(Time::as_secs),
        failed_bits: view.failed_bits(),
        spent_j: view.spent_j(),
        missed: view.missed(),
        gains_ahead: view.gains_ahead().map(in_secs).collect(),
        packets_ahead: whole(view.packets_ahead()),
    };
    let mut line = serde_json::to_vec(&request).expect("numbers and lists are always valid JSON");
    line.push(b'\n');
    line
}

/// The message that takes no reply. It has `start` if the trial had no request.
pub(super) fn end_of_trial(
    start: Option<TrialStart>,
    TrialEnd {
        outcome,
        spent_j,
        missed,
    }: &TrialEnd,
) -> Vec<u8> {
    let totals = json!({ "energy_j": outcome.energy(), "packets": outcome.packets(), "missed": outcome.missed() });
    let mut message = json!({ "end_of_trial": totals, "spent_j": spent_j, "missed": missed });
    if let Some(start) = start {
        message["start"] = json!(start);
    }
    format!("{message}\n").into_bytes()
}

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "an object such as {\"id\": 0, \"rate\": 1000}"
)]
struct Line {
    id: u64,
    rate: f64,
    for_secs: Option<f64>,
    review_in: Option<f64>,
    rest: Option<String>,
    wake: Option<bool>,
    probe: Option<bool>,
    assumed_gain: Option<f64>,
    power: Option<f64>,
    drop: Option<Vec<usize>>,
}

/// The error for a reply that cannot be carried out.
pub(super) fn malformed(line: &[u8], cause: &dyn std::fmt::Display) -> Error {
    let printable = |letter: char| if letter.is_control() { ' ' } else { letter };
    let shown: String = String::from_utf8_lossy(line)
        .trim()
        .chars()
        .take(200)
        .map(printable)
        .collect();
    Error::new(format!(
        "the program's reply is malformed: {cause}\n  the reply: {shown}"
    ))
}

/// A program's reply to request number `id`.
pub(super) fn reply(line: &[u8], id: u64) -> Result<Reply, Error> {
    let refusal = |cause: &dyn std::fmt::Display| malformed(line, cause);
    let reply: Line = serde_json::from_slice(line).map_err(|error| {
        let text = String::from_utf8_lossy(line).to_ascii_lowercase();
        if !text.trim_start().starts_with('{') {
            refusal(&"it is not a JSON object; print anything else to standard error")
        } else if error.is_syntax() && (text.contains("nan") || text.contains("inf")) {
            refusal(&"NaN and infinity are not allowed")
        } else {
            refusal(&error)
        }
    })?;
    if reply.id != id {
        return Err(refusal(&format_args!(
            "its id is not the request's, {id}; print one line for each request, and none for `end_of_trial`"
        )));
    }
    Ok(Reply {
        rate: reply.rate,
        for_secs: reply.for_secs,
        review_in: reply.review_in,
        rest: reply.rest,
        wake: reply.wake == Some(true),
        probe: reply.probe == Some(true),
        assumed_gain: reply.assumed_gain,
        power: reply.power,
        drop: reply.drop.unwrap_or_default(),
    })
}
