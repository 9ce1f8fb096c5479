//! The optimum on a store: it keeps the device lit, wherever anything can.
//!
//! 1. If the optimum on an endless supply does, that is the answer.
//! 2. The convex problem with the store is solved. Where waking and frames cost nothing, that is the
//!    answer. Elsewhere it is a bound, and its prices on energy say when each packet should go.
//! 3. The search charges each bit for the wake-ups and frames too, at several rates. It has the other
//!    solvers and the guarded policies follow each such [`guide`], and replays what they [`send`](recording).

mod guide;
mod recording;
#[cfg(test)]
mod tests;

use super::endless;
use super::stand_ins::RIVALS;
use crate::engine::Simulation;
use crate::model::{
    EnergyStore, Error, Framing, Income, Instance, Outcome, Packet, Schedule, Status, Time,
};
use crate::solve::{self, Budget, LEEWAY, Plan, StoredPlan};
use crate::verify;

/// How many charges for a bit the search tries.
const ROUNDS: usize = 6;

/// The shares of the capacity that are kept in hand, in turn, where only rounding can darken the device.
const MARGINS: [f64; 3] = [1e-9, 1e-7, 1e-5];

/// Leaves `simulation`, which must be new, at the end of the schedule.
pub(super) fn find(
    instance: &Instance,
    income: Income,
    tolerance: f64,
    simulation: &mut Simulation,
) -> Result<(Outcome, Plan), Error> {
    let endless = instance.without_store();
    let (free, plan) = endless::find(&endless, tolerance, &mut Simulation::new(&endless))?;
    let new = simulation.clone();
    simulation.follow(&plan.schedule)?;
    let outcome = simulation.outcome();
    if !outcome.went_dark() {
        let Outcome {
            status,
            lower_bound_j,
            is_bracketed,
            ..
        } = free;
        return Ok((
            Outcome {
                status,
                lower_bound_j,
                is_bracketed,
                ..outcome
            },
            plan,
        ));
    }
    let mut search = StoreSearch {
        instance,
        income,
        tolerance,
        new,
        simulation,
        outcome,
        must_go_dark: income.is_too_little(),
        bound: free.lower_bound_j.unwrap_or(0.0),
        overdrawn_bound: free.lower_bound_j.unwrap_or(0.0),
        is_infeasible: free.status == Status::Infeasible,
        is_too_fine: false,
        plan: Plan {
            overloads: plan.overloads.clone(),
            ..Plan::of(plan.schedule.clone())
        },
    };
    search.run(&free, &plan.schedule)?;
    if search.is_too_fine && !search.is_served() {
        return Err(Error::input(
            "on so small a store the optimum would send in over a million pieces, or in less than 2 ns each, which is past the limit: raise the battery's `capacity`, shorten `horizon`, or take `optimal` out of `policies`",
        ));
    }
    Ok(search.conclude())
}

struct StoreSearch<'a> {
    instance: &'a Instance,
    income: Income<'a>,
    tolerance: f64,
    new: Simulation,
    /// Those of the best schedule.
    simulation: &'a mut Simulation,
    outcome: Outcome,
    plan: Plan,
    must_go_dark: bool,
    /// For a schedule that overdraws the store by next to nothing, and by all that rounding may.
    bound: f64,
    overdrawn_bound: f64,
    is_infeasible: bool,
    /// Whether the exact answer is known, and has too many pieces to write down.
    is_too_fine: bool,
}

