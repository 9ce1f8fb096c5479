//! What a policy's designer knows before any trial.

use std::sync::Arc;

use super::{
    Channel, EnergyStore, Error, Instance, KnowledgeModel, Link, Packet, Radio, RestLimit, Time,
    limits,
};

/// The radio, and the statistics of a generated channel. It holds nothing of any one trial.
#[derive(Debug, Clone)]
pub struct Briefing {
    radio: Radio,
    block: Option<Time>,
    gains: Arc<[f64]>,
    correlation: f64,
    factors: Vec<GainFactor>,
    knowledge: KnowledgeModel,
    delays: Vec<Option<f64>>,
    rest_limit: RestLimit,
    draws: Option<Arc<dyn OwnDraws>>,
    /// For how many seconds the channel was watched, if its statistics were learnt.
    watched: Option<f64>,
    /// Each user's own, unless there is just a link. The channel above is then the first one's.
    users: Arc<[Arc<Self>]>,
    /// If the distance is drawn: the mean gain that these statistics are for.
    drawn_around: Option<f64>,
    store: Option<EnergyStore>,
}

/// Traffic and gains like a scenario's, which none of its trials shares.
pub(crate) trait OwnDraws: std::fmt::Debug + Send + Sync {
    /// Each user's packets and the horizon, cut short at about `most` packets. `None` for a trace.
    fn packets(&self, number: u64, most: usize) -> Option<(Vec<Vec<Packet>>, Time)>;

    /// `None` for a trace.
    fn channel(&self, user: usize, number: u64, end: Time) -> Option<Channel>;

    /// Puts `instance` on its store and a harvest, if it has those and that is no trace.
    fn supplied(&self, instance: Instance, _number: u64) -> Option<Instance> {
        Some(instance)
    }

    /// Whether the traffic or the channel is a trace.
    fn has_a_trace(&self) -> bool;

    /// Whether no packet tells of when the next comes.
    fn is_memoryless(&self) -> bool;
}

/// One of the independent factors whose product is the gain, such as fading or shadowing.
#[derive(Debug, Clone)]
pub struct GainFactor {
    values: Arc<[f64]>,
    correlation: f64,
    coherence_s: f64,
}

impl GainFactor {
    /// One that forgets at a steady pace.
    pub(crate) fn new(values: Arc<[f64]>, block: Time, correlation: f64) -> Self {
        let correlation = correlation.clamp(0.0, 1.0);
        let coherence_s = block.as_secs() / libm::log(correlation.recip());
        Self {
            values,
            correlation,
            coherence_s,
        }
    }

    pub(crate) fn with_coherence(self, coherence_s: f64) -> Self {
        Self {
            coherence_s,
            ..self
        }
    }

    /// Its distribution, as equally likely values in rising order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    getters! {
        /// Its correlation between neighbouring blocks, or 0 if that is negative. For shadowing,
        /// that of its logarithm.
        correlation: f64,
        /// The time in which its correlation falls to 1/e.
        coherence_s: f64,
    }
}

impl Briefing {
    /// For a channel of which nothing is known, such as a trace.
    pub fn new(radio: Radio) -> Self {
        Self {
            radio,
            block: None,
            gains: Arc::new([]),
            correlation: 0.0,
            factors: Vec::new(),
            knowledge: KnowledgeModel::default(),
            delays: Vec::new(),
            rest_limit: RestLimit::UNTOLD,
            draws: None,
            watched: None,
            users: Arc::new([]),
            drawn_around: None,
            store: None,
        }
    }

    /// For an instance that no campaign drew: its radio and its knowledge, and its gain if it has
    /// only one.
    pub fn of(instance: &Instance) -> Result<Self, Error> {
        let briefing = Self::new(instance.radio().clone())
            .with_knowledge(*instance.knowledge())
            .with_store(instance.energy_store().copied());
        let own = |link: &Link| match link.channel.gains() {
            &[gain] => briefing.clone().with_gain(gain).map(Arc::new),
            _ => Ok(Arc::new(briefing.clone())),
        };
        Ok(Self::of_users(
            instance.links().iter().map(own).collect::<Result<_, _>>()?,
        ))
    }

