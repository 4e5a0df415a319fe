//! Convergence traces in the IOHprofiler format, which IOHanalyzer and iohinspector read.

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use super::summary::{Cell, Summary};
use super::{create_folder, remove_matching};
use crate::error::Result;
use crate::experiment::folder::rows::Row;
use crate::formats::OutputFile;
use crate::run::Improvement;

/// The oldest version of the format that has a JSON index.
const FORMAT_VERSION: &str = "0.3.3";

/// A user's text as part of a file name. A number beside it keeps names apart.
fn slug(text: &str) -> String {
    text.chars().take(48).map(|c| if c.is_ascii_alphanumeric() || c == '.' { c } else { '-' }).collect()
}

type Visit<'a> = &'a mut dyn FnMut(&Row, &[Improvement], Improvement) -> io::Result<()>;

/// The violations, or the cost where there is one.
fn y(point: Improvement) -> String {
    point.cost.map_or_else(|| point.violations.to_string(), |cost| cost.to_string())
}

/// With costs, it has only the solutions.
fn trace(summary: &Summary<'_>, cell: &Cell<'_>, row: &Row) -> Result<Vec<Improvement>> {
    let mut trace = summary.results.trace(row)?;
    trace.retain(|point| point.cost.is_some() || cell.class.costs.is_none());
    Ok(trace)
}

/// Visits each run that has a trace, with its last improvement. Only one trace is held at a time.
fn for_each_trace(summary: &Summary<'_>, cell: &Cell<'_>, visit: Visit<'_>) -> io::Result<()> {
    cell.runs.rows().try_for_each(|row| {
        let trace = trace(summary, cell, row).map_err(io::Error::other)?;
        trace.last().map_or(Ok(()), |&best| visit(row, &trace, best))
    })
}

fn write_data(out: &mut dyn Write, summary: &Summary<'_>, cell: &Cell<'_>) -> io::Result<()> {
    for_each_trace(summary, cell, &mut |row, trace, best| {
        writeln!(out, "evaluations raw_y")?;
        let end = row.evaluations.filter(|&end| end > best.evaluations).map(|end| (end, y(best)));
        // Readers start a run where the evaluations are 1. Until it has an assignment, every constraint counts.
        let is_late = trace[0].evaluations > 1 && cell.class.costs.is_none();
        let start = is_late.then(|| (1, cell.class.constraints().max(trace[0].violations).to_string()));
        let last_of_each = trace.chunk_by(|a, b| a.evaluations == b.evaluations).filter_map(<[_]>::last);
        let mut points = start.into_iter().chain(last_of_each.map(|&point| (point.evaluations, y(point)))).chain(end);
        points.try_for_each(|(evaluations, y)| writeln!(out, "{evaluations} {y}"))
    })
}

fn write_index(out: &mut dyn Write, summary: &Summary<'_>, cell: &Cell<'_>, data_path: &str) -> io::Result<()> {
    let index = json!({
        "version": FORMAT_VERSION,
        "suite": "bitcsp",
        "function_id": cell.class_index + 1,
        "function_name": cell.class.label,
        "maximization": cell.class.costs.is_some_and(|scale| scale.is_maximised),
        "algorithm": { "name": cell.variant.label, "info": cell.variant.algorithm },
        "attributes": ["evaluations", "raw_y"],
        "scenarios": [{ "dimension": cell.class.n, "path": data_path, "runs": [] }],
    });
    // The runs are written one by one into the empty list. No label can look like it, since its quotes are escaped.
    let (text, mut separator) = (format!("{index:#}"), "");
    let (before, after) = text.split_once("\"runs\": []").expect("the index has that list");
    write!(out, "{before}\"runs\": [")?;
    for_each_trace(summary, cell, &mut |row, _, best| {
        let y = best.cost.map_or(json!(best.violations), |cost| json!(cost.to_f64()));
        let best = json!({ "evals": best.evaluations, "y": y, "x": [] });
        let run = json!({ "instance": row.job.instance + 1, "evals": row.evaluations, "best": best });
        write!(out, "{}\n        {run}", std::mem::replace(&mut separator, ","))
    })?;
    writeln!(out, "\n      ]{after}")
}

/// A folder for each algorithm, and in it an index and a data file for each class.
pub(super) fn export(summary: &Summary<'_>, root: &Path) -> Result<()> {
    // In a study that has grown, the numbers of an earlier export have moved.
    let earlier = ["IOHprofiler_f*.json", "data_f*/IOHprofiler_f*.dat", "data_f*", ""];
    remove_matching(root, &earlier.map(|name| format!("[0-9]*-*/{name}")));
    for cell @ Cell { class, class_index, variant, algorithm, runs, .. } in &summary.cells {
        if runs.rows().all(|row| trace(summary, cell, row).is_ok_and(|trace| trace.is_empty())) {
            continue;
        }
        let (folder, id) = (root.join(format!("{}-{}", algorithm + 1, slug(&variant.label))), class_index + 1);
        let data_folder = format!("data_f{id}_{}", slug(&class.label));
        let data_path = format!("{data_folder}/IOHprofiler_f{id}_DIM{}.dat", class.n);
        create_folder(&folder.join(data_folder))?;
        OutputFile::create(&folder.join(&data_path))?.fill(|out| write_data(out, summary, cell))?;
        OutputFile::create(&folder.join(format!("IOHprofiler_f{id}_{}.json", slug(&class.label))))?
            .fill(|out| write_index(out, summary, cell, &data_path))?;
    }
    Ok(())
}
