//! Minimises a quadratic function of yes-or-no choices, by variable elimination (Bertelè and Brioschi's nonserial dynamic
//! programming).
//!
//! Eliminating a variable leaves a table of its best outcome for each combination of its neighbours' choices, which then
//! are all neighbours. The variable with the fewest goes first. A table doubles with each, so where all have too many, one
//! is fixed instead.
//!
//! Sums wrap. Each that is compared is a difference of two penalties, which fits, so the wrapping cancels.

/// The most neighbours of a variable that is eliminated.
const WIDTH: usize = 8;
/// After so many variables of a part were fixed, all its others are: it would take long, and gain little.
const MOST_FIXED: usize = 8;
/// The same after tables of so many cells, beside those that each variable brings. It bounds the memory.
const MOST_CELLS: usize = 1 << 18;
const CELLS_FOR_A_VARIABLE: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Open,
    /// In the part under way.
    InPart,
    /// With its place in the order.
    Eliminated(u32),
    Decided(bool),
}

/// The function, and its solution.
#[derive(Default)]
pub(super) struct Choices {
    /// What each variable's switch adds, beside the couplings with those that are not yet decided.
    deltas: Vec<i64>,
    /// Each pair stands under both its variables.
    couplings: Vec<(u32, i64)>,
    starts: Vec<usize>,
    states: Vec<State>,
}

impl Choices {
    pub(super) fn clear(&mut self) {
        self.deltas.clear();
        self.couplings.clear();
        self.states.clear();
        self.starts.clear();
        self.starts.push(0);
    }

    pub(super) fn push(&mut self, delta: i64, couplings: impl Iterator<Item = (u32, i64)>) {
        self.deltas.push(delta);
        self.couplings.extend(couplings);
        self.starts.push(self.couplings.len());
        self.states.push(State::Open);
    }

    pub(super) fn switches(&self, variable: usize) -> bool {
        self.states[variable] == State::Decided(true)
    }

    fn undecided_neighbours(&self, variable: usize) -> impl Iterator<Item = (usize, i64)> {
        let all = self.couplings[self.starts[variable]..self.starts[variable + 1]].iter();
        all.map(|&(other, coupling)| (other as usize, coupling))
            .filter(|&(other, _)| !matches!(self.states[other], State::Decided(_)))
    }

    fn fix(&mut self, variable: usize, switches: bool) {
        self.states[variable] = State::Decided(switches);
        for &(other, coupling) in &self.couplings[self.starts[variable]..self.starts[variable + 1]] {
            let delta = &mut self.deltas[other as usize];
            *delta = delta.wrapping_add(if switches { coupling } else { 0 });
        }
    }

    /// Decides each variable whose switch gains, or loses, whatever the others choose. A tie switches.
    fn decide_dominant(&mut self, pending: &mut Vec<u32>, is_pending: &mut Vec<bool>) {
        pending.extend((0..self.states.len() as u32).rev());
        is_pending.clear();
        is_pending.resize(self.states.len(), true);
        while let Some(variable) = pending.pop().map(|variable| variable as usize) {
            let (mut least, mut most) = (self.deltas[variable], self.deltas[variable]);
            for (_, coupling) in self.undecided_neighbours(variable) {
                (least, most) = (least.wrapping_add(coupling.min(0)), most.wrapping_add(coupling.max(0)));
            }
            is_pending[variable] = false;
            if most <= 0 || least >= 0 {
                self.fix(variable, most <= 0);
                let affected = self.undecided_neighbours(variable).map(|(other, _)| other as u32);
                pending.extend(affected.filter(|&other| !std::mem::replace(&mut is_pending[other as usize], true)));
            }
        }
    }
}

/// An eliminated variable.
struct Bucket {
    variable: u32,
    /// Where its table starts.
    start: usize,
    /// The places of the first bucket whose table goes into this one, and of the next that goes into the same as this.
    first_child: Option<u32>,
    next_sibling: Option<u32>,
}

