//! SAW, a reconstruction: a (1+1) search over variable orders with stepwise adaptation of weights.

use std::iter::once;

use crate::engine::Storage;
use crate::reference::PlainDecoder;
use crate::run::{AnyAttempt, Evaluated, Operator, Run};
use crate::search::decoder::Decoder;
use crate::search::primitives::{Assignment, Search};
use crate::search::stepwise::{Primitives, Searcher, Stepwise};
use crate::solver::MemoryEstimate;
use crate::solver::parameters::WEIGHT_PERIOD;
use crate::solver::strategy::{Entry, Needs, Strategy, Workspace};

pub(super) const ENTRY: Entry = Entry {
    name: "saw",
    summary: "SAW (reconstructed): swaps in a variable order, a greedy decoder, and weights on unset variables",
    parameters: &[WEIGHT_PERIOD],
    build: |settings| Box::new(Saw { period: settings.integer(&WEIGHT_PERIOD) as u64, decoder_of: () }),
};

struct Saw<F> {
    period: u64,
    /// Once the back end is known, what makes its [`Decoder`] of an order.
    decoder_of: F,
}

impl Strategy for Saw<()> {
    fn begin<'a, 'r: 'a>(&'a self, workspace: &'a Workspace<'a>, run: &mut Run<'r>) -> AnyAttempt<'a, 'r> {
        let period = self.period;
        match workspace {
            Workspace::Engine(engine) => engine.begin(Saw { period, decoder_of: |order| engine.decoder(order) }, run),
            Workspace::Reference(plain) => {
                plain.begin(Saw { period, decoder_of: |order| PlainDecoder::new(plain, order) }, run)
            }
            Workspace::Exhaustive(_) | Workspace::Portfolio(_) | Workspace::Costs(_) => {
                unreachable!("it asks for none of these")
            }
        }
    }

    fn needs(&self) -> Needs {
        Needs { operators: vec!["mutation".into()], ..Needs::new(Storage::LiteralRows, MemoryEstimate::DECODER) }
    }
}

struct SawState<C, D> {
    decoder: D,
    weights: Vec<u64>,
    fitness: u64,
    until_update: u64,
    /// What is reported: the decoded assignment, with the first value for each unset variable.
    completed: C,
    /// The variables in which that may differ from the decoder.
    outdated: Vec<usize>,
    /// Those of the parent, for a history. The values of a population of one do not show in it.
    violations: usize,
}

/// It grows by at most n for each weight period: no run is long enough to overflow.
fn unset_weight(decoder: &impl Decoder, weights: &[u64]) -> u64 {
    weights.iter().enumerate().map(|(variable, weight)| u64::from(decoder.value(variable).is_none()) * weight).sum()
}

impl<D: Decoder, F: Fn(Vec<usize>) -> D> Stepwise for Saw<F> {
    type State<P: Primitives> = SawState<P::Candidate, D>;

    #[inline(always)]
    fn start<P: Primitives>(&self, search: &mut Searcher<'_, '_, P>) -> Self::State<P> {
        let variables = search.csp.variables();
        let (mut order, weights) = ((0..variables).collect::<Vec<_>>(), vec![1; variables]);
        search.dice().shuffle(&mut order);
        let (decoder, mut start) = ((self.decoder_of)(order), vec![0; variables]);
        start.iter_mut().enumerate().for_each(|(variable, value)| *value = decoder.value(variable).unwrap_or(0));
        let (completed, fitness) = (search.candidate(&start), unset_weight(&decoder, &weights));
        search.evaluate(&completed, fitness);
        let (violations, outdated) = (completed.violations(), Vec::with_capacity(2 * variables));
        if let Some(recorder) = search.run.recorder() {
            recorder.note_population(&mut once((completed.values(), violations)));
        }
        SawState { decoder, weights, fitness, until_update: self.period - 1, completed, outdated, violations }
    }

    #[inline(always)]
    fn step<P: Primitives>(&self, state: &mut Self::State<P>, search: &mut Searcher<'_, '_, P>) {
        let SawState { decoder, weights, fitness, until_update, completed, outdated, violations } = state;
        if *until_update == 0 {
            search.enter(Operator::Weighting);
            for (variable, weight) in weights.iter_mut().enumerate() {
                *weight += u64::from(decoder.value(variable).is_none());
            }
            (*fitness, *until_update) = (unset_weight(decoder, weights), self.period);
        }
        *until_update -= 1;
        search.enter(Operator::Mutation);
        let (variables, mut roll) = (weights.len(), search.dice().roll());
        let first = roll.below(variables);
        let second = (first + 1 + roll.below(variables - 1)) % variables;

        search.enter(Operator::Evaluation);
        decoder.swap(first, second);
        let (mut trial_fitness, undone) = (*fitness, outdated.len());
        for &(variable, before) in decoder.changes() {
            trial_fitness += u64::from(decoder.value(variable).is_none()) * weights[variable];
            trial_fitness -= u64::from(before.is_none()) * weights[variable];
            outdated.push(variable);
        }
        for &variable in &*outdated {
            let value = decoder.value(variable).unwrap_or(0);
            if completed.values()[variable] != value {
                completed.assign(variable, value);
            }
        }
        search.evaluate(completed, trial_fitness);
        if !search.run.has_dropped_evaluation
            && let Some(recorder) = search.run.recorder()
        {
            recorder.begin_child(0, *violations);
            recorder.note_operator(0, completed.violations());
            *violations = if trial_fitness <= *fitness { completed.violations() } else { *violations };
            recorder.note_population(&mut once((completed.values(), *violations)));
        }

        search.enter(Operator::Replacement);
        if trial_fitness <= *fitness {
            *fitness = trial_fitness;
            outdated.clear();
        } else {
            decoder.undo();
            outdated.drain(..undone);
        }
    }

    fn population<P: Primitives>(state: &Self::State<P>) -> Vec<Evaluated<'_>> {
        vec![(state.completed.values(), state.violations)]
    }
}
