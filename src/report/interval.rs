//! 95% intervals for a success rate and for an expected cost, when runs on one instance are alike.
//!
//! The first is Gaffke's bound for the mean of values between 0 and 1, here the instances' own success rates. The
//! lower end is the 2.5% quantile of their mean under uniformly random weights, with one more value of 0.
//! Under any weights that mean falls with each value, so a failure never raises a bound. If every value
//! is 0 or 1, it is Clopper and Pearson's interval.

use statrs::distribution::{Continuous, ContinuousCDF, Normal, StudentsT};

const TAIL: f64 = 0.025;
/// Up to this many values, the distribution is computed exactly.
const EXACT_VALUES: u64 = 100;

/// Values, and how often each occurs.
type Tally = Vec<(f64, u64)>;

/// From the (successes, runs) of each instance. With one instance, it is about that instance alone.
pub(super) fn success_interval(instances: &[(u64, u64)]) -> [f64; 2] {
    let (successes, runs) = instances.iter().fold((0, 0), |(solved, all), (own, runs)| (solved + own, all + runs));
    let mut tally: Tally =
        if instances.len() == 1 { vec![(0.0, runs - successes), (1.0, successes)] } else { Vec::new() };
    for rate in instances.iter().filter(|_| instances.len() > 1).map(|&(solved, runs)| solved as f64 / runs as f64) {
        match tally.iter_mut().find(|(value, _)| *value == rate) {
            Some((_, count)) => *count += 1,
            None => tally.push((rate, 1)),
        }
    }
    tally.retain(|&(_, count)| count > 0);
    let (rate, failures) =
        (successes as f64 / runs as f64, tally.iter().map(|&(value, count)| (1.0 - value, count)).collect());
    [lower_bound(tally).min(rate), (1.0 - lower_bound(failures)).max(rate)]
}

/// For all that was spent over all successes, from the two sums of each instance. It is the delta method on the
/// logarithm of their ratio, with Student's t. None without a success, or from one pair.
pub(super) fn ratio_interval(instances: &[[f64; 2]]) -> Option<[f64; 2]> {
    let ([spent, successes], count) =
        ([0, 1].map(|side| instances.iter().map(|own| own[side]).sum::<f64>()), instances.len() as f64);
    let squares: f64 = instances.iter().map(|own| (own[0] / spent - own[1] / successes).powi(2)).sum();
    let quantile = StudentsT::new(0.0, 1.0, count - 1.0).ok()?.inverse_cdf(1.0 - TAIL);
    let factor = (quantile * (squares * count / (count - 1.0)).sqrt()).exp();
    factor.is_finite().then_some([spent / successes / factor, spent / successes * factor])
}

fn lower_bound(mut tally: Tally) -> f64 {
    tally.push((0.0, 1));
    let count: u64 = tally.iter().map(|&(_, count)| count).sum();
    let (mut low, mut high) =
        (0.0, tally.iter().map(|&(value, count)| value * count as f64).sum::<f64>() / count as f64);
    for _ in 0..if high > 0.0 { 36 } else { 0 } {
        let middle = f64::midpoint(low, high);
        let gaps: Tally = tally.iter().map(|&(value, count)| (value - middle, count)).collect();
        let chance = if count <= EXACT_VALUES + 1 { exact_chance(&gaps) } else { saddlepoint_chance(&gaps) };
        *if chance < TAIL { &mut low } else { &mut high } = middle;
    }
    low
}

/// The chance that the gaps, each times an exponential variable of its own, sum to less than 0. The
/// positive and the negative terms race: each side waits for its terms in turn, and the first to end is the smaller.
fn exact_chance(gaps: &Tally) -> f64 {
    let side = |sign: f64| {
        gaps.iter()
            .filter(move |gap| gap.0 * sign > 0.0)
            .flat_map(move |&(gap, count)| std::iter::repeat_n(gap * sign, count as usize))
    };
    let negative: Vec<f64> = side(-1.0).collect();
    // The chance that the positive side ends first, with so many negative terms left, less one.
    let mut chances = vec![1.0; negative.len()];
    for positive in side(1.0) {
        let mut with_one_fewer = 0.0;
        for (chance, negative) in chances.iter_mut().zip(&negative) {
            *chance = (negative * *chance + positive * with_one_fewer) / (negative + positive);
            with_one_fewer = *chance;
        }
    }
    chances.last().copied().unwrap_or(0.0)
}

