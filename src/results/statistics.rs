//! Statistics of a sample of energies or ratios, which may hold infinities.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::model::Sum;

/// The chance that a 95% interval leaves on each side.
pub(super) const TAIL: f64 = 0.025;

/// The standard deviations at which a normal law leaves that chance.
pub(super) const Z: f64 = 1.959_963_984_540_054;

/// A statistic, with its 95% interval where the sample is large enough for one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Estimate {
    pub value: f64,
    pub interval: Option<(f64, f64)>,
}

impl Estimate {
    pub(crate) fn exact(value: f64) -> Self {
        Self {
            value,
            interval: None,
        }
    }

    pub(crate) fn low(&self) -> Option<f64> {
        self.interval.map(|(low, _)| low)
    }

    pub(crate) fn high(&self) -> Option<f64> {
        self.interval.map(|(_, high)| high)
    }
}

/// One or more values of at least 0, in rising order.
pub(super) struct SortedSample(Vec<f64>);

impl SortedSample {
    pub(super) fn new(mut values: Vec<f64>) -> Option<Self> {
        // Without their signs, floats order as their bits do, which sorts fastest.
        values.sort_unstable_by_key(|value| value.abs().to_bits());
        (!values.is_empty()).then_some(Self(values))
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn largest(&self) -> f64 {
        self.0[self.len() - 1]
    }

    pub(super) fn infinities(&self) -> usize {
        self.len() - self.0.partition_point(|value| value.is_finite())
    }

    pub(super) fn quantile(&self, share: f64) -> f64 {
        quantile(&self.0, share)
    }

    /// At most `count` of the values, each from the middle of an equal slice of the sample.
    pub(super) fn sketch(&self, count: usize) -> Vec<f64> {
        let count = count.min(self.len());
        let middle = |slice: usize| self.0[(2 * slice + 1) * self.len() / (2 * count)];
        (0..count).map(middle).collect()
    }

    pub(super) fn median(&self) -> Estimate {
        ordered_median(&self.0)
    }

    /// `t` is [`t_quantile`] of the sample's size.
    pub(super) fn mean(&self, t: Option<f64>) -> Estimate {
        let largest = self.largest();
        if largest.is_infinite() {
            return Estimate::exact(largest);
        }
        let (count, unit) = (self.len() as f64, self.unit());
        let mean =
            (self.scaled().sum::<Sum>().value() / count).clamp(self.0[0] / unit, largest / unit);
        let squares = self.scaled().map(|value| (value - mean) * (value - mean));
        let error = (squares.sum::<Sum>().value() / (count - 1.0) / count).sqrt();
        Estimate {
            value: mean * unit,
            interval: t.map(|t| ((mean - t * error) * unit, (mean + t * error) * unit)),
        }
    }

    /// The largest value's share of the sum, unless that is 0 or infinite.
    pub(super) fn top_share(&self) -> Option<f64> {
        let largest = self.largest();
        (largest > 0.0 && largest.is_finite())
            .then(|| largest / self.unit() / self.scaled().sum::<Sum>().value())
    }

    /// A power of two near the largest value. In this unit no sum overflows and no digit is lost.
    fn unit(&self) -> f64 {
        libm::scalbn(0.5, libm::frexp(self.largest()).1)
    }

    fn scaled(&self) -> impl Iterator<Item = f64> {
        let unit = self.unit();
        self.0.iter().map(move |value| value / unit)
    }
}

/// A running mean and variance, by Welford's method.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct RunningMean {
    count: f64,
    mean: f64,
    squares: f64,
}

impl RunningMean {
    pub(crate) fn add(&mut self, value: f64) {
        let step = value - self.mean;
        self.count += 1.0;
        self.mean += step / self.count;
        self.squares += step * (value - self.mean);
    }

    /// The standard error of the mean, if two or more finite values give one.
    pub(crate) fn error(&self) -> Option<f64> {
        Some((self.squares / (self.count - 1.0) / self.count).sqrt()).filter(|it| it.is_finite())
    }
}

