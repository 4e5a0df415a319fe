//! Graphs in several formats, and the instances that they stand for.

pub(super) mod binary_dimacs;
mod colouring;
pub(super) mod dimacs;
pub(super) mod edge_list;
pub(super) mod graphml;
mod literals;
pub(super) mod matrix_market;
pub(super) mod metis;
mod names;
pub(super) mod nauty;
pub(super) mod pace;
pub(super) mod table;

use hashbrown::HashSet;
pub(super) use literals::Meaning;
pub(super) use matrix_market::is_banner as is_matrix_market_banner;

use super::parse_index;
use crate::csp::CspBuilder;
use crate::error::{Error, Result, refuse};
use crate::limits::admit_variables;

/// Vertices have the numbers that their file gives them.
#[derive(Default)]
pub(super) struct Graph {
    /// The vertex and edge counts that the file promises.
    header: Option<(usize, usize)>,
    edges: Vec<[u32; 2]>,
    /// The colours to which `f` lines restrict vertices, with those lines.
    palettes: Vec<(usize, HashSet<usize>, u64)>,
    /// The first lines that name vertex 0 and vertex N, which tell where the numbering starts.
    names_zero: Option<u64>,
    names_last: Option<u64>,
    /// Of vertex 1 and on, if the file has names and not numbers.
    names: Vec<Box<str>>,
    /// In a bandwidth colouring, the least distance between the colours of each edge's ends.
    distances: Option<Vec<([u32; 2], usize)>>,
    /// The lines that ask for several colours at a vertex.
    demands: usize,
}

/// Refused if the edges so far would not fit even if each were listed in both directions.
fn push_edge(edges: &mut Vec<[u32; 2]>, edge: [u32; 2], builder: &CspBuilder) -> Result<()> {
    builder.expect_constraints(edges.len() as u128 / 2)?;
    edges.push(edge);
    Ok(())
}

impl Graph {
    /// The ends of the edges count from 0.
    pub(super) fn of(vertices: usize, edges: Vec<[u32; 2]>) -> Self {
        let edges = edges.into_iter().map(|ends| ends.map(|vertex| vertex + 1)).collect();
        Self { header: Some((vertices, 0)), edges, ..Self::default() }
    }

    pub(super) fn has_distances(&self) -> bool {
        self.distances.is_some()
    }

    fn promise(&mut self, vertices: usize, edges: usize, builder: &CspBuilder) -> Result<()> {
        self.header = Some((vertices, edges));
        builder.expect_variables(vertices as u128)
    }

    fn vertex(&mut self, token: &str, line: u64) -> Result<usize> {
        let (vertex, count) = (parse_index(token)?, self.header.map_or(usize::MAX, |(count, _)| count));
        match vertex {
            0 => _ = self.names_zero.get_or_insert(line),
            _ if vertex == count => _ = self.names_last.get_or_insert(line),
            _ if vertex > count => refuse!("vertex {vertex} is above the {count} of the header"),
            _ => admit_variables(vertex as u128)?,
        }
        if let (Some(zero), Some(last)) = (self.names_zero, self.names_last) {
            refuse!("vertex 0 (line {zero}) and vertex {count} (line {last}) cannot both be among {count} vertices");
        }
        if count == 0 {
            refuse!("the header promises no vertex");
        }
        Ok(vertex)
    }

    fn add_edge(&mut self, ends: [&str; 2], line: u64, builder: &CspBuilder) -> Result<()> {
        let edge = [self.vertex(ends[0], line)? as u32, self.vertex(ends[1], line)? as u32];
        push_edge(&mut self.edges, edge, builder)
    }

    /// Keeps each edge once, lower end first. Tells whether any was listed in both directions.
    fn merge_edges(&mut self) -> bool {
        let ordered = |[from, to]: [u32; 2]| [from.min(to), from.max(to)];
        self.edges.sort_unstable_by_key(|&edge| ordered(edge));
        let is_two_way = self.edges.windows(2).any(|pair| pair[0] != pair[1] && ordered(pair[0]) == ordered(pair[1]));
        self.edges.iter_mut().for_each(|edge| *edge = ordered(*edge));
        self.edges.dedup();
        is_two_way
    }

    /// Refuses a file that lists fewer edges than it promises, each counted once or in both directions.
    fn complete(mut self, last_line: u64) -> Result<Self> {
        let (listed, is_two_way) = (self.edges.len(), self.merge_edges());
        let promised = self.header.map_or(0, |(_, edges)| edges);
        if listed < promised && 2 * self.edges.len() != promised && (is_two_way || 2 * listed != promised) {
            let cause = format!("the file ends after {listed} of the {promised} edges of its header; is it truncated?");
            return Err(Error::input(cause).at_line(last_line));
        }
        Ok(self)
    }

    /// For a format that counts from 1.
    fn warning_of_zero(&self) -> Option<String> {
        self.names_zero.map(|line| format!("line {line} names vertex 0, so the vertices are taken to count from 0"))
    }

    /// The number of those that are in no edge.
    pub(super) fn lone_vertices(&self) -> usize {
        let mut occurs = vec![false; self.vertices().end];
        self.edges.iter().flatten().for_each(|&vertex| occurs[vertex as usize] = true);
        self.vertices().filter(|&vertex| !occurs[vertex]).count()
    }

    /// As its file has it.
    fn name(&self, vertex: usize) -> String {
        if self.names.is_empty() { vertex.to_string() } else { self.names[vertex - 1].to_string() }
    }

    fn vertices(&self) -> std::ops::Range<usize> {
        let first = usize::from(self.names_zero.is_none());
        let after_highest = || self.edges.iter().map(|&[_, high]| high as usize + 1).max().unwrap_or(first);
        first..self.header.map_or_else(after_highest, |(count, _)| first + count)
    }
}
