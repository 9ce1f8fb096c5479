use super::*;
use crate::model::{Channel, Law, Packet, Radio, SleepState, Status};
use crate::solve::{TOLERANCE, optimum as plan};
use crate::testing::{Dice, close, on_radio, real_instances};
use crate::{Registry, replay, solve, verify};

/// Whether its deadlines are in order, and no gap can be too short for a state.
fn is_promised(instance: &Instance) -> bool {
    let mut stages = instance.radio().rests().stages().iter();
    instance.deadlines_in_order() && stages.all(|it| it.least_gap() == 0.0)
}

fn costly(count: u64, packets: i64) -> impl Iterator<Item = (u64, Instance)> {
    real_instances(count, packets).filter(|(_, it)| it.radio().rests().is_costly)
}

#[test]
fn in_order_it_is_exact_under_a_table_and_within_the_tolerance_under_shannon() {
    let mut seen = [0, 0];
    for (seed, instance) in costly(1_000, 15).filter(|it| is_promised(&it.1)) {
        let solution = solve(&instance).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        if let Some(gap) = verify::gap(solution.outcome()) {
            let is_table = matches!(instance.radio().law(), Law::Table(_));
            seen[usize::from(is_table)] += 1;
            assert!(
                gap <= if is_table { 1e-9 } else { TOLERANCE },
                "seed {seed}: {gap}"
            );
        }
    }
    assert!(seen.iter().all(|&count| count > 20), "{seen:?}");
}

#[test]
fn a_smaller_tolerance_closes_the_bracket_further() {
    let is_plain = |it: &Instance| is_promised(it) && !it.radio().is_limited();
    for (seed, instance) in costly(300, 8).filter(|it| is_plain(&it.1)) {
        let mut simulation = crate::Simulation::new(&instance);
        let solution = crate::Solution::find(&instance, 1e-5, &mut simulation).unwrap();
        let gap = verify::gap(solution.outcome()).unwrap();
        assert!((-1e-9..=1e-5).contains(&gap), "seed {seed}: {gap}");
    }
}

#[test]
fn an_infeasible_trial_gets_the_most_bits_for_no_more_than_wake_blind_spends() {
    let (registry, mut seen) = (Registry::new(), 0);
    for (seed, instance) in costly(400, 8) {
        let instance = on_radio(&instance, instance.radio().as_fluid());
        let [best, blind] =
            ["optimal", "wake-blind"].map(|name| registry.run(name, &instance).unwrap());
        if best.status() == Status::Infeasible {
            seen += 1;
            assert!(
                close(best.delivered_bits(), blind.delivered_bits(), 1e-9),
                "seed {seed}"
            );
            assert!(
                best.energy() <= blind.energy() * (1.0 + 1e-9),
                "seed {seed}"
            );
        }
    }
    assert!(seen > 20);
}

/// What the programme finds for a whole instance in one plain pass.
fn without_least_gaps(instance: &Instance) -> programme::Found {
    let (spans, costs) = (
        spans::of(instance),
        costs::Costs::new(instance.radio(), &[], f64::MAX, TOLERANCE),
    );
    let corridor = corridor::Corridor::of(&spans);
    Programme::default()
        .run(instance, &spans, &corridor, &costs, programme::Timing::Free)
        .unwrap()
}

/// The least energy of any schedule that sends one bit or none in each of `slots` seconds.
fn by_brute_force(instance: &Instance, slots: u32) -> Option<f64> {
    let bits: u64 = instance.packets().iter().map(Packet::bits).sum();
    let choices = (0u32..1 << slots).filter(|it| u64::from(it.count_ones()) == bits);
    let outcomes = choices.map(|chosen| {
        let mut schedule = Schedule::new();
        for slot in (0..slots).filter(|slot| chosen >> slot & 1 == 1) {
            schedule
                .send(Time::from_secs(slot.into()), 1.0, 1.0)
                .unwrap();
        }
        replay(instance, &schedule).unwrap()
    });
    outcomes
        .filter(|it| it.missed() == 0)
        .map(|it| it.energy())
        .reduce(f64::min)
}

