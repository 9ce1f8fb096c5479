//! Draws a campaign's instances, writes them out for the peers, and times the solver on them.
//!
//! `solves CONFIG KEY=VALUE...` writes to the working folder. `benches/run` calls it.

use std::error::Error;
use std::fs;
use std::hint::black_box;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;
use serde_json::{Value, json};
use tautlink::{Campaign, Config, Instance, Params, Registry};

const MEASURE_FOR: Duration = Duration::from_millis(300);

/// The seconds of one call in the median pass. Each pass visits every instance once, so that the
/// processor cannot learn the branches of any one.
fn seconds_each(instances: &[Instance], mut work: impl FnMut(&Instance)) -> f64 {
    let (start, mut passes) = (Instant::now(), Vec::new());
    while start.elapsed() < MEASURE_FOR {
        let pass = Instant::now();
        instances.iter().for_each(|it| work(black_box(it)));
        passes.push(pass.elapsed());
    }
    passes.sort();
    passes[passes.len() / 2].as_secs_f64() / instances.len() as f64
}

/// What a solver that looks at every gain in order must spend at least.
fn draw_and_sort(instance: &Instance, random: &mut ChaCha8Rng) {
    let blocks = instance.channel().iter();
    let mut gains: Vec<f64> = blocks.map(|_| random.sample(Exp1)).collect();
    gains.sort_unstable_by(f64::total_cmp);
    black_box(gains);
}

/// Little-endian records: (arrival, deadline, bits) and (time, gain), with times in nanoseconds.
fn write(number: usize, instance: &Instance) -> std::io::Result<()> {
    let packets = instance.packets().iter().flat_map(|packet| {
        let (arrival, deadline) = (packet.arrival().as_nanos(), packet.deadline().as_nanos());
        [arrival, deadline, packet.bits() as i64].map(i64::to_le_bytes)
    });
    let gains = (instance.channel().iter())
        .flat_map(|(time, gain)| [time.as_nanos().to_le_bytes(), gain.to_le_bytes()]);
    let packets: Vec<u8> = packets.flatten().collect();
    fs::write(format!("{number}.packets"), packets)?;
    let gains: Vec<u8> = gains.flatten().collect();
    fs::write(format!("{number}.gains"), gains)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some((path, settings)) = arguments.split_first().filter(|(it, _)| *it != "--bench") else {
        println!("`benches/run` runs the benchmarks");
        return Ok(());
    };
    let mut config = Config::load(path)?;
    for (key, value) in settings.iter().filter_map(|it| it.split_once('=')) {
        config.set(key, value);
    }
    let campaign = Campaign::new(&config, &Registry::new())?;
    let draws = (0..campaign.trials()).map(|trial| campaign.instance(0, trial));
    let instances = draws.collect::<Result<Vec<_>, _>>()?;
    let mut energies = Vec::new();
    for (number, instance) in instances.iter().enumerate() {
        write(number, instance)?;
        energies.push(Registry::new().run("optimal", instance)?.energy());
    }
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let solve = |instance: &Instance| drop(black_box(tautlink::optimal_schedule(instance)));
    let start: Value = serde_json::from_str(&campaign.briefing(0)?.to_json(&Params::parse("")?)?)?;
    let figures = json!({
        "energies": energies,
        "radio": start["radio"],
        "solve": seconds_each(&instances, solve),
        "floor": seconds_each(&instances, |it| draw_and_sort(it, &mut random)),
    });
    println!("{figures}");
    Ok(())
}
