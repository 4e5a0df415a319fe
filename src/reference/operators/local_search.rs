//! Min-conflicts and ULSA as operators on a child.

use crate::csp::Value;
use crate::random::{Dice, Substream};
use crate::reference::breeder::Breeder;
use crate::reference::primitives::PlainAssignment;
use crate::run::{Run, Scored};
use crate::search::operators::ChildOperator;
use crate::search::primitives::{Assignment, Candidate, Walker};

impl Breeder<'_> {
    /// Steps until a solution or the last step, and evaluates after each. Returns false if the attempt ended first.
    pub(crate) fn local_search(&self, kind: ChildOperator, dice: Dice, child: &mut [Value], run: &mut Run<'_>) -> bool {
        let (mut state, mut dice) = (PlainAssignment::new(self.network, child), dice.substream(Substream::LocalSearch));
        let mut last_changes = vec![None; child.len()];
        for step in 0..self.parameters.steps {
            if state.violations() == 0 {
                break;
            } else if run.is_over() {
                return false;
            } else if kind == ChildOperator::MinConflicts {
                self.min_conflicts(&mut state, &mut dice);
            } else if let Some(variable) = self.ulsa(&mut state, &last_changes, step, &mut dice) {
                last_changes[variable] = Some(step);
            }
            child.copy_from_slice(state.values());
            run.budget.checks = self.network.checks();
            run.record(Scored { values: child, fitness: state.violations() as u64, violations: state.violations() });
        }
        true
    }

    /// A uniformly random conflicted variable takes a best value, or by chance any.
    fn min_conflicts(&self, state: &mut PlainAssignment<'_>, dice: &mut Dice) {
        let csp = self.network.csp;
        // The end of a random violated constraint is accepted once in as many times as it has conflicts.
        let draw = || {
            let mut roll = dice.roll();
            let constraint = state.nth_violated(roll.below(state.violations()));
            let end = csp.constraints()[constraint].scope()[roll.below(2)];
            (roll.below(state.conflicts(end) as usize) == 0).then_some(end)
        };
        let variable = std::iter::repeat_with(draw).flatten().next().expect("the draws never end");
        let is_random = dice.happens(self.parameters.walk);
        let mut roll = dice.roll();
        let value = if is_random {
            roll.below(csp.domain_size(variable)) as Value
        } else {
            state.best_value(variable, roll).value
        };
        state.assign(variable, value);
    }

    /// The best move on the end of a random violated constraint that changed longer ago. If that is
    /// uphill, the other end competes, unless it changed in the step before. Returns the variable moved.
    fn ulsa(
        &self,
        state: &mut PlainAssignment<'_>,
        last_changes: &[Option<u64>],
        step: u64,
        dice: &mut Dice,
    ) -> Option<usize> {
        let mut roll = dice.roll();
        let coin = roll.below(2);
        let [mut older, mut newer] =
            self.network.csp.constraints()[state.nth_violated(roll.below(state.violations()))].scope();
        if last_changes[newer] < last_changes[older] || (last_changes[newer] == last_changes[older] && coin == 1) {
            (older, newer) = (newer, older);
        }
        let best_of = |variable, dice: &mut Dice| {
            let choice = state.best_other_value(variable, dice.roll())?;
            Some((i64::from(choice.cost) - i64::from(state.conflicts(variable)), variable, choice))
        };
        let mut best = best_of(older, dice);
        let just_changed = last_changes[newer].is_some_and(|last| last + 1 == step);
        if best.is_none_or(|(delta, ..)| delta > 0 && !just_changed)
            && let Some(rival) = best_of(newer, dice)
        {
            let own_ties = best.map_or(0, |(.., choice)| choice.ties as usize);
            let wins_tie = dice.below(own_ties + rival.2.ties as usize) >= own_ties;
            if best.is_none_or(|(delta, ..)| rival.0 < delta || (rival.0 == delta && wins_tie)) {
                best = Some(rival);
            }
        }
        let (_, variable, choice) = best?;
        state.assign(variable, choice.value);
        Some(variable)
    }
}
