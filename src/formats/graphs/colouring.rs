//! A graph as a colouring problem. Vertex 7 is variable `v7` unless the vertices have names, and colours count from 1.

use hashbrown::HashMap;

use super::Graph;
use crate::csp::{CspBuilder, Domain};
use crate::error::{Result, refuse};
use crate::formats::ReadOptions;
use crate::limits::admit_domain;

impl Graph {
    pub(in crate::formats) fn colour(
        mut self,
        options: &ReadOptions,
        builder: &mut CspBuilder,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let colors = match options.colors {
            Some(colors @ 1..) => colors,
            None if !self.palettes.is_empty() => {
                refuse!("this graph has `f` lines, which name colours: give the number of colours with --colors K")
            }
            None if self.has_distances() => {
                refuse!("this is a bandwidth colouring, which takes a number of colours: give --colors K")
            }
            None if options.defers_colors => 1,
            _ => refuse!(
                "this is a graph: give the number of colours with --colors K, at least 1, or `solve` it with --colors min"
            ),
        };
        admit_domain(colors as u128)?;
        let (vertices, domain) = (self.vertices(), builder.share_domain(Domain::integers(1..=colors as i64))?);
        builder.expect_variables(vertices.len() as u128)?;
        builder.may_be_empty = true;
        let first = vertices.start;
        let prefix = if self.names.is_empty() { "v" } else { "" };
        for vertex in vertices {
            builder.add_variable(&(prefix.to_owned() + &self.name(vertex)), &domain)?;
        }
        if self.palettes.is_empty() {
            // An edge is named by its ends, which the instance itself knows.
            builder.keep_record(false);
        }
        for (vertex, palette, line) in &self.palettes {
            builder.begin_constraint(None, Some(*line));
            builder.restrict(vertex - first, |position| palette.contains(&(position + 1)))?;
        }
        builder.statement = Default::default();
        if let Some(distances) = &self.distances {
            let loops = distances.iter().filter(|([from, to], _)| from == to).count();
            if loops + self.demands > 0 {
                warnings.push(format!(
                    "each vertex gets one colour, so {} `n` line(s) and {loops} self-loop(s), which belong to multicolouring, are not used",
                    self.demands
                ));
            }
            return post_distances(distances, first, colors, builder);
        }
        let mut same_colour = builder.relation(colors, colors)?;
        (0..colors).for_each(|colour| same_colour.mark(colour, colour));
        let table = builder.intern(&same_colour);
        let (loops, edges): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.edges).into_iter().partition(|[from, to]| from == to);
        if let Some([vertex, _]) = loops.first() {
            let vertex = self.name(*vertex as usize);
            warnings.push(format!("dropped {} self-loop(s), the first at vertex {vertex}", loops.len()));
        }
        edges.into_iter().try_for_each(|[from, to]| builder.post(from as usize - first, to as usize - first, table))
    }
}

/// Vertex `first` is variable 0.
fn post_distances(edges: &[([u32; 2], usize)], first: usize, colors: usize, builder: &mut CspBuilder) -> Result<()> {
    let (colours, mut tables) = (Vec::from_iter(0..colors as i64), HashMap::new());
    for &([from, to], distance) in edges.iter().filter(|&&([from, to], distance)| from != to && distance > 0) {
        let distance = distance.min(colors) as u64;
        if !tables.contains_key(&distance) {
            builder.spend_work((colors * colors) as u128)?;
            let too_close = builder.tabulate([&colours, &colours], |a, b| Ok(a.abs_diff(b) >= distance))?;
            tables.insert(distance, builder.intern(&too_close));
        }
        builder.post(from.min(to) as usize - first, from.max(to) as usize - first, tables[&distance])?;
    }
    Ok(())
}
