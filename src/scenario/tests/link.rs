use super::*;

const BUDGET: &str = "channel={ distance = '1 km', carrier = '1 GHz' }";

fn decibels(sets: &[&str]) -> f64 {
    10.0 * libm::log10(draw(sets).channel().gains()[0])
}

#[test]
fn a_link_budget_matches_friis_and_thermal_noise() {
    // 92.448 dB of free-space loss, and -173.975 dBW of noise in 1 kHz.
    assert_near(decibels(&[BUDGET]), 173.975 - 92.448, 1e-3);
    let lossy = [
        BUDGET,
        "channel.path_loss_exponent=3",
        "channel.reference_distance=10 m",
        "channel.noise_figure=5 dB",
        "channel.tx_antenna_gain=2 dBi",
        "channel.rx_antenna_gain=-1 dBi",
        "channel.extra_loss=7 dB",
    ];
    assert_near(
        decibels(&[BUDGET]) - decibels(&lossy),
        20.0 + 5.0 - 2.0 + 1.0 + 7.0,
        1e-9,
    );
}

#[test]
fn a_link_budget_gives_the_median_of_the_shadowing() {
    let instance = draw(&[BUDGET, "channel.shadowing=8 dB", "channel.block=1 ms"]);
    let levels = instance
        .channel()
        .gains()
        .iter()
        .map(|&gain| 10.0 * libm::log10(gain));
    assert_near(mean(levels), decibels(&[BUDGET]), 0.1);
}

#[test]
fn the_facts_give_the_papers_efficient_rate() {
    for words in ["2 per W (3.01 dB)", "1.8146 kbit/s", "3.0692 mJ"] {
        read(&["radio.law=Shannon_Nats"]).assert_tells(words);
    }
}

#[test]
fn a_battery_holds_its_charge_times_its_voltage() {
    for battery in [
        "capacity = '1000 mAh', voltage = '3 V'",
        "capacity = '3 Wh'",
    ] {
        let scenario = read(&[&format!("battery={{ {battery} }}")]).unwrap();
        assert_eq!(scenario.battery().unwrap().capacity_j, 10_800.0);
    }
}

#[test]
fn a_kind_set_from_outside_leaves_the_other_kinds_keys_alone() {
    let config = BASE.replace(
        "gain = 2",
        "kind = 'rician', k_factor = 3, block = 1, gain = 2",
    );
    assert!(read_in(Path::new(""), &config, &["channel.kind=static"]).is_ok());
    read_in(Path::new(""), &config.replace("rician", "rayleigh"), &[])
        .assert_refused("it goes with rician");
}

#[test]
fn what_cannot_work_is_refused_with_the_reason() {
    let table = "radio={ law = 'table', table = [{ rate = 1, snr = 1 }], circuit_power = 1 }";
    for (set, words) in [
        (table, "needs `bandwidth`"),
        ("channel.noise_figure=5", "not in dB"),
        ("channel.carrier=868", "a bare number is in Hz"),
        ("channel.distance=1 cm", "`reference_distance`"),
    ] {
        read(&[BUDGET, set]).assert_refused(words);
    }
    for (keys, words) in [
        ("kind = 'nakagami', m = 0.2, block = 1", "from 0.5"),
        (
            "kind = 'nakagami', m = 2, doppler = 1, block = 1",
            "goes with rayleigh, rician",
        ),
        (
            "kind = 'markov', good_time = 1, bad_time = 9, block = 2",
            "shorter than a block",
        ),
        ("kind = 'rayleigh', block = '1 ns'", "lengthen `block`"),
    ] {
        read(&[&format!("channel={{ gain = 1, {keys} }}")]).assert_refused(words);
    }
    let paper = "traffic={ kind = 'paper', packets = 40, size = 1 }";
    read(&[paper, "traffic.packets=4"]).assert_refused("raise `packets`");
    read(&[paper, "horizon=9"]).assert_refused("10 or more");
    for (set, words) in [
        ("radio.table=[{ rate = 1, snr = 1 }]", "it goes with table"),
        ("radio={ bw = 1, circuit_power = 1 }", "unknown key `bw`"),
        ("channel.distance=5", "takes the place of `gain`"),
        ("channel.block=1", "static channel has no blocks"),
        ("channel.shadowing=4 dB", "needs `block`"),
        ("traffic.period=1 ns", "past the limit of 50000000"),
        ("traffic.batch=1e15", "past the limit of 50000000"),
        ("traffic.size=1e15", "2^53"),
        ("traffic.delay=100 years", "100 years"),
        (
            "traffic={ kind = 'on-off', on_time = 1e-9, off_time = 1e-9, rate = 0, size = 1, delay = 1 }",
            "bursts",
        ),
        ("battery={ capacity = 225, voltage = 3 }", "mAh"),
        ("battery={ capacity = '225 mAh' }", "needs `voltage`"),
    ] {
        read(&[set]).assert_refused(words);
    }
}
