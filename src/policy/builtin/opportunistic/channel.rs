//! All that the policy believes about the channel: told where it is generated, learnt on a trace.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex};

use super::belief::{self, Belief, Guesses};
use super::fading::{FadingLaw, SlowLevel};
use super::habits::Terms;
use super::history::History;
use super::outlook::{Footing, Outlook};
use super::trend::Trend;
use super::waking::Waking;
use crate::model::{Briefing, KnowledgeModel, Radio, RestState, Time};
use crate::policy::View;
use crate::support::threads::lock;

/// It plans with at most this many of the gains that it is shown.
const MOST_SHOWN: usize = 64;

/// Statistics, and what has been worked out from them for each depth of rest. All the trials of a
/// sweep point share those that they are told.
struct Model {
    fading: Arc<FadingLaw>,
    outlooks: Mutex<BTreeMap<usize, Arc<Outlook>>>,
    wakings: Mutex<BTreeMap<(usize, i32), Arc<Waking>>>,
}

#[derive(Clone)]
struct Tracked {
    model: Arc<Model>,
    outlook: Option<(usize, Arc<Outlook>)>,
    slow: SlowLevel,
    /// At the latest estimate.
    belief: Belief,
}

impl Tracked {
    fn new(fading: FadingLaw) -> Self {
        let (slow, belief) = (SlowLevel::new(&fading), Belief::new(&fading.fine));
        Self {
            model: Arc::new(Model {
                fading: Arc::new(fading),
                outlooks: Mutex::default(),
                wakings: Mutex::default(),
            }),
            outlook: None,
            slow,
            belief,
        }
    }

    fn observe(&mut self, knowledge: &KnowledgeModel, is_blind: bool, measured: Time, gain: f64) {
        let (fading, error) = (&*self.model.fading, belief::error_variance(knowledge));
        let before = self.slow.log;
        self.slow.observe(fading, measured, gain, error);
        if knowledge.has_estimates() || is_blind {
            self.belief.move_to(fading, measured);
            // The belief is of the gain over the slow level, so a new level blurs it.
            let moved = self.slow.log - before;
            self.belief.forget(
                &fading.fine,
                libm::exp(-moved * moved / fading.fine.variance.max(1e-12)),
            );
            self.belief
                .measure(&fading.fine, libm::log(gain) - self.slow.log, error);
        }
    }
}

#[derive(Clone)]
pub(super) struct GainModel {
    knowledge: KnowledgeModel,
    is_blind_asleep: bool,
    /// That of a static channel.
    constant: Option<f64>,
    tracked: Option<Tracked>,
    history: Option<History>,
    trend: Trend,
    /// When the latest known gain began.
    since: Time,
    /// The gains that it assumed, each from a time, as far back as a failure may be reported.
    assumed: VecDeque<(Time, f64)>,
    /// When the latest failure began, and the gain that was too high then.
    failure: Option<(Time, f64)>,
    /// When it last made a sleeping radio measure.
    pub looked: Option<Time>,
}

/// What is known of the gain at one decision.
pub(super) struct Present {
    /// `None` if the gain that it is told is right.
    pub guesses: Option<Guesses>,
    /// Until when nothing more will be known. Never, if the gain is taken to stay.
    pub edge: Time,
    /// The seconds for which this gain outlasts that, if an estimate of it comes then.
    pub told_secs: f64,
    /// Whether the gain is sure to hold until then.
    pub is_sure: bool,
    /// The logs of the slow and the quick factor.
    pub logs: (f64, f64),
    /// What a measurement might show, if the gain may have changed since the last and none is on
    /// its way: falling logs of the quick factor, each with its chance.
    pub sights: Vec<(f64, f64)>,
}

/// The slices of the belief that a measurement is weighed over: each one's middle and width.
const SIGHTS: [(f64, f64); 5] = [
    (0.975, 0.05),
    (0.875, 0.15),
    (0.65, 0.3),
    (0.35, 0.3),
    (0.1, 0.2),
];

impl GainModel {
    pub(super) fn new(briefing: &Briefing, can_lose: bool) -> Self {
        let (knowledge, gains) = (*briefing.knowledge(), briefing.gains());
        let fading = FadingLaw::told(briefing, can_lose);
        Self {
            knowledge,
            is_blind_asleep: briefing.is_blind_asleep(),
            constant: gains.first().copied().filter(|_| fading.is_none()),
            tracked: fading.map(Tracked::new),
            history: gains.is_empty().then(History::default),
            trend: Trend::default(),
            since: Time::ZERO,
            assumed: VecDeque::new(),
            failure: None,
            looked: None,
        }
    }

