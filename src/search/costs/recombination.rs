//! Optimal recombination: where two parents differ, each variable may take either's value, and the best such child is
//! sought. That is a problem in which each variable chooses whether to *switch* from the board's value to the other's:
//!
//! ```text
//! delta = sum of the deltas of the switching variables, each alone
//!       + sum of a coupling for each pair of them: what its table adds when both switch
//! ```
//!
//! Most couplings are 0, and many variables have a best choice whatever the others do. The rest falls into small parts.

use super::Walk;
use super::elimination::{Choices, Elimination};
use crate::csp::Value;

/// The lists are kept only to spare allocations.
#[derive(Default)]
pub(crate) struct Recombination {
    /// The variables that differ, and for each variable of the network its place among them.
    differing: Vec<u32>,
    places: Vec<u32>,
    choices: Choices,
    elimination: Elimination,
}

impl Recombination {
    /// Moves the board to the child. Where a part is too entangled to solve, some of its variables keep the board's
    /// values, or take the other's if it `prefers_other`; so the child is never worse than that parent.
    pub(crate) fn cross(&mut self, walk: &mut Walk<'_>, other: &[Value], prefers_other: bool) {
        let (Self { differing, places, choices, elimination }, network) = (self, walk.network);
        differing.clear();
        places.resize(other.len(), 0);
        for (variable, _) in walk.board.values().iter().zip(other).enumerate().filter(|(_, (own, other))| own != other)
        {
            places[variable] = differing.len() as u32;
            differing.push(variable as u32);
        }
        choices.clear();
        for variable in differing.iter().map(|&variable| variable as usize) {
            let (delta, own) = (walk.board.delta(variable, other[variable]), walk.board.values());
            let both_differ = network.arcs(variable).iter().filter(|arc| own[arc.other()] != other[arc.other()]);
            let couplings = both_differ.map(|arc| {
                let change = |beside: Value| {
                    network.binary(arc, other[variable], beside) - network.binary(arc, own[variable], beside)
                };
                walk.checks += 4;
                (places[arc.other()], change(other[arc.other()]).wrapping_sub(change(own[arc.other()])))
            });
            choices.push(delta, couplings.filter(|&(_, coupling)| coupling != 0));
        }
        elimination.solve(choices, prefers_other);
        for (place, &variable) in differing.iter().enumerate() {
            if choices.switches(place) {
                walk.assign(variable as usize, other[variable as usize]);
            }
        }
    }
}
