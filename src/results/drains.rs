//! Where a policy's energy goes, or its battery's.

use super::layout::PointLabel;
use crate::model::Outcome;

/// The parts, in the order of their shares. With power levels the first two count as the third.
pub(crate) const DRAINS: [&str; 10] = [
    "transmit",
    "circuit",
    "sending",
    "frames",
    "idle",
    "wake-up",
    "listening",
    "sleep",
    "load",
    "battery losses",
];
const SENDING: usize = 2;
const ASLEEP: [usize; 2] = [6, 7];
const LOAD: usize = 8;
const LOSSES: usize = 9;

pub(crate) type DrainShares = [f64; DRAINS.len()];

/// Over the trials whose energy is above 0 and finite.
#[derive(Default)]
pub(super) struct Drains {
    trials: f64,
    shares: DrainShares,
    joules: DrainShares,
}

impl Drains {
    pub(super) fn add(&mut self, it: &Outcome, energy_j: f64) {
        if energy_j > 0.0 && energy_j.is_finite() {
            let circuit_j = it.circuit_j - it.frame_j - it.idle_j;
            let parts = [
                it.transmit_j,
                circuit_j,
                0.0,
                it.frame_j,
                it.idle_j,
                it.wake_j,
                it.listen_j,
                it.sleep_j - it.listen_j,
            ];
            for (part, joules) in parts
                .into_iter()
                .enumerate()
                .filter(|it| it.1 > 1e-14 * energy_j)
            {
                self.shares[part] += joules / energy_j;
                self.joules[part] += joules;
            }
            self.trials += 1.0;
        }
    }

    /// The mean shares of a trial's energy. With a battery, those of all that drains it while the
    /// radio draws `watts` on average.
    pub(super) fn shares(&self, point: &PointLabel, watts: Option<f64>) -> Option<DrainShares> {
        let mut parts = self.shares;
        if let (Some(battery), Some(baseline), Some(watts)) = (
            point.battery,
            point.baseline(),
            watts.filter(|it| it.is_finite()),
        ) {
            parts = self
                .joules
                .map(|it| it / self.trials.max(1.0) / baseline.period_s);
            // A run's last delay is no part of the time that its traffic stands for.
            let asleep: f64 = ASLEEP.iter().map(|&it| parts[it]).sum();
            let own = (watts - (parts.iter().sum::<f64>() - asleep)).max(0.0);
            ASLEEP
                .iter()
                .filter(|_| asleep > 0.0)
                .for_each(|&it| parts[it] *= own / asleep);
            parts[LOAD] = battery.load_w;
            parts[LOSSES] = watts / battery.efficiency - watts + battery.self_discharge_w();
        }
        if point.has_levels {
            parts[SENDING] = parts[..SENDING].iter_mut().map(std::mem::take).sum();
        }
        let total: f64 = parts.iter().sum();
        (total > 0.0).then(|| parts.map(|it| it / total))
    }
}
