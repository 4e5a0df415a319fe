//! Blocks, groups, slides and logical combinations, and the tables and expressions inside them.

use super::arguments::{Argument, Arguments};
use super::{Reader, combination, grammar};
use crate::error::{Result, refuse};
use crate::formats::parse_index;
use crate::formats::xcsp::{Expr, Op, Semantics, TupleSyntax, Tuples};
use crate::formats::xml::{Element, Xml};

/// A constraint that may be posted many times, with different arguments.
struct Template<'e> {
    element: &'e Element,
    numbered: usize,
    takes_rest: bool,
    tuples: Option<Tuples<&'e str>>,
}

impl<'e> Template<'e> {
    fn new(element: &'e Element) -> Result<Self> {
        let mut template = Self { element, numbered: 0, takes_rest: false, tuples: None };
        template.note_parameters(element)?;
        let syntax = if element.attribute("type").is_some() { TupleSyntax::Hybrid } else { TupleSyntax::Parentheses };
        for part in &element.children {
            let semantics = match &*part.name {
                "supports" => Semantics::Supports,
                "conflicts" => Semantics::Conflicts,
                _ => continue,
            };
            if template.tuples.replace(Tuples::new(&part.text, part.line, syntax, semantics)).is_some() {
                return Err(part.error("a table has either <supports> or <conflicts>, once"));
            }
        }
        Ok(template)
    }

    fn note_parameters(&mut self, part: &Element) -> Result<()> {
        for after in part.text.split('%').skip(1) {
            let digits = after.split(|c: char| !c.is_ascii_digit()).next().unwrap_or("");
            self.numbered = self.numbered.max(digits.parse::<u32>().map_or(0, |index| index as usize + 1));
        }
        if part.text.contains("%...") && std::mem::replace(&mut self.takes_rest, true) {
            return Err(
                part.error("`%...` stands in two parts of the constraint, and nothing says where the first ends")
            );
        }
        part.children.iter().try_for_each(|child| self.note_parameters(child))
    }
}

