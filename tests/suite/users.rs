//! Campaigns of several users.

use crate::support::{LINK, Sandbox, Table};

/// Runs `link.toml` into a folder of this name, and gives one of its tables.
fn run(sandbox: &Sandbox, name: &str, changes: &str, table: &str) -> Table {
    sandbox.ok(&format!(
        "run link.toml --no-report --set name={name} {changes}"
    ));
    sandbox.table(&format!("out/{name}/{table}.csv"))
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn one_user_gives_the_results_of_one_link() {
    let sandbox = Sandbox::with(LINK);
    let all = "--set policies=optimal,online,procrastinate,average-rate,opportunistic,efficient,race --set radio.max_power=20";
    for (name, radio) in [("free", ""), ("waking", "--set radio.wake_energy=2")] {
        let link = run(&sandbox, name, &format!("{all} {radio}"), "trials");
        let user = run(
            &sandbox,
            &format!("{name}1"),
            &format!("{all} {radio} --set users=1"),
            "trials",
        );
        for column in ["energy_j", "missed", "status"] {
            assert_eq!(link.column(column), user.column(column), "{name}");
        }
    }
}

#[test]
fn one_link_meets_nothing_of_users() {
    let sandbox = Sandbox::with(LINK);
    let ran = sandbox.ok("run link.toml");
    assert!(
        !ran.stdout.contains("satisf") && !ran.stdout.contains("user"),
        "{}",
        ran.stdout
    );
    assert!(!sandbox.exists("out/link/users.csv"));
}

#[test]
fn adding_a_user_changes_no_others_draws() {
    let sandbox = Sandbox::with(&format!(
        "{LINK}[[users]]\nname = 'near'\n[[users]]\nname = 'far'\nchannel = {{ gain = 1 }}\n"
    ));
    let users = run(
        &sandbox,
        "a",
        "--set 'sweep.users.near.count=[1,2,3]'",
        "users",
    );
    let packets = |kind| {
        users
            .only("user", kind)
            .only("policy", "online")
            .numbers("packets")
    };
    let (near, far) = (packets("near"), packets("far"));
    assert!(near[0] < near[1] && near[1] < near[2], "{near:?}");
    assert_eq!(far, [far[0]; 3]);
    assert_ne!(near[0], far[0]);
}

#[test]
fn a_kinds_keys_are_laid_over_the_top_table_unless_it_names_a_kind() {
    // On its own time, a user with g times the gain costs a g-th, since the radio has no circuit.
    let sandbox = Sandbox::with(
        r#"
horizon = 4
policies = ["optimal"]
radio = { bandwidth = 1000, circuit_power = 0 }
traffic = { kind = "periodic", period = "0.25 Hz", offset = 0, size = 1000, delay = 1 }
channel = { gain = 2 }
users = [
    { name = "plain" },
    { name = "laid", traffic = { offset = 1 }, channel = { gain = 4 } },
    { name = "own", traffic = { kind = "periodic", period = 4, offset = 2, size = 2000, delay = 1 } },
]
"#,
    );
    let energy = run(&sandbox, "a", "", "trials").numbers("energy_j")[0];
    assert!(
        (energy - (1.0 / 2.0 + 1.0 / 4.0 + 3.0 / 2.0)).abs() < 1e-8,
        "{energy}"
    );
}

#[test]
fn a_user_out_of_reach_is_not_satisfied_and_makes_the_cell_unfair() {
    let sandbox = Sandbox::with(
        r#"
horizon = 10
policies = ["race"]
radio = { law = "table", table = [{ rate = 1000, snr = 1 }], circuit_power = 1, max_power = 1 }
traffic = { kind = "periodic", period = 1, size = 10, delay = 1 }
channel = { gain = 2 }
users = [{ name = "near", count = 3 }, { name = "far", channel = { gain = 0.5 } }]
"#,
    );
    sandbox.run("run link.toml --no-report");
    let summary = sandbox.table("out/link/summary.csv");
    assert_eq!(summary.numbers("satisfied_share"), [0.75]);
    assert_eq!(summary.numbers("fairness"), [0.75]);
    assert_eq!(
        sandbox
            .table("out/link/users.csv")
            .numbers("satisfied_share"),
        [1.0, 0.0]
    );
}

#[test]
fn tune_finds_how_many_users_fit() {
    // Each needs 0.15 s of every second.
    let sandbox = Sandbox::with(
        r#"
horizon = 5
trials = 100
users = 1
policies = ["race"]
radio = { law = "table", table = [{ rate = 1000, snr = 1 }], circuit_power = 1, max_power = 1 }
traffic = { kind = "periodic", period = 1, offset = 0, size = 150, delay = 1 }
channel = { gain = 2 }
"#,
    );
    sandbox
        .ok("tune link.toml --for race --vary users=1..40 --maximize users --subject-to 'satisfied_share >= 90%'")
        .prints("users                 6");
}

#[test]
fn jitter_does_not_add_up_and_the_deadline_moves_with_it() {
    let sandbox = Sandbox::with(
        r#"
horizon = 2000
policies = ["online"]
radio = { bandwidth = 1000, circuit_power = 1 }
channel = { gain = 2 }

[traffic]
kind = "periodic"
period = "1 Hz"
offset = 0.5
jitter = { kind = "truncated-normal", mean = 0, deviation = 0.1, min = -0.2, max = 0.2 }
size = 100
delay = 0.25
"#,
    );
    sandbox.ok("show link.toml");
    let packets = sandbox.table("out/link/show/p0-t0/packets.csv");
    let (arrivals, deadlines) = (packets.numbers("arrival"), packets.numbers("deadline"));
    let moves: Vec<_> = (0..)
        .zip(&arrivals)
        .map(|(n, it)| it - 0.5 - f64::from(n))
        .collect();
    assert!(moves.len() == 2000 && moves.iter().all(|it| it.abs() <= 0.2));
    assert!(
        arrivals
            .iter()
            .zip(deadlines)
            .all(|(a, d)| (d - a - 0.25).abs() < 1e-9)
    );
    // A normal law cut at two deviations keeps 0.7737 of its variance.
    let variance = mean(&Vec::from_iter(moves.iter().map(|it| it * it)));
    assert!(
        mean(&moves).abs() < 0.006 && (variance / 0.007_737 - 1.0).abs() < 0.08,
        "{variance}"
    );
}

/// In this trial a user at the cap fills whole epochs, so it cannot make up for rounding there.
#[test]
fn a_crowded_cell_passes_its_audit() {
    let sandbox = Sandbox::new();
    sandbox.ok("init xr-cell");
    sandbox.ok("show xr-cell.toml --point 7 --trial 10 --set policies=optimal --no-report");
    let completed = sandbox.table("out/xr-cell/show/p7-t10/deliveries.csv");
    assert!(
        completed
            .column("completed_s")
            .iter()
            .all(|it| !it.is_empty())
    );
}

#[test]
fn where_packets_are_short_beside_a_wake_up_the_optimum_does_better_than_waiting() {
    let sandbox = Sandbox::with(
        r#"
horizon = 60
trials = 3
users = 7
policies = ["optimal", "procrastinate"]
traffic = { kind = "poisson", rate = 1, size = 20, delay = 8 }
channel = { kind = "rayleigh", gain = 3e4, min_gain = 300, block = 0.25 }

[radio]
bandwidth = 4e5
circuit_power = 2e-5
idle_power = 1e-5
sleep = [{ name = "deep", power = 1e-8, wake_energy = 4e-9, wake_time = 1, after = 0.15 }]
"#,
    );
    let energies = run(&sandbox, "a", "", "summary").numbers("mean_j");
    assert!(energies[0] < 0.95 * energies[1], "{energies:?}");
}

#[test]
fn what_cannot_serve_several_users_is_refused_at_check() {
    let sandbox = Sandbox::with(LINK);
    for (changes, reason) in [
        ("--set users=2 --set policies=heuristic1", "user"),
        ("--set users=0", "users"),
        ("--set users=1000000000", "users"),
        (
            "--set users=2 --set \"policies=[{ kind = 'efficient', scheduler = 'fair' }]\"",
            "proportional-fair",
        ),
    ] {
        sandbox
            .refuses(&format!("check link.toml {changes}"))
            .says(reason);
    }
}

#[test]
fn a_schedule_serves_the_users_that_it_names_and_no_others() -> Result<(), tautlink::Error> {
    use tautlink::{Channel, Instance, Packet, Radio, Schedule, Time, replay};
    let at = Time::from_secs;
    let link = |gain| {
        Instance::new(
            Radio::shannon(1e3)?,
            vec![Packet::new(at(0.0), at(2.0), 1000)?],
            Channel::blocks(at(2.0), vec![gain])?,
        )
    };
    let (links, mut schedule) = ([link(1.0)?, link(4.0)?], Schedule::new());
    schedule.send_to(1, at(0.0), 1.0, 1e3)?;
    schedule.send_to(0, at(1.0), 1.0, 1e3)?;
    let outcome = replay(&Instance::of_users(&links)?, &schedule)?;
    assert!(outcome.missed() == 0 && (outcome.energy() - 1.25).abs() < 1e-9);
    assert!(
        replay(&links[0], &schedule)
            .unwrap_err()
            .to_string()
            .contains("users 0 to 0")
    );
    Ok(())
}
