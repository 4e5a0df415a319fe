//! Tests of significance.

use statrs::distribution::{ContinuousCDF, Normal};

use crate::measure::statistics::ascending;

/// Up to this many differences, the signed-rank test enumerates its distribution.
const EXACT_PAIRS: usize = 50;

pub(super) struct SignedRanks {
    /// Two-sided.
    pub(super) p_value: f64,
    pub(super) leans_positive: bool,
}

/// Wilcoxon's signed-rank test. Zeros are dropped and ties share ranks.
pub(super) fn signed_rank_test(differences: &[f64]) -> SignedRanks {
    let sizes: Vec<f64> = differences.iter().map(|difference| difference.abs()).collect();
    let sorted: Vec<f64> =
        ascending(&sizes).into_iter().map(|at| differences[at]).filter(|&difference| difference != 0.0).collect();
    // Ranks are doubled, so that shared ones stay whole.
    let mut ranks: Vec<usize> = Vec::new();
    for tied in sorted.chunk_by(|a, b| a.abs() == b.abs()) {
        ranks.extend(vec![2 * ranks.len() + tied.len() + 1; tied.len()]);
    }
    let total: usize = ranks.iter().sum();
    let positive: usize =
        ranks.iter().zip(&sorted).filter(|&(_, &difference)| difference > 0.0).map(|(rank, _)| rank).sum();
    let p_value = 2.0 * lower_tail(&ranks, positive.min(total - positive));
    SignedRanks { p_value: p_value.min(1.0), leans_positive: 2 * positive > total }
}

/// The chance that the ranks given a plus by fair coins sum to at most `bound`.
fn lower_tail(ranks: &[usize], bound: usize) -> f64 {
    if ranks.len() > EXACT_PAIRS {
        let deviation = (ranks.iter().map(|&rank| (rank as f64).powi(2)).sum::<f64>() / 4.0).sqrt();
        return Normal::standard().cdf((bound as f64 - ranks.iter().sum::<usize>() as f64 / 2.0) / deviation);
    }
    let mut chances = vec![0.0; bound + 1];
    chances[0] = 1.0;
    for &rank in ranks {
        for sum in (0..=bound).rev() {
            chances[sum] = f64::midpoint(chances[sum], sum.checked_sub(rank).map_or(0.0, |rest| chances[rest]));
        }
    }
    chances.iter().sum()
}

/// Holm's correction, which bounds the chance of any false finding among the tests.
pub(super) fn holm(p_values: &[f64]) -> Vec<f64> {
    let (mut adjusted, mut highest) = (p_values.to_vec(), 0.0_f64);
    for (rank, test) in ascending(p_values).into_iter().enumerate() {
        highest = highest.max(p_values[test] * (p_values.len() - rank) as f64).min(1.0);
        adjusted[test] = highest;
    }
    adjusted
}

#[cfg(test)]
#[path = "statistics_tests.rs"]
mod tests;
