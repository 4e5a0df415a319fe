//! A table of text, and its forms for CSV, Markdown and HTML.

use std::fmt::Write;

use quick_xml::escape::escape;

use crate::experiment::folder::rows::inert;

/// What stands in a cell whose figure is undefined.
pub(crate) const UNDEFINED: &str = "-";

#[derive(Clone, Default)]
pub(crate) struct Table {
    /// The file name, without suffix.
    pub(crate) name: &'static str,
    pub(crate) title: String,
    pub(crate) note: String,
    /// What must be said wherever its figures are shown.
    pub(crate) caveats: Vec<&'static str>,
    /// Whether it compares algorithms and finds no difference at all, so that a page may fold it away.
    pub(crate) is_all_ties: bool,
    pub(crate) header: Vec<String>,
    /// How many columns, from the left, hold labels and not figures.
    pub(crate) label_columns: usize,
    pub(crate) rows: Vec<Vec<String>>,
}

/// A figure to three digits, with k, M, G or T for thousands.
pub(crate) fn scaled(figure: f64) -> String {
    let units = [(1e12, " T"), (1e9, " G"), (1e6, " M"), (1e3, " k")];
    let (unit, suffix) = units.into_iter().find(|&(unit, _)| figure >= unit * 0.9995).unwrap_or((1.0, ""));
    three_digits(figure / unit) + suffix
}

pub(crate) fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "us")];
    let (unit, suffix) = units.into_iter().find(|&(unit, _)| seconds >= unit * 0.9995).unwrap_or((1e-9, "ns"));
    format!("{} {suffix}", three_digits(seconds / unit))
}

fn three_digits(figure: f64) -> String {
    format!("{figure:.0$}", usize::from(figure < 99.95) + usize::from(figure < 9.995))
}

pub(crate) fn or_undefined<T>(figure: Option<T>, show: impl Fn(T) -> String) -> String {
    figure.map_or_else(|| UNDEFINED.to_owned(), show)
}

fn markdown_text(text: &str) -> String {
    text.chars().flat_map(|c| "\\`*_[]<>|&~$".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

impl Table {
    pub(crate) fn new(header: &[&str], label_columns: usize) -> Self {
        Self { header: header.iter().map(|&name| name.to_owned()).collect(), label_columns, ..Self::default() }
    }

    /// Leaves out the columns in which no figure is defined.
    #[must_use]
    pub(crate) fn without_empty_columns(mut self) -> Self {
        for column in (self.label_columns..self.header.len()).rev() {
            if self.rows.iter().all(|row| row[column] == UNDEFINED) {
                self.header.remove(column);
                self.rows.iter_mut().for_each(|row| _ = row.remove(column));
            }
        }
        self
    }

    fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        std::iter::once(&self.header).chain(&self.rows)
    }

    fn per_column(&self, label: &str, figure: &str) -> String {
        label.repeat(self.label_columns) + &figure.repeat(self.header.len() - self.label_columns)
    }

    pub(crate) fn head(&self, rows: usize) -> Self {
        Self { rows: self.rows.iter().take(rows).cloned().collect(), ..self.clone() }
    }

    pub(crate) fn csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for line in self.lines() {
            let cells = line.iter().enumerate().map(|(column, cell)| match &**cell {
                _ if column < self.label_columns => inert(cell).into_owned(),
                UNDEFINED => String::new(),
                _ if cell.parse::<f64>().is_ok() => cell.clone(),
                _ => inert(cell).into_owned(),
            });
            writer.write_record(cells).expect("rows are as long as the header");
        }
        String::from_utf8_lossy(&writer.into_inner().expect("memory takes every write")).into_owned()
    }

    pub(crate) fn markdown(&self) -> String {
        let line = |cells: &Vec<String>| {
            format!("| {} |\n", cells.iter().map(|cell| markdown_text(cell)).collect::<Vec<_>>().join(" | "))
        };
        format!(
            "{}|{}\n{}{}",
            line(&self.header),
            self.per_column("---|", "--:|"),
            self.rows.iter().map(line).collect::<String>(),
            self.caveats.iter().map(|caveat| format!("\n{caveat}\n")).collect::<String>()
        )
    }

    pub(crate) fn html(&self) -> String {
        let (mut html, mut above) = ("<table>\n".to_owned(), None);
        let has_groups = self.label_columns > 1;
        for (index, line) in self.lines().enumerate() {
            let is_continued = has_groups && above.replace(&line[0]) == Some(&line[0]);
            html += if has_groups && !is_continued { "<tr class=\"first\">" } else { "<tr>" };
            for (column, cell) in line.iter().enumerate() {
                let (tag, class) = (
                    if index == 0 { "th" } else { "td" },
                    if column < self.label_columns { " class=\"label\"" } else { "" },
                );
                _ = write!(
                    html,
                    "<{tag}{class}>{}</{tag}>",
                    escape(if column == 0 && is_continued { "" } else { cell })
                );
            }
            html += "</tr>\n";
        }
        html + "</table>"
    }
}
