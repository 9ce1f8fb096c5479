//! What the channel may carry from here on: at best, and all but surely.
//!
//! A gain is placed by its normal score, and scores are taken to forget each other exponentially.
//! The statistics are the briefing's, or on a trace those of the gains seen so far.

use super::super::scores::{SCORES, Scores, place_of};
use crate::model::{Briefing, Radio, Time, limits, moments_of_logs};
use crate::policy::View;
use crate::support::normal::chance_below;

/// The score that is passed with a chance of 1%.
const LUCKY: f64 = 2.326;

/// The score below which 0.1% lie.
const RARE: f64 = -3.09;

/// The log of the odds, 1,000, against a wait that ends too late.
const SURE: f64 = 6.908;

/// Five scores and weights that stand for a normal law, by Gauss and Hermite.
const NORMAL: [(f64, f64); 5] = [
    (-2.857, 0.01126),
    (-1.3556, 0.22208),
    (0.0, 0.53332),
    (1.3556, 0.22208),
    (2.857, 0.01126),
];

/// A trace may fall this far below the worst gain seen, as one that fades away does.
const UNSEEN_FALL: f64 = 8.0;

/// The rate that a policy can reach at a gain.
pub(super) type Pace = fn(&Radio, f64) -> f64;

#[derive(Clone)]
pub(super) struct Prospects {
    pace: Pace,
    /// `None` until a trace has shown a gain.
    odds: Option<Box<Odds>>,
    history: Option<LogMoments>,
    gain_error: f64,
    gain_lookahead: Time,
    /// The seconds that the briefing's statistics rest on.
    watched: f64,
}

#[derive(Clone)]
struct Odds {
    gains: Scores,
    rates: [f64; SCORES],
    /// The variance of the gain's log.
    variance: f64,
    /// The seconds for which a gain holds, and whether gains change only at multiples of that.
    block: (f64, bool),
    /// Each factor's share of the variance, and the least and the most seconds in which its
    /// correlation may fall to 1/e.
    memories: Vec<(f64, f64, f64)>,
    /// A rate that all but a thousandth of the gains allow.
    sure_rate: f64,
}

/// Of the logs of a trace's gains.
#[derive(Clone, Default)]
struct LogMoments {
    count: f64,
    sum: f64,
    squares: f64,
    squared_steps: f64,
    range: (f64, f64),
    first: Time,
    last: (Time, f64),
    shortest: Option<Time>,
    /// The count, and the width of the range, when the odds were last worked out.
    learnt_at: (f64, f64),
}

impl Prospects {
    pub(super) fn new(briefing: &Briefing, pace: Pace) -> Self {
        let (gains, knowledge) = (briefing.gains(), briefing.knowledge());
        Self {
            pace,
            odds: (!gains.is_empty()).then(|| Box::new(Odds::told(briefing, pace))),
            history: gains.is_empty().then(LogMoments::default),
            gain_error: knowledge.log_error(),
            gain_lookahead: knowledge.gain_lookahead(),
            watched: briefing.watched().unwrap_or(f64::INFINITY),
        }
    }

    pub(super) fn is_learning(&self) -> bool {
        self.history.is_some()
    }

    /// It may be shown the same view twice.
    #[inline]
    pub(super) fn observe(&mut self, view: &View<'_>) {
        let Some(history) = &mut self.history else {
            return;
        };
        view.gain_changes()
            .for_each(|(time, gain)| history.add(time, libm::log(gain)));
        // A radio that has yet to wake knows the trace's first gain.
        if history.count == 0.0 {
            history.add(view.now(), libm::log(view.gain()));
        }
        let width = history.range.1 - history.range.0;
        if history.count > 1.25 * history.learnt_at.0 || width > history.learnt_at.1 {
            history.learnt_at = (history.count, width);
            self.odds = Some(Box::new(history.odds(view.radio(), self.pace)));
        }
    }

    /// For how long a trace has been watched. Statistics that are told are as good as for ever.
    pub(super) fn watched_secs(&self, now: Time) -> f64 {
        self.history
            .as_ref()
            .map_or(self.watched, |it| match it.count {
                0.0 => 0.0,
                _ => (now - it.first).as_secs(),
            })
    }