/// One energy over another of the same trial, unless that is 0 or overflowed.
pub(super) fn ratio(energy: f64, baseline: f64) -> Option<f64> {
    (baseline > 0.0 && baseline.is_finite()).then(|| energy / baseline)
}

/// As [`SortedSample::median`], without the cost of sorting the values.
pub(super) fn median(values: &mut [f64]) -> Option<Estimate> {
    let (count, mut done) = (values.len(), 0);
    let outer = median_rank(count).map_or(count.checked_sub(1)? / 2, |rank| rank - 1);
    for place in [outer, (count - 1) / 2, count / 2, count - 1 - outer] {
        if place >= done {
            values[done..].select_nth_unstable_by_key(place - done, |it| it.to_bits());
            done = place + 1;
        }
    }
    Some(ordered_median(values))
}

/// The interval is a pair of order statistics, and so holds for any distribution.
fn ordered_median(values: &[f64]) -> Estimate {
    let bounds = |rank: usize| (values[rank - 1], values[values.len() - rank]);
    Estimate {
        value: quantile(values, 0.5),
        interval: median_rank(values.len()).map(bounds),
    }
}

/// Interpolates between the two nearest of the rising values, as NumPy and R do by default.
pub(crate) fn quantile(values: &[f64], share: f64) -> f64 {
    let rank = share * (values.len() - 1) as f64;
    let (below, above) = (values[rank as usize], values[rank.ceil() as usize]);
    match rank.fract() {
        _ if below == above => below,
        0.5 => below.midpoint(above),
        part => below + (above - below) * part,
    }
}

/// The largest `k` such that the k-th smallest and the k-th largest of `count` values
/// enclose the median at least 95% of the time. There is none below six values.
fn median_rank(count: usize) -> Option<usize> {
    // Binomial chances of `below` values under the median, from the middle outwards and up to a
    // common factor, as far as they matter.
    let mut chances = Vec::new();
    let mut chance = 1.0;
    for below in (0..=count / 2).rev() {
        chances.push((below, chance));
        chance *= below as f64 / (count - below + 1) as f64;
        if chance < 1e-20 {
            break;
        }
    }
    let half: f64 = chances.iter().map(|&(_, chance)| chance).sum();
    let total = 2.0 * half - f64::from(count.is_multiple_of(2));
    let mut tail = 0.0;
    let within_tail = chances.iter().rev().take_while(|(_, chance)| {
        tail += chance;
        tail <= TAIL * total
    });
    within_tail.last().map(|&(below, _)| below + 1)
}

