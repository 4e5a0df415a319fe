//! Fitting a table to a page: wrapping labels, and cutting it into blocks of columns.

use super::{Entry, Table};

/// How a medium measures text.
pub(crate) struct Page<'a> {
    pub(crate) width: usize,
    pub(crate) gap: usize,
    pub(crate) measure: &'a dyn Fn(&str) -> usize,
    /// The width of a best figure, in percent of the usual.
    pub(crate) bold: usize,
}

pub(crate) enum Line {
    /// A label that stands above the rows that share it.
    Heading(String),
    Cells(Vec<Entry>),
}

/// Some columns of a table, the labels first.
pub(crate) struct Block {
    pub(crate) widths: Vec<usize>,
    pub(crate) label_columns: usize,
    pub(crate) header: Vec<Vec<Entry>>,
    pub(crate) body: Vec<Line>,
}

impl Page<'_> {
    /// Breaks at spaces, and within a word only if that is too long for a line.
    pub(crate) fn wrap(&self, text: &str, width: usize) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split(' ') {
            match lines.last_mut() {
                Some(line) if (self.measure)(&format!("{line} {word}")) <= width => *line += &format!(" {word}"),
                _ => {
                    let mut piece = String::new();
                    for letter in word.chars() {
                        if !piece.is_empty() && (self.measure)(&format!("{piece}{letter}")) > width {
                            lines.push(std::mem::take(&mut piece));
                        }
                        piece.push(letter);
                    }
                    lines.push(piece);
                }
            }
        }
        lines
    }

    fn span(&self, widths: impl Iterator<Item = usize>) -> usize {
        widths.map(|width| width + self.gap).sum::<usize>().saturating_sub(self.gap)
    }

    pub(crate) fn fit(&self, table: &Table) -> Vec<Block> {
        let (columns, labels) = (table.header.len(), table.label_columns);
        let width = |entry: &Entry| (self.measure)(&entry.text) * if entry.is_best { self.bold } else { 100 } / 100;
        let widest = |column: usize| table.rows.iter().map(|row| width(&row[column])).max().unwrap_or(0);
        let mut widths: Vec<usize> =
            (0..columns).map(|column| widest(column).max((self.measure)(&table.header[column]))).collect();
        let is_too_wide = |widths: &[usize]| self.span(widths.iter().copied()) > self.width;
        if is_too_wide(&widths) {
            let longest_word = |column: usize| table.header[column].split(' ').map(self.measure).max().unwrap_or(0);
            widths = (0..columns).map(|column| widest(column).max(longest_word(column))).collect();
        }
        // A long first label that its rows share becomes a heading.
        let first = usize::from(is_too_wide(&widths) && labels > 1 && widths[0] > self.width / 8);
        // Labels take what the figures leave, but at least two fifths of the page; a winner's name takes a quarter at most.
        widths[labels..].iter_mut().for_each(|width| *width = (*width).min(self.width / 4));
        let room =
            self.width.saturating_sub(self.gap + self.span(widths[labels..].iter().copied())).max(2 * self.width / 5);
        while self.span(widths[first..labels].iter().copied()) > room {
            *widths[first..labels].iter_mut().max().expect("there is a label") -= 1;
        }
        let mut groups: Vec<Vec<usize>> = vec![(first..labels).collect()];
        for column in labels..columns {
            let last = groups.last_mut().expect("there is a group");
            if self.span(last.iter().chain([&column]).map(|&column| widths[column])) <= self.width {
                last.push(column);
            } else {
                groups.push((first..labels).chain([column]).collect());
            }
        }
        groups.iter().map(|group| self.block(table, group, &widths, first > 0)).collect()
    }

    fn block(&self, table: &Table, columns: &[usize], widths: &[usize], has_headings: bool) -> Block {
        // A header's lines end together, and a row's start together.
        let lines = |cells: &[Entry], is_header: bool| {
            let wrapped: Vec<Vec<String>> =
                columns.iter().map(|&column| self.wrap(&cells[column].text, widths[column])).collect();
            let height = wrapped.iter().map(Vec::len).max().unwrap_or(0);
            let part = |(parts, &column): (&Vec<String>, &usize), line: usize| {
                let index = if is_header { (line + parts.len()).checked_sub(height) } else { Some(line) };
                Entry {
                    text: index.and_then(|index| parts.get(index)).cloned().unwrap_or_default(),
                    ..cells[column].clone()
                }
            };
            (0..height)
                .map(|line| wrapped.iter().zip(columns).map(|own| part(own, line)).collect())
                .collect::<Vec<Vec<Entry>>>()
        };
        let mut body = Vec::new();
        for rows in table.rows.chunk_by(|a, b| a[0].text == b[0].text) {
            body.extend(
                self.wrap(&rows[0][0].text, self.width).into_iter().filter(|_| has_headings).map(Line::Heading),
            );
            body.extend(rows.iter().flat_map(|row| lines(row, false)).map(Line::Cells));
        }
        let (widths, label_columns) =
            (columns.iter().map(|&column| widths[column]).collect(), table.label_columns - usize::from(has_headings));
        Block {
            widths,
            label_columns,
            header: lines(&Vec::from_iter(table.header.iter().map(Entry::from)), true),
            body,
        }
    }
}
