//! The report as one self-contained page.

use std::fmt::Write;

use quick_xml::escape::escape;

use super::figures::{Figure, Gallery};
use super::summary::Summary;
use crate::counts::counted;
use crate::experiment::folder::results::Results;
use crate::experiment::plan::{Class, HostFunction, Plan};
use crate::solver::Registry;
use crate::table::Table;

/// A gallery shows this many figures, and folds the rest away.
const OPEN_FIGURES: usize = 6;
/// A table with more rows than the first shows as many as the second, and folds the whole away.
const LONG_TABLE: usize = 20;
const OPEN_ROWS: usize = 10;

fn introduction(results: &Results) -> String {
    let (plan, done) = (&results.manifest.plan, results.rows.len() as u128);
    let limits = [
        plan.max_evals.map(|most| format!("{most} evaluations")),
        plan.max_checks.map(|most| format!("{most} checks")),
        plan.time_limit.map(|seconds| format!("{seconds} s")),
    ];
    let limits: Vec<String> = limits.into_iter().flatten().collect();
    let ending = match &limits[..] {
        [_, .., time] if plan.has_commands() => {
            format!("{time}; unless it is a command's, also after {}", limits[..limits.len() - 1].join(" or "))
        }
        _ => limits.join(" or "),
    };
    let mut html = format!(
        "<p>{} of {} on {}. A run ends at a solution or after {ending}. Seed {}.</p>\n",
        counted(done, "run", "runs"),
        counted(plan.algorithms.len() as u128, "algorithm", "algorithms"),
        counted(plan.classes.len() as u128, "class or file", "classes or files"),
        plan.seed,
    );
    if results.missing() > 0 {
        _ = writeln!(
            html,
            "<p class=\"warning\">Incomplete: {} of {} runs are missing, so these figures are provisional.</p>",
            results.missing(),
            plan.job_count()
        );
    }
    if plan.classes.iter().filter_map(Class::as_random).any(|class| class.independent_nogoods) {
        html += "<p class=\"warning\">Model E is here as the first release drew it: each nogood with probability t, which is tighter than the literature's.</p>\n";
    }
    for warning in warnings(plan) {
        _ = writeln!(html, "<p class=\"warning\">{}</p>", escape(&warning));
    }
    html
}

/// Where the algorithms did not run as the limits and the labels suggest.
fn warnings(plan: &Plan) -> Vec<String> {
    let mut warnings = plan.idle_parameters(&Registry::default());
    for variant in &plan.algorithms {
        let (label, words) = (&variant.label, variant.command.as_ref().map(|command| command.words.concat()));
        for (key, budget) in [("max_evals", plan.max_evals), ("max_checks", plan.max_checks)] {
            let Some((words, budget)) = words.as_ref().zip(budget) else { continue };
            let told = if words.contains(&format!("{{{key}}}")) {
                "is told the budget, which bitcsp cannot enforce:"
            } else {
                "is not told the budget,"
            };
            warnings
                .push(format!("{label} is a command, and is held only to the time limit. It {told} {key} = {budget}."));
        }
        for file in variant.command.iter().flat_map(|command| &command.changed) {
            warnings.push(format!(
                "{file} changed while {label} ran. Unless {label} writes it, its runs are of two versions."
            ));
        }
        if variant.function.as_ref().is_some_and(|function| function.versions.len() > 1) {
            warnings.push(format!("The runs of {label} come from more than one version of its code."));
        }
    }
    if !plan.refused_files.is_empty() {
        warnings.push(format!(
            "These files were refused, and no algorithm ran on them: {}.",
            plan.refused_files.join(", ")
        ));
    }
    warnings
}

