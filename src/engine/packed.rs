//! An instance in the forms that the layouts read, and the memory that those take.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::evolution::arc_order::{ArcOrder, StagedErrors};
use super::layouts::dense::{CompactRows, TinyRows};
use super::layouts::rows::Rows;
use super::layouts::sparse::{LiteralRowPlan, LiteralRows};
use super::local_search::scoreboard::Adjacency;
use crate::csp::Csp;

/// How much the sparse layout stores; `layouts/sparse/mod.rs` describes each level. All give the same trajectory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Storage {
    Lean,
    LiteralRows,
    CountTable,
}

/// The literal rows of a small instance.
pub(super) enum DenseForm {
    Tiny(Box<TinyRows>),
    Compact(Box<CompactRows>),
    TooLarge,
}

/// The sizes of an instance's forms, known before any is built.
pub(crate) struct Sizes {
    /// The part of `lean` that a search with literal rows may do without.
    pub(crate) rows: usize,
    lean: usize,
    dense_genome: Option<usize>,
    literal_rows: Option<LiteralRowPlan>,
}

impl Sizes {
    pub(crate) fn of(csp: &Csp) -> Self {
        let dense = TinyRows::bytes_needed(csp).or(CompactRows::bytes_needed(csp));
        let graph = csp.colours().and_then(|colours| Adjacency::bytes_needed(csp, colours));
        let rows = Rows::bytes_needed(csp);
        Self {
            rows,
            lean: rows + dense.map_or(0, |[rows, _]| rows) + graph.unwrap_or(0),
            dense_genome: dense.map(|[_, genome]| genome),
            literal_rows: if dense.is_some() { None } else { LiteralRowPlan::new(csp) },
        }
    }

    /// The memory of the instance's form and of one individual, if the instance has that form.
    pub(crate) fn bytes(&self, csp: &Csp, storage: Storage) -> Option<[usize; 2]> {
        let variables = csp.variables().next_multiple_of(64);
        let lean_genome = self.dense_genome.unwrap_or(6 * variables + 128);
        Some(match storage {
            Storage::Lean => [self.lean, lean_genome],
            Storage::LiteralRows => [self.lean + self.literal_rows?.bytes(csp), lean_genome],
            Storage::CountTable => {
                [self.lean + self.literal_rows?.bytes(csp), 2 * variables + 128 + self.literal_rows?.table_bytes()]
            }
        })
    }
}

/// Tells the instances of a process apart. An address would not: a later instance may get the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct InstanceId(u64);

impl InstanceId {
    fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

pub(crate) struct Packed {
    pub(crate) identity: InstanceId,
    pub(super) max_domain: usize,
    rows: OnceLock<Rows>,
    pub(super) dense: DenseForm,
    /// For the scoreboard of a colouring.
    pub(super) graph: Option<Adjacency>,
    /// A run holds on to them, since they may have to make room for the rows.
    literal_rows: Mutex<Option<Arc<LiteralRows>>>,
    pub(super) arc_order: OnceLock<ArcOrder>,
    pub(super) staged_errors: OnceLock<StagedErrors>,
}

impl Packed {
    pub(crate) fn new(csp: &Csp) -> Self {
        let dense = (TinyRows::new(csp).map(Box::new).map(DenseForm::Tiny))
            .or_else(|| CompactRows::new(csp).map(Box::new).map(DenseForm::Compact))
            .unwrap_or(DenseForm::TooLarge);
        let colours = csp.colours().filter(|&colours| Adjacency::bytes_needed(csp, colours).is_some());
        let graph = colours.map(|colours| Adjacency::new(csp, colours));
        Self {
            identity: InstanceId::fresh(),
            max_domain: csp.max_domain_size(),
            rows: OnceLock::new(),
            dense,
            graph,
            literal_rows: Mutex::new(None),
            arc_order: OnceLock::new(),
            staged_errors: OnceLock::new(),
        }
    }

    /// The first call builds them.
    pub(crate) fn rows(&self, csp: &Csp) -> &Rows {
        self.rows.get_or_init(|| Rows::new(csp))
    }

    pub(crate) fn built_rows(&self) -> Option<&Rows> {
        self.rows.get()
    }

    pub(super) fn literal_rows(&self) -> MutexGuard<'_, Option<Arc<LiteralRows>>> {
        self.literal_rows.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Builds what a storage needs. The instance must have that form: see [`Sizes::bytes`].
    ///
    /// Literal rows stand alone only where memory is short. So they go if a search comes that takes the rows alone.
    pub(crate) fn provide(&self, csp: &Csp, sizes: &Sizes, storage: Storage, with_rows: bool) {
        let mut literal_rows = self.literal_rows();
        if let Some(plan) = sizes.literal_rows.filter(|_| storage > Storage::Lean) {
            literal_rows.get_or_insert_with(|| Arc::new(LiteralRows::new(plan, csp)));
        } else if self.built_rows().is_none() {
            *literal_rows = None;
        }
        if with_rows {
            self.rows(csp);
        }
    }

    pub(crate) fn is_dense(&self) -> bool {
        !matches!(self.dense, DenseForm::TooLarge)
    }

    /// Whether a scoreboard without weights counts in bytes, colour by colour.
    pub(crate) fn has_colour_table(&self) -> bool {
        self.graph.is_some()
    }

    pub(crate) fn arc_order(&self, csp: &Csp) -> &ArcOrder {
        self.arc_order.get_or_init(|| ArcOrder::new(csp))
    }
}
