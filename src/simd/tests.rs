//! Every kernel that this CPU has, against lane-by-lane definitions.

use std::array::from_fn;

use super::*;
use crate::bits::{Bits, low_bits};
use crate::random::{Dice, Random};

fn mask(lanes: usize, is_set: impl Fn(usize) -> bool) -> u64 {
    (0..lanes).map(|lane| u64::from(is_set(lane)) << lane).sum()
}

fn has(bits: impl Into<u64>, lane: usize) -> bool {
    bits.into() >> lane & 1 != 0
}

fn check_bytes<const W: usize>(kernel: impl Kernel, dice: &mut Dice) {
    // A narrow range makes ties; its place makes wrap-around and high bits.
    let (base, bits) = (dice.below(253) as u8, dice.roll().bits());
    let counts: [u8; W] = from_fn(|_| base + dice.below(4) as u8);
    assert_eq!(kernel.add_bits(counts, bits), from_fn(|lane| counts[lane].wrapping_add(has(bits, lane).into())));
    assert_eq!(kernel.subtract_bits(counts, bits), from_fn(|lane| counts[lane].wrapping_sub(has(bits, lane).into())));
    let seen: [u8; W] = from_fn(|lane| if has(bits, lane) { u8::MAX } else { counts[lane] });
    let least = seen.into_iter().min().unwrap();
    assert_eq!(kernel.least_count(counts, bits), (least, mask(W, |lane| seen[lane] == least)));
}

fn check_halves<const W: usize>(kernel: impl Kernel, dice: &mut Dice) {
    let (base, bits, more) = (dice.below(65_533) as u16, dice.roll().bits(), dice.roll().bits());
    let counts: [u16; W] = from_fn(|_| base + dice.below(4) as u16);
    let stepped =
        from_fn(|lane| counts[lane].wrapping_sub(has(bits, lane).into()).wrapping_add(has(more, lane).into()));
    assert_eq!(kernel.step_halves(counts, bits, more), stepped);
    let seen: [u16; W] = from_fn(|lane| if has(bits, lane) { u16::MAX } else { counts[lane] });
    let least = seen.into_iter().min().unwrap();
    assert_eq!(kernel.least_half(counts, bits), (least, mask(W, |lane| seen[lane] == least)));
}

fn check_lines(kernel: impl Kernel, dice: &mut Dice) {
    let left: Line = from_fn(|_| dice.below(256) as u8);
    let right = left.map(|own| if dice.below(4) == 0 { own } else { dice.below(256) as u8 });
    let each = |combine: fn(u8, u8) -> u8| -> Line { from_fn(|lane| combine(left[lane], right[lane])) };
    assert_eq!([kernel.and(left, right), kernel.or(left, right)], [each(|a, b| a & b), each(|a, b| a | b)]);
    assert_eq!([kernel.xor(left, right), kernel.minus(left, right)], [each(|a, b| a ^ b), each(u8::wrapping_sub)]);
    assert_eq!(kernel.lesser(left, right), each(u8::min));
    assert_eq!(kernel.equal(left, right), each(|a, b| 255 * u8::from(a == b)));
    assert_eq!(kernel.exceeds(left, right), each(|a, b| 255 * u8::from(a as i8 > b as i8)));
    let ([values, others], bits): ([Values16; 2], _) = (bytemuck::cast(left), dice.roll().bits() as u16);
    let blended = from_fn(|lane| if has(bits, lane) { others[lane] } else { values[lane] });
    assert_eq!(kernel.blend_values(values, bits, others), blended);
    assert_eq!(kernel.signs(left), mask(64, |lane| left[lane] >= 128));
}

