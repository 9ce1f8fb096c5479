use super::*;
use crate::model::Time;

const FLOW: &str =
    "kind =  'poisson', rate = 2, size = { kind = 'uniform', min = 1, max = 999 },  delay = 1";

fn poisson() -> String {
    format!("traffic={{ {FLOW} }}")
}

fn sizes(distribution: &str) -> Vec<f64> {
    let size = format!("traffic.size={{ {distribution} }}");
    let instance = draw(&["horizon=30000", &size]);
    let sizes = instance.packets().iter().map(|it| it.bits() as f64 / 1e6);
    sizes.collect()
}

/// The seconds from each packet's `instant` to the next one's.
fn gaps(packets: &[Packet], instant: fn(&Packet) -> Time) -> Vec<f64> {
    let gap = |pair: &[Packet]| (instant(&pair[1]) - instant(&pair[0])).as_secs();
    packets.windows(2).map(gap).collect()
}

#[test]
fn seeded_draws_never_change() {
    let instance = draw(&[
        &poisson(),
        "channel={ kind = 'rayleigh', gain = 2, block = 1 }",
    ]);
    let first: Vec<_> = instance.packets()[..3]
        .iter()
        .map(|packet| (packet.arrival().as_nanos(), packet.bits()))
        .collect();
    let shadowed =
        draw(&["channel={ kind = 'nakagami', m = 0.7, gain = 2, block = 1, shadowing = '4 dB' }"]);
    let paper = draw(&["traffic={ kind = 'paper', packets = 40, size = 1 }"]).packets()[20];
    assert_eq!(
        format!(
            "{first:?} {:?} {:?} {} {}",
            &instance.channel().gains()[..2],
            shadowed.channel().gains()[99],
            paper.arrival(),
            paper.deadline()
        ),
        "[(547723408, 923), (632365691, 999), (1359243287, 415)] [2.0267450072462876, 0.45422512730786213] 0.9705304408881584 47 66"
    );
}

#[test]
fn another_flow_or_a_longer_horizon_shifts_no_draw() {
    let channel = "channel={ kind = 'rayleigh', gain = 2, block = 1 }";
    let alone = draw(&[&poisson(), channel]);
    let joined = draw(&[
        &format!("traffic=[{{ name = 'new', {FLOW} }}, {{ {FLOW} }}]"),
        channel,
        "horizon=200",
    ]);
    let first = |flow| {
        let own = joined.packets().iter().filter(|it| it.flow() == flow);
        Vec::from_iter(own.map(|it| it.in_flow(0)).take(alone.packets().len()))
    };
    assert_eq!(first(1), alone.packets());
    assert_ne!(first(0), alone.packets());
    let [short, long] = [&alone, &joined].map(|it| it.channel().gains());
    assert!(long.starts_with(short));
}

#[test]
fn each_seed_and_trial_has_its_own_draws() {
    let scenario = read(&[&poisson()]).unwrap();
    let first = |seed, trial| scenario.draw(seed, trial).unwrap().packets()[0];
    assert!(first(1, 2) == first(1, 2) && first(1, 2) != first(2, 1) && first(1, 2) != first(1, 3));
}

#[test]
fn poisson_gaps_are_exponential_at_any_rate() {
    let instance = draw(&["horizon=15000", &poisson()]);
    let gaps = gaps(instance.packets(), Packet::arrival);
    assert_distributed(gaps, |gap| -libm::expm1(-2.0 * gap));
    let dense = draw(&["horizon=10 us", &poisson(), "traffic.rate=3e9"]);
    assert_near(dense.packets().len() as f64, 30_000.0, 600.0);
}

#[test]
fn a_period_of_a_tenth_never_drifts_and_stops_before_the_horizon() {
    let instance = draw(&["horizon=10000", "traffic.period=0.1", "traffic.delay=0.1"]);
    assert_eq!(instance.packets().len(), 100_000);
    for pair in instance.packets().windows(2) {
        assert_eq!(pair[0].deadline(), pair[1].arrival());
    }
    assert_eq!(instance.end(), Time::from_secs(1e4));
}

#[test]
fn on_off_traffic_has_its_mean_rate_and_its_burstiness() {
    let scenario = read(&[
        "traffic={ kind = 'on-off', on_time = 1, off_time = 3, rate = 8, size = 1, delay = 1 }",
    ])
    .unwrap();
    let counts: Vec<_> = (0..2_000)
        .map(|trial| scenario.draw(1, trial).unwrap().packets().len() as f64)
        .collect();
    assert_near(mean(counts.iter().copied()), 200.0, 3.5);
    // An interrupted Poisson count has the variance λpT + 2λ²p(1 - p)τ(T - τ), with τ = 3/4 s here.
    assert_near(
        mean(counts.iter().map(|count| (count - 200.0) * (count - 200.0))),
        1986.5,
        220.0,
    );
}

#[test]
fn sizes_follow_their_distributions() {
    let follows = |keys, cdf: fn(f64) -> f64| assert_distributed(sizes(keys), cdf);
    follows("kind = 'uniform', min = '1 Mbit', max = '3 Mbit'", |x| {
        (x - 1.0) / 2.0
    });
    follows("kind = 'exponential', mean = 2e6", |x| {
        -libm::expm1(-x / 2.0)
    });
    follows("kind = 'normal', mean = 9e6, deviation = 1e6", |x| {
        normal_cdf(x - 9.0)
    });
    follows("kind = 'pareto', shape = 1.5, min = 1e6, max = 1e10", |x| {
        1.0 - libm::pow(x, -1.5)
    });
    follows("kind = 'lognormal', mean = 1e6, deviation = 1e6", |x| {
        let variance = libm::log(2.0);
        normal_cdf((libm::log(x) + variance / 2.0) / variance.sqrt())
    });
    let chosen = sizes("kind = 'choice', values = [1e6, '1 MB'], weights = [3, 1]");
    assert_near(mean(chosen), 2.75, 0.06);
    let bounded = sizes("kind = 'exponential', mean = 2e6, min = 1e6, max = 3e6");
    assert!(bounded.iter().all(|x| (1.0..=3.0).contains(x)));
}

#[test]
fn a_batch_arrives_at_once_and_each_packet_draws_its_delay() {
    let instance = draw(&[
        "traffic.batch=50",
        "traffic.delay={ kind = 'uniform', min = '1 s', max = '3 s' }",
    ]);
    let mut batches = instance
        .packets()
        .chunk_by(|a, b| a.arrival() == b.arrival());
    assert!(batches.all(|batch| batch.len() == 50));
    let delays = instance
        .packets()
        .iter()
        .map(|packet| (packet.deadline() - packet.arrival()).as_secs());
    assert_distributed(delays.collect(), |delay| (delay - 1.0) / 2.0);
}

#[test]
fn paper_traffic_has_the_papers_form() {
    let scenario = read(&[
        "horizon=60",
        "traffic={ kind = 'paper', packets = 40, size = '1 kbit' }",
    ])
    .unwrap();
    for trial in 0..300 {
        let instance = scenario.draw(1, trial).unwrap();
        let packets = instance.packets();
        assert!(packets.len() == 40 && instance.deadlines_in_order());
        assert_eq!(
            (packets[0].arrival(), packets[39].deadline()),
            (Time::ZERO, Time::from_secs(60.0))
        );
        for instant in [Packet::arrival, Packet::deadline] {
            let gaps = gaps(packets, instant);
            assert!(gaps.iter().all(|&gap| gap.fract() == 0.0 && gap <= 11.0));
        }
    }
}
