//! Solution files: bitcsp's text or JSON, an XCSP3 `<instantiation>`, competition `s` and `v` lines, or toulbar2's
//! line of indices.

use std::borrow::Cow;
use std::path::Path;

use hashbrown::HashMap;
use serde::Deserialize;

use super::text::{Text, read_small_file};
use super::xcsp3::Writer;
use super::xcsp3::reference::{cell_name, cell_of, offsets, repetition, selection, split_name};
use super::xml::Xml;
use crate::counts::parse_count;
use crate::csp::{Csp, Value};
use crate::error::{Error, Result, quoted, refuse};
use crate::limits::MAX_VARIABLES;
use crate::machine::memory::MemoryLimit;

/// An assignment as an XCSP3 `<instantiation>`.
pub(crate) fn instantiation(csp: &Csp, assignment: &[Value]) -> String {
    Writer::new(csp).instantiation(assignment)
}

/// A name as it stands in `NAME=VALUE`: quoted as in JSON, if it could not be read back otherwise.
pub(crate) fn printed_name(name: &str) -> Cow<'_, str> {
    if name.contains(char::is_whitespace) || name.starts_with('"') {
        return serde_json::Value::from(name).to_string().into();
    }
    name.into()
}

/// What a solution file says: the text of each variable's value, where it gives one. The auxiliary
/// variables come last.
pub(crate) type Claim = Vec<Option<String>>;

pub(crate) fn read_claim(path: &Path, csp: &Csp) -> Result<Claim> {
    parse_claim(&read_small_file(path)?, csp).map_err(|error| error.in_file(super::display_name(path)))
}

pub(crate) fn read_assignment(path: &Path, csp: &Csp) -> Result<Vec<Value>> {
    parse_assignment(&read_small_file(path)?, csp).map_err(|error| error.in_file(super::display_name(path)))
}

/// A claim that gives every variable one of its values.
pub(crate) fn parse_assignment(text: &str, csp: &Csp) -> Result<Vec<Value>> {
    assignment_of(parse_claim(text, csp)?, csp)
}

/// From the text of each variable's value, without any for auxiliary variables.
pub(super) fn assignment_in_order(values: Vec<String>, csp: &Csp) -> Result<Vec<Value>> {
    assignment_of(claim_of(((0..csp.variables()).map(Some).collect(), values), csp)?, csp)
}

fn assignment_of(claim: Claim, csp: &Csp) -> Result<Vec<Value>> {
    let value = |(variable, text): (usize, Option<String>)| {
        let name = quoted(csp.name(variable));
        let Some(text) = text else { refuse!("{name} has no value") };
        match csp.domain(variable).position_of_text(&text) {
            Some(position) => Ok(position as Value),
            None => refuse!("{} is not a value of {name}", quoted(&text)),
        }
    };
    claim.into_iter().take(csp.variables()).enumerate().map(value).collect()
}

pub(crate) fn parse_claim(text: &str, csp: &Csp) -> Result<Claim> {
    // ACE colours its lines even in a file.
    #[cfg(feature = "cli")]
    let text = &*console::strip_ansi_codes(text);
    let names = Names::new(csp);
    let listing = match text.trim_start().chars().next() {
        None => refuse!("the file is empty"),
        Some('{') => parse_json(text, &names)?,
        Some('<') => parse_instantiation(text, &names)?,
        Some('0'..='9') if csp.has_costs() => parse_indices(text, csp)?,
        Some(_) => parse_competition(text, &names)?,
    };
    claim_of(listing, csp)
}

fn claim_of((variables, values): Listing, csp: &Csp) -> Result<Claim> {
    if variables.len() != values.len() {
        refuse!("there are {} values for {} variables", values.len(), variables.len());
    }
    let mut claim = vec![None; csp.variables() + csp.auxiliaries().len()];
    for (variable, value) in variables.into_iter().zip(values).filter_map(|(variable, value)| Some((variable?, value)))
    {
        // Solvers print `*` for a variable that may take any value.
        let is_free = variable < csp.variables() && csp.degree(variable) == 0 && !csp.has_costs();
        let is_symbol = variable < csp.variables() && csp.domain(variable).is_symbolic();
        let value = match whole_number(&value).filter(|_| !is_symbol) {
            Some(number) => number,
            None if value == "*" && is_free => csp.label(variable, 0).to_string(),
            None => value,
        };
        if claim[variable].replace(value).is_some() {
            refuse!("{} is given a value twice", quoted(csp.declared_name(variable)));
        }
    }
    Ok(claim)
}

