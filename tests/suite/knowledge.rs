//! `[knowledge]`, and the policies that came with it, against closed forms.

use crate::links::assert_close;
use crate::support::{Sandbox, Table};

/// More than can ever be sent, over 40,000 independent Rayleigh blocks of mean gain 2.
const BACKLOG: &str = r#"
horizon = 1
radio = { law = "shannon-nats", bandwidth = "1 kHz", circuit_power = "3 W", max_power = 50 }
traffic = { kind = "periodic", period = 2, size = "1 Gbit", delay = "40000 s", partial = true }
channel = { kind = "rayleigh", gain = 2, block = 1 }
"#;

/// Four standard errors of a share of the blocks, at the most.
const SHARE_ERROR: f64 = 0.01;

const STATIC: &str = r#"
horizon = 4
radio = { law = "shannon-nats", bandwidth = "1 kHz", circuit_power = "3 W" }
traffic = { kind = "periodic", period = 1, size = 1000, delay = 10 }
channel = { kind = "static", gain = 2 }
"#;

fn trials(link: &str, more: &str) -> Table {
    let sandbox = Sandbox::with(&format!("{link}{more}"));
    sandbox.ok("run link.toml --no-report");
    sandbox.table("out/link/trials.csv")
}

fn outage_shares(table: &Table) -> Vec<f64> {
    let pairs = table
        .numbers("outage_s")
        .into_iter()
        .zip(table.numbers("on_time_s"));
    pairs.map(|(lost, on)| lost / on).collect()
}

#[test]
fn a_fixed_power_gets_through_while_the_gain_is_enough() {
    let table = trials(
        BACKLOG,
        "policies = [{ name = 'fixed-power', power = 2, rate = 1000 }]\nknowledge.feedback_delay = 0.7",
    );
    let through = 1.0 - outage_shares(&table)[0];
    assert!(
        (through - libm::exp(-libm::expm1(1.0) / (2.0 * 2.0))).abs() < SHARE_ERROR,
        "{through}"
    );
    assert_close(
        table.numbers("delivered_bits")[0],
        1000.0 * 40_000.0 * through,
    );
    assert_close(table.numbers("energy_j")[0], (2.0 + 3.0) * 40_000.0);
}

#[test]
fn an_estimate_one_block_old_fails_once_in_one_more_than_the_margin() {
    let more = "policies = ['efficient']\nknowledge = { gain_delay = 1, feedback_delay = 0.7 }\n\
                sweep.'policies.efficient.margin' = ['-3 dB', '0 dB', '6 dB']";
    let shares = outage_shares(&trials(BACKLOG, more));
    assert_eq!(shares.len(), 3);
    for (share, decibels) in shares.into_iter().zip([-3.0, 0.0, 6.0]) {
        assert!(
            (share - 1.0 / (1.0 + libm::exp10(decibels / 10.0))).abs() < SHARE_ERROR,
            "{decibels} dB: {share}"
        );
    }
}

#[test]
fn errors_are_log_normal_and_the_same_for_all_policies() {
    let more = "policies = [{ name = 'efficient', margin = '2 dB' }, { name = 'race', margin = '2 dB' }]\n\
                knowledge = { gain_period = 1, gain_error = '2 dB', feedback_delay = 0.7 }";
    let shares = outage_shares(&trials(BACKLOG, more));
    // The normal distribution's tail beyond one deviation.
    assert!((shares[0] - 0.158_655).abs() < SHARE_ERROR, "{shares:?}");
    assert_close(shares[0], shares[1]);
}

#[test]
fn a_margin_is_a_lower_gain_where_the_gain_is_known() {
    let with_margin = trials(STATIC, "policies = [{ name = 'online', margin = '10 dB' }]");
    let poorer = trials(
        &STATIC.replace("gain = 2", "gain = 0.2"),
        "policies = ['online']",
    );
    assert_close(
        with_margin.numbers("energy_j")[0],
        poorer.numbers("energy_j")[0],
    );
}

#[test]
fn drift_plus_penalty_holds_the_rate_at_which_its_objective_is_flat() {
    let link = STATIC.replace("horizon = 4", "horizon = 1");
    let table = trials(
        &link,
        "policies = ['drift-plus-penalty']\nsweep.'policies.drift-plus-penalty.v' = [1e4, 1e9]",
    );
    // 1000 r - v (e^(r / 1000) - 1) / 2 is highest where e^(r / 1000) is 2e6 / v.
    assert_close(table.numbers("on_time_s")[0], 1.0 / libm::log(200.0));
    // With a large `v` it never pays to send, until the deadline needs it.
    assert_close(table.numbers("mean_delay_s")[1], 10.0);
    assert_eq!(table.column("missed"), ["0", "0"]);
}

