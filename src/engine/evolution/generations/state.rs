//! The state of an attempt, and the steps that all forms of the loop share.

use std::array::from_fn;

use crate::csp::Value;
use crate::engine::evolution::brood::{Brood, OpenBrood};
use crate::engine::evolution::fitness::saw::SawFitness;
use crate::engine::evolution::lineage::Lineage;
use crate::engine::evolution::survivors::{Members, Survival};
use crate::engine::evolution::{Boxed, Breeder, Evaluator, Individual};
use crate::engine::layouts::Layout;
use crate::random::{Dice, Substream};
use crate::run::{Operator, Run};
use crate::search::Crossover;
use crate::search::recipe::Evolution;
use crate::simd::outlined;

pub(super) struct State<'a, L: Layout> {
    pub(super) population: Members<L>,
    pub(super) settings: &'a Evolution,
    pub(super) breeder: Breeder<'a, L>,
    /// Scratch: the slots of the parents of the two children under way.
    pub(super) parents: [[usize; Evolution::MAX_PARENTS]; 2],
    /// Present if something reads it.
    pub(super) lineage: Option<Lineage>,
    pub(super) survival: Survival,
    /// The lanes in which the children are bred, once the evaluation is due at which they are opened.
    pub(super) brood: Option<Box<dyn Brood>>,
    pub(super) opens_brood: Option<OpenBrood<'a>>,
    pub(super) brood_due: u64,
    /// With saw fitness, the evaluation from which the weights are due to be raised.
    pub(super) next_raise: u64,
    /// The checks of scoring an individual after the first population.
    pub(super) scan_checks: u64,
    /// Those that the reference has made since the last evaluation, and that no child holds.
    pub(super) pending_checks: u64,
}

impl<L: Layout> State<'_, L> {
    #[inline(always)]
    pub(super) fn initialise(&mut self, evaluator: Evaluator<'_, L>, earlier: &[Value], run: &mut Run<'_>) {
        // An earlier population comes back from the worst up, since the newer of two equals ranks first.
        let (is_new, mut earlier) = (earlier.is_empty(), earlier.rchunks(evaluator.variables));
        let (mut group, mut scores) = (Vec::new(), Vec::new());
        for missing in (1..=self.settings.population).rev() {
            if group.is_empty() {
                // Values that are drawn past the end of the attempt would be missing from the next one's stream.
                let size = evaluator.group_size().min(missing).min(run.budget.evaluations_left().max(1) as usize);
                for _ in 0..size {
                    let mut individual = Individual::<L>::stale(evaluator.variables, evaluator.saw().is_some());
                    let values = &mut individual.genome.values.as_mut().as_flattened_mut()[..evaluator.variables];
                    match earlier.next() {
                        Some(own) => values.copy_from_slice(own),
                        None => run.fill_first_values(evaluator.layout.csp(), values),
                    }
                    group.insert(0, individual);
                }
                evaluator.refresh_group(&mut group, &mut self.breeder.violated);
            }
            let mut individual = group.pop().expect("a group is not empty");
            evaluator.refresh(&mut individual, &mut self.breeder.violated);
            if is_new {
                run.budget.checks += evaluator.constraints;
                run.record(evaluator.scored(&individual));
            }
            let fitness = evaluator.fitness(&individual);
            if self.population.ranking.as_list().is_none() {
                self.population.add(individual, fitness, run);
            } else if !run.has_dropped_evaluation {
                self.population.slots.push(individual);
                scores.push(fitness);
            }
            if is_new && run.budget.is_aborted() {
                break;
            }
        }
        self.population.ranking.as_list().into_iter().for_each(|list| list.fill(&scores));
    }

    #[inline(always)]
    pub(super) fn select_and_cross<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        (crossover, crossed): (Crossover, [bool; N]),
        children: &mut [Boxed<L>; N],
        dice: [Dice; N],
        run: &Run<'_>,
    ) {
        let count = crossover.parents(self.settings.parents);
        run.enter(Operator::Selection, N as u64);
        for which in 0..if crossover.has_complementary_children() { 1 } else { N } {
            let mut dice = dice[which].substream(Substream::Selection);
            for parent in &mut self.parents[which][..count] {
                *parent = self.population.ranking.select(&mut dice);
            }
        }
        if crossover != Crossover::None {
            run.enter(Operator::Crossover, N as u64);
        }
        let parents = from_fn(|which| &self.parents[which][..count]);
        self.breeder.cross(evaluator, (crossover, crossed), (&self.population.slots, parents), children, dice);
    }

    /// Returns false if the budget ran out first.
    #[inline(always)]
    pub(super) fn evaluate_children<const N: usize>(
        &mut self,
        evaluator: Evaluator<'_, L>,
        children: &mut [Boxed<L>; N],
        run: &mut Run<'_>,
    ) -> bool {
        let (layout, Breeder { dirty, violated, .. }) = (evaluator.layout, &mut self.breeder);
        run.enter(Operator::Evaluation, N as u64);
        for child in children.iter_mut() {
            if !run.budget.allows_evaluation() {
                return false;
            }
            evaluator.refresh(child, violated);
            run.budget.checks += std::mem::take(&mut child.checks) + self.scan_checks;
            let scored = evaluator.scored(child);
            debug_assert_eq!(scored.violations, layout.csp().violated(scored.values).count(), "a delta was wrong");
            if !dirty.is_tracked() {
                run.incumbent.mark_all_dirty();
            } else if scored.violations < run.incumbent.violations {
                dirty.iter(layout).for_each(|block| run.incumbent.mark_dirty(16 * block));
            }
            run.record_dirty(scored);
        }
        true
    }

    #[inline(always)]
    pub(super) fn clean_blocks(&mut self, layout: L, spares: &mut [Boxed<L>], run: &mut Run<'_>) {
        let dirty = &mut self.breeder.dirty;
        if dirty.is_tracked() && dirty.is_due(self.population.slots.len(), spares.len()) {
            let members = self.population.slots.iter().map(|slot| slot.genome.values.as_ref());
            let copy =
                |block: usize, values| spares.iter_mut().for_each(|spare| spare.genome.values.as_mut()[block] = values);
            outlined!(layout.kernel(), move dirty.clean(members, copy, run));
        }
    }

    /// Raises the weights if that is due, and returns the checks of it.
    #[inline(always)]
    pub(super) fn adapt_weights(&mut self, evaluator: Evaluator<'_, L>, run: &Run<'_>) -> u64 {
        let Some(saw) = evaluator.saw().filter(|_| run.budget.evaluations >= self.next_raise) else { return 0 };
        self.raise_weights(&mut saw.borrow_mut(), run);
        (1 + self.population.slots.len() as u64) * self.scan_checks
    }

    /// The constraints that the best individual violates gain weight, and all are ranked again.
    #[cold]
    fn raise_weights(&mut self, saw: &mut SawFitness<L>, run: &Run<'_>) {
        run.enter(Operator::Weighting, 1);
        let (period, violated) = (self.settings.weight_period, &mut self.breeder.violated);
        self.next_raise = run.budget.evaluations + period - (run.budget.evaluations - self.next_raise) % period;
        saw.raise(&self.population.best().genome.values, violated);
        for slot in &mut self.population.slots {
            saw.recount(&slot.genome.values, &mut slot.saw, violated);
        }
        self.population.rescore(|individual| individual.saw.total, |_| 0);
    }
}
