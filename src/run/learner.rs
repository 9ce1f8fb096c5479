//! Rehearsal on a trace, whose future may not be seen: on what has been observed so far.

use std::collections::VecDeque;
use std::sync::Arc;

use super::audition::{Allowance, Rounds};
use crate::model::{Briefing, Channel, Error, OwnDraws, Packet, Time, limits, moments_of_logs};
use crate::policy::rehearsal::Repertoire;
use crate::policy::{Action, Policy, View};

/// So many of the latest packets and gains are kept.
const KEPT: usize = 4_096;

/// Fewer packets and gains than this are nothing to go by.
const FIRST_LESSON: usize = 4;

/// No gain is taken to last longer than so many usual ones.
const LONGEST_STEP: f64 = 64.0;

/// The gains stand for their distribution as this many equally likely values.
const QUANTILES: usize = 128;

/// Noisy estimates never prove that the gain is constant: this share of their variance is its own.
const LEAST_TRUE_SHARE: f64 = 0.1;

/// A rehearsal may take as long as `online` would for this many packets for each one seen.
const EFFORT: f64 = 600.0;

/// Every trial pays for its own, so none takes over a twentieth of a second or so.
const MOST_DECISIONS: f64 = 4e5;

type SeenGains = VecDeque<(Time, f64)>;

/// It starts as its repertoire's default, and chooses anew whenever its age has doubled, and it has
/// seen half as much again.
pub(super) struct Learner {
    repertoire: Arc<dyn Repertoire>,
    briefing: Briefing,
    policy: Box<dyn Policy>,
    asks_when_empty: bool,
    /// Each with its user.
    packets: VecDeque<(Packet, usize)>,
    /// For each user: its last arrival, and its gains.
    users: Vec<(Option<Time>, SeenGains)>,
    /// When it was first asked, and when it last rehearsed.
    born: Option<Time>,
    rehearsed: Time,
    /// How many packets and gains it has seen, now and at its last rehearsal.
    seen: (usize, usize),
}

/// What was observed, over and over, in place of whatever is a trace.
#[derive(Debug)]
struct Observed {
    told: Option<Arc<dyn OwnDraws>>,
    packets: Vec<(Packet, usize)>,
    /// The time after which the packets come again.
    period: Time,
    /// Each user's.
    steps: Vec<Vec<HeldGain>>,
}

/// A gain, and how long it lasted.
type HeldGain = (Time, f64);

impl Learner {
    pub(super) fn new(
        repertoire: Arc<dyn Repertoire>,
        briefing: Briefing,
        policy: Box<dyn Policy>,
    ) -> Self {
        Self {
            repertoire,
            users: vec![Default::default(); briefing.users()],
            briefing,
            asks_when_empty: policy.asks_when_empty(),
            policy,
            packets: VecDeque::new(),

            born: None,
            rehearsed: Time::ZERO,
            seen: (0, 0),
        }
    }

    fn observe(&mut self, view: &View<'_>) {
        let (user, Some((latest, gains))) =
            (view.user_number(), self.users.get_mut(view.user_number()))
        else {
            return;
        };
        let before = self.packets.len() + gains.len();
        // It may be asked twice at an instant.
        let arrived = view
            .arrived()
            .iter()
            .filter(|it| Some(it.arrival()) > *latest);
        self.packets.extend(arrived.map(|&it| (it, user)));
        *latest = view.arrived().last().map(Packet::arrival).or(*latest);
        let latest = gains.back().map(|it| it.0);
        gains.extend(view.gain_changes().filter(|it| Some(it.0) > latest));
        self.seen.0 += self.packets.len() + gains.len() - before;
        self.packets
            .drain(..self.packets.len().saturating_sub(KEPT));
        gains.drain(..gains.len().saturating_sub(KEPT));
    }

    /// The gains with their own lengths, since a policy would come to count on even ones. A blind
    /// radio knows nothing of its sleep, so that is left out.
    fn steps(&self, view: &View<'_>) -> Vec<HeldGain> {
        let gains = &self.users[view.user_number()].1;
        let pairs = gains.iter().zip(gains.iter().skip(1));
        let mut steps: Vec<HeldGain> = pairs.map(|(it, next)| (next.0 - it.0, it.1)).collect();
        let (share, most) = match self.briefing.is_blind_asleep() {
            true => (4, 1.0),
            false => (2, LONGEST_STEP),
        };
        let (Some(usual), Some(last)) = (length_at(&steps, share), gains.back()) else {
            return vec![(Time::NEVER, view.gain())];
        };
        steps.push(((view.now() - last.0).max(usual), last.1));
        let (knowledge, longest) = (self.briefing.knowledge(), most * usual.as_secs());
        for it in &mut steps {
            it.0 = it.0.min(Time::from_secs(longest));
        }
        let steps = without_errors(steps, knowledge.log_error());
        match knowledge.gain_period().as_secs() {
            0.0 => steps,
            period => between_measurements(&steps, usual.as_secs() < 1.5 * period),
        }
    }

