//! The order of the constraints for Arc-GA, which is worked out once for an instance.
//!
//! A constraint's *error evaluation* is the number of variables that are in it or next to it. Taken by
//! descending error evaluation, each constraint that has a variable not met before is a *stage*.

use std::cmp::Reverse;

use crate::csp::{Csp, Neighbour};
use crate::engine::layouts::WeighedMove;
use crate::simd::with_huge_pages;

/// The variables that a constraint is the first to have.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    Single { variable: usize },
    Pair { constraint: usize },
}

impl Stage {
    #[inline(always)]
    pub(crate) fn variables(self, csp: &Csp) -> impl Iterator<Item = usize> {
        let (variables, count) = match self {
            Self::Single { variable } => ([variable; 2], 1),
            Self::Pair { constraint } => (csp.constraints()[constraint].scope(), 2),
        };
        variables.into_iter().take(count)
    }
}

pub(crate) struct ArcOrder {
    pub(crate) error: Vec<u32>,
    pub(crate) stages: Vec<Stage>,
    /// The stage of each variable; [`Self::NO_STAGE`] for one in no constraint.
    pub(crate) stage_of: Vec<u32>,
    /// The checks that every arc-crossover makes in the reference.
    pub(crate) fixed_checks: u64,
    /// For each stage, the checks of trying the four mixes of a pair; 0 for a single variable.
    mix_checks: Vec<u64>,
    /// The constraints whose stages are pairs, ascending, with their `mix_checks`.
    pub(crate) pairs: Vec<(u32, u64)>,
    /// Whether the errors around every variable sum within a 32-bit lane.
    pub(crate) fits_lanes: bool,
    pub(crate) total_error: u64,
}

impl ArcOrder {
    pub(crate) const NO_STAGE: u32 = u32::MAX;

    pub(crate) fn new(csp: &Csp) -> Self {
        let error = error_evaluations(csp);
        let mut descending: Vec<u32> = (0..error.len() as u32).collect();
        descending.sort_by_key(|&constraint| Reverse(error[constraint as usize]));
        let (mut stages, mut stage_of) = (Vec::new(), vec![Self::NO_STAGE; csp.variables()]);
        let (mut fixed_checks, mut mix_checks) = (0, Vec::new());
        for constraint in descending.into_iter().map(|constraint| constraint as usize) {
            let [first, second] = csp.constraints()[constraint].scope();
            let set_neighbours = |variable| {
                csp.neighbours(variable).iter().filter(|next| stage_of[next.variable()] != Self::NO_STAGE).count()
                    as u64
            };
            let stage = match [first, second].map(|variable| stage_of[variable] == Self::NO_STAGE) {
                [false, false] => continue,
                [true, true] => {
                    fixed_checks += 2;
                    mix_checks.push(4 * (set_neighbours(first) + set_neighbours(second) + 1));
                    Stage::Pair { constraint }
                }
                [first_unset, _] => {
                    let variable = if first_unset { first } else { second };
                    fixed_checks += 2 * set_neighbours(variable);
                    mix_checks.push(0);
                    Stage::Single { variable }
                }
            };
            for variable in [first, second] {
                stage_of[variable] = stage_of[variable].min(stages.len() as u32);
            }
            stages.push(stage);
        }
        let around =
            |variable| csp.neighbours(variable).iter().map(|next| u64::from(error[next.constraint()])).sum::<u64>();
        let fits_lanes = (0..csp.variables()).all(|variable| around(variable) < u64::from(u32::MAX));
        let total_error = error.iter().map(|&error| u64::from(error)).sum();
        let pair = |(&stage, &checks)| match stage {
            Stage::Pair { constraint } => Some((constraint as u32, checks)),
            Stage::Single { .. } => None,
        };
        let mut pairs: Vec<_> = stages.iter().zip(&mix_checks).filter_map(pair).collect();
        pairs.sort_unstable();
        Self { error, stages, stage_of, fixed_checks, mix_checks, pairs, fits_lanes, total_error }
    }

    /// The checks that a constraint adds to arc-crossover if both parents violate it: 0 unless it is a stage's pair.
    #[inline(always)]
    pub(crate) fn pair_checks(&self, [first, second]: [usize; 2]) -> u64 {
        u64::from(self.stage_of[first] == self.stage_of[second]) * self.mix_checks[self.stage_of[first] as usize]
    }
}

/// For each variable of each stage, the errors towards its neighbours, with a mark unless those are of earlier stages.
/// A crossover reads them from first to last, and so seldom misses the cache.
pub(crate) struct StagedErrors {
    errors: Vec<u32>,
    /// By stage.
    starts: Vec<usize>,
}

impl StagedErrors {
    pub(crate) fn new(csp: &Csp, order: &ArcOrder) -> Self {
        let length = 2 * csp.constraints().len() + 16;
        let (mut errors, mut starts) = (with_huge_pages(length), Vec::with_capacity(order.stages.len() + 1));
        for (number, stage) in (0..).zip(&order.stages) {
            starts.push(errors.len());
            for variable in stage.variables(csp) {
                let mark = |next: &Neighbour| u32::from(order.stage_of[next.variable()] >= number) * WeighedMove::MARK;
                errors.extend(csp.neighbours(variable).iter().map(|next| mark(next) | order.error[next.constraint()]));
            }
        }
        starts.push(errors.len());
        errors.resize(length, 0);
        Self { errors, starts }
    }

    /// Those of a stage, and what follows them up to a multiple of 16.
    #[inline(always)]
    pub(crate) fn of(&self, stage: usize) -> &[u32] {
        self.in_blocks(self.starts[stage], self.starts[stage + 1])
    }

    /// The same for each variable of a pair, the first of which has this degree.
    #[inline(always)]
    pub(crate) fn of_pair(&self, stage: usize, degree: usize) -> [&[u32]; 2] {
        let (start, end) = (self.starts[stage], self.starts[stage + 1]);
        [self.in_blocks(start, start + degree), self.in_blocks(start + degree, end)]
    }

    #[inline(always)]
    fn in_blocks(&self, start: usize, end: usize) -> &[u32] {
        &self.errors[start..][..(end - start).next_multiple_of(16)]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ArcTables<'a> {
    pub(crate) order: &'a ArcOrder,
    pub(crate) staged: Option<&'a StagedErrors>,
}

/// The size of the union of each constraint's two neighbourhoods. Only the smaller of the two is
/// walked, so a hub does not make this quadratic.
fn error_evaluations(csp: &Csp) -> Vec<u32> {
    let (mut error, mut marked_by) = (vec![0; csp.constraints().len()], vec![u32::MAX; csp.variables()]);
    for larger in 0..csp.variables() {
        for neighbour in csp.neighbours(larger) {
            marked_by[neighbour.variable()] = larger as u32;
        }
        for neighbour in csp.neighbours(larger) {
            let smaller = neighbour.variable();
            if (csp.degree(smaller), smaller) < (csp.degree(larger), larger) {
                let unshared =
                    csp.neighbours(smaller).iter().filter(|next| marked_by[next.variable()] != larger as u32).count();
                error[neighbour.constraint()] = (csp.degree(larger) + unshared) as u32;
            }
        }
    }
    error
}
