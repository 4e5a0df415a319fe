//! Hands a source to the reader of its format.

use std::io::Read;
use std::path::Path;

use super::compression::Compression;
use super::costs::{cfn, max_cut, wcsp};
use super::detect::Expected;
use super::graphs::table::{self, Source, Table};
use super::graphs::{Graph, Meaning, binary_dimacs, dimacs, edge_list, graphml, matrix_market, metis, nauty, pace};
use super::lines::Lines;
use super::output::suffix;
use super::text::{Text, head_text, unpacked};
use super::xml::{Element, Xml};
use super::{Format, Loaded, ReadOptions, cnf, detect, foreign, model_rb, open, rlfap, st_andrews, xcsp2, xcsp3};
use crate::csp::CspBuilder;
use crate::error::{Error, ErrorKind, Result, refuse};

const RLFAP_NEEDS: &str = "RLFAP needs the three files varX.txt, domX.txt and ctrX.txt in one folder";

pub(super) struct Reading<'a> {
    options: &'a ReadOptions,
    builder: CspBuilder,
    warnings: Vec<String>,
}

impl<'a> Reading<'a> {
    pub(super) fn new(options: &'a ReadOptions) -> Self {
        let mut builder = CspBuilder::new(options.memory_limit);
        builder.is_max_csp = options.max_csp;
        builder.keep_record(options.keeps_record && !options.max_csp);
        Self { options, builder, warnings: Vec::new() }
    }

    pub(super) fn file(mut self, path: &Path) -> Result<Loaded> {
        let named = self.options.format;
        let plain =
            if Compression::of_suffix(&suffix(path)).is_some() { path.with_extension("") } else { path.to_owned() };
        let Some(files) = rlfap::files_of(path).filter(|_| named.is_none_or(|format| format == Format::Rlfap)) else {
            return self.source(&mut open(path)?, &suffix(&plain));
        };
        if named.is_none() && files.iter().filter(|file| file.exists()).count() < 2 {
            return self.source(&mut open(path)?, "").map_err(|error| error.with_advice(RLFAP_NEEDS));
        }
        let mut reader = rlfap::Reader::new(&mut self.builder, rlfap::weights_file(path), self.options.memory_limit);
        for (place, file) in files.iter().enumerate() {
            let source = open(file).map_err(|error| error.with_advice(RLFAP_NEEDS))?;
            Text::open(source, self.options.memory_limit)
                .and_then(|text| reader.read(place, &mut Lines::new(text)))
                .map_err(|error| error.in_file(file.display()))?;
        }
        self.finish(Format::Rlfap)
    }

    pub(super) fn source(mut self, source: &mut dyn Read, suffix: &str) -> Result<Loaded> {
        let (limit, named) = (self.options.memory_limit, self.options.format);
        let (head, bytes) = unpacked(source, limit)?;
        let may_be_binary = matches!(named, None | Some(Format::IndependentSet | Format::Clique));
        if named == Some(Format::BinaryDimacs) || (may_be_binary && binary_dimacs::opening(&head).is_some()) {
            let (graph, format) =
                (binary_dimacs::read(&head, bytes, &mut self.builder)?, named.unwrap_or(Format::BinaryDimacs));
            self.post_graph(graph, format)?;
            return self.finish(format);
        }
        let (mut text, head) = (Text::decode(&head, bytes, limit), head_text(&head));
        let expected = Expected::of(&head, suffix, self.options);
        // A tab at the start of a table stands for an empty field.
        let is_table = expected == Expected::Table || matches!(expected, Expected::Format(format) if format.is_table());
        let keeps_indentation = is_table && !head.trim().is_empty();
        let first_byte = if keeps_indentation { head.bytes().next() } else { text.first_visible_byte()? };
        let format = match (first_byte, expected) {
            (None, _) => refuse!("the file is empty"),
            (Some(b'<'), Expected::Anything)
            | (_, Expected::Format(Format::Xcsp3 | Format::Xcsp21 | Format::Graphml)) => {
                self.xml(Xml::new(text, limit))?
            }
            _ => {
                let line = text.line();
                self.lines(&mut Lines::new(text), expected, &head, suffix).map_err(|error| {
                    let is_known = is_table || matches!(expected, Expected::Format(Format::Wcsp | Format::Cfn));
                    match if is_known { foreign::binary_name(&head) } else { foreign::name(&head, suffix) } {
                        Some(name) if named.is_none() && error.kind() == ErrorKind::Input => {
                            Error::input(format!("this file is {name}, which bitcsp does not read")).at_line(line)
                        }
                        _ => error,
                    }
                })?
            }
        };
        self.finish(format)
    }

