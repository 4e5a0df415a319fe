//! Searches with costs on the engine. A board keeps what each literal would cost beside the present values, so a delta is
//! two reads, and a move is a vector subtract and add for each neighbour.

mod board;
mod entry;
mod offspring;
mod rows;
mod table;
mod tabu;

pub(crate) use rows::CostRows;

use crate::search::costs::{Board, CostNetwork};
use crate::simd::{Backend, Kernel, KernelTask, with_kernel};
use board::LiteralCosts;
use rows::Width;

/// It must be [loaded](Board::load) before any other use.
pub(crate) fn board<'a>(backend: Backend, network: &'a CostNetwork, rows: &'a CostRows) -> Box<dyn Board + 'a> {
    with_kernel(backend, NewBoard(network, rows))
}

struct NewBoard<'a>(&'a CostNetwork, &'a CostRows);

impl<'a> KernelTask for NewBoard<'a> {
    type Output = Box<dyn Board + 'a>;

    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let Self(network, rows) = self;
        match rows.width {
            Width::TwoValues => Box::new(LiteralCosts::<K, i32, 2>::new(kernel, network, rows)),
            Width::Bits16 => Box::new(LiteralCosts::<K, i16, 16>::new(kernel, network, rows)),
            Width::Bits32 => Box::new(LiteralCosts::<K, i32, 8>::new(kernel, network, rows)),
            Width::Bits64 => Box::new(LiteralCosts::<K, i64, 4>::new(kernel, network, rows)),
        }
    }
}
