//! Colourings that need no search.

use std::cmp::Reverse;

use crate::csp::{Csp, Value};

pub(super) const UNCOLOURED: usize = usize::MAX;

/// Gives some uncoloured vertices, in order, the lowest colour that no neighbour has.
pub(super) fn first_fit<'a>(graph: &Csp, colours: &mut [usize], vertices: impl Iterator<Item = &'a usize>) {
    let mut barred_for = vec![UNCOLOURED; graph.max_degree() + 1];
    for &vertex in vertices {
        for next in graph.neighbours(vertex) {
            if let Some(barred) = barred_for.get_mut(colours[next.variable()]) {
                *barred = vertex;
            }
        }
        colours[vertex] = barred_for.iter().position(|&barred| barred != vertex).expect("one is above the degree");
    }
}

pub(super) fn count(colours: &[usize]) -> usize {
    colours.iter().max().map_or(0, |highest| highest + 1)
}

/// Colours the graph again class by class, the largest first. That never takes more colours, leaves none unused, and
/// makes the last class small.
pub(super) fn by_classes(graph: &Csp, colours: &[usize]) -> Vec<usize> {
    let mut classes = vec![Vec::new(); count(colours)];
    colours.iter().enumerate().for_each(|(vertex, &colour)| classes[colour].push(vertex));
    classes.sort_by_key(|class| Reverse(class.len()));
    let mut again = vec![UNCOLOURED; colours.len()];
    first_fit(graph, &mut again, classes.iter().flatten());
    again
}

/// Moves each vertex whose colour an instance lacks to one that the fewest of its neighbours have.
pub(super) fn squeezed(instance: &Csp, mut colours: Vec<usize>) -> Vec<Value> {
    let mut conflicts = vec![0; instance.domain_size(0)];
    for vertex in 0..colours.len() {
        if colours[vertex] >= conflicts.len() {
            conflicts.fill(0);
            for next in instance.neighbours(vertex) {
                conflicts.get_mut(colours[next.variable()]).into_iter().for_each(|count| *count += 1);
            }
            colours[vertex] = (0..conflicts.len()).min_by_key(|&colour| conflicts[colour]).expect("there is a colour");
        }
    }
    colours.into_iter().map(|colour| colour as Value).collect()
}
