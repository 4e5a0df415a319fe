//! The tables that an evaluation reads: one for every pair of variables, constrained or not, in tiles of four by four.
//! A tile's values and counts stay in registers, which saves more than the needless tests cost.
//!
//! ```text
//!               inner 0-3    4-7    8-11
//! outer 0-3           half
//!       4-7           whole  half
//!       8-11          whole  whole  half
//! ```

use super::instance::{Instances, SmallInstance};
use super::pair_tables::{Errors, append_table};
use super::vectors::BLOCK;
use crate::simd::LaneKernel;

/// The pairs, in the order in which they are tested.
pub(super) struct Tiles<K: LaneKernel> {
    pub(super) tables: Vec<K::Segment>,
    pub(super) errors: Vec<Errors>,
    /// For each tile, a bit for each pair that some instance constrains.
    pub(super) constrained: Vec<u16>,
}

impl<K: LaneKernel> Tiles<K> {
    pub(super) fn new(instances: Instances<'_>) -> Self {
        let mut tiles = Self { tables: Vec::new(), errors: Vec::new(), constrained: Vec::new() };
        let (variables, blocks) = (instances.shape.variables, instances.shape.variables.div_ceil(BLOCK));
        for [rows, columns] in
            (0..blocks).flat_map(|outer| (0..=outer).map(move |inner| [outer * BLOCK, inner * BLOCK]))
        {
            let pairs = (0..BLOCK * BLOCK).map(|pair| [rows + pair / BLOCK, columns + pair % BLOCK]);
            let mut constrained = 0;
            for (number, [outer, inner]) in pairs.filter(|[outer, inner]| inner < outer).enumerate() {
                // No variable is its own neighbour, so that gives the zeros for a variable past the last.
                let scope = if outer < variables { [outer, inner] } else { [0, 0] };
                let constrains = |instance: &&SmallInstance| instance.are_neighbours(scope[0], scope[1]);
                constrained |= u16::from(instances.all.iter().any(constrains)) << number;
                tiles.errors.push(append_table::<K>(&mut tiles.tables, instances, |_| scope));
            }
            tiles.constrained.push(constrained);
        }
        tiles
    }
}
