//! Campaigns on a harvest and a store.

use crate::support::{LINK, Sandbox, Table};

/// A packet each 10 s, which `online` sends in its first second for 1 J.
const NODE: &str = r#"
horizon = 100
policies = ["online"]
radio = { law = "table", table = [{ rate = 1000, snr = 1 }], circuit_power = 0 }
traffic = { kind = "periodic", period = 10, size = 1000, delay = 5 }
channel = { gain = 1 }
"#;

fn node(battery: &str, harvest: &str) -> Sandbox {
    Sandbox::with(&format!(
        "{NODE}battery = {{ {battery} }}\nharvest = {{ {harvest} }}\n"
    ))
}

fn run(sandbox: &Sandbox, changes: &str) -> [Table; 2] {
    sandbox.ok(&format!("run link.toml --no-report --overwrite {changes}"));
    ["trials", "summary"].map(|it| sandbox.table(&format!("out/link/{it}.csv")))
}

#[track_caller]
fn expect(table: &Table, values: &[(&str, f64)]) {
    for &(column, value) in values {
        let found = table.numbers(column)[0];
        assert!(
            found == value || (found - value).abs() < 1e-7 * value,
            "{column} is {found}, not {value}"
        );
    }
}

#[test]
fn a_harvest_that_covers_the_draws_lasts_for_ever_on_the_store_that_is_needed() {
    let sandbox = node("capacity = '5 J'", "power = '0.2 W'");
    let [trials, summary] = run(&sandbox, "");
    let books = [
        ("harvested_j", 20.0),
        ("drawn_j", 10.0),
        ("spilled_j", 10.0),
        ("left_j", 5.0),
    ];
    expect(&trials, &books);
    expect(&trials, &[("lowest_store_j", 4.2), ("dark_s", 0.0)]);
    expect(
        &summary,
        &[
            ("lifetime_s", f64::INFINITY),
            ("store_needed_j", 0.8),
            ("dark_share", 0.0),
        ],
    );
    // The guard sends in pieces what the store cannot hold at once.
    for capacity in ["0.8J", "0.3J"] {
        let [trials, _] = run(&sandbox, &format!("--set battery.capacity={capacity}"));
        expect(
            &trials,
            &[
                ("missed", 0.0),
                ("dark_s", 0.0),
                ("lowest_store_j", 0.0),
                ("energy_j", 10.0),
            ],
        );
    }
}

#[test]
fn a_full_battery_does_not_hide_a_panel_that_is_too_small() {
    // Each period loses 0.5 J, and its packet takes 0.95 J. After 199 periods 0.5 J are left.
    let sandbox = node("capacity = '100 J'", "power = '50 mW'");
    for delay in [5, 50] {
        let [_, summary] = run(&sandbox, &format!("--set traffic.delay={delay}"));
        expect(
            &summary,
            &[
                ("lifetime_s", 1990.0 + 0.5 / 0.95),
                ("store_needed_j", f64::INFINITY),
            ],
        );
    }
}

#[test]
fn a_dark_device_misses_what_arrives_and_starts_again_at_its_restart() {
    // It falls by 0.5 W, and gains 0.5 W in the dark: lit for 8 s, and then dark and lit for 4 s each.
    let sandbox = node(
        "capacity = '4 J', load = '1 W', restart = '50 %'",
        "power = '0.5 W'",
    );
    let [trials, summary] = run(
        &sandbox,
        "--set channel.gain=1e12 --set policies=online,optimal --set traffic.offset=0.5",
    );
    // It is dark from 8 s to 12 s, 16 s to 20 s and so on, which holds the arrivals just after 10, 40, 50, 80 and 90 s.
    expect(
        &trials,
        &[("dark_s", 48.0), ("drawn_j", 52.0), ("missed", 5.0)],
    );
    expect(&summary, &[("lifetime_s", 8.0), ("dark_share", 0.48)]);
    assert_eq!(trials.column("status"), ["ok", "infeasible"]);
}

#[test]
fn a_tiny_store_flickers_for_a_year_in_no_time() {
    let sandbox = node("capacity = '1 uJ', load = '1 W'", "power = '0.25 W'");
    let [_, summary] = run(&sandbox, "--set horizon=365d --set traffic.period=30d");
    expect(&summary, &[("dark_share", 0.75)]);
}

#[test]
fn the_store_feeds_the_regulator_the_readings_and_its_own_loss() {
    let battery = "capacity = '2 F', voltage = '5 V', cutoff = '3 V', regulator = 0.8, load = '2 mA', initial = '50 %', self_discharge = 0.5";
    let sandbox = node(
        battery,
        "irradiance = '100 W/m2', area = '100 cm2', efficiency = '15 %'",
    );
    let [trials, _] = run(&sandbox, "--set traffic.energy=0.1J");
    let drawn = 10.0 / 0.8 + 10.0 * 0.1 + 100.0 * (0.01 + 0.5 * 16.0 / 31_557_600.0);
    expect(
        &trials,
        &[
            ("harvested_j", 15.0),
            ("drawn_j", drawn),
            ("left_j", 8.0 + 15.0 - drawn),
        ],
    );
}

