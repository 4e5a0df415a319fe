//! An instance with the forms that the back ends need, each built on first use.

use std::borrow::Cow;
use std::sync::{Mutex, OnceLock};

use super::MemoryEstimate;
use super::strategy::{CostForm, Form, Kind, PortfolioForm};
use crate::csp::Csp;
use crate::engine::costs::CostRows;
use crate::engine::{Engine, Packed, Rows, Scorer, Sizes, Storage};
use crate::error::{Result, refuse};
use crate::exact::{ExactForm, Preprocessed};
use crate::limits::MAX_ROW_BYTES;
use crate::machine::memory::MemoryLimit;
use crate::machine::pool::locked;
use crate::reference::ByteTables;
use crate::search::costs::CostNetwork;
use crate::simd::Backend;
use crate::solver::strategy::Needs;

/// What some runs at once ask of an instance.
pub(super) struct Demand<'a> {
    /// Not `Auto`.
    pub(super) backend: Backend,
    pub(super) needs: &'a Needs,
    /// The runs, or the threads of one exhaustive search.
    pub(super) runs: usize,
    /// The individuals of each run.
    pub(super) individuals: usize,
}

/// An instance that keeps its packed forms from one run to the next, for [`Solver::run`](super::Solver::run).
///
/// Each form is built by the first run that needs it. Threads can share it.
pub struct Prepared<'a>(pub(super) Problem<'a>);

impl<'a> Prepared<'a> {
    /// Builds nothing yet.
    pub fn new(csp: &'a Csp) -> Self {
        Self(Problem::borrowed(csp))
    }
}

pub(crate) struct Problem<'a> {
    csp: Cow<'a, Csp>,
    /// Caps the storage of every search, as a tight memory limit would.
    pub(crate) most_storage: Storage,
    /// Has every search do without the rows if it can, as a tight memory limit would.
    pub(crate) spares_rows: bool,
    packed: OnceLock<Packed>,
    byte_tables: OnceLock<ByteTables>,
    preprocessed: OnceLock<Preprocessed>,
    footprint: OnceLock<Footprint>,
    /// With [`CostRows::bytes`]. Building it can fail, so one thread at a time tries, under the lock.
    network: OnceLock<(CostNetwork, [usize; 2])>,
    building_network: Mutex<()>,
    cost_rows: OnceLock<CostRows>,
    scorer: Scorer,
}

/// Memory in bytes, estimated from the instance's size before any is taken.
struct Footprint {
    instance: usize,
    engine: Sizes,
    reference: usize,
    literals: usize,
    most_values: usize,
}

impl<'a> Problem<'a> {
    pub(crate) fn owned(csp: Csp) -> Self {
        Self::new(Cow::Owned(csp))
    }

    pub(crate) fn borrowed(csp: &'a Csp) -> Self {
        Self::new(Cow::Borrowed(csp))
    }

    fn new(csp: Cow<'a, Csp>) -> Self {
        let (packed, byte_tables, preprocessed, footprint, scorer, network, building_network, cost_rows) =
            Default::default();
        Self {
            csp,
            most_storage: Storage::CountTable,
            spares_rows: false,
            packed,
            byte_tables,
            preprocessed,
            footprint,
            network,
            building_network,
            cost_rows,
            scorer,
        }
    }

    pub(crate) fn csp(&self) -> &Csp {
        &self.csp
    }

    pub(crate) fn scorer(&self) -> &Scorer {
        &self.scorer
    }

    fn packed(&self) -> &Packed {
        self.packed.get_or_init(|| Packed::new(self.csp()))
    }

    fn footprint(&self) -> &Footprint {
        self.footprint.get_or_init(|| {
            let csp = self.csp();
            let literals = (0..csp.variables()).map(|variable| csp.domain_size(variable).next_multiple_of(16)).sum();
            Footprint {
                instance: csp.bytes(),
                engine: Sizes::of(csp),
                reference: ByteTables::bytes_needed(csp),
                literals,
                most_values: csp.max_domain_size(),
            }
        })
    }

    /// What [`MemoryEstimate::bytes`] counts.
    fn parts(&self, demand: &Demand<'_>) -> [usize; 5] {
        let (csp, &Footprint { literals, most_values, .. }) = (self.csp(), self.footprint());
        [csp.variables(), csp.constraints().len(), literals, most_values, demand.individuals]
    }

    /// The memory of one run beside its individuals.
    fn scratch(&self, demand: &Demand<'_>) -> usize {
        (MemoryEstimate::COMMON + demand.needs.memory).bytes(self.parts(demand), demand.backend == Backend::Reference)
    }

