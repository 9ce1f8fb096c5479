//! The delays of many packets in little room, for their percentiles.

/// Each octave is cut into 2 to this power of bins, so a bin is at most 0.8% wide.
const BIN_BITS: u32 = 7;
const SHIFT: u32 = f64::MANTISSA_DIGITS - 1 - BIN_BITS;

/// The bins reach from about 1e-18 s, below which a delay counts as 0, to beyond any horizon.
const FIRST_BIN: u64 = (1023 - 60) << BIN_BITS;
const BINS: usize = 94 << BIN_BITS;

/// So few are quicker to list and sort than to count.
const MOST_LISTED: usize = 1024;

/// How many delays fell in each bin.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Delays {
    pub longest_s: f64,
    /// Each bin that has any, falling, with its count.
    pub bins: Vec<(u16, u64)>,
}

/// Collects [`Delays`].
#[derive(Debug, Clone, Default)]
pub(crate) struct DelayCounter {
    longest_s: f64,
    /// The latest bins. Counting each as it comes would make the run wait for its delay.
    listed: Vec<u16>,
    /// One for each bin, once the list has been full.
    counts: Vec<u64>,
}

impl DelayCounter {
    pub(crate) fn for_packets(packets: usize) -> Self {
        let listed = Vec::with_capacity(packets.min(MOST_LISTED));
        Self {
            listed,
            ..Self::default()
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, secs: f64) {
        if secs > self.longest_s {
            self.longest_s = secs;
        }
        let bin = (secs.abs().to_bits() >> SHIFT).saturating_sub(FIRST_BIN);
        self.list(bin.min(BINS as u64 - 1) as u16);
    }

    pub(crate) fn join(&mut self, delays: &Delays) {
        self.longest_s = self.longest_s.max(delays.longest_s);
        for &(bin, count) in &delays.bins {
            match bin.min(BINS as u16 - 1) {
                bin if count == 1 => self.list(bin),
                bin => self.count(bin, count),
            }
        }
    }

    #[inline]
    fn list(&mut self, bin: u16) {
        if self.listed.len() == MOST_LISTED {
            self.count_listed();
        }
        self.listed.push(bin);
    }

    #[inline]
    fn count(&mut self, bin: u16, count: u64) {
        self.counts.resize(BINS, 0);
        let sum = &mut self.counts[usize::from(bin)];
        *sum = sum.saturating_add(count);
    }

    #[cold]
    fn count_listed(&mut self) {
        for place in 0..self.listed.len() {
            self.count(self.listed[place], 1);
        }
        self.listed.clear();
    }

    pub(crate) fn delays(&self) -> Delays {
        let mut listed = self.listed.clone();
        listed.sort_unstable();
        let mut bins = Vec::with_capacity(listed.len());
        if self.counts.is_empty() {
            let runs = listed.chunk_by(|a, b| a == b).rev();
            bins.extend(runs.map(|run| (run[0], run.len() as u64)));
        }
        for (bin, mut count) in (0..BINS as u16).zip(self.counts.iter().copied()).rev() {
            while listed.pop_if(|last| *last == bin).is_some() {
                count = count.saturating_add(1);
            }
            bins.extend((count > 0).then_some((bin, count)));
        }
        Delays {
            longest_s: self.longest_s,
            bins,
        }
    }
}

impl Delays {
    /// Interpolates between the two nearest delays. It is never below the truth, nor 0.8% above it,
    /// nor above the longest delay.
    pub(crate) fn quantile(&self, share: f64) -> Option<f64> {
        let count: f64 = self.bins.iter().map(|it| it.1 as f64).sum();
        let rank = (1.0 - share) * (count - 1.0);
        let (longer, shorter) = (
            self.nth_longest(rank.floor())?,
            self.nth_longest(rank.ceil())?,
        );
        Some(longer - (longer - shorter) * rank.fract())
    }

    fn nth_longest(&self, mut rank: f64) -> Option<f64> {
        let &(bin, _) = self.bins.iter().find(|it| {
            rank -= it.1 as f64;
            rank < 0.0
        })?;
        let end = f64::from_bits((FIRST_BIN + u64::from(bin) + 1) << SHIFT);
        Some(if bin == 0 {
            0.0
        } else {
            end.min(self.longest_s)
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::results::quantile;

    #[test]
    fn percentiles_of_joined_trials_are_those_of_their_packets() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for (trials, packets) in [(1, 1), (1, 2), (3, 40), (200, 7), (3, 5000)] {
            let (mut all, mut exact) = (DelayCounter::default(), Vec::new());
            for _ in 0..trials {
                let mut trial = DelayCounter::for_packets(packets);
                let scale = libm::exp10(rng.random_range(-9.0..9.0));
                for _ in 0..packets {
                    exact.push(scale * rng.random::<f64>());
                    trial.add(exact[exact.len() - 1]);
                }
                all.join(&trial.delays());
            }
            exact.sort_by(f64::total_cmp);
            for share in [0.0, 0.5, 0.95, 0.99, 1.0] {
                let ratio = all.delays().quantile(share).unwrap() / quantile(&exact, share);
                assert!((1.0 - 1e-9..1.008).contains(&ratio), "{packets}: {ratio}");
            }
        }
    }

    #[test]
    fn equal_delays_are_exact_and_none_have_no_percentile() {
        assert_eq!(Delays::default().quantile(0.95), None);
        for secs in [0.0, 0.1, 3e9] {
            let mut counter = DelayCounter::default();
            (0..2000).for_each(|_| counter.add(secs));
            assert_eq!(counter.delays().quantile(0.95), Some(secs));
        }
    }
}
