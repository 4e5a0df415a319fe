//! A table as plain text.

use console::Alignment;

use super::fitting::{Line, Page};
use super::{Entry, Table};

const TERMINAL: Page<'static> = Page { width: 80, gap: 2, measure: &console::measure_text_width, bold: 100 };

impl Table {
    /// For a terminal of 80 columns.
    pub(crate) fn text(&self) -> String {
        let blocks = TERMINAL.fit(self).into_iter().map(|block| {
            let pad = |(column, (cell, &width)): (usize, (&Entry, &usize))| {
                let side = if column < block.label_columns { Alignment::Left } else { Alignment::Right };
                console::pad_str(&cell.text, width, side, None).into_owned()
            };
            let line = |cells: &Vec<Entry>| {
                cells
                    .iter()
                    .zip(&block.widths)
                    .enumerate()
                    .map(pad)
                    .collect::<Vec<_>>()
                    .join("  ")
                    .trim_end()
                    .to_owned()
                    + "\n"
            };
            let body = block.body.iter().map(|own| match own {
                Line::Heading(label) => format!("{label}\n"),
                Line::Cells(cells) => line(cells),
            });
            block.header.iter().map(line).chain(body).collect::<String>()
        });
        blocks.collect::<Vec<_>>().join("\n")
    }

    /// The first rows, with the title and what must be said of them.
    pub(crate) fn titled_text(&self, most_rows: usize) -> String {
        let rest = self.rows.len().checked_sub(most_rows).filter(|&rest| rest > 0);
        let rest = rest.map(|rest| format!("and {rest} more rows, in tables/{}.csv", self.name));
        let remarks = rest
            .as_deref()
            .into_iter()
            .chain(self.caveats.iter().copied())
            .flat_map(|remark| TERMINAL.wrap(remark, TERMINAL.width));
        format!(
            "{}\n{}{}",
            self.title,
            self.head(most_rows).text(),
            remarks.map(|line| line + "\n").collect::<String>()
        )
    }
}
