//! The summary's intervals and percentiles and `pairs.csv`, on simulated links.

use tautlink::{Campaign, Config, Options, Registry};

use crate::support::{LINK, Sandbox};

/// One fading block lasts for a whole trial, so its ten packets are all missed or all sent. `race`
/// needs 1 W times the gain to reach an SNR of 1, which fails with the chance 1 - exp(-1/10).
const ALL_OR_NOTHING: &str = r#"
    trials = 30
    horizon = 10
    policies = ["race"]
    radio = { bandwidth = 1000, circuit_power = 1, max_power = 1 }
    traffic = { kind = "periodic", period = 1, size = 1000, delay = 1 }
    channel = { kind = "rayleigh", gain = 10, block = 100 }
    sweep = { seed = { from = 1, to = 400, step = 1 } }
"#;

#[test]
fn the_miss_rates_interval_covers_a_link_whose_misses_come_together() {
    let campaign = Campaign::new(&Config::parse(ALL_OR_NOTHING).unwrap(), &Registry::new());
    let summary = campaign.unwrap().run(&Options::new()).unwrap().summary();
    let [low, high] = ["miss_rate_low", "miss_rate_high"].map(|it| summary.numbers(it).unwrap());
    let truth = -libm::expm1(-0.1);
    let covered = low
        .iter()
        .zip(&high)
        .filter(|&(&low, &high)| low <= truth && truth <= high);
    assert!(covered.count() >= 380);
    assert!(low.contains(&0.0) && high.iter().all(|it| (0.1..0.6).contains(it)));
}

#[test]
fn delays_are_those_of_all_the_completed_packets() {
    let sandbox = Sandbox::with(LINK);
    let changes = "link.toml --no-report --set horizon=300 --set radio.max_power=0.4";
    sandbox.ok(&format!("run {changes} --trials 4"));
    for policy in ["optimal", "online"] {
        let mut delays = Vec::new();
        for trial in 0..4 {
            sandbox.ok(&format!("show {changes} --trial {trial}"));
            let table = sandbox.table(&format!("out/link/show/p0-t{trial}/deliveries.csv"));
            let table = table.only("policy", policy);
            let times = table
                .column("completed_s")
                .into_iter()
                .zip(table.numbers("arrival"));
            delays.extend(times.filter_map(|(end, start)| Some(end.parse::<f64>().ok()? - start)));
        }
        delays.sort_by(f64::total_cmp);
        let row = sandbox.table("out/link/summary.csv").only("policy", policy);
        assert!(row.numbers("miss_rate")[0] > 0.0);
        let mean = delays.iter().sum::<f64>() / delays.len() as f64;
        assert!((row.numbers("mean_delay_s")[0] / mean - 1.0).abs() < 1e-9);
        for (column, share) in [("p95_delay_s", 0.95), ("p99_delay_s", 0.99)] {
            let rank = share * (delays.len() - 1) as f64;
            let (below, above) = (delays[rank as usize], delays[rank.ceil() as usize]);
            let exact = below + (above - below) * rank.fract();
            assert!(
                (row.numbers(column)[0] / exact - 1.0).abs() < 0.008,
                "{policy} {column}"
            );
        }
    }
}

#[test]
fn pairs_agree_with_the_trials_and_the_summary() {
    let sandbox = Sandbox::with(LINK);
    sandbox.ok("run link.toml --no-report --set policies=optimal,online,heuristic3 --set 'sweep.horizon=[20,40]'");
    let [pairs, trials, summary] =
        ["pairs", "trials", "summary"].map(|it| sandbox.table(&format!("out/link/{it}.csv")));
    assert_eq!(pairs.rows.len(), 2 * 6);
    for row in &pairs.rows {
        let energies = |policy: &str| {
            trials
                .only("point", &row[0])
                .only("policy", policy)
                .numbers("energy_j")
        };
        let mut ratios: Vec<f64> = (energies(&row[2]).iter().zip(energies(&row[3])))
            .map(|(a, b)| a / b)
            .collect();
        ratios.sort_by(f64::total_cmp);
        let count = |sign: f64| ratios.iter().filter(|&it| sign * (it - 1.0) > 1e-9).count() as f64;
        // Of 20 values, the 6th and the 15th enclose the median 95.9% of the time.
        let expected = [
            ratios[9].midpoint(ratios[10]),
            ratios[5],
            ratios[14],
            count(-1.0),
            count(1.0),
        ];
        assert_eq!(
            row[4..9]
                .iter()
                .map(|it| it.parse().unwrap())
                .collect::<Vec<f64>>(),
            expected
        );
    }
    let (paired, own) = (
        pairs.only("baseline", "optimal").only("policy", "online"),
        summary.only("policy", "online"),
    );
    for column in ["ratio_median", "ratio_low", "ratio_high"] {
        assert_eq!(paired.column(column), own.column(column));
    }
    assert!(paired.numbers("p_value").iter().all(|&it| it < 1e-4));
}

#[test]
fn a_policy_that_is_asked_when_empty_has_percentiles_too() {
    let sandbox = Sandbox::with(LINK);
    sandbox.ok("run link.toml --no-report --set policies=opportunistic --set radio.wake_energy=1");
    let summary = sandbox.table("out/link/summary.csv");
    assert!(summary.numbers("p95_delay_s")[0] > summary.numbers("mean_delay_s")[0]);
}
