//! The search tree: two-way branching, restarts, the symmetry of colours, and counting.

use num_bigint::BigUint;

use super::goal::Goal;
use super::greedy_clique::GreedyCliques;
use super::product::Product;
use super::restarts::{Restarts, WHOLE};
use crate::bits::positions;
use crate::csp::{Csp, Value};
use crate::exact::propagation::space::{Pass, Propagation, Space, Work};
use crate::run::{Operator, OperatorClock};

/// For each value of a variable, the ways to extend it to the trees that hang from the variable. It is empty if
/// all have just one.
pub(crate) type Extensions = Vec<BigUint>;

/// Why [`Backtracker::advance`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// It has visited the nodes that it was given.
    Paused,
    /// It is in the middle of a long propagation, or of the search for a clique.
    Propagating,
    /// Every mix of the values left is a solution. [`Backtracker::leave_solutions`] must come next.
    AtSolutions,
    /// Its part of the tree is done.
    Exhausted,
    /// It has the one solution asked for.
    Satisfied,
}

impl Halt {
    pub(crate) fn is_final(self) -> bool {
        matches!(self, Self::Exhausted | Self::Satisfied)
    }
}

/// What a node inherits.
#[derive(Clone, Copy)]
struct Branch {
    share: u64,
    /// The colours from this one up are in no decision, and so are interchangeable.
    unused_colour: Value,
}

#[derive(Clone, Copy)]
struct Decision {
    variable: usize,
    value: Value,
    /// What is left to search without the value; a share of 0 stands for no other value.
    rest: Branch,
}

#[derive(Clone, Copy)]
enum Step {
    Start,
    Resume,
    /// Colours the next member of a clique, once that is found.
    Clique,
    Assume(usize, Value),
    Refute(Decision),
}

pub(crate) struct Backtracker<'a> {
    csp: &'a Csp,
    goal: Goal,
    space: Box<dyn Space<'a> + 'a>,
    /// Of each variable, or of none.
    extensions: &'a [Extensions],
    /// Their number, if the instance is a colouring whose symmetry is used; otherwise 0.
    colours: Value,
    clique_search: Option<Box<GreedyCliques<'a>>>,
    /// The members that have no colour yet, the next one last.
    clique: Vec<usize>,
    next: Step,
    branch: Branch,
    /// The assumptions that bound this search's part of the tree, and the decisions below them.
    floor: usize,
    decisions: Vec<Decision>,
    /// The variable of the last failed decision, which is tried first until it holds.
    culprit: Option<usize>,
    /// The value last tried for each variable, which is tried first again.
    pub(crate) saved: Vec<Value>,
    pub(crate) solutions: BigUint,
    /// What was counted before the first decision. None bars a restart, which could not undo the rest.
    solutions_before: Option<BigUint>,
    pub(crate) first_solution: Option<Vec<Value>>,
    pub(crate) nodes: u64,
    pub(crate) leaves: u64,
    /// What the space does not count.
    effort: u64,
    pub(crate) restarts: Restarts,
}

impl<'a> Backtracker<'a> {
    pub(crate) fn new(
        csp: &'a Csp,
        goal: Goal,
        space: Box<dyn Space<'a> + 'a>,
        extensions: &'a [Extensions],
        saved: Vec<Value>,
        restarts: Restarts,
    ) -> Self {
        let is_symmetric = goal != Goal::ListSolutions && extensions.iter().all(Vec::is_empty);
        let colours = csp.colours().filter(|_| is_symmetric).unwrap_or(0) as Value;
        Self {
            csp,
            goal,
            space,
            extensions,
            colours,
            clique_search: None,
            clique: Vec::new(),
            next: Step::Start,
            branch: Branch { share: WHOLE, unused_colour: if colours > 0 { 0 } else { Value::MAX } },
            floor: 0,
            decisions: Vec::new(),
            culprit: None,
            saved,
            solutions: BigUint::ZERO,
            solutions_before: Some(BigUint::ZERO),
            first_solution: None,
            nodes: 0,
            leaves: 0,
            effort: 0,
            restarts,
        }
    }

    /// Visits up to `nodes` more nodes. One counts when its propagation is over.
    pub(crate) fn advance(&mut self, nodes: u64, clock: Option<&OperatorClock>) -> Halt {
        let enter = |operator| clock.inspect(|clock| clock.enter(operator, 1));
        for _ in 0..nodes {
            enter(Operator::Scoring);
            let propagation = match self.next {
                Step::Start => self.space.start(),
                Step::Resume => self.space.resume(),
                Step::Clique => {
                    if self.is_still_finding_clique() {
                        return Halt::Propagating;
                    }
                    self.colour_a_clique_member()
                }
                Step::Assume(variable, value) => self.space.assume(variable, value),
                Step::Refute(Decision { variable, value, rest }) => {
                    let end = if value == rest.unused_colour { self.colours } else { value + 1 };
                    self.space.refute(variable, value..end)
                }
            };
            if propagation == Propagation::Unfinished {
                self.next = Step::Resume;
                return Halt::Propagating;
            }
            self.nodes += 1;
            if propagation == Propagation::Failed {
                if self.restarts.pass == Pass::Probing {
                    self.culprit = self.culprit.or(self.decisions.last().map(|decision| decision.variable));
                }
                if self.leave() {
                    continue;
                }
                return Halt::Exhausted;
            }
            enter(Operator::Selection);
            if self.restarts.is_period_over() {
                self.end_period();
            }
            if !self.clique.is_empty() || self.clique_search.is_some() {
                self.next = Step::Clique;
                continue;
            }
            match self.space.choose(self.culprit, self.restarts.pass) {
                Some(variable) => self.decide(variable),
                None => return Halt::AtSolutions,
            }
        }
        Halt::Paused
    }

