//! XCSP 2.1, and the 2.0 and 1.1 files that share its structure.

use std::sync::Arc;

use hashbrown::HashMap;

use super::text::refuse_undecoded;
use super::xcsp::{Expr, Predicates, Semantics, TupleSyntax, Tuples, parse_integer_domain, parse_terms};
use super::xml::{Element, Xml};
use crate::csp::{CspBuilder, Domain};
use crate::error::{Error, Result, quoted, refuse};

enum Definition {
    Relation(Tuples<String>),
    Predicate { parameters: HashMap<String, usize>, body: String },
}

struct Reader<'a> {
    builder: &'a mut CspBuilder,
    domains: HashMap<String, Arc<Domain>>,
    variables: HashMap<String, usize>,
    definitions: HashMap<String, Definition>,
    predicates: Predicates,
}

/// Reads the sections of an instance, of which `section` is the first and is open.
pub(super) fn read(xml: &mut Xml<'_>, mut section: Option<Element>, builder: &mut CspBuilder) -> Result<()> {
    let mut reader = Reader {
        builder,
        domains: HashMap::new(),
        variables: HashMap::new(),
        definitions: HashMap::new(),
        predicates: Predicates::default(),
    };
    while let Some(open) = section {
        match &*open.name {
            "presentation" => {
                let presentation = xml.finish(open)?;
                if let Some(kind) = presentation.attribute("type").filter(|kind| !kind.eq_ignore_ascii_case("CSP")) {
                    return Err(presentation.error(format!("instances of type {} are not supported", quoted(kind))));
                }
            }
            "domains" => xml.for_each_child(|domain| reader.domain(&domain))?,
            "variables" => xml.for_each_child(|variable| reader.variable(&variable))?,
            "relations" => xml.for_each_child(|relation| reader.relation(relation))?,
            "predicates" => xml.for_each_child(|predicate| reader.predicate(&predicate))?,
            "constraints" if open.attribute("maximalCost").is_none() => xml.for_each_child(|constraint| {
                reader.constraint(&constraint)?;
                reader.predicates.end_constraint(reader.builder)
            })?,
            "constraints" => return Err(open.error("weighted constraints (`maximalCost`) are not supported")),
            _ => return Err(open.unsupported()),
        }
        section = xml.next_child()?;
    }
    reader.predicates.finish(reader.builder)
}

fn define<T>(names: &mut HashMap<String, T>, name: &str, value: T) -> Result<()> {
    refuse_undecoded(name)?;
    match names.insert(name.to_owned(), value) {
        Some(_) => refuse!("{} is defined twice", quoted(name)),
        None => Ok(()),
    }
}

fn undefined(kind: &str, name: &str) -> Error {
    Error::input(format!("the {kind} {} is not defined", quoted(name)))
}

/// The content of an element: its text, or in XCSP 1.1 an attribute.
fn content<'e>(element: &'e Element, attribute: &str) -> Result<&'e str> {
    element.allow_children(&[])?;
    Ok(element.attribute(attribute).unwrap_or(&element.text))
}

impl Reader<'_> {
    fn domain(&mut self, element: &Element) -> Result<()> {
        let domain = self.builder.share_domain(parse_integer_domain(content(element, "values")?)?)?;
        self.builder.spend_bytes(128)?;
        define(&mut self.domains, element.required("name")?, domain)
    }

    fn variable(&mut self, element: &Element) -> Result<()> {
        let (name, domain) = (element.required("name")?, element.required("domain")?);
        let variable =
            self.builder.add_variable(name, self.domains.get(domain).ok_or_else(|| undefined("domain", domain))?)?;
        define(&mut self.variables, name, variable)
    }

    fn relation(&mut self, element: Element) -> Result<()> {
        let as_attribute = ["supports", "conflicts"].into_iter().find(|&name| element.attribute(name).is_some());
        let keyword = as_attribute.map_or_else(|| element.required("semantics"), Ok)?;
        let semantics = match keyword {
            "supports" => Semantics::Supports,
            "conflicts" => Semantics::Conflicts,
            other => refuse!("relations with {} semantics are not supported", quoted(other)),
        };
        let text = content(&element, keyword)?;
        let syntax = if text.trim_start().starts_with('(') { TupleSyntax::Parentheses } else { TupleSyntax::Bars };
        self.builder.spend_bytes(256 + text.len() as u128)?;
        let tuples = Tuples::new(text.to_owned(), element.line, syntax, semantics);
        define(&mut self.definitions, element.required("name")?, Definition::Relation(tuples))
    }

    fn predicate(&mut self, element: &Element) -> Result<()> {
        let (declared, mut parameters) = (&element.required_child("parameters")?.text, HashMap::new());
        let body = element.required_child("expression")?.required_child("functional")?.text.clone();
        self.builder.spend_bytes((256 + 16 * declared.len() + body.len()) as u128)?;
        for (position, name) in declared.split_whitespace().filter(|&word| word != "int").enumerate() {
            define(&mut parameters, name, position)?;
        }
        define(&mut self.definitions, element.required("name")?, Definition::Predicate { parameters, body })
    }

    fn constraint(&mut self, element: &Element) -> Result<()> {
        self.predicates.line = element.line;
        self.builder.begin_constraint(element.attribute("name"), Some(element.line));
        let reference = element.attribute("relation").map_or_else(|| element.required("reference"), Ok)?;
        let is_all_different = reference.eq_ignore_ascii_case("global:allDifferent");
        if reference.starts_with("global:") && !is_all_different {
            refuse!("the global constraint {} is not supported", quoted(reference));
        }
        element.allow_children(&["parameters"])?;
        let terms = |text: &str| -> Result<Vec<Expr>> {
            let term = |word: &str| match self.variables.get(word) {
                Some(&variable) => Ok(Expr::Variable(variable)),
                None => word.parse().map(Expr::Constant).map_err(|_| undefined("variable", word)),
            };
            text.split_whitespace().map(term).collect()
        };
        let scope = element.required("scope")?;
        let arguments = element
            .child("parameters")
            .map(|parameters| &*parameters.text)
            .filter(|text| !text.trim().is_empty())
            .unwrap_or(scope);
        if is_all_different {
            return self.predicates.post_all_different(
                self.builder,
                "allDifferent",
                &terms(&arguments.replace(['[', ']'], " "))?,
                &[],
            );
        }
        match self.definitions.get_mut(reference).ok_or_else(|| undefined("relation or predicate", reference))? {
            Definition::Relation(tuples) => tuples.post(self.builder, &mut self.predicates, &terms(scope)?, &|_| None),
            Definition::Predicate { parameters, body } => {
                let arguments = terms(arguments)?;
                if arguments.len() != parameters.len() {
                    refuse!(
                        "predicate {} takes {} parameters, not {}",
                        quoted(reference),
                        parameters.len(),
                        arguments.len()
                    );
                }
                let parsed = parse_terms(body, &mut |word, terms| {
                    terms.push(match (parameters.get(word), word) {
                        (Some(&position), _) => arguments[position].clone(),
                        (None, "true" | "false") => Expr::Constant((word == "true").into()),
                        (None, _) => return Err(undefined("parameter", word)),
                    });
                    Ok(())
                })?;
                let [predicate] = &parsed[..] else {
                    refuse!("predicate {} must be one expression", quoted(reference))
                };
                self.predicates.post(self.builder, "a predicate (intension)", predicate)
            }
        }
    }
}
