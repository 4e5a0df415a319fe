//! HEAD (Moalic and Gondran), from a description: a memetic colouring algorithm with two individuals.

use super::tabu::{TENURE, TENURE_FACTOR, Tabu, TabuWalk};
use crate::csp::Value;
use crate::engine::Storage;
use crate::random::Dice;
use crate::run::{Evaluated, Operator, Run};
use crate::search::population::{Individual, Population, Ranks};
use crate::search::primitives::{Assignment, Search};
use crate::search::stepwise::{Primitives, Searcher, Stepwise};
use crate::solver::strategy::{Entry, Needs, Stepped, Strategy};
use crate::solver::{MemoryEstimate, Parameter, Settings};

const LOCAL_STEPS: Parameter = Parameter { default: 8000.0, ..super::ga::LOCAL_STEPS };
const ELITE_PERIOD: u64 = 10;

pub(super) const ENTRY: Entry = Entry {
    name: "head",
    summary: "HEAD, for colouring only: two individuals, greedy partition crossover and tabu search",
    parameters: &[LOCAL_STEPS, TENURE, TENURE_FACTOR],
    build: |settings| strategy(settings, false),
};

/// With `lengthens`, each restart adds half the steps of the first attempt.
pub(super) fn strategy(settings: &Settings, lengthens: bool) -> Box<dyn Strategy> {
    let steps = settings.integer(&LOCAL_STEPS) as u64;
    let head = Head { tabu: Tabu::new(settings), steps, further_steps: u64::from(lengthens) * steps / 2 };
    Box::new(Stepped(
        head,
        Needs {
            only_colours: true,
            operators: vec!["crossover".into(), "tabu".into()],
            ..Needs::new(Storage::Lean, MemoryEstimate::SCOREBOARD)
        },
    ))
}

#[derive(Clone, Copy)]
struct Head {
    tabu: Tabu,
    steps: u64,
    /// The steps that each restart adds. An attempt ends when its individuals have become alike, which those put off.
    further_steps: u64,
}

#[derive(Clone)]
struct Colouring {
    values: Vec<Value>,
    violations: usize,
}

impl Individual for Colouring {
    fn evaluated(&self) -> Evaluated<'_> {
        (&self.values, self.violations)
    }
}

/// Greedy partition crossover: the parents take turns to give their largest class of uncoloured vertices.
fn cross(parents: [&[Value]; 2], colours: usize, mut dice: Dice) -> Vec<Value> {
    let classes = parents.map(|parent| {
        let mut classes = vec![Vec::new(); colours];
        parent.iter().enumerate().for_each(|(vertex, &colour)| classes[usize::from(colour)].push(vertex));
        classes
    });
    let mut sizes = classes.each_ref().map(|classes| classes.iter().map(Vec::len).collect::<Vec<_>>());
    let (mut child, mut uncoloured) = (vec![None; parents[0].len()], parents[0].len());
    for colour in 0..colours {
        if uncoloured == 0 {
            break;
        }
        let largest = dice.roll().least_of(colours, |class| !sizes[colour % 2][class]);
        for &vertex in &classes[colour % 2][largest] {
            if child[vertex].is_none() {
                (child[vertex], uncoloured) = (Some(colour as Value), uncoloured - 1);
                (0..2).for_each(|parent| sizes[parent][usize::from(parents[parent][vertex])] -= 1);
            }
        }
    }
    child.into_iter().map(|colour| colour.unwrap_or_else(|| dice.below(colours) as Value)).collect()
}

/// The vertices on which two colourings agree, once their classes are paired from the largest overlap down.
fn agreement(first: &[Value], second: &[Value], colours: usize) -> usize {
    let mut pairs: Vec<u64> = first.iter().zip(second).map(|(&a, &b)| u64::from(a) << 16 | u64::from(b)).collect();
    pairs.sort_unstable();
    let mut overlaps: Vec<u64> = pairs.chunk_by(u64::eq).map(|equal| (equal.len() as u64) << 32 | equal[0]).collect();
    overlaps.sort_unstable();
    let (mut is_paired, mut agreed) = (vec![[false; 2]; colours], 0);
    for &overlap in overlaps.iter().rev() {
        let (a, b) = (usize::from((overlap >> 16) as Value), usize::from(overlap as Value));
        if !is_paired[a][0] && !is_paired[b][1] {
            (is_paired[a][0], is_paired[b][1]) = (true, true);
            agreed += (overlap >> 32) as usize;
        }
    }
    agreed
}

/// A tabu search from a child.
struct Improving<B> {
    walk: TabuWalk<B>,
    steps_left: u64,
    /// The last of its best states, and the variables moved since. A full list means that any may have been.
    best: Colouring,
    moved: Vec<usize>,
}

struct HeadState<B> {
    population: Population<Colouring>,
    /// The current elite and the older one.
    elites: Vec<Colouring>,
    /// Generation 0 makes those four of random values, without a search.
    generation: u64,
    /// Of this generation: the children that wait, with the next one last, and those that are done.
    waiting: Vec<Vec<Value>>,
    improving: Option<Improving<B>>,
    children: Vec<Colouring>,
}

impl Stepwise for Head {
    type State<P: Primitives> = HeadState<P::Scoreboard>;

