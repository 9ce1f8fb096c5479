//! Where trials come from: generated traffic and fading, and traces placed in a run.

mod amount;
mod channel;
mod describe;
mod draw;
mod harvest;
mod knowledge;
mod period;
mod placement;
mod radio;
mod read;
mod rehearsal;
mod size;
mod stream;
#[cfg(test)]
mod tests;
mod traffic;
mod users;

use crate::config::Params;
use crate::model::{Baseline, Battery, Error, KnowledgeModel, Radio, RestLimit, Time};
use crate::support::memo::Memo;
use crate::trace::TraceFiles;

use period::Life;
use traffic::Flow;
use users::UserKind;

pub(crate) use size::TrialSize;

/// What the points of a sweep share.
#[derive(Debug, Default)]
pub(crate) struct Cache {
    pub traces: TraceFiles,
    quantiles: Memo<Vec<f64>>,
}

/// One sweep point's links, from which each trial is drawn.
#[derive(Debug)]
pub(crate) struct Scenario {
    horizon: Time,
    /// The time that its traces stand for, where no horizon is given.
    span: Option<Time>,
    radio: Radio,
    /// Those of every kind of user. Those with one name count as one in the tables.
    flows: Vec<Flow>,
    flow_names: Vec<String>,
    kinds: Vec<UserKind>,
    /// Whether the config has `users`.
    has_users: bool,
    battery: Option<Battery>,
    harvester: Option<harvest::Harvester>,
    knowledge: KnowledgeModel,
    rest_limit: RestLimit,
    /// How many trials its traces hold, if they have a `trial` column.
    pub trials: Option<u64>,
    /// Whether each trial ends with its own last deadline, before the horizon of all.
    ends_alone: bool,
}

impl Scenario {
    /// Refuses a horizon on which this many trials would give a battery the wrong life. A store is simulated, and needs no such check.
    pub(crate) fn check_life(&self, root: &Params, trials: u64) -> Result<(), Error> {
        self.battery()
            .filter(|_| !self.has_harvest())
            .map_or(Ok(()), |it| {
                self.life().check(root, it, self.horizon, trials)
            })
    }

    fn life(&self) -> Life<'_> {
        Life {
            flows: &self.flows,
            radio: &self.radio,
            mean_gain: self.mean_gain(),
            span: self.span,
        }
    }

    /// How late a trial can end.
    fn latest_end(&self) -> Time {
        self.reach().max(self.horizon)
    }

    /// How late a deadline can be.
    fn reach(&self) -> Time {
        self.flows
            .iter()
            .map(|flow| flow.reach(self.horizon))
            .max()
            .unwrap_or(self.horizon)
    }

    pub(crate) fn has_harvest(&self) -> bool {
        self.harvester.is_some()
    }

    pub(crate) fn horizon(&self) -> Time {
        self.horizon
    }

    pub(crate) fn radio(&self) -> &Radio {
        &self.radio
    }

    pub(crate) fn knowledge(&self) -> KnowledgeModel {
        self.knowledge
    }

    pub(crate) fn flow_names(&self) -> &[String] {
        &self.flow_names
    }

    /// Its load has the packets' readings too.
    pub(crate) fn battery(&self) -> Option<Battery> {
        let readings_w = self.life().readings_w(self.horizon);
        self.battery.map(|it| Battery {
            load_w: it.load_w + readings_w,
            ..it
        })
    }

    pub(crate) fn baseline(&self) -> Baseline {
        Baseline {
            sleep_power_w: self.radio.sleep_power(),
            period_s: self.life().period(self.horizon).0,
        }
    }
}
