//! Runs a [`Program`] over a table, 64 cells at a time, in the CPU's widest vectors.

use super::Op;
use super::program::{Logic, Program, Source, Step, TermValues};
use crate::bits::{Bits, low_bits};
use crate::csp::Relation;
use crate::error::Result;
use crate::simd::{Backend, Kernel, KernelTask, outlined, with_kernel};

type Block = [i64; 64];

/// The blocks of columns that are worked on at once: few enough to stay in the first cache.
const STRETCH: usize = 8;

/// Decides a cell in which a step may have met a fault. True if it is allowed.
pub(super) type Arbiter<'a> = &'a mut dyn FnMut(usize, usize) -> Result<bool>;

/// What a step gave. Numbers that are the same in every column take one block.
#[derive(Clone, Default)]
struct Register {
    numbers: Vec<Block>,
    truths: [u64; STRETCH],
}

impl Register {
    #[inline(always)]
    fn block(&self, index: usize) -> &Block {
        &self.numbers[index.min(self.numbers.len() - 1)]
    }
}

impl Program {
    /// The memory that filling takes.
    pub(super) fn bytes(&self) -> u128 {
        (self.steps.len() * (size_of::<Register>() + STRETCH * size_of::<Block>())) as u128
    }

    /// In the steps of the expansion limit, each about as long as one operator on one cell in plain code.
    pub(super) fn work(&self, rows: usize, columns: usize) -> u128 {
        let cost = |step: &Step| match step {
            Step::Arithmetic(Op::Div | Op::Mod, ..) => 8,
            Step::Arithmetic(..) | Step::Select(..) | Step::Less(..) | Step::Equal(..) => 2,
            Step::Load(..) | Step::Combine(..) | Step::Not(_) => 1,
        };
        (rows * columns.div_ceil(64)) as u128 * self.steps.iter().map(cost).sum::<u128>()
    }

    pub(super) fn fill(&self, parts: &[TermValues], nogoods: &mut Relation, arbiter: Arbiter<'_>) -> Result<()> {
        with_kernel(Backend::Auto.resolve()?, Filling { steps: &self.steps, parts, nogoods, arbiter })
    }
}

struct Filling<'a, 'b> {
    steps: &'a [Step],
    parts: &'a [TermValues],
    nogoods: &'a mut Relation,
    arbiter: Arbiter<'b>,
}

#[inline(always)]
fn bits(a: &Block, b: &Block, holds: impl Fn(i64, i64) -> bool) -> u64 {
    let mut word = 0;
    for lane in 0..64 {
        word |= u64::from(holds(a[lane], b[lane])) << lane;
    }
    word
}

#[inline(always)]
fn each(out: &mut Block, a: &Block, b: &Block, apply: impl Fn(i64, i64) -> i64) {
    for lane in 0..64 {
        out[lane] = apply(a[lane], b[lane]);
    }
}

/// Exact below [`MAX_DIVIDED`](super::program::MAX_DIVIDED). No vector unit divides integers.
#[inline(always)]
fn quotient(a: i64, b: i64) -> i64 {
    // Around this number a float's last bit is worth one, which converts both ways without a cast.
    const ANCHOR: f64 = (3_u64 << 51) as f64;
    let float = |whole: i64| f64::from_bits(ANCHOR.to_bits().wrapping_add_signed(whole)) - ANCHOR;
    ((float(a) / float(b)).trunc() + ANCHOR).to_bits().wrapping_sub(ANCHOR.to_bits()) as i64
}

/// Sums wrap only in cells that are in doubt anyway.
#[inline(always)]
fn calculate(op: Op, out: &mut Block, a: &Block, b: &Block) {
    match op {
        Op::Add => each(out, a, b, i64::wrapping_add),
        Op::Sub => each(out, a, b, i64::wrapping_sub),
        Op::Mul => each(out, a, b, i64::wrapping_mul),
        Op::Min => each(out, a, b, i64::min),
        Op::Max => each(out, a, b, i64::max),
        Op::Dist => each(out, a, b, |a, b| a.wrapping_sub(b).wrapping_abs()),
        Op::Div => each(out, a, b, quotient),
        Op::Mod => each(out, a, b, |a, b| a.wrapping_sub(quotient(a, b).wrapping_mul(b))),
        _ => unreachable!("the compiler makes no other arithmetic"),
    }
}

