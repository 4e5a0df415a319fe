//! `bitcsp info`.

use std::path::PathBuf;

use serde::Serialize;

use super::flags::ReadFlags;
use super::{Context, console};
use crate::csp::costs::JsonCost;
use crate::csp::{Csp, Statistics};
use crate::error::Result;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Instance file; `-` is stdin
    file: PathBuf,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadFlags,
}

#[derive(Serialize)]
struct Description<'a> {
    format: String,
    #[serde(flatten)]
    statistics: &'a Statistics,
    contradiction: Option<&'a str>,
    #[serde(flatten)]
    costs: Option<CostFigures>,
}

#[derive(Serialize)]
struct CostFigures {
    cost_functions: usize,
    distinct_cost_tables: usize,
    maximised: bool,
    /// No assignment has a better cost.
    cost_bound: JsonCost,
}

impl CostFigures {
    fn of(csp: &Csp) -> Option<Self> {
        let (costs, scale) = csp.costs().zip(csp.objective().scale)?;
        Some(Self {
            cost_functions: costs.functions.len(),
            distinct_cost_tables: costs.tables.len(),
            maximised: scale.is_maximised,
            cost_bound: JsonCost(scale.cost(costs.objective.least)),
        })
    }
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let loaded = args.read.load(&args.file, context)?;
    let (format, figures, contradiction) =
        (loaded.format.to_string(), &Statistics::of(&loaded.csp), loaded.csp.contradiction());
    let costs = CostFigures::of(&loaded.csp);
    if args.json {
        return console::print_json(&Description { format, statistics: figures, contradiction, costs });
    }
    let span = |low: usize, high: usize| if low == high { low.to_string() } else { format!("{low} to {high}") };
    let mut fields = vec![
        ("format", format),
        ("variables", figures.variables.to_string()),
        ("domain size", span(figures.min_domain, figures.max_domain)),
        ("constraints", format!("{}, with {} distinct tables", figures.constraints, figures.distinct_tables)),
        ("nogoods", figures.nogoods.to_string()),
        ("density", format!("{:.4}", figures.density)),
        ("tightness", format!("{:.4}", figures.tightness)),
        ("degree", format!("{}, mean {:.2}", span(figures.min_degree, figures.max_degree), figures.mean_degree)),
        (
            "expected solutions",
            figures
                .log10_expected_solutions
                .map_or("0".to_owned(), |power| format!("10^{power:.2}, if the tables were random")),
        ),
    ];
    if let Some(CostFigures { cost_functions, distinct_cost_tables, maximised, cost_bound }) = costs {
        // The other figures would be of the hard constraints alone.
        fields.truncate(5);
        fields[3].0 = "hard constraints";
        let (sense, side) = if maximised { ("maximise", "most") } else { ("minimise", "least") };
        fields.push(("cost functions", format!("{cost_functions}, with {distinct_cost_tables} distinct tables")));
        fields.push(("objective", format!("{sense} the cost, which is at {side} {}", cost_bound.0)));
    } else if let (Some(critical), Some(distance)) = (figures.critical_tightness, figures.transition_distance) {
        let side = if distance > 0.0 { "tighter" } else { "looser" };
        fields.push((
            "phase transition",
            format!("at tightness {critical:.4}; this instance is {:.4} {side}", distance.abs()),
        ));
    }
    fields.extend(contradiction.map(|reason| ("unsatisfiable", reason.to_owned())));
    console::print_fields(&fields)
}