#[test]
fn a_lump_spills_before_any_of_it_is_used() {
    let sandbox = node("capacity = '3 J', initial = 0", "file = 'lumps.csv'");
    sandbox.write(
        "lumps.csv",
        "time,energy (mJ)\n0,4000\n0,1000\n50,7000\n100,9000\n",
    );
    let [trials, summary] = run(&sandbox, "--set policies=online,optimal");
    for table in [
        trials.only("policy", "online"),
        trials.only("policy", "optimal"),
    ] {
        expect(
            &table,
            &[
                ("harvested_j", 12.0),
                ("spilled_j", 6.0),
                ("missed", 4.0),
                ("dark_s", 0.0),
            ],
        );
    }
    // It stays lit only by giving packets up.
    assert_eq!(summary.column("lifetime_s"), ["", ""]);
}

/// Each month is of another year, one of which is a leap year. `row` gets the year, the month, the day and the hour from 0.
fn typical_year(head: &str, row: impl Fn([u32; 4], f64) -> String) -> String {
    let months = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
        .into_iter()
        .zip([1988, 1996, 1977, 2003, 2003, 1990].repeat(2));
    let days = (1..)
        .zip(months)
        .flat_map(|(month, (days, year))| (1..=days).map(move |day| [year, month, day]));
    let hours =
        days.flat_map(|[year, month, day]| (0..24).map(move |hour| [year, month, day, hour]));
    let rows = hours.map(|it| {
        row(
            it,
            if (8..16).contains(&it[3]) {
                300.0
            } else {
                -1.5
            },
        )
    });
    head.to_owned() + &rows.collect::<String>()
}

#[test]
fn a_typical_year_is_read_as_one_year_in_the_forms_of_pvgis_and_tmy3() {
    let pvgis = typical_year(
        "Latitude: 45\nmonth,year\n1,1988\ntime(UTC),T2m,G(h),Gb(n),WS10m\n",
        |[year, month, day, hour], watts| {
            format!("{year}{month:02}{day:02}:{hour:02}00,2.5,{watts},0.0,1.0\n")
        },
    );
    let head = "723170,\"A FIELD\",NC,-5.0,36.100,-79.950,273\nDate (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),GHI source,GHI uncert (%),DNI (W/m^2)\n";
    let tmy3 = typical_year(head, |[year, month, day, hour], watts| {
        format!(
            "{month:02}/{day:02}/{year},{:02}:00,0,{watts},1,0,5\n",
            hour + 1
        )
    });
    for file in [pvgis, tmy3] {
        let sandbox = node(
            "capacity = '1 MJ', load = '0.5 W'",
            "file = 'year.csv', area = '100 cm2'",
        );
        sandbox.write("year.csv", file);
        let [trials, summary] = run(
            &sandbox,
            "--set horizon=365d --set traffic.period=365d --set channel.gain=1e12",
        );
        expect(&trials, &[("harvested_j", 365.0 * 8.0 * 3600.0 * 3.0)]);
        // The night that spans the year's end counts too.
        expect(&summary, &[("store_needed_j", 0.5 * 16.0 * 3600.0)]);
    }
}

#[test]
fn generated_harvests_have_their_means() {
    let lumps = node(
        "capacity = '5 J'",
        "kind = 'poisson', rate = 2, energy = { kind = 'uniform', min = 0, max = '0.5 J' }, efficiency = 0.5",
    );
    let harvested = run(&lumps, "--trials 200")[0].numbers("harvested_j");
    assert!((harvested.iter().sum::<f64>() / 200.0 - 25.0).abs() < 0.5);
    // At the pole the sun stands at its declination all day, and an overcast sky passes a quarter.
    let sky = node(
        "capacity = '5 J'",
        "kind = 'sky', latitude = 90, day = 172, cloud = 1, area = '1 m2'",
    );
    let height = 0.397_945;
    let watts = run(&sky, "")[0].numbers("harvested_j")[0] / 100.0;
    assert!(
        (watts / (0.25 * 1098.0 * height * libm::exp(-0.059 / height)) - 1.0).abs() < 1e-4,
        "{watts}"
    );
    expect(
        &run(&sky, "--set harvest.latitude=-90")[0],
        &[("harvested_j", 0.0)],
    );
}

