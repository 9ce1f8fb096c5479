//! The other built-in policies, as candidates.

use super::super::guard::Guarded;
use super::super::sharing::scheduler::Scheduler;
use super::super::{AVERAGE_RATE, DRIFT, EFFICIENT, PROCRASTINATE, RACE, fixed_power};
use super::traffic::Traffic;
use crate::config::Params;
use crate::model::{Briefing, Error};
use crate::policy::rehearsal::{Audition, Contender, Dial, Effort, climb};
use crate::policy::{Action, Policy};

/// The best so far, and the rehearsal that it has come out of.
pub(super) struct Tournament<'a> {
    pub best: Contender,
    pub briefing: &'a Briefing,
    pub audition: &'a mut dyn Audition,
    /// The one that suits `online`.
    pub margin: f64,
}

impl Tournament<'_> {
    pub(super) fn offer(&mut self, candidate: Contender) {
        if self.audition.beats(&candidate, &self.best) {
            self.best = candidate;
        }
    }

    /// With `is_free` it may take another margin. One that refuses the link is no rival.
    fn try_rival<P: Policy + Clone + Send + Sync + 'static>(
        &mut self,
        rival: &Guarded<P>,
        is_free: bool,
    ) {
        let (params, margin) = (Params::default(), self.margin);
        let candidate = match is_free {
            true => (rival.at_its_best(Some(margin), &params, self.briefing, self.audition))
                .map(|it| it.1),
            false => rival.at(margin, &params, self.briefing),
        };
        candidate.into_iter().for_each(|it| self.offer(it));
    }

    /// Those without keys that can beat `online` on this link, but for the slow one.
    pub(super) fn try_rivals(&mut self, is_free: bool) {
        let costs = self.briefing.radio().gains_by_gathering();
        self.try_rival(&AVERAGE_RATE, is_free);
        if costs {
            self.try_rival(&PROCRASTINATE, is_free);
        }
        // To wait for a good gain can spill the harvest, or find the store empty.
        if self.briefing.energy_store().is_some() {
            self.try_rival(&EFFICIENT, is_free);
        }
        if costs || self.briefing.can_lose() || self.briefing.radio().sends_whole_frames() {
            self.try_rival(&RACE, is_free);
        }
    }

    /// A scheduler that favours good channels can beat every rule that goes by the deadlines.
    pub(super) fn try_schedulers(&mut self) -> Result<(), Error> {
        for name in ["max-rate", "proportional-fair"]
            .into_iter()
            .filter(|_| self.briefing.users() > 1)
        {
            let (params, briefing) = (
                Params::parse(&format!("scheduler = '{name}'"))?,
                self.briefing,
            );
            for it in [
                EFFICIENT.at(self.margin, &params, briefing),
                RACE.at(self.margin, &params, briefing),
            ]
            .into_iter()
            .flatten()
            {
                self.offer(Contender {
                    choice: format!("{}, under {name}", it.choice),
                    ..it
                });
            }
        }
        Ok(())
    }

    fn median_gain(&self) -> f64 {
        let mut gains = Vec::from_iter(
            self.briefing
                .each_user()
                .map(|it| it.gains()[it.gains().len() / 2]),
        );
        gains.sort_by(f64::total_cmp);
        gains[gains.len() / 2]
    }

    /// Its `v` is such that, at the median gain, it starts at a few shares of a delay's traffic.
    pub(super) fn try_drift(&mut self, traffic: &Traffic) -> Result<(), Error> {
        let level = (self.briefing.radio()).least_energy_per_bit(self.median_gain());
        let bits: f64 = traffic.flows.iter().map(|it| it.load * it.delay).sum();
        // A user whose packets are rare has one of them or none.
        let bits = match self.briefing.users() {
            1 => bits,
            users => (bits / users as f64)
                .max(traffic.flows.iter().map(|it| it.lump).fold(0.0, f64::max)),
        };
        let usual = [0.03, 0.1, 0.3, 1.0, 3.0].map(|share| share * bits / level);
        for v in usual.into_iter().filter(|it| it.is_normal()) {
            if let Ok(it) = DRIFT.at(
                self.margin,
                &Params::parse(&format!("v = {v:e}"))?,
                self.briefing,
            ) {
                self.offer(Contender {
                    choice: format!("{}, with v {v:.3e}", it.choice),
                    ..it
                });
            }
        }
        Ok(())
    }

    /// Where the gain that it knows can mislead, it may do best to ignore it. The rate is in units
    /// of `r_ee` at the median gain, and the power in dB above what that needs there.
    pub(super) fn try_fixed_power(&mut self) -> Result<(), Error> {
        let (briefing, gain) = (self.briefing, self.median_gain());
        let (radio, scheduler) = (
            briefing.radio(),
            Scheduler::read(&Params::default(), briefing)?,
        );
        let make = |(pace, decibels): (f64, f64)| {
            let rate = (pace * radio.efficient_rate(gain)).min(radio.max_rate(gain));
            let power = radio.power(rate, gain) * libm::exp10(decibels / 10.0);
            let policy = fixed_power::sending((Action::send(rate), power), scheduler, briefing)
                .filter(|_| power.is_normal())?;
            let words = format!("fixed-power, {power:.3e} W at {rate:.3e} bit/s");
            Some(Contender::new(policy, words, Effort::LEAST))
        };
        let first = (1.0, 8.0);
        let Some(usual) = make(first).filter(|_| briefing.can_lose()) else {
            return Ok(());
        };
        let dials = [
            Dial {
                name: "power",
                values: (0..13).map(|it| f64::from(2 * it)).collect(),
                of: |it: &mut (f64, f64)| &mut it.1,
            },
            Dial {
                name: "pace",
                values: vec![0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 5.0],
                of: |it| &mut it.0,
            },
        ];
        let or_usual = |it| Ok(make(it).unwrap_or_else(|| usual.clone()));
        let best = climb(self.audition, first, &dials, &or_usual)?.1;
        self.offer(best);
        Ok(())
    }
}