    fn rehearse(&mut self, view: &View<'_>) -> Result<(), Error> {
        let steps: Vec<_> = (0..self.users.len())
            .map(|it| self.steps(&view.user(it)))
            .collect();
        let learnt = |(user, it): (usize, &Briefing)| {
            let watched = self.users[user]
                .1
                .front()
                .map_or(Time::ZERO, |it| view.now() - it.0);
            Ok(Arc::new(match it.gains() {
                [] => with_statistics(it.clone(), &steps[user])?.learnt_in(watched.as_secs()),
                _ => it.clone(),
            }))
        };
        let briefing = Briefing::of_users(
            self.briefing
                .each_user()
                .enumerate()
                .map(learnt)
                .collect::<Result<_, Error>>()?,
        );
        let packets = self.packets.make_contiguous();
        packets.sort_by_key(|it| it.0.arrival());
        let (first, count) = (packets[0].0.arrival(), packets.len());
        let last = packets[count - 1].0;
        let gaps = packets
            .windows(2)
            .filter(|it| it[0].0.arrival() < it[1].0.arrival());
        // What came once may come again, but no sooner than it falls due.
        let period = match gaps.count() as i64 {
            0 => view.now().max(last.deadline()) - first,
            gaps => {
                (last.arrival() - first)
                    + Time::from_nanos((last.arrival() - first).as_nanos() / gaps)
            }
        };
        let briefing = briefing.with_draws(Arc::new(Observed {
            told: self.briefing.draws().cloned(),
            packets: self
                .packets
                .iter()
                .map(|it| (it.0.moved(Time::ZERO - first), it.1))
                .collect(),
            period,
            steps,
        }));
        let scale = Allowance {
            round: (count / 4).clamp(8, Allowance::FULL.round),
            packets: EFFORT * count.max(32) as f64,
            decisions: MOST_DECISIONS,
        };
        let chosen = self
            .repertoire
            .choose(&briefing, &mut Rounds::new(&briefing, scale))?;

        let chosen = (chosen.fresh)();
        if chosen.asks_when_empty() == self.asks_when_empty {
            self.policy = chosen;
        }
        Ok(())
    }
}

/// The length that one in `share` of the steps stay below.
fn length_at(steps: &[HeldGain], share: usize) -> Option<Time> {
    let mut lengths: Vec<Time> = steps.iter().map(|it| it.0).collect();
    lengths.sort();
    lengths.get(lengths.len() / share).copied()
}

fn is_constant(steps: &[HeldGain]) -> bool {
    steps.iter().all(|it| it.1 == steps[0].1)
}

/// Narrows the gains by the share of their spread that is due to an `error` in their logs.
fn without_errors(mut steps: Vec<HeldGain>, error: f64) -> Vec<HeldGain> {
    if error > 0.0 {
        let gains: Vec<f64> = steps.iter().map(|it| it.1).collect();
        let (mean, variance) = moments_of_logs(&gains);
        let kept = (1.0 - error * error / variance)
            .max(LEAST_TRUE_SHARE)
            .sqrt();
        for it in &mut steps {
            it.1 = libm::exp(mean + kept * (libm::log(it.1) - mean));
        }
    }
    steps
}

/// Gains that are measured now and then change out of step with the measurements. If each
/// measurement `differs`, they have changed unseen too: it takes each to have gone to the next in
/// three steps.
fn between_measurements(steps: &[HeldGain], differs: bool) -> Vec<HeldGain> {
    let parts = if differs { 3 } else { 1 };
    let pairs = steps.iter().zip(steps.iter().cycle().skip(1));
    // A bridge that only went straight would hide the fades that came and passed.
    let detours = pairs
        .clone()
        .cycle()
        .skip(steps.len() / 2)
        .map(|(from, to)| (to.1 / from.1).sqrt());
    let filled = pairs
        .zip(detours)
        .flat_map(|((&(length, from), to), detour)| {
            let on_the_way = |share: f64, detour: f64| {
                limits::clamped(from * libm::pow(to.1 / from, share) * detour)
            };
            let length = Time::from_secs(0.97 * length.as_secs() / parts as f64).max(Time::TICK);
            [
                from,
                on_the_way(1.0 / 3.0, detour),
                on_the_way(2.0 / 3.0, detour.recip()),
            ]
            .map(|gain| (length, gain))
            .into_iter()
            .take(parts)
        });
    filled.collect()
}

