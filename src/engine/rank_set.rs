//! A bit set that finds its k-th member without reading all of a large set.

use crate::simd::Kernel;

/// Words in a group, and groups in a region.
const FAN_OUT: usize = 32;

#[derive(Clone)]
pub(super) struct RankSet {
    words: Vec<u64>,
    /// Members in each group and region. Empty for a set of one group, which needs neither.
    groups: Vec<u32>,
    regions: Vec<u32>,
}

impl RankSet {
    pub(super) fn new(capacity: usize) -> Self {
        let words = capacity.div_ceil(64);
        let groups = if words > FAN_OUT { words.div_ceil(FAN_OUT) } else { 0 };
        Self { words: vec![0; words], groups: vec![0; groups], regions: vec![0; groups.div_ceil(FAN_OUT)] }
    }

    pub(super) fn copy_from(&mut self, source: &Self) {
        self.words.copy_from_slice(&source.words);
        self.groups.copy_from_slice(&source.groups);
        self.regions.copy_from_slice(&source.regions);
    }

    /// Adds an absent member or removes a present one, as `is_added` says.
    #[inline(always)]
    pub(super) fn toggle(&mut self, member: usize, is_added: bool) {
        self.words[member / 64] ^= 1 << (member % 64);
        if !self.groups.is_empty() {
            let (group, step) = (member / 64 / FAN_OUT, 2 * i32::from(is_added) - 1);
            self.groups[group] = self.groups[group].wrapping_add_signed(step);
            self.regions[group / FAN_OUT] = self.regions[group / FAN_OUT].wrapping_add_signed(step);
        }
    }

    /// The member with `rank` smaller ones. There must be one.
    #[inline(always)]
    pub(super) fn nth(&self, kernel: impl Kernel, mut rank: usize) -> usize {
        let mut first = 0;
        if !self.groups.is_empty() {
            for counts in [&self.regions, &self.groups] {
                while rank >= counts[first] as usize {
                    rank -= counts[first] as usize;
                    first += 1;
                }
                first *= FAN_OUT;
            }
        }
        // No early exit: which word holds the member is random, and would mispredict.
        let (mut word, mut seen, mut before) = (first, 0, 0);
        for bits in &self.words[first..self.words.len().min(first + FAN_OUT)] {
            seen += bits.count_ones() as usize;
            word += usize::from(seen <= rank);
            before = std::hint::select_unpredictable(seen <= rank, seen, before);
        }
        64 * word + kernel.nth_bit(self.words[word], rank - before)
    }
}
