use super::{Adjacency, ColourTable};
use crate::csp::Value;
use crate::measure::validation_suite::colouring;
use crate::random::Random;
use crate::simd::Portable;

/// Random moves swell the conflicts past the shortlist's capacity, and best moves bring them back below it.
#[test]
fn a_shortlist_that_is_given_up_and_built_again_gives_the_moves_of_a_full_scan() {
    let (vertices, colours) = (640, 24);
    let graph = Adjacency::new(&colouring(vertices, colours, 100, false, 1).unwrap(), colours);
    let mut dice = Random::new(1).dice();
    let values: Vec<Value> = (0..vertices).map(|_| dice.below(colours) as Value).collect();
    let (mut table, mut builds) = (ColourTable::new(Portable, &graph, &values).unwrap(), 0);
    for step in 0..4000 {
        let (roll, aspiration) = (dice.roll(), table.violations as u64);
        let best = table.best_move(aspiration, roll);
        assert_eq!(best, table.counts.best_move(Portable, 0, roll, None), "step {step}");
        let (vertex, colour) = match best.filter(|_| step % 400 < 350) {
            Some(best) => (best.variable, best.value),
            None => (dice.below(vertices), dice.below(colours) as Value),
        };
        let (left, was_in_use) = (table.values[vertex], table.shortlist.is_in_use);
        if colour != left {
            assert!(table.assign(vertex, colour));
            table.set_forbidden(vertex, left, step % 3 == 0);
        }
        builds += usize::from(table.shortlist.is_in_use && !was_in_use);
    }
    assert!(builds >= 5, "the shortlist was built only {builds} time(s)");
}
