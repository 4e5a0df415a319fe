//! Many children of one generation, side by side in lanes.

use super::state::State;
use crate::engine::evolution::{Boxed, Evaluator};
use crate::engine::layouts::Layout;
use crate::random::{Dice, Substream};
use crate::run::{Operator, Run};
use crate::search::recipe::Evolution;

impl<L: Layout> State<'_, L> {
    /// The children get only their values and scores, as no later generation is bred another way. Returns false if the
    /// attempt ended first.
    #[inline(always)]
    pub(super) fn breed_in_lanes(
        &mut self,
        evaluator: Evaluator<'_, L>,
        children: &mut [Boxed<L>],
        dice: &[Dice],
        run: &mut Run<'_>,
    ) -> bool {
        let (settings, members, brood) = (self.settings, &self.population, self.brood.as_mut().expect("it is open"));
        let (crossover, width) = (settings.recipe.crossover, brood.width());
        let (count, mut slots) = (crossover.parents(settings.parents), [0; Evolution::MAX_PARENTS]);
        for (children, dice) in children.chunks_mut(width).zip(dice.chunks(width)) {
            if run.budget.ends_generation() {
                return false;
            }
            run.enter(Operator::Selection, dice.len() as u64);
            let parents = brood.parents();
            for lane in 0..dice.len() {
                let is_second = crossover.has_complementary_children() && lane % 2 == 1;
                if !is_second {
                    let mut selection = dice[lane].substream(Substream::Selection);
                    for slot in &mut slots[..count] {
                        *slot = members.ranking.select(&mut selection);
                    }
                }
                // The second of two complementary children has the parents of the first, the other way round.
                let slot = |number: usize| slots[number ^ usize::from(is_second)];
                for number in 0..count {
                    let parent = &members.slots[slot(number)];
                    parents[number * width + lane].set(parent.genome.values.as_ref(), evaluator.fitness(parent));
                }
                if let Some(lineage) = &mut self.lineage {
                    let is_crossed = settings.crosses(dice[lane - usize::from(is_second)]);
                    lineage.push((0..if is_crossed { count } else { 1 }).map(slot));
                }
            }
            let born = brood.breed(dice, run.observers.clock);
            for (child, born) in children.iter_mut().zip(born) {
                if !run.budget.allows_evaluation() {
                    return false;
                }
                born.get(child.genome.values.as_mut());
                (child.genome.violations, child.arc.error) = (born.violations.into(), born.fitness.into());
                run.budget.checks += u64::from(born.checks);
                run.record(evaluator.scored(child));
                if run.has_dropped_evaluation {
                    return false;
                }
            }
        }
        true
    }
}