#[test]
fn the_least_panel_is_the_one_that_covers_the_mean_draw() {
    let sandbox = node(
        "capacity = '10 J'",
        "irradiance = '100 W/m2', area = '1 m2'",
    );
    sandbox.ok("tune link.toml --for online --vary harvest.area=0.1cm2..100cm2 --minimize harvest.area --subject-to 'lifetime_s >= 20 y'");
    let answer: serde_json::Value =
        serde_json::from_str(&sandbox.read("out/link/tune/answer.json")).unwrap();
    let area = answer["values"]["harvest.area"].as_f64().unwrap();
    assert!((area / 1e-3 - 1.0).abs() < 0.01, "{area} m2");
}

#[test]
fn a_long_trial_has_its_own_figure_and_stored_results_keep_the_store() {
    let sandbox = node(
        "capacity = '50 kJ', load = '1 W'",
        "kind = 'sky', latitude = 60, area = '300 cm2'",
    );
    sandbox
        .ok("run link.toml --trials 2 --set horizon=365d --set traffic.period=1h")
        .prints("lit for");
    let (figure, before) = (
        sandbox.read("out/link/harvest.svg"),
        sandbox.tables("out/link"),
    );
    assert!(
        ["time (days)", "350", "dark", "harvest"]
            .iter()
            .all(|it| figure.contains(it)),
        "{figure}"
    );
    assert!(
        sandbox
            .read("out/link/departure.svg")
            .contains("energy in the store")
    );
    sandbox.ok("report out/link");
    assert_eq!(sandbox.tables("out/link"), before);
    sandbox.ok("show link.toml").prints("lowest store");
    assert_eq!(
        sandbox
            .table("out/link/show/p0-t0/store.csv")
            .numbers("stored_j")[0],
        5e4
    );
}

#[test]
fn without_a_harvest_nothing_of_it_is_met() {
    let sandbox = Sandbox::with(LINK);
    let printed = sandbox
        .ok("run link.toml --set battery.capacity=1Wh")
        .stdout;
    let all = [
        printed,
        sandbox.read("out/link/trials.csv"),
        sandbox.read("out/link/summary.csv"),
    ];
    assert!(
        !all.iter()
            .any(|it| it.contains("dark") || it.contains("store_needed")),
        "{all:?}"
    );
    assert!(!sandbox.exists("out/link/harvest.svg"));
}

#[test]
fn what_cannot_be_simulated_is_refused_at_check() {
    let (store, farads) = ("capacity = '1 J'", "capacity = '1 F', voltage = 5");
    for (battery, harvest, reason) in [
        (
            &*format!("{farads}, cutoff = 2, regulator = 'linear'"),
            "power = 1",
            "voltage falls",
        ),
        (farads, "power = 1", "cutoff"),
        (
            &format!("{farads}, cutoff = 5"),
            "power = 1",
            "below the `voltage`",
        ),
        ("capacity = '1 J', cutoff = 2", "power = 1", "farads"),
        ("capacity = '1 J', initial = 50", "power = 1", "100 %"),
        ("capacity = '1 J', restart = 0", "power = 1", "above 0"),
        (store, "power = -1", "from 0"),
        (store, "power = 1, efficiency = 17", "17 %"),
        (store, "power = 1, area = '1 cm2'", "irradiance"),
        (store, "kind = 'sky', latitude = 45", "area"),
        (store, "kind = 'poisson', rate = 1e9, energy = 1", "limit"),
        (store, "file = 'sun.csv', area = 1", "sun.csv:3"),
        (store, "file = 'both.csv'", "both a power and an energy"),
    ] {
        let sandbox = node(battery, harvest);
        sandbox.write("sun.csv", "time,GHI\n0,10\n1,-9999\n");
        sandbox.write("both.csv", "time,power,energy\n0,1,0\n1,1,1\n");
        sandbox.refuses("check link.toml").says(reason);
    }
    Sandbox::with(&format!("{NODE}harvest = {{ power = 1 }}"))
        .refuses("check link.toml")
        .says("[battery]");
}

#[test]
fn the_prefix_of_an_area_is_squared_on_an_axis() {
    let sandbox = node(
        "capacity = '10 J'",
        "irradiance = '100 W/m2', area = '1 m2'",
    );
    let sweep = "\n[sweep]\n'harvest.area' = ['200 mm2', '600 mm2']";
    sandbox.write("link.toml", sandbox.read("link.toml") + sweep);
    sandbox.ok("run link.toml --no-report");
    let drawn = |options: &str| {
        sandbox.ok(&format!("plot out/link --figure energy {options} -o a.svg"));
        crate::reports::words(&sandbox, "a.svg")
    };
    assert!(drawn("").contains("(mm²)") && drawn("").contains("200 600"));
    assert!(drawn("--x-label 'A (mm²)'").contains("200 600"));
    let in_metres = |limits| drawn(&format!("--x-label 'A (m2)' --x-limits {limits}"));
    assert_eq!(in_metres("100..900mm2"), in_metres("1..9cm2"));
}