    fn end_period(&mut self) {
        // An easy colouring is done before a clique is worth looking for.
        if self.colours > 0 && self.floor == 0 {
            self.restart();
            self.restarts.start_over();
            self.clique_search = Some(Box::new(GreedyCliques::new(self.csp, self.colours.into())));
        } else if self.restarts.ends_in_restart() {
            self.restart();
        }
    }

    fn is_still_finding_clique(&mut self) -> bool {
        let Some(search) = &mut self.clique_search else { return false };
        match search.advance() {
            Some(effort) => self.effort += effort,
            None => {
                self.clique.extend(search.largest().iter().rev());
                self.clique_search = None;
            }
        }
        self.clique_search.is_some()
    }

    /// The members of a clique differ, so any solution can be renamed to give them the first colours.
    fn colour_a_clique_member(&mut self) -> Propagation {
        let colour = self.branch.unused_colour;
        let has_colours = self.clique.len() <= usize::from(self.colours - colour);
        let Some(vertex) = self.clique.pop().filter(|_| has_colours) else { return Propagation::Failed };
        self.branch.unused_colour += 1;
        self.floor += 1;
        self.space.assume(vertex, colour)
    }

    fn decide(&mut self, variable: usize) {
        self.culprit = self.culprit.filter(|&culprit| culprit == variable);
        let (mut choices, offered) = self.space.first_branch(variable, self.saved[variable]);
        let (value, mut rest) = (offered.min(self.branch.unused_colour), self.branch);
        // The unused colours are one choice between them.
        let unused = usize::from(self.colours.saturating_sub(rest.unused_colour));
        if unused > 1 {
            let (size, found) = self.space.offer(variable, rest.unused_colour);
            choices = if found == rest.unused_colour { size + 1 - unused } else { size };
        }
        self.branch.share /= choices as u64;
        rest.share = (rest.share - self.branch.share).max((choices > 1).into());
        self.branch.unused_colour += Value::from(value == rest.unused_colour);
        if self.decisions.is_empty() {
            self.solutions_before = Some(self.solutions.clone());
        }
        self.decisions.push(Decision { variable, value, rest });
        (self.saved[variable], self.next) = (value, Step::Assume(variable, value));
    }

    /// Turns from a leaf to the deepest branch that is left, if there is one.
    #[inline]
    fn leave(&mut self) -> bool {
        self.leaves += 1;
        self.restarts.cover(self.branch.share);
        while let Some(decision) = self.decisions.pop() {
            if decision.rest.share > 0 {
                (self.branch, self.next) = (decision.rest, Step::Refute(decision));
                return true;
            }
            self.space.rewind(self.floor + self.decisions.len());
        }
        false
    }

    /// What was counted below the first decision will be met again.
    fn restart(&mut self) {
        if let Some(first) = self.decisions.first() {
            let Some(before) = self.solutions_before.take() else { return };
            (self.branch, self.solutions) = (first.rest, before);
            self.space.rewind(self.floor);
        }
        self.decisions.clear();
        (self.culprit, self.branch.share) = (None, WHOLE);
    }

    pub(crate) fn values_left(&self, variable: usize) -> impl Iterator<Item = usize> {
        positions((0..self.csp.domain_size(variable).div_ceil(64)).map(move |index| self.space.word(variable, index)))
    }

    /// Counts every mix of the values left, and goes on if the goal asks for more.
    pub(crate) fn leave_solutions(&mut self) -> Halt {
        let mut mixes = Product::ONE;
        for variable in 0..self.saved.len() {
            let size;
            (size, self.saved[variable]) = self.space.offer(variable, self.saved[variable]);
            match self.extensions.get(variable).filter(|extensions| !extensions.is_empty()) {
                Some(extensions) => mixes.times_large(self.values_left(variable).map(|at| &extensions[at]).sum()),
                None if size > 1 && self.goal == Goal::CountSolutions => mixes.times(size),
                None => {}
            }
        }
        self.effort += 4 * self.saved.len() as u64;
        self.first_solution.get_or_insert_with(|| self.saved.clone());
        match self.goal {
            Goal::FirstSolution => return Halt::Satisfied,
            Goal::ListSolutions => self.solutions_before = None,
            Goal::CountSolutions => {
                // Each solution stands for all that rename its colours.
                (0..self.branch.unused_colour.min(self.colours))
                    .for_each(|used| mixes.times((self.colours - used).into()));
                mixes.add_to(&mut self.solutions);
            }
        }
        if self.leave() { Halt::Paused } else { Halt::Exhausted }
    }

    pub(crate) fn take_work(&mut self) -> Work {
        let work = self.space.take_work();
        Work { effort: work.effort + std::mem::take(&mut self.effort), ..work }
    }

    /// Gives away the largest branch that waits, once the weights have had time to settle.
    pub(crate) fn split(&mut self) -> Option<Self> {
        while self.restarts.is_settled && !self.decisions.is_empty() {
            let first = self.decisions.remove(0);
            self.floor += 1;
            self.restarts.give_away(first.rest.share);
            self.solutions_before.take_if(|before| *before != self.solutions);
            if first.rest.share > 0 {
                let mut space = self.space.fork();
                // If the decision is the very next step, its level is not yet made.
                if self.decisions.is_empty() && matches!(self.next, Step::Assume(..)) {
                    space.assume(first.variable, first.value);
                }
                space.rewind(self.floor);
                space.take_work();
                return Some(Self {
                    next: Step::Refute(first),
                    branch: Branch { share: WHOLE, ..first.rest },
                    floor: self.floor - 1,
                    ..Self::new(
                        self.csp,
                        self.goal,
                        space,
                        self.extensions,
                        self.saved.clone(),
                        self.restarts.of_branch(),
                    )
                });
            }
        }
        None
    }
}
