//! A network's tables as rows of whole vectors, in both directions, each distinct one once.
//!
//! ```text
//! table of x and y        y = 0  1  2  padding
//!   x = 0                     5  0  1  0           when x goes from 0 to 1, the costs of y's values
//!   x = 1                     0  3  1  0           lose the first row and gain the second
//! ```
//!
//! Where all variables have two values, that difference is the same up to its sign for every move. It is then stored with the
//! arc, as one integer of 64 bits that holds both halves: a borrow between them cancels in the sum.

use hashbrown::HashMap;

use super::entry::Entry;
use crate::csp::Value;
use crate::search::costs::{CostArc, CostNetwork};
use crate::simd::CacheLines;

const VECTOR_BYTES: usize = 32;

/// The narrowest entries in which no literal's cost can overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Width {
    /// 32 bits, and a vector is the two values of a variable.
    TwoValues,
    Bits16,
    Bits32,
    Bits64,
}

impl Width {
    fn of(network: &CostNetwork) -> Self {
        match network.highest {
            highest if highest >= i32::MAX as u64 => Self::Bits64,
            _ if network.sizes().all(|size| size == 2) => Self::TwoValues,
            highest if highest >= i16::MAX as u64 => Self::Bits32,
            _ => Self::Bits16,
        }
    }

    /// The entries and the bytes of a vector.
    fn vector(self) -> [usize; 2] {
        match self {
            Self::TwoValues => [2, 8],
            Self::Bits16 => [16, VECTOR_BYTES],
            Self::Bits32 => [8, VECTOR_BYTES],
            Self::Bits64 => [4, VECTOR_BYTES],
        }
    }
}

/// An arc, counted in vectors.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Where the neighbour's costs start, and their length, which is that of a row.
    pub(super) costs: u32,
    pub(super) length: u32,
    /// Where the table starts.
    pub(super) rows: u32,
}

pub(crate) struct CostRows {
    pub(super) width: Width,
    /// The first vector of each variable's costs, and the end of the last.
    pub(super) starts: Vec<u32>,
    /// The checks of scoring all values of the variables before each.
    pub(super) checks_before: Vec<u64>,
    /// Those of a board on which all values are 0. Padding has the highest entry.
    pub(super) first_costs: CacheLines,
    /// In the order of the network's arcs, as are the two lists that stand for them with [`Width::TwoValues`].
    pub(super) links: Vec<Link>,
    pub(super) rows: CacheLines,
    pub(super) neighbours: Vec<u32>,
    /// What the neighbour's costs gain when the value goes from 0 to 1.
    pub(super) differences: Vec<u64>,
}

/// The first vector of each distinct table, with an arc that has it and the arc's variable.
type Places<'a> = HashMap<(usize, u16), (usize, usize, &'a CostArc)>;

/// The vectors that a variable's values take. All get as many if that wastes little, since a move's loop over a row then
/// always ends where it is predicted to.
fn lengths(network: &CostNetwork, lanes: usize) -> impl Fn(usize) -> usize + Copy {
    let own = || network.sizes().map(|size| size.div_ceil(lanes));
    let longest = own().max().filter(|longest| 3 * longest * network.variables() <= 4 * own().sum::<usize>());
    move |variable| longest.unwrap_or_else(|| network.size(variable).div_ceil(lanes))
}

/// Also returns the vectors of all.
fn places(network: &CostNetwork, length: impl Fn(usize) -> usize) -> (Places<'_>, usize) {
    let (mut places, mut end) = (HashMap::new(), 0);
    for variable in 0..network.variables() {
        for arc in network.arcs(variable) {
            let vectors = network.size(variable) * length(arc.other());
            places.entry(arc.table()).or_insert_with(|| {
                end += vectors;
                (end - vectors, variable, arc)
            });
        }
    }
    (places, end)
}

impl CostRows {
    /// The memory of the rows, and that of a board with all that it may come to hold.
    pub(crate) fn bytes(network: &CostNetwork) -> [usize; 2] {
        let [lanes, vector_bytes] = Width::of(network).vector();
        let length = lengths(network, lanes);
        let costs = vector_bytes * (0..network.variables()).map(length).sum::<usize>();
        let (places, vectors) = places(network, length);
        let shared = vector_bytes * vectors + 96 * places.len() + 24 * network.pairs() + 12 * network.variables();
        [shared + costs, 4 * costs + 48 * network.variables()]
    }

    pub(crate) fn new(network: &CostNetwork) -> Self {
        match Width::of(network) {
            width @ (Width::TwoValues | Width::Bits32) => Self::of::<i32>(network, width),
            width @ Width::Bits16 => Self::of::<i16>(network, width),
            width @ Width::Bits64 => Self::of::<i64>(network, width),
        }
    }

    fn of<E: Entry>(network: &CostNetwork, width: Width) -> Self {
        let ([lanes, vector_bytes], mut starts, mut checks_before) = (width.vector(), vec![0], vec![0]);
        let length = lengths(network, lanes);
        for (variable, size) in network.sizes().enumerate() {
            starts.push(starts[variable] + length(variable) as u32);
            checks_before.push(checks_before[variable] + (size * network.arcs(variable).len()) as u64);
        }
        let mut first_costs = CacheLines::zeroed(vector_bytes * starts[network.variables()] as usize);
        first_costs.view_mut().fill(E::MAX);
        for (variable, &start) in starts[..network.variables()].iter().enumerate() {
            let costs = first_costs.view_mut::<E>()[lanes * start as usize..].iter_mut();
            for ((value, unary), cost) in (0..=Value::MAX).zip(network.unary(variable)).zip(costs) {
                let binary = network.arcs(variable).iter().map(|arc| network.binary(arc, value, 0));
                *cost = E::saturating(unary + binary.sum::<i64>());
            }
        }
        let (links, rows, neighbours, differences) = Default::default();
        let mut all = Self { width, starts, checks_before, first_costs, links, rows, neighbours, differences };
        let arcs = || (0..network.variables()).flat_map(|variable| network.arcs(variable));
        if width == Width::TwoValues {
            let row =
                |arc, own| bytemuck::must_cast::<_, u64>([0, 1].map(|other| network.binary(arc, own, other) as i32));
            all.neighbours.reserve_exact(2 * network.pairs());
            all.differences.reserve_exact(2 * network.pairs());
            all.neighbours.extend(arcs().map(|arc| arc.other() as u32));
            all.differences.extend(arcs().map(|arc| row(arc, 1).wrapping_sub(row(arc, 0))));
            return all;
        }
        let (places, vectors) = places(network, length);
        all.rows = CacheLines::zeroed(vector_bytes * vectors);
        for &(start, variable, arc) in places.values() {
            let columns = network.size(arc.other());
            let rows = all.rows.view_mut::<E>()[lanes * start..].chunks_mut(lanes * length(arc.other()));
            for (own, row) in (0..network.size(variable) as Value).zip(rows) {
                (0..columns).for_each(|other| row[other] = E::saturating(network.binary(arc, own, other as Value)));
            }
        }
        all.links.reserve_exact(2 * network.pairs());
        all.links.extend(arcs().map(|arc| {
            let (costs, end) = (all.starts[arc.other()], all.starts[arc.other() + 1]);
            Link { costs, length: end - costs, rows: places[&arc.table()].0 as u32 }
        }));
        all
    }
}