    /// The memory of the instance and all the runs, from that of a form and of one individual in it.
    fn total(&self, demand: &Demand<'_>, [form, individual]: [usize; 2]) -> u128 {
        let run = demand.individuals as u128 * individual as u128 + self.scratch(demand) as u128;
        let passing = (demand.runs as u128 * run).max(Rows::temporary_bytes(self.csp()) as u128);
        (self.footprint().instance + form) as u128 + passing
    }

    fn lean(&self) -> [usize; 2] {
        self.footprint().engine.bytes(self.csp(), Storage::Lean).expect("every instance has the lean form")
    }

    fn exhaustive_bytes(&self, demand: &Demand<'_>, with_vectors: bool) -> u128 {
        let [shared, each] = Preprocessed::bytes(self.csp(), with_vectors);
        self.total(demand, [self.lean()[0] + shared, each.saturating_sub(self.scratch(demand))])
    }

    /// The memory of the leanest form, with all the runs.
    pub(super) fn least_bytes(&self, demand: &Demand<'_>) -> u128 {
        let [variables, constraints, ..] = self.parts(demand);
        match (demand.backend, demand.needs.kind) {
            (Backend::Reference, _) => self.total(demand, [self.footprint().reference, 2 * variables + constraints]),
            (_, Kind::Exhaustive) => self.total(demand, self.lean()).max(self.exhaustive_bytes(demand, false)),
            _ => self.total(demand, self.lean()),
        }
    }

    /// The form that an algorithm takes, with the memory of all the runs.
    pub(super) fn form(&self, demand: &Demand<'_>, limit: MemoryLimit) -> Result<(Form<'_>, u64)> {
        match demand.needs.with_costs(self.csp()) {
            Some(memory) => self.for_costs(demand, memory, limit),
            None => self.for_constraints(demand, limit),
        }
    }

    fn network(&self, limit: MemoryLimit) -> Result<&(CostNetwork, [usize; 2])> {
        let _building = self.network.get().is_none().then(|| locked(&self.building_network));
        if let Some(built) = self.network.get() {
            return Ok(built);
        }
        let network = CostNetwork::new(self.csp(), limit)?;
        let bytes = CostRows::bytes(&network);
        Ok(self.network.get_or_init(|| (network, bytes)))
    }

    fn for_costs(&self, demand: &Demand<'_>, memory: MemoryEstimate, limit: MemoryLimit) -> Result<(Form<'_>, u64)> {
        let (csp, is_reference, &(ref network, [rows, board])) =
            (self.csp(), demand.backend == Backend::Reference, self.network(limit)?);
        let [variables, _, literals, values, individuals] = self.parts(demand);
        let scratch = (MemoryEstimate::COMMON + memory)
            .bytes([variables, network.pairs(), literals, values, individuals], is_reference);
        let run = (scratch + board) as u128 + individuals as u128 * (2 * variables + 64) as u128;
        let shared = self.footprint().instance + network.bytes() + if is_reference { 0 } else { rows };
        let mut bytes = shared as u128 + demand.runs as u128 * run;
        limit.admit("the search", bytes)?;
        if rows as u64 > MAX_ROW_BYTES {
            refuse!("the instance is above the limit of 32 GiB of packed rows");
        }
        let engine = (!is_reference).then(|| (demand.backend, self.cost_rows.get_or_init(|| CostRows::new(network))));
        let mut form = CostForm { csp, network, engine, hard: None };
        if demand.needs.kind == Kind::Portfolio && !csp.constraints().is_empty() {
            let left = MemoryLimit::new(limit.bytes() - bytes as u64 + self.footprint().instance as u64);
            if let Ok((Form::Portfolio(hard), more)) = self.for_constraints(demand, left) {
                (form.hard, bytes) = (Some(hard), bytes + u128::from(more) - self.footprint().instance as u128);
            }
        }
        Ok((Form::Costs(form), bytes as u64))
    }