/// The half-width of the 95% interval of a mean of `count` values, in standard errors.
pub(crate) fn t_quantile(count: usize) -> Option<f64> {
    let freedom = count as f64 - 1.0;
    let t = if freedom > 1e4 {
        // statrs goes wrong for large samples, where the expansion about the normal is exact enough.
        let first = (Z * Z + 1.0) * Z / 4.0;
        let second = ((5.0 * Z * Z + 16.0) * Z * Z + 3.0) * Z / 96.0;
        Z + (first + second / freedom) / freedom
    } else {
        let law = StudentsT::new(0.0, 1.0, freedom).ok()?;
        law.inverse_cdf(1.0 - TAIL)
    };
    // statrs uses the system's maths library, whose last digits differ from one CPU to another.
    Some((t * 1e8).round() / 1e8)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::{Exp1, StandardNormal};

    use super::*;

    fn sample(values: &[f64]) -> SortedSample {
        SortedSample::new(values.to_vec()).unwrap()
    }

    /// How often the intervals of 4,000 samples of `size` hold `truth`.
    fn coverage(
        size: usize,
        truth: f64,
        draw: fn(&mut ChaCha8Rng) -> f64,
        estimate: impl Fn(&SortedSample) -> Estimate,
    ) -> f64 {
        let mut rng = ChaCha8Rng::seed_from_u64(size as u64);
        let covers = |_: &u32| {
            let values: Vec<f64> = (0..size).map(|_| draw(&mut rng)).collect();
            let (low, high) = estimate(&sample(&values)).interval.unwrap();
            (low..=high).contains(&truth)
        };
        (0..4000).filter(covers).count() as f64 / 4000.0
    }

    #[test]
    fn median_ranks_match_exact_binomial_sums() {
        let mut row = vec![1u128];
        for count in 1..=120 {
            row = (0..=count)
                .map(|k| row.get(k).unwrap_or(&0) + if k > 0 { row[k - 1] } else { 0 })
                .collect();
            let is_safe = |rank: &usize| 40 * row[..*rank].iter().sum::<u128>() <= 1 << count;
            let exact = (1..=count).take_while(is_safe).last();
            assert_eq!(median_rank(count), exact, "{count} values");
        }
        assert_eq!([5, 6, 100].map(median_rank), [None, Some(1), Some(40)]);
        // n/2 - 0.98 sqrt(n) + 1/2, rounded down.
        assert_eq!(median_rank(10_000_000), Some(4_996_901));
    }

    #[test]
    fn t_quantiles_match_the_tables() {
        assert_eq!(t_quantile(1), None);
        let known = [
            (2, 12.706_204_74),
            (11, 2.228_138_85),
            (101, 1.983_971_52),
            (10_001, 1.960_201_24),
            (10_002, 1.960_201_22),
            (10_000_001, 1.959_964_22),
        ];
        for (count, t) in known {
            assert!((t_quantile(count).unwrap() - t).abs() < 2e-8, "{count}");
        }
    }

    #[test]
    fn median_intervals_cover_a_distribution_with_no_mean() {
        let inverse_gain = |rng: &mut ChaCha8Rng| 1.0 / rng.sample::<f64, _>(Exp1);
        // The exact coverage at each size, from the binomial distribution.
        for (size, exact) in [(6, 0.969), (17, 0.951), (100, 0.965)] {
            let found = coverage(
                size,
                std::f64::consts::LOG2_E,
                inverse_gain,
                SortedSample::median,
            );
            assert!((found - exact).abs() < 0.011, "{size}: {found}");
        }
    }

    #[test]
    fn mean_intervals_cover_a_normal_distribution() {
        let normal = |rng: &mut ChaCha8Rng| 100.0 + rng.sample::<f64, _>(StandardNormal);
        for size in [2, 5, 40] {
            let t = t_quantile(size);
            let found = coverage(size, 100.0, normal, |sample| sample.mean(t));
            assert!((found - 0.95).abs() < 0.011, "{size}: {found}");
        }
    }

    #[test]
    fn a_median_needs_no_sorting() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for size in 0..200 {
            let mut values: Vec<f64> = (0..size).map(|_| rng.random()).collect();
            let sorted = SortedSample::new(values.clone()).map(|it| it.median());
            assert_eq!(median(&mut values), sorted);
        }
    }

    #[test]
    fn overflows_rank_last_and_make_no_nan() {
        let sample = sample(&[f64::INFINITY, 1.0, 3.0, f64::INFINITY, 2.0]);
        let quantiles = [0.0, 0.125, 0.5, 0.6, 0.95].map(|share| sample.quantile(share));
        assert_eq!(quantiles, [1.0, 1.5, 3.0, f64::INFINITY, f64::INFINITY]);
        let mean = sample.mean(t_quantile(5));
        assert_eq!((mean.value, mean.interval), (f64::INFINITY, None));
        assert_eq!((sample.top_share(), sample.infinities()), (None, 2));
    }

    #[test]
    fn equal_values_are_their_own_mean_at_any_size() {
        for value in [0.0, 5e-324, 0.1, 1e300, f64::MAX] {
            let sample = sample(&[value; 6]);
            let expected = Estimate {
                value,
                interval: Some((value, value)),
            };
            assert_eq!(sample.mean(t_quantile(6)), expected);
            assert_eq!(sample.median(), expected);
        }
        assert_eq!(sample(&[f64::MAX; 4]).top_share(), Some(0.25));
    }
}