/// The digits of an integer that is written as a float, such as `3.0` or `-3.00e+00`.
fn whole_number(text: &str) -> Option<String> {
    let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits));
    let size: u64 = parse_count(digits).filter(|_| text.contains(['.', 'e', 'E']) && !text.contains('_'))?;
    // From there on, the float may have been rounded from another integer.
    (size < 1 << f64::MANTISSA_DIGITS).then(|| (sign * size as i64).to_string())
}

/// Variables, with None for an array cell that holds none, and their values.
type Listing = (Vec<Option<usize>>, Vec<String>);

struct Names<'a> {
    csp: &'a Csp,
    variables: HashMap<String, usize>,
    /// The shape of each array.
    shapes: HashMap<String, Vec<usize>>,
}

impl<'a> Names<'a> {
    fn new(csp: &'a Csp) -> Self {
        let (writer, mut names) = (Writer::new(csp), Self { csp, variables: HashMap::new(), shapes: HashMap::new() });
        names.shapes.extend(csp.holed_arrays.iter().cloned());
        for variable in csp.declared_order() {
            let written =
                if variable < csp.variables() { writer.name(variable) } else { csp.declared_name(variable).into() };
            if let Some((array, indices)) = cell_of(&written) {
                let shape = names.shapes.entry_ref(array).or_insert_with(|| vec![0; indices.len()]);
                shape.iter_mut().zip(indices).for_each(|(size, index)| *size = (*size).max(index + 1));
            }
            names.variables.insert(written.into_owned(), variable);
        }
        names.variables.extend((0..csp.variables()).map(|variable| (csp.name(variable).to_owned(), variable)));
        names
    }

    fn in_order(&self) -> Vec<Option<usize>> {
        self.csp.declared_order().map(Some).collect()
    }

    fn expand(&self, word: &str, variables: &mut Vec<Option<usize>>) -> Result<()> {
        if let Some(&variable) = self.variables.get(word) {
            variables.push(Some(variable));
            return Ok(());
        }
        let array = split_name(word).0;
        let Some(shape) = self.shapes.get(array) else { refuse!("the instance has no variable {}", quoted(word)) };
        if shape.iter().fold(1_usize, |cells, &size| cells.saturating_mul(size)).max(variables.len()) > MAX_VARIABLES {
            refuse!("the list is above the limit of {MAX_VARIABLES} variables");
        }
        for offset in offsets(&selection(word, shape)?, shape) {
            variables.push(self.variables.get(&cell_name(array, shape, offset)).copied());
        }
        Ok(())
    }
}

fn parse_json(text: &str, names: &Names<'_>) -> Result<Listing> {
    #[derive(Deserialize)]
    struct Answer {
        variables: Option<Vec<String>>,
        assignment: Vec<serde_json::Value>,
    }
    let answer: Answer = serde_json::from_str(text)
        .map_err(|error| Error::input(format!("bad JSON: {error}")).at_line(error.line() as u64))?;
    let mut variables = Vec::new();
    match answer.variables {
        Some(listed) => listed.iter().try_for_each(|name| names.expand(name, &mut variables))?,
        None => variables = names.in_order(),
    }
    Ok((
        variables,
        answer.assignment.iter().map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned)).collect(),
    ))
}

pub(super) fn parse_values(text: &str) -> Result<Vec<String>> {
    let mut values = Vec::new();
    for word in text.split_whitespace() {
        let (value, count) = repetition(word).unwrap_or((word, 1));
        if count.saturating_add(values.len()) > MAX_VARIABLES {
            refuse!("the values are above the limit of {MAX_VARIABLES} variables");
        }
        values.resize(values.len() + count, value.to_owned());
    }
    Ok(values)
}

