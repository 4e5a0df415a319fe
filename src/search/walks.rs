//! One step of each focused local search, over the primitives. Each returns the variable that it may have changed.

use std::hint::select_unpredictable;

use super::primitives::Walker;
use crate::csp::{Csp, Value};
use crate::random::{Chance, Dice};
use crate::run::Operator;

#[inline(always)]
pub(crate) fn min_conflicts(
    csp: &Csp,
    walker: &mut impl Walker,
    walk: Chance,
    dice: &mut Dice,
    mut enter: impl FnMut(Operator),
) -> usize {
    // An endpoint comes up once for each of its conflicts; accepting one in that many evens it out.
    let variable = loop {
        let mut roll = dice.roll();
        let scope = csp.constraints()[walker.nth_violated(roll.below(walker.violations()))].scope();
        let endpoint = scope[roll.below(2)];
        if roll.below(walker.conflicts(endpoint) as usize) == 0 {
            break endpoint;
        }
    };
    enter(Operator::Scoring);
    let value = if dice.happens(walk) {
        dice.below(csp.domain_size(variable)) as Value
    } else {
        walker.best_value(variable, dice.roll()).value
    };
    enter(Operator::Move);
    walker.assign(variable, value);
    variable
}

/// The step at which each variable last changed.
#[derive(Default)]
pub(crate) struct UlsaMemory {
    changed_at: Vec<u64>,
    step: u64,
}

impl UlsaMemory {
    pub(crate) fn reset(&mut self, variables: usize) {
        self.changed_at.clear();
        self.changed_at.resize(variables, 0);
        // Steps count from 2, so that a variable that never changed did not change "in the step before".
        self.step = 1;
    }

    #[inline(always)]
    pub(crate) fn step(
        &mut self,
        csp: &Csp,
        walker: &mut impl Walker,
        dice: &mut Dice,
        mut enter: impl FnMut(Operator),
    ) -> usize {
        self.step += 1;
        let (changed_at, step) = (&mut self.changed_at[..], self.step);
        let mut roll = dice.roll();
        let coin = roll.below(2) as u64;
        let [first, second] = csp.constraints()[walker.nth_violated(roll.below(walker.violations()))].scope();
        let second_is_older = changed_at[second] < changed_at[first] + coin;
        let (older, newer) = select_unpredictable(second_is_older, (second, first), (first, second));

        enter(Operator::Scoring);
        let mut best = walker.best_other_value(older, dice.roll()).map(|choice| (older, choice));
        let delta = best.map_or(i64::MAX, |(_, choice)| i64::from(choice.cost) - i64::from(walker.conflicts(older)));
        // An older endpoint with one value has no move, so the other must be scored in any case.
        if delta > 0
            && (changed_at[newer] != step - 1 || best.is_none())
            && let Some(rival) = walker.best_other_value(newer, dice.roll())
        {
            let rival_delta = i64::from(rival.cost) - i64::from(walker.conflicts(newer));
            let ties = best.map_or(0, |(_, choice)| choice.ties);
            let wins_tie = dice.below((ties + rival.ties) as usize) >= ties as usize;
            best = select_unpredictable(rival_delta - i64::from(wins_tie) < delta, Some((newer, rival)), best);
        }

        enter(Operator::Move);
        let variable = best.map_or(older, |(variable, _)| variable);
        if let Some((_, choice)) = best {
            walker.assign(variable, choice.value);
            changed_at[variable] = step;
        }
        variable
    }
}