    /// From those of one user or more.
    pub(crate) fn of_users(users: Vec<Arc<Self>>) -> Self {
        match users.len() {
            1 => Self::clone(&users[0]),
            _ => Self::listing(users),
        }
    }

    /// The same for a config that has `users`, be it only one.
    pub(crate) fn listing(users: Vec<Arc<Self>>) -> Self {
        let first = Self::clone(&users[0]);
        Self {
            users: users.into(),
            ..first
        }
    }

    pub(crate) fn lists_users(&self) -> bool {
        !self.users.is_empty()
    }

    /// How many users the transmitter serves.
    pub fn users(&self) -> usize {
        self.users.len().max(1)
    }

    /// What is known of one user's link. Where its distance is drawn, the gains are those at the mean
    /// distance, and [`View::mean_gain`](crate::View::mean_gain) tells a trial's own.
    pub fn user(&self, user: usize) -> &Self {
        self.users.get(user).map_or(self, |it| it)
    }

    pub(crate) fn each_user(&self) -> impl Iterator<Item = &Self> {
        (0..self.users()).map(|it| self.user(it))
    }

    pub(crate) fn drawn_around(self, drawn_around: Option<f64>) -> Self {
        Self {
            drawn_around,
            ..self
        }
    }

    /// Whether a policy must meet each user anew in a trial: there are several, or their distance is drawn.
    pub(crate) fn has_users(&self) -> bool {
        self.users() > 1 || self.drawn_around.is_some()
    }

    /// What its gains are multiplied by for a user with this mean gain.
    pub(crate) fn scale_for(&self, mean_gain: f64) -> f64 {
        self.drawn_around.map_or(1.0, |it| mean_gain / it)
    }

    /// Tells of a gain that never changes.
    pub fn with_gain(self, gain: f64) -> Result<Self, Error> {
        Channel::constant(gain)?;
        Ok(Self {
            gains: Arc::new([gain]),
            block: None,
            correlation: 0.0,
            factors: Vec::new(),
            ..self
        })
    }

    /// Tells of fading blocks, whose `gains` are equally likely, and of the `correlation` between
    /// neighbouring ones.
    pub fn with_fading(
        self,
        block: Time,
        mut gains: Vec<f64>,
        correlation: f64,
    ) -> Result<Self, Error> {
        if !(-1.0..=1.0).contains(&correlation) {
            let message = format!("a correlation is from -1 to 1, not {correlation:?}");
            return Err(Error::input(message));
        }
        gains.sort_by(f64::total_cmp);
        let gains: Arc<[f64]> = Channel::blocks(block, gains)?.gains().into();
        Ok(Self {
            factors: vec![GainFactor::new(gains.clone(), block, correlation)],
            gains,
            block: Some(block),
            correlation,
            ..self
        })
    }

    pub(crate) fn with_factors(self, factors: Vec<GainFactor>) -> Self {
        Self { factors, ..self }
    }

    /// Tells of what the policy will be shown.
    pub fn with_knowledge(self, knowledge: KnowledgeModel) -> Self {
        Self { knowledge, ..self }
    }

    pub(crate) fn with_traffic(self, delays: Vec<Option<f64>>, rest_limit: RestLimit) -> Self {
        Self {
            delays,
            rest_limit,
            ..self
        }
    }

    pub(crate) fn with_store(self, store: Option<EnergyStore>) -> Self {
        Self { store, ..self }
    }

    /// The store, if the device runs on a harvest.
    pub fn energy_store(&self) -> Option<&EnergyStore> {
        self.store.as_ref()
    }

    pub(crate) fn with_draws(self, draws: Arc<dyn OwnDraws>) -> Self {
        Self {
            draws: Some(draws),
            ..self
        }
    }

    pub(crate) fn learnt_in(self, secs: f64) -> Self {
        Self {
            watched: Some(secs),
            ..self
        }
    }

