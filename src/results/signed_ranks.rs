//! Wilcoxon's signed-rank test.

/// With more differences than this, the normal law stands in for the exact one.
const MOST_EXACT: usize = 50;

/// The two-sided chance of so lopsided a ranking of these `differences`, none of which is 0, if
/// each were as likely to have the other sign. Equal sizes share their mean rank.
pub(super) fn p_value(differences: &mut [f64]) -> f64 {
    differences.sort_unstable_by_key(|it| it.abs().to_bits());
    // Ranks are doubled, so that a shared one is whole.
    let (mut ranks, mut below) = (Vec::new(), 0);
    let (mut positive, mut squares) = (0, 0.0);
    for equal in differences.chunk_by(|a, b| a.abs() == b.abs()) {
        let rank = 2 * below + equal.len() as u64 + 1;
        below += equal.len() as u64;
        positive += rank * equal.iter().filter(|&&it| it > 0.0).count() as u64;
        squares += rank as f64 * rank as f64 * equal.len() as f64;
        if differences.len() <= MOST_EXACT {
            ranks.extend(equal.iter().map(|_| rank as usize));
        }
    }
    let all = below * (below + 1);
    let lesser = positive.min(all - positive);
    if differences.len() > MOST_EXACT {
        return libm::erfc((all - 2 * lesser) as f64 / (2.0 * squares).sqrt());
    }
    let mut ways = vec![0u64; lesser as usize + 1];
    ways[0] = 1;
    for rank in ranks {
        (rank..ways.len())
            .rev()
            .for_each(|sum| ways[sum] += ways[sum - rank]);
    }
    (2.0 * ways.iter().sum::<u64>() as f64 / (1u64 << differences.len()) as f64).min(1.0)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn small_samples_match_a_count_of_every_choice_of_signs() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for count in 0..=10 {
            let draw =
                |_| f64::from(rng.random_range(1..6)) * [1.0, 1.0, -1.0][rng.random_range(0..3)];
            let mut values: Vec<f64> = (0..count).map(draw).collect();
            let rank = |of: f64| {
                let share =
                    |it: &f64| f64::from(it.abs() < of.abs()) + f64::from(it.abs() <= of.abs());
                (values.iter().map(share).sum::<f64>() + 1.0) / 2.0
            };
            let lean = |sign: &dyn Fn(usize) -> f64| {
                (0..count)
                    .map(|it| sign(it) * rank(values[it]))
                    .sum::<f64>()
                    .abs()
            };
            let seen = lean(&|it| values[it].signum());
            let as_far = (0..1usize << count)
                .filter(|signs| lean(&|it| [1.0, -1.0][signs >> it & 1]) >= seen);
            let exact = as_far.count() as f64 / f64::from(1 << count);
            assert_eq!(p_value(&mut values), exact);
        }
    }

    #[test]
    fn equal_policies_are_told_apart_in_one_case_of_twenty() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        for count in [25, 51, 300] {
            let rejects = |_: &u32| {
                let heavy = |_| 1.0 / rng.random::<f64>() - 1.0 / rng.random::<f64>();
                p_value(&mut (0..count).map(heavy).collect::<Vec<_>>()) < 0.05
            };
            let share = (0..2000).filter(rejects).count() as f64 / 2000.0;
            assert!((share - 0.05).abs() < 0.015, "{count}: {share}");
        }
    }
}
