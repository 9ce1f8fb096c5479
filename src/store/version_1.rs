//! The records of format version 1, which had a fixed layout. They are only ever read.

use super::counts::take_count;
use crate::model::{FlowOutcome, Outcome, Status};

pub(super) fn take_outcome(bytes: &mut &[u8]) -> Option<Outcome> {
    let status = match bytes.split_off_first()? {
        0 => Status::Ok,
        1 => Status::Infeasible,
        2 => Status::Overflow,
        _ => return None,
    };
    let [transmit, circuit, sleep, wake, bound, on, peak, duration] = take_floats(bytes)?;
    Some(Outcome {
        status,
        transmit_j: transmit.unwrap_or(0.0),
        circuit_j: circuit.unwrap_or(0.0),
        sleep_j: sleep.unwrap_or(0.0),
        wake_j: wake.unwrap_or(0.0),
        lower_bound_j: bound,
        on_time_s: on.unwrap_or(0.0),
        peak_power_w: peak.unwrap_or(0.0),
        duration_s: duration.unwrap_or(0.0),
        wakeups: take_count(bytes)?,
        total: take_flow(bytes)?,
        flows: (0..take_count(bytes)?)
            .map(|_| take_flow(bytes))
            .collect::<Option<_>>()?,
        // Its optimum did not plan for wake-ups, and its bound left them out.
        is_bracketed: wake.is_some() && bound.is_some(),
        ..Outcome::default()
    })
}

fn take_flow(bytes: &mut &[u8]) -> Option<FlowOutcome> {
    let (packets, missed) = (take_count(bytes)?, take_count(bytes)?);
    let offered_bits = take_count(bytes)?;
    let [delivered, mean_delay_s] = take_floats(bytes)?;
    Some(FlowOutcome {
        packets,
        missed,
        offered_bits,
        delivered_bits: delivered.unwrap_or(offered_bits as f64),
        mean_delay_s,
    })
}

/// A byte whose bits tell which values are present, and then those.
fn take_floats<const N: usize>(bytes: &mut &[u8]) -> Option<[Option<f64>; N]> {
    let mask = *bytes.split_off_first()?;
    let mut values = [None; N];
    for (bit, value) in values.iter_mut().enumerate() {
        if mask & (1 << bit) != 0 {
            *value = Some(f64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?));
        }
    }
    Some(values)
}
