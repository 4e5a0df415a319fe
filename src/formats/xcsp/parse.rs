//! The parser of functional expressions, and of lists of them.

use super::{Expr, Op};
use crate::error::{Result, quoted, refuse};
use crate::formats::parse_integer;
use crate::limits::MAX_NESTING;

/// Appends the terms that a word stands for: a variable, a whole array, an argument, a symbol.
type Resolve<'a> = dyn FnMut(&str, &mut Vec<Expr>) -> Result<()> + 'a;

/// Parses terms that are separated by white space.
pub(crate) fn parse_terms(text: &str, resolve: &mut Resolve<'_>) -> Result<Vec<Expr>> {
    let (mut parser, mut terms) = (Parser { rest: text.trim_start(), resolve }, Vec::new());
    while !parser.rest.is_empty() {
        parser.term(0, &mut terms)?;
    }
    refuse_loose_sets(&terms)?;
    Ok(terms)
}

fn is_set(term: &Expr) -> bool {
    matches!(term, Expr::Call(Op::Set, _))
}

fn refuse_loose_sets(terms: &[Expr]) -> Result<()> {
    if terms.iter().any(is_set) {
        refuse!("`set` can only be the second operand of `in` or `notin`");
    }
    Ok(())
}

struct Parser<'a, 'r> {
    rest: &'a str,
    resolve: &'a mut Resolve<'r>,
}

impl Parser<'_, '_> {
    fn eat(&mut self, mark: char) -> bool {
        self.rest.strip_prefix(mark).map(|after| self.rest = after.trim_start()).is_some()
    }

    fn term(&mut self, depth: usize, terms: &mut Vec<Expr>) -> Result<()> {
        let end =
            self.rest.find(|c: char| c.is_whitespace() || matches!(c, '(' | ')' | ',')).unwrap_or(self.rest.len());
        let word = &self.rest[..end];
        if word.is_empty() {
            refuse!(
                "expected a term, found {}",
                if self.rest.is_empty() { "the end".to_owned() } else { quoted(self.rest) }
            );
        }
        self.rest = self.rest[end..].trim_start();
        if self.eat('(') {
            terms.push(self.call(word, depth)?);
        } else if word.strip_prefix(['-', '+']).unwrap_or(word).bytes().all(|byte| byte.is_ascii_digit()) {
            terms.push(Expr::Constant(parse_integer(word)?));
        } else {
            (self.resolve)(word, terms)?;
        }
        Ok(())
    }

    fn call(&mut self, name: &str, depth: usize) -> Result<Expr> {
        let Some((op, arity)) = Op::named(name) else { refuse!("the operator {} is not supported", quoted(name)) };
        if depth == MAX_NESTING {
            refuse!("an expression nests deeper than the nesting limit of {MAX_NESTING}");
        }
        let mut operands = Vec::new();
        if !self.eat(')') {
            self.term(depth + 1, &mut operands)?;
            while self.eat(',') {
                self.term(depth + 1, &mut operands)?;
            }
            if !self.eat(')') {
                refuse!("expected `,` or `)` in `{name}`, found {}", quoted(self.rest));
            }
        }
        if !arity.contains(&operands.len()) {
            refuse!("`{name}` cannot take {} operands", operands.len());
        }
        match op {
            Op::In | Op::NotIn if is_set(&operands[1]) => refuse_loose_sets(&operands[..1])?,
            Op::In | Op::NotIn => refuse!("the second operand of `{name}` must be a `set`"),
            _ => refuse_loose_sets(&operands)?,
        }
        Ok(op.of(operands))
    }
}