    /// When a gain that holds `now` has had a fair chance to change, if that is known.
    pub(super) fn next_change(&self, now: Time) -> Option<Time> {
        let (secs, is_regular) = self.odds.as_ref()?.block;
        let block = Time::from_secs(secs.min(limits::HORIZON.as_secs())).max(Time::TICK);
        secs.is_finite().then(|| match is_regular {
            true => now.next_multiple(block),
            false => now + block,
        })
    }

    /// The bits that can be sent from `start` until `end` with a chance of about 1%.
    pub(super) fn at_best(&self, view: &View<'_>, start: Time, end: Time) -> f64 {
        let Some(odds) = &self.odds else {
            return f64::INFINITY;
        };
        // The gains that are known, and until when.
        let (now, measured) = (view.now(), view.gain_age().map(|age| view.now() - age));
        let is_exact = self.gain_error == 0.0;
        let held = match measured.filter(|_| is_exact) {
            Some(time) if odds.block.1 => self.next_change(time).unwrap_or(now),
            _ => now,
        };
        let shown = view.gains_ahead().take_while(|it| it.0 < end);
        let mut known = held.max(now + self.gain_lookahead);
        let (mut bits, mut from, mut gain) = (0.0, start, view.gain());
        for (time, next) in shown {
            bits += (self.pace)(view.radio(), gain) * (time - from).as_secs().max(0.0);
            (from, gain) = (from.max(time), next);
        }
        known = known.clamp(from, end.max(from));
        bits += (self.pace)(view.radio(), gain) * (known - from).as_secs();
        if known >= end {
            return bits;
        }
        let last_seen = measured.map(|time| time + self.gain_lookahead);
        let lag = last_seen.map_or(f64::INFINITY, |time| (known - time).as_secs().max(0.0));
        let trust = odds.variance / (odds.variance + self.gain_error * self.gain_error).max(1e-300);
        let secs = (end - known).as_secs();
        bits + secs * odds.lucky_rate(odds.gains.score_of(gain), trust, lag, secs)
    }

    /// The seconds for which all that waits could still be put off, with room for the gain to fall.
    pub(super) fn slack(&self, view: &View<'_>) -> f64 {
        let Some(odds) = &self.odds else {
            return 0.0;
        };
        let slack = |lead: f64, rate: f64| view.slack(rate) - lead;
        let backlog = view.max_over_deadlines(|_, due| due);
        // Each threshold gives a run of bad blocks to sit out, and a mean rate in the good ones.
        let beyond = [-2.0, -1.25, -0.5, 0.25].into_iter().filter_map(|score| {
            let (run, rate) = odds.bad_run(score)?;
            // The time needed is under (√run + √(bits / rate))², and so under this line.
            let tilt = (run * rate / backlog).sqrt();
            Some(slack(run * (1.0 + 1.0 / tilt), rate / (1.0 + tilt)))
        });
        let steady = (odds.sure_rate > 0.0).then(|| slack(0.0, odds.sure_rate));
        beyond.chain(steady).fold(0.0, f64::max)
    }
}

impl Odds {
    fn new(radio: &Radio, pace: Pace, gains: Scores) -> Self {
        Self {
            rates: gains.0.map(|gain| pace(radio, gain)),
            gains,
            variance: 0.0,
            block: (f64::INFINITY, false),
            memories: Vec::new(),
            sure_rate: 0.0,
        }
    }

    fn told(briefing: &Briefing, pace: Pace) -> Self {
        let (gains, is_learnt) = (Scores::of(briefing.gains()), briefing.watched().is_some());
        let variances: Vec<f64> = (briefing.factors().iter())
            .map(|it| moments_of_logs(it.values()).1)
            .collect();
        let variance: f64 = variances.iter().sum();
        let memories = briefing
            .factors()
            .iter()
            .zip(variances)
            .map(|(factor, own)| {
                (
                    own / variance.max(1e-300),
                    factor.coherence_s(),
                    factor.coherence_s(),
                )
            });
        let rare = match is_learnt {
            true => sure_of_a_trace(briefing.radio(), pace, briefing.gains()[0]),
            false => pace(briefing.radio(), gains.gain_at(RARE)),
        };
        Self {
            variance,
            block: briefing
                .block()
                .map_or((f64::INFINITY, false), |it| (it.as_secs(), !is_learnt)),
            memories: memories.collect(),
            sure_rate: rare,
            ..Self::new(briefing.radio(), pace, gains)
        }
    }

