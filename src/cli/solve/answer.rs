//! The result of `solve`, in each of its forms.

use serde::Serialize;
use serde_json::value::RawValue;

use super::core::Explanation;
use crate::cli::console;
use crate::csp::costs::JsonCost;
use crate::csp::{Csp, Label, Value};
use crate::error::Result;
use crate::formats::solution::{instantiation, printed_name};
use crate::formats::{OutputFile, toulbar2_solution};
use crate::run::Proof;
use crate::simd::Backend;
use crate::solver::{BestIsland, Outcome, Status};
use crate::table::duration;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Style {
    /// For reading
    Text,
    /// One JSON object
    Json,
    /// An XCSP3 instantiation
    Xcsp3,
    /// `s` and `v` lines, as in the XCSP3 competitions
    Competition,
    /// The index of each value, as toulbar2 reads a solution
    Toulbar2,
}

impl Style {
    /// Whether it has one even if there is no solution.
    pub(super) fn shows_any_assignment(self) -> bool {
        matches!(self, Self::Json | Self::Xcsp3 | Self::Toulbar2)
    }
}

/// The numbers have any length.
#[derive(Serialize)]
pub(super) struct Count {
    /// None unless the count is complete.
    solutions: Option<Box<RawValue>>,
    solutions_at_least: Box<RawValue>,
}

impl Count {
    pub(super) fn of(proof: &Proof) -> Self {
        let number = RawValue::from_string(proof.solutions.to_string()).expect("digits are JSON");
        Self { solutions: proof.complete.then(|| number.clone()), solutions_at_least: number }
    }

    fn text(&self) -> String {
        match &self.solutions {
            Some(solutions) => solutions.to_string(),
            None => format!("at least {} (the count was cut short)", self.solutions_at_least),
        }
    }
}

#[derive(Clone, Copy, Serialize)]
pub(super) struct Colours {
    pub(super) colors: usize,
    pub(super) colors_at_least: usize,
}

impl Colours {
    pub(super) fn text(self) -> String {
        match self {
            Self { colors, colors_at_least } if colors == colors_at_least => format!("{colors}, the fewest possible"),
            Self { colors, colors_at_least } => format!("{colors}; at least {colors_at_least} are needed"),
        }
    }
}

/// Present if the instance has costs.
#[derive(Clone, Copy, Serialize)]
struct Costed {
    /// None without a solution.
    cost: Option<JsonCost>,
    optimal: bool,
}

/// An assignment in the file's own names and values.
#[derive(Serialize)]
pub(super) struct Labelled<'a> {
    pub(super) status: Status,
    variables: Vec<&'a str>,
    assignment: Vec<Label>,
}

impl<'a> Labelled<'a> {
    pub(super) fn new(csp: &'a Csp, values: &[Value], status: Status) -> Self {
        let (variables, assignment) = csp.labelled(values).into_iter().unzip();
        Self { status, variables, assignment }
    }

    pub(super) fn text(&self) -> String {
        let pairs =
            self.variables.iter().zip(&self.assignment).map(|(name, value)| format!("{}={value}", printed_name(name)));
        pairs.collect::<Vec<_>>().join(" ")
    }
}

/// An instantiation as the `v` lines of a competition.
pub(super) fn value_lines(instantiation: &str) -> String {
    instantiation.lines().flat_map(|line| ["v ", line, "\n"]).collect()
}

pub(super) fn verdict_line(status: Status) -> &'static str {
    match status {
        Status::Solved => "s SATISFIABLE\n",
        Status::Unknown => "s UNKNOWN\n",
        Status::Unsatisfiable => "s UNSATISFIABLE\n",
    }
}

/// Of all populations, where those are islands.
#[derive(Clone, Copy, Serialize)]
struct Totals {
    total_evaluations: u64,
    total_checks: u64,
}

#[derive(Serialize)]
pub(in crate::cli) struct Answer<'a> {
    #[serde(flatten)]
    labelled: Labelled<'a>,
    violations: usize,
    #[serde(flatten)]
    costed: Option<Costed>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    placeholder: bool,
    evaluations: u64,
    checks: u64,
    #[serde(flatten)]
    totals: Option<Totals>,
    seconds: f64,
    seed: u64,
    algorithm: &'a str,
    /// What found the answer, if that is not the algorithm itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) winner: Option<&'a str>,
    backend: Backend,
    /// The populations that fit side by side with the winner, or 1.
    lanes: usize,
    /// The winning population, from 0.
    pub(super) population: usize,
    #[serde(flatten)]
    pub(super) count: Option<Count>,
    #[serde(flatten)]
    pub(super) colours: Option<Colours>,
    #[serde(flatten)]
    pub(super) explanation: Option<Explanation<'a>>,
    #[serde(skip)]
    source: (&'a Csp, &'a [Value]),
}

