//! What an algorithm is to the solver, and its entry in the registry.

use super::{MemoryEstimate, Parameter, Settings};
use crate::csp::{Csp, Value};
use crate::engine::costs::CostRows;
use crate::engine::{self, Engine, Storage};
use crate::exact::ExactForm;
use crate::reference::{self, ByteTables, Network, PlainBoard};
use crate::run::{AnyAttempt, Run};
use crate::search::costs::{CostNetwork, Walk};
use crate::search::primitives::Search;
use crate::search::recipe::Evolution;
use crate::search::stepwise::{Primitives, Searcher, Stepwise};
use crate::simd::Backend;
use std::sync::Arc;

/// A search algorithm, written once over the [`Search`] primitives.
///
/// Once in a [`Registry`](crate::Registry), it runs on every back end and in every command. Its decisions must depend
/// only on the instance, its parameters and [`Search::dice`]. See `examples/annealing.rs`.
pub trait Algorithm: Send + Sync + 'static {
    /// The name for `--algo` and profiles.
    const NAME: &'static str;
    /// One line for `bitcsp algorithms`.
    const SUMMARY: &'static str;
    /// The parameters. Each becomes a flag and a profile key.
    const PARAMETERS: &'static [Parameter] = &[];

    /// The algorithm with these values, which are within the declared ranges.
    fn new(settings: &Settings) -> Self;

    /// One attempt: evaluate at least one assignment, and go on until [`Search::is_over`].
    /// Returning sooner starts another attempt. Mark it `#[inline(always)]` for full speed.
    fn search<S: Search>(&self, csp: &Csp, search: &mut S);
}

/// A user's algorithm has its own loop, so its start is the whole attempt.
#[derive(Clone)]
struct UserAlgorithm<A>(A);

impl<A: Algorithm> Stepwise for UserAlgorithm<Arc<A>> {
    type State<P: Primitives> = ();

    const IS_USER_CODE: bool = true;

    #[inline(always)]
    fn start<P: Primitives>(&self, search: &mut Searcher<'_, '_, P>) {
        self.0.search(search.csp, search);
        search.run.budget.end_attempt();
    }

    fn step<P: Primitives>(&self, (): &mut (), _: &mut Searcher<'_, '_, P>) {
        unreachable!("the attempt has ended");
    }
}

/// An instance in the form of one back end.
#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    Engine(Engine<'a>),
    Reference(&'a Csp, &'a ByteTables),
    Exhaustive(ExactForm<'a>),
    Portfolio(PortfolioForm<'a>),
    Costs(CostForm<'a>),
}

/// A [`Form`] with what the attempts of one run share.
pub(crate) enum Workspace<'a> {
    Engine(engine::Workspace<'a>),
    Reference(Network<'a>),
    Exhaustive(ExactForm<'a>),
    Portfolio(PortfolioForm<'a>),
    Costs(CostForm<'a>),
}

impl<'a> Workspace<'a> {
    pub(crate) fn new(form: Form<'a>) -> Self {
        match form {
            Form::Engine(engine) => Self::Engine(engine::Workspace::new(engine)),
            Form::Reference(csp, tables) => Self::Reference(Network::new(csp, tables)),
            Form::Exhaustive(instance) => Self::Exhaustive(instance),
            Form::Portfolio(form) => Self::Portfolio(form),
            Form::Costs(form) => Self::Costs(form),
        }
    }

    /// Begins an attempt of an algorithm that is written over the primitives.
    pub(crate) fn step<'r: 'a>(&'a self, algorithm: impl Stepwise + 'a, run: &mut Run<'r>) -> AnyAttempt<'a, 'r> {
        match self {
            Self::Engine(workspace) => workspace.begin(algorithm, run),
            Self::Reference(network) => network.begin(algorithm, run),
            Self::Exhaustive(_) | Self::Portfolio(_) | Self::Costs(_) => unreachable!("it asks for none of these"),
        }
    }

    /// For an algorithm that [always](CostUse::Always) works on costs.
    pub(crate) fn walk(&self) -> Walk<'a> {
        let Self::Costs(form) = self else { unreachable!("it asks for that form") };
        form.walk()
    }

    /// Begins an attempt of a recipe. Only the engine can go on from a `population`.
    pub(crate) fn evolve<'r>(
        &'a self,
        settings: &'a Evolution,
        population: &[Value],
        run: &mut Run<'r>,
    ) -> AnyAttempt<'a, 'r> {
        match self {
            Self::Engine(workspace) => workspace.evolve(settings, population, run),
            Self::Reference(network) => reference::evolve(settings, network, run),
            Self::Exhaustive(_) | Self::Portfolio(_) | Self::Costs(_) => unreachable!("it asks for none of these"),
        }
    }
}

/// An instance for a search with costs.
#[derive(Clone, Copy)]
pub(crate) struct CostForm<'a> {
    pub(crate) csp: &'a Csp,
    pub(crate) network: &'a CostNetwork,
    /// None for the reference.
    pub(super) engine: Option<(Backend, &'a CostRows)>,
    /// For `auto`, the hard constraints alone, if there are any and the memory limit has room.
    pub(crate) hard: Option<PortfolioForm<'a>>,
}

impl<'a> CostForm<'a> {
    pub(crate) fn walk(self) -> Walk<'a> {
        let board = match self.engine {
            Some((backend, rows)) => engine::costs::board(backend, self.network, rows),
            None => Box::new(PlainBoard::new(self.network)),
        };
        Walk::new(self.csp, self.network, board)
    }
}

/// Whether an algorithm searches over costs, and its memory then.
#[derive(Clone)]
pub(crate) enum CostUse {
    /// With the part of it that is the reason, if others are not.
    Never(Option<String>),
    IfAny(MemoryEstimate),
    /// On an instance without any, each violation costs 1.
    Always(MemoryEstimate),
}

/// What the memory limit allows a portfolio.
#[derive(Clone, Copy)]
pub(crate) struct PortfolioForm<'a> {
    pub(crate) engine: Engine<'a>,
    pub(crate) exact: Option<ExactForm<'a>>,
    /// How many can run at once, at least 1.
    pub(crate) local_searches: usize,
}

impl PortfolioForm<'_> {
    /// The most local searches of a portfolio on one thread.
    pub(super) const USUAL_SEARCHES: usize = 4;
    /// Larger count tables would take longer to build than most instances take to solve.
    pub(super) const MAX_TABLE_BYTES: usize = 32 << 20;
}

/// Which [`Form`] an algorithm takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// That of the engine or of the reference.
    Heuristic,
    Exhaustive,
    Portfolio,
}

