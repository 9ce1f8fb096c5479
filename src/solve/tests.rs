//! Properties of the optimum on random instances.

use super::*;
use crate::Registry;
use crate::engine::replay;
use crate::model::{Channel, Outcome, Packet, Radio, Status, Time};
use crate::testing::{Dice, assert_close, close, instances, seeds};

/// The bits that `schedule` has sent by `time`.
fn sent_by(schedule: &Schedule, time: Time) -> f64 {
    schedule
        .iter()
        .map(|(start, secs, rate)| rate * (time - start).as_secs().clamp(0.0, secs))
        .sum()
}

fn bits_where(instance: &Instance, counts: impl Fn(&Packet) -> bool) -> f64 {
    instance
        .packets()
        .iter()
        .filter(|packet| counts(packet))
        .map(|packet| packet.bits() as f64)
        .sum()
}

fn in_order(count: u64) -> impl Iterator<Item = (u64, Instance)> {
    instances(count, 12).filter(|(_, instance)| instance.deadlines_in_order())
}

fn assert_certified(instance: &Instance, label: impl std::fmt::Debug) {
    let outcome = Registry::new()
        .run("optimal", instance)
        .unwrap_or_else(|error| panic!("{label:?}: {error}"));
    let is_sound = match outcome.status() {
        Status::Ok => outcome.missed() == 0 && outcome.lower_bound().is_some(),
        _ => outcome.missed() > 0 && instance.radio().is_limited(),
    };
    assert!(is_sound, "{label:?}: {outcome:?}");
}

#[test]
fn matches_the_slow_reference_also_when_infeasible() {
    let mut infeasible = 0;
    for (seed, instance) in instances(400, 6) {
        let streams = instance.packets().iter().map(|it| it.with_partial(true));
        let instance = instance.part(&streams.collect::<Vec<_>>());
        let (joules, bits) = reference::optimum(&instance);
        let plan = convex_optimum(&instance, Levels::Wanted);
        assert_eq!(convex_schedule(&instance), plan.schedule, "seed {seed}");
        let outcome = replay(&instance, &plan.schedule).unwrap();
        assert_close(outcome.energy(), joules, 1e-9, seed);
        assert_close(outcome.delivered_bits(), bits, 1e-9, seed);
        let short: f64 = plan
            .overloads
            .iter()
            .map(|o| o.needed_bits as f64 - o.possible_bits)
            .sum();
        assert_close(bits + short, instance.bits() as f64, 1e-9, seed);
        infeasible += usize::from(short > 0.0);
    }
    assert!((20..200).contains(&infeasible), "{infeasible}");
}

#[test]
fn the_certificate_closes() {
    let count = seeds(2_000).end;
    instances(count, 12)
        .chain(instances(count / 40, 300))
        .for_each(|(seed, instance)| assert_certified(&instance, seed));
}

#[test]
fn the_certificate_closes_on_round_numbers() {
    for seed in seeds(20_000) {
        let instance = Dice::new(seed).round_instance();
        assert_certified(&instance, (seed, &instance));
    }
}

#[test]
fn the_certificate_closes_at_extreme_scales() {
    for seed in seeds(600) {
        let mut dice = Dice::new(seed);
        let base = dice.instance(10);
        let radio = Radio::shannon(dice.pick(&[300.0, 2e7, 1e12, 1e18])).unwrap();
        let radio = radio
            .with_circuit_power(dice.pick(&[0.0, 1e-30, 1e-12, 1e3]))
            .unwrap();
        let radio = radio
            .with_max_power(dice.pick(&[1e-15, 1e-3, 1e60]))
            .unwrap();
        let (gain, grow) = (dice.pick(&[1e-9, 1.0, 1e10]), dice.pick(&[1, 1_000_000]));
        let channel =
            Channel::steps(base.channel().iter().map(|(time, g)| (time, g * gain))).unwrap();
        let resized = |p: &Packet| {
            Packet::new(p.arrival(), p.deadline(), p.bits() * dice.pick(&[1, grow])).unwrap()
        };
        let packets = base.packets().iter().map(resized).collect();
        assert_certified(&Instance::new(radio, packets, channel).unwrap(), seed);
    }
}

