//! What an algorithm is to the solver, and its entry in the registry.

use super::parameters::POPULATION_SIZE;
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

/// What the registry and the memory limit must know of a [`Stepwise`] algorithm.
pub(crate) trait BuiltIn: Stepwise + Clone + Send + Sync + 'static {
    const NAME: &'static str;
    const SUMMARY: &'static str;
    const PARAMETERS: &'static [Parameter] = &[];
    /// The highest level of storage that speeds it up.
    const STORAGE: Storage;
    const MEMORY: MemoryEstimate = MemoryEstimate::NONE;
    const ONLY_COLOURS: bool = false;
    /// Those that a history counts. An algorithm that names any must tell the run's recorder of each child.
    const OPERATORS: &'static [&'static str] = &[];

    fn new(settings: &Settings) -> Self;
}

/// A user's algorithm, of whose needs nothing is known. It has its own loop, so its start is the whole attempt.
pub(super) struct UserAlgorithm<A>(Arc<A>);

impl<A> Clone for UserAlgorithm<A> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<A: Algorithm> BuiltIn for UserAlgorithm<A> {
    const NAME: &'static str = A::NAME;
    const SUMMARY: &'static str = A::SUMMARY;
    const PARAMETERS: &'static [Parameter] = A::PARAMETERS;
    const STORAGE: Storage = Storage::CountTable;
    const MEMORY: MemoryEstimate = MemoryEstimate::SCOREBOARD;

    fn new(settings: &Settings) -> Self {
        Self(Arc::new(A::new(settings)))
    }
}

impl<A: Algorithm> Stepwise for UserAlgorithm<A> {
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

/// An algorithm with its parameters set, ready for any back end.
pub(crate) trait Strategy: Send + Sync {
    /// Begins an attempt, in a workspace of its [`Kind`].
    fn begin<'a, 'r: 'a>(&'a self, workspace: &'a Workspace<'a>, run: &mut Run<'r>) -> AnyAttempt<'a, 'r>;

    /// The highest level of storage that speeds it up.
    fn storage(&self) -> Storage;

    /// Beyond [`MemoryEstimate::COMMON`].
    fn memory(&self) -> MemoryEstimate {
        MemoryEstimate::NONE
    }

    /// That of tables which speed it up on a large instance, and which it does without if they do not fit.
    fn optional_memory(&self) -> MemoryEstimate {
        MemoryEstimate::NONE
    }

    /// How many individuals a run holds.
    fn individuals(&self, settings: &Settings) -> usize {
        settings.find(&POPULATION_SIZE).map_or(1, |size| size as usize + 2)
    }

    fn kind(&self) -> Kind {
        Kind::Heuristic
    }

    /// Whether it runs only on instances that have [`Csp::colours`].
    fn only_colours(&self) -> bool {
        false
    }

    /// Those that a history counts, in the order in which a child passes them.
    fn operators(&self) -> Vec<&str> {
        Vec::new()
    }

    /// Its settings, if it is a recipe of the one evolutionary loop.
    fn evolution(&self) -> Option<&Evolution> {
        None
    }

    /// Builds what all runs on an instance share, so that none is timed for it.
    fn prepare(&self, _form: Form<'_>) {}
}

impl<A: BuiltIn> Strategy for A {
    fn begin<'a, 'r: 'a>(&'a self, workspace: &'a Workspace<'a>, run: &mut Run<'r>) -> AnyAttempt<'a, 'r> {
        match workspace {
            Workspace::Engine(workspace) => workspace.begin(self.clone(), run),
            Workspace::Reference(network) => network.begin(self.clone(), run),
            Workspace::Exhaustive(_) | Workspace::Portfolio(_) => unreachable!("it asks for neither"),
        }
    }

    fn storage(&self) -> Storage {
        A::STORAGE
    }

    fn memory(&self) -> MemoryEstimate {
        A::MEMORY
    }

    fn only_colours(&self) -> bool {
        A::ONLY_COLOURS
    }

    fn operators(&self) -> Vec<&str> {
        A::OPERATORS.to_vec()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) parameters: &'static [Parameter],
    pub(crate) build: fn(&Settings) -> Box<dyn Strategy>,
}

impl Entry {
    pub(crate) fn of<A: BuiltIn>() -> Self {
        Self {
            name: A::NAME,
            summary: A::SUMMARY,
            parameters: A::PARAMETERS,
            build: |settings| Box::new(A::new(settings)),
        }
    }
}
