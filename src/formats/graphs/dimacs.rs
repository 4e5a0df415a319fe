//! DIMACS graphs as text, and their variant for bandwidth colouring.

use hashbrown::HashSet;

use super::Graph;
use crate::csp::CspBuilder;
use crate::error::{Result, quoted, refuse};
use crate::formats::lines::Lines;
use crate::formats::parse_index;

pub(super) fn read_line(graph: &mut Graph, number: u64, line: &str, builder: &mut CspBuilder) -> Result<()> {
    let mut tokens = line.split_whitespace();
    let head: [Option<&str>; 5] = std::array::from_fn(|_| tokens.next());
    match head {
        _ if line.starts_with('c') => {}
        [Some("p"), ..] if graph.header.is_some() => refuse!("a second `p` line"),
        // Some collections add the best known number of colours.
        [Some("p"), Some(problem @ ("edge" | "edges" | "col" | "band")), Some(vertices), Some(edges), _] => {
            graph.distances = (problem == "band").then(Vec::new);
            graph.promise(parse_index(vertices)?, parse_index(edges)?, builder)?
        }
        [Some("p"), Some("edge" | "edges" | "col" | "band") | None, ..] => {
            refuse!("expected `p edge N M`, found {}", quoted(line))
        }
        [Some("p"), Some(problem), ..] => {
            refuse!("{} is not plain graph colouring", quoted(&format!("p {problem}")))
        }
        [Some("e" | "f"), ..] if graph.header.is_none() => refuse!("a vertex comes before the `p edge N M` line"),
        [Some("e"), Some(first), Some(second), Some(distance), None] if graph.has_distances() => {
            builder.expect_constraints(graph.edges.len() as u128)?;
            graph.add_edge([first, second], number, builder)?;
            let edge = (graph.edges[graph.edges.len() - 1], parse_index(distance)?);
            graph.distances.iter_mut().for_each(|distances| distances.push(edge));
        }
        [Some("e"), ..] if graph.has_distances() => refuse!("expected `e U V DISTANCE`, found {}", quoted(line)),
        [Some("n"), Some(vertex), Some(demand), None, _] if graph.has_distances() => {
            graph.vertex(vertex, number).and(parse_index(demand))?;
            graph.demands += 1;
        }
        [Some("e"), Some(first), Some(second), None, _] => graph.add_edge([first, second], number, builder)?,
        [Some("e"), _, _, Some(_), _] => {
            refuse!("an edge with a weight belongs to bandwidth colouring, whose file has the line `p band N M`")
        }
        [Some("f"), Some(vertex), ..] => {
            builder.spend_bytes(64 + 8 * line.len() as u128)?;
            let colours: HashSet<usize> = line.split_whitespace().skip(2).map(parse_index).collect::<Result<_>>()?;
            if colours.contains(&0) {
                refuse!("colours count from 1");
            }
            let vertex = graph.vertex(vertex, number)?;
            graph.palettes.push((vertex, colours, number));
        }
        [Some("n"), ..] => {
            refuse!("an `n` line gives a vertex a weight or several colours, which is not supported")
        }
        _ => refuse!("expected a line `e U V`, `f V COLOURS`, `p` or `c`, found {}", quoted(line)),
    }
    Ok(())
}

pub(in crate::formats) fn read(
    lines: &mut Lines<'_>,
    builder: &mut CspBuilder,
    warnings: &mut Vec<String>,
) -> Result<Graph> {
    let mut graph = Graph::default();
    lines.for_each(|number, line| read_line(&mut graph, number, line, builder))?;
    if graph.header.is_none() {
        refuse!("the DIMACS `p edge N M` line is missing");
    }
    warnings.extend(graph.warning_of_zero());
    graph.complete(lines.number())
}
