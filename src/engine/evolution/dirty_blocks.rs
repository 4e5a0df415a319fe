//! The blocks of variables in which a population may disagree. Elsewhere nothing needs copying or
//! comparing, so a child costs what differs and not the size of the instance.

use crate::engine::layouts::Layout;
use crate::run::Run;
use crate::simd::Values16;

pub(crate) struct DirtyBlocks {
    /// Ascending.
    blocks: Vec<u32>,
    /// Empty if the drift is not followed, and every block stays listed.
    is_listed: Vec<bool>,
    /// Generations until the list is thinned.
    countdown: usize,
}

impl DirtyBlocks {
    /// `is_local` says that no operator changes more than one variable.
    pub(crate) fn new<L: Layout>(layout: L, is_local: bool) -> Self {
        let blocks = if L::IS_SMALL { 0 } else { layout.blocks() };
        let is_followed = blocks > 16 && is_local;
        Self {
            blocks: (0..blocks as u32).collect(),
            is_listed: vec![true; if is_followed { blocks } else { 0 }],
            countdown: 0,
        }
    }

    #[inline(always)]
    pub(crate) fn is_followed<L: Layout>(&self) -> bool {
        !L::IS_SMALL && !self.is_listed.is_empty()
    }

    #[inline(always)]
    pub(crate) fn blocks<L: Layout>(&self, layout: L) -> impl Iterator<Item = usize> {
        let count = if L::IS_SMALL { layout.blocks() } else { self.blocks.len() };
        (0..count).map(|index| if L::IS_SMALL { index } else { self.blocks[index] as usize })
    }

    #[inline(always)]
    pub(crate) fn copy<L: Layout>(&self, target: &mut L::Values, source: &L::Values) {
        let (target, source) = (target.as_mut(), source.as_ref());
        if L::IS_SMALL || 2 * self.blocks.len() > source.len() {
            target.copy_from_slice(source);
        } else {
            self.blocks.iter().for_each(|&block| target[block as usize] = source[block as usize]);
        }
    }

    /// Notes that a child got a value that may be none of its parents'.
    #[inline(always)]
    pub(crate) fn add<L: Layout>(&mut self, variable: usize) {
        if self.is_followed::<L>() && !std::mem::replace(&mut self.is_listed[variable / 16], true) {
            let block = (variable / 16) as u32;
            self.blocks.insert(self.blocks.partition_point(|&other| other < block), block);
        }
    }

    /// Tells the run where a new best may differ from the last.
    #[inline(always)]
    pub(crate) fn mark_all_dirty(&self, run: &mut Run<'_>) {
        self.blocks.iter().for_each(|&block| run.mark_dirty(16 * block as usize));
    }

    /// Whether to [`Self::thin`] after this generation: seldom enough to cost less than the copies.
    #[inline(always)]
    pub(crate) fn is_due(&mut self, population: usize) -> bool {
        self.countdown = self.countdown.checked_sub(1).unwrap_or(population / 4);
        self.countdown == 0
    }

    /// Drops the blocks on which the `members` agree, after copying them to the `spares`.
    #[inline(always)]
    pub(crate) fn thin<'m>(
        &mut self,
        members: impl Iterator<Item = &'m [Values16]> + Clone,
        mut spares: [&mut [Values16]; 2],
        run: &mut Run<'_>,
    ) {
        let first = members.clone().next().expect("the population is not empty");
        self.blocks.retain(
            #[inline(always)]
            |&block| {
                let block = block as usize;
                self.is_listed[block] = members.clone().skip(1).any(|member| member[block] != first[block]);
                if !self.is_listed[block] {
                    spares.iter_mut().for_each(|spare| spare[block] = first[block]);
                    run.mark_dirty(16 * block);
                }
                self.is_listed[block]
            },
        );
    }
}
