//! H-GA.1 with stepwise adaptation of constraint weights: the paper's proposed future work.

use crate::csp::{Csp, Value};
use crate::engine::Storage;
use crate::random::{Chance, Decimal};
use crate::run::Operator;
use crate::search::Weights;
use crate::search::internal::{InternalSearch, WeightedOperators};
use crate::search::ranks::{RankWheel, Ranks};
use crate::search::recipe::Evolution;
use crate::solver::parameters::{
    ASEXUAL_FRACTION, BIAS, MUTATION_RATE, POPULATION_SIZE, WEIGHT_CEILING, WEIGHT_PERIOD,
};
use crate::solver::strategy::BuiltIn;
use crate::solver::{MemoryEstimate, Parameter, Settings};

pub(crate) struct Hga1Saw {
    size: usize,
    wheel: RankWheel,
    mutation: Chance,
    fraction: Decimal,
    period: u64,
    ceiling: u32,
}

impl BuiltIn for Hga1Saw {
    const NAME: &'static str = "hga1-saw";
    const SUMMARY: &'static str = "H-GA.1 with adaptive constraint weights in its fitness and asexual operator";
    const PARAMETERS: &'static [Parameter] =
        &[POPULATION_SIZE, BIAS, MUTATION_RATE, ASEXUAL_FRACTION, WEIGHT_PERIOD, WEIGHT_CEILING];
    const STORAGE: Storage = Storage::LiteralRows;
    const MEMORY: MemoryEstimate = MemoryEstimate::WEIGHTS;

    fn new(settings: &Settings) -> Self {
        let size = settings.integer(&POPULATION_SIZE);
        Self {
            size,
            wheel: RankWheel::new(size, settings.scaled(&BIAS, Evolution::BIAS_UNIT)),
            mutation: settings.chance(&MUTATION_RATE),
            fraction: Decimal::new(settings.real(&ASEXUAL_FRACTION)),
            period: settings.integer(&WEIGHT_PERIOD) as u64,
            ceiling: settings.integer(&WEIGHT_CEILING) as u32,
        }
    }

    #[inline(always)]
    fn search<S: InternalSearch>(&self, csp: &Csp, search: &mut S) {
        let (variables, mut operators) = (csp.variables(), search.weighted_operators(Weights::new(csp, self.ceiling)));
        let count = Evolution::asexual_count(self.fraction, variables);
        let (mut slots, mut ranks) = (Vec::with_capacity(self.size), Ranks::default());
        for slot in 0..self.size {
            slots.push(operators.individual(&search.first_values(csp)));
            let scored = operators.scored(&slots[slot]);
            search.record(scored);
            ranks.insert(scored.fitness, slot);
            if search.is_aborted() {
                return;
            }
        }
        let (mut children, mut since_update) = ([slots[0].clone(), slots[0].clone()], self.size as u64);
        while !search.is_over() {
            if since_update >= self.period {
                search.enter(Operator::Weighting);
                since_update %= self.period;
                operators.raise(&mut slots, ranks.slot(0));
                ranks.rescore(&|slot| operators.scored(&slots[slot]).fitness, &|_| 0);
            }
            let mut scores = [0; 2];
            for (child, score) in children.iter_mut().zip(&mut scores) {
                search.enter(Operator::Selection);
                let mut dice = search.dice();
                operators.copy(child, &slots[ranks.slot(self.wheel.spin(&mut dice))]);
                search.enter(Operator::Asexual);
                operators.asexual(child, count, dice.priorities(), &mut dice);
                search.enter(Operator::Mutation);
                if dice.happens(self.mutation) {
                    let variable = dice.below(variables);
                    operators.assign(child, variable, dice.below(csp.domain_size(variable)) as Value);
                }
                search.enter(Operator::Evaluation);
                let scored = operators.scored(child);
                search.record(scored);
                *score = scored.fitness;
            }
            since_update += 2;
            search.enter(Operator::Replacement);
            let freed = [ranks.drop_worst(), ranks.drop_worst()];
            for ((child, score), slot) in children.iter_mut().zip(scores).zip(freed) {
                std::mem::swap(&mut slots[slot], child);
                ranks.insert(score, slot);
            }
        }
    }
}
