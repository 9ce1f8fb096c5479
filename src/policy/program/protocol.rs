//! The lines that pass to and from a program. `docs/own-policy.md` defines them.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::config::Params;
use crate::model::{
    Briefing, EnergyStore, Error, FrameFormat, Framing, GainFactor, KnowledgeModel, Law, Phase,
    Radio, RateEntry, SleepState, Time,
};
use crate::policy::TrialEnd;
use crate::policy::{Reply, View};

/// Raised only when a field goes or changes its meaning. New fields may come without it.
const VERSION: u32 = 1;

/// What the first request of each trial carries besides.
#[derive(Clone, Serialize)]
pub(super) struct Start {
    protocol: u32,
    params: Value,
    radio: Value,
    channel: Value,
    knowledge: Value,
    delays: Value,
    /// Only with a harvest.
    #[serde(skip_serializing_if = "Option::is_none")]
    battery: Option<Value>,
    /// Each one's `channel` and `delays`, if the config has `users`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub users: Vec<Value>,
}

fn channel(briefing: &Briefing) -> Value {
    let factor = |it: &GainFactor| json!({ "values": it.values(), "correlation": it.correlation(), "coherence": it.coherence_s() });
    json!({
        "block": briefing.block().map(Time::as_secs),
        "gains": briefing.gains(),
        "correlation": briefing.correlation(),
        "factors": briefing.factors().iter().map(factor).collect::<Vec<_>>(),
    })
}

impl Start {
    pub(super) fn new(briefing: &Briefing, params: Value) -> Self {
        let user = |it: &Briefing| json!({ "channel": channel(it), "delays": it.delays() });
        Self {
            users: briefing
                .each_user()
                .filter(|_| briefing.lists_users())
                .map(user)
                .collect(),
            battery: briefing.energy_store().map(battery),
            protocol: VERSION,
            params,
            radio: radio(briefing.radio()),
            channel: channel(briefing),
            knowledge: knowledge(briefing.knowledge()),
            delays: json!(briefing.delays()),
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
pub(super) struct TrialStart {
    #[serde(flatten)]
    pub link: Start,
    pub trial: u64,
    pub seed: u32,
}

fn battery(it: &EnergyStore) -> Value {
    json!({ "capacity": it.capacity_j(), "initial": it.initial(), "restart": it.restart(), "load": it.load_w() + it.leak_w(), "regulator": it.efficiency() })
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
        Law::Table(_) => {
            let entry = |it: &RateEntry| {
                let own = json!({ "name": it.name(), "rate": it.rate(), "snr": it.snr() });
                joined(own, radio.framing().map(|_| format(&it.format)))
            };
            (
                "table",
                None,
                Some(Vec::from_iter(radio.entries().iter().map(entry))),
            )
        }
    };
    let state = |it: &SleepState| {
        let own = json!({
            "name": it.name(),
            "power": it.power(),
            "wake_energy": it.wake_energy(),
            "wake_time": it.wake_time().as_secs(),
            "after": it.after().as_secs(),
        });
        let own = joined(
            own,
            it.is_compulsory()
                .then(|| json!({ "at": it.after().as_secs() })),
        );
        joined(
            own,
            (it.listen_power() > 0.0).then(|| json!({ "listen_power": it.listen_power() })),
        )
    };
    let states: Vec<_> = radio.sleep_states().iter().map(state).collect();
    let levels = radio
        .levels()
        .iter()
        .map(|it| json!({ "power": it.power(), "draw": it.draw() }));
    let frames = |it: &Framing| {
        let rules = json!({
            "whole_frames": true,
            "aggregate": it.aggregate,
            "duty_cycle": it.duty_cycle,
            "start_every": it.start_every.map(Time::as_secs),
            "retries": it.retries,
        });
        joined(rules, Some(format(&it.format)))
    };
    let own = json!({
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
    });
    joined(own, radio.framing().map(frames))
}

fn format(it: &FrameFormat) -> Value {
    let phase = |it: &Phase| json!({ "time": it.time().as_secs(), "draw": it.draw() });
    json!({
        "header": it.header,
        "max_payload": it.max_payload,
        "preamble": it.preamble.as_secs(),
        "symbol": it.symbol.as_secs(),
        "after_frame": Vec::from_iter(it.phases.iter().map(phase)),
    })
}

/// An object with the fields of another too.
fn joined(mut own: Value, more: Option<Value>) -> Value {
    if let (Value::Object(own), Some(Value::Object(more))) = (&mut own, more) {
        own.extend(more);
    }
    own
}

crate::define_request! {
    #[derive(Serialize)]
    struct Buffered;

    /// JSON has no infinity, so a `max_rate` with no limit is written as `null`.
    #[derive(Serialize)]
    struct Request {
        #[serde(skip_serializing_if = "Option::is_none")]
        id: Option<u64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        start: Option<TrialStart>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        users: Vec<Request>,
        #[serde(skip_serializing_if = "Option::is_none")]
        user: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        mean_gain: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        stored_j: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        harvest_w: Option<f64>,
    }
}

pub(super) fn request(
    id: u64,
    start: Option<TrialStart>,
    view: &View<'_>,
    lists_users: bool,
) -> Vec<u8> {
    let of = |it: &View<'_>, id, start, users| {
        let (user, mean_gain) = lists_users
            .then(|| (it.user_number(), it.mean_gain()))
            .unzip();
        Request::of(
            it,
            id,
            start,
            users,
            user,
            mean_gain,
            it.stored_j(),
            it.harvest_w(),
        )
    };
    let users = view
        .users()
        .filter(|_| lists_users)
        .map(|it| of(&it, None, None, Vec::new()));
    let mut line = serde_json::to_vec(&of(view, Some(id), start, users.collect()))
        .expect("numbers and lists are always valid JSON");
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

macro_rules! define_line {
    ($($name:ident: $type:ty = ($($default:tt)+) $(in $reader:ident)?,)*) => {
        /// A field that is `null` is as good as left out.
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields, expecting = "an object such as {\"id\": 0, \"rate\": 1000}")]
        struct ReplyLine {
            id: u64,
            rate: Option<f64>,
            $($name: Option<$type>,)*
        }

        impl From<ReplyLine> for Reply {
            fn from(line: ReplyLine) -> Self {
                Self { rate: line.rate.unwrap_or_default(), $($name: line.$name.unwrap_or_default(),)* }
            }
        }
    };
}
crate::with_reply_fields!(define_line);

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
    let reply: ReplyLine = serde_json::from_slice(line).map_err(|error| {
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
    if reply.rate.is_none() && reply.entry.is_none() {
        return Err(refusal(&"missing field `rate`"));
    }
    Ok(reply.into())
}
