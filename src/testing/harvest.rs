//! Random stores and harvests, of about the size that an instance needs.

use super::Dice;
use crate::model::{EnergyStore, Harvest, Instance, Time};

impl Dice {
    /// With `is_bare`, nothing but the radio draws, and it draws nothing asleep if it did not.
    pub(crate) fn on_a_store(&mut self, instance: Instance, is_bare: bool) -> Instance {
        let least = crate::solve(&instance)
            .unwrap()
            .outcome()
            .energy()
            .clamp(1e-6, 1e12);
        let (end, count) = (instance.end(), self.pick(&[1, 4, 12, 40]));
        let load_w = if is_bare {
            0.0
        } else {
            self.pick(&[0.0, 0.05, 0.5]) * least / end.as_secs()
        };
        let efficiency = self.pick(&[1.0, 1.0, 0.8]);
        let all =
            (least / efficiency + load_w * end.as_secs()) * self.pick(&[0.7, 1.2, 2.0, 4.0, 10.0]);
        let (is_round, is_lumpy) = (self.below(2) == 0, self.below(2) == 0);
        let mut times = Vec::from_iter((0..count).map(|it| match is_round {
            true => Time::from_nanos(end.as_nanos() / count * it),
            false => Time::from_nanos(self.below(end.as_nanos()) * it.min(1)),
        }));
        times.sort();
        let mut amount = || {
            if is_round {
                self.pick(&[0.0, 1.0, 1.0, 2.0])
            } else {
                self.exponential()
            }
        };
        let harvest = match is_lumpy {
            true => Harvest::lumps(
                times
                    .into_iter()
                    .map(|it| (it, amount() * all / count as f64)),
            ),
            false => Harvest::powers(
                times
                    .into_iter()
                    .map(|it| (it, amount() * all / end.as_secs())),
            ),
        };
        let reading_j = if is_bare {
            0.0
        } else {
            self.pick(&[0.0, 0.0, 0.005]) * least
        };
        let readings = instance
            .packets()
            .iter()
            .map(|it| (it.arrival(), reading_j));
        let store = EnergyStore {
            initial: self.pick(&[0.0, 0.5, 1.0, 1.0]),
            leak_w: load_w * self.pick(&[0.0, 0.1]),
            load_w,
            efficiency,
            ..EnergyStore::new(least * self.pick(&[0.03, 0.2, 0.5, 0.8, 2.0])).unwrap()
        };
        let harvest = harvest
            .unwrap()
            .with_readings(readings.filter(|it| it.1 > 0.0));
        instance.with_harvest(harvest, store)
    }
}
