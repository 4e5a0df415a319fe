//! The vector kernels on each back end: `cargo bench --bench kernels`.

// The kernels are no part of the library's API, so their source is compiled in, with what it imports.
#[allow(dead_code)]
#[path = "../src/bits.rs"]
mod bits;
#[allow(dead_code, unused_imports)]
#[path = "../src/error.rs"]
mod error;
#[allow(dead_code, unused_imports)]
#[path = "../src/random.rs"]
mod random;
#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../src/simd/mod.rs"]
mod simd;
mod csp {
    pub use bitcsp::Value;
}

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use simd::{Backend, Kernel, KernelTask, with_kernel};

const ROWS: usize = 256;

struct Measure<'a>(&'a mut Criterion, Backend);

impl KernelTask for Measure<'_> {
    type Output = ();

    fn run<K: Kernel>(self, kernel: K) {
        let mut dice = random::Random::new(1).dice();
        let rows: [u64; ROWS] = std::array::from_fn(|_| dice.roll().bits());
        let counts: [[u8; 64]; ROWS] = std::array::from_fn(|_| std::array::from_fn(|_| dice.below(12) as u8));
        let values = std::array::from_fn(|_| dice.below(16) as u16);
        let mut group = self.0.benchmark_group(format!("kernel/{}", self.1));
        group.throughput(Throughput::Elements(ROWS as u64));
        macro_rules! measure {
            ($name:literal, $start:expr, |$state:ident, $index:ident| $step:expr) => {
                group.bench_function($name, |bencher| {
                    bencher.iter(|| {
                        black_box((&rows, &counts, &values));
                        kernel.vectorize(
                            #[inline(always)]
                            || {
                                let mut $state = $start;
                                for $index in 0..ROWS {
                                    $state = $step;
                                }
                                $state
                            },
                        )
                    })
                });
            };
        }
        measure!("add_bits", [0; 64], |sums, index| kernel.add_bits(sums, rows[index]));
        measure!("add_weight", [0; 16], |sums, index| kernel.add_weight(sums, rows[index] as u16, 7));
        measure!("least_count", 0, |ties, index| ties ^ kernel.least_count(counts[index], 0).1);
        measure!("conflicting", 0, |all, index| all
            ^ kernel.conflicting::<16>(&rows[index & !3..], &values, index as u16 * 257));
        measure!("own_counts", 0, |sum, index| sum
            ^ kernel.own_counts::<16>(&counts[index & !3..], &values).iter().sum::<u32>());
    }
}

fn kernels(criterion: &mut Criterion) {
    for backend in Backend::ENGINES.into_iter().filter(|backend| backend.is_available()) {
        with_kernel(backend, Measure(criterion, backend));
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