    pub(super) fn observe(&mut self, view: &View<'_>) {
        for (time, gain) in view.gain_changes() {
            self.since = time - self.knowledge.gain_delay();
            self.trend.observe(gain);
            if let Some(history) = &mut self.history {
                history.observe(self.since, gain);
            }
            if let Some(tracked) = &mut self.tracked {
                tracked.observe(&self.knowledge, self.is_blind_asleep, self.since, gain);
            }
        }
        if let Some(history) = &mut self.history
            && let Some(fading) = history.lesson()
        {
            let tracked = self.tracked.insert(Tracked::new(fading));
            history.latest().for_each(|(time, gain)| {
                tracked.observe(&self.knowledge, self.is_blind_asleep, time, gain)
            });
        }
        let reported = view.now() - self.knowledge.feedback_delay();
        while self.assumed.get(1).is_some_and(|next| next.0 <= reported) {
            self.assumed.pop_front();
        }
        if view.failed_bits() > 0.0
            && let Some(&(_, gain)) = self.assumed.front()
        {
            self.failure = Some((reported, gain));
        }
    }

    pub(super) fn assume(&mut self, now: Time, gain: f64) {
        self.assumed.push_back((now, gain));
    }

    /// A static gain is known from the briefing, until a failure shows that to be wrong.
    pub(super) fn can_fail(&self) -> bool {
        self.knowledge.has_estimates() && (self.constant.is_none() || self.failure.is_some())
    }

    pub(super) fn fading(&self) -> Option<&FadingLaw> {
        self.tracked.as_ref().map(|it| &*it.model.fading)
    }

    /// The (seconds, gain) after the present gain that are shown, or else that its trend foretells
    /// within `secs`.
    pub(super) fn ahead(&self, view: &View<'_>, secs: f64) -> Vec<(f64, f64)> {
        let (fading, sight) = (self.fading(), view.now() + self.knowledge.gain_lookahead());
        if sight == view.now() {
            if self.trend.reach() == 0.0 {
                return Vec::new();
            }
            let paths = fading
                .zip(self.lag(view))
                .map(|(it, lag)| self.trend.path(it.block, lag, secs, it.floor));
            return paths.into_iter().flatten().collect();
        }
        let last_end = |since| {
            fading
                .filter(|it| it.is_regular)
                .map_or(sight, |it| it.edge(since, since))
        };
        let ends = view
            .gains_ahead()
            .skip(1)
            .map(|it| Some(it.0))
            .chain([None]);
        let shown = view
            .gains_ahead()
            .zip(ends)
            .take(MOST_SHOWN)
            .take_while(|((start, _), _)| (*start - view.now()).as_secs() < secs);
        shown
            .map(|((start, gain), end)| {
                (
                    (end.unwrap_or_else(|| last_end(start)) - start)
                        .as_secs()
                        .max(1e-9),
                    gain,
                )
            })
            .collect()
    }

    /// The blocks since the latest known gain, if it is told of every one.
    fn lag(&self, view: &View<'_>) -> Option<f64> {
        let (fading, knowledge) = (self.fading()?, &self.knowledge);
        let hears_all =
            fading.is_regular && !self.is_blind_asleep && knowledge.gain_period() <= fading.block;
        match knowledge.has_estimates() || self.is_blind_asleep {
            true => hears_all.then(|| fading.blocks_between(self.since, view.now())),
            false => Some(0.0),
        }
    }

    /// For a `radio` that rests at `depth`.
    pub(super) fn outlook(&mut self, radio: &Radio, depth: usize) -> Option<Arc<Outlook>> {
        let Tracked { model, outlook, .. } = self.tracked.as_mut()?;
        if outlook.as_ref().is_none_or(|it| it.0 != depth) {
            let new = || {
                Arc::new(Outlook::new(
                    radio.clone(),
                    model.fading.clone(),
                    &self.knowledge,
                ))
            };
            *outlook = Some((
                depth,
                lock(&model.outlooks)
                    .entry(depth)
                    .or_insert_with(new)
                    .clone(),
            ));
        }
        outlook.as_ref().map(|it| it.1.clone())
    }

    /// What waking adds to the latest outlook. Equal `terms.octave`s must mean equal terms.
    pub(super) fn waking(&self, terms: &Terms) -> Option<Arc<Waking>> {
        let Tracked { model, outlook, .. } = self.tracked.as_ref()?;
        let (key, new) = ((outlook.as_ref()?.0, terms.octave), || {
            Arc::new(Waking::new(*terms))
        });
        Some(lock(&model.wakings).entry(key).or_insert_with(new).clone())
    }

    /// Where the outlook stands after a block of this `gain`.
    pub(super) fn place_of(&self, outlook: &Outlook, gain: f64) -> Footing {
        let slow = self.tracked.as_ref().map_or(0.0, |it| it.slow.log);
        outlook.place((slow, libm::log(gain) - slow))
    }

