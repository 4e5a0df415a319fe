//! Max-cut as Gset and Biq Mac list it: the counts of vertices and edges, and a line `U V WEIGHT` for each edge. Vertex 7 is
//! `v7`, with the values 0 and 1, and the cost is the weight of the edges whose ends differ.

use hashbrown::HashSet;

use crate::csp::{Cost, CspBuilder, Domain};
use crate::error::{Error, Result, quoted, refuse};
use crate::formats::lines::Lines;
use crate::formats::parse_index;

fn fields(line: &str) -> Vec<&str> {
    line.split(|letter: char| letter.is_whitespace() || letter == ',')
        .filter(|field| !field.is_empty())
        .take(4)
        .collect()
}

pub(in crate::formats) fn read(lines: &mut Lines<'_>, builder: &mut CspBuilder) -> Result<()> {
    let (mut promised, mut edges) = (None, HashSet::new());
    builder.stated_costs().scale.is_maximised = true;
    lines.for_each(|_, line| match (promised, &fields(line)[..]) {
        _ if line.starts_with('%') => Ok(()),
        (None, [vertices, edges]) => {
            let (vertices, sides) = (parse_index(vertices)?, builder.share_domain(Domain::integers(0..2))?);
            builder.expect_variables(vertices as u128)?;
            promised = Some(parse_index(edges)?);
            (1..=vertices).try_for_each(|vertex| builder.add_variable(&format!("v{vertex}"), &sides).map(drop))
        }
        (None, _) => refuse!("expected the numbers of vertices and edges, found {}", quoted(line)),
        (Some(_), &[from, to, ref weight @ ..]) if weight.len() < 2 => {
            let (ends, vertices) = ([parse_index(from)?, parse_index(to)?], builder.variables());
            if let Some(vertex) = ends.iter().find(|vertex| !(1..=vertices).contains(vertex)) {
                refuse!("vertex {vertex} does not exist: there are {vertices}, numbered from 1");
            }
            if !edges.insert([ends[0].min(ends[1]) as u32, ends[0].max(ends[1]) as u32]) {
                refuse!("the edge {from} {to} is listed again; list it once, with its whole weight");
            }
            let weight: Cost = weight.first().map_or(Ok(1.into()), |weight| weight.parse())?;
            let cut = -weight.units().signum();
            // A loop is never cut.
            let cells = if ends[0] == ends[1] { vec![0; 2] } else { vec![0, cut, cut, 0] };
            builder.post_weighted(
                ends.map(|vertex| vertex - 1),
                cells,
                Cost::new(weight.units().abs(), weight.decimals()),
            )
        }
        _ => refuse!("expected `U V WEIGHT`, found {}", quoted(line)),
    })?;
    match promised.filter(|&count| count != edges.len()) {
        Some(count) => {
            let cause = format!("the first line promises {count} edges, and {} follow", edges.len());
            Err(Error::input(cause).at_line(lines.number()))
        }
        None => Ok(()),
    }
}
