//! A table as LaTeX that fits a page of the article class, and needs no package.

use crate::table::Table;
use crate::table::fitting::{Line, Page};

/// The lines of one tabular, which cannot be broken over pages.
const MAX_LINES: usize = 48;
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

pub(super) fn latex(table: &Table) -> String {
    let row = |cells: &Vec<String>| cells.iter().map(|cell| escaped(cell)).collect::<Vec<_>>().join(" & ") + " \\\\\n";
    let mut text = format!("% {}\n\\begingroup\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}\n", table.title);
    for block in (Page { width: 3400, gap: 60, measure: &width }).fit(table) {
        let (count, header) = (block.widths.len(), block.header.iter().map(row).collect::<String>());
        let columns = "l".repeat(block.label_columns) + &"r".repeat(count - block.label_columns);
        for lines in block.body.chunks(MAX_LINES) {
            let body = lines.iter().map(|line| match line {
                Line::Heading(label) => format!("\\multicolumn{{{count}}}{{@{{}}l@{{}}}}{{{}}} \\\\\n", escaped(label)),
                Line::Cells(cells) => row(cells),
            });
            let body: String = body.collect();
            text += &format!(
                "\\noindent\\begin{{tabular}}{{@{{}}{columns}@{{}}}}\n\\hline\n{header}\\hline\n{body}\\hline\n\\end{{tabular}}\\par\\medskip\n"
            );
        }
    }
    text + &table.caveats.iter().map(|caveat| format!("\\noindent {}\\par\n", escaped(caveat))).collect::<String>()
        + "\\endgroup\n"
}
