//! What is known of a flow before any of it is drawn.

use super::arrivals::{Arrivals, Spacing};
use super::{Flow, FlowPattern};
use crate::model::Time;
use crate::scenario::amount::Amount;

impl Flow {
    /// The packets that `flows` are expected to bring together.
    pub(in crate::scenario) fn all_expected(flows: &[Self], horizon: Time) -> f64 {
        flows.iter().map(|it| it.expected_packets(horizon)).sum()
    }

    pub(in crate::scenario) fn expected_packets(&self, horizon: Time) -> f64 {
        self.users
            * match &self.pattern {
                FlowPattern::Generated {
                    arrivals, batch, ..
                } => arrivals.expected(horizon) * batch.mean(),
                FlowPattern::Paper { packets, .. } => *packets as f64,
                FlowPattern::Recorded(recorded) => recorded.expected_packets(horizon),
            }
    }

    pub(in crate::scenario) fn expected_bits(&self, horizon: Time) -> f64 {
        self.expected_packets(horizon)
            * match &self.pattern {
                FlowPattern::Generated { size, .. } | FlowPattern::Paper { size, .. } => {
                    size.mean()
                }
                FlowPattern::Recorded(recorded) => recorded.mean_bits(),
            }
    }

    /// About the most packets whose windows are open at once.
    pub(in crate::scenario) fn open_packets(&self, horizon: Time) -> f64 {
        let all = self.expected_packets(horizon) / self.users;
        self.users
            * match &self.pattern {
                FlowPattern::Generated {
                    arrivals,
                    delay,
                    batch,
                    ..
                } => (batch.mean() * (1.0 + arrivals.peak_rate() * delay.mean() / 1e9)).min(all),
                FlowPattern::Paper { .. } => all,
                FlowPattern::Recorded(recorded) => recorded.open_packets(horizon).min(all),
            }
    }

    /// About how many packets of all its users are open at once. They peak together only on one grid.
    pub(in crate::scenario) fn rivals(&self, horizon: Time) -> f64 {
        let each = self.open_packets(horizon);
        match &self.pattern {
            FlowPattern::Generated {
                arrivals, batch, ..
            } if !arrivals.is_on_one_grid() => (each - (self.users - 1.0) * batch.mean()).max(1.0),
            _ => each,
        }
    }

    /// For a flow that goes on, about the seconds that its packets before `horizon` stand for.
    pub(in crate::scenario) fn repeated_for(&self, horizon: Time) -> Option<f64> {
        match &self.pattern {
            FlowPattern::Recorded(recorded) => recorded.repeated_for(horizon),
            FlowPattern::Generated { arrivals, .. } => {
                arrivals.stands_for(horizon).map(Time::as_secs)
            }
            FlowPattern::Paper { .. } => None,
        }
    }

    /// The time after which it repeats, if it does.
    pub(in crate::scenario) fn cycle(&self) -> Option<Time> {
        match &self.pattern {
            FlowPattern::Generated { arrivals, .. } => arrivals.period(),
            FlowPattern::Paper { .. } => None,
            FlowPattern::Recorded(recorded) => Some(recorded.placement.cycle()),
        }
    }

    /// How many independent arrivals, or bursts, to expect before `horizon`, if they come at random.
    pub(in crate::scenario) fn random_arrivals(&self, horizon: Time) -> Option<f64> {
        match &self.pattern {
            FlowPattern::Generated { arrivals, .. } => {
                Some(self.users * arrivals.at_random(horizon)?)
            }
            _ => None,
        }
    }

    pub(in crate::scenario) fn is_drawn(&self) -> bool {
        match &self.pattern {
            FlowPattern::Generated {
                arrivals,
                size,
                delay,
                batch,
            } => {
                !matches!(
                    arrivals,
                    Arrivals::Steady {
                        pace: Spacing::Periodic { .. },
                        ..
                    }
                ) || self.jitter.as_ref().is_some_and(|it| !it.0.is_fixed())
                    || ![size, delay, batch].into_iter().all(Amount::is_fixed)
            }
            FlowPattern::Paper { .. } => true,
            FlowPattern::Recorded(it) => {
                it.placement.is_random() || !it.size.iter().chain(&it.delay).all(Amount::is_fixed)
            }
        }
    }

    /// The seconds over which its packets depend on one another, if that is known.
    pub(in crate::scenario) fn memory(&self) -> Option<f64> {
        match &self.pattern {
            FlowPattern::Generated {
                arrivals, delay, ..
            } => Some(delay.longest().max(arrivals.memory()).as_secs()),
            _ => None,
        }
    }

    /// In seconds, where the config sets it.
    pub(in crate::scenario) fn mean_delay(&self) -> Option<f64> {
        let delay = match &self.pattern {
            FlowPattern::Generated { delay, .. } => delay,
            FlowPattern::Paper { .. } => return None,
            FlowPattern::Recorded(recorded) => recorded.delay.as_ref()?,
        };
        Some(delay.mean() / 1e9)
    }

    pub(in crate::scenario) fn is_memoryless(&self) -> bool {
        match &self.pattern {
            FlowPattern::Generated { arrivals, .. } => {
                matches!(
                    arrivals,
                    Arrivals::Steady {
                        pace: Spacing::Poisson { .. },
                        ..
                    }
                )
            }
            FlowPattern::Paper { .. } => true,
            FlowPattern::Recorded(_) => false,
        }
    }

    pub(in crate::scenario) fn is_in_order(&self) -> bool {
        match &self.pattern {
            FlowPattern::Generated { delay, .. } => delay.is_fixed(),
            FlowPattern::Paper { .. } => true,
            FlowPattern::Recorded(recorded) => {
                recorded.delay.as_ref().is_some_and(Amount::is_fixed)
            }
        }
    }

    /// The time before which it is sure to be silent.
    pub(in crate::scenario) fn start(&self) -> Time {
        match self.pattern {
            FlowPattern::Generated {
                arrivals: Arrivals::Steady { start, .. },
                ..
            } if self.jitter.is_none() => start,
            _ => Time::ZERO,
        }
    }

    /// How late a deadline can be.
    pub(in crate::scenario) fn reach(&self, horizon: Time) -> Time {
        match &self.pattern {
            FlowPattern::Generated { delay, .. } => {
                let late = self.jitter.as_ref().map_or(Time::ZERO, |it| it.0.longest());
                horizon + delay.longest() + late.max(Time::ZERO)
            }
            FlowPattern::Paper { .. } => horizon,
            FlowPattern::Recorded(recorded) => recorded.reach(horizon),
        }
    }
}
