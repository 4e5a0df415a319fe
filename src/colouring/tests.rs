//! Cliques and chromatic numbers against brute force.

use super::*;
use crate::algorithms::auto;
use crate::measure::validation_suite::colouring;
use crate::random::Random;

fn random_graph(vertices: usize, percent: usize, seed: u64) -> Csp {
    colouring(vertices, 1, 10 * percent, false, seed).unwrap()
}

fn plain_largest_clique(graph: &Csp, candidates: &[usize]) -> usize {
    let with = |(at, &vertex): (usize, &usize)| {
        let joined = candidates[..at].iter().filter(|&&other| graph.constraint_between(vertex, other).is_some());
        1 + plain_largest_clique(graph, &joined.copied().collect::<Vec<_>>())
    };
    candidates.iter().enumerate().map(with).max().unwrap_or(0)
}

fn is_colourable(graph: &Csp, k: usize, colours: &mut Vec<usize>) -> bool {
    let vertex = colours.len();
    vertex == graph.variables()
        || (0..k.min(greedy::count(colours) + 1)).any(|colour| {
            let fits = graph.neighbours(vertex).iter().all(|next| colours.get(next.variable()) != Some(&colour));
            colours.push(colour);
            let extends = fits && is_colourable(graph, k, colours);
            colours.pop();
            extends
        })
}

fn minimise(graph: &Csp, max_evaluations: u64) -> Bounds {
    let (solver, control) = (&auto::solver(), Control::evaluations(max_evaluations));
    let task = Task {
        graph,
        solver,
        seed: 1,
        control,
        backend: Backend::Auto,
        limit: MemoryLimit::default(),
        listen: &|_| {},
    };
    let minimiser = Minimiser::new(task).unwrap();
    minimiser.run().unwrap();
    minimiser.bounds()
}

#[test]
fn the_clique_is_a_largest_one() {
    let mut random = Random::new(1);
    for (vertices, percent) in (1..=40).map(|vertices| (vertices, 70)).chain([(200, 40), (300, 3), (400, 25)]) {
        let (graph, mut found) = (random_graph(vertices, percent, random.dice().key()), 0);
        let (degeneracy, note) = (Degeneracy::of(&graph), async |_, size| found = size);
        assert!(
            Resumable::new(async |_| max_clique::search(&graph, &degeneracy, 0, note).await).resume(&mut ()).is_ready()
        );
        assert_eq!(found, plain_largest_clique(&graph, &(0..vertices).collect::<Vec<_>>()), "{vertices} vertices");
    }
}

#[test]
fn the_bounds_meet_at_the_chromatic_number() {
    let (mut random, mut searched, mut refuted) = (Random::new(2), 0, 0);
    for case in 0..150 {
        let graph = random_graph(1 + case % 22, [0, 20, 40, 60, 100][case % 5], random.dice().key());
        let (bounds, fewest) =
            (minimise(&graph, u64::MAX), (1..).find(|&k| is_colourable(&graph, k, &mut Vec::new())).unwrap());
        assert_eq!([bounds.colours, bounds.at_least], [fewest; 2], "case {case}");
        assert!(graph.with_colours(fewest as Value).is_solution(&bounds.colouring), "case {case}");
        searched += usize::from(bounds.found_by != "greedy");
        refuted += usize::from(bounds.bounded_by == "exact");
    }
    assert!(searched > 2 && refuted > 2, "{searched} {refuted}");
}

#[test]
fn a_budget_gives_the_same_bounds_each_time() {
    let graph = random_graph(90, 50, 3);
    let [first, again] = [(); 2].map(|()| minimise(&graph, 100_000));
    assert!(first.evaluations == 100_000 && first.at_least < first.colours);
    assert_eq!((first.colouring, first.at_least, first.checks), (again.colouring, again.at_least, again.checks));
}
