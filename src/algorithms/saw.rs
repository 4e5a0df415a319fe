//! SAW, a reconstruction: a (1+1) search over variable orders with stepwise adaptation of weights.

use std::iter::once;

use crate::csp::Csp;
use crate::engine::Storage;
use crate::run::Operator;
use crate::search::internal::{Decoder, InternalSearch};
use crate::search::primitives::Assignment;
use crate::solver::parameters::WEIGHT_PERIOD;
use crate::solver::strategy::BuiltIn;
use crate::solver::{MemoryEstimate, Parameter, Settings};

pub(crate) struct Saw {
    period: u64,
}

/// It grows by at most n for each weight period: no run is long enough to overflow.
fn unset_weight(decoder: &impl Decoder, weights: &[u64]) -> u64 {
    weights.iter().enumerate().map(|(variable, weight)| u64::from(decoder.value(variable).is_none()) * weight).sum()
}

impl BuiltIn for Saw {
    const NAME: &'static str = "saw";
    const SUMMARY: &'static str =
        "SAW (reconstructed): swaps in a variable order, a greedy decoder, and weights on unset variables";
    const PARAMETERS: &'static [Parameter] = &[WEIGHT_PERIOD];
    const STORAGE: Storage = Storage::LiteralRows;
    const MEMORY: MemoryEstimate = MemoryEstimate::DECODER;
    const OPERATORS: &'static [&'static str] = &["mutation"];

    fn new(settings: &Settings) -> Self {
        Self { period: settings.integer(&WEIGHT_PERIOD) as u64 }
    }

    #[inline(always)]
    fn search<S: InternalSearch>(&self, csp: &Csp, search: &mut S) {
        let variables = csp.variables();
        let (mut order, mut weights) = ((0..variables).collect::<Vec<_>>(), vec![1; variables]);
        search.dice().shuffle(&mut order);
        let mut decoder = search.decoder(order);
        // What is reported is the decoded assignment, with the first value for each unset variable.
        let start: Vec<_> = (0..variables).map(|variable| decoder.value(variable).unwrap_or(0)).collect();
        let mut completed = search.candidate(&start);
        // The variables in which that may differ from the decoder.
        let mut outdated = Vec::with_capacity(2 * variables);
        let (mut fitness, mut until_update) = (unset_weight(&decoder, &weights), self.period - 1);
        search.evaluate(&completed, fitness);
        // Those of the parent, for a history. The values of a population of one do not show in it.
        let mut violations = completed.violations();
        if let Some(recorder) = search.recorder() {
            recorder.note_population(&mut once((&start[..], violations)));
        }
        while !search.is_over() {
            if until_update == 0 {
                search.enter(Operator::Weighting);
                for (variable, weight) in weights.iter_mut().enumerate() {
                    *weight += u64::from(decoder.value(variable).is_none());
                }
                (fitness, until_update) = (unset_weight(&decoder, &weights), self.period);
            }
            until_update -= 1;
            search.enter(Operator::Mutation);
            let mut roll = search.dice().roll();
            let first = roll.below(variables);
            let second = (first + 1 + roll.below(variables - 1)) % variables;

            search.enter(Operator::Evaluation);
            decoder.swap(first, second);
            let (mut trial_fitness, undone) = (fitness, outdated.len());
            for &(variable, before) in decoder.changes() {
                trial_fitness += u64::from(decoder.value(variable).is_none()) * weights[variable];
                trial_fitness -= u64::from(before.is_none()) * weights[variable];
                outdated.push(variable);
            }
            for &variable in &outdated {
                let value = decoder.value(variable).unwrap_or(0);
                if completed.values()[variable] != value {
                    completed.assign(variable, value);
                }
            }
            search.evaluate(&completed, trial_fitness);
            if let Some(recorder) = search.recorder().filter(|recorder| !recorder.has_dropped_evaluation) {
                recorder.begin_child(0, violations);
                recorder.note_operator(0, completed.violations());
                violations = if trial_fitness <= fitness { completed.violations() } else { violations };
                recorder.note_population(&mut once((&start[..], violations)));
            }

            search.enter(Operator::Replacement);
            if trial_fitness <= fitness {
                fitness = trial_fitness;
                outdated.clear();
            } else {
                decoder.undo();
                outdated.drain(..undone);
            }
        }
        if let Some(recorder) = search.recorder() {
            recorder.end_attempt(&mut once((&start[..], violations)));
        }
    }
}
