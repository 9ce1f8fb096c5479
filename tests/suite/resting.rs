//! How a radio rests and wakes under a causal policy's choices.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tautlink::{Action, Radio, RestState, Simulation, SleepState};

use crate::links::{assert_close, at, joules, link, paper_radio};

/// Idle, light and deep: watts, joules to wake, seconds to wake, and seconds before it is allowed.
const STATES: [(f64, f64, u32, u32); 3] = [(2.0, 0.0, 0, 0), (1.0, 1.0, 1, 1), (0.25, 4.0, 3, 2)];

/// A gap of 6 s costs 8 J in either sleep.
const BREAK_EVEN: u32 = 6;

fn radio() -> Radio {
    let state = |name, (watts, joules, wake_time, after): (f64, f64, u32, u32)| {
        let state = SleepState::new(name, watts)?.with_wake_energy(joules)?;
        state
            .with_wake_time(at(wake_time.into()))?
            .with_after(at(after.into()))
    };
    let states = [state("light", STATES[1]), state("deep", STATES[2])].map(Result::unwrap);
    paper_radio()
        .with_idle_power(2.0)
        .unwrap()
        .with_sleep_states(states)
        .unwrap()
}

/// The same radio, in steps of a second.
struct Clockwork {
    depth: usize,
    since_sending: u32,
    waking_for: u32,
    joules: f64,
}

impl Clockwork {
    fn tick(&mut self, sends: bool, wakes: bool, rest: Option<usize>) {
        if (sends || wakes) && self.depth > 0 && self.waking_for == 0 {
            self.joules += STATES[self.depth].1;
            self.waking_for = STATES[self.depth].2;
        }
        if self.waking_for == 0 && sends {
            self.joules += joules(1e3, 1.0, 2.0);
            self.since_sending = 0;
            return;
        }
        if self.waking_for == 0 && !wakes {
            let entries = [0, STATES[1].3, rest.map_or(BREAK_EVEN, |_| STATES[2].3)];
            let allowed = entries[..=rest.unwrap_or(2)]
                .iter()
                .rposition(|&it| it <= self.since_sending);
            self.depth = self.depth.max(allowed.unwrap());
        }
        self.joules += STATES[self.depth].0;
        self.since_sending += 1;
        if self.waking_for == 1 {
            self.depth = 0;
        }
        self.waking_for = self.waking_for.saturating_sub(1);
    }
}

#[test]
fn random_choices_cost_what_a_clockwork_radio_counts() {
    let instance = link(radio(), &[(0.0, 200.0, 1_000_000)], &[2.0]);
    for seed in 0..50 {
        let (mut dice, mut simulation) =
            (ChaCha8Rng::seed_from_u64(seed), Simulation::new(&instance));
        let mut clockwork = Clockwork {
            depth: 2,
            since_sending: 100,
            waking_for: 0,
            joules: 0.0,
        };
        let mut rest = None;
        for second in 1..200 {
            let (sends, wakes) = (dice.random_bool(0.15), dice.random_bool(0.1));
            if dice.random_bool(0.2) {
                rest = [None, Some(0), Some(1), Some(2)][dice.random_range(0..4)];
            }
            let mut action =
                Action::send(if sends { 1e3 } else { 0.0 }).review_at(at(second.into()));
            if let Some(depth) = rest {
                action = action
                    .rest([RestState::Idle, RestState::Asleep(0), RestState::Asleep(1)][depth]);
            }
            simulation
                .step(if wakes { action.wake() } else { action })
                .unwrap();
            clockwork.tick(sends, wakes, rest);
            assert_close(simulation.outcome().energy(), clockwork.joules);
            let delay = if clockwork.waking_for > 0 {
                clockwork.waking_for
            } else {
                STATES[clockwork.depth].2
            };
            assert_eq!(simulation.view().unwrap().wake_delay(), at(delay.into()));
        }
    }
}

#[test]
fn the_required_rate_allows_for_waking_and_passes_over_what_is_out_of_reach() {
    let instance = link(radio(), &[(0.0, 2.0, 500), (0.0, 5.0, 3000)], &[2.0]);
    let simulation = Simulation::new(&instance);
    let view = simulation.view().unwrap();
    assert_eq!(
        (view.state(), view.wake_delay()),
        (RestState::Asleep(1), at(3.0))
    );
    assert_close(view.required_rate(), 1500.0);
}

#[test]
fn a_choice_of_rest_holds_through_an_empty_buffer() {
    let instance = link(radio(), &[(0.0, 9.0, 1000), (50.0, 59.0, 1000)], &[2.0]);
    for state in [RestState::Idle, RestState::Asleep(0), RestState::Asleep(1)] {
        let mut simulation = Simulation::new(&instance);
        simulation.step(Action::send(1e3).rest(state)).unwrap();
        let view = simulation.view().unwrap();
        assert_eq!((view.now(), view.state()), (at(50.0), state));
    }
    let unknown = Action::sleep().rest(RestState::Asleep(2));
    assert!(Simulation::new(&instance).step(unknown).is_err());
}

#[test]
fn the_last_descent_is_metered_in_full() {
    let instance = link(radio(), &[(0.0, 4.0, 1000)], &[2.0]);
    let mut simulation = Simulation::new(&instance);
    simulation.step(Action::send(1e3)).unwrap();
    let (waking, descent) = (4.0 + 3.0 * 0.25, 1.75 + 5.0 * 0.75);
    assert_close(
        simulation.outcome().energy(),
        waking + joules(1e3, 1.0, 2.0) + descent,
    );
}

#[test]
fn a_pause_under_a_nanosecond_is_idle_time_and_no_wake_up() {
    let radio = paper_radio().with_wake_energy(1.0).unwrap();
    let mut simulation = Simulation::new(&link(radio, &[(0.0, 9.0, 1000)], &[2.0]));
    let first = Action::send(1e3).for_secs(0.5e-9).review_at(at(1e-9));
    simulation.step(first).unwrap();
    simulation.step(Action::send(1e3)).unwrap();
    assert_eq!(simulation.outcome().wakeups(), 1);
    assert_close(simulation.outcome().idle_j(), 3.0 * 0.5e-9);
}

#[test]
fn a_radio_that_pays_to_wake_sees_the_gain_only_awake_and_is_asked_again() {
    let radio = paper_radio().with_wake_energy(1.0).unwrap();
    let instance = link(radio, &[(1.5, 9.0, 1000)], &[2.0, 8.0, 4.0]);
    let mut simulation = Simulation::new(&instance);
    let seen = |it: &Simulation| {
        it.view()
            .map(|it| (it.now(), it.gain(), it.state(), it.gain_age()))
    };
    assert_eq!(
        seen(&simulation),
        Some((at(1.5), 2.0, RestState::Asleep(0), None))
    );
    simulation.step(Action::sleep().review_at(at(2.5))).unwrap();
    assert_eq!(
        seen(&simulation),
        Some((at(2.5), 2.0, RestState::Asleep(0), None))
    );
    simulation.step(Action::send(5e3)).unwrap();
    assert_eq!(
        seen(&simulation),
        Some((at(2.5), 4.0, RestState::Idle, Some(at(0.0))))
    );
    simulation.step(Action::send(1e3)).unwrap();
    assert_close(simulation.outcome().energy(), 1.0 + joules(1e3, 1.0, 4.0));
    let free = tautlink::KnowledgeModel::new()
        .with_probe_energy(0.0)
        .unwrap();
    let simulation = Simulation::new(&instance.with_knowledge(free, 0).unwrap());
    assert_eq!(simulation.view().unwrap().gain(), 8.0);
}
