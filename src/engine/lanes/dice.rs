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

/// A quad for each lane pair.
type Quads<K> = [<K as LaneKernel>::Vector; 4];

/// The vector and the quad of a lane pair. The lower words of vectors 0 and 2 are then those of the even lane pairs in
/// order, and vectors 1 and 3 give the odd ones.
#[inline(always)]
const fn place(lane_pair: usize) -> (usize, usize) {
    (lane_pair % 2 + lane_pair / 4 % 2 * 2, lane_pair / 8 * 2 + lane_pair / 2 % 2)
}

/// The xoshiro256++ generator of each lane pair.
pub(super) struct Streams<K: LaneKernel>([[K::Vector; 4]; 4]);

impl<K: LaneKernel> Streams<K> {
    pub(super) fn new(kernel: K) -> Self {
        Self([[kernel.quads(1); 4]; 4])
    }

    pub(super) fn set(&mut self, lane_pair: usize, random: &Random) {
        let (group, quad) = place(lane_pair);
        for (vector, word) in self.0[group].iter_mut().zip(random.state()) {
            set_element(vector, quad, word);
        }
    }

    pub(super) fn get(&self, lane_pair: usize) -> Random {
        let (group, quad) = place(lane_pair);
        Random::from_state(self.0[group].each_ref().map(|vector| element(vector, quad)))
    }

