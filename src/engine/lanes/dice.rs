//! The random protocol of `random.rs` for every lane at once.
//!
//! A roll is the XOR of the halves of a 128-bit product, which no vector instruction gives. But a draw below a
//! small bound depends almost always on the roll's top 16 bits alone, and those take two multiplications. Each
//! step knows when the bits that it left out could matter, and then asks the scalar [`Dice`] for those lanes.
//! So the draws are exact.
//!
//! A roll is named by a *counter*: dice with the key 0, moved on as each lane's own dice would be.

use super::vectors::{Lanewise, Wide, element, set_element};
use crate::bits::Bits;
use crate::random::{Chance, Dice, Random};
use crate::simd::LaneKernel;

/// A quad for each lane pair. Lane pair `s` is quad `s / 4` of vector `s % 4`, so that each quad lies over its own lane pair.
type Quads<K> = [<K as LaneKernel>::Vector; 4];

/// The xoshiro256++ generator of each lane pair.
pub(super) struct Streams<K: LaneKernel>([[K::Vector; 4]; 4]);

impl<K: LaneKernel> Streams<K> {
    pub(super) fn new(kernel: K) -> Self {
        Self([[kernel.quads(1); 4]; 4])
    }

    pub(super) fn set(&mut self, lane_pair: usize, random: &Random) {
        for (vector, word) in self.0[lane_pair % 4].iter_mut().zip(random.state()) {
            set_element(vector, lane_pair / 4, word);
        }
    }

    pub(super) fn get(&self, lane_pair: usize) -> Random {
        Random::from_state(self.0[lane_pair % 4].each_ref().map(|vector| element(vector, lane_pair / 4)))
    }

    #[inline(always)]
    pub(super) fn draw(&mut self, kernel: K, dice: &mut LaneDice<K>) {
        for (group, state) in self.0.iter_mut().enumerate() {
            let [mut a, mut b, mut c, mut d] = *state;
            for keys in &mut dice.keys {
                keys[group] = kernel.add_quads(rotated(kernel, kernel.add_quads(a, d), 23), a);
                let shifted = kernel.quads_left(b, 17);
                (c, d) = (kernel.xor(c, a), kernel.xor(d, b));
                (b, a) = (kernel.xor(b, c), kernel.xor(a, d));
                (c, d) = (kernel.xor(c, shifted), rotated(kernel, d, 45));
            }
            *state = [a, b, c, d];
        }
    }
}

#[inline(always)]
fn rotated<K: LaneKernel>(kernel: K, quads: K::Vector, bits: u32) -> K::Vector {
    kernel.or(kernel.quads_left(quads, bits), kernel.quads_right(quads, 64 - bits))
}

/// The dice of each child.
#[derive(Clone, Copy)]
pub(super) struct LaneDice<K: LaneKernel> {
    kernel: K,
    keys: [Quads<K>; 2],
}

impl<K: LaneKernel> LaneDice<K> {
    pub(super) fn new(kernel: K) -> Self {
        Self { kernel, keys: [[kernel.zero(); 4]; 2] }
    }

    /// One lane's dice at a counter.
    #[inline(always)]
    pub(super) fn of_lane(&self, lane: usize, counter: Dice) -> Dice {
        let (lane_pair, child) = (lane / 2, lane % 2);
        Dice::from_key(element::<u64>(&self.keys[child][lane_pair % 4], lane_pair / 4).wrapping_add(counter.key()))
    }

    /// The first child's dice in both lanes of a pair, but `rolls` further on in the second.
    #[inline(always)]
    pub(super) fn of_first_child(&self, rolls: u64) -> Self {
        let (kernel, mut keys) = (self.kernel, [self.keys[0]; 2]);
        for key in &mut keys[1] {
            *key = kernel.add_quads(*key, kernel.quads(rolls.wrapping_mul(Dice::STEP)));
        }
        Self { kernel, keys }
    }

    /// Moves the dice back by one roll in the lane pairs of `mask`.
    #[inline(always)]
    pub(super) fn step_back(&mut self, mask: K::Mask) {
        let kernel = self.kernel;
        let flags = kernel.only(mask, kernel.bytes(1));
        for group in 0..4 {
            let flag = kernel.and(kernel.quads_right(flags, 16 * group as u32), kernel.quads(1));
            let step = kernel.multiply_quads(flag, kernel.quads(Dice::STEP.wrapping_neg()));
            for keys in &mut self.keys {
                keys[group] = kernel.add_quads(keys[group], step);
            }
        }
    }

