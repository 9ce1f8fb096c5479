//! Many instances in one file, and all that `show` writes of one.

use crate::links::{assert_close, joules};
use crate::support::Sandbox;

const LINK: &str = r#"
policies = ["optimal"]
radio = { law = "shannon-nats", bandwidth = "1 kHz", circuit_power = 0 }
traffic = { file = "packets.csv", trial = "run" }
channel = { file = "gains.csv", trial = "run" }
"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with(LINK);
    sandbox.write(
        "packets.csv",
        "run,arrival,deadline,size\n20,1,3,1000\n7,4,5,2000\n20,5,6,500\n",
    );
    sandbox.write("gains.csv", "run,time,gain\n20,4,8\n7,0,1\n20,0,2\n");
    sandbox
}

#[test]
fn trial_k_takes_the_rows_of_the_kth_number() {
    let sandbox = sandbox();
    sandbox.ok("run link.toml --no-report");
    let energies = sandbox.table("out/link/trials.csv").numbers("energy_j");
    assert_eq!(energies.len(), 2);
    assert_close(energies[0], libm::expm1(2.0));
    assert_close(energies[1], libm::expm1(0.5) * (2.0 / 2.0 + 1.0 / 8.0));
}

#[test]
fn trials_that_are_not_there_or_do_not_pair_are_refused() {
    let sandbox = sandbox();
    let refusal = |arguments: &str| sandbox.refuses(arguments).stderr;
    assert!(refusal("run link.toml --trials 3").contains("the traces hold 2 trials"));
    assert!(refusal("check link.toml --set traffic.repeat=true").contains("cannot go with it"));
    assert!(
        sandbox
            .run("show link.toml --trial 2")
            .stderr
            .contains("the traces hold 2 trials")
    );
    sandbox.write("gains.csv", "run,time,gain\n20,0,8\n8,0,1\n");
    assert!(refusal("check link.toml").contains("trial number 7 has rows in only one"));
    sandbox.write("gains.csv", "run,time,gain\n20,0,8\n7.5,0,1\n");
    assert!(refusal("check link.toml").contains("a whole number"));
}

#[test]
fn show_writes_the_levels_the_deliveries_and_the_states() {
    let sandbox = Sandbox::with(
        "horizon = 1\npolicies = ['optimal', 'efficient']\nchannel.gain = 2\n\
         radio = { law = 'shannon-nats', bandwidth = 1000, circuit_power = 3, sleep_power = 0.1, wake_time = 0.25, wake_energy = 1 }\n\
         traffic = { name = 'up', kind = 'periodic', period = 5, offset = 0.5, size = 4000, delay = 1 }",
    );
    sandbox.ok("show link.toml --no-report");
    let table = |name: &str| sandbox.table(&format!("out/link/show/p0-t0/{name}.csv"));
    assert!(!sandbox.exists("out/link/show/p0-t0/departure.svg"));
    assert_close(
        table("levels").numbers("joules_per_bit")[0],
        libm::exp(4.0) / 2000.0,
    );
    let deliveries = table("deliveries");
    assert_eq!(
        deliveries.rows,
        [
            ["optimal", "up", "0.5", "1.5", "4000", "1.5"],
            ["efficient", "up", "0.5", "1.5", "4000", ""]
        ]
    );
    let states = table("states").only("policy", "optimal");
    assert_eq!(states.column("state"), ["sleep", "waking", "sending"]);
    let energies = states
        .numbers("duration_s")
        .into_iter()
        .zip(states.numbers("power_w"));
    assert_close(
        energies.map(|(secs, watts)| secs * watts).sum(),
        0.05 + 1.0 + joules(4000.0, 1.0, 2.0),
    );
}

#[test]
fn a_sweep_over_traces_runs_as_many_trials_as_the_shortest_holds() {
    let sandbox = Sandbox::with(
        "radio = { bandwidth = 1e3, circuit_power = 3 }\nchannel = { gain = 2 }\n\
         traffic = { file = 'a', trial = 'run', delay = 1 }\nsweep = { 'traffic.file' = ['a', 'b'] }",
    );
    sandbox.write("a", "run,time,size\n1,0,8\n2,0,8\n3,0,8\n");
    sandbox.write("b", "run,time,size\n1,0,8\n2,0,8\n");
    sandbox.ok("run link.toml --no-report");
    assert_eq!(
        sandbox.table("out/link/summary.csv").numbers("trials"),
        [2.0; 4]
    );
}
