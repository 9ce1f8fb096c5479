//! What every policy must do with several users, and the schedulers' known shares.

use crate::model::{Briefing, Channel, Instance, Outcome, Packet, Radio, Time};
use crate::testing::{Dice, close, framed_instances, seeds, together, users};
use crate::{KnowledgeModel, Params, Registry, Run};

const POLICIES: [(&str, &str); 14] = [
    ("optimal", ""),
    ("wake-blind", ""),
    ("waterfill", ""),
    ("online", ""),
    ("procrastinate", ""),
    ("average-rate", ""),
    ("opportunistic", ""),
    ("receding", ""),
    ("drift-plus-penalty", "v = 5e5"),
    ("efficient", "scheduler = 'max-weight'"),
    ("race", ""),
    ("race", "scheduler = 'm-lwdf'"),
    ("race", "scheduler = 'round-robin'\nslot = 0.3"),
    (
        "fixed-power",
        "power = 4\nrate = 1500\nscheduler = 'proportional-fair'",
    ),
];

/// `None` if the policy refuses the radio.
fn run((name, keys): (&str, &str), instance: &Instance) -> Option<Run> {
    let policy = Registry::new().prepare(
        name,
        &Params::parse(keys).unwrap(),
        &Briefing::of(instance).unwrap(),
    );
    Some(
        policy
            .ok()?
            .run_in_detail(instance)
            .unwrap_or_else(|it| panic!("{name}: {it}")),
    )
}

/// Nobody is served at once with another, and each user gets no more than it is owed.
fn is_lawful(instance: &Instance, run: &Run) -> bool {
    let (stretches, mut sent) = (run.timeline().stretches(), vec![0.0; instance.users()]);
    stretches
        .iter()
        .for_each(|it| sent[it.user] += it.duration_s * it.rate_bps * (1.0 - it.lost_share));
    let is_apart = stretches
        .windows(2)
        .all(|it| it[0].duration_s < (it[1].start - it[0].start).as_secs() * (1.0 + 1e-8) + 3e-9);
    let is_owed = |(user, it): (usize, &crate::FlowOutcome)| {
        let all = instance.user(user).bits() as f64;
        sent[user] <= all * (1.0 + 1e-8) && (it.missed() > 0 || close(sent[user], all, 1e-7))
    };
    is_apart && run.outcome().users().iter().enumerate().all(is_owed)
}

#[test]
fn none_beats_the_bound_and_without_a_limit_none_misses() {
    for seed in seeds(80) {
        let mut instance = together(&users(seed, seed % 2 == 1));
        if seed % 5 == 0 {
            let shown = KnowledgeModel::new()
                .with_gain_lookahead(Time::from_secs(4.0))
                .unwrap();
            instance = instance
                .with_knowledge(
                    shown.with_traffic_lookahead(Time::from_secs(3.0)).unwrap(),
                    0,
                )
                .unwrap();
        }
        let bound = crate::solve(&instance)
            .unwrap()
            .lower_bound()
            .unwrap_or(f64::INFINITY);
        for (policy, run) in POLICIES
            .iter()
            .filter(|it| it.0 != "opportunistic" || seed % 5 > 0)
            .filter_map(|&it| Some((it, run(it, &instance)?)))
        {
            let (outcome, may_miss) = (
                run.outcome(),
                instance.radio().is_limited() || ["efficient", "fixed-power"].contains(&policy.0),
            );
            let is_right = if outcome.missed() == 0 {
                outcome.energy() >= bound * (1.0 - 1e-9)
            } else {
                may_miss
            };
            assert!(
                is_right && is_lawful(&instance, &run),
                "{policy:?}, seed {seed}: {outcome:?}, bound {bound}"
            );
        }
    }
}

#[test]
fn none_beats_the_bound_with_whole_frames() {
    let (all, mut served): (Vec<_>, _) = (framed_instances(3 * seeds(40).end).collect(), 0);
    for three in all.chunks_exact(3) {
        let (seed, radio) = (three[0].0, three[0].1.radio());
        let instance = together(&Vec::from_iter(
            three[..2]
                .iter()
                .map(|it| crate::testing::on_radio(&it.1, radio.clone())),
        ));
        let best = crate::solve(&instance).unwrap_or_else(|it| panic!("seed {seed}: {it}"));
        served += usize::from(best.lower_bound().is_some());
        for (policy, run) in POLICIES
            .iter()
            .filter_map(|&it| Some((it, run(it, &instance)?)))
        {
            let is_above = best
                .lower_bound()
                .map_or(best.overloads().is_empty(), |it| {
                    run.outcome().energy() >= it * (1.0 - 1e-9)
                });
            assert!(
                run.outcome().missed() > 0 || is_above,
                "{policy:?}, seed {seed}"
            );
        }
    }
    assert!(served > 5, "{served}");
}

