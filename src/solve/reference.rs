//! The optimum by the simplest exact method, for the tests: find the interval whose own packets
//! need the highest level, pay for it, cut it out, and repeat.

use crate::model::{Instance, Law, Radio, Time};

struct PlainEpoch {
    secs: f64,
    gain: f64,
}

/// A packet's bits, and its window as a range of epochs.
struct PlainDemand {
    start: usize,
    end: usize,
    bits: f64,
}

/// The least joules, and the most bits delivered.
pub(super) fn optimum(instance: &Instance) -> (f64, f64) {
    let (mut epochs, mut windows) = cut(instance);
    let radio = instance.radio();
    let (mut joules, mut delivered) = (radio.sleep_power() * instance.end().as_secs(), 0.0);
    while !windows.is_empty() {
        let intervals = windows
            .iter()
            .flat_map(|a| windows.iter().map(|b| (a.start, b.end)));
        let priced = intervals.filter_map(|(start, end)| {
            let bits: f64 = windows
                .iter()
                .filter(|window| start <= window.start && window.end <= end)
                .map(|window| window.bits)
                .sum();
            (bits > 0.0).then(|| (price(radio, &epochs[start..end], bits), start, end))
        });
        let (cost, start, end) = priced
            .max_by(|a, b| a.0.urgency.partial_cmp(&b.0.urgency).unwrap())
            .unwrap();
        joules += cost.joules;
        delivered += cost.bits;
        epochs.drain(start..end);
        windows.retain(|window| window.start < start || end < window.end);
        let moved = |at: usize| at - (at.clamp(start, end) - start);
        windows.iter_mut().for_each(|window| {
            (window.start, window.end) = (moved(window.start), moved(window.end))
        });
    }
    (joules, delivered)
}

fn cut(instance: &Instance) -> (Vec<PlainEpoch>, Vec<PlainDemand>) {
    let packets = instance.packets();
    let mut edges: Vec<Time> = packets
        .iter()
        .flat_map(|p| [p.arrival(), p.deadline()])
        .collect();
    edges.extend(instance.channel().iter().map(|(time, _)| time));
    edges.sort_unstable();
    edges.dedup();
    let epoch = |pair: &[Time]| PlainEpoch {
        secs: (pair[1] - pair[0]).as_secs(),
        gain: instance.channel().gain_at(pair[0]),
    };
    let place = |time| edges.binary_search(&time).unwrap();
    let windows = packets.iter().map(|p| PlainDemand {
        start: place(p.arrival()),
        end: place(p.deadline()),
        bits: p.bits() as f64,
    });
    (edges.windows(2).map(epoch).collect(), windows.collect())
}

struct Cost {
    /// How overloaded the interval is, then its level, then how much of a jump there it needs.
    urgency: (f64, f64, f64),
    joules: f64,
    bits: f64,
}

fn price(radio: &Radio, epochs: &[PlainEpoch], bits: f64) -> Cost {
    let totals = |level: f64| {
        epochs.iter().fold((0.0, 0.0), |(bits, joules), epoch| {
            let (rate, watts) = best_rate(radio, level, epoch.gain);
            (bits + rate * epoch.secs, joules + watts * epoch.secs)
        })
    };
    let (mut low, mut high) = (1e-9, 1e40);
    let (capacity, flat_out) = totals(high);
    if capacity < bits * (1.0 - 1e-12) {
        return Cost {
            urgency: (bits / capacity, 0.0, 0.0),
            joules: flat_out,
            bits: capacity,
        };
    }
    for _ in 0..60 {
        let middle = (low * high).sqrt();
        *(if totals(middle).0 < bits * (1.0 - 1e-12) {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    let (sent, joules) = totals(high);
    let [before, after] = [1.0 - 1e-11, 1.0 + 1e-11].map(|nudge| totals(high * nudge).0);
    let urgency = (
        0.0,
        (libm::log(high) * 1e10).round(),
        (bits - before) / (after - before),
    );
    Cost {
        urgency,
        joules: joules + high * (bits - sent),
        bits,
    }
}

/// The rate with the most profit at `level` joules a bit, and its draw beyond sleep.
fn best_rate(radio: &Radio, level: f64, gain: f64) -> (f64, f64) {
    let draw =
        |snr: f64| snr / gain / radio.efficiency() + radio.circuit_power() - radio.sleep_power();
    let better = |a: (f64, f64), b: (f64, f64)| {
        if level * (b.0 - a.0) > b.1 - a.1 {
            b
        } else {
            a
        }
    };
    match radio.law() {
        Law::Shannon { nat_rate, .. } => {
            let snr = (level * radio.efficiency() * nat_rate * gain - 1.0)
                .clamp(0.0, gain * radio.max_power());
            better((0.0, 0.0), (nat_rate * libm::log1p(snr), draw(snr)))
        }
        Law::Table(table) => table
            .within(gain * radio.max_power())
            .iter()
            .map(|e| (e.rate, draw(e.snr)))
            .fold((0.0, 0.0), better),
    }
}