impl Reader<'_> {
    /// Reads the constraints of the open `<constraints>` or `<block>`, one at a time.
    pub(super) fn read_block(&mut self, xml: &mut Xml<'_>, block: &Element) -> Result<()> {
        grammar::check_opening(block)?;
        while let Some(open) = xml.next_child()? {
            if open.name == "block" {
                self.read_block(xml, &open)?;
                continue;
            }
            let element = xml.finish(open)?;
            grammar::check(&element)?;
            (self.predicates.line, self.skipped_hole) = (element.line, false);
            self.builder.begin_constraint(element.attribute("id"), Some(element.line));
            self.read_constraint(&element, Arguments::default())?;
            element.locate(|| self.predicates.end_constraint(self.builder))?;
        }
        Ok(())
    }

    fn read_constraint(&mut self, element: &Element, arguments: Arguments<'_>) -> Result<()> {
        element.locate(|| match &*element.name {
            "group" => self.group(element),
            "slide" => self.slide(element),
            _ => self.post(&mut Template { numbered: arguments.numbered, ..Template::new(element)? }, arguments.all),
        })
    }

    fn combine(&mut self, element: &Element, op: Op, arguments: Arguments<'_>) -> Result<()> {
        let (outer, mut operands) = (self.predicates.captured.take(), Vec::new());
        for child in &element.children {
            self.predicates.captured = Some(Vec::new());
            self.read_constraint(child, arguments)?;
            operands.push(Op::And.of(self.predicates.captured.take().unwrap_or_default()));
        }
        self.predicates.captured = outer;
        self.predicates.post(self.builder, &format!("<{}>", element.name), &op.of(operands))
    }

    fn group(&mut self, group: &Element) -> Result<()> {
        let Some((first, rows)) = group.children.split_first() else { refuse!("<group> lacks its constraint") };
        let mut template = Template::new(first)?;
        for (index, row) in rows.iter().enumerate() {
            if row.name != "args" {
                return Err(row.unsupported());
            }
            (self.predicates.line, self.skipped_hole) = (row.line, false);
            if self.builder.is_recording() && self.predicates.captured.is_none() {
                // XCSP3 names a group's constraints as the cells of an array.
                let id = group.attribute("id").map(|id| format!("{id}[{index}]"));
                self.builder.begin_constraint(id.as_deref(), Some(row.line));
            }
            let arguments = row.locate(|| self.terms_and_sets(&row.text, Arguments::default()))?;
            if arguments.len() > template.numbered && !template.takes_rest {
                return Err(row.error(format!(
                    "<args> holds {} arguments for {} parameters",
                    arguments.len(),
                    template.numbered
                )));
            }
            row.locate(|| self.post(&mut template, &arguments))?;
            row.locate(|| self.predicates.end_constraint(self.builder))?;
        }
        Ok(())
    }

    fn slide(&mut self, slide: &Element) -> Result<()> {
        let Some((last, lists @ [_, ..])) = slide.children.split_last() else {
            refuse!("<slide> needs a <list> and a constraint")
        };
        let (mut template, is_circular) = (Template::new(last)?, slide.attribute("circular") == Some("true"));
        let (mut windows, mut steps, mut held) = (Vec::new(), usize::MAX, 0);
        for list in lists {
            if list.name != "list" {
                return Err(list.unsupported());
            }
            let number = |name, default| list.attribute(name).map_or(Ok(default), parse_index);
            // A lone list feeds every parameter, whether or not `collect` says so.
            let (offset, collect) =
                (number("offset", 1)?, number("collect", if lists.len() == 1 { template.numbered.max(1) } else { 1 })?);
            let terms = self.terms(list, Arguments::default())?;
            if offset == 0 || collect == 0 {
                return Err(list.error("`offset` and `collect` must be at least 1"));
            }
            steps = steps.min(
                if is_circular { terms.len() } else { (terms.len() + 1).saturating_sub(collect) }.div_ceil(offset),
            );
            held += terms.len() as u128 + collect as u128;
            self.builder.expect_bytes(held * 4 * size_of::<Expr>() as u128)?;
            windows.push((terms, offset, collect));
        }
        let collected: usize = windows.iter().map(|(.., collect)| collect).sum();
        if template.takes_rest && lists.iter().all(|list| list.attribute("collect").is_none()) {
            refuse!("a <slide> over `%...` needs `collect` to say how many terms that is");
        }
        if !template.takes_rest && collected != template.numbered {
            refuse!("`collect` gives {collected} term(s) at a time, but the constraint takes {}", template.numbered);
        }
        for step in 0..steps {
            let window = windows.iter().flat_map(|(terms, offset, collect)| {
                (0..*collect).map(move |index| terms[(step * offset + index) % terms.len()].clone())
            });
            let arguments: Vec<Argument> = window.map(Argument::Term).collect();
            self.builder.spend_work(16 * arguments.len() as u128)?;
            self.post(&mut template, &arguments)?;
        }
        Ok(())
    }

    fn post(&mut self, template: &mut Template<'_>, all: &[Argument]) -> Result<()> {
        let (element, arguments) = (template.element, Arguments { all, numbered: template.numbered });
        match &*element.name {
            "extension" => {
                element.allow_children(&["list", "supports", "conflicts"])?;
                let list = self.terms(element.required_child("list")?, arguments)?;
                let Some(tuples) = &mut template.tuples else {
                    refuse!("<extension> lacks its <supports> or <conflicts>")
                };
                tuples.post(self.builder, &mut self.predicates, &list, &|word| self.names.symbol(word))
            }
            "intension" => {
                element.allow_children(&["function"])?;
                let predicate = self.term(element.child("function").unwrap_or(element), arguments)?;
                self.predicates.post(self.builder, "<intension>", &predicate)
            }
            name => match combination(name) {
                Some((op, arity)) if arity.contains(&element.children.len()) && !element.has_text() => {
                    self.combine(element, op, arguments)
                }
                Some(_) => refuse!("<{name}> cannot take {} constraint(s), nor text", element.children.len()),
                None => self.post_global(element, arguments),
            },
        }
    }
}