/// Ties go to the first user, so the times are random.
#[test]
fn the_order_of_the_users_changes_nothing() {
    for seed in seeds(25) {
        let mut dice = Dice::new(seed);
        let radio = dice.radio();
        let mut user = |_| {
            let mut packet = |_| {
                let arrival = Time::from_secs(3.0 * dice.exponential());
                Packet::new(
                    arrival,
                    arrival + Time::from_secs(0.5 + 3.0 * dice.exponential()),
                    1 + dice.below(1_500) as u64,
                )
                .unwrap()
            };
            let packets = (0..4).map(&mut packet).collect();
            let gains = (0..60).map(|_| 0.1 + 3.0 * dice.exponential()).collect();
            Instance::new(
                radio.clone(),
                packets,
                Channel::blocks(Time::from_secs(0.7), gains).unwrap(),
            )
            .unwrap()
        };
        let users: Vec<_> = (0..3).map(&mut user).collect();
        let [given, turned] =
            [[0, 1, 2], [2, 0, 1]].map(|it| together(&it.map(|place| users[place].clone())));
        for policy in POLICIES {
            if let [Some(a), Some(b)] =
                [&given, &turned].map(|it| run(policy, it).map(|it| it.outcome))
            {
                let missed = |it: &Outcome, user: usize| it.users()[user].missed();
                let is_same = close(a.energy(), b.energy(), 1e-7) && missed(&a, 2) == missed(&b, 0);
                assert!(
                    is_same,
                    "{policy:?}, seed {seed}: {} and {}",
                    a.energy(),
                    b.energy()
                );
            }
        }
    }
}

#[test]
fn online_is_the_optimum_if_nothing_more_comes_and_the_gains_stay() {
    let mut compared = 0;
    for seed in seeds(100) {
        let mut dice = Dice::new(seed);
        let radio = dice.radio();
        let mut user = |_| {
            let mut packet = |_| {
                Packet::new(
                    Time::ZERO,
                    Time::from_secs((1 + dice.below(8)) as f64),
                    100 * (1 + dice.below(15)) as u64,
                )
                .unwrap()
            };
            Instance::new(
                radio.clone(),
                (0..2).map(&mut packet).collect(),
                Channel::constant(0.5 + 9.0 * dice.exponential()).unwrap(),
            )
            .unwrap()
        };
        let instance = together(&Vec::from_iter((0..4).map(&mut user)));
        if let Some(least) = crate::solve(&instance).unwrap().lower_bound() {
            let online = run(("online", ""), &instance).unwrap().outcome;
            assert!(
                online.missed() == 0 && close(online.energy(), least, 1e-6),
                "seed {seed}: {online:?}, {least}"
            );
            compared += 1;
        }
    }
    assert!(compared > 50);
}

#[test]
fn on_standing_backlogs_each_scheduler_gives_its_known_shares() {
    // The users' rates are 1, 2 and 4 kbit/s, and each has far more than it could be sent.
    let radio = Radio::table([(1e3, 1.0), (2e3, 2.0), (4e3, 4.0)])
        .unwrap()
        .with_max_power(1.0)
        .unwrap();
    let user = |(gain, bits, secs): (f64, u64, f64)| {
        let stream = Packet::new(Time::ZERO, Time::from_secs(secs), bits)
            .unwrap()
            .with_partial(true);
        Instance::new(
            radio.clone(),
            vec![stream],
            Channel::constant(gain).unwrap(),
        )
        .unwrap()
    };
    let shares = |scheduler: &str, users: [(f64, u64, f64); 3]| {
        let keys = format!("scheduler = '{scheduler}'\nslot = 0.01");
        let (run, mut secs) = (
            run(("race", &keys), &together(&users.map(user))).unwrap(),
            [0.0; 3],
        );
        let early = run
            .timeline()
            .stretches()
            .iter()
            .map(|it| (it.user, it.duration_s.min(100.0 - it.start.as_secs())));
        early.for_each(|(user, own)| secs[user] += own.max(0.0) / 100.0);
        secs
    };
    let even = [
        (1.0, 1 << 30, 100.0),
        (2.0, 1 << 30, 100.0),
        (4.0, 1 << 30, 100.0),
    ];
    let known = [
        (
            "earliest-deadline",
            [
                (1.0, 1 << 30, 101.0),
                (2.0, 1 << 30, 100.0),
                (4.0, 1 << 30, 102.0),
            ],
            [0.0, 1.0, 0.0],
        ),
        ("round-robin", even, [1.0 / 3.0; 3]),
        ("max-rate", even, [0.0, 0.0, 1.0]),
        ("proportional-fair", even, [1.0 / 3.0; 3]),
        // It levels time over delay, so the shares go as 1 / delay.
        (
            "m-lwdf",
            [
                (1.0, 1 << 30, 100.0),
                (2.0, 1 << 30, 200.0),
                (4.0, 1 << 30, 200.0),
            ],
            [0.5, 0.25, 0.25],
        ),
        // It keeps backlog times rate level, so the shares go as 1 / rate².
        (
            "max-weight",
            [
                (1.0, 4 << 20, 100.0),
                (2.0, 2 << 20, 100.0),
                (4.0, 1 << 20, 100.0),
            ],
            [16.0 / 21.0, 4.0 / 21.0, 1.0 / 21.0],
        ),
    ];
    for (scheduler, users, expected) in known {
        let found = shares(scheduler, users);
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 0.006),
            "{scheduler}: {found:?}"
        );
    }
}