    fn xml(&mut self, mut xml: Xml<'_>) -> Result<Format> {
        let Some(root) = xml.next_child()? else { refuse!("the XML has no root element") };
        let format = match (&*root.name, self.options.format) {
            ("graphml", None | Some(Format::Graphml)) => {
                let graph = graphml::read(&mut xml, &self.builder, &mut self.warnings)?;
                self.post_graph(graph, Format::Graphml).map(|()| Format::Graphml)?
            }
            (name, Some(Format::Graphml)) => return Err(root.error(format!("expected <graphml>, found <{name}>"))),
            ("instance", _) => self.xcsp(&mut xml, &root)?,
            (name, _) => return Err(root.error(format!("expected <instance>, found <{name}>"))),
        };
        match xml.next_child()? {
            Some(extra) => Err(extra.error(format!("<{}> follows the end of the instance", extra.name))),
            None => Ok(format),
        }
    }

    fn xcsp(&mut self, xml: &mut Xml<'_>, root: &Element) -> Result<Format> {
        let first = xml.next_child()?;
        let opens_like_xcsp2 = first.as_ref().is_some_and(|first| ["presentation", "domains"].contains(&&*first.name));
        let format = self.options.format.unwrap_or(if opens_like_xcsp2 { Format::Xcsp21 } else { Format::Xcsp3 });
        match format {
            Format::Xcsp21 => xcsp2::read(xml, first, &mut self.builder)?,
            _ => xcsp3::read(xml, root, first, &mut self.builder)?,
        }
        Ok(format)
    }

    fn lines(&mut self, lines: &mut Lines<'_>, expected: Expected, head: &str, suffix: &str) -> Result<Format> {
        let (options, mut legend) = (self.options, Vec::new());
        let format = match expected {
            Expected::Format(format) => format,
            Expected::Table => return self.table(lines, None, suffix),
            Expected::Anything => match detect::line_format(lines, head, &mut legend)? {
                Some(format) => format,
                // The caller names it, and the rest of it need not be read for that.
                None if foreign::name(head, suffix).is_some() => refuse!("this is no known format"),
                None => return self.post_table(detect::read_unknown(lines, options, &self.builder)?),
            },
        };
        let (builder, warnings) = (&mut self.builder, &mut self.warnings);
        let graph = match format {
            Format::Rlfap => refuse!("{RLFAP_NEEDS}"),
            Format::ModelRb => return model_rb::read(lines, builder, options).map(|()| format),
            Format::StAndrews => return st_andrews::read(lines, builder).map(|()| format),
            Format::Cnf => return cnf::read(lines, legend, builder).map(|()| format),
            Format::Wcsp => return wcsp::read(lines, builder).map(|()| format),
            Format::Cfn => return cfn::read(lines, builder, warnings).map(|()| format),
            Format::MaxCut => return max_cut::read(lines, builder).map(|()| format),
            Format::Edges if !options.table.is_given() => edge_list::read(lines, builder)?,
            _ if format.is_table() => return self.table(lines, Some(format), suffix),
            Format::MatrixMarket => matrix_market::read(lines, builder, warnings)?,
            Format::Graph6 | Format::Sparse6 => nauty::read(lines, format, builder)?,
            Format::Metis => metis::read(lines, builder, warnings)?,
            Format::Pace => pace::read(lines, builder, warnings)?,
            _ => dimacs::read(lines, builder, warnings)?,
        };
        let format = match format {
            Format::Dimacs if graph.has_distances() => Format::Bandwidth,
            Format::Bandwidth if !graph.has_distances() => refuse!("the line `p band N M` is missing"),
            _ => format,
        };
        self.post_graph(graph, format).map(|()| format)
    }

    fn table(&mut self, lines: &mut Lines<'_>, format: Option<Format>, suffix: &str) -> Result<Format> {
        let table = table::read(&Source::load(lines, (&self.options.table, format, suffix), &self.builder)?)?;
        self.post_table(table)
    }

    fn post_table(&mut self, Table { graph, format, remarks, .. }: Table) -> Result<Format> {
        self.warnings.extend(remarks);
        self.post_graph(graph, format).map(|()| format)
    }

    fn post_graph(&mut self, graph: Graph, format: Format) -> Result<()> {
        match format {
            Format::IndependentSet => graph.post_literals(Meaning::Forbidden, self.options.values, &mut self.builder),
            Format::Clique => graph.post_literals(Meaning::Allowed, self.options.values, &mut self.builder),
            _ => graph.colour(self.options, &mut self.builder, &mut self.warnings),
        }
    }

    fn finish(mut self, format: Format) -> Result<Loaded> {
        self.warnings.extend(self.options.unused_by(Some(format)).iter().map(|flag| {
            format!("{flag} is not used, because the file was read as {format}; --input-format names another format")
        }));
        if self.options.max_csp && format.takes_colors() {
            // Many files list each edge in both directions.
            self.builder.drop_repeats();
        }
        self.warnings.extend(self.builder.first_split.take().map(|construct| {
            format!("a constraint on three or more variables, such as {construct}, is counted once for each of its binary parts that is violated")
        }));
        Ok(Loaded { csp: self.builder.build()?, format, warnings: self.warnings })
    }
}
