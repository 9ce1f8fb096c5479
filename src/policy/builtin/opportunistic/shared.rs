//! Its own rule for several users: serve the one whose bits are cheapest now against later.
//!
//! A user's level is the least at which a share of the radio's time would meet its deadlines, with
//! its gain now and the gains that it can expect. The user who earns most at its level is served.

use std::sync::Arc;

use super::super::guard::{TRIED_DB, scale_of};
use super::super::sharing::{Gathering, Member, PerUser, Roster, Rule, ruled};
use super::offer::Offer;
use crate::model::{Briefing, Error, Radio, RestState, Time};
use crate::policy::rehearsal::{Contender, Dial, Effort, in_words};
use crate::policy::{Action, View};

/// So many gains stand for a user's distribution.
const GAINS: usize = 24;

/// The expected rate is tabulated at so many levels, whose logs are this far apart.
const LEVELS: (usize, f64) = (48, 0.25);

/// Users who compete for a block are weighed again this often in it.
const TURNS: f64 = 4.0;

/// A step is this share of the time left at least, where nobody tells it of each block.
const SHORTEST_STEP: f64 = 1.0 / 64.0;

/// Under this share of a backlog is not worth a turn.
const CRUMB: f64 = 0.02;

/// No wait may multiply by more than this the rate that a user needs, or its usual one.
const HURRIED: f64 = 2.0;

const HALVINGS: usize = 9;

#[derive(Clone, Copy)]
pub(super) struct SharedTuning {
    /// The share of the radio's time that a user counts on.
    share: f64,
    /// How much dearer, as a log, a bit may be now if that spares a wake-up.
    hurry: f64,
    /// The share of a delay that it sleeps through, to gather data.
    patience: f64,
    margin: f64,
}

impl SharedTuning {
    pub(super) fn first(briefing: &Briefing, margin: f64) -> Self {
        let costs = briefing.radio().rests().is_costly;
        Self {
            share: 0.45,
            hurry: if costs { 0.7 } else { 0.0 },
            patience: if briefing.is_blind_asleep() { 0.5 } else { 0.0 },
            margin,
        }
    }

    pub(super) fn dials(briefing: &Briefing) -> Vec<Dial<Self>> {
        let (radio, fades) = (
            briefing.radio(),
            briefing.each_user().any(|it| it.block().is_some()),
        );
        let dial = |matters: bool, name, values: &[f64], of| {
            matters.then(|| Dial {
                name,
                values: values.to_vec(),
                of,
            })
        };
        let dials = [
            dial(
                radio.gains_by_gathering(),
                "patience",
                &[0.0, 0.25, 0.5, 0.7, 0.85, 1.0],
                |it: &mut Self| &mut it.patience,
            ),
            dial(
                fades,
                "share",
                &[0.02, 0.06, 0.12, 0.2, 0.3, 0.45, 0.65, 0.9],
                |it| &mut it.share,
            ),
            dial(
                fades && radio.rests().is_costly,
                "hurry",
                &[0.0, 0.3, 0.7, 1.5, 3.0, 30.0],
                |it| &mut it.hurry,
            ),
            dial(briefing.can_lose(), "margin", &TRIED_DB, |it| {
                &mut it.margin
            }),
        ];
        dials.into_iter().flatten().collect()
    }

    pub(super) fn contender(self, briefing: &Briefing) -> Contender {
        let (scale, fluid) = (scale_of(self.margin), Arc::new(briefing.radio().as_fluid()));
        let radio = fluid.clone();
        let rule = SharedRule {
            settings: self,
            outlooks: PerUser::new(briefing, scale, move |it| UserOutlook::of(it, &radio)),
            gathering: Gathering::new(briefing, scale),
            is_told_each_block: !briefing.is_blind_asleep()
                && !briefing.knowledge().has_estimates(),
            fluid,
        };
        let words = in_words(self, &Self::dials(briefing));
        Contender::new(ruled(rule, briefing, scale), words, Effort([2.0, 0.2, 0.0]))
    }
}