#[test]
fn the_optimum_costs_the_same_in_a_hundred_thousand_pieces() {
    let sandbox = Sandbox::with(
        r#"horizon = 10
        policies = ["optimal"]
        radio = { bandwidth = 1000, circuit_power = 3 }
        traffic = { kind = "periodic", period = 10, size = 2000, delay = 10 }
        channel = { gain = 2 }
        harvest = { power = 0.5 }
        battery = { capacity = "1 kJ" }"#,
    );
    let ample = run(&sandbox, "")[0].numbers("energy_j")[0];
    for capacity in ["1mJ", "200uJ", "50uJ", "10uJ"] {
        let [trials, _] = run(&sandbox, &format!("--set battery.capacity={capacity}"));
        expect(
            &trials,
            &[
                ("energy_j", ample),
                ("lower_bound_j", ample),
                ("missed", 0.0),
                ("dark_s", 0.0),
            ],
        );
    }
}

#[test]
fn streams_whose_windows_overlap_get_all_that_the_harvest_pays_for() {
    let sandbox = Sandbox::with(
        r#"horizon = 200
        policies = ["optimal"]
        radio = { bandwidth = 1000, circuit_power = 3 }
        channel = { gain = 2 }
        harvest = { power = 0.5 }
        battery = { capacity = "1 J" }
        traffic = [
            { kind = "periodic", period = 10, size = 10000, delay = 10, partial = true },
            { kind = "periodic", period = 20, offset = 5, size = 1500, delay = 10, partial = true },
        ]"#,
    );
    // A bit costs 2.1273843 mJ at least, and each of the 30 packets is cut to whole bits.
    for capacity in [0.005, 0.05, 1.0, 4.0] {
        let [trials, _] = run(&sandbox, &format!("--set battery.capacity={capacity}J"));
        let lost = (100.0 + capacity) / 2.127_384_3e-3 - trials.numbers("delivered_bits")[0];
        assert!((0.0..30.0).contains(&lost), "{capacity} J: {lost}");
    }
}

#[test]
fn an_optimum_in_too_many_pieces_is_refused() {
    let sandbox = Sandbox::with(
        r#"horizon = 2000
        policies = ["optimal", "online"]
        radio = { bandwidth = 1000, circuit_power = 3 }
        channel = { gain = 2 }
        harvest = { power = 0.5 }
        battery = { capacity = "500 uJ" }
        traffic = [
            { kind = "periodic", period = 10, size = 10000, delay = 10, partial = true },
            { kind = "periodic", period = 100, offset = 5, size = 2, delay = 10, partial = true },
        ]"#,
    );
    for partial in [true, false] {
        let flow = format!("--set traffic.flow1.partial={partial} --set traffic.flow1.size=2200");
        sandbox
            .run(&format!("run link.toml --no-report --overwrite {flow}"))
            .exits(1)
            .says("over a million pieces");
    }
    sandbox
        .run("run link.toml --no-report --overwrite")
        .exits(1)
        .says("raise the battery's `capacity`");
    let bits = run(&sandbox, "--set horizon=200")[0].numbers("delivered_bits");
    assert!(bits[0] >= bits[1] && bits[1] >= 2.0, "{bits:?}");
    // The harvest pays for 2,350 bits in each 10 s.
    assert!((bits[0] / 47_000.0 - 1.0).abs() < 0.01, "{bits:?}");
}

#[test]
fn on_overloaded_streams_no_policy_delivers_more_than_the_optimum() {
    let sandbox = Sandbox::with(
        r#"horizon = 80
        trials = 12
        policies = ["optimal", "efficient"]
        radio = { bandwidth = 1000, circuit_power = 3 }
        channel = { gain = 2 }
        harvest = { power = 0.5 }
        battery = { capacity = "1 J" }
        traffic = [
            { kind = "poisson", rate = 0.3, size = 3800, delay = 9, partial = true },
            { kind = "poisson", rate = 0.4, size = 3800, delay = 14, partial = true },
        ]
        sweep."battery.capacity" = ["5 mJ", "50 mJ", "1 J"]"#,
    );
    for first in [
        "",
        "--set traffic.flow1.partial=false --set traffic.flow1.size=100",
    ] {
        let [trials, _] = run(&sandbox, first);
        let [bits, packets] = ["delivered_bits", "packets"].map(|it| trials.numbers(it));
        // It cuts each stream to whole bits.
        for (bits, packets) in bits.chunks(2).zip(packets.chunks(2)) {
            assert!(bits[0] >= bits[1] - packets[0], "{first}: {bits:?}");
        }
    }
}