/// With one rate and whole seconds throughout, some optimum keeps to the slots.
#[test]
fn where_gaps_can_be_too_short_it_finds_what_brute_force_does() {
    let (mut bound_by_gaps, mut open) = (0, 0);
    for seed in 0..150 {
        let mut dice = Dice::new(seed);
        let secs = |count: i64| Time::from_secs(count as f64);
        let mut state = |name, power, joules: f64| {
            let state =
                SleepState::new(name, power)?.with_wake_energy(joules * dice.pick(&[0.2, 1.0]))?;
            state
                .with_wake_time(secs(1 + dice.below(3)))?
                .with_after(secs(dice.below(2)))
        };
        let states = [state("light", 0.5, 0.3), state("deep", 0.0, 1.5)].map(Result::unwrap);
        let radio = Radio::table([(1.0, 1.0)])
            .unwrap()
            .with_circuit_power(2.0)
            .unwrap();
        let packet = |_| {
            let arrival = dice.below(10);
            Packet::new(secs(arrival), secs(arrival + 1 + dice.below(4)), 1).unwrap()
        };
        let packets = (0..4).map(packet).collect();
        let channel = Channel::blocks(
            secs(1),
            (0..13).map(|_| dice.pick(&[0.5, 1.0, 2.0])).collect(),
        );
        let instance = Instance::new(
            radio.with_sleep_states(states).unwrap(),
            packets,
            channel.unwrap(),
        )
        .unwrap();
        if let Some(least) = by_brute_force(&instance, 13) {
            let solution = solve(&instance).unwrap();
            let (bound, energy) = (solution.lower_bound().unwrap(), solution.outcome().energy());
            assert!(
                bound <= least * (1.0 + 1e-9) && least <= energy * (1.0 + 1e-9),
                "seed {seed}"
            );
            let share = TOLERANCE
                * if instance.deadlines_in_order() {
                    1.0
                } else {
                    WIDE
                };
            assert!(
                energy <= least * (1.0 + share),
                "seed {seed}: {energy} J, not {least}"
            );
            open += usize::from(energy > bound * (1.0 + WIDE * TOLERANCE));
            let relaxed = relaxation(
                &[(instance.clone(), solution.levels().to_vec())],
                energy,
                usize::MAX,
            )
            .unwrap()
            .joules;
            assert!(
                relaxed <= least * (1.0 + 1e-9) && relaxed > 0.7 * least,
                "seed {seed}: {relaxed} J, {least}"
            );
            bound_by_gaps += usize::from(
                without_least_gaps(&instance).joules < 0.99 * energy
                    && instance.deadlines_in_order(),
            );
        }
    }
    assert!(
        bound_by_gaps > 10,
        "too few gaps were too short: {bound_by_gaps}"
    );
    assert!(open <= 4, "{open} of 150 are over 1% open");
}

/// One part of thousands of epochs, so that the history is pruned many times over.
#[test]
fn a_long_run_is_as_exact_as_a_short_one() {
    let mut dice = Dice::new(1);
    let table = Radio::table([(500.0, 0.8), (1e3, 2.0), (2e3, 7.5), (4e3, 70.0)]).unwrap();
    let radio = table
        .with_circuit_power(1.5)
        .unwrap()
        .with_wake_energy(2.0)
        .unwrap();
    let packet = |second: i32| {
        let at = |secs: i32| Time::from_secs(secs.into());
        Packet::new(at(second), at(second + 6), 1 + dice.below(500) as u64).unwrap()
    };
    let packets = (0..3_000).map(packet).collect();
    let gains = (0..6_012).map(|_| 0.01 + dice.exponential()).collect();
    let instance = Instance::new(
        radio,
        packets,
        Channel::blocks(Time::from_secs(0.5), gains).unwrap(),
    )
    .unwrap();
    assert!(
        !plan(&instance, TOLERANCE, Rivals::NONE)
            .bracket
            .unwrap()
            .may_be_open
    );
    assert!(
        verify::gap(solve(&instance).unwrap().outcome())
            .unwrap()
            .abs()
            < 1e-9
    );
}