/// What one user's later blocks will carry.
#[derive(Clone)]
struct UserOutlook {
    block: Time,
    /// The seconds for which a gain is as good as the same.
    coherence: f64,
    usual_gain: f64,
    /// The first level's log, and the mean rate at each.
    least: f64,
    rates: Vec<f64>,
}

impl UserOutlook {
    /// `None` where the gain never changes, or nothing is known of it.
    fn of(briefing: &Briefing, radio: &Radio) -> Option<Self> {
        let (block, gains) = (briefing.block()?, briefing.gains());
        let offers = Vec::from_iter(
            (0..GAINS).map(|it| Offer::new(radio, gains[(2 * it + 1) * gains.len() / (2 * GAINS)])),
        );
        let least = Some(offers[GAINS - 1].least).filter(|it| it.is_finite())?;
        let rate = |step: usize| {
            offers
                .iter()
                .map(|it| it.rate_at(radio, least + LEVELS.1 * step as f64))
                .sum::<f64>()
                / GAINS as f64
        };
        Some(Self {
            block,
            coherence: briefing
                .factors()
                .iter()
                .map(|it| it.coherence_s())
                .reduce(f64::min)?,
            usual_gain: gains[gains.len() / 2],
            least,
            rates: (0..LEVELS.0).map(rate).collect(),
        })
    }

    fn rate(&self, level: f64) -> f64 {
        let place = (level - self.least) / LEVELS.1;
        let low = (place.max(0.0) as usize).min(LEVELS.0 - 2);
        let between =
            self.rates[low] + (place - low as f64) * (self.rates[low + 1] - self.rates[low]);
        if place < 0.0 { 0.0 } else { between }
    }
}

#[derive(Clone)]
struct SharedRule {
    settings: SharedTuning,
    /// What bits are priced on.
    fluid: Arc<Radio>,
    outlooks: PerUser<Option<UserOutlook>>,
    gathering: Gathering,
    is_told_each_block: bool,
}

/// What one user would do until its gain changes.
struct Bid {
    edge: Time,
    /// What is due by this time has no later chance.
    urgent: Time,
    /// The watts that it would earn, its rate, and the bits that it wants sent.
    wish: Option<(f64, f64, f64)>,
}

