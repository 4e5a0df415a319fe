//! What an algorithm is to the solver, and its entry in the registry.

use super::parameters::POPULATION_SIZE;
use super::{MemoryEstimate, Parameter, Settings};
use crate::csp::Csp;
use crate::engine::{Attempt, Engine, EngineSearch, Layout, Packed, Storage};
use crate::exact;
use crate::reference::{ByteTables, Network, PlainSearch};
use crate::run::Run;
use crate::search::internal::InternalSearch;
use crate::search::primitives::Search;
use crate::search::recipe::Evolution;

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

/// An [`Algorithm`] that may also use the [`InternalSearch`], and that says what it needs of the engine.
pub(crate) trait BuiltIn: Send + Sync + 'static {
    const NAME: &'static str;
    const SUMMARY: &'static str;
    const PARAMETERS: &'static [Parameter] = &[];
    /// The highest level of storage that speeds it up. [`Storage::Lean`] says that its steps use no
    /// candidate or walker.
    const STORAGE: Storage;
    const MEMORY: MemoryEstimate = MemoryEstimate::NONE;
    const IS_USER_CODE: bool = false;
    const ONLY_COLOURS: bool = false;
    /// Those that a history counts. An algorithm that names any must tell the [`InternalSearch::recorder`].
    const OPERATORS: &'static [&'static str] = &[];

    fn new(settings: &Settings) -> Self;

    fn search<S: InternalSearch>(&self, csp: &Csp, search: &mut S);
}

/// A user's algorithm, of whose needs nothing is known.
pub(super) struct UserAlgorithm<A>(A);

impl<A: Algorithm> BuiltIn for UserAlgorithm<A> {
    const NAME: &'static str = A::NAME;
    const SUMMARY: &'static str = A::SUMMARY;
    const PARAMETERS: &'static [Parameter] = A::PARAMETERS;
    const STORAGE: Storage = Storage::CountTable;
    const MEMORY: MemoryEstimate = MemoryEstimate::SCOREBOARD;
    const IS_USER_CODE: bool = true;

    fn new(settings: &Settings) -> Self {
        Self(A::new(settings))
    }

    #[inline(always)]
    fn search<S: InternalSearch>(&self, csp: &Csp, search: &mut S) {
        self.0.search(csp, search);
    }
}

/// An instance in the form of one back end.
#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    Engine(Engine<'a>),
    Reference(&'a Csp, &'a ByteTables),
    Exhaustive(exact::Instance<'a>),
    Portfolio(PortfolioForm<'a>),
}

/// What the memory limit allows a portfolio.
#[derive(Clone, Copy)]
pub(crate) struct PortfolioForm<'a> {
    pub(crate) engine: Engine<'a>,
    pub(crate) exact: Option<exact::Instance<'a>>,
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
    fn attempt(&self, form: Form<'_>, run: &mut Run<'_>);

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

    /// Its settings, if it is a recipe of the one evolutionary loop. Only such an attempt can be paused.
    fn evolution(&self) -> Option<&Evolution> {
        None
    }

    /// Builds what all runs on an instance share, so that none is timed for it.
    fn prepare(&self, _form: Form<'_>) {}
}

struct OnPrimitives<A>(A);

impl<A: BuiltIn> Strategy for OnPrimitives<A> {
    fn attempt(&self, form: Form<'_>, run: &mut Run<'_>) {
        match form {
            Form::Engine(engine) => engine.run(self, run),
            Form::Exhaustive(_) | Form::Portfolio(_) => unreachable!("it asks for neither"),
            Form::Reference(csp, tables) => {
                self.0.search(csp, &mut PlainSearch { network: &Network::new(csp, tables, run.checks), run });
            }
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

impl<A: BuiltIn> OnPrimitives<A> {
    fn with_search<L: Layout, const IS_USER_CODE: bool>(&self, layout: L, packed: &Packed, run: &mut Run<'_>) {
        EngineSearch::<L, IS_USER_CODE>::with_search(
            layout,
            packed,
            run,
            #[inline(always)]
            |search| self.0.search(layout.csp(), search),
        );
    }
}

impl<A: BuiltIn> Attempt for &OnPrimitives<A> {
    const USES_LAYOUT: bool = !matches!(A::STORAGE, Storage::Lean);

    fn run<L: Layout>(self, layout: L, packed: &Packed, run: &mut Run<'_>) {
        if A::IS_USER_CODE {
            self.with_search::<L, true>(layout, packed, run)
        } else {
            self.with_search::<L, false>(layout, packed, run)
        }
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
            build: |settings| Box::new(OnPrimitives(A::new(settings))),
        }
    }
}
