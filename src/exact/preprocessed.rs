//! An instance as the exact solver holds it: with domains in vectors or in lists.

use super::propagation::lists::{Lists, MaxConflicts};
use super::propagation::space::Space;
use super::propagation::support::Support;
use super::propagation::vectors::Vectors;
use super::tree::backtracker::{Backtracker, Extensions};
use super::tree::goal::Goal;
use super::tree::restarts::Restarts;
use crate::csp::{Csp, Value};
use crate::engine::Rows;
use crate::simd::{Backend, Kernel, KernelTask, Set, with_kernel};

enum Form {
    Vectors(Support),
    Lists(MaxConflicts),
}

/// What the searches of one instance share beyond its rows.
pub(crate) struct Preprocessed(Form);

impl Preprocessed {
    /// The memory of what is shared and of each thread, with lists or, if they can be had, with vectors.
    pub(crate) fn bytes(csp: &Csp, with_vectors: bool) -> [usize; 2] {
        let ([max_conflicts, lists], vectors) = (Lists::bytes(csp), Support::bytes(csp).filter(|_| with_vectors));
        let [support, vectors] = vectors.unwrap_or_default();
        [max_conflicts.max(support), lists.max(vectors) + 100 * csp.variables()]
    }

    pub(crate) fn new(csp: &Csp, rows: &Rows, with_vectors: bool) -> Self {
        let support = Support::bytes(csp).filter(|_| with_vectors).and_then(|_| Support::new(csp, rows));
        Self(support.map_or_else(|| Form::Lists(MaxConflicts::new(csp, rows)), Form::Vectors))
    }

    fn space<'a>(&'a self, backend: Backend, csp: &Csp, rows: &'a Rows) -> Box<dyn Space<'a> + 'a> {
        struct OnKernel<'a>(&'a Support);
        impl<'a> OnKernel<'a> {
            fn of<K: Kernel, S: Set>(self, kernel: K) -> Box<dyn Space<'a> + 'a> {
                match self.0.variables.len() {
                    ..=64 => Box::new(Vectors::<K, S, true>::new(kernel, self.0)),
                    _ => Box::new(Vectors::<K, S, false>::new(kernel, self.0)),
                }
            }
        }
        impl<'a> KernelTask for OnKernel<'a> {
            type Output = Box<dyn Space<'a> + 'a>;

            fn run<K: Kernel>(self, kernel: K) -> Self::Output {
                match self.0.bits {
                    16 => self.of::<K, u16>(kernel),
                    32 => self.of::<K, u32>(kernel),
                    _ => self.of::<K, u64>(kernel),
                }
            }
        }
        match &self.0 {
            Form::Vectors(support) => with_kernel(backend, OnKernel(support)),
            Form::Lists(max_conflicts) => Box::new(Lists::new(csp, rows, max_conflicts)),
        }
    }
}

/// All that an exact search reads.
#[derive(Clone, Copy)]
pub(crate) struct ExactForm<'a> {
    pub(crate) backend: Backend,
    pub(crate) csp: &'a Csp,
    pub(crate) rows: &'a Rows,
    pub(crate) preprocessed: &'a Preprocessed,
    /// Whether its parts may use vectors.
    pub(crate) with_vectors: bool,
    /// What the memory limit leaves for parts and cliques. The search does without those that do not fit.
    pub(crate) spare_bytes: usize,
}

impl<'a> ExactForm<'a> {
    pub(super) fn space(self) -> Box<dyn Space<'a> + 'a> {
        self.preprocessed.space(self.backend, self.csp, self.rows)
    }

    pub(super) fn tree(self, goal: Goal, extensions: &'a [Extensions], preferred: Vec<Value>) -> Backtracker<'a> {
        Backtracker::new(self.csp, goal, self.space(), extensions, preferred, Restarts::USUAL)
    }
}