impl<'a> Answer<'a> {
    pub(in crate::cli) fn new(csp: &'a Csp, outcome: &'a Outcome, seed: u64, algorithm: &'a str) -> Self {
        Self {
            labelled: Labelled::new(csp, &outcome.assignment, outcome.status),
            violations: outcome.violations,
            costed: csp.has_costs().then_some(Costed { cost: outcome.cost.map(JsonCost), optimal: outcome.is_optimal }),
            placeholder: outcome.is_placeholder,
            evaluations: outcome.evaluations,
            checks: outcome.checks,
            totals: None,
            seconds: outcome.elapsed.as_secs_f64(),
            seed,
            algorithm,
            winner: outcome.winner,
            backend: outcome.backend,
            lanes: outcome.lanes,
            population: 0,
            count: None,
            colours: None,
            explanation: None,
            source: (csp, &outcome.assignment),
        }
    }

    /// Gives the counters of the winning island, as for independent populations, and those of the run as totals.
    pub(super) fn count_as(&mut self, BestIsland { index, evaluations, checks, lanes }: BestIsland) {
        self.totals = Some(Totals { total_evaluations: self.evaluations, total_checks: self.checks });
        (self.population, self.evaluations, self.checks, self.lanes) = (index, evaluations, checks, lanes);
    }

    fn instantiation(&self) -> String {
        let remark = if self.placeholder { "<!-- the values last tried, not the best -->\n" } else { "" };
        instantiation(self.source.0, self.source.1) + remark
    }

    fn algorithm_text(&self) -> String {
        self.winner.map_or(self.algorithm.to_owned(), |winner| format!("{}, won by {winner}", self.algorithm))
    }

    fn is_optimal(&self) -> bool {
        self.costed.is_some_and(|own| own.optimal)
    }

    fn findings(&self) -> impl Iterator<Item = (&str, String)> {
        let count = self.count.iter().map(|count| ("solutions", count.text()));
        let proof = if self.is_optimal() { ", proved optimal" } else { "" };
        let cost = self.costed.and_then(|own| own.cost).map(|JsonCost(cost)| ("cost", format!("{cost}{proof}")));
        count.chain(self.colours.map(|colours| ("colors", colours.text()))).chain(cost)
    }

    fn core_lines(&self) -> impl Iterator<Item = String> {
        self.explanation.iter().flat_map(|own| own.lines(self.source.0))
    }

    pub(in crate::cli) fn print_text(&self) -> Result<()> {
        let mut fields = vec![("status", console::name_of(self.labelled.status))];
        fields.extend(self.findings());
        let with_total = |own: u64, total: fn(Totals) -> u64| {
            self.totals
                .map_or(own.to_string(), |totals| format!("{own} on the winning island, {} on all", total(totals)))
        };
        fields.extend([
            ("algorithm", self.algorithm_text()),
            ("backend", self.backend.to_string()),
            ("seed", self.seed.to_string()),
            ("evaluations", with_total(self.evaluations, |totals| totals.total_evaluations)),
            ("checks", with_total(self.checks, |totals| totals.total_checks)),
            ("time", duration(self.seconds)),
        ]);
        if self.labelled.status != Status::Unsatisfiable {
            let kind = match self.violations {
                0 => "assignment",
                _ if self.placeholder => "last tried",
                _ => "best found",
            };
            fields.extend([("violations", self.violations.to_string()), (kind, self.labelled.text())]);
        } else if self.explanation.is_none() {
            fields.push(("next", "--explain names constraints that clash; --max-csp violates the fewest".to_owned()));
        }
        fields.extend(self.core_lines().enumerate().map(|(place, line)| (if place == 0 { "core" } else { "" }, line)));
        console::print_fields(&fields)
    }

    fn print_competition(&self) -> Result<()> {
        let (status, algorithm) = (self.labelled.status, self.algorithm_text());
        let core = self.core_lines().map(|line| ("core", line));
        let findings: String = self.findings().chain(core).map(|(name, text)| format!("c {name}: {text}\n")).collect();
        let values = if status == Status::Solved { value_lines(&self.instantiation()) } else { String::new() };
        let (seed, evaluations, verdict) =
            (self.seed, self.evaluations, if self.is_optimal() { "s OPTIMUM FOUND\n" } else { verdict_line(status) });
        console::print(&format!("c {algorithm}, seed {seed}, {evaluations} evaluations\n{findings}{verdict}{values}"))
    }

    /// Prints it, and writes its assignment to a file if there is one.
    pub(super) fn deliver(&self, style: Style, output: Option<OutputFile>) -> Result<()> {
        let indices = || toulbar2_solution(self.source.0, self.source.1);
        match style {
            Style::Toulbar2 => console::print(&indices()),
            Style::Text => self.print_text(),
            Style::Json => console::print_json(self),
            Style::Xcsp3 => console::print(&self.instantiation()),
            Style::Competition => self.print_competition(),
        }?;
        if matches!(style, Style::Xcsp3 | Style::Toulbar2) {
            self.core_lines().for_each(console::say);
        }
        if self.placeholder && style == Style::Toulbar2 {
            console::say("these are the values last tried, not the best");
        }
        let Some(file) = output else { return Ok(()) };
        let has_indices = style == Style::Toulbar2 || (self.costed.is_some() && file.has_suffix("sol"));
        file.fill(|out| out.write_all(if has_indices { indices() } else { self.instantiation() }.as_bytes()))
    }
}
