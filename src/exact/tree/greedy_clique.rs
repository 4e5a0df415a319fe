//! A large clique of the constraint graph, found greedily.

use crate::csp::Csp;

/// Only so many neighbours of a vertex are considered.
const MAX_CANDIDATES: usize = 1024;
const MAX_WORK: usize = 30_000_000;

/// Starts from each vertex in turn, by descending degree, until a clique has over `enough` members or the work is spent.
pub(crate) struct GreedyCliques<'a> {
    csp: &'a Csp,
    enough: usize,
    /// A degree above its vertex in each; the next is last.
    starts: Vec<u64>,
    work_left: usize,
    best: Vec<usize>,
    indices: Vec<usize>,
}

impl<'a> GreedyCliques<'a> {
    pub(crate) fn new(csp: &'a Csp, enough: usize) -> Self {
        let mut starts: Vec<u64> = (0..csp.variables()).map(|at| (csp.degree(at) as u64) << 32 | at as u64).collect();
        starts.sort_unstable();
        let work_left = (csp.variables() * csp.constraints().len() / 2).min(MAX_WORK);
        Self { csp, enough, starts, work_left, best: Vec::new(), indices: vec![usize::MAX; csp.variables()] }
    }

    /// Tries one more vertex, and returns the effort. None when the search is over.
    pub(crate) fn advance(&mut self) -> Option<u64> {
        let (csp, size, start) = (self.csp, self.best.len(), self.starts.pop()? as u32 as usize);
        if size > self.enough || csp.degree(start) < size || (self.work_left == 0 && size > 0) {
            return None;
        }
        let neighbours = csp.neighbours(start).iter().map(|next| next.variable());
        let candidates: Vec<usize> = neighbours.filter(|&at| csp.degree(at) >= size).take(MAX_CANDIDATES).collect();
        let work: usize = candidates.iter().map(|&at| csp.degree(at)).sum();
        self.work_left = self.work_left.saturating_sub(work);
        let clique = greedy_clique(csp, &candidates, &mut self.indices);
        if clique.len() >= size {
            self.best = [start].into_iter().chain(clique).collect();
            // A proof rests on it, so it is checked against the instance.
            assert!(csp.is_clique(&self.best));
        }
        Some(3 * work as u64)
    }

    pub(crate) fn largest(&self) -> &[usize] {
        &self.best
    }
}

/// Takes, again and again, the candidate that keeps the most others. `indices` is scratch, and all ones.
fn greedy_clique(csp: &Csp, candidates: &[usize], indices: &mut [usize]) -> Vec<usize> {
    let width = candidates.len().div_ceil(64);
    let (mut adjacency, mut left) = (vec![0_u64; width * candidates.len()], vec![0_u64; width]);
    for (index, &vertex) in candidates.iter().enumerate() {
        indices[vertex] = index;
        left[index / 64] |= 1 << (index % 64);
    }
    for (row, &vertex) in candidates.iter().enumerate() {
        for index in csp.neighbours(vertex).iter().map(|next| indices[next.variable()]).filter(|&at| at != usize::MAX) {
            adjacency[row * width + index / 64] |= 1 << (index % 64);
        }
    }
    candidates.iter().for_each(|&vertex| indices[vertex] = usize::MAX);
    let (mut clique, row) = (Vec::new(), |index: usize| &adjacency[index * width..][..width]);
    loop {
        let kept = |&index: &usize| -> u32 { row(index).iter().zip(&left).map(|(a, b)| (a & b).count_ones()).sum() };
        let open = (0..candidates.len()).filter(|index| left[index / 64] >> (index % 64) & 1 != 0);
        let Some(index) = open.max_by_key(kept) else { return clique };
        clique.push(candidates[index]);
        left.iter_mut().zip(row(index)).for_each(|(left, row)| *left &= row);
    }
}
