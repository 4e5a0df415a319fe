//! Statistics, tables, plots and exports, made from result files alone.

mod comparisons;
mod costs;
mod figures;
mod html;
mod interval;
mod ioh;
mod labels;
mod latex;
pub(crate) mod merge;
pub(crate) mod plot;
mod published;
mod quartiles;
mod ranking;
mod runs;
mod significance;
mod studies;
mod summary;
mod tables;

use std::path::Path;

use crate::error::{Error, Result};
use crate::experiment::folder::results::Results;
use crate::formats::{OutputFile, write_text};
use comparisons::Comparisons;
use summary::Summary;

/// The rows of a table that the terminal gets.
const PRINTED_ROWS: usize = 40;

fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| Error::writing(path, error))
}

/// Removes what an earlier report left in a folder. A folder among that goes only if it is empty.
fn remove_matching(folder: &Path, patterns: &[String]) {
    let root = glob::Pattern::escape(&folder.to_string_lossy());
    for path in patterns.iter().flat_map(|pattern| glob::glob(&format!("{root}/{pattern}"))).flatten().flatten() {
        _ = if path.is_dir() { std::fs::remove_dir(path) } else { std::fs::remove_file(path) };
    }
}

/// Writes the summary, tables, figures, exports and page into `folder`. Returns the main tables as text.
pub(crate) fn write(results: &Results, folder: &Path) -> Result<String> {
    let summary = Summary::of(results);
    let (comparisons, mut galleries) = (Comparisons::of(&summary), studies::galleries(&summary)?);
    OutputFile::create(&folder.join("summary.csv"))?.fill(|out| summary.write_csv(out))?;
    OutputFile::create(&folder.join("comparisons.csv"))?.fill(|out| comparisons.write_csv(out))?;
    figures::write(&mut galleries, &folder.join("figures"))?;

    let (ranking, grids, classes) =
        (tables::ranking(&summary), tables::paper_grids(&summary), tables::by_class(&summary));
    let of_studies: Vec<_> = galleries.iter().filter_map(|gallery| gallery.table.as_ref()).collect();
    let is_short = grids.is_empty() && classes.rows.len() <= PRINTED_ROWS;
    let printed = grids.iter().chain(is_short.then_some(&classes)).chain(of_studies.iter().copied()).chain([&ranking]);
    let printed: Vec<String> =
        printed.map(|table| tables::for_terminal(summary.shown(table)).titled_text(PRINTED_ROWS)).collect();
    let others: Vec<_> =
        tables::solubility(&summary).into_iter().chain(grids).chain(comparisons.tables()).chain([classes]).collect();

    create_folder(&folder.join("tables"))?;
    for table in [&ranking].into_iter().chain(of_studies).chain(&others) {
        // Programs join the CSV with other files by the whole labels.
        let shown = summary.shown(table);
        for (suffix, text) in [("csv", table.csv()), ("md", shown.markdown()), ("tex", latex::latex(&shown))] {
            write_text(&folder.join("tables").join(format!("{}.{suffix}", table.name)), &text)?;
        }
    }
    if summary.plan().traces {
        ioh::export(&summary, &folder.join("iohanalyzer"))?;
    }
    write_text(&folder.join("report.html"), &html::page(&summary, &ranking, &galleries, &others))?;
    Ok(printed.join("\n") + &summary.lanes_advice().map_or(String::new(), |advice| format!("{advice}\n")))
}