/// [`exact_chance`] by the formula of Lugannani and Rice, for gaps whose sum is positive.
fn saddlepoint_chance(gaps: &Tally) -> f64 {
    let sum = |term: &dyn Fn(f64) -> f64| gaps.iter().map(|&(gap, count)| count as f64 * term(gap)).sum::<f64>();
    let (mut low, mut high) = (1.0 / gaps.iter().fold(0.0, |least, gap| gap.0.min(least)), 0.0);
    for _ in 0..80 {
        let tilt = f64::midpoint(low, high);
        *if sum(&|gap| gap / (1.0 - tilt * gap)) < 0.0 { &mut low } else { &mut high } = tilt;
    }
    let signed_root = -(2.0 * sum(&|gap| (-high * gap).ln_1p())).max(0.0).sqrt();
    let scaled_tilt = high * sum(&|gap| (gap / (1.0 - high * gap)).powi(2)).sqrt();
    let normal = Normal::standard();
    // Near the mean the formula divides by 0, and the answer is far from any tail.
    if signed_root > -0.1 {
        0.5
    } else {
        normal.cdf(signed_root) + normal.pdf(signed_root) * (1.0 / signed_root - 1.0 / scaled_tilt)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Chance, Dice, Random};

    /// SciPy's binomtest(k, n).proportion_ci(method="exact").
    #[test]
    fn runs_that_are_independent_get_clopper_and_pearsons_interval() {
        let is_near =
            |found: [f64; 2], expected: [f64; 2], margin| (0..2).all(|end| (found[end] - expected[end]).abs() < margin);
        assert!(is_near(success_interval(&[(7, 20)]), [0.153_909_205, 0.592_188_535], 1e-8));
        assert!(is_near(success_interval(&[(10, 10); 10]), [0.691_502_892, 1.0], 1e-8));
        assert!(is_near(success_interval(&[(300, 1000)]), [0.271_721_112, 0.329_461_679], 1e-5));
        assert!(is_near(success_interval(&[(999, 1000)]), [0.994_441_076, 0.999_974_683], 1e-4));
    }

    #[test]
    fn a_failure_never_raises_a_bound() {
        let mut dice = Random::new(1).dice();
        for (count, runs) in [(1, 30), (1, 300), (2, 5), (10, 10), (120, 2)] {
            let mut instances = vec![(runs, runs); count];
            let mut before = success_interval(&instances);
            while let Some(place) =
                (0..count).cycle().skip(dice.below(count)).take(count).find(|&place| instances[place].0 > 0)
            {
                instances[place].0 -= 1;
                let after = success_interval(&instances);
                assert!(after[0] <= before[0] + 1e-10 && after[1] <= before[1] + 1e-10, "{instances:?}");
                before = after;
            }
            assert_eq!(before[0], 0.0);
        }
    }

    /// The share of intervals that cover, and their mean width, when a share of the instances has one rate and the rest another.
    fn simulate(dice: &mut Dice, (count, runs): (usize, u64), (share, rates): (f64, [f64; 2])) -> (f64, f64) {
        const STUDIES: u32 = 400;
        let (truth, chances, share) =
            (share * rates[0] + (1.0 - share) * rates[1], rates.map(Chance::new), Chance::new(share));
        let (mut covered, mut width) = (0, 0.0);
        for _ in 0..STUDIES {
            let mut instance = |_| {
                let chance = chances[usize::from(!dice.happens(share))];
                ((0..runs).filter(|_| dice.happens(chance)).count() as u64, runs)
            };
            let [low, high] = success_interval(&(0..count).map(&mut instance).collect::<Vec<_>>());
            (covered, width) = (covered + u32::from((low..=high).contains(&truth)), width + high - low);
        }
        (f64::from(covered) / f64::from(STUDIES), width / f64::from(STUDIES))
    }

    /// Runs last an exponential time, up to a budget of 1. Half the instances have one mean, and half another.
    #[test]
    fn the_interval_of_an_expected_cost_covers_it() {
        let mut dice = Random::new(3).dice();
        for (count, runs, means) in
            [(10, 3, [0.1, 0.1]), (10, 10, [0.05, 2.0]), (30, 1, [1.0, 4.0]), (20, 5, [3.0, 30.0])]
        {
            let sum = |term: fn(f64) -> f64| means.into_iter().map(term).sum::<f64>();
            let truth = sum(|mean| -mean * (-1.0 / mean).exp_m1()) / sum(|mean| -(-1.0 / mean).exp_m1());
            let mut instance = |_| {
                let mean = means[dice.below(2)];
                let times = (0..runs).map(|_| -mean * ((1 + dice.below(60_000)) as f64 / 60_000.0).ln());
                times.fold([0.0; 2], |[spent, solved], time| [spent + time.min(1.0), solved + f64::from(time < 1.0)])
            };
            let intervals = (0..1000).map(|_| ratio_interval(&Vec::from_iter((0..count).map(&mut instance))));
            let covered = intervals.flatten().filter(|&[low, high]| (low..high).contains(&truth)).count();
            assert!((910..990).contains(&covered), "{count} x {runs}: {covered}");
        }
    }

    #[test]
    fn it_covers_mixtures_and_narrows_where_instances_are_alike() {
        let mut dice = Random::new(2).dice();
        for design in [(5, 20), (10, 10), (30, 1), (30, 5), (150, 3)] {
            for mixture in
                [(0.1, [0.0, 0.98]), (0.3, [0.0, 1.0]), (0.5, [0.1, 0.9]), (0.9, [0.01, 0.7]), (0.0, [0.0, 0.5])]
            {
                let (coverage, _) = simulate(&mut dice, design, mixture);
                assert!(coverage >= 0.93, "{design:?} {mixture:?}: {coverage}");
            }
        }
        // Counting each instance as one run gives 0.37, and an interval that knew them to be alike 0.11.
        assert!(simulate(&mut dice, (30, 10), (0.0, [0.0, 0.5])).1 < 0.17);
    }
}
