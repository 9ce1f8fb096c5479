//! Closes the bracket of one part, from both sides.

use super::candidate::Candidate;
use super::coarse::{Rounding, coarse};
use super::corridor::{Corridor, Service};
use super::costs::Costs;
use super::cuts::{Shortfall, cut};
use super::pattern::Pattern;
use super::programme::{Found, Programme, Timing};
use super::real_data::RealData;
use crate::model::{Instance, Law};
use crate::solve::spans::{self, Span};
use crate::solve::{Levels, Plan, Rivals, TOLERANCE, convex_optimum};

/// Above this many joules the programme's sums could overflow.
const LARGEST_PLANNED: f64 = 1e200;

/// How often the epochs and the tangents are refined, and a schedule's order is taken up again.
const REFINEMENTS: usize = 40;
const ROUNDS: usize = 6;

/// With several users most of a wide bracket is the surrogate's, which no cut can close.
const SHARED_REFINEMENTS: usize = 2;

/// A gap that is x − 1 tolerances too wide is worth x² times this many passes over the part, and x
/// times this many pieces, which go far on a short part. No x counts as more than the last.
const EFFORT: (f64, f64, f64) = (0.6, 2e4, 20.0);

/// About how many passes it takes to keep the radio awake in each window too.
const WITH_WINDOWS: f64 = 10.0;

/// The steps in a window of the first grid that many packets are put on.
const COARSEST: usize = 32;

/// The pieces that those grids may take for each packet.
const WORK_FOR_A_PACKET: usize = 10_000;

/// Short gaps are mended if they cost this share of the tolerance. The rest is for the tangents.
const SHORT: f64 = 0.3;

/// The share of the open bits by which a plan nearby may lead or lag.
const BAND: f64 = 0.02;

/// The shares of the differences in level that are charged as tolls, for as long as more helps.
const TOLL_WEIGHTS: [f64; 3] = [0.25, 0.5, 1.0];

/// Tolls of more times the bound would leave too few digits of it.
const MOST_TOLLS: f64 = 1e5;

/// Two prices that are closer than this, relatively, are the same.
const SAME: f64 = 1e-11;

pub(super) struct Search<'a> {
    /// With its blocks cut where a least gap has mattered.
    pub part: Instance,
    spans: &'a [Span],
    costs: Costs<'a>,
    /// Where the part stands for several users.
    shared: Option<&'a RealData<'a>>,
    programme: &'a mut Programme,
    tolerance: f64,
    pub aim: Leeway,
    /// Free, until a least gap has mattered.
    timing: Timing,
    /// The programme's count of work when the search began, and what its first pass took.
    work: (usize, usize),
    pub best: Candidate,
    /// No schedule costs less.
    pub bound: f64,
}

/// How far open a part may be left: by a share of its bound, and what earlier parts have not used.
#[derive(Clone, Copy)]
pub(super) struct Leeway {
    pub share: f64,
    pub joules: f64,
}