#[test]
fn procrastinate_gathers_through_a_passing_outage() {
    let sandbox = Sandbox::with(
        "horizon = '10 h'\npolicies = ['procrastinate']\nchannel.file = 'gains.csv'\n\
         traffic = { kind = 'periodic', period = '1 h', size = 100, delay = '24 h' }\n\
         radio = { law = 'table', table = [{ rate = 1000, snr = 1 }], max_power = 1, circuit_power = 1, wake_energy = 5 }",
    );
    sandbox.write("gains.csv", "time,gain\n0,2\n7000,0.1\n7001,2\n200000,2\n");
    sandbox.ok("run link.toml --no-report");
    let table = sandbox.table("out/link/trials.csv");
    assert_eq!(
        (table.column("wakeups"), table.column("missed")),
        (vec!["1"], vec!["0"])
    );
}

#[test]
fn only_a_point_that_shows_the_future_is_labelled_so() {
    let sandbox = Sandbox::with(&format!(
        "{STATIC}sweep.'knowledge.traffic_lookahead' = [0, 5]"
    ));
    let ran = sandbox.ok("run link.toml");
    for table in ["trials", "summary"] {
        assert_eq!(
            sandbox
                .table(&format!("out/link/{table}.csv"))
                .column("knowledge"),
            ["offline", "causal", "offline", "lookahead"]
        );
    }
    assert!(ran.stdout.contains("causal") && ran.stdout.contains("lookahead"));
    assert!(
        sandbox
            .read("out/link/knowledge.svg")
            .contains("traffic 5 s ahead")
    );
    assert!(sandbox.read("out/link/energy.svg").contains("lookahead"));
}

#[test]
fn an_outage_is_in_the_departure_figure() {
    let sandbox = Sandbox::with(&format!(
        "{STATIC}knowledge.feedback_delay = 0.5\npolicies = [{{ name = 'fixed-power', power = 9, rate = 2000 }}]"
    ));
    sandbox.ok("run link.toml");
    assert!(!sandbox.read("out/link/departure.svg").contains("outage"));
    sandbox.ok("run link.toml --set policies.fixed-power.power=1 --out weak");
    assert!(sandbox.read("weak/link/departure.svg").contains("outage"));
}

#[test]
fn what_makes_no_sense_is_refused_at_its_line() {
    let first = STATIC.lines().count() + 1;
    for (more, line, cause) in [
        ("[knowledge]\ngain_delay = 1", 1, "needs a `feedback_delay`"),
        (
            "[knowledge]\nfeedback_delay = 1\ngain_delay = 1",
            2,
            "needs a `max_power`",
        ),
        (
            "[knowledge]\nfeedback_delay = 1\ngain_period = 1\ngain_lookahead = 1",
            3,
            "give one or the other",
        ),
        (
            "[knowledge]\nfeedback_delay = 1\ngain_error = '1 dB'",
            2,
            "needs a `gain_period`",
        ),
        (
            "[knowledge]\nfeedback_delay = 1\ngain_period = '1 ns'",
            2,
            "lengthen `gain_period`",
        ),
        (
            "[knowledge]\ntraffic_lookahead = -1",
            1,
            "traffic_lookahead",
        ),
        ("[knowledge]\nprobe_energy = '1 uC'", 1, "needs a `voltage`"),
        (
            "[knowledge]\ngain_dealy = 1",
            1,
            "did you mean `gain_delay`",
        ),
        (
            "[[policies]]\nname = 'fixed-power'\nrate = 2000\npower = 1",
            3,
            "needs a `feedback_delay`",
        ),
        (
            "[[policies]]\nname = 'online'\nmargin = '-1 dB'",
            2,
            "needs knowledge.feedback_delay",
        ),
        ("[[policies]]\nname = 'drift-plus-penalty'", 0, "needs `v`"),
    ] {
        let stderr = Sandbox::with(&format!("{STATIC}{more}"))
            .refuses("check link.toml")
            .stderr;
        assert!(
            stderr.contains(cause) && stderr.contains(&format!("link.toml:{}:", first + line)),
            "{more}\n{stderr}"
        );
    }
}