impl SharedRule {
    fn bid(&mut self, member: &Member, queue: f64) -> Bid {
        let (view, radio, SharedTuning { share, hurry, .. }) =
            (&member.view, &*self.fluid, self.settings);
        let (now, first) = (
            view.now(),
            view.waiting()
                .next()
                .map_or(view.now(), |it| it.0.deadline()),
        );
        let Some(outlook) = self.outlooks.of(view) else {
            return Bid {
                edge: Time::NEVER,
                urgent: Time::NEVER,
                wish: None,
            };
        };
        let mut edge = now.next_multiple(outlook.block);
        if !self.is_told_each_block {
            edge = edge.max(now + Time::from_secs(SHORTEST_STEP * (first - now).as_secs()));
        }
        let (start, waking) = (view.ready_at(), view.slowest_waking());
        let held = edge
            .max(now + Time::from_secs((outlook.coherence / 2.0).min(1e9)))
            .max(start);
        let is_safe = self
            .gathering
            .allows(view, (edge - now + waking).as_secs() + queue);
        // A deadline just after the edge is as good as before it: what is left could need any power.
        let hurried = HURRIED
            * view
                .required_rate()
                .max(radio.efficient_rate(outlook.usual_gain));
        let is_pressed = view.slack(hurried) < (edge - now + waking).as_secs() + queue;
        let urgent = match is_safe {
            true if is_pressed => first.max(held + waking),
            true => held + waking,
            false => Time::NEVER,
        };
        let is_stale = view
            .gain_age()
            .is_none_or(|it| it.as_secs() > outlook.block.as_secs().max(outlook.coherence));
        let offer = Offer::new(
            radio,
            if is_stale && view.state() != RestState::Idle {
                outlook.usual_gain
            } else {
                view.gain()
            },
        );
        // The bits that later blocks would leave at a level.
        let left = |level: f64| {
            let rate = share * outlook.rate(level);
            view.max_over_deadlines(|deadline, due| {
                due - rate * (deadline - held - waking).as_secs().max(0.0)
            })
        };
        let bits = left(
            offer.least
                - if view.state() == RestState::Idle {
                    hurry
                } else {
                    0.0
                },
        );
        if member.top == 0.0 || !(offer.least.is_finite() && bits > CRUMB * member.backlog) {
            return Bid {
                edge,
                urgent,
                wish: None,
            };
        }
        let (mut low, mut high, secs) = (
            offer.least,
            offer.least + LEVELS.0 as f64 * LEVELS.1,
            (held - start).as_secs(),
        );
        for _ in 0..HALVINGS {
            let level = low.midpoint(high);
            *(if left(level) > share.sqrt() * secs * offer.rate_at(radio, level) {
                &mut low
            } else {
                &mut high
            }) = level;
        }
        let rate = offer.rate_at(radio, low).max(offer.efficient);
        let profit = (libm::exp(low) * rate - radio.draw_at(rate, offer.gain)).max(0.0);
        Bid {
            edge,
            urgent,
            wish: (rate > 0.0).then_some((profit, rate, bits)),
        }
    }
}

impl Rule for SharedRule {
    fn observe(&mut self, view: &View<'_>) {
        self.gathering.observe(view);
    }

    fn choose(&mut self, roster: &mut Roster<'_>) -> Result<Action, Error> {
        let (now, patience) = (roster.view.now(), self.settings.patience);
        if patience > 0.0
            && let Some(wait) = self.gathering.gather(roster, 1.0 - patience)
        {
            return Ok(wait);
        }
        let bids: Vec<Bid> = roster
            .members
            .iter()
            .zip(Gathering::queues(roster))
            .map(|(it, queue)| self.bid(it, queue))
            .collect();
        let edge = bids.iter().map(|it| it.edge).min().unwrap_or(Time::NEVER);
        let wishes = || {
            bids.iter()
                .enumerate()
                .filter_map(|(member, it)| Some((member, it.wish?)))
        };
        let due = |member: usize| {
            roster.members[member]
                .view
                .waiting()
                .next()
                .map(|it| it.0.deadline())
        };
        let best = wishes().max_by(|a, b| a.1.0.total_cmp(&b.1.0).then(due(b.0).cmp(&due(a.0))));
        let action = if roster.keep_until(&Vec::from_iter(bids.iter().map(|it| it.urgent))) {
            // Its time is worth what the others would earn in it.
            let is_lax = |member: usize| {
                roster.members[member]
                    .view
                    .waiting()
                    .next_back()
                    .is_some_and(|it| it.0.deadline() > bids[member].urgent)
            };
            let price = wishes()
                .filter(|it| is_lax(it.0))
                .map(|it| it.1.0)
                .fold(0.0, f64::max);
            roster.serve(price)
        } else if let Some((member, (_, rate, bits))) = best {
            let it = &roster.members[member];
            let turn = self
                .outlooks
                .of(&it.view)
                .as_ref()
                .filter(|_| wishes().count() > 1);
            let bits = turn.map_or(bits, |it| bits.min(rate * it.block.as_secs() / TURNS));
            roster.for_bits(it, Action::send(rate).for_user(it.view.user_number()), bits)
        } else if roster.members.iter().all(|it| it.top == 0.0) {
            return Ok(roster.serve(0.0));
        } else {
            Action::sleep()
        };
        Ok(action.review_by(edge.max(now + Time::TICK)))
    }
}
