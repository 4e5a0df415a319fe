//! The order in which a graph falls apart when a vertex of least degree is removed again and again.

use crate::csp::Csp;

pub(super) struct Degeneracy {
    pub(super) order: Vec<usize>,
    /// Of each vertex in the order.
    pub(super) ranks: Vec<usize>,
    /// For each vertex, the largest k for which it is in the *k-core*: what is left when vertices with fewer than
    /// k neighbours are removed. It rises along the order, and no vertex has more later neighbours.
    pub(super) cores: Vec<usize>,
}

impl Degeneracy {
    /// Keeps the vertices sorted by their remaining degree, in linear time (Batagelj and Zaversnik).
    pub(super) fn of(graph: &Csp) -> Self {
        let mut cores: Vec<usize> = (0..graph.variables()).map(|vertex| graph.degree(vertex)).collect();
        let mut order: Vec<usize> = (0..graph.variables()).collect();
        order.sort_by_key(|&vertex| cores[vertex]);
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, &vertex)| ranks[vertex] = rank);
        let mut starts: Vec<usize> =
            (0..=graph.max_degree()).map(|degree| order.partition_point(|&vertex| cores[vertex] < degree)).collect();
        for rank in 0..order.len() {
            let removed = order[rank];
            for other in graph.neighbours(removed).iter().map(|next| next.variable()) {
                if cores[other] > cores[removed] {
                    // It moves to the front of those of its degree, which then begin one later.
                    let (from, to) = (ranks[other], starts[cores[other]]);
                    order.swap(from, to);
                    (ranks[order[from]], ranks[other]) = (from, to);
                    starts[cores[other]] += 1;
                    cores[other] -= 1;
                }
            }
        }
        Self { order, ranks, cores }
    }

    /// The vertices outside the k-core, and those in it. Any k-colouring of the core extends to the others.
    pub(super) fn split(&self, k: usize) -> (&[usize], &[usize]) {
        self.order.split_at(self.order.partition_point(|&vertex| self.cores[vertex] < k))
    }
}
