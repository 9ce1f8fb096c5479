//! Trying candidates on a briefing's own draws, until it is plain which is better.

use crate::engine::Simulation;
use crate::model::{Briefing, Channel, Error, Instance, Packet, Time};
use crate::policy::builtin::{WEIGHED, within_the_store};
use crate::policy::rehearsal::{Audition, Contender};
use crate::policy::{Action, Policy, View};

/// Fewer rounds would tell nothing of their own spread. More could not be afforded.
const FEWEST_ROUNDS: usize = 4;
const MOST_ROUNDS: usize = 32;

/// What the trials may hold in all, so that they take under 100 MB.
const MOST_GAINS: f64 = 4e6;
const MOST_PACKETS: f64 = 4e5;

/// A point of misses is priced at half of the energy, so a tenth of one at 5%.
const MISS_PRICE: f64 = 50.0;

/// Beyond the standard's misses and this share more, they cost this much. Another 0.07 points
/// then outweigh a halving of the energy.
const EXTRA_MISSES: f64 = 3e-4;
const EXTRA_MISS_PRICE: f64 = 1_000.0;

/// A smaller saving is no reason to leave a default.
const WORTH: f64 = 0.003;

/// A candidate whose decisions take this long must save this much.
const SLOW: f64 = 20.0;
const WORTH_IF_SLOW: f64 = 0.03;

/// No round's log ratio counts for more, so that sending nothing never wins.
const LARGEST_RATIO: f64 = 3.0;

/// The standard errors by which a loss, and a win, is plain before the last round. A wrong loss
/// ends a dial's turn, while a wrong win is a near tie that the next turn can undo.
const PLAIN: (f64, f64) = (2.5, 1.5);

/// What drawing a gain takes, in decisions of `online`.
const GAIN_EFFORT: f64 = 0.15;

/// How much a rehearsal may try.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// The packets in a round.
    pub round: usize,
    /// All its work, as packets that `online` would send in the same time.
    pub packets: f64,
    /// The most that this may come to, in decisions of `online`.
    pub decisions: f64,
}

impl Allowance {
    /// With what it cannot count, this is under a million packets' time, and under a second or two.
    pub(super) const FULL: Self = Self {
        round: 250,
        packets: 7e5,
        decisions: 1e7,
    };

    pub(super) fn bytes(self, gains_a_packet: f64, open_packets: f64) -> f64 {
        let packets =
            ((self.round as f64 + 8.0 * open_packets) * MOST_ROUNDS as f64).min(2.0 * MOST_PACKETS);
        3.0 * size_of::<Packet>() as f64 * packets
            + 16.0 * (gains_a_packet * packets).min(MOST_GAINS)
    }
}

pub(super) struct Rounds<'a> {
    briefing: &'a Briefing,
    scale: Allowance,
    /// Each round's trials, and their packets.
    rounds: Vec<(Vec<Instance>, f64)>,
    drawn: u64,
    /// The gains and the packets that they hold.
    held: (f64, f64),
    /// What the first run showed it to be.
    budget: Option<f64>,
    spent: f64,
    kept_back: f64,
    standard: Option<Contender>,
}

/// Counts what a policy's [`Effort`](crate::policy::rehearsal::Effort) goes by, and then the
/// packets that the guard follows through each entry's frames, which take about a decision each.
struct CountedPolicy(Box<dyn Policy>, [f64; 4]);

impl Policy for CountedPolicy {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        let shown = view.gains_ahead().len() + view.packets_ahead().len();
        let waiting = view.waiting().len().min(WEIGHED);
        let followed = view.framing().map_or(0, |it| waiting * it.entries.len());
        let counts = [1, waiting, shown.min(WEIGHED), followed];
        // With several users, each one whose data waits is weighed.
        let users = view.users.map_or(1, |it| 1 + 2 * it.waiting().0.len());
        self.1 = std::array::from_fn(|it| self.1[it] + (users * counts[it]) as f64);
        self.0.decide(view)
    }

    fn asks_when_empty(&self) -> bool {
        self.0.asks_when_empty()
    }
}