    /// The two factors of a roll, and then their upper words.
    #[inline(always)]
    fn factors(&self, key: K::Vector, counter: Dice) -> [K::Vector; 4] {
        let kernel = self.kernel;
        let left = kernel.add_quads(key, kernel.quads(counter.after(1).key()));
        let right = kernel.xor(left, kernel.quads(Dice::FLIP));
        [left, right, kernel.quads_right(left, 32), kernel.quads_right(right, 32)]
    }

    /// The top 16 bits of each roll.
    ///
    /// The product of the factors' upper words falls short of the upper half of the whole product by less than
    /// 2^33. So their top 16 bits agree, unless the next 16 are within 2 of a carry.
    #[inline(always)]
    pub(super) fn top_bits(&self, counter: Dice) -> Wide<K> {
        let kernel = self.kernel;
        let (mut top, mut nearest_carry) = ([kernel.zero(); 2], kernel.zero());
        for (top, keys) in top.iter_mut().zip(&self.keys) {
            let mut folded = *keys;
            for quads in &mut folded {
                let [left, right, upper_left, upper_right] = self.factors(*quads, counter);
                let low = kernel.and(kernel.multiply_quads(left, right), kernel.quads(0xffff << 48));
                *quads = kernel.xor(kernel.multiply_lower_words(upper_left, upper_right), low);
            }
            let (even, odd) = (kernel.upper_words(folded[0], folded[2]), kernel.upper_words(folded[1], folded[3]));
            *top = kernel.select_bits(kernel.words(0xffff), kernel.words_right(even, 16), odd);
            nearest_carry = kernel.max_halves(nearest_carry, kernel.max_halves(even, odd));
        }
        let may_carry = kernel.halves_at_most(kernel.halves(0xfffe), kernel.and(nearest_carry, kernel.words(0xffff)));
        if kernel.half_mask_bits(may_carry) != 0 { self.exact_top_bits(counter) } else { top }
    }

    #[cold]
    #[inline(never)]
    fn exact_top_bits(&self, counter: Dice) -> Wide<K> {
        let mut top = self.keys.map(|keys| keys[0]);
        for lane in 0..2 * K::LANE_PAIRS {
            set_element(&mut top[lane % 2], lane / 2, (self.of_lane(lane, counter).roll().bits() >> 48) as u16);
        }
        top
    }

    /// The low 32 bits of each roll, by long multiplication. Word `w` of vector `v` is that of lane `4 w + v`.
    #[inline(always)]
    pub(super) fn low_words(&self, counter: Dice) -> [K::Vector; 4] {
        let kernel = self.kernel;
        let (mut words, lower_word) = ([kernel.zero(); 4], kernel.quads(u32::MAX.into()));
        for (child, keys) in self.keys.iter().enumerate() {
            let mut folded = *keys;
            for quads in &mut folded {
                let [left, right, upper_left, upper_right] = self.factors(*quads, counter);
                let low = kernel.multiply_lower_words(left, right);
                let first =
                    kernel.add_quads(kernel.multiply_lower_words(upper_left, right), kernel.quads_right(low, 32));
                let second =
                    kernel.add_quads(kernel.multiply_lower_words(left, upper_right), kernel.and(first, lower_word));
                // Only the carries' lower words are wanted, so their sum may overflow.
                let carries = kernel.add_words(first, second);
                let high = kernel.multiply_lower_words(upper_left, upper_right);
                *quads = kernel.xor(kernel.add_words(high, kernel.quads_right(carries, 32)), low);
            }
            for parity in 0..2 {
                let upper = kernel.quads_left(folded[parity + 2], 32);
                words[2 * parity + child] = kernel.select_bits(lower_word, folded[parity], upper);
            }
        }
        words
    }

    #[inline(always)]
    pub(super) fn roll(&self, counter: Dice) -> LaneRoll<'_, K> {
        LaneRoll { dice: self, counter, rest: self.top_bits(counter), slack: [self.kernel.halves(1); 2] }
    }

    /// A draw from one roll in the lanes of `mask`, and anything below its bound in the others. A few lanes are
    /// drawn sooner one by one.
    #[inline(always)]
    pub(super) fn below_where(&self, mask: K::Mask, counter: Dice, bounds: K::Vector) -> K::Vector {
        let (kernel, lanes) = (self.kernel, self.kernel.mask_bits(mask));
        if lanes.count_ones() as usize > K::LANE_PAIRS / 4 {
            return self.roll(counter).below(bounds);
        }
        let mut draws = kernel.zero();
        for lane in Bits(lanes) {
            let draw = self
                .of_lane(lane % (2 * K::LANE_PAIRS), counter)
                .below(element::<u8>(&bounds, lane % (2 * K::LANE_PAIRS)).into());
            let is_lane = kernel.equal(kernel.lane_numbers(), kernel.bytes(lane as u8));
            draws = kernel.select(is_lane, kernel.bytes(draw as u8), draws);
        }
        draws
    }

    /// [`Dice::happens`].
    #[inline(always)]
    pub(super) fn happens(&self, counter: Dice, chance: Chance) -> K::Mask {
        let kernel = self.kernel;
        let Some(first_miss) = chance.first_miss() else { return kernel.equal(kernel.zero(), kernel.zero()) };
        let (top, edge) = (self.top_bits(counter), [kernel.halves((first_miss >> 48) as u16); 2]);
        let may_happen = kernel.wide_at_most(top, edge);
        let doubtful = kernel.mask_bits(kernel.both(may_happen, kernel.wide_at_most(edge, top)));
        if doubtful == 0 {
            return may_happen;
        }
        let flags = kernel.only(may_happen, kernel.bytes(1));
        kernel.nonzero(corrected(flags, doubtful, &|lane| self.of_lane(lane, counter).happens(chance).into()))
    }
}