fn parse_instantiation(text: &str, names: &Names<'_>) -> Result<Listing> {
    let (limit, mut last) = (MemoryLimit::default(), None);
    // The text is decoded already, so a mark keeps a declared encoding from applying a second time.
    let marked = format!("\u{feff}{text}");
    let mut xml = Xml::new(Text::open(marked.as_bytes(), limit)?, limit);
    xml.for_each_child(|element| {
        last = Some(element);
        Ok(())
    })?;
    let Some(root) = last.filter(|root| root.name == "instantiation") else { refuse!("expected an <instantiation>") };
    let (list, values, mut variables) = (root.required_child("list")?, root.required_child("values")?, Vec::new());
    list.locate(|| list.text.split_whitespace().try_for_each(|word| names.expand(word, &mut variables)))?;
    let mut values = values.locate(|| parse_values(&values.text))?;
    // Solvers differ on whether a cell without a variable gets a `*` or nothing.
    if variables.len() != values.len() {
        variables.retain(Option::is_some);
    }
    if variables.len() != values.len() {
        values.retain(|value| value != "*");
    }
    Ok((variables, values))
}

/// The index of each variable's value among those declared.
fn parse_indices(text: &str, csp: &Csp) -> Result<Listing> {
    let label = |(variable, word): (usize, &str)| match super::parse_index(word)? {
        _ if variable >= csp.variables() => Ok(String::new()),
        index if index < csp.declared(variable).len() => Ok(csp.declared(variable).label(index).to_string()),
        index => refuse!("{} has no value with the index {index}", quoted(csp.name(variable))),
    };
    Ok((
        (0..csp.variables()).map(Some).collect(),
        text.split_whitespace().enumerate().map(label).collect::<Result<_>>()?,
    ))
}

/// The `NAME=VALUE` pairs that `solve` prints by default.
fn parse_printed(text: &str, names: &Names<'_>) -> Result<Listing> {
    let pairs_of =
        |line| ["assignment ", "best found ", "last tried "].into_iter().find_map(|key| str::strip_prefix(line, key));
    let Some((pairs, line)) = text.lines().zip(1..).filter_map(|(text, line)| Some((pairs_of(text)?, line))).last()
    else {
        refuse!("expected bitcsp's JSON or text, an XCSP3 <instantiation>, or `v` lines")
    };
    let (mut listing, mut rest) = (Listing::default(), pairs.trim_start());
    while !rest.is_empty() {
        let (name, value, after) = split_pair(rest).map_err(|error| error.at_line(line))?;
        names.expand(&name, &mut listing.0).map_err(|error| error.at_line(line))?;
        listing.1.push(value.to_owned());
        rest = after.trim_start();
    }
    Ok(listing)
}

/// The name and the value of the first `NAME=VALUE`, and the text after it.
fn split_pair(text: &str) -> Result<(Cow<'_, str>, &str, &str)> {
    let mut strings = serde_json::Deserializer::from_str(text).into_iter::<String>();
    let in_quotes = if text.starts_with('"') { strings.next().and_then(Result::ok) } else { None };
    let rest = &text[if in_quotes.is_some() { strings.byte_offset() } else { 0 }..];
    let (pair, after) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
    match (in_quotes, pair.rsplit_once('=')) {
        (None, Some((name, value))) => Ok((name.into(), value, after)),
        (Some(name), Some(("", value))) => Ok((name.into(), value, after)),
        _ => refuse!("expected NAME=VALUE, not {}", quoted(&text[..text.len() - after.len()])),
    }
}

fn parse_competition(text: &str, names: &Names<'_>) -> Result<Listing> {
    // Other lines stay as empty ones, so that errors name the right line.
    let value_part =
        |line| str::trim_start(line).strip_prefix('v').filter(|rest| rest.starts_with([' ', '\t', '<'])).unwrap_or("");
    let values = text.lines().map(value_part).collect::<Vec<_>>().join("\n");
    match values.trim_start().chars().next() {
        None => parse_printed(text, names),
        Some('<') => parse_instantiation(&values, names),
        Some(_) => Ok((names.in_order(), parse_values(&values)?)),
    }
}
