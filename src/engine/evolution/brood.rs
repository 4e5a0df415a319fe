//! What the one-run loop needs of lanes, to breed many children of one generation side by side.

use wide::{u8x16, u16x16};

use crate::random::Dice;
use crate::run::OperatorClock;
use crate::simd::Values16;

/// The evaluations of an attempt before it builds the tables of lanes, which a short one would not pay for.
pub(super) const HEAD_START: u64 = 256;

/// A parent or a child. A parent needs only its values and its fitness.
#[derive(Clone, Copy, Default)]
pub(crate) struct Record {
    pub(crate) values: [[u8; 16]; 2],
    pub(crate) fitness: u16,
    pub(crate) violations: u16,
    pub(crate) checks: u16,
}

impl Record {
    #[inline(always)]
    pub(super) fn set(&mut self, values: &[Values16], fitness: u64) {
        for (own, block) in self.values.iter_mut().zip(values) {
            let [low, high] = bytemuck::must_cast(*block);
            *own = u8x16::narrow_i16x8(low, high).to_array();
        }
        self.fitness = fitness as u16;
    }

    #[inline(always)]
    pub(super) fn get(&self, values: &mut [Values16]) {
        for (own, block) in self.values.iter().zip(values) {
            *block = u16x16::from(u8x16::from(*own)).to_array();
        }
    }
}

pub(crate) trait Brood {
    /// The most children at a time.
    fn width(&self) -> usize;

    /// To be filled with the first parent of each lane, then the second of each, and so on.
    fn parents(&mut self) -> &mut [Record];

    /// Makes and scores a child for each of the dice.
    fn breed(&mut self, dice: &[Dice], clock: Option<&OperatorClock>) -> &[Record];
}

pub(crate) type OpenBrood<'a> = Box<dyn FnOnce() -> Option<Box<dyn Brood>> + 'a>;
