//! The guard and rehearsal. The inputs that are named are in `tests/faults/policies`.

use tautlink::{Action, Campaign, Config, Error, Instance, Policy, Registry, View};

use crate::links::assert_close;
use crate::support::{Sandbox, Table};

fn fault(name: &str) -> Sandbox {
    Sandbox::of_fault(&format!("policies/{name}"))
}

/// Each policy's mean joules and share of misses.
struct Summary(Table);

impl Summary {
    fn of(name: &str, options: &str) -> Self {
        let sandbox = fault(name);
        sandbox.ok(&format!("run c.toml --no-report {options}"));
        Self(sandbox.table("out/c/summary.csv"))
    }

    fn joules(&self, policy: &str) -> f64 {
        self.0.only("policy", policy).numbers("mean_j")[0]
    }

    fn missed(&self, policy: &str) -> f64 {
        self.0.only("policy", policy).numbers("miss_rate")[0]
    }
}

#[test]
fn opportunistic_is_no_worse_than_online() {
    for (name, options) in [
        ("constant-trace", "--set radio.max_power=1e4"),
        ("deeper-wakes-faster", "--trials 50"),
        ("markov-probes", ""),
        ("never-probes", ""),
        ("on-off-under-a-cap", ""),
        ("short-overload", ""),
    ] {
        let it = Summary::of(name, options);
        assert!(
            it.joules("opportunistic") <= 1.05 * it.joules("online"),
            "{name}"
        );
        assert!(it.missed("opportunistic") <= it.missed("online"), "{name}");
        assert!(
            name == "short-overload" || it.missed("opportunistic") < 0.02,
            "{name}"
        );
    }
}

#[test]
fn a_gain_that_falls_during_a_wake_up_loses_no_packet() {
    let it = Summary::of("drift-misses-after-wake", "");
    assert_eq!(it.missed("drift-plus-penalty"), 0.0);
}

#[test]
fn opportunistic_matches_a_fixed_power_where_feedback_comes_too_late() {
    let it = Summary::of("late-feedback", "");
    assert!(it.joules("opportunistic") <= it.joules("fixed"));
    assert!(it.missed("opportunistic") <= it.missed("fixed"));
}

#[test]
fn no_policy_sleeps_through_its_packets() {
    fault("never-wakes")
        .ok("check c.toml")
        .says("rest no deeper than light");
    for options in [
        "",
        "--set traffic.period=16.666667ms --set traffic.delay=10ms",
    ] {
        let it = Summary::of("never-wakes", options);
        for policy in ["opportunistic", "online", "procrastinate"] {
            assert_eq!(it.missed(policy), 0.0, "{policy} {options}");
            assert!(
                (it.joules("optimal")..520.0).contains(&it.joules(policy)),
                "{policy} {options}"
            );
        }
    }
}

struct Steady;

impl Policy for Steady {
    fn decide(&mut self, _: &View<'_>) -> Result<Action, Error> {
        Ok(Action::send(1e8))
    }
}

fn campaign(sandbox: &Sandbox) -> Campaign {
    Campaign::new(
        &Config::load(sandbox.path("c.toml")).unwrap(),
        &Registry::new(),
    )
    .unwrap()
}

#[test]
fn a_policy_that_says_nothing_has_woken_before_0_and_rests_lightly() {
    let instance = campaign(&fault("never-wakes")).instance(0, 0).unwrap();
    let outcome = tautlink::simulate(&instance, &mut Steady).unwrap();
    // 250 packets take 5 ms each, at 1 W. The first finds it awake, and it ends in its deepest state.
    let (on, wakes) = (250.0 * 0.005, 3.3 + 249.0 * 0.297);
    assert_eq!((outcome.missed(), outcome.wakeups()), (0, 250));
    let end = instance.end().as_secs();
    // After the run it goes on resting lightly until the deepest state has broken even.
    let descent = (3.3 - 0.297) - (end - 3.995) * (82.5 - 3.3);
    assert_close(
        outcome.energy(),
        on * 479.5 + (end - on) * 82.5 + wakes + descent,
    );
    // Told nothing, it loses what comes until it has first woken.
    let (radio, channel) = (instance.radio().clone(), instance.channel().clone());
    let untold = Instance::new(radio, instance.packets().to_vec(), channel).unwrap();
    assert_eq!(
        tautlink::simulate(&untold, &mut Steady).unwrap().missed(),
        2
    );
}