    pub(super) fn present(&self, view: &View<'_>) -> Present {
        let (now, gain, is_true) = (view.now(), view.gain(), !self.knowledge.has_estimates());
        let is_exact = is_true && (!self.is_blind_asleep || view.state() == RestState::Idle);
        let Some(Tracked {
            model,
            slow,
            belief,
            ..
        }) = &self.tracked
        else {
            let guesses = match self.constant {
                _ if is_true => None,
                Some(gain) if self.failure.is_none() => Some(vec![(gain, 1.0)]),
                _ => Some(belief::wary_guesses(
                    self.failure
                        .filter(|it| it.0 >= self.since)
                        .map_or(gain, |it| gain.min(it.1 / 4.0)),
                )),
            };
            let edge = view.gains_ahead().next().map_or(Time::NEVER, |it| it.0);
            return Present {
                guesses,
                edge,
                told_secs: 0.0,
                // With no statistics, it counts on a gain for as long as that has held.
                is_sure: self.constant.is_some()
                    || view.waiting().next_back().is_none_or(|(it, _)| {
                        it.deadline() - now
                            <= (now - self.since).max(self.knowledge.gain_lookahead())
                    }),
                logs: (0.0, 0.0),
                sights: Vec::new(),
            };
        };
        let fading = &*model.fading;
        let edge = view.gains_ahead().next().map_or_else(
            || {
                fading
                    .edge(self.since, now)
                    .max(now + self.knowledge.gain_lookahead())
            },
            |it| it.0,
        );
        let measured = view.gain_age().map(|age| now - age);
        let is_fresh = is_exact || measured.is_some_and(|it| fading.blocks_between(it, now) == 0.0);
        if is_exact || (is_fresh && fading.is_regular && self.knowledge.gain_error_db() == 0.0) {
            return Present {
                guesses: None,
                edge,
                told_secs: 0.0,
                is_sure: fading.is_regular || edge <= now + self.knowledge.gain_lookahead(),
                logs: (slow.log, libm::log(gain) - slow.log),
                sights: Vec::new(),
            };
        }
        let mut belief = belief.clone();
        if let Some(measured) = measured.filter(|&it| it > self.since) {
            belief.move_to(fading, measured);
            belief.measure(&fading.fine, libm::log(gain) - slow.log, 0.0);
        }
        let failure = self.failure.filter(|it| {
            measured.is_none_or(|measured| fading.blocks_between(measured, it.0) >= 0.0)
        });
        if let Some((time, too_high)) = failure {
            belief.move_to(fading, time);
            belief.fail(&fading.fine, libm::log(too_high) - slow.log);
        }
        // Where changes keep to no timetable, it must allow for one that comes while it sends.
        belief.move_to(
            fading,
            if fading.is_regular {
                now
            } else {
                now + Time::from_nanos(fading.block.as_nanos() / 4)
            },
        );
        let has_just_failed = failure.is_some_and(|it| fading.blocks_between(it.0, now) < 1.0);
        let foretold = self
            .lag(view)
            .filter(|&lag| lag > 0.0)
            .and_then(|lag| self.trend.guesses(lag, fading.floor));
        let mut guesses = foretold
            .filter(|_| !has_just_failed)
            .unwrap_or_else(|| belief.guesses(fading, slow.log, view.radio()));
        // That allowance must not bring back the very gain that has just failed.
        if let Some((_, too_high)) = failure.filter(|_| has_just_failed && !fading.is_regular) {
            guesses.retain(|guess| guess.0 < too_high);
        }
        if let Some((_, too_high)) =
            failure.filter(|it| has_just_failed && guesses.iter().all(|guess| guess.0 >= it.1))
        {
            guesses = belief::wary_guesses(too_high / 4.0);
        }
        let next = self.next_estimate(view, fading).filter(|_| !is_fresh);
        let sights = match is_fresh || next.is_some() || !self.is_blind_asleep {
            true => Vec::new(),
            false => belief
                .quantiles(&fading.fine, &SIGHTS.map(|it| it.0))
                .into_iter()
                .zip(SIGHTS)
                .map(|(at, slice)| (at.0, slice.1))
                .collect(),
        };
        Present {
            guesses: Some(guesses),
            edge: next.map_or(edge, |it| it.min(edge)),
            told_secs: next
                .filter(|&it| {
                    fading.is_regular
                        && fading.blocks_between(it - self.knowledge.gain_delay(), now) == 0.0
                })
                .map_or(0.0, |it| (edge - it).as_secs().max(0.0)),
            is_sure: fading.is_regular,
            logs: (slow.log, belief.mean_log(&fading.fine)),
            sights,
        }
    }

    /// When an estimate is sure to come.
    fn next_estimate(&self, view: &View<'_>, fading: &FadingLaw) -> Option<Time> {
        let (now, delay) = (view.now(), self.knowledge.gain_delay());
        let asked = self.looked.map(|it| it + delay).filter(|&it| it > now);
        let period = Some(self.knowledge.gain_period())
            .filter(|&it| it > Time::ZERO)
            .or(fading.is_regular.then_some(fading.block));
        let listens = !self.is_blind_asleep || view.state() == RestState::Idle;
        let due = period.map(|it| {
            now + it - Time::from_nanos((now - delay).as_nanos().rem_euclid(it.as_nanos()))
        });
        asked.or(due.filter(|_| listens))
    }
}
