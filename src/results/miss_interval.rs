//! The interval of a miss rate. Misses come in bursts, so the trial is the unit and not the packet.

use super::statistics::{TAIL, Z};

/// Sums over the trials that had any packet.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct MissCounts {
    trials: f64,
    missed: f64,
    packets: f64,
    /// Of missed × missed, missed × packets, and packets × packets.
    products: [f64; 3],
    /// The trials with a miss, and the largest share that one missed.
    worst: (f64, f64),
    /// The trials with a completed packet, and the largest share that one completed.
    best: (f64, f64),
}

impl MissCounts {
    pub(super) fn add(&mut self, missed: u64, packets: u64) {
        if packets == 0 {
            return;
        }
        let (missed, packets) = (missed as f64, packets as f64);
        self.trials += 1.0;
        self.missed += missed;
        self.packets += packets;
        let products = [missed * missed, missed * packets, packets * packets];
        (0..3).for_each(|it| self.products[it] += products[it]);
        for (side, part) in [
            (&mut self.worst, missed),
            (&mut self.best, packets - missed),
        ] {
            *side = (side.0 + f64::from(part > 0.0), side.1.max(part / packets));
        }
    }

    /// Each end allows for one more trial that lies beyond all those seen: the further, the fewer
    /// have shown what can happen. Where trials miss all or nothing, it is Clopper and Pearson's.
    pub(super) fn interval(&self) -> Option<(f64, f64)> {
        let beyond = |(trials, share): (f64, f64)| share + (1.0 - share) * 2.0 / (trials + 1.0);
        let unseen = -libm::expm1(libm::log(TAIL) / self.trials);
        let rate = self.missed / self.packets;
        (self.trials > 1.0).then(|| match rate {
            0.0 => (0.0, unseen),
            1.0 => (1.0 - unseen, 1.0),
            _ => (
                self.end(1.0 - beyond(self.best), -Z).min(rate),
                self.end(beyond(self.worst), Z).max(rate),
            ),
        })
    }

    /// A quantile of the beta law that has the mean and the variance of the rate, when the trials
    /// and one more that misses `extra` are weighted at random.
    fn end(&self, extra: f64, z: f64) -> f64 {
        let (trials, packets) = (self.trials, self.packets / self.trials);
        let mean = (self.missed / packets + extra) / (trials + 1.0);
        let [missed, both, all] = self.products.map(|it| it / (packets * packets));
        let seen = (missed - 2.0 * mean * both + mean * mean * all).max(0.0);
        let variance = (seen + (extra - mean) * (extra - mean)) / (trials + 1.0) / (trials + 2.0);
        // Trials that happen to agree say no more than independent packets would.
        let size = (mean * (1.0 - mean) / variance - 1.0).min(self.packets + packets);
        beta_quantile(mean * size, (1.0 - mean) * size, z).unwrap_or(f64::from(z > 0.0))
    }
}

/// By Paulson's cube-root approximation, `z` standard deviations from the middle. `None` where the
/// law is too wide for that to leave the end of its range.
fn beta_quantile(a: f64, b: f64, z: f64) -> Option<f64> {
    let (top, bottom) = (1.0 / (9.0 * a), 1.0 / (9.0 * b));
    let (above, below) = (1.0 - top, 1.0 - bottom);
    let spread = (top * below * below + bottom * above * above - z * z * top * bottom).sqrt();
    let root = match z > 0.0 {
        true => (above * below + z * spread) / (below * below - z * z * bottom),
        false => (above * above - z * z * top) / (above * below - z * spread),
    };
    let odds = a / b * root * root * root;
    (above > 0.0 && below > 0.0 && a > 0.0 && odds > 0.0).then(|| 1.0 / (1.0 + 1.0 / odds))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::Binomial;

    use super::*;

    fn interval(trials: impl Iterator<Item = (u64, u64)>) -> Option<(f64, f64)> {
        let mut counts = MissCounts::default();
        trials.for_each(|(missed, packets)| counts.add(missed, packets));
        counts.interval()
    }

    #[test]
    fn trials_that_miss_all_or_nothing_get_clopper_and_pearsons_interval_to_a_hundredth() {
        let known = [
            (0, 100, 0.0, 0.036_217),
            (5, 100, 0.016_432, 0.112_835),
            (50, 100, 0.398_321, 0.601_679),
            (30, 30, 0.884_297, 1.0),
        ];
        for (lost, trials, low, high) in known {
            let found = interval((0..trials).map(|it| (40 * u64::from(it < lost), 40))).unwrap();
            assert!(
                (found.0 - low).abs() <= 0.01 * low && (found.1 - high).abs() < 0.01 * high,
                "{found:?}"
            );
        }
        assert_eq!(interval([(1, 5), (0, 0)].into_iter()), None);
    }

    #[test]
    fn it_covers_lone_misses_and_bursts_and_is_narrow_where_misses_are_many() {
        // A trial's chance of a miss, with its mean, and the most that the mean width may be of
        // the rate at 200 trials.
        type Chance = fn(f64) -> f64;
        let links: [(Chance, f64, f64); 7] = [
            (|_| 0.2, 0.2, 0.08),
            (|_| 0.01, 0.01, 0.4),
            (|_| 1e-4, 1e-4, f64::INFINITY),
            (|luck| 0.6 * luck, 0.3, 0.2),
            (|luck| libm::pow(luck, 9.0), 0.1, 0.7),
            (|luck| 0.5 * f64::from(luck < 0.02), 0.01, 3.0),
            (|luck| 1.0 - 0.1 * luck * luck, 1.0 - 0.1 / 3.0, 0.02),
        ];
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for (link, (chance, truth, widest)) in links.into_iter().enumerate() {
            for trials in [2, 5, 30, 200] {
                let (mut covered, mut width) = (0, 0.0);
                for _ in 0..1000 {
                    let trial = |_| {
                        let packets = rng.random_range(50..150);
                        let law = Binomial::new(packets, chance(rng.random())).unwrap();
                        (rng.sample(law), packets)
                    };
                    let (low, high) = interval((0..trials).map(trial)).unwrap();
                    covered += u32::from((low..=high).contains(&truth));
                    width += (high - low) / truth / 1000.0;
                }
                assert!(covered >= 935, "link {link}, {trials} trials: {covered}");
                assert!(trials < 200 || width < widest, "link {link}: {width}");
            }
        }
    }
}