impl StoreSearch<'_> {
    fn run(&mut self, free: &Outcome, schedule: &Schedule) -> Result<(), Error> {
        let (instance, radio) = (self.instance, self.instance.radio());
        self.is_infeasible |=
            self.must_go_dark || radio.framing().is_some_and(|it| self.cannot_pay_for(it));
        if !(self.must_go_dark || (self.is_infeasible && radio.sends_whole_frames())) {
            let fluid = match radio.framing() {
                Some(_) => instance.as_fluid(radio.as_fluid())?,
                None => instance.clone(),
            };
            if self.by_prices(&fluid, free) {
                return Ok(());
            }
        }
        self.consider_all(recording::of_policies(instance, None));
        if !self.is_closed() {
            self.consider_all(recording::of_policies(
                instance,
                Some(&guide::first_sendings(instance, schedule)),
            ));
        }
        if self.outcome.went_dark() && !self.must_go_dark {
            self.consider(Schedule::new());
        }
        Ok(())
    }

    /// Says whether nothing could do better than what it has found.
    fn by_prices(&mut self, fluid: &Instance, free: &Outcome) -> bool {
        let (radio, overhead) = (self.instance.radio(), fluid.radio().overhead());
        let per_bit = |it: &Packet| overhead.energy * overhead.count(it) as f64 / it.bits() as f64;
        let (least, most) = fluid
            .packets()
            .iter()
            .map(per_bit)
            .fold((f64::MAX, 0.0), |all, it| (it.min(all.0), it.max(all.1)));
        let is_convex = least == most && !radio.rests().is_costly && !radio.sends_whole_frames();
        let budget = Budget {
            income: self.income,
            per_bit: least,
            margin: 0.0,
        };
        let Some(relaxed) = solve::optimum_on_a_store(fluid, budget, true) else {
            return false;
        };
        if relaxed.plan.overloads.is_empty() {
            let prices = (&relaxed.plan.prices[..], &relaxed.surcharges[..]);
            let bounds = verify::stored_bound(
                fluid,
                &self.income,
                prices,
                least,
                [LEEWAY, EnergyStore::OVERDRAFT],
            );
            [self.bound, self.overdrawn_bound] =
                bounds.map(|it| self.bound.max(it + radio.rests().deepest_stage().fixed));
        } else {
            (self.is_infeasible, self.plan.overloads) = (true, relaxed.plan.overloads.clone());
        }
        if is_convex {
            let (mut found, mut margins) = (Some(relaxed), MARGINS.iter());
            while let Some(it) = found {
                if it.is_too_fine {
                    self.is_too_fine = true;
                    break;
                }
                let is_stream = self.instance.packets().iter().all(Packet::is_partial);
                if self.consider(it.plan.schedule)
                    && (self.is_infeasible || self.outcome.missed() == 0)
                {
                    self.plan.levels = it.levels;
                    return !self.is_infeasible || is_stream;
                }
                let margin = margins
                    .next()
                    .map(|share| share * self.income.store.capacity_j);
                found = margin.and_then(|margin| {
                    solve::optimum_on_a_store(fluid, Budget { margin, ..budget }, true)
                });
            }
            return false;
        }
        self.follow(fluid, &relaxed);
        // It starts from what the endless optimum pays beyond its time on the air.
        let spent = free.wake_j
            + free.idle_j
            + free.frame_j
            + (free.sleep_j - radio.sleep_power() * free.duration_s).max(0.0);
        let (mut low, mut high, mut charge) = (
            0.0,
            f64::INFINITY,
            (spent / fluid.bits() as f64).max(most) - least,
        );
        for _ in 0..ROUNDS {
            if self.is_closed() || !charge.is_normal() {
                break;
            }
            let margin = radio.rests().deepest_stage().fixed / self.income.store.efficiency;
            let own = Budget {
                per_bit: least + charge,
                margin: if high.is_finite() {
                    margin / 2.0
                } else {
                    margin
                },
                ..budget
            };
            match solve::optimum_on_a_store(fluid, own, self.is_infeasible) {
                Some(guide) => {
                    self.follow(fluid, &guide);
                    low = charge;
                }
                None => high = charge,
            }
            charge = (1.5 * charge).min((low + high) / 2.0);
            if self.is_infeasible && low > 0.0 {
                break;
            }
        }
        self.is_closed()
    }

    fn follow(&mut self, fluid: &Instance, guide: &StoredPlan) {
        let schedule = &guide.plan.schedule;
        if !self.instance.radio().sends_whole_frames() {
            self.consider(schedule.clone());
            if let Some(narrowed) = guide::narrowed(fluid, guide) {
                let mut own = solve::schedule(&narrowed, self.tolerance, RIVALS);
                own.left_out.clone_from(&schedule.left_out);
                self.consider(own);
            }
        }
        if !self.is_closed() {
            self.consider_all(recording::of_policies(
                self.instance,
                Some(&guide::first_sendings(fluid, schedule)),
            ));
        }
    }

    /// Whether the store would run out even if each packet cost only the least that it could.
    fn cannot_pay_for(&self, framing: &Framing) -> bool {
        let (instance, radio) = (self.instance, self.instance.radio());
        let phases = framing
            .entries
            .iter()
            .map(|it| it.format.phase_time)
            .max()
            .unwrap_or_default();
        let debt = |(place, packet): (usize, &Packet)| {
            let channel = instance.channel_of(place);
            let best = channel.gains()[channel.steps_in(packet.arrival(), packet.deadline())]
                .iter()
                .copied()
                .fold(0.0, f64::max);
            let joules = |entry| {
                let watts = radio.drive(entry, best)?.beyond_sleep(radio);
                // The least frame, and the least share of the fullest.
                let of = |bits: u64| {
                    watts * framing.airing(entry, bits).secs
                        + framing.fixed_j(entry, radio.sleep_power())
                };
                let plain = watts * packet.bits() as f64 / entry.rate();
                Some(if framing.aggregate || packet.bits() > framing.rooms().0 {
                    plain
                } else {
                    of(packet.bits())
                })
            };
            let least = framing.entries.iter().filter_map(joules).reduce(f64::min);
            (
                packet.arrival(),
                packet.deadline() + phases + Time::TICK,
                least.unwrap_or(0.0).max(0.0),
            )
        };
        verify::must_run_out(
            &self.income,
            instance.packets().iter().enumerate().map(debt),
        )
    }

    fn is_served(&self) -> bool {
        self.outcome.missed() == 0 && !self.outcome.went_dark()
    }

    fn is_closed(&self) -> bool {
        self.is_served() && self.outcome.energy() <= self.bound * (1.0 + self.tolerance)
    }

    fn consider_all(&mut self, schedules: Vec<Schedule>) {
        schedules.into_iter().for_each(|it| _ = self.consider(it));
    }

    /// Replays it, and says whether it is the best so far and stays lit.
    fn consider(&mut self, schedule: Schedule) -> bool {
        let mut replay = self.new.clone();
        if replay.follow(&schedule).is_err() {
            return false;
        }
        let own = replay.outcome();
        let is_lawful = || match self.instance.radio().framing() {
            Some(_) => own.went_dark() || verify::audit_frames(self.instance, &schedule).is_ok(),
            None if own.missed() > 0 => true,
            None if schedule.users().len() == 0 => {
                verify::audit(self.instance, schedule.bursts()).is_ok()
            }
            None => verify::audit_turns(self.instance, &schedule).is_ok(),
        };
        let is_taken = self.is_better(&own) && is_lawful();
        if is_taken {
            (*self.simulation, self.outcome, self.plan.schedule) = (replay, own, schedule);
            self.plan.levels.clear();
        }
        is_taken && !self.outcome.went_dark()
    }

    /// By staying lit, then the whole packets, then the bits of streams, and then the energy.
    fn is_better(&self, own: &Outcome) -> bool {
        let mut is_stream = vec![false; own.flows().len()];
        self.instance
            .packets()
            .iter()
            .for_each(|it| is_stream[it.flow()] |= it.is_partial());
        let rank = |it: &Outcome| {
            let flows = || it.flows().iter().zip(&is_stream);
            let missed: u64 = flows().filter(|it| !it.1).map(|it| it.0.missed).sum();
            let bits: f64 = flows()
                .filter(|it| *it.1)
                .map(|it| it.0.delivered_bits)
                .sum();
            ((it.went_dark() && !self.must_go_dark, missed), bits)
        };
        let (new, old) = (rank(own), rank(&self.outcome));
        match (new.0 == old.0, (new.1 - old.1).abs() <= 1e-9 * old.1) {
            (false, _) => new.0 < old.0,
            (true, false) => new.1 > old.1,
            (true, true) => {
                (own.missed(), own.energy()) < (self.outcome.missed(), self.outcome.energy())
            }
        }
    }

    fn conclude(mut self) -> (Outcome, Plan) {
        if self.is_served() {
            self.plan.overloads.clear();
            // An interior point comes only near, so what it leaves open is shown.
            (self.outcome.lower_bound_j, self.outcome.is_bracketed) = (
                Some(
                    self.bound
                        .min(self.outcome.energy())
                        .max(self.overdrawn_bound),
                ),
                true,
            );
        } else {
            self.outcome.status = if self.is_infeasible {
                Status::Infeasible
            } else {
                Status::Unsolved
            };
        }
        (self.outcome, self.plan)
    }
}
