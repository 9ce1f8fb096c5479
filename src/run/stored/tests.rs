//! What holds on any store: for the engine, the guard and the optimum.

use crate::model::{Briefing, EnergyStore, Instance, KnowledgeModel, RestLimit, Status, Time};
use crate::testing::{
    Dice, assert_close, framed_instances, instances, real_instances, seeds, together, users,
};
use crate::{Action, Error, Params, Policy, Registry, Run, View, solve};

const CAUSAL: [(&str, &str); 10] = [
    ("online", ""),
    ("procrastinate", ""),
    ("average-rate", ""),
    ("opportunistic", ""),
    ("receding", ""),
    ("drift-plus-penalty", "v = 5e5"),
    ("efficient", ""),
    ("race", "scheduler = 'm-lwdf'"),
    ("fixed-power", "power = 4\nrate = 1500"),
    ("adaptive-rate", ""),
];
const OFFLINE: [(&str, &str); 4] = [
    ("optimal", ""),
    ("wake-blind", ""),
    ("heuristic1", ""),
    ("waterfill", ""),
];

/// Fluid and framed radios, with and without rest states, for one user or more.
fn mixed(count: u64, is_bare: bool) -> impl Iterator<Item = (u64, Instance)> {
    let count = seeds(count).end;
    let shared = (0..count / 2).map(|seed| (seed, together(&users(seed, seed % 2 == 1))));
    let all = real_instances(count, 8)
        .chain(shared)
        .chain(framed_instances(count));
    (0..).zip(all).map(move |(number, (seed, it))| {
        let it = it.with_rest_limit(RestLimit::NONE);
        let estimates = KnowledgeModel::new()
            .with_gain_period(Time::from_secs(0.7))
            .unwrap();
        let estimates = estimates
            .with_feedback_delay(Time::from_secs(0.05))
            .unwrap();
        let it = it
            .clone()
            .with_knowledge(estimates, seed)
            .ok()
            .filter(|_| seed % 5 == 4)
            .unwrap_or(it);
        (number, Dice::new(number ^ 77).on_a_store(it, is_bare))
    })
}

/// `None` if the policy refuses the radio, or its power is too low with nothing to tell it so.
fn run((name, keys): (&str, &str), (seed, instance): &(u64, Instance)) -> Option<Run> {
    let policy = Registry::new().prepare(
        name,
        &Params::parse(keys).unwrap(),
        &Briefing::of(instance).unwrap(),
    );
    match policy.ok()?.run_in_detail(instance) {
        Err(error) if name == "fixed-power" && error.to_string().contains("feedback_delay") => None,
        run => Some(run.unwrap_or_else(|it| panic!("{name}, seed {seed}: {it}"))),
    }
}

/// It minds no store.
struct Reckless(bool);

impl Policy for Reckless {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        assert!(view.stored_j() >= Some(0.0) && view.harvest_w() >= Some(0.0));
        Ok(Action::send(
            1.5 * view.required_rate().max(view.efficient_rate()),
        ))
    }

    fn asks_when_empty(&self) -> bool {
        self.0
    }
}

/// The harvest is summed afresh, and the draws come from the meter and the time that was lit.
fn check_the_books(
    instance: &Instance,
    outcome: &crate::Outcome,
    levels: &[crate::StoreLevel],
    seed: u64,
) {
    let (income, own) = (instance.income().unwrap(), outcome.store().unwrap());
    let (store, secs) = (income.store, instance.end().as_secs());
    let ends = income
        .steps
        .iter()
        .skip(1)
        .map(|it| it.time)
        .chain([instance.end()]);
    let each = income
        .steps
        .iter()
        .zip(ends)
        .map(|(it, end)| it.lump_j + it.watts * (end - it.time).as_secs());
    let harvested: f64 = each.sum();
    assert_close(own.harvested_j, harvested, 1e-9, seed);
    assert_close(
        store.initial_j() + harvested,
        own.drawn_j + own.spilled_j + own.left_j,
        1e-9,
        seed,
    );
    let readings: f64 = income.steps.iter().map(|it| it.reading_j).sum();
    let least =
        outcome.energy() / store.efficiency + (store.load_w + store.leak_w) * (secs - own.dark_s);
    let most = least + readings + store.leak_w * own.dark_s;
    let slack = 1e-9 * (store.initial_j() + harvested) + EnergyStore::OVERDRAFT * store.capacity_j;
    // A descent after the run's end may find the store empty.
    let least = if own.left_j == 0.0
        && instance.radio().rests().is_costly | instance.radio().sends_whole_frames()
    {
        0.0
    } else {
        least
    };
    let least = least
        + if own.dark_s == 0.0 && least > 0.0 {
            readings
        } else {
            0.0
        };
    assert!(
        (least - slack..=most + slack).contains(&own.drawn_j),
        "seed {seed}: {least} to {most}, {outcome:?}"
    );
    for it in levels {
        let unspilled = store.initial_j() + it.harvested_j - it.drawn_j;
        assert!(
            (0.0..=store.capacity_j).contains(&it.stored_j)
                && it.stored_j <= unspilled + 2.0 * slack,
            "seed {seed}: {it:?}"
        );
    }
    assert!(
        levels.is_sorted_by(|a, b| a.time_s <= b.time_s + 1e-8),
        "seed {seed}"
    );
    assert_eq!(
        outcome.packets(),
        instance.packets().len() as u64,
        "seed {seed}"
    );
}

