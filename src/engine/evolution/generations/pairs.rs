//! The loop in the paper's scheme, with no history. It needs neither stages nor lists, and a generation can be so short
//! that those would show in the time.

use super::state::State;
use crate::engine::evolution::{Boxed, Breeder, Evaluator};
use crate::engine::layouts::Layout;
use crate::random::Dice;
use crate::run::{Operator, Run};
use crate::search::Crossover;

impl<'a, L: Layout> State<'a, L> {
    /// `vary` applies the operators, and returns false if the attempt ended within them.
    #[inline(always)]
    pub(super) fn breed_pairs(
        &mut self,
        evaluator: Evaluator<'_, L>,
        crossover: Crossover,
        children: &mut Vec<Boxed<L>>,
        run: &mut Run<'_>,
        mut vary: impl FnMut(&mut Breeder<'a, L>, &mut [Boxed<L>; 2], [Dice; 2], &mut Run<'_>) -> bool,
    ) {
        let mut pair = [(); 2].map(|()| children.pop().expect("the scheme has two"));
        loop {
            if run.must_return() {
                std::hint::cold_path();
                break;
            }
            if evaluator.saw().is_some() {
                pair[0].checks += self.adapt_weights(evaluator, run);
            }
            let dice = [run.dice(), run.dice()];
            // Arc-crossover has a copy of its own: it is so quick that a loop over its two parents would show.
            match crossover {
                Crossover::Arc => self.select_and_cross(evaluator, (Crossover::Arc, [true; 2]), &mut pair, dice, run),
                _ => self.select_and_cross(evaluator, (crossover, [true; 2]), &mut pair, dice, run),
            }
            if !(vary(&mut self.breeder, &mut pair, dice, run) && self.evaluate_children(evaluator, &mut pair, run)) {
                break;
            }
            run.enter(Operator::Replacement, 2);
            self.population.replace_worst(
                &mut pair,
                #[inline(always)]
                |child| evaluator.fitness(child),
            );
            self.clean_blocks(evaluator.layout, &mut pair, run);
        }
        children.extend(pair);
    }
}