/// What the programme found in a corridor.
struct Sketch {
    bound: f64,
    /// Its pattern, filled, if that delivers all that can be.
    filled: Option<Candidate>,
    shortfall: Shortfall,
    is_coarse: bool,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        part: &'a Instance,
        spans: &'a [Span],
        blind: Candidate,
        tolerance: f64,
        programme: &'a mut Programme,
    ) -> Self {
        // A smaller tolerance is reached in steps, so that it never gives a wider bracket.
        let costs = Costs::new(
            part.radio(),
            &blind.plan.levels,
            blind.joules,
            tolerance.max(TOLERANCE),
        );
        Self {
            part: part.clone(),
            spans,
            costs,
            shared: None,
            tolerance,
            aim: Leeway {
                share: tolerance,
                joules: 0.0,
            },
            timing: Timing::Free,
            work: (programme.work(), 0),
            programme,
            // The convex optimum, with one wake-up.
            bound: blind.sending,
            best: blind,
        }
    }

    pub(super) fn for_users(mut self, shared: &'a RealData<'a>) -> Self {
        (self.shared, self.costs.surrogate) = (Some(shared), shared.surrogate);
        self
    }

    fn fill(&self, pattern: &Pattern, part: &Instance) -> Candidate {
        match self.shared {
            Some(it) => it.fill(pattern, part.channel().iter().map(|it| it.0)),
            None => pattern.fill(part, self.spans),
        }
    }

    /// Says whether the best schedule attains the bound.
    pub(super) fn run(&mut self, rivals: Rivals) -> bool {
        if self.best.joules <= LARGEST_PLANNED && self.gap() > SAME && !self.closes_coarsely() {
            self.refine();
        }
        if !self.is_closed() {
            self.consider_rivals(rivals);
        }
        self.gap() <= SAME
    }

    pub(super) fn gap(&self) -> f64 {
        self.best.joules / self.bound - 1.0
    }

    fn is_closed(&self) -> bool {
        self.best.joules <= self.bound * (1.0 + self.aim.share) + self.aim.joules
    }

    /// The wider the bracket, the more work it is worth. Streams that are cut short have none to go by.
    fn may_spend(&self, passes: f64) -> bool {
        let wide = ((self.gap() - self.aim.share) / self.tolerance + 1.0).min(EFFORT.2);
        let done = (self.programme.work() - self.work.0).saturating_sub(self.work.1);
        let allowed = wide * (wide * EFFORT.0 * self.work.1 as f64 + EFFORT.1);
        !self.is_closed()
            && self.best.plan.overloads.is_empty()
            && done as f64 + passes * (self.work.1 as f64) < allowed
    }

    /// Puts many packets on ever finer grids, and says whether one of them will do.
    fn closes_coarsely(&mut self) -> bool {
        let mut steps = COARSEST;
        while self.best.plan.overloads.is_empty()
            && self.shared.is_none()
            && let Some(wide) = coarse(&self.part, steps, Rounding::Wider)
        {
            let (best, bound) = self.search(&wide);
            self.bound = self.bound.max(bound);
            let narrow = coarse(&self.part, steps, Rounding::Narrower);
            let schedules = narrow.map(|it| self.search(&it).0.plan.schedule);
            for schedule in schedules.iter().chain([&best.plan.schedule]) {
                let pattern = Pattern::of_schedule(schedule, self.part.radio().rests());
                self.consider(pattern.fill(&cut(&self.part, pattern.times()), self.spans));
            }
            // A finer grid cannot take away what is open on this one for other reasons.
            if self.gap() <= self.tolerance.max(1.5 * (best.joules / bound - 1.0)) {
                return true;
            }
            // The next grid would take about nine times as long.
            if 9 * (self.programme.work() - self.work.0)
                > WORK_FOR_A_PACKET * self.part.packets().len()
            {
                return true;
            }
            steps *= 3;
        }
        false
    }

    /// The best schedule and the bound of another part.
    fn search(&mut self, part: &Instance) -> (Candidate, f64) {
        let (spans, blind) = (
            spans::of(part),
            Candidate::new(part, convex_optimum(part, Levels::Wanted)),
        );
        let mut search = Search::new(part, &spans, blind, self.tolerance / 2.0, self.programme);
        search.refine();
        (search.best, search.bound)
    }

    /// A quick bound and one plan are often enough.
    fn refine(&mut self) {
        let (mut all, is_in_order) = (Corridor::of(self.spans), self.part.deadlines_in_order());
        let mut found =
            self.programme
                .run(&self.part, self.spans, &all, &self.costs, Timing::Quick);
        self.work.1 = self.programme.work() - self.work.0;
        if let Some(rough) = found.as_ref().filter(|it| it.is_coarse || !is_in_order) {
            self.bound = self.bound.max(rough.joules);
            self.plan_nearby(&all, if rough.is_coarse { BAND } else { 1.0 });
            if !self.may_spend(if is_in_order { 0.0 } else { WITH_WINDOWS }) {
                return;
            }
            all.add_windows(&self.part, self.spans);
            found = self.plan_in(&all);
        }
        let (mut is_ordered, mut refined) = (false, 0);
        for _ in 0..self.shared.map_or(REFINEMENTS, |_| SHARED_REFINEMENTS) {
            let Some(draft) = found.map(|it| self.draft(it)) else {
                break;
            };
            self.bound = self.bound.max(draft.bound);
            is_ordered = draft.filled.is_some() && self.part.deadlines_in_order();
            // What the tangents overlook, in tolerances.
            let planned = draft
                .filled
                .as_ref()
                .map(|it| it.joules - draft.shortfall.joules);
            let slack = planned.map_or(0.0, |it| it / draft.bound - 1.0) / self.tolerance;
            let has_tangents = matches!(self.part.radio().law(), Law::Shannon { .. });
            let is_rough = has_tangents
                && self.shared.is_none()
                && is_ordered
                && !draft.is_coarse
                && slack > 1.0 - SHORT
                && refined < ROUNDS;
            let is_short = self.matters(&draft.shortfall);

            self.mend(is_ordered.then_some(&all), draft);
            if self.is_closed() || !(is_rough || (is_short && self.may_spend(0.0))) {
                break;
            }
            if is_rough {
                self.costs.refine(slack.max(1.0));
                refined += 1;
            }
            found = self.plan_in(&all);
        }
        if !is_ordered && !self.is_closed() {
            // It has its own allowance.
            self.work.0 = self.programme.work();
            self.search_orders();
        }
        if !is_in_order {
            self.work.0 = self.programme.work();
            self.charge_tolls(all);
        }
    }

    /// Raises the bound, and tries the patterns that attain it.
    fn charge_tolls(&mut self, mut all: Corridor) {
        for weight in TOLL_WEIGHTS {
            if !self.may_spend(0.0) {
                return;
            }
            let service = Service::new(self.part.packets(), self.spans);
            let paid;
            (all.tolls, paid) = service.tolls(&self.best.plan.levels, weight);
            if !(paid > 0.0 && paid < MOST_TOLLS * self.bound) {
                return;
            }
            let raises = |it: &Found| it.joules - paid * (1.0 + SAME) > self.bound;
            let found = self
                .programme
                .run(&self.part, self.spans, &all, &self.costs, self.timing);
            let Some(found) = found.filter(raises) else {
                return;
            };
            self.bound = found.joules - paid * (1.0 + SAME);
            self.consider(self.fill(&found.pattern, &self.part));
        }
    }

    /// Plans in the order of the best schedule, and within a `share` of the open bits from it.
    fn plan_nearby(&mut self, all: &Corridor, share: f64) {
        let schedule = &self.best.plan.schedule;
        let own = (!self.part.deadlines_in_order())
            .then(|| Service::new(self.part.packets(), self.spans).of_schedule(schedule, 0));
        let band = own
            .as_ref()
            .unwrap_or(all)
            .around(schedule, self.spans, share);
        if let Some(found) = self.plan_in(&band) {
            let draft = self.draft(found);
            self.mend(Some(&band), draft);
        }
    }

    fn plan_in(&mut self, corridor: &Corridor) -> Option<Found> {
        self.programme
            .run(&self.part, self.spans, corridor, &self.costs, self.timing)
    }

    fn draft(&self, found: Found) -> Sketch {
        let (filled, rests) = (
            self.fill(&found.pattern, &self.part),
            self.part.radio().rests(),
        );
        Sketch {
            bound: found.joules,
            shortfall: Shortfall::of(found.pattern.pauses(&filled.plan.schedule, rests), rests),
            filled: Some(filled).filter(|it| it.delivers_as_much_as(&self.best)),
            is_coarse: found.is_coarse,
        }
    }

    fn matters(&self, shortfall: &Shortfall) -> bool {
        shortfall.joules > SHORT * self.tolerance * self.bound
    }

    /// Considers a draft. If its short gaps matter, it cuts the epochs at them, and plans strictly:
    /// in `corridor`, or else in the order of the draft.
    fn mend(&mut self, corridor: Option<&Corridor>, draft: Sketch) {
        let Sketch {
            filled, shortfall, ..
        } = draft;
        let is_short = self.matters(&shortfall);
        let own = (is_short && corridor.is_none()).then(|| {
            let schedule = &filled.as_ref().unwrap_or(&self.best).plan.schedule;
            Service::new(self.part.packets(), self.spans).of_schedule(schedule, 0)
        });
        filled.into_iter().for_each(|it| self.consider(it));
        let Some(corridor) = corridor
            .or(own.as_ref())
            .filter(|_| is_short && !self.is_closed())
        else {
            return;
        };
        (self.part, self.timing) = (cut(&self.part, shortfall.cuts), Timing::Lenient);
        let best = Pattern::of_schedule(&self.best.plan.schedule, self.part.radio().rests());
        let finer = cut(&self.part, shortfall.edges.into_iter().chain(best.times()));
        let found = self
            .programme
            .run(&finer, self.spans, corridor, &self.costs, Timing::Strict);
        found
            .into_iter()
            .for_each(|it| self.consider(self.fill(&it.pattern, &finer)));
    }

    fn consider(&mut self, candidate: Candidate) {
        if candidate.delivers_as_much_as(&self.best) && candidate.joules < self.best.joules {
            self.best = candidate;
        }
    }

    fn consider_rivals(&mut self, rivals: Rivals) {
        for schedule in (rivals.schedules)(&self.part) {
            let plan = Plan {
                levels: self.best.plan.levels.clone(),
                ..Plan::of(schedule)
            };
            self.consider(Candidate::new(&self.part, plan));
        }
    }

    /// Any one order of the bits makes a problem with deadlines in order. The best schedule for that
    /// order has orders of its own, which can only do better.
    fn search_orders(&mut self) {
        let service = Service::new(self.part.packets(), self.spans);
        let mut starts = vec![service.of_schedule(&self.best.plan.schedule, 0)];
        if !self.part.deadlines_in_order() {
            starts.extend(service.of_whole_packets());
        }
        for mut corridor in starts {
            let (mut least, mut idle_rounds) = (f64::INFINITY, 0);
            for round in 1..=ROUNDS {
                let Some(draft) = self.plan_in(&corridor).map(|it| self.draft(it)) else {
                    break;
                };
                let Some(filled) = &draft.filled else {
                    break;
                };
                let (joules, next) = (
                    filled.joules,
                    service.of_schedule(&filled.plan.schedule, round),
                );
                self.mend(Some(&corridor), draft);
                if !self.may_spend(0.0) {
                    return;
                }
                // For several users a round is dear, and must pay.
                let (worth, patience) = self.shared.map_or((SAME, 2), |_| (self.tolerance, 1));
                idle_rounds = if joules < least * (1.0 - worth) {
                    0
                } else {
                    idle_rounds + 1
                };
                if idle_rounds == patience || self.part.deadlines_in_order() {
                    break;
                }
                (least, corridor) = (least.min(joules), next);
            }
        }
    }
}
