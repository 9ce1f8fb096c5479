use std::f64::consts::{LN_10, TAU};

use statrs::function::gamma::gamma_lr;

use super::*;

/// `blocks` blocks of 1 s, under one packet.
fn briefing(channel: &str) -> crate::Briefing {
    std::sync::Arc::new(scenario(channel, 1))
        .briefing()
        .unwrap()
}

fn scenario(channel: &str, blocks: u32) -> Scenario {
    let (channel, delay) = (
        format!("channel={{ block = 1, {channel} }}"),
        format!("traffic.delay={blocks}"),
    );
    read(&["horizon=1", &channel, &delay]).unwrap()
}

fn gains(channel: &str, blocks: u32) -> Vec<f64> {
    let instance = scenario(channel, blocks).draw(1, 0).unwrap();
    instance.channel().gains().to_vec()
}

fn correlation(values: &[f64], lag: usize) -> f64 {
    let centre = mean(values.iter().copied());
    let product = |(a, b): (&f64, &f64)| (a - centre) * (b - centre);
    let covariance = |lag| mean(values.iter().zip(&values[lag..]).map(product));
    covariance(lag) / covariance(0)
}

fn rayleigh_cdf(gain: f64) -> f64 {
    -libm::expm1(-gain)
}

/// A Rician power gain is a Poisson mixture of gamma variables.
fn rician_cdf(k: f64, gain: f64) -> f64 {
    let weight = |n: f64| libm::exp(n * libm::log(k) - k - libm::lgamma(n + 1.0));
    (0..40)
        .map(f64::from)
        .map(|n| weight(n) * gamma_lr(n + 1.0, (k + 1.0) * gain))
        .sum()
}

/// `cdf` under 6 dB of shadowing with mean 1.
fn shadowed(cdf: impl Fn(f64) -> f64, gain: f64) -> f64 {
    let sigma = 0.6 * LN_10;
    let term =
        |z: f64| libm::exp(-z * z / 2.0) * cdf(gain / libm::exp(sigma * z - sigma * sigma / 2.0));
    (-30..=30)
        .map(|step| term(f64::from(step) / 5.0))
        .sum::<f64>()
        / 5.0
        / TAU.sqrt()
}

fn log_normal_cdf(gain: f64) -> f64 {
    let sigma = 0.6 * LN_10;
    normal_cdf(libm::log(gain) / sigma + sigma / 2.0)
}

#[test]
fn rayleigh_is_exponential_in_power_not_amplitude() {
    let gains = gains("kind = 'rayleigh', gain = 2", 1_000_000);
    assert_eq!(gains.len(), 1_000_000);
    assert_near(mean(gains.iter().copied()), 2.0, 0.007);
    let share = |is_in: fn(f64) -> bool| mean(gains.iter().map(|&gain| f64::from(is_in(gain))));
    assert_near(share(|gain| gain < 0.2), 0.0952, 0.001);
    assert_near(share(|gain| gain > 16.0), libm::exp(-8.0), 6e-5);
}

#[test]
fn draws_and_briefings_follow_the_known_distributions() {
    type Cdf = fn(f64) -> f64;
    let cases: [(&str, Cdf); 8] = [
        ("kind = 'rayleigh'", rayleigh_cdf),
        ("kind = 'rician', k_factor = 4", |gain| {
            rician_cdf(4.0, gain)
        }),
        ("kind = 'nakagami', m = 0.5", |gain| {
            gamma_lr(0.5, 0.5 * gain)
        }),
        ("kind = 'nakagami', m = 1", rayleigh_cdf),
        ("kind = 'nakagami', m = 3.5", |gain| {
            gamma_lr(3.5, 3.5 * gain)
        }),
        ("shadowing = '6 dB'", log_normal_cdf),
        ("kind = 'rayleigh', shadowing = '6 dB'", |gain| {
            shadowed(rayleigh_cdf, gain)
        }),
        (
            "kind = 'markov', good_time = 2, bad_time = 2, depth = '10 dB', shadowing = '6 dB'",
            |gain| (log_normal_cdf(gain * 0.55) + log_normal_cdf(gain * 5.5)) / 2.0,
        ),
    ];
    for (channel, cdf) in cases {
        let channel = format!("gain = 1, {channel}");
        assert_distributed(gains(&channel, 30_000), cdf);
        let briefing = briefing(&channel);
        assert_eq!(briefing.gains().len(), 256);
        for (slice, &gain) in briefing.gains().iter().enumerate() {
            assert_near(cdf(gain), (slice as f64 + 0.5) / 256.0, 1e-4);
        }
    }
}

