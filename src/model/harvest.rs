//! What a harvester yields, and the store that it fills.

use std::sync::Arc;

use super::limits::{self, not_negative, positive};
use super::{Error, Time};

/// From its `time` on, `watts` are harvested. At that instant a lump comes, and then the readings of
/// the packets that arrive are paid for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct HarvestStep {
    pub time: Time,
    pub watts: f64,
    pub lump_j: f64,
    pub reading_j: f64,
}

/// The energy that comes in during a run. Clones share their data.
#[derive(Debug, Clone, PartialEq)]
pub struct Harvest(pub(super) Arc<Vec<HarvestStep>>);

impl Harvest {
    /// Watts that each hold from their time until the next. Nothing comes before the first.
    pub fn powers(steps: impl IntoIterator<Item = (Time, f64)>) -> Result<Self, Error> {
        Self::of(steps, "power", |step, watts| step.watts = watts)
    }

    /// Joules that each come at an instant.
    pub fn lumps(lumps: impl IntoIterator<Item = (Time, f64)>) -> Result<Self, Error> {
        Self::of(lumps, "energy", |step, joules| step.lump_j += joules)
    }

    fn of(
        rows: impl IntoIterator<Item = (Time, f64)>,
        key: &'static str,
        set: fn(&mut HarvestStep, f64),
    ) -> Result<Self, Error> {
        let (mut steps, mut latest) = (vec![HarvestStep::default()], Time::ZERO);
        for (time, value) in rows {
            if !(latest..=limits::HORIZON).contains(&time) {
                let message =
                    format!("the harvest's times rise from 0, and {time} s follows {latest} s");
                return Err(Error::invalid(key, message));
            }
            let last = steps[steps.len() - 1];
            let mut step = if last.time == time {
                last
            } else {
                HarvestStep {
                    time,
                    lump_j: 0.0,
                    ..last
                }
            };
            set(&mut step, not_negative(key, value)?);
            steps.pop_if(|it| it.time == time);
            let is_news = steps
                .last()
                .is_none_or(|it| it.watts != step.watts || step.lump_j > 0.0);
            steps.extend(is_news.then_some(step));
            latest = time;
        }
        Ok(Self(Arc::new(steps)))
    }

    pub(crate) fn joules_before(&self, end: Time) -> f64 {
        let steps = &self.0[..self.0.partition_point(|it| it.time < end)];
        let ends = steps.iter().skip(1).map(|it| it.time).chain([end]);
        steps
            .iter()
            .zip(ends)
            .map(|(it, end)| it.lump_j + it.watts * (end - it.time).as_secs())
            .sum()
    }

    /// With the joules that are taken at these rising instants.
    pub(crate) fn with_readings(self, readings: impl IntoIterator<Item = (Time, f64)>) -> Self {
        let (mut steps, mut own) = (Vec::<HarvestStep>::new(), self.0.iter().copied().peekable());
        for (time, joules) in readings {
            steps.extend(std::iter::from_fn(|| own.next_if(|it| it.time <= time)));
            let last = steps.pop_if(|it| it.time == time);
            let step = last.unwrap_or_else(|| HarvestStep {
                time,
                watts: steps[steps.len() - 1].watts,
                ..HarvestStep::default()
            });
            steps.push(HarvestStep {
                reading_j: step.reading_j + joules,
                ..step
            });
        }
        steps.extend(own);
        Self(Arc::new(steps))
    }
}

/// A battery or a capacitor that a [`Harvest`] fills, and that feeds the whole device.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct EnergyStore {
    pub(crate) capacity_j: f64,
    pub(crate) initial: f64,
    pub(crate) restart: f64,
    pub(crate) load_w: f64,
    pub(crate) leak_w: f64,
    pub(crate) efficiency: f64,
}

fn share(key: &'static str, value: f64, least: f64) -> Result<f64, Error> {
    let from = if least == 0.0 {
        "from 0 to"
    } else {
        "above 0 and at most"
    };
    match (least..=1.0).contains(&value) {
        true => Ok(value),
        false => Err(Error::invalid(
            key,
            format!("`{key}` is a share, {from} 100 %, not {value}"),
        )),
    }
}