impl<'a> Rounds<'a> {
    pub(super) fn new(briefing: &'a Briefing, scale: Allowance) -> Self {
        Self {
            briefing,
            scale,
            rounds: Vec::new(),
            drawn: 0,
            held: (0.0, 0.0),
            budget: None,
            spent: 0.0,
            kept_back: 0.0,
            standard: None,
        }
    }

    /// About the gains of a trial that lasts until `end`.
    fn gains_until(&self, end: Time) -> f64 {
        let own = |it: &Briefing| it.block().map_or(1.0, |it| end.as_secs() / it.as_secs());
        self.briefing.each_user().map(own).sum()
    }

    /// Where a packet comes with very many gains, a round has fewer.
    fn add_round(&mut self) -> Option<()> {
        let (draws, room) = (self.briefing.draws()?, MOST_GAINS / MOST_ROUNDS as f64);
        let (mut trials, mut packets, mut gains) = (Vec::new(), 0.0, 0.0);
        while packets < self.scale.round as f64 && gains < room && trials.len() < self.scale.round {
            let (whole, horizon) = draws.packets(self.drawn, self.scale.round)?;
            let whole = whole.concat();
            let end = whole.iter().map(Packet::deadline).fold(horizon, Time::max);
            let share = (room / self.gains_until(end)).min(1.0);
            if self.held.0 + gains + share * self.gains_until(end) > MOST_GAINS
                || self.held.1 + whole.len() as f64 > MOST_PACKETS
            {
                return None;
            }
            let most = (share * self.scale.round.min(whole.len().max(1)) as f64).ceil() as usize;
            let trial = self.briefing.rehearsal(
                self.drawn,
                if share < 1.0 { most } else { self.scale.round },
            )?;
            packets += trial.packets().len() as f64;
            gains += trial.gain_count() as f64;
            self.drawn += 1;
            trials.push(trial);
        }
        self.held = (self.held.0 + gains, self.held.1 + packets);
        self.rounds.push((trials, packets.max(1.0)));
        Some(())
    }

    /// Its score, and the work that it took. A candidate that fails has missed everything.
    fn run(&mut self, candidate: &Contender, round: usize) -> ((f64, f64), f64) {
        let ((trials, packets), mut score) = (&self.rounds[round], (0.0, 0.0));
        let (mut decisions, mut work) = (0.0, 0.0);
        for trial in trials {
            let policy = match trial.supply() {
                Some(_) => within_the_store((candidate.fresh)(), self.briefing),
                None => (candidate.fresh)(),
            };
            let (mut simulation, mut policy) =
                (Simulation::new(trial), CountedPolicy(policy, [0.0; 4]));
            simulation.stop_readings();
            score = match simulation.run(&mut policy).map(|()| simulation.outcome()) {
                Ok(outcome) => (
                    score.0 + outcome.energy(),
                    score.1 + outcome.missed() as f64,
                ),
                Err(_) => (f64::INFINITY, *packets),
            };
            decisions += policy.1[0] + policy.1[3];
            work += policy.1[3]
                + (policy.1.iter().zip(candidate.effort.0))
                    .map(|(count, each)| count * each)
                    .sum::<f64>();
        }
        let gains: usize = trials.iter().map(Instance::gain_count).sum();
        let each = (decisions + GAIN_EFFORT * gains as f64) / packets;
        self.budget
            .get_or_insert((self.scale.packets * each).min(self.scale.decisions));
        (score, work)
    }

    /// Its score in a round, which it runs if it has not yet. `None` if there is no such round.
    fn score(&mut self, candidate: &Contender, round: usize) -> Option<(f64, f64)> {
        if round == self.rounds.len() {
            self.add_round()?;
        }
        if round == candidate.scores.borrow().len() {
            let (score, work) = self.run(candidate, round);
            let setup = if round == 0 { candidate.setup } else { 0.0 };
            self.spent += work + setup;
            candidate.scores.borrow_mut().push(score);
        }
        Some(candidate.scores.borrow()[round])
    }

