//! An estimate of how fast a batch is, which decides where lanes are used. It changes no result.
//!
//! A batch reads whole tables where one run reads single rows, so its advantage shrinks as the tables grow. The
//! constants are fitted, on the cautious side, to AVX2 on Zen 3 and AVX-512 on Zen 5, with 8 to 32 variables.
//! NEON takes those of AVX-512, which are the more cautious.
//! Density is left out, so that instances of one shape can share a batch.

use super::instance::Shape;
use super::operators::Work;
use super::pair_tables::segments;
use super::variable_rows::VariableRows;
use crate::search::operators::ChildOperator;
use crate::search::recipe::Evolution;
use crate::simd::LaneKernel;

/// The part that does not grow with the instance: draws, selection and ranking.
const FIXED: f64 = 0.235;
/// Of each of these, so many take as long as the one-run engine does: with segments of 16 bytes, and with longer ones.
const PAIR_SEGMENTS: [f64; 2] = [5000.0, 2500.0];
const ROW_SEGMENTS: [f64; 2] = [10_000.0, 2200.0];
/// What a pass over the rows takes beside its look-ups.
const ROW_PASS: [f64; 2] = [0.1, 0.0];
const POPULATION_VALUES: f64 = 9000.0;

/// The time of an evaluation in a full batch on so many instances, over its time in the one-run engine.
pub(super) fn relative_time<K: LaneKernel>(settings: &Evolution, work: Work, shape: Shape, instances: usize) -> f64 {
    let (recipe, variables) = (&settings.recipe, shape.variables);
    let pair_segments = shape.pairs() * segments::<K>(instances.div_ceil(K::BANKS), shape);
    let row_segments = variables * shape.planes() * VariableRows::<K>::segments(instances.div_ceil(K::BANKS), shape);
    let length = usize::from(K::SEGMENT > 16);
    let row_pass = ROW_PASS[length] + row_segments as f64 / ROW_SEGMENTS[length];
    let tables = pair_segments as f64 / PAIR_SEGMENTS[length] + work.row_passes * row_pass;
    // Where the one-run engine has no deltas either, its own time grows with the tables.
    let recounts =
        recipe.crossover.has_complementary_children() || recipe.any(|operator| operator == ChildOperator::Repair);
    // With many children the one-run engine has lanes too, and finds a parent without a pass over all.
    let passes = if settings.scheme.children >= 16 {
        1.5 + 0.4 * recipe.crossover.parents(settings.parents) as f64
    } else {
        1.0
    };
    FIXED
        + tables / if recounts { 2.0 } else { 1.0 }
        + passes * (settings.population * variables) as f64 / POPULATION_VALUES
}