fn check_sets<S: Set>(kernel: impl Kernel, dice: &mut Dice) {
    let mut set = || (0..dice.below(7)).fold(u64::MAX, |bits, _| bits & dice.roll().bits());
    let [before, kept]: [[S; 32]; 2] = from_fn(|_| from_fn(|_| S::of(set())));
    let after: [S; 32] = from_fn(|lane| S::of(before[lane].into() & kept[lane].into()));
    let limits: [S; 32] = from_fn(|_| S::of(dice.below(S::BITS + 1) as u64 >> dice.below(4)));
    let [before_line, after, limits] =
        [before, after, limits].map(|sets| bytemuck::pod_read_unaligned(&bytemuck::cast_slice(&sets)[..64]));
    assert_eq!(
        kernel.shrunk::<S>(before_line, after, limits),
        sets::shrunk_one_by_one::<S>(before_line, after, limits)
    );
    let (sets, table) = (from_fn(|lane| S::of(before[lane].into().max(1))), from_fn(|size| 3 * size as u8));
    assert_eq!(kernel.by_size(&sets, &table), sets::by_size_one_by_one(&sets, &table));
}

fn check_literal_rows(kernel: impl Kernel, dice: &mut Dice) {
    let (stride, count) = (1 + dice.below(8), dice.below(65));
    let literal_row: Vec<u8> = (0..count * stride + ROW_PADDING).map(|_| dice.below(256) as u8).collect();
    let values: Vec<Values16> =
        (0..4 + 2 * dice.below(9)).map(|_| from_fn(|_| dice.below(8 * stride) as Value)).collect();
    let neighbours: Vec<u32> = (0..count).map(|_| dice.below(16 * values.len()) as u32).collect();
    let conflicting = mask(count, |index| {
        let value = usize::from(values.as_flattened()[neighbours[index] as usize]);
        has(literal_row[index * stride + value / 8], value % 8)
    });
    assert_eq!(kernel.conflicting_neighbours([&literal_row], stride, &neighbours, &values), [conflicting]);
    let flipped: Vec<u8> = literal_row.iter().map(|byte| !byte).collect();
    assert_eq!(
        kernel.conflicting_neighbours([&flipped, &literal_row], stride, &neighbours, &values),
        [conflicting ^ low_bits(count), conflicting]
    );
}

fn check_rows<const W: usize>(kernel: impl Kernel, dice: &mut Dice) {
    let (values, among): (Values16, _) = (from_fn(|_| dice.below(W) as Value), dice.roll().bits() as u16);
    let (row, counts): ([u64; 8], [[u8; 64]; 8]) =
        (from_fn(|_| dice.roll().bits()), from_fn(|_| from_fn(|_| dice.below(256) as u8)));
    let cell = |lane: usize| lane * W + usize::from(values[lane]);
    let conflicting = mask(16, |lane| has(among, lane) && has(row[cell(lane) / 64], cell(lane) % 64));
    assert_eq!(u64::from(kernel.conflicting::<W>(&row, &values, among)), conflicting);
    let words = kernel.conflicting_words::<W>(&row, &values, u16::MAX);
    assert_eq!(words, from_fn(|lane| u32::MAX * u32::from(has(row[cell(lane) / 64], cell(lane) % 64))));
    assert_eq!(kernel.own_counts::<W>(&counts, &values), from_fn(|lane| u32::from(counts.as_flattened()[cell(lane)])));
}

