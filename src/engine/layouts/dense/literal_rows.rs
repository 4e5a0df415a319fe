//! Building the literal rows of a small instance.

use crate::csp::Csp;

/// Up to 16 variables of 16 values: the count table is four 512-bit vectors.
pub(crate) type TinyRows = DenseRows<1, 16, 4>;
/// Up to 64 variables of 32 values.
pub(crate) type CompactRows = DenseRows<4, 32, 32>;

pub(crate) const MAX_VARIABLES: usize = 64;

/// Data on cache lines of its own, so that no vector access straddles two.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Aligned<T>(pub(super) T);

/// A conflict count for each literal.
pub(crate) type CountTable<const B: usize> = Aligned<[[u8; 64]; B]>;

impl<const B: usize> Default for CountTable<B> {
    fn default() -> Self {
        Self([[0; 64]; B])
    }
}

/// The literal row of each variable and value.
pub(super) type Literals<const G: usize, const W: usize, const B: usize> = [[Aligned<[[u64; B]; W]>; 16]; G];

pub(crate) struct DenseRows<const G: usize, const W: usize, const B: usize> {
    pub(super) literals: Box<Literals<G, W, B>>,
    /// All counts 0, but 255 past the end of each domain, so that those lanes never hold the least.
    pub(super) empty_table: CountTable<B>,
    /// For each variable: a bit for each neighbour, and the same for those of higher index.
    pub(super) neighbours: [u64; MAX_VARIABLES],
    pub(super) later: [u64; MAX_VARIABLES],
    pub(super) sizes: [u8; MAX_VARIABLES],
    pub(super) degrees: [u8; MAX_VARIABLES],
    /// Size times degree.
    pub(super) scoring_checks: [u16; MAX_VARIABLES],
    /// [`Self::ends_by_degree`] for each edge and coin, on a tiny instance. There a look-up pays.
    pub(super) tiny_ends: [[[u8; 4]; 2]; 256],
    /// The constraint on each pair of variables.
    pub(super) constraint_of: Box<[[[u16; MAX_VARIABLES]; 16]; G]>,
}

fn boxed<T: Clone, const N: usize>(item: T) -> Box<[T; N]> {
    vec![item; N].into_boxed_slice().try_into().unwrap_or_else(|_| unreachable!("the vector has N items"))
}

impl<const G: usize, const W: usize, const B: usize> DenseRows<G, W, B> {
    /// The memory of the rows and of one genome, if the instance fits.
    pub(crate) fn bytes_needed(csp: &Csp) -> Option<[usize; 2]> {
        let rows = size_of::<Self>() + 16 * G * (W * B * 8 + 2 * MAX_VARIABLES);
        (csp.variables() <= 16 * G && csp.max_domain_size() <= W).then_some([rows, 64 * B + 96 * G + 128])
    }

    pub(crate) fn new(csp: &Csp) -> Option<Self> {
        const { assert!(B == G * W / 4 && 16 * G <= MAX_VARIABLES) };
        Self::bytes_needed(csp)?;
        let mut rows = Self {
            literals: boxed([Aligned([[0; B]; W]); 16]),
            empty_table: Aligned([[0; 64]; B]),
            neighbours: [0; MAX_VARIABLES],
            later: [0; MAX_VARIABLES],
            sizes: [0; MAX_VARIABLES],
            degrees: [0; MAX_VARIABLES],
            scoring_checks: [0; MAX_VARIABLES],
            tiny_ends: [[[0; 4]; 2]; 256],
            constraint_of: boxed([[0; MAX_VARIABLES]; 16]),
        };
        for variable in 0..csp.variables() {
            let (size, degree) = (csp.domain_size(variable), csp.degree(variable));
            rows.empty_table.0.as_flattened_mut()[variable * W..][size..W].fill(u8::MAX);
            for neighbour in csp.neighbours(variable) {
                rows.neighbours[variable] |= 1 << neighbour.variable();
                rows.constraint_of.as_flattened_mut()[variable][neighbour.variable()] = neighbour.constraint() as u16;
            }
            rows.later[variable] = rows.neighbours[variable] >> variable << variable;
            (rows.sizes[variable], rows.degrees[variable]) = (size as u8, degree as u8);
            rows.scoring_checks[variable] = (size * degree) as u16;
        }
        for (index, constraint) in csp.constraints().iter().enumerate() {
            let [first, second] = constraint.scope();
            for coin in 0..if G == 1 { 2 } else { 0 } {
                let [higher, other, last] = rows.ends_by_degree([first, second], coin);
                rows.tiny_ends[16 * first + second][coin] = [higher as u8, other as u8, last as u8, 0];
            }
            csp.table(index).for_each_nogood(|a, b| {
                for (variable, value, bit) in [(first, a, second * W + b), (second, b, first * W + a)] {
                    rows.literals.as_flattened_mut()[variable].0[value][bit / 64] |= 1 << (bit % 64);
                }
            });
        }
        Some(rows)
    }

    #[inline(always)]
    pub(super) fn ends_by_degree(&self, [first, second]: [usize; 2], coin: usize) -> [usize; 3] {
        let is_second = usize::from(self.degrees[second]) + coin > self.degrees[first].into();
        let higher = std::hint::select_unpredictable(is_second, second, first);
        [higher, first ^ second ^ higher, usize::from(self.sizes[higher]) - 1]
    }
}
