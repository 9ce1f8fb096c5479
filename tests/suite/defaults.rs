//! What must be right with no option set. The inputs are in `tests/faults/defaults`.

use tautlink::{Campaign, Config, Options, Registry};

use crate::links::assert_close;
use crate::support::{LINK, Sandbox, Table};

const DAY: f64 = 86_400.0;

fn fault(name: &str) -> Sandbox {
    Sandbox::of_fault(&format!("defaults/{name}"))
}

fn summary(name: &str, options: &str) -> Table {
    let sandbox = fault(name);
    sandbox.ok(&format!("run c.toml --no-report {options}"));
    sandbox.table("out/c/summary.csv")
}

#[test]
fn estimates_need_a_cap() {
    fault("estimates-without-a-cap")
        .refuses("check c.toml")
        .says("needs a `max_power`");
    let capped = summary("estimates-without-a-cap", "--set radio.max_power=100");
    assert!(capped.numbers("p95_j")[1] < 103.0 * 205.0);
}

#[test]
fn fading_does_not_lengthen_the_life_of_a_radio_that_must_wake_to_look() {
    let life = |options: &str| {
        let options =
            format!("--trials 3 --set policies=opportunistic,online --set max_miss=1 {options}");
        summary("free-view-asleep", &options).numbers("lifetime_s")
    };
    let (blind, free, still) = (
        life(""),
        life("--set knowledge.probe_energy=0"),
        life("--set channel.kind=static"),
    );
    // A look costs a hundredth of a frame at the static rate, so looking still pays; but it is paid for.
    assert!(
        blind[0] < 0.95 * free[0] && blind[1] < free[1] * 1.01,
        "{blind:?} {free:?} {still:?}"
    );
}

#[test]
fn trials_with_nothing_drawn_are_one_sample() {
    let sandbox = fault("identical-trials-interval");
    let ran = sandbox.ok("run c.toml --set policies=optimal,average-rate");
    assert!(!ran.stdout.contains("interval"), "{}", ran.stdout);
    for (file, count) in [("summary", 10), ("pairs", 3)] {
        let table = sandbox.table(&format!("out/c/{file}.csv"));
        let is_sampled =
            |it: &&String| it.contains("_low") || it.contains("_high") || *it == "p_value";
        let names: Vec<_> = table.header.iter().filter(is_sampled).collect();
        assert_eq!(names.len(), count);
        assert!(
            names.iter().all(|it| table.column(it).concat().is_empty()),
            "{table:?}"
        );
    }
}

#[test]
fn two_voltages_need_a_regulator() {
    fault("linear-regulator")
        .refuses("check c.toml")
        .says("needs `regulator`");
    let days = |it: &str| {
        summary("linear-regulator", &format!("--set battery.regulator={it}")).numbers("lifetime_s")
            [0]
            / DAY
    };
    // 10 mA for 0.1 s in every 10 s, and 1 uA between.
    let hours = 1000.0 / (0.01 * 10.0 + 0.99 * 1e-3);
    assert_close(days("linear"), hours / 24.0);
    assert_close(days("90%"), hours / 24.0 * 0.9 * 3.7 / 3.0);
    fault("linear-regulator")
        .refuses("check c.toml --set battery.regulator=linear --set battery.voltage=1.5")
        .says("cannot raise");
}

#[test]
fn the_bound_on_misses_falls_with_them() {
    let table = summary("miss-bound-inverted", "");
    let (rates, bounds) = (table.numbers("miss_rate"), table.numbers("miss_rate_high"));
    assert!(rates[0] > 0.0 && rates[5] == 0.0);
    assert!(bounds.is_sorted_by(|a, b| a >= b), "{bounds:?}");
}

#[test]
fn no_miss_in_many_independent_packets_is_a_tight_bound() {
    let table = summary("zero-miss-interval", "");
    assert_eq!(table.numbers("miss_rate"), [0.0]);
    assert!((7.4e-6..1e-4).contains(&table.numbers("miss_rate_high")[0]));
}

