//! The report as one self-contained page.

use std::fmt::Write;

use quick_xml::escape::escape;

use super::figures::Gallery;
use super::table::Table;
use crate::experiment::folder::Results;

/// A gallery shows this many figures, and folds the rest away.
const OPEN_FIGURES: usize = 6;

fn counted(count: u128, singular: &str, plural: &str) -> String {
    format!("{count} {}", if count == 1 { singular } else { plural })
}

fn introduction(results: &Results) -> String {
    let (plan, done) = (&results.manifest.plan, results.rows.len() as u128);
    let limits = [
        plan.max_evals.map(|most| format!("{most} evaluations")),
        plan.time_limit.map(|seconds| format!("{seconds} s")),
    ];
    let mut html = format!(
        "<p>{} of {} on {}. A run ends at a solution or after {}. Seed {}.</p>\n",
        counted(done, "run", "runs"),
        counted(plan.algorithms.len() as u128, "algorithm", "algorithms"),
        counted(plan.classes.len() as u128, "class or file", "classes or files"),
        limits.into_iter().flatten().collect::<Vec<_>>().join(" or "),
        plan.seed,
    );
    if done < plan.job_count() {
        _ = writeln!(
            html,
            "<p class=\"warning\">Incomplete: {} of {} runs are missing, so these figures are provisional.</p>",
            plan.job_count() - done,
            plan.job_count()
        );
    }
    html
}

fn setup(results: &Results) -> String {
    let mut variants = Table::new(&["label", "algorithm", "restart", "parameters"], 4);
    for variant in &results.manifest.plan.algorithms {
        let parameters: Vec<String> =
            variant.parameters.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        variants.rows.push(vec![
            variant.label.clone(),
            variant.algorithm.clone(),
            variant.restart.clone(),
            parameters.join(", "),
        ]);
    }
    let mut html = format!("<div class=\"scroll\">{}</div>\n", variants.html());
    for host in &results.manifest.hosts {
        let (machine, pinning) = (&host.machine, if host.pinned { "pinned" } else { "not pinned" });
        let threads = counted(host.threads as u128, "thread", "threads");
        let line = format!(
            "bitcsp {} on {} ({}), {} back end, {threads}, {pinning}.",
            machine.version, machine.cpu, machine.os, host.backend
        );
        _ = writeln!(html, "<p class=\"note\">{}</p>", escape(&line));
    }
    html
}

fn gallery_html(gallery: &Gallery) -> String {
    let figures = |figures: &[super::figures::Figure]| {
        format!("<div class=\"gallery\">\n{}</div>", figures.iter().map(|figure| &*figure.svg).collect::<String>())
    };
    let (open, folded) = gallery.figures.split_at(gallery.figures.len().min(OPEN_FIGURES));
    let rest = if folded.is_empty() {
        String::new()
    } else {
        format!("<details><summary>{} more</summary>{}</details>", folded.len(), figures(folded))
    };
    format!("<p class=\"note\">{}</p>\n{}{rest}", escape(gallery.note), figures(open))
}

/// The last table is the long one, and comes after the figures.
pub(super) fn page(results: &Results, tables: &[Table], galleries: &[Gallery]) -> String {
    let table_html = |table: &Table| {
        format!("<p class=\"note\">{}</p>\n<div class=\"scroll\">{}</div>", escape(&table.note), table.html())
    };
    let mut sections: Vec<(&str, String)> = tables.iter().map(|table| (&*table.title, table_html(table))).collect();
    let before_last = sections.len() - 1;
    sections.splice(before_last..before_last, galleries.iter().map(|gallery| (gallery.title, gallery_html(gallery))));
    sections.push(("Set-up", setup(results)));
    let (mut links, mut body) = (String::new(), String::new());
    for (index, (title, html)) in sections.iter().enumerate() {
        _ = write!(links, "<a href=\"#section-{index}\">{}</a> ", escape(*title));
        _ = writeln!(body, "<h2 id=\"section-{index}\">{}</h2>\n{html}", escape(*title));
    }
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>bitcsp report</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>bitcsp report</h1>\n{}<nav>{links}</nav>\n{body}</body>\n</html>\n",
        include_str!("report.css"),
        introduction(results),
    )
}