/// They are those of blocks of the usual length. The correlation is from the mean square of the
/// changes, which a short history does not bias towards forgetting.
fn with_statistics(briefing: Briefing, observed: &[HeldGain]) -> Result<Briefing, Error> {
    let Some(block) = length_at(observed, 2).filter(|_| !is_constant(observed)) else {
        return briefing.with_gain(observed[0].1);
    };
    let blocks = |&(length, gain): &HeldGain| {
        let count = (length.as_secs() / block.as_secs()).round();
        std::iter::repeat_n(gain, count.clamp(1.0, LONGEST_STEP) as usize)
    };
    let gains: &[f64] = &observed.iter().flat_map(blocks).collect::<Vec<_>>();
    let (count, steps) = (
        gains.len(),
        gains.windows(2).map(|it| libm::log(it[1] / it[0])),
    );
    let changes = steps.map(|it| it * it).sum::<f64>() / count as f64;
    let (mut sorted, slices) = (gains.to_vec(), count.min(QUANTILES));
    sorted.sort_by(f64::total_cmp);
    let quantiles = (0..slices).map(|it| sorted[(2 * it + 1) * count / (2 * slices)]);
    briefing.with_fading(
        block,
        quantiles.collect(),
        (1.0 - 0.5 * changes / moments_of_logs(gains).1).max(0.0),
    )
}

impl Policy for Learner {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        view.changed_users()
            .iter()
            .for_each(|&it| self.observe(&view.user(it)));
        let (now, born) = (view.now(), *self.born.get_or_insert(view.now()));
        let has_enough =
            !self.packets.is_empty() && self.seen.0 >= FIRST_LESSON.max(self.seen.1 * 3 / 2);
        if has_enough && now > born && now - self.rehearsed >= self.rehearsed - born {
            (self.rehearsed, self.seen.1) = (now, self.seen.0);
            self.rehearse(view)?;
        }
        self.policy.decide(view)
    }

    fn asks_when_empty(&self) -> bool {
        self.asks_when_empty
    }
}

/// A place among `count`, such that those of successive numbers spread evenly.
fn spread(number: u64, count: usize) -> usize {
    ((number as f64 * 0.618_034).fract() * count as f64) as usize
}

impl OwnDraws for Observed {
    fn packets(&self, number: u64, most: usize) -> Option<(Vec<Vec<Packet>>, Time)> {
        if let Some(told) = self.told.as_ref().and_then(|it| it.packets(number, most)) {
            return Some(told);
        }
        let (count, first) = (self.packets.len(), spread(number, self.packets.len()));
        let packet = |place: usize| {
            let laps = self.period.as_nanos().checked_mul((place / count) as i64)?;
            let shift = Time::from_nanos(laps) - self.packets[first].0.arrival();
            let (it, user) = self.packets[place % count];
            (it.deadline() + shift < limits::HORIZON).then(|| (it.moved(shift), user))
        };
        let mut packets = vec![Vec::new(); self.steps.len()];
        (first..first + most)
            .map_while(packet)
            .for_each(|(it, user)| packets[user].push(it));
        Some((
            packets,
            packet(first + most).map_or(Time::ZERO, |it| it.0.arrival()),
        ))
    }

    fn channel(&self, user: usize, number: u64, end: Time) -> Option<Channel> {
        if let Some(told) = self
            .told
            .as_ref()
            .and_then(|it| it.channel(user, number, end))
        {
            return Some(told);
        }
        let steps = &self.steps[user];
        if is_constant(steps) {
            return Channel::constant(steps[0].1).ok();
        }
        let steps = steps
            .iter()
            .cycle()
            .skip(spread(!number % 1_000_003, steps.len()));
        let timed = steps.scan(Time::ZERO, |next, &(length, gain)| {
            let start = std::mem::replace(next, *next + length);
            (start <= end).then_some((start, gain))
        });
        Channel::steps(timed).ok()
    }

    fn has_a_trace(&self) -> bool {
        false
    }

    fn is_memoryless(&self) -> bool {
        false
    }
}
