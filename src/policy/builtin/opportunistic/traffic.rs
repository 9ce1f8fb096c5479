//! The traffic's statistics, from trials of its own.

use std::collections::BTreeMap;

use super::forecast::Forecast;
use crate::model::{Instance, Packet};

#[derive(Clone)]
pub(super) struct Traffic {
    pub flows: Vec<FlowLoad>,
    /// In seconds: a bit's mean delay, the shortest of the flows', and the mean time between arrivals.
    pub delay: f64,
    pub shortest: f64,
    pub gap: f64,
    /// The share of the time on the air that carries payload, with whole frames; or else 1.
    pub payload_share: f64,
}

#[derive(Clone, Copy)]
pub(super) struct FlowLoad {
    /// Bits a second.
    pub load: f64,
    pub delay: f64,
    /// The variance of the bits that come in some time, over their mean.
    pub lump: f64,
}

/// A count, a sum, and a sum of squares.
#[derive(Default)]
struct Powers([f64; 3]);

impl Powers {
    fn add(&mut self, value: f64) {
        self.0 = [
            self.0[0] + 1.0,
            self.0[1] + value,
            self.0[2] + value * value,
        ];
    }

    fn mean(&self) -> f64 {
        self.0[1] / self.0[0]
    }

    /// The variance over the squared mean.
    fn spread(&self) -> f64 {
        (self.0[2] / self.0[0] / (self.mean() * self.mean()) - 1.0).max(0.0)
    }
}

/// Of one flow: the bits that arrive at one instant, the seconds between such instants, and its
/// bits times their delays.
#[derive(Default)]
struct Sums(Powers, Powers, f64);

/// At the table's middle entry.
fn payload_share(trial: &Instance) -> Option<f64> {
    let (framing, count) = (trial.radio().framing()?, trial.packets().len() as u64);
    let entry = &framing.entries[framing.entries.len() / 2];
    let bits = entry.room().min(trial.bits().checked_div(count)?);
    Some(bits as f64 / (entry.airtime(bits) * entry.rate()))
}

impl Traffic {
    pub(super) fn of(trials: &[Instance]) -> Self {
        let mut sums = BTreeMap::<usize, Sums>::new();
        for trial in trials {
            let mut packets = trial.packets().to_vec();
            packets.sort_by_key(Packet::flow);
            let mut last: Option<Packet> = None;
            for batch in packets.chunk_by(|a, b| (a.flow(), a.arrival()) == (b.flow(), b.arrival()))
            {
                let Sums(sizes, gaps, waited) = sums.entry(batch[0].flow()).or_default();
                sizes.add(batch.iter().map(|it| it.bits() as f64).sum());
                *waited += batch
                    .iter()
                    .map(|it| it.bits() as f64 * (it.deadline() - it.arrival()).as_secs())
                    .sum::<f64>();
                if let Some(last) = last
                    .replace(batch[0])
                    .filter(|it| it.flow() == batch[0].flow())
                {
                    gaps.add((batch[0].arrival() - last.arrival()).as_secs());
                }
            }
        }
        // What comes once in a trial is not expected again.
        let repeated = || sums.values().filter(|it| it.1.0[0] > 0.0);
        let flow = |Sums(sizes, gaps, waited): &Sums| FlowLoad {
            load: sizes.mean() / gaps.mean(),
            delay: waited / sizes.0[1],
            lump: sizes.mean() * (gaps.spread() + sizes.spread()).max(1e-3),
        };
        let bits: f64 = sums.values().map(|it| it.0.0[1]).sum();
        Self {
            payload_share: trials.iter().find_map(payload_share).unwrap_or(1.0),
            flows: repeated().map(flow).collect(),
            delay: sums.values().map(|it| it.2).sum::<f64>() / bits.max(1.0),
            shortest: sums.values().map(|it| it.2 / it.0.0[1]).fold(1e9, f64::min),
            gap: repeated()
                .map(|it| it.1.mean().recip())
                .sum::<f64>()
                .abs()
                .recip(),
        }
    }

    pub(super) fn weighted(&self, weight: f64) -> Self {
        let flows = self.flows.iter().map(|it| FlowLoad {
            load: it.load * weight,
            ..*it
        });
        Self {
            flows: flows.filter(|it| it.load > 0.0).collect(),
            ..*self
        }
    }

    /// About the furthest that it looks ahead.
    pub(super) fn reach(&self) -> f64 {
        3.0 * self.delay
    }

    /// What may arrive after `from` seconds, and be due within `secs`.
    #[inline(always)]
    pub(super) fn forecast(&self, from: f64, secs: f64) -> Option<Forecast> {
        let (mut mean, mut variance, mut third) = (0.0, 0.0, 0.0);
        for FlowLoad { load, delay, lump } in &self.flows {
            let bits = load * (secs - from - delay).max(0.0);
            (mean, variance, third) = (
                mean + bits,
                variance + bits * lump,
                third + bits * lump * lump,
            );
        }
        (variance > 0.0).then(|| Forecast::new(mean, variance, third))
    }
}