#[test]
fn the_interval_of_misses_covers_the_truth_on_independent_and_on_bursty_links() {
    // A packet is lost if the gain is low when it comes, so the rates have closed forms.
    let markov = |good, bad| {
        format!("kind = 'markov', gain = 1, depth = '20 dB', good_time = {good}, bad_time = {bad}")
    };
    let rayleigh = "kind = 'rayleigh', gain = 5";
    let below = -libm::expm1(-0.1);
    let periodic = "kind = 'periodic', period = 1";
    for (channel, traffic, truth, widest) in [
        (rayleigh.to_owned(), periodic, below, 0.5),
        (
            format!("{rayleigh}, doppler = 0.05"),
            periodic,
            below,
            f64::INFINITY,
        ),
        (markov(90, 10), periodic, 0.1, f64::INFINITY),
        (markov(490, 10), periodic, 0.02, f64::INFINITY),
        (
            markov(18, 2),
            "kind = 'on-off', on_time = 5, off_time = 10, rate = 3",
            0.1,
            f64::INFINITY,
        ),
    ] {
        let seeds: Vec<u32> = (0..200).collect();
        let config = Config::parse(&format!(
            "trials = 2\nhorizon = 1000\npolicies = ['online']\nsweep.seed = {seeds:?}\n\
             radio = {{ law = 'table', table = [{{ rate = 1e9, snr = 0.5 }}], max_power = 1, circuit_power = 1 }}\n\
             traffic = {{ {traffic}, size = 1, delay = '1 us' }}\nchannel = {{ {channel}, block = 1 }}"
        ));
        let campaign = Campaign::new(&config.unwrap(), &Registry::new()).unwrap();
        let summary = campaign.run(&Options::new()).unwrap().summary();
        let [low, high] =
            ["miss_rate_low", "miss_rate_high"].map(|it| summary.numbers(it).unwrap());
        let ends = || low.iter().zip(high.iter());
        let covered = ends()
            .filter(|(low, high)| (**low..=**high).contains(&truth))
            .count();
        let width = ends().map(|(low, high)| high - low).sum::<f64>() / 200.0 / truth;
        assert!(
            covered >= 186 && width < widest,
            "{channel}: {covered}, {width}"
        );
    }
}

#[test]
fn delivered_bits_are_those_of_whole_packets_and_never_negative() {
    let sandbox = fault("negative-delivered-bits");
    for partial in [false, true] {
        sandbox.ok(&format!(
            "run c.toml --no-report --trials 200 --set traffic.partial={partial} --set policies.online.margin=0"
        ));
        let table = sandbox.table("out/c/trials.csv");
        let bits = table.numbers("delivered_bits");
        assert!(bits.iter().all(|&it| it >= 0.0));
        assert_eq!(bits.iter().all(|it| it % 306_304.0 == 0.0), !partial);
    }
}

#[test]
fn an_on_off_flow_starts_in_its_steady_state() {
    let sandbox = fault("on-off-start");
    sandbox.ok("run c.toml --no-report --trials 40000");
    let packets = sandbox.table("out/c/trials.csv").numbers("packets");
    let (mean, expected) = (packets.iter().sum::<f64>() / 4e4, -1.0 / libm::expm1(-2.0));
    // Four standard errors.
    assert!((mean - expected).abs() < 0.022, "{mean} for {expected}");
}

#[test]
fn a_rare_flow_gets_the_horizon_that_it_needs() {
    fault("rare-flow")
        .refuses("check c.toml")
        .says("use horizon = \"86400 s\"");
    let table = summary("rare-flow", "--set horizon=86400 --set policies=online");
    assert_eq!((table.numbers("lifetime_s")[0] / DAY).round(), 555.0);
}

#[test]
fn the_optimum_is_right_on_round_numbers() {
    assert_close(
        summary("round-numbers", "").numbers("mean_j")[0],
        13.322_506_974_883,
    );
}

#[test]
fn a_slight_overload_loses_few_packets() {
    let sandbox = fault("slight-overload");
    sandbox.write("gains.csv", "time,gain\n0,1\n200,1\n");
    for change in ["", "--set channel={file='gains.csv'}"] {
        sandbox.ok(&format!(
            "run c.toml --no-report {}",
            change.replace('\'', "\\'")
        ));
        let table = sandbox.table("out/c/trials.csv");
        let missed = table.numbers("missed");
        assert!(
            missed[0] == 4.0 && missed.iter().all(|&it| it <= 5.0),
            "{missed:?}"
        );
        assert_eq!(table.numbers("delivered_bits")[0], 96.0 * 1050.0);
    }
    let streams = summary("slight-overload", "--set traffic.partial=true");
    assert_close(streams.numbers("delivered_share")[0], 101.0 / 105.0);
}