    /// The standard's misses up to and with this round.
    fn standard_misses(&mut self, round: usize) -> f64 {
        let Some(standard) = self.standard.take() else {
            return f64::INFINITY;
        };
        let misses = (0..=round)
            .filter_map(|it| self.score(&standard, it))
            .map(|it| it.1)
            .sum();
        self.standard = Some(standard);
        misses
    }
}

impl Audition for Rounds<'_> {
    fn beats(&mut self, challenger: &Contender, holder: &Contender) -> bool {
        let (mut sum, mut squares, mut packets, mut verdict) = (0.0, 0.0, 0.0, false);
        let (mut missed, is_slow) = ([0.0; 2], challenger.effort.0[0] > SLOW);
        let worth = if is_slow { WORTH_IF_SLOW } else { WORTH };

        for round in 0..MOST_ROUNDS {
            let is_paid = |it: &Contender| round < it.scores.borrow().len();
            // What has been spent on a challenger is not lost for want of its holder's rounds.
            let is_free = is_paid(challenger) || round < challenger.sure_rounds;
            let is_spent = |it: f64| self.spent >= (1.0 - self.kept_back) * it;
            if self.budget.is_some_and(is_spent) && !is_free {
                break;
            }
            let (Some(held), Some(own)) =
                (self.score(holder, round), self.score(challenger, round))
            else {
                break;
            };
            let ratio = if own.0 == held.0 {
                0.0
            } else {
                libm::log(own.0 / held.0)
            };
            let cost = ratio.clamp(-LARGEST_RATIO, LARGEST_RATIO)
                + MISS_PRICE * (own.1 - held.1) / self.rounds[round].1;
            (sum, squares, packets) = (
                sum + cost,
                squares + cost * cost,
                packets + self.rounds[round].1,
            );
            missed = [missed[0] + own.1, missed[1] + held.1];
            if round + 1 < FEWEST_ROUNDS {
                continue;
            }
            let count = (round + 1) as f64;
            let standard = if missed == [0.0; 2] {
                0.0
            } else {
                self.standard_misses(round)
            };
            let [own, held] = missed.map(|it| (it - standard - EXTRA_MISSES * packets).max(0.0));
            let mean = sum / count + EXTRA_MISS_PRICE * (own - held) / packets;
            let error = ((squares - sum * sum / count).max(0.0) / (count * (count - 1.0))).sqrt();
            // Misses come in runs, so a few of them prove little.
            let doubt = error + EXTRA_MISS_PRICE * (own - held).abs().sqrt() / packets;
            verdict = mean + 0.5 * error < -worth;
            if mean - PLAIN.0 * doubt > -worth {
                return false;
            }
            // Only all the rounds could show that it misses a little more.
            if mean + PLAIN.1 * doubt < -worth && !self.briefing.radio().is_limited() {
                return true;
            }
        }
        verdict
    }

    fn hold_to(&mut self, standard: &Contender) {
        self.standard = Some(standard.clone());
    }

    fn keep_back(&mut self, share: f64) {
        self.kept_back = share;
    }

    fn traffic(&mut self) -> Vec<Instance> {
        let mut count = 0;
        let trial = |number| {
            let (packets, _) = self.briefing.draws()?.packets(number, self.scale.round)?;
            Instance::new(
                self.briefing.radio().clone(),
                packets.concat(),
                Channel::constant(1.0).ok()?,
            )
            .ok()
        };
        let is_wanted = |it: &Instance| {
            let before = count;
            count += it.packets().len();
            before < 16 * self.scale.round
        };
        (0..2 * self.scale.round as u64)
            .map_while(trial)
            .take_while(is_wanted)
            .collect()
    }
}
