//! What a run looked like inside, at evaluations that are evenly spaced in the logarithm.

use crate::csp::Cost;
use crate::csp::costs::{Objective, Scale};

/// A fall in the fewest violations so far, or a solution with a better cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Improvement {
    /// The evaluation that brought it, from 1.
    pub evaluations: u64,
    /// The violations of that assignment.
    pub violations: usize,
    /// Its cost, if it is a solution of an instance with costs.
    pub cost: Option<Cost>,
}

impl Improvement {
    pub(crate) fn of(evaluations: u64, penalty: usize, objective: &Objective) -> Self {
        Self { evaluations, violations: objective.violations(penalty), cost: objective.cost(penalty) }
    }
}

/// Less is better.
pub(crate) fn merit(violations: usize, cost: Option<Cost>, scale: Option<Scale>) -> (usize, Option<i128>) {
    (violations, scale.zip(cost).map(|(scale, cost)| scale.units(cost)))
}

/// Samples of one run: of its first population, then about ten for each tenfold of evaluations, and of its end.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct History {
    /// The names of the operators, in the order in which a child passes them. A local search has `move`.
    pub operators: Vec<String>,
    /// By ascending evaluations.
    pub samples: Vec<Sample>,
}

/// A run after so many evaluations. What does not apply to its algorithm is `None`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The evaluations so far.
    pub evaluations: u64,
    /// The fewest violations so far.
    pub best: usize,
    /// The mean violations of the population. Without one, those of the assignment evaluated last.
    pub mean: Option<f64>,
    /// The mean share of variables in which two individuals differ.
    pub diversity: Option<f64>,
    /// The number of different individuals.
    pub distinct: Option<usize>,
    /// The fewest violations in the population, which may have lost the best so far.
    pub population_best: Option<usize>,
    /// The best cost of a solution so far.
    pub best_cost: Option<Cost>,
    /// The mean cost of the population, or that of the assignment evaluated last, if those are all solutions.
    pub mean_cost: Option<f64>,
    /// For each of [`History::operators`], over all whole generations so far.
    pub effects: Vec<Effects>,
}

/// How often an operator left a child with fewer, as many or more violations. The child of a crossover is compared
/// with the parent that has the fewest. With costs, a better or worse cost counts as fewer or more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effects {
    /// Fewer violations.
    pub improved: u64,
    /// As many.
    pub kept: u64,
    /// More.
    pub worsened: u64,
}

impl Effects {
    pub(crate) const NAMES: [&str; 3] = ["improved", "kept", "worsened"];

    pub(crate) fn counts(self) -> [u64; 3] {
        [self.improved, self.kept, self.worsened]
    }

    pub(super) fn count(&mut self, before: usize, after: usize) {
        self.improved += u64::from(after < before);
        self.kept += u64::from(after == before);
        self.worsened += u64::from(after > before);
    }
}

/// The first count above `evaluations` at which a sample is due. They are whole numbers, and so equal on all machines.
pub(crate) fn next_sample_after(evaluations: u64) -> u64 {
    const TENTHS: [u128; 10] = [10, 13, 16, 20, 25, 32, 40, 50, 63, 80];
    let mut counts = (0..20).flat_map(|power| TENTHS.map(|tenths| tenths * 10_u128.pow(power) / 10));
    counts.find(|&count| count > evaluations.into()).and_then(|count| count.try_into().ok()).unwrap_or(u64::MAX)
}

impl History {
    /// That of a search of which only the improvements are known, and the evaluations at its end.
    pub(crate) fn of_trace(trace: &[Improvement], end: u64) -> Self {
        let next = |&evaluations: &u64| (evaluations < end).then(|| next_sample_after(evaluations).min(end));
        let sample = |evaluations| {
            let best = trace[trace.partition_point(|point| point.evaluations <= evaluations) - 1];
            Sample { evaluations, best: best.violations, best_cost: best.cost, ..Sample::default() }
        };
        let samples = std::iter::successors(trace.first().map(|first| first.evaluations), next).map(sample).collect();
        Self { operators: Vec::new(), samples }
    }

    /// That of islands together, if they have any: each sample is made of one of each island's, in their order.
    pub(crate) fn of_islands(islands: &[Self], scale: Option<Scale>) -> Option<Self> {
        let merged = |index: usize| {
            let own = islands.iter().filter_map(|island| island.samples.get(index).or(island.samples.last()));
            let mean = |of: fn(&Sample) -> Option<f64>| {
                Some(own.clone().map(of).sum::<Option<f64>>()? / own.clone().count() as f64)
            };
            let effects = |operator: usize| {
                let [improved, kept, worsened] =
                    [0, 1, 2].map(|effect| own.clone().map(|sample| sample.effects[operator].counts()[effect]).sum());
                Effects { improved, kept, worsened }
            };
            Sample {
                evaluations: own.clone().map(|sample| sample.evaluations).sum(),
                best: own.clone().map(|sample| sample.best).min().unwrap_or_default(),
                mean: mean(|sample| sample.mean),
                diversity: mean(|sample| sample.diversity),
                distinct: own.clone().map(|sample| sample.distinct).sum(),
                population_best: own.clone().filter_map(|sample| sample.population_best).min(),
                best_cost: own
                    .clone()
                    .filter_map(|sample| sample.best_cost)
                    .min_by_key(|&cost| merit(0, Some(cost), scale)),
                mean_cost: mean(|sample| sample.mean_cost),
                effects: (0..islands[0].operators.len()).map(effects).collect(),
            }
        };
        let samples = (0..islands.iter().map(|island| island.samples.len()).max()?).map(merged).collect();
        Some(Self { operators: islands[0].operators.clone(), samples })
    }

    /// The columns of a table of samples with these operators.
    pub(crate) fn columns(operators: &[String], has_costs: bool) -> Vec<String> {
        let of_operator = |operator| Effects::NAMES.map(|effect| format!("{operator}_{effect}"));
        let of_costs = Sample::COST_COLUMNS.into_iter().filter(|_| has_costs).map(String::from);
        Sample::COLUMNS
            .map(String::from)
            .into_iter()
            .chain(operators.iter().flat_map(of_operator))
            .chain(of_costs)
            .collect()
    }
}

impl Sample {
    pub(crate) const COLUMNS: [&str; 6] = ["evaluations", "best", "mean", "diversity", "distinct", "population_best"];
    pub(crate) const COST_COLUMNS: [&str; 2] = ["best_cost", "mean_cost"];
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_due_ten_times_in_a_tenfold() {
        let due: Vec<u64> = std::iter::successors(Some(1), |&at| Some(next_sample_after(at))).take(19).collect();
        assert_eq!(due, [1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 32, 40, 50, 63, 80, 100, 130]);
        assert_eq!(next_sample_after(u64::MAX - 1), u64::MAX);
    }
}
