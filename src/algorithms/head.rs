//! HEAD (Moalic and Gondran), from a description: a memetic colouring algorithm with two individuals.

use super::tabu::{TENURE, TENURE_FACTOR, Tabu};
use crate::csp::{Csp, Value};
use crate::engine::Storage;
use crate::random::Dice;
use crate::run::{Member, Operator};
use crate::search::Weights;
use crate::search::internal::InternalSearch;
use crate::search::primitives::{Assignment, Scoreboard};
use crate::solver::strategy::BuiltIn;
use crate::solver::{MemoryEstimate, Parameter, Settings};

const LOCAL_STEPS: Parameter = Parameter { default: 8000.0, ..super::ga::LOCAL_STEPS };
const ELITE_PERIOD: u64 = 10;

pub(crate) struct Head {
    tabu: Tabu,
    steps: u64,
}

#[derive(Clone)]
struct Colouring {
    values: Vec<Value>,
    violations: usize,
}

/// The population is the first two slots.
fn members(slots: &[Colouring]) -> impl Iterator<Item = Member<'_>> {
    slots.iter().take(2).map(|slot| (&slot.values[..], slot.violations))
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

impl Head {
    /// Evaluates the values and walks from them. Returns the last of the best states.
    #[inline(always)]
    fn improve<S: InternalSearch>(&self, csp: &Csp, search: &mut S, values: Vec<Value>, steps: u64) -> Colouring {
        let mut board = search.scoreboard(&values, Weights::new(csp, u32::MAX));
        search.evaluate(&board, board.cost());
        let (mut best, mut moved) = (Colouring { values, violations: board.violations() }, Vec::new());
        self.tabu.walk(
            csp,
            search,
            &mut board,
            steps,
            #[inline(always)]
            |board, variable| {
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
            },
        );
        best
    }
}

impl BuiltIn for Head {
    const NAME: &'static str = "head";
    const SUMMARY: &'static str =
        "HEAD, for colouring only: two individuals, greedy partition crossover and tabu search";
    const PARAMETERS: &'static [Parameter] = &[LOCAL_STEPS, TENURE, TENURE_FACTOR];
    const STORAGE: Storage = Storage::Lean;
    const MEMORY: MemoryEstimate = MemoryEstimate::SCOREBOARD;
    const ONLY_COLOURS: bool = true;
    const OPERATORS: &'static [&'static str] = &["crossover", "tabu"];

    fn new(settings: &Settings) -> Self {
        Self { tabu: Tabu::new(settings), steps: settings.integer(&LOCAL_STEPS) as u64 }
    }

    #[inline(always)]
    fn search<S: InternalSearch>(&self, csp: &Csp, search: &mut S) {
        let colours = csp.max_domain_size();
        // The two individuals, then the current elite and the older one.
        let mut slots: Vec<Colouring> = Vec::new();
        'attempt: for generation in 0.. {
            search.enter(Operator::Crossover);
            let starts: Vec<Vec<Value>> = match &slots[..] {
                [first, second, ..] => [[first, second], [second, first]]
                    .map(|[first, second]| cross([&first.values, &second.values], colours, search.dice()))
                    .into(),
                _ => (0..4).map(|_| search.first_values(csp)).collect(),
            };
            let mut children = Vec::new();
            for (which, values) in starts.into_iter().enumerate() {
                if let (Some(recorder), [first, second, ..]) = (search.recorder(), &slots[..]) {
                    recorder.begin_child(which, first.violations.min(second.violations));
                    recorder.note_operator(which, csp.violated(&values).count());
                }
                children.push(self.improve(csp, search, values, if generation == 0 { 0 } else { self.steps }));
                if let Some(recorder) = search.recorder().filter(|_| generation > 0) {
                    recorder.note_operator(which, children[which].violations);
                }
                if search.is_over() {
                    slots = if generation == 0 { children } else { slots };
                    break 'attempt;
                }
            }
            search.enter(Operator::Replacement);
            if generation == 0 {
                slots = children;
                if let Some(recorder) = search.recorder() {
                    recorder.note_population(&mut members(&slots));
                }
                continue;
            }
            for (slot, child) in children.into_iter().enumerate() {
                if child.violations <= slots[2].violations {
                    slots[2] = child.clone();
                }
                slots[slot] = child;
            }
            if generation % ELITE_PERIOD == 0 {
                slots.swap(search.dice().below(2), 3);
                slots.swap(2, 3);
                slots[2].violations = usize::MAX;
            }
            if let Some(recorder) = search.recorder() {
                recorder.note_population(&mut members(&slots));
            }
            if 100 * agreement(&slots[0].values, &slots[1].values, colours) >= 99 * csp.variables() {
                break;
            }
        }
        if let Some(recorder) = search.recorder() {
            recorder.end_attempt(&mut members(&slots));
        }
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
