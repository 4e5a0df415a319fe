//! Statistics, tables, plots and exports, made from result files alone.

mod comparisons;
mod figures;
mod html;
mod ioh;
pub(crate) mod merge;
pub(crate) mod plot;
mod published;
pub(crate) mod scaling;
pub(crate) mod statistics;
mod summary;
pub(crate) mod table;
mod tables;

use std::path::Path;

use crate::error::{Error, Result};
use crate::experiment::folder::Results;
use crate::formats::{OutputFile, write_text};
use summary::Summary;

fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| Error::writing(path, error))
}

/// A user's text as part of a file name. Callers add a number to keep names apart.
fn slug(text: &str) -> String {
    text.chars().take(48).map(|c| if c.is_ascii_alphanumeric() || c == '.' { c } else { '-' }).collect()
}

/// Writes the summary, tables, figures, exports and page into `folder`. Returns the main tables as text.
pub(crate) fn write(results: &Results, folder: &Path) -> Result<String> {
    let summary = Summary::of(results);
    OutputFile::create(&folder.join("summary.csv"))?.fill(|out| summary.write_csv(out))?;

    let (grids, ranking, classes) =
        (tables::paper_grids(&summary), tables::overall(&summary), tables::by_class(&summary));
    let shown: Vec<String> = (if grids.is_empty() { std::slice::from_ref(&classes) } else { &grids })
        .iter()
        .chain([&ranking])
        .map(|table| table.titled_text())
        .collect();
    let tables: Vec<_> =
        [ranking].into_iter().chain(grids).chain(comparisons::table(&summary)).chain([classes]).collect();
    create_folder(&folder.join("tables"))?;
    for table in &tables {
        for (suffix, text) in [("csv", table.csv()), ("md", table.markdown()), ("tex", table.latex())] {
            write_text(&folder.join("tables").join(format!("{}.{suffix}", table.name)), &text)?;
        }
    }
    let galleries = figures::galleries(&summary)?;
    create_folder(&folder.join("figures"))?;
    for figure in galleries.iter().flat_map(|gallery| &gallery.figures) {
        write_text(&folder.join("figures").join(format!("{}.svg", figure.name)), &figure.svg)?;
    }
    if summary.plan().traces {
        ioh::export(&summary, &folder.join("iohanalyzer"))?;
    }
    write_text(&folder.join("report.html"), &html::page(results, &tables, &galleries))?;
    Ok(shown.join("\n"))
}