impl Filling<'_, '_> {
    /// Readies the registers for the columns from `left`, and returns those columns' faults.
    fn load_columns(&self, registers: &mut [Register], left: usize, blocks: usize) -> [u64; STRETCH] {
        let mut faults = [0; STRETCH];
        for (register, step) in registers.iter_mut().zip(self.steps) {
            match *step {
                Step::Load(Source::Columns(part), offset) => {
                    register.numbers.resize(blocks, [0; 64]);
                    let lanes = register.numbers.as_flattened_mut().iter_mut().zip(&self.parts[part][left..]);
                    for (column, (lane, value)) in lanes.enumerate() {
                        *lane = value.unwrap_or(0).wrapping_add(offset);
                        faults[column / 64] |= u64::from(value.is_none()) << (column % 64);
                    }
                }
                Step::Load(_, offset) => register.numbers.resize(1, [offset; 64]),
                Step::Arithmetic(..) | Step::Select(..) => register.numbers.resize(blocks, [0; 64]),
                _ => {}
            }
        }
        faults
    }

    #[inline(always)]
    fn run_row(&self, registers: &mut [Register], row: usize, blocks: usize, doubts: &mut [u64; STRETCH]) {
        for (index, step) in self.steps.iter().enumerate() {
            let (earlier, [out, ..]) = registers.split_at_mut(index) else { unreachable!("each step has a register") };
            match *step {
                Step::Load(Source::Rows(part), offset) => match self.parts[part][row] {
                    Some(value) => out.numbers[0] = [value.wrapping_add(offset); 64],
                    None => *doubts = [u64::MAX; STRETCH],
                },
                Step::Load(..) => {}
                Step::Arithmetic(op, a, b) => {
                    for (block, out) in out.numbers.iter_mut().enumerate() {
                        let (a, b) = (earlier[a].block(block), earlier[b].block(block));
                        calculate(op, out, a, b);
                        if matches!(op, Op::Div | Op::Mod) {
                            doubts[block] |= bits(a, b, |_, divisor| divisor == 0);
                        }
                    }
                }
                Step::Select(truth, a, b) => {
                    for (block, out) in out.numbers.iter_mut().enumerate() {
                        let (truth, a, b) =
                            (earlier[truth].truths[block], earlier[a].block(block), earlier[b].block(block));
                        for lane in 0..64 {
                            out[lane] = std::hint::select_unpredictable(truth >> lane & 1 != 0, a[lane], b[lane]);
                        }
                    }
                }
                Step::Less(a, b) => {
                    for (block, out) in out.truths[..blocks].iter_mut().enumerate() {
                        *out = bits(earlier[a].block(block), earlier[b].block(block), |a, b| a < b);
                    }
                }
                Step::Equal(a, b) => {
                    for (block, out) in out.truths[..blocks].iter_mut().enumerate() {
                        *out = bits(earlier[a].block(block), earlier[b].block(block), |a, b| a == b);
                    }
                }
                Step::Combine(logic, a, b) => {
                    for ((out, a), b) in out.truths.iter_mut().zip(earlier[a].truths).zip(earlier[b].truths) {
                        *out = match logic {
                            Logic::And => a & b,
                            Logic::Or => a | b,
                            Logic::Xor => a ^ b,
                        };
                    }
                }
                Step::Not(a) => out.truths = earlier[a].truths.map(|word| !word),
            }
        }
    }

    #[inline(always)]
    fn run_all(self) -> Result<()> {
        let (rows, columns) = (self.nogoods.view().rows, self.nogoods.view().columns);
        let mut registers = vec![Register::default(); self.steps.len()];
        for left in (0..columns).step_by(64 * STRETCH) {
            crate::machine::interruption::poll()?;
            let blocks = (columns - left).div_ceil(64).min(STRETCH);
            let faults = self.load_columns(&mut registers, left, blocks);
            for row in 0..rows {
                let mut doubts = faults;
                self.run_row(&mut registers, row, blocks, &mut doubts);
                for (block, &truths) in registers[self.steps.len() - 1].truths[..blocks].iter().enumerate() {
                    let column = left + 64 * block;
                    let present = low_bits(columns - column);
                    let mut allowed = truths & !doubts[block];
                    for lane in Bits(doubts[block] & present) {
                        allowed |= u64::from((self.arbiter)(row, column + lane)?) << lane;
                    }
                    self.nogoods.mark_word(row, column, present & !allowed);
                }
            }
        }
        Ok(())
    }
}

impl KernelTask for Filling<'_, '_> {
    type Output = Result<()>;

    fn run<K: Kernel>(self, kernel: K) -> Result<()> {
        outlined!(kernel, move self.run_all())
    }
}