/// What the solver must know of an algorithm before it runs.
#[derive(Clone)]
pub(crate) struct Needs {
    pub(crate) kind: Kind,
    pub(crate) costs: CostUse,
    /// The highest level of storage that speeds it up.
    pub(crate) storage: Storage,
    /// The largest domain with which it can do without the rows, given that storage.
    pub(crate) spares_rows_up_to: usize,
    /// Beyond [`MemoryEstimate::COMMON`].
    pub(crate) memory: MemoryEstimate,
    /// That of tables which speed it up on a large instance, and which it does without if they do not fit.
    pub(crate) optional_memory: MemoryEstimate,
    /// Whether it runs only on instances that have [`Csp::colours`].
    pub(crate) only_colours: bool,
    /// Those that a history counts, in the order in which a child passes them. An algorithm that names any must tell
    /// the run's recorder of each child.
    pub(crate) operators: Vec<String>,
}

impl Needs {
    pub(crate) fn new(storage: Storage, memory: MemoryEstimate) -> Self {
        let (kind, optional_memory) = (Kind::Heuristic, MemoryEstimate::NONE);
        Self {
            kind,
            costs: CostUse::Never(None),
            storage,
            spares_rows_up_to: 0,
            memory,
            optional_memory,
            only_colours: false,
            operators: Vec::new(),
        }
    }

    /// Of an algorithm that always searches over costs.
    pub(crate) fn of_costs(memory: MemoryEstimate) -> Self {
        Self { costs: CostUse::Always(memory), ..Self::new(Storage::Lean, MemoryEstimate::NONE) }
    }

    /// Its memory on an instance, if it searches that over costs.
    pub(super) fn with_costs(&self, csp: &Csp) -> Option<MemoryEstimate> {
        match self.costs {
            CostUse::Always(memory) => Some(memory),
            CostUse::IfAny(memory) if csp.has_costs() => Some(memory),
            _ => None,
        }
    }
}

/// An algorithm with its parameters set, ready for any back end.
pub(crate) trait Strategy: Send + Sync {
    /// Begins an attempt, in a workspace of its [`Kind`].
    fn begin<'a, 'r: 'a>(&'a self, workspace: &'a Workspace<'a>, run: &mut Run<'r>) -> AnyAttempt<'a, 'r>;

    fn needs(&self) -> Needs;

    /// Its settings, if it is a recipe of the one evolutionary loop.
    fn evolution(&self) -> Option<&Evolution> {
        None
    }
}

/// The strategy of a [`Stepwise`] algorithm.
pub(crate) struct Stepped<A>(pub(crate) A, pub(crate) Needs);

impl<A: Stepwise + Clone + Send + Sync> Strategy for Stepped<A> {
    fn begin<'a, 'r: 'a>(&'a self, workspace: &'a Workspace<'a>, run: &mut Run<'r>) -> AnyAttempt<'a, 'r> {
        workspace.step(self.0.clone(), run)
    }

    fn needs(&self) -> Needs {
        self.1.clone()
    }
}

/// An algorithm in the registry.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) parameters: &'static [Parameter],
    pub(crate) build: fn(&Settings) -> Box<dyn Strategy>,
}

impl Entry {
    /// Nothing is known of the needs of a user's algorithm.
    pub(super) fn of<A: Algorithm>() -> Self {
        let build = |settings: &Settings| -> Box<dyn Strategy> {
            Box::new(Stepped(
                UserAlgorithm(Arc::new(A::new(settings))),
                Needs::new(Storage::CountTable, MemoryEstimate::SCOREBOARD),
            ))
        };
        Self { name: A::NAME, summary: A::SUMMARY, parameters: A::PARAMETERS, build }
    }
}