#[test]
fn every_model_has_mean_one_and_the_correlation_that_it_states() {
    for channel in [
        "kind = 'rayleigh'",
        "kind = 'rayleigh', doppler = 0.1",
        "kind = 'rician', k_factor = '6 dB'",
        "kind = 'rician', k_factor = 2, doppler = 0.2",
        "kind = 'nakagami', m = 2",
        "kind = 'markov', good_time = 8, bad_time = 2, depth = '13 dB'",
        "kind = 'nakagami', m = 4, shadowing = '3 dB', shadowing_time = 4",
    ] {
        let linear = format!("gain = 1, {channel}");
        let drawn = gains(&linear, 50_000);
        assert_eq!(
            drawn[..500],
            gains(&format!("gain = '0 dB', {channel}"), 500)
        );
        assert_near(mean(drawn.iter().copied()), 1.0, 0.03);
        assert_near(
            correlation(&drawn, 1),
            briefing(&linear).correlation(),
            0.025,
        );
    }
}

#[test]
fn extreme_shapes_give_rising_quantiles_near_their_mean() {
    for channel in [
        "kind = 'rician', k_factor = 1e6",
        "kind = 'nakagami', m = 1e6",
        "shadowing = '1e-9 dB'",
    ] {
        let briefing = briefing(&format!("gain = 1, {channel}"));
        assert!(briefing.gains().is_sorted());
        assert_near(mean(briefing.gains().iter().copied()), 1.0, 1e-4);
    }
}

#[test]
fn doppler_fading_is_rayleigh_and_its_power_correlates_as_j0_squared() {
    let long = scenario("kind = 'rayleigh', gain = 1, doppler = 0.05", 4_000);
    let trials: Vec<_> = (0..20)
        .map(|trial| long.draw(1, trial).unwrap().channel().gains().to_vec())
        .collect();
    for lag in [1, 3, 5, 8, 12, 17, 22] {
        let field = libm::j0(TAU * 0.05 * lag as f64);
        assert_near(
            mean(trials.iter().map(|gains| correlation(gains, lag))),
            field * field,
            0.035,
        );
    }
    let short = scenario("kind = 'rayleigh', gain = 1, doppler = 0.05", 1);
    let firsts = (0..4_000).map(|trial| short.draw(1, trial).unwrap().channel().gains()[0]);
    assert_distributed(firsts.collect(), rayleigh_cdf);
}

#[test]
fn a_two_state_channel_stays_as_long_as_it_should() {
    let gains = gains(
        "kind = 'markov', gain = 8.2, good_time = 20, bad_time = 5, depth = '10 dB'",
        200_000,
    );
    for (gain, stay) in [(10.0, 20.0), (1.0, 5.0)] {
        let runs = gains
            .chunk_by(|a, b| a == b)
            .filter(|run| (run[0] - gain).abs() < 1e-12);
        assert_near(mean(runs.map(|run| run.len() as f64)), stay, 0.04 * stay);
    }
}

#[test]
fn shadowing_decorrelates_over_its_time() {
    let levels: Vec<_> = gains("gain = 1, shadowing = '8 dB', shadowing_time = 10", 200_000)
        .into_iter()
        .map(libm::log)
        .collect();
    assert_near(correlation(&levels, 10), libm::exp(-1.0), 0.02);
}

#[test]
fn a_floor_lifts_only_the_deep_fades() {
    let floored = "kind = 'rayleigh', gain = 2, min_gain = 0.5";
    let lifted: Vec<_> = gains("kind = 'rayleigh', gain = 2", 1_000)
        .iter()
        .map(|gain| gain.max(0.5))
        .collect();
    assert_eq!(gains(floored, 1_000), lifted);
    assert_eq!(briefing(floored).gains()[0], 0.5);
}
