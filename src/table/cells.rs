//! A table, and its forms for CSV, Markdown and HTML.

use std::fmt::Write;

use quick_xml::escape::escape;

use super::{Entry, UNDEFINED};
use crate::experiment::folder::rows::{cell, inert, write_records};

/// On a phone, a table with more columns shows each row as a card.
const PHONE_COLUMNS: usize = 3;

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
    pub(crate) rows: Vec<Vec<Entry>>,
}

#[derive(Clone, Copy)]
pub(crate) enum Better {
    Higher,
    Lower,
}

fn markdown_text(text: &str) -> String {
    text.chars().flat_map(|c| "\\`*_[]<>|&~$".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

pub(crate) fn csv_text(header: Vec<String>, rows: &mut dyn Iterator<Item = Vec<String>>) -> String {
    let mut bytes = Vec::new();
    write_records(&mut bytes, &mut [header].into_iter().chain(rows)).expect("rows are as long as the header");
    String::from_utf8_lossy(&bytes).into_owned()
}

impl Table {
    pub(crate) fn new(header: &[&str], label_columns: usize) -> Self {
        Self { header: header.iter().map(|&name| name.to_owned()).collect(), label_columns, ..Self::default() }
    }

    pub(crate) fn push(&mut self, texts: impl IntoIterator<Item = String>, figures: impl IntoIterator<Item = Entry>) {
        self.rows.push(texts.into_iter().map(Entry::from).chain(figures).collect());
    }

    /// Leaves out the columns of figures for which `is_unwanted` holds.
    #[must_use]
    pub(crate) fn without(mut self, is_unwanted: impl Fn(&Self, usize) -> bool) -> Self {
        for column in (self.label_columns..self.header.len()).rev() {
            if is_unwanted(&self, column) {
                self.header.remove(column);
                self.rows.iter_mut().for_each(|row| _ = row.remove(column));
            }
        }
        self
    }

    /// Leaves out the columns in which no figure is defined.
    #[must_use]
    pub(crate) fn without_empty_columns(self) -> Self {
        self.without(|table, column| table.rows.iter().all(|row| row[column].text == UNDEFINED))
    }

    /// Marks the best figure of a column, and all that read the same or are equal, unless every row is. With several labels, rows
    /// are compared if they share the first. `better` gets the first of them.
    pub(crate) fn mark_best(&mut self, heading: &str, better: impl Fn(&[Entry]) -> Better) {
        let Some(column) = self.header.iter().rposition(|own| own == heading) else { return };
        for rows in self.rows.chunk_by_mut(|a, b| self.label_columns == 1 || a[0].text == b[0].text) {
            let sign = if let Better::Higher = better(&rows[0]) { 1.0 } else { -1.0 };
            let figures = rows.iter().filter_map(|row| Some((sign * row[column].number()?, &row[column])));
            let Some((_, best)) = figures.max_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            let is_best = |row: &Vec<Entry>| row[column].text == best.text || row[column].number() == best.number();
            let marks: Vec<bool> = rows.iter().map(is_best).collect();
            if marks.contains(&false) {
                rows.iter_mut().zip(marks).for_each(|(row, mark)| row[column].is_best = mark);
            }
        }
    }

    pub(crate) fn has_best(&self) -> bool {
        self.rows.iter().flatten().any(|entry| entry.is_best)
    }

    pub(crate) fn head(&self, rows: usize) -> Self {
        Self { rows: self.rows.iter().take(rows).cloned().collect(), ..self.clone() }
    }

    /// After its own columns come the plain numbers of those that have a unit or several figures.
    pub(crate) fn csv(&self) -> String {
        let mut added: Vec<(usize, &str)> = Vec::new();
        for (column, entry) in self.rows.iter().flat_map(|row| row.iter().enumerate()) {
            for &(name, _) in entry.numbers.iter().filter(|(name, _)| !name.is_empty()) {
                added.extend((!added.contains(&(column, name))).then_some((column, name)));
            }
        }
        added.sort_by_key(|&(column, _)| column);
        let headings = added.iter().map(|&(column, name)| format!("{} ({name})", self.header[column]));
        let header = self.header.iter().cloned().chain(headings).map(|heading| inert(&heading).into_owned()).collect();
        let record = |row: &Vec<Entry>| {
            let texts = row.iter().enumerate().map(|(column, Entry { text, .. })| match &**text {
                _ if column < self.label_columns => inert(text).into_owned(),
                UNDEFINED => String::new(),
                _ if text.parse::<f64>().is_ok() => text.clone(),
                _ => inert(text).into_owned(),
            });
            let number = |&(column, name): &(usize, &str)| row[column].numbers.iter().find(|own| own.0 == name)?.1;
            texts.chain(added.iter().map(number).map(cell)).collect::<Vec<_>>()
        };
        csv_text(header, &mut self.rows.iter().map(record))
    }

    pub(crate) fn markdown(&self) -> String {
        let line = |cells: &mut dyn Iterator<Item = &String>| {
            format!("| {} |\n", cells.map(|cell| markdown_text(cell)).collect::<Vec<_>>().join(" | "))
        };
        format!(
            "{}|{}{}\n{}{}",
            line(&mut self.header.iter()),
            "---|".repeat(self.label_columns),
            "--:|".repeat(self.header.len() - self.label_columns),
            self.rows.iter().map(|row| line(&mut row.iter().map(|entry| &entry.text))).collect::<String>(),
            self.caveats.iter().map(|caveat| format!("\n{caveat}\n")).collect::<String>()
        )
    }

    pub(crate) fn html(&self) -> String {
        let mut html =
            format!("<table{}>\n<tr>", if self.header.len() > PHONE_COLUMNS { " class=\"wide\"" } else { "" });
        for (column, heading) in self.header.iter().enumerate() {
            let has_long_words =
                self.rows.iter().any(|row| row[column].numbers.is_empty() && row[column].text.len() > 12);
            let class = match column {
                _ if column < self.label_columns => " class=\"label\"",
                _ if has_long_words => " class=\"words\"",
                _ => "",
            };
            _ = write!(html, "<th{class}>{}</th>", escape(heading));
        }
        let (has_groups, mut above) = (self.label_columns > 1, None);
        for row in &self.rows {
            let is_continued = has_groups && above.replace(&row[0].text) == Some(&row[0].text);
            html += if has_groups && !is_continued { "</tr>\n<tr class=\"first\">" } else { "</tr>\n<tr>" };
            for (column, (entry, heading)) in row.iter().zip(&self.header).enumerate() {
                let class = match entry.text.as_str() {
                    _ if column == 0 && has_groups => " class=\"label group\"",
                    _ if column < self.label_columns => " class=\"label\"",
                    _ if entry.is_best => " class=\"best\"",
                    UNDEFINED => " class=\"undefined\"",
                    _ if entry.numbers.is_empty() => " class=\"words\"",
                    _ => "",
                };
                let text = if column == 0 && is_continued { "" } else { &entry.text };
                _ = write!(html, "<td{class} data-heading=\"{}\">{}</td>", escape(heading), escape(text));
            }
        }
        html + "</tr>\n</table>"
    }
}