fn setup(summary: &Summary<'_>) -> String {
    let mut variants = Table::new(&["label", "algorithm", "restart", "parameters"], 4);
    for variant in summary.order.iter().map(|&algorithm| &summary.plan().algorithms[algorithm]) {
        let parameters: Vec<String> =
            variant.parameters.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        variants.push(
            [
                variant.label.clone(),
                variant.algorithm.clone(),
                variant.restart.clone(),
                match (&variant.command, variant.function.as_ref().filter(|_| variant.is_function())) {
                    (Some(command), _) => format!("{:?}", command.words),
                    (_, Some(HostFunction { name, versions })) if versions.len() > 1 => {
                        format!("{name}, in {} versions whose runs are pooled", versions.len())
                    }
                    (_, Some(function)) => function.name.clone(),
                    (None, None) => parameters.join(", "),
                },
            ],
            [],
        );
    }
    let mut html = table_html(&variants);
    for host in &summary.results.manifest.hosts {
        let (machine, pinning) = (&host.machine, if host.pinned { "pinned" } else { "not pinned" });
        let threads = counted(host.threads as u128, "thread", "threads");
        let line = format!(
            "bitcsp {} on {} ({}), {} back end, {threads}, {pinning}.",
            machine.version, machine.cpu, machine.os, host.backend
        );
        _ = writeln!(html, "<p class=\"note\">{}</p>", escape(&line));
    }
    html + &summary.lanes_advice().map_or(String::new(), |advice| format!("<p class=\"note\">{advice}</p>\n"))
}

fn gallery_html(summary: &Summary<'_>, gallery: &Gallery) -> String {
    let figures = |figures: &[Figure]| {
        let figure = |Figure { name, svg, .. }: &Figure| {
            let files = format!("<a href=\"figures/{name}.svg\">SVG</a> <a href=\"figures/{name}.csv\">CSV</a>");
            format!("<figure>{svg}<figcaption>{files}</figcaption></figure>\n")
        };
        format!("<div class=\"gallery\">\n{}</div>", figures.iter().map(figure).collect::<String>())
    };
    let (open, folded) = gallery.figures.split_at(gallery.figures.len().min(OPEN_FIGURES));
    let rest = if folded.is_empty() {
        String::new()
    } else {
        format!("<details><summary>{} more</summary>{}</details>", folded.len(), figures(folded))
    };
    let table = gallery.table.as_ref().map_or(String::new(), |table| {
        format!("<h3>{}</h3>\n{}", escape(&table.title), table_html(&summary.shown(table)))
    });
    format!("<p class=\"note\">{}</p>\n{}{rest}{table}", escape(&gallery.note), figures(open))
}

fn table_html(table: &Table) -> String {
    let scrolling = |table: &Table| format!("<div class=\"scroll\">{}</div>\n", table.html());
    let rows = match table.rows.len() {
        ..=LONG_TABLE => scrolling(table),
        count => format!(
            "{}<details><summary>All {count} rows</summary>{}</details>\n",
            scrolling(&table.head(OPEN_ROWS)),
            scrolling(table)
        ),
    };
    let rows = if table.is_all_ties {
        format!("<details><summary>They tie on every instance</summary>{rows}</details>\n")
    } else {
        rows
    };
    let caveats: String =
        table.caveats.iter().map(|&caveat| format!("<p class=\"warning\">{}</p>\n", escape(caveat))).collect();
    let bold = if table.has_best() { " The best is in bold." } else { "" };
    format!("<p class=\"note\">{}{bold}</p>\n{rows}{caveats}", escape(&table.note))
}

/// The ranking and the first gallery open it.
pub(super) fn page(summary: &Summary<'_>, ranking: &Table, galleries: &[Gallery], tables: &[Table]) -> String {
    let mut galleries = galleries.iter().map(|gallery| (&*gallery.title, gallery_html(summary, gallery)));
    let mut sections = vec![(&*ranking.title, table_html(&summary.shown(ranking)))];
    sections.extend(galleries.next());
    sections.extend(tables.iter().map(|table| (&*table.title, table_html(&summary.shown(table)))));
    sections.extend(galleries);
    sections.push(("Set-up", setup(summary)));
    let (mut links, mut body) = (String::new(), String::new());
    for (index, (title, html)) in sections.iter().enumerate() {
        _ = write!(links, "<a href=\"#section-{index}\">{}</a> ", escape(*title));
        _ = writeln!(body, "<h2 id=\"section-{index}\">{}</h2>\n{html}", escape(*title));
    }
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>bitcsp report</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>bitcsp report</h1>\n{}<nav>{links}</nav>\n{body}</body>\n</html>\n",
        include_str!("report.css"),
        introduction(summary.results),
    )
}
