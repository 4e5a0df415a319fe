//! The memory of an algorithm's own structures. `tests/memory.rs` holds these rates to an allocator's count.

use std::ops::Add;

use crate::engine::layouts::ARRANGED_BYTES;

/// Bytes for each part of an instance, in one run.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct MemoryEstimate {
    fixed: usize,
    variable: usize,
    /// More for each variable, and the most of that in all.
    capped: [usize; 2],
    individual: usize,
    /// For each variable of each individual.
    gene: usize,
    /// For each value of the largest domain, for each individual.
    allele: usize,
    constraint: usize,
    /// For each (variable, value), with domains padded to whole vectors.
    literal: usize,
    /// The same, on the reference alone.
    plain_literal: usize,
}

impl MemoryEstimate {
    pub(crate) const NONE: Self = Self {
        fixed: 0,
        variable: 0,
        capped: [0; 2],
        individual: 0,
        gene: 0,
        allele: 0,
        constraint: 0,
        literal: 0,
        plain_literal: 0,
    };
    /// What any search may hold: the best assignment, and lists of variables and constraints.
    pub(super) const COMMON: Self = Self { variable: 64, constraint: 4, ..Self::NONE };
    /// The error evaluations, and the stages of arc-crossover.
    pub(crate) const ARC: Self = Self { fixed: ARRANGED_BYTES, variable: 32, constraint: 8, ..Self::NONE };
    /// The errors in the order in which arc-crossover reads them.
    pub(crate) const STAGED_ERRORS: Self = Self { variable: 8, constraint: 8, ..Self::NONE };
    /// The count table with which multi-parent crossover builds a child from nothing.
    pub(crate) const SPARE_COUNTS: Self = Self { literal: 2, ..Self::NONE };
    /// The violated constraints as repair lists them on a large instance.
    pub(crate) const LOCATED: Self = Self { constraint: 16, ..Self::NONE };
    pub(crate) const WEIGHTS: Self =
        Self { fixed: ARRANGED_BYTES, variable: 32, gene: 4, constraint: 16, ..Self::NONE };
    /// An order of the variables, with its decoding and the trail that undoes a swap.
    pub(crate) const DECODER: Self = Self { variable: 64, ..Self::NONE };
    /// The values that each family has not tried, and each individual's h-values.
    pub(crate) const FAMILIES: Self = Self { allele: 2, gene: 8, ..Self::NONE };
    /// A scoreboard with its tabu list, and a few copies of its values. The reference lists all moves.
    pub(crate) const SCOREBOARD: Self =
        Self { variable: 64, constraint: 4, literal: 10, plain_literal: 64, ..Self::NONE };

    /// The chances of the gaps between mutated variables.
    pub(crate) const GENE_GAPS: Self = Self { fixed: 1024, variable: 16, ..Self::NONE };

    /// The lists with which a generation's children are ranked and compared, and those of so many parents for each.
    pub(crate) fn generation(parents: usize) -> Self {
        Self { individual: 192 + 16 * parents, ..Self::NONE }
    }

    /// The assignments that the operators of `ga` on costs hold beside the individuals.
    pub(crate) fn cost_parents(parents: usize) -> Self {
        Self { variable: 2 * parents + 48, ..Self::NONE }
    }

    /// A population of at least so many individuals, which grows to so many or to so many values, and the tables and lists
    /// of optimal recombination. A variable's table has up to 256 cells of 9 bytes, in a list that may have grown to twice that.
    pub(crate) const fn recombination(least: usize, most: usize, most_values: usize) -> Self {
        let capped = [2 * most + 4608, 2 * most_values + (5 << 20)];
        Self { fixed: 64 * most, variable: 512 + 2 * least, capped, constraint: 96, ..Self::NONE }
    }

    /// The values that a host's function is handed: in our list, which may have grown to twice its need, and in 64 bits.
    pub(crate) fn function_arguments(has_parents: bool, parents: usize) -> Self {
        Self { gene: 12 * (1 + if has_parents { parents } else { 0 }), ..Self::NONE }
    }

    pub(super) fn bytes(
        self,
        [variables, constraints, literals, values, individuals]: [usize; 5],
        is_reference: bool,
    ) -> usize {
        let literal = self.literal + usize::from(is_reference) * self.plain_literal;
        let individual = self.individual + self.gene * variables + self.allele * values;
        self.fixed
            + individual * individuals
            + self.variable * variables
            + self.capped[1].min(self.capped[0] * variables)
            + self.constraint * constraints
            + literal * literals
    }
}

impl Add for MemoryEstimate {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            fixed: self.fixed + other.fixed,
            variable: self.variable + other.variable,
            capped: [0, 1].map(|part| self.capped[part] + other.capped[part]),
            individual: self.individual + other.individual,
            gene: self.gene + other.gene,
            allele: self.allele + other.allele,
            constraint: self.constraint + other.constraint,
            literal: self.literal + other.literal,
            plain_literal: self.plain_literal + other.plain_literal,
        }
    }
}
