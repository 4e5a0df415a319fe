//! The count table of a small instance, and moves on it.

use super::Dense;
use crate::csp::Value;
use crate::engine::layouts::argmin::choose_lane;
use crate::engine::layouts::{Blocks, ConstraintGraph, Counts, Genome, Moves};
use crate::random::Roll;
use crate::search::Choice;
use crate::simd::{Kernel, Words, outlined};

impl<K: Kernel, const G: usize, const W: usize, const B: usize> Dense<'_, K, G, W, B> {
    /// The cache lines of the table that are in use. A tiny instance takes all four, so that loops unroll.
    #[inline(always)]
    fn lines(self) -> usize {
        if G == 1 { B } else { (self.variables * W).div_ceil(64).min(B) }
    }

    #[inline(always)]
    fn counts(genome: &Genome<Self>, variable: usize) -> &[u8; W] {
        &genome.counts.0.as_flattened().as_chunks::<W>().0[variable % (16 * G)]
    }
}

impl<K: Kernel, const G: usize, const W: usize, const B: usize> Counts for Dense<'_, K, G, W, B> {
    /// The rows are summed as bits, 256 literals at a time, into one row for each binary digit of the counts. Only
    /// those few rows are then spread to bytes:
    ///
    /// ```text
    /// three rows    1 0 1      twos   1 0 1
    ///               1 0 1      ones   1 1 0
    ///               1 1 0      counts 3 1 2
    /// ```
    #[inline(always)]
    fn recount(self, genome: &mut Genome<Self>) {
        outlined!(self.kernel(), move {
            let (values, digit_count) = (&genome.values, (16 * G).ilog2() as usize);
            for group in 0..self.lines().div_ceil(4) {
                let mut digits = [[0_u64; 4]; 6];
                for pair in 0..=self.last_scanned() / 2 {
                    let [first, second] = [2 * pair, 2 * pair + 1]
                        .map(|variable| self.literal_row(variable, values.flat()[variable % (16 * G)]).as_chunks::<4>().0[group]);
                    let mut carries = [0; 4];
                    for word in 0..4 {
                        let odd = first[word] ^ second[word];
                        carries[word] = first[word] & second[word] | odd & digits[0][word];
                        digits[0][word] ^= odd;
                    }
                    for digit in &mut digits[1..digit_count] {
                        for word in 0..4 {
                            (digit[word], carries[word]) = (digit[word] ^ carries[word], digit[word] & carries[word]);
                        }
                    }
                }
                // Spreading is quickest from memory.
                let digits = std::hint::black_box(digits);
                for (word, line) in (4 * group..4 * group + 4).enumerate() {
                    let mut counts = [0_u8; 64];
                    for digit in (0..digit_count).rev() {
                        counts = self.kernel().minus(counts, self.kernel().minus([0; 64], counts));
                        counts = self.kernel().add_bits(counts, digits[digit][word]);
                    }
                    genome.counts.0[line] = self.kernel().or(counts, self.dense.empty_table.0[line]);
                }
            }
            let mut conflicts = [0; 16];
            for block in 0..self.blocks() {
                conflicts = self.kernel().add_words(conflicts, u16::MAX, self.block_conflicts(genome, block));
            }
            genome.violations = self.kernel().sum_words(conflicts) as usize / 2;
        });
    }

    #[inline(always)]
    fn copy_genome(self, target: &mut Genome<Self>, source: &Genome<Self>) {
        target.counts.0[..self.lines()].copy_from_slice(&source.counts.0[..self.lines()]);
        (target.values, target.violations) = (source.values, source.violations);
    }

    #[inline(always)]
    fn conflicts(self, genome: &Genome<Self>, variable: usize) -> u32 {
        self.conflicts_with(genome, variable, genome.values.flat()[variable % (16 * G)])
    }

    #[inline(always)]
    fn conflicts_with(self, genome: &Genome<Self>, variable: usize, value: Value) -> u32 {
        Self::counts(genome, variable)[usize::from(value) % W].into()
    }

    #[inline(always)]
    fn block_conflicts(self, genome: &Genome<Self>, block: usize) -> Words {
        self.kernel().own_counts::<W>(&genome.counts.0[block * W / 4..], &genome.values[block])
    }
}

impl<K: Kernel, const G: usize, const W: usize, const B: usize> Moves<Self> for Dense<'_, K, G, W, B> {
    #[inline(always)]
    fn best_value(self, genome: &Genome<Self>, variable: usize, skip: Option<Value>, roll: Roll) -> Choice {
        let barred = skip.map_or(0, |value| 1 << (value % 64));
        let (cost, lanes) = self.kernel().least_count(*Self::counts(genome, variable), barred);
        choose_lane(self.kernel(), cost.into(), lanes, roll)
    }

    #[inline(always)]
    fn scoring_checks(self, variable: usize) -> u64 {
        self.dense.scoring_checks[variable % (16 * G)].into()
    }

    #[inline(always)]
    fn assign(self, genome: &mut Genome<Self>, variable: usize, value: Value) {
        let (kernel, variable) = (self.kernel(), variable % (16 * G));
        let old = genome.values.flat()[variable];
        // On a tiny table, a move that changes nothing costs less than a mispredicted branch.
        if G > 1 && old == value {
            return;
        }
        genome.violations += self.conflicts_with(genome, variable, value) as usize;
        genome.violations -= self.conflicts_with(genome, variable, old) as usize;
        genome.values.set(kernel, variable, value);
        let (leaving, entering) = (self.literal_row(variable, old), self.literal_row(variable, value));
        for line in 0..self.lines() {
            let counts = &mut genome.counts.0[line];
            *counts = kernel.add_bits(kernel.subtract_bits(*counts, leaving[line]), entering[line]);
        }
    }
}
