//! toulbar2's `.cfn`. It looks like JSON but need not be: its fields have a fixed order, and quotes and tags may be left out.

use std::sync::Arc;

use hashbrown::HashMap;

use super::tokens::{Syntax, Tokens};
use super::{Scope, global_function, keywords};
use crate::csp::costs::{CostTable, Scale};
use crate::csp::{Cost, CspBuilder, Domain, Statement};
use crate::error::{Error, Result, quoted, refuse};
use crate::formats::lines::Lines;
use crate::formats::text::refuse_undecoded;
use crate::formats::{parse_index, parse_integer};
use crate::limits::admit_domain;

const OPENING: [&str; 2] = ["{", "["];
const CLOSING: [&str; 2] = ["}", "]"];

fn is_number(token: &str) -> bool {
    token.starts_with(|first: char| first.is_ascii_digit() || matches!(first, '-' | '+' | '.'))
}

/// Reads costs to the decimal places of the bound.
#[derive(Default)]
struct Numbers {
    scale: Scale,
    /// The first that had more.
    first_cut: Option<String>,
}

impl Numbers {
    fn units(&mut self, token: &str) -> Result<i64> {
        if token == "inf" {
            return Ok(CostTable::FORBIDDEN);
        }
        let (cost, is_cut) = Cost::parse_to(token, self.scale.decimals.into())?;
        self.first_cut = self.first_cut.take().or_else(|| is_cut.then(|| token.to_owned()));
        Ok(self.scale.units(cost) as i64)
    }
}

struct Reader<'r, 'l, 'a> {
    tokens: &'r mut Tokens<'l, 'a>,
    builder: &'r mut CspBuilder,
    has_tags: bool,
    numbers: Numbers,
    variables: HashMap<String, usize>,
    /// Each named table with its shape. A name that two functions have stands for none.
    tables: HashMap<String, Option<(u32, [usize; 2])>>,
    /// The functions that use another's table: its name, their scope and their line.
    sharing: Vec<(String, Scope, u64, Statement)>,
}

pub(in crate::formats) fn read(
    lines: &mut Lines<'_>,
    builder: &mut CspBuilder,
    warnings: &mut Vec<String>,
) -> Result<()> {
    Tokens::read(lines, Syntax::Cfn, |tokens| {
        let (numbers, variables, tables, sharing) = Default::default();
        let mut reader = Reader { tokens, builder, has_tags: false, numbers, variables, tables, sharing };
        reader.file()?;
        let Numbers { scale, first_cut } = reader.numbers;
        warnings.extend(first_cut.map(|cost| {
            format!(
                "costs such as {} are cut to the {} decimal place(s) of `mustbe`, as toulbar2 does",
                quoted(&cost),
                scale.decimals
            )
        }));
        Ok(())
    })
}