#[test]
fn each_epoch_is_off_or_in_bursts_at_r_ee_or_on_above_it() {
    for (seed, instance) in instances(1_000, 12) {
        let (packets, channel) = (instance.packets(), instance.channel());
        for (start, secs, rate) in convex_optimum(&instance, Levels::Unwanted).schedule.iter() {
            let efficient = instance.radio().efficient_rate(channel.gain_at(start));
            let mut edges = packets
                .iter()
                .flat_map(|p| [p.arrival(), p.deadline()])
                .chain(channel.iter().map(|step| step.0));
            let is_whole = edges.any(|edge| close((edge - start).as_secs(), secs, 1e-12));
            assert!(
                close(rate, efficient, 1e-12) || (rate > efficient && is_whole),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_level_rises_only_at_an_empty_buffer_and_falls_only_at_a_tight_deadline() {
    let mut changes = 0;
    for (seed, instance) in in_order(2_000) {
        let plan = convex_optimum(&instance, Levels::Wanted);
        for pair in plan.levels.windows(2).filter(|_| plan.overloads.is_empty()) {
            let (time, sent) = (pair[1].start, sent_by(&plan.schedule, pair[1].start));
            let has = |is_it: &dyn Fn(&Packet) -> bool| instance.packets().iter().any(is_it);
            let tight = if pair[1].joules_per_bit > pair[0].joules_per_bit {
                assert!(has(&|it| it.arrival() == time), "seed {seed}");
                bits_where(&instance, |packet| packet.arrival() < time)
            } else {
                assert!(has(&|it| it.deadline() == pair[0].end), "seed {seed}");
                bits_where(&instance, |packet| packet.deadline() <= time)
            };
            assert_close(sent, tight, 1e-11, seed);
            changes += 1;
        }
    }
    assert!(changes > 500);
}

#[test]
fn all_three_methods_give_one_schedule() {
    let mut strings = 0;
    for (seed, instance) in in_order(2_000) {
        let spans = spans::of(&instance);
        let divided = by_division(&instance, &spans);
        let (string, swept) = (
            by_string(&instance, &spans, Levels::Wanted),
            by_sweep(&instance, &spans, Levels::Wanted),
        );
        strings += usize::from(string.is_some());
        assert_eq!(swept.is_some(), divided.overloads.is_empty(), "seed {seed}");
        for other in string.iter().chain(&swept) {
            for time in spans
                .iter()
                .map(|span| span.end)
                .chain(other.schedule.iter().map(|burst| burst.0))
            {
                let apart = sent_by(&other.schedule, time) - sent_by(&divided.schedule, time);
                assert!(apart.abs() < 1e-8, "seed {seed} at {time} s: {apart} bits");
            }
        }
    }
    assert!(strings > 100);
}

#[test]
fn a_table_that_is_searched_gives_what_its_listed_steps_give() {
    let mut infeasible = 0;
    for (seed, instance) in instances(500, 12) {
        let mut dice = Dice::new(seed);
        let entry = |n: i64| {
            (
                150.0 * n as f64,
                libm::expm1(0.15 * n as f64) * dice.pick(&[1.0, 1.0, 1.01]),
            )
        };
        let radio = Radio::table((1..=40).map(entry)).unwrap();
        let radio = radio.with_circuit_power(dice.pick(&[0.0, 3.0])).unwrap();
        let instance = instance.with_radio(radio.with_max_power(dice.pick(&[2.0, 1e3])).unwrap());
        let (spans, Law::Table(table)) = (spans::of(&instance), instance.radio().law()) else {
            unreachable!()
        };
        let plans = [
            by_search(&instance, table, &spans),
            by_division(&instance, &spans),
        ];
        let [searched, listed] = plans
            .each_ref()
            .map(|plan| replay(&instance, &plan.schedule).unwrap());
        for reading in [Outcome::energy, Outcome::delivered_bits] {
            assert_close(reading(&searched), reading(&listed), 1e-11, seed);
        }
        assert_eq!(
            plans[0].overloads.is_empty(),
            listed.missed() == 0,
            "seed {seed}"
        );
        if listed.missed() == 0 {
            let bound = crate::verify::lower_bound(&instance, &plans[0].levels);
            assert_close(bound, searched.energy(), 1e-9, seed);
        }
        infeasible += usize::from(listed.missed() > 0);
    }
    assert!((20..400).contains(&infeasible), "{infeasible}");
}

fn on_static_channel(radio: Radio, packets: &[Packet]) -> Instance {
    Instance::new(radio, packets.to_vec(), Channel::constant(2.0).unwrap()).unwrap()
}

#[test]
fn among_equal_schedules_it_sends_earliest() {
    let radio = Radio::shannon_nats(1e3)
        .unwrap()
        .with_circuit_power(3.0)
        .unwrap();
    let at = Time::from_secs;
    let packets = [(0.0, 50.0, 4_000), (1.0, 9.0, 1_000)]
        .map(|(a, d, bits)| Packet::new(at(a), at(d), bits).unwrap());
    let instance = on_static_channel(radio.clone(), &packets);
    let done = at(5_000.0 / radio.efficient_rate(2.0));
    assert!(close(
        sent_by(&convex_schedule(&instance), done),
        5_000.0,
        1e-9
    ));
}

#[test]
fn the_string_in_any_order_is_the_static_optimum_without_circuit_power() {
    for (seed, instance) in instances(300, 12) {
        let ideal = Radio::shannon_nats(1e3).unwrap();
        let instance = on_static_channel(ideal, instance.packets());
        let optimum = Registry::new().run("optimal", &instance).unwrap();
        let outcome = replay(&instance, &taut_string(&instance, 0.0)).unwrap();
        assert_eq!(outcome.missed(), 0, "seed {seed}");
        assert_close(outcome.energy(), optimum.lower_bound().unwrap(), 1e-9, seed);
    }
}

/// One packet a second, all due at the end, so that much data and many breakpoints wait at once.
fn one_long_window(dice: &mut Dice, radio: Radio, secs: i64, bits: i64) -> Instance {
    let at = |secs: i64| Time::from_nanos(secs * 1_000_000_000);
    let packet = |arrival| Packet::new(at(arrival), at(secs), (bits + arrival) as u64).unwrap();
    let gains = (0..secs).map(|_| 0.01 + 2.0 * dice.exponential()).collect();
    let channel = Channel::blocks(at(1), gains).unwrap();
    Instance::new(radio, (0..secs).map(packet).collect(), channel).unwrap()
}

#[test]
fn the_certificate_closes_with_hundreds_of_breakpoints_in_play() {
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let (radio, bits) = (dice.radio(), dice.pick(&[1, 300, 2_000]));
        assert_certified(&one_long_window(&mut dice, radio, 400, bits), seed);
    }
}

#[test]
fn rounding_does_not_pile_up_over_a_long_window() {
    let radio = Radio::shannon_nats(1e6).unwrap().with_circuit_power(3.0);
    let instance = one_long_window(&mut Dice::new(1), radio.unwrap(), 50_000, 2_000_000);
    let schedule = convex_schedule(&instance);
    let sent: crate::model::Sum = schedule.iter().map(|(_, secs, rate)| secs * rate).sum();
    let (sent, offered) = (sent.value(), instance.bits() as f64);
    assert!(
        close(sent, offered, 4.0 * f64::EPSILON),
        "{sent} of {offered}"
    );
}

#[test]
fn the_sieve_rules_out_no_gain_that_the_optimum_uses() {
    let (mut held, mut all) = (0, 0);
    for (seed, instance) in in_order(1_000) {
        let spans = spans::of(&instance);
        let sieve = Sieve::new(&instance, &spans);
        for (start, ..) in by_division(&instance, &spans).schedule.iter() {
            let least = sieve.least_gain(spans.partition_point(|span| span.end <= start));
            let gain = instance.channel().gain_at(start);
            assert!(least.is_none_or(|least| gain >= least), "seed {seed}");
            (held, all) = (held + usize::from(least.is_some()), all + 1);
        }
    }
    assert!(held > 500, "the sieve was tried on {held} of {all} bursts");
}