/// Any pause is free if it lasts 5 ms, as each of `online`'s does.
#[test]
fn where_waking_costs_only_time_it_matches_a_policy_that_attains_the_bound() {
    let (mut dice, ms) = (Dice::new(2), |count: f64| Time::from_secs(count / 1e3));
    let state = SleepState::new("sleep", 0.0)
        .unwrap()
        .with_wake_time(ms(5.0))
        .unwrap();
    let radio = Radio::table([(1e6, 1.0)])
        .unwrap()
        .with_circuit_power(3.0)
        .unwrap();
    let mut now = 0.0;
    let packet = |_| {
        now += 10.0 * dice.exponential();
        Packet::new(ms(now), ms(now + 10.0), 160).unwrap()
    };
    let (radio, packets) = (
        radio.with_sleep_states([state]).unwrap(),
        (0..300).map(packet).collect(),
    );
    let instance = Instance::new(radio, packets, Channel::constant(1.0).unwrap()).unwrap();
    assert!(close(
        solve(&instance).unwrap().outcome().energy(),
        300.0 * 160e-6 * 4.0,
        1e-3
    ));
}

/// The relaxation is seldom called for, so it is held to the best schedule on every kind of link.
#[test]
fn the_relaxation_is_never_above_a_schedule_and_seldom_far_below() {
    let mut shares = Vec::new();
    for (seed, instance) in costly(400, 8) {
        let best = plan(&instance, TOLERANCE, Rivals::NONE);
        if best.overloads.is_empty() && !instance.radio().sends_whole_frames() {
            let best = Candidate::new(&instance, best);
            let relaxed = relaxation(
                &[(instance.clone(), best.plan.levels.clone())],
                best.joules,
                usize::MAX,
            )
            .unwrap()
            .joules;
            assert!(
                relaxed <= best.joules * (1.0 + 1e-9),
                "seed {seed}: {relaxed} J, {}",
                best.joules
            );
            shares.push(relaxed / best.joules);
        }
    }
    shares.sort_by(f64::total_cmp);
    assert!(
        shares.len() > 50 && shares[shares.len() / 4] > 0.99,
        "{shares:?}"
    );
}

/// Small packets with headers, some hundreds in a window, over few blocks or many.
fn dense(blocks: usize, seed: u64) -> Instance {
    let (mut dice, mut now) = (Dice::new(seed), 0.0);
    let radio = Radio::table([(500.0, 0.8), (1e3, 2.0), (2e3, 7.5), (4e3, 70.0)]).unwrap();
    let radio = radio
        .with_circuit_power(1.5)
        .unwrap()
        .with_wake_energy(100.0 / blocks as f64)
        .unwrap();
    let packet = |_| {
        now += 0.1 * dice.exponential();
        Packet::new(Time::from_secs(now), Time::from_secs(now + 30.0), 40).unwrap()
    };
    let packets = (0..700).map(packet).collect();
    let gains = (0..blocks).map(|_| 0.01 + dice.exponential()).collect();
    Instance::new(
        radio,
        packets,
        Channel::blocks(Time::from_secs(110.0 / blocks as f64), gains).unwrap(),
    )
    .unwrap()
}

#[test]
fn a_grid_or_a_convex_curve_brackets_what_the_whole_programme_finds() {
    for (blocks, seed) in [(20, 1), (30, 2), (1_500, 3)] {
        let instance = dense(blocks, seed);
        let (spans, solution) = (spans::of(&instance), solve(&instance).unwrap());
        let whole = without_least_gaps(&instance);
        let (bound, energy) = (solution.lower_bound().unwrap(), solution.outcome().energy());
        let filled = whole.pattern.fill(&instance, &spans).joules;
        assert!(
            bound <= filled * (1.0 + 1e-9) && whole.joules <= energy * (1.0 + 1e-9),
            "{blocks}"
        );
        assert!(
            bound < energy && energy <= bound * (1.0 + TOLERANCE),
            "{blocks}: {bound} to {energy} J"
        );
    }
}