    const USES_CANDIDATES: bool = false;

    #[inline(always)]
    fn start<P: Primitives>(&self, search: &mut Searcher<'_, '_, P>) -> Self::State<P> {
        search.enter(Operator::Crossover);
        let mut waiting: Vec<_> = (0..4).map(|_| search.first_values()).collect();
        waiting.reverse();
        let (population, (elites, children)) = (Population::new(2, Ranks::default()), Default::default());
        let mut state = HeadState { population, elites, generation: 0, waiting, improving: None, children };
        self.begin_child(&mut state, search);
        state
    }

    #[inline(always)]
    fn step<P: Primitives>(&self, state: &mut Self::State<P>, search: &mut Searcher<'_, '_, P>) {
        let Some(Improving { walk, steps_left: steps_left @ 1.., best, moved }) = &mut state.improving else {
            return self.end_child(state, search);
        };
        let (variable, board) = (self.tabu.make_move(walk, search), &walk.board);
        *steps_left -= 1;
        if moved.len() < best.values.len() {
            moved.push(variable);
        }
        if board.violations() <= best.violations {
            best.violations = board.violations();
            if moved.len() == best.values.len() {
                best.values.copy_from_slice(board.values());
            }
            moved.drain(..).for_each(|variable| best.values[variable] = board.values()[variable]);
        }
    }

    fn population<P: Primitives>(state: &Self::State<P>) -> Vec<Evaluated<'_>> {
        state.population.ranked()
    }
}

impl Head {
    fn begin_child<P: Primitives>(&self, state: &mut HeadState<P::Scoreboard>, search: &mut Searcher<'_, '_, P>) {
        let values = state.waiting.pop().expect("a child waits");
        let walk = self.tabu.walk_from(&values, search);
        let (best, which) = (Colouring { values, violations: walk.board.violations() }, state.children.len());
        let mut steps_left = 0;
        if state.generation > 0 {
            steps_left =
                (self.steps + (search.run.budget.attempts - 1) * self.further_steps).min(LOCAL_STEPS.max as u64);
            if let Some(recorder) = search.run.recorder() {
                recorder.begin_child(which, state.population.best().violations);
                recorder.note_operator(which, best.violations);
            }
        } else if which < 2 {
            state.population.add(Box::new(best.clone()), best.violations as u64, search.run);
        }
        state.improving = Some(Improving { walk, steps_left, best, moved: Vec::new() });
    }

    /// Goes on to the next child, which may be of the next generation.
    fn end_child<P: Primitives>(&self, state: &mut HeadState<P::Scoreboard>, search: &mut Searcher<'_, '_, P>) {
        let (child, colours) = (state.improving.take().expect("a child was begun").best, search.csp.max_domain_size());
        if let Some(recorder) = search.run.recorder().filter(|_| state.generation > 0) {
            recorder.note_operator(state.children.len(), child.violations);
        }
        state.children.push(child);
        if state.waiting.is_empty() {
            state.end_generation(search.run);
            let [first, second] = [0, 1].map(|slot| &state.population.slots[slot].values[..]);
            if state.generation > 0 && 100 * agreement(first, second, colours) >= 99 * first.len() {
                return search.run.budget.end_attempt();
            }
            search.enter(Operator::Crossover);
            state.waiting =
                [[first, second], [second, first]].map(|parents| cross(parents, colours, search.dice())).into();
            state.waiting.reverse();
            state.generation += 1;
        }
        self.begin_child(state, search);
    }
}

impl<B> HeadState<B> {
    /// Each child replaces a parent. Now and then the older elite comes back in the place of one.
    fn end_generation(&mut self, run: &mut Run<'_>) {
        run.enter(Operator::Replacement, 1);
        let (population, elites, mut children) =
            (&mut self.population, &mut self.elites, std::mem::take(&mut self.children));
        if self.generation == 0 {
            *elites = children.split_off(2);
        } else {
            for (slot, child) in population.slots.iter_mut().zip(children) {
                if child.violations <= elites[0].violations {
                    elites[0] = child.clone();
                }
                **slot = child;
            }
            if self.generation.is_multiple_of(ELITE_PERIOD) {
                std::mem::swap(&mut *population.slots[run.dice().below(2)], &mut elites[1]);
                elites.swap(0, 1);
                elites[0].violations = usize::MAX;
            }
            population.rescore(|colouring| colouring.violations as u64, |_| 0);
        }
        population.note_generation(run);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn the_parents_give_their_largest_classes_in_turn() {
        let parents: [&[Value]; 2] = [&[2, 2, 2, 2, 0, 0, 0, 1, 1], &[0, 0, 0, 1, 1, 2, 2, 2, 1]];
        let child = cross(parents, 3, Random::new(1).dice());
        assert_eq!((&child[..4], &child[5..8]), (&[0; 4][..], &[1; 3][..]));
        assert!(child[4] == 2 || child[8] == 2);
    }

    #[test]
    fn agreement_ignores_the_names_of_the_colours() {
        assert_eq!(agreement(&[0, 0, 1, 1, 2], &[2, 2, 0, 0, 1], 3), 5);
        assert_eq!(agreement(&[0, 0, 0, 1, 1], &[1, 1, 0, 1, 0], 2), 3);
    }
}