#[test]
fn a_policy_that_loses_its_packets_is_never_compared() {
    let sandbox = fault("total-loss-ranked-best");
    sandbox.ok("run c.toml").prints("fails");
    let (summary, pairs) = (
        sandbox.table("out/c/summary.csv"),
        sandbox.table("out/c/pairs.csv"),
    );
    let lost = summary.only("fails", "true");
    assert!(lost.column("policy").contains(&"slow") && !lost.column("policy").contains(&"optimal"));
    for name in ["ratio_median", "ratio_of_means", "ratio_max"] {
        assert_eq!(lost.column(name).concat(), "");
    }
    for side in ["policy", "baseline"] {
        assert!(
            pairs
                .only(side, "slow")
                .rows
                .iter()
                .all(|row| row[3..].concat().is_empty())
        );
    }
    assert!(!sandbox.read("out/c/report.html").contains("slow, the best"));
}

#[test]
fn max_miss_changes_the_tables_and_not_the_campaign() {
    let sandbox = fault("slight-overload");
    let fails = || sandbox.table("out/c/summary.csv").column("fails").concat();
    sandbox.ok("run c.toml --no-report");
    assert_eq!(fails(), "true".repeat(4));
    sandbox
        .ok("run c.toml --no-report --set max_miss=10%")
        .says("stored already");
    assert_eq!(fails(), "false".repeat(4));
    sandbox.ok("merge out/c --no-report --max-miss 3.9%");
    assert_eq!(fails(), "true".repeat(4));
    sandbox.ok("report out/c --max-miss 0.04");
    assert!(fails().starts_with("false"));
    sandbox
        .run("merge out/c --max-miss 5")
        .exits(2)
        .says("a share");
    sandbox
        .run("check c.toml --set sweep.max_miss=[0,1]")
        .exits(2)
        .says("cannot be swept");
}

/// A packet needs a gain of 1 at the cap, and costs less the less of it is sent.
const EDGE: &str = "horizon = 20\nbattery.capacity = '1 kJ'\nchannel.gain = 1.05\n\
    radio = { bandwidth = 1000, circuit_power = 1, sleep_power = 0.01, max_power = 1 }\n\
    traffic = { kind = 'periodic', period = 2, size = 1000, delay = 1 }";

#[test]
fn tune_never_answers_with_a_link_that_fails_unless_asked_to() {
    let sandbox = Sandbox::with(EDGE);
    let answer = |more: &str| {
        sandbox.ok(&format!(
            "tune link.toml --for online --maximize lifetime_s --vary {more}"
        ));
        serde_json::from_str::<serde_json::Value>(&sandbox.read("out/link/tune/answer.json"))
            .unwrap()
    };
    assert_eq!(
        answer("channel.gain=0.01..2")["values"]["channel.gain"],
        2.0
    );
    let nothing = answer("channel.gain=0.01..0.5");
    assert!(nothing["found"] == false && nothing["columns"]["lifetime_s"].is_null());
    let lossy = answer("channel.gain=0.01..2 --subject-to 'miss_rate <= 100%'");
    assert_eq!(lossy["columns"]["miss_rate"]["value"], 1.0);
}

#[test]
fn sensitivity_takes_no_step_that_fails() {
    let sandbox = Sandbox::with(EDGE);
    sandbox
        .refuses("sensitivity link.toml --for online --set channel.gain=0.5")
        .says("online fails");
    sandbox
        .ok("sensitivity link.toml --for online")
        .says("Near an edge")
        .says("channel.gain");
    let table = sandbox.table("out/link/sensitivity/sensitivity.csv");
    assert!(table.only("key", "channel.gain").numbers("elasticity")[0] > 0.0);
    assert!(table.only("key", "traffic.size").numbers("elasticity")[0] < 0.0);
}

#[test]
fn a_new_list_of_policies_keeps_their_tables() {
    let tables =
        "['optimal', { name = 'online', margin = '3 dB' }, { name = 'slow', kind = 'efficient' }]";
    let sandbox = Sandbox::with(&LINK.replace("[\"optimal\", \"online\"]", tables));
    for list in ["slow,Online", "'[\"slow\", \"online\"]'"] {
        let ran = sandbox.ok(&format!("check link.toml --set policies={list}"));
        ran.prints("Policies: slow (causal), online (causal).")
            .prints("policies.online.margin");
    }
}

#[test]
fn a_block_must_be_short_for_its_doppler() {
    Sandbox::with(LINK)
        .refuses("check link.toml --set channel.doppler=5")
        .says("50 ms");
}
