//! What an algorithm is to the solver, and its entry in the registry.

use super::{MemoryEstimate, Parameter, Settings};
use crate::csp::{Csp, Value};
use crate::engine::{self, Engine, Storage};
use crate::exact::ExactForm;
use crate::reference::{self, ByteTables, Network};
use crate::run::{AnyAttempt, Run};
use crate::search::primitives::Search;
use crate::search::recipe::Evolution;
use crate::search::stepwise::{Primitives, Searcher, Stepwise};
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
}

/// A [`Form`] with what the attempts of one run share.
pub(crate) enum Workspace<'a> {
    Engine(engine::Workspace<'a>),
    Reference(Network<'a>),
    Exhaustive(ExactForm<'a>),
    Portfolio(PortfolioForm<'a>),
}

impl<'a> Workspace<'a> {
    pub(crate) fn new(form: Form<'a>) -> Self {
        match form {
            Form::Engine(engine) => Self::Engine(engine::Workspace::new(engine)),
            Form::Reference(csp, tables) => Self::Reference(Network::new(csp, tables)),
            Form::Exhaustive(instance) => Self::Exhaustive(instance),
            Form::Portfolio(form) => Self::Portfolio(form),
        }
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
            Self::Exhaustive(_) | Self::Portfolio(_) => unreachable!("it asks for neither"),
        }
    }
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
            storage,
            spares_rows_up_to: 0,
            memory,
            optional_memory,
            only_colours: false,
            operators: Vec::new(),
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
        match workspace {
            Workspace::Engine(workspace) => workspace.begin(self.0.clone(), run),
            Workspace::Reference(network) => network.begin(self.0.clone(), run),
            Workspace::Exhaustive(_) | Workspace::Portfolio(_) => unreachable!("it asks for neither"),
        }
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