/// Bit `i` for lane `i`, of a mask for each child.
#[inline(always)]
pub(super) fn doubtful_lanes<K: LaneKernel>(kernel: K, masks: [K::HalfMask; 2]) -> u64 {
    let (first, second) = (kernel.half_mask_bits(masks[0]), kernel.half_mask_bits(masks[1]));
    if first | second == 0 { 0 } else { interleaved(first, second) }
}

#[cold]
fn interleaved(even: u64, odd: u64) -> u64 {
    Bits(even).map(|lane_pair| 1 << (2 * lane_pair)).chain(Bits(odd).map(|lane_pair| 2 << (2 * lane_pair))).sum()
}

/// Replaces the bytes of `lanes` by what scalar code makes of them.
#[cold]
#[inline(never)]
pub(super) fn corrected<V: bytemuck::Pod>(mut bytes: V, lanes: u64, exact: &dyn Fn(usize) -> u8) -> V {
    Bits(lanes).for_each(|lane| set_element(&mut bytes, lane, exact(lane)));
    bytes
}

/// A [`Roll`](crate::random::Roll) in each lane, good for two draws.
pub(super) struct LaneRoll<'a, K: LaneKernel> {
    dice: &'a LaneDice<K>,
    counter: Dice,
    /// The top 16 bits of what is left of the roll, but for an error below `slack`.
    rest: Wide<K>,
    /// The product of the bounds so far.
    slack: Wide<K>,
}

impl<K: LaneKernel> LaneRoll<'_, K> {
    /// The draw is in doubt where adding the error to what is left would carry into it.
    #[inline(always)]
    pub(super) fn below(&mut self, bounds: K::Vector) -> K::Vector {
        let (dice, counter, earlier, kernel) = (self.dice, self.counter, self.slack, self.dice.kernel);
        let (wide_bounds, mut draws) = (kernel.widen(bounds), self.rest);
        for child in 0..2 {
            draws[child] = kernel.multiply_halves_high(self.rest[child], wide_bounds[child]);
            self.rest[child] = kernel.multiply_halves(self.rest[child], wide_bounds[child]);
            self.slack[child] = kernel.multiply_halves(self.slack[child], wide_bounds[child]);
        }
        let room = [kernel.not_and(self.rest[0], kernel.bytes(255)), kernel.not_and(self.rest[1], kernel.bytes(255))];
        let may_carry = [kernel.halves_at_most(room[0], self.slack[0]), kernel.halves_at_most(room[1], self.slack[1])];
        match doubtful_lanes(kernel, may_carry) {
            0 => kernel.narrow(draws),
            lanes => corrected(kernel.narrow(draws), lanes, &move |lane| {
                let mut roll = dice.of_lane(lane, counter).roll();
                roll.below(element::<u16>(&earlier[lane % 2], lane / 2).into());
                roll.below(element::<u8>(&bounds, lane).into()) as u8
            }),
        }
    }

    /// The position of a random set bit, in bytes that hold eight positions each.
    #[inline(always)]
    pub(super) fn among(&mut self, planes: &[K::Vector]) -> K::Vector {
        let kernel = self.dice.kernel;
        let mut total = kernel.zero();
        for &plane in planes {
            total = kernel.add_bytes(total, kernel.count_bits(plane));
        }
        let (mut rank, mut bits, mut first) = (self.below(total), planes[0], kernel.zero());
        for &next in &planes[1..] {
            let count = kernel.count_bits(bits);
            let is_further = kernel.at_most(count, rank);
            rank = kernel.reduce_bytes(rank, kernel.only(is_further, count));
            (bits, first) =
                (kernel.select(is_further, next, bits), kernel.add_where(is_further, first, kernel.bytes(8)));
        }
        kernel.add_bytes(first, kernel.nth_bit(bits, rank))
    }
}