/// Scratch, kept to spare allocations.
#[derive(Default)]
pub(super) struct Elimination {
    part: Vec<u32>,
    is_pending: Vec<bool>,
    /// Those of each variable, as they stand or stood at its elimination. Bit `i` of an index is the choice of the `i`th.
    neighbours: Vec<Vec<u32>>,
    /// Variables by their number of neighbours. An entry is stale if that has changed since.
    by_degree: [Vec<u32>; WIDTH + 1],
    buckets: Vec<Bucket>,
    /// The buckets' tables, end to end: the best outcome, and whether the variable switches for it.
    outcomes: Vec<i64>,
    switches: Vec<bool>,
}

impl Elimination {
    /// Decides all variables. One that must be fixed gets the `default`.
    pub(super) fn solve(&mut self, choices: &mut Choices, default: bool) {
        self.part.clear();
        choices.decide_dominant(&mut self.part, &mut self.is_pending);
        self.neighbours.resize_with(self.neighbours.len().max(choices.states.len()), Vec::new);
        for first in 0..choices.states.len() {
            if choices.states[first] == State::Open {
                self.gather_part(choices, first);
                self.order(choices, default);
                self.fill_tables(choices);
                self.choose(choices);
            }
        }
    }

    fn gather_part(&mut self, choices: &mut Choices, first: usize) {
        choices.states[first] = State::InPart;
        self.part.clear();
        self.part.push(first as u32);
        let mut next = 0;
        while let Some(&variable) = self.part.get(next) {
            let own = &mut self.neighbours[variable as usize];
            own.clear();
            own.extend(choices.undecided_neighbours(variable as usize).map(|(other, _)| other as u32));
            for &other in &*own {
                if std::mem::replace(&mut choices.states[other as usize], State::InPart) == State::Open {
                    self.part.push(other);
                }
            }
            self.by_degree.get_mut(own.len()).into_iter().for_each(|list| list.push(variable));
            next += 1;
        }
    }

    fn fewest_neighbours(&mut self, choices: &Choices) -> Option<u32> {
        self.by_degree.iter_mut().enumerate().find_map(|(degree, list)| {
            let is_fresh = |&own: &u32| {
                choices.states[own as usize] == State::InPart && self.neighbours[own as usize].len() == degree
            };
            std::iter::from_fn(|| list.pop()).find(is_fresh)
        })
    }

    /// Decides which variables are eliminated, and in which order, from the graph alone.
    fn order(&mut self, choices: &mut Choices, default: bool) {
        let (mut fixed, mut cells) = (0, 0);
        self.buckets.clear();
        while fixed <= MOST_FIXED && cells <= MOST_CELLS + CELLS_FOR_A_VARIABLE * self.part.len() {
            let eliminated = self.fewest_neighbours(choices);
            let variable = match eliminated {
                Some(variable) => {
                    choices.states[variable as usize] = State::Eliminated(self.buckets.len() as u32);
                    self.buckets.push(Bucket { variable, start: 0, first_child: None, next_sibling: None });
                    cells += 1 << self.neighbours[variable as usize].len();
                    variable
                }
                // The busiest neighbour of the variable that is nearest to elimination.
                None => {
                    let degree = |own: &&u32| self.neighbours[**own as usize].len();
                    let left = self.part.iter().filter(|&&own| choices.states[own as usize] == State::InPart);
                    let Some(&nearest) = left.min_by_key(degree) else { break };
                    let busiest = *self.neighbours[nearest as usize].iter().max_by_key(degree).expect("it has many");
                    choices.fix(busiest as usize, default);
                    fixed += 1;
                    busiest
                }
            };
            let own = std::mem::take(&mut self.neighbours[variable as usize]);
            for &other in &own {
                let theirs = &mut self.neighbours[other as usize];
                theirs.swap_remove(theirs.iter().position(|&known| known == variable).expect("neighbours are mutual"));
                for &third in eliminated.map_or(&[][..], |_| &own) {
                    theirs.extend((third != other && !theirs.contains(&third)).then_some(third));
                }
                self.by_degree.get_mut(theirs.len()).into_iter().for_each(|list| list.push(other));
            }
            self.neighbours[variable as usize] = own;
        }
        self.by_degree.iter_mut().for_each(Vec::clear);
        for &variable in &self.part {
            if choices.states[variable as usize] == State::InPart {
                choices.fix(variable as usize, default);
            }
        }
    }

