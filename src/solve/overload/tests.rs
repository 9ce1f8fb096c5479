//! The choice of packets against every choice there is.

use crate::model::{Instance, Packet, Status};
use crate::solve::reference;
use crate::testing::{Dice, assert_close, instances, real_instances};
use crate::{Registry, replay, solve};

/// By Hall's condition on every interval.
fn fits(instance: &Instance, packets: &[Packet]) -> bool {
    let (radio, channel) = (instance.radio(), instance.channel());
    let room = |start, end| -> f64 {
        let part = |(block, &gain): (usize, &f64)| {
            let (from, to) = channel.clip(block, start, end);
            radio.max_rate(gain) * (to - from).as_secs().max(0.0)
        };
        channel.gains().iter().enumerate().map(part).sum()
    };
    packets.iter().all(|first| {
        packets.iter().all(|last| {
            let (start, end) = (first.arrival(), last.deadline());
            let inside = packets
                .iter()
                .filter(|it| it.arrival() >= start && it.deadline() <= end);
            inside.map(|it| it.bits() as f64).sum::<f64>() <= room(start, end) * (1.0 + 1e-12)
        })
    })
}

fn most_that_fit(instance: &Instance, packets: &[Packet]) -> u64 {
    let mut sets: Vec<u32> = (0..1 << packets.len()).collect();
    sets.sort_by_key(|set| set.count_zeros());
    let chosen = |set: u32| -> Vec<Packet> {
        let placed = packets.iter().enumerate();
        placed
            .filter(|it| set >> it.0 & 1 == 1)
            .map(|it| *it.1)
            .collect()
    };
    let best = sets.into_iter().find(|&set| fits(instance, &chosen(set)));
    best.unwrap().count_ones().into()
}

/// Up to 8 packets that crowd into a few seconds, under a cap.
fn crowded(seed: u64) -> Instance {
    let mut dice = Dice::new(seed);
    let (secs, in_order) = (1 + dice.below(5), dice.below(2) == 0);
    let radio = dice.radio().with_max_power(dice.pick(&[0.4, 1.0])).unwrap();
    Instance::new(
        radio,
        dice.packets(8, secs, in_order),
        dice.channel(secs + 9),
    )
    .unwrap()
}

#[test]
fn completes_the_most_packets_and_spends_the_least_on_them() {
    let mut infeasible = 0;
    for (seed, instance) in (0..600).map(|seed| (seed, crowded(seed))) {
        let solution = solve(&instance).unwrap();
        let (outcome, all) = (solution.outcome(), instance.packets());
        let most = most_that_fit(&instance, all);
        assert_eq!(outcome.packets() - outcome.missed(), most, "seed {seed}");
        assert_eq!(
            outcome.status() == Status::Infeasible,
            most < all.len() as u64
        );
        assert_eq!(
            replay(&instance, solution.schedule()).unwrap().missed(),
            outcome.missed()
        );
        let kept = instance.without(solution.schedule().left_out.iter().map(|it| it.0));
        let least = solve(&kept.clone().with_horizon(instance.end())).unwrap();
        assert_close(outcome.energy(), least.lower_bound().unwrap(), 1e-9, seed);
        assert_eq!(outcome.delivered_bits(), kept.bits() as f64, "seed {seed}");
        infeasible += usize::from(outcome.missed() > 0);
    }
    assert!(infeasible > 200, "{infeasible}");
}

#[test]
fn streams_get_all_the_room_that_whole_packets_leave() {
    let mut shared = 0;
    for (seed, instance) in (0..400).map(|seed| (seed, crowded(seed))) {
        let mut dice = Dice::new(!seed);
        let mixed = instance.packets().iter().map(|it| {
            let is_partial = dice.below(2) == 0;
            it.with_partial(is_partial).in_flow(is_partial.into())
        });
        let instance = instance.part(&Vec::from_iter(mixed)).with_flows(2);
        let mut whole = instance.packets().to_vec();
        whole.retain(|it| !it.is_partial());
        let solution = solve(&instance).unwrap();
        let (outcome, left_out) = (solution.outcome(), &solution.schedule().left_out);
        let completed = outcome.flows()[0].packets() - outcome.flows()[0].missed();
        assert_eq!(completed, most_that_fit(&instance, &whole), "seed {seed}");
        let dropped = left_out.iter().map(|it| it.0);
        let kept = instance.without(dropped.filter(|&it| !instance.packets()[it].is_partial()));
        if !kept.packets().is_empty() {
            let (joules, bits) = reference::optimum(&kept.clone().with_horizon(instance.end()));
            assert_close(outcome.delivered_bits(), bits, 1e-9, seed);
            assert_close(outcome.energy(), joules, 1e-8, seed);
        }
        shared += usize::from(completed > 0 && outcome.flows()[1].missed() > 0);
    }
    assert!(shared > 40, "{shared}");
}

#[test]
fn no_policy_completes_more_on_long_runs() {
    let mut infeasible = 0;
    for (seed, instance) in instances(150, 300).chain(real_instances(60, 60)) {
        let missed = |name| Registry::new().run(name, &instance).map(|it| it.missed());
        let least = missed("optimal").unwrap();
        for name in ["online", "race", "procrastinate", "wake-blind"] {
            assert!(
                missed(name).unwrap_or(least) >= least,
                "{name}, seed {seed}"
            );
        }
        infeasible += usize::from(least > 0);
    }
    assert!(infeasible > 20, "{infeasible}");
}