impl Reader<'_, '_, '_> {
    fn expect(&mut self, choices: &[&str]) -> Result<()> {
        match self.tokens.next(&quoted(choices[0]))? {
            token if choices.contains(&token) => Ok(()),
            token => refuse!("expected {}, found {}", quoted(choices[0]), quoted(token)),
        }
    }

    fn tag(&mut self, tag: &str) -> Result<()> {
        if self.has_tags { self.expect(&[tag]) } else { Ok(()) }
    }

    /// Reads a list in brackets, an item at a time.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.expect(&OPENING)?;
        while !self.tokens.accept(&CLOSING)? {
            item(self)?;
        }
        Ok(())
    }

    fn word(&mut self, what: &str) -> Result<String> {
        let word = self.tokens.next(what)?;
        if OPENING.contains(&word) || CLOSING.contains(&word) {
            refuse!("expected {what}, found {}", quoted(word));
        }
        refuse_undecoded(word).map(|()| word.to_owned())
    }

    /// The name of a variable or a function, if one stands before it.
    fn name(&mut self) -> Result<Option<String>> {
        let is_name = self.tokens.peek()?.is_none_or(|token| !is_number(token) && !OPENING.contains(&token));
        is_name.then(|| self.word("a name")).transpose()
    }

    fn file(&mut self) -> Result<()> {
        self.expect(&OPENING)?;
        self.has_tags = self.tokens.accept(&["problem"])?;
        self.problem()?;
        self.tag("variables")?;
        self.list(Self::variable)?;
        self.tag("functions")?;
        self.list(Self::function)?;
        // One of toulbar2's own examples lacks the last bracket.
        self.tokens.accept(&CLOSING)?;
        if let Some(token) = self.tokens.peek()? {
            refuse!("{} follows the end of the instance", quoted(token));
        }
        for (name, scope, line, statement) in std::mem::take(&mut self.sharing) {
            self.builder.statement = statement;
            let cause = match self.tables.get(&name) {
                Some(&Some((table, shape))) if shape == scope.shape => {
                    scope.post(table, self.builder)?;
                    continue;
                }
                Some(Some(_)) => "is for other domain sizes",
                Some(None) => "is defined twice",
                None => "is not defined",
            };
            return Err(Error::input(format!("the shared table {} {cause}", quoted(&name))).at_line(line));
        }
        Ok(())
    }

    fn problem(&mut self) -> Result<()> {
        self.expect(&OPENING)?;
        self.tag("name")?;
        // A name in quotes may be empty, or several words.
        while self.tokens.peek()?.is_none_or(|token| token != "mustbe" && !token.starts_with(['<', '>'])) {
            self.word("`mustbe`")?;
        }
        self.tag("mustbe")?;
        let token = self.tokens.next("a bound")?;
        let Some(bound) = token.strip_prefix(['<', '>']) else {
            refuse!("expected a bound such as <100, found {}", quoted(token))
        };
        let bound: Cost = bound.parse()?;
        let (scale, stated) =
            (Scale { decimals: bound.decimals(), is_maximised: token.starts_with('>') }, self.builder.stated_costs());
        (self.numbers.scale, stated.scale, stated.bound) = (scale, scale, Some(scale.units(bound) as i64));
        self.expect(&CLOSING)
    }

    fn variable(&mut self) -> Result<()> {
        let name = self.name()?.unwrap_or_else(|| format!("x{}", self.builder.variables()));
        let domain = if self.tokens.peek()?.is_some_and(is_number) {
            // A negative size is that of an interval.
            let size = parse_integer(self.tokens.next("a domain size")?)?.unsigned_abs();
            admit_domain(size.into()).map(|()| Domain::integers(0..size as i64))?
        } else {
            let mut values: HashMap<Arc<str>, i64> = HashMap::new();
            self.list(|reader| {
                let value = reader.word("the name of a value")?;
                if value.starts_with(|first: char| first.is_ascii_digit()) {
                    refuse!("the value {} starts with a digit, and so would be taken for an index", quoted(&value));
                } else if values.insert(value.as_str().into(), values.len() as i64).is_some() {
                    refuse!("{} has the value {} twice", quoted(&name), quoted(&value));
                }
                reader.builder.spend_work(value.len() as u128).and_then(|()| admit_domain(values.len() as u128))
            })?;
            self.builder.spend_bytes(values.keys().map(|value| value.len() as u128).sum())?;
            Domain::symbols(values.into_iter().map(|(symbol, index)| (index, symbol)).collect())
        };
        let domain = self.builder.share_domain(domain)?;
        let variable = self.builder.add_variable(&name, &domain)?;
        match self.variables.insert(name, variable) {
            Some(_) => refuse!("the variable {} is defined twice", quoted(self.builder.name(variable))),
            None => Ok(()),
        }
    }

    fn function(&mut self) -> Result<()> {
        let (name, mut variables) = (self.name()?, Vec::new());
        self.builder.begin_constraint(name.as_deref(), Some(self.tokens.line()));
        self.expect(&OPENING)?;
        self.tag("scope")?;
        self.list(|reader| {
            let word = reader.word("a variable")?;
            variables.push(match reader.variables.get(&word) {
                Some(&variable) => variable,
                None if is_number(&word) => parse_index(&word)?,
                None => refuse!("the variable {} is not defined", quoted(&word)),
            });
            reader.builder.expect_bytes(16 * variables.len() as u128)
        })?;
        let keyword = self.keyword()?;
        // Without tags, only the missing parameters tell a shared table's name from a keyword.
        let has_parameters = keyword.is_some() && self.is_parameter_list()?;
        if let Some(keyword) = keyword.as_ref().filter(|_| has_parameters && variables.len() != 2) {
            return Err(global_function(keyword));
        }
        let scope = Scope::new(&variables, self.builder)?;
        let table = match keyword {
            Some(keyword) if has_parameters => {
                let table = keywords::table(
                    &keyword,
                    scope,
                    self.tokens,
                    &mut |token| self.numbers.units(token),
                    self.builder,
                )?;
                if self.numbers.scale != Scale::default() {
                    refuse!("{} has a meaning only among whole costs that are minimised", quoted(&keyword));
                }
                self.expect(&CLOSING).map(|()| Some(table))?
            }
            Some(shared) => self.share(shared, scope)?,
            None => self.table(scope)?,
        };
        if let Some(table) = table {
            scope.post(table, self.builder)?;
            if let Some(name) = name {
                self.builder.spend_bytes(96 + name.len() as u128)?;
                self.tables.entry(name).and_modify(|known| *known = None).or_insert(Some((table, scope.shape)));
            }
        }
        self.expect(&CLOSING)
    }

    /// The type of a function that has one.
    fn keyword(&mut self) -> Result<Option<String>> {
        let is_keyword = match self.has_tags {
            true => self.tokens.accept(&["type"])?,
            false => self
                .tokens
                .peek()?
                .is_some_and(|token| !is_number(token) && token != "inf" && !OPENING.contains(&token)),
        };
        is_keyword.then(|| self.word("a type")).transpose()
    }

    fn is_parameter_list(&mut self) -> Result<bool> {
        if self.has_tags {
            self.tag("params").and_then(|()| self.expect(&OPENING)).map(|()| true)
        } else {
            self.tokens.accept(&OPENING)
        }
    }

    fn share(&mut self, name: String, scope: Scope) -> Result<Option<u32>> {
        self.builder.spend_bytes(128 + name.len() as u128)?;
        self.sharing.push((name, scope, self.tokens.line(), self.builder.statement));
        Ok(None)
    }

    /// None if it is another function's.
    fn table(&mut self, scope: Scope) -> Result<Option<u32>> {
        let is_sparse = match self.has_tags {
            true => self.tokens.accept(&["defaultcost"])?,
            false => self.tokens.peek()?.is_some_and(|token| !OPENING.contains(&token)),
        };
        let default = is_sparse.then(|| self.cost()).transpose()?;
        self.tag("costs")?;
        if default.is_none() && self.tokens.peek()?.is_some_and(|token| !OPENING.contains(&token)) {
            let name = self.word("the name of a table")?;
            return self.share(name, scope);
        }
        let size = self.builder.expect_cells(scope.shape)?;
        let (mut cells, mut listed) = (vec![default.unwrap_or(0); size], 0);
        self.list(|reader| {
            let cell = if is_sparse { reader.tuple(scope)? } else { listed };
            let Some(cell) = cells.get_mut(cell) else {
                refuse!("the table has more than the {size} costs of its scope")
            };
            if is_sparse && Some(*cell) != default {
                refuse!("a tuple is given a cost twice");
            }
            (*cell, listed) = (reader.cost()?, listed + 1);
            Ok(())
        })?;
        if !is_sparse && listed < size {
            refuse!("the table has {listed} costs, and its scope needs {size}");
        }
        Ok(Some(self.builder.intern_costs(scope.shape[1], cells)))
    }

    fn cost(&mut self) -> Result<i64> {
        self.numbers.units(self.tokens.next("a cost")?)
    }

    /// The cell of some values, each by name or index. Those of a domain that is only a size are named v0, v1, ...
    fn tuple(&mut self, scope: Scope) -> Result<usize> {
        let mut cell = 0;
        for variable in scope.variables.into_iter().flatten().take(scope.arity) {
            let (token, domain) = (self.tokens.next("a value")?, self.builder.domain(variable));
            let index = if domain.is_symbolic() { token } else { token.strip_prefix('v').unwrap_or(token) };
            let by_index = index.parse().ok().filter(|&index| index < domain.len());
            let Some(position) = by_index.or_else(|| domain.position_of_text(token)) else {
                refuse!("{} is not a value of {}", quoted(token), quoted(self.builder.name(variable)))
            };
            cell = cell * domain.len() + position;
        }
        Ok(cell)
    }
}
