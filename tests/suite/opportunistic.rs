//! `opportunistic` on each kind of link. `.ci/policies.py` holds it to its targets.

use crate::support::{Sandbox, Table};

const LINK: &str = r#"
trials = 30
horizon = "200 s"
policies = ["optimal", "opportunistic", "online"]
traffic = { kind = "poisson", rate = 0.125, size = "4 kbit", delay = "20 s" }
"#;

const SHANNON: &str = "law = 'shannon-nats', bandwidth = '1 kHz'";
const RAYLEIGH: &str = "kind = 'rayleigh', gain = 2, block = 1";

fn run(radio: &str, channel: &str) -> Sandbox {
    let sandbox = Sandbox::with(&format!(
        "{LINK}radio = {{ circuit_power = 3, {radio} }}\nchannel = {{ {channel} }}"
    ));
    // Exponential quantiles in a scrambled order.
    let gain = |time: u32| -2.0 * libm::log((f64::from(time * time * 37 % 101) + 0.5) / 101.0);
    let rows = (0..220).map(|time| format!("{time},{}\n", gain(time)));
    sandbox.write(
        "gains.csv",
        format!("time,gain\n{}", rows.collect::<String>()),
    );
    sandbox.ok("run link.toml --no-report");
    sandbox
}

/// The values of `opportunistic` and `online`.
fn both(summary: &Table, column: &str) -> (f64, f64) {
    let values = summary.numbers(column);
    (values[1], values[2])
}

#[test]
fn closes_half_of_onlines_gap_on_every_kind_of_fading_and_law() {
    let table = "law = 'table', table = [{ rate = 1000, snr = 1.7 }, { rate = 3000, snr = 19 }, \
                 { rate = 9000, snr = 8100 }]";
    for (radio, channel) in [
        (SHANNON, RAYLEIGH),
        (table, RAYLEIGH),
        (
            "bandwidth = '1 kHz'",
            "kind = 'nakagami', m = 2, gain = 2, block = 1",
        ),
        (
            SHANNON,
            "kind = 'rician', k_factor = 3, gain = 2, block = 1",
        ),
        (
            SHANNON,
            "kind = 'rayleigh', gain = 2, block = 0.5, doppler = 0.2",
        ),
        (
            SHANNON,
            "kind = 'markov', gain = 2, block = 1, good_time = 3, bad_time = 3, depth = '15 dB'",
        ),
        (SHANNON, "kind = 'trace', file = 'gains.csv'"),
    ] {
        let summary = run(radio, channel).table("out/link/summary.csv");
        let (ours, online) = both(&summary, "ratio_median");
        assert!(
            ours - 1.0 < (online - 1.0) / 2.0,
            "{channel}: {ours}, {online}"
        );
        assert_eq!(both(&summary, "miss_rate").0, 0.0, "{channel}");
    }
}

#[test]
fn matches_the_optimum_on_a_static_channel_with_time_to_spare() {
    let trials = run(SHANNON, "kind = 'static', gain = 2").table("out/link/trials.csv");
    let own = trials.only("policy", "opportunistic");
    assert_eq!(own.rows.len(), 30);
    // The root of (r - 1)e^r + 1 = 6 gives this many joules for a nat a hertz.
    let per_bit = 3.069_166_822_303_638e-3;
    let pairs = own
        .numbers("energy_j")
        .into_iter()
        .zip(own.numbers("offered_bits"));
    pairs.for_each(|(joules, bits)| crate::links::assert_close(joules, per_bit * bits));
}

#[test]
fn a_message_after_an_upload_is_no_reason_to_hurry() {
    let sandbox = Sandbox::with(
        "trials = 30\npolicies = ['optimal', 'opportunistic']\ntraffic.file = 'packets.csv'\n\
         radio = { bandwidth = '1 MHz', circuit_power = 0.1 }\n\
         channel = { kind = 'rayleigh', gain = 1000, min_gain = 10, block = 0.2 }",
    );
    sandbox.write(
        "packets.csv",
        "arrival,deadline,size\n0,10,30000000\n0.25,0.3,100\n",
    );
    sandbox.ok("run link.toml --no-report");
    assert!(
        sandbox
            .table("out/link/summary.csv")
            .numbers("ratio_median")[1]
            < 1.1
    );
}

#[test]
fn gathers_small_packets_where_waking_is_dear() {
    for (channel, most) in [("kind = 'static', gain = 2", 1.05), (RAYLEIGH, 1.25)] {
        let sandbox = Sandbox::with(&format!(
            "trials = 5\nhorizon = 100\npolicies = ['optimal', 'opportunistic']\nchannel = {{ {channel} }}\n\
             radio = {{ {SHANNON}, circuit_power = 3, wake_energy = 5 }}\nknowledge.probe_energy = 0\n\
             traffic = {{ kind = 'poisson', rate = 0.5, size = 400, delay = 20 }}"
        ));
        sandbox.ok("run link.toml --no-report");
        let ratio = sandbox
            .table("out/link/summary.csv")
            .numbers("ratio_median")[1];
        assert!(ratio < most, "{channel}: {ratio}");
    }
}

#[test]
fn pays_less_for_failures_on_a_trace_than_one_that_trusts_its_estimates() {
    let sandbox = Sandbox::new();
    sandbox.ok("init trace");
    sandbox.ok(
        "run trace.toml --no-report --set policies=optimal,opportunistic,online --set traffic.delay=5 \
         --set policies.online.margin=0 --set knowledge.gain_delay=0.5 --set knowledge.feedback_delay=1ms",
    );
    let trials = sandbox.table("out/trace/trials.csv");
    let ((ours, online), missed) = (both(&trials, "energy_j"), both(&trials, "missed"));
    assert!(
        ours < online && missed.0 <= missed.1,
        "{ours}, {online}, {missed:?}"
    );
}
