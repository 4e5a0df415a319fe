//! DIMACS graphs, as colouring problems. Vertex 7 is variable `v7`, and colours count from 1.

use hashbrown::HashSet;

use super::lines::Lines;
use super::parse_index;
use crate::csp::{CspBuilder, Domain};
use crate::error::{Error, Result, quoted, refuse};
use crate::limits::admit_domain;

#[derive(Default)]
struct Graph {
    /// The vertex and edge counts of the `p` line.
    header: Option<(usize, usize)>,
    edges: Vec<[u32; 2]>,
    /// The colours to which `f` lines restrict vertices.
    palettes: Vec<(usize, HashSet<usize>)>,
    /// The first lines that name vertex 0 and vertex N, which tell where the numbering starts.
    names_zero: Option<u64>,
    names_last: Option<u64>,
}

impl Graph {
    fn vertex(&mut self, token: &str, line: u64) -> Result<usize> {
        let Some((count, _)) = self.header else { refuse!("a vertex comes before the `p edge N M` line") };
        let vertex = parse_index(token)?;
        match vertex {
            0 => _ = self.names_zero.get_or_insert(line),
            _ if vertex == count => _ = self.names_last.get_or_insert(line),
            _ if vertex > count => refuse!("vertex {vertex} is above the {count} of the `p` line"),
            _ => {}
        }
        if let (Some(zero), Some(last)) = (self.names_zero, self.names_last) {
            refuse!("vertex 0 (line {zero}) and vertex {count} (line {last}) cannot both be among {count} vertices");
        }
        Ok(vertex)
    }

    fn read_line(&mut self, number: u64, line: &str, builder: &mut CspBuilder) -> Result<()> {
        let mut tokens = line.split_whitespace();
        let head: [Option<&str>; 5] = std::array::from_fn(|_| tokens.next());
        match head {
            _ if line.starts_with('c') => {}
            [Some("p"), ..] if self.header.is_some() => refuse!("a second `p` line"),
            // Some collections add the best known number of colours.
            [Some("p"), Some("edge" | "edges" | "col"), Some(vertices), Some(edges), _] => {
                let header = self.header.insert((parse_index(vertices)?, parse_index(edges)?));
                builder.expect_variables(header.0 as u128)?;
            }
            [Some("p"), Some("edge" | "edges" | "col") | None, ..] => {
                refuse!("expected `p edge N M`, found {}", quoted(line))
            }
            [Some("p"), Some(problem), ..] => {
                refuse!("{} is not plain graph colouring", quoted(&format!("p {problem}")))
            }
            [Some("e"), Some(first), Some(second), None, _] => {
                builder.expect_constraints(self.edges.len() as u128 / 2)?;
                let edge = [self.vertex(first, number)? as u32, self.vertex(second, number)? as u32];
                self.edges.push([edge[0].min(edge[1]), edge[0].max(edge[1])]);
            }
            [Some("e"), _, _, Some(_), _] => {
                refuse!("an edge with a weight belongs to bandwidth colouring, which is not supported")
            }
            [Some("f"), Some(vertex), ..] => {
                builder.spend_bytes(64 + 8 * line.len() as u128)?;
                let colours: HashSet<usize> =
                    line.split_whitespace().skip(2).map(parse_index).collect::<Result<_>>()?;
                if colours.contains(&0) {
                    refuse!("colours count from 1");
                }
                let vertex = self.vertex(vertex, number)?;
                self.palettes.push((vertex, colours));
            }
            [Some("n"), ..] => {
                refuse!("an `n` line gives a vertex a weight or several colours, which is not supported")
            }
            _ => refuse!("expected a line `e U V`, `f V COLOURS`, `p` or `c`, found {}", quoted(line)),
        }
        Ok(())
    }
}

pub(super) fn read(
    lines: &mut Lines<'_>,
    builder: &mut CspBuilder,
    colors: Option<usize>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mut graph = Graph::default();
    lines.for_each(|number, line| graph.read_line(number, line, builder))?;
    let Some((vertices, promised)) = graph.header else { refuse!("the DIMACS `p edge N M` line is missing") };
    let listed = graph.edges.len();
    graph.edges.sort_unstable();
    graph.edges.dedup();
    // M may count each edge once or in both directions, whichever way the file lists them.
    if listed < promised && 2 * listed != promised && 2 * graph.edges.len() != promised {
        let cause = format!("the file ends after {listed} of the {promised} edges of its `p` line; is it truncated?");
        return Err(Error::input(cause).at_line(lines.number()));
    }
    let Some(colors @ 1..) = colors else {
        refuse!("this is a DIMACS graph: give the number of colours with --colors K, at least 1")
    };
    admit_domain(colors as u128)?;

    let first = usize::from(graph.names_zero.is_none());
    if let Some(line) = graph.names_zero {
        warnings.push(format!("line {line} names vertex 0, so the vertices are taken to count from 0"));
    }
    let domain = builder.share_domain(Domain::integers(1..=colors as i64))?;
    for vertex in first..first + vertices {
        builder.add_variable(&format!("v{vertex}"), &domain)?;
    }
    for (vertex, palette) in &graph.palettes {
        builder.restrict(vertex - first, |position| palette.contains(&(position + 1)))?;
    }
    let mut same_colour = builder.relation(colors, colors)?;
    (0..colors).for_each(|colour| same_colour.mark(colour, colour));
    let table = builder.intern(&same_colour);
    let (loops, edges): (Vec<_>, Vec<_>) = graph.edges.into_iter().partition(|[from, to]| from == to);
    if let Some([vertex, _]) = loops.first() {
        warnings.push(format!("dropped {} self-loop(s), the first at vertex {vertex}", loops.len()));
    }
    edges.into_iter().try_for_each(|[from, to]| builder.post(from as usize - first, to as usize - first, table))
}
