//! Arc-crossover: constraints are taken by descending error evaluation, and each sets those of its variables
//! that the child still lacks, from whichever parent gives the least error with the variables set before.
//!
//! Which constraint sets which variables does not depend on the parents: those are the *stages* of
//! `arc_order.rs`. The child starts as a copy of the fitter parent, and only the stages at which the parents
//! differ are visited.

use std::hint::select_unpredictable;

use crate::bits::Bits;
use crate::csp::Value;
use crate::engine::evolution::arc_order::{ArcOrder, ArcTables, Stage};
use crate::engine::evolution::{Breeder, Evaluator, Individual};
use crate::engine::layouts::{Blocks, Layout, WeighedMove};
use crate::random::{Dice, Roll, Substream};
use crate::simd::{Kernel, outlined, prefetch_span};

const STAGES_AHEAD: usize = 8;

impl<L: Layout> Breeder<'_, L> {
    #[inline(always)]
    pub(super) fn arc_crossover(
        &mut self,
        evaluator: Evaluator<'_, L>,
        parents: [&Individual<L>; 2],
        child: &mut Individual<L>,
        dice: Dice,
    ) {
        let (kernel, order, mut dice) =
            (evaluator.layout.kernel(), self.arc_order().0, dice.substream(Substream::Crossover));
        let second_is_fitter = evaluator.fitness(parents[1]) < evaluator.fitness(parents[0]) + dice.below(2) as u64;
        let fitter = select_unpredictable(second_is_fitter, parents[1], parents[0]);
        let other = select_unpredictable(second_is_fitter, parents[0], parents[1]);
        evaluator.copy(child, fitter, &self.dirty);
        // These are the checks for two equal parents. A stage at which they differ may take some back.
        child.checks += order.fixed_checks + fitter.arc.pair_checks;

        let ([stages, words], mut differing) = (&mut self.stages, 0);
        let parents = [&fitter.genome.values, &other.genome.values];
        for block in self.dirty.iter(evaluator.layout) {
            for lane in Bits(kernel.differences(parents[0].as_ref()[block], parents[1].as_ref()[block]).into()) {
                let stage = order.stage_of[16 * block + lane] as usize;
                if stage != ArcOrder::NO_STAGE as usize {
                    stages[stage / 64] |= 1 << (stage % 64);
                    words[stage / 64 / 64] |= 1 << (stage / 64 % 64);
                    differing += 1;
                }
            }
        }
        if differing == 0 {
            return;
        }
        let (list, variables, flat) = (&mut self.violated, &mut self.variables, [parents[0].flat(), parents[1].flat()]);
        let (pairs, tables) = (&mut self.pair_edges, ArcTables { order, staged: self.staged_errors });
        outlined!(kernel, move {
            // Where it helps, the stages are listed first, with their variables and constraints, to be prefetched.
            pairs.clear();
            let (csp, mut listed, mut length) = (evaluator.layout.csp(), 0, 0);
            for (group, words) in words.iter_mut().enumerate() {
                for word in Bits(std::mem::take(words)).map(|bit| 64 * group + bit) {
                    for stage in Bits(std::mem::take(&mut stages[word])).map(|bit| 64 * word + bit) {
                        if !L::PREFETCHES {
                            set_stage(evaluator, tables, stage, flat, child, dice.after(stage as u64).roll());
                            continue;
                        }
                        (list[listed], listed) = (stage as u32, listed + 1);
                        if let Stage::Pair { constraint } = order.stages[stage] {
                            pairs.push(evaluator.layout.edge_of(constraint));
                        }
                        for variable in order.stages[stage].variables(csp) {
                            (variables[length], length) = (variable as u32, length + 1);
                        }
                    }
                }
            }
            child.is_stale |= !weighs_moves(evaluator, tables) && evaluator.prefers_recount(differing);
            let (list, mut upcoming, mut upcoming_pairs) = (&list[..listed], &variables[..length], &pairs[..]);
            for (index, stage) in list.iter().map(|&stage| stage as usize).enumerate() {
                if let (Some(staged), Some(&ahead)) = (tables.staged, list.get(index + STAGES_AHEAD)) {
                    let errors = staged.of(ahead as usize);
                    prefetch_span(errors, 0, errors.len().min(64));
                }
                if let Stage::Pair { .. } = order.stages[stage] {
                    evaluator.layout.prefetch_constraints(upcoming_pairs, flat[0]);
                    upcoming_pairs = &upcoming_pairs[1..];
                }
                for _ in order.stages[stage].variables(csp) {
                    evaluator.layout.prefetch_literals(upcoming, parents.into_iter(), &child.genome.values);
                    upcoming = &upcoming[1..];
                }
                set_stage(evaluator, tables, stage, flat, child, dice.after(stage as u64).roll());
            }
        });
    }
}

