//! A table as LaTeX floats that fit a page of the article class, and need only booktabs.

use crate::table::fitting::{Line, Page};
use crate::table::{Entry, Table};

/// The lines of one float, which cannot be broken over pages, and may have to hold the notes too.
const MAX_LINES: usize = 32;
/// LaTeX keeps only a few dozen floats waiting.
const MAX_WAITING_FLOATS: usize = 16;
const GREEK: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu ξxi πpi ρrho \
    σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi \
    ΩOmega ×times ≤leq ≥geq ≠neq ±pm ∞infty →rightarrow";
/// The other letters and marks that the default font encoding has.
const KNOWN: &str =
    "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿĆćČčĎďĚěĞğıŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž–—‘’“”";

fn symbol(letter: char) -> Option<&'static str> {
    GREEK.split(' ').find_map(|entry| entry.strip_prefix(letter).filter(|_| !letter.is_ascii()))
}

fn escaped(text: &str) -> String {
    let each = text.chars().map(|c| match (c, symbol(c)) {
        (_, Some(name)) => format!("$\\{name}$"),
        ('\\', _) => r"\textbackslash{}".to_owned(),
        ('~', _) => r"\textasciitilde{}".to_owned(),
        ('^', _) => r"\textasciicircum{}".to_owned(),
        ('<', _) => r"\textless{}".to_owned(),
        ('>', _) => r"\textgreater{}".to_owned(),
        ('|', _) => r"\textbar{}".to_owned(),
        // The text dollar needs a font that a minimal installation lacks.
        ('$', _) => r"{\char36}".to_owned(),
        ('&' | '%' | '#' | '_' | '{' | '}', _) => format!("\\{c}"),
        // At the start of a row these would be read as options of the `\\` before.
        ('[' | '*', _) => format!("{{{c}}}"),
        _ if c.is_ascii() || KNOWN.contains(c) => c.to_string(),
        _ => format!("U+{:04X}", u32::from(c)),
    });
    each.collect()
}

/// At least the width in Computer Modern at 8 points, in tenths of a point.
fn width(text: &str) -> usize {
    let each = text.chars().map(|c| match c {
        ' ' | '.' | ',' | ':' | '-' | 'i' | 'l' | 'j' | 'f' => 29,
        'r' | 's' | 't' | '(' | ')' => 34,
        '0'..='9' | 'a' | 'c' | 'e' | 'g' | 'o' | '/' => 43,
        'm' | '%' | '#' | 'A'..='L' | 'N'..='V' | 'X'..='Z' => 71,
        'w' | '=' | '+' => 67,
        'a'..='z' => 48,
        _ if c.is_ascii() || KNOWN.contains(c) || symbol(c).is_some() => 88,
        _ => 460,
    });
    each.sum()
}

fn row(entries: &[Entry]) -> String {
    let cell = |entry: &Entry| {
        let text =
            escaped(&if entry.numbers.is_empty() { entry.text.clone() } else { entry.text.replace(" us", " µs") });
        if entry.is_best && !text.is_empty() { format!("\\textbf{{{text}}}") } else { text }
    };
    entries.iter().map(cell).collect::<Vec<_>>().join(" & ") + " \\\\\n"
}

/// Cuts before a heading where it can, and repeats the heading where it cannot.
fn pages(body: &[Line]) -> Vec<Vec<&Line>> {
    let mut pages = vec![Vec::new()];
    for group in body.chunk_by(|a, b| !matches!((a, b), (Line::Cells(_), Line::Heading(_)))) {
        let (heading, rows) = group.split_at(group.partition_point(|line| matches!(line, Line::Heading(_))));
        for rows in rows.chunks(MAX_LINES.saturating_sub(heading.len()).max(1)) {
            match pages.last_mut() {
                Some(page) if page.is_empty() || page.len() + heading.len() + rows.len() <= MAX_LINES => {
                    page.extend(heading.iter().chain(rows));
                }
                _ => pages.push(heading.iter().chain(rows).collect()),
            }
        }
    }
    pages
}

/// The first float has the label `tab:NAME`, and the notes. Any others continue it under its number.
pub(super) fn latex(table: &Table) -> String {
    let mut tabulars = Vec::new();
    for block in (Page { width: 3400, gap: 60, measure: &width, bold: 116 }).fit(table) {
        let (count, header) = (block.widths.len(), block.header.iter().map(|own| row(own)).collect::<String>());
        let columns = "l".repeat(block.label_columns) + &"r".repeat(count - block.label_columns);
        for lines in pages(&block.body) {
            let body = lines.iter().map(|line| match line {
                Line::Heading(label) => {
                    format!("\\multicolumn{{{count}}}{{@{{}}l@{{}}}}{{\\emph{{{}}}}} \\\\\n", escaped(label))
                }
                Line::Cells(cells) => row(cells),
            });
            let body: String = body.collect();
            tabulars.push(format!(
                "\\begin{{tabular}}{{@{{}}{columns}@{{}}}}\n\\toprule\n{header}\\midrule\n{body}\\bottomrule\n\\end{{tabular}}\n"
            ));
        }
    }
    let (title, name) = (escaped(&table.title), table.name);
    let notes =
        [&*table.note].into_iter().chain(table.caveats.iter().copied()).map(escaped).collect::<Vec<_>>().join(" ");
    let float = |(index, tabular): (usize, &String)| {
        let bold = if tabular.contains("\\textbf") { " The best is in bold." } else { "" };
        let (caption, notes) = match index {
            0 => (
                format!("\\caption{{{title}.{bold}}}\\label{{tab:{name}}}"),
                format!("\\par\\smallskip\\parbox{{\\linewidth}}{{\\raggedright {notes}}}\n"),
            ),
            _ => (format!("\\addtocounter{{table}}{{-1}}\\caption[]{{{title}, continued.{bold}}}"), String::new()),
        };
        let flush = if (index + 1) % MAX_WAITING_FLOATS == 0 { "\\clearpage\n" } else { "" };
        format!(
            "\\begin{{table}}[htbp]\n\\centering\n{caption}\n\
             \\smallskip\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}\n{tabular}{notes}\\end{{table}}\n{flush}"
        )
    };
    ["% Needs \\usepackage{booktabs}.\n".to_owned()].into_iter().chain(tabulars.iter().enumerate().map(float)).collect()
}