impl EnergyStore {
    /// It may be overdrawn by this share of its capacity, which is rounding.
    pub(crate) const OVERDRAFT: f64 = 1e-8;

    /// One that holds these joules, starts full and feeds the radio alone, with no loss.
    pub fn new(capacity_j: f64) -> Result<Self, Error> {
        Ok(Self {
            capacity_j: positive("capacity", capacity_j)?,
            initial: 1.0,
            restart: 0.1,
            load_w: 0.0,
            leak_w: 0.0,
            efficiency: 1.0,
        })
    }

    /// Starts with this share of its capacity.
    pub fn with_initial(self, initial: f64) -> Result<Self, Error> {
        Ok(Self {
            initial: share("initial", initial, 0.0)?,
            ..self
        })
    }

    /// A device that has gone dark starts again at this share of the capacity, and not at a tenth.
    pub fn with_restart(self, restart: f64) -> Result<Self, Error> {
        Ok(Self {
            restart: share("restart", restart, 1e-9)?,
            ..self
        })
    }

    /// The rest of the device draws these watts while it is lit.
    pub fn with_load(self, watts: f64) -> Result<Self, Error> {
        Ok(Self {
            load_w: not_negative("load", watts)?,
            ..self
        })
    }

    /// It loses these watts by itself, in the dark too.
    pub fn with_leak(self, watts: f64) -> Result<Self, Error> {
        Ok(Self {
            leak_w: not_negative("self_discharge", watts)?,
            ..self
        })
    }

    /// This share of what the radio takes from it reaches the radio.
    pub fn with_regulator(self, efficiency: f64) -> Result<Self, Error> {
        Ok(Self {
            efficiency: share("regulator", efficiency, 1e-9)?,
            ..self
        })
    }

    getters! {
        /// The joules that it holds when it is full.
        capacity_j: f64,
        /// The share of those that it starts with.
        initial: f64,
        /// The share at which a dark device starts again.
        restart: f64,
        /// What the rest of the device draws.
        load_w: f64,
        /// What it loses by itself.
        leak_w: f64,
        /// Its regulator's efficiency.
        efficiency: f64,
    }

    pub(crate) fn initial_j(&self) -> f64 {
        self.initial * self.capacity_j
    }

    /// All that it loses while the radio draws `watts`.
    pub(crate) fn drain(&self, watts: f64) -> f64 {
        watts / self.efficiency + self.load_w + self.leak_w
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_at_one_instant_become_one_and_those_that_change_nothing_go() {
        let at = |secs: f64| Time::from_secs(secs);
        let rows = |it: &Harvest| {
            Vec::from_iter(
                it.0.iter()
                    .map(|it| [it.time.as_secs(), it.watts, it.lump_j, it.reading_j]),
            )
        };
        let powers =
            Harvest::powers([(1.0, 2.0), (2.0, 2.0), (4.0, 0.0)].map(|it| (at(it.0), it.1)));
        let powers = powers
            .unwrap()
            .with_readings([1.0, 3.0, 3.0].map(|it| (at(it), 0.5)));
        assert_eq!(
            rows(&powers),
            [
                [0.0; 4],
                [1.0, 2.0, 0.0, 0.5],
                [3.0, 2.0, 0.0, 1.0],
                [4.0, 0.0, 0.0, 0.0]
            ]
        );
        let lumps = Harvest::lumps([(0.0, 1.0), (0.0, 2.0), (5.0, 3.0)].map(|it| (at(it.0), it.1)));
        assert_eq!(
            rows(&lumps.unwrap()),
            [[0.0, 0.0, 3.0, 0.0], [5.0, 0.0, 3.0, 0.0]]
        );
        assert!(Harvest::lumps([(at(2.0), 1.0), (at(1.0), 1.0)]).is_err());
        assert!(Harvest::powers([(at(0.0), -1.0)]).is_err());
    }
}