    /// The dice of one child or of two.
    #[inline(always)]
    pub(super) fn draw<const N: usize>(&mut self, kernel: K, dice: &mut LaneDice<K>) {
        for (group, state) in self.0.iter_mut().enumerate() {
            let [mut a, mut b, mut c, mut d] = *state;
            for keys in &mut dice.keys[..N] {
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
    /// Each lane's key, counted through all the quads.
    const QUADS: [u8; 64] = {
        let (mut quads, mut lane) = ([0; 64], 0);
        while lane < 2 * K::LANE_PAIRS {
            let (group, quad) = place(lane / 2);
            (quads[lane], lane) = (((lane % 2 * 4 + group) * K::LANE_PAIRS / 4 + quad) as u8, lane + 1);
        }
        quads
    };

    pub(super) fn new(kernel: K) -> Self {
        Self { kernel, keys: [[kernel.zero(); 4]; 2] }
    }

    /// Gives the first lanes these dice.
    #[inline(always)]
    pub(super) fn set(&mut self, dice: &[Dice]) {
        let quads: &mut [u64] = bytemuck::cast_slice_mut(self.keys.as_flattened_mut());
        for (dice, &quad) in dice.iter().zip(&Self::QUADS) {
            quads[usize::from(quad) % quads.len()] = dice.key();
        }
    }

    /// One lane's dice at a counter.
    #[inline(always)]
    pub(super) fn of_lane(&self, lane: usize, counter: Dice) -> Dice {
        let quads: &[u64] = bytemuck::cast_slice(self.keys.as_flattened());
        Dice::from_key(quads[usize::from(Self::QUADS[lane % 64]) % quads.len()].wrapping_add(counter.key()))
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
        let flags = kernel.only(mask, kernel.bytes(u8::MAX));
        for group in 0..4 {
            // The first byte of each quad's lane pair, all over that quad.
            let bytes = std::array::from_fn(|byte| (group % 2 * 2 + group / 2 * 8 + byte / 8 * 4) as u8);
            let flags = kernel.shuffle(flags, kernel.repeated(&bytes));
            let step = kernel.and(flags, kernel.quads(Dice::STEP.wrapping_neg()));
            for keys in &mut self.keys {
                keys[group] = kernel.add_quads(keys[group], step);
            }
        }
    }

    /// The top 16 bits of each roll, and a vector that has bits if some of them may be wrong.
    ///
    /// The product of the factors' upper words falls short of the upper half of the whole product by less than
    /// 2^33. So their top 16 bits agree, unless the next 16 are within 2 of a carry.
    #[inline(always)]
    pub(super) fn top_bits(&self, counter: Dice) -> (Wide<K>, K::Vector) {
        let kernel = self.kernel;
        let (mut top, mut nearest_carry, offset) = ([kernel.zero(); 2], kernel.zero(), self.offset(counter));
        for (top, keys) in top.iter_mut().zip(&self.keys) {
            let mut folded = [kernel.zero(); 2];
            for (parity, folded) in folded.iter_mut().enumerate() {
                let factors = [kernel.add_quads(keys[parity], offset), kernel.add_quads(keys[parity + 2], offset)];
                let [low, high] = kernel.product_tops(factors, Dice::FLIP);
                (*folded, nearest_carry) = (kernel.xor(low, high), kernel.max_halves(nearest_carry, high));
            }
            *top = kernel.select_bits(kernel.words(0xffff), kernel.words_right(folded[0], 16), folded[1]);
        }
        (top, kernel.reduce_halves(nearest_carry, kernel.words(0xffff_fffd)))
    }

    /// What a key lacks of the first factor of a roll.
    #[inline(always)]
    fn offset(&self, counter: Dice) -> K::Vector {
        self.kernel.quads(counter.after(1).key())
    }

    /// The low 32 bits of each roll, by long multiplication. Word `w` of vector `v` is that of lane `4 w + v`.
    #[inline(always)]
    pub(super) fn low_words(&self, counter: Dice) -> [K::Vector; 4] {
        let kernel = self.kernel;
        let (mut words, lower_word) = ([kernel.zero(); 4], kernel.quads(u32::MAX.into()));
        for (child, keys) in self.keys.iter().enumerate() {
            let mut folded = *keys;
            for quads in &mut folded {
                let left = kernel.add_quads(*quads, self.offset(counter));
                let right = kernel.xor(left, kernel.quads(Dice::FLIP));
                let (upper_left, upper_right) = (kernel.quads_right(left, 32), kernel.quads_right(right, 32));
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
                words[2 * parity + child] = kernel.lower_words(folded[parity], folded[parity + 2]);
            }
        }
        words
    }

    #[inline(always)]
    pub(super) fn roll(&self, counter: Dice) -> LaneRoll<'_, K> {
        let (rest, may_carry) = self.top_bits(counter);
        LaneRoll { dice: self, counter, rest, may_carry, slack: [self.kernel.halves(1); 2] }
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
        let ((top, may_carry), edge) = (self.top_bits(counter), [kernel.halves((first_miss >> 48) as u16); 2]);
        let may_happen = kernel.wide_at_most(top, edge);
        let doubts = [kernel.is_on(top[0], edge[0]), kernel.is_on(top[1], edge[1])];
        let flags = kernel.only(may_happen, kernel.bytes(1));
        kernel.nonzero(corrected(kernel, flags, (doubts, may_carry), move |lane| {
            self.of_lane(lane, counter).happens(chance).into()
        }))
    }
}

/// Replaces the bytes of the lanes whose `doubts` are not 0 by what scalar code makes of them, and all bytes if
/// `may_carry` has bits.
#[inline(always)]
pub(super) fn corrected<K: LaneKernel>(
    kernel: K,
    bytes: K::Vector,
    (doubts, may_carry): (Wide<K>, K::Vector),
    exact: impl Fn(usize) -> u8 + Copy,
) -> K::Vector {
    #[cold]
    #[inline(never)]
    fn correct(bytes: &mut [u8], lanes: u64, exact: &dyn Fn(usize) -> u8) {
        Bits(lanes).for_each(|lane| bytes[lane] = exact(lane));
    }
    if !kernel.has_bits(kernel.or(kernel.or(doubts[0], may_carry), doubts[1])) {
        return bytes;
    }
    let is_doubtful = [kernel.min_halves(doubts[0], kernel.halves(1)), kernel.min_halves(doubts[1], kernel.halves(1))];
    let lanes = if kernel.has_bits(may_carry) { kernel.bytes(1) } else { kernel.narrow(is_doubtful) };
    // Only these copies need an address, so the usual path keeps its values in registers.
    let (mut bytes, exact) = (bytes, exact);
    correct(bytemuck::bytes_of_mut(&mut bytes), kernel.mask_bits(kernel.nonzero(lanes)), &exact);
    bytes
}

/// A [`Roll`](crate::random::Roll) in each lane, good for two draws.
pub(super) struct LaneRoll<'a, K: LaneKernel> {
    dice: &'a LaneDice<K>,
    counter: Dice,
    /// The top 16 bits of what is left of the roll, but for an error below `slack`.
    rest: Wide<K>,
    may_carry: K::Vector,
    /// The product of the bounds so far.
    slack: Wide<K>,
}

impl<K: LaneKernel> LaneRoll<'_, K> {
    /// The draw is in doubt where adding the error to what is left would carry into it.
    #[inline(always)]
    pub(super) fn below(&mut self, bounds: K::Vector) -> K::Vector {
        let (dice, counter, earlier, kernel) = (self.dice, self.counter, self.slack, self.dice.kernel);
        let (wide_bounds, mut draws, mut doubts) = (kernel.widen(bounds), self.rest, self.rest);
        for child in 0..2 {
            draws[child] = kernel.multiply_halves_high(self.rest[child], wide_bounds[child]);
            self.rest[child] = kernel.multiply_halves(self.rest[child], wide_bounds[child]);
            self.slack[child] = kernel.multiply_halves(self.slack[child], wide_bounds[child]);
            doubts[child] = kernel.reduce_halves(self.slack[child], kernel.xor(self.rest[child], kernel.bytes(255)));
        }
        corrected(kernel, kernel.narrow(draws), (doubts, self.may_carry), move |lane| {
            let mut roll = dice.of_lane(lane, counter).roll();
            roll.below(element::<u16>(&earlier[lane % 2], lane / 2).into());
            roll.below(element::<u8>(&bounds, lane).into()) as u8
        })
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