    /// Builds the storage that the algorithm asks for if that fits the limit, if need be without the rows, and else the
    /// lean one.
    fn for_constraints(&self, demand: &Demand<'_>, limit: MemoryLimit) -> Result<(Form<'_>, u64)> {
        let (csp, footprint, least) = (self.csp(), self.footprint(), self.least_bytes(demand));
        let (parts, scratch, total) = (self.parts(demand), self.scratch(demand), |sizes| self.total(demand, sizes));
        limit.admit("the search", least)?;
        // Without variables nothing is searched, and the engine has no layout.
        if demand.backend == Backend::Reference || csp.variables() == 0 {
            return Ok((Form::Reference(csp, self.byte_tables.get_or_init(|| ByteTables::new(csp))), least as u64));
        }
        let lean = self.lean();
        if lean[0] as u64 > MAX_ROW_BYTES {
            refuse!("the instance is above the limit of 32 GiB of packed rows");
        }
        let room = |bytes: u128| (u128::from(limit.bytes()).saturating_sub(bytes) / demand.runs as u128) as usize;
        match demand.needs.kind {
            Kind::Heuristic => {}
            Kind::Exhaustive => {
                let bytes = |with_vectors| self.exhaustive_bytes(demand, with_vectors);
                let with_vectors = self.most_storage > Storage::Lean && bytes(true) <= limit.bytes().into();
                let bytes = bytes(with_vectors);
                return Ok((Form::Exhaustive(self.for_exact(demand.backend, with_vectors, room(bytes))), bytes as u64));
            }
            Kind::Portfolio => {
                let (form, taken) = self.for_portfolio(demand.backend, &footprint.engine, scratch, room(total(lean)));
                return Ok((Form::Portfolio(form), (total(lean) + (demand.runs * taken) as u128) as u64));
            }
        }
        let (storage, packed) = (demand.needs.storage.min(self.most_storage), self.packed());
        let fits = |bytes: &u128| *bytes <= limit.bytes().into();
        let optional = demand.runs as u128 * demand.needs.optional_memory.bytes(parts, false) as u128;
        let with_rows = footprint.engine.bytes(csp, storage).map(total);
        // Rows are spared for the optional tables. Large ones are spared anyway: once built they stay, and would leave a
        // later search no room for its count tables.
        let is_short = |bytes| !fits(&(bytes + optional)) || !fits(&(4 * footprint.engine.rows as u128));
        let can_spare = storage > Storage::Lean && footprint.most_values <= demand.needs.spares_rows_up_to;
        let spares_rows = can_spare
            && packed.built_rows().is_none()
            && with_rows.is_some_and(|bytes| self.spares_rows || is_short(bytes));
        let bytes = with_rows.map(|bytes| bytes - if spares_rows { footprint.engine.rows as u128 } else { 0 });
        let (storage, bytes) = bytes.filter(fits).map_or((Storage::Lean, total(lean)), |bytes| (storage, bytes));
        packed.provide(csp, &footprint.engine, storage, !spares_rows || storage == Storage::Lean);
        let with_optional = bytes + optional;
        let has_optional_tables = storage > Storage::Lean && fits(&with_optional);
        let engine = Engine { backend: demand.backend, storage, has_optional_tables, csp, packed };
        Ok((Form::Engine(engine), if has_optional_tables { with_optional } else { bytes } as u64))
    }

    fn for_exact(&self, backend: Backend, with_vectors: bool, spare_bytes: usize) -> ExactForm<'_> {
        self.packed().provide(self.csp(), &self.footprint().engine, Storage::Lean, true);
        let (csp, rows) = (self.csp(), self.packed().rows(self.csp()));
        let preprocessed = self.preprocessed.get_or_init(|| Preprocessed::new(csp, rows, with_vectors));
        ExactForm { backend, csp, rows, preprocessed, with_vectors, spare_bytes }
    }

    /// One local search fits, with `room` to spare in each run. That goes to `exact`, to the other searches and to
    /// count tables, in this order, so a portfolio runs wherever its first member does. Also returns the room taken.
    fn for_portfolio(
        &self,
        backend: Backend,
        sizes: &Sizes,
        scratch: usize,
        room: usize,
    ) -> (PortfolioForm<'_>, usize) {
        let (csp, mut left) = (self.csp(), room);
        let mut take = |bytes: usize| left.checked_sub(bytes).inspect(|&rest| left = rest).is_some();
        let mut forms = [self.most_storage > Storage::Lean, false].into_iter();
        let with_vectors = forms.find(|&with_vectors| take(Preprocessed::bytes(csp, with_vectors).iter().sum()));
        let [lean, individual] = sizes.bytes(csp, Storage::Lean).expect("every instance has the lean form");
        let others = (1..PortfolioForm::USUAL_SEARCHES).filter(|_| take(scratch + individual)).count();
        let tables = sizes.bytes(csp, self.most_storage).map(|[shared, table]| shared - lean + others * table);
        let has_tables = tables.is_some_and(|bytes| bytes <= PortfolioForm::MAX_TABLE_BYTES && take(bytes));
        let storage = if has_tables { self.most_storage } else { Storage::Lean };
        let packed = self.packed();
        packed.provide(csp, sizes, storage, true);
        // Half of the rest is for the parts and cliques of `exact`, and half for the searches of further threads.
        let form = PortfolioForm {
            engine: Engine { backend, storage, has_optional_tables: false, csp, packed },
            exact: with_vectors.map(|with_vectors| self.for_exact(backend, with_vectors, left / 2)),
            local_searches: 1 + others + left / 2 / (scratch + sizes.bytes(csp, storage).map_or(0, |[_, each]| each)),
        };
        (form, room - left)
    }
}
