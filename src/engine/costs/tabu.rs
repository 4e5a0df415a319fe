//! The best move of each variable, which changes only when it or a neighbour moves. So a step of tabu search rescores
//! those, and scans one delta for each variable in place of one for each literal.

use super::entry::{Entry, least, pick_least};
use super::table::Table;
use crate::csp::Value;
use crate::random::Roll;
use crate::search::costs::TabuMove;
use crate::simd::Kernel;

/// The variables in a vector of deltas.
const LANES: usize = 16;

/// What is known of all moves, or of those that are not tabu.
struct Moves<E, const L: usize> {
    /// For each literal: `E::MAX` if it is no option, which an OR then puts in the place of its cost, and else 0.
    barred: Vec<[E; L]>,
    /// The least of each variable. It is `E::MAX` if there is no option, or if the variable has no cost.
    deltas: Vec<[E; LANES]>,
}

impl<E: Entry, const L: usize> Moves<E, L> {
    #[inline(always)]
    fn options<'s>(&'s self, table: &'s Table<'_, E, L>, variable: usize) -> impl Iterator<Item = [E; L]> {
        let vectors = table.costs(variable).iter().zip(&self.barred[table.span(variable)]);
        vectors.map(|(&costs, &barred)| std::array::from_fn(|lane| costs[lane] | barred[lane]))
    }
}

pub(super) struct BestMoves<E, const L: usize> {
    all: Moves<E, L>,
    allowed: Moves<E, L>,
    is_tabu: Vec<[bool; L]>,
    is_costly: Vec<bool>,
    costly: usize,
    /// Those of one choice.
    pub(super) checks: u64,
    /// Scratch.
    options: Vec<[E; L]>,
}

impl<E: Entry, const L: usize> BestMoves<E, L> {
    #[inline(never)]
    pub(super) fn new(table: &Table<'_, E, L>) -> Self {
        let (variables, vectors) = (table.values.len(), table.vectors());
        let [all, allowed] = [(); 2].map(|()| Moves {
            barred: vec![[E::default(); L]; vectors],
            deltas: vec![[E::MAX; LANES]; variables.div_ceil(LANES)],
        });
        let (is_tabu, is_costly, checks) =
            (vec![[false; L]; vectors], vec![false; variables], 2 * table.network.pairs() as u64);
        let mut moves = Self { all, allowed, is_tabu, is_costly, costly: 0, checks, options: Vec::new() };
        for variable in 0..variables {
            moves.update_bars(table, variable, table.values[variable]);
            moves.rescore(table, variable);
        }
        moves
    }

    #[inline(always)]
    fn update_bars(&mut self, table: &Table<'_, E, L>, variable: usize, value: Value) {
        let (literal, is_present) =
            (L * table.span(variable).start + usize::from(value), value == table.values[variable]);
        let bar = |is_barred: bool| if is_barred { E::MAX } else { E::default() };
        self.all.barred.as_flattened_mut()[literal] = bar(is_present);
        self.allowed.barred.as_flattened_mut()[literal] = bar(is_present || self.is_tabu.as_flattened()[literal]);
    }

    #[inline(always)]
    fn rescore(&mut self, table: &Table<'_, E, L>, variable: usize) {
        let own = table.cost(variable, table.values[variable]);
        let is_costly = own > E::default();
        if std::mem::replace(&mut self.is_costly[variable], is_costly) != is_costly {
            let checks = (table.network.arcs(variable).len() * (table.network.size(variable) - 1)) as u64;
            (self.costly, self.checks) = if is_costly {
                (self.costly + 1, self.checks + checks)
            } else {
                (self.costly - 1, self.checks - checks)
            };
        }
        for moves in [&mut self.all, &mut self.allowed] {
            let best = if is_costly { least(moves.options(table, variable)) } else { E::MAX };
            moves.deltas[variable / LANES][variable % LANES] = if best == E::MAX { best } else { best - own };
        }
    }

    #[inline(always)]
    pub(super) fn note_move(&mut self, table: &Table<'_, E, L>, variable: usize, old: Value) {
        self.update_bars(table, variable, old);
        self.update_bars(table, variable, table.values[variable]);
        for changed in table.network.arcs(variable).iter().map(|arc| arc.other()).chain([variable]) {
            self.rescore(table, changed);
        }
    }

    #[inline(always)]
    pub(super) fn set_tabu(&mut self, table: &Table<'_, E, L>, variable: usize, value: Value, is_tabu: bool) {
        self.is_tabu[table.span(variable)].as_flattened_mut()[usize::from(value)] = is_tabu;
        self.update_bars(table, variable, value);
        self.rescore(table, variable);
    }

    /// A tabu move counts if its delta is below the `aspiration`.
    #[inline(always)]
    pub(super) fn choose(
        &mut self,
        kernel: impl Kernel,
        table: &Table<'_, E, L>,
        aspiration: i64,
        mut roll: Roll,
    ) -> Option<TabuMove> {
        let (moves, delta) = match least(self.all.deltas.iter().copied()) {
            best if best.into() < aspiration => (&self.all, best),
            _ => (&self.allowed, least(self.allowed.deltas.iter().copied())),
        };
        if delta == E::MAX {
            return None;
        }
        let variable = pick_least(kernel, &moves.deltas, delta, &mut roll);
        self.options.clear();
        for vector in moves.options(table, variable) {
            self.options.push(vector);
        }
        let value =
            pick_least(kernel, &self.options, table.cost(variable, table.values[variable]) + delta, &mut roll) as Value;
        Some(TabuMove { variable, value, costly: self.costly })
    }
}
