//! `tune` and `sensitivity`, held to closed forms.

use serde_json::Value;

use crate::support::Sandbox;

/// One packet of 2 kbit each 10 s, at a gain of 3 per W.
const STEADY: &str = r#"
    name = "link"
    horizon = 100
    policies = ["optimal", "online", "race"]
    radio = { bandwidth = "1 kHz", circuit_power = 0, max_power = "5 W" }
    traffic = { kind = "periodic", period = 10, size = "2 kbit", delay = 1 }
    channel = { kind = "static", gain = 3 }
"#;

fn tuned(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.ok(&format!("tune link.toml {arguments}"));
    serde_json::from_str(&sandbox.read("out/link/tune/answer.json")).unwrap()
}

#[track_caller]
fn assert_near(found: &Value, truth: f64, share: f64) {
    assert!(
        found
            .as_f64()
            .is_some_and(|it| (it / truth - 1.0).abs() <= share),
        "{found} for {truth}"
    );
}

#[test]
fn the_furthest_distance_is_where_the_cap_just_carries_a_packet() {
    let channel = r#"channel = { kind = "static", distance = 1, carrier = "1 GHz", path_loss_exponent = 2, noise_figure = "0 dB" }"#;
    let sandbox =
        Sandbox::with(&STEADY.replace(r#"channel = { kind = "static", gain = 3 }"#, channel));
    // Friis's law, over kTB at 290 K, must give 5 W an SNR of 3.
    let truth = 0.299_792_458 / (4.0 * std::f64::consts::PI)
        * (5.0 / 3.0 / (1.380_649e-23 * 290.0 * 1e3_f64)).sqrt();
    for (range, is_refused) in [
        ("0..1e9m", false),
        ("'1 km..1e6 km'", false),
        ("-1e7..3e7", true),
    ] {
        let goal = "--maximize channel.distance --subject-to 'miss_rate <= 1%'";
        let answer = tuned(
            &sandbox,
            &format!("--for online --vary channel.distance={range} {goal}"),
        );
        assert_near(&answer["values"]["channel.distance"], truth, 3e-3);
        assert_eq!(
            answer["warnings"].to_string().contains("passed over"),
            is_refused
        );
    }
}

#[test]
fn the_shortest_deadline_for_five_years_follows_from_shannons_law() {
    let sandbox = Sandbox::with(&format!("{STEADY}battery = {{ capacity = '10 MJ' }}"));
    let answer = tuned(
        &sandbox,
        "--for optimal --vary traffic.delay=500ms..9s --minimize traffic.delay --subject-to 'lifetime_s >= 5 years'",
    );
    let life =
        |delay: f64| 1e7 / (delay * (libm::exp2(2.0 / delay) - 1.0) / 3.0 / 10.0) / 31_557_600.0;
    let delay = answer["values"]["traffic.delay"].as_f64().unwrap();
    assert!(life(delay) >= 5.0 && life(delay * 0.999) < 5.0, "{answer}");
    assert_near(
        &answer["columns"]["lifetime_s"]["value"],
        life(delay) * 31_557_600.0,
        1e-9,
    );
    let tried = sandbox.table("out/link/tune/tried.csv");
    assert!(
        tried.only("draws", "search").rows.len() > 9
            && tried.only("draws", "fresh").numbers("traffic.delay") == [delay]
    );
}

#[test]
fn the_best_power_is_the_efficient_one_in_any_unit() {
    // With 1 W of circuits and a gain of 1, (P + 1) / ln(1 + P) is least at P = e - 1.
    let sandbox = Sandbox::with(STEADY);
    for range in ["0.2..50", "'25 dBm..45 dBm'"] {
        let changes = "--set radio.circuit_power=1 --set channel.gain=1 --set traffic.delay=10";
        let answer = tuned(
            &sandbox,
            &format!(
                "--for race {changes} --vary radio.max_power={range} --minimize mean_j --subject-to miss_rate'<='0"
            ),
        );
        assert_near(
            &answer["values"]["radio.max_power"],
            std::f64::consts::E - 1.0,
            1e-3,
        );
    }
}

#[test]
fn two_keys_are_tuned_along_a_curved_condition() {
    // The largest packet that costs at most 2 J: 1 W of circuits make e - 1 W best, for 2 / e s.
    let sandbox = Sandbox::with(STEADY);
    let changes =
        "--set radio.circuit_power=1 --set channel.gain=1 --set traffic.delay=10 --set horizon=10";
    let ranges = "--vary radio.max_power=0.5..4 --vary traffic.size=100bit..4kbit";
    let answer = tuned(
        &sandbox,
        &format!(
            "--for race {changes} {ranges} --maximize traffic.size --subject-to 'mean_j <= 2 J'"
        ),
    );
    assert_eq!(
        answer["values"]["traffic.size"],
        (2e3 / std::f64::consts::E * std::f64::consts::LOG2_E).floor()
    );
    assert_near(
        &answer["values"]["radio.max_power"],
        std::f64::consts::E - 1.0,
        0.1,
    );
}

#[test]
fn the_answers_interval_covers_the_truth_under_fading() {
    // A packet is lost if its block's gain is below 3/5, so a tenth are at a mean of 0.6 / -ln 0.9.
    let sandbox = Sandbox::with(&STEADY.replace(
        r#""static", gain = 3"#,
        r#""rayleigh", gain = 3, block = 1"#,
    ));
    let (truth, mut covered, mut width) = (0.6 / -libm::log(0.9), 0, 0.0);
    for seed in 0..40 {
        let goal =
            "--vary channel.gain=1..100 --minimize channel.gain --subject-to 'miss_rate <= 0.1'";
        let answer = tuned(
            &sandbox,
            &format!("--for race --trials 100 --set seed={seed} {goal}"),
        );
        let [low, high] =
            [0, 1].map(|end| answer["intervals"]["channel.gain"][end].as_f64().unwrap());
        covered += u32::from((low..=high).contains(&truth));
        width += high / low / 40.0;
        assert!(
            answer["columns"]["miss_rate"]["value"].as_f64() <= Some(0.1),
            "{answer}"
        );
        assert_near(&answer["values"]["channel.gain"], truth, 0.35);
    }
    // 2,000 packets tell a rate of a tenth to 13% either way.
    assert!(
        covered >= 35 && (1.2..1.45).contains(&width),
        "{covered} {width}"
    );
}

#[test]
fn it_says_when_nothing_meets_the_conditions_or_the_range_is_the_limit() {
    let sandbox = Sandbox::with(STEADY);
    let goal = "tune link.toml --for online --minimize traffic.delay --subject-to 'miss_rate <= 0' --vary traffic.delay";
    sandbox
        .ok(&format!("{goal}=0.1..0.4"))
        .prints("Nothing in the range meets the conditions");
    let answer: Value = serde_json::from_str(&sandbox.read("out/link/tune/answer.json")).unwrap();
    assert!(
        answer["found"] == false && answer["values"].is_null() && answer["closest"].is_object()
    );
    sandbox
        .ok(&format!("{goal}=2..4"))
        .prints("at the end of its range");
}

#[test]
fn a_count_is_tuned_in_whole_numbers_and_a_trace_is_split_for_the_confirmation() {
    let sandbox = Sandbox::with(STEADY);
    let answer = tuned(
        &sandbox,
        "--for online --set traffic.size=300 --vary traffic.batch=1..50 --maximize traffic.batch --subject-to miss_rate'<='0",
    );
    assert_eq!(answer["values"]["traffic.batch"], 13.0);
    sandbox.write(
        "runs.csv",
        "run,time,size\n1,0,1000\n2,0,2000\n3,0,3000\n4,0,1000\n",
    );
    let traffic = r#"--set 'traffic={ file = "runs.csv", trial = "run", delay = 1 }'"#;
    let answer = tuned(
        &sandbox,
        &format!(
            "--for online {traffic} --vary traffic.delay=0.1..1 --minimize traffic.delay --subject-to miss_rate'<='0"
        ),
    );
    assert!(
        answer["trials"] == 2 && answer["fresh_trials"] == 2,
        "{answer}"
    );
    assert_near(&answer["values"]["traffic.delay"], 0.75, 2e-3);
}

#[test]
fn one_trial_gives_no_interval() {
    let sandbox = Sandbox::with(STEADY);
    sandbox.write("runs.csv", "run,time,size\n1,0,1000\n2,0,3000\n");
    let traffic = r#"--set 'traffic={ file = "runs.csv", trial = "run", delay = 1 }'"#;
    let answer = tuned(
        &sandbox,
        &format!("--for online {traffic} --vary traffic.delay=1..2 --minimize mean_j"),
    );
    let mean = &answer["columns"]["mean_j"];
    assert!(
        answer["found"] == true && answer["fresh_trials"] == 1,
        "{answer}"
    );
    assert!(
        mean["value"].is_f64() && mean["low"].is_null() && mean["high"].is_null(),
        "{answer}"
    );
    assert!(answer["intervals"]["traffic.delay"].is_null(), "{answer}");
}

#[test]
fn bad_questions_are_refused_with_the_cause() {
    let sandbox = Sandbox::with(STEADY);
    let cases = [
        (
            "--for onlin --vary horizon=1..2 --minimize mean_j",
            "did you mean",
        ),
        (
            "--for online --vary radio.bandwith=1..2 --minimize mean_j",
            "unknown key `bandwith`",
        ),
        (
            "--for online --vary horizon=2..1 --minimize mean_j",
            "the low end comes first",
        ),
        (
            "--for online --vary horizon=1..2ms --minimize mean_j",
            "the unit at both ends",
        ),
        (
            "--for online --vary horizon=1W..2W --minimize mean_j",
            "takes a time",
        ),
        (
            "--for online --vary horizon=1 --minimize mean_j",
            "KEY=LOW..HIGH",
        ),
        (
            "--for online --vary seed=1..9 --minimize mean_j",
            "no key of the link",
        ),
        (
            "--for online --vary horizon=1..2 --minimize energy",
            "no numeric column",
        ),
        (
            "--for online --vary horizon=1..2 --maximize lifetime_s",
            "needs a [battery]",
        ),
        (
            "--for online --vary horizon=1..2 --minimize mean_j --subject-to 'miss_rate <= 5'",
            "is a share",
        ),
        (
            "--for online --vary horizon=1..2 --minimize mean_j --subject-to 'mean_j = 5'",
            "no <= or >=",
        ),
        (
            "--for online --vary horizon=1..2 --minimize mean_j --point 3",
            "no point 3",
        ),
    ];
    for (arguments, words) in cases {
        sandbox
            .refuses(&format!("tune link.toml {arguments}"))
            .says(words);
    }
    sandbox
        .refuses("sensitivity link.toml --for online --of miss_rate")
        .says("no relative change");
}

#[test]
fn elasticities_are_those_of_shannons_law_and_the_largest_comes_first() {
    let sandbox = Sandbox::with(&format!(
        "{STEADY}battery = {{ capacity = '1 kJ' }}\nsweep = {{ 'channel.gain' = [3, 1e-3] }}"
    ));
    sandbox
        .ok("sensitivity link.toml --for optimal --point 0")
        .prints("at 3 of the swept channel.gain");
    // A packet takes D (2^x - 1) / gain, where x = size / (B D) = 2.
    let of_load = 2.0 * std::f64::consts::LN_2 * 4.0 / 3.0;
    let expected = [
        ("traffic.size", 2000.0, -of_load),
        ("radio.bandwidth", 1000.0, of_load),
        ("traffic.delay", 1.0, of_load - 1.0),
        ("traffic.period", 10.0, 1.0),
        ("channel.gain", 3.0, 1.0),
        ("radio.efficiency", 1.0, 1.0),
        ("battery.capacity", 1000.0, 1.0),
        ("radio.max_power", 5.0, 0.0),
        ("radio.circuit_power", 0.0, 0.0),
        ("horizon", 100.0, 0.0),
    ];
    let table = sandbox.table("out/link/sensitivity/sensitivity.csv");
    for (key, value, elasticity) in expected {
        let row = table.only("key", key);
        assert!(
            row.numbers("value") == [value]
                && (row.numbers("elasticity")[0] - elasticity).abs() < 4e-3,
            "{row:?}"
        );
    }
    assert!(
        table
            .numbers("elasticity")
            .is_sorted_by(|a, b| a.abs() >= b.abs())
    );
    assert!(
        !table.column("key").contains(&"seed")
            && sandbox
                .read("out/link/sensitivity/sensitivity.svg")
                .contains("traffic.size")
    );
}

#[test]
fn the_keys_of_a_users_own_policy_are_studied_too() {
    #[derive(Clone)]
    struct Steady(f64);
    impl tautlink::Policy for Steady {
        fn decide(&mut self, _: &tautlink::View<'_>) -> Result<tautlink::Action, tautlink::Error> {
            Ok(tautlink::Action::send(self.0))
        }
    }
    let (mut registry, mut config) = (
        tautlink::Registry::new(),
        tautlink::Config::parse(STEADY).unwrap(),
    );
    registry
        .add_policy("steady", "", |keys, _| {
            Ok(Steady(keys.number("rate")?.unwrap_or(1.0)))
        })
        .unwrap();
    config
        .add_policy("steady")
        .set("policies.steady.rate", 3000);
    let found = tautlink::Study::new(&config, &registry, "steady")
        .sensitivity(None, &tautlink::Options::new());
    let table = found.unwrap().table();
    let row = table
        .texts("key")
        .unwrap()
        .iter()
        .position(|&it| it == "policies.steady.rate");
    // A bit costs (2^x - 1) / x, at x = 3.
    assert!(
        (table.numbers("elasticity").unwrap()[row.unwrap()]
            - (3.0 * std::f64::consts::LN_2 * 8.0 / 7.0 - 1.0))
            .abs()
            < 4e-3
    );
}

#[test]
fn the_sensors_life_rests_on_its_block_length_at_the_end_of_its_range() {
    let sandbox = Sandbox::new();
    sandbox.ok("init sensor");
    sandbox.ok("sensitivity sensor.toml --for optimal --trials 8 --set horizon=60 --no-report");
    let row = sandbox
        .table("out/sensor/sensitivity/sensitivity.csv")
        .only("key", "channel.block");
    assert!(
        row.column("point") == ["4"] && row.numbers("elasticity")[0] < -0.05,
        "{row:?}"
    );
}

#[test]
fn an_elasticitys_interval_covers_the_truth() {
    // Packets that seldom meet cost the same each, so the mean energy is in proportion to their rate.
    let traffic = r#"kind = "poisson", rate = 0.2, size = 1, delay = 1e-3"#;
    let config = tautlink::Config::parse(&STEADY.replace(
        r#"kind = "periodic", period = 10, size = "2 kbit", delay = 1"#,
        traffic,
    ));
    let (mut config, mut covered) = (config.unwrap(), 0);
    for seed in 0..100 {
        let study = tautlink::Study::new(
            config.set("seed", seed).set_trials(30),
            &tautlink::Registry::new(),
            "race",
        );
        let table = study
            .sensitivity(Some("mean_j"), &tautlink::Options::new().with_threads(1))
            .unwrap()
            .table();
        let row = table
            .texts("key")
            .unwrap()
            .iter()
            .position(|&it| it == "traffic.rate")
            .unwrap();
        let [low, high] =
            ["elasticity_low", "elasticity_high"].map(|it| table.numbers(it).unwrap()[row]);
        covered += u32::from(low <= 1.0 && 1.0 <= high && high - low < 1.0);
    }
    assert!((89..100).contains(&covered), "{covered}");
}
