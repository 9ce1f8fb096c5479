//! One sweep point's link, from which each trial is drawn.

use super::channel::Gains;
use super::period::Life;
use super::placement::{self, Placement};
use super::radio::Supply;
use super::stream::{Purpose, Trial};
use super::traffic::{self, Flow};
use super::{Cache, knowledge, radio};
use crate::config::{Facts, Params};
use crate::model::{
    Baseline, Battery, Briefing, Error, Instance, KnowledgeModel, Packet, Radio, Time, limits,
};
use crate::words;

/// A stretch that is this many times the longest delay, burst or coherence time counts as independent.
const MEMORIES: f64 = 10.0;

#[derive(Debug)]
pub(crate) struct Scenario {
    horizon: Time,
    /// The time that its traces stand for, where no horizon is given.
    span: Option<Time>,
    radio: Radio,
    flows: Vec<Flow>,
    flow_names: Vec<String>,
    gains: Gains,
    battery: Option<Battery>,
    knowledge: KnowledgeModel,
    /// How many trials its traces hold, if they have a `trial` column.
    pub trials: Option<u64>,
    /// Whether each trial ends with its own last deadline, before the horizon of all.
    ends_alone: bool,
}

/// About how large a trial is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TrialSize {
    pub packets: f64,
    /// The most packets whose windows are open at once.
    pub open_packets: f64,
    pub gains: f64,
    /// The room, counted in gains, for the estimates that may come between two decisions.
    pub estimates: f64,
    /// Whether the deadlines are sure to come in the order of the arrivals.
    pub is_in_order: bool,
    /// The blocks of the channel that it takes to send one packet at `r_ee`.
    pub blocks_a_packet: f64,
}

impl Scenario {
    /// The top-level keys that [`Self::read`] takes.
    pub(crate) const KEYS: [&str; 6] = [
        "horizon",
        "radio",
        "traffic",
        "channel",
        "battery",
        "knowledge",
    ];

    pub(crate) fn read(root: &Params, cache: &Cache) -> Result<Self, Error> {
        Self::KEYS.into_iter().for_each(|key| root.ignore(key));
        let horizon = root.span("horizon")?;
        let (radio, battery) = (
            root.required("radio", Params::table)?,
            root.table("battery")?,
        );
        let (law, supply) = (
            radio::read_law(&radio)?,
            Supply::read(&radio, battery.as_ref())?,
        );
        let battery =
            battery.map(|it| radio::read_battery(&it, Supply::read(&it, Some(&radio))?, supply));
        let battery = battery.transpose()?;
        let (traffic, channel) = (
            root.required("traffic", Params::tables)?,
            root.required("channel", Params::table)?,
        );
        if traffic.is_empty() {
            return Err(root.error("traffic", "`traffic` needs at least one flow"));
        }
        let flows = traffic::read(&traffic, &cache.traces)?;
        let gains = Gains::read(&channel, law.1, cache)?;
        let radio = radio::read(&radio, law, supply, gains.noise())?;
        let flow_names = flows.iter().map(|flow| flow.name.clone()).collect();
        let mut scenario = Self {
            horizon: Time::ZERO,
            span: None,
            radio,
            flows,
            flow_names,
            gains,
            battery,
            knowledge: KnowledgeModel::new(),
            trials: None,
            ends_alone: false,
        };
        scenario.trials = scenario.count_trials(&traffic, &channel)?;
        scenario.ends_alone = horizon.is_none()
            && scenario
                .flows
                .iter()
                .all(|it| !it.trial_numbers().is_empty());
        placement::align(scenario.placements());
        scenario.horizon = horizon
            .or_else(|| scenario.own_horizon())
            .ok_or_else(|| root.missing("horizon", "how long packets keep arriving"))?;
        scenario.span = horizon.is_none().then(|| scenario.own_period());
        scenario.fit_windows(&traffic, &channel)?;
        scenario.check_limits(&traffic, &channel)?;
        if let Some(params) = root.table("knowledge")? {
            scenario
                .read_knowledge(&params, supply)
                .map_err(|error| params.locate(error))?;
        }
        Ok(scenario)
    }