    fn fill_tables(&mut self, choices: &Choices) {
        let place = |variable: u32| {
            if let State::Eliminated(place) = choices.states[variable as usize] { Some(place) } else { None }
        };
        // For each combination of the neighbours' choices: the outcome if the variable stays and if it switches, and the
        // index into a child's table.
        let (mut stays, mut moves, mut indices) = ([0_i64; 1 << WIDTH], [0_i64; 1 << WIDTH], [0_usize; 1 << WIDTH]);
        self.outcomes.clear();
        self.switches.clear();
        for own in 0..self.buckets.len() {
            let variable = self.buckets[own].variable;
            self.neighbours[variable as usize].retain(|&other| place(other).is_some());
            let scope = &self.neighbours[variable as usize];
            let (bit_of, size) = (|other: u32| scope.iter().position(|&known| known == other), 1 << scope.len());
            let mut couplings = [0; WIDTH];
            for (other, coupling) in choices.undecided_neighbours(variable as usize) {
                bit_of(other as u32).into_iter().for_each(|bit| couplings[bit] = coupling);
            }
            stays[..size].fill(0);
            moves[0] = choices.deltas[variable as usize];
            sum_subsets(&mut moves, &couplings[..scope.len()], i64::wrapping_add);
            let mut next = self.buckets[own].first_child;
            while let Some(child) = next.map(|child| &self.buckets[child as usize]) {
                let (mut steps, mut own_step) = ([0; WIDTH], 0);
                for (bit, &other) in self.neighbours[child.variable as usize].iter().enumerate() {
                    *bit_of(other).map_or(&mut own_step, |own| &mut steps[own]) = 1 << bit;
                }
                sum_subsets(&mut indices, &steps[..scope.len()], usize::wrapping_add);
                for (cell, &index) in indices[..size].iter().enumerate() {
                    stays[cell] = stays[cell].wrapping_add(self.outcomes[child.start + index]);
                    moves[cell] = moves[cell].wrapping_add(self.outcomes[child.start + index + own_step]);
                }
                next = child.next_sibling;
            }
            self.buckets[own].start = self.outcomes.len();
            for (&stay, &moved) in stays[..size].iter().zip(&moves) {
                let gain = stay.wrapping_sub(moved);
                self.switches.push(gain >= 0);
                self.outcomes.push(stay.wrapping_sub(gain.max(0)));
            }
            if let Some(parent) = scope.iter().filter_map(|&other| place(other)).min() {
                self.buckets[own].next_sibling = self.buckets[parent as usize].first_child.replace(own as u32);
            }
        }
    }

    /// In reverse order, each variable finds its neighbours decided.
    fn choose(&self, choices: &mut Choices) {
        for bucket in self.buckets.iter().rev() {
            let scope = self.neighbours[bucket.variable as usize].iter().rev();
            let index = scope.fold(0, |index, &other| 2 * index + usize::from(choices.switches(other as usize)));
            choices.states[bucket.variable as usize] = State::Decided(self.switches[bucket.start + index]);
        }
    }
}

/// Makes each cell the first one plus the terms of the bits in its index.
#[inline]
fn sum_subsets<T: Copy>(cells: &mut [T], terms: &[T], add: impl Fn(T, T) -> T) {
    for (bit, &term) in terms.iter().enumerate() {
        let (without, with) = cells.split_at_mut(1 << bit);
        with.iter_mut().zip(without).for_each(|(with, without)| *with = add(*without, term));
    }
}
