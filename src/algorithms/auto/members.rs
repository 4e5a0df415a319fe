//! Which algorithms an instance gets, their shares, and what a step of each is likely to cost.

use std::num::NonZeroU64;

use crate::algorithms::{breakout, head, min_conflicts, tabu, ulsa};
use crate::csp::Csp;
use crate::engine::{Engine, Storage};
use crate::exact::Goal;
use crate::run::Restart;
use crate::solver::strategy::{Entry, Form, PortfolioForm, Strategy};
use crate::solver::{Settings, Solver};

/// From this degree on, a regular graph that is not coloured at once takes millions of steps, and those of `head`.
const DENSE_DEGREE: u64 = 200;

pub(super) struct Member<'a> {
    pub(super) name: &'static str,
    pub(super) strategy: Box<dyn Strategy>,
    pub(super) form: Form<'a>,
    pub(super) share: u64,
    /// None if it tells its effort itself.
    pub(super) step_effort: Option<u64>,
    /// That of its first evaluation.
    pub(super) start_effort: u64,
    /// The first copy of an algorithm, 0, has the run's own seed.
    pub(super) copy: u64,
}

impl Member<'_> {
    /// On a hard timetable about one run of `breakout` in eight gets stuck, while the others end within a million steps.
    pub(super) fn restart(&self, variables: usize) -> Restart {
        let unit = NonZeroU64::new(500_000.max(200 * variables as u64));
        unit.filter(|_| self.name == breakout::ENTRY.name).map_or(Restart::Never, Restart::Luby)
    }
}

/// What the choice goes by.
struct Features {
    /// The degree at the end of a random constraint, which is what a move pays for.
    degree: u64,
    /// Whether the degrees lie within about 15% of their mean, as in a random graph.
    is_regular: bool,
    /// The vectors of sixteen values that hold a mean domain.
    vectors: u64,
    colours: Option<u64>,
}

impl Features {
    fn of(csp: &Csp) -> Self {
        let (variables, arcs) = (csp.variables() as u128, (2 * csp.constraints().len() as u128).max(1));
        let squares: u128 = (0..csp.variables()).map(|variable| (csp.degree(variable) as u128).pow(2)).sum();
        let vectors: usize = (0..csp.variables()).map(|variable| csp.domain_size(variable).div_ceil(16)).sum();
        Self {
            degree: (squares / arcs) as u64,
            is_regular: 44 * squares * variables <= 45 * arcs * arcs,
            vectors: vectors.div_ceil(csp.variables()) as u64,
            colours: csp.colours().map(|colours| colours as u64),
        }
    }
}

/// The members, `tabu` first, and at least one for each thread if memory allows.
pub(super) fn choose(form: PortfolioForm<'_>, threads: usize) -> Vec<Member<'_>> {
    let Engine { csp, storage, packed, .. } = form.engine;
    let Features { degree, is_regular, vectors, colours } = Features::of(csp);
    // Fitted to the public files on one machine. A poor fit only skews the shares.
    let on_costs = 300 + degree * if colours.is_some() { 8 + vectors } else { 4 + 3 * vectors };
    let on_colours = colours.filter(|_| packed.has_colour_table());
    let on_counts =
        on_colours.map_or(on_costs, |colours| 200 + csp.variables().div_ceil(64) as u64 * (colours + 8) * 4 / 3);
    let walking = 80 + degree * vectors * if storage == Storage::Lean && !packed.is_dense() { 3 } else { 1 };
    let [tabu, breakout, head, ulsa, min_conflicts] = [
        (tabu::ENTRY, on_counts),
        (breakout::ENTRY, on_costs),
        (Entry { build: |settings| head::strategy(settings, true), ..head::ENTRY }, on_counts),
        (ulsa::ENTRY, walking),
        (min_conflicts::ENTRY, walking),
    ];
    // Weights pay where some region is much harder than the rest, and crossover where none is.
    let (exact_share, searches) = match (colours, is_regular) {
        (Some(_), true) if degree >= DENSE_DEGREE => (1, [(tabu, 4), (head, 40), (breakout, 1), (ulsa, 1)]),
        (Some(_), true) => (3, [(tabu, 4), (head, 5), (breakout, 2), (ulsa, 2)]),
        (Some(_), false) => (3, [(tabu, 3), (breakout, 7), (head, 2), (ulsa, 1)]),
        (None, _) => (5, [(tabu, 3), (ulsa, 4), (breakout, 2), (min_conflicts, 2)]),
    };
    let start_effort = csp.constraints().len() as u64 * (10 + 4 * vectors);
    let wanted = searches.len().max(threads - usize::from(form.exact.is_some()));
    let member = |index: usize| {
        let ((entry, step_effort), share) = searches[index % searches.len()];
        let copy = (index / searches.len()) as u64;
        let (name, strategy) = (entry.name, (entry.build)(&Settings::defaults(entry.parameters, &Default::default())));
        Member {
            name,
            strategy,
            form: Form::Engine(form.engine),
            share,
            step_effort: Some(step_effort),
            start_effort,
            copy,
        }
    };
    let mut members: Vec<Member<'_>> = (0..wanted.min(form.local_searches)).map(member).collect();
    if let Some(form) = form.exact.map(Form::Exhaustive) {
        members.insert(
            1,
            Member {
                name: Solver::EXACT,
                strategy: Box::new(Goal::FirstSolution),
                form,
                share: exact_share,
                step_effort: None,
                start_effort: 0,
                copy: 0,
            },
        );
    }
    members
}
