use crate::model::{Channel, Instance, Packet, Radio, Status, Time};
use crate::run::solve;
use crate::testing::{assert_close, seeds, together, users};

#[test]
fn with_free_waking_it_meets_its_independent_bound_in_any_order_of_the_users() {
    let mut served = 0;
    for seed in seeds(300) {
        let mut users = users(seed, false);
        let found = solve(&together(&users)).unwrap();
        users.reverse();
        let turned = solve(&together(&users)).unwrap();
        assert_eq!(found.status(), turned.status(), "seed {seed}");
        assert_ne!(found.status(), Status::Unsolved, "seed {seed}");
        if let Some(bound) = found.lower_bound() {
            assert_close(found.outcome().energy(), bound, 1e-8, seed);
            assert_close(
                found.outcome().energy(),
                turned.outcome().energy(),
                1e-8,
                seed,
            );
            served += 1;
        }
    }
    assert!(served > 150, "{served}");
}

/// Users who share one channel are one link, whose optimum other methods find.
#[test]
fn users_of_one_channel_cost_what_one_link_does() {
    let (mut open, mut count) = (0, 0);
    for seed in seeds(200) {
        let users = users(seed, seed % 2 == 1);
        let link = |packets| {
            Instance::new(
                users[0].radio().clone(),
                packets,
                users[0].channel().clone(),
            )
            .unwrap()
        };
        let shared = together(&Vec::from_iter(
            users.iter().map(|it| link(it.packets().to_vec())),
        ));
        let one = solve(&link(shared.packets().to_vec())).unwrap();
        let many = solve(&shared).unwrap();
        assert_eq!(one.status(), many.status(), "seed {seed}");
        let [least, energy] = [&one, &many].map(|it| it.outcome().energy());
        match one.lower_bound().zip(many.lower_bound()) {
            None => assert!(many.outcome().missed() >= 1, "seed {seed}"),
            Some(_) if !shared.radio().rests().is_costly => assert_close(energy, least, 1e-8, seed),
            Some((known, bound)) => {
                let overlap = bound <= least * (1.0 + 1e-9) && known <= energy * (1.0 + 1e-9);
                assert!(
                    overlap && energy <= 1.05 * least,
                    "seed {seed}: {bound} to {energy}, {known} to {least}"
                );
                (open, count) = (open + usize::from(energy > 1.01 * least), count + 1);
            }
        }
    }
    assert!(count > 40 && 10 * open < count, "{open} of {count}");
}

#[test]
fn users_of_different_radios_are_refused() {
    let [mut all, others] = [0, 1].map(|seed| users(seed, false));
    all.extend(others);
    assert!(
        Instance::of_users(&all)
            .unwrap_err()
            .to_string()
            .contains("same radio")
    );
}

#[test]
fn an_overload_loses_the_one_packet_that_blocks_the_others() {
    let user = |packets: &[(f64, f64, u64)]| {
        let packet = |&(from, to, bits)| {
            Packet::new(Time::from_secs(from), Time::from_secs(to), bits).unwrap()
        };
        let radio = Radio::table([(1e3, 1.0)]).unwrap();
        Instance::new(
            radio,
            packets.iter().map(packet).collect(),
            Channel::constant(2.0).unwrap(),
        )
        .unwrap()
    };
    let users = [
        user(&[(0.0, 3.0, 2_500)]),
        user(&[(0.0, 1.0, 1_000), (2.0, 3.0, 1_000)]),
        user(&[(1.0, 2.0, 1_000)]),
    ];
    let found = solve(&together(&users)).unwrap();
    assert_eq!(
        (found.status(), found.overloads().len()),
        (Status::Infeasible, 1)
    );
    assert_eq!(
        Vec::from_iter(found.outcome().users().iter().map(|it| it.missed())),
        [1, 0, 0]
    );
    assert_close(found.outcome().energy(), 1.5, 1e-9, 0);
}