    fn rate_at(&self, score: f64) -> f64 {
        self.rates[place_of(score).round() as usize]
    }

    /// The mean rate over `secs` that is passed with a chance of about 1%, if they begin `lag` after
    /// a gain with this `score` was measured. `trust` is the share of an estimate that is no error.
    fn lucky_rate(&self, score: f64, trust: f64, lag: f64, secs: f64) -> f64 {
        let blocks = (secs / self.block.0).ceil().max(1.0);
        let (mut pull, mut common) = (0.0, 0.0);
        for &(share, least, most) in &self.memories {
            let (soon, late) = ((secs / least).max(1e-4), (secs / most).max(1e-4));
            let first = lag.max(if self.block.1 { self.block.0 } else { 0.0 });
            if least > 0.0 {
                pull += share * trust * libm::exp(-first / least) * -libm::expm1(-soon) / soon;
            }
            let within = if most > 0.0 {
                2.0 * (1.0 + libm::expm1(-late) / late) / late
            } else {
                0.0
            };
            common += share * within.max(1.0 / blocks);
        }
        // What the blocks have in common is luck, and the rest averages out.
        let luck =
            pull * score + LUCKY * (common - pull * pull / trust.max(1e-300)).max(0.0).sqrt();
        let spread = (1.0 - common).max(0.0).sqrt();
        NORMAL
            .iter()
            .map(|(at, weight)| weight * self.rate_at(luck + spread * at))
            .sum()
    }

    /// The longest time to expect below the gain at `score`, and the mean rate from those above it.
    fn bad_run(&self, score: f64) -> Option<(f64, f64)> {
        let (bad, block) = (chance_below(score), self.block.0);
        let memory = |&(share, _, most): &(f64, f64, f64)| share * libm::exp(-block / most);
        let stays = bad + (1.0 - bad) * self.memories.iter().map(memory).sum::<f64>();
        let (run, rate) = (
            block * SURE / -libm::log(stays),
            self.rate_at(score) * (1.0 - bad),
        );
        (run.is_finite() && run > 0.0 && rate > 0.0).then_some((run, rate))
    }
}

/// The rate to count on where this is the `worst` gain so far.
fn sure_of_a_trace(radio: &Radio, pace: Pace, worst: f64) -> f64 {
    let lower = pace(radio, limits::clamped(worst / UNSEEN_FALL));
    lower.max(radio.slowest_entry().min(pace(radio, worst)))
}

impl LogMoments {
    fn add(&mut self, time: Time, log: f64) {
        if self.count == 0.0 {
            (self.first, self.range) = (time, (log, log));
        } else if time > self.last.0 {
            self.squared_steps += (log - self.last.1) * (log - self.last.1);
            self.shortest = Some(self.shortest.unwrap_or(Time::NEVER).min(time - self.last.0));
        } else {
            return;
        }
        (self.count, self.sum, self.squares) =
            (self.count + 1.0, self.sum + log, self.squares + log * log);
        (self.range, self.last) = ((self.range.0.min(log), self.range.1.max(log)), (time, log));
    }

    /// Log-normal, within the gains that it has seen.
    fn odds(&self, radio: &Radio, pace: Pace) -> Odds {
        let (mean, (low, high)) = (self.sum / self.count, self.range);
        let variance = (self.squares / self.count - mean * mean).max(0.0);
        let gain_at = |score: f64| libm::exp((mean + variance.sqrt() * score).clamp(low, high));

        let mut odds = Odds {
            variance,
            sure_rate: sure_of_a_trace(radio, pace, libm::exp(low)),
            ..Odds::new(radio, pace, Scores::new(gain_at))
        };
        if let Some(shortest) = self.shortest.filter(|_| variance > 0.0) {
            let steps = self.count - 1.0;
            let gap = (self.last.0 - self.first).as_secs() / steps;
            let correlation = (1.0 - self.squared_steps / steps / (2.0 * variance)).max(0.0);
            let lasts = -1.0 / libm::log(correlation);
            odds.block.0 = gap;
            odds.memories = vec![(1.0, shortest.as_secs() * lasts, gap * lasts)];
        }
        odds
    }
}
