//! Made-up results, for tests.

use super::{
    CampaignLayout, CampaignSummary, Csv, Digest, PointLabel, PolicyLabel, SweptKey, SweptValue,
};
use crate::model::{Baseline, Battery, FlowOutcome, Knowledge, Outcome, Status};

/// A campaign of these policies over every combination of (key, unit, values).
pub(crate) fn layout(policies: &[&str], sweep: &[(&str, &str, &[&str])]) -> CampaignLayout {
    let mut points = vec![Vec::new()];
    for (_, _, texts) in sweep {
        let extended = |values: &Vec<SweptValue>| {
            let with = |text: &&str| [values.as_slice(), &[value(text)]].concat();
            texts.iter().map(with).collect::<Vec<_>>()
        };
        points = points.iter().flat_map(extended).collect();
    }
    let key = |&(name, unit, _): &(&str, &str, _)| SweptKey {
        name: name.into(),
        unit: unit.into(),
    };
    let point = |values| PointLabel {
        values,
        battery: None,
        horizon_s: Some(10.0),
        is_drawn: Some(true),
        knowledge: None,
        has_levels: false,
        users: Vec::new(),
        baseline: Some(Baseline {
            sleep_power_w: 0.0,
            period_s: 10.0,
        }),
    };
    CampaignLayout {
        name: "test".into(),
        keys: sweep.iter().map(key).collect(),
        points: points.into_iter().map(point).collect(),
        policies: policies.iter().map(|name| policy(name)).collect(),
        flows: Vec::new(),
        max_miss: super::usual_max_miss(),
        has_harvest: false,
    }
}

pub(crate) fn battery(capacity_j: f64) -> Option<Battery> {
    Some(Battery {
        usable: 1.0,
        capacity_j,
        baseline: None,
        load_w: 0.0,
        self_discharge: 0.0,
        voltage: Some(2.0),
        efficiency: 1.0,
    })
}

fn value(text: &str) -> SweptValue {
    SweptValue {
        text: text.into(),
        number: text.parse().ok(),
        written: None,
    }
}

pub(crate) fn policy(name: &str) -> PolicyLabel {
    let is_offline = matches!(name, "optimal" | "waterfill") || name.starts_with("heuristic");
    PolicyLabel {
        name: name.into(),
        kind: name.into(),
        knowledge: if is_offline {
            Knowledge::Offline
        } else {
            Knowledge::Causal
        },
        is_optimum: name == "optimal",
    }
}

/// Ten packets of 100 bits, all delivered in a run of 10 s.
pub(crate) fn outcome(joules: f64) -> Outcome {
    Outcome {
        status: if joules.is_finite() {
            Status::Ok
        } else {
            Status::Overflow
        },
        transmit_j: joules / 2.0,
        circuit_j: joules / 2.0,
        duration_s: 10.0,
        total: FlowOutcome {
            packets: 10,
            missed: 0,
            offered_bits: 1000,
            delivered_bits: 1000.0,
            mean_delay_s: Some(0.5),
        },
        ..Outcome::default()
    }
}

/// Like [`outcome`], with some of the ten packets lost whole.
pub(crate) fn missing(joules: f64, missed: u64) -> Outcome {
    let mut outcome = outcome(joules);
    outcome.total.missed = missed;
    outcome.total.delivered_bits -= 100.0 * missed as f64;
    outcome
}

/// The lines of the table that `fill` writes.
pub(crate) fn lines(fill: impl FnOnce(&mut Csv)) -> Vec<String> {
    let text = String::from_utf8(Csv::of(fill)).unwrap();
    text.lines().map(String::from).collect()
}

/// The summary of the outcomes that `run(point, trial, policy)` gives.
pub(crate) fn summarize(
    layout: &CampaignLayout,
    trials: u64,
    mut run: impl FnMut(usize, u64, usize) -> Outcome,
) -> CampaignSummary {
    let mut digest = Digest::new(layout);
    for point in 0..layout.points.len() {
        for trial in 0..trials {
            let outcomes = (0..layout.policies.len()).map(|policy| run(point, trial, policy));
            digest.add(point, trial, &outcomes.collect::<Vec<_>>());
        }
    }
    digest.finish()
}
