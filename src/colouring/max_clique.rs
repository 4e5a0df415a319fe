//! A largest clique, by branch and bound on bit sets.
//!
//! A clique lies among the later neighbours of its first vertex in the degeneracy order, and those are few. Among
//! them, a greedy colouring bounds what can still be added, since a clique has at most one vertex of each colour.

use super::degeneracy::Degeneracy;
use crate::bits::{low_bits, positions};
use crate::csp::Csp;

/// It bounds the memory and the depth. Only a graph of over two million edges can have more later neighbours.
const MAX_CANDIDATES: usize = 2048;

/// The most memory of a search, in a graph that has a colouring with so many colours.
pub(super) fn bytes(colours: usize, degeneracy: usize) -> usize {
    let candidates = degeneracy.min(MAX_CANDIDATES);
    let row = 8 * candidates.div_ceil(64);
    // Two matrices, and at each depth a list and a set of the candidates.
    2 * candidates * (row + 16) + colours.min(candidates) * (4 * candidates + row)
}

struct CliqueSearch<'a, F> {
    graph: &'a Csp,
    /// The vertices that the bits stand for, and a row of `width` words for each.
    candidates: Vec<usize>,
    adjacency: Vec<u64>,
    width: usize,
    members: Vec<usize>,
    largest: usize,
    proceed: F,
}

impl<F: AsyncFnMut(usize, usize)> CliqueSearch<'_, F> {
    fn row(&self, candidate: usize) -> &[u64] {
        &self.adjacency[candidate * self.width..][..self.width]
    }

    /// The open candidates whose colour is high enough to matter, each with it, by rising colour.
    fn coloured(&self, open: &[u64], count: usize) -> Vec<[u16; 2]> {
        let (mut uncoloured, mut free, mut listed) = (open.to_vec(), open.to_vec(), Vec::with_capacity(count));
        for colour in 1.. {
            if uncoloured.iter().all(|&word| word == 0) {
                break;
            }
            free.copy_from_slice(&uncoloured);
            for word in 0..self.width {
                while free[word] != 0 {
                    let (candidate, bit) =
                        (64 * word + free[word].trailing_zeros() as usize, free[word] & free[word].wrapping_neg());
                    (free[word], uncoloured[word]) = (free[word] ^ bit, uncoloured[word] ^ bit);
                    free[word..].iter_mut().zip(&self.row(candidate)[word..]).for_each(|(free, row)| *free &= !row);
                    listed.extend(
                        (self.members.len() + colour > self.largest).then_some([candidate as u16, colour as u16]),
                    );
                }
            }
        }
        listed
    }

    async fn expand(&mut self, mut open: Vec<u64>) {
        let count = positions(open.iter().copied()).count();
        if count == 0 && self.members.len() > self.largest {
            // A proof rests on it, so it is checked against the instance.
            assert!(self.graph.is_clique(&self.members));
            self.largest = self.members.len();
        }
        (self.proceed)(80 + count * (6 + self.width), self.largest).await;
        for [candidate, colour] in self.coloured(&open, count).into_iter().rev().map(|own| own.map(usize::from)) {
            if self.members.len() + colour <= self.largest {
                break;
            }
            self.members.push(self.candidates[candidate]);
            let left = open.iter().zip(self.row(candidate)).map(|(open, row)| open & row).collect();
            Box::pin(self.expand(left)).await;
            self.members.pop();
            open[candidate / 64] ^= 1 << (candidate % 64);
        }
    }
}

/// Looks for cliques larger than `known`. `proceed` hears of effort and of the size of the largest, and may pause.
pub(super) async fn search(graph: &Csp, degeneracy: &Degeneracy, known: usize, proceed: impl AsyncFnMut(usize, usize)) {
    let (Degeneracy { order, ranks, cores }, mut numbers) = (degeneracy, vec![usize::MAX; graph.variables()]);
    let (candidates, adjacency, members) = Default::default();
    let mut search = CliqueSearch { graph, candidates, adjacency, width: 0, members, largest: known, proceed };
    for &first in order.iter().rev() {
        if cores[first] < search.largest {
            break;
        }
        let neighbours = graph.neighbours(first).iter().map(|next| next.variable());
        let mut candidates: Vec<usize> = neighbours.filter(|&other| ranks[other] > ranks[first]).collect();
        (search.proceed)(20 + 3 * graph.degree(first), search.largest).await;
        if candidates.len() < search.largest {
            continue;
        }
        candidates.sort_unstable_by_key(|&vertex| std::cmp::Reverse(ranks[vertex]));
        candidates.truncate(MAX_CANDIDATES);
        let (count, width) = (candidates.len(), candidates.len().div_ceil(64));
        let mut adjacency = vec![0; count * width];
        candidates.iter().enumerate().for_each(|(number, &vertex)| numbers[vertex] = number);
        for (&vertex, row) in candidates.iter().zip(adjacency.chunks_mut(width.max(1))) {
            let mut add = |number: usize| row[number / 64] |= 1 << (number % 64);
            // A hub is asked about the candidates, and any other vertex lists its neighbours.
            if graph.degree(vertex) > 16 * count {
                (0..count)
                    .filter(|&number| graph.constraint_between(vertex, candidates[number]).is_some())
                    .for_each(add);
            } else {
                graph
                    .neighbours(vertex)
                    .iter()
                    .map(|next| numbers[next.variable()])
                    .filter(|&at| at < count)
                    .for_each(&mut add);
            }
            (search.proceed)(2 * graph.degree(vertex).min(16 * count), search.largest).await;
        }
        candidates.iter().for_each(|&vertex| numbers[vertex] = usize::MAX);
        (search.candidates, search.adjacency, search.width, search.members) =
            (candidates, adjacency, width, vec![first]);
        search.expand((0..width).map(|word| low_bits(count - 64 * word)).collect()).await;
    }
}