/// Sets the variables of one stage. The fitter parent comes first, and the child still has its values there.
#[inline(always)]
fn set_stage<L: Layout>(
    evaluator: Evaluator<'_, L>,
    tables @ ArcTables { order, staged }: ArcTables<'_>,
    stage: usize,
    parents: [&[Value]; 2],
    child: &mut Individual<L>,
    roll: Roll,
) {
    let (layout, values) = (evaluator.layout, &child.genome.values);
    let staged = staged.filter(|_| L::PREFETCHES);
    match order.stages[stage] {
        Stage::Single { variable } => {
            let weighed = weigh_other(layout, order, values, (variable, staged.map(|all| all.of(stage))), parents);
            let is_moved = weighed.unmarked < { roll }.below(2) as i64;
            let value = select_unpredictable(is_moved, parents[1][variable], parents[0][variable]);
            if weighs_moves(evaluator, tables) {
                assign_weighed(
                    layout,
                    child,
                    (variable, value),
                    select_unpredictable(is_moved, weighed, WeighedMove::default()),
                );
            } else {
                evaluator.assign(child, variable, value);
            }
        }
        // A pair comes whole from a parent that satisfies its constraint, or else is the best of the four mixes.
        Stage::Pair { constraint } => {
            let edge = layout.edge_of(constraint);
            if !layout.is_violated(edge, parents[0]) {
                return;
            }
            let (scope, mut chosen) = (layout.scope_of(edge), [1, 1]);
            let staged = staged.map(|all| all.of_pair(stage, layout.degree(scope[0])));
            let own = [0, 1].map(|end| (scope[end], staged.map(|both| both[end])));
            if layout.is_violated(edge, parents[1]) {
                let (mut errors, mut costs) = ([[0; 2]; 2], [0; 4]);
                for (errors, own) in errors.iter_mut().zip(own) {
                    errors[1] = weigh_other(layout, order, values, own, parents).unmarked;
                }
                for (mix, cost) in costs.iter_mut().enumerate() {
                    let is_violated = layout.forbids(edge, parents[mix / 2][scope[0]], parents[mix % 2][scope[1]]);
                    *cost = errors[0][mix / 2] + errors[1][mix % 2];
                    *cost += i64::from(is_violated) * i64::from(order.error[constraint]);
                }
                let mix = roll.least_of(4, |mix| costs[mix]);
                chosen = [mix / 2, mix % 2];
            } else {
                child.checks -= order.pair_checks(scope);
            }
            for (own @ (variable, _), parent) in own.into_iter().zip(chosen) {
                if !weighs_moves(evaluator, tables) {
                    evaluator.assign(child, variable, parents[parent][variable]);
                } else if parent == 1 {
                    let weighed = weigh_other(layout, order, &child.genome.values, own, parents);
                    assign_weighed(layout, child, (variable, parents[1][variable]), weighed);
                }
            }
            if weighs_moves(evaluator, tables) && !layout.is_violated(edge, child.genome.values.flat()) {
                child.arc.pair_checks -= order.pair_checks(scope);
            }
        }
    }
}

/// Whether [`weigh_other`] tells all that a move does to the child's scores, but for the checks of its own stage.
#[inline(always)]
fn weighs_moves<L: Layout>(evaluator: Evaluator<'_, L>, tables: ArcTables<'_>) -> bool {
    L::PREFETCHES && tables.staged.is_some() && evaluator.keeps_only_arc()
}

#[inline(always)]
fn assign_weighed<L: Layout>(
    layout: L,
    child: &mut Individual<L>,
    (variable, value): (usize, Value),
    weighed: WeighedMove,
) {
    child.arc.error = child.arc.error.wrapping_add_signed(weighed.all);
    child.genome.assign_uncounted(layout, variable, value, weighed.delta);
}

/// What a variable's value in the other parent changes. The unmarked part is the error towards earlier stages, and
/// without staged errors only that is known.
#[inline(always)]
fn weigh_other<L: Layout>(
    layout: L,
    order: &ArcOrder,
    values: &L::Values,
    (variable, staged): (usize, Option<&[u32]>),
    parents: [&[Value]; 2],
) -> WeighedMove {
    if let Some(errors) = staged {
        return layout.weigh_move(values, variable, [parents[0][variable], parents[1][variable]], errors);
    }
    let (stage, mut errors) = (order.stage_of[variable], [0; 2]);
    for (error, parent) in errors.iter_mut().zip(parents) {
        layout.for_each_change(values, variable, None, parent[variable], |neighbour, _| {
            let is_set = order.stage_of[neighbour.variable()] < stage;
            *error += i64::from(is_set) * i64::from(order.error[neighbour.constraint()]);
        });
    }
    WeighedMove { unmarked: errors[1] - errors[0], ..WeighedMove::default() }
}
