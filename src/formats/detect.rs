//! Tells the line-based formats apart.

use super::graphs::table::{self, Source, Table, Verdict};
use super::graphs::{is_matrix_market_banner, matrix_market, metis, nauty};
use super::lines::{Lines, content};
use super::text::{HEAD_BYTES, Text};
use super::{Format, ReadOptions, costs};
use crate::csp::CspBuilder;
use crate::error::{Error, ErrorKind, Result, quoted, refuse};

fn content_lines(head: &str) -> impl Iterator<Item = &str> {
    head.lines().map(content).filter(|line| !line.is_empty())
}

/// In UTF-16, a full head is half as much text.
fn is_whole_file(head: &str) -> bool {
    head.len() < HEAD_BYTES / 2 - 1
}

/// Whether a line that starts with `<` opens XML, and not a name.
fn is_markup(line: &str) -> bool {
    let name = line[1..].split(|c: char| c.is_whitespace() || c == '>').next().unwrap_or_default();
    name.starts_with(['?', '!']) || name.ends_with("instance") || name.ends_with("graphml")
}

/// Whether a file's first text is of a format that says what it is, and so outweighs the file's name.
fn shows_its_format(head: &str) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_model_rb = |line: &str| {
        line.split_once(':').is_some_and(|(scope, pairs)| {
            let mut scope = scope.split([' ', '\t', ',']).filter(|word| !word.is_empty());
            scope.clone().count() == 2
                && scope.all(is_digits)
                && pairs.trim_start().chars().next().is_none_or(|c| c == '(')
        })
    };
    let is_problem = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        matches!(words[..], ["p", word, vertices, edges, ..] if word.starts_with(char::is_alphabetic) && is_digits(vertices) && is_digits(edges))
    };
    let Some(first) = content_lines(head).next() else { return head.trim().is_empty() };
    // DIMACS comments may fill the head.
    let is_all_comments = !is_whole_file(head) && first.split_whitespace().next() == Some("c");
    first.starts_with('<') && is_markup(first)
        || is_matrix_market_banner(first)
        || is_digits(first) && content_lines(head).any(|line| line.replace(' ', "").starts_with("c("))
        || content_lines(head).find(|line| !line.starts_with("Instance")).is_some_and(is_model_rb)
        || content_lines(head).find(|line| !line.starts_with('c')).map_or(is_all_comments, is_problem)
}

/// What a file is taken for before its lines are read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expected {
    Format(Format),
    /// A graph as a table of any shape.
    Table,
    Anything,
}

impl Expected {
    /// By the options, the suffix, the comments that SNAP and networkx write, or the looks of graph6.
    pub(super) fn of(head: &str, suffix: &str, options: &ReadOptions) -> Self {
        let has_line = |starts: &[&str]| head.lines().any(|line| starts.iter().any(|start| line.starts_with(start)));
        Self::Format(match (options.format, suffix) {
            (Some(format), _) => format,
            _ if shows_its_format(head) => return Self::Anything,
            (_, "wcsp") => Format::Wcsp,
            (_, "cfn") => Format::Cfn,
            (_, "graph" | "metis") => Format::Metis,
            (_, "edgelist" | "edges" | "csv" | "tsv" | "adjlist") => return Self::Table,
            _ if has_line(&["# Nodes:", "# FromNodeId"]) => Format::NamedEdges,
            _ if has_line(&["# GMT "]) || options.table.is_given() => return Self::Table,
            _ if let Some(format) = costs::format_of(head) => format,
            _ => match (nauty::format_of(head, is_whole_file(head)), suffix) {
                (Some(format), _) => format,
                (_, "g6") => Format::Graph6,
                (_, "s6") => Format::Sparse6,
                _ => return Self::Anything,
            },
        })
    }
}