    /// Each flow's mean delay in seconds, where the config sets one.
    pub fn delays(&self) -> &[Option<f64>] {
        &self.delays
    }

    /// A trial to rehearse on, of about `packets` packets at most. Each `number` gives another, and
    /// no campaign has any of them. `None` if the traffic or the channel is a trace.
    ///
    /// Run a policy on it with [`simulate`](crate::simulate).
    pub fn rehearsal(&self, number: u64, packets: usize) -> Option<Instance> {
        let draws = self.draws()?;
        let (packets, horizon) = draws.packets(number, packets)?;
        let end = packets
            .iter()
            .flatten()
            .map(Packet::deadline)
            .fold(horizon, Time::max);
        let link = |(user, packets)| {
            Instance::new(
                self.radio.clone(),
                packets,
                draws.channel(user, number, end)?,
            )
            .ok()
        };
        let links: Vec<_> = packets
            .into_iter()
            .enumerate()
            .map(link)
            .collect::<Option<_>>()?;
        let instance = Instance::of_users(&links)
            .ok()?
            .with_horizon(horizon)
            .with_rest_limit(self.rest_limit);
        draws.supplied(
            instance.with_checked_knowledge(self.knowledge, !number),
            number,
        )
    }

    pub(crate) fn draws(&self) -> Option<&Arc<dyn OwnDraws>> {
        self.draws.as_ref()
    }

    /// Whether there is nothing to rehearse on before a trial.
    pub(crate) fn has_a_trace(&self) -> bool {
        self.draws().is_none_or(|it| it.has_a_trace())
    }

    /// Whether what is sent for the known gain can be lost: that is an estimate, or can change
    /// during a frame.
    pub(crate) fn can_lose(&self) -> bool {
        let is_static = self
            .each_user()
            .all(|it| it.gains.len() == 1 && it.watched.is_none());
        self.knowledge.has_estimates() || (self.radio.sends_whole_frames() && !is_static)
    }

    pub(crate) fn watched(&self) -> Option<f64> {
        self.watched
    }

    /// The longest wake time of the states that a causal sender rests in, as far as that is told.
    pub(crate) fn longest_wake(&self) -> Time {
        self.rest_limit.told.min(self.radio.rests().longest_wake)
    }

    /// As if every gain were multiplied by `scale`.
    pub(crate) fn scaled(&self, scale: f64) -> Self {
        let scaled = |gains: &[f64]| gains.iter().map(|it| limits::clamped(it * scale)).collect();
        let mut briefing = Self {
            gains: scaled(&self.gains),
            ..self.clone()
        };
        if let Some(first) = briefing.factors.first_mut() {
            first.values = scaled(&first.values);
        }
        briefing
    }

    /// What the policy will be shown.
    pub fn knowledge(&self) -> &KnowledgeModel {
        &self.knowledge
    }

    /// Whether the radio learns the gain only while it is awake, or by a probe.
    pub fn is_blind_asleep(&self) -> bool {
        let is_static = self
            .each_user()
            .all(|it| it.gains.len() == 1 && it.block.is_none());
        self.knowledge.is_blind_asleep(&self.radio, is_static)
    }

    /// The radio.
    pub fn radio(&self) -> &Radio {
        &self.radio
    }

    /// How long a fading block lasts. `None` for a static channel or a trace.
    pub fn block(&self) -> Option<Time> {
        self.block
    }

    /// The gain's distribution, as equally likely values in rising order.
    ///
    /// A static channel has one, and a trace has none.
    pub fn gains(&self) -> &[f64] {
        &self.gains
    }

    /// The correlation between the gains of neighbouring blocks: 0 if they are independent.
    pub fn correlation(&self) -> f64 {
        self.correlation
    }

    /// The fading and then the shadowing, of those that the channel has. The first holds the mean
    /// gain, and `min_gain` applies to their product.
    pub fn factors(&self) -> &[GainFactor] {
        &self.factors
    }
}
