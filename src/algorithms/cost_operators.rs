//! The operators of `ga` on costs. They serve the plain evolutionary loop on every back end; the board does their work.
//!
//! The loop holds the instance's own assignments. Each operator works on that of the network, so tied variables stay tied.

use std::cmp::Reverse;

use crate::csp::{Csp, Value};
use crate::random::{Dice, Substream};
use crate::reference::{Individual, Operators, blind};
use crate::run::Run;
use crate::search::Crossover;
use crate::search::costs::Walk;
use crate::search::operators::{ChildOperator, OperatorParameters};
use crate::search::recipe::{Evolution, Fitness};

/// The first part of a recipe that has no meaning with costs, if there is one.
pub(super) fn obstacle(settings: &Evolution) -> Option<String> {
    use ChildOperator::{Asexual, Custom, Function, GeneMutation, MinConflicts, Mutation};
    let recipe = &settings.recipe;
    let lacks_meaning =
        |own: &ChildOperator| !matches!(own, Mutation | GeneMutation | Asexual | MinConflicts | Function(_));
    match (recipe.fitness, recipe.crossover, recipe.operators.iter().map(|&(own, _)| own).find(lacks_meaning)) {
        (Fitness::Arc, ..) => Some("arc fitness".to_owned()),
        (Fitness::Saw, ..) => Some("saw fitness".to_owned()),
        (_, Crossover::Arc, _) => Some("arc-crossover".to_owned()),
        (.., Some(Custom(index))) => Some(format!("the operator {}", settings.custom[usize::from(index)].name)),
        (.., built_in) => built_in.map(|own| format!("the operator {}", own.declared().word)),
    }
}

pub(super) struct CostOperators<'a> {
    walk: Walk<'a>,
    parameters: OperatorParameters,
    partitions: bool,
    /// Scratch.
    parents: Vec<Vec<Value>>,
    child: Vec<Value>,
    chosen: Vec<(i64, u32, usize)>,
}

impl<'a> CostOperators<'a> {
    pub(super) fn new(mut walk: Walk<'a>, settings: &Evolution) -> Self {
        let variables = walk.network.variables();
        walk.load(&vec![0; variables]);
        walk.take_checks();
        let (parameters, (parents, child, chosen)) = (settings.operator_parameters(variables), Default::default());
        Self { walk, parameters, partitions: settings.partitions, parents, child, chosen }
    }

    /// The costliest variables, from the costliest down, each take a best value.
    fn asexual(&mut self, dice: Dice) {
        let (Self { walk, chosen, parameters, .. }, priorities) = (self, dice.priorities());
        let costs = (0..walk.network.variables()).map(|own| (walk.board.cost(own), priorities.of(own), own));
        chosen.clear();
        chosen.extend(costs.filter(|&(cost, ..)| cost > 0));
        if chosen.len() > parameters.variables {
            chosen.select_nth_unstable_by_key(parameters.variables, |&key| Reverse(key));
            chosen.truncate(parameters.variables);
        }
        chosen.sort_unstable_by_key(|&key| Reverse(key));
        let mut dice = dice.substream(Substream::Asexual);
        for &(.., variable) in &*chosen {
            let value = walk.board.best_value(variable, dice.roll());
            walk.assign(variable, value);
        }
    }

    /// A random variable that has a cost takes a best value, or by chance any. Returns false if the attempt ended first.
    fn min_conflicts(&mut self, dice: Dice, run: &mut Run<'_>) -> bool {
        let (walk, mut dice) = (&mut self.walk, dice.substream(Substream::LocalSearch));
        for _ in 0..self.parameters.steps {
            if walk.board.penalty() == walk.network.least {
                break;
            } else if run.is_over() {
                return false;
            }
            let mut draws = std::iter::repeat_with(|| dice.below(walk.network.variables()));
            let variable = draws.find(|&own| walk.board.cost(own) > 0).expect("the draws never end");
            let value = match dice.happens(self.parameters.walk) {
                true => dice.below(walk.network.size(variable)) as Value,
                false => walk.board.best_value(variable, dice.roll()),
            };
            walk.assign(variable, value);
            walk.evaluate(run);
        }
        true
    }
}

impl Operators for CostOperators<'_> {
    fn csp(&self) -> &Csp {
        self.walk.csp
    }

    fn admit(&mut self, values: &mut [Value]) {
        self.walk.network.ties.reduce(values, &mut self.child);
        self.walk.network.ties.expand(&self.child, values);
    }

    fn cross(&mut self, crossover: Crossover, parents: &[&Individual], dice: Dice, whole: &mut [Value]) {
        let (Self { walk, parents: own, child, partitions, .. }, count) = (self, parents.len());
        own.resize(own.len().max(count), Vec::new());
        own.iter_mut().zip(parents).for_each(|(own, parent)| walk.network.ties.reduce(&parent.values, own));
        child.clone_from(&own[0]);
        match crossover {
            Crossover::None => {}
            Crossover::OnePoint => blind::one_point([&own[0], &own[1]], dice, child),
            Crossover::Uniform => blind::uniform([&own[0], &own[1]], dice, child),
            Crossover::MultiParent if *partitions => walk.board.partition(child, &own[1]),
            Crossover::MultiParent => {
                walk.board.multi_parent(&own[..count], dice.substream(Substream::Crossover), child)
            }
            Crossover::Arc => unreachable!("it was refused"),
        }
        walk.network.ties.expand(child, whole);
    }

    fn vary(&mut self, operator: ChildOperator, dice: Dice, whole: &mut [Value], run: &mut Run<'_>) -> bool {
        let (network, mut goes_on) = (self.walk.network, true);
        run.enter(operator.declared().profiled_as, 1);
        network.ties.reduce(whole, &mut self.child);
        match operator {
            ChildOperator::Mutation => blind::mutation(self.parameters, |own| network.size(own), dice, &mut self.child),
            ChildOperator::GeneMutation => {
                blind::gene_mutation(self.parameters, |own| network.size(own), dice, &mut self.child)
            }
            _ => {
                self.walk.load(&self.child);
                if operator == ChildOperator::Asexual {
                    self.asexual(dice)
                } else {
                    goes_on = self.min_conflicts(dice, run)
                }
                self.child.copy_from_slice(self.walk.board.values());
            }
        }
        network.ties.expand(&self.child, whole);
        goes_on
    }

    fn score(&mut self, _: Fitness, whole: &[Value], run: Option<&mut Run<'_>>) -> (u64, usize) {
        self.walk.network.ties.reduce(whole, &mut self.child);
        let (penalty, checks) = (self.walk.board.score(&self.child), self.walk.take_checks());
        if let Some(run) = run {
            run.budget.checks += checks;
            run.show_best();
        }
        (penalty, penalty as usize)
    }
}
