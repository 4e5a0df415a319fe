//! H-GA.1 with stepwise adaptation of constraint weights: the paper's proposed future work.

use crate::csp::{Csp, Value};
use crate::engine::Storage;
use crate::random::{Chance, Decimal};
use crate::run::{Member, Operator};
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

fn members<'a, W: WeightedOperators>(operators: &W, slots: &'a [W::Individual]) -> impl Iterator<Item = Member<'a>> {
    slots.iter().map(|slot| operators.scored(slot)).map(|scored| (scored.values, scored.violations))
}

impl BuiltIn for Hga1Saw {
    const NAME: &'static str = "hga1-saw";
    const SUMMARY: &'static str = "H-GA.1 with adaptive constraint weights in its fitness and asexual operator";
    const PARAMETERS: &'static [Parameter] =
        &[POPULATION_SIZE, BIAS, MUTATION_RATE, ASEXUAL_FRACTION, WEIGHT_PERIOD, WEIGHT_CEILING];
    const STORAGE: Storage = Storage::LiteralRows;
    const MEMORY: MemoryEstimate = MemoryEstimate::WEIGHTS;
    const OPERATORS: &'static [&'static str] = &["asexual", "mutation"];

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
                if let Some(recorder) = search.recorder() {
                    recorder.end_attempt(&mut members(&operators, &slots));
                }
                return;
            }
        }
        if let Some(recorder) = search.recorder() {
            recorder.note_population(&mut members(&operators, &slots));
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
            for (which, (child, score)) in children.iter_mut().zip(&mut scores).enumerate() {
                search.enter(Operator::Selection);
                let mut dice = search.dice();
                operators.copy(child, &slots[ranks.slot(self.wheel.spin(&mut dice))]);
                if let Some(recorder) = search.recorder() {
                    recorder.begin_child(which, operators.scored(child).violations);
                }
                search.enter(Operator::Asexual);
                operators.asexual(child, count, dice.priorities(), &mut dice);
                if let Some(recorder) = search.recorder() {
                    recorder.note_operator(which, operators.scored(child).violations);
                }
                search.enter(Operator::Mutation);
                if dice.happens(self.mutation) {
                    let variable = dice.below(variables);
                    operators.assign(child, variable, dice.below(csp.domain_size(variable)) as Value);
                }
                search.enter(Operator::Evaluation);
                let scored = operators.scored(child);
                search.record(scored);
                *score = scored.fitness;
                if let Some(recorder) = search.recorder() {
                    recorder.note_operator(which, scored.violations);
                }
            }
            if search.recorder().is_some_and(|recorder| recorder.has_dropped_evaluation) {
                break;
            }
            since_update += 2;
            search.enter(Operator::Replacement);
            let freed = [ranks.drop_worst(), ranks.drop_worst()];
            for ((child, score), slot) in children.iter_mut().zip(scores).zip(freed) {
                std::mem::swap(&mut slots[slot], child);
                ranks.insert(score, slot);
            }
            if let Some(recorder) = search.recorder() {
                recorder.note_population(&mut members(&operators, &slots));
            }
        }
        if let Some(recorder) = search.recorder() {
            recorder.end_attempt(&mut members(&operators, &slots));
        }
    }
}