fn check_words(kernel: impl Kernel, dice: &mut Dice) {
    let (words, bits, lane): (Words, _, _) =
        (from_fn(|_| dice.roll().bits() as u32), dice.roll().bits() as u16 | 1, dice.below(16));
    let word = words[lane];
    assert_eq!(kernel.sum_words(words), words.into_iter().map(u64::from).sum::<u64>());
    assert_eq!(
        kernel.add_weight(words, bits, word),
        from_fn(|at| words[at].wrapping_add(word * u32::from(has(bits, at))))
    );
    assert_eq!(u64::from(kernel.at_most(words, word)), mask(16, |at| words[at] <= word));
    assert_eq!(Some(kernel.least_word(words, bits)), Bits(bits.into()).map(|at| words[at]).min());
    assert_eq!(kernel.least_word(words, 0), u32::MAX);
    assert_eq!(Some(kernel.greatest_below(&[words], 0)), words.into_iter().max());
    assert_eq!(
        kernel.greatest_below(&[words, [0; 16]], word),
        words.into_iter().filter(|&key| key < word).max().unwrap_or(0)
    );
    let (others, mut kept): (Words, _) = (from_fn(|_| dice.roll().bits() as u32), [0; 16]);
    let lanewise = |combine: fn(u32, u32) -> u32| -> Words {
        from_fn(|at| if has(bits, at) { combine(words[at], others[at]) } else { words[at] })
    };
    assert_eq!(kernel.add_words(words, bits, others), lanewise(u32::wrapping_add));
    assert_eq!(kernel.subtract_words(words, bits, others), lanewise(u32::wrapping_sub));
    assert_eq!(kernel.lower_words(words, bits, others), lanewise(u32::min));
    let halved = others.map(|key| key / 2);
    let counted = from_fn(|at| words[at].wrapping_add((halved[at] < halved[lane]).into()));
    assert_eq!(kernel.count_below(words, halved, halved[lane]), counted);
    kernel.compress(words, bits, &mut kept);
    assert!(Bits(bits.into()).zip(kept).all(|(at, entry)| entry == words[at]));
    let mut sorted = words;
    sorted.sort_unstable();
    let mut inserted = sorted.to_vec();
    inserted.insert(lane, 7);
    assert_eq!(kernel.insert_word(sorted, sorted[lane], 7), inserted[..16]);
    let mut listed = [0; 16];
    kernel.list_lanes(bits, 100, &mut listed);
    assert!(Bits(bits.into()).zip(listed).all(|(at, entry)| entry == 100 + at as u32));

    let (left, right): (Values16, Values16) =
        (from_fn(|_| 256 * dice.below(2) as Value), from_fn(|_| dice.below(2) as Value));
    assert_eq!(u64::from(kernel.differences(left, right)), mask(16, |at| left[at] != right[at]));
    assert_eq!(kernel.with_value(left, lane, 40_000), from_fn(|at| if at == lane { 40_000 } else { left[at] }));
    let set = dice.roll().bits();
    assert!(Bits(set).enumerate().all(|(rank, position)| kernel.nth_bit(set, rank) == position));
    #[cfg(target_arch = "x86_64")]
    for set in [set, set >> 32, set >> 48] {
        assert!(Bits(set).enumerate().all(|(rank, position)| super::avx2::nth_bit_by_table(set, rank) == position));
    }
}

struct CheckAll;

impl KernelTask for CheckAll {
    type Output = ();

    fn run<K: Kernel>(self, kernel: K) {
        let dice = &mut Random::new(1).dice();
        for _ in 0..2000 {
            check_bytes::<16>(kernel, dice);
            check_bytes::<32>(kernel, dice);
            check_bytes::<64>(kernel, dice);
            check_rows::<16>(kernel, dice);
            check_rows::<32>(kernel, dice);
            check_halves::<16>(kernel, dice);
            check_halves::<32>(kernel, dice);
            check_literal_rows(kernel, dice);
            check_lines(kernel, dice);
            check_sets::<u16>(kernel, dice);
            check_sets::<u32>(kernel, dice);
            check_sets::<u64>(kernel, dice);
            check_words(kernel, dice);
        }
    }
}

#[test]
fn kernels_match_their_definitions() {
    Backend::testable_engines().into_iter().for_each(|backend| with_kernel(backend, CheckAll));
}

impl Backend {
    /// The engine back ends of this CPU. Each that it lacks is reported past the harness's capture.
    pub(crate) fn testable_engines() -> Vec<Self> {
        use std::io::Write;
        let (available, lacking): (Vec<_>, Vec<_>) =
            Self::ENGINES.into_iter().partition(|backend| backend.is_available());
        // Nobody expects those of another architecture.
        for backend in lacking.into_iter().filter(|&backend| (backend == Self::Neon) == cfg!(target_arch = "aarch64")) {
            writeln!(std::io::stderr(), "note: {backend} is NOT tested, because this CPU lacks it").unwrap();
        }
        available
    }
}
