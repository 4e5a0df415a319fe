//! A member of a population.

use super::fitness::arc::ArcScore;
use super::fitness::saw::WeightedConflicts;
use crate::csp::Value;
use crate::engine::layouts::{Blocks, Genome, Layout};
use crate::random::Dice;
use crate::run::Evaluated;
use crate::search::population;

/// Of the counts and the two weighted scores, only those that the recipe reads are kept up to date.
#[derive(Clone)]
pub(super) struct Individual<L: Layout> {
    pub(super) genome: Genome<L>,
    pub(super) arc: ArcScore,
    pub(super) saw: WeightedConflicts<L>,
    /// The checks that the reference made for this child, and that are not yet added to the run's.
    pub(super) checks: u64,
    /// What the asexual operator of `hga1-saw` leaves for its mutation.
    pub(super) dice_left: Dice,
    /// True while only the values are valid. An operator that changes many of them sets it, because one
    /// recount is then cheaper than an update for each.
    pub(super) is_stale: bool,
    /// True while all but the arc score is valid. No operator reads a child's, so it can wait for the evaluation.
    pub(super) has_stale_arc: bool,
}

pub(super) type Boxed<L> = Box<Individual<L>>;

impl<L: Layout> Individual<L> {
    /// With the value 0 for each.
    pub(super) fn stale(variables: usize, has_saw: bool) -> Boxed<L> {
        let (genome, arc) = (Genome::zeroed(variables), ArcScore::default());
        let saw = WeightedConflicts::zeroed(if has_saw { variables.div_ceil(16) } else { 0 });
        Box::new(Self {
            genome,
            arc,
            saw,
            checks: 0,
            dice_left: Dice::from_key(0),
            is_stale: true,
            has_stale_arc: false,
        })
    }

    /// Leaves it stale, if that changes it.
    pub(super) fn overwrite(&mut self, values: &[Value]) {
        let own = &mut self.genome.values.as_mut().as_flattened_mut()[..values.len()];
        self.is_stale |= own != values;
        own.copy_from_slice(values);
    }
}

impl<L: Layout> population::Individual for Individual<L> {
    fn evaluated(&self) -> Evaluated<'_> {
        (self.genome.values.flat(), self.genome.violations)
    }
}
