//! The lanes' draws and bit tricks against scalar code. `measure/lane_tests.rs` compares whole runs.

use super::dice::{LaneDice, Streams};
use super::operators::START;
use super::ranking::Ranking;
use super::vectors::{Lanewise, element, set_element};
use crate::bits::Bits;
use crate::random::{Chance, Dice, Random};
use crate::search::recipe::Selection;
use crate::search::wheel::Wheel;
use crate::simd::{Backend, Banks, LaneKernel, LaneTask, vectorized, with_lane_kernel};

fn bytes_from<K: LaneKernel>(kernel: K, mut byte: impl FnMut(usize) -> usize) -> K::Vector {
    let mut vector = kernel.zero();
    (0..2 * K::LANE_PAIRS).for_each(|lane| set_element(&mut vector, lane, byte(lane) as u8));
    vector
}

/// So many draws that every kind of doubt arises, and that a shortcut without its correction would give wrong ones.
struct Draws;

impl LaneTask for Draws {
    type Output = ();

    fn run<K: LaneKernel>(self, kernel: K) {
        let (mut streams, mut dice, mut own) = (Streams::new(kernel), LaneDice::new(kernel), Random::new(99).dice());
        let mut randoms: Vec<_> = (0..K::LANE_PAIRS as u64).map(Random::new).collect();
        randoms.iter().enumerate().for_each(|(lane_pair, random)| streams.set(lane_pair, random));
        let (ranking, wheel) =
            (Ranking::new(kernel, 100, Selection::Ranking(2_000_000)), Wheel::of_ranks(100, 2_000_000));
        for round in 0..200_000 / K::LANE_PAIRS as u64 {
            let (counter, chance) = (START.after(round), Chance::new(own.below(1000) as f64 / 999.0));
            let bounds = [(); 2].map(|()| bytes_from(kernel, |_| own.below(256)));
            let ((top, may_carry), low, draws, happens, ranks) = vectorized!(kernel.context(), {
                streams.draw::<2>(kernel, &mut dice);
                let (mut roll, happens) = (dice.roll(counter), kernel.mask_bits(dice.happens(counter, chance)));
                let draws = [roll.below(bounds[0]), roll.below(bounds[1])];
                (
                    dice.top_bits(counter),
                    dice.low_words(counter),
                    draws,
                    happens,
                    ranking.select(kernel, &dice, counter),
                )
            });
            for lane in 0..2 * K::LANE_PAIRS {
                let scalar: Dice = randoms[lane / 2].dice().after(round);
                let mut roll = { scalar }.roll();
                assert!(
                    element::<u16>(&top[lane % 2], lane / 2) == (roll.bits() >> 48) as u16
                        || kernel.has_bits(may_carry)
                );
                assert_eq!(element::<u32>(&low[lane % 4], lane / 4), roll.bits() as u32);
                for (draws, bounds) in draws.iter().zip(&bounds) {
                    assert_eq!(usize::from(element::<u8>(draws, lane)), roll.below(element::<u8>(bounds, lane).into()));
                }
                assert_eq!(happens >> lane & 1 == 1, { scalar }.happens(chance));
                assert_eq!(usize::from(element::<u8>(&ranks, lane)), wheel.spin(&mut { scalar }));
            }
        }
        assert!(randoms.iter().enumerate().all(|(lane_pair, random)| streams.get(lane_pair).state() == random.state()));
    }
}

#[test]
fn draws_equal_the_scalar_ones() {
    Backend::testable_engines().into_iter().for_each(|backend| _ = with_lane_kernel(backend, Banks::One, Draws));
}

struct SetBits;

impl LaneTask for SetBits {
    type Output = ();

    fn run<K: LaneKernel>(self, kernel: K) {
        for byte in 0..=255 {
            let positions = kernel.nth_bit(kernel.bytes(byte), kernel.lane_numbers());
            assert!(
                Bits(byte.into()).enumerate().all(|(rank, bit)| usize::from(element::<u8>(&positions, rank)) == bit)
            );
            assert_eq!(u32::from(element::<u8>(&kernel.count_bits(kernel.bytes(byte)), 1)), byte.count_ones());
        }
    }
}

#[test]
fn every_set_bit_of_every_byte_is_found() {
    Backend::testable_engines().into_iter().for_each(|backend| _ = with_lane_kernel(backend, Banks::One, SetBits));
}
