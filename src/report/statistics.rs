//! Intervals, tests and fits.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

const UPPER_QUANTILE: f64 = 0.975;
/// Up to this many differences, the signed-rank test enumerates its distribution.
const EXACT_PAIRS: usize = 50;

/// The values must not be empty.
pub(crate) fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

pub(crate) fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    (count > 0.0).then_some(sum / count)
}

fn wilson(rate: f64, size: f64, quantile: f64) -> [f64; 2] {
    let pull = quantile * quantile / size;
    let reach = (pull * rate * (1.0 - rate) + pull * pull / 4.0).sqrt();
    [-reach, reach].map(|side| ((rate + pull / 2.0 + side) / (1.0 + pull)).clamp(0.0, 1.0))
}

/// A 95% interval for a success rate, from the (successes, runs) of each instance.
///
/// Runs on one instance are alike, so they count for less than independent ones. This is Wilson's
/// interval on the effective number of runs, which the variance between instances gives and which
/// lies between the instances and the runs. With one instance, it is about that instance alone.
pub(super) fn success_interval(instances: &[(u64, u64)]) -> [f64; 2] {
    let (count, runs) = (instances.len() as f64, instances.iter().map(|&(_, runs)| runs as f64).sum::<f64>());
    let rate = instances.iter().map(|&(successes, _)| successes as f64).sum::<f64>() / runs;
    let Ok(student) = StudentsT::new(0.0, 1.0, count - 1.0) else {
        return wilson(rate, runs, Normal::standard().inverse_cdf(UPPER_QUANTILE));
    };
    let squares: f64 = instances.iter().map(|&(successes, runs)| (successes as f64 - rate * runs as f64).powi(2)).sum();
    let variance = count / (count - 1.0) * squares / (runs * runs);
    // When all runs agree, nothing shows how alike they are: count each instance once.
    let effective =
        if rate == 0.0 || rate == 1.0 { count } else { (rate * (1.0 - rate) / variance).clamp(count, runs) };
    wilson(rate, effective, student.inverse_cdf(UPPER_QUANTILE))
}

pub(super) struct SignedRanks {
    /// Two-sided.
    pub(super) p_value: f64,
    pub(super) leans_positive: bool,
}

/// Wilcoxon's signed-rank test. Zeros are dropped and ties share ranks.
pub(super) fn signed_rank_test(differences: &[f64]) -> SignedRanks {
    let mut sorted: Vec<f64> = differences.iter().copied().filter(|&difference| difference != 0.0).collect();
    sorted.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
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
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let (mut adjusted, mut highest) = (p_values.to_vec(), 0.0_f64);
    for (rank, &test) in order.iter().enumerate() {
        highest = highest.max(p_values[test] * (p_values.len() - rank) as f64).min(1.0);
        adjusted[test] = highest;
    }
    adjusted
}

/// The `k` of the least-squares fit `y = c * x^k`, if the points have two different `x`.
pub(crate) fn fitted_exponent(points: &[(f64, f64)]) -> Option<f64> {
    let logs = || points.iter().map(|(x, y)| (x.ln(), y.ln()));
    let (mean_x, mean_y) = (mean(logs().map(|point| point.0))?, mean(logs().map(|point| point.1))?);
    let spread: f64 = logs().map(|(x, _)| (x - mean_x).powi(2)).sum();
    (spread > 1e-12).then(|| logs().map(|(x, y)| (x - mean_x) * (y - mean_y)).sum::<f64>() / spread)
}

#[cfg(test)]
#[path = "statistics_tests.rs"]
mod tests;
