//! Statistics, tables, plots and exports, made from result files alone.

mod comparisons;
mod html;
mod interval;
mod ioh;
mod latex;
pub(crate) mod merge;
pub(crate) mod plot;
mod published;
mod significance;
mod studies;
mod summary;
mod tables;

use std::path::Path;

use crate::error::{Error, Result};
use crate::experiment::folder::Results;
use crate::formats::{OutputFile, write_text};
use comparisons::Comparisons;
use summary::Summary;

/// The rows of a table that the terminal gets.
const PRINTED_ROWS: usize = 40;

fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| Error::writing(path, error))
}

/// A user's text as part of a file name. Callers add a number to keep names apart.
fn slug(text: &str) -> String {
    text.chars().take(48).map(|c| if c.is_ascii_alphanumeric() || c == '.' { c } else { '-' }).collect()
}

/// Removes the figures and exports of an earlier report: in a study that has grown, their numbers have moved.
fn remove_numbered_files(folder: &Path) {
    let figures = studies::FIGURE_KINDS.map(|kind| format!("figures/{kind}-*[0-9]-*.svg"));
    let exports = ["IOHprofiler_f*.json", "data_f*/IOHprofiler_f*.dat", "data_f*", ""]
        .map(|name| format!("iohanalyzer/[0-9]*-*/{name}"));
    let root = glob::Pattern::escape(&folder.to_string_lossy());
    for path in
        figures.iter().chain(&exports).flat_map(|pattern| glob::glob(&format!("{root}/{pattern}"))).flatten().flatten()
    {
        // A folder goes only if it is empty.
        _ = if path.is_dir() { std::fs::remove_dir(path) } else { std::fs::remove_file(path) };
    }
}

/// Writes the summary, tables, figures, exports and page into `folder`. Returns the main tables as text.
pub(crate) fn write(results: &Results, folder: &Path) -> Result<String> {
    let summary = Summary::of(results);
    let (comparisons, galleries) = (Comparisons::of(&summary), studies::galleries(&summary)?);
    OutputFile::create(&folder.join("summary.csv"))?.fill(|out| summary.write_csv(out))?;
    OutputFile::create(&folder.join("comparisons.csv"))?.fill(|out| comparisons.write_csv(out))?;

    let (ranking, grids, classes) =
        (tables::ranking(&summary), tables::paper_grids(&summary), tables::by_class(&summary));
    let of_studies: Vec<_> = galleries.iter().filter_map(|gallery| gallery.table.as_ref()).collect();
    let is_short = grids.is_empty() && classes.rows.len() <= PRINTED_ROWS;
    let printed = grids.iter().chain(is_short.then_some(&classes)).chain(of_studies.iter().copied()).chain([&ranking]);
    let printed: Vec<String> = printed.map(|table| table.titled_text(PRINTED_ROWS)).collect();
    let others: Vec<_> =
        tables::solubility(&summary).into_iter().chain(grids).chain(comparisons.tables()).chain([classes]).collect();

    create_folder(&folder.join("tables"))?;
    for table in [&ranking].into_iter().chain(of_studies).chain(&others) {
        for (suffix, text) in [("csv", table.csv()), ("md", table.markdown()), ("tex", latex::latex(table))] {
            write_text(&folder.join("tables").join(format!("{}.{suffix}", table.name)), &text)?;
        }
    }
    remove_numbered_files(folder);
    create_folder(&folder.join("figures"))?;
    for figure in galleries.iter().flat_map(|gallery| &gallery.figures) {
        write_text(&folder.join("figures").join(format!("{}.svg", figure.name)), &figure.svg)?;
    }
    if summary.plan().traces {
        ioh::export(&summary, &folder.join("iohanalyzer"))?;
    }
    write_text(&folder.join("report.html"), &html::page(results, &ranking, &galleries, &others))?;
    Ok(printed.join("\n"))
}
