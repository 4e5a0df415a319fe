//! The formats that can be read, by name.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, quoted, refuse};

/// A format that can be read. It parses from, and prints as, its name for `--input-format`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// XCSP3.
    Xcsp3,
    /// XCSP 2.1 and its predecessors.
    Xcsp21,
    /// Model RB or urbcsp lists of forbidden pairs.
    ModelRb,
    /// St Andrews lists of allowed pairs.
    StAndrews,
    /// A DIMACS graph to colour.
    Dimacs,
    /// A graph to colour, as a DIMACS bit matrix.
    BinaryDimacs,
    /// A graph to colour, as a square Matrix Market matrix.
    MatrixMarket,
    /// A graph to colour, as a list of edges.
    Edges,
    /// [`Self::Edges`] after a line with the numbers of vertices and edges.
    CountedEdges,
    /// The three files of a radio link frequency assignment problem.
    Rlfap,
    /// DIMACS CNF in the direct encoding.
    Cnf,
    /// A DIMACS graph whose vertices are literals and whose edges are forbidden pairs.
    IndependentSet,
    /// A DIMACS graph whose vertices are literals and whose edges are allowed pairs.
    Clique,
    /// A graph to colour, as a list of edges between names, which need not be numbers.
    NamedEdges,
    /// A graph to colour, as the lists of neighbours that METIS reads.
    Metis,
    /// A graph to colour, as in the PACE challenges.
    Pace,
    /// A graph to colour, as a row for each vertex with its neighbours.
    AdjacencyList,
    /// A graph to colour, as a square table.
    AdjacencyMatrix,
    /// A graph to colour, in GraphML.
    Graphml,
    /// A graph to colour, in nauty's graph6.
    Graph6,
    /// A graph to colour, in nauty's sparse6.
    Sparse6,
    /// A DIMACS graph whose edges give the least distance between two colours.
    Bandwidth,
    /// toulbar2's weighted CSP, with whole costs.
    Wcsp,
    /// toulbar2's cost function network, with decimal costs.
    Cfn,
    /// A graph whose cut is to be maximised, as a list of weighted edges.
    MaxCut,
}

impl Format {
    const NAMED: [(Self, &str); 25] = [
        (Self::Xcsp3, "xcsp3"),
        (Self::Xcsp21, "xcsp2.1"),
        (Self::ModelRb, "rb"),
        (Self::StAndrews, "standrews"),
        (Self::Dimacs, "dimacs"),
        (Self::BinaryDimacs, "binary-dimacs"),
        (Self::MatrixMarket, "matrix-market"),
        (Self::Edges, "edges"),
        (Self::CountedEdges, "counted-edges"),
        (Self::NamedEdges, "named-edges"),
        (Self::AdjacencyList, "adjacency-list"),
        (Self::AdjacencyMatrix, "adjacency-matrix"),
        (Self::Graphml, "graphml"),
        (Self::Graph6, "graph6"),
        (Self::Sparse6, "sparse6"),
        (Self::Bandwidth, "bandwidth"),
        (Self::Metis, "metis"),
        (Self::Pace, "pace"),
        (Self::Rlfap, "rlfap"),
        (Self::Cnf, "cnf"),
        (Self::IndependentSet, "mis"),
        (Self::Clique, "clique"),
        (Self::Wcsp, "wcsp"),
        (Self::Cfn, "cfn"),
        (Self::MaxCut, "max-cut"),
    ];

    pub(crate) fn names() -> [&'static str; 25] {
        Self::NAMED.map(|(_, name)| name)
    }

    pub(crate) fn takes_colors(self) -> bool {
        self.is_table()
            || matches!(self, Self::Dimacs | Self::BinaryDimacs | Self::Bandwidth | Self::MatrixMarket | Self::Metis)
            || matches!(self, Self::Pace | Self::Graphml | Self::Graph6 | Self::Sparse6)
    }

    pub(crate) fn is_table(self) -> bool {
        matches!(
            self,
            Self::Edges | Self::CountedEdges | Self::NamedEdges | Self::AdjacencyList | Self::AdjacencyMatrix
        )
    }

    pub(crate) fn takes_values(self) -> bool {
        matches!(self, Self::ModelRb | Self::IndependentSet | Self::Clique)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(Self::NAMED.iter().find(|(format, _)| format == self).expect("every format has a name").1)
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match Self::NAMED.iter().find(|(_, name)| name.eq_ignore_ascii_case(text)) {
            Some(&(format, _)) => Ok(format),
            None => refuse!("{} is not one of the formats {}", quoted(text), Self::names().join(", ")),
        }
    }
}

impl serde::Serialize for Format {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Format {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