    fn read_knowledge(&mut self, params: &Params, supply: Supply) -> Result<(), Error> {
        self.knowledge = knowledge::read(params, supply)?;
        let is_static = self.gains.steps(limits::HORIZON) <= 1.0;
        self.knowledge
            .check_for(&self.radio, is_static, self.reach().max(self.horizon))
    }

    /// Refuses a horizon on which this many trials would give a battery the wrong life.
    pub(crate) fn check_life(&self, root: &Params, trials: u64) -> Result<(), Error> {
        self.battery.map_or(Ok(()), |it| {
            self.life().check(root, it, self.horizon, trials)
        })
    }

    fn life(&self) -> Life<'_> {
        Life {
            flows: &self.flows,
            radio: &self.radio,
            mean_gain: self.gains.mean(),
            span: self.span,
        }
    }

    pub(crate) fn is_drawn(&self) -> bool {
        self.flows.iter().any(Flow::is_drawn)
            || self.gains.is_drawn()
            || self.knowledge.gain_error_db() > 0.0
            || self.trials.is_some_and(|it| it > 1)
    }

    /// The length of stretches that are as good as independent, if the generators tell of one and a
    /// trial has several.
    fn stretch(&self) -> Option<Time> {
        let (knowledge, stages) = (&self.knowledge, self.radio.rests().stages());
        let delays = knowledge.gain_period() + knowledge.gain_delay() + knowledge.feedback_delay();
        let memory = (self
            .flows
            .iter()
            .map(Flow::memory)
            .chain([self.gains.memory()]))
        .chain(stages.iter().map(|it| Some(it.least_gap())))
        .try_fold(delays.as_secs(), |longest, secs| Some(longest.max(secs?)))?;
        let count = (self.horizon.as_secs() / (MEMORIES * memory)) as u64;
        (count > 1)
            .then(|| Time::from_nanos((self.horizon.as_nanos() as u64).div_ceil(count) as i64))
    }

    /// Traces with different trial numbers would be paired wrongly.
    fn count_trials(&self, traffic: &[Params], channel: &Params) -> Result<Option<u64>, Error> {
        let numbers = self
            .flows
            .iter()
            .map(Flow::trial_numbers)
            .chain([self.gains.trial_numbers()]);
        let mut numbered = numbers
            .zip(traffic.iter().chain([channel]))
            .filter(|it| !it.0.is_empty());
        let Some((first, _)) = numbered.next() else {
            return Ok(None);
        };
        for (own, params) in numbered {
            let lacks = |from: &[i64], other: &[i64]| {
                from.iter()
                    .copied()
                    .find(|it| other.binary_search(it).is_err())
            };
            if let Some(number) = lacks(first, own).or(lacks(own, first)) {
                return Err(params.error("trial", format!("trial number {number} has rows in only one of this trace and an earlier one")));
            }
        }
        Ok(Some(first.len() as u64))
    }

    fn placements(&mut self) -> Vec<&mut Placement> {
        self.flows
            .iter_mut()
            .filter_map(Flow::placement)
            .chain(self.gains.placement())
            .collect()
    }

    /// Just past the last arrival of the traces that neither repeat nor draw windows.
    fn own_horizon(&self) -> Option<Time> {
        self.flows.iter().filter_map(Flow::own_horizon).max()
    }

    /// Until the traces would repeat, or the whole run if their packets all come at one instant.
    fn own_period(&mut self) -> Time {
        let placements = self.flows.iter_mut().filter_map(Flow::placement);
        let end = placements.filter_map(|placement| placement.end()).max();
        end.unwrap_or_else(|| self.reach()).max(self.horizon)
    }

    /// A window of traffic lasts for the horizon, and one of the channel until the last deadline.
    fn fit_windows(&mut self, traffic: &[Params], channel: &Params) -> Result<(), Error> {
        let lengths = self
            .flows
            .iter()
            .map(|_| self.horizon)
            .chain([self.reach()])
            .collect::<Vec<_>>();
        let placements = self
            .flows
            .iter_mut()
            .map(Flow::placement)
            .chain([self.gains.placement()]);
        for ((placement, length), params) in
            placements.zip(lengths).zip(traffic.iter().chain([channel]))
        {
            placement
                .map_or(Ok(()), |placement| placement.fit_window(length))
                .map_err(|error| params.locate(error))?;
        }
        let blamed = traffic
            .iter()
            .find(|params| params.has("window"))
            .unwrap_or(channel);
        placement::share_windows(self.placements()).map_err(|error| blamed.locate(error))
    }

    fn check_limits(&self, traffic: &[Params], channel: &Params) -> Result<(), Error> {
        let (mut packets, mut bits) = (0.0, 0.0);
        for (flow, params) in self.flows.iter().zip(traffic) {
            packets += flow.expected_packets(self.horizon);
            bits += flow.expected_bits(self.horizon);
            if packets > limits::PACKETS as f64 {
                let key = ["rate", "period", "packets", "repeat"]
                    .into_iter()
                    .find(|key| params.has(key))
                    .unwrap_or("kind");
                let (count, most) = (words::precise(packets), limits::PACKETS);
                let message = format!(
                    "a trial would have about {count} packets, past the limit of {most}: shorten `horizon`, or change `{key}`"
                );
                return Err(params.error(key, message));
            }
            let frames = packets
                + self
                    .radio
                    .max_payload()
                    .map_or(0.0, |most| bits / most as f64);
            if bits + frames * self.radio.header() as f64 > limits::BITS as f64 {
                let or_header = if self.radio.header() > 0 {
                    " or `header`"
                } else {
                    ""
                };
                let message = format!(
                    "a trial would carry more than the limit of 2^53 bits: lower `size`{or_header}, or shorten `horizon`"
                );
                return Err(params.error("size", message));
            }
            flow.check(params, self.horizon)?;
        }
        check_epochs(self.expected_epochs()).map_err(|error| channel.locate(error))
    }

    fn expected_packets(&self) -> f64 {
        self.flows
            .iter()
            .map(|flow| flow.expected_packets(self.horizon))
            .sum()
    }

    /// How late a deadline can be.
    fn reach(&self) -> Time {
        self.flows
            .iter()
            .map(|flow| flow.reach(self.horizon))
            .max()
            .unwrap_or(self.horizon)
    }

    pub(crate) fn expected_epochs(&self) -> f64 {
        let end = self.reach().max(self.horizon);
        2.0 * self.expected_packets() + self.gains.steps(end) + self.knowledge.ticks(end)
    }

    pub(crate) fn size(&self) -> TrialSize {
        let sum = |of: fn(&Flow, Time) -> f64| {
            self.flows
                .iter()
                .map(|it| of(it, self.horizon))
                .sum::<f64>()
        };
        let (packets, end) = (self.expected_packets(), self.reach().max(self.horizon));
        let (gains, rate) = (
            self.gains.steps(end),
            self.radio.efficient_rate(self.gains.mean()),
        );
        TrialSize {
            packets,
            open_packets: sum(Flow::open_packets),
            gains,
            estimates: self.estimates(end),
            is_in_order: matches!(&self.flows[..], [flow] if flow.is_in_order()),
            blocks_a_packet: (sum(Flow::expected_bits) / packets + self.radio.header() as f64)
                / rate
                * gains
                / end.as_secs(),
        }
    }

    fn estimates(&self, end: Time) -> f64 {
        // Each is held with its time, in lists that grow by doubling.
        let each = if self.knowledge.has_estimates()
            || self.knowledge.is_blind_asleep(&self.radio, false)
        {
            4.0
        } else {
            0.0
        };
        each * self.gains.steps(end).max(self.knowledge.ticks(end))
    }

    pub(crate) fn horizon(&self) -> Time {
        self.horizon
    }

    pub(crate) fn radio(&self) -> &Radio {
        &self.radio
    }

    /// Trial number `trial`. It depends on nothing but this scenario and the two numbers.
    pub(crate) fn draw(&self, seed: u64, trial: u64) -> Result<Instance, Error> {
        if let Some(count) = self.trials.filter(|&count| trial >= count) {
            return Err(Error::input(format!(
                "the traces hold {}, counted from 0",
                words::count(count, "trial")
            )));
        }
        let trial = Trial {
            seed,
            number: trial,
        };
        let expected = self.expected_packets();
        let mut packets = Vec::with_capacity((expected + 4.0 * expected.sqrt()) as usize);
        for (index, flow) in (0..).zip(&self.flows) {
            flow.draw(index, self.horizon, trial, &mut packets)?;
        }
        if self.flows.len() > 1 {
            // The stable sort finds each flow's run, and only merges them.
            packets.sort_by_key(Packet::arrival_order);
        }
        let end = packets
            .iter()
            .map(Packet::deadline)
            .max()
            .unwrap_or(Time::ZERO);
        // Where the gains ended, a policy could tell that no more packets will come.
        let end = match self.knowledge.is_plain() {
            true => end,
            false => end.max(self.horizon).max(self.reach()),
        };
        check_epochs(self.gains.steps(end))?;
        let instance = Instance::new(
            self.radio.clone(),
            packets,
            self.gains.draw(end, self.horizon, trial)?,
        )?;
        let instance = instance
            .with_horizon(if self.ends_alone {
                Time::ZERO
            } else {
                self.horizon
            })
            .with_flows(self.flows.len())
            .with_stretch(self.stretch());
        let error_seed = match self.knowledge.gain_error_db() {
            0.0 => 0,
            _ => Purpose::new("knowledge", "errors")
                .stream(trial)
                .whole(0, u64::MAX),
        };
        Ok(instance
            .with_checked_knowledge(self.knowledge, error_seed)
            .with_trial(seed, trial.number))
    }

    pub(crate) fn briefing(&self) -> Result<Briefing, Error> {
        Ok(self
            .gains
            .briefing(self.radio.clone())?
            .with_knowledge(self.knowledge))
    }

    pub(crate) fn knowledge(&self) -> KnowledgeModel {
        self.knowledge
    }

    pub(crate) fn flow_names(&self) -> &[String] {
        &self.flow_names
    }

    pub(crate) fn battery(&self) -> Option<Battery> {
        self.battery
    }

    pub(crate) fn baseline(&self) -> Baseline {
        Baseline {
            sleep_power_w: self.radio.sleep_power(),
            period_s: self.life().period(self.horizon).0,
        }
    }

    /// What was understood, and what follows from it.
    pub(crate) fn facts(&self) -> Facts {
        let mut facts = Facts::default();
        self.flows
            .iter()
            .for_each(|flow| flow.describe(self.horizon, &mut facts));
        self.gains.describe(&mut facts);
        radio::describe(&self.radio, self.gains.mean(), &mut facts);
        knowledge::describe(&self.knowledge, &mut facts);
        if let Some(battery) = self.battery {
            facts.add("battery", words::precise_quantity(battery.capacity_j, "J"));
        }
        facts
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        self.flows
            .iter()
            .for_each(|flow| flow.warn(self.horizon, &mut warnings));
        self.gains.warn(self.reach(), &mut warnings);
        if self.radio.max_rate(self.gains.mean()) == 0.0 {
            warnings.push("no rate of the table is within reach at the mean gain, so the radio can seldom send".to_owned());
        }
        self.flows
            .iter()
            .for_each(|flow| warnings.extend(flow.too_urgent(&self.radio)));
        warnings
    }
}

fn check_epochs(epochs: f64) -> Result<(), Error> {
    if epochs <= limits::EPOCHS as f64 {
        return Ok(());
    }
    let (count, most) = (words::precise(epochs), limits::EPOCHS);
    Err(Error::invalid(
        "block",
        format!(
            "a trial would have about {count} epochs, past the limit of {most}: lengthen `block`, or shorten `horizon` or `delay`"
        ),
    ))
}