#[test]
fn failures_without_end_stop_no_run() {
    let policies = "policies=[{ name = 'online', margin = 0 }, 'opportunistic', \
                    { name = 'fixed-power', power = 0.1, rate = 1000 }]";
    let it = Summary::of(
        "online-no-progress",
        &format!("--trials 8 --set \"{policies}\""),
    );
    let missed = ["online", "opportunistic", "fixed-power"].map(|policy| it.missed(policy));
    assert_eq!(missed, [0.0, 0.0, 1.0]);
    assert_eq!(Summary::of("online-no-progress", "").missed("online"), 0.0);
}

#[test]
fn a_later_start_costs_only_the_sleep_before_it() {
    let joules = Summary::of("time-shift", "")
        .0
        .only("policy", "opportunistic")
        .numbers("mean_j");
    assert!(
        (joules[1] - joules[0] - 2000.0 * 1.38e-6).abs() < 1e-6 * joules[0],
        "{joules:?}"
    );
}

#[test]
fn a_margin_is_found_by_rehearsal_alike_on_any_threads() {
    let sandbox = Sandbox::with(
        "trials = 100\nhorizon = 200\n\
         policies = ['online', { name = 'bold', kind = 'online', margin = 0 }]\n\
         radio = { bandwidth = 1000, circuit_power = 3, max_power = 100 }\n\
         traffic = { kind = 'poisson', rate = 0.125, size = 4000, delay = 20 }\n\
         channel = { kind = 'rayleigh', gain = 2, block = 0.5, doppler = 0.1, min_gain = 0.02 }\n\
         knowledge = { gain_delay = 0.5, feedback_delay = 0.1 }",
    );
    sandbox.ok("run link.toml --no-report --threads 1");
    sandbox.ok("run link.toml --no-report --threads 2 --out two --set policies.online.margin=auto");
    assert_eq!(
        sandbox.read("out/link/trials.csv"),
        sandbox.read("two/link/trials.csv")
    );
    let joules = sandbox.table("out/link/summary.csv").numbers("mean_j");
    assert!(joules[0] < 0.8 * joules[1], "{joules:?}");
    sandbox
        .ok("show link.toml --no-report")
        .prints("online rehearsed, and chose online at a margin of");
}

#[test]
fn no_rehearsal_shares_a_campaigns_draws() {
    let sandbox = fault("late-feedback");
    for seed in [0, 1] {
        sandbox.write(
            "c.toml",
            format!("seed = {seed}\n{}", fault("late-feedback").read("c.toml")),
        );
        let campaign = campaign(&sandbox);
        let briefing = campaign.briefing(0).unwrap();
        let draws = |it: Instance| {
            let arrivals = it.packets().iter().map(|it| it.arrival().as_nanos() as u64);
            arrivals
                .chain(it.channel().iter().map(|it| it.1.to_bits()))
                .collect::<Vec<_>>()
        };
        let trials = (0..50).flat_map(|it| draws(campaign.instance(0, it).unwrap()));
        let trials: std::collections::HashSet<u64> = trials.collect();
        let own: Vec<u64> = (0..50)
            .flat_map(|it| draws(briefing.rehearsal(it, 250).unwrap()))
            .collect();
        assert!(own.len() > 10_000 && !own.iter().any(|it| trials.contains(it)));
    }
    assert!(
        campaign(&fault("never-probes"))
            .briefing(0)
            .unwrap()
            .rehearsal(0, 250)
            .is_none()
    );
}
