//! Each policy's rule, and the engine's, on a link that can be worked out by hand.

use tautlink::{Action, Error, Instance, Outcome, Policy, Radio, Registry, Schedule, Status, View};

use crate::links::{EFFICIENT_RATE, LEAST_JOULES, assert_close, at, joules, link, paper_radio};

fn run(policy: &str, instance: &Instance) -> Outcome {
    Registry::new().run(policy, instance).unwrap()
}

#[test]
fn efficient_holds_r_ee_and_gives_up_what_does_not_fit() {
    let outcome = run(
        "efficient",
        &link(paper_radio(), &[(0.0, 1.0, 5000), (0.0, 1.5, 1000)], &[2.0]),
    );
    assert_eq!((outcome.status(), outcome.missed()), (Status::Ok, 1));
    assert_close(outcome.on_time_s(), 1000.0 / EFFICIENT_RATE);
    assert_close(outcome.energy(), 1000.0 * LEAST_JOULES);
}

#[test]
fn race_sends_at_the_cap() {
    let radio = paper_radio().with_max_power(10.0).unwrap();
    let outcome = run("race", &link(radio, &[(0.0, 9.0, 1000)], &[2.0]));
    assert_close(outcome.energy(), 13.0 / libm::log(21.0));
}

#[test]
fn average_rate_adds_the_open_windows() {
    let instance = link(paper_radio(), &[(0.0, 4.0, 2000), (1.0, 2.0, 1000)], &[2.0]);
    let expected = joules(500.0, 3.0, 2.0) + joules(1500.0, 1.0, 2.0);
    assert_close(run("average-rate", &instance).energy(), expected);
}

#[test]
fn online_works_its_rate_out_again_when_the_gain_changes() {
    let instance = link(paper_radio(), &[(0.0, 2.0, 3000)], &[0.1, 2.0]);
    let expected = joules(1500.0, 1.0, 0.1) + 1500.0 * LEAST_JOULES;
    assert_close(run("online", &instance).energy(), expected);
}

#[test]
fn procrastinate_gathers_packets_into_one_wake_up() {
    let radio = paper_radio().with_wake_energy(5.0).unwrap();
    let packets = [(0.0, 10.0, 1000), (3.0, 13.0, 1000), (6.0, 16.0, 1000)];
    let instance = link(radio, &packets, &[2.0]);
    let sending = 3000.0 * LEAST_JOULES;
    assert_close(run("procrastinate", &instance).energy(), sending + 5.0);
    assert_close(run("online", &instance).energy(), sending + 15.0);
    assert_close(run("wake-blind", &instance).energy(), sending + 15.0);
    assert_close(run("optimal", &instance).energy(), sending + 5.0);
}

#[test]
fn a_policy_refuses_a_radio_that_it_cannot_serve() {
    let ideal = link(Radio::shannon(1e3).unwrap(), &[(0.0, 1.0, 8)], &[2.0]);
    for (policy, reason) in [
        ("efficient", "r_ee, which is 0"),
        ("procrastinate", "r_ee, which is 0"),
        ("race", "max_power"),
    ] {
        let error = Registry::new().run(policy, &ideal).unwrap_err();
        assert!(error.to_string().contains(reason), "{error}");
    }
}

#[test]
fn a_heuristic_is_clipped_by_the_cap_and_does_not_catch_up() {
    let radio = paper_radio().with_max_power(10.0).unwrap();
    let instance = link(radio, &[(0.0, 2.0, 4000)], &[0.1, 50.0]);
    let stream = instance
        .packets()
        .iter()
        .map(|it| it.with_partial(true))
        .collect();
    let stream =
        tautlink::Instance::new(instance.radio().clone(), stream, instance.channel().clone());
    assert_eq!(run("heuristic2", &instance).delivered_bits(), 0.0);
    let delivered = run("heuristic2", &stream.unwrap()).delivered_bits();
    assert_close(delivered, 1e3 * libm::log(2.0) + 2000.0);
    assert_eq!(run("optimal", &instance).missed(), 0);
}

#[test]
fn a_replayed_schedule_sleeps_while_the_buffer_is_empty() {
    let mut schedule = Schedule::new();
    schedule.send(at(0.0), 10.0, 1000.0).unwrap();
    let instance = link(paper_radio(), &[(2.0, 9.0, 1500)], &[2.0]);
    let outcome = tautlink::replay(&instance, &schedule).unwrap();
    assert_close(outcome.energy(), joules(1000.0, 1.5, 2.0));
}

/// Sleeps, and notes the time, the gain and the number of packets at each decision.
#[derive(Default)]
struct Witness(Vec<(f64, f64, usize)>);

impl Policy for Witness {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        let seen = (view.now().as_secs(), view.gain(), view.waiting().len());
        self.0.push(seen);
        Ok(Action::sleep())
    }
}

#[test]
fn all_that_happens_at_one_instant_gives_one_decision() {
    let packets = [
        (0.0, 1.0, 10),
        (1.0, 2.0, 10),
        (1.0, 2.0, 20),
        (5.0, 5.5, 1),
    ];
    let instance = link(paper_radio(), &packets, &[2.0, 7.0, 1.0, 3.0]);
    let mut witness = Witness::default();
    let outcome = tautlink::simulate(&instance, &mut witness).unwrap();
    assert_eq!(witness.0, [(0.0, 2.0, 1), (1.0, 7.0, 2), (5.0, 3.0, 1)]);
    assert_eq!((outcome.missed(), outcome.energy()), (4, 0.0));
}
