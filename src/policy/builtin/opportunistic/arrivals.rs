//! The traffic to come, as estimated from the traffic so far, one kind of packet at a time.

use super::forecast::Forecast;
use crate::model::{Packet, Time};

/// Packets are of one kind if their sizes and their delays are within these factors of its means.
const LIKE_SIZE: f64 = 8.0;
const LIKE_DELAY: f64 = 3.0;
const MOST_KINDS: usize = 16;

#[derive(Clone, Default)]
pub(super) struct SeenArrivals {
    kinds: Vec<PacketKind>,
    latest: Option<Time>,
    /// The count and the sum of the logs of the gaps between all arrivals.
    log_gaps: (f64, f64),
    /// How far forecasts may raise a level. It grows with how often a kind has come again.
    pub trust: f64,
}

#[derive(Clone, Default)]
struct PacketKind {
    flow: usize,
    packets: f64,
    bit_seconds: f64,
    /// Of the bits that arrive at one instant, and of the seconds between such instants.
    sizes: Moments,
    gaps: Moments,
    /// The latest instant, and its bits.
    latest: (Time, f64),
    /// What follows from those: the mean delay of a bit, the bits that count for the load and the
    /// seconds that are added to their time, and the bits in a lump.
    delay: f64,
    repeated: (f64, f64),
    lump: f64,
}

#[derive(Clone, Default)]
struct Moments {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Moments {
    fn add(&mut self, value: f64) {
        self.count += 1.0;
        self.sum += value;
        self.squares += value * value;
    }

    /// The variance over the squared mean. It starts at `prior`, which counts as two values.
    fn spread(&self, prior: f64) -> f64 {
        let seen = if self.sum > 0.0 {
            self.squares * self.count / (self.sum * self.sum) - 1.0
        } else {
            0.0
        };
        (seen.max(0.0) * self.count + 2.0 * prior) / (self.count + 1.0)
    }
}

impl PacketKind {
    /// At most 1 if `packet` is like it.
    fn distance(&self, packet: &Packet) -> f64 {
        let apart = |a: f64, b: f64| (a / b).max(b / a);
        let size = apart(packet.bits() as f64, self.sizes.sum / self.packets) / LIKE_SIZE;
        let delay =
            apart((packet.deadline() - packet.arrival()).as_secs(), self.delay) / LIKE_DELAY;
        size.max(delay) + f64::from(u8::from(packet.flow() != self.flow))
    }

    fn add(&mut self, packet: &Packet) {
        let (bits, (latest, earlier)) = (packet.bits() as f64, self.latest);
        if self.packets > 0.0 && latest == packet.arrival() {
            self.sizes.sum += bits;
            self.sizes.squares += bits * (bits + 2.0 * earlier);
            self.latest.1 += bits;
        } else {
            if self.packets > 0.0 {
                self.gaps.add((packet.arrival() - latest).as_secs());
            }
            self.sizes.add(bits);
            self.latest = (packet.arrival(), bits);
        }
        self.packets += 1.0;
        self.bit_seconds += bits * (packet.deadline() - packet.arrival()).as_secs();
        let size = self.sizes.sum / self.sizes.count;
        self.delay = self.bit_seconds / self.sizes.sum;
        // The first arrival is not counted, so that what came once is not expected again; and a
        // few that came close together are taken to be luck.
        self.repeated = (
            self.gaps.count * size,
            self.delay / (1.0 + self.gaps.count).sqrt(),
        );
        self.lump = size * (self.gaps.spread(1.0) + self.sizes.spread(0.0));
    }

    /// Bits a second.
    fn load(&self, watched: f64) -> f64 {
        self.repeated.0 / (watched + self.repeated.1)
    }
}

impl SeenArrivals {
    pub(super) fn observe(&mut self, arrived: &[Packet]) {
        if let Some(now) = arrived.first().map(Packet::arrival)
            && let Some(latest) = self.latest.replace(now)
        {
            self.log_gaps = (
                self.log_gaps.0 + 1.0,
                self.log_gaps.1 + libm::log((now - latest).as_secs()),
            );
        }
        for packet in arrived {
            let distances = self
                .kinds
                .iter()
                .map(|kind| kind.distance(packet))
                .enumerate();
            let nearest = distances
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|it| it.1 <= 1.0 || self.kinds.len() == MOST_KINDS);
            let index = nearest.map_or(self.kinds.len(), |it| it.0);
            if index == self.kinds.len() {
                self.kinds.push(PacketKind {
                    flow: packet.flow(),
                    ..PacketKind::default()
                });
            }
            self.kinds[index].add(packet);
        }
        if !arrived.is_empty() {
            self.trust = 2.0 * libm::log1p(self.kinds.iter().map(|it| it.gaps.count).sum());
        }
    }

    /// The mean time that a bit to come is given, if any are expected after `watched` seconds.
    pub(super) fn delay(&self, watched: f64) -> Option<f64> {
        let add = |(load, sum), kind: &PacketKind| {
            (
                load + kind.load(watched),
                sum + kind.load(watched) * kind.delay,
            )
        };
        let (load, sum) = self.kinds.iter().fold((0.0, 0.0), add);
        (load > 0.0).then(|| sum / load)
    }

    /// The arrivals to expect in the `secs` after one. In bursts they are more than the mean.
    pub(super) fn soon(&self, secs: f64) -> f64 {
        // The geometric mean of Poisson gaps is this share of their mean.
        const GEOMETRIC: f64 = 0.561;
        match self.log_gaps {
            (0.0, _) => 0.0,
            (count, sum) => GEOMETRIC * secs * libm::exp(-sum / count),
        }
    }

    /// Each kind's delay, and the bits a second that are expected of it.
    pub(super) fn loads(&self, watched: f64) -> impl Iterator<Item = (f64, f64)> {
        self.kinds
            .iter()
            .map(move |kind| (kind.delay, kind.load(watched)))
    }

    /// What may arrive after `from` seconds, and be due within `secs`.
    #[inline(always)]
    pub(super) fn forecast(&self, from: f64, secs: f64, watched: f64) -> Option<Forecast> {
        let (mut mean, mut variance, mut third) = (0.0, 0.0, 0.0);
        for kind in &self.kinds {
            let bits = kind.load(watched) * (secs - from - kind.delay).max(0.0);
            let lump = kind.lump;
            (mean, variance, third) = (
                mean + bits,
                variance + bits * lump,
                third + bits * lump * lump,
            );
        }
        (variance > 0.0).then(|| Forecast::new(mean, variance, third))
    }
}