#[test]
fn energy_is_conserved_and_the_store_stays_within_its_bounds() {
    let mut dark = 0;
    for case in mixed(60, false) {
        let (seed, instance) = (case.0, &case.1);
        let mut runs = Vec::from_iter(
            CAUSAL
                .iter()
                .chain(&OFFLINE)
                .filter_map(|&it| run(it, &case))
                .map(|it| (it.outcome, it.timeline)),
        );
        for asks in [false, true] {
            let mut simulation = crate::Simulation::new(instance).with_timeline();
            simulation
                .run(&mut Reckless(asks))
                .unwrap_or_else(|it| panic!("seed {seed}: {it}"));
            runs.push((simulation.outcome(), simulation.timeline().unwrap().clone()));
        }
        for (outcome, timeline) in runs {
            check_the_books(instance, &outcome, timeline.store(), seed);
            assert_eq!(
                timeline.delays.len(),
                instance.packets().len(),
                "seed {seed}"
            );
            // No packet outlives a blackout.
            for spell in timeline
                .store()
                .windows(2)
                .filter(|it| it[1].dark_s > it[0].dark_s + 1e-8)
            {
                for (packet, delay, _) in &timeline.delays {
                    let arrival = packet.arrival().as_secs();
                    let is_across = delay.is_some_and(|it| {
                        arrival < spell[1].time_s - 1e-8 && arrival + it > spell[0].time_s + 1e-8
                    });
                    assert!(!is_across, "seed {seed}: {packet:?} in {spell:?}");
                }
            }
            dark += usize::from(outcome.went_dark());
        }
    }
    assert!(dark > 200, "{dark}");
}

#[test]
fn no_built_in_policy_darkens_the_device_by_itself() {
    let mut held_back = 0;
    for case in mixed(150, true).filter(|it| it.1.radio().sleep_power() == 0.0) {
        for (policy, run) in CAUSAL
            .iter()
            .filter_map(|&it| Some((it.0, run(it, &case)?)))
        {
            assert!(!run.outcome.went_dark(), "{policy}, seed {}", case.0);
            held_back += usize::from(run.outcome.missed() > 0);
        }
    }
    assert!(held_back > 100, "{held_back}");
}

#[test]
fn a_store_that_never_runs_low_changes_nothing() {
    for (seed, instance) in mixed(30, true) {
        let store = EnergyStore::new(1e50).unwrap();
        let ample = instance
            .clone()
            .with_harvest(crate::Harvest::powers([]).unwrap(), store);
        let cases = [(seed, ample), (seed, instance.without_store())];
        // `opportunistic` rehearses other candidates where there is a store.
        for policy in CAUSAL
            .into_iter()
            .chain(OFFLINE)
            .filter(|it| it.0 != "opportunistic")
        {
            if let [Some(own), Some(usual)] = cases.each_ref().map(|it| run(policy, it))
                && usual.outcome.energy() < 1e30
            {
                assert_eq!(
                    own.outcome.missed(),
                    usual.outcome.missed(),
                    "{policy:?}, seed {seed}"
                );
                assert!(
                    crate::testing::close(own.outcome.energy(), usual.outcome.energy(), 1e-8),
                    "{policy:?}, seed {seed}: {:?} {:?}",
                    own.outcome,
                    usual.outcome
                );
            }
        }
    }
}

#[test]
fn no_policy_that_misses_nothing_and_stays_lit_beats_the_bound() {
    let mut counts = [0; 4];
    for case in mixed(120, false) {
        let (seed, instance) = (case.0, &case.1);
        let best = solve(instance).unwrap_or_else(|it| panic!("seed {seed}: {it}"));
        counts[best.status() as usize] += 1;
        let must_go_dark = instance.income().unwrap().is_too_little();
        assert_eq!(best.outcome().went_dark(), must_go_dark, "seed {seed}");
        for (policy, run) in CAUSAL
            .iter()
            .chain(&OFFLINE[1..])
            .filter_map(|&it| Some((it.0, run(it, &case)?)))
        {
            if run.outcome.missed() == 0 && !run.outcome.went_dark() {
                assert_ne!(best.status(), Status::Infeasible, "{policy}, seed {seed}");
                assert!(
                    best.lower_bound() <= Some(run.outcome.energy() * (1.0 + 1e-9)),
                    "{policy}, seed {seed}"
                );
            }
        }
    }
    assert!(
        counts[Status::Ok as usize] > 40 && counts[Status::Infeasible as usize] > 40,
        "{counts:?}"
    );
}

#[test]
fn with_free_waking_the_optimum_meets_its_bound() {
    let count = seeds(600).end;
    let shared = (0..count / 2).map(|seed| (seed, together(&users(seed, false))));
    let is_free = |it: &(u64, Instance)| !it.1.radio().rests().is_costly;
    let mut binding = 0;
    for (seed, (_, endless)) in (0..).zip(instances(count, 12).chain(shared).filter(is_free)) {
        let instance = Dice::new(seed ^ 99).on_a_store(endless.clone(), false);
        let found = solve(&instance).unwrap_or_else(|it| panic!("seed {seed}: {it}"));
        assert_ne!(found.status(), Status::Unsolved, "seed {seed}");
        if let Some(bound) = found.lower_bound() {
            assert_close(found.outcome().energy(), bound, 1e-8, seed);
            binding +=
                usize::from(bound > solve(&endless).unwrap().outcome().energy() * (1.0 + 1e-6));
        }
    }
    assert!(binding > 25, "{binding}");
}