/// Whether the `p` line of a file that starts like DIMACS is followed by bare edges, as far as `head` shows.
fn is_pace(problem: &str, head: &str) -> bool {
    let word = match problem.split_whitespace().take(7).collect::<Vec<_>>()[..] {
        ["p", word, _, _] | ["p", word @ "ocr", ..] => word,
        _ => return false,
    };
    match content_lines(head).filter(|line| !line.starts_with('c')).nth(1) {
        Some(line) => line.starts_with(|first: char| first.is_ascii_digit()) && word != "wcnf",
        None => !["edge", "edges", "col", "band", "wcnf"].contains(&word),
    }
}

/// Reads a file of no known kind if it is a table that checks itself. Otherwise the error names the format that fits.
pub(super) fn read_unknown(lines: &mut Lines<'_>, options: &ReadOptions, builder: &CspBuilder) -> Result<Table> {
    let Some((number, line)) = lines.peek()? else { refuse!("the file holds only comments") };
    let cause = format!("{} does not start an XCSP, Model RB, St Andrews, DIMACS or other known file", quoted(line));
    let source = Source::load(lines, (&options.table, None, ""), builder)?;
    let again = || Text::open(source.text.as_bytes(), options.memory_limit).map(Lines::new);
    let give = |format: Format| format!("if it is a graph, give --input-format {format}");
    let advice = match table::decide(&source) {
        Ok(Verdict::Read(table)) if table.checks_itself => return Ok(table),
        Err(error) if error.kind() != ErrorKind::Input => return Err(error),
        // METIS checks itself so well that no other list passes for it by chance.
        _ if metis::read(&mut again()?, builder, &mut Vec::new()).is_ok() => give(Format::Metis),
        Ok(Verdict::Read(Table { format: Format::Edges, graph, .. })) if graph.lone_vertices() > 0 => {
            give(Format::NamedEdges)
        }
        Ok(Verdict::Read(table)) => give(table.format),
        Ok(Verdict::Undecided { offers, is_plausible: true, .. }) => format!("if it is a graph:{offers}"),
        _ if matrix_market::read(&mut again()?, builder, &mut Vec::new()).is_ok() => give(Format::MatrixMarket),
        _ => "--input-format names one".to_owned(),
    };
    let is_cut = source.text.lines().any(|line| line.split_whitespace().count() == 3)
        && costs::max_cut::read(&mut again()?, &mut builder.clone()).is_ok();
    let advice = if is_cut { format!("for its maximum cut, give --input-format max-cut; {advice}") } else { advice };
    Err(Error::input(format!("{cause}; {advice}")).at_line(number))
}

/// The `c` lines that open a DIMACS file are consumed. Those that our own CNF has are kept in `legend`.
/// None for a file of no known kind.
pub(super) fn line_format(lines: &mut Lines<'_>, head: &str, legend: &mut Vec<String>) -> Result<Option<Format>> {
    let Some((_, line)) = lines.peek()? else { return Ok(None) };
    let is_networkx = line.ends_with('}');
    Ok(if is_matrix_market_banner(line) {
        Some(Format::MatrixMarket)
    } else if (line.starts_with(|first: char| first.is_ascii_digit()) && line.contains(':') && !is_networkx)
        || line.starts_with("Instance")
    {
        Some(Format::ModelRb)
    } else if line.bytes().all(|byte| byte.is_ascii_digit()) {
        // A matrix may start with its size too, but a domain is two numbers.
        let fields = |line: &str| line.split([' ', '\t', ',', ';']).filter(|field| !field.is_empty()).count();
        content_lines(head)
            .nth(1)
            .is_none_or(|second| fields(second) < 3 || second.starts_with('c'))
            .then_some(Format::StAndrews)
    } else if line.starts_with('c') || matches!(line.split_whitespace().next(), Some("p" | "e")) {
        *legend = super::cnf::read_legend(lines)?;
        Some(match lines.peek()? {
            Some((_, line)) if line.split_whitespace().take(2).eq(["p", "cnf"]) => Format::Cnf,
            Some((_, line)) if is_pace(line, head) => Format::Pace,
            _ => Format::Dimacs,
        })
    } else {
        None
    })
}
