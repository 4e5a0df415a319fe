//! Takes the [`History`] of a run. It draws no random number and counts no check.

use hashbrown::HashSet;

use super::history::{Effects, History, Sample, next_sample_after};
use crate::csp::costs::Objective;
use crate::csp::{Cost, Value};

/// An individual's values, which may be padded, and its violations.
pub(crate) type Evaluated<'a> = (&'a [Value], usize);

/// The operator of an algorithm that names none: whatever leads from one evaluation to the next.
const MOVE: &str = "move";

/// How far a child has come through the operators.
#[derive(Clone, Copy, Default)]
struct Child {
    next_operator: usize,
    violations: usize,
}

/// An algorithm that names its operators tells it of each child and generation. Any other is followed by its
/// evaluations alone.
#[derive(Default)]
pub(crate) struct Recorder {
    history: History,
    variables: usize,
    pub(crate) objective: Objective,
    follows_evaluations: bool,
    /// The counters as they stand, with the effects of whole generations.
    now: Sample,
    due: u64,
    attempt_evaluations: u64,
    children: Vec<Child>,
    /// The effects with those of the generation under way. Back ends differ in how much of that they make before a
    /// budget ends it.
    pending: Vec<Effects>,
    /// The end of the latest attempt, which is a sample only if the run ends there too.
    last: Option<Sample>,
}

impl Recorder {
    /// For an algorithm that names no operator.
    pub(crate) fn of_moves() -> Self {
        Self { follows_evaluations: true, ..Self::of_operators(0, vec![MOVE.to_owned()]) }
    }

    pub(crate) fn of_operators(variables: usize, operators: Vec<String>) -> Self {
        let pending = vec![Effects::default(); operators.len()];
        let (history, now) =
            (History { operators, samples: Vec::new() }, Sample { effects: pending.clone(), ..Sample::default() });
        Self { history, variables, now, pending, children: vec![Child::default()], ..Self::default() }
    }

    pub(crate) fn operators(&self) -> &[String] {
        &self.history.operators
    }

    pub(super) fn begin_attempt(&mut self) {
        self.attempt_evaluations = 0;
        self.pending.clone_from(&self.now.effects);
    }

    pub(super) fn count_evaluation(&mut self, evaluations: u64, violations: usize, best: usize) {
        (self.now.evaluations, self.now.best) = (evaluations, self.objective.violations(best));
        self.now.best_cost = self.objective.cost(best);
        self.attempt_evaluations += 1;
        if !self.follows_evaluations {
            return;
        }
        let before = std::mem::replace(&mut self.children[0].violations, violations);
        if self.attempt_evaluations > 1 {
            self.now.effects[0].count(before, violations);
        }
        if self.is_due() {
            self.keep(self.with_means(&[violations]));
        }
    }

    /// The counters as they stand, with the means of these penalties.
    fn with_means(&self, penalties: &[usize]) -> Sample {
        let (objective, count) = (self.objective, penalties.len() as f64);
        let violations = penalties.iter().map(|&own| objective.violations(own)).sum::<usize>();
        let costs = penalties.iter().map(|&own| objective.cost(own).map(Cost::to_f64)).sum::<Option<f64>>();
        Sample { mean: Some(violations as f64 / count), mean_cost: costs.map(|sum| sum / count), ..self.now.clone() }
    }

    /// A child of a generation, counted from 0, begins with the violations of its best parent.
    #[cold]
    pub(crate) fn begin_child(&mut self, which: usize, violations: usize) {
        self.children.resize(self.children.len().max(which + 1), Child::default());
        self.children[which] = Child { next_operator: 0, violations };
    }

    /// The child has passed its next operator.
    #[cold]
    pub(crate) fn note_operator(&mut self, which: usize, violations: usize) {
        let child = &mut self.children[which];
        self.pending[child.next_operator].count(child.violations, violations);
        *child = Child { next_operator: child.next_operator + 1, violations };
    }

    /// The first population is made, or a generation has taken its place in it.
    #[cold]
    pub(crate) fn note_population(&mut self, members: &mut dyn Iterator<Item = Evaluated<'_>>) {
        self.now.effects.copy_from_slice(&self.pending);
        if self.is_due() {
            self.end_attempt(members);
        }
    }

    /// The attempt ends with this population.
    #[cold]
    pub(crate) fn end_attempt(&mut self, members: &mut dyn Iterator<Item = Evaluated<'_>>) {
        let (genomes, violations): (Vec<&[Value]>, Vec<usize>) =
            members.map(|(values, violations)| (&values[..self.variables], violations)).unzip();
        if genomes.is_empty() || self.attempt_evaluations == 0 {
            return;
        }
        let sample = Sample {
            diversity: (genomes.len() > 1).then(|| diversity(&genomes)),
            distinct: Some(genomes.iter().collect::<HashSet<_>>().len()),
            population_best: violations.iter().map(|&own| self.objective.violations(own)).min(),
            ..self.with_means(&violations)
        };
        if self.is_due() { self.keep(sample) } else { self.last = Some(sample) }
    }

    fn is_due(&self) -> bool {
        self.now.evaluations >= self.due
    }

    fn keep(&mut self, sample: Sample) {
        self.due = next_sample_after(sample.evaluations);
        self.history.samples.push(sample);
    }

    pub(crate) fn finish(self) -> History {
        let last =
            if self.follows_evaluations { Some(self.with_means(&[self.children[0].violations])) } else { self.last };
        let mut history = self.history;
        let sampled = history.samples.last().map_or(0, |sample| sample.evaluations);
        history.samples.extend(last.filter(|last| last.evaluations > sampled));
        history
    }
}

/// Each individual agrees with those before it that have its value, so counting values spares comparing all pairs.
fn diversity(genomes: &[&[Value]]) -> f64 {
    let values = genomes.iter().copied().flatten().max().map_or(0, |&highest| usize::from(highest) + 1);
    let (variables, mut holders, mut agreements) = (genomes[0].len(), vec![0_u64; values], 0);
    for variable in 0..variables {
        for genome in genomes {
            agreements += holders[usize::from(genome[variable])];
            holders[usize::from(genome[variable])] += 1;
        }
        genomes.iter().for_each(|genome| holders[usize::from(genome[variable])] = 0);
    }
    let comparisons = variables as u64 * (genomes.len() as u64 * (genomes.len() as u64 - 1) / 2);
    (comparisons - agreements) as f64 / comparisons.max(1) as f64
}
